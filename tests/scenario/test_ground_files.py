"""Endurance, zones, tables of travel times and origins in users' files, and mission options."""

import json
import math

import numpy as np
import pytest

from tcbba_env import InputError, InputWarning, load_scenario
from tcbba_env.benchmark.running.inputs import scenario_inputs
from tcbba_env.benchmark.storing.fingerprints import fingerprint
from tcbba_env.scenario.degrees import to_degrees, to_metres

pytestmark = pytest.mark.filterwarnings("error::tcbba_env.InputWarning")

SQUARE = [[8.001, 46.999], [8.002, 46.999], [8.002, 47.001], [8.001, 47.001], [8.001, 46.999]]


def feature(shape, coordinates, **properties):
    geometry = {"type": shape, "coordinates": coordinates}
    return {"type": "Feature", "properties": properties, "geometry": geometry}


def site(*zones, start=(8, 47), **settings):
    agent = feature("Point", start, kind="agent", type="Air")
    task = feature("Point", [8.003, 47], kind="task")
    return json.dumps({"type": "FeatureCollection", "features": [agent, task, *zones], **settings})


@pytest.mark.parametrize("heading", ["endurance (min)", "Flight time [min]", "battery_min"])
def test_endurance(load, heading):
    text = f"kind,x,y,{heading}\nagent,0,0,2\nagent,0,0,-\ntask,9,9\n"
    assert [agent.endurance for agent in load(text).agents] == [120, None]


def test_a_charge_is_no_endurance_and_a_short_one_gets_a_warning(load):
    with pytest.warns(InputWarning, match="ignored .* 'battery"):
        assert load("kind,x,y,battery (%)\nagent,0,0,80\ntask,9,9\n").format == 1
    with pytest.warns(InputWarning, match=r"1 of 2 tasks are beyond the endurance .*\['t1'\]"):
        load("kind,x,y,endurance\nagent,0,0,1\ntask,40,0\ntask,41,0\n")


def test_polygons_are_zones_and_do_not_move_the_points(load):
    plain = load(site())
    mission = load(site(feature("MultiPolygon", [[SQUARE]], kind="zone", types="air")))
    (zone,) = mission.zones
    assert zone.types == ("Air",) and mission.replace(zones=()) == plain
    assert to_degrees(zone.polygon, mission.origin) == pytest.approx(np.array(SQUARE[:4]), abs=1e-8)


def test_a_polygon_that_is_not_marked_gets_a_warning_whose_cure_works(load):
    building = feature("Polygon", [SQUARE], type="multipolygon")
    with pytest.warns(InputWarning, match='feature 3: this polygon is read as a zone.*"zones": f'):
        assert load(site(building)).zones[0].types is None
    with pytest.warns(InputWarning, match=r"not points: \[3\]"):
        assert load(site(building, zones=False)) == load(site())
    boundary = feature("Polygon", [[[7, 46], [9, 46], [9, 48], [7, 48], [7, 46]]])
    with pytest.warns(InputWarning, match="taken for an outline"):
        assert load(site(boundary)) == load(site())


def test_a_fleet_that_is_made_up_starts_outside_the_zones(load):
    points = [feature("Point", [lon, 47]) for lon in (8, 8.003)]
    features = [*points, feature("Polygon", [SQUARE], kind="zone")]
    mission = load(json.dumps({"type": "FeatureCollection", "features": features}), agents=1)
    assert mission.agents[0].x in [task.x for task in mission.tasks]


def test_a_bad_zone_names_its_feature(load):
    crossed = [SQUARE[at] for at in (0, 2, 1, 3, 0)]
    with pytest.raises(InputError, match="feature 3, polygon: crosses itself"):
        load(site(feature("Polygon", [crossed], kind="zone")))
    with pytest.raises(
        InputError, match="feature 1: the agent starts inside the zone of feature 3"
    ):
        load(site(feature("Polygon", [SQUARE], kind="zone"), start=(8.0015, 47)))


