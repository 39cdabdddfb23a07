"""`pinray.Window`, and `pinray.view`, which runs one until it is closed."""

from __future__ import annotations

import os
import threading
from collections.abc import Callable, Mapping
from contextlib import ExitStack, closing
from pathlib import Path
from typing import Any, Self

import numpy as np
from numpy.typing import NDArray

from pinray.arguments import described, number, whole_number
from pinray.camera import Camera
from pinray.camera.checks import Size
from pinray.errors import ContextError, InputError
from pinray.formats.cameras import load_cameras
from pinray.formats.files import PathLike
from pinray.formats.meshes import load
from pinray.raster.screen import RelayedScreen, Screen, window_route
from pinray.raster.settings import Cull, Shading
from pinray.scene import Scene, as_scene
from pinray.viewer.app import LONGEST_SLEEP, App, title_for
from pinray.viewer.appearance import Appearance
from pinray.viewer.bindings import key_named
from pinray.viewer.camera_set import CameraSet, viewable
from pinray.viewer.files import scene_of_files
from pinray.viewer.picking import Pick
from pinray.viewer.viewer_scene import ViewerScene
from pinray.viewer.viewpoint import WINDOW_SIZE

_SMALLEST_SIDE = 240


class Window:
    """A fly-through window that a program drives. Use it in a `with` block, or call `close`.

    Change the scene as for `render`, and call `update` to show it:

        with pinray.Window(scene, camera) as window:
            while window.update():
                scene.set_transform(0, next(poses))

    Make it and use it on the main thread. Only the scene may be changed from another.

    Args:
        scene: A `Scene`, anything that `Scene` takes, or the path of a file or a COLMAP model, which brings its own
            cameras. The default is the bundled scene.
        camera: The `Camera` to start with, which also sets the window's size unless it is tiny or one of `cameras`. The
            default is the first of `cameras`, or else a view of the whole scene.
        cameras: A dict of `Camera`s by name, as `load_cameras` returns. They are drawn as frusta, and the window can
            step through them.
        photographs: A dict of image files by the same names, to compare with the render at each view.
        device: The index of the device that draws, as for `Renderer`. The default is the display's own.
        shading: "lit", or "unlit" for the surfaces' own colours.
        cull: Which triangles are left out when seen from behind, as for `render`.
        wireframe: Whether to draw the visible triangles' edges over the colour.
        point_size: The diameter of every point in pixels, or 0 for the clouds' own radii. By default sparse clouds get
            a few pixels, and others their radii.
        color_by: "height" for clouds, or the name of a vertex or face attribute, to show in place of the colours.

    Raises:
        ContextError: There is no display, or it has no OpenGL 3.3.
    """

    def __init__(
        self,
        scene: Scene | PathLike | object = None,
        camera: Camera | None = None,
        *,
        cameras: Mapping[str, Camera] | None = None,
        photographs: Mapping[str, PathLike] | None = None,
        device: int | None = None,
        shading: Shading = "lit",
        cull: Cull = "material",
        wireframe: bool = False,
        point_size: float | None = None,
        color_by: str | None = None,
    ) -> None:
        for name, value in ("cameras", cameras), ("photographs", photographs):
            if not isinstance(value, Mapping | None):
                raise InputError(f"{name} must be a dict with the views' names as its keys, not {type(value).__name__}")
        camera = None if camera is None else viewable("camera", camera)
        device = None if device is None else whole_number("device", device)
        is_bundled = scene is None and cameras is None
        views = CameraSet(
            load_cameras() if is_bundled else cameras or {}, photographs or {}, not is_bundled, is_bundled
        )
        viewer_scene = _viewer_scene(scene)
        appearance = Appearance.checked(viewer_scene.scene, shading, cull, wireframe, point_size, color_by)

        from pinray.viewer.glfw_window import GlfwWindow  # The import is late because it starts subprocesses.

        size = WINDOW_SIZE if camera is None or camera in views.cameras else _window_size(camera)
        with ExitStack() as opened:
            window = opened.enter_context(GlfwWindow(size, title_for(viewer_scene)))
            screen = Screen(window_route(window.context)) if device is None else RelayedScreen(device, window.context)
            opened.enter_context(closing(screen))
            self._app = App(window, screen, viewer_scene, camera, views, appearance)
            opened.callback(self._app.session.keep_keyframes)
            self._opened: ExitStack | None = opened.pop_all()
        self._thread, self._is_updating = threading.current_thread(), False

    def update(self, timeout: float = 0.1) -> bool:
        """Handle input, call the callbacks, and draw what has changed. Each picture is of one state of the scene.

        An error, in a callback or otherwise, closes the window and is then raised here.

        Args:
            timeout: The most seconds to sleep if nothing has changed. With 0 it never holds up a busy loop.

        Returns:
            True while the window is open, and False once the user or `close` has closed it.
        """
        seconds = number("timeout", timeout, at_least=0)
        if self._opened is None:
            return False
        self._require_own_thread("update")
        if self._is_updating:
            raise ContextError("a callback cannot call update: the window is drawn once it has returned")
        try:
            self._is_updating = True
            self._app.tick(seconds)
        except BaseException:
            self._app.session.is_over = True
            raise
        finally:
            self._is_updating = False
            if self._app.is_over:
                self.close()
        return self._opened is not None

    @property
    def scene(self) -> Scene:
        """The `Scene` that the window follows. Assigning another keeps the camera.

        A thread that makes several changes can have them shown together by assigning `scene.copy()` after the last.
        """
        return self._app.session.source

    @scene.setter
    def scene(self, value: Scene | object) -> None:
        self._app.session.follow(as_scene(value))

    @property
    def camera(self) -> Camera:
        """The `Camera` as the window shows it, with its image's size. One that is assigned is fitted to the window."""
        return self._app.session.viewpoint.shown

    @camera.setter
    def camera(self, value: Camera) -> None:
        self._require_own_thread("setting camera")
        self._app.session.look_through(viewable("camera", value))

    def on_key(self, key: str, f: Callable[[], object]) -> None:
        """Call a function whenever a key is pressed, in place of what that key did before.

        Args:
            key: A key by its place on a US keyboard, in any letter case: "k", "7", "Space", "Enter", "Left", "F1" and
                so on, alone or after "Shift+".
            f: The function. `update` calls it, with no arguments.
        """
        self._app.controls.bind(key_named(key), _callable(f))

    def on_pick(self, f: Callable[[Pick], object]) -> None:
        """Call a function whenever the user clicks on a triangle or a point.

        Args:
            f: The function. `update` calls it with a pick, which has the `pixel` as (column, row); that pixel's
                `instance_id`, `object_id`, `triangle_id`, `point_id`, `depth`, `distance` and `position` (3,), as in a
                `Frame`; the instance's `name`; and a dict of the point's or the triangle's `attributes`.
        """
        self._app.session.pick_callbacks.append(_callable(f))

    def screenshot(self) -> NDArray[np.uint8]:
        """Draw the scene as it is now, at full size and anti-aliased, with the window's frusta and without its text.

        Returns:
            uint8 (H, W, 3), sRGB, of the size of `camera`. Depth of field and soft shadows have as many passes as the
            window has gathered.
        """
        if self._opened is None:
            raise ContextError("the window is closed, so it has no picture: pinray.render takes its scene and camera")
        self._require_own_thread("screenshot")
        return self._app.session.screenshot()

    def close(self) -> None:
        """Close the window, and save any keyframes that the user has not. Closing twice is harmless.

        From a callback or another thread, this takes effect as `update` next returns.
        """
        self._app.session.is_over = True
        if self._opened and not self._is_updating and threading.current_thread() is self._thread:
            opened, self._opened = self._opened, None
            opened.close()

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *exception: object) -> None:
        self.close()

    def _require_own_thread(self, what: str) -> None:
        if threading.current_thread() is not self._thread:
            raise ContextError(f"{what} needs the thread that opened the window: only the scene may change in another")


