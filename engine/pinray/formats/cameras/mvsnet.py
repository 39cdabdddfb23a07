"""MVSNet's cam.txt, one a view, as in DTU and BlendedMVS. It has no image size."""

import re
from collections.abc import Iterator
from dataclasses import replace
from itertools import takewhile

from pinray.camera import Camera
from pinray.camera.checks import Size
from pinray.errors import FormatError
from pinray.formats.cameras import poses
from pinray.formats.cameras.format import Format
from pinray.formats.cameras.layout import in_folders
from pinray.formats.cameras.lenses import HALF_PIXEL, matrix_calibration
from pinray.formats.cameras.source import Source
from pinray.formats.cameras.values import at, fields, is_row_of_numbers, numbers
from pinray.formats.cameras.views import Calibration, Note, ReaderItem, UnreadKey, ViewRecord

# Every view of DTU starts its range of depths at this many millimetres.
_DTU_NEAR = 425
_MOST_IN_A_RANGE = 4


def _read(source: Source) -> Iterator[ReaderItem]:
    words = [word for _, line in source.lines() for word in fields(line.lower())]
    with at(source.path):
        if "intrinsic" not in words:
            raise FormatError("the word intrinsic, and the camera matrix after it, are missing")
        middle = words.index("intrinsic")
        pose = poses.from_matrix("extrinsic", numbers("extrinsic", words[1:middle], 16).tolist(), inverse=True)
        matrix, rest = numbers("intrinsic", words[middle + 1 : middle + 10], 9), words[middle + 10 :]
        # The range of depths that may follow is no part of the camera.
        depths = list(takewhile(lambda word: is_row_of_numbers([word]), rest[:_MOST_IN_A_RANGE]))
        is_dtus = bool(depths and re.fullmatch(rf"{_DTU_NEAR}(\.0*)?", depths[0]))
        lens = (
            Calibration(_dtu_camera, (matrix_calibration(matrix),)) if is_dtus else matrix_calibration(matrix, shift=0)
        )
    if is_dtus:
        yield Note(f"depths start at {_DTU_NEAR}, as in DTU, so pixel centres are taken at integers")
    if len(rest) > len(depths):
        yield UnreadKey(f"what follows the range of depths, from {rest[len(depths)]!r}", True)
    name = re.sub(r"(?i)(?<=.)_cam$", "", source.path.stem)
    yield ViewRecord(name, str(source.path), lens, pose)


def _dtu_camera(lens: Calibration, size: Size) -> Camera:
    """Build a lens of DTU's, unless a principal point in the exact middle shows that it has centres at halves."""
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
    "camera from world; OpenCV's axes; pixel centres at halves, as in MVSNet's code and COLMAP, except in DTU",
    series=r".*\d(_cam)?\.txt",
    photograph_folders=in_folders("images", "blended_images"),
)
