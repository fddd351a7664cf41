"""The leaderboard's rows that come with the package. `measurements/leaderboard.py` makes them."""

import json
from collections import defaultdict
from dataclasses import dataclass, fields
from pathlib import Path

from tcbba_env.benchmark.results import Run
from tcbba_env.benchmark.storing.folder import write

FORMAT = 2
FOLDER = Path(__file__).with_name("protocols")  # A file for each, named by its number.
_COLUMNS = [it.name for it in fields(Run) if it.name not in ("scenario", "allocator")]
# Decimals that are kept. A score keeps enough of them to tell a tie.
_DIGITS = {"score": 7, "distance": 1, "seconds": 4, "makespan": 2, "longest_distance": 1}
_DIGITS |= {"finish": 2, "penalised_finish": 7}


@dataclass(frozen=True)
class Protocol:
    """What is flown. Any change gets a new number."""

    number: int
    scenarios: list[str]
    seeds: int
    max_rounds: int

    @property
    def ranks_by_iqm(self) -> bool:
        return self.number == 1

    def __str__(self) -> str:
        scenarios = ", ".join(self.scenarios)
        return f"Protocol {self.number}: seeds 0 to {self.seeds - 1} of {scenarios}."


@dataclass(frozen=True)
class Shipped:
    protocol: Protocol
    versions: dict[str, str]  # Of tcbba-env, by allocator.
    fingerprints: dict[str, str]  # By scenario.
    runs: list[Run]
    audits: dict[str, str]  # The outcome, by allocator.


def protocol_numbers() -> list[int]:
    return sorted(int(it.stem) for it in FOLDER.glob("*.json"))


def read_shipped(number: int) -> Shipped:
    content = json.loads((FOLDER / f"{number}.json").read_bytes())
    if content["format"] == 1:
        content |= {"versions": dict.fromkeys(content["runs"], content["version"]), "audits": {}}
    runs = [
        Run(scenario, allocator=allocator, **dict(zip(content["columns"], row, strict=True)))
        for allocator, own in content["runs"].items()
        for scenario, rows in own.items()
        for row in rows
    ]
    return Shipped(
        Protocol(**content["protocol"]),
        content["versions"],
        content["fingerprints"],
        runs,
        content["audits"],
    )


def write_shipped(shipped: Shipped) -> None:
    """A line for each run, so that a change shows in a diff."""
    lines: dict[str, dict[str, list[str]]] = defaultdict(lambda: defaultdict(list))
    for run in shipped.runs:
        row = [_rounded(name, getattr(run, name)) for name in _COLUMNS]
        lines[run.allocator][run.scenario].append(json.dumps(row, separators=(",", ":")))
    runs = {
        allocator: _object({scenario: _joined("[]", rows) for scenario, rows in own.items()})
        for allocator, own in lines.items()
    }
    head = {
        "format": FORMAT,
        "protocol": vars(shipped.protocol),
        "versions": shipped.versions,
        "audits": shipped.audits,
        "fingerprints": shipped.fingerprints,
        "columns": _COLUMNS,
    }
    members = {key: json.dumps(value) for key, value in head.items()} | {"runs": _object(runs)}
    write(FOLDER / f"{shipped.protocol.number}.json", _object(members) + "\n")


def _rounded(name: str, value: object) -> object:
    return round(value, _DIGITS[name]) if isinstance(value, float) else value


def _object(members: dict[str, str]) -> str:
    return _joined("{}", [f"{json.dumps(key)}: {text}" for key, text in members.items()])


def _joined(brackets: str, lines: list[str]) -> str:
    return "\n".join([brackets[0], ",\n".join(lines), brackets[1]])
