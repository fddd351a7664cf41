"""The options of the rivals that look only one task ahead."""

from dataclasses import dataclass

from tcbba_baselines.agent.allocator import OneFleet
from tcbba_baselines.agent.utility import IDLING, URGENCY, Utility, UtilityChoice, new_utilities


@dataclass(frozen=True, kw_only=True)
class OneAtATime(OneFleet):
    """An agent holds one task, beside the one that is under way.

    Args:
        idling: In the utility "rate", what a second of flying or waiting counts, where one of
            service counts 1.
        urgency: The same for a second by which the service could still be put off.
    """

    utility: UtilityChoice = "rate"
    idling: float = IDLING
    urgency: float = URGENCY

    def __post_init__(self) -> None:
        super().__post_init__()
        self._check("idling", 0, 1e6)
        self._check("urgency", 0, 1e6)

    def _new_utilities(self, count: int, tasks: int) -> Utility:
        return new_utilities(self.utility, count, tasks, idling=self.idling, urgency=self.urgency)
