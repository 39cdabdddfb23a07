"""Placing and moving a camera, and reading its pose. All of it keeps the lens."""

import math
from dataclasses import replace
from typing import Self

import numpy as np
from numpy.typing import ArrayLike

from pinray.arguments import Floats, finite_array, number, one_of, positive, unit_vector
from pinray.camera import algebra
from pinray.camera.checks import exactly_one
from pinray.camera.core import CameraCore
from pinray.camera.pose import AXES, Y_UP, Pose

_DIRECTIONS = ("world_from_camera", "camera_from_world")


class Posing(CameraCore):
    def look_at(self, eye: ArrayLike, target: ArrayLike, up: ArrayLike = Y_UP) -> Self:
        """Stand at `eye` with the optical axis through `target`. The view may run straight along `up`."""
        return replace(self, pose=Pose.looking_at(eye, target, up))

    def look_along(self, eye: ArrayLike, direction: ArrayLike, up: ArrayLike = Y_UP) -> Self:
        """Stand at `eye` and look along `direction`."""
        return replace(self, pose=Pose.looking(finite_array("eye", eye, (3,)), unit_vector("direction", direction), up))

    def look_from(self, target: ArrayLike, direction: ArrayLike, distance: float, up: ArrayLike = Y_UP) -> Self:
        """Look at `target` along `direction`, from `distance` away."""
        forward = unit_vector("direction", direction)
        eye = finite_array("target", target, (3,)) - positive("distance", distance) * forward
        return replace(self, pose=Pose.looking(eye, forward, up))

    def with_pose(
        self,
        world_from_camera: ArrayLike | None = None,
        *,
        camera_from_world: ArrayLike | None = None,
        axes: str = "opengl",
        row_vectors: bool = False,
    ) -> Self:
        """Take the pose from a rigid 4×4 or 3×4 in either direction.

        `axes` names the camera's: "opengl" (right, up, back), "opencv" (right, down, forward) or the left-handed "uvn"
        (right, up, forward). A rotation that was rounded for printing is made exact.
        """
        exactly_one(world_from_camera=world_from_camera, camera_from_world=camera_from_world)
        inverse = world_from_camera is None
        name, matrix = _DIRECTIONS[inverse], camera_from_world if inverse else world_from_camera
        assert matrix is not None
        if row_vectors:
            matrix = finite_array(name, matrix, (4, 4), (4, 3)).T
        return replace(self, pose=Pose.from_matrix(name, matrix, axes, inverse=inverse))

    def pose_matrix(
        self, direction: str = "world_from_camera", *, axes: str = "opengl", row_vectors: bool = False
    ) -> Floats:
        """The 4×4 that `with_pose` takes: "world_from_camera" or "camera_from_world", in the named axes."""
        signs = np.array([*AXES[one_of("axes", axes, AXES)], 1.0])
        if one_of("direction", direction, _DIRECTIONS) == "world_from_camera":
            matrix = self.world_from_camera * signs + 0.0
        else:
            matrix = signs[:, None] * self.view_matrix + 0.0
        return np.ascontiguousarray(matrix.T if row_vectors else matrix)

    def to_look_at(self, distance: float = 1.0) -> tuple[Floats, Floats, Floats]:
        """The eye, the target `distance` ahead, and up, as `look_at` takes them."""
        return self.center.copy(), self.center + positive("distance", distance) * self.view_direction, self.up

    @property
    def view_direction(self) -> Floats:
        """The optical axis in the world."""
        return 0.0 - self.pose.rotation[:, 2]

    @property
    def right(self) -> Floats:
        return self.pose.rotation[:, 0].copy()

    @property
    def up(self) -> Floats:
        return self.pose.rotation[:, 1].copy()

    def translate(self, right: float = 0.0, up: float = 0.0, forward: float = 0.0) -> Self:
        """Move along the camera's own axes."""
        offset = np.array([number("right", right), number("up", up), -number("forward", forward)])
        return replace(self, pose=self.pose.moved(offset, np.zeros(3)))

    def pan(self, degrees: float) -> Self:
        """Turn left about the camera's own up."""
        return self._turned((0, 1, 0), degrees)

    def tilt(self, degrees: float) -> Self:
        """Turn up about the camera's own right."""
        return self._turned((1, 0, 0), degrees)

    def roll(self, degrees: float) -> Self:
        """Turn right-handed about the view direction: clockwise, seen from behind."""
        return self._turned((0, 0, -1), degrees)

    def orbit(self, point: ArrayLike, horizontal: float = 0.0, vertical: float = 0.0, up: ArrayLike = Y_UP) -> Self:
        """Swing around `point`, which keeps its place in the image.

        `horizontal` degrees carry the camera to its right, about the world's `up`; `vertical` degrees raise it.
        """
        point, up = finite_array("point", point, (3,)), unit_vector("up", up)
        level = np.cross(self.view_direction, up)
        if math.hypot(*level) < 1e-6:
            level = self.right
        elif self.up @ up < 0:  # Upside down, as past the pole: carry on the same way round.
            level = -level
        swing = algebra.rotation_from_vector(up * math.radians(number("horizontal", horizontal)))
        lift = algebra.rotation_from_vector(level / math.hypot(*level) * -math.radians(number("vertical", vertical)))
        turn = swing @ lift
        return replace(self, pose=Pose.of(turn @ self.pose.rotation, point + turn @ (self.center - point)))

    def _turned(self, axis: tuple[int, int, int], degrees: float) -> Self:
        turn = np.multiply(axis, math.radians(number("degrees", degrees)))
        return replace(self, pose=self.pose.moved(np.zeros(3), turn))
