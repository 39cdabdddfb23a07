"""Subjects drawn alone, each within a box of pixels, for their amodal masks."""

import math
from collections.abc import Iterable, Iterator, Sequence

import numpy as np

from pinray.analysis.drawing import Draw
from pinray.analysis.screen_bounds import Box, has_cloud
from pinray.camera import Camera
from pinray.frame import Frame
from pinray.raster.output.diagnostics import Excerpt
from pinray.raster.stacking import MOST_SAMPLES
from pinray.scene import Instance
from pinray.scene.instance import in_world

Subject = Sequence[Instance]
"""The instances that share one mask: a single one, or the visible ones of an object."""

# Each view of a batch must cull the instances of all the others, so this bounds the views times the instances.
_MOST_CULLED = 24**2
_PIXELS_A_FRAME = 200**2  # Drawing a frame of its own costs about as much as this many more pixels in a batch.


def drawn_alone(draw: Draw, subjects: Iterable[Subject], camera: Camera, *channels: str) -> Frame:
    """Render `distance`, and any other channels, with nothing in the scene but these subjects."""
    return draw(_excerpt(subjects), camera, ["distance", *channels])


def each_drawn_alone(
    draw: Draw, subjects: Sequence[Subject], camera: Camera, boxes: Sequence[Box], *channels: str
) -> Iterator[tuple[int, Frame]]:
    """Yield each subject's index, and its frame through the camera cropped to its box. They come in any order."""
    can_batch = camera.is_linear and not camera._readout and draw.can_batch
    for group in _groups(subjects, boxes) if can_batch else ([each] for each in range(len(boxes))):
        if len(group) == 1:
            yield group[0], drawn_alone(draw, [subjects[group[0]]], camera.crop(*boxes[group[0]]), *channels)
        else:
            drawn = _batched(
                draw, [subjects[each] for each in group], camera, [boxes[each] for each in group], channels
            )
            yield from zip(group, drawn, strict=True)


def _groups(subjects: Sequence[Subject], boxes: Sequence[Box]) -> Iterator[list[int]]:
    """Gather the subjects whose boxes are of about one size. A cloud goes alone, since `_batched` cannot hide it."""
    group: list[int] = []
    for index in sorted(range(len(boxes)), key=lambda index: math.prod(_size_of([boxes[index]]))):
        if has_cloud(subjects[index]):
            yield [index]
            continue
        together = [boxes[each] for each in (*group, index)]
        padded = len(together) * math.prod(_size_of(together))
        apart = sum(math.prod(_size_of([box])) + _PIXELS_A_FRAME for box in together)
        culled = len(together) * sum(len(subjects[each]) for each in (*group, index))
        if group and (culled > _MOST_CULLED or padded > min(apart, MOST_SAMPLES)):
            yield group
            group = []
        group.append(index)
    if group:
        yield group


def _batched(
    draw: Draw, subjects: list[Subject], camera: Camera, boxes: list[Box], channels: tuple[str, ...]
) -> Iterator[Frame]:
    """Draw a view for each subject. The others are shrunk to a point behind the camera, where no ray can hit them."""
    width, height = _size_of(boxes)
    crops = [camera.crop(left, top, left + width, top + height) for left, top, _, _ in boxes]
    instances = [instance for subject in subjects for instance in subject]
    transforms = np.zeros((len(instances), len(boxes), 4, 4))
    # The point stays near, since the scene's extent sets the near limit.
    distance = math.dist(camera.center, in_world(instances[0], instances[0].mesh.bounds.mean(axis=0)))
    transforms[..., 3] = *(camera.center - 0.01 * distance * camera.view_direction), 1
    own_views = np.repeat(np.arange(len(subjects)), list(map(len, subjects)))
    transforms[np.arange(len(instances)), own_views] = [each.world_from_mesh for each in instances]
    frames = draw.batch(_excerpt(subjects), crops, ["distance", *channels], dict(enumerate(transforms)))
    for frame, box in zip(frames, boxes, strict=True):
        part = np.s_[: box.bottom - box.top, : box.right - box.left]
        yield Frame(camera.crop(*box), {name: frame[name][part] for name in frame.channels}, frame.mask[part])


def _excerpt(subjects: Iterable[Subject]) -> Excerpt:
    excerpt = Excerpt()
    for subject in subjects:
        for instance in subject:
            instance_id = excerpt.add(instance.mesh, instance.world_from_mesh)
            if instance.motion:  # A camera with a read-out sees it move.
                excerpt._move(instance_id, instance.world_from_mesh, instance.motion)
    return excerpt


def _size_of(boxes: Sequence[Box]) -> tuple[int, int]:
    """The least width and height that each of these boxes fits in."""
    return max(box.right - box.left for box in boxes), max(box.bottom - box.top for box in boxes)
