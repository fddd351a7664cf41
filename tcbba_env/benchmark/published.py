"""Our rows on the field's two public sets of coalition tasks, beside the published figures."""

import os
from collections.abc import Sequence
from typing import NamedTuple

from tcbba_env.benchmark.comparison import compare
from tcbba_env.benchmark.reporting.tables import NOTHING, Table
from tcbba_env.benchmark.reporting.terminal import plain_text
from tcbba_env.benchmark.results import Standing, Summary
from tcbba_env.benchmark.statistics.caveats import refusal_notes, run_notes
from tcbba_env.benchmark.statistics.standings import grouped

INSTANCES = 50
OUR_ROWS = ("search:seconds=3", "shared-plan", "silent", "cbta", "cbga", "cbba", "tcbba-v2")


class Published(NamedTuple):
    method: str
    finish: float  # The mean over the instances, in all of which every task is served.
    source: str


class PublicSet(NamedTuple):
    tasks: int
    credit: str
    rows: tuple[Published, ...]


STORED, TIMED, SECOND_HAND = "authors' results", "authors' plans, timed by us", "second-hand"
SETS = {
    "dcmrta": PublicSet(
        50,
        "MARMot Lab, ICRA 2024; github.com/marmotlab/DCMRTA at 029aeb8",
        (
            Published("attention network by RL, leader and followers", 34.83, STORED),
            Published("attention network by RL, individual", 35.02, STORED),
            Published("CTAS-D, a MILP", 36.91, STORED),
            Published("OR-Tools", 42.00, STORED),
        ),
    ),
    "heteromrta": PublicSet(
        20,
        "Dai and others, RA-L 2025; github.com/marmotlab/HeteroMRTA at db51e29",
        (
            Published("CTAS-D, a MILP", 23.67, TIMED),
            Published("attention network by RL, best of 10 samples", 27.08, SECOND_HAND),
            Published("attention network by RL, greedy", 28.9, f"{SECOND_HAND}, approximate"),
            Published("SAS", 29.74, TIMED),
            Published("TACO", 38.92, TIMED),
        ),
    ),
}
_LEGEND = (
    "Finish is the mean time at which the last agent is home; lower is better. Rows that leave "
    "tasks unserved come last. Second-hand figures are from others' accounts of the paper, and we "
    "have not checked them.",
    "Hears: everything is the true state, which the published learners and solvers see too. The "
    "other rows know the tasks and the fleet, and of the others' choices only what messages tell "
    "them: merged over one network of all agents, and teams over the teams' network. Here there is "
    "one team, and no message is lost.",
)


def beside_published(
    allocators: Sequence[str],
    out: str | os.PathLike[str] | None,
    jobs: int | None,
    scheduler: str | None,
    time_limit: float,
) -> str:
    """Fly `allocators` on the public instances, and return the tables as text."""
    flown = compare(
        list(SETS),
        allocators,
        seeds=INSTANCES,
        out=out,
        jobs=jobs,
        scheduler=scheduler,
        time_limit=time_limit,
    )
    notes = [*refusal_notes(list(flown.runs))]
    notes += run_notes(grouped(flown.runs), list(flown.standings.values()), "")
    tables = [_table(name, flown) for name in SETS]
    return plain_text([*tables, *_LEGEND, *(f"Note: {note}" for note in notes)])


def _table(name: str, flown: Summary) -> Table:
    public = SETS[name]
    rows = [
        ((0.0, it.finish), [it.method, "everything", f"{it.finish:.2f}", "100.0", it.source])
        for it in public.rows
    ]
    rows += [_our_row(flown.standings[name, it], public.tasks) for it in flown.allocators]
    return Table(
        f"{name}, {INSTANCES} instances ({public.credit})",
        ["Method", "Hears", "Finish", "Served (%)", "Source"],
        [cells for _, cells in sorted(rows)],
    )


def _our_row(standing: Standing, tasks: int) -> tuple[tuple[float, float], list[str]]:
    """Its place in the order, and its cells."""
    label = [standing.allocator, standing.hears]
    if standing.refused or standing.failed:
        cause = "refused" if standing.refused else f"failed in {standing.failed} runs"
        return (2.0, 0.0), [*label, NOTHING, NOTHING, cause]
    finish, served = standing.means["finish"], standing.means["served"] / tasks
    shown = 100 if served == 1 else min(100 * served, 99.9)
    return (1 - served, finish), [*label, f"{finish:.2f}", f"{shown:.1f}", "flown here"]
