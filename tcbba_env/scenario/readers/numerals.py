"""Numbers as people write them: 1234.5, 1,234.5, 1234,5, 1.234,5 and 1 234,5."""

import math
import re
import unicodedata
from collections.abc import Iterable

from tcbba_env.support.errors import brief

_MARKS = {"point": ".", ".": ".", "comma": ",", ",": ","}
_PATTERNS = {
    mark: re.compile(
        rf"(?P<sign>[+-]?)(?=[{mark}]?\d)"
        rf"(?P<whole>[1-9]\d{{0,2}}(?:[{thousands} '\u2019]\d{{3}})++|\d*+)"
        rf"(?:[{mark}](?P<fraction>\d*+))?(?P<exponent>[eE][+-]?\d++)?",
        re.ASCII,
    )
    for mark, thousands in (".,", ",.")
}


def readings(text: str) -> dict[str, float]:
    """What `text` is worth under each decimal mark that makes it a number."""
    text = unicodedata.normalize("NFKC", text).replace("\N{MINUS SIGN}", "-")
    found = {}
    for mark, pattern in _PATTERNS.items():
        if match := pattern.fullmatch(text):
            sign, whole, fraction, exponent = match.groups("")
            found[mark] = float(f"{sign}{re.sub('[^0-9]', '', whole)}.{fraction}{exponent}")
    return found


def _plausible(text: str, most: float) -> dict[str, float]:
    """No latitude is 47,376. If no reading is small enough, that is for the caller to say."""
    found = readings(text)
    return {mark: number for mark, number in found.items() if abs(number) <= most} or found


class Numerals:
    """Reads the numbers of one file. Its plain cases, such as 2,5, say what 1,234 means."""

    def __init__(self, texts: Iterable[tuple[str, float]], *, points_are_usual: bool) -> None:
        """`texts` are the file's numbers, each with the most that it can mean."""
        self._points_are_usual = points_are_usual
        marked = (_plausible(text, most) for text, most in set(texts) if not text.isdigit())
        self._marks = {mark for found in marked if len(found) == 1 for mark in found}

    def declare(self, mark: str) -> None:
        """Take the file's own word for its decimal mark."""
        if mark.casefold() not in _MARKS:
            raise ValueError(f"must be point or comma, got {brief(mark)}")
        self._marks, self._points_are_usual = {_MARKS[mark.casefold()]}, False

    def read(self, text: str, most: float = math.inf) -> float:
        """Raises a ValueError with the cause, for the caller to add the place."""
        found = _plausible(text, most)
        if not found:
            raise ValueError(f"must be a number, got {brief(text)}")
        if len(set(found.values())) == 1:
            return next(iter(found.values()))
        marks = self._marks | {"."} if self._points_are_usual and "." in text else self._marks
        if len(marks) == 1:
            return found[next(iter(marks))]
        decimal, thousands = sorted(found.values(), key=abs)
        raise ValueError(
            f"{brief(text)} may be a decimal ({decimal:g}) or have a thousands separator "
            f"({thousands:g}); write {text}0 or {thousands:g}, or put the line "
            "'decimal: point' or 'decimal: comma' above a CSV header"
        )
