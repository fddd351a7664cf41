"""One agent's decisions: which plan to follow, when to search for a better, and what to post."""

import math

import numpy as np

from tcbba_baselines.agent.fleet import Fleet
from tcbba_baselines.onboard.problem import Problem
from tcbba_baselines.onboard.workspace import Workspace, set_route
from tcbba_baselines.rivals.gossip.links import Links
from tcbba_baselines.rivals.gossip.notes import Plan
from tcbba_baselines.rivals.gossip.picture import Outcome, Picture
from tcbba_baselines.rivals.gossip.state import AGREED, IN_FLIGHT, SEARCHING, GossipAgent
from tcbba_env import Briefing
from tcbba_env.kit import FOUND_TAKEN, NONE, Array, leg_length

# A search in flight gets at least these shares of the first one's iterations.
LEAST_SHARE = 1 / 15
PARTNER_SHARE = 1 / 4  # If it has gained or lost a partner.
LEAST_GAIN = 0.1  # Of a task's mean reward. Less is not worth a change of plan.
MARGIN = 4  # Ticks by which another agent may be later than it is reckoned to be.
TOLERANCE = 1e-12  # Of a plan's reward.
# Circles that overlap can undo each other's suggestions for ever. So before the take-off an agent
# follows them only until it has posted so many notes. From then on its route can only shrink.
MOST_POSTS = 12


