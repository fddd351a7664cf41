"""Keeps the options that start soonest, of equal ones those of the lower task.

A few are kept in order. Many are kept as a heap, with the latest at its root, and sorted at the
end. Either way, a newcomer is given the rank to write itself to, or `len(options)` for none.
"""

from tcbba_env.envs.dispatch.state import Option
from tcbba_env.jit import Array, copy_record, helper, inline

FEW_OPTIONS = 64


@inline
def rank_in_order(options: Array, count: int, task: int, start: float) -> int:
    rank = count
    while rank > 0 and _is_later(options[rank - 1], task, start):
        if rank < len(options):
            copy_record(options[rank], options[rank - 1])
        rank -= 1
    return rank


@inline
def rank_in_heap(options: Array, count: int, task: int, start: float) -> int:
    if count == len(options):
        return _sink(options, count, task, start) if _is_later(options[0], task, start) else count
    rank = count
    while rank > 0 and not _is_later(options[(rank - 1) // 2], task, start):
        copy_record(options[rank], options[(rank - 1) // 2])
        rank = (rank - 1) // 2
    return rank


@helper
def sort_heap(options: Array, count: int) -> None:
    for end in range(count - 1, 0, -1):
        last = options[end]
        candidate = last.candidate
        task = last.task
        travel = last.travel
        start = last.start
        copy_record(last, options[0])
        set_option(options[_sink(options, end, task, start)], candidate, task, travel, start)


@inline
def set_option(option: Option, candidate: int, task: int, travel: float, start: float) -> None:
    option.candidate = candidate
    option.task = task
    option.travel = travel
    option.start = start


@helper
def _sink(options: Array, count: int, task: int, start: float) -> int:
    """Drop the root, and free the newcomer's rank among the first `count`."""
    rank = 0
    while 2 * rank + 1 < count:
        child = 2 * rank + 1
        left = options[child]
        if child + 1 < count and _is_later(options[child + 1], left.task, left.start):
            child += 1
        if not _is_later(options[child], task, start):
            break
        copy_record(options[rank], options[child])
        rank = child
    return rank


@inline
def _is_later(option: Option, task: int, start: float) -> bool:
    return option.start >= start and (option.start > start or option.task > task)
