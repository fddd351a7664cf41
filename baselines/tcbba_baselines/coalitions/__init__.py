"""Planners for tasks that need several agents or come in an order, and for the makespan.

They run on the board, with the utilities and the talk of `agent`. Two planners share one way to
fly: an agent makes an *appointment* at its next task, and tells the others when it will be there.

| Read in this order | Job                                                                  |
|--------------------|----------------------------------------------------------------------|
| `state`            | What an agent remembers, with either planner                         |
| `tasks`            | Who fills a task's places, when it can open, and what it is worth    |
| `notes`, `repeats` | Claims and doubts on the bulletin board, and saying them again       |
| `appointments`     | In flight: setting out, being late, and waiting in vain              |
| `loop`             | The beginning and the end of a step                                  |
| `timetable`        | CBTA: each agent draws up the same timetable from the others' states |
| `tours`            | It shortens the routes, if nothing ties the tasks together           |
| `cbta`             | One step of its agent                                                |
| `offers`, `calls`  | CBGA: an agent's offer for a place, and what comes of all offers     |
| `bundle`           | Its bundle of places                                                 |
| `teams`            | What a speaker tells other teams, in TCBBA                           |
| `cbga`             | One step of an agent of CBGA, CBBA or TCBBA                          |
| `allocators`       | `cbta` and `cbga` by name                                            |
"""
