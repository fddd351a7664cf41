"""What the headings of a table mean: fields, their other names, and units."""

import difflib
import re
import unicodedata
from collections.abc import Mapping
from itertools import islice, takewhile
from operator import eq
from typing import NamedTuple

from tcbba_env.support.errors import brief

_SHORT = 5  # Letters.
_LENGTH = {
    "m metre meter": 1,
    "km kilometre kilometer": 1000,
    "cm": 0.01,
    "mm": 0.001,
    "ft foot feet": 0.3048,
    "yd yard": 0.9144,
    "mi mile": 1609.344,
    "nmi nm nauticalmile": 1852,
}
_TIME = {
    "s sec second": 1,
    "ms millisecond": 0.001,
    "min minute": 60,
    "h hr hour": 3600,
    "d day": 86400,
}
_SPEED = {
    "m/s mps ms m/sec": 1,
    "km/h kmh kph kmph km/hr": 1 / 3.6,
    "kn kt knot": 1852 / 3600,
    "mph mi/h": 0.44704,
    "ft/s fps": 0.3048,
    "m/min": 1 / 60,
}
_RATE = {"1/s /s": 1, "1/min /min": 1 / 60, "1/h /h": 1 / 3600}
_SHARE = {"fraction": 1, "% percent": 0.01}
_BITRATE = {"bit/s bps": 1, "kbit/s kbps": 1000}
_ANGLE = {"deg degree ° °n °e dd decimaldegree wgs84": 1}


class Field(NamedTuple):
    synonyms: str = ""
    units: Mapping[str, float] | None = None  # None where a unit changes nothing.
    # Headings that may also mean something else. They give way to the name or a synonym.
    fallbacks: str = ""


COLUMNS = {
    "kind": Field("role entity row_type"),
    "id": Field(
        "name label node site task task_id task_name agent agent_id agent_name vehicle",
        fallbacks="cust_no cust_number customer_no customer_number customer_id node_id site_id "
        "job_id target_id vehicle_id uav_id robot_id",
    ),
    "x": Field("x_coord x_coordinate x_pos x_position pos_x position_x start_x easting", _LENGTH),
    "y": Field("y_coord y_coordinate y_pos y_position pos_y position_y start_y northing", _LENGTH),
    "lon": Field("", _ANGLE, "lon longitude lng long"),
    "lat": Field("", _ANGLE, "lat latitude"),
    "team": Field("team_id team_name group"),
    "type": Field("types task_type agent_type skill skills capability capabilities"),
    "speed": Field("velocity", _SPEED, "nom_velocity cruise_speed max_speed agent_speed"),
    "max_tasks": Field("task_limit capacity", fallbacks="max_depth bundle_size"),
    "end_x": Field("x_end", _LENGTH),
    "end_y": Field("y_end", _LENGTH),
    "end_lon": Field("", _ANGLE, "end_lon end_longitude end_lng"),
    "end_lat": Field("", _ANGLE, "end_lat end_latitude"),
    "fails_at": Field("failure_time", _TIME),
    "sensor_range": Field("", _LENGTH),
    "endurance": Field(
        "max_flight_time battery_life",
        _TIME,
        "flight_time battery battery_time max_time max_duration max_route_time operating_time",
    ),
    "value": Field("reward profit score prize", fallbacks="task_value task_reward utility"),
    "duration": Field(
        "service service_time service_duration",
        _TIME,
        "task_duration processing_time dwell_time visit_time visit_duration",
    ),
    "discount": Field("discount_rate decay", _RATE, "decay_rate"),
    "earliest": Field(
        "earliest_start ready ready_time open opens window_start",
        _TIME,
        "start_time earliest_time earliest_arrival open_time opening_time tw_start tw_open "
        "tw_early time_window_start",
    ),
    "latest": Field(
        "latest_start due due_date due_time deadline close closes window_end",
        _TIME,
        "end_time latest_time latest_arrival close_time closing_time tw_end tw_close tw_late "
        "time_window_end",
    ),
    "release": Field("release_time appears_at", _TIME, "release_date"),
    "known_to": Field(),
    "needs": Field(
        "agents_needed vehicles_needed robots_needed drones_needed uavs_needed coalition_size "
        "agents_required vehicles_required robots_required drones_required uavs_required "
        "required_agents required_vehicles required_robots required_drones required_uavs",
        fallbacks="num_agents num_vehicles num_robots n_agents n_vehicles n_robots min_agents "
        "number_of_agents number_of_vehicles number_of_robots team_size crew_size",
    ),
    "after": Field(
        "predecessor predecessors depends_on dependency dependencies prerequisite prerequisites "
        "preceded_by after_task after_tasks comes_after must_follow"
    ),
    "notes": Field("note comment comments description remark remarks"),
}
# A table that was read before these were known must not be refused for a near miss, as "seeds".
NEVER_MISSPELT = ("needs", "after", "endurance", "travel_times")
SETTINGS = {
    "name": Field(),
    "horizon": Field("time_limit tmax", _TIME),
    "step_seconds": Field("", _TIME),
    "distance_decimals": Field(),
    "distance_rounding": Field(),
    "objective": Field(),
    "uncertainty": Field("", _SHARE),
    "free_flight": Field(),
    "travel_times": Field(),
    "network.agents": Field("", _LENGTH),
    "network.teams": Field("", _LENGTH),
    "network.loss": Field("loss", _SHARE),
    "network.delay": Field("delay", {"step round": 1}),
    "network.round_seconds": Field("round_seconds", _TIME),
    "network.channels": Field("channels"),
    "network.bitrate": Field("bitrate", _BITRATE),
    "network.team_bitrate": Field("team_bitrate", _BITRATE),
    "network.free_planning": Field("free_planning"),
    "network.burst": Field("burst", _SHARE),
    "network.fading": Field("fading"),
    "network.jitter": Field("jitter", {"step round": 1}),
    "decimal": Field("decimal_mark decimal_separator"),
}
LEGS = {
    "from": Field("origin source start from_id origin_id source_id from_node"),
    "to": Field("destination target end to_id destination_id target_id to_node"),
    "time": Field("seconds minutes hours duration travel_time drive_time", _TIME),
    "type": Field("types vehicle_type agent_type"),
}


