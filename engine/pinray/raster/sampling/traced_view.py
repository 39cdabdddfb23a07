"""A view of free rays. To the shaders each ray is a view of its own, whose eye is its origin."""

import math
from dataclasses import dataclass, field, replace
from functools import cached_property
from typing import Any

import numpy as np

from pinray.arguments import Floats
from pinray.camera import Camera
from pinray.raster.gl.bindings import Bindings, UniformBlock
from pinray.raster.sampling.free_rays import FreeRays
from pinray.raster.sampling.view import View

_FREE_RAYS = UniformBlock("sampling/free_rays.glsl", "FreeRays")
_COARSE_BITS = 10
_FINEST_GRID = 2.0**-60


@dataclass(frozen=True)
class TracedView(View):
    """A single view of free rays. Its `eye` lies among their origins, as they are at mid-shutter.

    Args:
        center: The camera's centre, about which it turns.
        travel: The camera's translation during its read-out, in the world.
        turn: Its rotation vector during that time, in the world.
        far_is_plane: The far limit is a depth, and not a distance along the ray.
    """

    rays: FreeRays
    center: Floats = field(default_factory=lambda: np.zeros(3))
    travel: Floats = field(default_factory=lambda: np.zeros(3))
    turn: Floats = field(default_factory=lambda: np.zeros(3))
    far_is_plane: bool = False

    @classmethod
    def of(cls, view: View, camera: Camera) -> "TracedView":
        """Complete a view that has been made as if all the camera's rays started at its centre."""
        assert isinstance(view.rays, FreeRays)
        motion, rotation = camera.motion if camera._readout else None, camera.pose.rotation
        travel, turn = (rotation @ motion.travel, rotation @ motion.turn) if motion else np.zeros((2, 3))
        own: dict[str, Any] = {
            "eye": view.eye + view._eye_from_camera @ view.rays.middle,
            "near_is_plane": view.near_is_plane or camera.is_linear,
            "has_pixels": False,
            "point_size": None,
        }
        return cls(**vars(view) | own, center=camera.center, travel=travel, turn=turn, far_is_plane=camera.is_linear)

    @property
    def reach(self) -> float:
        """No ray starts farther from the eye than this."""
        swing = math.hypot(*self.turn) / 2 * (math.dist(self.eye, self.center) + self.rays.radius)
        return self.rays.radius + swing + math.hypot(*self.travel) / 2 + float(self.setback) / self.rays.depth_per_t

    def from_near_limit(self) -> "TracedView":
        """The eye stays, and the shaders move each ray's own origin back."""
        if self.near is None or self.near >= 0:
            return self
        depth_per_t = self.rays.depth_per_t
        behind = -self.near if self.near_is_plane else -self.near * depth_per_t
        return replace(self, near=None, setback=min(behind, float(self._farthest) * depth_per_t))

    @cached_property
    def bindings(self) -> Bindings:
        axes = self._eye_from_camera
        coarse_axes = snapped(axes, coarse_grid(np.abs(axes).max()))
        packed = _FREE_RAYS.pack(
            coarse_axes=coarse_axes,
            fine_axes=axes - coarse_axes,
            center=self.center - self.eye,
            origin_grid=coarse_grid(self.rays.radius),
            travel=self.travel,
            longest_origin_step=self.rays.longest_origin_step,
            turn=self.turn,
        )
        return super().bindings | Bindings(FAR_PLANE=self.far_is_plane, free_rays=packed)

    @cached_property
    def _farthest(self) -> Floats:
        return np.asarray(super()._farthest + self.reach)


def coarse_grid(size: float | Floats) -> Floats:
    """The power of two whose multiples give any number up to `size` in ten bits or so.

    A sum of a few products of such numbers is exact in float32. So shaders get 34 bits from a *coarse* part, which lies
    on that grid and cancels exactly, and a *fine* part, which is small.
    """
    return np.asarray(np.maximum(np.ldexp(1.0, np.frexp(size)[1] - _COARSE_BITS), _FINEST_GRID))


def snapped(values: Floats, grid: Floats) -> Floats:
    return np.asarray(np.rint(values / grid) * grid)
