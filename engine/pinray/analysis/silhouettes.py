"""Instances drawn alone, each within a box of pixels, for their amodal masks."""

import math
from collections.abc import Iterable, Iterator, Sequence

import numpy as np

from pinray.analysis.drawing import Draw
from pinray.analysis.screen_bounds import Box
from pinray.camera import Camera
from pinray.frame import Frame
from pinray.raster.output.diagnostics import Excerpt
from pinray.raster.stacking import MOST_SAMPLES
from pinray.scene import Instance, PointCloud
from pinray.scene.instance import in_world

# Each view of a batch must cull the instances of all the others, so that cost grows as the square of this.
_MOST_BATCHED = 24
_PIXELS_A_FRAME = 200**2  # Drawing a frame of its own costs about as much as this many more pixels in a batch.


def drawn_alone(draw: Draw, instances: Iterable[Instance], camera: Camera, *channels: str) -> Frame:
    """Render `distance`, and any other channels, with nothing in the scene but these instances."""
    return draw(_excerpt(instances), camera, ["distance", *channels])


def each_drawn_alone(
    draw: Draw, instances: Sequence[Instance], camera: Camera, boxes: Sequence[Box], *channels: str
) -> Iterator[tuple[int, Frame]]:
    """Yield each instance's index, and its frame through the camera cropped to its box. They come in any order."""
    can_batch = camera.is_linear and draw.can_batch
    for group in _groups(instances, boxes) if can_batch else ([each] for each in range(len(boxes))):
        if len(group) == 1:
            yield group[0], drawn_alone(draw, [instances[group[0]]], camera.crop(*boxes[group[0]]), *channels)
        else:
            drawn = _batched(
                draw, [instances[each] for each in group], camera, [boxes[each] for each in group], channels
            )
            yield from zip(group, drawn, strict=True)


def _groups(instances: Sequence[Instance], boxes: Sequence[Box]) -> Iterator[list[int]]:
    """Gather the meshes whose boxes are of about one size. A cloud goes alone, since `_batched` cannot hide it."""
    group: list[int] = []
    for index in sorted(range(len(boxes)), key=lambda index: math.prod(_size_of([boxes[index]]))):
        if isinstance(instances[index].mesh, PointCloud):
            yield [index]
            continue
        together = [boxes[each] for each in (*group, index)]
        padded = len(together) * math.prod(_size_of(together))
        apart = sum(math.prod(_size_of([box])) + _PIXELS_A_FRAME for box in together)
        if group and (len(group) == _MOST_BATCHED or padded > min(apart, MOST_SAMPLES)):
            yield group
            group = []
        group.append(index)
    if group:
        yield group


def _batched(
    draw: Draw, instances: list[Instance], camera: Camera, boxes: list[Box], channels: tuple[str, ...]
) -> Iterator[Frame]:
    """Draw a view for each instance. The others are shrunk to a point behind the camera, where no ray can hit them."""
    width, height = _size_of(boxes)
    crops = [camera.crop(left, top, left + width, top + height) for left, top, _, _ in boxes]
    transforms, own = np.zeros((len(boxes), len(boxes), 4, 4)), np.arange(len(boxes))
    # The point stays near, since the scene's extent sets the near limit.
    distance = math.dist(camera.center, in_world(instances[0], instances[0].mesh.bounds.mean(axis=0)))
    transforms[..., 3] = *(camera.center - 0.01 * distance * camera.view_direction), 1
    transforms[own, own] = [each.world_from_mesh for each in instances]
    frames = draw.batch(_excerpt(instances), crops, ["distance", *channels], dict(enumerate(transforms)))
    for frame, box in zip(frames, boxes, strict=True):
        part = np.s_[: box.bottom - box.top, : box.right - box.left]
        yield Frame(camera.crop(*box), {name: frame[name][part] for name in frame.channels}, frame.mask[part])


def _excerpt(instances: Iterable[Instance]) -> Excerpt:
    excerpt = Excerpt()
    for instance in instances:
        excerpt.add(instance.mesh, instance.world_from_mesh)
    return excerpt


def _size_of(boxes: Sequence[Box]) -> tuple[int, int]:
    """The least width and height that each of these boxes fits in."""
    return max(box.right - box.left for box in boxes), max(box.bottom - box.top for box in boxes)
