"""Writes a comparison's tables, plots and HTML report."""

import base64
from collections import defaultdict
from collections.abc import Sequence
from pathlib import Path

import jinja2

from tcbba_env.benchmark import formats
from tcbba_env.benchmark.experiment import Experiment
from tcbba_env.benchmark.folder import write
from tcbba_env.benchmark.plots import plots
from tcbba_env.benchmark.plotting import Plot
from tcbba_env.benchmark.results import Comparison
from tcbba_env.benchmark.seeds import describe_seeds
from tcbba_env.benchmark.tables import LEGEND, Table, heading, tables

MOST_CAUSES = 100


def write_report(
    comparison: Comparison,
    experiment: Experiment,
    folder: Path,
    title: str = "Comparison of allocators",
    own_plots: Sequence[Plot] = (),
    own_tables: Sequence[Table] = (),
) -> None:
    """A caller's own plots take the place of the usual ones, and its tables come first."""
    opening, remarks = heading(comparison), [LEGEND, *comparison.notes]
    shown = [*own_tables, *tables(comparison)]
    drawn = own_plots or plots(comparison)
    write(folder / "tables.md", formats.markdown(opening, shown, remarks))
    write(folder / "tables.tex", formats.latex(opening, shown, remarks))
    for plot in drawn:
        write(folder / f"{plot.name}.png", plot.png)
        write(folder / f"{plot.name}.pdf", plot.pdf)
    templates = jinja2.Environment(
        loader=jinja2.PackageLoader("tcbba_env.benchmark"),
        autoescape=True,
        undefined=jinja2.StrictUndefined,
        trim_blocks=True,
        lstrip_blocks=True,
    )
    page = templates.get_template("report.html").render(
        title=title,
        opening=opening,
        notes=comparison.notes,
        legend=LEGEND,
        tables=shown,
        failures=_failures(comparison),
        plots=[(plot.caption, base64.b64encode(plot.png).decode()) for plot in drawn],
        experiment=experiment,
    )
    write(folder / "report.html", page)


def _failures(comparison: Comparison) -> Table:
    seeds = defaultdict(list)
    for run in comparison.runs:
        if run.status == "failed":
            seeds[run.scenario, run.allocator, run.error].append(run.seed)
    rows = [
        [scenario, allocator, f"{len(failed):,}", describe_seeds(failed), error]
        for (scenario, allocator, error), failed in seeds.items()
    ]
    cut = f" (the first {MOST_CAUSES} causes; runs.csv has all)" * (len(rows) > MOST_CAUSES)
    header = ["Scenario", "Allocator", "Runs", "Seeds", "Cause"]
    return Table(f"Each counts as a score of 0{cut}", header, rows[:MOST_CAUSES])
