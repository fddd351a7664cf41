"""The other decentralised allocators that CBBA is usually compared with.

All but `gossip` are planners of `agent.loop`.

| Module                | Job                                                  |
|-----------------------|------------------------------------------------------|
| `acbba`, `hipc`, `pi` | Rivals that plan whole routes                        |
| `cbaa`, `hungarian`   | Rivals that take one task at a time                  |
| `gossip`              | Each agent searches, and the best plan spreads       |
"""
