"""Changing what the image covers: clipping, fitting, zooming, shifting, resizing and cropping."""

from __future__ import annotations

import math
from dataclasses import replace
from types import EllipsisType
from typing import Self

import numpy as np
from numpy.typing import ArrayLike

from pinray.arguments import as_array, number, positive
from pinray.camera import fitting
from pinray.camera.checks import Pair, Size, clip_range, exactly_one, image_size
from pinray.camera.core import CameraCore
from pinray.camera.pose import Pose
from pinray.errors import InputError


class FramingMixin(CameraCore):
    def clipped(self, near: float | EllipsisType | None = ..., far: float | EllipsisType | None = ...) -> Self:
        """Set the near and far clipping limits.

        They are depths for a linear camera, and distances along the ray for any other. None removes a limit, and a
        limit that is left out stays as it is.

        Args:
            near: The limit before which nothing is hit, in scene units. A parallel camera's may be negative, and it
                then also sees what lies behind its image plane.
            far: The limit beyond which nothing is hit, in scene units.

        Returns:
            The camera with those limits.
        """
        near, far = clip_range(self.near if near is ... else near, self.far if far is ... else far, self.is_parallel)
        return replace(self, near=near, far=far)

    def fit(self, subject: fitting.Bounded | ArrayLike, margin: float = 0.03) -> Self:
        """Move the camera, without turning it, until the subject just fills the image.

        A parallel camera zooms as well. A near or far limit that would cut the subject is removed.

        Args:
            subject: A scene, a mesh, a point cloud, any object with (2, 3) `bounds`, a list of those, or (..., 3) world
                points.
            margin: The share of the image's width and height to leave free on each side, from 0 to 0.49.

        Returns:
            The moved camera.
        """
        if self.lens.calibration is None:
            self._require_image("fit")
        if self.lens.has_origins:
            raise InputError("fit needs rays that meet or are parallel, but each of these has an origin of its own")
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
        """Scale the focal length, keeping the principal point and the image's size.

        Args:
            factor: A positive number. Above 1, things look larger.

        Returns:
            The zoomed camera.
        """
        return replace(self, lens=self.lens.zoomed(positive("factor", factor)))

    def shift(self, right: float = 0.0, up: float = 0.0) -> Self:
        """Slide the view without turning the camera, as a shift lens does.

        Args:
            right: How far the view moves to the right, in image widths.
            up: How far it moves up, in image heights.

        Returns:
            The camera with its principal point moved the opposite way.
        """
        self._require_image("shift")
        width, height = self.size
        corner = number("right", right) * width, -number("up", up) * height
        return replace(self, lens=self.lens.reframed(self.size, (1.0, 1.0), corner))

    def resize(self, factor: float | None = None, *, size: ArrayLike | None = None) -> Self:
        """Show the same view in more or fewer pixels. Give either `factor` or `size`.

        Args:
            factor: The scale of the width and the height, which are rounded to the nearest pixel.
            size: The new (width, height) in pixels. Another aspect makes the pixels oblong.

        Returns:
            A camera whose image has the same edges.
        """
        self._require_image("resize")
        exactly_one(factor=factor, size=size)
        if size is None:
            assert factor is not None
            if as_array("factor", factor).ndim:
                raise InputError(f"factor must be one number: for a new size write resize(size={factor!r})")
            size = np.maximum(np.floor(np.multiply(self.size, positive("factor", factor)) + 0.5), 1)
        width, height = size = image_size(size)
        return self._reframed(size, (width / self.size[0], height / self.size[1]), (0.0, 0.0))

    def crop(self, u0: float, v0: float, u1: float, v1: float, size: ArrayLike | None = None) -> Self:
        """Take a rectangle of the image, at the same scale or at a given size. It may reach beyond the image.

        Args:
            u0: The left edge, in pixels.
            v0: The top edge.
            u1: The right edge. Without `size`, it must be a whole number of pixels past `u0`.
            v1: The bottom edge, likewise past `v0`.
            size: The new (width, height) in pixels. If the rectangle has another aspect, the pixels are oblong.

        Returns:
            A camera whose image has exactly these edges. Its size is `size`, or else (u1 - u0, v1 - v0).
        """
        self._require_image("crop")
        u0, v0, u1, v1 = number("u0", u0), number("v0", v0), number("u1", u1), number("v1", v1)
        if size is not None:
            width, height = size = image_size(size)
            scale = width / positive("u1 - u0", u1 - u0), height / positive("v1 - v0", v1 - v0)
            return self._reframed(size, scale, (u0, v0))
        for name, extent in ("u1 - u0", u1 - u0), ("v1 - v0", v1 - v0):
            if not 0.5 < extent < math.inf or abs(extent - round(extent)) > 1e-6:
                raise InputError(f"{name} must be a whole number of pixels, at least 1, not {extent:g}: or give size")
        return self._reframed(image_size(np.round([u1 - u0, v1 - v0])), (1.0, 1.0), (u0, v0))

    def _reframed(self, size: Size, scale: Pair, corner: Pair) -> Self:
        lens, readout = self.lens.reframed(size, scale, corner), self._readout
        return self._with_readout(lens, readout.reframed(size, scale, corner)) if readout else replace(self, lens=lens)
