"""The centralised sequential greedy. On a connected network, CBBA ends in exactly its plan."""

from dataclasses import dataclass

import numpy as np

from tcbba_baselines.agent.claims import NOT_FOR_SALE
from tcbba_baselines.agent.functions import BidFunction
from tcbba_baselines.agent.utility import (
    UtilityChoice,
    chosen_utility,
    connect_utilities,
    new_utilities,
)
from tcbba_baselines.auction.bidding.bundle import accept, propose, start_over
from tcbba_baselines.auction.bidding.state import Bidder, lay_path, new_bidders
from tcbba_env import Planner, Situation
from tcbba_env.kit import (
    JOINT_KEYS,
    NO_BID,
    NONE,
    PER_POINT,
    Array,
    World,
    check_signals,
    checked_situation,
    fill,
    find_candidate,
    kernel,
    member,
    new_paths,
    view_as,
    write_route,
)


@dataclass(frozen=True, kw_only=True)
class Greedy(Planner):
    """One planner grants the highest warped bid, again and again."""

    refuses = JOINT_KEYS
    resolution = 1 / PER_POINT
    utility: UtilityChoice = "gain"
    bid: BidFunction | None = None

    def __post_init__(self) -> None:
        chosen_utility(self.utility, self.bid)

    def plan(self, situation: Situation) -> list[list[int]]:
        world = checked_situation(situation).world
        agents, tasks = world.can_serve.shape
        choice = chosen_utility(self.utility, self.bid)
        utilities = new_utilities(choice, agents, tasks)
        bidders = new_bidders(new_paths(agents, tasks, world.rules), utilities)
        _connection = connect_utilities(choice, utilities)
        routes = np.empty((agents, tasks + 1), np.int64)
        _allocate(world, bidders, np.empty((agents, 2), np.int64), routes)
        return [route[: route.argmin()].tolist() for route in routes]


@kernel
def _allocate(world: World, bidders: Bidder, proposals: Array, routes: Array) -> None:
    """`proposals[i]` is the candidate that agent i wants next, and its bid."""
    is_large = world.can_serve.size > 100_000
    for index in range(len(routes)):
        bidder = member(bidders, index)
        eligible = view_as(world.can_serve[index], np.uint8)
        start_over(bidder, world.agents[index], world.tasks, eligible, routes[index][:0])
        fill(routes[index], NONE)
        fill(bidder.prices, 1)
        proposals[index, 0], proposals[index, 1] = propose(bidder)
        if is_large:
            check_signals()
    while True:
        winner = int(np.argmax(proposals[:, 1]))
        candidate, bid = proposals[winner, 0], proposals[winner, 1]
        if bid == NO_BID:
            break
        accept(member(bidders, winner), candidate, bid)
        task = bidders.path.indices[winner, candidate]
        for index in range(len(routes)):
            if world.can_serve[index, task]:
                bidder = member(bidders, index)
                taken = find_candidate(bidder.path, task)
                bidder.prices[taken] = NOT_FOR_SALE
                if proposals[index, 0] == taken:
                    proposals[index, 0], proposals[index, 1] = propose(bidder)
        if is_large:
            check_signals()
    for index in range(len(routes)):
        bidder = member(bidders, index)
        lay_path(bidder)
        write_route(bidder.path, routes[index])
