"""Lines of numbers, in which a column is known by its position."""

import re
from itertools import islice
from typing import NamedTuple, TypeAlias

from tcbba_env.scenario import limits
from tcbba_env.scenario.readers.drafts import Entry
from tcbba_env.scenario.readers.numerals import readings
from tcbba_env.support.errors import InputError, brief

Numbered: TypeAlias = list[tuple[int, str]]


class Line(NamedTuple):
    place: str
    words: list[str]

    def numbers(self, layout: str) -> dict[str, float]:
        """The line's numbers by the names in `layout`. Words named "_" are passed over."""
        names = layout.split()
        if len(self.words) != len(names):
            raise InputError(
                f"{self.place}: expected {len(names)} columns, got {len(self.words)}: "
                + brief(" ".join(self.words))
            )
        pairs = zip(names, self.words, strict=True)
        return {name: self.number(name, word) for name, word in pairs if name != "_"}

    def point(self, layout: str) -> Entry:
        """A whole number as the id, and then the numbers of `layout`."""
        numbers = self.numbers(f"_ {layout}")
        return Entry(self.place, {"id": self.whole("id", 0, 0, int(limits.MAGNITUDE)), **numbers})

    def whole(self, name: str, position: int, least: int, most: int) -> int:
        word = self.words[position] if position < len(self.words) else ""
        number = self.number(name, word)
        if not (number.is_integer() and least <= number <= most):
            raise InputError(
                f"{self.place}, {name}: must be a whole number from {least} to {most:,}, "
                f"got {brief(word)}"
            )
        return int(number)

    def number(self, name: str, word: str) -> float:
        # These formats never group thousands, so a comma is a decimal mark.
        number = readings(word.replace(",", ".")).get(".")
        if number is None:
            raise InputError(f"{self.place}, column {name!r}: must be a number, got {brief(word)}")
        return number


def filled_lines(lines: list[str]) -> Numbered:
    """Without empty lines and comments, and no more than the largest instance has."""
    filled = (
        (number, line)
        for number, line in enumerate(lines, 1)
        if line.strip(",;").strip() and not line.startswith(("#", "```"))
    )
    return list(islice(filled, limits.PREAMBLE + 2 * limits.ROWS))


def split(lines: Numbered, header: str, source: str) -> list[Line]:
    """Commas part the columns if they do so in the header. Otherwise they are decimal marks."""
    by_commas = "," in header and not re.search(r"\d[\s;]+[-\d]", header)
    word = re.compile(r"[^\s;,]+" if by_commas else r"[^\s;]+")
    kept = []
    values = 0
    for number, line in lines:
        if words := word.findall(line):
            kept.append(Line(f"{source}: line {number}", words))
        if (values := values + len(words)) > limits.VALUES:
            raise InputError(f"{source}: more than the limit of {limits.VALUES:,} values")
    return kept


def counted(rows: list[Line], count: int, header: Line) -> list[Line]:
    if len(rows) < count:
        raise InputError(
            f"{header.place}: announces {count} points, but {len(rows)} follow; "
            "the file seems to be cut off"
        )
    if len(rows) > count:
        raise InputError(f"{rows[count].place}: the header announces only {count} points")
    return rows
