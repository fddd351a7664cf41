"""A snapshot as one flat row of numbers, so that steps are cheap to compare, store and check.

The columns and their order are part of the recording format. Format 2 adds those of news and of
bit rates at the end, and format 3 those of coalitions and of uncertainty, each only if the scenario
uses it.
"""

import math
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from tcbba_env.jit import Array
from tcbba_env.scenario.model import Scenario
from tcbba_env.scenario.world import NONE, ROAMING, AgentRow
from tcbba_env.simulator.columns import AGENT_COLUMNS
from tcbba_env.simulator.snapshot import Insight, Snapshot
from tcbba_env.simulator.state import LOST

MOST_STAGES = 10_000
_HUGE = 1e18
_ROUNDING = 1e-6


class Column(NamedTuple):
    shape: tuple[int, ...]
    kind: type
    low: float = 0
    high: float = 1


def _columns(scenario: Scenario) -> dict[str, Column]:
    n, m = len(scenario.agents), len(scenario.tasks)
    teams = len({agent.team for agent in scenario.agents})
    agents = dict.fromkeys(AGENT_COLUMNS, Column((n,), float, -_HUGE, _HUGE))
    agents["activity"] = Column((n,), int, 0, ROAMING)
    agents["task"] = Column((n,), int, NONE, m - 1)
    columns = {
        **dict.fromkeys(("step", "rounds", "messages", "bytes"), Column((), int, 0, _HUGE)),
        "time": Column((), float, 0, scenario.horizon),
        "score": Column((), float, 0, _HUGE),
        "flying": Column((), bool),
        "over": Column((), bool),
        "released": Column((m,), bool),
        "served_by": Column((m,), int, NONE, n - 1),
        "started": Column((m,), float, 0, _HUGE),
        "links": Column((n, n), bool),
        "team_links": Column((teams, teams), bool),
        "speakers": Column((teams,), int, NONE, n - 1),
        "traffic": Column((n, n + teams), np.int8, 0, LOST),
        **agents,
        "routes": Column((n, m), int, NONE, m - 1),
        "stage": Column((n,), int, NONE, MOST_STAGES - 1),
        "bundle": Column((n, m), int, NONE, m - 1),
        "bids": Column((n, m), float, -math.inf, math.inf),
        "winners": Column((n, m), np.int16, NONE, n - 1),
        "team_bids": Column((n, m), float, -math.inf, math.inf),
        "team_winners": Column((n, m), np.int16, NONE, len(scenario.teams) - 1),
        "pool": Column((n, m), bool),
    }
    if any(task.known_to != "everybody" for task in scenario.tasks):
        columns["known"] = Column((n, m), bool)
    if scenario.network.bitrate or scenario.network.team_bitrate:
        columns["metered"] = Column((), bool)  # An allocator that hears everything is not.
        columns["airtime"] = Column((n + teams,), float, 0, 1 + _ROUNDING)
        columns["queued"] = Column((n + teams,), float, 0, _HUGE)
    if any(task.needs != 1 or task.after for task in scenario.tasks):
        columns["waiting"] = Column((n,), bool)
        columns["members"] = Column((n, m), bool)
    if scenario.uncertainty:
        columns["ended"] = Column((m,), float, 0, math.inf)
        columns["late"] = Column((n,), float, 0, _HUGE)
    return columns


def row_length(scenario: Scenario) -> int:
    return sum(math.prod(column.shape) for column in _columns(scenario).values())


_FIGURES = ("step", "rounds", "messages", "bytes", "time", "score", "flying", "over")
_ARRAYS = ("released", "served_by", "started", "links", "team_links", "speakers", "traffic")
_OPTIONAL = ("known", "waiting", "members", "ended", "late")
_QUEUES = ("airtime", "queued")
_BELIEFS = ("bids", "winners", "team_bids", "team_winners", "pool")


class SnapshotRow:
    """Holds one step in `numbers`. Each column is a view of a part of them."""

    def __init__(self, scenario: Scenario, stages: list[str]) -> None:
        self.stages = stages
        self._columns = _columns(scenario)
        sizes = [math.prod(column.shape) for column in self._columns.values()]
        self._ends = np.cumsum(sizes)
        self.numbers = np.zeros(self._ends[-1])
        self.views: dict[str, Array] = {}
        parts = np.split(self.numbers, self._ends[:-1])
        for (name, column), part in zip(self._columns.items(), parts, strict=True):
            self.views[name] = part.reshape(column.shape)
            if column.low == NONE:
                part.fill(NONE)
        self._rules = np.array(
            [(column.low, column.high, column.kind is float) for column in self._columns.values()]
        )

    def check(self, indices: Array) -> None:
        """Raise a ValueError unless the numbers at `indices` suit their columns."""
        columns, values = np.searchsorted(self._ends, indices, "right"), self.numbers[indices]
        low, high, fractional = self._rules[columns].T
        with np.errstate(invalid="ignore"):
            whole = values == np.floor(values)
        sound = (low <= values) & (values <= high) & (whole | (fractional > 0))
        if not sound.all():
            first = sound.argmin()
            raise ValueError(f"{list(self._columns)[columns[first]]} cannot be {values[first]:g}")

    def write(self, snapshot: Snapshot) -> None:
        views = self.views
        if "metered" in views:
            views["metered"][...] = snapshot.airtime is not None
        for name in _FIGURES + self._arrays():
            views[name][...] = getattr(snapshot, name)
        for name in AGENT_COLUMNS:
            views[name][:] = snapshot.agents[name]
        for row, route in zip(views["routes"], snapshot.routes, strict=True):
            _write_tasks(row, route)
        views["stage"].fill(NONE)
        for index, insight in enumerate(snapshot.insights):
            if insight is not None:
                if (stage := str(insight.stage)[:200]) not in self.stages:
                    self.stages.append(stage)
                views["stage"][index] = self.stages.index(stage)
                _write_tasks(views["bundle"][index], insight.bundle)
                for name in _BELIEFS:
                    views[name][index] = getattr(insight, name)

    def read(self) -> Snapshot:
        views = self.views
        agents = AgentRow.zeros(len(views["x"]))
        for name in AGENT_COLUMNS:
            agents[name] = views[name]
        insights: list[Insight | None] = []
        if views["stage"].max() != NONE:
            beliefs = [self._typed(name) for name in _BELIEFS]
            for stage, bundle, *rows in zip(
                self._typed("stage"), views["bundle"], *beliefs, strict=True
            ):
                told = stage != NONE
                insights.append(
                    Insight(self.stages[stage], _tasks(bundle), *rows) if told else None
                )
        return Snapshot(
            **{name: self._typed(name).item() for name in _FIGURES},
            **{name: self._typed(name) for name in self._arrays()},  # type: ignore[arg-type]
            agents=agents,
            routes=tuple(map(_tasks, views["routes"])),
            insights=tuple(insights),
        )

    def _arrays(self) -> tuple[str, ...]:
        optional = tuple(name for name in _OPTIONAL if name in self.views)
        return _ARRAYS + optional + _QUEUES * bool(self.views.get("metered"))

    def _typed(self, name: str) -> Array:
        return self.views[name].astype(self._columns[name].kind)


def _write_tasks(row: Array, tasks: Sequence[int]) -> None:
    row[: len(tasks)] = tasks
    row[len(tasks) :] = NONE


def _tasks(row: Array) -> tuple[int, ...]:
    return tuple(row[row != NONE].astype(int).tolist())
