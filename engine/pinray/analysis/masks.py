"""Each instance's mask, with and without its hidden parts."""

import math
from collections.abc import Iterator
from dataclasses import dataclass, field

import numpy as np
from numpy.typing import NDArray

from pinray.analysis.drawing import Draw, drawing
from pinray.analysis.screen_bounds import Box, box_around, overlap, pixels_of, window_of
from pinray.analysis.silhouettes import drawn_alone, each_drawn_alone
from pinray.camera import Camera
from pinray.frame import Frame
from pinray.raster import Renderer
from pinray.raster.settings import DEFAULT_MIN_OPACITY, Cull
from pinray.scene import Scene, as_scene

Mask = NDArray[np.bool_]
# This is the mask and distance of an instance that is drawn alone, within its screen bounds.
Silhouette = tuple[Mask, NDArray[np.float32]]

MASK_CHANNELS = ("instance_id", "distance")
_SAME_DISTANCE = 1e-4
_MOST_TOGETHER, _MOST_PIXELS_AHEAD = 64, 2**21
# Putting a ray in a table takes as long as drawing this many pixels, and each table costs as much as this many more
# rays. Both were measured.
_PIXELS_A_TABLED_RAY, _TABLE_OVERHEAD = 40, 8000


@dataclass(frozen=True, eq=False)
class InstanceMask:
    """One instance's masks in one view. A box is (left, top, right, bottom) in pixels, as `Camera.crop` takes it.

    Attributes:
        instance_id: The instance's index in `scene.instances`.
        full: bool (H, W), the amodal mask: the pixels that would show the instance if it were alone.
        visible: bool (H, W), the pixels that do show it.
        box: The box around `full`, or None if that is empty.
        visible_box: The box around `visible`, or None if that is empty.
        visible_share: The number of `visible` pixels over the number of `full` ones, or 0 if `full` is empty.
    """

    instance_id: int
    full: Mask = field(repr=False)
    visible: Mask = field(repr=False)
    box: Box | None
    visible_box: Box | None
    visible_share: float


def instance_masks(
    scene: Scene | object,
    camera: Camera,
    *,
    cull: Cull = "material",
    min_opacity: float = DEFAULT_MIN_OPACITY,
    renderer: Renderer | None = None,
) -> Iterator[InstanceMask]:
    """Find each instance's mask, with and without the parts that other instances hide.

    Args:
        scene: A `Scene`, or anything that `Scene` takes.
        camera: A `Camera` that has an image, not point samples.
        cull: Which triangles are left out when seen from behind, as for `render`.
        min_opacity: How opaque a blended surface must be for rays to hit it, as for `render`.
        renderer: The `Renderer` that draws. The default is the one that `render` shares.

    Returns:
        An iterator with an `InstanceMask` for each instance that `set_visible` has not hidden, made when it is asked
        for. Each has its `instance_id`; the bool (H, W) masks `full` and `visible`; their boxes `box` and
        `visible_box`, as (left, top, right, bottom) in pixels or None; and `visible_share`, from 0 to 1.
    """
    return _masks(drawing(renderer, cull, min_opacity, camera=camera), as_scene(scene).copy(), camera)


def whole_mask(visible: Mask, hit: Mask, distance: NDArray[np.float32], alone: Mask, own: NDArray[np.float32]) -> Mask:
    """Return an instance's amodal mask.

    `hit` and `distance` come from the whole scene, and `alone` and `own` from the instance by itself. Two renders may
    disagree on a ray that grazes an edge. The scene's render decides, so that nothing seems hidden where nothing is in
    front.
    """
    return visible | (alone & hit & (distance <= own + _SAME_DISTANCE * np.abs(own)))


def _masks(draw: Draw, scene: Scene, camera: Camera) -> Iterator[InstanceMask]:
    frame = draw(scene, camera, MASK_CHANNELS)
    shown = [instance_id for instance_id, instance in enumerate(scene.instances) if instance.visible]
    for start in range(0, len(shown), _MOST_TOGETHER):
        windows = {each: window_of(scene.instances[each], camera) for each in shown[start : start + _MOST_TOGETHER]}
        waiting = {each: box for each, box in windows.items() if box and _shows_others(frame, each, box)}
        silhouettes: dict[int, Silhouette] = {}
        for instance_id, window in windows.items():
            if instance_id in waiting:
                silhouettes |= _next_silhouettes(draw, scene, camera, waiting)
                waiting = {each: box for each, box in waiting.items() if each not in silhouettes}
            yield _mask_of(frame, instance_id, window, silhouettes.pop(instance_id, None))


def _shows_others(frame: Frame, instance_id: int, window: Box) -> bool:
    """Test whether another instance shows within `window`. If none does, nothing can be hiding this one."""
    ids = frame.instance_id[pixels_of(window)]
    return bool(((ids >= 0) & (ids != instance_id)).any())


def _next_silhouettes(draw: Draw, scene: Scene, camera: Camera, waiting: dict[int, Box]) -> dict[int, Silhouette]:
    """Render the first waiting instance alone, with any others that are cheap to draw at the same time.

    A linear camera's small crops go in batches. A crop of a distorting lens needs its own table of rays. Unless the
    crop is small, that costs more than rendering the whole image, whose table exists already. Instances whose screen
    bounds do not overlap share that frame.
    """
    if camera.is_linear:
        pixels = np.cumsum([(box.right - box.left) * (box.bottom - box.top) for box in waiting.values()])
        some = list(waiting)[: max(int(np.count_nonzero(pixels <= _MOST_PIXELS_AHEAD)), 1)]
        frames = each_drawn_alone(
            draw, [scene.instances[each] for each in some], camera, [waiting[each] for each in some]
        )
        return {some[index]: (alone.mask, alone.distance) for index, alone in frames}
    (first, window), *_ = waiting.items()
    apart: dict[int, Box] = {}
    for instance_id, box in waiting.items():
        if not any(overlap(box, other) for other in apart.values()):
            apart[instance_id] = box
    tabled = sum((box.right - box.left) * (box.bottom - box.top) + _TABLE_OVERHEAD for box in apart.values())
    if tabled * _PIXELS_A_TABLED_RAY < math.prod(camera.size):
        alone = drawn_alone(draw, [scene.instances[first]], camera.crop(*window))
        return {first: (alone.mask, alone.distance)}
    alone = drawn_alone(draw, (scene.instances[each] for each in apart), camera)
    return {
        each: (alone.mask[pixels_of(box)].copy(), alone.distance[pixels_of(box)].copy()) for each, box in apart.items()
    }


def _mask_of(frame: Frame, instance_id: int, window: Box | None, silhouette: Silhouette | None) -> InstanceMask:
    full, visible = np.zeros(frame.mask.shape, bool), np.zeros(frame.mask.shape, bool)
    if window is None:
        return InstanceMask(instance_id, full, visible, None, None, 0.0)
    part = pixels_of(window)
    full[part] = visible[part] = frame.instance_id[part] == instance_id
    if silhouette:
        full[part] = whole_mask(visible[part], frame.mask[part], frame.distance[part], *silhouette)
    box, visible_box = (box_around(mask[part], window.left, window.top) for mask in (full, visible))
    share = int(np.count_nonzero(visible[part])) / max(int(np.count_nonzero(full[part])), 1)
    return InstanceMask(instance_id, full, visible, box, visible_box, share)
