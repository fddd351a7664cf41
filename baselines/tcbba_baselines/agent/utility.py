"""What a task is worth to an agent: its gain, its gain for its time, or what a function says."""

from collections.abc import Callable
from typing import Any, NamedTuple, TypeAlias, cast

import numpy as np

from tcbba_baselines.agent.functions import BidFunction, CompiledBids, bid_caller
from tcbba_baselines.agent.offers import Offer, describe_insertion, describe_only_task
from tcbba_env.kit import (
    NO_BID,
    PER_POINT,
    AgentRow,
    Array,
    Path,
    Record,
    Rules,
    address_of,
    best_insertion,
    brief,
    by_reference,
    call_kernel,
    call_python,
    empty_arrays,
    helper,
    inline,
    lazy,
    to_bid,
    visit,
)

UtilityChoice: TypeAlias = str | Callable[..., Any]  # A name, or a `BidFunction`.

GAIN, RATE, COMPILED, IN_PYTHON = range(4)
NAMED = {"gain": GAIN, "rate": RATE}
MOST_OFFERS = 256  # At a time. A function in Python sees all at once.

IDLING = 4.0  # What a second of flying or waiting counts, where one of service counts 1.
URGENCY = 0.25  # The same for a second by which the service could still be put off.
UNIT = 0.002  # A rate is the gain for this share of the horizon.
FADED = 3.0  # After so many times `1 / discount`, a task has lost 95% of its value.


class Appraisal(Record):
    kind: int
    idling: float
    urgency: float
    index: int  # Its place in the stack.
    function: int  # The address of a compiled function, or the `id` of the caller of one in Python.
    # Of the known tasks:
    top_value: float
    last_end: float


@by_reference
class Utility(NamedTuple):
    appraisal: Appraisal
    offers: Array  # Offer[]: scratch
    weights: Array  # float32[]: a compiled function's own data


def chosen_utility(utility: UtilityChoice, bid: BidFunction | None = None) -> str | BidFunction:
    """From an allocator's options, of which `bid` is another name for a function as `utility`."""
    is_named = isinstance(utility, str) and utility in NAMED
    if not (is_named or callable(utility) or isinstance(utility, CompiledBids)):
        raise ValueError(f"utility must be 'gain', 'rate' or a function, got {brief(utility)}")
    if bid is not None and utility != "gain":
        raise ValueError("give either utility or bid, not both")
    return utility if bid is None else bid


def new_utilities(
    choice: str | BidFunction,
    count: int,
    tasks: int,
    *,
    idling: float = IDLING,
    urgency: float = URGENCY,
) -> Utility:
    """A stack of `count`."""
    weights = np.empty(0, np.float32)
    if isinstance(choice, str):
        kind = NAMED[choice]
    elif isinstance(choice, CompiledBids):
        kind = COMPILED
        weights = choice.weights
    else:
        kind = IN_PYTHON
    offers = max(tasks if kind == IN_PYTHON else min(tasks, MOST_OFFERS), 1)
    utilities = Utility(
        Appraisal.stack(count, kind=kind, idling=idling, urgency=urgency, index=np.arange(count)),
        *empty_arrays(count, (Offer.dtype, offers), (np.float32, len(weights))),
    )
    utilities.weights[:] = weights
    return utilities


def connect_utilities(choice: str | BidFunction, utilities: Utility) -> object:
    """Let a stack reach its function. Keep what this returns for as long as the stack is used."""
    appraisals = cast(Array, utilities.appraisal)
    if isinstance(choice, CompiledBids):
        appraisals["function"] = address_of(choice.function, Offer.zeros(1), choice.weights)
    elif not isinstance(choice, str):
        caller = bid_caller(choice, utilities.offers)
        appraisals["function"] = id(caller)
        return caller
    return None


@inline
def is_gain(utility: Utility) -> bool:
    return utility.appraisal.kind == GAIN


