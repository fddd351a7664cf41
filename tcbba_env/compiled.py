"""How this project uses numba.

Kernels never allocate. Python builds named tuples of arrays and records, and kernels change them
in place. That lets us switch off numba's reference counting, which would otherwise cost more than
the work itself, and it makes every piece of state easy to copy and pickle.
"""

import hashlib
import os
import re
import sys
import tempfile
from collections.abc import Callable, Iterator
from contextlib import contextmanager, suppress
from functools import cache
from pathlib import Path
from typing import TYPE_CHECKING, Any, ClassVar, Self, TypeAlias, TypeVar, cast

import numba
import numpy as np
import platformdirs
from numba.core import cgutils, event
from numba.core.typing.templates import infer_global
from numba.extending import intrinsic, lower_builtin, type_callable
from numpy.typing import NDArray

Array: TypeAlias = NDArray[Any]
Function = TypeVar("Function", bound=Callable[..., Any])

# Without its own `forceinline`, a function inherits its caller's, and one kernel swallows all.
_OPTIONS: dict[str, Any] = {
    "_nrt": False,
    "error_model": "numpy",
    "no_cfunc_wrapper": True,
    "forceinline": False,
}
_HELPERS: list[Any] = []  # Numba itself holds them only weakly.


def kernel(function: Function) -> Function:
    """Compile a function that Python calls, and cache the machine code on disk."""
    with cache_folder_for(function) as can_cache:
        return cast(Function, numba.njit(cache=can_cache, nogil=True, **_OPTIONS)(function))


def helper(function: Function, inlined: bool = False) -> Function:
    """Compile a function into the kernels that call it. From Python it runs as plain Python."""
    options: dict[str, Any] = _OPTIONS | {"forceinline": inlined, "no_cpython_wrapper": True}
    _HELPERS.append(numba.njit(**options)(function))
    infer_global(function, numba.types.Dispatcher(_HELPERS[-1]))
    return function


def inline(function: Function) -> Function:
    """A small `helper` for hot loops, which is always inlined."""
    return helper(function, inlined=True)


class Record:
    """Declares a row of a structured array through annotations, so that kernels say `task.x`.

    Once a lone record is built, change it only in kernels: numpy drops assignments from Python
    to a record that has been through pickle.
    """

    dtype: ClassVar[np.dtype[Any]]
    columns: ClassVar[tuple[str, ...]]

    def __init_subclass__(cls) -> None:
        cls.dtype = np.dtype((np.record, list(cls.__annotations__.items())), align=True)
        cls.columns = tuple(cls.__annotations__)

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


@inline
def copy(target: Array, source: Array) -> None:
    """`target[:len(source)] = source`, which numba only offers with an allocation."""
    for index in range(len(source)):
        target[index] = source[index]


def _copy_record(_typing: Any, target: Any, source: Any) -> Any:
    """`array[index] = record` as one move of memory. Numba would copy it byte by byte."""

    def generate(context: Any, builder: Any, _signature: Any, records: Any) -> None:
        size = context.get_constant(numba.intp, target.size)
        cgutils.raw_memmove(builder, records[0], records[1], size, itemsize=1)

    return (numba.void(target, source), generate) if target == source else None


copy_record: Any = intrinsic(_copy_record)


def trailing_zeros(word: int) -> int:
    """The place of the lowest set bit. In a kernel it is one instruction."""
    return int(word & -word).bit_length() - 1


type_callable(trailing_zeros)(lambda _context: lambda _word: numba.int64)
lower_builtin(trailing_zeros, numba.int64)(
    lambda _context, builder, _signature, words: builder.cttz(words[0], cgutils.true_bit)
)


@inline
def fill(array: Array, value: float) -> None:
    """`array.fill(value)` for a contiguous array, in one flat loop."""
    flat = array.reshape(array.size)
    for index in range(len(flat)):
        flat[index] = value


@inline
def scramble(state: int, value: int) -> int:
    """Fold `value` into a 64-bit hash, with the finaliser of SplitMix64."""
    mixed = (np.uint64(state) ^ np.uint64(value)) + np.uint64(0x9E3779B97F4A7C15)
    mixed = (mixed ^ (mixed >> np.uint64(30))) * np.uint64(0xBF58476D1CE4E5B9)
    mixed = (mixed ^ (mixed >> np.uint64(27))) * np.uint64(0x94D049BB133111EB)
    return np.int64(mixed ^ (mixed >> np.uint64(31)))  # type: ignore[return-value]


@inline
def uniform(hashed: int) -> float:
    """A hash as a number in [0, 1)."""
    return (hashed & (2**53 - 1)) / 2**53


@contextmanager
def cache_folder_for(function: Callable[..., Any]) -> Iterator[bool]:
    """Point numba at a folder named after the function's module and all that it imports.

    Numba itself only notices changes to the function's own file, and would go on running stale
    code after a change to a helper in another. Yields whether any folder can be written.
    """
    original = numba.config.CACHE_DIR  # type: ignore[attr-defined]
    root = _cache_root(original)
    folder = os.path.join(root or "", _fingerprint(function.__module__))
    numba.config.CACHE_DIR = folder  # type: ignore[attr-defined]
    try:
        yield root is not None
    finally:
        numba.config.CACHE_DIR = original  # type: ignore[attr-defined]


@cache
def _cache_root(chosen: str) -> str | None:
    """NUMBA_CACHE_DIR, or else the user's cache. The installed files may be read-only."""
    for folder in filter(None, (chosen, platformdirs.user_cache_dir("tcbba-env"))):
        with suppress(OSError):
            os.makedirs(folder, exist_ok=True)
            tempfile.TemporaryFile(dir=folder).close()
            return folder
    return None


@cache
def _fingerprint(module: str) -> str:
    source = Path(sys.modules[module].__file__ or "").read_text(encoding="utf-8")
    imported = re.findall(r"^from (tcbba_\w+\.[\w.]+) import", source, re.MULTILINE)
    parts = [source, *(_fingerprint(name) for name in imported if name in sys.modules)]
    return hashlib.sha256("".join(parts).encode()).hexdigest()[:16]


def on_first_compilation(notify: Callable[[], None]) -> None:
    """Call `notify` once, when numba first finds nothing in its cache."""

    class Listener(event.Listener):
        notified = False

        def on_start(self, started: event.Event) -> None:
            if not self.notified and started.data["dispatcher"].__module__.startswith("tcbba_"):
                self.notified = True
                notify()

        def on_end(self, ended: event.Event) -> None:
            pass

    event.register("numba:compile", Listener())
