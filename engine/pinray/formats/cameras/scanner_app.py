"""3D Scanner App's frame_00000.json, one a frame, with the pose and the lens that ARKit gave."""

from collections.abc import Iterator

from pinray.arguments import Floats
from pinray.camera.checks import Size
from pinray.formats.cameras import poses
from pinray.formats.cameras.format import Format
from pinray.formats.cameras.lenses import matrix_calibration
from pinray.formats.cameras.source import Source
from pinray.formats.cameras.unread import unread_by_name
from pinray.formats.cameras.values import Record, at, numbers, required
from pinray.formats.cameras.views import ReaderItem, ViewRecord

_POSE, _LENS, _PROJECTION = "cameraPoseARFrame", "intrinsics", "projectionMatrix"
_WHOLE_PIXELS = 0.01  # After float32 rounding, a side is still this near to a whole number.


def _read(source: Source) -> Iterator[ReaderItem]:
    frame = source.document
    with at(source.path):
        matrix = numbers(_LENS, required(frame, _LENS), 9)
        lens = matrix_calibration(matrix, _size(frame, matrix))
        pose = poses.from_matrix(_POSE, required(frame, _POSE), "opengl")
    yield from unread_by_name(frame, (_POSE, _LENS, _PROJECTION))
    yield ViewRecord(source.path.stem, str(source.path), lens, pose)


def _size(frame: Record, matrix: Floats) -> Size | None:
    """Work out the image size from the projection, which has the same focal lengths in half widths and half heights."""
    scales = numbers(_PROJECTION, frame.get(_PROJECTION, [0] * 16), 16)[[0, 5]]
    if scales.min() < 1e-3:
        return None
    sides = 2 * matrix[[0, 4]] / scales
    is_whole = sides.min() >= 1 and abs(sides - sides.round()).max() < _WHOLE_PIXELS
    return (round(sides[0]), round(sides[1])) if is_whole else None


FORMAT = Format(
    "3d-scanner-app",
    lambda source: _POSE in source.document,
    _read,
    "world from camera; OpenGL's axes; pixel centres at integers; the world of export.obj",
    series=r".*\d\.json",
)
