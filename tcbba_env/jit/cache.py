"""Keeps kernels' machine code on disk. A damaged file or a full disk only means compiling again."""

import hashlib
import os
import pickle
import sys
import uuid
from collections.abc import Callable
from contextlib import suppress
from pathlib import Path
from typing import Any

import numba
import numpy as np
import platformdirs
from numba.core import serialize, sigutils
from numba.core.caching import NullCache
from numba.core.compiler import CompileResult
from numba.core.environment import Environment

from tcbba_env.jit.fingerprints import fingerprint

_CHECKSUM_BYTES = 32


def cache_folders() -> list[Path]:
    """NUMBA_CACHE_DIR, or else the user's cache. The installed files may be read-only."""
    chosen = numba.config.CACHE_DIR  # type: ignore[attr-defined]
    fallback = Path(platformdirs.user_cache_dir("tcbba-env"))
    for folder in [Path(chosen)] * bool(chosen):
        with suppress(OSError):
            folder.mkdir(parents=True, exist_ok=True)
        return [folder] if os.access(folder, os.W_OK) else [folder, fallback]
    return [fallback]


class DiskCache(NullCache):
    """One file for each kernel and set of argument types, named after all that it depends on."""

    def __init__(self, function: Callable[..., Any]) -> None:
        self._function = function

    def load_overload(self, sig: Any, target_context: Any) -> Any:
        kinds = sigutils.normalize_signature(sig)[0]
        name = self._file_name(kinds, target_context)
        for folder in cache_folders():
            with suppress(Exception):  # The file is missing, or names a class that has moved.
                content = (folder / name).read_bytes()
                checksum, payload = content[:_CHECKSUM_BYTES], content[_CHECKSUM_BYTES:]
                if checksum == hashlib.sha256(payload).digest():
                    _start_runtime(payload, target_context)
                    loaded = CompileResult._rebuild(target_context, *pickle.loads(payload))
                    # A class that was pickled by value has come back as another class.
                    return loaded._replace(signature=loaded.signature.return_type(*kinds))
        return None

    def save_overload(self, sig: Any, cres: Any) -> None:
        if cres.library.has_dynamic_globals:  # It holds addresses in this process.
            return
        kinds = sigutils.normalize_signature(sig)[0]
        path = cache_folders()[-1] / self._file_name(kinds, cres.target_context)
        draft = path.with_suffix(f".{uuid.uuid4().hex}")
        *parts, environments = cres._reduce()
        payload = serialize.dumps((*parts, tuple(map(_without_imports, environments))))
        try:
            path.parent.mkdir(parents=True, exist_ok=True)
            draft.write_bytes(hashlib.sha256(payload).digest() + payload)
            draft.replace(path)
        except OSError:
            with suppress(OSError):
                draft.unlink()

    def _file_name(self, kinds: Any, target_context: Any) -> str:
        config: Any = numba.config
        facts = (
            fingerprint(self._function),
            [describe(kind) for kind in kinds],
            target_context.codegen().magic_tuple(),  # The processor.
            (sys.version, numba.__version__, np.__version__, config.BOUNDSCHECK, str(config.OPT)),
        )
        digest = hashlib.sha256(repr(facts).encode()).hexdigest()[:24]
        return f"{self._function.__name__}-{digest}.nbc"


def _without_imports(environment: Any) -> Any:
    """Loading it imports its function's module, and one of numba's would import scipy's BLAS."""
    if not environment.globals["__name__"].startswith("numba."):
        return environment
    twin: Any = Environment(vars(sys))
    twin.env_name = environment.env_name
    twin.consts[:] = environment.consts
    return twin


def _start_runtime(code: bytes, target_context: Any) -> None:
    """Code that handles a `str` or a generator needs it. Starting it takes a third of a second."""
    if b"NRT_" in code:
        target_context.refresh()


def describe(kind: Any) -> str:
    """A numba type in full. Its own name leaves out the fields of a named tuple."""
    if hasattr(kind, "fields") and hasattr(kind, "instance_class"):
        return f"{kind.instance_class.__name__}{kind.fields}{[describe(part) for part in kind]}"
    return str(kind)
