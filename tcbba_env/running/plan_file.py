"""Plans as CSV, format 1: one row for each task that was served."""

import csv
import io
import os
from pathlib import Path

from tcbba_env.running.run import Result
from tcbba_env.scenario.conversion import to_world
from tcbba_env.scenario.model import Scenario
from tcbba_env.simulator.timing import reward
from tcbba_env.support.endings import check_ending
from tcbba_env.support.errors import InputError
from tcbba_env.support.files import replacing
from tcbba_env.support.spreadsheet import as_text

FORMAT = 1
_HEADER = ("format", "agent", "order", "task", "start", "end", "reward", "x", "y")


def check_plan_name(path: Path) -> None:
    check_ending(path, "a plan is written as CSV", ".csv", ".txt", ".text", ".log")


def save_plan(scenario: Scenario, result: Result, path: str | os.PathLike[str]) -> None:
    """Write what was flown in `scenario`, agent by agent and in the order of service."""
    check_plan_name(Path(path))
    tasks = {
        task.id: (task, row)
        for task, row in zip(scenario.tasks, to_world(scenario).tasks, strict=True)
    }
    if not result.starts.keys() <= tasks.keys():
        raise InputError(f"{path}: cannot be written: the result is of another scenario")
    table = io.StringIO()
    writer = csv.writer(table)
    writer.writerow(_HEADER)
    for agent, route in result.routes.items():
        for order, name in enumerate(route, 1):
            task, row = tasks[name]
            start = result.starts[name]
            numbers = (start, start + task.duration, reward(row, start), task.x, task.y)
            writer.writerow((FORMAT, as_text(agent), order, as_text(name), *numbers))
    text = table.getvalue()
    with replacing(Path(path)) as draft:
        # Excel needs the byte-order mark for accents, and simple scripts are better off without.
        draft.write_bytes(text.encode("ascii" if text.isascii() else "utf-8-sig"))
