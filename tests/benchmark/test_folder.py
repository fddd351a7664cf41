"""A folder is resumed, extended, repaired or refused."""

import json
import os
import shutil
from pathlib import Path

import numpy as np
import pytest

from sweep_support import made_up, rows, tiny
from tcbba_env import InputError, save_scenario
from tcbba_env.benchmark import compare
from tcbba_env.benchmark.reporting.plots import plots
from tcbba_env.benchmark.storing.experiment import read_experiment
from tcbba_env.benchmark.storing.fingerprints import fingerprint
from tcbba_env.benchmark.storing.folder import open_folder
from tcbba_env.support.errors import MachineError

SAMPLE = Path(__file__).parent / "format-1"
pytestmark = pytest.mark.usefixtures("no_plots")


def content(folder):
    return {file.name: file.read_bytes() for file in Path(folder).iterdir() if file.name != ".lock"}


@pytest.fixture
def sample(tmp_path):
    return shutil.copytree(SAMPLE, tmp_path / "sample")


def reopen(path):
    with open_folder(path, read_experiment(SAMPLE / "experiment.json")) as folder:
        return list(folder.runs.values())


@pytest.mark.slow
def test_more_seeds_allocators_and_scenarios_extend_a_folder(trouble):
    one, two = {"one": trouble.Fine(1)}, {"two": trouble.Fine(2)}
    both = {"tiny": tiny, "fixed": tiny(9)}
    first = compare(tiny, one, seeds=range(2, 4), out="out", jobs=1)
    assert compare(tiny, two, seeds=[2], out="out", jobs=1).allocators == ["one", "two"]
    last = compare(both, two | one, seeds=4, out="out", jobs=1)
    compare(both, two | one, seeds=4, out="fresh", jobs=1)
    assert set(first.runs) < set(last.runs)  # With the same seconds, so not flown again.
    assert rows("out") == rows("fresh")
    assert (
        compare(both, one, seeds=1, out="out").runs == last.runs
    )  # Asking for less loses nothing.
    record = read_experiment(Path("out/experiment.json"))
    assert (record.seeds, record.history[1].allocators) == ([(0, 4)], {"two": "Fine(tasks=2)"})


def test_a_different_experiment_is_refused_and_the_folder_left_alone(trouble, monkeypatch):
    save_scenario(tiny(0), "world.json")
    Path("weights").write_text("1")
    Path("helper.py").write_text("def assist(): ...")
    Path("mine.py").write_text("from helper import assist\nfrom trouble import Fine\nIT = Fine()")
    allocators = {"file": "trouble:Fine:checkpoint=weights", "own": "mine:IT", "it": trouble.Fine()}
    Path("training").mkdir()
    Path("training/last").write_text("1")
    allocators |= {"folder": "trouble:Faulty:fault=training", "log": "trouble:Faulty:fault=log"}
    same = {
        "scenarios": "world.json",
        "allocators": allocators,
        "seeds": 1,
        "out": "out",
        "jobs": 1,
    }
    compare(**same)
    before = content("out")

    def refused(reason, **changes):
        with pytest.raises(InputError, match=f"out: holds a different experiment: .*{reason}"):
            compare(**same | changes)
        assert content("out") == before

    refused("it has the scenario 'world'", scenarios="deadlines")
    refused("max_rounds was 2000 and is now 5", max_rounds=5)
    refused("time_limit was 300.0 and is now 9.0", time_limit=9)
    refused("allocator 'it' have changed", allocators={"it": trouble.Fine(2)})
    refused("allocator 'own' have changed", allocators={"own": "nearest"})
    for name, old, new, reason in (
        ("world.json", '"value": 8.0', '"value": 9.0', "scenario 'world' has changed"),
        ("weights", "1", "2", "weights, which the allocator 'file' uses, has changed"),
        ("training/last", "1", "2", "training, which the allocator 'folder' uses"),
        ("helper.py", "...", "return 1", "allocator 'own' have changed"),
        ("trouble.py", "range(self.tasks)", "[]", "'file'.*'own'.*'it'"),
    ):
        original = Path(name).read_text()
        Path(name).write_text(original.replace(old, new))
        refused(reason)
        Path(name).write_text(original)
    with monkeypatch.context() as patch:
        patch.setattr("tcbba_env.benchmark.running.sweep.__version__", "99.0")
        refused("tcbba-env was .* and is now 99.0", seeds=2)
        refused("tcbba-env was .* and is now 99.0", allocators="nearest")
    Path("weights").write_text("2")
    refused("'file' uses", allocators={"renamed": "trouble:Fine:checkpoint=./weights"})
    Path("weights").write_text("1")
    Path("world.json").write_text(json.dumps(json.loads(Path("world.json").read_text())))
    Path("log").write_text("It was not there at first, so it is output.")
    compare(**same)  # Another layout is the same scenario.
    assert content("out")["runs.csv"] == before["runs.csv"]


