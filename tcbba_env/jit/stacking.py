"""Many agents or worlds in one named tuple, each array with one more leading axis."""

import itertools
import math
from collections.abc import Sequence
from typing import Any, TypeAlias, TypeVar, cast

import numpy as np
from numba import types
from numba.core import cgutils
from numba.extending import lower_builtin, type_callable
from numpy.typing import DTypeLike

from tcbba_env.jit.records import Array
from tcbba_env.jit.references import Class, Reference, marked_class

State = TypeVar("State")
Layout: TypeAlias = tuple[DTypeLike, *tuple[int, ...]]

# Once glibc has freed a block of this size, it keeps twice as much for later use. Without that,
# every run would hand its state back to the system, and fault it in again.
np.empty(2**24, np.uint8)

_COUNT, _ITEM_SIZE, _DATA, _SHAPE, _STRIDES = range(2, 7)  # Numba's fields of an array.


_SHARED: set[type | None] = set()


def shared(named_tuple: Class) -> Class:
    """Marks a `by_reference` class of which a stack holds only one, for all of its members."""
    _SHARED.add(named_tuple)
    return named_tuple


def _is_shared(part: Any) -> bool:
    return part is None or type(part) in _SHARED


def _is_shared_type(kind: Any) -> bool:
    return kind == types.none or marked_class(kind) in _SHARED


def size_of(layout: Layout) -> int:
    """The bytes of an array of `(dtype, *shape)`."""
    return np.dtype(layout[0]).itemsize * math.prod(layout[1:])


