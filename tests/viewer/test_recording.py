import json
import random
import tracemalloc
import zlib
from dataclasses import asdict, replace
from pathlib import Path

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from tcbba_env import InputError, load_scenario, run
from tcbba_env.viewer import recording as recording_module
from tcbba_env.viewer.controls import Controls
from tcbba_env.viewer.dashboard import Dashboard
from tcbba_env.viewer.panels.inspector import Selection
from tcbba_env.viewer.recording import Recording
from tcbba_env.viewer.recording_file import load_recordings, save_recordings

SAMPLE = Path(__file__).parent / "format-1.tcbba"
FIRST_LINE = b"tcbba recording 1\n"


def sample_blocks():
    rest, blocks = SAMPLE.read_bytes().removeprefix(FIRST_LINE), []
    while rest:
        end = 4 + int.from_bytes(rest[:4], "little")
        blocks.append(zlib.decompress(rest[4:end]))
        rest = rest[end:]
    return blocks


def joined(blocks):
    packed = [zlib.compress(block) for block in blocks]
    return FIRST_LINE + b"".join(len(each).to_bytes(4, "little") + each for each in packed)


@pytest.fixture(scope="module")
def load(tmp_path_factory):
    path = tmp_path_factory.mktemp("recordings") / "mission.tcbba"

    def load(content):
        path.write_bytes(content)
        return load_recordings(path)

    return load


@pytest.mark.parametrize("allocator", ["tcbba-v2", "tcbba-v1", "cbba", "greedy", "nearest"])
def test_a_file_gives_back_every_live_snapshot_in_any_order(harbour, record, allocator, tmp_path):
    live = []
    run(harbour, allocator, observer=live.append)
    save_recordings([record(harbour, allocator)], tmp_path / "run")
    (replayed,) = load_recordings(tmp_path / "run")
    assert (replayed.scenario, len(replayed)) == (harbour, len(live))
    for step in random.Random(0).sample(range(len(live)), len(live)):
        np.testing.assert_equal(asdict(replayed[step]), asdict(live[step]))


@pytest.mark.parametrize("allocator", ["tcbba-v2", "greedy", "nearest", "random"])
def test_recording_changes_no_result(harbour, allocator):
    recorded = run(harbour, allocator, observer=Recording(harbour, allocator, 0).add)
    assert replace(recorded, seconds=0) == replace(run(harbour, allocator), seconds=0)


def test_the_sample_of_format_1_opens():
    (recording,) = load_recordings(SAMPLE)
    assert (recording.scenario.name, recording.allocator) == ("harbour", "tcbba-v2")
    last = recording[-1]
    served = [task for task, agent in enumerate(last.served_by) if agent >= 0]
    assert served == [0, 1, 2, 3, 5, 6, 7, 8]  # The window of t4 closes before anyone is there.
    waits = last.started[served] - [recording.scenario.tasks[task].release for task in served]
    assert last.score == pytest.approx(100 * np.exp(-0.01 * waits).sum())
    assert recording[1].insights[0].stage == "stage 1: auction within the team"


@pytest.mark.slow
def test_a_recording_is_compact_and_its_steps_are_not_kept_in_memory(record, tmp_path):
    scenario = load_scenario("paper-overlap-50")
    run(scenario, engine="stepped")  # Loads the kernels.
    tracemalloc.start()
    recording = record(scenario)
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    save_recordings([recording], tmp_path / "run")
    in_full = len(recording) * recording.row.numbers.nbytes
    assert peak < in_full / 10
    assert (tmp_path / "run").stat().st_size < in_full / 200


def test_the_size_of_the_pieces_changes_nothing_in_a_file(harbour, record, tmp_path, monkeypatch):
    whole = record(harbour)
    monkeypatch.setattr(recording_module, "_PIECE", 7)
    save_recordings([record(harbour)], tmp_path / "run")
    (pieced,) = load_recordings(tmp_path / "run")
    for step in range(len(whole)):
        assert zlib.decompress(pieced.packed(step)) == zlib.decompress(whole.packed(step))
        np.testing.assert_equal(asdict(pieced[step]), asdict(whole[step]))


def test_a_mission_too_long_to_record_is_refused_before_it_is_flown(harbour):
    with pytest.raises(InputError, match="limited to 1,000,000 steps; raise step_seconds"):
        Recording(harbour.replace(horizon=2e6), "nearest", 0)


