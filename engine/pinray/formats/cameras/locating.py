"""Finds the cameras that a path refers to: those of one file, or the one set that a folder holds."""

import re
from collections import defaultdict
from collections.abc import Iterable, Iterator
from dataclasses import dataclass, replace
from itertools import chain
from pathlib import Path
from typing import NoReturn

from pinray.arguments import listed
from pinray.errors import FileError, FormatError, InputError
from pinray.formats.cameras import bop, colmap, matrix, native, opencv, pose_files, pose_lines, ros
from pinray.formats.cameras.catalog import FIRST_IN_A_FOLDER
from pinray.formats.cameras.detection import format_of, known_format, refusal
from pinray.formats.cameras.directions import direction_in, direction_of
from pinray.formats.cameras.format import Format
from pinray.formats.cameras.layout import beside, dataset_folders_of, series_key
from pinray.formats.cameras.source import Source
from pinray.formats.cameras.views import Unused, WarningNote
from pinray.formats.files import PathLike, as_path, read_bytes
from pinray.formats.folders import entries, find, is_file, is_folder
from pinray.formats.names import IMAGE_SUFFIXES

_TEXT_SUFFIXES = (".json", ".yml", ".yaml", ".xml", ".txt", ".log")
CAMERA_SUFFIXES = (*_TEXT_SUFFIXES, ".csv", ".gz", ".ini", ".npy", ".npz", ".out", ".r3d", ".sfm", ".xmp")
_REFUSED_SUFFIXES = (".bin", ".csv", ".json", ".jsonl", ".nvm", ".txt", ".xml")

_MODEL_FOLDERS = ("sparse/0", "sparse", "0")
_USUAL_FILES = ("transforms.json", "scene_camera.json", "poses.txt", "groundtruth.txt")
# These are the final results of tools that leave other camera files beside them.
_RESULTS = (
    *("reconstruction.json", "opensfm/reconstruction.json", "cameras.sfm", "bundle.out", "bundle/bundle.out"),
    *("cameras_sphere.npz", "cameras.npz", "traj.txt", "metadata"),
)
_OTHER_SETS = {*_USUAL_FILES, *_RESULTS, native.FILE_NAME, "poses_bounds.npy"}
_FOLDERS_OF_FRAMES = (
    *("pose", "poses", "cams", "keyframes/corrected_cameras", "corrected_cameras", "keyframes/cameras", "cameras"),
    "images",
)
_NUMBERED_FOLDER = re.compile(r"seq-\d+|cam\d+", re.IGNORECASE)
_NAMED_FOR_POSES = re.compile(r"(?<![a-z])(pose|traj)", re.IGNORECASE)
_BARE_LENSES = (matrix.FORMAT, matrix.PADDED, opencv.FORMAT, opencv.WRAPPED, ros.FORMAT)
_MOST_LOOKED_AT = 16  # Only this many are opened among files that are named alike, such as a folder's depth maps.


@dataclass(frozen=True)
class LocatedFile:
    format: Format
    source: Source
    # A format with a file for each view lists them all here, and `source` is the first.
    frames: tuple[Path, ...] = ()
    diagnostics: tuple[WarningNote | Unused, ...] = ()

    @property
    def place(self) -> Path:
        """The file or folder that messages name."""
        folders = {path.parent for path in self.frames}
        if len(self.frames) < 2:
            return self.source.path
        return self.source.path.parent.parent if len(folders) > 1 else self.source.path.parent


def detect_format(path: PathLike) -> str:
    """Return the name of the format of a camera file, or of the cameras that a folder holds."""
    return locate(as_path(path)).format.name


def locate(path: Path) -> LocatedFile:
    if is_folder(path):
        found = _in_folder(path)
        others = [each for each in entries(path) if each.name.lower() in _OTHER_SETS and each != found.source.path]
        return replace(found, diagnostics=(*found.diagnostics, *(Unused(each.name) for each in others)))
    source = Source(path)
    return LocatedFile(format_of(source), source)


