"""Multi-agent task allocation as a PettingZoo environment. `docs/api.md` lists what is public."""

from importlib.metadata import version

import gymnasium
import pettingzoo

from tcbba_env.allocators.kinds import (
    Allocator,
    DispatchAllocator,
    DispatchV1Allocator,
    MissionAllocator,
    Planner,
    Situation,
)
from tcbba_env.allocators.registry import load_allocator
from tcbba_env.running.plan_file import save_plan
from tcbba_env.running.run import Result, run
from tcbba_env.scenario.loading import load_scenario
from tcbba_env.scenario.model import Agent, Network, Scenario, Task
from tcbba_env.scenario.readers.json_file import save_scenario
from tcbba_env.scenario.seeds import FIRST_TRAINING_SEED
from tcbba_env.simulator.briefing import Briefing
from tcbba_env.simulator.snapshot import Insight, Snapshot
from tcbba_env.support.errors import InputError, InputWarning

__version__ = version("tcbba-env")
__all__ = [
    "FIRST_TRAINING_SEED",
    "Agent",
    "Allocator",
    "Briefing",
    "DispatchAllocator",
    "DispatchV1Allocator",
    "InputError",
    "InputWarning",
    "Insight",
    "MissionAllocator",
    "Network",
    "Planner",
    "Result",
    "Scenario",
    "Situation",
    "Snapshot",
    "Task",
    "load_allocator",
    "load_scenario",
    "run",
    "save_plan",
    "save_scenario",
]

for _version in (0, 1):
    gymnasium.register(
        f"tcbba_env/Dispatch-v{_version}",
        entry_point=f"tcbba_env.envs.dispatch.operator:OperatorEnvV{_version}",
        vector_entry_point=f"tcbba_env.envs.dispatch.vector:VectorOperatorEnvV{_version}",
    )
if hasattr(pettingzoo, "register"):  # PettingZoo has had a registry since 1.27.
    for _name in ("mission_v0", "auction_v0", "dispatch_v0", "dispatch_v1"):
        _id, _module = f"tcbba_env/{_name.replace('_', '-')}", f"tcbba_env.{_name}"
        pettingzoo.register("parallel", _id, f"{_module}:parallel_env")
        pettingzoo.register("aec", _id, f"{_module}:env")
