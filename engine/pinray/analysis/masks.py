"""Each instance's or object's mask, with and without its hidden parts."""

import math
from collections.abc import Iterable, Iterator, Mapping
from dataclasses import dataclass, field
from typing import TypeVar

import numpy as np
from numpy.typing import NDArray

from pinray.analysis.drawing import Draw, drawing
from pinray.analysis.screen_bounds import Box, box_around, overlap, pixels_of, window_of
from pinray.analysis.silhouettes import Subject, drawn_alone, each_drawn_alone
from pinray.camera import Camera
from pinray.frame import Frame
from pinray.raster import Renderer
from pinray.raster.settings import DEFAULT_MIN_OPACITY, Cull
from pinray.scene import Scene, as_scene

Mask = NDArray[np.bool_]
# This is the mask and distance of a subject that is drawn alone, within its screen bounds.
Silhouette = tuple[Mask, NDArray[np.float32]]

MASK_CHANNELS, OBJECT_MASK_CHANNELS = ("instance_id", "distance"), ("object_id", "distance")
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


@dataclass(frozen=True, eq=False)
class ObjectMask:
    """One object's masks in one view. A box is (left, top, right, bottom) in pixels, as `Camera.crop` takes it.

    Attributes:
        object_id: The object's index in `scene.objects`.
        full: bool (H, W), the amodal mask: the pixels that would show the object if it were alone.
        visible: bool (H, W), the pixels that do show it.
        box: The box around `full`, or None if that is empty.
        visible_box: The box around `visible`, or None if that is empty.
        visible_share: The number of `visible` pixels over the number of `full` ones, or 0 if `full` is empty.
    """

    object_id: int
    full: Mask = field(repr=False)
    visible: Mask = field(repr=False)
    box: Box | None
    visible_box: Box | None
    visible_share: float


AnyMask = TypeVar("AnyMask", InstanceMask, ObjectMask)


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
    return _masks_of_instances(drawing(renderer, cull, min_opacity, camera=camera), as_scene(scene).copy(), camera)


def object_masks(
    scene: Scene | object,
    camera: Camera,
    *,
    cull: Cull = "material",
    min_opacity: float = DEFAULT_MIN_OPACITY,
    renderer: Renderer | None = None,
) -> Iterator[ObjectMask]:
    """Find each whole object's mask, with and without the parts that other objects hide.

    Args:
        scene: A `Scene`, or anything that `Scene` takes.
        camera: A `Camera` that has an image, not point samples.
        cull: Which triangles are left out when seen from behind, as for `render`.
        min_opacity: How opaque a blended surface must be for rays to hit it, as for `render`.
        renderer: The `Renderer` that draws. The default is the one that `render` shares.

    Returns:
        An iterator with an `ObjectMask` for each object that `set_visible` has not wholly hidden, made when it is asked
        for. Each has its `object_id`; the bool (H, W) masks `full` and `visible`; their boxes `box` and `visible_box`,
        as (left, top, right, bottom) in pixels or None; and `visible_share`, from 0 to 1.
    """
    return masks_of_objects(drawing(renderer, cull, min_opacity, camera=camera), as_scene(scene).copy(), camera)


def whole_mask(visible: Mask, hit: Mask, distance: NDArray[np.float32], alone: Mask, own: NDArray[np.float32]) -> Mask:
    """Return a subject's amodal mask.

    `hit` and `distance` come from the whole scene, and `alone` and `own` from the subject by itself. Two renders may
    disagree on a ray that grazes an edge. The scene's render decides, so that nothing seems hidden where nothing is in
    front.
    """
    return visible | (alone & hit & (distance <= own + _SAME_DISTANCE * np.abs(own)))


def _masks_of_instances(draw: Draw, scene: Scene, camera: Camera) -> Iterator[InstanceMask]:
    subjects = {instance_id: [each] for instance_id, each in enumerate(scene.instances) if each.visible}
    yield from _masks(InstanceMask, draw, draw(scene, camera, MASK_CHANNELS), "instance_id", subjects)


