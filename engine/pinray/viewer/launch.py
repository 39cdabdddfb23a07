"""`pinray.view`."""

from collections.abc import Iterator, Mapping
from contextlib import closing, contextmanager

from pinray.arguments import whole_number
from pinray.camera import Camera
from pinray.camera.checks import Size
from pinray.errors import InputError
from pinray.formats.cameras import load_cameras
from pinray.formats.files import PathLike
from pinray.formats.meshes import load
from pinray.raster.screen import RelayedScreen, Screen, window_route
from pinray.scene import Scene, as_scene
from pinray.viewer.album import Album, viewable
from pinray.viewer.app import App, title_for
from pinray.viewer.exhibit import Exhibit

WINDOW_SIZE = (1280, 720)
_SMALLEST_SIDE = 240


def view(
    scene: Scene | object = None,
    camera: Camera | None = None,
    *,
    cameras: Mapping[str, Camera] | None = None,
    photographs: Mapping[str, PathLike] | None = None,
    device: int | None = None,
) -> None:
    """Fly through a scene in a window, until it is closed. H lists the keys.

    It starts at `camera`, or else at the first of `cameras`, or else where the whole scene shows. `cameras` are named
    views to draw and to step through, and `photographs` gives their image files by the same names. With no scene, the
    bundled one is shown. `device` is as for `Renderer`: it draws in place of the display's own.
    """
    with opened(scene, camera, cameras, photographs, device) as app:
        app.run()


@contextmanager
def opened(
    scene: Scene | object,
    camera: Camera | None = None,
    cameras: Mapping[str, Camera] | None = None,
    photographs: Mapping[str, PathLike] | None = None,
    device: int | None = None,
) -> Iterator[App]:
    """An open window whose loop has not started."""
    for name, value in ("cameras", cameras), ("photographs", photographs):
        if not isinstance(value, Mapping | None):
            raise InputError(f"{name} must be a dict with the views' names as its keys, not {type(value).__name__}")
    camera = None if camera is None else viewable("camera", camera)
    is_bundled = scene is None and cameras is None
    album = Album(load_cameras() if is_bundled else cameras or {}, photographs or {}, is_calibration=not is_bundled)
    exhibit = scene if isinstance(scene, Exhibit) else Exhibit(load() if scene is None else as_scene(scene))
    device = None if device is None else whole_number("device", device)

    from pinray.viewer.window import Window  # Importing glfw starts subprocesses.

    size = WINDOW_SIZE if camera is None or camera in album.cameras else _window_size(camera)
    with Window(size, title_for(exhibit)) as window:
        screen = Screen(window_route(window.context)) if device is None else RelayedScreen(device, window.context)
        with closing(screen):
            yield App(window, screen, exhibit, camera, album)


def _window_size(camera: Camera) -> Size:
    """The camera's own pixels, unless there are too few of them to fly by."""
    return camera.size if min(camera.size) >= _SMALLEST_SIDE else WINDOW_SIZE
