"""Whatever a file holds, the outcome is a scenario that can be saved, or a clear error."""

import json
import re

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from support import ROOT
from tcbba_env import InputError, load_scenario, save_scenario
from tcbba_env.scenario.readers.tables.headings import COLUMNS, SETTINGS

HERE = ROOT / "tests" / "scenario"
SAMPLES = [*sorted((HERE / "samples").iterdir()), HERE / "faults" / "extra-column.csv"]
NUMBERS = ["0", "1", "-1", "2.5", "2,5", "1.234", "1,234", "1e999", "1e-320", "9" * 5000, "nan"]
MARKS = [*",;\t|\n\r\"'[]{}:=#\\ ", "", "\x1b", "\u2028", "\N{SUPERSCRIPT TWO}", "\\ud800"]
WORDS = [*COLUMNS, *SETTINGS, "agent", "task", "depot", "total", "(min)", "n", "m", "tmax", "null"]
WORDS += ["PROFIT", "DEMAND", "start_time", "EOF", "DEPOT_SECTION", "CEIL_2D", "MultiPoint"]
PIECES = st.one_of(*map(st.sampled_from, (NUMBERS, MARKS, WORDS)), st.text(max_size=3))
VALUES = st.recursive(
    st.none() | st.booleans() | st.integers() | st.floats() | PIECES | st.just(10**400),
    lambda inner: (
        st.lists(inner, max_size=3)
        | st.dictionaries(st.sampled_from(["id", "range", "edges", "\ud800"]), inner, max_size=2)
    ),
    max_leaves=5,
)
thorough = settings(max_examples=200)
pytestmark = pytest.mark.filterwarnings("ignore::tcbba_env.InputWarning", "error::RuntimeWarning")


@pytest.fixture(scope="module")
def check(tmp_path_factory):
    path = tmp_path_factory.mktemp("fuzz") / "file"

    def check(content):
        path.write_bytes(content)
        try:
            scenario = load_scenario(path, agents=2)
        except InputError as error:
            assert str(error).startswith(f"{path}: ")
            assert str(error).replace("\n", "").isprintable()
            assert len(str(error)) < 2500
        else:
            save_scenario(scenario, path)
            assert load_scenario(path) == scenario

    return check


def pieces_of(sample):
    return re.findall(r"[\w.]+|\W", sample.read_text(encoding="utf-8"))


@pytest.mark.parametrize("sample", SAMPLES, ids=lambda path: path.name)
@pytest.mark.sample(every=3)
def test_no_word_of_a_file_reaches_the_terminal_unescaped(sample, check):
    pieces = pieces_of(sample)
    for place, piece in enumerate(pieces):
        if re.match(r"\w", piece):
            for nasty in ("\u2028", piece + "\x9b" * 3000):
                check("".join([*pieces[:place], nasty, *pieces[place + 1 :]]).encode())


@pytest.mark.parametrize("sample", SAMPLES, ids=lambda path: path.name)
@thorough
@given(data=st.data())
@pytest.mark.sample(every=4)
def test_edited_samples(sample, check, data):
    pieces = pieces_of(sample)
    places = st.integers(0, len(pieces) - 1)
    for place, piece in data.draw(st.lists(st.tuples(places, PIECES), min_size=1, max_size=3)):
        pieces[place] = piece
    check("".join(pieces).encode())


@thorough
@given(st.sampled_from(SAMPLES), st.sampled_from(["utf-8", "utf-16"]), st.binary(), st.data())
def test_damaged_bytes(check, sample, encoding, junk, data):
    content = sample.read_text(encoding="utf-8").encode(encoding)
    start, end = (data.draw(st.integers(0, len(content))) for _ in range(2))
    check(content[:start] + junk + content[end:])


@thorough
@given(
    st.lists(st.tuples(st.sampled_from(list(SETTINGS)), PIECES), max_size=2),
    st.lists(st.sampled_from(sorted(COLUMNS.keys() - {"x", "y"})), max_size=3, unique=True),
    st.lists(st.lists(PIECES, max_size=3), max_size=3),
    st.sampled_from(",;\t"),
    st.sampled_from([["x", "y"], ["lat", "lon"], ["cust no", "xcoord", "ycoord", "demand", "due"]]),
)
def test_made_up_tables(check, preamble, columns, cells, separator, usual):
    body = ([str(at)] * len(usual) + row[: len(columns)] for at, row in enumerate(cells))
    rows = [*preamble, usual + columns, *body]
    check("".join(separator.join(row) + "\n" for row in rows).encode())


@thorough
@given(VALUES, st.data())
def test_any_value_under_any_json_key(check, value, data):
    plain = json.loads(next(path for path in SAMPLES if path.suffix == ".json").read_text())
    owners = [plain, plain["network"], plain["agents"][0], plain["tasks"][0]]
    owner = owners[data.draw(st.integers(0, 3))]
    owner[data.draw(st.sampled_from(list(owner)))] = value
    check(json.dumps(plain).encode())


@thorough
@given(VALUES, st.data())
def test_any_value_under_any_geojson_key(check, value, data):
    plain = json.loads((HERE / "samples" / "survey.geojson").read_text())
    feature = plain["features"][data.draw(st.integers(0, 2))]
    owners = [plain, feature, feature["geometry"], feature["properties"]]
    owner = owners[data.draw(st.integers(0, 3))]
    owner[data.draw(st.sampled_from([*owner, "crs", "id", "type"]))] = value
    check(json.dumps(plain).encode())
