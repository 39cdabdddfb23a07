"""KITTI: a row-major 3×4 world-from-camera matrix a line, and calib.txt with projections and the lidar's pose."""

import re
from collections.abc import Iterator
from pathlib import Path
from typing import NamedTuple

import numpy as np

from pinray.arguments import Floats
from pinray.formats.cameras import poses
from pinray.formats.cameras.format import Format
from pinray.formats.cameras.lenses import matrix_calibration
from pinray.formats.cameras.source import Source
from pinray.formats.cameras.unread import unread
from pinray.formats.cameras.values import at, fields, numbers, size_of
from pinray.formats.cameras.views import ReaderItem, Unused, ViewRecord
from pinray.formats.folders import find
from pinray.formats.names import frame_name

# The tracking benchmark puts no colon after some of its labels.
_LABEL = re.compile(r"([A-Za-z][^\s:]*)\s*:?|")
_PROJECTION = re.compile(r"P(_rect_)?\d+")
_PROJECTION_LINE = re.compile(rf"^[ \t]*{_PROJECTION.pattern}[ \t:]+[-+.\d]", re.MULTILINE)
# These are the spellings of the object, tracking and odometry benchmarks, and of the raw data. The odometry's Tr is
# rectified already, so it comes last: a file that has it beside the others would be rectified twice.
_CAMERA_FROM_LIDAR = ("Tr_velo_to_cam", "Tr_velo_cam", "Tr")
_RECTIFICATION = ("R0_rect", "R_rect", "R_rect_00", "R_rect_0", "R0")
# These describe the unrectified cameras, the IMU and the road.
_UNUSED = re.compile(r"[SKDRT]_\d+|R_rect_\d+|Tr_imu_(to_)?velo|Tr_cam_to_road|calib_time|corner_dist")


class _Line(NamedTuple):
    label: str
    words: list[str]
    place: str

    def numbers(self, *counts: int) -> Floats:
        with at(self.place):
            return numbers(self.label, self.words, *counts)


def _lines(source: Source) -> Iterator[_Line]:
    """Split each line into its label and values. A line with no label is a projection."""
    for index, (place, line) in enumerate(source.lines()):
        label = _LABEL.match(line)
        assert label
        yield _Line(label[1] or f"P{index}", fields(line[label.end() :]), place)


def _read_poses(source: Source) -> Iterator[ViewRecord]:
    for index, (place, line) in enumerate(source.lines()):
        with at(place):
            matrix = numbers("a KITTI pose", fields(line), 12).reshape(3, 4)
            pose = poses.from_position(matrix[:, :3], matrix[:, 3])
        yield ViewRecord(frame_name(index), place, None, pose)


def _read_calibration(source: Source) -> Iterator[ReaderItem]:
    """Read the rectified cameras, each placed relative to the camera whose poses the sequence lists."""
    lines = list(_lines(source))
    sizes = {"P" + line.label[1:]: line.numbers(2) for line in lines if line.label.startswith("S_rect_")}
    for line in lines:
        if _PROJECTION.fullmatch(line.label):
            yield _view(line, sizes.get(line.label))
        elif not (line.label.startswith("S_rect_") or line.label in (*_CAMERA_FROM_LIDAR, *_RECTIFICATION)):
            is_known = _UNUSED.fullmatch(line.label)
            yield from [Unused(line.label)] if is_known else unread({line.label: " ".join(line.words)})


def _view(line: _Line, size: Floats | None) -> ViewRecord | Unused:
    projection = line.numbers(12).reshape(3, 4)
    if not projection.any():  # Converters from other datasets fill in the cameras that they lack with zeros.
        return Unused(line.label)
    with at(line.place):
        lens = matrix_calibration(projection[:, :3], None if size is None else size_of(*size))
        return ViewRecord(line.label, line.place, lens, poses.from_projection(projection))


def lidar_from_world(calibration: Source) -> Floats | None:
    """Return the 3×4 matrix from the frame of the first rectified camera to the lidar's, if the calibration has it."""
    lines = {line.label: line for line in _lines(calibration)}
    lidar, rectification = (
        next((lines[label] for label in labels if label in lines), None)
        for labels in (_CAMERA_FROM_LIDAR, _RECTIFICATION)
    )
    camera_from_lidar = lidar.numbers(12, 16).reshape(-1, 4)[:3] if lidar else _lidar_beside(calibration.path, lines)
    if camera_from_lidar is None or not camera_from_lidar.any():
        return None
    if rectification:
        entries = rectification.numbers(9, 12, 16)
        camera_from_lidar = entries.reshape(-1, 3 if len(entries) == 9 else 4)[:3, :3] @ camera_from_lidar
    with at(calibration.path):
        poses.checked_rotation("the lidar's pose", camera_from_lidar[:, :3])
    return _inverse(camera_from_lidar)


def _lidar_beside(path: Path, lines: dict[str, _Line]) -> Floats | None:
    """Read camera from lidar, which the raw data and KITTI-360 keep in a file of its own."""
    if "R_rect_00" not in lines:
        return None
    if raw := find(path.parent, "calib_velo_to_cam.txt"):
        given = {line.label: line for line in _lines(Source(raw))}
        rotation, translation = (given.get(label, _Line(label, [], str(raw))) for label in "RT")
        return np.column_stack([rotation.numbers(9).reshape(3, 3), translation.numbers(3)])
    if inverted := find(path.parent, "calib_cam_to_velo.txt"):
        with at(inverted):
            lidar_from_camera = numbers("the pose", fields(Source(inverted).first_line), 12).reshape(3, 4)
            poses.checked_rotation("the pose", lidar_from_camera[:, :3])
        return _inverse(lidar_from_camera)
    return None


def _inverse(matrix: Floats) -> Floats:
    return np.asarray(np.linalg.inv(np.vstack([matrix, (0, 0, 0, 1)]))[:3], float)


def is_projection(row: list[str]) -> bool:
    """Test whether twelve numbers start with a focal length in pixels, which is too large for a rotation's entry."""
    try:
        return float(row[0]) > 2 and [float(entry) for entry in row[8:11]] == [0, 0, 1]
    except ValueError:
        return False


def _is_calibration(source: Source) -> bool:
    if re.match(r"([PRS](\d*_rect)?_?\d*|Tr\w*|calib_time)[\s:]", source.first_line):
        return bool(_PROJECTION_LINE.search(source.text))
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
    poses.BARE_CONVENTIONS,
    lens_file=_calibration_beside,
    has_bare_poses=True,
)
