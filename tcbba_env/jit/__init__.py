"""How this project uses numba. No other package imports numba or llvmlite.

Kernels never allocate. Python builds named tuples of arrays and records, and kernels change them
in place. That lets us switch off numba's reference counting, which would otherwise cost more than
the work itself, and it makes every piece of state easy to copy and pickle.

Some modules reach past numba's documented interface. `tests/jit` pins what each relies on.

| Module         | Reaches for                      | Because                                    |
|----------------|----------------------------------|--------------------------------------------|
| `functions`    | `_nrt`, methods of `Dispatcher`  | Reference counts; Ctrl-C while compiling   |
| `pipeline`     | `JITCodeLibrary`, `unique_id`    | Each helper would be compiled many times   |
| `cache`        | `CompileResult._reduce/_rebuild` | Numba's cache goes stale, and breaks       |
| `references`   | `AttributeTemplate`, `cgutils`   | Large tuples would be passed word by word  |
| `primitives`   | `cgutils`, `populate_array`      | Numba's own forms are slow, or lacking     |
| `scalars`      | A pass of its own, `do_minmax`   | Each `min` would be a function to compile  |
| `calls`        | Calling convention, fingerprints | A C callback loses what is raised in it    |
| `lazy`         | Calling convention, constants    | A mission should compile only what it uses |
| `pinning`      | How tuples and arrays lie        | Passing a state costs more than a step     |
"""

from tcbba_env.jit.calls import address_of, call_kernel, call_python, check_signals
from tcbba_env.jit.functions import (
    DISABLED,
    helper,
    inline,
    inline_unless,
    kernel,
    on_first_compilation,
    stopwatch,
    watch_compiler,
)
from tcbba_env.jit.lazy import lazy
from tcbba_env.jit.pinning import Pin, call_pinned, pin
from tcbba_env.jit.primitives import (
    bit,
    copy,
    copy_record,
    fetch_add,
    fill,
    has_bit,
    multiply_add,
    scramble,
    trailing_zeros,
    uniform,
    view_as,
)
from tcbba_env.jit.records import Array, Record
from tcbba_env.jit.references import by_reference, reference
from tcbba_env.jit.stacking import (
    Layout,
    empty_arrays,
    member,
    other_member,
    put,
    repeat,
    shared,
    size_of,
    stack,
)

__all__ = [
    "DISABLED",
    "Array",
    "Layout",
    "Pin",
    "Record",
    "address_of",
    "bit",
    "by_reference",
    "call_kernel",
    "call_pinned",
    "call_python",
    "check_signals",
    "copy",
    "copy_record",
    "empty_arrays",
    "fetch_add",
    "fill",
    "has_bit",
    "helper",
    "inline",
    "inline_unless",
    "kernel",
    "lazy",
    "member",
    "multiply_add",
    "on_first_compilation",
    "other_member",
    "pin",
    "put",
    "reference",
    "repeat",
    "scramble",
    "shared",
    "size_of",
    "stack",
    "stopwatch",
    "trailing_zeros",
    "uniform",
    "view_as",
    "watch_compiler",
]
