"""`render_views`: frames as they are asked for."""

from collections.abc import Iterable, Iterator, Mapping
from typing import Any

from pinray.camera import Camera, CameraPath
from pinray.channels import DEFAULT_CHANNELS, channels_for
from pinray.errors import InputError
from pinray.formats.names import numbered
from pinray.frame import Frame
from pinray.raster import Renderer, render
from pinray.raster.settings import Settings
from pinray.scene import Scene, as_scene


def render_views(
    scene: Scene | object,
    cameras: Mapping[str, Camera] | Iterable[Camera] | CameraPath,
    channels: str | Iterable[str] = DEFAULT_CHANNELS,
    *,
    renderer: Renderer | None = None,
    seed: int = 0,
    **options: Any,
) -> Iterator[tuple[str, Frame]]:
    """(name, frame) for each camera, rendered when it is asked for and then let go.

    `cameras` is a dict of views, or any iterable, whose views are named 000000, 000001 and so on. `options` are
    `Renderer.render`'s. View number i has `seed + i`, so that no two share their noise.
    """
    scene = as_scene(scene)
    channels = Settings.checked(channels_for(scene, channels), seed=seed, **options).channels
    if isinstance(cameras, CameraPath):
        cameras = cameras.cameras()
    if isinstance(cameras, str) or not isinstance(cameras, Iterable):
        raise InputError(f"cameras must be a dict or list of Cameras, as from load_cameras, not {cameras!r}")
    named = cameras.items() if isinstance(cameras, Mapping) else numbered(cameras)
    draw = renderer.render if renderer else render
    return (
        (name, draw(scene, camera, channels, seed=seed + index, **options))
        for index, (name, camera) in enumerate(named)
    )
