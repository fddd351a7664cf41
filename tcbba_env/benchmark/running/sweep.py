"""Flies every allocator on every seed of every scenario."""

import re
import sys
import warnings
from collections import defaultdict
from collections.abc import Callable, Iterable, Iterator
from contextlib import closing, contextmanager
from numbers import Integral
from pathlib import Path
from typing import NamedTuple

from tcbba_env import __version__
from tcbba_env.allocators.kinds import Allocator
from tcbba_env.benchmark.results import MEASURES, Run, Summary, may_have_rank
from tcbba_env.benchmark.running.audit import Audit
from tcbba_env.benchmark.running.cluster import Cluster
from tcbba_env.benchmark.running.cores import Cores
from tcbba_env.benchmark.running.forecasts import forecasts
from tcbba_env.benchmark.running.inputs import OneOrMore, allocator_inputs, scenario_inputs
from tcbba_env.benchmark.running.jobs import Job, PackedAllocator, refusal
from tcbba_env.benchmark.running.progress import progress
from tcbba_env.benchmark.running.varying import Values
from tcbba_env.benchmark.seeds import checked_seeds, spans
from tcbba_env.benchmark.statistics.caveats import notes_on_refusals
from tcbba_env.benchmark.statistics.effects import forecast_notes
from tcbba_env.benchmark.statistics.standings import full_grid, summarise
from tcbba_env.benchmark.storing.experiment import DEFAULT_OPTIONS, Experiment, Invocation, Options
from tcbba_env.benchmark.storing.findings import add_finding, current_findings
from tcbba_env.benchmark.storing.folder import Folder, open_folder
from tcbba_env.benchmark.storing.shipped import Shipped
from tcbba_env.scenario.loading import ScenarioLike
from tcbba_env.support.errors import InputError, InputWarning, brief, suggestion

MOST_RUNS = 1_000_000
MOST_JOBS = 1_024
NOT_AUDITED = "it has not been audited on these runs; name it in the command again"

Missing = dict[tuple[str, int], list[PackedAllocator]]  # By scenario and seed.


class Completed(NamedTuple):
    summary: Summary
    experiment: Experiment


