"""What a folder records about its experiment, and which changes only extend it."""

import json
import platform
import shlex
import sys
from datetime import UTC, datetime
from importlib.metadata import version
from os.path import normpath
from pathlib import Path
from typing import Self

from pydantic import BaseModel, ValidationError

from tcbba_env.benchmark.grid import Point, varied_keys
from tcbba_env.simulator.setup import DEFAULT_MAX_ROUNDS
from tcbba_env.support.errors import InputError
from tcbba_env.support.files import read_bytes

FORMAT = 3
FILE_BYTES = 32 * 2**20
PACKAGES = ("tcbba-env", "numpy", "numba", "scipy", "pettingzoo", "gymnasium")


class Invocation(BaseModel):
    """One command that worked on the folder."""

    command: str
    allocators: dict[str, str]  # Label to what it stood for.
    time: str
    platform: str
    versions: dict[str, str]

    @classmethod
    def current(cls, allocators: dict[str, str]) -> Self:
        program = Path(sys.argv[0])
        ours = program.stem == "tcbba" or program.parts[-2:] == ("tcbba_env", "__main__.py")
        command = shlex.join(["tcbba", *sys.argv[1:]] if ours else ["python", *sys.argv])
        return cls(
            command=command.encode(errors="replace").decode(),
            allocators=allocators,
            time=datetime.now(UTC).isoformat(timespec="seconds"),
            platform=platform.platform(),
            versions={"python": platform.python_version()} | {it: version(it) for it in PACKAGES},
        )


class Options(BaseModel):
    """The settings that can change a row."""

    max_rounds: int
    time_limit: float
    agents: int | None


DEFAULT_OPTIONS = Options(max_rounds=DEFAULT_MAX_ROUNDS, time_limit=300.0, agents=None)


class Experiment(BaseModel):
    """The content of `experiment.json`."""

    format: int = FORMAT
    version: str  # Of tcbba-env.
    options: Options
    scenarios: dict[str, str]  # Label to fingerprint.
    allocators: dict[str, str]
    # By allocator, the paths that its options named when it first ran. Any that came to exist
    # later are its output.
    files: dict[str, dict[str, str]]
    seeds: list[tuple[int, int]]  # Each from its first to before its end.
    history: list[Invocation]
    points: dict[str, Point] = {}  # By scenario label, if options are varied.

    def as_json(self) -> str:
        return self.model_dump_json(indent=2, exclude=None if self.points else {"points"}) + "\n"

    def differences(self, new: "Experiment") -> list[str]:
        """Why rows of `new` must not stand beside ours."""
        was_varied, is_varied = (" and ".join(varied_keys(it.points)) for it in (self, new))
        if was_varied != is_varied:
            return [f"it varies {was_varied or 'nothing'}, and you vary {is_varied or 'nothing'}"]
        found = []
        if new.version != self.version:
            found.append(f"tcbba-env was {self.version} and is now {new.version}")
        for (option, was), (_, now) in zip(self.options, new.options, strict=True):
            if was != now:
                found.append(f"{option} was {was} and is now {now}")
        for label, digest in self.scenarios.items():
            if label not in new.scenarios:
                found.append(f"it has the scenario {label!r}")
            elif new.scenarios[label] != digest:
                found.append(f"the scenario {label!r} has changed")
        for label, digest in self.allocators.items():
            if new.allocators.get(label, digest) != digest:
                found.append(f"the code or settings of the allocator {label!r} have changed")
        # Under any label, since rows of two states of one checkpoint would look alike.
        named = {
            normpath(path): digest for files in new.files.values() for path, digest in files.items()
        }
        for label, files in self.files.items():
            for path, digest in files.items():
                is_used = label in new.files or normpath(path) in named
                if is_used and named.get(normpath(path)) != digest:
                    found.append(f"{path}, which the allocator {label!r} uses, has changed")
        return found

    def covers(self, new: "Experiment") -> bool:
        """By their labels, `new` asks for nothing that we lack."""
        return (
            new.options == self.options
            and new.scenarios.keys() <= self.scenarios.keys()
            and new.allocators.keys() <= self.allocators.keys()
            and self.extended(new).seeds == self.seeds
        )

    def extended(self, new: "Experiment") -> "Experiment":
        """Both in one. The order is that of `new` if it names every allocator."""
        complete = self.allocators.keys() <= new.allocators.keys()
        seeds: list[tuple[int, int]] = []
        for first, end in sorted(self.seeds + new.seeds):
            if seeds and first <= seeds[-1][1]:
                seeds[-1] = seeds[-1][0], max(seeds[-1][1], end)
            else:
                seeds.append((first, end))
        return new.model_copy(
            update={
                "allocators": new.allocators if complete else self.allocators | new.allocators,
                "files": new.files | self.files,
                "seeds": seeds,
                "history": self.history + new.history,
            }
        )


def read_experiment(path: Path) -> Experiment:
    content = read_bytes(path, FILE_BYTES)
    try:
        found = json.loads(content)["format"]
        if found in range(1, FORMAT + 1):
            return Experiment.model_validate_json(content)
        newer = found > FORMAT
    except (ValidationError, ValueError, TypeError, KeyError, RecursionError):
        newer = False
    if newer:
        raise InputError(
            f"{path}: format {found} is newer than format {FORMAT}, which this version reads; "
            "upgrade tcbba-env"
        )
    raise InputError(f"{path}: is damaged, or was not written by tcbba; choose another folder")