def empty_arrays(count: int, *layouts: Layout) -> list[Array]:
    """An uninitialised stack for each `(dtype, *shape)`, all in one block of memory.

    Glibc keeps such a block for the next run, where it would hand many small ones back to the
    system. And for a large block numpy asks for huge pages. Either saves about a third of the time.
    """
    sizes = [count * size_of(layout) for layout in layouts]
    *starts, total = itertools.accumulate((-(-size // 64) * 64 for size in sizes), initial=0)
    block = np.empty(total, np.uint8)
    return [
        np.ndarray((count, *shape), kind, block, start)
        for (kind, *shape), start in zip(layouts, starts, strict=True)
    ]


def stack(states: Sequence[State]) -> State:
    """Join equally shaped named tuples, whose leaves are arrays, records and None."""
    layouts = [(leaf.dtype, *leaf.shape) for leaf in _leaves(states[0])]
    arrays = iter(empty_arrays(len(states), *layouts))

    def shaped_like(model: Any) -> Any:
        if _is_shared(model):
            return model
        return type(model)(*map(shaped_like, model)) if isinstance(model, tuple) else next(arrays)

    stacked = shaped_like(states[0])
    for index, state in enumerate(states):
        put(stacked, index, state)
    return cast(State, stacked)


def repeat(record: State, count: int) -> State:
    """A stack of `count` copies of a record."""
    return cast(State, np.full(count, record, cast(Any, record).dtype))


def member(stacked: State, index: int) -> State:
    """One member of a stack, as views into it. Works in Python and in kernels."""
    whole: Any = stacked
    if _is_shared(whole):
        return stacked
    if isinstance(whole, tuple):
        return cast(State, type(whole)(*(member(part, index) for part in whole)))
    return cast(State, whole[index])


def other_member(old: State, stacked: State, index: int) -> State:
    """As `member`, but in a kernel it may overwrite `old`, another member of the same stack.

    Members differ only in where their arrays begin, so that is all that it has to write.
    """
    return member(stacked, index)


def put(stacked: Any, index: int, state: Any) -> None:
    """Overwrite one member of a stack."""
    for array, leaf in zip(_leaves(stacked), _leaves(state), strict=True):
        array[index] = leaf


def _leaves(state: Any) -> list[Any]:
    if _is_shared(state):
        return []
    if isinstance(state, tuple):
        return [leaf for part in state for leaf in _leaves(part)]
    return [state]


def _member_type(stacked: Any) -> Any:
    if _is_shared_type(stacked):
        return stacked
    if isinstance(stacked, Reference):
        return Reference(_member_type(stacked.target))
    if hasattr(stacked, "fields"):
        parts = [_member_type(part) for part in stacked]
        return types.BaseTuple.from_types(parts, stacked.instance_class)
    return stacked.dtype if stacked.ndim == 1 else stacked.copy(ndim=stacked.ndim - 1)


def _lower_member(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
    stacked, index = arguments
    index = context.cast(builder, index, signature.args[1], types.intp)
    return _take(context, builder, signature.args[0], stacked, index)


def _lower_other_member(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
    old, stacked, index = arguments
    _, kind, index_kind = signature.args
    index = context.cast(builder, index, index_kind, types.intp)
    if not isinstance(kind, Reference):
        return _take(context, builder, kind, stacked, index)
    _overwrite(context, builder, kind.target, stacked, old, index)
    return old


def _take(context: Any, builder: Any, kind: Any, stacked: Any, index: Any) -> Any:
    """A member of a stack of the type `kind`."""
    if _is_shared_type(kind):
        return stacked
    if isinstance(kind, Reference):
        taken = _take(context, builder, kind.target, builder.load(stacked), index)
        return cgutils.alloca_once_value(builder, taken)
    if hasattr(kind, "fields"):
        parts = [
            _take(context, builder, part, builder.extract_value(stacked, place), index)
            for place, part in enumerate(kind)
        ]
        return context.make_tuple(builder, _member_type(kind), parts)
    data = _start_of_row(builder, stacked, index)
    if kind.ndim == 1:
        return context.unpack_value(builder, kind.dtype, data)
    row = builder.insert_value(context.get_constant_null(_member_type(kind)), data, _DATA)
    row = builder.insert_value(row, builder.extract_value(stacked, _ITEM_SIZE), _ITEM_SIZE)
    count = context.get_constant(types.intp, 1)
    for axis in range(1, kind.ndim):
        length = builder.extract_value(stacked, [_SHAPE, axis])
        stride = builder.extract_value(stacked, [_STRIDES, axis])
        row = builder.insert_value(row, length, [_SHAPE, axis - 1])
        row = builder.insert_value(row, stride, [_STRIDES, axis - 1])
        count = builder.mul(count, length)
    return builder.insert_value(row, count, _COUNT)


def _overwrite(context: Any, builder: Any, kind: Any, source: Any, target: Any, index: Any) -> None:
    """`source` points to a part of the stack, and `target` to that part of the member."""
    if _is_shared_type(kind):
        return
    if isinstance(kind, Reference):
        _overwrite(context, builder, kind.target, builder.load(source), builder.load(target), index)
    elif hasattr(kind, "fields"):
        for place, part in enumerate(kind):
            inner_source = cgutils.gep_inbounds(builder, source, 0, place)
            inner_target = cgutils.gep_inbounds(builder, target, 0, place)
            _overwrite(context, builder, part, inner_source, inner_target, index)
    elif kind.ndim == 1:
        builder.store(_take(context, builder, kind, builder.load(source), index), target)
    else:
        data = _start_of_row(builder, builder.load(source), index)
        builder.store(data, cgutils.gep_inbounds(builder, target, 0, _DATA))


def _start_of_row(builder: Any, array: Any, index: Any) -> Any:
    """Numba's own indexing makes ten times as many instructions, for each array of a stack."""
    from_end = builder.add(index, builder.extract_value(array, [_SHAPE, 0]))
    index = builder.select(cgutils.is_neg_int(builder, index), from_end, index)
    offset = builder.mul(index, builder.extract_value(array, [_STRIDES, 0]))
    data = builder.extract_value(array, _DATA)
    moved = builder.gep(builder.bitcast(data, cgutils.voidptr_t), [offset])
    return builder.bitcast(moved, data.type)


type_callable(member)(lambda _context: lambda stacked, index: _member_type(stacked))
type_callable(other_member)(
    lambda _context: lambda old, stacked, index: old if old == _member_type(stacked) else None
)
for _kind in (Reference, types.BaseTuple):
    lower_builtin(member, _kind, types.Integer)(_lower_member)
    lower_builtin(other_member, _kind, _kind, types.Integer)(_lower_other_member)