class Sweep:
    """Checks all that it is given, before anything is run or written.

    `shipped` has finished rows of further allocators. They count, but stay out of the folder.
    """

    def __init__(
        self,
        scenarios: OneOrMore[ScenarioLike],
        allocators: OneOrMore[str | Allocator],
        seeds: int | Iterable[int],
        reference: str | None,
        jobs: int | None,
        scheduler: str | None,
        options: Options = DEFAULT_OPTIONS,
        vary: Values | None = None,
        measure: str | None = None,
        audit: bool = False,
        shipped: Shipped | None = None,
    ) -> None:
        _check_workers(jobs, scheduler)
        if measure not in (None, "score", *MEASURES):
            hint = suggestion(str(measure), ("score", *MEASURES))
            raise InputError(f"measure: unknown {brief(measure)}; {hint}")
        self._measure = measure
        self._audit = audit
        self._shipped = shipped
        self._reference = reference
        self._options = options
        self._jobs = jobs
        self._scheduler = scheduler
        self._seeds = checked_seeds(seeds)
        remote = scheduler is not None
        self._scenarios = scenario_inputs(
            scenarios, vary or {}, self._seeds[0], options.agents, remote
        )
        self._allocators = allocator_inputs(allocators, remote) if allocators or not shipped else {}
        taken = dict.fromkeys(run.allocator for run in (shipped.runs if shipped else ()))
        if twice := taken.keys() & self._allocators.keys():
            raise InputError(
                f"allocators: {min(twice)!r} already has a shipped row; name only your own"
            )
        if reference is not None and reference not in (labels := [*self._allocators, *taken]):
            hint = suggestion(str(reference), labels)
            raise InputError(f"reference: {brief(reference)} is not among the allocators; {hint}")
        self._total = len(self._scenarios) * len(self._allocators) * len(self._seeds)
        if self._total > MOST_RUNS:
            raise InputError(f"runs: {self._total:,} is more than the limit of {MOST_RUNS:,}")
        self._points = {label: it.point for label, it in self._scenarios.items() if it.point}
        self._forecasts = list(forecasts(self._scenarios, self._allocators, self._seeds))
        self._refusals = self._find_refusals()
        refused = sum(map(len, self._refusals.values()))
        if not shipped and refused == len(self._scenarios) * len(self._allocators):
            raise InputError(f"there is nothing to fly. {next(notes_on_refusals(self._refusals))}")

    def _find_refusals(self) -> dict[str, dict[str, str]]:
        """The cause by allocator and scenario, on the first seed."""
        found: dict[str, dict[str, str]] = defaultdict(dict)
        choosy = {label: it.refuses for label, it in self._allocators.items() if it.refuses}
        for scenario, entry in self._scenarios.items():
            for allocator, keys in choosy.items():
                if cause := refusal(keys, entry.newer_keys):
                    found[allocator][scenario] = cause
        return found

    @contextmanager
    def completed(
        self, path: Path, meanwhile: Callable[[], object] = lambda: None
    ) -> Iterator[Completed]:
        """Do the runs that the folder lacks. It stays locked while the caller writes a report.

        `meanwhile` is work that needs no runs. This thread does it while the workers start.
        """
        pool = Cores(self._jobs) if self._scheduler is None else Cluster(self._scheduler)
        with closing(pool), open_folder(path, self._experiment()) as folder:
            if folder.experiment.version == __version__:
                with closing(pool):  # No worker may outlast our lock on the folder.
                    self._run_missing(pool, folder, meanwhile)
                    if self._audit:
                        self._audit_missing(pool, folder)
            else:
                self._check_finished(folder)
            yield Completed(self._summary(folder), folder.experiment)

    def _runs(self, folder: Folder) -> list[Run]:
        place = {label: at for at, label in enumerate(folder.experiment.scenarios)}
        every = folder.runs | {
            run.key: run for run in (self._shipped.runs if self._shipped else ())
        }
        return sorted(every.values(), key=lambda run: (place[run.scenario], run.seed))

    def _summary(self, folder: Folder) -> Summary:
        fixed = dict.fromkeys(
            it.point.scenario if it.point else label
            for label, it in self._scenarios.items()
            if it.fixed
        )
        return summarise(
            self._runs(folder),
            self._seeds,
            self._reference,
            list(fixed),
            self._measure,
            folder.experiment.points,
            self._forecasts,
            self._audits(folder),
            by_iqm=self._shipped is not None and self._shipped.protocol.ranks_by_iqm,
        )

    def _audits(self, folder: Folder) -> dict[str, str]:
        """What the audit has found. Where there is one, no row gets a rank by missing it."""
        runs = full_grid(self._runs(folder), self._seeds)
        audits = {label: it.outcome for label, it in current_findings(folder.path, runs).items()}
        if self._audit and folder.experiment.version == __version__:
            for label in folder.experiment.allocators:
                own = [run for run in runs if run.allocator == label]
                if own and may_have_rank(own):
                    audits.setdefault(label, NOT_AUDITED)
        return audits | (self._shipped.audits if self._shipped else {})

    def _experiment(self) -> Experiment:
        return Experiment(
            version=__version__,
            options=self._options,
            scenarios={label: entry.fingerprint for label, entry in self._scenarios.items()},
            allocators={label: entry.fingerprint for label, entry in self._allocators.items()},
            files={label: entry.files for label, entry in self._allocators.items()},
            points=self._points,
            seeds=spans(self._seeds),
            history=[
                Invocation.current({label: it.source for label, it in self._allocators.items()})
            ],
        )

    def _run_missing(
        self, pool: Cores | Cluster, folder: Folder, meanwhile: Callable[[], object]
    ) -> None:
        if not self._allocators:
            return
        missing = self._missing(folder)
        done = self._total - sum(map(len, missing.values()))
        notes = [*notes_on_refusals(self._refusals), *forecast_notes(self._forecasts, self._points)]
        for note in notes if missing else ():
            warnings.warn(note, InputWarning, stacklevel=1)  # Now, while it can still save time.
        with progress(done, self._total) as count:

            def report(run: Run) -> None:
                folder.add(run)
                count(run)

            pool.do(self._jobs_for(missing, pool.count), report, meanwhile)
        folder.rewrite_in_order()

    def _audit_missing(self, pool: Cores | Cluster, folder: Folder) -> None:
        runs = full_grid(self._runs(folder), self._seeds)
        audited = current_findings(folder.path, runs)
        for label, allocator in self._allocators.items():
            own = [run for run in runs if run.allocator == label]
            if label not in audited and may_have_rank(own):
                print(f"Auditing {label} ...", file=sys.stderr)
                audit = Audit(own, allocator, self._scenarios, self._options, pool)
                add_finding(folder.path, label, audit.finding())

    def _check_finished(self, folder: Folder) -> None:
        """Another version's folder is shown again, but our rows must not stand beside its own."""
        origin = f"{folder.path}: was written by tcbba-env {folder.experiment.version}"
        if self._missing(folder):
            raise InputError(f"{origin}, and only that version can add the runs that it lacks")
        print(f"{origin}. Its runs are shown as they were, and none is flown.", file=sys.stderr)

    def _missing(self, folder: Folder) -> Missing:
        everyone = {label: self._packed(it.is_physical) for label, it in self._scenarios.items()}
        return {
            (scenario, seed): lacking
            for seed in self._seeds
            for scenario, own in everyone.items()
            if (lacking := [it for it in own if (scenario, seed, it.label) not in folder.runs])
        }

    def _packed(self, is_physical: bool) -> list[PackedAllocator]:
        """Each with what it hears, for the row of a run that fails."""
        return [
            PackedAllocator(
                label, "equal" if is_physical and it.hears != "everything" else it.hears, it.packed
            )
            for label, it in self._allocators.items()
        ]

    def _jobs_for(self, missing: Missing, workers: int) -> Iterator[Job]:
        """A job for each world, until so few are left that some workers would stand idle."""
        for place, ((scenario, seed), lacking) in enumerate(missing.items()):
            packed, options = self._scenarios[scenario].packed, self._options
            plenty = len(missing) - place >= workers
            for group in [tuple(lacking)] if plenty else [(it,) for it in lacking]:
                yield Job(scenario, packed, seed, group, options.max_rounds, options.time_limit)


def _check_workers(jobs: object, scheduler: object) -> None:
    if jobs is not None and scheduler is not None:
        raise InputError("jobs: has no effect with a scheduler, whose workers decide")
    if jobs is not None and not (isinstance(jobs, Integral) and 1 <= int(jobs) <= MOST_JOBS):
        raise InputError(f"jobs: must be from 1 to {MOST_JOBS:,}, got {brief(jobs)}")
    if scheduler is not None and not (re.fullmatch(r"(\w+://)?[^/\s]+:\d+/?", str(scheduler))):
        raise InputError(f"scheduler: must be tcp://HOST:PORT, got {brief(scheduler)}")
