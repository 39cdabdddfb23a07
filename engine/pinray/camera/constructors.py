"""The constructors of perspective and parallel cameras, and focal lengths from angles and physical sensors."""

from __future__ import annotations

import math
from dataclasses import replace
from typing import Self

import numpy as np
from numpy.typing import ArrayLike

from pinray.arguments import finite_array, number, one_of, positive, unit_vector
from pinray.camera import algebra
from pinray.camera.checks import Pair, Size, clip_range, half_angle_tangent, image_size, pair, positive_pair
from pinray.camera.core import CameraCore
from pinray.camera.lenses.calibrated import CalibratedLens
from pinray.camera.lenses.model import Parallel
from pinray.camera.pose import Y_UP, Pose
from pinray.errors import InputError

# Each view's azimuth, to the right of the front, and its elevation, in degrees.
VIEWS = {
    "front": (0.0, 0.0),
    "back": (180.0, 0.0),
    "right": (90.0, 0.0),
    "left": (-90.0, 0.0),
    "top": (0.0, 90.0),
    "bottom": (0.0, -90.0),
    "isometric": (45.0, math.degrees(math.asin(3**-0.5))),  # The axes' scales are 1 : 1 : 1.
    "dimetric": (math.degrees(math.asin(8**-0.5)), math.degrees(math.asin(1 / 3))),  # 1 : 1 : ½
    "trimetric": (30.0, 20.0),
}

# Each format's exposed width and height, in millimetres.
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


