import compileall
import gc
import os
from collections import Counter

import pytest
from hypothesis import HealthCheck, settings

from support import ROOT

os.environ.setdefault("SDL_VIDEODRIVER", "dummy")

# Seeded, and without deadlines: the first example may have to wait for the compiler.
settings.register_profile(
    "seeded",
    derandomize=True,
    deadline=None,
    database=None,
    suppress_health_check=list(HealthCheck),
)
settings.load_profile("seeded")


def pytest_sessionstart():
    """Many tests start a process, which would parse our source anew if Python may not keep it."""
    for folder in ("tcbba_env", "baselines"):
        compileall.compile_dir(ROOT / folder, quiet=2)


@pytest.hookimpl(wrapper=True, tryfirst=True)
def pytest_collection_modifyitems(items):
    """Apply `sample`, before the tests are shuffled and selected."""
    counts = Counter()
    for item in items:
        if sample := item.get_closest_marker("sample"):
            if counts[item.function] % sample.kwargs["every"]:
                item.add_marker(pytest.mark.slow)
            counts[item.function] += 1
    return (yield)


def pytest_collection_finish():
    gc.freeze()  # The collector need not go through all that was imported, again and again.
