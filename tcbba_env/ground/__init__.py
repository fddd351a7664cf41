"""The ground of a mission: zones that agents fly round, and tables of travel times.

| Module     | Job                                                           |
|------------|---------------------------------------------------------------|
| `terrain`  | What some agents' ground is, as a briefing gives it           |
| `state`    | The same as kernels see it                                    |
| `sight`    | Which straight lines keep out of the zones                    |
| `ways`     | The shortest way between two points, and a table's time       |
| `building` | From terrains to the kernels' arrays                          |
"""
