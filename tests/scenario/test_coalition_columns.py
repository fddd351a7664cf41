"""`needs`, `after`, `objective` and `uncertainty` in tables and GeoJSON."""

import json
import warnings

import pytest

from tcbba_env import InputError, InputWarning

FLEET = "agent,a,0,0,air\nagent,b,0,0,air\nagent,c,0,0,Ground\n"


def table(heading, *cells):
    tasks = "".join(f'task,t{at},{at},1,,"{cell}"\n' for at, cell in enumerate(cells, 1))
    return f"kind,id,x,y,type,{heading}\n{FLEET}{tasks}"


@pytest.fixture(autouse=True)
def no_warnings():
    with warnings.catch_warnings(action="error", category=InputWarning):
        yield


@pytest.mark.parametrize("heading", ["needs", "Vehicles needed", "num_robots", "needs (count)"])
def test_a_number_of_agents(load, heading):
    tasks = load(table(heading, "2", "", "3.0", "-", "2 vehicles")).tasks
    assert [task.needs for task in tasks] == [2, 1, 3, 1, 2]


@pytest.mark.parametrize(
    "cell",
    [
        "air:2|ground:1",
        "AIR=2; ground=1",
        "2 air + 1 ground",
        "2 x air and ground",
        "air x2, ground",
        "air (2), ground (1)",
        "air|air|ground",
        "{'air': 2, 'ground': 1}",
        '{""air"": 2, ""ground"": 1}',
    ],
)
def test_needs_by_type_in_a_cell(load, cell):
    assert load(table("needs", cell)).tasks[0].needs == {"air": 2, "Ground": 1}


@pytest.mark.parametrize("headings", ["needs (air),needs.ground", "air needed,needs_ground"])
def test_needs_by_type_in_columns(load, headings):
    text = f"kind,id,x,y,type,{headings}\n{FLEET}task,t,1,1,,2,1\ntask,u,2,2,,0,1\ntask,v,3,3\n"
    needs = [task.needs for task in load(text).tasks]
    assert needs == [{"air": 2, "Ground": 1}, {"Ground": 1}, 1]


@pytest.mark.parametrize("heading", ["needs repair", "time needed", "seeds"])
def test_other_columns_are_no_needs(load, heading):
    with pytest.warns(InputWarning, match="ignored"):
        assert load(table(heading, "2")).format == 1


@pytest.mark.parametrize("cell", ["t1|t2", "t1; T2", "t1,t2", "t1 t2", "t1 and t2", "['t1', 't2']"])
def test_predecessors(load, cell):
    tasks = load(table("Depends on", "", "-", cell, "['t1']", "[]")).tasks
    assert [task.after for task in tasks] == [(), (), ("t1", "t2"), ("t1",), ()]


def test_predecessors_with_odd_ids(load):
    text = 'id,x,y,after,needs\n7,0,0,-1,2\n"Mast, north",1,1,7.0\nc,2,2,"Mast, north|7"\n'
    tasks = load(text, agents=2).tasks
    assert [task.after for task in tasks] == [(), ("7",), ("Mast, north", "7")]


@pytest.mark.parametrize(
    ("text", "message"),
    [
        (table("after", "t2", "t1"), r"line 5, column 'after': the order is a circle.*'t2'"),
        (table("predecessors", "", "t9"), r"line 6, column 'predecessors': unknown task 't9'"),
        (table("vehicles needed", "1", "4"), r"line 6, column 'vehicles needed': it needs 4 .* 3"),
        (table("needs (air)", "3"), r"line 5, column 'needs \(air\)': it needs 3 agents of type"),
        (table("needs", "1.5"), r"line 5, column 'needs': must be a number of agents"),
        (table("needs", "2|1"), r"line 5, column 'needs': write a number, or one for each type"),
        ("objective: makespn\n" + table("needs", "1"), r"line 1, objective: must be"),
    ],
)
def test_a_mistake_names_its_row(load, text, message):
    with pytest.raises(InputError, match=message):
        load(text)


def test_settings(load):
    mission = load("Objective: minimise makespan\nuncertainty,20%\n" + table("needs", "1"))
    assert (mission.objective, mission.uncertainty) == ("makespan", pytest.approx(0.2))
    with pytest.warns(InputWarning, match="ignored the objective"):
        assert load("Objective: inspect the masts\n" + table("needs", "1")).format == 1


def test_geojson_never_drops_the_rules(load):
    def collection(*properties):
        point = {"type": "Point", "coordinates": [8.5, 47.4]}
        features = [{"type": "Feature", "geometry": point, "properties": it} for it in properties]
        settings = {"objective": "makespan", "uncertainty": 0.1}
        return json.dumps({"type": "FeatureCollection", "features": features, **settings})

    first = {"id": 1, "needs": {"air": 2}}
    mission = load(collection(first, {"id": 2, "needs": 2, "after": [1]}), agents=2)
    assert [(task.needs, task.after) for task in mission.tasks] == [({"air": 2}, ()), (2, ("1",))]
    assert (mission.objective, mission.uncertainty) == ("makespan", 0.1)
    with pytest.raises(InputError, match="feature 2, column 'after': the order is a circle"):
        load(collection(first, {"id": 2, "after": 2}), agents=2)
