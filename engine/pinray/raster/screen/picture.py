"""The pipeline's channels, painted as colours (shaders/screen/paint.frag) and kept until the next picture."""

from collections.abc import Iterator
from dataclasses import dataclass, replace
from typing import Literal, get_args

import moderngl
import numpy as np

from pinray.camera import Camera
from pinray.formats.frames.colormaps import STOPS, Scale
from pinray.raster.gl.bindings import Bindings
from pinray.raster.gl.scratch import ScratchTarget
from pinray.raster.gl.targets import Attachment, Attachments, Size, Target
from pinray.raster.overlays.lines import Occluder, length_channel
from pinray.raster.pipeline import Pipeline
from pinray.raster.sampling.layout import Layout, LayoutCache, Tile
from pinray.raster.sampling.tile_request import TileRequest
from pinray.raster.settings import Antialias, BatchRequest, Cull, Settings, Shading
from pinray.scene import Scene
from pinray.scene.scene import primitive_ids

Mode = Literal["color", "depth", "normals", "triangles", "instances", "wireframe", "superpixels"]
MODES: tuple[Mode, ...] = get_args(Mode)

# Each set of channels is another shader to compile, so modes share a set where they can.
_SURFACE = ("depth", "distance", "triangle_id", "instance_id")
_SURFACE_ONLY = Settings.checked(_SURFACE)
_COLOR_ONLY = Settings.checked("color", antialias=False, samples=1)
_GEOMETRY = Settings.checked((*_SURFACE, "wireframe", "normal"))
_QUICK = {
    "color": Settings.checked((*_SURFACE, "color"), antialias=False, samples=1),
    # The mask does not depend on how many samples its pixels go on to get.
    "superpixels": Settings.checked((*_SURFACE, "color", "superpixels"), antialias=Antialias(samples=1), samples=1),
}
_REFINED = Settings.checked("color")
_BLUR_ONLY = Settings.checked("color", antialias=False)
# No input is handled during a step, and anti-aliasing a whole window in software takes seconds.
_SOFTWARE_PATCH_SIZE = 256
_DEPTH_RATIO = 20
_DEPTH_STOPS = tuple(map(tuple, (STOPS / 255).tolist()))


@dataclass(frozen=True)
class Look:
    """The options of `render` that the window takes, and the points' diameter in pixels, or 0 for their own radii."""

    shading: Shading = "lit"
    cull: Cull = "material"
    wireframe: bool = False
    point_size: float = 0.0


@dataclass(frozen=True)
class PictureRequest:
    """All that the window's picture depends on."""

    scene: Scene
    camera: Camera
    mode: Mode = "color"
    is_draft: bool = False
    look: Look = Look()

    @property
    def takes_passes(self) -> bool:
        """Whether its colour takes many passes, for depth of field, motion or the environment's shadows."""
        moving = self.camera.is_moving or any(instance.motion is not None for instance in self.scene.instances)
        has_soft_shadows = self.scene._has_soft_shadows and self.look.shading == "lit"
        return (moving and not self.camera._readout) or self.camera.focus is not None or has_soft_shadows

    @property
    def length_shown(self) -> str:
        """The channel that the depth mode paints. Depth means little to a lens that sees sideways."""
        return length_channel(self.camera)

    @property
    def depth_scale(self) -> Scale:
        """From the scene's box, not from the picture, so that colours hold still while the camera turns."""
        offsets = self.scene.bounds - self.camera.center
        farthest = float(np.linalg.norm(np.abs(offsets).max(axis=0))) or 1.0
        nearest = float(np.linalg.norm(np.clip(0, *offsets)))
        return Scale(min(max(nearest, farthest / _DEPTH_RATIO), 0.99 * farthest), farthest)


@dataclass(frozen=True)
class Hit:
    """A pixel's values in the channels of these names."""

    instance_id: int
    row: int  # This is the `triangle_id`, or on a cloud the `point_id`.
    depth: float
    distance: float


