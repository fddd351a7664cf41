"""`leaderboard`: a comparison on fixed worlds, in which only the newcomers have to be flown."""

import os
from pathlib import Path

from tcbba_env.allocators.kinds import Allocator
from tcbba_env.benchmark.comparison import Comparison, checked_options, completed
from tcbba_env.benchmark.running.inputs import OneOrMore
from tcbba_env.benchmark.storing.experiment import DEFAULT_OPTIONS
from tcbba_env.benchmark.storing.shipped import protocol_numbers, read_shipped
from tcbba_env.support.errors import check_count


class Leaderboard(Comparison):
    """It prints only the answer across families. The report and a notebook have the rest."""

    def __repr__(self) -> str:
        from tcbba_env.benchmark.reporting.terminal import overall_terminal

        return overall_terminal(self)


def leaderboard(
    allocators: OneOrMore[str | Allocator] = (),
    *,
    out: str | os.PathLike[str] | None = None,
    protocol: int | None = None,
    reference: str | None = None,
    jobs: int | None = None,
    scheduler: str | None = None,
    time_limit: float = DEFAULT_OPTIONS.time_limit,
) -> Comparison:
    """Fly and audit `allocators` on a protocol's worlds, and rank them among the shipped rows.

    Without allocators nothing is flown. `protocol` is by default the newest, or the one that `out`
    already holds. The other arguments are those of `compare`.
    """
    from tcbba_env.benchmark.running.sweep import Sweep  # No worker needs it.

    numbers = protocol_numbers()
    if protocol is None:
        protocol = _stored_protocol(out) or numbers[-1]
    shipped = read_shipped(check_count("protocol", protocol, numbers[0], numbers[-1]))
    sweep = Sweep(
        shipped.protocol.scenarios,
        allocators,
        shipped.protocol.seeds,
        reference,
        jobs,
        scheduler,
        checked_options(time_limit, shipped.protocol.max_rounds, None),
        audit=True,
        shipped=shipped,
    )
    versions = " and ".join(dict.fromkeys(shipped.versions.values()))
    origin = (
        f"{shipped.protocol} The shipped rows are from tcbba-env {versions}, and their compute "
        "times from another machine."
    )
    return Leaderboard(**vars(completed(sweep, out, f"Leaderboard, protocol {protocol}", origin)))


def _stored_protocol(out: str | os.PathLike[str] | None) -> int | None:
    from tcbba_env.benchmark.storing.folder import stored_experiment

    stored = None if out is None else stored_experiment(Path(out))
    if stored is None:
        return None
    for number in reversed(protocol_numbers()):
        if list(stored.scenarios) == read_shipped(number).protocol.scenarios:
            return number
    return None
