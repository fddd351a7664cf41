"""The plain data that running, storing, statistics and reporting hand to each other."""

import math
from dataclasses import dataclass, field
from typing import Literal, TypeAlias

import numpy as np

from tcbba_env.benchmark.grid import Point
from tcbba_env.jit import Array

Key: TypeAlias = tuple[str, int, str]  # Scenario, seed and allocator.
Interval: TypeAlias = tuple[float, float]
Verdict: TypeAlias = Literal[
    "better",
    "worse",
    "tie",
    "unclear",
    "too few seeds",
    "one sample",
    "reference failed",
    "failed runs",
    "refused",
    "reference refused",
]

ADDED_IN_FORMAT_2 = ("sent_bytes", "makespan", "longest_distance", "most_messages")
ADDED_IN_FORMAT_3 = ("finish", "stranded", "penalised_finish")
MEASURES = (
    *("served", "distance", "duplicates", "illegal", "rounds", "messages", "bytes", "seconds"),
    *ADDED_IN_FORMAT_2,
    *ADDED_IN_FORMAT_3,
)
HIGHER_IS_BETTER = ("score", "served")
PASSED = "passed"
INSTANT = 1e-9  # Seconds. No mission counts as shorter.


@dataclass(frozen=True)
class Run:
    """One allocator on one seed: a row of `runs.csv`. Only an "ok" run has measurements."""

    scenario: str
    seed: int
    allocator: str
    hears: str
    status: Literal["ok", "failed", "refused"]
    score: float | None = None
    served: int | None = None
    distance: float | None = None
    duplicates: int | None = None
    illegal: int | None = None
    rounds: int | None = None
    messages: int | None = None
    bytes: int | None = None
    converged: bool | None = None
    seconds: float | None = None
    error: str = ""
    # A folder of format 1 lacks these.
    sent_bytes: int | None = None
    makespan: float | None = None
    longest_distance: float | None = None
    most_messages: int | None = None
    # One of format 2 lacks these.
    finish: float | None = None
    stranded: int | None = None
    # Only for the objective "makespan": `finish`, plus the horizon for each task that is left.
    penalised_finish: float | None = None

    @property
    def key(self) -> Key:
        return self.scenario, self.seed, self.allocator


def scores(runs: list[Run]) -> Array:
    """A failed run has earned nothing. Leaving it out would reward failing on hard worlds."""
    return np.array([run.score or 0.0 for run in runs])


def objective_measure(runs: list[Run]) -> str:
    """The measure that says which of these runs on one scenario is better."""
    penalised = [run.penalised_finish for run in runs if run.status == "ok"]
    return "penalised_finish" if penalised and None not in penalised else "score"


def merits(runs: list[Run]) -> Array:
    """Higher is better, and 0 is the worst: the scores, or for a makespan 1 / the time."""
    if objective_measure(runs) == "score":
        return scores(runs)
    times = [math.inf if run.status != "ok" else run.penalised_finish for run in runs]
    return np.asarray(1 / np.maximum(np.array(times, float), INSTANT))


def may_have_rank(runs: list[Run]) -> bool:
    """Knowing all is no feat, and a row with a failed run is not finished."""
    return any(run.status == "ok" for run in runs) and all(
        run.status != "failed" and run.hears != "everything" for run in runs
    )


def all_heard(runs: list[Run]) -> str:
    """The label of a row: whatever it heard in any run."""
    return ", ".join(dict.fromkeys(run.hears for run in runs))


@dataclass(frozen=True)
class Difference:
    """An allocator's score, or the measure that was asked for, minus the reference's, by seed."""

    points: float
    percent: float | None  # Of the reference's mean, unless that is 0.
    points_interval: Interval | None  # 95%, where the seeds allow one.
    percent_interval: Interval | None
    wins: int
    ties: int
    losses: int
    verdict: Verdict


@dataclass(frozen=True)
class Standing:
    """One allocator on one scenario, over all seeds."""

    scenario: str
    allocator: str
    hears: str
    score: float  # The mean, in which a failed run counts as 0.
    iqm: float  # The mean of the middle half of the scores.
    difference: Difference | None  # None for the reference.
    failed: int
    unconverged: int
    means: dict[str, float]  # Of the other measures that were stored, over runs that did not fail.
    measure: str = "score"  # What its difference is of.
    refused: int = 0

    def mean(self, measure: str) -> float | None:
        return self.score if measure == "score" else self.means.get(measure)


@dataclass(frozen=True)
class Overall:
    """One allocator over all scenarios."""

    rank: int | None  # None with failed runs, full knowledge or a failed audit.
    share: float  # The mean of `shares`, by which it is ranked.
    share_interval: Interval | None
    shares: dict[str, float] = field(repr=False)  # By scenario, of the yardstick's mean score.
    sent_bytes: float | None  # The mean of a run.
    hears: str
    failed: int
    audit: str | None  # "passed", or else why not. None if there was no audit.
    # On the scale from `silent` (0) to `search` (1), where there is one.
    iqm: float = math.nan
    interval: Interval | None = None
    scores: dict[str, tuple[float, ...]] = field(default_factory=dict, repr=False)  # For each seed.
    refused: tuple[str, ...] = ()  # The scenarios that it does not fly, and scores nothing on.


@dataclass(frozen=True, repr=False)
class Summary:
    """The runs, and what they add up to: all that a report is made from."""

    reference: str
    seeds: tuple[int, ...]
    runs: tuple[Run, ...]
    standings: dict[tuple[str, str], Standing]  # By scenario and allocator.
    notes: tuple[str, ...]  # What a reader must know before trusting the numbers.
    measure: str = "score"  # What the differences are of, unless scenarios differ in that.
    is_ranked: bool = False  # Tables have the best first, not the order that was given.
    overall: dict[str, Overall] = field(default_factory=dict)  # By allocator, the best first.
    points: dict[str, Point] = field(default_factory=dict)  # By scenario, if options are varied.
    yardstick: str = ""  # The allocator that the overall shares are of.
    by_iqm: bool = False  # The overall rank is protocol 1's.
    effect_notes: tuple[str, ...] = ()  # Those of the notes that are about varied options.

    @property
    def scenarios(self) -> list[str]:
        return list(dict.fromkeys(scenario for scenario, _ in self.standings))

    @property
    def measures(self) -> dict[str, str]:
        """By scenario, what its differences are of."""
        return {scenario: it.measure for (scenario, _), it in self.standings.items()}

    def figure(self, allocator: str) -> tuple[float, Interval | None]:
        """What the overall rank goes by, and its interval."""
        it = self.overall[allocator]
        return (it.iqm, it.interval) if self.by_iqm else (it.share, it.share_interval)

    @property
    def allocators(self) -> list[str]:
        return list(dict.fromkeys(allocator for _, allocator in self.standings))
