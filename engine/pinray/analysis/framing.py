"""A good first view of a model that comes with no camera."""

import itertools
import math
from collections.abc import Collection, Sequence

import numpy as np

from pinray.arguments import Floats
from pinray.camera import Camera, CameraPath
from pinray.scene import PointCloud, Scene
from pinray.scene.bounds import loose_bounds
from pinray.scene.hull import hull_points
from pinray.scene.instance import in_world
from pinray.scene.scene import lines_in

# Output folders hold the cameras that are made from these, so a change would keep them from being resumed.
DEFAULT_SIZE, DEFAULT_HFOV = (960, 720), 40.0
MARGIN = 0.06
_THREE_QUARTER = (30.0, 20.0)
_LEAST_RADII = 1.5
_TURNTABLE_STEPS, _SPHERE_STEPS = 24, 200

_LATTICE = np.array([way for way in itertools.product(range(-2, 3), repeat=3) if way > (0, 0, 0)], float)
_DIRECTIONS = np.unique((_LATTICE / np.linalg.norm(_LATTICE, axis=1, keepdims=True)).round(9), axis=0)
_CHUNK = 4096
_WALL_DEPTH = 0.04  # A wall may stand this far inside the bounding box, as a share of the box.
_MOST_ROOM_INSTANCES = 1000
_MOST_SAMPLES = 10_000
_BULK_PERCENT, _BULK_MARGIN = 5, 0.2  # The margin is a share of the diagonal of the box between those percentiles.

_SNAP = math.cos(math.radians(25))


def default_view(scene: Scene) -> Camera:
    """Return the view that a model gets when no camera is given."""
    camera, points = facing(Camera.perspective(DEFAULT_SIZE, hfov=DEFAULT_HFOV), scene), extreme_points(scene)
    return stood_back(camera.fit(points, MARGIN), points, middle_of(scene))


def unit_cube(up: Floats) -> Scene:
    """Return the corners of the box that holds every normalized model. Views that are fitted to it suit them all."""
    return Scene(PointCloud(list(itertools.product((-0.5, 0.5), repeat=3)), radius=0), up=up)


def middle_of(scene: Scene) -> Floats:
    """Return the point that a view looks at and goes around, unless it is given another."""
    return np.asarray((loose_bounds(scene.instances) if scene.instances else scene.bounds).mean(axis=0))


def stood_back(camera: Camera, points: Floats, target: Floats) -> Camera:
    """Move a fitted camera back if it stands so near that the model looks blown up, as a wide lens would."""
    radius, distance = np.linalg.norm(points - target, axis=1).max(), np.linalg.norm(camera.center - target)
    return camera.translate(forward=min(distance - _LEAST_RADII * radius, 0))


def swept_about_axis(points: Floats, center: Floats, up: Floats) -> Floats:
    """Return the places that the points pass through, as a camera on a turntable sees them."""
    offsets = points - center
    along, across = np.outer(offsets @ up, up), np.cross(up, offsets)
    angles = np.linspace(0, 2 * np.pi, _TURNTABLE_STEPS, endpoint=False)[:, None, None]
    return np.reshape(center + along + (offsets - along) * np.cos(angles) + across * np.sin(angles), (-1, 3))


def swept_about_center(points: Floats, center: Floats) -> Floats:
    """Return points on the sphere that holds these ones from whichever side a camera sees them."""
    around = CameraPath.sphere(Camera.perspective((1, 1)).translate(forward=-1), (0, 0, 0), _SPHERE_STEPS).cameras()
    radius = np.linalg.norm(points - center, axis=1).max()
    return np.asarray(center + np.array([each.center for each in around]) * radius)


def extreme_points(scene: Scene) -> Floats:
    """Return world points whose hull is close to that of the visible triangles, and much tighter than their box."""
    return _extremes(scene._hull_points())


def extent_of(scene: Scene) -> float:
    """Return the diagonal of the box around a scene and its lines, without the strays around a reconstruction."""
    return math.dist(*worth_framing(scene).bounds)


def worth_framing(scene: Scene) -> Scene:
    """Return the scene's bulk, or the scene itself if it has only meshes."""
    return bulk_of(scene) if scene.lines or scene._cloud_count else scene


def bulk_of(scene: Scene, others: Sequence[Floats] = ()) -> Scene:
    """Return a stand-in to frame: the meshes, the lines, some `others`, (N, 3), and the clouds without their strays."""
    points = [*others, *(each._hull_points() for each in lines_in(scene))]
    shown = [each for each in scene.instances if each.visible]
    if meshes := [(each.mesh, each.world_from_mesh) for each in shown if not isinstance(each.mesh, PointCloud)]:
        points.append(hull_points(meshes))
    for each in shown:
        if isinstance(each.mesh, PointCloud):
            points.append(without_strays(in_world(each, each.mesh._sample(_MOST_SAMPLES))))
    joined = np.concatenate([np.zeros((0, 3)), *points])
    return Scene([PointCloud(joined, radius=0)] if len(joined) else [], up=scene.up)


def without_strays(points: Floats) -> Floats:
    """Leave out the points that lie far outside the box which holds most of them. A clean scan loses none."""
    if len(points) < 100 / _BULK_PERCENT:
        return points
    low, high = np.percentile(points, (_BULK_PERCENT, 100 - _BULK_PERCENT), axis=0)
    margin = _BULK_MARGIN * math.dist(low, high)
    return np.asarray(points[((points >= low - margin) & (points <= high + margin)).all(axis=1)])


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
