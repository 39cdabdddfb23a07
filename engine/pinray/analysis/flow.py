"""Where each pixel's surface point goes in another camera, and whether it is seen there."""

import warnings
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from pinray.analysis.drawing import drawing
from pinray.analysis.hits import all_hits, by_instance, primitive_count
from pinray.analysis.points import cast_visibility_rays
from pinray.arguments import Floats
from pinray.camera import Camera
from pinray.camera.core import Trajectories
from pinray.camera.lenses.sampled import is_false_image
from pinray.errors import InputError, PinrayWarning
from pinray.frame import Frame
from pinray.raster import Renderer
from pinray.raster.settings import DEFAULT_MIN_OPACITY, Cull
from pinray.scene import Instance, PointCloud, Scene, as_scene
from pinray.scene.instance import in_world_at
from pinray.scene.scene import primitive_ids

_CARRIED_ERROR = 1e-5  # A hit's position is accurate to this share of its distance from the camera that found it.


class OpticalFlow(NamedTuple):
    """The result of `optical_flow`, for each pixel of the first camera.

    Attributes:
        flow: float64 (H, W, 2), the motion (du, dv) in pixels, or NaN where there is none.
        occluded: bool (H, W), whether the pixel hits something that the second camera does not see.
    """

    flow: Floats
    occluded: NDArray[np.bool_]


def optical_flow(
    scene: Scene | object,
    camera0: Camera,
    camera1: Camera,
    *,
    scene1: Scene | object | None = None,
    cull: Cull = "material",
    min_opacity: float = DEFAULT_MIN_OPACITY,
    renderer: Renderer | None = None,
) -> OpticalFlow:
    """Compute the motion from each of `camera0`'s pixels to the same surface point in `camera1`'s image.

    Occlusion is decided by rendering each point's own ray from `camera1`, so no depth map is interpolated. On a cloud,
    the flow is the motion of the point that is hit. A camera with a read-out sees each point at its own instant, and
    where `set_motion` has it then.

    Args:
        scene: A `Scene`, or anything that `Scene` takes.
        camera0: The first `Camera`. If it has point samples, their shape takes the place of (H, W).
        camera1: The second `Camera`, which must have an image.
        scene1: The scene as `camera1` sees it, if things move: a `scene.copy()` whose objects have been moved or
            posed, or whose instances have been moved, reshaped or hidden.
        cull: Which triangles are left out when seen from behind, as for `render`.
        min_opacity: How opaque a blended surface must be for rays to hit it, as for `render`.
        renderer: The `Renderer` that draws. The default is the one that `render` shares.

    Returns:
        A named tuple. `flow` is float64 (H, W, 2), (du, dv) in pixels, and is NaN where nothing is hit or `camera1`
        gives the point no position. `occluded` is bool (H, W), and is True where something is hit that `camera1` does
        not see, because it is hidden, clipped or off the image.
    """
    if not isinstance(camera0, Camera):
        raise InputError(f"camera0 must be a pinray.Camera, not {type(camera0).__name__}")
    draw, scene = drawing(renderer, cull, min_opacity, camera1=camera1), as_scene(scene)
    if is_false_image(camera0.lens):
        warnings.warn(
            f"camera0 is an image of shape {camera0.shape}, so the flow starts from its own pixels, but its samples "
            "lie scattered: for a batch of points, use camera.sampled(uv, points=True)",
            PinrayWarning,
            stacklevel=2,
        )
    has_readout = bool(camera0._readout or camera1._readout)
    if scene1 is None and not has_readout:
        _warn_of_motion(scene)
    later = scene if scene1 is None else as_scene(scene1)
    moved = _moved_instances(scene, later, has_readout)

    ids = (*primitive_ids(scene), "instance_id")
    first = draw(scene, camera0, (*ids, "position", *(["barycentric"] if moved else [])))
    points = first.position[first.mask]
    starts, on_cloud = camera0.pixel_centers().copy(), np.zeros(len(points), bool)
    if "point_id" in ids:  # A point need not lie on the ray that hits it.
        on_cloud = first.point_id[first.mask] >= 0
        if camera0.lens.has_image_plane and not camera0.lens.has_origins:
            starts[first.point_id >= 0] = camera0.project(points[on_cloud])
    points, projected = _seen_by(camera1, _trajectories(scene, first, points, moved), len(points))
    uv = np.full((*first.mask.shape, 2), np.nan)
    uv[first.mask] = projected

    seen = np.zeros(len(points), bool)
    if rays := cast_visibility_rays(draw, later, camera1, points, projected, *ids):
        same_face = np.all([rays.frame[name] == first[name][first.mask][rays.in_view] for name in ids], axis=0)
        # A ray through an edge may name the neighbouring triangle. The point also carries camera0's rounding.
        rounding = _CARRIED_ERROR * np.linalg.norm((points - _eyes_of(first))[rays.in_view], axis=1)
        is_behind, is_before = rays.gaps > rays.slack + rounding, -rays.gaps > rays.slack + rounding
        seen[rays.in_view] = same_face | ~(is_behind | (is_before & ~on_cloud[rays.in_view]))
    seen &= np.array([instance.visible for instance in later.instances], bool)[first.instance_id[first.mask]]
    occluded = np.zeros_like(first.mask)
    occluded[first.mask] = ~seen
    return OpticalFlow(uv - starts, occluded)


