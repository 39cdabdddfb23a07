"""The constructors of linear cameras. Each stands at the origin and looks along −z, unless it says otherwise."""

import math
from dataclasses import replace
from typing import Self

import numpy as np
from numpy.typing import ArrayLike

from pinray.arguments import finite_array, number, one_of, positive, unit_vector
from pinray.camera import algebra, film
from pinray.camera.checks import clip_range, image_size, pair, positive_pair
from pinray.camera.core import CameraCore
from pinray.camera.lenses.calibrated import CalibratedLens
from pinray.camera.lenses.model import Parallel
from pinray.camera.pose import Y_UP, Pose
from pinray.errors import InputError

# Where the camera stands: the degrees to the right of the front, and above the horizon.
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


class Building(CameraCore):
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
        """A pinhole camera from one or both fields of view, or from any two of angle, focal length and sensor.

        With none of them `hfov` is 60, and a focal length alone is for a full-frame sensor. `sensor_mm` is a
        (width, height) or a format's name. Where its aspect is not the image's, "fill" crops the sensor, "fit" shows
        all of it and more, and "stretch" makes the pixels oblong. `shift` then slides the view right and up, in image
        widths and heights.
        """
        width, height = size = image_size(size)
        fx, fy, millimetres = film.focal_lengths(size, hfov, vfov, focal_length_mm, sensor_mm, sensor_fit)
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
        """glFrustum's camera, or glOrtho's if `parallel`. It clips at `near`, which for glOrtho may be negative,
        and at `far`."""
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
        """The camera that looks through the middle of a window of `viewport` (width, height) at `distance`."""
        width, height = size = image_size(size)
        (across, down), distance = positive_pair("viewport", viewport), positive("distance", distance)
        return cls(CalibratedLens(size, width * distance / across, height * distance / down, width / 2, height / 2))

    @classmethod
    def from_abc(cls, a: ArrayLike, b: ArrayLike, c: ArrayLike, center: ArrayLike, size: ArrayLike) -> Self:
        """The planar pinhole, where P = center + (a·u + b·v + c)·w for w > 0.

        `a` is one pixel along a row, `b` one down a column, and `c` leads from the centre to the top left corner.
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
        """A parallel camera that sees `height` or `width` scene units, or both; by default a height of 2.

        `view` turns it: "front", "back", "left", "right", "top", "bottom", "isometric", "dimetric" or "trimetric".
        Rays start on the image plane, so follow it with `fit`, place it outside the scene or give a negative `near`.
        """
        pose = _standing(*VIEWS[one_of("view", view, VIEWS)], up)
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
        """A parallel front view whose depth, times `depth_scale`, recedes `angle` degrees anticlockwise from right."""
        radians, scale = math.radians(number("angle", angle)), number("depth_scale", depth_scale, 0, 1e6)
        model = Parallel(scale * math.cos(radians), scale * math.sin(radians))
        return cls(_parallel_lens(size, width, height, model), _standing(0, 0, up))

    @classmethod
    def cavalier(
        cls, size: ArrayLike, height: float | None = None, *, angle: float = 45.0, up: ArrayLike = Y_UP
    ) -> Self:
        """Oblique, with depth at its full length."""
        return cls.oblique(size, height, angle=angle, depth_scale=1.0, up=up)

    @classmethod
    def cabinet(
        cls, size: ArrayLike, height: float | None = None, *, angle: float = 45.0, up: ArrayLike = Y_UP
    ) -> Self:
        """Oblique, with depth at half its length."""
        return cls.oblique(size, height, angle=angle, depth_scale=0.5, up=up)


def _parallel_lens(size: ArrayLike, width: float | None, height: float | None, model: Parallel) -> CalibratedLens:
    columns, rows = size = image_size(size)
    if width is None:
        fx = fy = rows / positive("height", 2.0 if height is None else height)
    else:
        fx = columns / positive("width", width)
        fy = fx if height is None else rows / positive("height", height)
    return CalibratedLens(size, fx, fy, columns / 2, rows / 2, model=model)


def _standing(azimuth: float, elevation: float, up: ArrayLike) -> Pose:
    up = unit_vector("up", up)
    level = algebra.look_rotation(algebra.level_forward(up), up)
    swing = algebra.rotation_from_vector(np.radians([0.0, azimuth, 0.0]))
    turn = swing @ algebra.rotation_from_vector(np.radians([-elevation, 0.0, 0.0]))
    return Pose.of(level @ (turn if azimuth % 90 else turn.round()), np.zeros(3))
