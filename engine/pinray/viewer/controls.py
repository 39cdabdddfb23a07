"""Events in, changes to the session out."""

import math
from dataclasses import dataclass

import numpy as np

from pinray.arguments import Floats
from pinray.errors import PinrayError
from pinray.viewer import commands
from pinray.viewer.bindings import HURRY, Action, Drag, Hold, Press, action_for
from pinray.viewer.events import Button, Cursor, Drop, Event, Key, Wheel
from pinray.viewer.navigation import Pull, Thrust
from pinray.viewer.session import Session

_CLICK_SLACK = 4.0  # pixels, before the screen's scale
_HURRY_FACTOR = 4.0
# Events are heard only between frames, so a tap may seem to take no time, and a stall to be a long flight.
_SHORTEST_PRESS = 1 / 30
_LONGEST_STEP = 0.5


@dataclass
class _Grip:
    """A mouse button that is down. It has a `pivot` once it has moved too far to be a click."""

    button: str
    drag: Drag
    position: tuple[float, float]
    pivot: Floats | None = None


class Controls:
    def __init__(self, session: Session) -> None:
        self._session = session
        self._shifted = False
        self._held: dict[str, tuple[Thrust, float]] = {}
        self._grip: _Grip | None = None
        self._time = math.inf  # The first step takes no time.

    @property
    def is_animating(self) -> bool:
        """Whether anything goes on moving with no further event."""
        return bool(self._held) or self._session.tour.is_playing or self._session.player.is_playing

    @property
    def captures_cursor(self) -> bool:
        return self._grip is not None and self._grip.drag.captures_cursor

    def handle(self, event: Event, now: float) -> None:
        """A command that fails says why and changes nothing: the window stays open."""
        self.advance(now)
        try:
            match event:
                case Key():
                    self._key(event, now)
                case Button():
                    self._button(event)
                case Cursor(x, y):
                    self._cursor(x, y)
                case Wheel(notches):
                    self._press(action_for("Wheel", self._shifted), notches)
                case Drop(paths):
                    self._session.open(paths)
        except PinrayError as error:
            self._session.notices.warn(str(error))

    def advance(self, now: float) -> None:
        """Carry held keys, the playing path and the animation up to the time `now`, in seconds."""
        seconds, self._time = min(now - self._time, _LONGEST_STEP), now
        if seconds <= 0:
            return
        if self._held:
            self._fly(Thrust(*np.sum([thrust for thrust, _ in self._held.values()], axis=0)), seconds)
        elif self._session.tour.is_playing:
            self._session.viewpoint.move(self._session.tour.advance(seconds))
        if self._session.player.is_playing:
            self._session.animate(seconds)

    def _key(self, key: Key, now: float) -> None:
        action = action_for(key.name, self._shifted)
        if key.name == HURRY:
            self._shifted = key.down
        elif key.down and isinstance(action, Hold):
            self._held.setdefault(key.name, (action.thrust, now))
        elif key.down and isinstance(action, Press) and (action.repeats or not key.repeats):
            self._press(action)
        elif not key.down and key.name in self._held:
            thrust, since = self._held.pop(key.name)
            if now - since < _SHORTEST_PRESS:
                self._fly(thrust, _SHORTEST_PRESS - (now - since))

    def _fly(self, thrust: Thrust, seconds: float) -> None:
        if any(thrust):
            commands.fly(self._session, thrust, seconds, _HURRY_FACTOR if self._shifted else 1.0)

    def _button(self, button: Button) -> None:
        if button.down and self._grip is None:
            drag = action_for(f"{button.name} drag", self._shifted)
            self._grip = _Grip(button.name, drag, self._session.cursor) if isinstance(drag, Drag) else None
        elif not button.down and self._grip and self._grip.button == button.name:
            grip, self._grip = self._grip, None
            if grip.pivot is None:
                self._session.cursor = grip.position
                self._press(action_for(f"{button.name} click", self._shifted))

    def _cursor(self, x: float, y: float) -> None:
        session, grip = self._session, self._grip
        if not self.captures_cursor:
            session.cursor = x, y
        if grip is None:
            return
        if grip.pivot is None:
            if math.dist(grip.position, (x, y)) < _CLICK_SLACK * session.viewpoint.pixel_scale:
                return
            grip.pivot = session.point_under(grip.position)
        start, end = (session.viewpoint.image_position(position) for position in (grip.position, (x, y)))
        commands.drag(session, grip.drag.move, Pull(start, end, grip.pivot))
        grip.position = x, y

    def _press(self, action: Action | None, *extra: float) -> None:
        if isinstance(action, Press):
            action.command(self._session, *action.arguments, *extra)
