"""For SuperSuit's vector form."""

from typing import Any

from pettingzoo.utils import BaseParallelWrapper

from tcbba_env.envs.base import Reset
from tcbba_env.simulator.state import Tally

__all__ = ["KeepTotals"]


class KeepTotals(BaseParallelWrapper):  # type: ignore[misc]
    """Leaves the `score` and the counts out of a reset's infos.

    SuperSuit writes those infos over a mission's last ones, whose totals would then be zero.
    """

    def reset(self, seed: int | None = None, options: dict[str, Any] | None = None) -> Reset:
        observations, infos = super().reset(seed, options)
        for info in infos.values():
            for name in Tally.columns:
                del info[name]
        return observations, infos
