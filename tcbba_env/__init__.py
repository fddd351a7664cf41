"""Multi-agent task allocation as a PettingZoo environment. `docs/api.md` lists what is public.

The names are in `__init__.pyi`. Each is imported when it is first used, so that `tcbba --help`
need not wait for the compiler's modules.
"""

from importlib.metadata import version
from importlib.util import find_spec

import gymnasium
import lazy_loader
import pettingzoo

__version__ = version("tcbba-env")
__getattr__, __dir__, _names = lazy_loader.attach_stub(__name__, __file__)
__all__ = [name for name in _names if not find_spec(f"{__name__}.{name}")]  # Without the modules.

for _version in (0, 1):
    gymnasium.register(
        f"tcbba_env/Dispatch-v{_version}",
        entry_point=f"tcbba_env.envs.dispatch.operator:OperatorEnvV{_version}",
        vector_entry_point=f"tcbba_env.envs.dispatch.vector:VectorOperatorEnvV{_version}",
    )
if hasattr(pettingzoo, "register"):  # PettingZoo has had a registry since 1.27.
    for _name in ("mission_v0", "auction_v0", "dispatch_v0", "dispatch_v1"):
        _id = f"tcbba_env/{_name.replace('_', '-')}"
        pettingzoo.register("parallel", _id, f"tcbba_env.{_name}:parallel_env")
        pettingzoo.register("aec", _id, f"tcbba_env.{_name}:env")
