"""Writes a comparison's tables, plots and HTML report."""

import base64
from collections import defaultdict
from collections.abc import Sequence
from itertools import product
from pathlib import Path

import jinja2

from tcbba_env.benchmark.reporting.curves import CURVE_PLOTS
from tcbba_env.benchmark.reporting.latex import latex
from tcbba_env.benchmark.reporting.markdown import markdown
from tcbba_env.benchmark.reporting.overall_plots import OVERALL_PLOTS
from tcbba_env.benchmark.reporting.plots import plots
from tcbba_env.benchmark.reporting.style import Plot
from tcbba_env.benchmark.reporting.tables import (
    LEGEND,
    Table,
    heading,
    legend,
    overall_legend,
    overall_tables,
    tables,
)
from tcbba_env.benchmark.results import Summary
from tcbba_env.benchmark.seeds import describe_seeds
from tcbba_env.benchmark.storing.experiment import Experiment
from tcbba_env.benchmark.storing.folder import write

MOST_CAUSES = 100


def write_report(
    summary: Summary,
    experiment: Experiment,
    folder: Path,
    title: str = "Comparison of allocators",
    own_plots: Sequence[Plot] = (),
    own_tables: Sequence[Table] = (),
) -> None:
    """A caller's own plots take the place of the usual ones, and its tables come first."""
    opening, remarks = heading(summary), [legend(summary), *summary.notes]
    shown = [*own_tables, *tables(summary)]
    drawn = own_plots or plots(summary)
    every_table = [*overall_tables(summary), *shown]
    write(folder / "tables.md", markdown(opening, every_table, remarks))
    write(folder / "tables.tex", latex(opening, every_table, remarks))
    for name, suffix in product(OVERALL_PLOTS, (".png", ".pdf")):  # More seeds can end the scale.
        (folder / name).with_suffix(suffix).unlink(missing_ok=True)
    for plot in drawn:
        write(folder / f"{plot.name}.png", plot.png)
        write(folder / f"{plot.name}.pdf", plot.pdf)
    page = _filled("report.html", summary, shown, drawn, title=title, experiment=experiment)
    write(folder / "report.html", page)


def notebook_html(summary: Summary) -> str:
    """The report's content, as a part of another page."""
    return _filled("notebook.html", summary, tables(summary), plots(summary))


def _filled(
    template: str, summary: Summary, shown: list[Table], drawn: Sequence[Plot], **more: object
) -> str:
    templates = jinja2.Environment(
        loader=jinja2.PackageLoader("tcbba_env.benchmark.reporting"),
        autoescape=True,
        undefined=jinja2.StrictUndefined,
        trim_blocks=True,
        lstrip_blocks=True,
    )
    pictures: dict[str, list[tuple[str, str]]] = {"overall": [], "curves": [], "plots": []}
    for plot in drawn:
        part = (
            "overall"
            if plot.name in OVERALL_PLOTS
            else "curves"
            if plot.name in CURVE_PLOTS
            else "plots"
        )
        pictures[part].append((plot.caption, base64.b64encode(plot.png).decode()))
    return templates.get_template(template).render(
        opening=heading(summary),
        notes=summary.notes,
        legend=LEGEND,
        overall_legend=overall_legend(summary),
        overall=overall_tables(summary),
        tables=shown,
        failures=_failures(summary),
        pictures=pictures,
        **more,
    )


def _failures(summary: Summary) -> Table:
    seeds = defaultdict(list)
    for run in summary.runs:
        if run.status == "failed":
            seeds[run.scenario, run.allocator, run.error].append(run.seed)
    rows = [
        [scenario, allocator, f"{len(failed):,}", describe_seeds(failed), error]
        for (scenario, allocator, error), failed in seeds.items()
    ]
    cut = f" (the first {MOST_CAUSES} causes; runs.csv has all)" * (len(rows) > MOST_CAUSES)
    header = ["Scenario", "Allocator", "Runs", "Seeds", "Cause"]
    return Table(f"Each counts as a score of 0{cut}", header, rows[:MOST_CAUSES])
