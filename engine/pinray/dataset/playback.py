"""How many views make a video play a path of cameras at its own speed."""

import os
from pathlib import Path

from pinray.arguments import positive
from pinray.camera import CameraPath
from pinray.dataset.camera_spec import is_path_file
from pinray.dataset.messages import OptionError, option, warn
from pinray.dataset.store.manifest import CAMERAS, stored_cameras
from pinray.formats.cameras import load_path
from pinray.formats.frames.video import DEFAULT_FPS

_MOST_FRAMES = 100_000  # A longer path's times are hardly in seconds.


def frames_at_own_speed(
    cameras: object, fps: float | None, folder: Path | None = None, each: bool = False
) -> int | None:
    """Count the views, or return None if `cameras` are no path, or the `folder` that is added to has its keyframes."""
    if isinstance(cameras, str | os.PathLike) and is_path_file(file := Path(os.fsdecode(cameras))):
        cameras = load_path(file)
    if not isinstance(cameras, CameraPath):
        return None
    steps = cameras.duration * positive("fps", DEFAULT_FPS if fps is None else fps)
    if steps > _MOST_FRAMES:
        raise OptionError(
            f"the path lasts {cameras.duration:,g} seconds, which is too long to play: give {option('frames')}"
        )
    frames = max(round(steps), 1) if cameras.closed else round(steps) + 1
    held = next((file.parent for file in folder.glob(f"*/{CAMERAS}")), None) if folder and each else folder
    if held and frames != len(stored_cameras(held)) == len(cameras.keyframes):
        warn(f"{held} holds the path's keyframes, so the video has only those: {option('overwrite')} plays the path")
        return None
    return frames
