"""Makes an allocator of a policy of `auction_v0`."""

from collections.abc import Callable, Sequence
from functools import cache, partial
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from tcbba_env.allocators.kinds import JOINT_KEYS, PER_POINT, Allocator
from tcbba_env.envs.auction.entities import SHAPES
from tcbba_env.envs.auction.game import Options
from tcbba_env.envs.auction.steering import Routines, Steering, new_steering, routines, steerable
from tcbba_env.jit import (
    Array,
    Record,
    address_of,
    by_reference,
    call_kernel,
    call_python,
    kernel,
    member,
)
from tcbba_env.kit.fused import CompiledAgents, CompiledAllocator
from tcbba_env.simulator.briefing import Briefing
from tcbba_env.simulator.snapshot import Insight
from tcbba_env.simulator.state import Actions
from tcbba_env.simulator.view import Act, View, named_after
from tcbba_env.support.errors import AllocatorError, InputError, brief


class Steered(CompiledAllocator):
    """An auction that a policy of `auction_v0` steers.

    Args:
        policy: A function from one agent's observation to its action. With `weights`, a kernel
            `(observation, (weights, action))` that fills in the action.
        auction, hold, entities: As in the environment that the policy was trained in.
        weights: Numbers for a kernel. Each agent gets a float32 copy, which it may write to.
    """

    resolution = 1 / PER_POINT
    refuses = JOINT_KEYS

    def __init__(
        self,
        policy: Callable[..., Any],
        *,
        auction: str | Allocator = "tcbba-v2",
        hold: int = 1,
        entities: bool = False,
        weights: ArrayLike | None = None,
    ) -> None:
        if not callable(policy):
            raise InputError(f"policy: must be a function of an observation, got {brief(policy)}")
        self._decide = policy
        self._options = Options(hold=hold, entities=entities)
        self._weights = None if weights is None else np.array(weights, np.float32).ravel()
        self._auction = steerable(auction)
        self.hears = self._auction.hears

    def agents(self, briefings: Sequence[Briefing]) -> CompiledAgents:
        inner = self._auction.steered(briefings)
        count = len(briefings)
        weights = np.empty(0, np.float32) if self._weights is None else self._weights
        state = _Agent(
            _Caller.stack(count, row=np.arange(count), hold=self._options.hold),
            new_steering(briefings, inner.state, self._options.entities),
            np.tile(weights, (count, 1)),
        )
        explain = partial(_explain, inner.explain)
        connect = partial(self._connect, inner.connect)
        return CompiledAgents(_actor(routines(inner)), state, explain, connect)

    def _connect(self, connect_auction: Callable[[Any], object], stack: "_Agent") -> object:
        steering = stack.steering
        callers = np.asarray(stack.caller)

        def decide(row: int, _: int) -> None:
            seen: Any = steering.observation[row].copy()
            if self._options.entities:
                tables = member(steering.entities, row)
                seen = {"observation": seen} | {key: getattr(tables, key).copy() for key in SHAPES}
            steering.action[row] = _checked(self._decide(seen), steering.action.shape[1])

        if self._weights is None:
            callers["python"] = id(decide)
        else:
            examples = steering.observation[0], (stack.weights[0], steering.action[0])
            callers["compiled"] = address_of(self._decide, *examples)
        return decide, connect_auction(steering.auction)


class _Caller(Record):
    row: int
    hold: int
    python: int  # The `id` of the function that asks a policy in Python, or 0.
    compiled: int


@by_reference
class _Agent(NamedTuple):
    caller: _Caller
    steering: Steering
    weights: Array


@cache
def _actor(steered: Routines) -> Act:
    play, observe, observe_entities = steered

    def act(agent: _Agent, view: View, action: Actions) -> bool:
        caller = agent.caller
        steering = agent.steering
        if view.step % caller.hold == 0:
            observe(steering, view, action)
            if len(steering.entities.tasks):
                observe_entities(steering, view, action)
            if caller.python:
                call_python(caller.python, caller.row, 0)
            else:
                call_kernel(caller.compiled, steering.observation, (agent.weights, steering.action))
        return play(steering, view, action)

    return kernel(named_after(act, play))


def _explain(explain: Callable[[Any], Insight], agent: _Agent) -> Insight:
    return explain(agent.steering.auction)


def _checked(answer: Any, size: int) -> Array:
    try:
        action = np.asarray(answer, np.float32).reshape(size)
    except (TypeError, ValueError, RuntimeError):
        raise AllocatorError(f"a policy must return {size} numbers, got {brief(answer)}") from None
    if np.isnan(action).any():
        raise AllocatorError("a policy returned NaN")
    return action
