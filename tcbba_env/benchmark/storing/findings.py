"""What the audit has found, kept in a sweep's folder so that resuming gives the same verdict."""

from collections.abc import Sequence
from pathlib import Path
from typing import Literal

from pydantic import BaseModel, ValidationError

from tcbba_env.benchmark.results import Run
from tcbba_env.benchmark.storing.experiment import FILE_BYTES
from tcbba_env.benchmark.storing.folder import write
from tcbba_env.support.errors import InputError
from tcbba_env.support.files import read_bytes

FILE = "audit.json"


class Finding(BaseModel):
    """The audit of one allocator."""

    outcome: str  # "passed", or else why not.
    scenarios: list[str]  # These and the seeds are the runs that it holds for.
    seeds: list[int]
    isolated: dict[str, dict[int, float | None]]  # Scores by scenario and seed.
    fresh: dict[str, dict[int, float | None]]


class _File(BaseModel):
    format: Literal[1] = 1
    allocators: dict[str, Finding] = {}


def current_findings(folder: Path, runs: Sequence[Run]) -> dict[str, Finding]:
    """By allocator. More scenarios or seeds call for a new audit."""
    scenarios = {run.scenario for run in runs}
    seeds = {run.seed for run in runs}
    return {
        label: it
        for label, it in _read(folder / FILE).allocators.items()
        if scenarios <= set(it.scenarios) and seeds <= set(it.seeds)
    }


def add_finding(folder: Path, label: str, finding: Finding) -> None:
    content = _read(folder / FILE)
    content.allocators[label] = finding
    write(folder / FILE, content.model_dump_json(indent=2) + "\n")


def _read(path: Path) -> _File:
    if not path.exists():
        return _File()
    try:
        return _File.model_validate_json(read_bytes(path, FILE_BYTES))
    except ValidationError:
        raise InputError(
            f"{path}: is damaged, or from a newer tcbba-env; delete it, and the audit is made again"
        ) from None
