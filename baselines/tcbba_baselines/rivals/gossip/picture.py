"""One agent's picture of its crew. Their places come from their notes."""

import math
from typing import NamedTuple

import numpy as np

from tcbba_baselines.agent.encoding import tick_seconds
from tcbba_baselines.agent.fleet import Fleet
from tcbba_baselines.onboard.reckoning import Course
from tcbba_baselines.onboard.workspace import Workspace, been_to, route_ahead
from tcbba_baselines.rivals.gossip.notes import Note, Plan, read_note, write_note
from tcbba_baselines.rivals.gossip.state import GossipAgent
from tcbba_env.kit import AgentRow, Array, note_of


class Outcome(NamedTuple):
    """What a plan comes to, once each task has gone to the agent that starts it first."""

    reward: float
    plan: Plan


class Picture:
    def __init__(self, me: int, fleet: Fleet, tasks: int) -> None:
        self._me = me
        self._fleet = fleet
        self.tick = float(tick_seconds(fleet.rules))
        self.notes: dict[int, Note] = {}
        self.versions: dict[int, int] = {}
        self._courses: dict[int, tuple[object, Course]] = {}  # Each with what it rests on.
        self._done = np.zeros(tasks, bool)
        self._take_off = 0.0
        self._was_flying = False

        # These are of the present step.
        self._now = self._flown = 0.0
        self._seen: Workspace
        self._known: list[bool] = []
        self.open = np.zeros(tasks, bool)
        self.routes: Plan = {}  # Of those that it takes to be alive.
        self.posted: list[int] | None = None  # What the others take its own route to be.
        self._rows: dict[int, AgentRow] = {}
        self._trials: dict[tuple[int, ...], Course] = {}

    def update(self, agent: GossipAgent) -> None:
        seen = agent.workspace
        board = agent.board
        now = self._now = float(seen.status.now)
        self._seen = seen
        self._rows = {self._me: seen.me}
        self._trials = {}
        if not (seen.status.flying and self._was_flying):
            self._take_off = now
            self._was_flying = bool(seen.status.flying)
        # Until the take-off nobody has moved, however much time has passed.
        flown = self._flown = now if seen.status.flying else -math.inf
        self.open = seen.known & ~been_to(seen) & (seen.tasks["latest"] >= now - self.tick)
        self.routes = {self._me: route_ahead(seen)}
        versions, lost = (board.authors[field].tolist() for field in ("version", "lost"))
        self._known = seen.known.tolist()
        for author in np.flatnonzero(agent.in_crew).tolist():
            if versions[author] != self.versions.get(author, 0):
                self._read(author, *note_of(board, author))
            if author not in self.notes:
                continue
            course = self._course(author)
            if author == self._me:
                self.posted = course.ahead(now) if seen.status.flying else self.notes[author].route
            elif lost[author]:
                steps = seen.status.step - board.authors[author].seen
                self.open[course.served(flown - steps * self._fleet.rules.step_seconds)] = False
            else:
                self.open[course.served(flown)] = False
                self.routes[author] = course.ahead(flown)
                self._trials[author, *self.routes[author]] = course
        self.open &= ~self._done

    def row(self, agent: int) -> AgentRow:
        """An agent as it is now. Another is reckoned to be early, by less than four ticks."""
        if agent not in self._rows:
            self._rows[agent] = self._courses[agent][1].at(self._flown)
        return self._rows[agent]

    def outcome(self, changes: Plan) -> Outcome:
        """If these agents fly these routes, and the others keep theirs."""
        first: dict[int, tuple[float, int, float]] = {}
        courses = {
            each: self._trial(each, changes.get(each, own)) for each, own in self.routes.items()
        }
        is_open = self.open.tolist()
        for agent, course in courses.items():
            for task, start in course.starts.items():
                claim = (start, agent, course.rewards[task])
                if is_open[task] and claim < first.get(task, (math.inf,)):
                    first[task] = claim
        plan = {
            agent: [task for task in course.starts if task in first and first[task][1] == agent]
            for agent, course in courses.items()
        }
        return Outcome(math.fsum(claim[2] for claim in first.values()), plan)

    def write_own_note(self, route: list[int], suggestion: Plan, buffer: Array) -> int:
        """Returns its size."""
        seen = self._seen
        done = np.flatnonzero(been_to(seen) & (seen.tasks["latest"] >= self._now)).tolist()
        note = Note(seen.me, route, done, suggestion)
        return write_note(self._fleet.rules, self._fleet.starts[self._me], note, buffer)

    def _read(self, author: int, text: Array, version: int) -> None:
        self.versions[author] = int(version)
        self.notes.pop(author, None)
        fleet = self._fleet
        if note := read_note(
            fleet.rules, fleet.starts[author], text, len(fleet.starts), len(self.open)
        ):
            self.notes[author] = note
            self._done[note.done] = True

    def _course(self, author: int) -> Course:
        """It sets off early, so that rounding never makes its own route look late."""
        note = self.notes[author]
        seen = self._seen
        route = [task for task in note.route if self._known[task]]
        basis = (self.versions[author], len(route), self._take_off)
        if author not in self._courses or self._courses[author][0] != basis:
            origin = np.array([note.state])[0]
            earliest = origin.free_at - 2 * self.tick  # The note has rounded it up.
            origin.free_at = max(earliest, self._take_off) - self.tick
            self._courses[author] = basis, Course(self._fleet.rules, origin, seen.tasks, route)
        return self._courses[author][1]

    def _trial(self, agent: int, route: list[int]) -> Course:
        if (key := (agent, *route)) not in self._trials:
            route = [task for task in route if self.open[task]]
            self._trials[key] = Course(self._fleet.rules, self.row(agent), self._seen.tasks, route)
        return self._trials[key]
