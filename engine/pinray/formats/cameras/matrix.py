"""A bare camera matrix, as `numpy.savetxt` writes it: three rows of three numbers, in OpenCV's convention."""

from collections.abc import Iterator

from pinray.formats.cameras import poses
from pinray.formats.cameras.source import Source
from pinray.formats.cameras.values import at, fields, numbers
from pinray.formats.cameras.views import View, opencv_calibration


def is_matrix(source: Source) -> bool:
    return [len(fields(line)) for _, line in source.lines()] == [3, 3, 3]


def read(source: Source) -> Iterator[View]:
    with at(source.path):
        lens = opencv_calibration(numbers("the camera matrix", [fields(line) for _, line in source.lines()], 9))
    yield View("camera", str(source.path), lens, poses.ORIGIN)
