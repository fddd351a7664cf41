"""The tables of a comparison, as plain text cells that every format shares."""

import math
from collections import defaultdict
from collections.abc import Iterable, Sequence
from dataclasses import dataclass

from tcbba_env.benchmark.grid import Point, varied_keys
from tcbba_env.benchmark.results import (
    HIGHER_IS_BETTER,
    PASSED,
    Difference,
    Interval,
    Overall,
    Standing,
    Summary,
)
from tcbba_env.benchmark.seeds import describe_seeds
from tcbba_env.benchmark.statistics.overall import front

NOTHING = "-"
ROW_NAMES = ("Rank", "Scenario", "Allocator", "Method")
WORDS = (*ROW_NAMES, "Hears", "Verdict", "Seeds", "Cause", "Audit", "Front", "Source")
COSTS = ("served", "distance", "duplicates", "rounds", "messages", "bytes", "sent_bytes")
MOST_SHARES = 12  # Columns of scenarios in one table.

LEGEND = (
    "Score is the mean over seeds, and IQM the mean of their middle half. Differences are paired "
    "by seed, with 95% intervals; better or worse means that the interval excludes 0. "
    "W/T/L counts wins, ties and losses. Hears: teams is the teams' network, merged is all agents "
    "as one team, equal is one physical network for all, and everything is full knowledge of the "
    "present. Bytes counts a message once for each listener, and Sent bytes counts each "
    "transmission once."
)
_SHARE_LEGEND = (
    "Overall, each scenario counts the same: the figure is the mean score in per cent of that of "
    "{}, averaged over the scenarios. Rows that cannot be told apart from the first of their group "
    "are level with it, and marked =."
)
_IQM_LEGEND = (
    "Overall, each run is put on a scale from the score of silent (0) to that of search (1) in the "
    "same world. The interval is a stratified bootstrap. The scale leaves out scenarios in which "
    "silent is close to search, but the share of search is a mean over all."
)
_RANK_LEGEND = (
    "Whoever hears everything is not on equal terms, and has no rank; nor has whoever failed in a "
    "run or in the audit. On the front are those with a rank whom nobody beats without sending "
    "more."
)


@dataclass(frozen=True)
class Table:
    title: str
    header: Sequence[str]
    rows: Sequence[Sequence[str]]
    varied: int = 0  # So many columns in front hold the values of varied options.

    @property
    def numeric(self) -> list[bool]:
        """Which columns are set flush right."""
        return [at >= self.varied and name not in WORDS for at, name in enumerate(self.header)]


def heading(summary: Summary) -> str:
    count = len(summary.seeds)
    seeds = f"{count:,} seed{'s' * (count != 1)} ({describe_seeds(summary.seeds)})"
    return f"{seeds}, against {summary.reference}"


def overall_tables(summary: Summary) -> list[Table]:
    """The one answer across scenarios, if there is one, and each scenario's part in it."""
    if not summary.overall:
        return []
    standings = summary.overall.values()
    counted = len(next(iter(standings)).scores if summary.by_iqm else next(iter(standings)).shares)
    title = f"Overall, on {counted:,} of {len(summary.scenarios):,} scenarios"
    columns = {
        "Rank": [_rank_cell(it, summary) for it in standings],
        "Allocator": list(summary.overall),
        "Hears": [it.hears for it in standings],
    }
    if summary.by_iqm:
        title += ": silent is 0, search 1"
        columns["IQM [95%]"] = [with_interval(it.iqm, it.interval, 2) for it in standings]
        columns["% of search"] = [_per_cent(it.share) for it in standings]
    else:
        shares = [_per_cent(it.share, it.share_interval) for it in standings]
        columns[f"% of {summary.yardstick} [95%]"] = shares
    columns["Sent bytes"] = list(_column([it.sent_bytes for it in standings]))
    columns["Failed"] = [f"{it.failed:,}" for it in standings]
    if any(it.audit for it in standings):
        columns["Audit"] = [_audit_cell(it.audit) for it in standings]
    best = front(summary)
    columns["Front"] = ["yes" if label in best else NOTHING for label in summary.overall]
    rows = [list(row) for row in zip(*columns.values(), strict=True)]
    return [Table(title, list(columns), rows), *_share_tables(summary)]


def _rank_cell(standing: Overall, summary: Summary) -> str:
    if standing.rank is None:
        if len(standing.refused) == len(summary.scenarios):
            return "refused"
        return "failed" if standing.failed else "audit" if standing.audit else "unequal"
    level = sum(it.rank == standing.rank for it in summary.overall.values())
    return f"{standing.rank}=" if level > 1 and not summary.by_iqm else str(standing.rank)


def _audit_cell(outcome: str | None) -> str:
    return NOTHING if outcome is None else PASSED if outcome == PASSED else "see note"


def _per_cent(share: float, interval: Interval | None = None) -> str:
    ends = ", ".join(f"{100 * end:.1f}" for end in interval or ())
    return f"{100 * share:.1f}" + (f" [{ends}]" if ends else "")


def _share_tables(summary: Summary) -> list[Table]:
    """Curves show varied values better."""
    labels = list(next(iter(summary.overall.values())).shares)
    if summary.points or not 1 < len(labels) <= MOST_SHARES:
        return []
    families = [label.partition(":")[0] for label in labels]
    names = [
        family if families.count(family) == 1 else label
        for family, label in zip(families, labels, strict=True)
    ]
    rows = [[label, *_share_cells(it)] for label, it in summary.overall.items()]
    title = f"Mean score, in per cent of that of {summary.yardstick}"
    if any("penalised_finish" in it.means for it in summary.standings.values()):
        title += "; for a makespan, its time over the row's"
    return [Table(title, ["Allocator", *names], rows)]


