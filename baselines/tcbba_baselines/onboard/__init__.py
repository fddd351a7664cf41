"""What an agent needs to run `search` itself: for `silent`, `gossip` and `shared-plan`.

| Module      | Job                                                            |
|-------------|----------------------------------------------------------------|
| `workspace` | A kernel watches the observation, and wakes a planner in Python |
| `reckoning` | Where a route takes an agent, and when                         |
| `problem`   | A search for some of the agents and tasks                      |
| `agenda`    | The same two, where agents must meet                           |
"""
