"""Seeds the global generators of `random`, numpy and torch, which users' code may draw from."""

import gc
import hashlib
import pickle
import random
import struct
import sys

import numpy as np


def seed_for_world(seed: int) -> None:
    """With the seed itself, so that a user can draw the same world outside a sweep."""
    _seed(seed, seed % 2**32, seed)


def seed_for_allocator(seed: int, purpose: str) -> None:
    """With streams that are unrelated to each other and to those of every world.

    An allocator that drew its world's numbers again would seem to know the world.
    """
    digest = hashlib.sha256(f"{purpose} {seed}".encode()).digest()
    # The top bit lifts them above every seed of a comparison. Torch reads only 32 bits.
    _seed(*(word | 2**31 for word in struct.unpack_from("<3I", digest)))


def generator_states() -> set[bytes]:
    """Of the global generators, and of all others that are alive.

    If a mission leaves a new state behind, its policies drew from a generator that outlives them.
    """
    gc.collect()
    states: list[object] = [random.getstate(), np.random.get_state()]
    torch = sys.modules.get("torch")
    if torch:
        states.append(torch.get_rng_state().numpy())
    for thing in gc.get_objects():
        kind = type(thing)  # `isinstance` would wake up lazy objects.
        if issubclass(kind, np.random.BitGenerator):
            states.append(thing.state)
        elif kind is random.Random:
            states.append(thing.getstate())
    return set(map(pickle.dumps, states))


def has_torch() -> bool:
    """Torch is seeded only once it is imported, so code that imports it must run again."""
    return "torch" in sys.modules


def _seed(for_python: int, for_numpy: int, for_torch: int) -> None:
    random.seed(for_python)
    np.random.seed(for_numpy)
    if has_torch():
        sys.modules["torch"].manual_seed(for_torch)