class Meaning(NamedTuple):
    field: str
    unit: str
    is_fallback: bool


class Vocabulary:
    """Looks headings up, whatever their case, spacing and punctuation."""

    def __init__(self, fields: Mapping[str, Field]) -> None:
        self._fields = fields
        self._spellings = {
            plain(spelling): (spelling, name)
            for name, field in fields.items()
            for spelling in (name, *field.synonyms.split(), *field.fallbacks.split())
        }
        self._fallbacks = {plain(word) for f in fields.values() for word in f.fallbacks.split()}

    def meaning(self, heading: str) -> Meaning | None:
        """The field and the unit in "Service time (min)", "duration_min" or "speed in km/h"."""
        name, unit = _without_brackets(heading)
        if whole := self._meaning(name, unit):
            return whole
        for gap in islice(re.finditer(r"(?:[\s_]in)?[\s_/,-]+|(?<=[a-z])(?=[A-Z])", name), 6):
            found = self._meaning(name[: gap.start()], name[gap.end() :])
            if found and self._factor(found.field, found.unit):
                return found
        return None

    def factor(self, meaning: Meaning) -> float:
        """What turns a number into metres and seconds. Raises a ValueError for an unknown unit."""
        units = self._fields[meaning.field].units
        if units is None or not meaning.unit:
            return 1
        if factor := self._factor(meaning.field, meaning.unit):
            return factor
        choices = ", ".join(spellings.split()[0] for spellings in units)
        if units is _LENGTH and _factor_among(_ANGLE, meaning.unit):
            choices += ", or name the columns lon and lat"
        raise ValueError(f"unknown unit {brief(meaning.unit)}; choose from {choices}")

    def nearest(self, heading: str) -> str | None:
        """The known spelling of which `heading` seems to be a misspelling."""
        name = plain(_without_brackets(heading)[0])
        for close in difflib.get_close_matches(name, self._spellings, n=1, cutoff=0.75):
            # A shared "time" does not make "stop time" a misspelling of "ready time".
            both_timed = name.endswith("time") and close.endswith("time")
            end = -len("time") if both_timed else None
            is_alike = difflib.SequenceMatcher(None, name[:end], close[:end]).ratio() >= 0.7
            if is_alike and close not in self._fallbacks:
                return self._spellings[close][0]
        return None

    def misspelt(self, heading: str) -> tuple[str, str] | None:
        """The field and its spelling, if `heading` is one slip of the finger away from that.

        Short synonyms do not count, because they lie as near to other words, as prize to price.
        """
        name = plain(_without_brackets(heading)[0])
        for known, (spelling, field) in self._spellings.items():
            is_distinct = spelling == field or len(known) > _SHORT
            if is_distinct and known not in self._fallbacks and _is_one_slip(name, known):
                return field, spelling
        return None

    def _meaning(self, name: str, unit: str) -> Meaning | None:
        known = self._spellings.get(plain(name))
        return known and Meaning(known[1], unit, plain(name) in self._fallbacks)

    def _factor(self, field: str, unit: str) -> float | None:
        return _factor_among(self._fields[field].units or {}, unit)


def _is_one_slip(typed: str, known: str) -> bool:
    """Two letters are swapped. Or, in a longer word, one is wrong, missing or too many."""
    same = len(list(takewhile(bool, map(eq, typed, known))))
    rest = typed[same:]
    meant = known[same:]
    is_swap = len(known) >= 4 and rest == meant[1::-1] + meant[2:]
    is_edit = len(known) >= 5 and (rest[1:] in (meant, meant[1:]) or rest == meant[1:])
    return typed != known and (is_swap or is_edit)


def _factor_among(units: Mapping[str, float], unit: str) -> float | None:
    unit = re.sub(r"^in |[ .]", "", unit.casefold()).replace("_per_", "/").replace("_", "/")
    factors = {word: factor for words, factor in units.items() for word in words.split()}
    return factors.get(unit) or factors.get(unit.removesuffix("s"))


def plain(word: str) -> str:
    """Only the letters and digits of a keyword, in lower case."""
    return re.sub(r"[\W_]", "", unicodedata.normalize("NFKC", word[:100]).casefold())


def _without_brackets(heading: str) -> tuple[str, str]:
    name, *unit = re.split(r"[(\[]", unicodedata.normalize("NFKC", heading[:100]), maxsplit=1)
    return name.strip(), "".join(unit).strip(" )]:")


def seconds_in(heading: str) -> float:
    """In the unit of "minutes", "time_min" or "from/to (h)". An unknown one is a ValueError."""
    name, unit = _without_brackets(heading)
    if unit:
        return LEG_NAMES.factor(Meaning("time", unit, False))
    words = re.findall(r"[A-Z]?[a-z]+|[A-Z]+", name)
    return (_factor_among(_TIME, words[-1]) if words else None) or 1


COLUMN_NAMES, SETTING_NAMES = Vocabulary(COLUMNS), Vocabulary(SETTINGS)
LEG_NAMES = Vocabulary(LEGS)
