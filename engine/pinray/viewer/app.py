"""The event loop: handle input, move the camera, do one step of drawing, present it, and sleep when idle."""

import math
import time
from collections.abc import Callable
from dataclasses import replace
from typing import TYPE_CHECKING

from pinray.camera import Camera
from pinray.raster.screen import Layers, Pixels, Screen
from pinray.viewer import help, hud
from pinray.viewer.appearance import Appearance
from pinray.viewer.camera_set import CameraSet
from pinray.viewer.controls import Controls
from pinray.viewer.events import Damage, Key
from pinray.viewer.notices import printable
from pinray.viewer.overlay import Overlay
from pinray.viewer.progressive import ProgressiveRenderer
from pinray.viewer.session import Session
from pinray.viewer.viewer_scene import ViewerScene

if TYPE_CHECKING:
    from pinray.viewer.glfw_window import GlfwWindow

# These times are in seconds.
_STILL_AFTER = 0.2  # Refinement waits this long, so that a pause in a drag does not start a slow frame.
_STATUS_INTERVAL = 0.2  # The status line is updated sparingly, since its text takes as long as a small frame.
_SHORTEST_SLEEP = 0.001  # Opposite keys may hold the camera still, and the loop must not spin then.
LONGEST_SLEEP = 0.5  # Python handles Ctrl+C only when the loop wakes.
# Nothing wakes the loop when a program changes the scene. So it naps for this share of the time since the last one.
_NAP_SHARE, _SHORTEST_NAP = 0.25, 0.004


def title_for(viewer_scene: ViewerScene) -> str:
    return f"{printable(viewer_scene.name)} - pinray" if viewer_scene.name else "pinray"


class App:
    """A window with its session, controls and renderer. Each `tick` is one turn of the loop."""

    def __init__(
        self,
        window: "GlfwWindow",
        screen: Screen,
        viewer_scene: ViewerScene,
        camera: Camera | None,
        camera_set: CameraSet,
        appearance: Appearance,
        clock: Callable[[], float] = time.monotonic,
    ) -> None:
        self._window, self._screen, self._clock = window, screen, clock
        self.device = screen.device
        self.renderer = ProgressiveRenderer(screen)
        self.session = Session(
            self.renderer, self._screenshot, viewer_scene, camera, camera_set, appearance, window.size
        )
        self.controls = Controls(self.session)
        self._overlay = Overlay()
        self._moved_at = self._status_at = 0.0
        self._changed_at = -math.inf
        self._status = self._title = ""
        self._presented: object = None

    @property
    def is_over(self) -> bool:
        return self.session.is_over or self._window.is_closing

    def tick(self, timeout: float = LONGEST_SLEEP) -> None:
        session, window = self.session, self._window
        is_stale = self._refresh() or session.request != self.renderer.request
        events = window.wait(0 if is_stale and window.is_visible else min(self._time_to_spare(), timeout))
        now = self._clock()
        for event in events:
            if isinstance(event, Key):
                session.help_page_count = help.page_count(hud.font_size_of(session), session.viewpoint.window_size)
            self.controls.handle(event, now)
        self.controls.advance(now)
        self._refresh()
        window.capture_cursor(self.controls.captures_cursor)
        if (title := title_for(session.viewer_scene)) != self._title:
            window.set_title(title)
            self._title = title
        if Damage() in events:
            self._presented = None
        if window.is_visible and not session.is_over:
            session.viewpoint.window_size = window.size
            session.viewpoint.pixel_scale = window.pixel_scale
            self.draw()

    def _refresh(self) -> bool:
        if has_changed := self.session.refresh():
            self._changed_at = self._clock()
        return has_changed

    def _time_to_spare(self) -> float:
        nap = max(_NAP_SHARE * (self._clock() - self._changed_at), _SHORTEST_NAP)
        if not self._window.is_visible:
            return min(nap, LONGEST_SLEEP)
        if self.controls.is_animating:
            return _SHORTEST_SLEEP
        return min(nap, LONGEST_SLEEP if self.renderer.is_finished else self._moved_at + _STILL_AFTER - self._clock())

    def _is_moving(self) -> bool:
        return self._clock() < self._moved_at + _STILL_AFTER

    def draw(self) -> None:
        """Draw a draft if the view has changed, or one step of refinement if it has come to rest."""
        request, started = self.session.request, self._clock()
        if request != self.renderer.request:
            self.renderer.draft(request)
            self._present(request.camera, in_motion=True, redrawn=True)
            self._moved_at = self._clock()
            self.renderer.resolution.record(self._moved_at - started)
            return
        in_motion = self._is_moving()
        refines = not (in_motion or self.renderer.is_finished)
        if refines:
            self.renderer.refine()
        self._present(request.camera, in_motion, redrawn=refines)

    def _present(self, camera: Camera, in_motion: bool, redrawn: bool) -> None:
        now = self._clock()
        if not in_motion or now > self._status_at + _STATUS_INTERVAL:
            self._status = hud.status(self.session, self.renderer.seconds, self.renderer.size, self.device.software)
            self._status_at = now
        layers, session = self._overlay.layers(self.session, camera, in_motion=in_motion), self.session
        contents = layers, self._status, session.notices.current, session.help_page, session.shows_text
        if redrawn or contents != self._presented:
            self._screen.present(session.viewpoint.window_size, self._with_hud(layers), self._window.swap)
            self._presented = contents

    def _with_hud(self, layers: Layers) -> Layers:
        return replace(layers, panels=hud.panels(self.session, self._status))

    def _screenshot(self) -> Pixels:
        """Return the fully refined image without the HUD. Blur and soft shadows are not waited for."""
        self.session.refresh()
        request = self.session.request
        self.renderer.draw_full_size(request)
        while not (self.renderer.is_finished or request.takes_passes):
            self.renderer.refine()
        self._presented = None
        layers = self._overlay.layers(self.session, request.camera, in_motion=False)
        return self._screen.capture(request.camera.size, replace(layers, corner=(0, 0)))
