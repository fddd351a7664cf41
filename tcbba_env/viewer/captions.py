"""Says in plain words what is going on."""

import re
from collections import Counter

from tcbba_env.rendering.scene import SHARING, Scene
from tcbba_env.scenario.world import FAILED, NONE
from tcbba_env.simulator.snapshot import Snapshot

WAITING = "waiting for the other teams"
_CAPTIONS = {
    "the mission": "Agents (discs) must share out the tasks. "
    "Each serves only tasks of its own shape, and sooner pays more.",
    "auction among all agents": "Each agent bids for a bundle of tasks and tells its neighbours. "
    "The highest bid wins; losers bid again.",
    "stage 1: auction within the team": "Each team auctions its own tasks. "
    "Agents bid for bundles, the highest bid wins, and losers bid again.",
    WAITING: "A team that has agreed waits until the others have too.",
    SHARING: "Teams tell each other which tasks nobody took. "
    "These form the pool (yellow), on offer to other teams.",
    "pass N: auction within the team": "Each team auctions again, now also for pool tasks, "
    "where it must beat the best bid of any other team.",
    "pass N: bids between teams": "Teams swap their best bids on pool tasks. "
    "A team that is outbid releases the task and plans anew.",
    "pass N: auction of the pool": "Teams bid for the tasks that other teams have left over.",
    "auction of the first tasks": "Each agent bids for one task, and for the next only in flight.",
    "assignment of the first tasks": "Each agent works out one task for everybody, "
    "and takes its own.",
    "exchange of tasks by significance": "A task goes to the agent whose route gains most by it. "
    "Losing one frees no others.",
    "planning for the neighbours too": "Each agent plans for its neighbours as well, "
    "and bids only for its own share.",
    "agreed": "Nobody wants to change a bid, so the plan stands.",
    "planning": "The agents are working out who does what.",
    "ready to fly": "Planning is over, and the agents set off.",
    "flying": "Agents fly their routes. A task pays once, to the first to start it in time.",
    "mission over": "Lines are the routes that were flown. Crosses are tasks that nobody served.",
}


def headline(snapshot: Snapshot, step: int, launch: int) -> str:
    """The stage that most agents are in, leaving out those that only wait for them."""
    if snapshot.over:
        return "mission over"
    stages = Counter(
        insight.stage
        for insight, agent in zip(snapshot.insights, snapshot.agents, strict=False)
        if insight and agent["activity"] != FAILED
    )
    if stages:
        return max(stages, key=lambda stage: (stage != WAITING, stages[stage]))
    if step == 0:
        return "the mission"
    return "planning" if step < launch else "ready to fly" if step == launch else "flying"


def caption(stage: str) -> str:
    """One line that explains a stage. A user's own stages have none."""
    return _CAPTIONS.get(re.sub(r"^pass \d+", "pass N", stage), "")


def of_moment(scene: Scene, snapshot: Snapshot, stage: str, is_ideal: bool = False) -> str:
    """The stage's caption, or what can be said of any allocator in this part of the mission."""
    if stage == "the mission" and snapshot.flying:
        return "There is no time to plan: agents (discs) set off at once, and may talk in flight."
    if stage == "the mission" and scene.scenario.objective == "makespan":
        return "Agents (discs) must share out the tasks, serve them all and be home soonest."
    if stage != "flying" and (own := caption(stage)):
        return own
    if not snapshot.flying:
        return caption("planning")
    if scene.sizes.max(initial=1) > 1:
        return "A task starts when all its places are filled. Those that come early wait there."
    if is_ideal:
        return "This allocator hears everything at no cost: what one agent knows, all know."
    if scene.sensor_ranges.any():
        return "Agents find tasks with their sensors, and others know them only once they are told."
    if scene.has_news:
        return "A task is news: its own team knows it first, and others only once they are told."
    return caption("flying")


def of_selection(scene: Scene, snapshot: Snapshot, agent: int, task: int) -> str:
    """What the map shows of the selected agent or task, if tasks are news."""
    if snapshot.known is None or agent == task == NONE:
        return ""
    if agent != NONE:
        return (
            f"{scene.fleet[agent].id} knows {snapshot.known[agent].sum():,} of the "
            f"{snapshot.released.sum():,} tasks that have appeared. The others are faint."
        )
    return (
        f"{scene.scenario.tasks[task].id} is known to {snapshot.known[:, task].sum():,} of "
        f"{len(scene.fleet):,} agents. Those that know it have a violet halo."
    )


def is_between_teams(stage: str) -> bool:
    return stage.endswith("between teams")
