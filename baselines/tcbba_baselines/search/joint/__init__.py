"""The search for missions in which routes depend on each other, and cannot be timed one by one.

A *schedule* is one order of all planned tasks, and members for each. Every route follows that
order, so no agents can wait for each other in a circle.

| Module       | Job                                                |
|--------------|----------------------------------------------------|
| `job`        | What is to be planned, as tables                   |
| `schedule`   | The one pass that times a schedule                 |
| `slack`      | How much each task could be delayed                |
| `placing`    | Where in the order a task fits best, and with whom |
| `moves`      | Small random changes to a schedule                 |
| `rebuilding` | The large one: tasks are taken out and put back    |
| `annealing`  | Which changes are kept                             |
| `bookings`   | A schedule in Python, and as routes                |
| `solving`    | How a budget is spent                              |
"""
