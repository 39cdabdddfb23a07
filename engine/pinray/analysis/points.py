"""Whether a camera sees a point, by the point's own ray."""

from __future__ import annotations

from dataclasses import dataclass, replace

import numpy as np
from numpy.typing import ArrayLike, NDArray

from pinray.analysis.drawing import Draw, drawing
from pinray.analysis.hits import by_instance
from pinray.arguments import Floats, number
from pinray.camera import Camera
from pinray.camera.checks import vectors
from pinray.camera.lenses.sampled import PinholeSamples
from pinray.camera.lenses.table import Table
from pinray.frame import Frame
from pinray.raster import Renderer
from pinray.raster.output.diagnostics import Excerpt
from pinray.raster.settings import DEFAULT_MIN_OPACITY, Cull
from pinray.scene import Scene, as_scene
from pinray.scene.instance import stretch_of
from pinray.scene.scene import clouds_in

Mask = NDArray[np.bool_]

# A point lies on a surface if its perpendicular distance from it is within this share of its distance from the eye.
_ON_SURFACE = 1e-5
_LEAST_COSINE = 1e-2  # Without this floor, a surface seen edge on would count as holding every point behind it.

_STEEPEST = 10.0  # A cloud's slope is capped at this tangent, for the same reason.


@dataclass(frozen=True)
class VisibilityRays:
    """What the rays of the points that are `in_view` hit. The other fields have an entry for each of those points."""

    in_view: Mask
    frame: Frame
    gaps: Floats  # Each point lies this far beyond its ray's hit, or -inf if there is none.
    slack: Floats  # A gap up to this long may be only rounding, or the overlap of a cloud's discs.


def visible_points(
    scene: Scene | object,
    camera: Camera,
    points: ArrayLike,
    *,
    tolerance: float = 0.0,
    cull: Cull = "material",
    min_opacity: float = DEFAULT_MIN_OPACITY,
    renderer: Renderer | None = None,
) -> Mask:
    """Find which world points a camera sees, by rendering each point's own ray.

    A point on a surface is not hidden by that surface. The discs of a cloud do not hide the surface that they sample,
    and a cloud's point of radius 0 hides what lies behind it in its pixel. With a read-out, each point is looked for at
    the instant at which it is read out.

    Args:
        scene: A `Scene`, or anything that `Scene` takes.
        camera: A `Camera` that has an image, not point samples.
        points: (..., 3) points in the world.
        tolerance: How far along its ray, in scene units, a point may lie behind a surface and still count as seen, as a
            joint lies under the skin.
        cull: Which triangles are left out when seen from behind, as for `render`.
        min_opacity: How opaque a blended surface must be for rays to hit it, as for `render`.
        renderer: The `Renderer` that draws. The default is the one that `render` shares.

    Returns:
        bool (...), True where a point is in the image and within the clipping limits, with nothing in front of it.
    """
    draw, depth_allowed = (
        drawing(renderer, cull, min_opacity, camera=camera),
        number("tolerance", tolerance, at_least=0),
    )
    points = vectors("points", points, 3)
    rows = points.reshape(-1, 3)
    visible = np.zeros(len(rows), bool)
    if rays := cast_visibility_rays(draw, as_scene(scene), camera, rows, camera.project(rows)):
        visible[rays.in_view] = rays.gaps <= rays.slack + depth_allowed
    return visible.reshape(points.shape[:-1])


def cast_visibility_rays(
    draw: Draw, scene: Scene, camera: Camera, points: Floats, uv: Floats, *channels: str
) -> VisibilityRays | None:
    """Render the ray of each point, (N, 3), which the camera projects to `uv`. Return None if no point is in view."""
    in_view = camera._covers(uv)
    directions, depths, distances, ranges = _lines_of_sight(camera, points[in_view], uv[in_view])
    limited = depths if camera.is_linear else distances
    in_range = (limited >= (camera.near or 0)) & (limited <= (camera.far or np.inf))
    in_view[in_view] = in_range
    if not in_view.any():
        return None
    clouds = clouds_in(scene)
    has_marks = any(cloud._has_marks for cloud in clouds.values())
    wanted = ("distance", "normal", *channels, *(("point_id", "instance_id") if clouds else ()))
    frame = draw(Excerpt(scene) if has_marks else scene, _sampling_camera(camera, uv[in_view]), wanted)

    directions, distances, ranges = directions[in_range], distances[in_range], ranges[in_range]
    cosines = np.maximum(np.abs(np.vecdot(frame.normal, directions)), _LEAST_COSINE)
    # With a negative near limit, hits are measured from up to that far behind the camera.
    scales = ranges + min(camera._setback, np.ptp(scene.bounds, axis=0).max()) if camera._setback else ranges
    gaps, slack = np.where(frame.mask, distances - frame.distance, -np.inf), _ON_SURFACE * scales / cosines
    if clouds:
        slack += _disc_depth_tolerance(scene, frame, directions)
    if has_marks:
        behind_marks = _gaps_behind_pixel_points(draw, scene, camera, uv[in_view], limited[in_range])
        is_worse = behind_marks - _ON_SURFACE * scales > gaps - slack
        gaps, slack = np.where(is_worse, behind_marks, gaps), np.where(is_worse, _ON_SURFACE * scales, slack)
    return VisibilityRays(in_view, frame, gaps, slack)


