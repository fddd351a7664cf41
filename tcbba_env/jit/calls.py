"""Calls whose target a kernel learns only as it runs. What they raise reaches its caller."""

import ctypes
from typing import Any

import numba
from llvmlite import ir
from numba._dispatcher import compute_fingerprint
from numba.core import cgutils
from numba.extending import lower_builtin, type_callable

from tcbba_env.jit.functions import DISABLED

_ADDRESSES: dict[tuple[Any, bytes], int] = {}


def address_of(kernel: Any, *examples: Any) -> int:
    """For `call_kernel`: where a kernel is, once compiled for arguments like these."""
    if DISABLED:
        return id(kernel)
    try:  # A fingerprint tells types apart as `typeof` does, but a hundred times as fast.
        key = kernel, compute_fingerprint(examples)
    except (NotImplementedError, ValueError):
        return _look_up(kernel, examples)
    if key not in _ADDRESSES:
        _ADDRESSES[key] = _look_up(kernel, examples)
    return _ADDRESSES[key]


def _look_up(kernel: Any, examples: tuple[Any, ...]) -> int:
    kinds = tuple(map(numba.typeof, examples))
    if kinds not in kernel.overloads:
        kernel._compile_for_args(*examples)
    return int(kernel.address(kinds))


def call_kernel(address: int, first: Any, second: Any) -> None:
    """Call a kernel that returns nothing. The arguments must be like those for `address_of`."""
    ctypes.cast(int(address), ctypes.py_object).value(first, second)


def call_python(function: int, first: int, second: int) -> None:
    """Call the function whose `id` is given with two integers. Whoever gave it must keep it."""
    ctypes.cast(int(function), ctypes.py_object).value(int(first), int(second))


def check_signals() -> None:
    """Let Python answer Ctrl-C. A kernel that may run for long calls this now and then."""


def lower_call(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
    convention, kinds = context.call_conv, signature.args[1:]
    pointer = convention.get_function_type(numba.void, kinds).as_pointer()
    callee = builder.inttoptr(arguments[0], pointer)
    status, _ = convention.call_function(builder, callee, numba.void, kinds, arguments[1:])
    with cgutils.if_unlikely(builder, status.is_error):
        convention.return_status_propagate(builder, status)
    return context.get_dummy_value()


def _call_python(context: Any, builder: Any, _signature: Any, words: Any) -> Any:
    python = context.get_python_api(builder)
    lock = python.gil_ensure()
    numbers = [python.long_from_longlong(word) for word in words[1:]]
    answer = python.call_function_objargs(builder.inttoptr(words[0], python.pyobj), numbers)
    for made in (*numbers, answer):
        python.decref(made)
    python.gil_release(lock)
    return leave_if(context, builder, cgutils.is_null(builder, answer))


def _check_signals(context: Any, builder: Any, _signature: Any, _nothing: Any) -> Any:
    python, kind = context.get_python_api(builder), ir.FunctionType(ir.IntType(32), [])
    lock = python.gil_ensure()
    check = cgutils.get_or_insert_function(builder.module, kind, "PyErr_CheckSignals")
    status = builder.call(check, [])
    python.gil_release(lock)
    return leave_if(context, builder, cgutils.is_not_null(builder, status))


def leave_if(context: Any, builder: Any, raised: Any) -> Any:
    with cgutils.if_unlikely(builder, raised):
        context.call_conv.return_exc(builder)
    return context.get_dummy_value()


_INT = numba.int64
type_callable(call_kernel)(lambda _: lambda address, one, other: numba.void)
lower_builtin(call_kernel, _INT, numba.types.Any, numba.types.Any)(lower_call)
type_callable(call_python)(lambda _: lambda function, first, second: numba.void(_INT, _INT, _INT))
lower_builtin(call_python, _INT, _INT, _INT)(_call_python)
type_callable(check_signals)(lambda _: lambda: numba.void)
lower_builtin(check_signals)(_check_signals)
