"""The loop: hear events, move the camera, do one piece of drawing, show it, and sleep when there is nothing to do."""

import time
from collections.abc import Callable
from dataclasses import replace
from typing import TYPE_CHECKING

from pinray.camera import Camera
from pinray.raster.screen import Layers, Pixels, Screen
from pinray.viewer import hud
from pinray.viewer.album import Album
from pinray.viewer.controls import Controls
from pinray.viewer.events import Damage
from pinray.viewer.exhibit import Exhibit
from pinray.viewer.notices import printable
from pinray.viewer.overlay import Overlay
from pinray.viewer.painter import Painter
from pinray.viewer.session import Session

if TYPE_CHECKING:
    from pinray.viewer.window import Window

# In seconds.
_STILL_AFTER = 0.2  # A pause in a drag is no reason to start on a slow frame.
_STATUS_INTERVAL = 0.2  # Setting text takes as long as a small frame.
_SHORTEST_SLEEP = 0.001  # Opposite keys may hold the camera still.
_LONGEST_SLEEP = 0.5  # Python hears Ctrl+C only when it wakes.


def title_for(exhibit: Exhibit) -> str:
    return f"{printable(exhibit.name)} - pinray" if exhibit.name else "pinray"


class App:
    def __init__(
        self,
        window: "Window",
        screen: Screen,
        exhibit: Exhibit,
        camera: Camera | None,
        album: Album,
        clock: Callable[[], float] = time.monotonic,
    ) -> None:
        self._window, self._screen, self._clock = window, screen, clock
        self.device = screen.device
        self.painter = Painter(screen)
        self.session = Session(self.painter, self._screenshot, exhibit, camera, album, window.size)
        self.controls = Controls(self.session)
        self._overlay = Overlay()
        self._moved_at = self._status_at = 0.0
        self._status = self._title = ""
        self._presented: object = None

    def run(self) -> None:
        try:
            while not (self.session.is_over or self._window.is_closing):
                self.tick()
        finally:  # Ctrl+C and a failing driver end the window too.
            self.session.keep_keyframes()

    def tick(self) -> None:
        events = self._window.wait(self._time_to_spare())
        now = self._clock()
        for event in events:
            self.controls.handle(event, now)
        self.controls.advance(now)
        self._window.capture_cursor(self.controls.captures_cursor)
        if (title := title_for(self.session.exhibit)) != self._title:
            self._window.set_title(title)
            self._title = title
        if Damage() in events:
            self._presented = None
        if self._window.is_visible and not self.session.is_over:
            self.session.viewpoint.window_size = self._window.size
            self.session.viewpoint.pixel_scale = self._window.pixel_scale
            self.draw()

    def _time_to_spare(self) -> float:
        if not self._window.is_visible:
            return _LONGEST_SLEEP
        if self.controls.is_animating:
            return _SHORTEST_SLEEP
        return _LONGEST_SLEEP if self.painter.is_finished else self._moved_at + _STILL_AFTER - self._clock()

    def _is_moving(self) -> bool:
        return self._clock() < self._moved_at + _STILL_AFTER

    def draw(self) -> None:
        """A draft if the view has changed, or else once it has come to rest one step of improvement."""
        subject, started = self.session.subject, self._clock()
        if subject != self.painter.subject:
            self.painter.draft(subject)
            self._present(subject.camera, in_motion=True, redrawn=True)
            self._moved_at = self._clock()
            self.painter.governor.record(self._moved_at - started)
            return
        in_motion = self._is_moving()
        improves = not (in_motion or self.painter.is_finished)
        if improves:
            self.painter.improve()
        self._present(subject.camera, in_motion, redrawn=improves)

    def _present(self, camera: Camera, in_motion: bool, redrawn: bool) -> None:
        now = self._clock()
        if not in_motion or now > self._status_at + _STATUS_INTERVAL:
            self._status = hud.status(self.session, self.painter.seconds, self.painter.size, self.device.software)
            self._status_at = now
        layers, session = self._overlay.layers(self.session, camera, in_motion=in_motion), self.session
        contents = layers, self._status, session.notices.current, session.shows_help
        if redrawn or contents != self._presented:
            self._screen.present(session.viewpoint.window_size, self._with_words(layers), self._window.swap)
            self._presented = contents

    def _with_words(self, layers: Layers) -> Layers:
        return replace(layers, panels=hud.panels(self.session, self._status))

    def _screenshot(self) -> Pixels:
        """The image alone, finished; but a long exposure as far as it has got."""
        subject = self.session.subject
        self.painter.sharpen(subject)
        while not (self.painter.is_finished or subject.is_blurred):
            self.painter.improve()
        self._presented = None
        layers = self._overlay.layers(self.session, subject.camera, in_motion=False)
        return self._screen.capture(subject.camera.size, replace(layers, corner=(0, 0)))
