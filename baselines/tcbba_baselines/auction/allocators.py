"""The auctions by name. They are one algorithm with different switches."""

from abc import abstractmethod
from collections.abc import Sequence
from dataclasses import dataclass, field, replace
from functools import partial
from typing import Any, Literal

from tcbba_baselines.agent.allocator import ThreeChoices
from tcbba_baselines.agent.functions import BidFunction
from tcbba_baselines.agent.utility import chosen_utility, connect_utilities, new_utilities
from tcbba_baselines.auction import agents as dense
from tcbba_baselines.auction import steering
from tcbba_baselines.auction.bidding.state import new_bidders
from tcbba_baselines.auction.compact import agents as compact
from tcbba_baselines.auction.state import Variant
from tcbba_baselines.coalitions import cbga
from tcbba_baselines.coalitions.allocators import utilities_for
from tcbba_env import Briefing, InputError
from tcbba_env.kit import (
    CompiledAgents,
    Hears,
    SteeredAgents,
    new_paths,
)


@dataclass(frozen=True, kw_only=True)
class Auction(ThreeChoices):
    """What all variants share.

    Args:
        insertion: "shift" lets a new task delay later ones; with "pinned" start times never move.
        bid: The same as a function for `utility`.
        messages: "dense" repeats all that an agent believes in every step, and "compact" sends
            changes. The default is dense on the networks that the paper's protocol is made for.
    """

    insertion: Literal["shift", "pinned"] = "shift"
    bid: BidFunction | None = None
    messages: Literal["dense", "compact"] | None = None

    def __post_init__(self) -> None:
        super().__post_init__()
        if self.insertion not in ("shift", "pinned"):
            raise ValueError(f"insertion must be 'shift' or 'pinned', got {self.insertion!r}")
        if self.messages not in ("dense", "compact", None):
            raise ValueError(f"messages must be 'dense' or 'compact', got {self.messages!r}")

    def agents(self, briefings: Sequence[Briefing]) -> CompiledAgents:
        common = briefings[0]
        if not common.channels and common.team_channel != (self.hears == "teams"):
            raise InputError(
                f"{type(self).__name__} needs another network: make the environment with "
                f"hears={self.hears!r}, which is the allocator's `hears`"
            )
        if common.coupling_columns or common.seeks_makespan:
            return self._for_coalitions(briefings)
        count, tasks = len(briefings), common.task_slots
        paths = new_paths(count, tasks, common, self.insertion == "pinned")
        utilities = new_utilities(self._utility(), count, tasks)
        bidders = new_bidders(paths, utilities, len(common.teams))
        if self.messages != "compact" and _suits_the_paper(common):
            state = dense.new_agents(briefings, self._variant(), bidders)
            connect = partial(_connect_dense, self._utility())
            return CompiledAgents(dense.act, state, dense.explain, connect)
        is_verbose = self.messages == "dense"
        stack = compact.new_auctions(briefings, self._variant(), bidders, self.talk, is_verbose)
        return CompiledAgents(compact.act, stack, compact.explain, self._connector())

    def steered(self, briefings: Sequence[Briefing]) -> SteeredAgents:
        """The same agents, with the controls of `auction_v0`."""
        if self._utility() != "gain" or self.talk != "board":
            raise InputError(
                "auction: one with its own bid function, utility or order of talk cannot be steered"
            )
        act, *rest = replace(self, bid=steering.SHAPED_BIDS).agents(briefings)
        return SteeredAgents(*(steering.DENSE if act is dense.act else steering.COMPACT), *rest)

    def _for_coalitions(self, briefings: Sequence[Briefing]) -> CompiledAgents:
        """Agents bid for places and times, which the paper's messages cannot hold."""
        variant = self._variant()
        stack = cbga.new_auctions(
            briefings,
            utilities_for(briefings, self._utility()),
            self.talk,
            flat=variant["flat"],
            sharing=variant["sharing"],
            first_refusal=not variant["shares_findings"],
            pinned=self.insertion == "pinned",
            verbose=self.messages == "dense",
        )
        return CompiledAgents(cbga.act, stack, cbga.explain, self._connector())

    def _utility(self) -> str | BidFunction:
        return chosen_utility(self.utility, self.bid)

    @abstractmethod
    def _variant(self) -> Variant: ...


@dataclass(frozen=True, kw_only=True)
class CBBA(Auction):
    """CBBA with all agents and tasks merged into one team.

    Args:
        rebuild: Build the bundle from nothing in each round. If false, keep it up to the first
            task that is lost, as the textbook does.
    """

    hears: Hears = field(default="merged", init=False)
    rebuild: bool = True

    @property
    def refuses(self) -> tuple[str, ...]:  # type: ignore[override]
        return () if self.rebuild else super().refuses

    def _variant(self) -> Variant:
        return Variant.new(flat=self.hears == "merged", rebuild=self.rebuild)


@dataclass(frozen=True, kw_only=True)
class LocalCBBA(CBBA):
    """CBBA within each team, with no sharing between teams."""

    hears: Hears = field(default="teams", init=False)


@dataclass(frozen=True, kw_only=True)
class TeamAuction(Auction):
    """What the variants of Team CBBA share.

    Args:
        first_refusal: Others bid on a team's task only once that team has offered it. If false,
            that does not hold where sensors find the tasks, and the team may not know of its own.
    """

    first_refusal: bool = True

    def _variant(self) -> Variant:
        return self._sharing()

    def _sharing(self, **switches: float) -> Variant:
        shares_findings = not self.first_refusal
        return Variant.new(sharing=True, rebuild=True, shares_findings=shares_findings, **switches)


class TCBBAv1(TeamAuction):
    """Team CBBA, version 1: leftover tasks are inserted into the teams' first plans."""

    def _variant(self) -> Variant:
        return self._sharing(keep=1, warm=True)


class TCBBAv2(TeamAuction):
    """Team CBBA, version 2: teams plan afresh with what they held and the leftovers."""

    refuses = ()


@dataclass(frozen=True, kw_only=True)
class TCBBAThreshold(TeamAuction):
    """Version 2, repeated until a pass changes the score by under 2.5%."""

    threshold: float = 0.025

    def __post_init__(self) -> None:
        super().__post_init__()
        self._check("threshold", 0, 1)

    def _variant(self) -> Variant:
        return self._sharing(repeat=True, threshold=self.threshold)


class TCBBAStable(TeamAuction):
    """Version 2, repeated until the leftovers are gone or come round again."""

    def _variant(self) -> Variant:
        return self._sharing(repeat=True)


@dataclass(frozen=True, kw_only=True)
class TCBBAWarm(TeamAuction):
    """Starts from the first plans, and auctions the weaker half of each with the leftovers."""

    keep: float = 0.5

    def __post_init__(self) -> None:
        super().__post_init__()
        self._check("keep", 0, 1)

    def _variant(self) -> Variant:
        return self._sharing(keep=self.keep, warm=True)


class TCBBANeighbours(TeamAuction):
    """Version 2, in which only the teams linked with a task's team may help with it."""

    def _variant(self) -> Variant:
        return self._sharing(neighbours_only=True)


def _suits_the_paper(briefing: Briefing) -> bool:
    """Its protocol needs a signal of agreement, common tasks, and free, orderly team messages."""
    is_orderly = not (briefing.channels or briefing.news or briefing.jitter)
    return briefing.free_planning and is_orderly and not briefing.uncertainty


def _connect_dense(utility: str | BidFunction, stack: Any) -> object:
    return connect_utilities(utility, stack.bidder.utility)
