"""The floor: the best that we can do without sending anything.

| Module      | Job                                                           |
|-------------|---------------------------------------------------------------|
| `allocator` | The options, and the choice among the three conventions below |
| `crew`      | Agents that know the same tasks work out the same plan        |
| `meetings`  | The same, where tasks need partners or times are uncertain    |
| `scout`     | Where sensors find tasks, each plans alone and looks around   |
"""
