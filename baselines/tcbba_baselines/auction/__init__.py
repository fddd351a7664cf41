"""CBBA and Team CBBA as compiled, decentralised policies.

To learn the algorithms, read `examples/plain_cbba.py` first: this is the same, tuned for speed.

| Read in this order | Job                                                        |
|--------------------|------------------------------------------------------------|
| `bidding/`         | Phase 1: an agent builds its bundle                        |
| `consensus`        | Phase 2: beliefs travel in messages, and are merged        |
| `state`, `cbba`    | What an agent remembers, and one round of CBBA             |
| `teams/`           | TCBBA's Algorithms 1 to 5                                  |
| `planning`         | Strings those together, until the take-off                 |
| `flight`           | The auction goes on, if the mission can change             |
| `agents`           | Makes agents from briefings, and gives them their one step |
| `allocators`       | The variants by name                                       |
| `compact/`         | The same auctions for thin links, as planners of `agent`   |
| `steering`         | What the actions of `auction_v0` do to them                |

`docs/reference/algorithms.md` maps the paper to functions.
"""
