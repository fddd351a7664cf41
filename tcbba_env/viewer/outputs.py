"""What the user has asked to get from a mission. pygame loads only if something is to be drawn."""

import os
from collections.abc import Sequence
from dataclasses import dataclass
from pathlib import Path

from tcbba_env.errors import InputError
from tcbba_env.files import check_writable
from tcbba_env.viewer.recording import Recording
from tcbba_env.viewer.recording_file import save_recordings

SLOWEST, FASTEST = 1 / 16, 64.0


@dataclass(frozen=True)
class Outputs:
    watch: bool = False
    video: Path | None = None
    image: Path | None = None
    record: Path | None = None
    speed: float = 1.0

    @property
    def wanted(self) -> bool:
        return any((self.watch, self.video, self.image, self.record))

    def check(self, inputs: Sequence[Path], *other_outputs: Path | None) -> None:
        """Find what would go wrong, before a mission is flown for nothing."""
        if not SLOWEST <= self.speed <= FASTEST:
            raise InputError(
                f"--speed: must be from {SLOWEST:g} to {FASTEST:g}, got {self.speed:g}"
            )
        for flag, path, suffixes in (
            ("--video", self.video, (".mp4", ".gif")),
            ("--image", self.image, (".png",)),
        ):
            if path and path.suffix.lower() not in suffixes:
                raise InputError(f"{flag}: {path}: the name must end in {' or '.join(suffixes)}")
        if self.watch:
            from tcbba_env.viewer.window import check_display

            check_display()
        if self.video:
            from tcbba_env.viewer.video import find_ffmpeg

            find_ffmpeg()
        taken = {os.path.realpath(path) for path in inputs if os.path.exists(path)}
        for folder in filter(os.path.isdir, inputs):
            tables = (it for it in folder.iterdir() if it.stem.lower() in ("agents", "tasks"))
            taken.update(map(os.path.realpath, tables))
        for path in filter(None, (self.video, self.image, self.record, *other_outputs)):
            if os.path.realpath(path) in taken:
                raise InputError(f"{path}: this command already reads or writes that file")
            taken.add(os.path.realpath(path))
            check_writable(path)

    def make(self, recordings: Sequence[Recording]) -> None:
        if self.record:
            save_recordings(recordings, self.record)
        if self.image or self.video or self.watch:
            from tcbba_env.viewer import video, window
            from tcbba_env.viewer.dashboard import Dashboard

            dashboard = Dashboard(recordings)
            if self.image:
                video.save_image(dashboard, self.image)
            if self.video:
                video.save_video(dashboard, self.video, self.speed)
            if self.watch:
                window.watch(dashboard, self.speed)
