"""Where each pixel's surface point goes in another camera, and whether it is seen there."""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from pinray.arguments import Floats
from pinray.camera import Camera
from pinray.errors import InputError
from pinray.raster import Renderer, render
from pinray.raster.settings import Cull
from pinray.scene import Scene, as_scene

_IDS = ("triangle_id", "instance_id")
# A ray through an edge may name the neighbouring triangle. It is the same point if it is as far, to within this share.
_SAME_DISTANCE = 1e-4


class OpticalFlow(NamedTuple):
    flow: Floats
    occluded: NDArray[np.bool_]


def optical_flow(
    scene: Scene | object,
    camera0: Camera,
    camera1: Camera,
    *,
    cull: Cull = "material",
    renderer: Renderer | None = None,
) -> OpticalFlow:
    """The motion (du, dv) in pixels from each of `camera0`'s samples to the same point in `camera1`'s image.

    `flow` is NaN where nothing is hit or `camera1` gives the point no position. `occluded` is true where something is
    hit that `camera1` does not see: it is hidden, clipped or off the image. Each point's own ray from `camera1` is
    rendered to decide that, so no depth map is interpolated.
    """
    if not (isinstance(camera0, Camera) and isinstance(camera1, Camera) and camera1.is_image):
        raise InputError("camera0 and camera1 must be Cameras, and camera1 an image, not point samples")
    scene, draw = as_scene(scene), renderer.render if renderer else render
    first = draw(scene, camera0, (*_IDS, "position"), cull=cull)
    uv = np.full((*first.mask.shape, 2), np.nan)
    uv[first.mask] = camera1.project(first.position[first.mask])

    in_image = np.asarray(((uv >= 0) & (uv <= camera1.size)).all(axis=-1))
    if camera1.is_linear:  # Its limits are planes, but those of point samples are spheres.
        depth = (first.position - camera1.center) @ camera1.view_direction
        in_image &= (depth >= (camera1.near or 0)) & (depth <= (camera1.far or np.inf))
        camera1 = camera1.clipped(far=None)
    seen = np.zeros_like(in_image)
    if in_image.any():
        second = draw(scene, camera1.sampled(uv[in_image]), (*_IDS, "position", "distance"), cull=cull)
        same_face = np.all([second[name] == first[name][in_image] for name in _IDS], axis=0)
        apart = np.linalg.norm(second.position - first.position[in_image], axis=-1)
        seen[in_image] = same_face | (apart <= _SAME_DISTANCE * second.distance)
    return OpticalFlow(uv - camera0.pixel_centers(), first.mask & ~seen)
