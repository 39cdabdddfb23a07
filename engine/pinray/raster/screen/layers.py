"""The picture and all that lies over it, back to front (shaders/screen/compose.frag and panel.*)."""

from collections import defaultdict
from collections.abc import Iterable
from dataclasses import dataclass

import moderngl
import numpy as np
from numpy.typing import NDArray

from pinray.raster.gl.bindings import Bindings
from pinray.raster.gl.gpu import DrawState, Gpu, Primitives
from pinray.raster.gl.targets import Size
from pinray.raster.gl.textures import sampler
from pinray.raster.overlays.lines import LineLayer, Strokes
from pinray.raster.screen.picture import Hit, Picture

Pixels = NDArray[np.uint8]

_OVER = DrawState(blend=(moderngl.SRC_ALPHA, moderngl.ONE_MINUS_SRC_ALPHA))
_PANEL_STAGES = ("screen/panel.vert", "screen/panel.frag")


@dataclass(frozen=True, eq=False)
class Panel:
    """RGB or RGBA `pixels` with their top left at `corner` of the window."""

    pixels: Pixels
    corner: tuple[int, int]


@dataclass(frozen=True, eq=False)
class Layers:
    """The picture is stretched to `image_size` at `corner` of the window, and so is the RGBA `photograph`.

    `strokes` are in an image of that size, and so stay sharp over a draft.
    """

    corner: tuple[int, int]
    image_size: Size
    highlight: Hit | None = None
    photograph: Pixels | None = None
    photograph_opacity: float = 0.0
    strokes: Strokes | None = None
    panels: tuple[Panel, ...] = ()


class CachedTexture:
    """A texture that is uploaded only when it is asked to hold another array."""

    def __init__(self, gpu: Gpu) -> None:
        self._gl = gpu.gl
        self._held: tuple[Pixels, moderngl.Texture] | None = None

    def holding(self, pixels: Pixels) -> moderngl.Texture:
        if self._held is None or self._held[0] is not pixels:
            texture = self._gl.texture(pixels.shape[1::-1], pixels.shape[2], np.ascontiguousarray(pixels))
            if self._held:
                self._held[1].release()
            self._held = pixels, texture
        return self._held[1]


class Blitter:
    """Puts the CPU's pixels on the screen. It needs the context to be current."""

    def __init__(self, gpu: Gpu) -> None:
        self._gpu = gpu
        self._textures: defaultdict[int, CachedTexture] = defaultdict(lambda: CachedTexture(gpu))

    def blit(self, framebuffer: moderngl.Framebuffer, size: Size, panels: Iterable[Panel]) -> None:
        for index, panel in enumerate(panels):
            texture = self._textures[index].holding(panel.pixels)
            reads = Bindings(window_size=size, panel=texture, panel_corner=panel.corner)
            self._gpu.draw(framebuffer, _PANEL_STAGES, Primitives(4, moderngl.TRIANGLE_STRIP), reads, state=_OVER)


class Compositor:
    """Draws the layers into a window's framebuffer. It needs the context to be current."""

    def __init__(self, gpu: Gpu, picture: Picture) -> None:
        self._gpu = gpu
        self._picture = picture
        self._smooth = sampler(gpu.context, (moderngl.LINEAR, moderngl.LINEAR), ("clamp", "clamp"))
        self._lines = LineLayer(gpu)
        self._blitter, self._photograph = Blitter(gpu), CachedTexture(gpu)

    def compose(self, framebuffer: moderngl.Framebuffer, size: Size, layers: Layers) -> None:
        """Unlike the pipeline's targets, `framebuffer` gets its bottom row first, as a window wants it."""
        place = Bindings(
            window_size=size,
            image_corner=layers.corner,
            image_size=layers.image_size,
            picture_size=self._picture.size,
        )
        if layers.strokes is not None and len(layers.strokes):
            box, occluder = (0, 0, *layers.image_size), self._picture.occluder()
            place |= Bindings(LINES=True, lines=self._lines.draw([layers.strokes], self._picture.camera, box, occluder))
        self._gpu.fill(framebuffer, "screen/compose.frag", place | self._backmost(layers))
        self._blitter.blit(framebuffer, size, layers.panels)

    def _backmost(self, layers: Layers) -> Bindings:
        is_stretched = self._picture.size != layers.image_size
        reads = Bindings(STRETCHED=is_stretched)
        if layers.highlight:
            ids = layers.highlight.instance_id, layers.highlight.row
            reads |= Bindings(HIGHLIGHT=True, highlighted=ids, ids=self._picture.ids())
        reads |= Bindings(colors=(self._picture.colors(opaque=is_stretched), self._smooth))
        if layers.photograph is not None:
            reads |= Bindings(
                PHOTOGRAPH=True,
                photograph=(self._photograph.holding(layers.photograph), self._smooth),
                photograph_opacity=layers.photograph_opacity,
            )
        return reads
