"""The folder of a sweep, which survives a kill at any moment.

`journal.txt` is the record: a line for each run, behind its checksum. `runs.csv` is only a copy
for people, who may open and save it, so no result is ever read from there.
"""

import csv
import io
import json
import sys
import threading
import zlib
from collections.abc import Iterable, Iterator
from contextlib import closing, contextmanager
from dataclasses import fields
from itertools import count
from pathlib import Path
from typing import BinaryIO

from tcbba_env.benchmark.grid import Point, as_number, varied_keys, varied_values
from tcbba_env.benchmark.results import ADDED_IN_FORMAT_2, ADDED_IN_FORMAT_3, Key, Run
from tcbba_env.benchmark.storing.experiment import Experiment, read_experiment
from tcbba_env.support.errors import InputError
from tcbba_env.support.files import replacing
from tcbba_env.support.locking import LOCK, OWNER, locked
from tcbba_env.support.machine_faults import writing
from tcbba_env.support.spreadsheet import as_text

EXPERIMENT, JOURNAL, TABLE = "experiment.json", "journal.txt", "runs.csv"
DRAFTS = ".????????.part*"  # What a kill can leave of `replacing`.
_ALL = [field.name for field in fields(Run)]
COLUMNS = {  # By format.
    1: [name for name in _ALL if name not in ADDED_IN_FORMAT_2 + ADDED_IN_FORMAT_3],
    2: [name for name in _ALL if name not in ADDED_IN_FORMAT_3],
    3: _ALL,
}


class Folder:
    """The runs so far. Use `open_folder`."""

    def __init__(self, path: Path, experiment: Experiment) -> None:
        self.path, self.experiment = path, experiment
        self._columns = COLUMNS[experiment.format]  # An old folder stays as its version wrote it.
        self.runs: dict[Key, Run] = {run.key: run for run in self._read_journal()}
        self._lock = threading.Lock()
        self._files: list[BinaryIO] = []
        self._set_edited_table_aside()
        self.rewrite_in_order()

    def add(self, run: Run) -> None:
        with self._lock, writing(self.path):
            lines = self._journal_line(run), self._table_line(run, self._columns)
            for file, line in zip(self._files, lines, strict=True):
                file.write(line)
                file.flush()
            self.runs[run.key] = run

    def close(self) -> None:
        with self._lock, writing(self.path):
            while self._files:
                self._files.pop().close()

    def rewrite_in_order(self) -> None:
        """Put the rows in order: by scenario, seed and allocator."""
        self.close()
        scenarios, allocators = (
            {label: place for place, label in enumerate(labels)}
            for labels in (self.experiment.scenarios, self.experiment.allocators)
        )
        order = sorted(self.runs, key=lambda key: (scenarios[key[0]], key[1], allocators[key[2]]))
        self.runs = {key: self.runs[key] for key in order}
        write(self.path / JOURNAL, b"".join(map(self._journal_line, self.runs.values())))
        write(self.path / TABLE, b"".join(self._table(self._columns)))
        self._files = [(self.path / name).open("ab") for name in (JOURNAL, TABLE)]

    def _table(self, columns: list[str]) -> list[bytes]:
        lines = (self._table_line(run, columns) for run in self.runs.values())
        return [self._header(columns), *lines]

    def _header(self, columns: list[str]) -> bytes:
        return _csv_line([*columns, *varied_keys(self.experiment.points)])

    def _journal_line(self, run: Run) -> bytes:
        content = json.dumps({name: getattr(run, name) for name in self._columns}).encode()
        return b"%s %s\n" % (_checksum(content), content)

    def _table_line(self, run: Run, columns: list[str]) -> bytes:
        point = self.experiment.points.get(run.scenario, Point(run.scenario, {}))
        row = vars(run) | {"scenario": point.scenario}
        values = [it if as_number(it) is not None else as_text(it) for it in point.values.values()]
        return _csv_line([*(_cell(row[name]) for name in columns), *values])

    def _read_journal(self) -> Iterator[Run]:
        damaged = 0
        for line in _whole_lines(self.path / JOURNAL):
            checksum, _, content = line.rstrip().partition(b" ")
            if checksum != _checksum(content):
                damaged += 1
                continue
            run = Run(**json.loads(content))
            known = self.experiment
            if run.scenario not in known.scenarios or run.allocator not in known.allocators:
                raise InputError(f"{self.path / JOURNAL}: holds runs of another experiment")
            yield run
        if damaged:
            _tell(f"{self.path / JOURNAL}: left out {damaged} damaged lines; their runs are redone")

    def _set_edited_table_aside(self) -> None:
        table = self.path / TABLE
        lines = _whole_lines(table)
        # The folder may just have moved up from an older format.
        written = (it for it in COLUMNS.values() if self._header(it) in lines[:1])
        untouched = set(lines) <= set(self._table(next(written, self._columns)))
        if table.is_file() and table.stat().st_size and not (lines and untouched):
            names = (self.path / f"runs-edited-{number}.csv" for number in count(1))
            with writing(table):
                kept = table.rename(next(name for name in names if not name.exists()))
            _tell(f"{table}: is not as it was written; it is rebuilt, and yours is now {kept.name}")