def _share_cells(standing: Overall) -> list[str]:
    return [
        "refused" if scenario in standing.refused else _per_cent(share)
        for scenario, share in standing.shares.items()
    ]


def tables(summary: Summary) -> list[Table]:
    """For each scenario the scores, then what they cost. Varied values stand in front of a row."""
    keys = varied_keys(summary.points)
    by_scenario: dict[tuple[str, str], list[tuple[list[str], Standing]]] = defaultdict(list)
    for label in summary.scenarios:
        point = summary.points.get(label, Point(label, {}))
        standings = [summary.standings[label, it] for it in summary.allocators]
        if summary.is_ranked:
            standings.sort(key=_rank)
        part = point.scenario, standings[0].measure
        by_scenario[part] += [(list(point.values.values()), it) for it in standings]
    found = []
    for (scenario, measure), entries in by_scenario.items():
        standings = [standing for _, standing in entries]
        for it in (
            _score_table(scenario, standings, measure),
            _cost_table(scenario, standings),
        ):
            rows = [[*values, *row] for (values, _), row in zip(entries, it.rows, strict=True)]
            found.append(Table(it.title, [*keys, *it.header], rows, len(keys)))
    return found


def legend(summary: Summary) -> str:
    return f"{overall_legend(summary)} {LEGEND}" if summary.overall else LEGEND


def overall_legend(summary: Summary) -> str:
    figure = _IQM_LEGEND if summary.by_iqm else _SHARE_LEGEND.format(summary.yardstick)
    return f"{figure} {_RANK_LEGEND}"


def measure_name(measure: str) -> str:
    return measure.replace("_", " ").capitalize()


def measures_name(summary: Summary) -> str:
    """For an axis that all scenarios share."""
    measures = sorted(set(summary.measures.values()), key=lambda measure: measure != "score")
    return measure_name(" or ".join(measures))


def _rank(standing: Standing) -> tuple[bool, float]:
    """Failed runs flatter every mean but the score's, so whoever has some comes last."""
    measure = standing.measure
    mean = standing.mean(measure) or 0
    return (
        measure != "score" and standing.failed + standing.refused > 0,
        -mean if measure in HIGHER_IS_BETTER else mean,
    )


def _score_table(scenario: str, standings: list[Standing], measure: str) -> Table:
    means = [it.mean(measure) for it in standings]
    scores = [it.score for it in standings]
    digits = _digits(means)
    if measure == "score":
        columns = {
            "Score": _cells(scores, digits),
            "IQM": _cells([it.iqm for it in standings], digits),
        }
    elif measure == "penalised_finish":
        columns = {
            "Served": list(_column([it.mean("served") for it in standings])),
            measure_name(measure): _cells(means, digits),
        }
    else:
        columns = {
            "Score": _cells(scores, _digits(scores)),
            measure_name(measure): _cells(means, digits),
        }
    rows = [
        [it.allocator, it.hears, *cells, *_difference_cells(it.difference, digits)]
        for it, *cells in zip(standings, *columns.values(), strict=True)
    ]
    for row, standing in zip(rows, standings, strict=True):
        row[-1] += f" ({standing.failed:,} failed)" * bool(standing.failed)
    compared = ["Difference [95%]", "Per cent [95%]", "W/T/L", "Verdict"]
    return Table(f"{scenario}: {measure}", ["Allocator", "Hears", *columns, *compared], rows)


def _digits(values: Sequence[float | None]) -> int:
    most = max(value or 0 for value in values)
    return 1 if most >= 100 else 6 if 0 < most < 0.1 else 3


def _cells(values: Sequence[float | None], digits: int) -> list[str]:
    return [NOTHING if value is None else f"{value:,.{digits}f}" for value in values]


def _difference_cells(difference: Difference | None, digits: int) -> list[str]:
    if difference is None:
        return [NOTHING, NOTHING, NOTHING, "reference"]
    return [
        with_interval(difference.points, difference.points_interval, digits),
        with_interval(difference.percent, difference.percent_interval, 2),
        f"{difference.wins}/{difference.ties}/{difference.losses}",
        difference.verdict,
    ]


def with_interval(value: float | None, interval: Interval | None, digits: int) -> str:
    if value is None or math.isnan(value):
        return NOTHING
    ends = ", ".join(f"{end:+,.{digits}f}" for end in interval or ())
    return f"{value:+,.{digits}f}" + f" [{ends}]" * bool(ends)


def _cost_table(scenario: str, standings: list[Standing]) -> Table:
    costs = list(COSTS)
    if any(it.measure == "penalised_finish" for it in standings):
        costs.append("finish")
    if any(it.means.get("stranded") for it in standings):
        costs.append("stranded")
    names = map(measure_name, costs)
    header = ["Allocator", *names, "Compute (ms)", "Unconverged", "Failed"]
    columns = [_column([it.means.get(name) for it in standings]) for name in costs]
    times = _column([1000 * it.means["seconds"] if it.means else None for it in standings])
    rows = [
        [it.allocator, *cells, f"{it.unconverged:,}", f"{it.failed:,}"]
        for it, *cells in zip(standings, *columns, times, strict=True)
    ]
    return Table(f"{scenario}: means per run", header, rows)


def _column(values: Sequence[float | None]) -> Iterable[str]:
    """Decimals line up, and large numbers have none."""
    digits = 0 if all(not value or value >= 100 for value in values) and any(values) else 1
    return _cells(values, digits + any(value and value < 1 for value in values))
