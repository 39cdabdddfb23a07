"""What every reader yields: as much of each view as its file tells."""

from collections.abc import Callable, Hashable
from dataclasses import dataclass

from pinray.arguments import Floats
from pinray.camera import Camera
from pinray.camera.checks import Size
from pinray.camera.pose import Pose
from pinray.errors import FormatError


@dataclass(frozen=True)
class Calibration:
    """A lens that is `build(*parameters, size)`. A value, so that views which share one build it once."""

    build: Callable[..., Camera]
    parameters: tuple[Hashable, ...]
    size: Size | None = None
    # A field of view holds at any size. A focal length in pixels holds at one.
    fits_any_size: bool = False


@dataclass(frozen=True)
class View:
    name: str
    place: str
    lens: Camera | Calibration | None = None
    # With none, the camera stays where `lens` has it.
    pose: Pose | None = None


def opencv_calibration(
    matrix: Floats, size: Size | None = None, coefficients: Floats | None = None, *, fisheye: bool = False
) -> Calibration:
    """From a row-major camera matrix with pixel centres at integers."""
    entries = tuple(matrix.ravel().tolist())
    if not any(entries):
        raise FormatError("the camera matrix is all zeros: the camera was never calibrated")
    if entries[3] or entries[6:] != (0, 0, 1) or min(entries[0], entries[4]) <= 0:
        shown = " ".join(f"{entry:g}" for entry in entries)
        raise FormatError(f"the camera matrix must be fx skew cx 0 fy cy 0 0 1 with fx and fy positive, not {shown}")
    terms = tuple(coefficients.tolist()) if coefficients is not None and coefficients.any() else None
    return Calibration(_opencv_camera, (entries, terms, fisheye), size)


def _opencv_camera(matrix: tuple[float, ...], dist: tuple[float, ...] | None, fisheye: bool, size: Size) -> Camera:
    return Camera.from_opencv([matrix[0:3], matrix[3:6], matrix[6:9]], size, dist=dist, fisheye=fisheye)
