"""Focal lengths from fields of view and from physical sensors."""

from numpy.typing import ArrayLike

from pinray.arguments import one_of, positive
from pinray.camera.checks import Pair, Size, half_angle_tangent, positive_pair
from pinray.errors import InputError

# The exposed width and height in millimetres.
SENSOR_FORMATS = {
    "super-8": (5.79, 4.01),
    "1/2.3-inch": (6.17, 4.55),
    "16mm": (10.26, 7.49),
    "super-16": (12.52, 7.41),
    "1-inch": (13.2, 8.8),
    "four-thirds": (17.3, 13.0),
    "academy": (21.95, 16.0),
    "aps-c": (23.6, 15.7),
    "super-35": (24.89, 18.66),
    "full-frame": (36.0, 24.0),
    "35mm": (36.0, 24.0),
    "65mm": (52.63, 23.01),
    "645": (56.0, 41.5),
    "6x6": (56.0, 56.0),
    "6x7": (70.0, 56.0),
    "imax": (70.41, 52.63),
    "4x5": (127.0, 101.6),
}
SENSOR_FITS = ("fill", "fit", "stretch")
DEFAULT_HFOV = 60.0


def focal_lengths(
    size: Size,
    hfov: float | None,
    vfov: float | None,
    focal_length_mm: float | None,
    sensor_mm: ArrayLike | None,
    sensor_fit: str,
) -> tuple[float, float, float | None]:
    """fx and fy in pixels, and the focal length in millimetres if it is known, from any two of the three."""
    one_of("sensor_fit", sensor_fit, SENSOR_FITS)
    millimetres = None if focal_length_mm is None else positive("focal_length_mm", focal_length_mm)
    if millimetres and hfov is None and vfov is None:
        across, down = _pixels_per_mm(size, "full-frame" if sensor_mm is None else sensor_mm, sensor_fit)
        return millimetres * across, millimetres * down, millimetres
    if millimetres and sensor_mm is not None:
        raise InputError("give two of a field of view, focal_length_mm and sensor_mm: the third follows from them")

    across, down = (1.0, 1.0) if sensor_mm is None else _pixels_per_mm(size, sensor_mm, sensor_fit)
    if vfov is None:
        fx = size[0] / 2 / half_angle_tangent("hfov", DEFAULT_HFOV if hfov is None else hfov)
        fy = fx * (down / across)
    else:
        fy = size[1] / 2 / half_angle_tangent("vfov", vfov)
        fx = fy * (across / down) if hfov is None else size[0] / 2 / half_angle_tangent("hfov", hfov)
    return fx, fy, millimetres if sensor_mm is None else fx / across


def _pixels_per_mm(size: Size, sensor_mm: ArrayLike, sensor_fit: str) -> Pair:
    if isinstance(sensor_mm, str):
        sensor_mm = SENSOR_FORMATS[one_of("sensor_mm", sensor_mm.lower(), SENSOR_FORMATS)]
    width, height = positive_pair("sensor_mm", sensor_mm)
    across, down = size[0] / width, size[1] / height
    if sensor_fit == "stretch":
        return across, down
    density = max(across, down) if sensor_fit == "fill" else min(across, down)
    return density, density
