"""Files that other tools and other trades have written."""

import json
import random
import re
import warnings

import pytest

from tcbba_env import InputError, InputWarning, Network

pytestmark = pytest.mark.filterwarnings("error::tcbba_env.InputWarning")


@pytest.fixture
def read(load):
    """The scenario, and all its warnings as one text."""

    def read(text, agents=1):
        with warnings.catch_warnings(record=True) as caught:
            warnings.simplefilter("always")
            return load(text, agents=agents), "\n".join(str(it.message) for it in caught)

    return read


def ids(scenario):
    return [task.id for task in scenario.tasks]


def geojson(*properties, **members):
    features = [
        {
            "type": "Feature",
            "properties": own,
            "geometry": {"type": "Point", "coordinates": [8.54 + at / 1000, 47.37]},
        }
        | ({"id": own["@id"]} if own and "@id" in own else {})
        for at, own in enumerate(properties)
    ]
    return json.dumps({"type": "FeatureCollection", **members, "features": features})


def test_a_network_beside_the_features_applies_and_other_members_are_named(read, load):
    network = {"loss": 0.4, "bitrate": 300, "agents": {"range": 600}, "free_planning": False}
    scenario, said = read(geojson({}, network=network, radio={"loss": 1}, horizn="9", name=None))
    assert scenario.network == Network(loss=0.4, bitrate=300, agents=600, free_planning=False)
    assert "'radio', 'horizn'" in said
    with pytest.raises(InputError, match=r"network\.los: unknown key; did you mean 'loss'"):
        load(geojson({}, network={"los": 0.4}), agents=1)


def test_a_table_can_set_each_key_of_the_network(load):
    settings = "bitrate (kbit/s),1.2\nteam_bitrate: 75\nChannels,Fleet\nfree_planning,FALSE\n"
    settings += "loss,0.1\nburst,0.5\njitter,1\nnetwork.agents,600\nfading,3\ndelay,2\n"
    settings += "network.teams,line\nround_seconds,0.5\n"
    network = load(settings + "x,y\n0,900\n", agents=1).network
    assert [key for key, it in network if it == getattr(Network(), key)] == []
    assert (network.bitrate, network.channels, network.free_planning) == (1200, "fleet", False)


@pytest.mark.parametrize(
    ("rows", "names"),
    [
        ("bridge,200,150\n#buoy,450,300\nmast,900,40", ["bridge", "mast"]),
        ("# buoy,450,300\n// pier,1,2\nmast,900,40", ["mast"]),
        ("1,200,150\n#2,450,300\n3,900,40", ["1", "3"]),
    ],
)
def test_a_row_that_is_commented_out_is_no_task(rows, names, read):
    scenario, said = read(f"name,x,y\n{rows}\n")
    assert ids(scenario) == names and "commented out" in said


def test_a_spreadsheets_error_is_no_comment(load):
    with pytest.raises(InputError, match="line 3, column 'x': must be a number, got '#DIV/0!'"):
        load("x,y\n1,2\n#DIV/0!,3\n", agents=1)


def test_names_may_all_start_with_the_mark_of_a_comment(load):
    assert ids(load("name,x,y\n#a,200,150\n#b,450,300\n", agents=1)) == ["#a", "#b"]


@pytest.mark.parametrize(
    ("headings", "max_tasks"),
    [
        *((f"capacity{unit},notes", None) for unit in (" (litres)", " [gal]", "_kg", " (pallets)")),
        ("capacity,demand (kg)", None),
        ("capacity,notes", 2),
        ("capacity (stops),demand", 2),
        ("max tasks,weight", 2),
    ],
)
def test_a_load_is_no_number_of_tasks(headings, max_tasks, read):
    scenario, said = read(f"kind,x,y,{headings}\nagent,0,0,2,\ntask,500,0,,3\n", agents=None)
    assert scenario.agents[0].max_tasks == max_tasks
    assert ("'capacity" in said) == (max_tasks is None)


SOLOMON = "CUST NO.,XCOORD.,YCOORD.,DEMAND,READY TIME,DUE DATE,SERVICE TIME\n"


@pytest.mark.parametrize(
    "text",
    [
        SOLOMON + "0,8.5412,47.3769,0,0,600,0\n1,8.5623,47.3911,10,0,200,10\n",
        "n 3\nm 1\ntmax 9\n8.5412 47.3769 0\n8.5623 47.3911 10\n8.512 47.3602 0\n",
        "9 1\n8.5412 47.3769 0\n8.512 47.3602 0\n8.5623 47.3911 10\n",
    ],
)
def test_degrees_in_an_instance_get_the_warning(text, read):
    assert "look like degrees" in read(text)[1]


def test_rounding_that_swallows_the_distances_gets_a_warning(load):
    with pytest.warns(InputWarning, match="rounded to multiples of 0.1, but the whole mission"):
        load(SOLOMON + "0,0,0,0,0,600,0\n1,0.05,0.08,10,0,200,10\n", agents=1)


def test_an_export_of_overpass_is_read(read):
    tags = [{"power": "pole", "service": "driveway"}, {"capacity": "20", "role": "stop"}, {}]
    tags[2] = {"score": 7} | {f"name:{at}": "x" for at in range(300)}
    features = [{"@id": f"node/{at}"} | own for at, own in enumerate(tags)]
    scenario, said = read(geojson(*features, generator="overpass-turbo"))
    assert ids(scenario) == ["node/0", "node/1", "node/2"]
    assert [task.value for task in scenario.tasks] == [100, 100, 7]
    for name in ("service", "capacity", "role"):
        assert f"so '{name}' is ignored in all features" in said


