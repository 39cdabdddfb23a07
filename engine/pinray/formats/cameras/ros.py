"""ROS camera_info, as a calibration file or a recorded message. The camera is the raw image's, not the rectified."""

from collections.abc import Iterator

from pinray.errors import FormatError
from pinray.formats.cameras import poses
from pinray.formats.cameras.source import Source
from pinray.formats.cameras.values import Record, at, integer, numbers, record, required, size_of, string
from pinray.formats.cameras.views import Calibration, View, opencv_calibration

_IS_FISHEYE = {
    **dict.fromkeys(("", "none", "plumb_bob", "radtan", "rational_polynomial"), False),
    **dict.fromkeys(("equidistant", "fisheye"), True),
}
# A message's short names for what a calibration file spells out.
_SPELLED_OUT = {"k": "camera_matrix", "d": "distortion_coefficients", "width": "image_width", "height": "image_height"}


def is_ros(document: Record) -> bool:
    keys = _by_file_names(document).keys()
    if keys & {"extrinsic_parameters", "rvecs"}:  # OpenCV's, with a lens model named as ROS names them.
        return False
    # A file cut short before its distortion must not pass for OpenCV's pinhole.
    cut_short = "camera_name" in keys and not any("dist" in key for key in keys)
    marked = cut_short or "rectification_matrix" in keys or {"distortion_model", "image_width"} <= keys
    return marked and "camera_matrix" in keys


def read(source: Source) -> Iterator[View]:
    info = _by_file_names(source.document)
    with at(source.path):
        lens = _as_delivered(info)
        name = string("camera_name", info.get("camera_name") or "camera")
    yield View(name, str(source.path), lens, poses.ORIGIN)


def is_fisheye(model: object) -> bool:
    name = string("distortion_model", model).strip().lower()
    if name not in _IS_FISHEYE:
        raise FormatError(f"distortion_model is {model!r}, not plumb_bob, radtan, rational_polynomial or equidistant")
    return _IS_FISHEYE[name]


def _by_file_names(document: Record) -> Record:
    return {_SPELLED_OUT.get(key.lower(), key.lower()): value for key, value in document.items()}


def _as_delivered(info: Record) -> Calibration:
    """The calibration is of the whole sensor. A driver may deliver a region of it, and bin that."""
    matrix = numbers("camera_matrix", info["camera_matrix"], 9).reshape(3, 3)
    coefficients = numbers("distortion_coefficients", required(info, "distortion_coefficients"))
    size = size_of(required(info, "image_width"), required(info, "image_height"))
    region = record("roi", info.get("roi", {}))
    left, top, *extent = (integer(key, region.get(key, 0)) for key in ("x_offset", "y_offset", "width", "height"))
    binning = [max(integer(key, info.get(key, 1)), 1) for key in ("binning_x", "binning_y")]
    for axis, (offset, step) in enumerate(zip((left, top), binning, strict=True)):
        matrix[axis, 2] -= offset + (step - 1) / 2
        matrix[axis] /= step
    width, height = ((part or whole) // step for part, whole, step in zip(extent, size, binning, strict=True))
    fisheye = is_fisheye(info.get("distortion_model", ""))
    return opencv_calibration(matrix, size_of(width, height), coefficients, fisheye=fisheye)