class Picture:
    """The window's picture. It draws only the channels that are asked for, which keeps a moving picture quick.

    Every method needs the context to be current.
    """

    size: Size
    _whole: TileRequest
    _request: PictureRequest

    def __init__(self, pipeline: Pipeline) -> None:
        self._pipeline = pipeline
        self._gpu = pipeline.gpu
        context = pipeline.gpu.context
        self._patches = LayoutCache(context, _SOFTWARE_PATCH_SIZE) if context.device.software else None
        self._color_memory, self._surface_memory = ScratchTarget(self._gpu), ScratchTarget(self._gpu)
        self._steps: Iterator[tuple[Attachments, Tile]] = iter(())
        self._surface: Target | None = None
        self._lengths: Attachment | None = None  # This is the pipeline's own, so it is valid until that next draws.
        self._were_ids_used = self._were_lengths_used = False
        self._unpainted: Attachments | None = None

    def draw(self, request: PictureRequest) -> None:
        self._steps = iter(())
        sharp = request.camera.focused(None)
        sharp = sharp if sharp._readout else sharp.at_shutter(0.5)
        # Only picking and overlays need the surface, so no more of it is drawn now than was used of the last picture's.
        is_bare, lengths = request.mode == "color" and not self._were_ids_used, length_channel(sharp)
        bare = replace(_COLOR_ONLY, channels=("color", *[lengths] * self._were_lengths_used))
        settings = bare if is_bare else _QUICK.get(request.mode, _GEOMETRY)
        _, whole = self._plan(request, sharp, _with_points(settings, request.scene))
        whole = replace(whole, is_draft=request.is_draft, is_preview=True)
        drawn = self._render(whole)

        self._whole, self._surface, self._lengths = whole, None, drawn.get(lengths)
        self._were_ids_used = self._were_lengths_used = False
        self.size, self._colors = sharp.size, self._color_memory.sized(sharp.size, (4, "f1"))
        self._style = Bindings(**{f"SHOW_{request.mode.upper()}": True}) | Bindings(
            picture_size=sharp.size, forward=tuple(sharp.view_direction)
        )
        if not is_bare:
            self._style |= Bindings(**dict(zip(("ids", "lengths"), self._keep_surface(drawn).textures, strict=True)))
        if request.mode == "depth":
            scale = request.depth_scale
            self._style |= Bindings(
                depth_range=(scale.low, scale.high),
                is_logarithmic=scale.is_logarithmic,
                depth_stops=_DEPTH_STOPS,
                along_rays=request.length_shown == "distance",
            )
        if request.mode == "color":
            self._request, self._steps, self._unpainted = request, self._refinement(request), drawn
        else:
            self._paint(drawn, whole.tile)

    def refine(self) -> bool:
        # The colours and the surface are copied out first, since each step overwrites the pipeline's targets.
        self.colors(opaque=True)
        self._found_surface()
        step = next(self._steps, None)
        if self._pipeline.must_redraw():
            self._steps = self._refinement(self._request)
        elif step is not None:
            self._paint(*step)
        return step is not None

    def colors(self, opaque: bool) -> moderngl.Texture:
        """The texture to show. Unless it must be `opaque`, it may be the pipeline's own colour, with its alpha."""
        if self._unpainted and opaque:
            self._paint(self._unpainted, self._whole.tile)
        return self._unpainted["color"].texture if self._unpainted else self._colors.textures[0]

    @property
    def camera(self) -> Camera:
        return self._whole.camera

    def ids(self) -> moderngl.Texture:
        """Each pixel's instance and row, for the overlays. This may draw."""
        self._were_ids_used = True
        return self._found_surface().textures[0]

    def occluder(self) -> Occluder:
        """What hides the overlays' lines. This may draw."""
        self._were_lengths_used = True
        if self._lengths and not self._surface:
            return Occluder(self._lengths, self.size)
        band = ("depth", "distance").index(length_channel(self.camera))
        return Occluder(Attachment(self._found_surface(), 1), self.size, band)

    def hit_at(self, column: int, row: int) -> Hit | None:
        ids, lengths = np.empty((1, 1, 2), np.int32), np.empty((1, 1, 2), np.float32)
        for attachment, texel in enumerate((ids, lengths)):
            Attachment(self._found_surface(), attachment).read_into(texel, (column, row))
        return None if ids[0, 0, 0] < 0 else Hit(*ids[0, 0].tolist(), *lengths[0, 0].tolist())

    def _plan(self, request: PictureRequest, camera: Camera, settings: Settings) -> tuple[Layout, TileRequest]:
        look, is_color = request.look, request.mode == "color"
        settings = replace(settings, shading=look.shading, cull=look.cull, wireframe=look.wireframe and is_color)
        layout, (whole,) = self._pipeline.plan(BatchRequest.of(request.scene, camera, settings))
        return layout, replace(whole, point_size=look.point_size)

    def _render(self, request: TileRequest) -> Attachments:
        self._lengths, drawn = None, self._pipeline.render(request)
        while self._pipeline.must_redraw():
            drawn = self._pipeline.render(request)
        return drawn

    def _found_surface(self) -> Target:
        if self._surface:
            return self._surface
        settings = replace(_with_points(_SURFACE_ONLY, self._whole.scene), cull=self._whole.settings.cull)
        return self._keep_surface(self._render(replace(self._whole, settings=settings)))

    def _keep_surface(self, drawn: Attachments) -> Target:
        self._surface = self._surface_memory.sized(self.size, (2, "i4"), (2, "f4"))
        packing = Bindings(FOUR_A_TEXEL=drawn["depth"].pixels_a_texel == 4, ANY_POINTS="point_id" in drawn)
        self._gpu.fill(self._surface.framebuffer, "screen/surface.frag", _textures(drawn), packing)
        return self._surface

    def _refinement(self, request: PictureRequest) -> Iterator[tuple[Attachments, Tile]]:
        """A long exposure gathers pass by pass. Superpixels are added patch by patch."""
        # Off the pixels' centres a bent lens, and a magnifier above all, takes several times as long a pass.
        too_slow = self._gpu.context.device.software and request.takes_passes and not request.camera.is_linear
        settings = _BLUR_ONLY if too_slow else _REFINED
        layout, whole = self._plan(request, request.camera, settings)
        if request.takes_passes:
            for drawn in self._pipeline.refine(whole):
                yield drawn, whole.tile
            return
        for tile in (self._patches.of(request.camera) if self._patches else layout).tiles:
            yield self._pipeline.render(replace(whole, tile=tile)), tile

    def _paint(self, drawn: Attachments, tile: Tile) -> None:
        left, top, right, bottom = tile.kept
        self._colors.framebuffer.viewport = (left, top, right - left, bottom - top)
        reads = self._style | _textures(drawn) | Bindings(tile_origin=tile.box[:2])
        self._gpu.fill(self._colors.framebuffer, "screen/paint.frag", reads)
        self._unpainted = None


def _with_points(settings: Settings, scene: Scene) -> Settings:
    has_both = "triangle_id" in settings.channels and "point_id" in primitive_ids(scene)
    return replace(settings, channels=(*settings.channels, "point_id")) if has_both else settings


def _textures(drawn: Attachments) -> Bindings:
    return Bindings(**{name: attachment.texture for name, attachment in drawn.items()})
