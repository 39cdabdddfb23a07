"""Detects a camera file's format, and names the formats that pinray recognises but does not read."""

import re
from pathlib import Path

from pinray.errors import FormatError, PinrayError
from pinray.formats.cameras import opencv
from pinray.formats.cameras.catalog import FORMATS
from pinray.formats.cameras.containers import array_shape
from pinray.formats.cameras.format import Format
from pinray.formats.cameras.source import Source

_KNOWN = "the formats that docs/camera-formats.md lists, such as COLMAP's, transforms.json, OpenCV's and Metashape's"

# Each entry has a pattern for the start of the file's text, a pattern for its name, and the message.
_REFUSALS = (
    (
        r"\A\s*NVM_V3",
        r"",
        "a VisualSfM NVM file, whose distortion runs from the image to the ray: open the Bundler file of its "
        "undistorted images (bundle.rd.out), or the model that it was exported from",
    ),
    (
        r'["<]sfm_data_version[">]',
        r"sfm_data.*\.bin",
        "an OpenMVG scene: `openMVG_main_openMVG2Colmap -i sfm_data.bin -o model` makes a COLMAP model of it",
    ),
    (
        r"(?m)^\s*(fileName\s+imageWidth\s+imageHeight|imageName\s+X\s+Y\s+Z\s+Omega|Pix4D camera calibration)",
        r".*_pmatrix\.txt",
        "a Pix4D file: Camera.from_opencv takes the K and R of calibrated_camera_parameters.txt, with t = −R·position",
    ),
    (
        r'"(Camera|Imu)Calibrations"\s*:|graph_uid\s*,\s*tracking_timestamp_us|tracking_timestamp_us\s*,.*_device',
        r".*\.vrs",
        'a Project Aria file: Camera.from_colmap("RAD_TAN_THIN_PRISM_FISHEYE", ...) takes its lens, given the focal '
        "length twice and the principal point plus 0.5",
    ),
    (
        r"\Acalib_time:.*\s+R:",
        r"calib_(velo_to_cam|imu_to_velo)\.txt",
        'a pose of KITTI\'s by itself: open calib_cam_to_cam.txt, with world="lidar" / --world lidar for a sweep',
    ),
    (
        r"(?m)^#name,x,y,(alt|z),(heading|yaw|omega)",
        r"",
        "a RealityCapture CSV file: export XMP files instead",
    ),
)


def format_of(source: Source) -> Format:
    try:
        found = next((each for each in FORMATS if each.fits(source)), None)
    except FormatError as error:
        raise FormatError(refusal(source) or str(error)) from None
    # OpenCV's reader takes whatever has a key such as "intrinsics".
    if found in (None, opencv.FORMAT) and (message := refusal(source)):
        raise FormatError(message)
    if found is None:
        raise FormatError(f"{source.path}: {_why_unknown(source)}")
    return found


def known_format(path: Path) -> Format | None:
    try:
        return format_of(Source(path))
    except PinrayError:
        return None


def format_if_any(path: Path) -> str | None:
    found = known_format(path)
    return found.name if found else None


def _why_unknown(source: Source) -> str:
    if (shape := array_shape(source.path)) is not None:
        return f"holds an array of shape {shape}, but LLFF's poses_bounds.npy has 17 numbers a view"
    if source.document:
        return f"holds no camera matrix or frames, only {', '.join(map(repr, list(source.document)[:6]))}"
    place, first = next(source.lines(), ("", ""))
    if not first:
        return "the file holds no data"
    if source.row_lengths:
        commas = ", and commas that may be decimal commas" if "," in first else ""
        line, count = place.rpartition(": ")[2], source.row_lengths[0]
        return f"{line}: has {count} numbers{commas}, but a pose is a line of 8, 12 or 16, or four lines of 4"
    start = f"it starts with {first[:24]!r}" if "\0" not in source.text else "it is binary"
    return f"not a camera file ({start}): pinray reads {_KNOWN}"


def refusal(source: Source) -> str | None:
    """Return the error message for a known format that is not read, or None. Binary files are known by their names."""
    by_name = (message for _, name, message in _REFUSALS if re.fullmatch(name, source.path.name.lower()))
    by_text = (message for start, _, message in _REFUSALS if re.search(start, source.start))
    try:
        message = next(by_name, None) or next(by_text, None)
    except PinrayError:  # The file cannot be read at all.
        return None
    return message and f"{source.path}: pinray does not read {message}"
