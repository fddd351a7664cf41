"""Does talk pay on `rescue`, and how much is left to gain? It includes a trick that needs no word.

python measurements/rescue.py [WORLDS]
"""

import sys

import numpy as np

from tcbba_env import Agent, Scenario, Task, load_scenario, run

FIRST_SEED = 1000
ROWS = ("silent", "shared-plan", "hindsight:iterations=10000")


def as_squads(scenario: Scenario, squads: int) -> Scenario:
    """Each team flies as one or two fixed squads, with all the luck that they could wish for.

    A squad is one agent at a lifter's speed that surveys and rescues, and is never late.
    Two squads have one agent of each type, so they cannot do a rescue that needs two of a type.
    """
    surveys = {task.id: task for task in scenario.tasks if not task.after}
    fleet = []
    for team in scenario.teams:
        lifters = [it for it in scenario.agents if it.team == team and "lifter" in it.types]
        fleet += [
            Agent(id=it.id, team=team, x=it.x, y=it.y, speed=it.speed) for it in lifters[:squads]
        ]
    sites = []
    for task in scenario.tasks:
        if task.after and (squads == 1 or max(task.needs.values()) == 1):
            survey = surveys[task.after[0]]
            keys = task.model_dump(exclude={"needs", "after"})
            keys["value"] += survey.value
            keys["duration"] += survey.duration
            keys["latest"] -= survey.duration
            sites.append(Task(**keys))
    return scenario.replace(agents=fleet, tasks=sites, uncertainty=0)


def main(worlds: int) -> None:
    seeds = range(FIRST_SEED, FIRST_SEED + worlds)
    scenarios = {seed: load_scenario("rescue", seed) for seed in seeds}
    scores = {
        row: [run(each, row, seed=seed).score for seed, each in scenarios.items()] for row in ROWS
    }
    for squads in (1, 2):
        scores[f"{squads} squads in a team"] = [
            run(as_squads(each, squads), "silent:effort=0.2").score for each in scenarios.values()
        ]
    floor = np.array(scores["silent"])
    for row, found in scores.items():
        ratio = np.mean(found) / floor.mean()
        error = np.std(found - ratio * floor, ddof=1) / floor.mean() / worlds**0.5
        print(f"{row:28}{np.mean(found):8,.0f} {100 * ratio:6.1f} ± {100 * error:.1f}% of silent")


if __name__ == "__main__":
    main(int(sys.argv[1]) if sys.argv[1:] else 50)
