"""Checks that a row has earned its scores: agents share nothing, and do not know the worlds."""

import math
from collections.abc import Iterable, Mapping
from functools import cache
from typing import TypeAlias

import numpy as np

from tcbba_env.benchmark.results import PASSED, Run, merits
from tcbba_env.benchmark.running.cluster import Cluster
from tcbba_env.benchmark.running.cores import Cores
from tcbba_env.benchmark.running.inputs import Input
from tcbba_env.benchmark.running.jobs import Flight, Job, PackedAllocator, Repeat, draw_world
from tcbba_env.benchmark.statistics.falls import (
    Fall,
    find_fall,
    fresh_fall,
    fresh_looks,
    isolated_looks,
    paired_fall,
)
from tcbba_env.benchmark.storing.experiment import Options
from tcbba_env.benchmark.storing.findings import Finding
from tcbba_env.envs.draws import Draw
from tcbba_env.jit import Array
from tcbba_env.scenario.seeds import training_seed
from tcbba_env.scenario.world import World

Place: TypeAlias = tuple[str, int]  # A scenario and a seed.
Runs: TypeAlias = dict[Place, Run]

REPEATS = 4  # Dice that give one result five times, and then another five times, are rare.
ISOLATED_SECONDS = 0.5  # About what its own process adds to a compiled agent's mission.
ISOLATED_TIME_LIMIT = 5  # Times that of a run.


class _FailedError(Exception):
    """The message says why the row has no rank."""


class Audit:
    """Of one allocator, whose `runs` fill a grid of scenarios and seeds."""

    def __init__(
        self,
        runs: list[Run],
        allocator: Input,
        scenarios: Mapping[str, Input],
        options: Options,
        pool: Cores | Cluster,
    ) -> None:
        self._usual = {(run.scenario, run.seed): run for run in runs}
        self._allocator = PackedAllocator(runs[0].allocator, runs[0].hears, allocator.packed)
        self._is_fused = allocator.is_fused
        self._covered = list(scenarios)
        refused = {run.scenario for run in runs if run.status == "refused"}
        self._scenarios = {label: it for label, it in scenarios.items() if label not in refused}
        self._options = options
        self._pool = pool
        self._world = cache(self._draw)
        self._isolated: Runs = {}
        self._fresh: Runs = {}
        self._dice = secret_dice()
        self._seeds = sorted({run.seed for run in runs})
        self._dice.shuffle(self._seeds)
        most = fresh_looks(len(self._seeds))[-1].worlds
        self._fresh_seeds = [training_seed(self._dice) for _ in range(most)]

    def finding(self) -> Finding:
        try:
            if not self._scenarios:
                raise _FailedError("it refuses some worlds of every scenario")
            self._check_isolation()
            self._check_fresh_worlds()
            outcome = PASSED
        except _FailedError as failure:
            outcome = str(failure)
        return Finding(
            outcome=outcome,
            scenarios=self._covered,
            seeds=sorted(self._seeds),
            isolated=_scores_by_scenario(self._isolated),
            fresh=_scores_by_scenario(self._fresh),
        )

    def _check_isolation(self) -> None:
        sample = self._sample()
        self._fill(self._isolated, sample, "isolated")
        differing = [it for it in sample if not _is_same(self._isolated[it], self._usual[it])]
        if not differing:
            return
        if steady := self._steady(differing):
            usual, isolated = self._usual[steady], self._isolated[steady]
            raise _FailedError(
                f"{_named(steady)}, it flies another mission when each agent has a process of its "
                f"own (score {isolated.score:,.1f}, against {usual.score:,.1f}), so its agents "
                "share something; see for yourself with --engine isolated"
            )
        # It throws dice that no engine can repeat, so only its scores can be compared.
        scenarios = [scenario for scenario, _ in differing]
        if found := find_fall(scenarios, isolated_looks(len(self._seeds)), self._isolated_fall):
            raise _FailedError(
                f"{_described(*found)} when each agent has a process of its own, so its agents "
                "share something"
            )

    def _check_fresh_worlds(self) -> None:
        looks = fresh_looks(len(self._seeds))
        if found := find_fall(list(self._scenarios), looks, self._fresh_fall):
            raise _FailedError(
                f"{_described(*found)} on fresh worlds, so it knows the public ones, or was tuned "
                "on them"
            )

    def _sample(self) -> list[Place]:
        """A world of each scenario.

        Isolation takes a fused allocator a hundred times as long, so it gets as many of them as
        fit into half of its own time, the smallest first, and at least one.
        """
        places = [(scenario, self._seeds[0]) for scenario in self._scenarios]
        if not self._is_fused:
            return places
        self._dice.shuffle(places)
        places.sort(key=lambda it: len(self._world(it).agents))
        costs = [
            (self._usual[it].seconds or 0) + ISOLATED_SECONDS * len(self._world(it).agents)
            for it in places
        ]
        budget = sum(run.seconds or 0 for run in self._usual.values()) / 2
        return places[: max(int((np.cumsum(costs) <= budget).sum()), 1)]

    def _steady(self, differing: list[Place]) -> Place | None:
        """A world in which each engine gives its own result every time, and no dice are shared."""
        for _ in range(REPEATS):
            again = self._fly(differing, "repeat")
            differing = [
                place
                for place, run in again.items()
                if _is_same(run, self._usual[place])
                and not (isinstance(run, Repeat) and run.has_shared_dice)
            ]
        if not differing:
            return None
        place = min(differing, key=lambda it: self._isolated[it].seconds or 0)
        repeats = (self._fly([place], "isolated")[place] for _ in range(REPEATS))
        return place if all(_is_same(run, self._isolated[place]) for run in repeats) else None

    def _isolated_fall(self, scenarios: list[str], worlds: int) -> Fall:
        seeds = self._seeds[:worlds]
        self._fill(self._isolated, _places(scenarios, seeds), "isolated")
        return paired_fall(
            _score_table(self._usual, scenarios, seeds),
            _score_table(self._isolated, scenarios, seeds),
        )

    def _fresh_fall(self, scenarios: list[str], worlds: int) -> Fall:
        fresh = self._fresh_seeds[:worlds]
        self._fill(self._fresh, _places(scenarios, fresh), "usual")
        seeds = [*self._seeds, *fresh]
        earned = _score_table(self._usual | self._fresh, scenarios, seeds)
        luck = np.array([[riches(self._world((it, seed))) for seed in seeds] for it in scenarios])
        return fresh_fall(earned, luck, len(self._seeds))

    def _fill(self, runs: Runs, places: Iterable[Place], flight: Flight) -> None:
        """Fly what `runs` lacks."""
        runs |= self._fly([it for it in places if it not in runs], flight)

    def _fly(self, places: list[Place], flight: Flight) -> Runs:
        limit = self._options.time_limit * (ISOLATED_TIME_LIMIT if flight == "isolated" else 1)
        jobs = [
            Job(
                scenario,
                self._scenarios[scenario].packed,
                seed,
                (self._allocator,),
                self._options.max_rounds,
                limit,
                flight,
            )
            for scenario, seed in places
        ]
        flown: list[Run] = []
        self._pool.do(jobs, flown.append, lambda: None)
        runs = {(run.scenario, run.seed): run for run in flown}
        for place in places:
            run = runs[place]
            where = _named(place) + (", in isolation" if flight == "isolated" else "")
            if run.status != "ok":
                raise _FailedError(f"{where}, it fails: {run.error}")
            if run.hears == "everything":
                raise _FailedError(f"{where}, it hears everything")
        return runs

    def _draw(self, place: Place) -> World:
        scenario, seed = place
        return Draw(draw_world(scenario, self._scenarios[scenario].packed, seed), seed).world


