"""Checks the `renderer` and `cull` arguments that the analyses which render have in common."""

from collections.abc import Iterable, Mapping
from dataclasses import dataclass
from typing import get_args

from pinray.arguments import Floats, one_of
from pinray.camera import Camera
from pinray.errors import InputError
from pinray.frame import Frame, FrameBatch
from pinray.raster import Renderer, render, render_batch
from pinray.raster.renderer import draws_stacks
from pinray.raster.settings import Cull
from pinray.scene import Scene


@dataclass(frozen=True)
class Draw:
    """Renders with an analysis's `renderer` and `cull`."""

    renderer: Renderer | None
    cull: Cull

    def __call__(self, scene: Scene, camera: Camera, channels: Iterable[str]) -> Frame:
        return (self.renderer.render if self.renderer else render)(scene, camera, channels, cull=self.cull)

    @property
    def can_batch(self) -> bool:
        """Whether a batch is quicker than a loop. Any object with a `render` method may stand in for a renderer."""
        return isinstance(self.renderer, Renderer | None) and draws_stacks(self.renderer)

    def batch(
        self, scene: Scene, cameras: list[Camera], channels: Iterable[str], transforms: Mapping[int, Floats]
    ) -> FrameBatch:
        return render_batch(scene, cameras, channels, transforms, renderer=self.renderer, cull=self.cull)


def drawing(renderer: Renderer | None, cull: Cull, **images: Camera) -> Draw:
    """Check the arguments. `images` maps argument names to cameras, each of which must have an image."""
    for name, camera in images.items():
        if not isinstance(camera, Camera):
            raise InputError(f"{name} must be a pinray.Camera, not {type(camera).__name__}")
        if not camera.is_image:
            raise InputError(f"{name} must be an image, not point samples of shape {camera.shape}")
    if renderer and not hasattr(renderer, "render"):
        raise InputError(f"renderer must be a pinray.Renderer, not {type(renderer).__name__}")
    return Draw(renderer, one_of("cull", cull, get_args(Cull)))