@pytest.mark.parametrize("origin", [(8.5, 47.4), (179.99, -16.8), (-70, 89.9), (0, 0)])
def test_the_projection_agrees_with_proj(origin):
    pyproj = pytest.importorskip("pyproj")
    theirs = pyproj.Proj(proj="aeqd", lon_0=origin[0], lat_0=origin[1], ellps="WGS84")
    metres = np.random.default_rng(0).uniform(-20_000, 20_000, (50, 2))
    assert np.column_stack(theirs(*to_degrees(metres, origin).T)) == pytest.approx(
        metres, abs=0.005
    )
    assert to_metres(to_degrees(metres * 25, origin), origin) == pytest.approx(
        metres * 25, abs=1e-4
    )


def test_the_origin_is_not_part_of_a_comparisons_fingerprint(load):
    mission = load("lat,lon\n47,8\n47.01,8\n", agents=1)
    assert mission.origin == pytest.approx((8, 47.005))
    (entry,) = scenario_inputs(mission, {}, 0, None, False).values()
    assert entry.fingerprint == fingerprint(mission.replace(origin=None).model_dump_json())


@pytest.fixture
def with_roads(tmp_path):
    def load(table):
        (tmp_path / "roads.csv").write_text(table)
        job = "kind,id,x,y,type\ndepot,yard,0,0,van\ntask,A,1,0\ntask,7,0,1\n"
        (tmp_path / "job.csv").write_text(f"travel times: roads.csv\n{job}")
        return load_scenario(tmp_path / "job.csv", agents=2)

    return load


PAIRS = "yard,A,60\nyard,7,120\nA,yard,90\nA,7,30\n7,yard,150\n7,A,180\n"


@pytest.mark.parametrize(
    "table",
    [
        "from,to,seconds\n" + PAIRS,
        "Roads\n\nOrigin,Destination,Duration (s)\n" + PAIRS,
        ",YARD,a,7\nyard,0,60,120\nA,90,,30\n7,150,180,0\n",
        "types: Van\nminutes;base;a;7\n7;2,5;3;-\nbase;0;1;2\na;1,5;0;0,5\n",
        "a0\tA\t7\na0\t0\t60\t120\nA\t90\t0\t30\n7\t150\t180\t0\n",
    ],
)
def test_a_table_of_travel_times(with_roads, table):
    (found,) = with_roads(table).travel_times
    tasks = [found.places.index(name) for name in ("A", "7")]
    order = [3 - sum(tasks), *tasks]
    seconds = np.array(found.seconds)[np.ix_(order, order)]
    assert seconds.tolist() == [[0, 60, 120], [90, 0, 30], [150, 180, 0]]


@pytest.mark.parametrize(
    ("table", "message"),
    [
        (PAIRS.replace("A,7,30\n", ""), "roads.csv: the time from 'A' to '7' is missing"),
        (PAIRS.replace("A,7,30", "A,7,"), "line 5: the time from 'A' to '7' is missing"),
        (PAIRS.replace("30", "far"), "line 5: the time from 'A' to '7' must be a number"),
        (PAIRS + "A,7,31\n", "line 8: the time from 'A' to '7' is given twice"),
        ("yard,A,1\nA,yard,1\n", "roads.csv: lacks task '7'"),
    ],
)
def test_a_hole_in_a_table_is_named(with_roads, table, message):
    with pytest.raises(InputError, match=message):
        with_roads("from,to,seconds\n" + table)


def test_half_a_table_counts_both_ways(with_roads):
    with pytest.warns(InputWarning, match="counts in both directions"):
        (found,) = with_roads("from,to,seconds\nyard,A,1\nyard,7,2\nA,7,3\n").travel_times
    assert found.seconds == ((0, 1, 2), (1, 0, 3), (2, 3, 0))


def oplib(kind, body):
    head = f"TYPE: OP\nDIMENSION: 3\nCOST_LIMIT: 900\nEDGE_WEIGHT_TYPE: {kind}\n"
    return f"{head}{body}\nNODE_SCORE_SECTION\n1 0\n2 5\n3 7\nEOF\n"