@helper
def survey(utility: Utility, rules: Rules, tasks: Array) -> None:
    """Look over the known tasks, before any is appraised."""
    top_value = 0.0
    for task in tasks:
        top_value = max(top_value, task.value)
    utility.appraisal.top_value = top_value
    if utility.appraisal.kind == RATE:
        utility.appraisal.last_end = last_end(rules, tasks)


@lazy
def last_end(rules: Rules, tasks: Array) -> float:
    """When the known tasks are over. The horizon is no measure of that: it may be far later."""
    end = 0.0
    for task in tasks:
        closes = task.latest
        if task.discount > 0:
            closes = min(closes, task.earliest + FADED / task.discount)
        end = max(end, closes + task.duration)
    return min(end, rules.horizon)


@lazy
def appraise_insertions(utility: Utility, path: Path, bids: Array, places: Array) -> None:
    """For each candidate whose bid is not 0: its best place in the path, and its bid there."""
    offers = utility.offers
    for first in range(0, len(bids), len(offers)):
        end = min(first + len(offers), len(bids))
        count = 0
        for candidate in range(first, end):
            if bids[candidate]:
                bids[candidate], places[candidate] = best_insertion(path, candidate)
            if bids[candidate]:
                gain = bids[candidate] / PER_POINT
                describe_insertion(offers[count], path, candidate, int(places[candidate]), gain)
                count += 1
        _bid_on_offers(utility, path.rules, count, bids[first:end])


@helper
def appraise_next_tasks(
    utility: Utility, rules: Rules, agent: AgentRow, tasks: Array, indices: Array, bids: Array
) -> None:
    """For each of `indices` whose bid is not 0: the bid for it as the agent's only task."""
    offers = utility.offers
    for first in range(0, len(indices), len(offers)):
        end = min(first + len(offers), len(indices))
        count = 0
        for place in range(first, end):
            task = tasks[indices[place]]
            if bids[place]:
                stop = visit(rules, agent, agent, agent.free_at, task)
                if stop.in_time and agent.room > 0:
                    describe_only_task(offers[count], rules, agent, task, stop)
                    count += 1
                else:
                    bids[place] = NO_BID
        _bid_on_offers(utility, rules, count, bids[first:end])


@helper
def bid_on_offer(utility: Utility, rules: Rules) -> int:
    """The bid for the first of the utility's offers."""
    _answer(utility, rules, utility.offers[:1])
    return to_bid(utility.offers[0].bid)


@inline
def _bid_on_offers(utility: Utility, rules: Rules, count: int, bids: Array) -> None:
    """The first `count` offers belong, in order, to the bids that are not 0."""
    if count:
        _answer(utility, rules, utility.offers[:count])
    answered = 0
    for place in range(len(bids)):
        if bids[place]:
            bids[place] = to_bid(utility.offers[answered].bid)
            answered += 1


@helper
def _answer(utility: Utility, rules: Rules, offers: Array) -> None:
    appraisal = utility.appraisal
    for offer in offers:
        offer.top_value = appraisal.top_value
        offer.bid = _rate(appraisal, rules, offer) if appraisal.kind == RATE else offer.gain
    if appraisal.kind == COMPILED:
        call_kernel(appraisal.function, offers, utility.weights)
    elif appraisal.kind == IN_PYTHON:
        call_python(appraisal.function, appraisal.index, len(offers))


@inline
def _rate(appraisal: Appraisal, rules: Rules, offer: Offer) -> float:
    """With the gain alone, an agent would wait half the mission for one rich task."""
    idle = max(offer.detour + offer.wait, 0.0)
    # A distant horizon gives a task without a window no less urgency than one that fades.
    slack = min(offer.slack, max(appraisal.last_end - offer.start, 0.0))
    time = offer.duration + appraisal.idling * idle + appraisal.urgency * slack
    # An agent with little capacity left has time to spare, so a task takes at least its share.
    free_at = offer.start - offer.lead
    share = (appraisal.last_end - free_at) / (offer.room + offer.planned)
    unit = UNIT * rules.horizon
    return offer.gain * unit / (min(unit, rules.step_seconds) + max(time, share))
