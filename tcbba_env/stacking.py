"""Many agents or worlds in one named tuple, each array with one more leading axis."""

import operator
from collections.abc import Sequence
from typing import Any, TypeVar, cast

import numpy as np
from numba import types
from numba.extending import lower_builtin, type_callable

State = TypeVar("State")


def stack(states: Sequence[State]) -> State:
    """Join equally shaped named tuples. Their leaves are arrays and records."""
    first: Any = states[0]
    if isinstance(first, tuple):
        return cast(State, type(first)(*map(stack, zip(*cast(Any, states), strict=True))))
    return cast(State, np.array(list(states), dtype=first.dtype))


def repeat(record: State, count: int) -> State:
    """A stack of `count` copies of a record."""
    return cast(State, np.full(count, record, cast(Any, record).dtype))


def member(stacked: State, index: int) -> State:
    """One member of a stack, as views into it. Works in Python and in kernels."""
    whole: Any = stacked
    if isinstance(whole, tuple):
        return cast(State, type(whole)(*(member(part, index) for part in whole)))
    return cast(State, whole[index])


def _member_type(stacked: Any) -> Any:
    if isinstance(stacked, types.BaseTuple):
        parts = [_member_type(part) for part in cast(Any, stacked)]
        return types.BaseTuple.from_types(parts, cast(Any, stacked).instance_class)
    return stacked.dtype if stacked.ndim == 1 else stacked.copy(ndim=stacked.ndim - 1)


@type_callable(member)
def _type_member(_context: Any) -> Any:
    return lambda stacked, index: _member_type(stacked)


@lower_builtin(member, types.BaseTuple, types.Integer)  # type: ignore[untyped-decorator]
def _lower_member(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
    def take(kind: Any, value: Any) -> Any:
        result = _member_type(kind)
        if isinstance(kind, types.BaseTuple):
            parts = [
                take(part, builder.extract_value(value, i))
                for i, part in enumerate(cast(Any, kind))
            ]
            return context.make_tuple(builder, result, parts)
        getitem = context.get_function(operator.getitem, result(kind, signature.args[1]))
        return getitem(builder, (value, arguments[1]))

    return take(signature.args[0], arguments[0])
