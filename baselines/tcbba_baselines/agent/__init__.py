"""One agent, whatever its allocator. An allocator is three choices, and one loop runs them.

A *utility* says what a task is worth to the agent, a *planner* who takes which task, and an order
of *talk* what is sent first. The planners are in `auction` and `rivals`.

| Read in this order | Job                                                            |
|--------------------|----------------------------------------------------------------|
| `loop`             | One step: listen, decide, post, speak                          |
| `state`            | What an agent remembers                                        |
| `choosing`         | When it chooses its tasks again, and what it keeps             |
| `departure`        | Where its path begins in flight                                |
| `prices`, `claims` | What a task costs, and whether the agent still holds it        |
| `notes`            | Claims on the bulletin board                                   |
| `encoding`         | An agent's state in a few bytes                                |
| `utility`, `offers`| The first choice                                               |
| `talk`             | The third choice                                               |
| `functions`        | A user's own function for either                               |
| `fleet`            | Who competes with whom                                         |
| `allocator`        | The options that all allocators share, and what viewers see    |
"""