@pytest.mark.parametrize(
    ("layout", "weights"),
    [
        ("FULL_MATRIX", "0 1 2 1 0\n9 2 9 0"),
        ("UPPER_ROW", "1 2\n9"),
        ("LOWER_COL", "1 2 9"),
        ("LOWER_DIAG_ROW", "0 1 0 2 9 0"),
        ("UPPER_DIAG_ROW", "0 1 2 0 9 0"),
    ],
)
def test_oplibs_explicit_weights(load, layout, weights):
    text = oplib("EXPLICIT", f"EDGE_WEIGHT_FORMAT: {layout}\nEDGE_WEIGHT_SECTION\n{weights}")
    assert load(text).travel_times[0].seconds == ((0, 1, 2), (1, 0, 9), (2, 9, 0))
    with pytest.raises(InputError, match=r"line 6: .* weights, but"):
        load(text.replace(weights, f"{weights} 4"))


def test_oplibs_formulas(load):
    att = load(oplib("ATT", "NODE_COORD_SECTION\n1 0 0\n2 30 10\n3 0 10"))
    assert att.travel_times[0].seconds[0][1:] == (10, 4)
    # A degree and a half along the equator, and half a degree up a meridian.
    geo = load(oplib("GEO", "NODE_COORD_SECTION\n1 0.00 0.00\n2 0.00 1.30\n3 -0.30 0.00"))
    degree = math.radians(6378.388)
    assert geo.travel_times[0].seconds[0][1:] == (int(1.5 * degree) + 1, int(degree / 2) + 1)


@pytest.fixture
def fleet(tmp_path):
    agents = [f"agent,u{at},0,0,air,10" for at in range(4)] + ["agent,g,5,5,ground,2"]
    rows = ["kind,id,x,y,type,speed", *agents, "task,t,1,1,,", ""]
    (tmp_path / "fleet.csv").write_text("\n".join(rows))
    return lambda options: load_scenario(f"{tmp_path / 'fleet.csv'}:{options}")


def test_a_resized_fleet_keeps_its_mix_and_holds_each_smaller_one(fleet):
    ids = [[agent.id for agent in fleet(f"agents={size}").agents] for size in range(1, 12)]
    assert (ids[1], ids[4]) == (["u0", "g"], ["u0", "u1", "u2", "u3", "g"])
    assert ids[6] == ["u0", "u0-2", "u1", "u2", "u3", "g", "g-2"]
    assert all(set(ids[at]) < set(ids[at + 1]) for at in range(10))


def test_options_of_the_mission(fleet):
    mission = fleet("horizon=90,speed_factor=1.5,endurance=60,failure=g@7.5,uncertainty=0.2")
    last = mission.agents[-1]
    assert (mission.horizon, mission.uncertainty) == (90, 0.2)
    assert (last.speed, last.endurance, last.fails_at) == (3, 60, 7.5)
    with pytest.warns(InputWarning, match="speed_factor"):
        assert {agent.speed for agent in fleet("speed=4").agents} == {4}
    with pytest.raises(InputError, match="option failure: unknown agent 'u9'"):
        fleet("failure=u9@3")
    windy = load_scenario("deadlines:tasks=2,uncertainty=0.3", 5)
    assert windy == load_scenario("deadlines:tasks=2", 5).replace(uncertainty=0.3)


def test_vary_sizes_a_file_without_a_fleet(tmp_path):
    (tmp_path / "tasks.csv").write_text("x,y,needs\n0,0,2\n9,9,1\n")
    found = scenario_inputs(tmp_path, {"agents": ["3", "2"]}, 0, None, False)
    three = scenario_inputs(tmp_path, {}, 0, 3, False)
    assert [label.partition(":")[2] for label in found] == ["agents=2", "agents=3"]
    assert [*found.values()][1].fingerprint == next(iter(three.values())).fingerprint
