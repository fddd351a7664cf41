"""Functions that are compiled on their own, when a kernel first calls them.

So a mission waits only for the code that it runs, and all callers share one copy, on disk too.
Each call keeps the address in a variable of its own, and asks Python while that is still 0.
"""

import typing
from collections.abc import Callable
from functools import partial
from typing import Any

import numba
from llvmlite import ir
from numba.core import cgutils
from numba.core.typing.templates import AbstractTemplate, infer_global
from numba.extending import lower_builtin

from tcbba_env.jit import fingerprints
from tcbba_env.jit.calls import leave_if
from tcbba_env.jit.functions import DISABLED, Function, Kernel, wait_for_compiler

_NUMBERS = {None: numba.void, bool: numba.boolean, int: numba.int64, float: numba.float64}
_KERNELS: dict[Callable[..., Any], Kernel] = {}
_NESTED: dict[str, Callable[..., Any]] = {}  # By fingerprint, since pickle cannot name them.
_WORD = ir.IntType(64)


def lazy(function: Function) -> Function:
    """A `helper` for a large part that many kernels share, or that few missions need.

    It must take no keywords, and have a return annotation: `None`, `bool`, `int`, `float` or a
    tuple of them.
    """
    returns = _return_type(function, function.__annotations__.get("return", "nothing"))
    if DISABLED:
        return function

    class Call(AbstractTemplate):
        key = function

        def generic(self, kinds: Any, keywords: Any) -> Any:
            return None if keywords else returns(*map(numba.types.unliteral, kinds))

    fingerprints.MANNERS[function] = f"lazy {returns}"
    infer_global(function, numba.types.Function(Call))
    lowering = partial(_lower_call, function.__name__, _key(function))
    lower_builtin(function, numba.types.VarArg(numba.types.Any))(lowering)
    return function


def _key(function: Callable[..., Any]) -> Any:
    """What finds the function in another process."""
    if "<locals>" not in function.__qualname__:
        return function
    key = fingerprints.fingerprint(function)
    _NESTED.setdefault(key, function)
    return key


def _return_type(function: Callable[..., Any], annotation: Any) -> Any:
    if typing.get_origin(annotation) is tuple:
        parts = [_return_type(function, part) for part in typing.get_args(annotation)]
        return numba.types.BaseTuple.from_types(parts)
    if annotation not in _NUMBERS:
        raise TypeError(
            f"{function.__name__}: a lazy function must be annotated to return None, bool, int, "
            f"float or a tuple of them, not {annotation}"
        )
    return _NUMBERS[annotation]


def _address(key: Any, returns: Any, kinds: tuple[Any, ...]) -> int:
    function = _NESTED.get(key, key)
    if function not in _KERNELS:
        _KERNELS.setdefault(function, Kernel(function, for_python=False))
    kernel = _KERNELS[function]
    if kinds not in kernel.overloads:
        wait_for_compiler(partial(kernel.compile, returns(*kinds)))
    return kernel.address(kinds)


def _lower_call(
    name: str, key: Any, context: Any, builder: Any, signature: Any, arguments: Any
) -> Any:
    returns, kinds = signature.return_type, tuple(signature.args)
    slot = cgutils.add_global_variable(builder.module, _WORD, f"address.{name}")
    slot.linkage = "internal"
    slot.initializer = _WORD(0)
    with cgutils.if_unlikely(builder, cgutils.is_null(builder, builder.load(slot))):
        question = partial(_address, key, returns, kinds)
        builder.store(_ask_python(context, builder, question), slot)
    convention = context.call_conv
    pointer = convention.get_function_type(returns, kinds).as_pointer()
    callee = builder.inttoptr(builder.load(slot), pointer)
    status, result = convention.call_function(builder, callee, returns, kinds, arguments)
    with cgutils.if_unlikely(builder, status.is_error):
        convention.return_status_propagate(builder, status)
    return result


def _ask_python(context: Any, builder: Any, question: Callable[[], int]) -> Any:
    """The question is pickled into the machine code, and so holds in any process."""
    python = context.get_python_api(builder)
    lock = python.gil_ensure()
    unpickled = python.unserialize(python.serialize_object(question))
    answer = python.call_function_objargs(unpickled, [])
    has_failed = cgutils.is_null(builder, answer)
    with cgutils.if_unlikely(builder, has_failed):
        python.gil_release(lock)
    leave_if(context, builder, has_failed)
    address = python.long_as_longlong(answer)
    python.decref(answer)
    python.decref(unpickled)
    python.gil_release(lock)
    return address
