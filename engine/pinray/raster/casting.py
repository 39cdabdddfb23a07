"""Ray queries: what any rays in the world hit."""

from __future__ import annotations

from collections.abc import Iterable

import numpy as np
from numpy.typing import ArrayLike

from pinray.camera import Camera
from pinray.camera.lenses.sampled import ray_lens
from pinray.errors import InputError
from pinray.frame import Frame
from pinray.raster.renderer import Renderer, render
from pinray.raster.settings import DEFAULT_MIN_OPACITY, Antialias, Cull, Shading, ToneMapping
from pinray.scene import Scene, as_scene
from pinray.scene.scene import primitive_ids


def cast_rays(
    scene: Scene | object,
    origins: ArrayLike,
    directions: ArrayLike,
    channels: str | Iterable[str] | None = None,
    *,
    near: float | None = None,
    far: float | None = None,
    layer: int = 0,
    renderer: Renderer | None = None,
    shading: Shading = "lit",
    antialias: bool | Antialias = False,
    cull: Cull = "material",
    min_opacity: float = DEFAULT_MIN_OPACITY,
    tone_mapping: ToneMapping = "neutral",
) -> Frame:
    """Find what rays in the world hit. This renders `Camera.from_rays(directions, origins=origins)`.

    An instance that has a motion stands where it is at mid-shutter, in colour too.

    Args:
        scene: A `Scene`, or anything that `Scene` takes: a `Mesh`, a `PointCloud`, a trimesh object, or a list.
        origins: (..., 3) where the rays start, in the world. It is broadcast against `directions`.
        directions: (..., 3) directions of any length. A ray that is NaN, or has no length, hits nothing.
        channels: The name of a channel, or several names, as for `render`. The default ones are `distance`,
            `instance_id`, and `triangle_id` or `point_id` or both, as the scene needs.
        near: The distance along each ray before which nothing is hit. Rays that start on a surface need one, such as
            1e-5 of the scene's size.
        far: The distance beyond which nothing is hit.
        layer: Which of each ray's hits every channel describes: 0 is the first, 1 the second, and -1 the last.
        renderer: The `Renderer` to draw with. By default it is the one that `pinray.render` keeps.
        shading: "lit" for physically based shading, or "unlit" for the base colour alone.
        antialias: Whether to supersample the colour of edge pixels, if the rays form an image, (H, W, 3).
        cull: Which triangles are left out when seen from behind, as for `render`.
        min_opacity: How opaque a blended surface must be for rays to hit it, as for `render`.
        tone_mapping: The curve that maps light to the `color` channel, as for `render`.

    Returns:
        A `Frame` whose arrays have the rays' leading shape (...). `distance` is in scene units, whatever the length of
        a direction. The frame's camera has the world's axes, so `depth` is the part of that distance along -z.

    Raises:
        InputError: An argument is not of the kind described, or the two shapes do not fit together.
        LimitError: The scene or the rays do not fit on the device.
    """
    if not isinstance(renderer, Renderer | None):
        raise InputError(f"renderer must be a pinray.Renderer, not {type(renderer).__name__}")
    if origins is None:
        raise InputError("origins must be an array of shape (..., 3), not None")
    scene, empty_shape = _at_rest(as_scene(scene)), _shape_if_empty(origins, directions)
    if empty_shape:  # A camera needs a sample, so one ray that hits nothing gives the arrays their types.
        origins, directions = np.zeros((2, 1, 3))
    frame = (renderer.render if renderer else render)(
        scene,
        Camera(ray_lens(directions, None, origins=origins)).clipped(near, far),
        ("distance", "instance_id", *primitive_ids(scene)) if channels is None else channels,
        shading=shading,
        antialias=antialias,
        cull=cull,
        min_opacity=min_opacity,
        layer=layer,
        tone_mapping=tone_mapping,
    )
    if not empty_shape:
        return frame
    arrays = {name: np.empty((*empty_shape, *each.shape[1:]), each.dtype) for name, each in frame.items()}
    return Frame(frame.camera, {name: arrays[name] for name in frame.channels}, arrays["mask"])


def _at_rest(scene: Scene) -> Scene:
    moving = [(number, each.world_from_mesh) for number, each in enumerate(scene.instances) if each.motion]
    scene = scene.copy() if moving else scene
    for number, world_from_mesh in moving:
        scene.set_transform(number, world_from_mesh)
    return scene


def _shape_if_empty(origins: ArrayLike, directions: ArrayLike) -> tuple[int, ...] | None:
    try:
        shape = np.broadcast_shapes(np.shape(origins), np.shape(directions))
    except (TypeError, ValueError, RuntimeError):
        return None  # The camera says what is wrong.
    return shape[:-1] if shape[-1:] == (3,) and 0 in shape else None