def test_ids_are_made_up_where_names_are_missing_or_repeated(read, load):
    names = ["mast", "", "mast", "t1", "mast 2"]
    for text in (
        geojson(*({"name": name} if name else None for name in names)),
        "name,x,y\n" + "".join(f"{name},{at},900\n" for at, name in enumerate(names)),
    ):
        scenario, said = read(text)
        assert ids(scenario) == ["mast", "t1'", "mast 2'", "t1", "mast 2"]
        assert "missing or repeated" in said
    with pytest.raises(InputError, match="'7' is repeated"):
        load("id,x,y\n7,0,0\n7,900,0\n", agents=1)


def test_points_in_a_collection_count_and_empty_ones_do_not(read):
    parts = [{"type": "Point", "coordinates": it} for it in ([8.54, 47.37], [], [8.55, 47.37])]
    parts.append({"type": "LineString", "coordinates": [[0, 0], [1, 1]]})
    assert len(read(json.dumps({"type": "GeometryCollection", "geometries": parts}))[0].tasks) == 2


def test_any_properties_leave_every_point_a_task(read):
    keys = [
        "id",
        "@id",
        "name",
        "label",
        "site",
        "node",
        "kind",
        "role",
        "type",
        "group",
        "team",
        "value",
        "score",
        "speed",
        "capacity",
        "open",
        "close",
        "service",
        "duration",
        "start_time",
        "end_time",
        "release",
        "known_to",
        "end_lon",
        "end_lat",
        "x_end",
        "x",
        "duration_(weeks)",
        "sensor_range",
        "description",
        "deadline",
        "Name",
    ]
    values = [None, "", " ", "yes", "#1", "Total", "08:00", "a" * 300, -3, 0, 2.5, 1e300, 2019]
    values += [True, [], [1, "a"], {"a": 1}, "a\nb", "=1"]
    dice = random.Random(0)
    for _ in range(150):
        some = dice.sample(keys, dice.randint(1, 5))
        features = [{key: dice.choice(values) for key in some} for _ in range(3)]
        assert len(read(geojson(*features))[0].tasks) == 3, features


COMMON = """fid gid oid objectid site_name place_name price store scope profile level state status
    date time year month area height altitude elevation heading label_x rank class category code
    address city ref source owner phone url email zone region steam stream model note_1 index
    created updated priority weight volume length width depth station location latest_news
    releases_url count total ready_by tags term item typ_nr read clone relation services"""


def test_no_common_heading_is_taken_for_a_misspelling(read):
    for heading in COMMON.split():
        cell = "yes" if heading == "services" else 1
        scenario, said = read(f"{heading},lat,lon\n{cell},47.37,8.54\n{cell},47.38,8.54\n")
        assert len(scenario.tasks) == 2 and repr(heading) in said


@pytest.mark.parametrize(
    ("typed", "meant"),
    [("vlaue", "value"), ("duraton", "duration"), ("Deadlines", "deadline"), ("tpye", "type")],
)
def test_a_slip_in_a_heading_is_refused_unless_the_table_has_the_column(typed, meant, read):
    with pytest.raises(InputError, match=f"did you mean '{meant}'"):
        read(f"x,y,{typed}\n0,900,1\n")
    assert repr(typed) in read(f"x,y,{typed},{meant}\n0,900,1,1\n")[1]


def test_a_waypoint_has_no_speed_but_one_row_with_a_speed_may_be_an_agent(read):
    scenario, said = read("lat,lon,speed(m/s)\n47.37,8.54,5\n47.38,8.54,5\n47.39,8.54,\n")
    assert len(scenario.tasks) == 3 and "ignored in all tasks, which have no speed" in said
    scenario, _ = read("kind,x,y,speed\nagent,0,0,12\ntask,900,0,5\ntask,0,900,5\n", agents=None)
    assert (scenario.agents[0].speed, len(scenario.tasks)) == (12, 2)
    with pytest.raises(InputError, match=re.escape("line 2, column 'speed': tasks have no speed")):
        read("x,y,speed\n0,0,12\n900,0,\n0,900,\n")


@pytest.mark.parametrize(("separator", "mark"), ["\t.", ";,", ";.", "|,"])
def test_a_latitude_settles_the_decimal_mark(separator, mark, load):
    text = "lat;lon;value\n47.376;8.541;1.250\n47.377;8.542;2.500\n"
    saved = text.replace(".", mark).replace(";", separator)
    assert load(saved, agents=1) == load(text.replace(";", ","), agents=1)


@pytest.mark.parametrize(
    ("opening", "name"), [("2", "multi-depot"), ("pr01\r\n6", "multi-depot"), ("1", "periodic")]
)
def test_the_formats_of_cordeau_are_named(opening, name, load):
    rows = "1 10 20 0 5 1 2 1 2\n2 15 15 0 0 0 0\n3 40 20 0 0 0 0\n"
    with pytest.raises(InputError, match=f"Cordeau's {name}"):
        load(f"{opening} 2 1 2\n0 60\r\n0 60\n{rows}", agents=1)