def _lines_of_sight(camera: Camera, points: Floats, uv: Floats) -> tuple[Floats, Floats, Floats, Floats]:
    """Return each point's ray's direction, its depth, its distance along that ray, and its range from the eye."""
    if camera._has_free_rays:
        origins, directions = camera.rays(uv)
        distances = np.vecdot(points - origins, directions)
        return directions, distances * -camera._local_rays(uv)[1][:, 2], distances, np.abs(distances)
    offsets = points - camera.center
    depths, ranges = offsets @ camera.view_direction, np.linalg.norm(offsets, axis=1)
    if not camera.is_parallel:
        return offsets / np.maximum(ranges, 1e-300)[:, None], depths, ranges, ranges
    direction = camera.lens.parallel_direction
    return np.broadcast_to(camera.pose.rotation @ direction, points.shape), depths, depths / -direction[2], ranges


def _sampling_camera(camera: Camera, uv: Floats) -> Camera:
    """Sample a camera at `uv`, keeping a linear camera's near plane, though point samples clip along the ray."""
    if not (camera.is_linear and camera.near):
        return replace(camera.sampled(uv), far=None)
    if camera.is_parallel:
        return camera.sampled(uv).clipped(camera.near / -float(camera.lens.parallel_direction[2]), None)
    return replace(camera, lens=PinholeSamples(camera.size, camera.lens, Table(uv), None), far=None)


def _disc_depth_tolerance(scene: Scene, frame: Frame, directions: Floats) -> Floats:
    """Return how far behind each hit on a disc its ray may still be on the sampled surface, and 0 for other hits.

    Discs face the eye, so on a slope each one covers neighbours that lie up to its radius times the slope behind it.
    """
    reaches = np.zeros(frame.mask.shape)
    clouds, hits = clouds_in(scene), np.flatnonzero(frame.point_id >= 0)
    for instance_id, here in by_instance(frame.instance_id[hits]):
        cloud, linear, samples = clouds[instance_id], scene.instances[instance_id].world_from_mesh[:3, :3], hits[here]
        rows = frame.point_id[samples]
        normals = (cloud._guessed_normals if cloud.normals is None else cloud.normals)[rows] @ np.linalg.pinv(linear)
        rise = np.linalg.norm(np.cross(normals, directions[samples]), axis=1)
        slopes = rise / np.maximum(np.abs(np.vecdot(normals, directions[samples])), 1e-300)
        reaches[samples] = cloud._radii[rows] * stretch_of(linear) * (1 + np.minimum(slopes, _STEEPEST))
    return reaches


def _gaps_behind_pixel_points(draw: Draw, scene: Scene, camera: Camera, uv: Floats, lengths: Floats) -> Floats:
    """Return how far each point lies behind the point of radius 0 in its pixel, or -inf if the pixel shows none.

    `lengths` are the points' depths if the camera is linear, and otherwise their distances.
    """
    measure = "depth" if camera.is_linear else "distance"
    frame = draw(scene, camera, (measure, "point_id", "instance_id"))
    columns, rows = np.minimum(uv.astype(np.intp), np.subtract(camera.size, 1)).T
    points, instances = frame.point_id[rows, columns], frame.instance_id[rows, columns]
    clouds, is_mark, hits = clouds_in(scene), np.zeros(len(uv), bool), np.flatnonzero(points >= 0)
    for instance_id, here in by_instance(instances[hits]):
        is_mark[hits[here]] = clouds[instance_id]._radii[points[hits[here]]] == 0
    return np.where(is_mark, lengths - frame[measure][rows, columns], -np.inf)
