"""A whole output folder, from whatever state an earlier run left it in."""

import contextlib
import os
import sys
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from numpy.typing import NDArray
from PIL import Image

from pinray.batch.job import Job, View
from pinray.batch.manifest import CAMERAS, SHEET, Manifest, claim, sweep
from pinray.batch.progress import counted
from pinray.batch.workers import Workers
from pinray.errors import FileError, PinrayError
from pinray.formats.cameras import save_cameras
from pinray.formats.frames.colormaps import hits_in
from pinray.formats.frames.pictures import write_picture
from pinray.formats.frames.previews import contact_sheet, tile
from pinray.formats.frames.video import write_video

_TILES_ON_SHEET = 24


@dataclass(frozen=True)
class Written:
    manifest: Manifest
    rendered: int  # views, in this run
    summaries: list[str]  # those of the manifest's other files that this run wrote


def write_folder(job: Job, views: Sequence[View], workers: Workers, *, overwrite: bool, progress: bool) -> Written:
    """Write the files that are missing, and no others."""
    folder, manifest = job.folder, Manifest.of(job, views)
    with _held(folder):
        claim(folder, manifest, overwrite)
        summaries = [file for file in manifest.files if not (folder / file).exists()]
        missing = [view for view in views if not all((folder / file).exists() for file in manifest.views[view.name])]
        try:
            sweep(folder, manifest)
            if CAMERAS in summaries:
                save_cameras({view.name: view.camera for view in views}, folder / CAMERAS)
            for _ in counted(workers.run(job.claimed().write, missing), len(views), len(missing), "view", progress):
                pass
            if SHEET in summaries:
                write_picture(_sheet(job, views), folder / SHEET)
            if (video := job.outputs.video_file) and job.outputs.fps and video in summaries:
                pictures = (Image.fromarray(_read(job, "color", job.channel_file(view, "color"))) for view in views)
                write_video(pictures, folder / video, job.outputs.fps)
        finally:
            sweep(folder, manifest)
    return Written(manifest, len(missing), summaries)


def _sheet(job: Job, views: Sequence[View]) -> Image.Image:
    """From the files, so that it is the same whichever process or run rendered them."""
    images = [view for view in views if view.camera.is_image]
    per_view = len(job.settings.channels) + (1 if any(view.photograph for view in views) else 0)
    count = min(len(images), max(_TILES_ON_SHEET // per_view, 1))
    title = f"{count} of {len(views):,} views" if count < len(views) else ""
    return contact_sheet((_tiles(job, images[index * len(images) // count]) for index in range(count)), title)


def _tiles(job: Job, view: View) -> list[Image.Image]:
    arrays = {channel: _read(job, channel, job.channel_file(view, channel)) for channel in job.settings.channels}
    masks = (hits_in(channel, array) for channel, array in arrays.items())
    mask = next((mask for mask in masks if mask is not None), None)
    tiles = [tile(f"{view.name}: {channel}", channel, array, mask) for channel, array in arrays.items()]
    if view.photograph:
        tiles.append(tile(f"{view.name}: overlay", "color", _read(job, "color", view.overlay_file), None))
    return tiles


def _read(job: Job, channel: str, file: str) -> NDArray[Any]:
    return job.outputs.encoding.read(channel, job.folder / file)


@contextlib.contextmanager
def _held(folder: Path) -> Iterator[None]:
    """Keep a second run out, where the file system has locks. The system lets go even after kill -9."""
    try:
        folder.mkdir(parents=True, exist_ok=True)
        with contextlib.ExitStack() as stack:
            if sys.platform != "win32":
                import fcntl

                stack.callback(os.close, handle := os.open(folder, os.O_RDONLY))
                try:
                    fcntl.flock(handle, fcntl.LOCK_EX | fcntl.LOCK_NB)
                except OSError as error:
                    if isinstance(error, BlockingIOError):
                        raise FileError(f"{folder}: another pinray is writing to this folder") from None
            yield
    except PinrayError:
        raise
    except FileExistsError:
        raise FileError(f"{folder}: is a file, not a folder") from None
    except OSError as error:
        raise FileError(f"{error.filename or folder}: cannot write: {error.strerror or error}") from None