def masks_of_objects(
    draw: Draw, scene: Scene, camera: Camera, frame: Frame | None = None, wanted: Iterable[int] | None = None
) -> Iterator[ObjectMask]:
    """Yield the masks of all the objects, or of the `wanted` ones. A `frame` must have OBJECT_MASK_CHANNELS."""
    instances, objects, subjects = scene.instances, scene.objects, dict[int, Subject]()
    for object_id in range(len(objects)) if wanted is None else wanted:
        if shown := [instances[each] for each in objects[object_id].instance_ids if instances[each].visible]:
            subjects[object_id] = shown
    yield from _masks(ObjectMask, draw, frame or draw(scene, camera, OBJECT_MASK_CHANNELS), "object_id", subjects)


def _masks(
    kind: type[AnyMask], draw: Draw, frame: Frame, channel: str, subjects: Mapping[int, Subject]
) -> Iterator[AnyMask]:
    """Yield each subject's masks. Its key is its value in the frame's `channel`."""
    camera, ids, keys = frame.camera, frame[channel], list(subjects)
    for start in range(0, len(keys), _MOST_TOGETHER):
        windows = {key: window_of(subjects[key], camera) for key in keys[start : start + _MOST_TOGETHER]}
        waiting = {key: box for key, box in windows.items() if box and _shows_others(ids[pixels_of(box)], key)}
        silhouettes: dict[int, Silhouette] = {}
        for key, window in windows.items():
            if key in waiting:
                silhouettes |= _next_silhouettes(draw, subjects, camera, waiting)
                waiting = {each: box for each, box in waiting.items() if each not in silhouettes}
            part = pixels_of(window := window or Box(0, 0, 0, 0))
            full = visible = ids[part] == key
            if silhouette := silhouettes.pop(key, None):
                full = whole_mask(visible, frame.mask[part], frame.distance[part], *silhouette)
            yield mask_from(kind, key, window, full, visible, ids.shape)


def _shows_others(ids: NDArray[np.int32], own: int) -> bool:
    """Test whether another subject shows among these IDs. If none does, nothing can be hiding this one."""
    return bool(((ids >= 0) & (ids != own)).any())


def _next_silhouettes(
    draw: Draw, subjects: Mapping[int, Subject], camera: Camera, waiting: dict[int, Box]
) -> dict[int, Silhouette]:
    """Render the first waiting subject alone, with any others that are cheap to draw at the same time.

    A linear camera's small crops go in batches. A crop of a distorting lens needs its own table of rays. Unless the
    crop is small, that costs more than rendering the whole image, whose table exists already. Subjects whose screen
    bounds do not overlap share that frame.
    """
    if camera.is_linear and not camera._readout:
        pixels = np.cumsum([(box.right - box.left) * (box.bottom - box.top) for box in waiting.values()])
        some = list(waiting)[: max(int(np.count_nonzero(pixels <= _MOST_PIXELS_AHEAD)), 1)]
        frames = each_drawn_alone(draw, [subjects[each] for each in some], camera, [waiting[each] for each in some])
        return {some[index]: (alone.mask, alone.distance) for index, alone in frames}
    (first, window), *_ = waiting.items()
    apart: dict[int, Box] = {}
    for key, box in waiting.items():
        if not any(overlap(box, other) for other in apart.values()):
            apart[key] = box
    tabled = sum((box.right - box.left) * (box.bottom - box.top) + _TABLE_OVERHEAD for box in apart.values())
    if tabled * _PIXELS_A_TABLED_RAY < math.prod(camera.size):
        alone = drawn_alone(draw, [subjects[first]], camera.crop(*window))
        return {first: (alone.mask, alone.distance)}
    alone = drawn_alone(draw, (subjects[each] for each in apart), camera)
    return {
        each: (alone.mask[pixels_of(box)].copy(), alone.distance[pixels_of(box)].copy()) for each, box in apart.items()
    }


def mask_from(kind: type[AnyMask], key: int, window: Box, full: Mask, visible: Mask, shape: tuple[int, ...]) -> AnyMask:
    """Make the masks for an image of that `shape` out of those that cover only `window`."""
    images = np.zeros(shape, bool), np.zeros(shape, bool)
    images[0][pixels_of(window)], images[1][pixels_of(window)] = full, visible
    box, visible_box = (box_around(mask, window.left, window.top) for mask in (full, visible))
    share = int(np.count_nonzero(visible)) / max(int(np.count_nonzero(full)), 1)
    return kind(key, *images, box, visible_box, share)
