"""`shared-plan`: each agent plans for its whole crew, and the link carries what that needs.

| Module      | Job                                                       |
|-------------|-----------------------------------------------------------|
| `allocator` | The option, and one agent's step                          |
| `tactics`   | What the briefing decides: crews, and how they keep in step |
| `state`     | What an agent remembers                                   |
| `tasks`     | When a task counts, and for which crew                    |
| `forecast`  | The price of time, from the tasks so far                  |
| `planning`  | Where the crew is, and the search for its routes          |
| `notes`     | An agent's state and next tasks in few bytes              |
| `telling`   | What to send, and when                                    |
"""
