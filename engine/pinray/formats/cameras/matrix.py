"""A bare camera matrix, as `numpy.savetxt` writes it: 3×3, or at the top left of a 4×4 as in ScanNet."""

import re
from collections.abc import Iterator

from pinray.arguments import listed
from pinray.errors import FormatError
from pinray.formats.cameras import poses
from pinray.formats.cameras.format import Format
from pinray.formats.cameras.kitti import is_projection
from pinray.formats.cameras.lenses import matrix_calibration
from pinray.formats.cameras.source import Source
from pinray.formats.cameras.values import at, fields, numbers
from pinray.formats.cameras.views import ReaderItem, ViewRecord, WarningNote
from pinray.formats.folders import entries

_CONVENTIONS = "no pose; pixel centres at integers"
_DISTORTION_FILE = re.compile(r"((.*[^a-z])?dist(ortion|_?coef[a-z]*)?([^a-z].*)?|(cam_)?d)\.(txt|csv|npy)")


def _is_padded(source: Source) -> bool:
    words = [word for line in source.head for word in fields(line)]
    return len(source.row_lengths) == 4 and source.row_lengths[:3] == [4] * 3 and is_projection(words)


def _read(source: Source) -> Iterator[ReaderItem]:
    with at(source.path):
        side = len(source.row_lengths)
        rows = [fields(line) for _, line in source.lines()]
        matrix = numbers("the camera matrix", rows, side * side).reshape(side, side)
        if matrix[:3, 3:].any():
            raise FormatError("the camera matrix has a fourth column, so it may be a projection that holds a pose")
        lens = matrix_calibration(matrix[:3, :3])
    yield ViewRecord("camera", str(source.path), lens, poses.ORIGIN)
    if names := [path.name for path in entries(source.path.parent) if _DISTORTION_FILE.fullmatch(path.name.lower())]:
        yield WarningNote(
            f"has no distortion, and {listed(names)} beside it is not read: Camera.from_opencv takes both"
        )


FORMAT = Format("matrix", lambda source: source.row_lengths == [3, 3, 3], _read, _CONVENTIONS)
PADDED = Format("matrix", _is_padded, _read, _CONVENTIONS)