def _seen_by(camera: Camera, points_at: Trajectories, count: int) -> tuple[Floats, Floats]:
    """Return where so many points are when a camera sees them, and their positions in its image."""
    if not camera._readout:
        points = points_at(np.arange(count), np.full(count, 0.5))
        return points, camera.project(points)
    uv, times = camera._sighted(points_at, count)
    return points_at(np.arange(count), np.nan_to_num(times)), uv


def _eyes_of(frame: Frame) -> Floats:
    """Return the point from which each hit's position was measured."""
    if not frame.camera._has_free_rays:
        return frame.camera.center
    return np.asarray(np.broadcast_to(frame.camera._ray_origins(), frame.position.shape)[frame.mask])


def _warn_of_motion(scene: Scene) -> None:
    if any(each.visible and each.motion and not np.array_equal(*each.motion) for each in scene.instances):
        warnings.warn(
            "the flow leaves out set_motion, which only blurs: give scene1, a scene.copy() with the instances where "
            "camera1 sees them",
            PinrayWarning,
            stacklevel=3,
        )


def _moved_instances(scene: Scene, later: Scene, has_readout: bool) -> dict[int, tuple[Instance, Instance]]:
    """Return the instances that differ, before and after. `later` may have more, which can only hide things."""
    if len(later.instances) < len(scene.instances):
        raise InputError(
            f"scene1 has {len(later.instances):,} instances, but scene has {len(scene.instances):,}: "
            "make it with scene.copy(), and hide what has gone"
        )
    pairs = enumerate(zip(scene.instances, later.instances, strict=False))
    moved = {
        instance_id: (old, new)
        for instance_id, (old, new) in pairs
        if old.visible and (old is not new or (has_readout and old.motion))
    }
    for instance_id, (old, new) in moved.items():
        if isinstance(old.mesh, PointCloud) and primitive_count(old.mesh) != primitive_count(new.mesh):
            raise InputError(f"instance {instance_id} has another number of points in scene1, so none can be followed")
        if old.mesh.faces is not new.mesh.faces and not np.array_equal(old.mesh.faces, new.mesh.faces):
            raise InputError(
                f"instance {instance_id} has other faces in scene1, so its points cannot be followed: "
                "reshape it with mesh.with_vertices"
            )
    return moved


def _trajectories(
    scene: Scene, frame: Frame, points: Floats, moved: dict[int, tuple[Instance, Instance]]
) -> Trajectories:
    """Follow the frame's hits, which are at these `points`, into the later scene."""
    if not moved:
        return lambda some, _: points[some]
    (instances, rows), weights = all_hits(scene, frame), frame.barycentric[frame.mask]
    starts = frame.camera.times()[frame.mask]

    def points_at(some: NDArray[np.intp], times: Floats) -> Floats:
        followed = points[some]
        for instance_id, here in by_instance(instances[some]):
            if instance_id in moved:
                (old, new), hits = moved[instance_id], some[here]
                corners = (
                    rows[hits, None].repeat(3, 1) if isinstance(old.mesh, PointCloud) else old.mesh.faces[rows[hits]]
                )
                moves = in_world_at(new, new.mesh.vertices[corners], times[here, None])
                moves -= in_world_at(old, old.mesh.vertices[corners], starts[hits, None])
                # Blending the corners' moves, and not their positions, keeps precision. The blend is relative to the
                # first corner's, since float32 weights do not add up to exactly 1.
                followed[here] += moves[:, 0] + np.einsum("pc,pcx->px", weights[hits], moves - moves[:, :1])
        return followed

    return points_at
