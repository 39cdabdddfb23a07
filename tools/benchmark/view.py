"""The camera, in plain numbers that every contender can take."""

import math
from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike, NDArray

Floats = NDArray[np.float64]
GL_FROM_CV = np.diag([1.0, -1.0, -1.0, 1.0])


@dataclass(frozen=True)
class Lens:
    """f = 0.9 · width, centred. `near` and `far` enclose the scene, for the peers that need them."""

    size: tuple[int, int]
    k1: float = 0.0
    near: float = 0.1
    far: float = 200.0

    @property
    def is_pinhole(self) -> bool:
        return not self.k1

    @property
    def focal(self) -> float:
        return 0.9 * self.size[0]

    @property
    def vfov(self) -> float:
        return math.degrees(2 * math.atan(self.size[1] / 2 / self.focal))

    def directions(self) -> Floats:
        """Each pixel's ray in the camera's frame, (H, W, 3), with z = −1 so that a hit's parameter is its depth."""
        width, height = self.size
        x, y = np.meshgrid(np.arange(width) + 0.5 - width / 2, height / 2 - 0.5 - np.arange(height))
        x, y = x / self.focal, y / self.focal
        bend, scale = self.k1 * (x * x + y * y), np.ones_like(x)
        for _ in range(8 if self.k1 else 0):  # Newton's method
            scale -= (scale + bend * scale**3 - 1) / (1 + 3 * bend * scale**2)
        return np.stack([x * scale, y * scale, -np.ones_like(x)], -1)

    def linear_depth(self, buffer: np.ndarray) -> Floats:
        """Depth from a depth buffer's values, and 0 where it is still clear."""
        return np.where(
            buffer < 1, self.near * self.far / (self.far - buffer.astype(float) * (self.far - self.near)), 0
        )


@dataclass(frozen=True)
class Lidar(Lens):
    """A whole turn across, and beams from 15° above the horizon to 25° below."""

    is_pinhole = False

    def directions(self) -> Floats:
        """Of unit length, so that a hit's parameter is its distance."""
        steps, beams = self.size
        turn, rise = np.meshgrid(2 * np.pi * (np.arange(steps) / steps - 0.5), np.radians(np.linspace(15, -25, beams)))
        return np.stack([np.cos(rise) * np.sin(turn), np.sin(rise), -np.cos(rise) * np.cos(turn)], -1)


def look_at(eye: ArrayLike, target: ArrayLike) -> Floats:
    """world_from_camera, with OpenGL's axes and y up."""
    back = np.subtract(eye, target, dtype=float)
    right = np.cross((0, 1, 0), back)
    axes = np.stack([right, np.cross(back, right), back], 1)
    pose = np.eye(4)
    pose[:3, :3], pose[:3, 3] = axes / np.linalg.norm(axes, axis=0), eye
    return pose


def orbit(count: int, radius: float = 3.2, height: float = 1.0, center: ArrayLike = (0, 0, 0)) -> list[Floats]:
    angles = 0.3 + 2 * np.pi * np.arange(count) / count
    return [look_at(np.add(center, (radius * np.sin(a), height, radius * np.cos(a))), center) for a in angles]
