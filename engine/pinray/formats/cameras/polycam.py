"""Polycam's raw export: keyframes/corrected_cameras/ or keyframes/cameras/, with a JSON file a frame."""

from collections.abc import Iterator
from pathlib import Path

import numpy as np

from pinray.formats.cameras import poses
from pinray.formats.cameras.format import Format
from pinray.formats.cameras.layout import beside, folder_name
from pinray.formats.cameras.lenses import integer_calibration
from pinray.formats.cameras.source import Source
from pinray.formats.cameras.unread import unread_by_name
from pinray.formats.cameras.values import at, named_numbers, numbers, size_of
from pinray.formats.cameras.views import ReaderItem, ViewRecord, WarningNote
from pinray.formats.cameras.worlds import spelled

_POSE = " ".join(f"t_{row}{column}" for row in range(3) for column in range(4))
_LENS = "fx fy cx cy"


def _read(source: Source) -> Iterator[ReaderItem]:
    frame = source.document
    with at(source.path):
        size = size_of(*named_numbers(frame, "width height")) if "width" in frame else None
        lens = integer_calibration(named_numbers(frame, _LENS), size)
        pose = poses.from_matrix("the pose", named_numbers(frame, _POSE), "opengl")
    yield from unread_by_name(frame, f"{_LENS} {_POSE} width height".split())
    yield from _on_alignment(source.path)
    yield ViewRecord(source.path.stem, str(source.path), lens, pose)


def _on_alignment(path: Path) -> Iterator[WarningNote]:
    for info in beside(path, "../mesh_info.json"):
        entries = Source(info).document.get("alignmentTransform", np.eye(4).tolist())
        with at(info):
            mesh_from_world = numbers("alignmentTransform", entries, 16).reshape(4, 4).T
        if not np.array_equal(mesh_from_world, np.eye(4)):
            advice = f"raw.glb was moved by alignmentTransform, so it needs world={spelled(mesh_from_world)}"
            yield WarningNote(advice, is_about_world=True)


def _photograph_folders(source: Source) -> Iterator[Path]:
    """Corrected cameras go with corrected images, which are cropped and undistorted."""
    return beside(source.path, folder_name(source.path).lower().replace("cameras", "images"))


FORMAT = Format(
    "polycam",
    lambda source: source.document.keys() >= {"t_00", "t_23"},
    _read,
    "world from camera; OpenGL's axes; pixel centres at integers",
    series=r".*\d\.json",
    photograph_folders=_photograph_folders,
)
