"""Checks what ties tasks to several agents and to each other: `needs` and `after`."""

from collections.abc import Mapping, Sequence
from graphlib import CycleError, TopologicalSorter
from typing import Any, NoReturn

import numpy as np

from tcbba_env.scenario.row_errors import RowError
from tcbba_env.support.errors import brief, suggestion

MOST_NAMED = 8  # Tasks of a circle.


class Needs(dict[str, int]):
    """A number of agents for each type. Like the rest of a scenario, it cannot be changed."""

    def _refuse(self, *_: Any, **__: Any) -> NoReturn:
        raise TypeError("a task's needs cannot be changed; use task.replace(needs=...)")

    __setitem__ = __delitem__ = __ior__ = clear = pop = popitem = setdefault = update = _refuse

    def __hash__(self) -> int:  # type: ignore[override]
        return hash(frozenset(self.items()))

    def __reduce__(self) -> tuple[Any, ...]:
        return Needs, (dict(self),)


def shortfall(places: Mapping[str | None, int], fleet: Sequence[tuple[str, ...]]) -> str | None:
    """Why a fleet can never fill a task's places, if it cannot.

    Args:
        places: A number for each type, or for None if any agent will do.
        fleet: The types of each agent, or none for one that serves all.
    """
    able = np.array(
        [[kind is None or not types or kind in types for types in fleet] for kind in places]
    )
    for (kind, count), agents in zip(places.items(), able.sum(axis=1), strict=True):
        if count > agents:
            wanted = f"{count} agent{'s' * (count > 1)}" + f" of type {kind!r}" * (kind is not None)
            return f"it needs {wanted}, and the fleet has {agents or 'none'}"
    if able.sum(axis=0).max() <= 1:
        return None
    total = sum(places.values())
    filled = able.any(axis=0).sum()
    if filled >= total:
        filled = _largest_matching(np.repeat(able, list(places.values()), axis=0))
    if filled < total:
        return f"an agent fills one place, and so the fleet can fill only {filled} of its {total}"
    return None


def _largest_matching(able: Any) -> int:
    from scipy.sparse import csgraph, csr_array  # It takes longer to load than most missions do.

    return int(np.count_nonzero(csgraph.maximum_bipartite_matching(csr_array(able)) >= 0))


def check_order(after: Mapping[str, Sequence[str]]) -> None:
    """From each task's id to those that it must follow."""
    for index, (task, earlier) in enumerate(after.items()):
        for name in earlier:
            if name not in after:
                cause = f"unknown task {brief(name)}; {suggestion(name, after)}"
                raise RowError("tasks", index, task, "after", cause)
    try:
        TopologicalSorter(after).prepare()
    except CycleError as error:
        circle = error.args[1][::-1]
        names = [repr(name) for name in circle]
        if len(names) > MOST_NAMED:
            names[MOST_NAMED - 2 : -1] = ["..."]
        cause = f"the order is a circle, so none of these can start: {' after '.join(names)}"
        raise RowError("tasks", list(after).index(circle[0]), circle[0], "after", cause) from None
