"""The options that `tcbba run` and `tcbba replay` share."""

from pathlib import Path
from typing import Annotated

import typer

Watch = Annotated[bool, typer.Option("--watch", help="Show the mission in a window.")]
Video = Annotated[Path | None, typer.Option(metavar="FILE", help="Write a .mp4 or .gif.")]
Image = Annotated[Path | None, typer.Option(metavar="FILE", help="Write the end as a .png.")]
Speed = Annotated[float, typer.Option(help="Playback speed of the window and the video.")]
