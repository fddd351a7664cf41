"""An agent's note: a row of whole numbers, most of which take a byte or two."""

from itertools import islice
from typing import NamedTuple, TypeAlias

import numpy as np

from tcbba_baselines.agent.encoding import STATE_NUMBERS, get_state, put_state
from tcbba_env.kit import AgentRow, Array, Rules, get_number, helper, kernel, put_number

Plan: TypeAlias = dict[int, list[int]]  # A route for each of some agents.


class Note(NamedTuple):
    state: AgentRow
    route: list[int]
    done: list[int]  # Tasks that it has been to, until they close.
    suggestion: Plan  # Routes for others, which go with its own.


def write_note(rules: Rules, first: AgentRow, note: Note, buffer: Array) -> int:
    """As much as fits. `first` is the author's row in the briefing. Returns the size."""
    numbers = [len(note.route), *note.route, len(note.done), *note.done]
    for agent, route in note.suggestion.items():
        numbers += [agent, len(route), *route]
    size = min(put_state(rules, first, note.state, buffer), len(buffer))
    for number in numbers:
        if (end := put_number(buffer, size, number)) > len(buffer):
            break
        size = end
    return size


def read_note(rules: Rules, first: AgentRow, text: Array, agents: int, tasks: int) -> Note | None:
    """Any bytes will do. What names no agent or no task is left out."""
    state = np.array([first])[0]
    if (place := get_state(rules, first, text, state)) > len(text):
        return None
    text = text[place:]
    found = np.empty(len(text), np.int64)
    numbers = iter(found[: _read_numbers(text, found)].tolist())

    def next_tasks() -> list[int]:
        listed = islice(numbers, min(next(numbers, 0), len(text)))
        return list(dict.fromkeys([task for task in listed if task < tasks]))

    route = next_tasks()
    done = next_tasks()
    suggestion = {agent: next_tasks() for agent in numbers}
    suggestion = {agent: each for agent, each in suggestion.items() if agent < agents}
    return Note(state, route, done, suggestion)


@helper
def mark_held(text: Array, held: Array) -> None:
    """Mark the tasks that a note's author has been to or will go to."""
    place = 0
    for _ in range(STATE_NUMBERS):
        place = get_number(text, place)[1]
    for _ in range(2):
        count, place = get_number(text, place)
        for _ in range(min(count, len(text))):
            task, place = get_number(text, place)
            if task < len(held) and place <= len(text):
                held[task] = True


@kernel
def _read_numbers(text: Array, numbers: Array) -> int:
    """Returns how many there are."""
    count = place = 0
    while place < len(text):
        numbers[count], place = get_number(text, place)
        count += int(place <= len(text))
    return count
