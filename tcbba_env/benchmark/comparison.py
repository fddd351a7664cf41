"""`compare`, the way in from Python, and the `Comparison` that it returns."""

import math
import os
import tempfile
from collections.abc import Callable, Iterable
from contextlib import ExitStack
from dataclasses import replace
from numbers import Integral, Real
from pathlib import Path
from typing import TYPE_CHECKING, Any

from tcbba_env.allocators.kinds import Allocator
from tcbba_env.benchmark.grid import as_number, varied_keys
from tcbba_env.benchmark.results import Summary
from tcbba_env.benchmark.running.inputs import OneOrMore
from tcbba_env.benchmark.running.varying import Vary, checked_vary
from tcbba_env.benchmark.storing.experiment import DEFAULT_OPTIONS, Experiment, Options
from tcbba_env.scenario.loading import ScenarioLike
from tcbba_env.simulator.setup import checked_max_rounds
from tcbba_env.support.errors import InputError, brief
from tcbba_env.support.naming import NONE

if TYPE_CHECKING:
    from tcbba_env.benchmark.running.sweep import Sweep


class Comparison(Summary):
    """The runs, and what they add up to. Print it for the tables; a notebook adds the plots."""

    def __repr__(self) -> str:
        from tcbba_env.benchmark.reporting.terminal import terminal

        return terminal(self)

    def _repr_html_(self) -> str:
        from tcbba_env.benchmark.reporting.report import notebook_html

        return notebook_html(self)

    def to_dataframe(self) -> Any:
        """The runs as a pandas data frame, with the columns of `runs.csv`.

        A varied option's column holds numbers if its values are numbers, with `none` as infinity.
        """
        try:
            import pandas
        except ImportError:
            raise InputError("a data frame needs pandas: pip install pandas") from None

        frame = pandas.DataFrame(map(vars, self.runs))
        if self.points:
            points = [self.points[run.scenario] for run in self.runs]
            frame["scenario"] = [point.scenario for point in points]
            for key in varied_keys(self.points):
                values = [point.values[key] for point in points]
                numbers = [math.inf if it == NONE else as_number(it) for it in values]
                frame[key] = values if None in numbers else numbers
        return frame


def compare(
    scenarios: OneOrMore[ScenarioLike],
    allocators: OneOrMore[str | Allocator],
    *,
    seeds: int | Iterable[int],
    out: str | os.PathLike[str] | None = None,
    reference: str | None = None,
    jobs: int | None = None,
    scheduler: str | None = None,
    time_limit: float = DEFAULT_OPTIONS.time_limit,
    agents: int | None = None,
    max_rounds: int = DEFAULT_OPTIONS.max_rounds,
    vary: Vary | None = None,
    measure: str | None = None,
    audit: bool = False,
) -> Comparison:
    """Compare allocators on the same worlds and the same random events.

    Args:
        scenarios: Names, paths, `Scenario`s or generators. A dict gives them labels.
        allocators: Names as on the command line, or `Allocator`s. A dict gives them labels.
        seeds: A count, which starts at seed 0, or the seeds themselves.
        out: The folder for rows, tables, plots and report. The same call resumes or extends it.
        reference: The label to compare against: by default `tcbba-v2`, or else the first.
        jobs: How many worker processes to use: by default one for each core.
        scheduler: The address of a Dask scheduler, whose workers then do the runs.
        time_limit: A run that takes more seconds than this has failed.
        agents: The size of the fleet, for files that have none.
        max_rounds: Planning ends, unconverged, after this many rounds.
        vary: The values of one scenario option or two, as in `{"bitrate": [1200, 9600, None]}`.
        measure: The column of a run to compare and rank by, in place of the score.
        audit: Fly a sample again in isolation, and fresh worlds. A row that fails has no rank.
    """
    # Not before now, because every worker imports this module, and needs none of that.
    from tcbba_env.benchmark.running.sweep import Sweep
    from tcbba_env.benchmark.storing.folder import stored_values

    options = checked_options(time_limit, max_rounds, agents)
    values = checked_vary(vary)
    stored = stored_values(Path(out)) if values and out is not None else {}
    if stored.keys() == values.keys():  # New values join those of the folder.
        values = {key: stored[key] + values[key] for key in stored}
    sweep = Sweep(
        scenarios, allocators, seeds, reference, jobs, scheduler, options, values, measure, audit
    )
    return Comparison(**vars(completed(sweep, out, "Comparison of allocators")))


def checked_options(time_limit: float, max_rounds: int, agents: int | None) -> Options:
    if not (isinstance(time_limit, Real) and 0 < time_limit < math.inf):
        raise InputError(f"time_limit: must be a positive number, got {brief(time_limit)}")
    if not (agents is None or isinstance(agents, Integral)):
        raise InputError(f"agents: must be a whole number, got {brief(agents)}")
    return Options(max_rounds=checked_max_rounds(max_rounds), time_limit=time_limit, agents=agents)


def completed(
    sweep: "Sweep", out: str | os.PathLike[str] | None, title: str, *notes: str
) -> Summary:
    """Fly what is missing, and write the report if there is a folder for it."""
    with ExitStack() as stack:
        path = Path(stack.enter_context(tempfile.TemporaryDirectory()) if out is None else out)
        done = stack.enter_context(sweep.completed(path, lambda: out is None or _report_writer()))
        summary = replace(done.summary, notes=(*notes, *done.summary.notes))
        if out is not None:
            _report_writer()(summary, done.experiment, path, title)
        return summary


def _report_writer() -> Callable[[Summary, Experiment, Path, str], None]:
    """It is slow to import, because of matplotlib."""
    from tcbba_env.benchmark.reporting.report import write_report

    return write_report
