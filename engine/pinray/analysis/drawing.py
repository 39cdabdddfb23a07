"""Checks the `renderer` and `cull` arguments that the analyses which render have in common."""

from collections.abc import Callable, Iterable
from functools import partial
from typing import get_args

from pinray.arguments import one_of
from pinray.camera import Camera
from pinray.errors import InputError
from pinray.frame import Frame
from pinray.raster import Renderer, render
from pinray.raster.settings import Cull
from pinray.scene import Scene

Draw = Callable[[Scene, Camera, Iterable[str]], Frame]


def drawing(renderer: Renderer | None, cull: Cull, **images: Camera) -> Draw:
    """Return a function that renders. `images` maps argument names to cameras, each of which must have an image."""
    for name, camera in images.items():
        if not isinstance(camera, Camera):
            raise InputError(f"{name} must be a pinray.Camera, not {type(camera).__name__}")
        if not camera.is_image:
            raise InputError(f"{name} must be an image, not point samples of shape {camera.shape}")
    if renderer and not hasattr(renderer, "render"):
        raise InputError(f"renderer must be a pinray.Renderer, not {type(renderer).__name__}")
    return partial(renderer.render if renderer else render, cull=one_of("cull", cull, get_args(Cull)))
