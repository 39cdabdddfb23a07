"""KITTI odometry: a row-major 3×4 world-from-camera matrix a line, and calib.txt with a projection a camera."""

import re
from collections.abc import Iterator
from pathlib import Path

import numpy as np

from pinray.formats.cameras import poses
from pinray.formats.cameras.source import Source
from pinray.formats.cameras.values import at, fields, numbers, size_of
from pinray.formats.cameras.views import View, opencv_calibration
from pinray.formats.folders import find
from pinray.formats.names import frame_name

PROJECTION_LABEL = re.compile(r"^[ \t]*P(_rect_)?\d+:", re.MULTILINE)


def read_poses(source: Source) -> Iterator[View]:
    for index, (place, line) in enumerate(source.lines()):
        with at(place):
            matrix = numbers("a KITTI pose", fields(line), 12).reshape(3, 4)
            pose = poses.from_position(matrix[:, :3], matrix[:, 3])
        yield View(frame_name(index), place, None, pose)


def read_calibration(source: Source) -> Iterator[View]:
    """The rectified cameras, each where it sits from the one whose poses are listed."""
    sizes = {}
    for index, (place, line) in enumerate(source.lines()):
        label, _, values = line.partition(":") if ":" in line else (f"P{index}", "", line)
        with at(place):
            if label.startswith("S_rect_"):
                sizes["P" + label[1:]] = size_of(*numbers(label, fields(values), 2))
            if not PROJECTION_LABEL.match(f"{label}:"):
                continue
            projection = numbers(label, fields(values), 12).reshape(3, 4)
            lens = opencv_calibration(projection[:, :3], sizes.get(label))
            pose = poses.from_extrinsics(np.eye(3), np.linalg.solve(projection[:, :3], projection[:, 3]))
        yield View(label, place, lens, pose)


def is_projection(row: list[str]) -> bool:
    """Whether twelve numbers start with a focal length in pixels, which no rotation's entry can be."""
    try:
        return float(row[0]) > 2 and [float(entry) for entry in row[8:11]] == [0, 0, 1]
    except ValueError:
        return False


def calibration_beside(poses_path: Path) -> Path | None:
    home = poses_path.parent
    return find(home, "calib.txt") or find(home, f"../sequences/{poses_path.stem}/calib.txt")
