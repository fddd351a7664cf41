"""How time and memory grow with the number of teams, each of 4 agents and 100 tasks.

    python measurements/scaling.py [--teams N ...] [--beside PYTHON]

Every cell is a new process on one core. Time is the least CPU time of three runs on the fused
engine; memory is the process's peak.
"""

import argparse
import resource
import time

from side_by_side import answer_of, pythons

import tcbba_env
from tcbba_env.scenario.family import Family

ALLOCATORS = ("cbba", "tcbba-v1", "tcbba-v2")


def measure(teams: int, allocator: str) -> tuple[float, float, int]:
    scenario = Family("scaling", "The paper's overlapping world, with more teams", teams=teams)(0)
    times = []
    for _ in range(3):
        began = time.process_time()
        result = tcbba_env.run(scenario, allocator)
        times.append(time.process_time() - began)
    assert result.converged
    return min(times), resource.getrusage(resource.RUSAGE_SELF).ru_maxrss / 1024, result.rounds


def cell(interpreters: list[str], teams: int, allocator: str) -> str:
    ours, *others = (answer_of(it, __file__, measure, teams, allocator) for it in interpreters)
    beside = "".join(f" ({ours[0] / other[0]:.0%} of the other's time)" for other in others)
    return f"{1000 * ours[0]:,.0f} ms, {ours[1]:.0f} MB, {ours[2]} rounds{beside}"


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--teams", type=int, nargs="+", default=(3, 6, 12, 20, 30))
    options, interpreters = pythons(parser)
    cell(interpreters, 3, "cbba")  # Compiling must not count as a run's memory.
    print("| Teams | Agents | Tasks |", " | ".join(ALLOCATORS), "|")
    print("|---" * (3 + len(ALLOCATORS)) + "|")
    for teams in options.teams:
        cells = [cell(interpreters, teams, allocator) for allocator in ALLOCATORS]
        print(f"| {teams} | {4 * teams} | {100 * teams:,} |", " | ".join(cells), "|", flush=True)


if __name__ == "__main__":
    main()
