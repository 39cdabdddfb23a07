"""Open3D's JSON cameras, whose matrices are column-major, and its .log trajectories."""

from collections.abc import Iterator

from pinray.camera.pose import Pose
from pinray.errors import FormatError
from pinray.formats.cameras import poses
from pinray.formats.cameras.format import Format
from pinray.formats.cameras.lenses import matrix_calibration
from pinray.formats.cameras.source import Source
from pinray.formats.cameras.unread import merged, unread
from pinray.formats.cameras.values import Record, at, fields, numbers, record, required, sequence, size_of
from pinray.formats.cameras.views import Calibration, ReaderItem, ViewRecord
from pinray.formats.names import frame_name

_KEYS = ("intrinsic_matrix", "width", "height", "class_name", "version_major", "version_minor")


def _is_json(source: Source) -> bool:
    document = source.document
    if document.get("class_name") in ("PinholeCameraParameters", "PinholeCameraTrajectory", "ViewTrajectory"):
        return True
    views = document.get("parameters")
    first = views[0] if isinstance(views, list) and views and isinstance(views[0], dict) else document
    lens = first.get("intrinsic", first)
    matrix = lens.get("intrinsic_matrix") if isinstance(lens, dict) else None
    # OpenCV's users choose that key too, but their matrix is row-major, so its third number is cx.
    return isinstance(matrix, list) and matrix[2:3] == [0]


def _read_json(source: Source) -> Iterator[ReaderItem]:
    document = source.document
    if "intrinsic_matrix" in document:
        with at(source.path):
            lens = _lens(document)
        yield ViewRecord("camera", str(source.path), lens, poses.ORIGIN)
        yield from unread(document, _KEYS)
        return
    with at(source.path):
        entries = _entries(document)
    parts = [document]
    for index, entry in enumerate(entries):
        with at(place := f"{source.path}: view {index}"):
            entry = record("the view", entry)
            lens = _lens(record("intrinsic", required(entry, "intrinsic")))
            matrix = numbers("extrinsic", required(entry, "extrinsic"), 16).reshape(4, 4).T
            pose = Pose.from_matrix("extrinsic", matrix, "opencv", inverse=True)
        parts += entry, entry["intrinsic"]
        yield ViewRecord(frame_name(index), place, lens, pose)
    yield from unread(merged(parts), (*_KEYS, "parameters", "intrinsic", "extrinsic"))


def _read_log(source: Source) -> Iterator[ViewRecord]:
    """Read a .log file, in which each pose is a line of three whole numbers and then the rows of world from camera."""
    lines = list(source.lines())
    for start in range(0, len(lines), 5):
        rows = []
        for (place, line), count in zip(lines[start : start + 5], (3, 4, 4, 4, 4), strict=False):
            with at(place):
                rows.append(numbers("this line of a .log pose", fields(line), count))
        with at(place := lines[start][0]):
            if len(rows) < 5:
                raise FormatError(f"the file ends after {len(rows) - 1} of this pose's 4 rows")
            pose = Pose.from_matrix("the pose", rows[1:], "opencv", inverse=False)
        yield ViewRecord(frame_name(start // 5), place, None, pose)


def _entries(document: Record) -> list[object]:
    if document.get("class_name") == "ViewTrajectory":
        raise FormatError("an Open3D ViewTrajectory is the state of a window: save a PinholeCameraTrajectory instead")
    if "parameters" in document:
        return sequence("parameters", document["parameters"])
    if document.get("class_name") == "PinholeCameraTrajectory":  # This is the old layout, with one lens for all poses.
        extrinsics = sequence("extrinsic", required(document, "extrinsic"))
        return [document | {"extrinsic": extrinsic} for extrinsic in extrinsics]
    return [document]


def _lens(intrinsic: Record) -> Calibration:
    matrix = numbers("intrinsic_matrix", required(intrinsic, "intrinsic_matrix"), 9).reshape(3, 3).T
    return matrix_calibration(matrix, size_of(required(intrinsic, "width"), required(intrinsic, "height")))


JSON = Format("open3d", _is_json, _read_json, "camera from world by columns; OpenCV's axes; pixel centres at integers")
LOG = Format(
    "open3d-log",
    lambda source: source.row_lengths[:2] == [3, 4],
    _read_log,
    poses.BARE_CONVENTIONS,
    has_bare_poses=True,
)
