"""MVSNet's cam.txt, one a view, as in DTU and BlendedMVS. It has no image size."""

import re
from collections.abc import Iterator
from dataclasses import replace

from pinray.camera import Camera
from pinray.camera.checks import Size
from pinray.errors import FormatError
from pinray.formats.cameras import poses
from pinray.formats.cameras.format import Format
from pinray.formats.cameras.layout import in_folders
from pinray.formats.cameras.lenses import HALF_PIXEL, matrix_calibration
from pinray.formats.cameras.source import Source
from pinray.formats.cameras.values import at, fields, numbers
from pinray.formats.cameras.views import Calibration, ViewRecord


def _read(source: Source) -> Iterator[ViewRecord]:
    words = [word for _, line in source.lines() for word in fields(line.lower())]
    with at(source.path):
        if "intrinsic" not in words:
            raise FormatError("the word intrinsic, and the camera matrix after it, are missing")
        middle = words.index("intrinsic")
        pose = poses.from_matrix("extrinsic", numbers("extrinsic", words[1:middle], 16).tolist(), inverse=True)
        # The range of depths that may follow is no part of the camera.
        lens = matrix_calibration(numbers("intrinsic", words[middle + 1 : middle + 10], 9))
    name = re.sub(r"(?i)(?<=.)_cam$", "", source.path.stem)
    yield ViewRecord(name, str(source.path), Calibration(_camera, (lens,)), pose)


def _camera(lens: Calibration, size: Size) -> Camera:
    """Build the lens.

    Files made from COLMAP's keep pixel centres at halves, which a central principal point reveals.
    """
    camera = lens.build(*lens.parameters, size)
    calibrated = camera.lens.calibration
    assert calibrated
    middle = size[0] / 2, size[1] / 2
    if (calibrated.cx - HALF_PIXEL, calibrated.cy - HALF_PIXEL) != middle:
        return camera
    return Camera(replace(calibrated, cx=middle[0], cy=middle[1]))


FORMAT = Format(
    "mvsnet",
    lambda source: source.first_line.lower().split()[:1] == ["extrinsic"],
    _read,
    "camera from world; OpenCV's axes; pixel centres at integers, unless the principal point is exactly the middle",
    series=r".*\d(_cam)?\.txt",
    photograph_folders=in_folders("images", "blended_images"),
)
