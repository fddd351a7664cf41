"""What the user has asked to get from a mission. The viewer loads only if it is needed."""

import os
from collections.abc import Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import TYPE_CHECKING

from tcbba_env.support.endings import check_ending
from tcbba_env.support.errors import InputError
from tcbba_env.support.files import check_writable

if TYPE_CHECKING:
    from tcbba_env.scenario.model import Scenario
    from tcbba_env.viewer.recording import Recording


@dataclass(frozen=True)
class Outputs:
    watch: bool = False
    video: Path | None = None
    image: Path | None = None
    record: Path | None = None
    speed: float = 1.0

    def check(self, inputs: Sequence[Path], *other_outputs: Path | None) -> None:
        """Find what would go wrong, before a mission is flown for nothing."""
        if self.speed != 1:
            from tcbba_env.viewer.playback import FASTEST, SLOWEST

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
        if self.record:
            check_ending(self.record, "a recording is written in a format of its own", ".tcbba")
        if self.watch:
            from tcbba_env.viewer.watching import check_display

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

    def start_recordings(
        self, scenario: "Scenario", allocators: Sequence[str], seed: int
    ) -> list["Recording"]:
        """An empty recording for each allocator, or none if no output needs them."""
        if not (self.watch or self.video or self.image or self.record):
            return []
        from tcbba_env.viewer.recording import Recording, require_room

        require_room(scenario, len(allocators))
        return [Recording(scenario, allocator, seed) for allocator in allocators]

    def make(self, recordings: Sequence["Recording"]) -> None:
        if self.record:
            from tcbba_env.viewer.recording_file import save_recordings

            save_recordings(recordings, self.record)
        if self.image or self.video or self.watch:
            from tcbba_env.viewer import video, watching
            from tcbba_env.viewer.dashboard import Dashboard

            dashboard = Dashboard(recordings)
            if self.image:
                video.save_image(dashboard, self.image)
            if self.video:
                video.save_video(dashboard, self.video, self.speed)
            if self.watch:
                watching.watch(dashboard, self.speed)
