"""What a reader must know before trusting the numbers."""

from collections import defaultdict
from collections.abc import Iterator, Mapping

from tcbba_env.benchmark.results import HIGHER_IS_BETTER, PASSED, Run, Standing
from tcbba_env.benchmark.seeds import describe_seeds
from tcbba_env.benchmark.statistics.differences import FEWEST_SEEDS

ENOUGH_SEEDS = 30


def interval_caveat(seeds: int) -> str:
    """Where intervals cover less than 95%. No sample can show that it is not such a case.

    By the rule of three, n seeds miss what happens in 3 worlds of n one time in twenty.
    """
    caveat = (
        f"Intervals are too narrow if large gaps come in fewer than 1 world in {seeds // 3:,}, "
        f"which {seeds:,} seeds can miss."
    )
    if seeds < ENOUGH_SEEDS:
        caveat += f" Below {ENOUGH_SEEDS} seeds, very skewed gaps make them too narrow as well."
    return caveat


def seed_notes(seeds: int, standings: list[Standing], fixed: list[str]) -> Iterator[str]:
    if seeds < FEWEST_SEEDS:
        yield (
            f"Too few seeds ({seeds}) for an interval or a verdict: use at least {FEWEST_SEEDS}, "
            f"and {ENOUGH_SEEDS} or more to publish."
        )
    if any(it.difference and it.difference.points_interval for it in standings):
        yield interval_caveat(seeds)
    if fixed:
        yield (
            f"{some(fixed)}: the same world on every seed. Seeds vary only lost messages and the "
            "allocators' random numbers, so the result says nothing about other worlds."
        )
    if any(it.difference and it.difference.verdict == "one sample" for it in standings):
        yield (
            '"one sample": every seed gave the same two missions, so they count once and have '
            "no interval."
        )


def run_notes(
    groups: dict[tuple[str, str], list[Run]], standings: list[Standing], reference: str
) -> Iterator[str]:
    for allocator in dict.fromkeys(it.allocator for it in standings):
        runs = [run for (_, label), own in groups.items() if label == allocator for run in own]
        if failed := [run for run in runs if run.status == "failed"]:
            first = failed[0]
            seeds = describe_seeds(run.seed for run in failed if run.scenario == first.scenario)
            yield (
                f"{allocator} failed in {len(failed):,} of {len(runs):,} runs. Each counts as a "
                "score of 0, and is left out of the other means"
                + ("; no verdict is given against it there" if allocator == reference else "")
                + f". On {first.scenario}, seeds {seeds}; the first: {first.error}"
            )
        if unconverged := sum(run.converged is False for run in runs):
            yield (
                f"{allocator} did not converge in {unconverged:,} of {len(runs):,} runs. "
                "They count with what was flown."
            )
        if illegal := sum(run.illegal or 0 for run in runs):
            yield f"{allocator} made {illegal:,} illegal choices, which the simulator skipped."


def terms_notes(standings: list[Standing], reference: str) -> Iterator[str]:
    """Who is on equal terms with whom, which can differ from scenario to scenario."""
    hears: dict[str, dict[str, str]] = defaultdict(dict)
    for it in standings:
        if not it.refused or it.allocator == reference:
            hears[it.scenario][it.allocator] = it.hears
    holds = defaultdict(list)
    for scenario, heard in hears.items():
        if len(equals := [label for label in heard if heard[label] == "equal"]) > 1:
            finding = f"{some(equals)} have the very same links, rates and outages"
            holds["On equal terms", finding].append(scenario)
        if others := [label for label in heard if heard[label] != heard[reference]]:
            own = "is on the physical network" if heard[reference] == "equal" else ""
            finding = f"{reference} {own or f'hears {heard[reference]}'}, unlike {some(others)}"
            holds["Not on equal terms", finding].append(scenario)
    for (terms, finding), scenarios in holds.items():
        place = f" on {some(scenarios)}" * (len(scenarios) < len(hears))
        yield f"{terms}{place}: {finding}."


def audit_notes(audits: Mapping[str, str]) -> Iterator[str]:
    for allocator, outcome in audits.items():
        if outcome != PASSED:
            yield f"{allocator} has no rank, because of the audit: {outcome}."


def refusal_notes(runs: list[Run]) -> Iterator[str]:
    refused: dict[str, dict[str, str]] = defaultdict(dict)
    for run in runs:
        if run.status == "refused":
            refused[run.allocator].setdefault(run.scenario, run.error)
    return notes_on_refusals(refused)


def notes_on_refusals(refused: Mapping[str, Mapping[str, str]]) -> Iterator[str]:
    """From the cause by allocator and scenario. Those that refuse alike share a note."""
    alike = defaultdict(list)
    for allocator, causes in refused.items():
        alike[tuple(causes), next(iter(causes.values()))].append(allocator)
    for (scenarios, cause), allocators in alike.items():
        yield (
            f"Refused by {', '.join(allocators)}: {some(list(scenarios))} ({cause}). A refusal "
            "is no failure, but it scores nothing."
        )


def measure_notes(measures: Mapping[str, str]) -> Iterator[str]:
    """From the measure of each scenario."""
    measure = next(iter(measures.values()))
    if timed := [scenario for scenario, it in measures.items() if it == "penalised_finish"]:
        yield (
            f"On {some(timed)} the objective is the makespan, so differences and verdicts are of "
            "the penalised finish: when the last agent is home, plus the horizon for each task "
            "that is left. Lower is better. A share is the yardstick's time over the row's."
        )
    elif measure not in HIGHER_IS_BETTER:
        yield (
            f"Differences and verdicts are of {measure}, where lower is better. Doing less costs "
            "less, so read the score beside it."
        )
    elif measure != "score":
        yield f"Differences and verdicts are of {measure}, where higher is better."


def some(labels: list[str]) -> str:
    return ", ".join(labels[:6]) + (f" and {len(labels) - 6} more" if len(labels) > 6 else "")
