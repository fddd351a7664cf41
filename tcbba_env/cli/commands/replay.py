"""`tcbba replay`"""

from pathlib import Path
from typing import Annotated

import typer

from tcbba_env.cli.output_options import Image, Speed, Video, Watch
from tcbba_env.cli.outputs import Outputs
from tcbba_env.support.errors import InputError


def command(
    file: Annotated[Path, typer.Argument(help="A recording from `tcbba run --record`.")],
    other: Annotated[
        Path | None, typer.Argument(help="A second one of the same world, to show beside it.")
    ] = None,
    watch: Watch = False,
    video: Video = None,
    image: Image = None,
    speed: Speed = 1.0,
) -> None:
    """Show a recording: in a window, unless a video or an image is asked for."""
    from tcbba_env.viewer.recording_file import MOST_RUNS, load_recordings

    paths = [file, other] if other else [file]
    recordings = load_recordings(file, beside=len(paths) - 1)
    recordings += load_recordings(other) if other else []
    if len(recordings) > MOST_RUNS:
        raise InputError(
            f"{file} and {other} hold {len(recordings)} runs; only {MOST_RUNS} fit side by side"
        )
    if recordings[0].scenario != recordings[-1].scenario:
        raise InputError(
            f"{other}: not the same world as {file}; record both with one scenario and seed"
        )
    outputs = Outputs(watch or not (video or image), video, image, speed=speed)
    outputs.check(paths)
    outputs.make(recordings)
