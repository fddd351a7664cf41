"""Finds the table in a CSV text: its separator, its header, and the rows above and below that."""

import csv
import unicodedata
from collections.abc import Iterator
from contextlib import contextmanager
from itertools import islice
from typing import NamedTuple

from tcbba_env.scenario import limits
from tcbba_env.scenario.readers.tables.headings import COLUMN_NAMES
from tcbba_env.support.errors import InputError

_SEPARATORS = ",;\t|"


class Row(NamedTuple):
    line: int
    cells: list[str]  # Trimmed, and without the empty ones at the end.


class Sheet(NamedTuple):
    source: str
    separator: str
    preamble: list[Row]
    header: Row
    body: list[Row]
    row_name: str = "line"  # What the file calls a row. Row 0 stands for all of them.
    is_typed: bool = True  # By hand, so that an unknown heading may be a misspelt one.

    def place(self, row: Row) -> str:
        where = f"{self.row_name} {row.line}" if row.line else f"all {self.row_name}s"
        return f"{self.source}: {where}"


@contextmanager
def errors_at(place: str) -> Iterator[None]:
    """Adds the place to the cause that a ValueError gives."""
    try:
        yield
    except ValueError as error:
        raise InputError(f"{place}: {error}") from None


def find_sheet(lines: list[str], source: str) -> Sheet | None:
    """The header is the first of the opening rows that looks most like one, if any does."""
    opening = list(islice(_filled(lines), limits.PREAMBLE + 1))
    candidates = [
        (_likeness(line.split(separator)[: limits.COLUMNS]), -number, separator)
        for number, line in opening
        for separator in _SEPARATORS
    ]
    (_, known), negated_line, separator = max(candidates, default=((0, 0), 0, ""))
    if known < 2:
        return None
    # Titles are split one by one, so that a stray quote in them cannot swallow the header.
    preamble = [
        Row(number, trimmed(next(csv.reader([line], delimiter=separator))))
        for number, line in opening
        if number < -negated_line
    ]
    rows = list(islice(_rows(lines, -negated_line, separator, source), limits.ROWS + 2))
    if len(rows) > limits.ROWS + 1:
        raise InputError(
            f"{source}: more rows than the limit of {limits.TASKS:,} tasks "
            f"and {limits.AGENTS:,} agents"
        )
    _check_ending(lines, rows, separator, source)
    return Sheet(source, separator, preamble, rows[0], rows[1:])


def _filled(lines: list[str]) -> Iterator[tuple[int, str]]:
    return ((at, line) for at, line in enumerate(lines, 1) if line.strip(_SEPARATORS + ' "'))


def _likeness(cells: list[str]) -> tuple[int, int]:
    fields = {meaning.field for cell in cells if (meaning := COLUMN_NAMES.meaning(cell))}
    return 2 * ({"x", "y"} <= fields) or {"lon", "lat"} <= fields, len(fields)


def _rows(lines: list[str], first: int, separator: str, source: str) -> Iterator[Row]:
    # The last line, an empty one, ends up inside the final cell if a quote is never closed.
    ended = (f"{line}\n" for line in [*lines[first - 1 :], ""])
    reader = csv.reader(ended, delimiter=separator, skipinitialspace=True)
    line = first
    try:
        for cells in reader:
            if cells and first + reader.line_num > len(lines) + 1:
                raise csv.Error("it is never closed")
            if "".join(cells).strip():
                row = Row(line, trimmed(cells))
                if len(row.cells) > limits.COLUMNS:
                    raise InputError(
                        f"{source}: line {line}: more than the limit of {limits.COLUMNS} columns"
                    )
                yield row
            line = first + reader.line_num
    except csv.Error:
        raise InputError(f"{source}: line {line}: a quote is opened and not closed") from None


def _check_ending(lines: list[str], rows: list[Row], separator: str, source: str) -> None:
    """Short rows are fine when typed, but not as the unended last row of a full table."""
    if len(rows) > 2 and rows[-1].line == len(lines):
        *others, last = (lines[row.line - 1].count(separator) + 1 for row in rows)
        if last < len(rows[0].cells) <= min(others):
            raise InputError(
                f"{source}: line {len(lines)}: {last} cells, but the header has "
                f"{len(rows[0].cells)}; the file seems to be cut off (if not, end the line)"
            )


def trimmed(cells: list[str]) -> list[str]:
    filled = [index for index, cell in enumerate(cells) if cell and not cell.isspace()]
    kept = cells[: filled[-1] + 1] if filled else []
    return [cell and unicodedata.normalize("NFC", cell.strip()) for cell in kept]