def view(
    scene: Scene | PathLike | object = None,
    camera: Camera | None = None,
    *,
    cameras: Mapping[str, Camera] | None = None,
    photographs: Mapping[str, PathLike] | None = None,
    device: int | None = None,
    shading: Shading = "lit",
    cull: Cull = "material",
    wireframe: bool = False,
    point_size: float | None = None,
    color_by: str | None = None,
) -> None:
    """Open a `Window` to fly through a scene, and return when it is closed. Press H for a list of the keys.

    Args:
        scene: A `Scene`, anything that `Scene` takes, or the path of a file or a COLMAP model, which brings its own
            cameras. The default is the bundled scene.
        camera: The `Camera` to start with, which also sets the window's size unless it is tiny or one of `cameras`. The
            default is the first of `cameras`, or else a view of the whole scene.
        cameras: A dict of `Camera`s by name, as `load_cameras` returns. They are drawn as frusta, and the window can
            step through them.
        photographs: A dict of image files by the same names, to compare with the render at each view.
        device: The index of the device that draws, as for `Renderer`. The default is the display's own.
        shading: "lit", or "unlit" for the surfaces' own colours.
        cull: Which triangles are left out when seen from behind, as for `render`.
        wireframe: Whether to draw the visible triangles' edges over the colour.
        point_size: The diameter of every point in pixels, or 0 for the clouds' own radii. By default sparse clouds get
            a few pixels, and others their radii.
        color_by: "height" for clouds, or the name of a vertex or face attribute, to show in place of the colours.

    Raises:
        ContextError: There is no display, or it has no OpenGL 3.3.
    """
    with Window(
        scene,
        camera,
        cameras=cameras,
        photographs=photographs,
        device=device,
        shading=shading,
        cull=cull,
        wireframe=wireframe,
        point_size=point_size,
        color_by=color_by,
    ) as window:
        while window.update(LONGEST_SLEEP):
            pass


def _viewer_scene(scene: object) -> ViewerScene:
    if isinstance(scene, ViewerScene):
        return scene
    sources: Any = scene if isinstance(scene, list | tuple) else [scene]
    if sources and all(isinstance(each, str | os.PathLike) for each in sources):
        return scene_of_files([Path(os.fsdecode(each)) for each in sources])
    return ViewerScene(load() if scene is None else as_scene(scene))


def _window_size(camera: Camera) -> Size:
    """Return the camera's own size, unless that is too small for a usable window."""
    return camera.size if min(camera.size) >= _SMALLEST_SIDE else WINDOW_SIZE


def _callable(f: Callable[..., object]) -> Callable[..., object]:
    if not callable(f):
        raise InputError(f"f must be a function, not {described(f)}")
    return f
