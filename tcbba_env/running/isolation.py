"""The engine `isolated`: each agent's policy runs in a process of its own.

It shows up policies that share state by mistake. It is no sandbox: a process can still read files,
and a forked one begins with a copy of its parent's memory.
"""

import os
import pickle
import signal
import subprocess
import sys
import traceback
import warnings
from contextlib import suppress
from typing import IO, Any, NoReturn, TypeAlias

import cloudpickle
import psutil

from tcbba_env.allocators.kinds import Allocator, Observation
from tcbba_env.jit import stopwatch
from tcbba_env.running.global_random import seed_for_allocator
from tcbba_env.simulator.briefing import Briefing
from tcbba_env.simulator.snapshot import Insight
from tcbba_env.support.errors import AllocatorError, InputError, MachineError, brief
from tcbba_env.support.memory import require_memory

FORKED_BYTES = 20 * 2**20
STARTED_BYTES = 200 * 2**20
_BROKEN_BY_FORK = ("jax", "tensorflow", "onnxruntime")


class Isolation:
    """Stands in for an allocator, and starts a process for each policy. Close it afterwards.

    Make it before the allocator's `warm_up`, which may load what cannot be pickled.
    """

    def __init__(self, allocator: Allocator, agents: int) -> None:
        self._allocator = allocator
        self._agents = agents
        self._policies: list[IsolatedPolicy] = []
        self._packed: bytes | Exception
        try:
            self._packed = cloudpickle.dumps(allocator)
        except Exception as error:  # A fork can do without.
            self._packed = error

    @property
    def seconds(self) -> float:
        """The policies' compute time, without that of the way there and back."""
        return sum(policy.seconds for policy in self._policies)

    def policy(self, briefing: Briefing) -> "IsolatedPolicy":
        can_fork = _can_fork()
        if not self._policies:
            size = self._agents * (FORKED_BYTES if can_fork else STARTED_BYTES)
            require_memory(size, f"the engine isolated with {self._agents:,} agents")
        try:
            process = _fork(self._allocator) if can_fork else _start(self._checked_pickle())
        except OSError as error:
            raise MachineError(f"engine: an agent's process could not start: {error}") from None
        policy = IsolatedPolicy(briefing.agent, *process)
        self._policies.append(policy)
        policy.ask("policy", briefing)
        return policy

    def close(self) -> None:
        for policy in self._policies:
            policy.close()

    def _checked_pickle(self) -> bytes:
        if isinstance(self._packed, Exception):
            raise InputError(
                f"engine: {type(self._allocator).__name__} cannot be sent to another process: "
                f"{self._packed}; an allocator can make such things in warm_up()"
            )
        return self._packed


Process: TypeAlias = psutil.Process | subprocess.Popen[bytes]


class IsolatedPolicy:
    """Our end of the conversation with one agent's process."""

    def __init__(
        self, agent: int, process: Process, questions: IO[bytes], answers: IO[bytes]
    ) -> None:
        self._name = f"agent_{agent}"
        self._process = process
        self._questions = questions
        self._answers = answers
        self.seconds = 0.0

    def __call__(self, observation: Observation) -> Any:
        return self.ask("act", observation)

    def explain(self) -> Insight | None:
        insight: Insight | None = self.ask("explain", None)
        return insight

    def ask(self, request: str, content: object) -> Any:
        try:
            _send(self._questions, (request, content))
            answer, self.seconds = pickle.load(self._answers)
        except (OSError, EOFError, pickle.UnpicklingError):
            raise AllocatorError(f"the process of {self._name} has crashed or exited") from None
        if isinstance(answer, BaseException):
            raise answer
        return answer

    def close(self) -> None:
        with suppress(psutil.NoSuchProcess):
            self._process.kill()
        self._process.wait()
        for pipe in (self._questions, self._answers):
            with suppress(OSError):
                pipe.close()


def checked_policy(policy: Any) -> Any:
    if not callable(policy):
        raise AllocatorError(f"policy() must return a function, got {brief(policy)}")
    return policy


def _can_fork() -> bool:
    """A fork takes a hundredth of the time of a new interpreter, but not everything survives it."""
    uses_gpu = "torch" in sys.modules and sys.modules["torch"].cuda.is_initialized()
    return (
        sys.platform == "linux" and not uses_gpu and sys.modules.keys().isdisjoint(_BROKEN_BY_FORK)
    )


