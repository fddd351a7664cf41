"""Says what went wrong in a worker, and whether the machine or the user's code is at fault."""

import traceback

from tcbba_env.support.errors import MachineError
from tcbba_env.support.machine_faults import is_machine_fault

_CACHE_MODULE = "numba.core.caching"
_TORCH_LACKS_MEMORY = ("can't allocate memory", "not enough memory", "CUDA out of memory")


def explain(error: BaseException) -> str:
    """The exception, and the line that raised it unless that line is ours."""
    text = "".join(traceback.format_exception_only(error)).strip()
    module, line = _places(error)[-1]
    if module.partition(".")[0] == "tcbba_env":
        return text.removeprefix("tcbba_env.support.errors.")
    return f"{text[:400]} (in {module}, line {line})"


def raise_if_machine_fault(error: BaseException, place: str) -> None:
    """Also where the user's code has caught the fault, and raised something else for it."""
    for cause in _causes(error):
        if any(module == _CACHE_MODULE for module, _ in _places(cause)):
            raise stopped_by_machine(
                place, f"numba's cache is damaged or cannot be written: {explain(cause)}"
            )
        in_torch = isinstance(cause, RuntimeError) and any(
            words in str(cause) for words in _TORCH_LACKS_MEMORY
        )
        if in_torch or is_machine_fault(cause):
            raise stopped_by_machine(place, explain(cause))


def stopped_by_machine(place: str, cause: str) -> MachineError:
    return MachineError(
        f"{place}: {cause}. The machine is at fault, so this is not stored as a failed run. "
        "Finished runs are kept, and the same command resumes"
    )


def _causes(error: BaseException) -> list[BaseException]:
    found = [error]
    for each in found:
        grouped = each.exceptions if isinstance(each, BaseExceptionGroup) else ()
        found += [
            it for it in (each.__cause__, each.__context__, *grouped) if it and it not in found
        ]
    return found


def _places(error: BaseException) -> list[tuple[str, int]]:
    """The modules and lines of the traceback, the innermost last."""
    frames = traceback.walk_tb(error.__traceback__)
    places = [(str(frame.f_globals.get("__name__")), line) for frame, line in frames]
    return places or [("tcbba_env", 0)]
