"""Bringing an output folder to the state that a command asks for, without ever losing what it holds."""

import contextlib
import os
import sys
import warnings
from collections.abc import Callable, Iterator
from dataclasses import dataclass, replace
from pathlib import Path

import pinray
from pinray.dataset.change import Change, Request
from pinray.dataset.job import Rendered, is_claimed
from pinray.dataset.manifest import CAMERAS, Manifest, device_label, sweep
from pinray.dataset.progress import counted
from pinray.dataset.staging import finish_swap, remove_files, staging
from pinray.dataset.workers import Workers
from pinray.errors import FileError, PinrayError, PinrayWarning
from pinray.formats.cameras.native import write_cameras
from pinray.formats.names import listed


@dataclass(frozen=True)
class Written:
    change: Change
    rendered: list[Rendered]


def write_folder(
    request: Request, workers: Workers, upgrade: Callable[[Manifest], Manifest], *, progress: bool
) -> Written:
    """Write the files that are missing, and no others. `upgrade` recovers what a version 1 manifest does not say."""
    folder = request.job.folder
    with _locked(folder):
        finish_swap(folder)
        old = Manifest.read(folder)
        change = Change(request, upgrade(old) if old and old.version_1_digests else old)
        if change.is_nothing:
            return Written(change, [])
        _warn_of(change)
        staged = staging(change.stage, change.manifest) if change.stage else contextlib.nullcontext()
        with workers.ready_for(len(change.orders)) as ready, staged:
            return Written(change, _carry_out(change, ready, len(request.views), progress))


def _carry_out(change: Change, workers: Workers, total: int, progress: bool) -> list[Rendered]:
    place, rendered = change.stage or change.folder, []
    manifest = _claim(change, workers)
    try:
        sweep(place, manifest)
        if CAMERAS in change.due_summaries:
            write_cameras(change.summaries.cameras, place / CAMERAS)
        results = workers.run(replace(change.job, folder=place, claim=manifest.digest).write, change.orders)
        for result in counted(results, total, len(change.orders), "view", progress):
            rendered.append(result)
            if device_label(result.device) not in manifest.devices:
                manifest = manifest.made_by(result.device)
                manifest.write(place)
        for summary in change.due_summaries:
            if summary != CAMERAS:
                change.summaries.write(summary)
    finally:
        sweep(place, manifest)
    return rendered


def _claim(change: Change, workers: Workers) -> Manifest:
    """Write the manifest where the files will go, before them, unless it is there already."""
    manifest = change.manifest.after(change.kept, change.staged)
    if change.orders:
        manifest = manifest.made_by(workers.renderer.device if workers.renderer else None)
    old = change.old
    if change.stage:
        manifest.write(change.stage)
    elif old is None or old != manifest:
        if old:  # It left no render, but perhaps cameras and a sheet.
            remove_files(change.folder, old, set(old.files))
        manifest.write(change.folder)
    elif change.orders and not (old.makers == manifest.makers and is_claimed(change.folder, manifest.digest)):
        manifest.write(change.folder)
    return manifest


def _warn_of(change: Change) -> None:
    messages = []
    if change.damaged:
        messages.append(f"files of the wrong length are rendered again: {listed(change.damaged)}")
    versions = set(change.manifest.after(change.kept, change.staged).pinray_versions) - {pinray.__version__}
    if versions and change.orders:
        messages.append(
            f"renders by pinray {' and '.join(sorted(versions))} and by {pinray.__version__} will mix, and may differ "
            "slightly: for one version throughout, render every view with --overwrite"
        )
    for message in messages:
        warnings.warn(f"{change.folder}: {message}", PinrayWarning, stacklevel=1)


@contextlib.contextmanager
def _locked(folder: Path) -> Iterator[None]:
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
