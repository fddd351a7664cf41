"""Flies and audits the leaderboard's shipped rows, and writes its tables in the docs.

    python measurements/leaderboard.py                  what is missing, or from another version
    python measurements/leaderboard.py pi hipc          also these allocators, on every family
    python measurements/leaderboard.py trunks           also every allocator, on this family

Each row is written as soon as it is done. After an interruption the first command resumes.
"""

import argparse
import shutil
import sys
from dataclasses import replace
from pathlib import Path

from tcbba_env import __version__, load_allocator
from tcbba_env.benchmark import compare, leaderboard
from tcbba_env.benchmark.reporting.markdown import markdown
from tcbba_env.benchmark.reporting.tables import overall_tables
from tcbba_env.benchmark.results import PASSED, Run
from tcbba_env.benchmark.running.inputs import scenario_inputs
from tcbba_env.benchmark.running.jobs import refusal
from tcbba_env.benchmark.storing.fingerprints import fingerprint
from tcbba_env.benchmark.storing.shipped import (
    Protocol,
    Shipped,
    protocol_numbers,
    read_shipped,
    write_shipped,
)

ROOT = Path(__file__).parent.parent
PAGE = ROOT / "docs" / "how-to" / "leaderboard.md"
MARK = "<!-- Written by measurements/leaderboard.py -->\n"
# A new family is one more line here. Once a protocol is released, it also needs a new number.
PROTOCOL = Protocol(
    number=2,
    scenarios=[
        "deadlines:channels=fleet",
        "pop-up:channels=fleet",
        "lossy:channels=fleet",
        "attrition:channels=fleet",
        "narrowband",
        "narrowband:loss=0.2,burst=0.5",
        "trunks",
        "scouting",
        "rescue",
        "inspection",
        "patrol",
    ],
    seeds=20,
    max_rounds=2000,
)
ALLOCATORS = [
    *("hindsight", "search", "greedy", "silent", "cbba", "cbba-local"),
    *("tcbba-v1", "tcbba-v2", "tcbba-warm", "tcbba-neighbours"),
    "cbba:utility=rate,talk=tuned,patrol=true",
    "tcbba-v2:utility=rate,talk=tuned,first_refusal=false,patrol=true",
    *("cbta", "cbga"),
    *("acbba", "pi", "hipc", "cbaa", "hungarian", "gossip", "shared-plan", "nearest", "random"),
    *("tuned-rule", "learned-bids", "learned-dispatch", "learned-auction"),
]


def remake(protocol: Protocol, everyone: list[str], names: list[str], jobs: int | None) -> None:
    """Fly what is missing or out of date, and again the families and allocators in `names`."""
    families = {it: it.partition(":")[0] for it in protocol.scenarios}
    if unknown := set(names) - {*families.values(), *everyone}:
        sys.exit(f"{min(unknown)} is none of {', '.join([*families.values(), *everyone])}")
    named_scenarios = [it for it, family in families.items() if family in names]
    named_allocators = [it for it in everyone if it in names]

    shipped = still_valid(protocol, everyone)
    for allocator in everyone:
        kept = {run.scenario for run in shipped.runs if run.allocator == allocator}
        if shipped.versions.get(allocator) != __version__:
            kept = set()
        elif names and allocator in (named_allocators or everyone):
            kept -= set(named_scenarios or protocol.scenarios)
        if scenarios := [it for it in protocol.scenarios if it not in kept]:
            print(f"{allocator}, on {len(scenarios)} families", file=sys.stderr)
            shipped, accepted = with_refusals(shipped, allocator, scenarios)
            if accepted:
                shipped = with_row(shipped, allocator, accepted, jobs)
            write_shipped(in_order(shipped, everyone))


