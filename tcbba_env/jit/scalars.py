"""`min`, `max` and `int` of plain numbers, as single instructions.

Numba compiles each as a function of its own, once for every mix of types, and links it into every
kernel. The results are the same.
"""

import operator
from functools import partial
from typing import Any

from numba import types
from numba.core import ir, ir_utils
from numba.core.compiler_machinery import FunctionPass, register_pass
from numba.cpython.builtins import do_minmax
from numba.extending import lower_builtin, type_callable


def _min(one: Any, other: Any) -> Any:
    return min(one, other)


def _max(one: Any, other: Any) -> Any:
    return max(one, other)


def _int(number: Any) -> int:
    return int(number)


_STAND_INS = {("min", 2): _min, ("max", 2): _max, ("int", 1): _int}


@register_pass(mutates_CFG=False, analysis_only=False)
class UseStandIns(FunctionPass):
    _name = "use_stand_ins"

    def __init__(self) -> None:
        super().__init__()

    def run_pass(self, state: Any) -> bool:
        for block in state.func_ir.blocks.values():
            for call in block.find_exprs("call"):
                called = ir_utils.guard(ir_utils.get_definition, state.func_ir, call.func)
                if isinstance(called, ir.Global) and called.value in (min, max, int):
                    called.value = _STAND_INS.get((called.name, len(call.args)), called.value)
        return True


def _type_of_extreme(context: Any) -> Any:
    return lambda one, other: context.unify_types(types.unliteral(one), types.unliteral(other))


def _extreme(beats: Any, context: Any, builder: Any, signature: Any, numbers: Any) -> Any:
    kind = signature.return_type
    alike = [
        context.cast(builder, *each, kind) for each in zip(numbers, signature.args, strict=True)
    ]
    return do_minmax(context, builder, [kind, kind], alike, beats)


def _type_of_int(number: Any) -> Any:
    return types.unliteral(number) if isinstance(number, types.Integer) else types.intp


def _cast(context: Any, builder: Any, signature: Any, numbers: Any) -> Any:
    return context.cast(builder, numbers[0], signature.args[0], signature.return_type)


for _function, _beats in ((_min, operator.lt), (_max, operator.gt)):
    type_callable(_function)(_type_of_extreme)
    lower_builtin(_function, types.Any, types.Any)(partial(_extreme, _beats))
type_callable(_int)(lambda _: _type_of_int)
lower_builtin(_int, types.Any)(_cast)
