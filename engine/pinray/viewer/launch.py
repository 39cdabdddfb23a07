"""`pinray.view`."""

from collections.abc import Iterator, Mapping
from contextlib import closing, contextmanager

from pinray.camera import Camera
from pinray.camera.checks import Size
from pinray.errors import InputError
from pinray.formats.cameras import load_cameras
from pinray.formats.files import PathLike
from pinray.formats.meshes import load
from pinray.raster.screen import Screen
from pinray.scene import Scene, as_scene
from pinray.viewer.album import Album, viewable
from pinray.viewer.app import App

_WINDOW_SIZE = (1280, 720)
_SMALLEST_SIDE = 240


def view(
    scene: Scene | object = None,
    camera: Camera | None = None,
    *,
    cameras: Mapping[str, Camera] | None = None,
    photographs: Mapping[str, PathLike] | None = None,
) -> None:
    """Fly through a scene in a window, until it is closed. H lists the keys.

    It starts at `camera`, or else at the first of `cameras`, or else where the whole scene shows. `cameras` are named
    views to draw and to step through, and `photographs` gives their image files by the same names. With no scene, the
    bundled one is shown.
    """
    with opened(scene, camera, cameras, photographs) as app:
        app.run()


@contextmanager
def opened(
    scene: Scene | object,
    camera: Camera | None = None,
    cameras: Mapping[str, Camera] | None = None,
    photographs: Mapping[str, PathLike] | None = None,
) -> Iterator[App]:
    """An open window whose loop has not started."""
    for name, value in ("cameras", cameras), ("photographs", photographs):
        if not isinstance(value, Mapping | None):
            raise InputError(f"{name} must be a dict with the views' names as its keys, not {type(value).__name__}")
    camera = None if camera is None else viewable("camera", camera)
    is_bundled = scene is None and cameras is None
    album = Album(load_cameras() if is_bundled else cameras or {}, photographs or {}, is_calibration=not is_bundled)
    scene = load() if scene is None else as_scene(scene)

    from pinray.viewer.window import Window  # Importing glfw starts subprocesses.

    size = _WINDOW_SIZE if camera is None or camera in album.cameras else _window_size(camera)
    with Window(size, "pinray") as window, closing(Screen.in_window(window.context)) as screen:
        yield App(window, screen, scene, camera, album)


def _window_size(camera: Camera) -> Size:
    """The camera's own pixels, unless there are too few of them to fly by."""
    return camera.size if min(camera.size) >= _SMALLEST_SIDE else _WINDOW_SIZE
