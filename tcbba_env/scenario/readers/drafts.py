"""A scenario in the making, which remembers where in a file each of its values stood."""

import re
from dataclasses import dataclass, field
from itertools import cycle, islice
from typing import Any, TypeAlias

from tcbba_env.scenario.model import Scenario
from tcbba_env.scenario.readers.validation import Location, validate
from tcbba_env.support.errors import InputError, brief

Settings: TypeAlias = dict[str, tuple[str, Any]]  # By dotted key, the place and the value.


@dataclass
class Entry:
    """An agent or a task."""

    place: str
    values: dict[str, Any]
    columns: dict[str, str] = field(default_factory=dict)  # The file's own heading for a key.

    def place_of(self, key: str) -> str:
        return f"{self.place}, column {brief(self.columns.get(key, key))}"


@dataclass
class Draft:
    source: str
    agents: list[Entry] = field(default_factory=list)
    tasks: list[Entry] = field(default_factory=list)
    settings: Settings = field(default_factory=dict)
    zones: list[Entry] = field(default_factory=list)

    def make_fleet(self, count: int | None, depots: list[Entry], advice: str = "") -> None:
        """Make a fleet of `count` agents, which copy the depots in turn."""
        if count is None:
            raise InputError(
                f"{self.source}: the file has no fleet; "
                f"give its size with --agents N (agents=N in Python){advice}"
            )
        self.agents = [
            Entry(depot.place, depot.values | {"id": f"a{index}"}, depot.columns)
            for index, depot in enumerate(islice(cycle(depots), count))
        ]

    def finish(self) -> Scenario:
        data: dict[str, Any] = {"network": {}}
        for key, (_, value) in self.settings.items():
            group, _, name = key.rpartition(".")
            (data[group] if group else data)[name] = value
        data["agents"] = [entry.values for entry in self.agents]
        data["tasks"] = [entry.values for entry in self.tasks]
        data["zones"] = [entry.values for entry in self.zones]
        try:
            return validate(data, "", self._place_of)
        except InputError as error:
            raise InputError(re.sub(r"zones\[(\d+)\]", self._zone_name, str(error))) from None

    def _zone_name(self, found: re.Match[str]) -> str:
        for zone in self.zones[int(found[1]) :][:1]:
            return f"the zone of {zone.place.removeprefix(f'{self.source}: ')}"
        return found[0]

    def _place_of(self, location: Location) -> str:
        match location:
            case ("agents" | "tasks" as kind, int(index), *keys):
                entry = (self.agents if kind == "agents" else self.tasks)[index]
                is_projected = (
                    keys[:1] == ["x"] and "x" not in entry.columns and "lon" in entry.columns
                )
                return entry.place_of(str(keys[0])) if keys and not is_projected else entry.place
            case ("zones", int(index), key, *_):
                return f"{self.zones[index].place}, {key}"
        key = ".".join(map(str, location[:2]))
        return f"{self.settings[key][0]}, {key}" if key in self.settings else self.source