@contextmanager
def open_folder(path: Path, wanted: Experiment) -> Iterator[Folder]:
    """Begin, resume or extend the experiment in `path`, which nobody else can use meanwhile."""
    with writing(path):
        _experiment_for(path, wanted)  # A folder that is refused does not even get a lock.
    with locked(path, "a sweep"):
        experiment = _experiment_for(path, wanted)
        for draft in path.glob(DRAFTS):
            draft.unlink()
        write(path / EXPERIMENT, experiment.as_json())
        with closing(Folder(path, experiment)) as folder:
            yield folder


def stored_experiment(path: Path) -> Experiment | None:
    with writing(path):
        return read_experiment(path / EXPERIMENT) if (path / EXPERIMENT).is_file() else None


def stored_values(path: Path) -> dict[str, list[str]]:
    """The values of each option that the experiment in `path` varies, if there is one."""
    stored = stored_experiment(path)
    points = stored.points if stored else {}
    return {key: varied_values(points, key) for key in varied_keys(points)}


def write(path: Path, content: str | bytes) -> None:
    with writing(path), replacing(path) as draft:
        draft.write_bytes(content.encode() if isinstance(content, str) else content)


def _experiment_for(path: Path, wanted: Experiment) -> Experiment:
    if path.exists() and not path.is_dir():
        raise InputError(f"{path}: is a file, not a folder")
    content = sorted(it.name for it in path.glob("*") if not it.match(DRAFTS))
    if EXPERIMENT in content:
        stored = read_experiment(path / EXPERIMENT)
        if stored.version != wanted.version and stored.covers(wanted):
            return stored  # To be shown again. Fingerprints mean nothing between versions.
        if reasons := stored.differences(wanted):
            raise InputError(
                f"{path}: holds a different experiment: {'; '.join(reasons[:5])}. "
                "Choose another folder"
            )
        return stored.extended(wanted)
    if foreign := [name for name in content if name not in (LOCK, OWNER, ".DS_Store", ".gitkeep")]:
        raise InputError(
            f"{path}: holds {foreign[0]!r} but no {EXPERIMENT}; choose a new or an empty folder"
        )
    return wanted


def _whole_lines(path: Path) -> list[bytes]:
    """Without a last line that a kill has torn."""
    content = path.read_bytes() if path.is_file() else b""
    return [line + b"\n" for line in content.split(b"\n")[:-1]]


def _checksum(content: bytes) -> bytes:
    return b"%08x" % zlib.crc32(content)


def _cell(value: object) -> object:
    if isinstance(value, bool):
        return str(value).lower()
    return as_text(value) if isinstance(value, str) else value


def _csv_line(cells: Iterable[object]) -> bytes:
    line = io.StringIO()
    csv.writer(line, lineterminator="\n").writerow(cells)
    return line.getvalue().encode()


def _tell(message: str) -> None:
    print(message, file=sys.stderr)
