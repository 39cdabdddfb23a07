"""Each instance's mask, with and without its hidden parts."""

from collections.abc import Iterator
from dataclasses import dataclass, field

import numpy as np
from numpy.typing import NDArray

from pinray.analysis.drawing import Draw, drawing
from pinray.analysis.windows import Box, box_around, pixels_of, window_of
from pinray.camera import Camera
from pinray.frame import Frame
from pinray.raster import Renderer
from pinray.raster.mistakes import Excerpt
from pinray.raster.settings import Cull
from pinray.scene import Instance, Scene, as_scene

Mask = NDArray[np.bool_]

MASK_CHANNELS = ("instance_id", "distance")
_SAME_DISTANCE = 1e-4


@dataclass(frozen=True, eq=False)
class InstanceMask:
    """`full` has every pixel that would show the instance if it were alone, and `visible` those that do show it.

    A box is (left, top, right, bottom), or None if its mask is empty. `visible_share` is 0 if `full` is empty.
    """

    instance_id: int
    full: Mask = field(repr=False)
    visible: Mask = field(repr=False)
    box: Box | None
    visible_box: Box | None
    visible_share: float


def instance_masks(
    scene: Scene | object, camera: Camera, *, cull: Cull = "material", renderer: Renderer | None = None
) -> Iterator[InstanceMask]:
    """One for each instance that is not hidden by `set_visible`, made when it is asked for."""
    return _masks(drawing(renderer, cull, camera=camera), as_scene(scene).copy(), camera)


def drawn_alone(draw: Draw, instance: Instance, camera: Camera, window: Box, *channels: str) -> Frame:
    """The instance's `distance`, and any other channels, within a window of the image."""
    alone = Excerpt()
    alone.add(instance.mesh, instance.world_from_mesh)
    return draw(alone, camera.crop(*window), ["distance", *channels])


def whole_mask(visible: Mask, hit: Mask, distance: NDArray[np.float32], alone: Mask, own: NDArray[np.float32]) -> Mask:
    """`hit` and `distance` are the scene's, and `alone` and `own` the instance's by itself.

    Two renders may disagree on a ray that grazes an edge. The scene's decides, so that nothing seems hidden where
    nothing is in front.
    """
    return visible | (alone & hit & (distance <= own + _SAME_DISTANCE * np.abs(own)))


def _masks(draw: Draw, scene: Scene, camera: Camera) -> Iterator[InstanceMask]:
    frame = draw(scene, camera, MASK_CHANNELS)
    for instance_id, instance in enumerate(scene.instances):
        if not instance.visible:
            continue
        full, visible = np.zeros(frame.mask.shape, bool), np.zeros(frame.mask.shape, bool)
        if (window := window_of(instance, camera)) is None:
            yield InstanceMask(instance_id, full, visible, None, None, 0.0)
            continue
        part = pixels_of(window)
        full[part] = visible[part] = frame.instance_id[part] == instance_id
        if (frame.mask[part] != visible[part]).any():  # Or else there is nothing that could hide it.
            alone = drawn_alone(draw, instance, camera, window)
            full[part] = whole_mask(visible[part], frame.mask[part], frame.distance[part], alone.mask, alone.distance)
        boxes = (box_around(mask[part], window.left, window.top) for mask in (full, visible))
        share = int(np.count_nonzero(visible[part])) / max(int(np.count_nonzero(full[part])), 1)
        yield InstanceMask(instance_id, full, visible, next(boxes), next(boxes), share)
