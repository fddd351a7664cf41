"""`tcbba train` and `tcbba demonstrate`. Heavy imports wait until a command runs."""

import hashlib
from collections.abc import Callable
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from tcbba_env import InputError

if TYPE_CHECKING:
    from tcbba_env.kit import Array

SCENARIO_HELP = "A name, a file or file.py:generator; then :option=value,..."
Agents = Annotated[int | None, typer.Option(help="Fleet size, if the file has none.")]


def train(
    learner: Annotated[
        str, typer.Argument(help="learned-auction, learned-bids, learned-dispatch or tuned-rule.")
    ],
    out: Annotated[Path, typer.Option(help="The run's folder. The same command resumes it.")],
    scenario: Annotated[
        list[str] | None,
        typer.Option(help=f"{SCENARIO_HELP} Repeat it to mix. By default, the learner's own."),
    ] = None,
    seed: Annotated[int, typer.Option(min=0, max=2**63 - 1, help="The training seed.")] = 0,
    generations: Annotated[
        int | None, typer.Option(min=0, help="Where to stop; by default, as the shipped weights.")
    ] = None,
    pairs: Annotated[
        int, typer.Option(min=1, max=10_000, help="Pairs of trials a generation.")
    ] = 64,
    imitate: Annotated[Path | None, typer.Option(help="Start from these demonstrations.")] = None,
    jobs: Annotated[int | None, typer.Option(min=1, help="Cores to use; all by default.")] = None,
    agents: Agents = None,
) -> None:
    """Train a learned allocator by evolution strategies."""
    from rich.console import Console
    from rich.progress import Progress

    from tcbba_baselines.learning import curves, training
    from tcbba_baselines.learning.checkpoints import Checkpoint, Settings
    from tcbba_baselines.learning.learners import LEARNERS
    from tcbba_env import FIRST_TRAINING_SEED, Scenario, load_scenario
    from tcbba_env.kit import suggestion
    from tcbba_env.kit.training import resolve

    if learner not in LEARNERS:
        raise InputError(f"unknown learner {learner!r}; {suggestion(learner, LEARNERS)}")
    names = scenario or LEARNERS[learner].scenarios
    sources = [resolve(name, agents) for name in names]
    contents = [  # The bare name of a family says what it draws.
        load_scenario(source, FIRST_TRAINING_SEED).model_dump_json()
        for name, source in zip(names, sources, strict=True)
        if isinstance(source, Scenario) or ":" in name
    ]
    content = _hash("".join(contents).encode()) if contents else None
    first_weights, imitation = _imitation(learner, imitate, seed)
    total = LEARNERS[learner].generations if generations is None else generations
    with Progress(console=Console(stderr=True)) as progress:
        bar = progress.add_task("Starting", total=total)

        def report(checkpoint: Checkpoint) -> None:
            text = (
                f"Generation {checkpoint.generation}: {curves.gains(checkpoint)[-1]:+.2f}% on CBBA"
            )
            progress.update(bar, completed=checkpoint.generation, description=text)
            if not progress.console.is_terminal:
                progress.console.print(text)
            curves.save_curves(checkpoint, out)

        named = " ".join(Path(name).name for name in names)
        settings = Settings(learner, named, seed, pairs, imitation, content)
        last = training.train(settings, sources, out, total, jobs or -1, first_weights, report)
    print(f"At generation {last.generation}. Use it as --allocator {learner}:checkpoint={out}")


def demonstrate(
    scenario: Annotated[str, typer.Argument(help=SCENARIO_HELP)],
    out: Annotated[Path, typer.Option(help="The data set, a safetensors file.")],
    allocator: Annotated[str, typer.Option(help="The teacher.")] = "search",
    episodes: Annotated[int, typer.Option(min=1, max=5_000, help="On training seeds.")] = 100,
    agents: Agents = None,
) -> None:
    """Record an allocator's decisions as a data set for imitation."""
    from rich.console import Console
    from rich.progress import track

    from tcbba_baselines.learning import demonstrations, tensor_files
    from tcbba_env import FIRST_TRAINING_SEED, load_allocator
    from tcbba_env.kit.training import check_writable, resolve

    if out.suffix != ".safetensors":
        raise InputError(f"--out: {out}: the name must end in .safetensors")
    source, teacher = resolve(scenario, agents), load_allocator(allocator)
    check_writable(out)
    seeds = range(FIRST_TRAINING_SEED, FIRST_TRAINING_SEED + episodes)
    shown = track(seeds, "Recording", console=Console(stderr=True))
    arrays, share = demonstrations.demonstrate(source, teacher, shown)
    facts = {"scenario": scenario, "allocator": allocator, "environment": "dispatch_v0"}
    tensor_files.save(out, demonstrations.KIND, arrays, facts | {"first_seed": seeds[0]})
    print(f"{out}: {len(arrays['actions']):,} decisions, worth {share:.1%} of the teacher's")


def _imitation(
    learner: str, path: Path | None, seed: int
) -> tuple[Callable[["Array"], "Array"], str | None]:
    """What to do with the initial weights, and a hash of the data that it uses."""
    if path is None:
        return lambda weights: weights, None
    if learner != "learned-dispatch":
        raise InputError("--imitate: demonstrations are picks, so they suit only learned-dispatch")
    from tcbba_baselines.learning.demonstrations import load_demonstrations

    data = load_demonstrations(path)
    try:
        from tcbba_baselines.learning.imitation import imitate
    except ModuleNotFoundError:
        raise InputError('--imitate needs torch: pip install ".[train]" in the checkout') from None
    digest = _hash(data["observations"].tobytes() + data["actions"].tobytes())
    return lambda weights: imitate(data, weights, seed), digest


def _hash(content: bytes) -> str:
    return hashlib.sha256(content).hexdigest()[:16]
