"""`shared-plan`: each agent plans for its whole crew, and the link carries what that needs.

| Module      | Job                                                          |
|-------------|--------------------------------------------------------------|
| `allocator` | The option, and one agent's step                             |
| `tactics`   | What the briefing decides: how far crews reach, and the talk |
| `crews`     | Whom an agent plans for, and to whom a team hands over       |
| `state`     | What an agent remembers                                      |
| `tasks`     | When a task counts, and for which crew                       |
| `forecast`  | The scales of the mission, and the price of time             |
| `positions` | Where the members are: by the common plan, or by their notes |
| `planning`  | When and how the crew's routes are searched                  |
| `notes`     | An agent's state and next tasks in few bytes                 |
| `telling`   | What to send, and when                                       |
| `led`       | In the place of all that, where agents must meet             |

The constants were chosen on training worlds. Their unit of time is the forecast's *pace*.
"""
