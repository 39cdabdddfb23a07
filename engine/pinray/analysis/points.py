"""Whether a camera sees a point, by the point's own ray."""

from dataclasses import dataclass, replace

import numpy as np
from numpy.typing import ArrayLike, NDArray

from pinray.analysis.discs import gaps_behind_marks, reach_of_discs
from pinray.analysis.drawing import Draw, drawing
from pinray.arguments import Floats, number
from pinray.camera import Camera
from pinray.camera.checks import vectors
from pinray.camera.lenses.sampled import PinholeSamples
from pinray.camera.lenses.table import Table
from pinray.frame import Frame
from pinray.raster import Renderer
from pinray.raster.output.diagnostics import Excerpt
from pinray.raster.settings import Cull
from pinray.scene import Scene, as_scene
from pinray.scene.scene import clouds_in

Mask = NDArray[np.bool_]

# A point lies on a surface if it is within this share of its distance from it, measured square to the surface.
_ON_SURFACE = 1e-5
_LEAST_COSINE = 1e-2  # so that a surface seen edge on does not hold every point behind it


@dataclass(frozen=True)
class Sightlines:
    """What the rays of those points that are `in_view` hit. The other arrays have an entry for each of those."""

    in_view: Mask
    frame: Frame
    gaps: Floats  # how far each point lies beyond the hit; -inf if there is none
    slack: Floats  # the greatest gap that may be rounding, or the overlap of a cloud's discs


def visible_points(
    scene: Scene | object,
    camera: Camera,
    points: ArrayLike,
    *,
    tolerance: float = 0.0,
    cull: Cull = "material",
    renderer: Renderer | None = None,
) -> Mask:
    """Which world points, (..., 3), fall in the image and between the camera's limits, with nothing in front of them.

    A point on a surface is not hidden by it. One that lies under a surface, as a joint does under the skin, counts as
    seen if it is at most `tolerance` scene units farther along its ray. The discs of a cloud do not hide the surface
    that they sample, and a point of radius 0 hides what lies behind it in its pixel.
    """
    draw, depth_allowed = drawing(renderer, cull, camera=camera), number("tolerance", tolerance, at_least=0)
    points = vectors("points", points, 3)
    rows = points.reshape(-1, 3)
    visible = np.zeros(len(rows), bool)
    if lines := sightlines(draw, as_scene(scene), camera, rows, camera.project(rows)):
        visible[lines.in_view] = lines.gaps <= lines.slack + depth_allowed
    return visible.reshape(points.shape[:-1])


def sightlines(
    draw: Draw, scene: Scene, camera: Camera, points: Floats, uv: Floats, *channels: str
) -> Sightlines | None:
    """For points (N, 3), which the camera projects to `uv`. None if none is in view."""
    in_view = camera._covers(uv)
    offsets = points[in_view] - camera.center
    depths, ranges = offsets @ camera.view_direction, np.linalg.norm(offsets, axis=1)
    distances = depths / -camera.lens.parallel_direction[2] if camera.is_parallel else ranges

    limited = depths if camera.is_linear else distances
    in_range = (limited >= (camera.near or 0)) & (limited <= (camera.far or np.inf))
    in_view[in_view] = in_range
    if not in_view.any():
        return None
    clouds = clouds_in(scene)
    has_marks = any(cloud._has_marks for cloud in clouds.values())
    wanted = ("distance", "normal", *channels, *(("point_id", "instance_id") if clouds else ()))
    frame = draw(Excerpt(scene) if has_marks else scene, _through(camera, uv[in_view]), wanted)

    offsets, distances, ranges = offsets[in_range], distances[in_range], ranges[in_range]
    directions = (
        camera.pose.rotation @ camera.lens.parallel_direction if camera.is_parallel else offsets / ranges[:, None]
    )
    cosines = np.maximum(np.abs(np.vecdot(frame.normal, directions)), _LEAST_COSINE)
    # With a negative near limit, hits are measured from up to that far behind the camera.
    scales = ranges + min(camera._setback, np.ptp(scene.bounds, axis=0).max()) if camera._setback else ranges
    gaps, slack = np.where(frame.mask, distances - frame.distance, -np.inf), _ON_SURFACE * scales / cosines
    if clouds:
        slack += reach_of_discs(scene, frame, directions)
    if has_marks:
        behind_marks = gaps_behind_marks(draw, scene, camera, uv[in_view], limited[in_range])
        is_worse = behind_marks - _ON_SURFACE * scales > gaps - slack
        gaps, slack = np.where(is_worse, behind_marks, gaps), np.where(is_worse, _ON_SURFACE * scales, slack)
    return Sightlines(in_view, frame, gaps, slack)


def _through(camera: Camera, uv: Floats) -> Camera:
    """Point samples measure their limits along the ray, so a linear camera's near plane needs care."""
    if not (camera.is_linear and camera.near):
        return replace(camera.sampled(uv), far=None)
    if camera.is_parallel:
        return camera.sampled(uv).clipped(camera.near / -float(camera.lens.parallel_direction[2]), None)
    return replace(camera, lens=PinholeSamples(camera.size, camera.lens, Table(uv), None), far=None)
