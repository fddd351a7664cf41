"""`needs` and `after`, as people write them in cells and headings."""

import re
from collections import Counter
from collections.abc import Callable, Collection

from tcbba_env.scenario import limits
from tcbba_env.scenario.readers.drafts import Entry
from tcbba_env.scenario.readers.numerals import readings
from tcbba_env.support.errors import InputError, brief
from tcbba_env.support.spreadsheet import from_text

NOTHING = ("-", "\N{EN DASH}", "na", "n/a", "none")
_TIMES = r"[x*\N{MULTIPLICATION SIGN}]"
_COUNTS = (
    re.compile(r"(?P<type>.+?)\s*[:=]\s*(?P<count>\d+)(?:\.0)?"),  # air: 2
    re.compile(r"(?P<type>.+?)\s*\((?P<count>\d+)\)"),  # air (2)
    re.compile(rf"(?P<count>\d+)(?:\s*{_TIMES}\s+|\s*\*|\s+)(?P<type>.+)"),  # 2 air; 2 x air
    re.compile(rf"(?P<type>.+?)(?:\s+{_TIMES}|\*)\s*(?P<count>\d+)"),  # air x 2
)
_ANYBODY = re.compile(r"(agent|vehicle|count|number|no\.?|n|#)s?", re.I)
_MARKED_HEADING = re.compile(r"needs\s*[(\[:.]\s*(?P<type>.+?)[\s)\]]*", re.I)
_HEADINGS = (
    re.compile(r"(?:needs?|requires?|required)[\s_-]+(?P<type>.+)", re.I),
    re.compile(r"(?P<type>.+?)[\s_-]+(?:needed|required)", re.I),
)
_PUNCTUATION = " \t'\"[]{}"


def type_in_heading(heading: str, types: Collection[str]) -> str | None:
    """The type whose agents a column counts, as in "needs (air)".

    "needs repair" and "time needed" count none, so those forms must name one of `types`.
    """
    heading = heading[: 2 * limits.NAME_LENGTH]
    if marked := _MARKED_HEADING.fullmatch(heading):
        return None if _ANYBODY.fullmatch(marked["type"]) else marked["type"]
    for found in filter(None, (pattern.fullmatch(heading) for pattern in _HEADINGS)):
        for name in (found["type"], found["type"].removesuffix("s")):
            if name.casefold() in types:
                return name
    return None


def read_needs(text: str, read_number: Callable[[str], float]) -> float | dict[str, int]:
    """From "2", "2 vehicles", "air: 2 | ground: 1", "2 air + 1 ground" or "air, ground"."""
    if readings(text):
        return read_number(text)
    needs: Counter[str] = Counter()
    for part in filter(None, _parts(text, r"[|;,+&]|\sand\s")):
        part = part[: 2 * limits.NAME_LENGTH].replace('"', "").replace("':", ":")
        if readings(part):
            raise ValueError(
                f"write a number, or one for each type as in '2 A + 1 B'; got {brief(text)}"
            )
        found = next(filter(None, (pattern.fullmatch(part) for pattern in _COUNTS)), None)
        needs[found["type"] if found else part] += int(found["count"]) if found else 1
    if len(needs) == 1 and _ANYBODY.fullmatch(next(iter(needs))):
        return needs.total()
    return dict(needs)


def join_needs(task: Entry) -> None:
    """Make one `needs` of the columns for each type."""
    by_type = {key: task.values.pop(key) for key in list(task.values) if key.startswith("needs.")}
    if counted := [key for key, count in by_type.items() if count]:
        if "needs" in task.values and task.values["needs"] != sum(by_type.values()):
            raise InputError(
                f"{task.place_of(counted[0])}: does not agree with the column "
                f"{brief(task.columns['needs'])}; fill one of them, or make that the sum"
            )
        task.values["needs"] = {key.removeprefix("needs."): by_type[key] for key in counted}
        task.columns = task.columns | {"needs": task.columns[counted[0]]}


def find_predecessors(tasks: list[Entry]) -> None:
    """Turn the text of each `after` into ids. What is no id is kept, for the model to name."""
    followers = [task for task in tasks if "after" in task.values]
    ids = {task.values["id"] for task in tasks} if followers else set()
    spellings = Counter(map(loosely, ids))
    loose = {loosely(name): name for name in ids if spellings[loosely(name)] == 1}

    def known(name: str) -> str | None:
        return name if name in ids else loose.get(loosely(from_text(name)))

    def names_in(text: str) -> list[str]:
        if name := known(text):
            return [name]
        if text.casefold() in (*NOTHING, "", "0", "-1"):
            return []
        for separator in (r"\|", ";", ",", r"\sand\s|[&+]"):
            if len(parts := _parts(text, separator)) > 1:
                return [name for part in parts for name in names_in(part)]
        words = [known(word) for word in _parts(text, r"\s+") if word]
        return list(filter(None, words)) if all(words) else [text]

    for task in followers:
        task.values["after"] = names_in(task.values["after"])


def _parts(text: str, separator: str) -> list[str]:
    """Also of a list or a dict as Python and JSON write them."""
    return [part.strip(_PUNCTUATION) for part in re.split(separator, text)]


def loosely(name: str) -> str:
    """A column of numbers with gaps often comes back from pandas as 7.0."""
    return re.sub(r"^(\d+)\.0$", r"\1", name.casefold())
