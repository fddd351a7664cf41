"""The same auctions with compact messages, for links that are thin. `agent.loop` runs them.

Nobody sends beliefs. Each agent posts its own claims on the kit's bulletin board, and only when
they change. Its beliefs are then simply the best claims in the newest notes that it has, so no
decision table is needed. In TCBBA those notes stay in the team, and the speaker posts the team's:
the tasks that it offers, and its members' best claims on the tasks that others have offered.

| Read in this order | Job                                                  |
|--------------------|------------------------------------------------------|
| `state`            | What an agent remembers for the auction              |
| `notes`            | The headings of notes, and the notes of teams        |
| `teams`            | What the speaker writes for its team                 |
| `planning`         | Stage 1 and the passes, with the signal of agreement |
| `flight`           | The auction without that signal, and without an end  |
| `agents`           | Makes agents, and gives them their one step          |
"""
