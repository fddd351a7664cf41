"""Whom an agent plans for, and to whom a team hands over. The briefing settles both."""

import numpy as np

from tcbba_baselines.agent.fleet import Fleet
from tcbba_env import Briefing
from tcbba_env.kit import NONE, Array, serving

MOST_MEMBERS = 16  # Every member repeats the crew's search, so larger crews are split.


def crew(fleet: Fleet, agent: int, by_team: bool) -> Array:
    """The agent and those that compete with it for tasks that have a type.

    A task of no type falls to the nearest start, so agents that share a base are one crew too.
    """
    teams = fleet.starts["team"]
    return fleet.crew(agent, among=(teams == teams[agent]) | (not by_team), by_base=True)


def largest_crew(briefing: Briefing, fleet: Fleet, by_team: bool) -> int:
    teams = briefing.teams if by_team else (0,) * len(briefing.teams)
    kinds = zip(teams, briefing.serves, strict=True)
    one_of_each = {kind: agent for agent, kind in enumerate(kinds)}.values()
    return max(len(crew(fleet, agent, by_team)) for agent in one_of_each)


def nearest_members(fleet: Fleet, agent: int, members: Array) -> Array:
    """The agent and those that start nearest to it, in the fleet's order."""
    if len(members) <= MOST_MEMBERS:
        return members
    gaps = fleet.distances(fleet.starts[[agent]])[members, 0]
    gaps[members == agent] = -1
    return np.sort(members[np.argsort(gaps, kind="stable")[:MOST_MEMBERS]])


def count_servers(briefing: Briefing) -> Array:
    """int[teams, types]: how many agents of each team can serve each column of `serving`."""
    skills = serving(briefing)
    counts = np.zeros((briefing.teams[-1] + 1, skills.shape[1]), np.int64)
    np.add.at(counts, list(briefing.teams), skills)
    return counts


def trunk_links(briefing: Briefing) -> Array:
    """bool[teams, teams]"""
    linked = np.zeros((briefing.teams[-1] + 1,) * 2, bool)
    for row, neighbours in zip(linked, briefing.trunks, strict=False):
        row[list(neighbours)] = True
    return linked


def choose_receivers(briefing: Briefing, fleet: Fleet, lone_only: bool) -> Array:
    """int[teams, types]: who gets a task that a team hands over, or NONE.

    It is the team within earshot that has most agents for the task.

    Args:
        lone_only: Only agents without a mate take tasks over. A message that only some members
            of a crew hear would part their plans.
    """
    counts = count_servers(briefing)
    if lone_only:
        for agent, skills in enumerate(serving(briefing)):
            if len(crew(fleet, agent, by_team=True)) > 1:
                counts[briefing.teams[agent], skills] = 0
    receivers = np.full_like(counts, NONE)
    teams = list(range(len(counts)))
    for team in teams:
        hearers = teams[team + 1 :] + teams[:team]
        if briefing.channels == "team":
            hearers = list(briefing.trunks[team]) if briefing.trunks else []
        if hearers:
            largest = np.take(hearers, counts[hearers].argmax(axis=0))
            receivers[team] = np.where(counts[hearers].any(axis=0), largest, NONE)
    return receivers
