"""Every key and gesture, in the one table that drives the controls, the help overlay and the manual's list."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import Any

from pinray.raster.screen import MODES
from pinray.viewer import commands, navigation
from pinray.viewer.navigation import Thrust
from pinray.viewer.session import Session

HURRY = "Shift"


@dataclass(frozen=True)
class Hold:
    """Acts for as long as its key is down."""

    thrust: Thrust


@dataclass(frozen=True)
class Drag:
    move: navigation.DragMove
    captures_cursor: bool = False


@dataclass(frozen=True)
class Press:
    """Calls `command(session, *arguments)`. A wheel adds its notches."""

    command: Callable[..., None]
    arguments: tuple[Any, ...] = ()
    repeats: bool = False


Action = Hold | Drag | Press


@dataclass(frozen=True)
class Binding:
    meaning: str
    actions: dict[str, Action | None]

    @property
    def gestures(self) -> str:
        names = list(self.actions)
        return " / ".join(names) if len(names) <= 2 else f"{names[0]} to {names[-1]}"


def _holds(axis: str, first: str, second: str, sign: int = 1) -> dict[str, Action | None]:
    return {first: Hold(Thrust(**{axis: -sign})), second: Hold(Thrust(**{axis: sign}))}


def _steps(command: Callable[[Session, int], None], less: str, more: str) -> dict[str, Action | None]:
    return {less: Press(command, (-1,), repeats=True), more: Press(command, (1,), repeats=True)}


BINDINGS: dict[str, tuple[Binding, ...]] = {
    "Move": (
        Binding("fly forward / back", _holds("forward", "W", "S", sign=-1)),
        Binding("fly left / right", _holds("right", "A", "D")),
        Binding("fly down / up", _holds("up", "Q", "E")),
        Binding("roll left / right", _holds("roll", "Z", "X")),
        Binding("turn left / right", _holds("turn", "Left", "Right")),
        Binding("look down / up", _holds("tilt", "Down", "Up")),
        Binding("hurry", {HURRY: None}),
        Binding("look around", {"Right drag": Drag(navigation.look, captures_cursor=True)}),
        Binding("orbit the point under the cursor", {"Left drag": Drag(navigation.orbit)}),
        Binding("pan", {"Middle drag": Drag(navigation.pan), "Shift+Left drag": Drag(navigation.pan)}),
        Binding("zoom towards the cursor", {"Wheel": Press(commands.zoom)}),
        Binding("change the flying speed", {"Shift+Wheel": Press(commands.change_speed)}),
        Binding("frame the scene and the frusta", {"F": Press(commands.frame_all)}),
        Binding("level the horizon", {"R": Press(commands.level)}),
        Binding("take the view's up as the world's", {"U": Press(commands.adopt_up)}),
        Binding("go back to the start", {"Home": Press(Session.go_home)}),
    ),
    "Show": (
        Binding(", ".join(MODES), {str(key): Press(commands.show, (mode,)) for key, mode in enumerate(MODES, 1)}),
        Binding("previous / next projection", _steps(commands.step_projection, "Shift+P", "P")),
        Binding("this help", {"H": Press(commands.toggle_help)}),
        Binding("close the help, or else quit", {"Esc": Press(commands.leave)}),
    ),
    "Inspect": (
        Binding("pick a triangle or a point", {"Left click": Press(commands.pick)}),
        Binding("magnifier under the cursor, or off", {"M": Press(commands.magnify)}),
        Binding("smaller / larger magnifier", _steps(commands.change_radius, "[", "]")),
        Binding("weaker / stronger magnifier", _steps(commands.change_magnification, "-", "=")),
        Binding("focus under the cursor", {"O": Press(commands.focus)}),
        Binding("clear the pick, magnifier and focus", {"Backspace": Press(commands.clear)}),
    ),
    "Calibrated views": (
        Binding("previous / next view", _steps(commands.step_view, "B", "N")),
        Binding("frusta on or off", {"V": Press(commands.toggle_frusta)}),
        Binding("fade the photograph out / in", _steps(commands.fade, "9", "0")),
        Binding("flip between photograph and render", {"T": Press(commands.flip)}),
    ),
    "Animation": (
        Binding("play or pause", {"G": Press(commands.toggle_animation)}),
        Binding("play the next one", {"Shift+G": Press(commands.next_animation)}),
        Binding("a step back / on", _steps(commands.step_animation, ",", ".")),
    ),
    "Record": (
        Binding("drop a keyframe", {"K": Press(commands.add_keyframe)}),
        Binding("remove the last keyframe", {"Shift+K": Press(commands.remove_keyframe)}),
        Binding("play or stop the path", {"Space": Press(commands.play)}),
        Binding("save the path", {"J": Press(commands.save_path)}),
        Binding("save the camera", {"C": Press(commands.save_camera)}),
        Binding("save a screenshot", {"I": Press(commands.save_screenshot), "F12": Press(commands.save_screenshot)}),
    ),
}
_ACTIONS = {name: action for rows in BINDINGS.values() for row in rows for name, action in row.actions.items()}


def action_for(gesture: str, shifted: bool) -> Action | None:
    """Shift changes only the gestures that have a binding with it."""
    return (_ACTIONS.get(f"{HURRY}+{gesture}") if shifted else None) or _ACTIONS.get(gesture)