SCRIPT = """
from functools import cached_property
LIMIT = 10
def pick(observation, first=1, *, n=2):
    class Local:
        size = 3
    return observation[pick.shift : LIMIT]
pick.shift = 4
class Mine:
    depth: int = 5
    def __new__(cls):
        return 6
    @cached_property
    def weight(self):
        return 7
    @property
    def hears(self, *, scale=8):
        return lambda *, step=9: pick
"""


def fingerprint_of_script(text):
    names = {"__name__": "__main__"}
    exec(text, names)
    return fingerprint(names["Mine"])


def test_each_number_in_a_script_counts_and_no_line_number_does():
    edits = [SCRIPT.replace(str(number), "77") for number in range(1, 11)]
    edits.append(SCRIPT.replace("observation, first", "first, observation"))
    usual = fingerprint_of_script(SCRIPT)
    assert [at for at, it in enumerate(edits) if fingerprint_of_script(it) == usual] == []
    assert (
        fingerprint_of_script("\n" + SCRIPT) == fingerprint_of_script("\n" * 300 + SCRIPT) == usual
    )


def test_fingerprints_follow_content_and_not_identity():
    def scaled(factor):
        return lambda seed: factor * seed

    def things(weight=1.0, factor=2, member="b", seed=1):
        loop = [np.array([0, weight]), scaled(factor), {"a", member}, np.random.default_rng(seed)]
        loop.append(loop)
        return loop

    assert fingerprint(things()) == fingerprint(things())
    changed = things(), things(weight=2), things(factor=3), things(member="c"), things(seed=2)
    assert len(set(map(fingerprint, changed))) == 5


@pytest.mark.parametrize(
    ("name", "text", "message"),
    [
        ("thesis.tex", "mine", "holds 'thesis.tex' but no experiment.json"),
        ("runs.csv", "mine", "holds 'runs.csv' but no experiment.json"),
        ("experiment.json", '{"lr": 0.1}', "not written by tcbba"),
        ("experiment.json", '{"format": 1, "vers', "is damaged"),
        ("experiment.json", '{"format": 99}', "format 99 is newer .* upgrade"),
    ],
)
def test_a_folder_that_is_not_ours_is_not_touched(tmp_path, name, text, message):
    (tmp_path / name).write_text(text)
    with pytest.raises(InputError, match=message):
        compare(tiny, "nearest", seeds=1, out=tmp_path)
    assert [(file.name, file.read_text()) for file in tmp_path.iterdir()] == [(name, text)]


def test_a_file_is_no_folder(tmp_path):
    (tmp_path / "file").touch()
    for out, message in (("file", "is a file"), ("file/below", "cannot be written")):
        with pytest.raises(InputError, match=message):
            compare(tiny, "nearest", seeds=1, out=tmp_path / out)


def test_the_committed_sample_of_format_1_opens(sample):
    runs = reopen(sample)
    assert [(run.seed, run.score) for run in runs] == [(0, 100), (1, None), (2, 102)]
    assert content(sample)["runs.csv"] == content(SAMPLE)["runs.csv"]


@pytest.mark.parametrize(("name", "sent_bytes"), [("format-1", None), ("format-2", 0)])
@pytest.mark.sample(every=2)
def test_a_stored_folder_is_reported_whole_and_stays_as_it_was(
    trouble, monkeypatch, name, sent_bytes
):
    shutil.copytree(SAMPLE.with_name(name), "out")
    before = content("out")
    monkeypatch.setattr("tcbba_env.benchmark.running.sweep.__version__", "99.0")
    result = compare(tiny, {"faulty": trouble.Fine()}, seeds=3, out="out")
    assert [run.score for run in result.runs] == [100, None, 102]
    assert result.runs[0].sent_bytes == sent_bytes
    assert result.standings["tiny", "faulty"].means.get("sent_bytes") == sent_bytes
    assert content("out").items() > before.items()
    assert len(plots(result)) == 4