class GossipPlanner:
    """Its *partners* are those of its crew that it can plan for, and its *circle* the nearest."""

    def __init__(self, briefing: Briefing, fleet: Fleet, iterations: int, circle: int) -> None:
        self._me = briefing.agent
        self._fleet = fleet
        self.links = Links(briefing)
        self._iterations = iterations
        self._circle_size = circle
        self._picture = Picture(briefing.agent, fleet, briefing.task_slots)
        self._random = np.random.default_rng(briefing.seed)
        self._knows_untyped: bool | None = None
        self._taken = 0  # Tasks that it has found taken.
        self._suggestion: Plan = {}
        self._suggested_at = 0
        self._posts = 0
        # A suggestion is named by its author and its step.
        self._followed: tuple[int, int] | None = None
        self._given_up: set[tuple[int, int] | None] = set()
        # What has changed since its last search gives it a reason for the next.
        self._last_unplanned = np.zeros(briefing.task_slots, bool)
        self._last_partners: set[int] = set()
        self._has_lost_a_task = False

    def __call__(self, agent: GossipAgent) -> None:
        seen = agent.workspace
        picture = self._picture
        me = self._me
        suggested = self._suggestion
        seen.status.alarm = math.inf
        self._find_crew(agent)
        picture.update(agent)
        best = self._best_plan(seen)
        taken = int((seen.visited == FOUND_TAKEN).sum())
        was_beaten = self._followed is None and best.plan[me] != picture.routes[me]
        self._has_lost_a_task |= was_beaten or taken != self._taken
        best = (
            self._in_flight(agent, best) if seen.status.flying else self._in_planning(agent, best)
        )
        set_route(seen, best.plan[me])
        seen.owners[:] = NONE
        for owner, tasks in best.plan.items():
            seen.owners[tasks] = owner

        # Over a slow link a suggestion would come too late. The other is left to think alike.
        told = {
            each: route
            for each, route in self._suggestion.items()
            if self.links.is_quick[each] or not seen.status.flying
        }
        has_news = best.plan[me] != picture.posted or taken != self._taken
        if has_news or (told and self._suggestion is not suggested):
            agent.talk.note_size = picture.write_own_note(best.plan[me], told, agent.note)
            self._posts += 1
        self._taken = taken

    def _find_crew(self, agent: GossipAgent) -> None:
        """It grows only when the first task without a type appears."""
        seen = agent.workspace
        if (knows_untyped := bool((seen.tasks["type"] == NONE).any())) != self._knows_untyped:
            self._knows_untyped = knows_untyped
            agent.in_crew[self._fleet.crew(self._me, seen.tasks[seen.known])] = True

    def _best_plan(self, seen: Workspace) -> Outcome:
        """The posted routes, or the suggestion that improves them most, the first among equals."""
        picture = self._picture
        me = self._me
        best = picture.outcome({})
        followed = None
        oldest = seen.status.step - self.links.patience if seen.status.flying else NONE
        authors = sorted(picture.routes)
        if self._posts >= MOST_POSTS and not seen.status.flying:
            authors = []
        for author in authors:
            changes = self._suggestion
            written = self._suggested_at
            if author != me:
                changes = picture.notes[author].suggestion
                written = picture.versions[author]
            is_for_me = changes and (author == me or me in changes)
            if is_for_me and written > oldest and (author, written) not in self._given_up:
                outcome = picture.outcome(changes)
                if outcome.reward > best.reward * (1 + TOLERANCE):
                    best = outcome
                    followed = (author, written)
        self._follow(seen, followed)
        return best

    def _follow(self, seen: Workspace, suggestion: tuple[int, int] | None) -> None:
        """It never goes back to one that it has left, so it cannot swing between two for ever."""
        if suggestion != self._followed:
            self._given_up.add(self._followed)
        self._followed = suggestion
        if suggestion:
            self._wake_at(seen, suggestion[1] + self.links.patience)
        if not suggestion or suggestion[0] != self._me:
            self._suggestion = {}

    def _in_planning(self, agent: GossipAgent, best: Outcome) -> Outcome:
        """All search at the first signal of agreement, and are ready to leave at the second."""
        status = agent.workspace.status
        if agent.talk.agreed and status.stage < AGREED:
            status.stage += 1
            if status.stage == SEARCHING:
                return self._search(agent, best, set(self._picture.routes), share=1.0)
        return best

    def _in_flight(self, agent: GossipAgent, best: Outcome) -> Outcome:
        """It searches for a reason, and takes turns with those that would soon hear the result."""
        seen = agent.workspace
        step = agent.workspace.status.step
        turn = self.links.turn
        seen.status.stage = IN_FLIGHT
        is_near = self.links.is_near(step - agent.board.authors["seen"][: len(agent.in_crew)])
        partners = {each for each in self._picture.routes if is_near[each]}
        wanted = self._allowed(seen, sorted(partners)).any(axis=0)
        loose = int((wanted & self._unplanned(best) & ~self._last_unplanned).sum())
        changed = len(partners ^ self._last_partners)
        if not (loose or changed or self._has_lost_a_task):
            return best
        circle = self._circle(partners)
        quick = [each for each in circle if self.links.is_quick[each]]
        if turns := (quick.index(self._me) - step // turn) % len(quick):
            self._wake_at(seen, (step // turn + turns) * turn)
            return best
        least = PARTNER_SHARE if changed else LEAST_SHARE
        share = max(least, loose / max(wanted.sum(), 1), changed / len(circle))
        return self._search(agent, best, partners, min(share, 1.0))

    def _search(
        self, agent: GossipAgent, best: Outcome, partners: set[int], share: float
    ) -> Outcome:
        """For its circle, among the tasks that nobody outside holds."""
        seen = agent.workspace
        picture = self._picture
        circle = self._circle(partners)
        allowed = self._allowed(seen, circle)
        rows = np.array([*map(picture.row, circle)])
        for outsider in best.plan.keys() - circle:
            allowed[:, best.plan[outsider]] = False
        for field in ("free_at", "start"):
            rows[field] += MARGIN * picture.tick * np.not_equal(circle, self._me)
        routes = Problem(
            self._fleet.rules,
            rows,
            seen.tasks,
            allowed,
            [best.plan[each] for each in circle],
            self._iterations * share / min(agent.in_crew.sum(), self._circle_size),
            int(self._random.integers(2**63)),
        ).solve()
        changes = dict(zip(circle, routes, strict=True))
        found = picture.outcome(best.plan | changes)
        mean_reward = best.reward / max(sum(map(len, best.plan.values())), 1)
        if found.reward > best.reward + LEAST_GAIN * mean_reward:
            best = found
            self._suggested_at = int(seen.status.step) + 1
            self._suggestion = {each: changes[each] for each in circle if each != self._me}
            asks = any(route != picture.routes[each] for each, route in self._suggestion.items())
            self._follow(seen, (self._me, self._suggested_at) if asks else None)
        self._last_unplanned = self._unplanned(best)
        self._last_partners = partners
        self._has_lost_a_task = False
        return best

    def _circle(self, partners: set[int]) -> list[int]:
        if len(partners) <= self._circle_size:
            return sorted(partners)
        me = self._picture.row(self._me)
        rows = {each: self._picture.row(each) for each in partners}
        gaps = {each: leg_length(self._fleet.rules, me, row) for each, row in rows.items()}
        nearest = sorted(partners, key=lambda each: (each != self._me, gaps[each], each))
        return sorted(nearest[: self._circle_size])

    def _allowed(self, seen: Workspace, agents: list[int]) -> Array:
        allowed: Array = self._fleet.can_serve(seen.tasks)[agents] & self._picture.open
        return allowed

    def _unplanned(self, outcome: Outcome) -> Array:
        unplanned = self._picture.open.copy()
        unplanned[[task for route in outcome.plan.values() for task in route]] = False
        return unplanned

    def _wake_at(self, seen: Workspace, step: int) -> None:
        status = seen.status
        if status.flying:
            due = status.now + (step - status.step - 0.5) * self._fleet.rules.step_seconds
            status.alarm = min(status.alarm, due)
