"""`auction_v0`: an auction runs by itself, and a policy steers each agent's bids and messages.

| Module        | Job                                                         |
|---------------|-------------------------------------------------------------|
| `controls`    | What an action sets, and what an auction must offer for it  |
| `steering`    | One agent between its policy and its auction                |
| `features`    | The flat observation                                        |
| `entities`    | Tasks, rivals and their bids, for attention and graph nets  |
| `promises`    | Rewards that come when a plan improves                      |
| `game`        | What one episode holds                                      |
| `critic`      | `state()`, for a central critic                             |
| `step`        | The compiled step                                           |
| `batch`       | Many episodes, on all cores                                 |
| `environment` | One episode behind PettingZoo's interface                   |
"""