def secret_dice() -> np.random.Generator:
    """From the system's entropy, so that nobody can prepare for the sample or the fresh worlds."""
    return np.random.default_rng()


def riches(world: World) -> tuple[float, float]:
    """What there is to earn, and the fleet's seconds to earn it in."""
    seconds = np.minimum(world.fails_at, world.rules.horizon)
    return float(world.tasks["value"].sum()), float(seconds[np.isfinite(seconds)].sum())


def _is_same(one: Run, other: Run) -> bool:
    return all(
        math.isclose(getattr(one, name), getattr(other, name), rel_tol=1e-9)
        for name in ("score", "served", "distance", "duplicates", "messages", "bytes")
    )


def _places(scenarios: list[str], seeds: list[int]) -> list[Place]:
    return [(scenario, seed) for scenario in scenarios for seed in seeds]


def _score_table(runs: Runs, scenarios: list[str], seeds: list[int]) -> Array:
    return np.array([merits([runs[it, seed] for seed in seeds]) for it in scenarios])


def _scores_by_scenario(runs: Runs) -> dict[str, dict[int, float | None]]:
    found: dict[str, dict[int, float | None]] = {}
    for (scenario, seed), run in runs.items():
        found.setdefault(scenario, {})[seed] = run.score
    return found


def _named(place: Place) -> str:
    return f"on {place[0]}, seed {place[1]}"


def _described(scenarios: list[str], fall: Fall) -> str:
    where = scenarios[0] if len(scenarios) == 1 else f"{len(scenarios)} scenarios together"
    return f"on {where}, its score falls by {fall.size:.1%}, which is more than chance,"
