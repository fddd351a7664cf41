"""Lets kernels pass a large named tuple as one pointer.

Numba passes a tuple by value, about eight words for each array in it. For the state of a simulation
or an agent that makes hundreds of arguments in every call, and doubles the time to compile.
A marked tuple reads the same in a kernel, but can be neither unpacked nor returned.
"""

import hashlib
from typing import Any, TypeVar

from numba import types
from numba.core import cgutils
from numba.core.typing.templates import AttributeTemplate
from numba.extending import (
    NativeValue,
    infer_getattr,
    lower_builtin,
    lower_getattr_generic,
    models,
    register_model,
    type_callable,
    typeof_impl,
    unbox,
)

from tcbba_env.jit.cache import describe

Class = TypeVar("Class", bound=type)
Tuple = TypeVar("Tuple")


class Reference(types.Type):
    def __init__(self, target: Any) -> None:
        self.target = target
        digest = hashlib.sha256(describe(target).encode()).hexdigest()[:12]
        super().__init__(f"{target.instance_class.__name__}_{digest}")

    @property
    def key(self) -> Any:
        return self.target


def by_reference(named_tuple: Class) -> Class:
    """Marks a class. In a kernel, wrap a new instance of it in `reference`."""
    as_tuple = typeof_impl.dispatch(tuple)
    typeof_impl.register(named_tuple)(lambda value, context: Reference(as_tuple(value, context)))
    return named_tuple


def marked_class(kind: Any) -> type | None:
    """The class of a numba type, if that is marked `by_reference`."""
    return kind.target.instance_class if isinstance(kind, Reference) else None


def reference(named_tuple: Tuple) -> Tuple:
    """A tuple of a marked class that a kernel has made. It lasts until the function returns."""
    return named_tuple


def _reference(_context: Any, builder: Any, _signature: Any, arguments: Any) -> Any:
    return cgutils.alloca_once_value(builder, arguments[0])


def _pointer_model(manager: Any, kind: Reference) -> Any:
    return models.PrimitiveModel(manager, kind, manager[kind.target].get_value_type().as_pointer())


def _unbox(kind: Reference, value: Any, unboxer: Any) -> Any:
    """Numba's own way makes fifty instructions of each array, and takes seconds to compile."""
    pointer = cgutils.alloca_once(unboxer.builder, unboxer.context.get_value_type(kind.target))
    cleanups: list[Any] = []
    has_failed = _unbox_into(pointer, kind.target, value, unboxer, cleanups)

    def clean_up() -> None:
        for cleanup in cleanups:
            cleanup()

    return NativeValue(pointer, has_failed, clean_up)


def _unbox_into(pointer: Any, kind: Any, value: Any, unboxer: Any, cleanups: list[Any]) -> Any:
    """Returns whether it has failed."""
    builder, python = unboxer.builder, unboxer.pyapi
    if isinstance(kind, types.NamedTuple):
        has_failed = cgutils.false_bit
        for place, part in enumerate(kind):
            field = cgutils.gep_inbounds(builder, pointer, 0, place)
            failed = _unbox_into(field, part, python.tuple_getitem(value, place), unboxer, cleanups)
            has_failed = builder.or_(has_failed, failed)
        return has_failed
    if isinstance(kind, types.Array):  # The dispatcher has checked its type.
        code = python.numba_array_adaptor(value, builder.bitcast(pointer, python.voidptr))
        return cgutils.is_not_null(builder, code)
    native = unboxer.unbox(kind, value)
    builder.store(native.value, pointer)
    if native.cleanup:
        cleanups.append(native.cleanup)
    return native.is_error


class _Fields(AttributeTemplate):
    key = Reference

    def generic_resolve(self, kind: Any, name: str) -> Any:  # type: ignore[override]
        return dict(zip(kind.target.fields, kind.target, strict=True)).get(name)


def _load_field(_context: Any, builder: Any, kind: Reference, pointer: Any, name: str) -> Any:
    return builder.load(cgutils.gep_inbounds(builder, pointer, 0, kind.target.fields.index(name)))


type_callable(reference)(lambda _: lambda named_tuple: Reference(named_tuple))
lower_builtin(reference, types.BaseTuple)(_reference)
register_model(Reference)(_pointer_model)
unbox(Reference)(_unbox)
infer_getattr(_Fields)
lower_getattr_generic(Reference)(_load_field)
