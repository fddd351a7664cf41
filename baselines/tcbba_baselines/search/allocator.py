"""The allocators `search` and `hindsight`: their options, and the budget of each plan."""

import math
from dataclasses import dataclass
from numbers import Integral, Real
from typing import ClassVar

from tcbba_baselines.search.annealing import Annealer, new_annealer
from tcbba_baselines.search.budget import Iterations, Seconds
from tcbba_baselines.search.joint.bookings import from_routes, route_of, to_bookings, to_schedule
from tcbba_baselines.search.joint.job import new_job
from tcbba_baselines.search.joint.solving import begin, best_schedule, most_iterations
from tcbba_baselines.search.routes import new_plan
from tcbba_baselines.search.tournament import best_routes
from tcbba_env import Planner, Situation
from tcbba_env.kit import brief, checked_situation

MAX_ITERATIONS = 10**15
ITERATIONS_PER_TASK = 60
FEWEST_ITERATIONS = 10_000
# An iteration takes time in proportion to a route's length, so the default limits their product.
MOST_WORK = 5_000_000

# A replan starts from a good plan, so it needs less heat and a smaller share of the budget.
FIRST_HEAT = 0.55
REPLAN_HEAT = 0.4
FAILURE_SHARE = 1 / 4
POP_UP_SHARE = 1 / 40


@dataclass(frozen=True)
class Search(Planner):
    """Central large-neighbourhood search on the true objective: a strong reference.

    Args:
        iterations: The budget of the first plan, which is then the same for the same seed.
            By default it grows with the number of tasks.
        seconds: A budget on the wall clock instead.
    """

    iterations: int | None = None
    seconds: float | None = None
    _effort: ClassVar[int] = 1  # A factor on the default budget.

    def __post_init__(self) -> None:
        iterations = self.iterations
        seconds = self.seconds
        if iterations is not None and seconds is not None:
            raise ValueError("give iterations or seconds, not both")
        if iterations is not None and not (
            _is_number(iterations, Integral) and 1 <= iterations <= MAX_ITERATIONS
        ):
            raise ValueError(
                f"iterations must be a whole number from 1 to 1e15, got {brief(iterations)}"
            )
        if seconds is not None and not (_is_number(seconds, Real) and 0 < seconds < math.inf):
            raise ValueError(f"seconds must be a finite number above 0, got {brief(seconds)}")

    def plan(self, situation: Situation) -> list[list[int]]:
        situation = checked_situation(situation)
        share = _share_of_budget(situation)
        timed = None if self.seconds is None else Seconds(max(share * self.seconds, 1e-9))
        rules = situation.world.rules
        if situation.world.coupling is not None or rules.seeks_makespan or rules.uncertainty:
            return self._plan_jointly(situation, share, timed)
        plan = new_plan(situation.world, self.foresees)
        annealer = new_annealer(plan, situation.routes, situation.random)
        iterations = self.iterations or self._effort * _default(annealer)
        budget = timed or Iterations(math.ceil(share * iterations))
        heat = FIRST_HEAT if situation.time == 0 else REPLAN_HEAT
        return best_routes(annealer, budget, heat, situation.random)

    def _plan_jointly(
        self, situation: Situation, share: float, timed: Seconds | None
    ) -> list[list[int]]:
        job = new_job(situation.world, situation.time, situation.luck)
        schedule = to_schedule(job, from_routes(job, situation.routes))
        annealer = begin(job, schedule, situation.random)
        default = min(_wanted(len(job.live)), most_iterations(job))
        budget = timed or Iterations(math.ceil(share * (self.iterations or self._effort * default)))
        best = best_schedule(annealer, budget, situation.time > 0, situation.random)
        bookings = to_bookings(job, best)
        return [route_of(bookings, agent) for agent in range(len(job.agents))]


@dataclass(frozen=True)
class Hindsight(Search):
    """Central search that knows every task and failure from the start: the yardstick.

    Args:
        iterations: The budget of its one plan. By default it is five times that of `search`.
        seconds: A budget on the wall clock instead.
    """

    foresees: ClassVar[bool] = True
    _effort: ClassVar[int] = 5


def _is_number(given: object, kind: type) -> bool:
    return isinstance(given, kind) and not isinstance(given, bool)


def _share_of_budget(situation: Situation) -> float:
    """A replan with no new task follows bad luck, or a failure, which is rarer and upsets more."""
    if situation.time == 0:
        return 1.0
    is_routine = situation.new or situation.world.rules.uncertainty
    return POP_UP_SHARE if is_routine else FAILURE_SHARE


def _wanted(tasks: int) -> int:
    return max(ITERATIONS_PER_TASK * tasks, FEWEST_ITERATIONS)


def _default(annealer: Annealer) -> int:
    wanted = _wanted(len(annealer.neighbours.live))
    return min(wanted, MOST_WORK // int(annealer.plan.routes["length"].max(initial=1)))
