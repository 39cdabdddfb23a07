"""KITTI odometry: a row-major 3×4 world-from-camera matrix a line, and calib.txt with a projection a camera."""

import re
from collections.abc import Iterator
from pathlib import Path

from pinray.formats.cameras import poses
from pinray.formats.cameras.format import Format
from pinray.formats.cameras.lenses import matrix_calibration
from pinray.formats.cameras.source import Source
from pinray.formats.cameras.values import at, fields, numbers, size_of
from pinray.formats.cameras.views import ViewRecord
from pinray.formats.folders import find
from pinray.formats.names import frame_name

_PROJECTION_LABEL = re.compile(r"^[ \t]*P(_rect_)?\d+:", re.MULTILINE)


def _read_poses(source: Source) -> Iterator[ViewRecord]:
    for index, (place, line) in enumerate(source.lines()):
        with at(place):
            matrix = numbers("a KITTI pose", fields(line), 12).reshape(3, 4)
            pose = poses.from_position(matrix[:, :3], matrix[:, 3])
        yield ViewRecord(frame_name(index), place, None, pose)


def _read_calibration(source: Source) -> Iterator[ViewRecord]:
    """Read the rectified cameras, each placed relative to the camera whose poses the sequence lists."""
    sizes = {}
    for index, (place, line) in enumerate(source.lines()):
        label, _, values = line.partition(":") if ":" in line else (f"P{index}", "", line)
        with at(place):
            if label.startswith("S_rect_"):
                sizes["P" + label[1:]] = size_of(*numbers(label, fields(values), 2))
            if not _PROJECTION_LABEL.match(f"{label}:"):
                continue
            projection = numbers(label, fields(values), 12).reshape(3, 4)
            lens = matrix_calibration(projection[:, :3], sizes.get(label))
            pose = poses.from_projection(projection)
        yield ViewRecord(label, place, lens, pose)


def is_projection(row: list[str]) -> bool:
    """Test whether twelve numbers start with a focal length in pixels, which is too large for a rotation's entry."""
    try:
        return float(row[0]) > 2 and [float(entry) for entry in row[8:11]] == [0, 0, 1]
    except ValueError:
        return False


def _is_calibration(source: Source) -> bool:
    if re.match(r"P\d+:|calib_time:", source.first_line):
        return bool(_PROJECTION_LABEL.search(source.text))
    return source.row_lengths[:1] == [12] and is_projection(fields(source.first_line))


def _calibration_beside(poses_path: Path) -> Path | None:
    home = poses_path.parent
    return find(home, "calib.txt") or find(home, f"../sequences/{poses_path.stem}/calib.txt")


CALIBRATION = Format(
    "kitti-calibration",
    _is_calibration,
    _read_calibration,
    "rectified cameras in the frame of the first; OpenCV's axes; pixel centres at integers",
    read_rectified=_read_calibration,
)
POSES = Format(
    "kitti",
    lambda source: source.row_lengths[:1] == [12],
    _read_poses,
    "world from camera; OpenCV's axes",
    lens_file=_calibration_beside,
)
