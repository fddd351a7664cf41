"""Tables as plain text that fits the terminal."""

import io
import shutil
import sys
from collections.abc import Iterable, Iterator

import rich.table
from rich import box
from rich.cells import cell_len
from rich.console import Console

from tcbba_env.benchmark.reporting.tables import (
    ROW_NAMES,
    Table,
    heading,
    legend,
    overall_legend,
    overall_tables,
    tables,
)
from tcbba_env.benchmark.results import Summary


def terminal(summary: Summary) -> str:
    shown = [*overall_tables(summary), *tables(summary)]
    return plain_text([heading(summary), *shown, legend(summary), *_notes(summary)])


def overall_terminal(summary: Summary) -> str:
    """Without the tables of each scenario."""
    return plain_text([*overall_tables(summary), overall_legend(summary), *_notes(summary)])


def _notes(summary: Summary) -> list[str]:
    return [f"Note: {note}" for note in summary.notes]


def plain_text(parts: Iterable[str | Table]) -> str:
    """Paragraphs and tables that fit the terminal. Into a pipe, no table is ever split."""
    width = shutil.get_terminal_size().columns if sys.stdout.isatty() else 10_000
    text = io.StringIO()
    console = Console(
        file=text, width=width, markup=False, emoji=False, color_system=None, force_jupyter=False
    )
    for part in parts:
        if isinstance(part, Table):
            console.print(part.title)
            for block in _blocks(part, width):
                console.print(_rich_table(block), "")
        else:
            console.print(part, "\n", width=min(width, 100))
    return "\n".join(line.rstrip() for line in text.getvalue().rstrip().split("\n"))


def _blocks(table: Table, width: int) -> Iterator[Table]:
    """A table that is too wide goes on below, with the columns that name its rows repeated."""
    columns = list(zip(table.header, *table.rows, strict=True))
    names = columns[: table.varied + sum(name in ROW_NAMES for name in table.header)]
    blocks = [list(names)]
    for column in columns[len(names) :]:
        needed = sum(max(map(cell_len, cells)) + 2 for cells in [*blocks[-1], column]) - 2
        if needed > width and len(blocks[-1]) > len(names):
            blocks.append(list(names))
        blocks[-1].append(column)
    for block in blocks:
        header, *rows = zip(*block, strict=True)
        yield Table(table.title, header, rows, table.varied)


def _rich_table(table: Table) -> rich.table.Table:
    columns = (
        rich.table.Column(name, justify="right" if numeric else "left", overflow="fold")
        for name, numeric in zip(table.header, table.numeric, strict=True)
    )
    rule = box.Box("    \n    \n -- \n" + "    \n" * 5, ascii=True)
    drawn = rich.table.Table(
        *columns, box=rule, show_edge=False, padding=(0, 1, 0, 0), pad_edge=False
    )
    for row in table.rows:
        drawn.add_row(*row)
    return drawn
