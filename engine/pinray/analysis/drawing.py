"""Checks the `renderer`, `cull` and `min_opacity` arguments that the analyses which render have in common."""

from collections.abc import Iterable, Mapping
from dataclasses import dataclass
from typing import Any, get_args

from pinray.arguments import Floats, number, one_of
from pinray.camera import Camera
from pinray.errors import InputError
from pinray.frame import Frame, FrameBatch
from pinray.raster import Renderer, render, render_batch
from pinray.raster.renderer import draws_stacks
from pinray.raster.settings import DEFAULT_MIN_OPACITY, Cull
from pinray.scene import Scene


@dataclass(frozen=True)
class Draw:
    """Renders with an analysis's `renderer`, `cull` and `min_opacity`."""

    renderer: Renderer | None
    cull: Cull
    min_opacity: float

    def __call__(self, scene: Scene, camera: Camera, channels: Iterable[str], **more: Any) -> Frame:
        return (self.renderer.render if self.renderer else render)(scene, camera, channels, **self._options, **more)

    @property
    def can_batch(self) -> bool:
        """Whether a batch is quicker than a loop. Any object with a `render` method may stand in for a renderer."""
        return isinstance(self.renderer, Renderer | None) and draws_stacks(self.renderer)

    def batch(
        self, scene: Scene, cameras: list[Camera], channels: Iterable[str], transforms: Mapping[int, Floats]
    ) -> FrameBatch:
        return render_batch(scene, cameras, channels, transforms, renderer=self.renderer, **self._options)

    @property
    def _options(self) -> dict[str, Any]:
        """The default `min_opacity` is left out, since an object that stands in for a renderer may not take it."""
        return {"cull": self.cull} | (
            {} if self.min_opacity == DEFAULT_MIN_OPACITY else {"min_opacity": self.min_opacity}
        )


def drawing(renderer: Renderer | None, cull: Cull, min_opacity: float, **images: Camera) -> Draw:
    """Check the arguments. `images` maps argument names to cameras, each of which must have an image."""
    for name, camera in images.items():
        if not isinstance(camera, Camera):
            raise InputError(f"{name} must be a pinray.Camera, not {type(camera).__name__}")
        if not camera.is_image:
            raise InputError(f"{name} must be an image, not point samples of shape {camera.shape}")
    if renderer is not None and not hasattr(renderer, "render"):
        raise InputError(f"renderer must be a pinray.Renderer, not {type(renderer).__name__}")
    return Draw(renderer, one_of("cull", cull, get_args(Cull)), number("min_opacity", min_opacity, 0, 1))
