"""Between a `Coupling` from outside and an allocator's kernels."""

import numpy as np

from tcbba_env.jit import Array
from tcbba_env.scenario.world import NONE, Coupling
from tcbba_env.simulator.briefing import Briefing
from tcbba_env.support.errors import InputError


def skills_of(briefing: Briefing) -> Array:
    """bool[n, K]: `Coupling.skills`. Without coupling, there is one column, for any agent."""
    columns = briefing.coupling_columns[0] if briefing.coupling_columns else 1
    skills = np.ones((len(briefing.teams), columns), bool)
    for row, kinds in zip(skills, briefing.serves, strict=False):
        if kinds:
            row[1:] = np.isin(np.arange(columns - 1), kinds)
    return skills


def check_coupling(coupling: Coupling, known: Array, source: str) -> None:
    """`known` is bool[m]: the tasks whose rows must not be blank."""
    sizes = coupling.needs.sum(axis=1)
    agents = len(coupling.skills)
    if coupling.needs.min(initial=0) < 0 or (sizes > agents).any() or (sizes < known).any():
        raise InputError(f"{source}: a task must need from 1 to {agents} agents")
    if (
        not NONE
        <= coupling.after.min(initial=NONE)
        <= coupling.after.max(initial=NONE)
        < len(known)
    ):
        raise InputError(f"{source}: `after` must hold tasks, from -1 to {len(known) - 1}")
