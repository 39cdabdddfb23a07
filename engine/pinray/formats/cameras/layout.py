"""Where datasets keep the files that belong with their cameras."""

import os
import re
from collections.abc import Callable, Iterable, Iterator
from pathlib import Path

from pinray.formats.cameras.directions import direction_in
from pinray.formats.cameras.source import Source
from pinray.formats.cameras.views import WarningNote
from pinray.formats.folders import entries, find, is_file
from pinray.formats.names import IMAGE_SUFFIXES, frame_name

_PART_OF_A_DATASET = re.compile(r"poses?|intrinsics?|cams|(corrected_)?cameras|bundle|opensfm|seq-\d+", re.IGNORECASE)
_LENS_FILES = (
    "intrinsic/intrinsic_color.txt",
    "intrinsic_color.txt",
    "camera-intrinsics.txt",
    "intrinsics.txt",
    "intrinsic.txt",
    "K.txt",
    "cam_K.txt",
    "cam_params.json",
    "../cam_params.json",
)


def folder_name(path: Path) -> str:
    """Return the name of the folder that holds `path`, even if the path is relative."""
    return Path(os.path.normpath(path.absolute())).parent.name


def series_key(path: Path) -> str:
    """Return the "folder/name" that `Format.series` is matched against."""
    return f"{folder_name(path)}/{path.name}".lower()


def dataset_folders_of(path: Path) -> list[Path]:
    """Return a file's folder, and also the folder above if the first is only a part of a dataset, as pose/ is."""
    folder = folder_name(path)
    if not (_PART_OF_A_DATASET.fullmatch(folder) or direction_in(folder)):
        return [path.parent]
    return [path.parent, Path(os.path.normpath(path.parent / ".."))]


def beside(path: Path, *names: str) -> Iterator[Path]:
    """Yield the named files or folders that exist in the dataset folders of `path`."""
    return filter(None, (find(home, name) for home in dataset_folders_of(path) for name in names))


def in_folders(*names: str) -> Callable[[Source], Iterable[Path]]:
    """Make a `Format.photograph_folders` that looks for folders of these names."""
    return lambda source: beside(source.path, *names)


def lens_file_beside(poses: Path) -> Path | None:
    has_only_depth = any(beside(poses, "depth")) and not any(beside(poses, "color"))
    names = ("intrinsic/intrinsic_depth.txt", *_LENS_FILES) if has_only_depth else _LENS_FILES
    return next(beside(poses, *names), None)


def images_in(folder: Path) -> list[Path]:
    return [path for path in entries(folder) if path.suffix.lower() in IMAGE_SUFFIXES and is_file(path)]


def names_in_order(count: int, runs: Iterable[list[Path]]) -> tuple[list[str], list[WarningNote]]:
    """Name the views of a file that gives no names, after the first run of exactly `count` images, or by number."""
    runs = list(filter(None, runs))
    if run := next((run for run in runs if len(run) == count), None):
        return [image.name for image in run], []
    warning_notes = [
        WarningNote(f"has {count:,} views but {run[0].parent} has {len(run):,} images, so the views are only numbered")
        for run in runs[:1]
    ]
    return [frame_name(index) for index in range(count)], warning_notes


def sorted_images(folders: Iterable[Path]) -> Iterator[list[Path]]:
    """Yield each folder's images in the order of Python's `sorted`, which puts 10 before 2."""
    return (sorted(images_in(folder), key=lambda image: image.name) for folder in folders)
