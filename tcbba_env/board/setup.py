"""Makes boards that suit the network of a briefing."""

import math
from collections.abc import Sequence
from functools import lru_cache
from typing import Literal, TypeAlias

import numpy as np

from tcbba_env.board.state import (
    EVERYWHERE,
    IGNORED,
    IN_TEAM,
    NOTE_OVERHEAD,
    RADIO,
    SEVERAL,
    TRUNK,
    Author,
    Board,
    BoardState,
    Item,
    Link,
    News,
)
from tcbba_env.board.summaries import MOST_AUTHORS, MOST_TASKS
from tcbba_env.jit import Array, empty_arrays
from tcbba_env.scenario.world import NONE
from tcbba_env.simulator.briefing import Briefing

Audience: TypeAlias = Literal["fleet", "team"]

# These three were chosen on training worlds, by the score of both CBBA and TCBBA.
SUMMARY_SHARE = 0.15  # Of an agent's fair share of a link, at the most.
TASK_LEAD = 1200  # The best task ranks with a note that has waited while so many bytes went out.
OUT_OF_RANGE_STEPS = 20  # Where agents drift out of range, silence means less.

SHORTEST_PERIOD = 3  # Steps between summaries.
FALSE_ALARM = 1e-3  # The chance that loss alone silences a link for the whole patience.
FLEET_TEXT_BYTES = 2**29  # For the notes on all boards. Few are nearly as long as they may be.
LONGEST_PATIENCE = 10**15  # Steps. No mission has so many.
LONG_AGO = -(2**40)


