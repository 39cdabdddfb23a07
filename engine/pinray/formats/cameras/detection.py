"""Which file a path means, and which format that file is in."""

import re
import warnings
from pathlib import Path

from pinray.errors import FileError, FormatError, InputError, PinrayError, PinrayWarning
from pinray.formats.cameras import bop, colmap, kitti, matrix, native, open3d, opencv, ros
from pinray.formats.cameras.source import Source
from pinray.formats.cameras.values import Record, fields
from pinray.formats.files import PathLike, as_path, read_bytes
from pinray.formats.folders import entries, find, is_folder
from pinray.formats.names import listed

_KNOWN = "COLMAP, transforms.json, BOP, OpenCV, ROS, Open3D, glTF, TUM, KITTI and its own JSON"
_MODEL_FOLDERS = ("sparse/0", "sparse", "0")
_USUAL_FILES = ("transforms.json", "scene_camera.json", "poses.txt", "groundtruth.txt")
_CANDIDATE_SUFFIXES = (".json", ".yml", ".yaml", ".xml", ".txt", ".log")
_NUMBER = re.compile(r"[-+]?[.,]?\d[-+.,\deE]*|[-+]?(nan|inf)", re.IGNORECASE)
_COLMAP_CAMERA = re.compile(r"\d+\s+[A-Za-z][A-Za-z_]+\s+\d+\s+\d+\s+\S")
_FORMAT_BY_ROW_LENGTH = {8: "tum", 12: "kitti"}


def detect_format(path: PathLike) -> str:
    """The name of the format of a camera file, or of the one that a folder holds."""
    return identify(as_path(path))[1]


def identify(path: Path) -> tuple[Source, str]:
    source = Source(_file_in(path) if is_folder(path) else path)
    if found := _format_of(source):
        return source, found
    raise FormatError(f"{source.path}: {_why_unknown(source)}")


def format_if_any(path: Path) -> str | None:
    try:
        return _format_of(Source(path))
    except PinrayError:
        return None


def _format_of(source: Source) -> str | None:
    path = source.path
    if read_bytes(path, 4) == b"glTF":
        return "gltf"
    if colmap.is_model_file(path) and path.suffix.lower() == ".bin":  # These have no mark but their names.
        return "colmap-binary"
    if colmap.is_model_file(path) and path.stem.lower() != "cameras" and find(path.parent, "cameras.txt"):
        return "colmap-text"
    found = _format_of_rows(source) or _format_of_document(source.document)
    return found or ("colmap-text" if colmap.is_model_file(path) else None)


def _format_of_rows(source: Source) -> str | None:
    lines = (line for _, line in source.lines())
    first = next(lines, "")
    if _COLMAP_CAMERA.match(first):
        return "colmap-text"
    if re.match(r"P\d+:|calib_time:", first) and kitti.PROJECTION_LABEL.search(source.text):
        return "kitti-calibration"
    row = fields(first)
    if not all(map(_NUMBER.fullmatch, row)):
        return None
    if len(row) == 3 and len(fields(next(lines, ""))) == 4:
        return "open3d-log"
    if len(row) == 3 and matrix.is_matrix(source):
        return "matrix"
    if len(row) == 12 and kitti.is_projection(row):
        return "kitti-calibration"
    return _FORMAT_BY_ROW_LENGTH.get(len(row))


def _format_of_document(document: Record) -> str | None:
    if document.get("format") in (native.CAMERAS, native.PATH):
        return "pinray" if document["format"] == native.CAMERAS else "pinray-path"
    if "asset" in document:
        return "gltf"
    if isinstance(document.get("frames"), list):
        return "transforms"
    if open3d.is_open3d(document):
        return "open3d"
    if bop.is_bop(document):
        return "bop"
    if ros.is_ros(document):
        return "ros"
    return "opencv" if opencv.is_opencv(document) else None


def _why_unknown(source: Source) -> str:
    place, first = next(source.lines(), ("", ""))
    if not first:
        return "the file holds no data"
    if all(map(_NUMBER.fullmatch, row := fields(first))):
        commas = ", and commas that may be decimal commas" if "," in first else ""
        line = place.rpartition(": ")[2]
        return f"{line}: has {len(row)} numbers{commas}, but a TUM pose has 8 and a KITTI pose 12"
    if source.document:
        return f"holds no camera matrix or frames, only {', '.join(map(repr, list(source.document)[:6]))}"
    start = f"it starts with {first[:24]!r}" if "\0" not in source.text else "it is binary"
    return f"not a camera file ({start}): pinray reads {_KNOWN}"


def _file_in(folder: Path) -> Path:
    """A model in the folder itself, then pinray's own output, a COLMAP project's model, and the rest."""
    if model := colmap.model_in(folder):
        return model
    output = find(folder, native.FILE_NAME)
    if output and format_if_any(output) in ("pinray", "pinray-path"):
        return output
    if model := _project_model(folder):
        if model.parent.name == "0" and find(model.parent.parent, "1"):
            warnings.warn(f"{folder}: holds several COLMAP models: read {model.parent}", PinrayWarning, stacklevel=2)
        return model
    if usual := next(filter(None, (find(folder, name) for name in _USUAL_FILES)), None):
        return usual
    inside = entries(folder)
    files = [path for path in inside if path.suffix.lower() in _CANDIDATE_SUFFIXES and format_if_any(path)]
    choices = files or [path for path in inside if colmap.model_in(path) or _project_model(path)]
    if len(choices) == 1:
        return choices[0] if files else _file_in(choices[0])
    if choices:
        names = listed([path.name for path in choices])
        raise InputError(f"{folder}: holds several sets of cameras ({names}): name one")
    if output:
        return output  # Damaged, perhaps. Reading it says how.
    raise FileError(f"{folder}: the folder holds no camera file or COLMAP model")


def _project_model(project: Path) -> Path | None:
    for folder in filter(None, (find(project, name) for name in _MODEL_FOLDERS)):
        if model := colmap.model_in(folder):
            return model
    return None
