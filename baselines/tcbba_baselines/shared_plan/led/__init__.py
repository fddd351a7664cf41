"""`shared-plan` where agents must meet: one of them plans, and the others report to it.

Members that planned by different notes would pick different partners, and wait for each other in
vain. So the first agent that is alive and in touch *leads*. The kit's board carries all messages.

| Module     | Job                                            |
|------------|------------------------------------------------|
| `rhythm`   | How often agents speak, and how long they wait |
| `state`    | What an agent remembers                        |
| `notes`    | A member's report, and the leader's routes     |
| `receipts` | Which tasks are told again                     |
| `member`   | One agent's step                               |
| `leader`   | From the reports to a search, in Python        |
"""
