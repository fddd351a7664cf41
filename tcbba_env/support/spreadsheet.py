"""Keeps users' names text in a CSV file, where a spreadsheet would run them as formulas."""

import re

# Spreadsheets look past leading blanks. Apostrophes count too, which makes the guard reversible.
_FORMULA = re.compile(r"['\s]*[=+\-@\t\r\n\uff1d\uff0b\uff0d\uff20]")


def as_text(cell: str) -> str:
    """`cell`, behind an apostrophe if it could be taken for a formula. Not for numbers."""
    return f"'{cell}" if _FORMULA.match(cell) else cell


def from_text(cell: str) -> str:
    """The text that `as_text` was given."""
    return cell[1:] if cell.startswith("'") and _FORMULA.match(cell) else cell
