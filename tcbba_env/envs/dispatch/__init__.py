"""A mission in which free agents pick their next task, which is what `dispatch_v1` plays.

| Module    | Job                                                                      |
|-----------|--------------------------------------------------------------------------|
| `state`   | What a dispatch holds beside its simulation                              |
| `setup`   | Allocates one, and puts it at the start of its mission                   |
| `turns`   | Whose turn it is, what is on offer, and the jump to the next turn        |
| `ranking` | The options that start soonest                                           |
| `claims`  | Picks as messages, where talk is cheap and everybody knows every task    |
| `relay`   | Picks and tasks on the bulletin board, under a bit rate or with news     |
| `spaces`  | The observation; `critic` has the state                                  |
| `step`    | The compiled step, which the other modules offer in four forms           |
"""
