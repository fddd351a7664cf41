"""The three decorators that compile a function. With `NUMBA_DISABLE_JIT=1` none of them does."""

import gc
import threading
import time
from collections.abc import Callable
from concurrent.futures import Future
from functools import cached_property, partial, wraps
from typing import Any, TypeVar, cast

import numba
from numba.core import event
from numba.core.registry import CPUDispatcher
from numba.core.typing.templates import infer_global

from tcbba_env.jit import fingerprints
from tcbba_env.jit.cache import DiskCache
from tcbba_env.jit.pipeline import HelperCompiler, KernelCompiler
from tcbba_env.jit.references import marked_class

Function = TypeVar("Function", bound=Callable[..., Any])

DISABLED: bool = bool(numba.config.DISABLE_JIT)  # type: ignore[attr-defined]

# Without its own `forceinline`, a function inherits its caller's, and one kernel swallows all.
_OPTIONS = {
    "nopython": True,
    "_nrt": False,
    "error_model": "numpy",
    "no_cfunc_wrapper": True,
    "forceinline": False,
}
_MANY_OBJECTS = 20_000
_HELPERS: list[Any] = []  # Numba itself holds them only weakly.
_waited = threading.local()


def kernel(function: Function) -> Function:
    """Compile a function that Python calls, on first use, and keep the machine code on disk.

    Other kernels may call it too.
    """
    return function if DISABLED else cast(Function, Kernel(function))


def helper(function: Function) -> Function:
    """Compile a function into the kernels that call it. From Python it runs as plain Python."""
    return _register(function, inlined=False)


def inline(function: Function) -> Function:
    """A small `helper` for hot loops, which is always inlined."""
    return _register(function, inlined=True)


def inline_unless(kind: type, other: Callable[..., Any]) -> Callable[[Function], Function]:
    """As `inline`, but `other` is called instead if the first argument is a `kind`.

    `kind` is marked `by_reference`. The choice is made by the compiler, and costs nothing.
    """

    def decorate(function: Function) -> Function:
        @wraps(function)
        def either(rules: Any, *arguments: Any, **keywords: Any) -> Any:
            return (other if isinstance(rules, kind) else function)(rules, *arguments, **keywords)

        def for_types(kinds: Any, _keywords: Any) -> Callable[..., Any]:
            return other if marked_class(kinds[0]) is kind else function

        if not DISABLED:
            _HELPERS.append(_Helper(function, inlined=True))
            _HELPERS[-1]._compiler._get_implementation = for_types
            infer_global(either, numba.types.Dispatcher(_HELPERS[-1]))
        return cast(Function, either)

    return decorate


def stopwatch() -> float:
    """Seconds, on a clock that stands still while this thread waits for a kernel to be ready."""
    return time.perf_counter() - getattr(_waited, "seconds", 0.0)


def watch_compiler(on_start: Callable[[], None], on_end: Callable[[], None]) -> None:
    """Call these whenever the main thread waits for numba, be it for our code or a user's."""

    class Listener(event.Listener):
        depth = 0

        def on_start(self, started: event.Event) -> None:
            if _works_for_main_thread():
                self.depth += 1
                if self.depth == 1:
                    on_start()

        def on_end(self, ended: event.Event) -> None:
            if _works_for_main_thread():
                self.depth -= 1
                if self.depth == 0:
                    on_end()

    event.register("numba:compiler_lock", Listener())


def on_first_compilation(notify: Callable[[], None]) -> None:
    """Call `notify` once, when a kernel is first not found on disk."""

    class Listener(event.Listener):
        notified = False

        def on_start(self, started: event.Event) -> None:
            if not self.notified and isinstance(started.data["dispatcher"], Kernel):
                self.notified = True
                notify()

        def on_end(self, ended: event.Event) -> None:
            pass

    event.register("numba:compile", Listener())


def _works_for_main_thread() -> bool:
    return threading.current_thread().name.startswith(threading.main_thread().name)


def wait_for_compiler(work: Callable[[], Any]) -> Any:
    """Compile in another thread, so that this one can answer Ctrl-C at once.

    Inside numba, an interrupt would wait for LLVM, or be swallowed by one of its callbacks.
    """
    stopped_at = stopwatch()
    outcome: Future[Any] = Future()
    name = threading.current_thread().name
    try:
        try:
            threading.Thread(target=_compile, args=(work, outcome), name=name).start()
        except RuntimeError:  # Python starts no thread once the main one has ended.
            _compile(work, outcome)
        return outcome.result()
    finally:
        _waited.seconds = time.perf_counter() - stopped_at


def _compile(work: Callable[[], Any], outcome: Future[Any]) -> None:
    """The compiler makes millions of objects, and collecting them takes a tenth of its time."""
    was_on = gc.isenabled()
    gc.disable()
    try:
        result = work()
    except BaseException as error:
        answer = partial(outcome.set_exception, error)
    else:
        answer = partial(outcome.set_result, result)
    if was_on:
        if gc.get_count()[0] > _MANY_OBJECTS:  # They go unseen to the oldest generation.
            gc.freeze()
            gc.unfreeze()
        gc.enable()
    answer()


def _register(function: Function, inlined: bool) -> Function:
    if not DISABLED:
        _HELPERS.append(_Helper(function, inlined))
        infer_global(function, numba.types.Dispatcher(_HELPERS[-1]))
        fingerprints.MANNERS[function] = "inline" if inlined else "helper"
    return function


class _Helper(CPUDispatcher):
    def __init__(self, function: Callable[..., Any], inlined: bool) -> None:
        options = _OPTIONS | {"forceinline": inlined, "no_cpython_wrapper": True}
        super().__init__(function, targetoptions=options, pipeline_class=HelperCompiler)

    def get_call_template(self, args: Any, kws: Any) -> Any:
        """Numba would compile the function again for each constant that it is called with."""
        plain = numba.types.unliteral
        return super().get_call_template(
            tuple(map(plain, args)), {name: plain(kind) for name, kind in dict(kws).items()}
        )


class Kernel(CPUDispatcher):
    def __init__(self, function: Callable[..., Any], for_python: bool = True) -> None:
        options = _OPTIONS | {"nogil": True, "no_cpython_wrapper": not for_python}
        super().__init__(function, targetoptions=options, pipeline_class=KernelCompiler)
        self._cache = DiskCache(function)

    def __reduce__(self) -> Any:
        return self.py_func.__qualname__  # By name, as any function is pickled.

    @cached_property
    def _as_helper(self) -> _Helper:
        return _Helper(self.py_func, inlined=False)

    @property
    def _numba_type_(self) -> Any:
        return numba.types.Dispatcher(self._as_helper)

    def _compile_for_args(self, *args: Any, **kws: Any) -> Any:
        compile_for: Any = super()._compile_for_args  # type: ignore[misc]
        return wait_for_compiler(partial(compile_for, *args, **kws))

    def address(self, kinds: tuple[Any, ...]) -> int:
        """Of its machine code for these argument types, which must be there."""
        compiled: Any = self.overloads[kinds]
        return int(compiled.library.get_pointer_to_function(compiled.fndesc.llvm_func_name))