def new_boards(
    briefings: Sequence[Briefing],
    note_bytes: int,
    *,
    audience: Audience = "fleet",
    team_note_bytes: int = 0,
    verbose: bool = False,
) -> Board:
    """A stack with a board for each briefing.

    Args:
        note_bytes: The longest note of an agent. It is cut to what a message can hold.
        audience: Who gets an agent's notes. With "team", a task that its team knows is told to
            others only after `spread`.
        team_note_bytes: The same for a team, whose speaker writes for the whole fleet.
        verbose: Every message repeats every note.
    """
    common, count = briefings[0], len(briefings)
    teams, tasks = np.array(common.teams), common.task_slots
    agents, team_count = len(teams), common.teams[-1] + 1
    me = np.array([briefing.agent for briefing in briefings])
    own = teams[me]
    links = _new_links(common, own, audience, team_note_bytes > 0)
    patience = _patience(common, links)
    covers, all_trunks = _trunk_masks(common.trunks or ((),) * team_count)
    state = BoardState.stack(
        count,
        me=me,
        team=own,
        agents=agents,
        rank=me - np.searchsorted(teams, own),
        members=np.bincount(teams)[own],
        latency=1 + common.delay + common.jitter,
        patience=patience,
        physical=common.channels is not None,
        all_hear=common.all_hear,
        one_channel=_has_one_channel(common),
        sensors=common.sensors,
        spreads_all=audience == "fleet" or common.sensors,
        verbose=verbose,
        all_trunks=all_trunks[own],
    )

    authors = Author.zeros(count, agents + team_count)
    rooms = np.repeat([note_bytes, team_note_bytes], [agents, team_count])
    authors["room"] = rooms = np.minimum(rooms, common.message_room - NOTE_OVERHEAD)
    text_bytes = min(int(rooms.sum()), FLEET_TEXT_BYTES // agents)
    if text_bytes == rooms.sum():  # Otherwise a note gets its space when it is written.
        authors["start"] = np.cumsum(rooms) - rooms
        authors["space"] = rooms
    is_teammate = own[:, None] == teams
    authors["reach"][:, :agents] = (
        EVERYWHERE if audience == "fleet" else np.where(is_teammate, IN_TEAM, IGNORED)
    )
    authors["reach"][:, agents:] = EVERYWHERE if team_note_bytes else IGNORED
    hops = _hops(common.trunks)[own] if common.trunks and not _has_one_channel(common) else 0
    nearness = np.broadcast_to(1 / (1 + hops) ** 2, (count, team_count))
    authors["urgency"] = np.hstack((nearness[:, teams], nearness))
    authors["seen"], authors["heard_at"] = NONE, LONG_AGO
    # A distant author is silent only once its first sign of life could have been relayed.
    relays = 0 if common.all_hear and _has_one_channel(common) else team_count + agents // 2
    authors["seen_at"] = relays * (links["period"].max() + common.delay)

    items = Item.zeros(count, 2, agents + team_count + tasks * common.news)
    items["aired"] = LONG_AGO
    text, fresh, pending = empty_arrays(
        count, (np.uint8, text_bytes), (np.int32, tasks), (np.int32, *items.shape[1:])
    )
    news, servers = News.zeros(count, tasks), np.tile(_servers(common), (count, 1))
    return Board(state, links, authors, text, news, fresh, items, pending, covers[own], servers)


def _has_one_channel(briefing: Briefing) -> bool:
    return briefing.channels == "fleet" or not briefing.team_channel


def _new_links(briefing: Briefing, own: Array, audience: Audience, team_notes: bool) -> Array:
    agents, team_count = len(briefing.teams), briefing.teams[-1] + 1
    members = np.bincount(briefing.teams)
    one_channel = _has_one_channel(briefing)
    sharers = np.full(len(own), agents) if one_channel else members[own]
    trunks_move = briefing.team_channel and math.isfinite(briefing.trunk_range)
    links = Link.zeros(len(own), 2)
    radio, trunk = links[:, RADIO], links[:, TRUNK]
    radio["exists"] = sharers > 1
    has_trunks = briefing.team_channel and (any(briefing.trunks) or trunks_move)
    trunk["exists"] = has_trunks and not (one_channel and briefing.all_hear)

    entry_bytes = 2.5 if briefing.failures else 1.5
    task_bytes = min(briefing.task_slots, MOST_TASKS) / 8 * briefing.news
    can_miss = briefing.loss > 0 or briefing.failures or trunks_move
    everywhere = agents * (audience == "fleet") + team_count * team_notes
    on_radio = agents + team_count * team_notes
    for link, rate, talkers, authors, is_sure in (
        (radio, briefing.bitrate, sharers.max(), on_radio, briefing.all_hear and not can_miss),
        (trunk, briefing.team_bitrate, 2, everywhere, not can_miss),
    ):
        capacity = min(max(rate * briefing.step_seconds / 8, 1e-12), 1e12)
        size = 16 + entry_bytes * min(authors, MOST_AUTHORS) + task_bytes
        period = min(size * talkers / (SUMMARY_SHARE * capacity), 1e8)
        link["capacity"], link["pace"] = capacity, capacity / talkers
        link["task_weight"] = max(TASK_LEAD / capacity, 1)
        link["period"] = 0 if is_sure else max(math.ceil(period), SHORTEST_PERIOD)
    links["ask"] = NONE
    return links


def _patience(briefing: Briefing, links: Array) -> int:
    """Long enough that a run of lost summaries is seldom taken for a failure."""
    period = int(links["period"].max(initial=1, where=links["exists"]))
    stays_bad = briefing.loss + (1 - briefing.loss) * briefing.burst**period
    if not briefing.failures or stays_bad >= 1:
        return 0
    unlucky = math.ceil(math.log(FALSE_ALARM) / math.log(stays_bad)) if briefing.loss else 0
    slices = math.ceil((len(briefing.teams) + briefing.teams[-1] + 1) / MOST_AUTHORS)
    drifting = OUT_OF_RANGE_STEPS * math.isfinite(briefing.radio_range)
    return min((2 + unlucky) * period * slices + briefing.jitter + drifting, LONGEST_PATIENCE)


@lru_cache(4)
def _trunk_masks(trunks: tuple[tuple[int, ...], ...]) -> tuple[Array, Array]:
    """For each team: which of its linked teams each team's message reaches, and all of them."""
    linked = _adjacency(trunks)
    reaches = linked | np.eye(len(trunks), dtype=bool)
    covers, everyone = np.zeros(linked.shape, np.int64), np.zeros(len(trunks), np.int64)
    for team, others in enumerate(trunks):
        if 0 < len(others) < 63:
            bits = 1 << np.arange(len(others))
            covers[team], everyone[team] = reaches[:, others] @ bits, bits.sum()
        else:  # One bit stands for them all.
            covers[team], everyone[team] = reaches[:, others].all(axis=1) * bool(others), 1
    return covers, everyone


@lru_cache(4)
def _hops(trunks: tuple[tuple[int, ...], ...]) -> Array:
    """How many trunks lie between two teams, counted up to 16."""
    linked = _adjacency(trunks).astype(np.float32)
    reached, hops = np.eye(len(trunks), dtype=bool), np.zeros(linked.shape)
    for _ in range(min(len(trunks), 16)):
        hops += ~reached
        reached |= reached @ linked > 0
    return hops


def _adjacency(trunks: tuple[tuple[int, ...], ...]) -> Array:
    linked = np.zeros((len(trunks), len(trunks)), bool)
    for team, others in enumerate(trunks):
        linked[team, list(others)] = True
    return linked


def _servers(briefing: Briefing) -> Array:
    firsts = np.searchsorted(briefing.teams, range(briefing.teams[-1] + 1))
    table = np.logical_or.reduceat(serving(briefing), firsts)
    if briefing.coupling_columns:  # A team may have to wait for a task that it cannot serve.
        return np.full(table.shape[1], SEVERAL)
    return np.select([table.sum(0) > 1, table.any(0)], [SEVERAL, table.argmax(0)], NONE)


def serving(briefing: Briefing) -> Array:
    """bool[n, types + 2]: who can serve a task of no type, of each type, and of any other."""
    serves = briefing.serves or ((),) * len(briefing.teams)
    types = 1 + max((kind for kinds in serves for kind in kinds), default=NONE)
    table = np.zeros((len(serves), types + 2), bool)
    table[:, 0] = True
    for row, kinds in zip(table, serves, strict=True):
        row[[kind + 1 for kind in kinds] or slice(None)] = True
    return table
