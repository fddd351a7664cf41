"""Tables for the terminal, Markdown and LaTeX. In each, users' names stay text."""

import io
import re
import shutil
import sys
from collections.abc import Iterable, Iterator, Sequence

import rich.table
from rich import box
from rich.cells import cell_len
from rich.console import Console

from tcbba_env.benchmark.results import Comparison
from tcbba_env.benchmark.tables import LEGEND, ROW_NAMES, Table, heading, tables

_LATEX = str.maketrans(
    {letter: f"\\{letter}" for letter in "&%$#_{}"}
    | {letter: f"{{{letter}}}" for letter in '[]*`"'}  # After a row's end, [ and * are syntax.
    | {
        "\\": r"\textbackslash{}",
        "~": r"\textasciitilde{}",
        "^": r"\textasciicircum{}",
        "<": r"\textless{}",
        ">": r"\textgreater{}",
        "|": r"\textbar{}",
    }
)


def terminal(comparison: Comparison) -> str:
    remarks = [LEGEND, *(f"Note: {note}" for note in comparison.notes)]
    return plain_text([heading(comparison), *tables(comparison), *remarks])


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
    names = [column for column in columns if column[0] in ROW_NAMES]
    blocks = [list(names)]
    for column in columns[len(names) :]:
        needed = sum(max(map(cell_len, cells)) + 2 for cells in [*blocks[-1], column]) - 2
        if needed > width and len(blocks[-1]) > len(names):
            blocks.append(list(names))
        blocks[-1].append(column)
    for block in blocks:
        header, *rows = zip(*block, strict=True)
        yield Table(table.title, header, rows)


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


def markdown(opening: str, shown: Iterable[Table], remarks: Iterable[str]) -> str:
    def line(cells: Iterable[str]) -> str:
        return f"| {' | '.join(cells)} |"

    parts = [_markdown_text(opening)]
    for table in shown:
        rules = line("---:" if numeric else ":---" for numeric in table.numeric)
        rows = (line(_cells(table, row)) for row in table.rows)
        parts += [
            f"### {_markdown_text(table.title)}",
            "\n".join([line(table.header), rules, *rows]),
        ]
    return "\n\n".join([*parts, *map(_markdown_text, remarks)]) + "\n"


def _cells(table: Table, row: Sequence[str]) -> list[str]:
    pairs = zip(row, table.numeric, strict=True)
    return [cell if numeric else _markdown_text(cell) for cell, numeric in pairs]


def _markdown_text(text: str) -> str:
    text = text.replace("&", "&amp;").replace("<", "&lt;").replace(">", "&gt;")
    text = re.sub(r"[\\`*_\[\]|#~$]", r"\\\g<0>", text)
    return re.sub(r"^(\s*\d*)([-+.)])(?=\s)", r"\1\\\2", text)  # It must not begin a list.


def latex(opening: str, shown: Iterable[Table], remarks: Iterable[str]) -> str:
    """Floats to `\\input`, for a document that loads booktabs and graphicx."""
    parts = [r"% Needs \usepackage{booktabs,graphicx}."]
    for table in shown:
        rows = [_latex_row(table, row) for row in table.rows]
        lines = [
            r"\begin{table*}",
            r"\centering",
            rf"\caption{{{_latex_text(f'{table.title}. {opening}.')}}}",
            r"\resizebox{\ifdim\width>\linewidth\linewidth\else\width\fi}{!}{",
            rf"\begin{{tabular}}{{{''.join('r' if it else 'l' for it in table.numeric)}}}",
            r"\toprule",
            _latex_row(table, table.header),
            r"\midrule",
            *rows,
            r"\bottomrule",
            r"\end{tabular}}",
            r"\end{table*}",
        ]
        parts.append("\n".join(lines))
    return "\n\n".join([*parts, *map(_latex_text, remarks)]) + "\n"


def _latex_row(table: Table, row: Sequence[str]) -> str:
    cells = (
        re.sub(r"-(?=\d)", "$-$", cell.replace("%", r"\%")) if numeric else _latex_text(cell)
        for cell, numeric in zip(row, table.numeric, strict=True)
    )
    return " & ".join(cells) + r" \\"


def _latex_text(text: str) -> str:
    return re.sub(r"-(?=-)", "-{}", text.translate(_LATEX))
