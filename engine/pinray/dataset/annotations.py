"""A view's annotations: COCO's, and each BOP object's masks and entry in scene_gt_info.json, as its toolkit's are."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import NDArray

from pinray.analysis.coco import annotated, category_ids, category_names
from pinray.analysis.drawing import Draw
from pinray.analysis.masks import Mask, ObjectMask, mask_from, masks_of_objects, whole_mask
from pinray.analysis.screen_bounds import Box, box_around, pixels_of, window_of
from pinray.analysis.silhouettes import each_drawn_alone
from pinray.dataset.bop import Placement, SensorDepth
from pinray.frame import Frame
from pinray.scene import Scene

_NO_BOX = [-1, -1, -1, -1]


@dataclass(frozen=True)
class Annotation:
    """One object's whole and visible masks, which cover only `window`, and its entry in scene_gt_info.json."""

    window: Box
    whole: Mask
    visible: Mask
    info: dict[str, Any]

    def mask(self, is_whole: bool, shape: tuple[int, ...]) -> NDArray[np.uint8]:
        image = np.zeros(shape, np.uint8)
        image[pixels_of(self.window)][self.whole if is_whole else self.visible] = 255
        return image


def annotations_of(draw: Draw, scene: Scene, frame: Frame, sensor: SensorDepth | None) -> list[Annotation]:
    """Annotate each instance. `frame` must have MASK_CHANNELS. It is the depth image if `sensor` is None."""
    readings = sensor.read(frame.camera) if sensor else None
    width, height = frame.camera.size
    # The toolkit counts a silhouette up to one image's width and height past each edge.
    canvas, annotations = frame.camera.crop(-width, -height, 2 * width, 2 * height), {}
    subjects = [[instance] for instance in scene.instances]
    windows = [window_of(subject, canvas) or Box(0, 0, 1, 1) for subject in subjects]
    for instance_id, alone in each_drawn_alone(draw, subjects, canvas, windows, "depth"):
        on_canvas = windows[instance_id]
        extent = Box(*np.subtract(on_canvas, (width, height) * 2).tolist())
        window = Box(*np.clip(extent, 0, (width, height) * 2).tolist())
        inside, part = _part_of(extent, window), pixels_of(window)

        silhouette, distance = alone.mask, alone.distance[inside]
        if sensor is None or readings is None:
            visible = frame.instance_id[part] == instance_id
            silhouette[inside] = whole_mask(
                visible, frame.mask[part], frame.distance[part], silhouette[inside], distance
            )
            valid = silhouette[inside]
        else:
            valid, depth = silhouette[inside] & (readings[part] > 0), alone.depth[inside]
            # The toolkit measures the gap along the ray, which is distance / depth times the gap in depth.
            is_hidden = valid & ((depth - readings[part]) * distance > sensor.delta * depth)
            visible = silhouette[inside] & ~is_hidden
        boxes = box_around(silhouette, extent.left, extent.top), box_around(visible, window.left, window.top)
        info = _info(silhouette, valid, visible, *boxes)
        annotations[instance_id] = Annotation(window, silhouette[inside].copy(), visible, info)
    return [annotations[instance_id] for instance_id in range(len(windows))]


def coco_of_scene(draw: Draw, scene: Scene, frame: Frame) -> list[dict[str, Any]]:
    """The categories are the objects' names. `frame` must have OBJECT_MASK_CHANNELS."""
    names = category_names(scene)
    return annotated(masks_of_objects(draw, scene, frame.camera, frame), names, category_ids(names))


def coco_of_bop(
    annotations: Sequence[Annotation], placements: Sequence[Placement], frame: Frame
) -> list[dict[str, Any]]:
    """The masks are those of mask_visib/, and the categories' IDs are BOP's."""
    names = [f"obj_{each.obj_id:06d}" for each in placements]
    masks = (
        mask_from(ObjectMask, index, each.window, each.whole, each.visible, frame.mask.shape)
        for index, each in enumerate(annotations)
    )
    return annotated(masks, names, {name: each.obj_id for name, each in zip(names, placements, strict=True)})


def _part_of(outer: Box, inner: Box) -> tuple[slice, slice]:
    """Where `inner`, which is within `outer` or else empty, lies in an array that covers `outer`."""
    left, top = max(inner.left - outer.left, 0), max(inner.top - outer.top, 0)
    return pixels_of(Box(left, top, left + inner.right - inner.left, top + inner.bottom - inner.top))


def _info(silhouette: Mask, valid: Mask, visible: Mask, box: Box | None, visible_box: Box | None) -> dict[str, Any]:
    all_count, valid_count, visible_count = (int(np.count_nonzero(each)) for each in (silhouette, valid, visible))
    return {
        "bbox_obj": _as_the_toolkit_has_it(box if visible_count else None),
        "bbox_visib": _as_the_toolkit_has_it(visible_box),
        "px_count_all": all_count,
        "px_count_valid": valid_count,
        "px_count_visib": visible_count,
        "visib_fract": visible_count / max(all_count, 1),
    }


def _as_the_toolkit_has_it(box: Box | None) -> list[int]:
    """The toolkit measures from the first pixel to the last, so a side is one less than its number of pixels."""
    return [box.left, box.top, box.right - 1 - box.left, box.bottom - 1 - box.top] if box else _NO_BOX
