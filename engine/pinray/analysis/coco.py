"""Objects' masks as COCO's annotations."""

from collections.abc import Iterable, Mapping
from typing import Any

import numpy as np

from pinray.analysis.drawing import drawing
from pinray.analysis.masks import Mask, ObjectMask, masks_of_objects
from pinray.analysis.screen_bounds import Box
from pinray.arguments import described, whole_number
from pinray.camera import Camera
from pinray.errors import InputError
from pinray.raster import Renderer
from pinray.raster.settings import DEFAULT_MIN_OPACITY, Cull
from pinray.scene import Scene, as_scene

_UNNAMED = "unnamed"


def coco_annotations(
    scene: Scene | object,
    camera: Camera,
    categories: Iterable[str] | Mapping[str, int] | None = None,
    *,
    image_id: int = 1,
    first_id: int = 1,
    cull: Cull = "material",
    min_opacity: float = DEFAULT_MIN_OPACITY,
    renderer: Renderer | None = None,
) -> list[dict[str, Any]]:
    """Annotate each object that the camera sees, in COCO's format. An object's name is its category.

    Args:
        scene: A `Scene`, or anything that `Scene` takes.
        camera: A `Camera` that has an image, not point samples.
        categories: A list of names, whose IDs count from 1, or a dict from names to IDs. Objects of other names get no
            annotation, but still hide what is behind them. The default is this scene's names in sorted order, so give
            the list if the objects differ from one image to the next.
        image_id: The `image_id` of every annotation.
        first_id: The `id` of the first annotation. The others count on from it.
        cull: Which triangles are left out when seen from behind, as for `render`.
        min_opacity: How opaque a blended surface must be for rays to hit it, as for `render`.
        renderer: The `Renderer` that draws. The default is the one that `render` shares.

    Returns:
        A list of dicts that `json` can write, one for each object that shows in a pixel. Each has COCO's `id`,
        `image_id`, `category_id` and `iscrowd`, and the visible mask as a run-length `segmentation`, with its `area`
        and its `bbox` as [left, top, width, height] in pixels. It also has the `object_id`, the `category`'s name, and
        the `visible_share` as `object_masks` gives it.
    """
    draw, scene = drawing(renderer, cull, min_opacity, camera=camera), as_scene(scene)
    image_id, first_id = whole_number("image_id", image_id), whole_number("first_id", first_id)
    names = category_names(scene)
    ids = category_ids(names) if categories is None else _checked_categories(categories)
    wanted = [object_id for object_id, name in enumerate(names) if name in ids]
    annotations = annotated(masks_of_objects(draw, scene, camera, wanted=wanted), names, ids)
    return [{"id": number, "image_id": image_id} | each for number, each in enumerate(annotations, first_id)]


def category_names(scene: Scene) -> list[str]:
    """Return the name of each object's category."""
    return [str(each.name) or _UNNAMED for each in scene.objects]


def category_ids(names: Iterable[str]) -> dict[str, int]:
    """Number the categories in sorted order, so that the order of the objects does not matter."""
    return {name: number for number, name in enumerate(sorted(set(names)), start=1)}


def annotated(masks: Iterable[ObjectMask], names: list[str], ids: Mapping[str, int]) -> list[dict[str, Any]]:
    """Return the annotations of the masks that show, with no `id` or `image_id` yet. `names` go by `object_id`."""
    return [
        {
            "category_id": ids[names[mask.object_id]],
            "category": names[mask.object_id],
            "object_id": mask.object_id,
            "bbox": [box.left, box.top, box.right - box.left, box.bottom - box.top],
            "area": int(np.count_nonzero(mask.visible)),
            "visible_share": mask.visible_share,
            "iscrowd": 0,
            "segmentation": {"size": list(mask.visible.shape), "counts": _run_lengths(mask.visible, box)},
        }
        for mask in masks
        if (box := mask.visible_box)
    ]


def _checked_categories(categories: object) -> dict[str, int]:
    if isinstance(categories, str | set | frozenset) or not isinstance(categories, Iterable):
        raise InputError(f"categories must be a list of names or a dict from names to IDs, not {described(categories)}")
    pairs = (
        categories.items() if isinstance(categories, Mapping) else ((name, n) for n, name in enumerate(categories, 1))
    )
    ids = {}
    for name, number in pairs:
        if not isinstance(name, str):
            raise InputError(f"categories must be objects' names, not {described(name)}")
        if name in ids:
            raise InputError(f"categories has {name!r} twice")
        ids[name] = whole_number(f"categories[{name!r}]", number)
    return ids


def _run_lengths(mask: Mask, box: Box) -> str:
    """Encode a mask that lies within `box` as COCO's compressed run lengths.

    The runs go down each column in turn, and alternate from one of zeros. From the fourth on, each is stored as its
    difference from the one two before. A number is split into groups of 5 bits, lowest first and in two's complement.
    Each group becomes the character 48 + group, plus 32 if another follows.
    """
    columns = mask[:, box.left : box.right].T.ravel()
    changes = np.flatnonzero(np.diff(columns, prepend=False, append=False)) + box.left * len(mask)
    runs = np.diff(np.append(changes[changes < mask.size], mask.size), prepend=0)
    numbers = runs.copy()
    numbers[3:] -= runs[1:-2]
    shifted = numbers[:, None] >> np.arange(0, 35, 5)
    has_more = (shifted < -16) | (shifted >= 16)
    is_used = np.insert(has_more[:, :-1], 0, True, axis=1)
    return bytes((48 + (shifted & 31) + 32 * has_more)[is_used].astype(np.uint8)).decode("ascii")
