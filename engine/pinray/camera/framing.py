"""Changing what the image covers."""

import math
from dataclasses import replace
from types import EllipsisType
from typing import Self

import numpy as np
from numpy.typing import ArrayLike

from pinray.arguments import number, positive
from pinray.camera import fitting
from pinray.camera.checks import Pair, Size, clip_range, exactly_one, image_size
from pinray.camera.core import CameraCore
from pinray.camera.pose import Pose
from pinray.errors import InputError


class Framing(CameraCore):
    def clipped(self, near: float | EllipsisType | None = ..., far: float | EllipsisType | None = ...) -> Self:
        """Hide what is nearer than `near` or farther than `far`. None removes a limit; one left out stays.

        They are depths for a linear camera, and distances along the ray for any other. A parallel camera's `near` may
        be negative, and it then also sees what lies behind its image plane.
        """
        near, far = clip_range(self.near if near is ... else near, self.far if far is ... else far, self.is_parallel)
        return replace(self, near=near, far=far)

    def fit(self, subject: fitting.Bounded | ArrayLike, margin: float = 0.03) -> Self:
        """Move without turning until a scene, a mesh or points (..., 3) just fill the image.

        `margin` is the share of the image left free on each side. A parallel camera zooms as well. A near or far
        limit that would cut the subject is removed.
        """
        if self.lens.calibration is None:
            self._require_image("fit")
        points = fitting.subject_points(subject)
        middle = (points.min(0) + points.max(0)) / 2
        local = (points - middle) @ self.pose.rotation
        eye, zoom = fitting.frame(self.lens, local, number("margin", margin, 0, 0.49))
        camera = self.zoom(zoom) if self.is_parallel else self

        nearest = farthest = eye[2] - local[:, 2]
        if not self.is_parallel and not self.is_linear:
            nearest = farthest = np.linalg.norm(local - eye, axis=1)
        elif not self.is_linear:
            farthest = nearest / np.nanmin(-self.lens.sample_directions()[..., 2])
        return replace(
            camera,
            pose=Pose.of(self.pose.rotation, middle + self.pose.rotation @ eye),
            near=self.near if self.near and self.near < nearest.min() else None,
            far=self.far if self.far and self.far > farthest.max() else None,
        )

    def zoom(self, factor: float) -> Self:
        """Scale the focal length about the principal point."""
        return replace(self, lens=self.lens.zoomed(positive("factor", factor)))

    def shift(self, right: float = 0.0, up: float = 0.0) -> Self:
        """Slide the view by image widths and heights without turning, as a shift lens does."""
        self._require_image("shift")
        width, height = self.size
        return self._reframed(self.size, (1.0, 1.0), (number("right", right) * width, -number("up", up) * height))

    def resize(self, factor: float | None = None, *, size: ArrayLike | None = None) -> Self:
        """The same view in more or fewer pixels. Sizes round to nearest, and each axis scales by its own ratio."""
        self._require_image("resize")
        exactly_one(factor=factor, size=size)
        if size is None:
            assert factor is not None
            if np.ndim(factor):
                raise InputError(f"factor must be one number: for a new size write resize(size={factor!r})")
            size = np.maximum(np.floor(np.multiply(self.size, positive("factor", factor)) + 0.5), 1)
        width, height = size = image_size(size)
        return self._reframed(size, (width / self.size[0], height / self.size[1]), (0.0, 0.0))

    def crop(self, u0: float, v0: float, u1: float, v1: float) -> Self:
        """The window from (u0, v0) up to (u1, v1), which may reach beyond the image."""
        self._require_image("crop")
        u0, v0, u1, v1 = number("u0", u0), number("v0", v0), number("u1", u1), number("v1", v1)
        for name, extent in ("u1 - u0", u1 - u0), ("v1 - v0", v1 - v0):
            if not 0.5 < extent < math.inf or abs(extent - round(extent)) > 1e-6:
                raise InputError(f"{name} must be a whole number of pixels, at least 1, not {extent:g}")
        return self._reframed(image_size(np.round([u1 - u0, v1 - v0])), (1.0, 1.0), (u0, v0))

    def _reframed(self, size: Size, scale: Pair, corner: Pair) -> Self:
        return replace(self, lens=self.lens.reframed(size, scale, corner))
