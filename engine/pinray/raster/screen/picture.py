"""The pipeline's channels, painted as colours (shaders/screen/paint.frag) and kept until the next picture."""

from collections.abc import Iterator
from dataclasses import dataclass, replace
from typing import Literal, get_args

import numpy as np

from pinray.camera import Camera
from pinray.raster.gl.attachments import Attachment, Attachments
from pinray.raster.gl.bindings import Bindings
from pinray.raster.gl.target import Target
from pinray.raster.pipeline import Pipeline
from pinray.raster.sampling.layout import Layouts, Tile
from pinray.raster.settings import Antialias, Settings
from pinray.scene import Scene

Mode = Literal["color", "depth", "normals", "triangles", "instances", "wireframe", "superpixels"]
MODES: tuple[Mode, ...] = get_args(Mode)

# Each set of channels is a shader to compile, so the modes share as few as will do.
_SURFACE = ("depth", "distance", "triangle_id", "instance_id")
_GEOMETRY = Settings.checked((*_SURFACE, "barycentric", "normal"))
_QUICK = {
    "color": Settings.checked((*_SURFACE, "color"), antialias=False, samples=1),
    # The mask does not depend on how many samples its pixels go on to get.
    "superpixels": Settings.checked((*_SURFACE, "color", "superpixels"), antialias=Antialias(samples=1), samples=1),
}
_POLISHED = Settings.checked("color")
_BLUR_ONLY = Settings.checked("color", antialias=False)
# No input is heard during a step, and anti-aliasing a whole window in software takes seconds.
_SOFTWARE_PATCH_SIZE = 256
_DEPTH_RATIO = 20


@dataclass(frozen=True)
class Subject:
    """What a picture is of."""

    scene: Scene
    camera: Camera
    mode: Mode = "color"
    is_draft: bool = False

    @property
    def is_blurred(self) -> bool:
        """Whether its colour takes many passes, for depth of field or motion."""
        moving = self.camera.is_moving or any(instance.motion is not None for instance in self.scene.instances)
        return moving or self.camera.focus is not None


@dataclass(frozen=True)
class Hit:
    """A pixel's values in the channels of these names."""

    instance_id: int
    triangle_id: int
    depth: float
    distance: float


class Picture:
    """`colors` is what to show, and `surface` holds each pixel's `Hit`. All of it needs the context to be current."""

    colors: Target
    surface: Target
    _subject: Subject

    def __init__(self, pipeline: Pipeline) -> None:
        self._pipeline = pipeline
        self._gpu = pipeline.gpu
        context = pipeline.gpu.context
        self._patches = Layouts(context, _SOFTWARE_PATCH_SIZE) if context.device.software else None
        self._steps: Iterator[tuple[Attachments, Tile]] = iter(())

    def draw(self, subject: Subject) -> None:
        self._steps = iter(())
        sharp = subject.camera.focused(None).at_shutter(0.5)
        _, (shot,) = self._pipeline.plan(subject.scene, sharp, _QUICK.get(subject.mode, _GEOMETRY))
        drawn = self._pipeline.render(replace(shot, is_draft=subject.is_draft))
        while self._pipeline.must_redraw():
            drawn = self._pipeline.render(replace(shot, is_draft=subject.is_draft))

        self.colors = self._gpu.target("screen colors", sharp.size, (4, "f1"))
        self.surface = self._gpu.target("screen surface", sharp.size, (4, "i4"))
        packing = Bindings(FOUR_A_TEXEL=drawn["depth"].pixels_a_texel == 4)
        self._gpu.fill(self.surface.framebuffer, "screen/surface.frag", _textures(drawn), packing)
        self._style = Bindings(**{f"SHOW_{subject.mode.upper()}": True}) | Bindings(
            surface=self.surface.textures[0], picture_size=sharp.size, forward=tuple(sharp.view_direction)
        )
        if subject.mode == "depth":
            self._style |= Bindings(depth_range=_depth_range(subject), along_rays=not sharp.is_linear)
        self._paint(drawn, shot.tile)
        if subject.mode == "color":
            self._subject, self._steps = subject, self._polishing(subject)

    def polish(self) -> bool:
        step = next(self._steps, None)
        if self._pipeline.must_redraw():
            self._steps = self._polishing(self._subject)
        elif step is not None:
            self._paint(*step)
        return step is not None

    def hit_at(self, column: int, row: int) -> Hit | None:
        texel = np.empty((1, 1, 4), np.int32)
        Attachment(self.surface).read_into(texel, (column, row))
        instance_id, triangle_id = texel[0, 0, :2].tolist()
        return None if instance_id < 0 else Hit(instance_id, triangle_id, *texel[0, 0, 2:].view(np.float32).tolist())

    def _polishing(self, subject: Subject) -> Iterator[tuple[Attachments, Tile]]:
        """A long exposure gathers pass by pass. Superpixels are added patch by patch."""
        # Off the pixels' centres a bent lens, and a magnifier above all, takes several times as long a pass.
        too_slow = self._gpu.context.device.software and subject.is_blurred and not subject.camera.is_linear
        layout, (shot,) = self._pipeline.plan(subject.scene, subject.camera, _BLUR_ONLY if too_slow else _POLISHED)
        if subject.is_blurred:
            for drawn in self._pipeline.refine(shot):
                yield drawn, shot.tile
            return
        for tile in (self._patches.of(subject.camera) if self._patches else layout).tiles:
            yield self._pipeline.render(replace(shot, tile=tile)), tile

    def _paint(self, drawn: Attachments, tile: Tile) -> None:
        left, top, right, bottom = tile.kept
        self.colors.framebuffer.viewport = (left, top, right - left, bottom - top)
        reads = self._style | _textures(drawn) | Bindings(tile_origin=tile.box[:2])
        self._gpu.fill(self.colors.framebuffer, "screen/paint.frag", reads)


def _textures(drawn: Attachments) -> Bindings:
    return Bindings(**{name: attachment.texture for name, attachment in drawn.items()})


def _depth_range(subject: Subject) -> tuple[float, float]:
    """From the scene's box, not from the picture, so that colours hold still while the camera turns."""
    offsets = subject.scene.bounds - subject.camera.center
    farthest = float(np.linalg.norm(np.abs(offsets).max(axis=0))) or 1.0
    nearest = float(np.linalg.norm(np.clip(0, *offsets)))
    return min(max(nearest, farthest / _DEPTH_RATIO), 0.99 * farthest), farthest
