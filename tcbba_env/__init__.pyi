# The public names. `__init__.py` reads this file, and so do editors and type checkers.

from . import auction_v0 as auction_v0
from . import dispatch_v0 as dispatch_v0
from . import dispatch_v1 as dispatch_v1
from . import kit as kit
from . import mission_v0 as mission_v0
from .allocators.kinds import Allocator as Allocator
from .allocators.kinds import DispatchAllocator as DispatchAllocator
from .allocators.kinds import DispatchV1Allocator as DispatchV1Allocator
from .allocators.kinds import MissionAllocator as MissionAllocator
from .allocators.kinds import Planner as Planner
from .allocators.kinds import Situation as Situation
from .allocators.registry import load_allocator as load_allocator
from .running.plan_file import save_plan as save_plan
from .running.run import Result as Result
from .running.run import run as run
from .scenario.loading import load_scenario as load_scenario
from .scenario.model import Agent as Agent
from .scenario.model import Network as Network
from .scenario.model import Scenario as Scenario
from .scenario.model import Task as Task
from .scenario.model import TravelTimes as TravelTimes
from .scenario.model import Zone as Zone
from .scenario.readers.json_file import save_scenario as save_scenario
from .scenario.seeds import FIRST_TRAINING_SEED as FIRST_TRAINING_SEED
from .simulator.briefing import Briefing as Briefing
from .simulator.snapshot import Insight as Insight
from .simulator.snapshot import Snapshot as Snapshot
from .support.errors import InputError as InputError
from .support.errors import InputWarning as InputWarning

__version__: str