@pytest.mark.parametrize(
    ("damage", "cause"),
    [
        (lambda sound: b"", "not a recording"),
        (lambda sound: b'{"format": 1, "agents": []}', "not a recording"),
        (lambda sound: sound.replace(b"recording 1", b"recording 99"), "format 99 is newer"),
        (lambda sound: sound.replace(b"\n", b"\r\n"), "line ends were converted"),
        (lambda sound: sound[:30], "the scenario: the recording is cut off"),
        (lambda sound: sound[:-3], r"step \d+ of run 1: the recording is cut off"),
        (lambda sound: sound[:-3] + b"abc", "damaged: it does not decompress"),
        (lambda sound: sound + sound, "more data follows"),
    ],
)
def test_a_damaged_file_is_refused_with_its_name_and_the_cause(load, damage, cause):
    with pytest.raises(InputError, match=rf"mission\.tcbba: .*{cause}"):
        load(damage(SAMPLE.read_bytes()))


@pytest.mark.parametrize(
    ("column", "value", "cause"),
    [
        ("routes", 9, "routes cannot be 9"),
        ("winners", -2, "winners cannot be -2"),
        ("served_by", 0.5, "served_by cannot be 0.5"),
        ("x", np.nan, "x cannot be nan"),
        ("stage", 99, "a stage that is not listed"),
        ("time", 3, "out of order"),
    ],
)
def test_a_step_with_an_impossible_number_is_refused(load, column, value, cause):
    (recording,), blocks = load_recordings(SAMPLE), sample_blocks()
    recording[-1]
    bits = recording.row.numbers.view("<u8")
    before = bits.copy()
    recording.row.views[column].flat[0] = value
    (place,) = np.flatnonzero(bits != before)
    blocks[-1] = np.uint32(place + 1).tobytes() + (bits ^ before)[place].tobytes()
    with pytest.raises(InputError, match=cause):
        load(joined(blocks))


def test_steps_of_a_larger_world_are_refused(load):
    blocks = sample_blocks()
    scenario = json.loads(blocks[0])
    blocks[0] = json.dumps({**scenario, "tasks": scenario["tasks"][:2]}).encode()
    with pytest.raises(InputError, match="step 0 of run 1: the recording is damaged"):
        load(joined(blocks))


@pytest.mark.parametrize("block", [0, 1, 2])
def test_a_decompression_bomb_is_refused_before_it_goes_off(load, block):
    packer = zlib.compressobj(1)
    bomb = b"".join(packer.compress(bytes(2**20)) for _ in range(200)) + packer.flush()
    content = joined(sample_blocks()[:block]) + len(bomb).to_bytes(4, "little") + bomb
    tracemalloc.start()
    with pytest.raises(InputError, match="larger than it can be"):
        load(content)
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    assert peak < 100 * 2**20


@given(st.integers(0, SAMPLE.stat().st_size - 1), st.integers(1, 255), st.booleans())
def test_any_changed_byte_or_cut_is_refused_or_harmless(load, place, flip, cut):
    content = bytearray(SAMPLE.read_bytes())
    content[place] ^= flip
    try:
        (recording,) = load(content[:place] if cut else content)
    except InputError:
        return
    np.testing.assert_equal(asdict(recording[-1]), asdict(load_recordings(SAMPLE)[0][-1]))


@settings(max_examples=150)
@given(st.randoms(use_true_random=True))
def test_whatever_passes_the_checks_can_be_drawn(load, dice):
    """The damage is done inside the blocks, where no checksum sees it."""
    blocks = [bytearray(block) for block in sample_blocks()]
    index = dice.randrange(len(blocks))
    blocks[index][dice.randrange(len(blocks[index]))] ^= 1 << dice.randrange(8)
    try:
        controls = Controls(Dashboard(load(joined(blocks))), 1)
    except InputError:
        return
    controls.seconds = controls.playback.stepped(0, index - 2) + 0.1
    controls.selection = dice.choice([None, Selection("agent", 1), Selection("task", 2)])
    assert controls.draw().size == (1280, 800)


@pytest.mark.parametrize(
    "fault", [{"bids": np.zeros(3)}, {"bundle": (99,)}, {"winners": np.full(9, 4)}, {"pool": "no"}]
)
def test_an_insight_that_does_not_fit_names_the_allocator(harbour, record, fault):
    snapshot = record(harbour)[1]
    insights = tuple(replace(insight, **fault) for insight in snapshot.insights)
    with pytest.raises(InputError, match=r"mine:Own: explain\(\) must give an Insight that fits"):
        Recording(harbour, "mine:Own", 0).add(replace(snapshot, insights=insights))