def _fork(allocator: Allocator) -> tuple[Process, IO[bytes], IO[bytes]]:
    their_questions, questions = _pipe()
    answers, their_answers = _pipe()
    _flush_output()  # Or the child would print it again.
    with warnings.catch_warnings():
        warnings.simplefilter("ignore", DeprecationWarning)  # About our idle threads.
        child = os.fork()
    if child == 0:
        questions.close()
        answers.close()
        _serve(allocator, their_questions, their_answers)
    their_questions.close()
    their_answers.close()
    return psutil.Process(child), questions, answers


def _pipe() -> tuple[IO[bytes], IO[bytes]]:
    reading, writing = os.pipe()
    return os.fdopen(reading, "rb"), os.fdopen(writing, "wb")


def _start(packed: bytes) -> tuple[Process, IO[bytes], IO[bytes]]:
    process = subprocess.Popen(
        [sys.executable, "-P", "-c", f"from {__name__} import main; main()"],
        stdin=subprocess.PIPE,
        stdout=subprocess.PIPE,
        env={**os.environ, "PYTHONPATH": os.pathsep.join(map(str, sys.path))},
    )
    assert process.stdin and process.stdout
    process.stdin.write(packed)
    return process, process.stdin, process.stdout


def main() -> None:
    """An agent's process, where it cannot be forked."""
    questions, answers = take_standard_streams()
    allocator = pickle.load(questions)
    allocator.warm_up()
    _serve(allocator, questions, answers)


def take_standard_streams() -> tuple[IO[bytes], IO[bytes]]:
    """Allocators may print and read, so the conversation with the parent moves off them."""
    incoming = os.fdopen(os.dup(0), "rb")
    outgoing = os.fdopen(os.dup(1), "wb")
    os.dup2(os.open(os.devnull, os.O_RDONLY), 0)
    os.dup2(2, 1)
    sys.stdout = sys.stderr
    return incoming, outgoing


def _serve(allocator: Any, questions: IO[bytes], answers: IO[bytes]) -> NoReturn:
    """Answer until the parent has gone."""
    try:
        signal.signal(signal.SIGINT, signal.SIG_IGN)  # The parent hears Ctrl-C, and ends us.
        if "torch" in sys.modules:
            sys.modules["torch"].set_num_threads(1)  # Its pool of threads is not inherited.
        agent = _Agent(allocator)
        while True:
            request, content = pickle.load(questions)
            try:
                answer = pickle.dumps((getattr(agent, request)(content), agent.seconds))
            except BaseException as error:
                answer = pickle.dumps((_portable(error), agent.seconds))
            _flush_output()
            answers.write(answer)
            answers.flush()
    finally:
        os._exit(0)  # A fork must never return into its parent's code.


class _Agent:
    """What the parent can ask for."""

    def __init__(self, allocator: Any) -> None:
        self._allocator = allocator
        self.seconds = 0.0

    def policy(self, briefing: Briefing) -> None:
        seed_for_allocator(briefing.seed, "isolated")  # Or all would throw the same dice.
        self._policy = checked_policy(self._timed(self._allocator.policy, briefing))

    def act(self, observation: Observation) -> Any:
        return self._timed(self._policy, observation)

    def explain(self, _: None) -> Any:
        return self._policy.explain() if hasattr(self._policy, "explain") else None

    def _timed(self, call: Any, argument: object) -> Any:
        began = stopwatch()
        answer = call(argument)
        self.seconds += stopwatch() - began
        return answer


def _portable(error: BaseException) -> BaseException:
    """The error with its traceback as a note, or a stand-in if it cannot travel."""
    place = "".join(traceback.format_tb(error.__traceback__)).rstrip()
    try:
        error = pickle.loads(pickle.dumps(error))
    except Exception:
        error = RuntimeError(f"{type(error).__name__}: {error}")
    if not isinstance(error, InputError):
        error.add_note(f"In the agent's process:\n{place}")
    return error


def _send(pipe: IO[bytes], content: object) -> None:
    pickle.dump(content, pipe, pickle.HIGHEST_PROTOCOL)
    pipe.flush()


def _flush_output() -> None:
    for stream in (sys.stdout, sys.stderr):
        with suppress(AttributeError, OSError, ValueError):
            stream.flush()
