"""Section IV: the most communication rounds that the auctions can need.

The paper's N is `tasks`, N_o `teams`, N_u `pool`, D `diameter` and D_T `team_diameter`.
"""

import math
from collections.abc import Sequence


def cbba_bound(tasks: float, diameter: float) -> float:
    """N D, the right side of equations 7 and 10."""
    return tasks * diameter


def tcbba_bound(
    tasks: Sequence[float], diameters: Sequence[float], pool: float, team_diameter: float
) -> float:
    """Equation 3, from each team's tasks and diameter. The paper derives it for version 1."""
    local = max(cbba_bound(*team) for team in zip(tasks, diameters, strict=True))
    iterations = cbba_bound(pool, team_diameter)
    return local + iterations * (cbba_bound(pool, max(diameters)) + 1)


def approximate_bound(
    tasks: Sequence[float], diameters: Sequence[float], pool: float, team_diameter: float
) -> float:
    """Equation 4: equation 3 without the one round between teams in each iteration."""
    return tcbba_bound(tasks, diameters, pool, team_diameter) - pool * team_diameter


def equal_teams_bound(
    tasks: float, diameter: float, teams: int, pool: float, team_diameter: float
) -> float:
    """Equation 5: equation 4 where teams share the tasks and the diameter equally."""
    return tasks * diameter / teams**2 + team_diameter * pool**2 * diameter / teams


def chained_teams_bound(tasks: float, diameter: float, teams: int, pool: float) -> float:
    """Equation 6: the worst network between teams, whose diameter the paper takes as N_o."""
    return equal_teams_bound(tasks, diameter, teams, pool, team_diameter=teams)


def linked_teams_bound(tasks: float, diameter: float, teams: int, pool: float) -> float:
    """Equation 9: every team hears every other."""
    return equal_teams_bound(tasks, diameter, teams, pool, team_diameter=1)


def chained_teams_pool(tasks: float, teams: int) -> float:
    """Equation 8: the largest pool for which equation 6 is within CBBA's bound (equation 7)."""
    return math.sqrt((1 - 1 / teams**2) * tasks)


def linked_teams_pool(tasks: float, teams: int) -> float:
    """Equation 11: the largest pool for which equation 9 is within CBBA's bound (equation 10)."""
    return math.sqrt((teams - 1 / teams) * tasks)
