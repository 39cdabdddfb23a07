"""ROS camera_info, as a calibration file or a recorded message. It describes the raw image and the rectified one."""

from collections.abc import Iterator

from pinray.arguments import Floats
from pinray.camera.checks import Size
from pinray.errors import FormatError
from pinray.formats.cameras import poses
from pinray.formats.cameras.format import Format
from pinray.formats.cameras.lenses import matrix_calibration, opencv_model
from pinray.formats.cameras.source import Source
from pinray.formats.cameras.unread import unread
from pinray.formats.cameras.values import Record, at, integer, numbers, record, required, size_of, string
from pinray.formats.cameras.views import Note, ReaderItem, ViewRecord

_IS_FISHEYE = {
    **dict.fromkeys(("", "none", "plumb_bob", "radtan", "rational_polynomial"), False),
    **dict.fromkeys(("equidistant", "fisheye"), True),
}
# A message has short names for the keys that a calibration file spells out.
_SPELLED_OUT = {
    "k": "camera_matrix",
    "d": "distortion_coefficients",
    "r": "rectification_matrix",
    "p": "projection_matrix",
    "width": "image_width",
    "height": "image_height",
}
_KEYS = (*_SPELLED_OUT.values(), "distortion_model", "camera_name", "binning_x", "binning_y", "roi")


def raw_view(source: Source, info: Record) -> ViewRecord:
    with at(source.path):
        matrix, size = _as_delivered(info, numbers("camera_matrix", required(info, "camera_matrix"), 9).reshape(3, 3))
        coefficients = numbers("distortion_coefficients", required(info, "distortion_coefficients"))
        model = opencv_model(coefficients, fisheye=_is_fisheye(info.get("distortion_model", "")))
        return ViewRecord(_name(info), str(source.path), matrix_calibration(matrix, size, model), poses.ORIGIN)


def rectified_view(source: Source, info: Record) -> Iterator[ReaderItem]:
    with at(source.path):
        projection = projection_of(info)
        if _region(info) not in ([0, 0, 0, 0], [0, 0, *_sensor_size(info)]):
            raise FormatError("the rectified image of a region of interest is not read")
        lens = matrix_calibration(*_as_delivered(info, projection[:, :3].copy()))
        view = ViewRecord(_name(info), str(source.path), lens, poses.from_projection(projection))
    yield from (Note("rectified: the world is the frame of the first rectified camera"), view)


def projection_of(info: Record) -> Floats:
    projection = numbers("projection_matrix", required(info, "projection_matrix"), 12).reshape(3, 4)
    matrix_calibration(projection[:, :3])  # This raises a clear error for a matrix that has no inverse.
    return projection


def _fits(source: Source) -> bool:
    keys = _info(source).keys()
    if keys & {"extrinsic_parameters", "rvecs"}:  # This is OpenCV's file, with a lens model named as in ROS.
        return False
    # A file cut short before its distortion must not pass for OpenCV's pinhole.
    cut_short = "camera_name" in keys and not any("dist" in key for key in keys)
    is_rectifiable = "rectification_matrix" in map(str.lower, source.document)
    return (cut_short or is_rectifiable or {"distortion_model", "image_width"} <= keys) and "camera_matrix" in keys


def _read(source: Source) -> Iterator[ReaderItem]:
    info = _info(source)
    yield raw_view(source, info)
    if "projection_matrix" in info:
        yield Note("the raw image's lens: rectified=True / --rectified reads the rectified camera")
    yield from _unread(source)


def _read_rectified(source: Source) -> Iterator[ReaderItem]:
    yield from rectified_view(source, _info(source))
    yield from _unread(source)


def _unread(source: Source) -> Iterator[ReaderItem]:
    info = _info(source)
    # R with no P beside it rectifies nothing, and may be a pose.
    known = set(_KEYS) if "projection_matrix" in info else set(_KEYS) - {"rectification_matrix"}
    yield from unread(source.document, [key for key in source.document if _as_in_a_file(key) in known])


def _info(source: Source) -> Record:
    return {_as_in_a_file(key): value for key, value in source.document.items()}


def _as_in_a_file(key: str) -> str:
    return _SPELLED_OUT.get(key.lower(), key.lower())


def _name(info: Record) -> str:
    return string("camera_name", info.get("camera_name") or "camera")


def _is_fisheye(model: object) -> bool:
    name = string("distortion_model", model).strip().lower()
    if name not in _IS_FISHEYE:
        raise FormatError(f"distortion_model is {model!r}, not plumb_bob, radtan, rational_polynomial or equidistant")
    return _IS_FISHEYE[name]


def _sensor_size(info: Record) -> Size:
    return size_of(required(info, "image_width"), required(info, "image_height"))


def _region(info: Record) -> list[int]:
    region = record("roi", info.get("roi", {}))
    return [integer(key, region.get(key, 0)) for key in ("x_offset", "y_offset", "width", "height")]


def _as_delivered(info: Record, matrix: Floats) -> tuple[Floats, Size]:
    """Adjust the whole sensor's calibration to the region that the driver delivers, and to its binning."""
    size, (left, top, *extent) = _sensor_size(info), _region(info)
    binning = [max(integer(key, info.get(key, 1)), 1) for key in ("binning_x", "binning_y")]
    for axis, (offset, step) in enumerate(zip((left, top), binning, strict=True)):
        matrix[axis, 2] -= offset + (step - 1) / 2
        matrix[axis] /= step
    width, height = ((part or whole) // step for part, whole, step in zip(extent, size, binning, strict=True))
    return matrix, size_of(width, height)


FORMAT = Format(
    "ros",
    _fits,
    _read,
    "OpenCV's axes; pixel centres at integers",
    read_rectified=_read_rectified,
)
