"""`gossip`: each agent searches for itself and those that it hears, and the best plan spreads.

| Module      | Job                                                           |
|-------------|---------------------------------------------------------------|
| `allocator` | The options, and the kernel that works the bulletin board     |
| `planner`   | When to search, which plan to follow, and when to post        |
| `picture`   | What the notes say of the others now, and what a plan pays    |
| `links`     | Whom it can plan for, and whom it can tell in time            |
| `notes`     | An agent's state, route and suggestion in few bytes           |
| `state`     | What the kernel and the planner share                         |
"""
