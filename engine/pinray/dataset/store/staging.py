"""A folder that holds renders changes all at once: the new files are made in a hidden folder, then swapped in."""

import contextlib
import os
import shutil
from collections.abc import Iterator
from pathlib import Path

from pinray.arguments import listed
from pinray.dataset.interrupts import uninterrupted
from pinray.dataset.job import MANIFEST
from pinray.dataset.messages import warn
from pinray.dataset.store.manifest import Manifest, sweep
from pinray.dataset.store.migration import Migration, read_manifest
from pinray.errors import FileError, FormatError
from pinray.formats.in_use import check_free, move, patiently, remove

# There are two stages, so that a small addition does not cost an interrupted replacement its work.
REPLACEMENT, ADDITION = ".pinray-replacement", ".pinray-addition"
_WHOLE = ".pinray-swap"  # A stage takes this name once it is whole, and from then on the swap only goes forward.


def latest_manifest(folder: Path) -> Manifest | None:
    """The manifest that the folder has, or will have once an interrupted swap is finished."""
    return read_manifest(folder / _WHOLE) or read_manifest(folder)


def unfinished_run(stage: Path) -> Manifest | None:
    """The stage's manifest, unless it is damaged."""
    with contextlib.suppress(FormatError):
        return read_manifest(stage)
    return None


def staged_run(stage: Path, manifest: Manifest, migration: Migration) -> Manifest | None:
    """The stage's own manifest, if it is an earlier attempt at `manifest`."""
    with contextlib.suppress(FormatError):
        if (earlier := migration.manifest_in(stage)) == manifest:
            return earlier
    return None


@contextlib.contextmanager
def staging(stage: Path, manifest: Manifest, resumes: bool) -> Iterator[None]:
    """The block fills the stage. If it fails, the folder is as it was, and any renders wait for the next attempt."""
    folder = stage.parent
    if not resumes:
        _remove(stage)
    try:
        yield
        old = read_manifest(folder)
        check_room(folder, old, manifest)
        _check_swap(stage, old, manifest)
    except BaseException:
        if not manifest.held_in(stage):
            _remove(stage)
        raise
    with _swapping(folder):
        patiently(lambda: stage.rename(folder / _WHOLE), stage)
        _swap(folder)


def finish_swap(folder: Path) -> None:
    """Finish a swap that was killed, if there is one."""
    if os.path.lexists(folder / _WHOLE):
        with _swapping(folder):
            _swap(folder)
        warn(f"{folder}: an earlier run was stopped while it swapped its files in, and that has now been finished")


def check_room(folder: Path, old: Manifest | None, new: Manifest) -> None:
    """Refuse if something that is not pinray's stands where a file or a subfolder must go."""
    ours = set(old.all_files() if old else ())
    files = (folder / file for file in new.all_files() if file not in ours or (folder / file).is_dir())
    subfolders = (folder / each for each in sorted(new.subfolders()) if not (folder / each).is_dir())
    if foreign := next(filter(os.path.lexists, [*files, *subfolders]), None):
        raise FileError(f"{foreign}: no earlier run wrote this file: move it, or choose another folder")


def check_unfinished(stage: Path, new: Manifest) -> None:
    """Refuse to discard the renders of an interrupted run, unless the new one has files of the same names."""
    begun = unfinished_run(stage)
    held = begun and begun.held_in(stage)
    if lost := sorted(set(held.view_files() if held else ()) - set(new.all_files())):
        raise FileError(
            f"{stage}: holds renders of an unfinished run, which this one would lose ({listed(lost)}): "
            f"first finish that run by repeating it, or remove that folder"
        )


def remove_files(folder: Path, owner: Manifest, files: set[str]) -> None:
    for file in files:
        remove(folder / file)
    sweep(folder, owner)
    for subfolder in sorted(owner.subfolders() - {Path()}, reverse=True):
        with contextlib.suppress(OSError):  # A subfolder that is not empty stays.
            (folder / subfolder).rmdir()


@contextlib.contextmanager
def _swapping(folder: Path) -> Iterator[None]:
    """Halfway through a swap, the folder mixes two runs and has no manifest."""
    with uninterrupted() as signals:
        yield
        if signals:
            warn(f"{folder}: the run stops only now that its files are swapped in, so the folder is complete")


def _swap(folder: Path) -> None:
    """Each step can be done again."""
    whole = folder / _WHOLE
    if new := read_manifest(whole):
        if old := read_manifest(folder):
            remove_files(folder, old, set(old.all_files()) - set(new.all_files()))
            remove(folder / MANIFEST)
        for file in [*new.all_files(), MANIFEST]:
            if (whole / file).exists():
                (folder / file).parent.mkdir(parents=True, exist_ok=True)
                move(whole / file, folder / file)  # A subfolder may be a link to another disk.
        _remove(folder / ADDITION)  # An unfinished addition was meant for the folder as it was.
    _remove(whole)


def _check_swap(stage: Path, old: Manifest | None, new: Manifest) -> None:
    """Refuse to begin a swap that an open file would stop halfway. Files that the swap leaves alone may be open."""
    staged = [file for file in (*new.all_files(), MANIFEST) if (stage / file).exists()]
    dropped = sorted(set(old.all_files() if old else ()) - set(new.all_files()))
    for file in staged:
        check_free(stage / file)
    for file in *dropped, *staged:
        check_free(stage.parent / file)


def _remove(stage: Path) -> None:
    if os.path.lexists(stage):
        patiently(lambda: shutil.rmtree(stage), stage)
