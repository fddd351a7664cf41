"""One agent's picture of its crew. Their places come from their notes, never from the briefing."""

import math
from typing import NamedTuple

import numpy as np

from tcbba_baselines.agent.fleet import Fleet
from tcbba_baselines.onboard.cockpit import Cockpit, been_to, route_ahead
from tcbba_baselines.onboard.reckoning import Course
from tcbba_baselines.rivals.gossip.notes import TICKS, Note, Plan, read_note
from tcbba_baselines.rivals.gossip.state import Agent
from tcbba_env.kit import AgentRow, Array, note_of


class Outcome(NamedTuple):
    """What a plan comes to, once each task has gone to the agent that starts it first."""

    reward: float
    plan: Plan


class Picture:
    def __init__(self, me: int, fleet: Fleet, tasks: int) -> None:
        self._me, self._fleet = me, fleet
        self.tick = float(fleet.rules.horizon) / TICKS
        self.notes: dict[int, Note] = {}
        self.versions: dict[int, int] = {}
        self._courses: dict[int, tuple[object, Course]] = {}  # Each with what it rests on.
        self._done = np.zeros(tasks, bool)
        self._take_off, self._was_flying = 0.0, False

        # These are of the present step.
        self._now = self._flown = 0.0
        self._seen: Cockpit
        self._known: list[bool] = []
        self.open = np.zeros(tasks, bool)
        self.routes: Plan = {}  # Of those that it takes to be alive.
        self.posted: list[int] | None = None  # What the others take its own route to be.
        self._rows: dict[int, AgentRow] = {}
        self._trials: dict[tuple[int, ...], Course] = {}

    def update(self, agent: Agent) -> None:
        seen, board = agent.cockpit, agent.board
        now = self._now = float(seen.panel.now)
        self._seen, self._rows, self._trials = seen, {self._me: seen.me}, {}
        if not (seen.panel.flying and self._was_flying):
            self._take_off, self._was_flying = now, bool(seen.panel.flying)
        # Until the take-off nobody has moved, however much time has passed.
        flown = self._flown = now if seen.panel.flying else -math.inf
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
                self.posted = course.ahead(now) if seen.panel.flying else self.notes[author].route
            elif lost[author]:
                steps = seen.panel.step - board.authors[author].seen
                self.open[course.served(flown - steps * self._fleet.rules.step_seconds)] = False
            else:
                self.open[course.served(flown)] = False
                self.routes[author] = course.ahead(flown)
                self._trials[author, *self.routes[author]] = course
        self.open &= ~self._done

    def row(self, agent: int) -> AgentRow:
        """An agent as it is now. Another is reckoned to be early, by less than three ticks."""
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

    def own_note(self, route: list[int], suggestion: Plan) -> Note:
        seen, me = self._seen, self._seen.me
        done = np.flatnonzero(been_to(seen) & (seen.tasks["latest"] >= self._now)).tolist()
        x, y = (round(each / (me.speed * self.tick)) for each in (me.x, me.y))
        free_at, room = math.floor(me.free_at / self.tick), min(int(me.room), len(self.open))
        return Note(x, y, free_at, room, route, done, suggestion)

    def _read(self, author: int, text: Array, version: int) -> None:
        self.versions[author] = int(version)
        self.notes.pop(author, None)
        if note := read_note(text, len(self._fleet.starts), len(self.open)):
            self.notes[author] = note
            self._done[note.done] = True

    def _course(self, author: int) -> Course:
        """It sets off a tick early, so that rounding never makes its own route look late."""
        note, seen = self.notes[author], self._seen
        route = [task for task in note.route if self._known[task]]
        basis = (self.versions[author], len(route), self._take_off)
        if author not in self._courses or self._courses[author][0] != basis:
            origin = self._fleet.starts[[author]][0]  # For its speed and its end point.
            origin.x, origin.y = (each * origin.speed * self.tick for each in (note.x, note.y))
            origin.free_at = max(note.free_at * self.tick, self._take_off) - self.tick
            origin.room = note.room
            self._courses[author] = basis, Course(self._fleet.rules, origin, seen.tasks, route)
        return self._courses[author][1]

    def _trial(self, agent: int, route: list[int]) -> Course:
        if (key := (agent, *route)) not in self._trials:
            route = [task for task in route if self.open[task]]
            self._trials[key] = Course(self._fleet.rules, self.row(agent), self._seen.tasks, route)
        return self._trials[key]
