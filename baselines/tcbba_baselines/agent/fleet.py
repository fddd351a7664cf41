"""What the briefing says of all agents, and who competes with whom."""

from functools import cached_property

import numpy as np

from tcbba_env import Briefing, InputError
from tcbba_env.kit import (
    Array,
    Rules,
    TaskRow,
    fleet_rows,
    inline,
    kernel,
    leg_length,
    new_rules,
    serving,
    type_column,
)


def first_states(briefing: Briefing) -> Array:
    """AgentRow[n]"""
    if not briefing.fleet:
        raise InputError("briefing: this allocator needs `fleet`, every agent's row at the start")
    return fleet_rows(briefing)


def competitors(skills: Array, agents: list[int], through_others: bool = False) -> Array:
    """bool[agents, n]: those that have a type in common with each of `agents`.

    Args:
        skills: bool[n, types].
        through_others: Also their competitors, and so on. Such a closed group is a *crew*.
    """
    table = skills.astype(np.float32)
    contested = table[agents]
    while through_others:
        wider = (contested @ (table.T @ table) > 0).astype(np.float32)
        if np.array_equal(wider, contested):
            break
        contested = wider
    competes: Array = contested @ table.T > 0
    return competes


def typed_skills(briefing: Briefing) -> Array:
    """Who can serve what, but for tasks of no type, which few missions have."""
    return serving(briefing)[:, 1:]


@inline
def can_serve(skills: Array, agent: int, task: TaskRow) -> bool:
    """`skills` is the kit's `serving`."""
    return bool(skills[agent, type_column(task, skills.shape[1])])


@kernel
def _measure(rules: Rules, origins: Array, goals: Array, lengths: Array) -> None:
    for row, origin in enumerate(origins):
        for column, goal in enumerate(goals):
            lengths[row, column] = leg_length(rules, origin, goal)


class Fleet:
    """The same, for an allocator that plans in Python."""

    def __init__(self, briefing: Briefing) -> None:
        if not (briefing.fleet and briefing.serves and briefing.sensor_ranges):
            raise InputError("briefing: this allocator needs `fleet`, `serves` and `sensor_ranges`")
        self.rules = new_rules(briefing)
        self.starts = first_states(briefing)
        self._skills = serving(briefing)

    @cached_property
    def _bases(self) -> Array:
        """bool[agents, points at which several start]"""
        starts = self.starts["x"] + 1j * self.starts["y"]
        points, counts = np.unique(starts, return_counts=True)
        at_base: Array = starts[:, None] == points[counts > 1]
        return at_base

    def can_serve(self, tasks: Array) -> Array:
        """bool[agents, tasks]"""
        columns = np.minimum(tasks["type"] + 1, self._skills.shape[1] - 1)
        return self._skills[:, columns.astype(int)]

    def distances(self, places: Array) -> Array:
        """float[agents, places]: from each agent's start."""
        lengths = np.empty((len(self.starts), len(places)))
        _measure(self.rules, self.starts, places, lengths)
        return lengths

    def crew(
        self,
        agent: int,
        tasks: Array | None = None,
        among: Array | bool = True,
        by_base: bool = False,
    ) -> Array:
        """The agent and those that compete with it. All do if one of `tasks` has no type.

        With `by_base`, so do agents that start at the same point.
        """
        first_column = 0 if tasks is not None and (tasks["type"] < 0).any() else 1
        skills = self._skills[:, first_column:]
        if by_base:
            skills = np.hstack((skills, self._bases))
        members = competitors(skills & np.c_[among], [agent], through_others=True)[0]
        members[agent] = True
        return np.flatnonzero(members)
