"""Planners for tasks that need several agents or come in an order, and for the makespan.

They run on the board, with the utilities and the talk of `agent`. Two planners share one way to
fly: an agent makes an *appointment* at its next task, and tells the others when it will be there.

| Read in this order | Job                                                                  |
|--------------------|----------------------------------------------------------------------|
| `state`            | What an agent remembers, with either planner                         |
| `tasks`            | Who fills a task's places, when it can open, and what it is worth    |
| `notes`            | Claims and doubts on the bulletin board                              |
| `appointments`     | In flight: setting out, being late, and waiting in vain              |
| `timetable`        | CBTA: each agent draws up the same timetable from the others' states |
| `offers`, `bundle` | CBGA: an agent's offer for one place, and its bundle of places       |
| `teams`            | What a speaker tells other teams, in TCBBA                           |
| `auction`          | One step of an agent in CBGA, CBBA or TCBBA                          |
| `allocators`       | `cbta` and `cbga` by name                                            |
"""
