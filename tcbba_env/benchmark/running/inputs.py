"""Checks and labels the scenarios and allocators of a sweep, and packs them for the workers."""

import os
import sys
from collections import Counter
from collections.abc import Iterable, Mapping
from contextlib import ExitStack, suppress
from dataclasses import dataclass, field
from functools import partial
from importlib.machinery import PathFinder
from itertools import repeat
from pathlib import Path
from types import ModuleType
from typing import Any, TypeAlias, TypeVar

import cloudpickle

from tcbba_env.allocators.kinds import Allocator, FusedAllocator, MissionAllocator
from tcbba_env.allocators.registry import installed, load_allocator
from tcbba_env.allocators.saved_plan import SavedPlan
from tcbba_env.benchmark.grid import Point
from tcbba_env.benchmark.running.jobs import draw_world, newer_keys
from tcbba_env.benchmark.running.varying import Values, combinations
from tcbba_env.benchmark.storing.fingerprints import fingerprint, own_modules, path_digest
from tcbba_env.scenario.family import Family
from tcbba_env.scenario.loading import ScenarioLike, find, split_source
from tcbba_env.scenario.model import Scenario
from tcbba_env.scenario.options import Changed, Generator, own_options, with_options
from tcbba_env.support.errors import InputError, brief
from tcbba_env.support.naming import join_name, split_name

MOST_SCENARIOS = 1_000
MOST_ALLOCATORS = 100
LABEL_LENGTH = 500

Item = TypeVar("Item")
OneOrMore: TypeAlias = Item | Iterable[Item] | Mapping[str, Item]


@dataclass(frozen=True)
class Input:
    """A scenario or an allocator. Workers get `packed`, so they need none of the user's files."""

    fingerprint: str
    packed: bytes
    fixed: bool = False  # A scenario that is the same world on every seed.
    is_physical: bool = False  # A scenario with one network for all.
    newer_keys: tuple[str, ...] = ()  # Those that a scenario uses, on the first seed.
    point: Point | None = None
    own_options: tuple[str, ...] = ()  # Those of a scenario that are not the network's.
    hears: str = ""
    plans_by_message: bool = False
    is_fused: bool = False
    refuses: tuple[str, ...] = ()
    source: str = ""  # What the label of an allocator stands for.
    files: dict[str, str] = field(default_factory=dict)  # The paths among its options, digested.


def scenario_inputs(
    given: OneOrMore[ScenarioLike], vary: Values, first_seed: int, agents: int | None, remote: bool
) -> dict[str, Input]:
    """By label: the one given, else the scenario's own name, else its file's; then its options."""
    labels, sources = _listed(given, "scenarios", MOST_SCENARIOS)
    targets, options = zip(*map(split_source, sources), strict=True)
    # A file without a fleet is read anew for each size.
    sizes = [own.get("agents") or vary.get("agents", [""])[0] for own in options]
    found = list(map(find, targets, repeat(agents), sizes))
    if labels is None:
        names = list(map(join_name, map(_scenario_name, targets, found), options))
        shared = _repeated(names)
        labels = [
            os.fspath(source) if name in shared and isinstance(source, str | os.PathLike) else name
            for source, name in zip(sources, names, strict=True)
        ]
    _checked(labels, "scenarios")
    points = [
        (Point(label, values), target, source, own)
        for label, target, source, own in zip(labels, targets, found, options, strict=True)
        for values in combinations(source, vary)
    ]
    if len(points) > MOST_SCENARIOS:
        raise InputError(
            f"scenarios times values: {len(points):,} is more than the limit of {MOST_SCENARIOS:,}"
        )
    inputs = {}
    for point, target, source, own in points:
        if twice := own.keys() & vary.keys():
            raise InputError(f"vary: {point.scenario!r} already sets {min(twice)}")
        label = join_name(point.scenario, point.values)
        name = target if isinstance(target, str) else point.scenario
        if "agents" in vary and isinstance(source, Scenario):
            source = find(target, agents, point.values["agents"])
        changed = with_options(source, own | point.values, name)
        packed = _pack(changed, own_modules(*_wrapped(changed)), remote, label)
        world = draw_world(label, packed, first_seed)
        inputs[label] = Input(
            _scenario_fingerprint(changed),
            packed,
            fixed=isinstance(changed, Scenario),
            is_physical=bool(world.network.physical_channels),
            newer_keys=newer_keys(world),
            point=point if vary else None,
            own_options=tuple(own_options(source)) if vary else (),
        )
    _checked(list(inputs), "scenarios")
    return inputs


def _scenario_fingerprint(source: Scenario | Generator) -> str:
    """The origin changes no mission, and older releases did not keep it."""
    if not isinstance(source, Scenario):
        if not isinstance(source.func if isinstance(source, Changed) else source, Family):
            return fingerprint(source)
        source = source(0)
    return fingerprint((source.replace(origin=None) if source.origin else source).model_dump_json())


