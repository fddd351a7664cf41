"""A scenario in the making, which remembers where in a file each of its values stood."""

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
        return validate(data, "", self._place_of)

    def _place_of(self, location: Location) -> str:
        match location:
            case ("agents" | "tasks" as kind, int(index), *keys):
                entry = (self.agents if kind == "agents" else self.tasks)[index]
                return entry.place_of(str(keys[0])) if keys else entry.place
        key = ".".join(map(str, location[:2]))
        return f"{self.settings[key][0]}, {key}" if key in self.settings else self.source
