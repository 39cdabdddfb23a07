"""Turns the window's events into changes to the session."""

import math
from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from pinray.arguments import Floats
from pinray.errors import PinrayError
from pinray.viewer import commands
from pinray.viewer.bindings import ACTIONS, BOOST_KEY, Action, DragAction, HoldAction, PressAction, action_for
from pinray.viewer.events import Button, Cursor, Drop, Event, Key, Wheel
from pinray.viewer.navigation import DragInput, FlyInput
from pinray.viewer.session import Session

_CLICK_SLACK = 4.0  # A click may move this many pixels, times the screen's scale, before it is a drag.
_BOOST_FACTOR = 4.0
# Events are handled only between frames, so a tap could seem to take no time, and a stall to be a long flight.
# These bounds, in seconds, prevent both.
_SHORTEST_PRESS = 1 / 30
_LONGEST_STEP = 0.5


@dataclass
class _ActiveDrag:
    """A mouse button that is down. It has a `pivot` once it has moved too far to be a click."""

    button: str
    drag: DragAction
    position: tuple[float, float]
    pivot: Floats | None = None


class Controls:
    def __init__(self, session: Session) -> None:
        self._session = session
        self._actions, self._shifted = dict(ACTIONS), False
        self._held: dict[str, tuple[FlyInput, float]] = {}
        self._active_drag: _ActiveDrag | None = None
        self._time = math.inf  # The first step takes no time.

    @property
    def is_animating(self) -> bool:
        """Whether anything will keep moving without a further event."""
        return bool(self._held) or self._session.recorder.is_playing or self._session.player.is_playing

    @property
    def captures_cursor(self) -> bool:
        return self._active_drag is not None and self._active_drag.drag.captures_cursor

    def bind(self, key: str, callback: Callable[[], object]) -> None:
        self._actions[key] = PressAction(lambda session: session.due_callbacks.append(callback))

    def handle(self, event: Event, now: float) -> None:
        """Apply one event. A command that fails shows its reason as a warning, and the window stays open.

        A program's callbacks run afterwards, so that whatever they raise reaches the program.
        """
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
                    self._press(self._action_for("Wheel"), notches)
                case Drop(paths):
                    self._session.open(paths)
        except PinrayError as error:
            self._session.notices.warn(str(error))
        while self._session.due_callbacks:
            self._session.due_callbacks.popleft()()

    def advance(self, now: float) -> None:
        """Advance held keys, the playing path and the animation to the time `now`, in seconds."""
        seconds, self._time = min(now - self._time, _LONGEST_STEP), now
        if seconds <= 0:
            return
        if self._held:
            self._fly(FlyInput(*np.sum([fly_input for fly_input, _ in self._held.values()], axis=0)), seconds)
        elif self._session.recorder.is_playing:
            self._session.viewpoint.move(self._session.recorder.advance(seconds))
        if self._session.player.is_playing:
            self._session.animate(seconds)

    def _action_for(self, gesture: str) -> Action | None:
        return action_for(self._actions, gesture, self._shifted)

    def _key(self, key: Key, now: float) -> None:
        action = self._action_for(key.name)
        if key.name == BOOST_KEY:
            self._shifted = key.down
        elif key.down and isinstance(action, HoldAction):
            self._held.setdefault(key.name, (action.fly_input, now))
        elif key.down and isinstance(action, PressAction) and (action.repeats or not key.repeats):
            self._press(action)
        elif not key.down and key.name in self._held:
            fly_input, since = self._held.pop(key.name)
            if now - since < _SHORTEST_PRESS:
                self._fly(fly_input, _SHORTEST_PRESS - (now - since))

    def _fly(self, fly_input: FlyInput, seconds: float) -> None:
        if any(fly_input):
            commands.fly(self._session, fly_input, seconds, _BOOST_FACTOR if self._shifted else 1.0)

    def _button(self, button: Button) -> None:
        if button.down and self._active_drag is None:
            drag = self._action_for(f"{button.name} drag")
            self._active_drag = (
                _ActiveDrag(button.name, drag, self._session.cursor) if isinstance(drag, DragAction) else None
            )
        elif not button.down and self._active_drag and self._active_drag.button == button.name:
            active, self._active_drag = self._active_drag, None
            if active.pivot is None:
                self._session.cursor = active.position
                self._press(self._action_for(f"{button.name} click"))

    def _cursor(self, x: float, y: float) -> None:
        session, active = self._session, self._active_drag
        if not self.captures_cursor:
            session.cursor = x, y
        if active is None:
            return
        if active.pivot is None:
            if math.dist(active.position, (x, y)) < _CLICK_SLACK * session.viewpoint.pixel_scale:
                return
            active.pivot = session.point_under(active.position)
        start, end = (session.viewpoint.image_position(position) for position in (active.position, (x, y)))
        commands.drag(session, active.drag.move, DragInput(start, end, active.pivot))
        active.position = x, y

    def _press(self, action: Action | None, *extra: float) -> None:
        if isinstance(action, PressAction):
            action.command(self._session, *action.arguments, *extra)