def test_a_full_disk_is_the_machines_fault_and_loses_no_run(sample):
    full = Path("/dev/full")
    if not full.exists():
        pytest.skip("needs a device that is always full")
    opened = open_folder(sample, read_experiment(SAMPLE / "experiment.json"))
    with (
        pytest.raises(MachineError, match="No space left"),
        opened as folder,
        full.open("wb") as file,
    ):
        os.dup2(file.fileno(), folder._files[0].fileno())
        folder.add(made_up("tiny", "faulty", [1] * 4)[3])
    assert [run.seed for run in reopen(sample)] == [0, 1, 2]


def test_a_later_version_shows_a_finished_folder_but_adds_nothing(trouble, monkeypatch, capsys):
    same = {"scenarios": tiny, "seeds": 2, "out": "out", "jobs": 1}
    first = compare(**same, allocators={"a": trouble.Fine(1), "b": trouble.Fine(2)})
    monkeypatch.setattr("tcbba_env.benchmark.running.sweep.__version__", "99.0")
    changed = {"a": trouble.Fine(3), "b": trouble.Fine(4)}  # As a new version's fingerprints are.
    again = compare(**same, allocators=changed, reference="b")
    assert (again.runs, again.reference) == (first.runs, "b")
    assert "shown as they were" in capsys.readouterr().err
    journal = Path("out/journal.txt")
    journal.write_text(journal.read_text().partition("\n")[2])
    with pytest.raises(InputError, match="only that version can add"):
        compare(**same, allocators=changed)


def test_files_that_are_torn_at_any_byte_lose_only_the_torn_run(sample, monkeypatch):
    monkeypatch.setattr("os.fsync", lambda file: None)
    whole, files = reopen(sample), content(SAMPLE)
    table = files["runs.csv"].splitlines(keepends=True)
    for end in range(0, len(files["journal.txt"]), 7):
        kept = files["journal.txt"][:end].count(b"\n")
        (sample / "journal.txt").write_bytes(files["journal.txt"][:end])
        (sample / "runs.csv").write_bytes(b"".join(table[: kept + 1]) + table[-1][: end % 30])
        (sample / ".0123abcd.part.csv").touch()
        assert reopen(sample) == whole[:kept]
        assert content(sample).keys() == files.keys()


def test_a_row_that_is_added_after_a_torn_line_is_whole(sample):
    with (sample / "journal.txt").open("ab") as journal:
        journal.write(b'0badf00d {"scen')
    with open_folder(sample, read_experiment(SAMPLE / "experiment.json")) as folder:
        folder.add(made_up("tiny", "faulty", [1] * 4)[3])
    assert [run.seed for run in reopen(sample)] == [0, 1, 2, 3]


def test_a_damaged_line_is_never_believed(sample, capsys):
    (sample / "journal.txt").write_bytes(content(SAMPLE)["journal.txt"].replace(b"102.0", b"902.0"))
    assert [run.seed for run in reopen(sample)] == [0, 1]
    assert "1 damaged" in capsys.readouterr().err


@pytest.mark.parametrize(
    "edit",
    [
        lambda text: text.replace(",", ";").replace(".", ",").encode("utf-8-sig"),
        lambda text: text.replace("102.0", "902.0").encode(),
        lambda text: text.replace("\n", "\r").encode(),
        lambda text: text.encode("utf-16"),
    ],
)
def test_a_table_that_a_spreadsheet_has_saved_is_kept_aside_and_rebuilt(sample, capsys, edit):
    edited = edit((sample / "runs.csv").read_text())
    (sample / "runs.csv").write_bytes(edited)
    assert [run.score for run in reopen(sample)] == [100, None, 102]
    assert content(sample)["runs.csv"] == content(SAMPLE)["runs.csv"]
    assert content(sample)["runs-edited-1.csv"] == edited
    assert "runs-edited-1.csv" in capsys.readouterr().err
