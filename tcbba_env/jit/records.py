"""Rows with named fields, which read the same in Python and in kernels."""

import inspect
from typing import TYPE_CHECKING, Any, ClassVar, Self, TypeAlias, cast

import numpy as np
from numpy.typing import NDArray

Array: TypeAlias = NDArray[Any]


class _Row(np.record):
    """A field comes first, as in a kernel. Numpy's own `size` or `flat` would hide it."""

    def __getattribute__(self, name: str) -> Any:
        is_field = name in _attribute(self, "dtype").fields
        return self[name] if is_field else _attribute(self, name)

    __getitem__: Any = np.void.__getitem__  # `np.record`'s is slow, for nested records' sake.


_attribute: Any = np.void.__getattribute__


class Record:
    """Declares a row of a structured array through annotations, so that kernels say `task.x`.

    Once a lone record is built, change it only in kernels: numpy drops assignments from Python
    to a record that has been through pickle.
    """

    dtype: ClassVar[np.dtype[Any]]
    columns: ClassVar[tuple[str, ...]]

    def __init_subclass__(cls) -> None:
        fields = inspect.get_annotations(cls, eval_str=True)
        # Its base's go last, or numba would take it for its base and cut it short.
        fields |= {
            name: cls.dtype[name] for name in getattr(cls, "columns", ()) if name not in fields
        }
        cls.dtype = np.dtype((_Row, list(fields.items())), align=True)
        cls.columns = tuple(fields)

    @classmethod
    def zeros(cls, *shape: int) -> Array:
        return np.zeros(shape, cls.dtype)

    @classmethod
    def new(cls, **fields: float) -> Self:
        """One record, zero where no value is given."""
        return cast(Self, cast(Array, cls.stack(1, **fields))[0])

    @classmethod
    def stack(cls, count: int, **fields: Any) -> Self:
        """`count` records, typed as one, for a place in a stack (see `stacking`)."""
        records = cls.zeros(count)
        for name, values in fields.items():
            records[name] = values
        return cast(Self, records)

    if TYPE_CHECKING:  # Instances are really numpy records, which have these.

        def __getitem__(self, name: str) -> Any: ...
        def item(self) -> tuple[Any, ...]: ...
        def copy(self) -> Self: ...
