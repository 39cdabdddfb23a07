"""Every key and gesture, in the one table that drives the controls, the help overlay and the manual's list."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import Any

from pinray.raster.screen import MODES
from pinray.viewer import commands, navigation
from pinray.viewer.navigation import FlyInput
from pinray.viewer.session import Session

BOOST_KEY = "Shift"


@dataclass(frozen=True)
class HoldAction:
    """Flies the camera for as long as its key is down."""

    fly_input: FlyInput


@dataclass(frozen=True)
class DragAction:
    """Moves the camera while a mouse button is dragged."""

    move: navigation.DragMove
    captures_cursor: bool = False


@dataclass(frozen=True)
class PressAction:
    """Calls `command(session, *arguments)`. The wheel appends its number of notches to the arguments."""

    command: Callable[..., None]
    arguments: tuple[Any, ...] = ()
    repeats: bool = False


Action = HoldAction | DragAction | PressAction


@dataclass(frozen=True)
class Binding:
    """One row of the help: what it does, and the action of each of its keys or gestures."""

    meaning: str
    actions: dict[str, Action | None]

    @property
    def gestures(self) -> str:
        names = list(self.actions)
        return " / ".join(names) if len(names) <= 2 else f"{names[0]} to {names[-1]}"


def _holds(axis: str, first: str, second: str, sign: int = 1) -> dict[str, Action | None]:
    return {first: HoldAction(FlyInput(**{axis: -sign})), second: HoldAction(FlyInput(**{axis: sign}))}


def _steps(command: Callable[[Session, int], None], less: str, more: str) -> dict[str, Action | None]:
    return {less: PressAction(command, (-1,), repeats=True), more: PressAction(command, (1,), repeats=True)}


BINDINGS: dict[str, tuple[Binding, ...]] = {
    "Move": (
        Binding("fly forward / back", _holds("forward", "W", "S", sign=-1)),
        Binding("fly left / right", _holds("right", "A", "D")),
        Binding("fly down / up", _holds("up", "Q", "E")),
        Binding("roll left / right", _holds("roll", "Z", "X")),
        Binding("turn left / right", _holds("turn", "Left", "Right")),
        Binding("look down / up", _holds("tilt", "Down", "Up")),
        Binding("hurry", {BOOST_KEY: None}),
        Binding("look around", {"Right drag": DragAction(navigation.look, captures_cursor=True)}),
        Binding("orbit the point under the cursor", {"Left drag": DragAction(navigation.orbit)}),
        Binding("pan", {"Middle drag": DragAction(navigation.pan), "Shift+Left drag": DragAction(navigation.pan)}),
        Binding("zoom towards the cursor", {"Wheel": PressAction(commands.zoom)}),
        Binding("change the flying speed", {"Shift+Wheel": PressAction(commands.change_speed)}),
        Binding("frame the scene and the frusta", {"F": PressAction(commands.frame_all)}),
        Binding("level the horizon", {"R": PressAction(commands.level)}),
        Binding("take the view's up as the world's", {"U": PressAction(commands.adopt_up)}),
        Binding("go back to the start", {"Home": PressAction(Session.go_home)}),
    ),
    "Show": (
        Binding(", ".join(MODES), {str(key): PressAction(commands.show, (mode,)) for key, mode in enumerate(MODES, 1)}),
        Binding("previous / next projection", _steps(commands.step_projection, "Shift+P", "P")),
        Binding("this help", {"H": PressAction(commands.toggle_help)}),
        Binding("close the help, or else quit", {"Esc": PressAction(commands.leave)}),
    ),
    "Inspect": (
        Binding("pick a triangle or a point", {"Left click": PressAction(commands.pick)}),
        Binding("magnifier under the cursor, or off", {"M": PressAction(commands.magnify)}),
        Binding("smaller / larger magnifier", _steps(commands.change_radius, "[", "]")),
        Binding("weaker / stronger magnifier", _steps(commands.change_magnification, "-", "=")),
        Binding("focus under the cursor", {"O": PressAction(commands.focus)}),
        Binding("clear the pick, magnifier and focus", {"Backspace": PressAction(commands.clear)}),
    ),
    "Calibrated views": (
        Binding("previous / next view", _steps(commands.step_view, "B", "N")),
        Binding("frusta on or off", {"V": PressAction(commands.toggle_frusta)}),
        Binding("fade the photograph out / in", _steps(commands.fade, "9", "0")),
        Binding("flip between photograph and render", {"T": PressAction(commands.flip)}),
    ),
    "Animation": (
        Binding("play or pause", {"G": PressAction(commands.toggle_animation)}),
        Binding("play the next one", {"Shift+G": PressAction(commands.next_animation)}),
        Binding("a step back / on", _steps(commands.step_animation, ",", ".")),
    ),
    "Record": (
        Binding("drop a keyframe", {"K": PressAction(commands.add_keyframe)}),
        Binding("remove the last keyframe", {"Shift+K": PressAction(commands.remove_keyframe)}),
        Binding("play or stop the path", {"Space": PressAction(commands.play)}),
        Binding("save the path", {"J": PressAction(commands.save_path)}),
        Binding("save the camera", {"C": PressAction(commands.save_camera)}),
        Binding(
            "save a screenshot",
            {"I": PressAction(commands.save_screenshot), "F12": PressAction(commands.save_screenshot)},
        ),
    ),
}
_ACTIONS = {name: action for rows in BINDINGS.values() for row in rows for name, action in row.actions.items()}


def action_for(gesture: str, shifted: bool) -> Action | None:
    """Look up a gesture's action. Shift makes a difference only where the gesture has a binding with Shift."""
    return (_ACTIONS.get(f"{BOOST_KEY}+{gesture}") if shifted else None) or _ACTIONS.get(gesture)
