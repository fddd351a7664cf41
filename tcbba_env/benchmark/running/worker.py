"""The process in which allocators run, so that one that hangs or crashes takes nothing with it.

It reads jobs from its standard input. It answers with an `Allowance` whenever it begins something,
with a `Run` for each allocator, or with an `InputError` that ends the sweep.
"""

import ctypes
import gc
import os
import pickle
import queue
import signal
import sys
import threading
from collections.abc import Callable
from contextlib import suppress
from dataclasses import replace
from typing import Any, BinaryIO

import tcbba_env
from tcbba_env.allocators.kinds import Allocator
from tcbba_env.benchmark.results import MEASURES, Run
from tcbba_env.benchmark.running.failures import explain, raise_if_machine_fault
from tcbba_env.benchmark.running.jobs import (
    Allowance,
    Job,
    PackedAllocator,
    Repeat,
    draw_world,
    newer_keys,
    refusal,
)
from tcbba_env.benchmark.running.time_limit import RunClock
from tcbba_env.jit import on_first_compilation
from tcbba_env.running.global_random import (
    generator_states,
    has_torch,
    seed_for_allocator,
    seed_for_world,
)
from tcbba_env.running.isolation import take_standard_streams
from tcbba_env.running.run import Result
from tcbba_env.scenario.family import Family
from tcbba_env.scenario.model import Scenario
from tcbba_env.support.errors import InputError
from tcbba_env.support.run_options import Engine

SET_UP_SECONDS = 60.0  # On top of the time limit, to build an allocator and warm it up.
_PR_SET_PDEATHSIG = 1


def serve() -> None:
    """Do jobs until the pool has gone."""
    signal.signal(signal.SIGINT, signal.SIG_IGN)  # Ctrl-C is for the sweep, and fails no run.
    if sys.platform == "linux":  # This also works while compiled code holds Python's lock.
        ctypes.CDLL(None).prctl(_PR_SET_PDEATHSIG, signal.SIGKILL)
    incoming, outgoing = take_standard_streams()

    def send(message: Allowance | Run | InputError, now: bool = True) -> None:
        try:
            outgoing.write(pickle.dumps(message))
            if now:
                outgoing.flush()
        except OSError:
            os._exit(0)

    jobs: queue.SimpleQueue[Job] = queue.SimpleQueue()
    threading.Thread(target=_listen, args=(incoming, jobs.put), daemon=True).start()
    on_first_compilation(
        lambda: print("Compiling, which does not count against the time limit ...")
    )
    clock = RunClock(send)
    gc.freeze()  # The collector need not go through all that was imported, again and again.
    while job := jobs.get():
        try:
            world = _draw(job, clock)
            for packed in job.allocators:
                # Any but the last goes with the next allowance, so that the pool wakes less often.
                send(_attempt(job, packed, world, clock), now=packed is job.allocators[-1])
        except InputError as error:
            send(error)


def _listen(incoming: BinaryIO, take: Callable[[Job], None]) -> None:
    with suppress(EOFError, OSError, pickle.UnpicklingError):
        while True:
            take(pickle.load(incoming))
    os._exit(0)


def _draw(job: Job, clock: RunClock) -> Scenario | Family:
    had_torch = has_torch()
    clock.start("drawing", job.time_limit + SET_UP_SECONDS)
    world = draw_world(job.scenario, job.packed, job.seed, seed_for_world)
    return world if has_torch() == had_torch else _draw(job, clock)


def _attempt(job: Job, packed: PackedAllocator, world: Scenario | Family, clock: RunClock) -> Run:
    had_torch = has_torch()
    run = _fly(job, packed, world, clock)
    return run if has_torch() == had_torch else _fly(job, packed, world, clock)


def _fly(job: Job, packed: PackedAllocator, world: Scenario | Family, clock: RunClock) -> Run:
    clock.start("flying", job.time_limit + SET_UP_SECONDS)
    seed_for_allocator(job.seed, "set-up")
    allocator = _new_allocator(job, packed)
    if cause := refusal(allocator.refuses, newer_keys(world)):
        return replace(job.failure(packed, cause), status="refused")
    engine: Engine | None = "isolated" if job.flight == "isolated" else None
    try:
        if engine is None:  # Isolation may have to pickle the allocator before it is warm.
            allocator.warm_up()
            vars(allocator)["warm_up"] = _is_warm  # `run` would call it again, on the clock.
            seed_for_allocator(job.seed, "run")
        dice = generator_states() if job.flight == "repeat" else None
        clock.start("flying", job.time_limit)
        result = tcbba_env.run(
            world, allocator, seed=job.seed, engine=engine, max_rounds=job.max_rounds
        )
    except BaseException as error:  # sys.exit() too.
        raise_if_machine_fault(error, job.place(packed))
        return job.failure(packed, explain(error))
    values: dict[str, Any] = vars(result) | {"penalised_finish": _penalised_finish(result, world)}
    measured = {name: values[name] for name in ("score", "converged", *MEASURES)}
    run = Run(job.scenario, job.seed, packed.label, result.hears, "ok", **measured)
    if dice is None:
        return run
    return Repeat(**vars(run), has_shared_dice=not generator_states() <= dice)


def _penalised_finish(result: Result, world: Scenario | Family) -> float | None:
    """One number that puts more tasks first, and then the sooner finish."""
    if isinstance(world, Family) or world.objective != "makespan":
        return None
    return result.finish + world.horizon * (len(world.tasks) - result.served)


def _new_allocator(job: Job, packed: PackedAllocator) -> Allocator:
    """Every run gets its own, so that none depends on what its worker ran before."""
    try:
        return tcbba_env.load_allocator(pickle.loads(packed.content))
    except Exception as error:  # It loaded where the sweep began, so this is no failed run.
        raise_if_machine_fault(error, job.place(packed))
        raise InputError(
            f"allocator {packed.label!r}: a worker cannot load it: {explain(error)}"
        ) from None


def _is_warm() -> None:
    pass
