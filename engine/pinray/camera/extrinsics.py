"""Placing and moving a camera, and reading its pose. None of these methods changes the lens."""

from __future__ import annotations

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


class ExtrinsicsMixin(CameraCore):
    def look_at(self, eye: ArrayLike, target: ArrayLike, up: ArrayLike = Y_UP) -> Self:
        """Place the camera at one point and aim it at another.

        Args:
            eye: (3,) the camera's position in the world.
            target: (3,) a world point on the optical axis.
            up: (3,) the world direction that points up in the image. The view may run straight along it.

        Returns:
            The camera in that pose.
        """
        return replace(self, pose=Pose.looking_at(eye, target, up))

    def look_along(self, eye: ArrayLike, direction: ArrayLike, up: ArrayLike = Y_UP) -> Self:
        """Place the camera at a point and aim it along a direction.

        Args:
            eye: (3,) the camera's position in the world.
            direction: (3,) the view direction in the world, of any length.
            up: (3,) the world direction that points up in the image.

        Returns:
            The camera in that pose.
        """
        return replace(self, pose=Pose.looking(finite_array("eye", eye, (3,)), unit_vector("direction", direction), up))

    def look_from(self, target: ArrayLike, direction: ArrayLike, distance: float, up: ArrayLike = Y_UP) -> Self:
        """Place the camera so that it looks at a point from a given direction and distance.

        Args:
            target: (3,) a world point on the optical axis.
            direction: (3,) the view direction, from the camera towards `target`, of any length.
            distance: The distance from the camera to `target`, in scene units.
            up: (3,) the world direction that points up in the image.

        Returns:
            The camera in that pose.
        """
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
        """Set the pose from a rigid matrix. Give either `world_from_camera` or `camera_from_world`.

        A rotation that was rounded to three decimals or more is made exact.

        Args:
            world_from_camera: (4, 4) or (3, 4), the camera-to-world matrix.
            camera_from_world: (4, 4) or (3, 4), the world-to-camera matrix, also called the extrinsics.
            axes: The camera's x, y and z in that matrix: "opengl" (right, up, back), "opencv" (right, down, forward) or
                the left-handed "uvn" (right, up, forward).
            row_vectors: Whether the matrix multiplies row vectors, and so is the transpose: (4, 4) or (4, 3).

        Returns:
            The camera in that pose.

        Raises:
            InputError: The matrix scales, shears or mirrors.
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
        """Give the pose as a matrix in any of the conventions that `with_pose` takes.

        Args:
            direction: "world_from_camera" or "camera_from_world".
            axes: The camera's x, y and z: "opengl" (right, up, back), "opencv" (right, down, forward) or "uvn" (right,
                up, forward).
            row_vectors: Whether to transpose the matrix, so that it multiplies row vectors.

        Returns:
            float64 (4, 4).
        """
        signs = np.array([*AXES[one_of("axes", axes, AXES)], 1.0])
        if one_of("direction", direction, _DIRECTIONS) == "world_from_camera":
            matrix = self.world_from_camera * signs + 0.0
        else:
            matrix = signs[:, None] * self.view_matrix + 0.0
        return np.ascontiguousarray(matrix.T if row_vectors else matrix)

    def to_look_at(self, distance: float = 1.0) -> tuple[Floats, Floats, Floats]:
        """Give the pose as the arguments of `look_at`.

        Args:
            distance: How far ahead of the camera to put the target, in scene units.

        Returns:
            The eye, the target and the camera's own up, each float64 (3,) in the world.
        """
        return self.center.copy(), self.center + positive("distance", distance) * self.view_direction, self.up

    @property
    def view_direction(self) -> Floats:
        """The optical axis, which is the camera's -z, as a unit vector (3,) in the world."""
        return 0.0 - self.pose.rotation[:, 2]

    @property
    def right(self) -> Floats:
        """The camera's +x, as a unit vector (3,) in the world."""
        return self.pose.rotation[:, 0].copy()

    @property
    def up(self) -> Floats:
        """The camera's +y, as a unit vector (3,) in the world."""
        return self.pose.rotation[:, 1].copy()

    def translate(self, right: float = 0.0, up: float = 0.0, forward: float = 0.0) -> Self:
        """Move the camera along its own axes.

        Args:
            right: The distance to its right, in scene units.
            up: The distance along its own up.
            forward: The distance along its view direction.

        Returns:
            The moved camera.
        """
        offset = np.array([number("right", right), number("up", up), -number("forward", forward)])
        return replace(self, pose=self.pose.moved(offset, np.zeros(3)))

    def pan(self, degrees: float) -> Self:
        """Turn the camera about its own up axis.

        Args:
            degrees: The angle. A positive one turns it to the left.

        Returns:
            The turned camera.
        """
        return self._turned((0, 1, 0), degrees)

    def tilt(self, degrees: float) -> Self:
        """Turn the camera about its own right axis.

        Args:
            degrees: The angle. A positive one turns it upwards.

        Returns:
            The turned camera.
        """
        return self._turned((1, 0, 0), degrees)

    def roll(self, degrees: float) -> Self:
        """Turn the camera about its view direction.

        Args:
            degrees: The angle. A positive one turns it clockwise, as seen from behind.

        Returns:
            The turned camera.
        """
        return self._turned((0, 0, -1), degrees)

    def orbit(self, point: ArrayLike, horizontal: float = 0.0, vertical: float = 0.0, up: ArrayLike = Y_UP) -> Self:
        """Swing the camera around a point, which keeps its place in the image.

        Args:
            point: (3,) the pivot in the world.
            horizontal: The angle about `up`, in degrees. A positive one carries the camera to its right.
            vertical: The change of elevation, in degrees. A positive one raises the camera.
            up: (3,) the world's up.

        Returns:
            The moved camera.
        """
        point, up = finite_array("point", point, (3,)), unit_vector("up", up)
        level = np.cross(self.view_direction, up)
        if math.hypot(*level) < 1e-6:
            level = self.right
        elif self.up @ up < 0:  # The camera has passed the pole, and must carry on the same way round.
            level = -level
        swing = algebra.rotation_from_vector(up * math.radians(number("horizontal", horizontal)))
        lift = algebra.rotation_from_vector(level / math.hypot(*level) * -math.radians(number("vertical", vertical)))
        turn = swing @ lift
        return replace(self, pose=Pose.of(turn @ self.pose.rotation, point + turn @ (self.center - point)))

    def _turned(self, axis: tuple[int, int, int], degrees: float) -> Self:
        turn = np.multiply(axis, math.radians(number("degrees", degrees)))
        return replace(self, pose=self.pose.moved(np.zeros(3), turn))
