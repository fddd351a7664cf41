"""Options of a run that `tcbba --help` shows, in a module that is quick to import."""

from typing import Literal, TypeAlias

Engine: TypeAlias = Literal["stepped", "fused", "isolated"]
DEFAULT_MAX_ROUNDS = 2_000
