"""Bringing an output folder to the state that a run asks for, without ever losing what it holds."""

import contextlib
from collections.abc import Iterator
from dataclasses import dataclass, replace
from pathlib import Path

import pinray
from pinray.arguments import listed
from pinray.dataset.job import MANIFEST, Job, ViewResult, is_claimed, views_a_task
from pinray.dataset.messages import OVERWRITE, warn, with_progress
from pinray.dataset.plan import Plan
from pinray.dataset.store.change import Change
from pinray.dataset.store.locking import locked
from pinray.dataset.store.manifest import CAMERAS, Manifest, device_label, shows_light, sweep
from pinray.dataset.store.migration import Migration
from pinray.dataset.store.staging import finish_swap, remove_files, staging
from pinray.dataset.workers import Workers
from pinray.errors import FileError, PinrayError
from pinray.formats.cameras.native import write_cameras
from pinray.formats.files import checksum


@dataclass(frozen=True)
class Written:
    """A change that has been made, the results of its work items, and every file that it wrote."""

    change: Change
    results: list[ViewResult]
    files: tuple[str, ...]


def write_folder(plan: Plan, job: Job, migration: Migration, workers: Workers, progress: bool | None) -> Written:
    """Write the files that are missing, and no others."""
    with _writing_to(job.folder):
        finish_swap(job.folder)
        change = Change(plan, job, migration)
        _warn_of(change, plan)
        if change.is_nothing:
            return Written(change, [], ())
        stage, resumes = change.stage, change.staged is not None
        staged = staging(stage, change.manifest, resumes) if stage else contextlib.nullcontext()
        before = _identity(job.folder / MANIFEST)
        with workers.ready_for(len(change.work)) as ready, staged:
            results = _carry_out(change, ready, len(plan.views), progress)
        manifest = [MANIFEST] if _identity(job.folder / MANIFEST) != before else []
        return Written(change, results, (*change.new_files, *change.due_summaries, *manifest))


def _identity(file: Path) -> tuple[int, int] | None:
    """This changes whenever the file is written."""
    return (file.stat().st_ino, file.stat().st_mtime_ns) if file.exists() else None


def _carry_out(change: Change, workers: Workers, total: int, progress: bool | None) -> list[ViewResult]:
    place, results = change.stage or change.folder, []
    manifest = _claim(change, workers)
    try:
        sweep(place, manifest)
        if CAMERAS in change.due_summaries:
            write_cameras(change.summaries.cameras, place / CAMERAS)
        job = replace(change.job, folder=place, claim=manifest.digest)
        finished = workers.run(job.write, change.work, views_a_task(change.work))
        for result in with_progress(finished, total, len(change.work), "view", progress):
            results.append(result)
            if device_label(result.device) not in manifest.devices:
                manifest = manifest.made_by(result.device)
                manifest.write(place)
        checksums = manifest.checksums | dict.fromkeys(change.outdated_videos, "")
        for summary in change.due_summaries:
            if summary != CAMERAS:
                change.summaries.write(summary)
                checksums[summary] = checksum(place / summary)
        if checksums != manifest.checksums:
            replace(manifest, checksums=checksums).write(place)
    finally:
        sweep(place, manifest)
    return results


def _claim(change: Change, workers: Workers) -> Manifest:
    """Write the manifest where the files will go, before them, unless it is there already."""
    manifest = change.manifest.after(*change.earlier)
    if change.work:
        manifest = manifest.made_by(workers.renderer.device if workers.renderer else None)
    old = change.old
    if change.stage:
        manifest.write(change.stage)
    elif old is None or old != manifest:
        if old:  # The earlier run left no render, but it may have left cameras.json and preview.png.
            remove_files(change.folder, old, set(old.files))
        manifest.write(change.folder)
    elif change.work and not (old.makers == manifest.makers and is_claimed(change.folder, manifest.digest)):
        manifest.write(change.folder)
    return manifest


def _warn_of(change: Change, plan: Plan) -> None:
    messages = []
    if change.removed and plan.request.views:
        outdated = f"these files would not match the new ones, so they are removed: {listed(change.removed)}"
        messages.append(f"{outdated}. To have them again, ask for them too")
    for file in change.edited:
        if file in change.due_summaries:
            messages.append(f"{file} was damaged, edited or replaced, and is written again to match the renders")
    if change.damaged:
        messages.append(f"files of the wrong length are rendered again: {listed(change.damaged)}")
    versions = set(change.manifest.after(*change.earlier).pinray_versions) - {pinray.__version__}
    if versions and change.work:
        messages.append(
            f"renders by pinray {' and '.join(sorted(versions))} and by {pinray.__version__} will mix, and may differ "
            f"slightly: for one version throughout, render every view with {OVERWRITE}"
        )
    if change.kept and shows_light(change.kept.view_files()) and (name := change.kept.assumed_environment):
        messages.append(
            f"the pinray that began it did not record whether its environment is the studio or the sky, and its "
            f"pictures do not tell. It is taken to be the {name}: if it is not, render every view with {OVERWRITE}"
        )
    for message in messages:
        warn(f"{change.folder}: {message}")


@contextlib.contextmanager
def _writing_to(folder: Path) -> Iterator[None]:
    """Make the folder and lock it. The system's errors in the block become pinray's."""
    try:
        folder.mkdir(parents=True, exist_ok=True)
        with locked(folder):
            yield
    except PinrayError:
        raise
    except FileExistsError:
        raise FileError(f"{folder}: is a file, not a folder") from None
    except OSError as error:
        raise FileError(f"{error.filename or folder}: cannot write: {error.strerror or error}") from None
