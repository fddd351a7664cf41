"""Plans for vehicles, and saved plans that are flown again."""

import csv
import json
from itertools import pairwise
from xml.etree import ElementTree

import pytest
import shapely

from support import ROOT
from tcbba_env import InputError, InputWarning, load_allocator, load_scenario, run, save_plan

pytestmark = pytest.mark.slow  # It compiles the simulator for these keys.

FARM = ROOT / "examples" / "wind_farm.geojson"
MAP = {it["properties"]["name"]: it["geometry"] for it in json.loads(FARM.read_text())["features"]}
ROUTES = {"drone1": "T7 T4 T11", "drone2": "T2 T3 T4 T8", "rover": "gate switch"}
HEIGHTS = {"air": 40, "drone2": 45}


@pytest.fixture(scope="module")
def folder(tmp_path_factory):
    folder = tmp_path_factory.mktemp("plans")
    rows = [f"{task};{at};{it}" for it in ROUTES for at, task in enumerate(ROUTES[it].split())]
    (folder / "by hand.csv").write_text("\n".join(["Task;Order;Agent", *reversed(rows)]))
    return folder


@pytest.fixture(scope="module")
def flown(folder):
    mission = load_scenario(FARM)
    result = run(mission, str(folder / "by hand.csv"))
    (folder / "p-drone3.plan").write_text("an earlier plan")
    for ending in ("csv", "geojson", "gpx", "plan"):
        save_plan(mission, result, folder / f"p.{ending}", altitude=HEIGHTS)
    return result


def metres(one, other):
    return pytest.importorskip("pyproj").Geod(ellps="WGS84").inv(*one, *other)[2]


def zones(shrunk_by=0.0):
    shapes = [shapely.geometry.shape(MAP[name]) for name in ("bird reserve", "farmyard")]
    return shapely.union_all(shapes).buffer(-shrunk_by)


def features(folder, kind, agent=None):
    everything = json.loads((folder / "p.geojson").read_text())["features"]
    return [
        (it["properties"], it["geometry"]["coordinates"])
        for it in everything
        if it["properties"]["kind"] == kind and agent in (None, it["properties"].get("agent"))
    ]


def test_a_plan_written_by_hand_is_flown(flown):
    assert {agent: " ".join(route) for agent, route in flown.routes.items() if route} == ROUTES


def test_members_share_a_reward_in_the_table(folder, flown):
    with (folder / "p.csv").open() as file:
        rows = list(csv.DictReader(file))
    shared = [(it["format"], it["reward"], it["members"]) for it in rows if it["task"] == "T4"]
    assert shared == [("2", "50.0", "2")] * 2
    assert sum(float(row["reward"]) for row in rows) == flown.score


def test_geojson_has_the_true_places_and_a_timetable_that_can_be_flown(folder, flown):
    for stop, position in features(folder, "task"):
        assert metres(position, MAP[stop["task"]]["coordinates"]) < 0.01
    for agent in ("drone1", "drone2"):
        ((route, line),) = features(folder, "route", agent)
        assert max(metres(end, MAP[agent]["coordinates"]) for end in (line[0], line[-1])) < 0.01
        assert not zones(shrunk_by=1e-6).intersects(shapely.linestrings(line))
        at_tasks = sum(it["end"] - it["arrival"] for it, _ in features(folder, "task", agent))
        flying = sum(metres(*leg) for leg in pairwise(line)) / 12
        assert route["finish"] == pytest.approx(flying + at_tasks, abs=0.01)
    assert max(it["finish"] for it, _ in features(folder, "route")) == round(flown.finish, 3)
    assert max(it["wait"] for it, _ in features(folder, "task", "drone1")) > 100
    assert len(features(folder, "unserved")) == 15 - flown.served
    assert all(shapely.linearrings(rings[0]).is_ccw for _, rings in features(folder, "zone"))


def test_gpx_has_the_same_routes(folder, flown):
    names = {"": "http://www.topografix.com/GPX/1/1"}
    found = {
        route.findtext("name", namespaces=names): [
            [float(point.get(axis)) for axis in ("lon", "lat")]
            for point in route.findall("rtept", names)
        ]
        for route in ElementTree.parse(folder / "p.gpx").findall("rte", names)
    }
    assert found == {it["agent"]: line for it, line in features(folder, "route")}


def test_an_autopilot_takes_off_keeps_clear_of_its_fences_holds_and_lands(folder, flown):
    assert {it.name for it in folder.glob("*.plan")} == {f"p-{it}.plan" for it in ROUTES}
    plan = json.loads((folder / "p-drone2.plan").read_text())
    items = plan["mission"]["items"]
    assert [it["command"] for it in items] == [22, 178, *[16] * (len(items) - 3), 21]
    placed = [it["params"] for it in items if it["frame"] == 3]
    assert {params[6] for params in placed[:-1]} == {45}
    holds = [stop["end"] - stop["arrival"] for stop, _ in features(folder, "task", "drone2")]
    assert [params[0] for params in placed if params[0]] == pytest.approx(holds, abs=0.06)
    way = shapely.linestrings([(params[5], params[4]) for params in placed])
    assert len(placed) > 7 and not zones().intersects(way)
    for fence in plan["geoFence"]["polygons"]:
        ring = shapely.linearrings([corner[::-1] for corner in fence["polygon"]])
        assert not (fence["inclusion"] or ring.is_ccw)

    rover = json.loads((folder / "p-rover.plan").read_text())
    assert [it["command"] for it in rover["mission"]["items"]] == [178, 16, 16, 16]
    assert len(rover["geoFence"]["polygons"]) == 1


def test_partners_at_one_altitude_get_a_warning(flown, tmp_path):
    with pytest.warns(InputWarning, match="drone1 and drone2 meet at T4, both 50 m high"):
        save_plan(load_scenario(FARM), flown, tmp_path / "p.plan")


@pytest.mark.parametrize("name", ["p.csv", "p.geojson"])
def test_a_saved_plan_is_flown_again_also_with_a_failure(folder, flown, name):
    plan = load_allocator(str(folder / name))
    assert run(FARM, plan).starts == flown.starts
    broken = run(f"{FARM}:failure=drone2@400", plan)
    assert "T4" not in broken.starts and broken.stranded == 1
    with pytest.raises(InputError, match="the plan names the agent 'drone1', which this scenario"):
        run("deadlines", plan)
    with pytest.raises(InputError, match="this is a plan that tcbba wrote"):
        load_scenario(folder / name)


def test_the_table_has_the_luck_and_the_vehicles_plan_has_none(folder, flown, tmp_path):
    windy = load_scenario(f"{FARM}:uncertainty=0.05")
    result = run(windy, str(folder / "p.csv"))
    for ending in ("csv", "geojson"):
        save_plan(windy, result, tmp_path / f"p.{ending}")
    assert (tmp_path / "p.geojson").read_text() == (folder / "p.geojson").read_text()
    with (tmp_path / "p.csv").open() as file:
        row = next(csv.DictReader(file))
    assert float(row["end"]) == result.ends["T7"] != result.starts["T7"] + 180