def lens_beside(found: LocatedFile) -> tuple[Path | None, list[WarningNote]]:
    """Find a lens for bare poses: the file where their format keeps it, or else the only calibration nearby."""
    one_a_folder = {path.parent: path for path in found.frames or [found.source.path]}.values()
    if kept := list(filter(None, map(found.format.lens_file, one_a_folder))):
        if len(kept) > 1 and len(set(map(read_bytes, kept))) > 1:
            raise InputError(f"{found.place}: its folders have different lenses, so name one of them")
        return kept[0], list(_on_tracked_objects(found.source.path, kept[0]))
    if found.format not in (pose_files.FORMAT, pose_lines.FORMAT):
        return None, []
    files = (path for home in dataset_folders_of(found.source.path) for path in entries(home))
    lenses = [each.source.path for each in _sets_among(files) if each.format in _BARE_LENSES]
    if len(lenses) != 1:
        return None, []
    return lenses[0], [WarningNote(f"has no lens, so it gets that of {lenses[0]}, the only calibration beside it")]


def _on_tracked_objects(poses: Path, lens: Path) -> Iterator[WarningNote]:
    is_trackers = lens.name.lower() == "cam_k.txt" and any(beside(poses, "masks", "gt_mask"))
    if is_trackers and not direction_of(poses, is_frame=True):
        yield WarningNote(
            "is read as world from camera, but cam_K.txt and masks are an object tracker's layout: name the folder "
            "ob_in_cam if the poses are camera from object, or cam_in_ob if not"
        )


def _in_folder(folder: Path) -> LocatedFile:
    """Choose a folder's cameras: its own COLMAP model, then pinray's output, then a project's model, then the rest."""
    if model := colmap.model_in(folder):
        return locate(model)
    output = find(folder, native.FILE_NAME)
    if output and known_format(output) in (native.CAMERAS, native.PATH):
        return locate(output)
    if model := _project_model(folder):
        is_one_of_several = model.parent.name == "0" and find(model.parent.parent, "1")
        diagnostics = (
            (WarningNote(f"{folder} holds several COLMAP models, and only this is read"),) if is_one_of_several else ()
        )
        return replace(locate(model), diagnostics=diagnostics)
    if usual := next(filter(None, (find(folder, name) for name in _USUAL_FILES)), None):
        return locate(usual)
    return _the_only_set(folder) or _refuse(folder, output)


def _the_only_set(folder: Path) -> LocatedFile | None:
    sets = _without_companions([*_sets_among(entries(folder)), *_sets_below(folder)], folder)
    first = [each for each in sets if each.format in FIRST_IN_A_FOLDER and _is_text(each.source.path)]
    models = [] if first else [path for path in entries(folder) if colmap.model_in(path) or _project_model(path)]
    results = (path for name in _RESULTS if (path := find(folder, name)) and known_format(path))
    if not (first or models) and (result := next(results, None)):
        return locate(result)
    choices = first or [_in_folder(path) for path in models] or sets
    if len(choices) > 1:
        places = models or [each.place for each in choices]
        raise InputError(f"{folder}: holds several sets of cameras ({_names(places, folder)}): name one")
    if not choices:
        return None
    return replace(choices[0], diagnostics=(*choices[0].diagnostics, *_on_the_rest(folder, choices[0], sets)))


def _on_the_rest(folder: Path, chosen: LocatedFile, sets: list[LocatedFile]) -> Iterator[WarningNote]:
    # A file with the same stem, such as ost.txt beside ost.yaml, holds the same cameras.
    if others := [each.place for each in sets if each.source.path.stem != chosen.source.path.stem]:
        yield WarningNote(f"{folder} also holds {_names(others, folder)}: name that to read it")
    elif chosen.format in _BARE_LENSES:
        named = [path for path in entries(folder) if _NAMED_FOR_POSES.search(path.name) and path != chosen.source.path]
        if unread := [path for path in named if path.suffix.lower() not in IMAGE_SUFFIXES]:
            yield WarningNote(f"has no poses, and none that pinray reads are in {_names(unread, folder)}")


