"""The environments: `mission`, `auction` and `dispatch`, and what they all stand on.

| Module     | Job                                                                    |
|------------|------------------------------------------------------------------------|
| `draws`    | A scenario's world for a seed, for the environments and for `run`      |
| `episodes` | Which seed and which scenario each episode gets                        |
| `lanes`    | One world after another: seeded, drawn ahead, pinned and pickled       |
| `batch`    | Many lanes, stepped together                                           |
| `threads`  | Shares a batch's step among the cores                                  |
| `outcomes` | What a step hands out beside observations: rewards and counts          |
| `display`  | Renders a lane                                                         |
| `base`     | One lane behind PettingZoo's interface                                 |
"""
