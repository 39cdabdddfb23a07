"""Record3D's metadata, on its own or inside an .r3d file."""

from collections.abc import Iterator

from pinray.errors import FormatError
from pinray.formats.cameras import poses
from pinray.formats.cameras.format import Format
from pinray.formats.cameras.layout import in_folders
from pinray.formats.cameras.lenses import integer_calibration, matrix_calibration
from pinray.formats.cameras.source import Source
from pinray.formats.cameras.unread import unread_by_name
from pinray.formats.cameras.values import at, numbers, required, sequence, size_of
from pinray.formats.cameras.views import ReaderItem, SkippedView, ViewRecord

_LENSES = "perFrameIntrinsicCoeffs"


def _fits(source: Source) -> bool:
    matrix = source.document.get("K")
    is_by_columns = isinstance(matrix, list) and matrix[2:3] == [0]
    return is_by_columns and source.document.keys() >= {"poses", "w", "h"}


def _read(source: Source) -> Iterator[ReaderItem]:
    document = source.document
    with at(source.path):
        size = size_of(document["w"], document["h"])
        shared = matrix_calibration(numbers("K", document["K"], 9).reshape(3, 3).T, size)
        # Each frame may have its own lens, since the focal length changes as the phone focuses.
        rows, lenses = sequence("poses", required(document, "poses")), sequence(_LENSES, document.get(_LENSES, []))
        if lenses and len(lenses) != len(rows):
            raise FormatError(f"has {len(rows):,} poses but {len(lenses):,} of {_LENSES}")
    yield from unread_by_name(document, ("w", "h", "K", "poses", _LENSES), harmless=("initPose", "cameraType"))
    for index, row in enumerate(rows):
        with at(place := f"{source.path}: frame {index}"):
            x, y, z, w, *center = numbers("a pose", row, 7)
            if not any((x, y, z, w)):
                yield SkippedView(str(index), "lost tracking")
                continue
            pose = poses.from_position(poses.quaternion_rotation(w, x, y, z), center, "opengl")
            lens = integer_calibration(numbers(_LENSES, lenses[index], 4).tolist(), size) if lenses else shared
        yield ViewRecord(str(index), place, lens, pose)


FORMAT = Format(
    "record3d",
    _fits,
    _read,
    "world from camera; OpenGL's axes; pixel centres at integers",
    photograph_folders=in_folders("rgb", "rgbd"),
)
