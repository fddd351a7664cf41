import json

import pytest
from pydantic import ValidationError

from support import CASES, ROOT, tcbba
from tcbba_env import Agent, InputError, Network, Scenario, Task, load_scenario, save_scenario
from tcbba_env.scenario.families import FAMILIES

SAMPLE = ROOT / "tests" / "scenario" / "samples" / "format-1.json"
TEXT = SAMPLE.read_text()

# What to replace in the sample, by what, and the place and cause that the message must give.
SLIPS = {
    "misspelt key": (
        '"duration"',
        '"duraton"',
        "tasks[0].duraton (id 't'): unknown key; did you mean 'duration'?",
    ),
    "repeated id": ('"id": 7', '"id": "t"', "tasks[1].id: 't' is repeated; tasks[0]"),
    "NaN": ("120.5", "NaN", "tasks[1].x (id 7): must be a finite number"),
    "speed 0": ('"speed": 10', '"speed": 0', "agents[0].speed (id 'a'): must be greater than 0"),
    "window": (
        '"latest": 60',
        '"latest": 5',
        "tasks[0] (id 't'): latest (5) is before earliest (10)",
    ),
    "newer": ('"format": 1', '"format": 99, "wind": 3', "format: 99 is newer than format"),
    "cut off": (TEXT[-40:], "", "line 15, column"),
    "no format": ('"format": 1,', "", "format: is missing"),
    "repeated key": (
        '"x": 30',
        '"x": 30, "x": 3',
        "the key 'x' is repeated in the entry with id 't'",
    ),
    "text for a number": ("120.5", '"120.5"', "tasks[1].x (id 7): must be a number"),
    "truth for a number": ("120.5", "true", "tasks[1].x (id 7): must be a number"),
    "unknown graph": (
        '[["a", "b"]]',
        '"rign"',
        "network.agents: unknown graph 'rign'; did you mean 'ring'?",
    ),
    "unknown end of an edge": (
        '[["a", "b"]]',
        '[["a", "bb"]]',
        "network.agents[0]: unknown agent 'bb'; did you mean 'b'?",
    ),
    "edges that are a number": ('"range"', '"edges"', "network.teams: edges must be a list"),
    "bad type in a list": (
        '["A", "B"]',
        '["A", null]',
        "agents[0].type (id 'a'): must be text, got None",
    ),
    "three coordinates": ("[5, 5]", "[5, 5, 5]", "agents[0].end (id 'a'): must be a pair"),
    "control character": ('"id": "t"', r'"id": "\u001b[2J"', "must not hold control characters"),
    "control character in a key": ('"name"', r'"\u001b[2J"', r"['\x1b[2J']: unknown key"),
    "lone surrogate": ('"id": "t"', r'"id": "\ud800"', "unknown encoding"),
    "lone surrogate in a key": ('"name"', r'"\ud800"', "unknown encoding"),
    "huge integer": ("120.5", "9" * 100_000, "tasks[1].x (id 7): must be a finite number"),
    "comment": ("{\n", "// mine\n{\n", "JSON has no comments"),
    "last comma": ("10}\n", "10},\n", "remove the comma before the closing bracket"),
}


def spoilt(folder, slip):
    old, new, message = SLIPS[slip]
    assert old in TEXT
    path = folder / "bad.json"
    path.write_text(TEXT.replace(old, new, 1))
    return path, message


def test_the_sample_of_format_1_keeps_its_meaning():
    first = {"team": "red", "type": ("A", "B"), "speed": 10, "max_tasks": 2, "fails_at": 80}
    times = {"duration": 4, "earliest": 10, "latest": 60, "release": 2}
    assert load_scenario(SAMPLE) == Scenario(
        name="every key",
        world=(200, 100),
        horizon=90,
        step_seconds=0.5,
        distance_decimals=2,
        network=Network(agents=[("a", "b")], teams=150, loss=0.1, delay=1, round_seconds=0.25),
        agents=[
            Agent(id="a", x=0, y=0, end=(5, 5), **first),
            Agent(id="b", x=100, y=50, team="red", type="A", speed=40),
        ],
        tasks=[
            Task(id="t", x=30, y=40, team="red", type="B", value=50, discount=0.01, **times),
            Task(id="7", x=120.5, y=10, value=100, duration=0, discount=0, earliest=0, release=0),
        ],
    )


@pytest.mark.parametrize("source", [SAMPLE, *FAMILIES], ids=lambda source: str(source)[-18:])
def test_a_saved_scenario_loads_as_it_was(source, tmp_path):
    scenario = load_scenario(source, seed=3)
    save_scenario(scenario, tmp_path / "saved.json")
    assert load_scenario(tmp_path / "saved.json") == scenario


@pytest.mark.parametrize(
    "case", sorted({path.name for path in CASES.glob("*.json")} - {"expected.json"})
)
def test_the_reference_cases_open_with_every_value(case):
    plain, scenario = json.loads((CASES / case).read_text()), load_scenario(CASES / case)
    for kind in ("agents", "tasks"):
        for given, loaded in zip(plain[kind], getattr(scenario, kind), strict=True):
            assert given.items() <= dict(loaded).items()


def test_a_scenario_cannot_be_changed():
    scenario = load_scenario(SAMPLE)
    parts = {"horizon": scenario, "x": scenario.agents[0], "y": scenario.tasks[0]}
    for key, part in {**parts, "loss": scenario.network}.items():
        with pytest.raises(ValidationError, match="frozen"):
            setattr(part, key, 1)
    assert hash(scenario) == hash(load_scenario(SAMPLE))  # So it holds no list or dict.


def test_replace_makes_a_validated_copy():
    scenario = load_scenario(SAMPLE)
    assert (scenario.replace(horizon=5).horizon, scenario.horizon) == (5, 90)
    with pytest.raises(ValueError, match="greater than 0"):
        scenario.replace(horizon=0)


@pytest.mark.parametrize("slip", SLIPS)
def test_a_slip_is_named_with_file_place_and_cause(slip, tmp_path):
    path, message = spoilt(tmp_path, slip)
    with pytest.raises(InputError) as caught:
        load_scenario(path)
    assert str(caught.value).startswith(f"{path}: ")
    assert message in str(caught.value)
    assert str(caught.value).isprintable()


@pytest.mark.parametrize("slip", ["misspelt key", "newer", "lone surrogate"])
@pytest.mark.sample(every=3)
def test_the_command_line_exits_2_without_a_traceback(slip, tmp_path):
    path, message = spoilt(tmp_path, slip)
    done = tcbba("run", path, "--allocator", "nearest")
    assert (done.returncode, done.stdout) == (2, "")
    assert done.stderr.startswith(f"error: {path}: ")
    assert message in done.stderr


def test_a_file_is_called_cut_off_wherever_it_ends(tmp_path):
    path = tmp_path / "cut.json"
    for length in range(1, len(TEXT.rstrip()), 7):
        path.write_text(TEXT[:length])
        with pytest.raises(InputError, match=r"line \d+, column \d+.*cut off"):
            load_scenario(path)


def test_an_unknown_name_gets_the_nearest():
    with pytest.raises(InputError, match="did you mean 'paper-overlap-50'"):
        load_scenario("paper-overlap50")


def test_a_missing_file_is_named(tmp_path):
    with pytest.raises(InputError, match=r"gone\.json: no such file"):
        load_scenario(tmp_path / "gone.json")


def test_a_listed_fleet_is_never_resized():
    assert load_scenario(SAMPLE, agents=2) == load_scenario(SAMPLE)
    with pytest.raises(InputError, match="its own fleet of 2; leave out --agents"):
        load_scenario(SAMPLE, agents=3)