def allocator_inputs(given: OneOrMore[str | Allocator], remote: bool) -> dict[str, Input]:
    """By label: the one given, else the name as it was written, else the object's class."""
    labels, sources = _listed(given, "allocators", MOST_ALLOCATORS)
    labels = labels or [it if isinstance(it, str) else type(it).__name__ for it in sources]
    return {
        label: _allocator_input(label, source, remote)
        for label, source in zip(_checked(labels, "allocators"), sources, strict=True)
    }


def _allocator_input(label: str, source: str | Allocator, remote: bool) -> Input:
    allocator = load_allocator(source)
    kind = partial(
        Input,
        hears=str(allocator.hears),
        plans_by_message=isinstance(allocator, MissionAllocator),
        is_fused=isinstance(allocator, FusedAllocator),
        refuses=tuple(allocator.refuses),
    )
    if not isinstance(source, str) or isinstance(allocator, SavedPlan):
        packed = _pack(allocator, own_modules(allocator, *vars(allocator).values()), remote, label)
        return kind(
            fingerprint(allocator),
            packed,
            source=source if isinstance(source, str) else _describe(allocator),
        )

    target, options = split_name(source, "allocator")
    files = {path: path_digest(Path(path)) for path in options.values() if os.path.exists(path)}
    named = target.rpartition(":")[0]
    modules = own_modules(allocator, sys.modules.get(Path(named.removesuffix(".py")).name))
    package = installed()[target].dist if target in installed() else None
    packed = cloudpickle.dumps(source)
    if files or target not in installed():
        with suppress(InputError):  # Each worker then builds its own, and must see the files.
            packed = _pack(allocator, modules, remote, label)
    digest = fingerprint(source, modules, package and package.version)
    return kind(digest, packed, source=source, files=files)


def _describe(allocator: Allocator) -> str:
    plain = {key: it for key, it in vars(allocator).items() if isinstance(it, int | float | str)}
    settings = ", ".join(f"{key}={brief(it)}" for key, it in plain.items())
    return f"{type(allocator).__name__}({settings})"[:LABEL_LENGTH]


def _pack(thing: object, modules: list[ModuleType], remote: bool, label: str) -> bytes:
    """Pickle `thing`, together with the code of those `modules` that a worker cannot import."""
    with ExitStack() as stack:
        for module in modules:
            if remote or PathFinder.find_spec(module.__name__.partition(".")[0]) is None:
                cloudpickle.register_pickle_by_value(module)
                stack.callback(cloudpickle.unregister_pickle_by_value, module)
        try:
            return bytes(cloudpickle.dumps(thing))
        except Exception as error:
            raise InputError(
                f"{label!r} cannot be sent to a worker process: {error}; "
                "an allocator can make such things in warm_up()"
            ) from error


def _listed(given: Any, place: str, most: int) -> tuple[list[str] | None, list[Any]]:
    if isinstance(given, str | Scenario) or not isinstance(given, Iterable):
        given = [given]
    labels = list(given) if isinstance(given, Mapping) else None
    sources = list(given.values() if isinstance(given, Mapping) else given)
    if not sources:
        raise InputError(f"{place}: give at least one")
    if len(sources) > most:
        raise InputError(f"{place}: {len(sources):,} is more than the limit of {most:,}")
    return labels, sources


def _scenario_name(source: Any, found: Any) -> str:
    if not (name := getattr(found, "name", None)):
        if not isinstance(source, str | os.PathLike):
            name = getattr(_wrapped(found)[-1], "__name__", "scenario").strip("<>")
        else:
            name = Path(source).stem if os.path.exists(source) else str(source).rpartition(":")[2]
    return str(name)


def _wrapped(generator: Any) -> list[Any]:
    """It, and what it calls if it only gives that some arguments."""
    return [generator, *(_wrapped(generator.func) if hasattr(generator, "func") else ())]


def _repeated(labels: list[str]) -> list[str]:
    return [label for label, count in Counter(labels).items() if count > 1]


def _checked(labels: list[str], place: str) -> list[str]:
    for label in labels:
        if not (isinstance(label, str) and 0 < len(label) <= LABEL_LENGTH) or any(
            not (letter.isprintable() or letter in "\xa0\u3000\u200c\u200d") for letter in label
        ):
            raise InputError(
                f"{place}: a label must be 1 to {LABEL_LENGTH} printable characters, "
                f"got {brief(label)}"
            )
    if repeated := _repeated(labels):
        raise InputError(
            f"{place}: {repeated[0]!r} is given twice; in Python, a dict gives each its own label"
        )
    return labels
