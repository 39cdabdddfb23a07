"""`pinray.view`, which opens the window."""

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
from pinray.viewer.app import App, title_for
from pinray.viewer.camera_set import CameraSet, viewable
from pinray.viewer.viewer_scene import ViewerScene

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
    """Open a window to fly through a scene, and return when it is closed. Press H for a list of the keys.

    Args:
        scene: A `Scene`, or anything that `Scene` takes. The default is the bundled scene.
        camera: The `Camera` to start with, which also sets the window's size unless it is tiny or one of `cameras`. The
            default is the first of `cameras`, or else a view of the whole scene.
        cameras: A dict of `Camera`s by name, as `load_cameras` returns. They are drawn as frusta, and the window can
            step through them.
        photographs: A dict of image files by the same names, to compare with the render at each view.
        device: The index of the device that draws, as for `Renderer`. The default is the display's own.

    Raises:
        ContextError: There is no display, or it has no OpenGL 3.3.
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
    """Open a window, and yield its app without starting the loop."""
    for name, value in ("cameras", cameras), ("photographs", photographs):
        if not isinstance(value, Mapping | None):
            raise InputError(f"{name} must be a dict with the views' names as its keys, not {type(value).__name__}")
    camera = None if camera is None else viewable("camera", camera)
    is_bundled = scene is None and cameras is None
    camera_set = CameraSet(
        load_cameras() if is_bundled else cameras or {}, photographs or {}, is_calibration=not is_bundled
    )
    viewer_scene = (
        scene if isinstance(scene, ViewerScene) else ViewerScene(load() if scene is None else as_scene(scene))
    )
    device = None if device is None else whole_number("device", device)

    from pinray.viewer.window import Window  # The import is late because importing glfw starts subprocesses.

    size = WINDOW_SIZE if camera is None or camera in camera_set.cameras else _window_size(camera)
    with Window(size, title_for(viewer_scene)) as window:
        screen = Screen(window_route(window.context)) if device is None else RelayedScreen(device, window.context)
        with closing(screen):
            yield App(window, screen, viewer_scene, camera, camera_set)


def _window_size(camera: Camera) -> Size:
    """Return the camera's own size, unless that is too small for a usable window."""
    return camera.size if min(camera.size) >= _SMALLEST_SIDE else WINDOW_SIZE
