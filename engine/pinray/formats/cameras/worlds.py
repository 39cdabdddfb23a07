"""`world=`: the mesh's x, y and z in terms of the camera file's."""

import re
from dataclasses import replace
from itertools import permutations, product

import numpy as np
from numpy.typing import ArrayLike

from pinray.arguments import Floats, finite_array
from pinray.camera import Camera
from pinray.errors import InputError
from pinray.formats.cameras import poses

World = str | ArrayLike

# These are the usual swaps between a tool's cameras and the meshes that people pair with them.
USUAL_WORLDS = {
    "x,-y,-z": "Meshroom's meshes",
    "y,x,-z": "ScanNet++'s meshes",
    "x,z,-y": "a y-up mesh, such as Blender exports, with z-up cameras",
    "x,-z,y": "a z-up mesh with y-up cameras",
}

_AXIS = re.compile(r"([-+]?)([xyz])")
_EXAMPLE = 'three axes such as "y,x,-z", a 3×4 or 4×4 matrix, or "lidar"'


def is_lidar(world: World | None) -> bool:
    """Test for the world "lidar", whose matrix only the camera file can give."""
    return isinstance(world, str) and world.strip().lower() == "lidar"


def mesh_from_file(world: World) -> Floats:
    """Parse `world` into a 3×4 matrix, which may rotate, translate and scale uniformly."""
    matrix = _parsed(world) if isinstance(world, str) else finite_array("world", world, (4, 4), (3, 4))
    if len(matrix) == 4 and matrix[3].tolist() != [0, 0, 0, 1]:
        raise InputError("world must have a last row of (0, 0, 0, 1): if it is for row vectors, transpose it")
    if not np.abs(matrix).max() < 1e30 or not (volume := np.linalg.det(matrix[:3, :3])):
        raise InputError("world must use each of x, y and z once, and have an inverse")
    if volume < 0:
        raise InputError("world is a mirror, which no camera can follow: negate one more axis, or mirror the mesh")
    poses.checked_rotation("world, apart from its scale,", matrix[:3, :3] / np.cbrt(volume))
    return matrix[:3]


def in_world(camera: Camera, matrix: Floats) -> Camera:
    scale = float(np.cbrt(np.linalg.det(matrix[:, :3])))
    has_lengths = not camera.lens.is_central or any((camera.near, camera.far, camera.focus))
    if has_lengths and abs(scale - 1) > 1e-6:
        raise InputError("world cannot scale cameras that are parallel, or have origins, clipping or focus")
    if motion := camera.motion:
        camera = replace(camera, motion=replace(motion, travel=tuple(scale * each for each in motion.travel)))
    return replace(camera, pose=poses.moved(camera.pose, matrix[:, :3] / scale, matrix[:, 3], scale))


def every_swap() -> list[str]:
    """List the 24 swaps of axes that do not mirror."""
    orders, signs = permutations("xyz"), list(product(("", "-"), repeat=3))
    names = (",".join(map(str.__add__, sign, order)) for order in orders for sign in signs)
    return [name for name in names if np.linalg.det(_parsed(name)[:, :3]) > 0]


def spelled(matrix: Floats) -> str:
    """Format a matrix as the text that `world` accepts."""
    return ",".join(f"{entry + 0.0:.10g}" for entry in matrix[:3].flat)


def _parsed(world: str) -> Floats:
    words = re.split(r"\s*,\s*|\s+", world.strip().lower().replace("−", "-"))
    axes = [match for word in words if (match := _AXIS.fullmatch(word))]
    if len(axes) == len(words) == 3:
        matrix = np.zeros((3, 4))
        for row, (sign, letter) in enumerate(axis.groups() for axis in axes):
            matrix[row, "xyz".index(letter)] = -1 if sign == "-" else 1
        return matrix
    try:
        return finite_array("world", np.array(words, float).reshape(-1, 4), (4, 4), (3, 4))
    except ValueError:
        raise InputError(f"world must be {_EXAMPLE}, not {world!r}") from None
