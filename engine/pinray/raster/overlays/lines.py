"""The layer of lines: anti-aliased strokes that the scene may hide (shaders/overlays/stroke.*)."""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import lru_cache

import moderngl
import numpy as np
from numpy.typing import NDArray

from pinray.arguments import Floats
from pinray.camera import Camera
from pinray.raster.gl.bindings import Bindings
from pinray.raster.gl.gpu import DrawState, Gpu, Primitives
from pinray.raster.gl.scratch import ScratchTarget
from pinray.raster.gl.targets import Attachment, Box, Size
from pinray.raster.overlays.tracing import ROW, SHARE, UV, T, nearness, pixel_size_at, traced, within_limits
from pinray.raster.sampling.view import FAR
from pinray.scene import Lines

_STAGES = ("overlays/stroke.vert", "overlays/stroke.geom", "overlays/stroke.frag")
_STROKE = np.dtype(
    [("ends", "f4", (2, 3)), ("colors", "f4", (2, 4)), ("width", "f4"), ("is_guide", "f4"), ("view", "f4")]
)
_ATTRIBUTES = ("3f 3f 4f 4f 3f", "a_start", "a_end", "a_start_color", "a_end_color", "a_style")
# Lines are lifted towards the eye by these shares of a pixel, so that one which lies on a surface shows. The last lines
# are lifted most, so that they cover any earlier ones in the same place.
_LIFTS = (0.5, 0.75)
_FRINGE = 2  # A stroke's smooth edge and a guide's dark one reach this many pixels past its width.

Strokes = NDArray[np.void]
"""Pieces of lines that have been projected to an image."""


def strokes_of(camera: Camera, lines: tuple[Lines, ...], scale: float = 1.0, are_guides: bool = False) -> Strokes:
    """Project lines, with their widths times `scale`.

    Guides are the window's own marks. They have a dark edge, are never clipped, and only fade where they are hidden.
    """
    ends, colors, widths, lifts = _segments_of(lines)
    pieces = traced(camera, ends, scale * widths.max(initial=0) / 2 + _FRINGE)
    near, far = camera.near or 0.0, camera.far or FAR
    pieces = within_limits(camera, pieces, *((min(near, 0), FAR) if are_guides else (near, far)))
    rows, t = pieces[:, 0, ROW].astype(np.intp), pieces[..., T]
    strokes = np.zeros(len(pieces), _STROKE)
    strokes["ends"][..., :2] = pieces[..., UV]
    lifted = t - lifts[rows, None] * pixel_size_at(camera, t)
    strokes["ends"][..., 2] = nearness(camera, lifted if camera.is_parallel else np.maximum(lifted, t / 2 + 1 / FAR))
    colors = colors[rows]
    strokes["colors"] = colors[:, :1] + pieces[..., SHARE, None].astype(np.float32) * (colors[:, 1:] - colors[:, :1])
    strokes["width"], strokes["is_guide"] = scale * widths[rows], are_guides
    return strokes


def length_channel(camera: Camera) -> str:
    """The channel that holds each hit's t, against which lines are tested."""
    return "depth" if camera.is_linear else "distance"


@lru_cache(maxsize=2)  # The window has its scene's lines and its own.
def _segments_of(lines: tuple[Lines, ...]) -> tuple[Floats, NDArray[np.float32], Floats, Floats]:
    ends, colors = zip(*(each._drawn for each in lines), strict=True)
    widths, lifts, counts = [each.width for each in lines], np.linspace(*_LIFTS, len(lines)), [*map(len, ends)]
    return np.concatenate(ends), np.concatenate(colors), np.repeat(widths, counts), np.repeat(lifts, counts)


@dataclass(frozen=True)
class Occluder:
    """Each pixel's t, or 0 for a miss, in one band of an attachment. A draft's `size` is less than the layer's."""

    lengths: Attachment
    size: Size
    band: int = 0


class LineLayer:
    """It owns the layer, which is sRGB with straight alpha."""

    def __init__(self, gpu: Gpu) -> None:
        self._gpu = gpu
        self._memory = ScratchTarget(gpu)
        self._buffer: moderngl.Buffer | None = None

    def draw(self, views: Sequence[Strokes], camera: Camera, box: Box, occluder: Occluder) -> moderngl.Texture:
        """Draw a box of each view's image, one below the other. `camera` speaks for all, except about their poses.

        A pixel takes the colour of its nearest line, and the greatest opacity of any. Blending would show every joint
        between two strokes as a bead.
        """
        size = box[2] - box[0], box[3] - box[1]
        target = self._memory.sized((size[0], size[1] * len(views)), (4, "f1"), depth=True)
        target.clear()
        strokes = np.concatenate(views)
        if not len(strokes):
            return target.textures[0]
        strokes["view"] = np.repeat(np.arange(len(views)), [len(each) for each in views])
        self._buffer = self._buffer or self._gpu.gl.buffer(reserve=strokes.nbytes, dynamic=True)
        self._buffer.orphan(strokes.nbytes)
        self._buffer.write(strokes)

        reads = Bindings(
            layer_size=target.size,
            view_size=size,
            view_corner=box[:2],
            is_parallel=camera.is_parallel,
            lengths=occluder.lengths.texture,
            lengths_size=occluder.size,
            packing=occluder.lengths.packing,
            band=occluder.band,
        )
        points = Primitives(len(strokes), moderngl.POINTS, attributes=(self._buffer, *_ATTRIBUTES))
        for state in DrawState(depth_test=">="), DrawState(keeps_greater=True):
            own = Bindings(writes_color=not state.keeps_greater)
            self._gpu.draw(target.framebuffer, _STAGES, points, reads, own, state=state)
        return target.textures[0]
