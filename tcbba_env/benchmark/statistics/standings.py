"""From rows to standings, and the notes that must go with them."""

import math
from collections import Counter, defaultdict
from collections.abc import Iterable, Mapping
from statistics import fmean

import numpy as np

from tcbba_env.benchmark.grid import Forecast, Point
from tcbba_env.benchmark.results import (
    HIGHER_IS_BETTER,
    MEASURES,
    Difference,
    Run,
    Standing,
    Summary,
    Verdict,
    all_heard,
    objective_measure,
    scores,
)
from tcbba_env.benchmark.statistics.caveats import (
    audit_notes,
    measure_notes,
    refusal_notes,
    run_notes,
    seed_notes,
    terms_notes,
)
from tcbba_env.benchmark.statistics.differences import (
    interquartile_mean,
    paired_difference,
)
from tcbba_env.benchmark.statistics.effects import effect_notes
from tcbba_env.benchmark.statistics.overall import find_yardstick, overall
from tcbba_env.jit import Array
from tcbba_env.support.errors import InputError

DEFAULT_REFERENCE = "tcbba-v2"


def summarise(
    runs: list[Run],
    asked: list[int],
    reference: str | None,
    fixed: list[str],
    measure: str | None = None,
    points: Mapping[str, Point] | None = None,
    forecasts: Iterable[Forecast] = (),
    audits: Mapping[str, str] | None = None,
    by_iqm: bool = False,
) -> Summary:
    """Sum up the full grid of `runs`.

    `fixed` names the scenarios that are one world. With a `measure`, allocators are ranked by it.
    `audits` has the outcome for each allocator that was audited.
    """
    used = full_grid(runs, asked)
    allocators = list(dict.fromkeys(run.allocator for run in used))
    shared = {run.seed for run in used}
    audits = {label: it for label, it in (audits or {}).items() if label in allocators}
    reference = reference or _default_reference(used, allocators)
    points = dict(points or {})
    if measure and any(run.status == "ok" and getattr(run, measure) is None for run in used):
        if measure == "penalised_finish":
            raise InputError(f"measure: only scenarios with the objective makespan have {measure}")
        raise InputError(f"measure: the folder is from a version that did not store {measure}")

    groups = grouped(used)
    by_scenario = defaultdict(list)
    for run in used:
        by_scenario[run.scenario].append(run)
    measures = {label: measure or objective_measure(own) for label, own in by_scenario.items()}
    standings = {
        (scenario, allocator): _standing(own, groups[scenario, reference], measures[scenario])
        for (scenario, allocator), own in groups.items()
    }
    effects = tuple(effect_notes(groups, points, forecasts))
    # An audit decides on ranks, so there must be some.
    yardstick = find_yardstick(allocators) or (reference if audits else "")
    across, left_out = overall(groups, points, yardstick, audits, by_iqm)
    notes = [*audit_notes(audits), *effects, *left_out, *measure_notes(measures)]
    notes += refusal_notes(used)
    notes += seed_notes(len(shared), list(standings.values()), fixed)
    notes += run_notes(groups, list(standings.values()), reference)
    notes += terms_notes(list(standings.values()), reference)
    if len(used) < len(runs):
        notes.append(
            f"{len(runs) - len(used):,} rows of runs.csv are left out, because not every allocator "
            "has flown their seeds. Name all allocators and seeds in one command to fill the gaps."
        )
    return Summary(
        reference,
        tuple(sorted(shared)),
        tuple(used),
        standings,
        tuple(notes),
        "score" if "score" in measures.values() else next(iter(measures.values())),
        measure is not None,
        across,
        points,
        yardstick,
        by_iqm,
        effects,
    )


def _default_reference(runs: list[Run], allocators: list[str]) -> str:
    """Of those that refuse least, since nobody can be compared with a refusal."""
    refusals = Counter(run.allocator for run in runs if run.status == "refused")
    return min(allocators, key=lambda label: (refusals[label], label != DEFAULT_REFERENCE))


def full_grid(runs: list[Run], asked: list[int]) -> list[Run]:
    """Of each allocator that has the `asked` seeds everywhere, on all seeds that they share."""
    scenarios = list(dict.fromkeys(run.scenario for run in runs))
    done: dict[tuple[str, str], set[int]] = defaultdict(set)
    for run in runs:
        done[run.scenario, run.allocator].add(run.seed)
    allocators = {
        allocator
        for allocator in {run.allocator for run in runs}
        if all(done[scenario, allocator].issuperset(asked) for scenario in scenarios)
    }
    shared = set.intersection(*(done[scenario, it] for scenario in scenarios for it in allocators))
    return [run for run in runs if run.seed in shared and run.allocator in allocators]


def grouped(runs: list[Run] | tuple[Run, ...]) -> dict[tuple[str, str], list[Run]]:
    """By scenario and allocator."""
    groups = defaultdict(list)
    for run in runs:
        groups[run.scenario, run.allocator].append(run)
    return dict(groups)


def measured(runs: list[Run], measure: str) -> Array:
    """The scores of all runs, or another measure of those that did not fail."""
    if measure == "score":
        return scores(runs)
    return np.array([getattr(run, measure) for run in runs if run.status == "ok"], float)


def _standing(own: list[Run], reference: list[Run], measure: str) -> Standing:
    flown = [run for run in own if run.status == "ok"]
    return Standing(
        scenario=own[0].scenario,
        allocator=own[0].allocator,
        hears=all_heard(own),
        score=fmean(scores(own)),
        iqm=interquartile_mean(scores(own)),
        difference=None if own is reference else _difference(own, reference, measure),
        failed=sum(run.status == "failed" for run in own),
        unconverged=sum(not run.converged for run in flown),
        means=_means(flown),
        measure=measure,
        refused=sum(run.status == "refused" for run in own),
    )


def _means(runs: list[Run]) -> dict[str, float]:
    columns = {name: [getattr(run, name) for run in runs] for name in MEASURES}
    return {name: fmean(values) for name, values in columns.items() if runs and None not in values}


def _difference(own: list[Run], reference: list[Run], measure: str) -> Difference:
    if all(run.status == "refused" for run in own):
        return Difference(math.nan, None, None, None, 0, 0, 0, "refused")
    if any(run.status == "refused" for run in reference):
        return Difference(math.nan, None, None, None, 0, 0, 0, "reference refused")
    withheld: Verdict | None = None
    pairs = list(zip(own, reference, strict=True))
    if any(run.status == "failed" for run in reference):
        withheld = "reference failed"
    elif measure != "score" and any(run.status != "ok" for run in own):
        withheld = (
            "failed runs"  # No distance or time can stand for a failure, as a score of 0 does.
        )
    elif len(own) > 1 and all(_is_one_mission(runs, measure) for runs in (own, reference)):
        withheld, pairs = "one sample", pairs[:1]
    if measure != "score":
        pairs = [pair for pair in pairs if all(run.status == "ok" for run in pair)]
    if not pairs:
        return Difference(math.nan, None, None, None, 0, 0, 0, withheld or "failed runs")
    ours, theirs = (measured(list(runs), measure) for runs in zip(*pairs, strict=True))
    return paired_difference(ours, theirs, withheld, 1 if measure in HIGHER_IS_BETTER else -1)


def _is_one_mission(runs: list[Run], measure: str) -> bool:
    return len({(run.score, run.distance, getattr(run, measure)) for run in runs}) == 1