class ConstructorsMixin(CameraCore):
    @classmethod
    def perspective(
        cls,
        size: ArrayLike,
        hfov: float | None = None,
        *,
        vfov: float | None = None,
        focal_length_mm: float | None = None,
        sensor_mm: ArrayLike | None = None,
        sensor_fit: str = "fill",
        shift: ArrayLike = (0.0, 0.0),
        near: float | None = None,
        far: float | None = None,
    ) -> Self:
        """Build a pinhole camera from fields of view, or from any two of angle, focal length and sensor.

        With none of them, `hfov` is 60. A focal length alone is for a full-frame sensor.

        Args:
            size: The image's (width, height) in pixels.
            hfov: The horizontal field of view in degrees, less than 180.
            vfov: The vertical field of view in degrees. Together with `hfov` it may make the pixels oblong.
            focal_length_mm: The physical focal length in millimetres.
            sensor_mm: The sensor's (width, height) in millimetres, or a format's name, such as "full-frame", "aps-c",
                "four-thirds" or "super-35".
            sensor_fit: What to do if the sensor's aspect is not the image's: "fill" crops the sensor, "fit" shows all
                of it and more, and "stretch" makes the pixels oblong.
            shift: The lens shift (right, up), in image widths and heights. It is applied last.
            near: The depth before which nothing is hit, or None for no limit.
            far: The depth beyond which nothing is hit, or None for no limit.

        Returns:
            A camera at the origin that looks along -z.
        """
        width, height = size = image_size(size)
        fx, fy, millimetres = _focal_lengths(size, hfov, vfov, focal_length_mm, sensor_mm, sensor_fit)
        right, up = pair("shift", shift)
        lens = CalibratedLens(size, fx, fy, width * (0.5 - right), height * (0.5 + up), focal_length_mm=millimetres)
        return cls(lens, Pose(), *clip_range(near, far))

    @classmethod
    def from_frustum(
        cls,
        left: float,
        right: float,
        bottom: float,
        top: float,
        near: float,
        far: float | None,
        size: ArrayLike,
        *,
        parallel: bool = False,
    ) -> Self:
        """Build the camera of glFrustum's or glOrtho's arguments.

        Args:
            left: The x of the image's left edge on the near plane, in scene units.
            right: The x of its right edge.
            bottom: The y of its bottom edge.
            top: The y of its top edge.
            near: The depth of the near plane, at which the camera clips. It is positive unless `parallel` is set.
            far: The depth of the far plane, or None or infinity for no limit.
            size: The image's (width, height) in pixels.
            parallel: Whether the projection is glOrtho's rather than glFrustum's.

        Returns:
            A camera at the origin that looks along -z.
        """
        width, height = size = image_size(size)
        left, right = number("left", left), number("right", right)
        bottom, top = number("bottom", bottom), number("top", top)
        if left == right or bottom == top:
            raise InputError("left must differ from right" if left == right else "bottom must differ from top")
        across, down = width / (right - left), height / (top - bottom)
        depth = 1.0 if parallel else positive("near", near)
        lens = CalibratedLens(size, across * depth, down * depth, -left * across, top * down)
        return cls(replace(lens, model=Parallel()) if parallel else lens, Pose(), *clip_range(near, far, parallel))

    @classmethod
    def from_viewport(cls, viewport: ArrayLike, distance: float, size: ArrayLike) -> Self:
        """Build the pinhole camera that looks through the middle of a rectangular window.

        Args:
            viewport: The window's (width, height) in scene units, or one number for a square.
            distance: The distance from the eye to the window, in scene units.
            size: The image's (width, height) in pixels.

        Returns:
            A camera at the origin that looks along -z.
        """
        width, height = size = image_size(size)
        (across, down), distance = positive_pair("viewport", viewport), positive("distance", distance)
        return cls(CalibratedLens(size, width * distance / across, height * distance / down, width / 2, height / 2))

    @classmethod
    def from_abc(cls, a: ArrayLike, b: ArrayLike, c: ArrayLike, center: ArrayLike, size: ArrayLike) -> Self:
        """Build the planar pinhole camera in which position (u, v) sees center + (a·u + b·v + c)·w, for w > 0.

        The image may be skewed or mirrored.

        Args:
            a: (3,) the world vector from one pixel to the next along a row.
            b: (3,) the world vector from one pixel to the next down a column.
            c: (3,) the world vector from `center` to the image's top left corner.
            center: (3,) the centre of projection in the world.
            size: The image's (width, height) in pixels.

        Returns:
            A camera at `center`, turned as the vectors say.
        """
        a, b, c = (finite_array(name, vector, (3,)) for name, vector in zip("abc", (a, b, c), strict=True))
        along = unit_vector("a", a)
        normal = np.cross(along, unit_vector("b", b))
        if math.hypot(*normal) < 1e-12:
            raise InputError("a and b must not be parallel")
        normal /= math.hypot(*normal)
        if abs(normal @ unit_vector("c", c)) < 1e-12:
            raise InputError("c must not lie in the plane of a and b")
        handedness = np.sign(normal @ c)
        right, forward = along * handedness, normal * handedness
        down = np.cross(forward, right)
        steps = np.array([right, down, forward]) @ np.array([a, b, c]).T
        (fx, skew, cx), (_, fy, cy), _ = (np.linalg.inv(np.triu(steps)) * steps[2, 2]).tolist()
        lens = CalibratedLens(image_size(size), fx, fy, cx, cy, skew, pixel_width=math.hypot(*a))
        return cls(lens, Pose.of(np.array([right, -down, -forward]).T, finite_array("center", center, (3,))))

    @classmethod
    def orthographic(
        cls,
        size: ArrayLike,
        height: float | None = None,
        *,
        width: float | None = None,
        view: str = "front",
        up: ArrayLike = Y_UP,
        near: float | None = None,
        far: float | None = None,
    ) -> Self:
        """Build an orthographic camera.

        Its rays start on the image plane, so follow it with `fit`, place it outside the scene, or give a negative
        `near`.

        Args:
            size: The image's (width, height) in pixels.
            height: The height that the image covers, in scene units. If `width` is not given either, it is 2.
            width: The width that the image covers. Together with `height` it may make the pixels oblong.
            view: "front", "back", "left", "right", "top", "bottom", "isometric", "dimetric" or "trimetric".
            up: (3,) the world's up. The front view looks along -z if that is +y, and along +y if it is +z.
            near: The depth before which nothing is hit, or None for the image plane. It may be negative.
            far: The depth beyond which nothing is hit, or None for no limit.

        Returns:
            A camera at the origin, turned to `view`.
        """
        pose = _view_pose(*VIEWS[one_of("view", view, VIEWS)], up)
        return cls(_parallel_lens(size, width, height, Parallel()), pose, *clip_range(near, far, parallel=True))

    @classmethod
    def oblique(
        cls,
        size: ArrayLike,
        height: float | None = None,
        *,
        width: float | None = None,
        angle: float = 45.0,
        depth_scale: float = 1.0,
        up: ArrayLike = Y_UP,
    ) -> Self:
        """Build an oblique parallel camera: a front view in which depth recedes across the image.

        Args:
            size: The image's (width, height) in pixels.
            height: The height that the image covers, in scene units. If `width` is not given either, it is 2.
            width: The width that the image covers. Together with `height` it may make the pixels oblong.
            angle: The direction in which depth recedes, in degrees anticlockwise from the image's right.
            depth_scale: The length at which one unit of depth is drawn.
            up: (3,) the world's up.

        Returns:
            A camera at the origin, with the front view of `orthographic`.
        """
        radians, scale = math.radians(number("angle", angle)), number("depth_scale", depth_scale, 0, 1e6)
        model = Parallel(scale * math.cos(radians), scale * math.sin(radians))
        return cls(_parallel_lens(size, width, height, model), _view_pose(0, 0, up))

    @classmethod
    def cavalier(
        cls, size: ArrayLike, height: float | None = None, *, angle: float = 45.0, up: ArrayLike = Y_UP
    ) -> Self:
        """Build the `oblique` camera that draws depth at its full length.

        Args:
            size: The image's (width, height) in pixels.
            height: The height that the image covers, in scene units. The default is 2.
            angle: The direction in which depth recedes, in degrees anticlockwise from the image's right.
            up: (3,) the world's up.

        Returns:
            A camera at the origin, with the front view of `orthographic`.
        """
        return cls.oblique(size, height, angle=angle, depth_scale=1.0, up=up)

    @classmethod
    def cabinet(
        cls, size: ArrayLike, height: float | None = None, *, angle: float = 45.0, up: ArrayLike = Y_UP
    ) -> Self:
        """Build the `oblique` camera that draws depth at half its length.

        Args:
            size: The image's (width, height) in pixels.
            height: The height that the image covers, in scene units. The default is 2.
            angle: The direction in which depth recedes, in degrees anticlockwise from the image's right.
            up: (3,) the world's up.

        Returns:
            A camera at the origin, with the front view of `orthographic`.
        """
        return cls.oblique(size, height, angle=angle, depth_scale=0.5, up=up)