def _without_companions(sets: list[LocatedFile], folder: Path) -> list[LocatedFile]:
    """Drop the files that only accompany another set: the lens of a file of poses, and a BOP scene's objects."""
    lenses = (lens_beside(each)[0] for each in sets if each.format not in FIRST_IN_A_FOLDER)
    scene = bop.cameras_in(folder)
    objects = (bop.object_poses_beside(scene) for each in sets if scene and each.source.path == scene)
    companions = {path.resolve() for path in (*lenses, *objects) if path}
    return [each for each in sets if each.source.path.resolve() not in companions]


def _sets_below(folder: Path) -> list[LocatedFile]:
    """Look for cameras in the usual subfolders. Only formats with a file for each view count there."""
    for inner in filter(None, (find(folder, name) for name in _FOLDERS_OF_FRAMES)):
        if series := [each for each in _sets_among(entries(inner)) if each.frames]:
            return series
    directed = (inner for inner in entries(folder) if direction_in(inner.name))
    if series := [each for inner in directed for each in _sets_among(entries(inner)) if each.frames]:
        return series
    numbered = [path for path in entries(find(folder, "mav0") or folder) if _NUMBERED_FOLDER.fullmatch(path.name)]
    return [each for each in _sets_among(path for inner in numbered for path in entries(inner)) if each.frames]


def _sets_among(paths: Iterable[Path]) -> Iterator[LocatedFile]:
    """Yield the sets of cameras among these files.

    A series includes every file that is named like one of its frames, so that a damaged frame is reported and not
    skipped.
    """
    files = [path for path in paths if path.suffix.lower() in CAMERA_SUFFIXES and is_file(path)]
    alike, series = defaultdict(list), defaultdict[Format, set[Path]](set)
    for path in files:
        alike[re.sub(r"\d+", "0", path.name.lower())].append(path)
    for group in alike.values():
        for path in group if _is_text(group[0]) else group[:_MOST_LOOKED_AT]:
            kind = known_format(path)
            if kind and _may_be_a_frame(path, kind):
                series[kind].update(each for each in group if _may_be_a_frame(each, kind))
                break
            if kind:
                yield LocatedFile(kind, Source(path))
    for kind, members in series.items():
        frames = tuple(path for path in files if path in members)
        yield LocatedFile(kind, Source(frames[0]), frames)


def _may_be_a_frame(path: Path, kind: Format) -> bool:
    return bool(kind.series and re.fullmatch(kind.series, series_key(path)))


def _refuse(folder: Path, output: Path | None) -> NoReturn:
    files = [path for path in entries(folder) if path.suffix.lower() in _REFUSED_SUFFIXES and is_file(path)]
    if message := next(filter(None, (refusal(Source(path)) for path in files[:_MOST_LOOKED_AT])), None):
        raise FormatError(message)
    results = (find(folder, name) for name in (*_RESULTS, "poses_bounds.npy", "mav0/cam0/sensor.yaml"))
    inner = filter(None, (find(folder, name) for name in _FOLDERS_OF_FRAMES if name != "images"))
    frames = (path for each in inner for path in entries(each) if path.suffix.lower() in CAMERA_SUFFIXES)
    # A file that should hold cameras may be damaged, and reading it raises an error that says how.
    if suspect := output or next(filter(None, chain(results, frames)), None):
        format_of(Source(suspect))
    raise FileError(f"{folder}: the folder holds no camera file or COLMAP model")


def _project_model(project: Path) -> Path | None:
    for folder in filter(None, (find(project, name) for name in _MODEL_FOLDERS)):
        if model := colmap.model_in(folder):
            return model
    return None


def _is_text(path: Path) -> bool:
    return path.suffix.lower() in _TEXT_SUFFIXES


def _names(paths: list[Path], folder: Path) -> str:
    return listed([path.name if path == folder else str(path.relative_to(folder)) for path in paths])
