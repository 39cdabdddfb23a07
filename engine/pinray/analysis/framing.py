"""A good first view of a model that comes with no camera."""

import itertools
import math
from collections.abc import Collection

import numpy as np

from pinray.arguments import Floats
from pinray.camera import Camera
from pinray.scene import PointCloud, Scene
from pinray.scene.bounds import loose_bounds
from pinray.scene.instance import in_world

MARGIN = 0.06
_THREE_QUARTER = (30.0, 20.0)

_LATTICE = np.array([way for way in itertools.product(range(-2, 3), repeat=3) if way > (0, 0, 0)], float)
_DIRECTIONS = np.unique((_LATTICE / np.linalg.norm(_LATTICE, axis=1, keepdims=True)).round(9), axis=0)
_CHUNK = 4096
_WALL_DEPTH = 0.04  # A wall may stand this far inside the bounding box, as a share of the box.
_MOST_ROOM_INSTANCES = 1000
_MOST_SAMPLES, _STRAY_PERCENT = 10_000, 1

_SNAP = math.cos(math.radians(25))


def extreme_points(scene: Scene) -> Floats:
    """Return world points whose hull is close to that of the visible triangles, and much tighter than their box."""
    return _extremes(scene._hull_points())


def extent_of(scene: Scene) -> float:
    """Return the diagonal of the scene's box, ignoring the outliers that a reconstruction leaves around a cloud."""
    clouds = [each for each in scene.instances if each.visible and isinstance(each.mesh, PointCloud)]
    if not clouds:
        return math.dist(*scene.bounds)
    others = [each for each in scene.instances if each.visible and not isinstance(each.mesh, PointCloud)]
    samples = (in_world(each, each.mesh.vertices[:: len(each.mesh.vertices) // _MOST_SAMPLES + 1]) for each in clouds)
    boxes = [np.percentile(points, (_STRAY_PERCENT, 100 - _STRAY_PERCENT), axis=0) for points in samples]
    return float(np.linalg.norm(np.ptp(np.concatenate([*boxes, *([loose_bounds(others)] if others else [])]), axis=0)))


def facing(camera: Camera, scene: Scene) -> Camera:
    """Aim a camera straight into a room that lacks a wall, or at anything else from the front, right and above."""
    front = Camera.orthographic((1, 1), up=scene.up)
    if (inward := _open_side(scene)) is not None:
        return camera.look_along((0, 0, 0), inward, scene.up)
    return camera.with_pose(front.world_from_camera).orbit((0, 0, 0), *_THREE_QUARTER, up=scene.up)


def _open_side(scene: Scene) -> Floats | None:
    """Return the level direction through an open side of the bounding box, if walls cover at least four other sides."""
    low, high = loose_bounds(scene.instances)
    shown = [instance for instance in scene.instances if instance.visible and len(instance.mesh.faces)]
    if not (high > low).all() or len(shown) > _MOST_ROOM_INSTANCES:
        return None
    covered = np.zeros((2, 3))
    for instance in shown:
        in_box, faces = (in_world(instance, instance.mesh.vertices) - low) / (high - low), instance.mesh.faces
        for side, axis in np.ndindex(2, 3):
            near = np.abs(in_box[:, axis] - side) < _WALL_DEPTH
            candidates = faces[near[faces[:, 0]]]
            a, b, c = in_box[candidates[near[candidates].all(axis=1)].T]
            covered[side, axis] += np.abs(np.cross(b - a, c - a)[:, axis]).sum() / 2
    inward = np.array([np.eye(3), -np.eye(3)])
    doors = inward[(covered < 0.3) & (np.abs(inward @ scene.up) < 0.5)]
    if not len(doors) or (covered > 0.7).sum() < 4:
        return None
    return np.asarray(doors[np.argmax(doors @ Camera.orthographic((1, 1), up=scene.up).view_direction)])


def _extremes(points: Floats) -> Floats:
    while len(points) > 2 * len(_DIRECTIONS):
        kept = []
        for chunk in np.split(points, range(_CHUNK, len(points), _CHUNK)):
            # The chunk is stretched to a cube, so that a long or flat shape has its share of directions on every side.
            reach = _DIRECTIONS @ ((chunk - chunk[0]) / (np.ptp(chunk, axis=0) + 1e-300)).T
            kept.append(chunk[np.union1d(reach.argmin(axis=1), reach.argmax(axis=1))])
        points = np.concatenate(kept)
    return points


def upright(cameras: Collection[Camera], up: Floats) -> Floats:
    """Return `up`, or the cameras' mean up if they are not level with it, as in many reconstructions."""
    mean = np.mean([camera.up for camera in cameras], axis=0)
    is_level = np.median([abs(camera.right @ up) for camera in cameras]) < 0.3 and mean @ up > 0.3
    return up if is_level or np.linalg.norm(mean) < 0.3 else snapped(mean)


def snapped(direction: Floats) -> Floats:
    """Return a direction as a unit vector, snapped to an axis if it is close to one."""
    unit: Floats = direction / np.linalg.norm(direction)
    return np.sign(unit) * (np.abs(unit) > _SNAP) + 0.0 if np.abs(unit).max() > _SNAP else unit