def _parallel_lens(size: ArrayLike, width: float | None, height: float | None, model: Parallel) -> CalibratedLens:
    columns, rows = size = image_size(size)
    if width is None:
        fx = fy = rows / positive("height", 2.0 if height is None else height)
    else:
        fx = columns / positive("width", width)
        fy = fx if height is None else rows / positive("height", height)
    return CalibratedLens(size, fx, fy, columns / 2, rows / 2, model=model)


def _view_pose(azimuth: float, elevation: float, up: ArrayLike) -> Pose:
    """Return the pose at the origin that looks in from this azimuth and elevation, in degrees."""
    up = unit_vector("up", up)
    level = algebra.look_rotation(algebra.level_forward(up), up)
    swing = algebra.rotation_from_vector(np.radians([0.0, azimuth, 0.0]))
    turn = swing @ algebra.rotation_from_vector(np.radians([-elevation, 0.0, 0.0]))
    return Pose.of(level @ (turn if azimuth % 90 else turn.round()), np.zeros(3))


def _focal_lengths(
    size: Size,
    hfov: float | None,
    vfov: float | None,
    focal_length_mm: float | None,
    sensor_mm: ArrayLike | None,
    sensor_fit: str,
) -> tuple[float, float, float | None]:
    """Return fx and fy in pixels, and the focal length in millimetres if the arguments determine it."""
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
