"""Pictures and videos. Frames go to ffmpeg one at a time, so a long video takes no more memory."""

import math
import shutil
import subprocess
import sys
import tempfile
from collections.abc import Iterable
from contextlib import suppress
from pathlib import Path

import imageio_ffmpeg
import numpy as np
import pygame
from rich.console import Console
from rich.progress import track

from tcbba_env.support.errors import InputError
from tcbba_env.support.files import replacing
from tcbba_env.viewer.dashboard import Dashboard

FPS = {".gif": 12.5, ".mp4": 25.0}
_MP4 = "-c:v libx264 -preset veryfast -crf 20 -pix_fmt yuv420p -movflags +faststart"
_GIF = "-lavfi paletteuse=dither=none:diff_mode=rectangle"
_PALETTE = "-vf palettegen=max_colors=128 -update 1"
_PALETTE_SAMPLES = 12


def save_image(dashboard: Dashboard, path: Path) -> None:
    """The end of the mission, with the routes that were flown."""
    with replacing(path) as draft, draft.open("wb") as file:
        pygame.image.save(dashboard.draw(dashboard.playback.length), file, "png")


def save_video(dashboard: Dashboard, path: Path, speed: float) -> None:
    suffix, length = path.suffix.lower(), dashboard.playback.length
    count = max(math.ceil(length / speed * FPS[suffix]), 2)
    frames = track(
        np.linspace(0, length, count).tolist(),
        "Writing the video",
        console=Console(stderr=True),
        transient=True,
        disable=not sys.stderr.isatty(),
    )
    with replacing(path) as draft, tempfile.TemporaryDirectory() as folder:
        options = _MP4.split()
        if suffix == ".gif":
            # Left to find a palette for all frames, ffmpeg would hold them all in memory.
            palette = Path(folder, "palette.png")
            samples = np.linspace(0, length, _PALETTE_SAMPLES)
            _encode(dashboard, samples, [*_PALETTE.split(), f"file:{palette}"], path)
            options = ["-i", f"file:{palette}", *_GIF.split()]
        _encode(dashboard, frames, [*options, "-f", suffix[1:], f"file:{draft}"], path)


def _encode(dashboard: Dashboard, times: Iterable[float], options: list[str], path: Path) -> None:
    width, height = dashboard.surface.get_size()
    source = f"-f rawvideo -pix_fmt bgr0 -s {width}x{height} -r {FPS[path.suffix.lower()]} -i -"
    command = [find_ffmpeg(), "-y", "-loglevel", "error", *source.split(), *options]
    with tempfile.TemporaryFile() as log:
        ffmpeg = subprocess.Popen(command, stdin=subprocess.PIPE, stdout=log, stderr=log)
        assert ffmpeg.stdin is not None
        try:
            with suppress(BrokenPipeError):  # Its log says why it stopped.
                for seconds in times:
                    ffmpeg.stdin.write(pygame.image.tobytes(dashboard.draw(seconds), "BGRA"))
            ffmpeg.communicate()
        finally:  # After Ctrl-C it would go on, and could write the draft anew once it is deleted.
            ffmpeg.kill()
            ffmpeg.wait()
            with suppress(BrokenPipeError):
                ffmpeg.stdin.close()
        if ffmpeg.returncode:
            log.seek(0)
            cause = log.read(500).decode(errors="replace").strip() or f"status {ffmpeg.returncode}"
            raise InputError(f"{path}: cannot be written: ffmpeg failed: {cause}")


def find_ffmpeg() -> str:
    try:
        program = shutil.which(imageio_ffmpeg.get_ffmpeg_exe())
    except RuntimeError:
        program = None
    if program is None:
        raise InputError("--video: found no ffmpeg; install it, or name it in IMAGEIO_FFMPEG_EXE")
    return str(program)
