"""The engine `isolated`."""

import os
import threading
from dataclasses import replace

import psutil
import pytest

from tcbba_env import Agent, DispatchAllocator, InputError, Scenario, Task, load_scenario, run
from tcbba_env.allocators.registry import installed
from tcbba_env.running import isolation

PAIR = Scenario(
    agents=[Agent(id="a", x=0, y=0), Agent(id="b", x=9, y=0)],
    tasks=[Task(id=f"t{at}", x=at, y=1) for at in range(4)],
    horizon=30,
)


def allocator(pick):
    """Made here, so that it is pickled with its code."""

    class Made(DispatchAllocator):
        def policy(self, briefing):
            return lambda observation: pick(briefing.agent)

    return Made()


def flown(scenario, chosen, engine, **options):
    return replace(run(scenario, chosen, seed=3, engine=engine, **options), seconds=0)


@pytest.fixture(autouse=True)
def no_process_is_left():
    before = set(psutil.Process().children())
    yield
    assert set(psutil.Process().children()) <= before


@pytest.fixture(params=["forked", "started"])
def way(request, monkeypatch):
    if request.param == "started":
        monkeypatch.setattr(isolation, "_can_fork", lambda: False)


def test_no_two_agents_share_a_process(way, tmp_path):
    def pick(agent):
        (tmp_path / f"{agent} {os.getpid()}").touch()
        print("This must not spoil the answer.")
        return 0

    assert flown(PAIR, allocator(pick), "isolated") == flown(PAIR, allocator(lambda _: 0), None)
    agents, processes = zip(*(it.name.split() for it in tmp_path.iterdir()), strict=True)
    assert sorted(agents) == ["0", "1"]
    assert len({*processes, str(os.getpid())}) == 3


def test_an_observer_sees_what_the_agents_explain():
    def insights(engine):
        seen = []
        result = flown(PAIR, "cbba", engine, observer=lambda it: seen.append(len(it.insights)))
        return result, seen

    result, seen = insights("isolated")
    assert (result, seen) == insights("stepped") and max(seen) == 2


def test_an_error_comes_back_with_its_place_and_a_crash_is_named():
    with pytest.raises(ZeroDivisionError) as caught:
        run(PAIR, allocator(lambda agent: 1 // 0), engine="isolated")
    assert "1 // 0" in caught.value.__notes__[0]
    with pytest.raises(InputError, match="process of agent_1 has crashed"):
        run(PAIR, allocator(lambda agent: agent and os._exit(3)), engine="isolated")


def test_only_a_fork_can_do_without_pickling(monkeypatch):
    locked = allocator(lambda agent: 0)
    locked.lock = threading.Lock()
    if isolation._can_fork():
        assert run(PAIR, locked, engine="isolated").served == 4
    monkeypatch.setattr(isolation, "_can_fork", lambda: False)
    with pytest.raises(InputError, match="cannot be sent to another process"):
        run(PAIR, locked, engine="isolated")


@pytest.mark.slow
@pytest.mark.parametrize("name", installed())
def test_a_built_in_allocator_flies_the_same_mission(name):
    scenario = load_scenario("scouting:teams=1,tasks=20", 3).replace(step_seconds=10)
    assert flown(scenario, name, "isolated") == flown(scenario, name, None)
