"""Spends a budget: on one annealing if it is small, and otherwise on a tournament of them.

An annealing soon commits to which regions each agent visits, and more time seldom undoes that.
So many short ones start from random plans, and in each round the best third are annealed again.
"""

from typing import NamedTuple

import numpy as np

from tcbba_baselines.search.annealing import Annealer, anneal, start_from
from tcbba_baselines.search.budget import TRIAL_SHARE, Budget, cooling
from tcbba_env.kit import NONE, Array

THINNING = 3
MAX_ROUNDS = 6
FLIGHT_PRICES = (0.7, 0.0, 1.2)  # Worlds differ in what suits them, so entries take turns.


class Entry(NamedTuple):
    reward: float
    flight: float
    routes: Array


def best_routes(
    annealer: Annealer, budget: Budget, heat: float, random: np.random.Generator
) -> list[list[int]]:
    """The best plan found, which is never worse than the one that `annealer` starts with."""
    agents = np.arange(len(annealer.best))
    live = annealer.neighbours.live
    if annealer.totals.best_reward <= 0:
        return [[] for _ in agents]
    _cool(annealer, budget, heat=0.0, price=0.0, until=TRIAL_SHARE)
    rounds = _count_rounds(annealer, budget)
    entries: list[Entry] = []
    for round_ in range(rounds):
        places = THINNING ** (rounds - 1 - round_)
        leaders = _ranked(entries)[:places]
        entries = []
        count = len(leaders) or places
        for place in range(count):
            if leaders:
                start_from(annealer, leaders[place].routes, agents, live[:0])
            elif place > 0:  # The first entry goes on from the plan that was given.
                routes = np.full_like(annealer.best, NONE)
                routes[:, 0] = random.choice(live, len(agents))
                start_from(annealer, routes, agents, random.permutation(live))
            price = FLIGHT_PRICES[place % len(FLIGHT_PRICES)]
            _cool(annealer, budget, heat, price, until=(round_ + (place + 1) / count) / rounds)
            totals = annealer.totals
            entries.append(Entry(totals.best_reward, totals.best_flight, annealer.best.copy()))
            if budget.spent() >= 1:
                break
    return [row[: row.argmin()].tolist() for row in entries[0].routes]


def _count_rounds(annealer: Annealer, budget: Budget) -> int:
    """As many as leave a first-round annealing time to settle, which grows with the plan."""
    shortest = max(annealer.plan.routes["length"].sum() ** 2 / 5, 300)
    return max(
        rounds
        for rounds in range(1, MAX_ROUNDS + 1)
        if rounds == 1 or rounds * THINNING ** (rounds - 1) * shortest <= budget.iterations
    )


def _ranked(entries: list[Entry]) -> list[Entry]:
    """Best first, and one entry for each reward, since equal rewards tend to be the same plan."""
    shortest = {entry.reward: entry for entry in sorted(entries, key=lambda entry: -entry.flight)}
    return [shortest[reward] for reward in sorted(shortest, reverse=True)]


def _cool(annealer: Annealer, budget: Budget, heat: float, price: float, until: float) -> None:
    """Anneal from `heat` down to nothing, until that share of the budget is spent."""
    for count, first_heat, last_heat in cooling(budget, heat, until):
        anneal(annealer, count, first_heat, last_heat, price)