def still_valid(protocol: Protocol, everyone: list[str]) -> Shipped:
    """The present rows, without the runs of worlds that have changed."""
    inputs = scenario_inputs(protocol.scenarios, {}, 0, None, False)
    fingerprints = {label: it.fingerprint for label, it in inputs.items()}
    nothing = Shipped(protocol, {}, fingerprints, [], {})
    if protocol.number not in protocol_numbers():
        return nothing
    old = read_shipped(protocol.number)
    if replace(old.protocol, scenarios=protocol.scenarios) != protocol:
        return nothing
    runs = [
        run
        for run in old.runs
        if run.allocator in everyone
        and old.fingerprints[run.scenario] == fingerprints.get(run.scenario)
    ]
    versions = {run.allocator: old.versions[run.allocator] for run in runs}
    audits = {label: it for label, it in old.audits.items() if label in versions}
    return Shipped(protocol, versions, fingerprints, runs, audits)


def with_refusals(
    shipped: Shipped, allocator: str, scenarios: list[str]
) -> tuple[Shipped, list[str]]:
    """With the rows of those scenarios that the allocator refuses; and the others."""
    loaded = load_allocator(allocator)
    hears = "everything" if loaded.hears == "everything" else "equal"
    runs = {run.key: run for run in shipped.runs}
    accepted = []
    for scenario, entry in scenario_inputs(scenarios, {}, 0, None, False).items():
        if cause := refusal(loaded.refuses, entry.newer_keys):
            for seed in range(shipped.protocol.seeds):
                run = Run(scenario, seed, allocator, hears, "refused", error=cause)
                runs[run.key] = run
        else:
            accepted.append(scenario)
    versions = shipped.versions | {allocator: __version__}
    return replace(shipped, versions=versions, runs=list(runs.values())), accepted


def with_row(shipped: Shipped, allocator: str, scenarios: list[str], jobs: int | None) -> Shipped:
    # `compare` does not watch built-in code, so each state of it gets a folder of its own.
    folder = ROOT / "build" / f"leaderboard-{fingerprint(scenarios, allocator, sources())}"
    protocol = shipped.protocol
    flown = compare(
        scenarios,
        allocator,
        seeds=protocol.seeds,
        out=folder,
        jobs=jobs,
        max_rounds=protocol.max_rounds,
        audit=True,
    )
    shutil.rmtree(folder)
    audits = dict(shipped.audits)
    own = (run for run in shipped.runs if run.allocator == allocator and run.status != "refused")
    if all(run.scenario in scenarios for run in own):
        audits.pop(allocator, None)
    outcome = flown.overall[allocator].audit if flown.overall else None
    if outcome and audits.get(allocator, PASSED) == PASSED:  # A fault elsewhere still stands.
        audits[allocator] = outcome
    print(f"{allocator}: audit: {audits.get(allocator, 'none')}", file=sys.stderr)
    runs = {run.key: run for run in [*shipped.runs, *flown.runs]}
    versions = shipped.versions | {allocator: __version__}
    return replace(shipped, versions=versions, runs=list(runs.values()), audits=audits)


def in_order(shipped: Shipped, everyone: list[str]) -> Shipped:
    scenarios = shipped.protocol.scenarios
    runs = sorted(
        shipped.runs,
        key=lambda run: (everyone.index(run.allocator), scenarios.index(run.scenario), run.seed),
    )
    return replace(shipped, runs=runs)


def sources() -> list[bytes]:
    files = sorted([*ROOT.glob("tcbba_env/**/*.py"), *ROOT.glob("baselines/**/*.*")])
    return [it.read_bytes() for it in files if it.is_file() and "__pycache__" not in it.parts]


def page() -> str:
    """With the tables of the present rows between its two marks."""
    before, _, after = PAGE.read_text("utf-8").split(MARK)
    opening = str(read_shipped(PROTOCOL.number).protocol)
    tables = markdown(opening, overall_tables(leaderboard(protocol=PROTOCOL.number)), [])
    return MARK.join([before, f"\n{tables}\n", after])


def main() -> None:
    parser = argparse.ArgumentParser(usage=__doc__)
    parser.add_argument("names", nargs="*", help="allocators and families")
    parser.add_argument("--jobs", type=int, help="worker processes")
    arguments = parser.parse_args()
    try:
        remake(PROTOCOL, ALLOCATORS, arguments.names, arguments.jobs)
    finally:
        PAGE.write_text(page(), "utf-8")
    print(leaderboard())


if __name__ == "__main__":
    main()
