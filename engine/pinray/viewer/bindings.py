"""Every key and gesture, in the one table that drives the controls, the help overlay and the manual's list."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass
from typing import Any

from pinray.arguments import described
from pinray.errors import InputError
from pinray.raster.screen import MODES
from pinray.viewer import commands, navigation
from pinray.viewer.events import NAMED_KEYS, PRINTING_KEYS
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


def _modes(first: int, last: int) -> Binding:
    keys = {str(key): MODES[key - 1] for key in range(first, last + 1)}
    return Binding(", ".join(keys.values()), {key: PressAction(commands.show, (mode,)) for key, mode in keys.items()})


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
        _modes(1, 4),
        _modes(5, len(MODES)),
        Binding("edges over the colour", {"8": PressAction(commands.toggle_edges)}),
        Binding("lit or unlit", {"L": PressAction(commands.toggle_lighting)}),
        Binding("darker / brighter", _steps(commands.change_exposure, "PageDown", "PageUp")),
        Binding("wider / narrower field of view", _steps(commands.zoom_lens, "Shift+-", "Shift+=")),
        Binding("previous / next projection", _steps(commands.step_projection, "Shift+P", "P")),
        Binding("smaller / larger points", _steps(commands.change_point_size, "Shift+[", "Shift+]")),
        Binding("colour by height or a property", _steps(commands.step_coloring, "Shift+Y", "Y")),
        Binding("hide or show the text", {"Tab": PressAction(commands.toggle_text)}),
        Binding("this help", {"H": PressAction(commands.turn_help)}),
        Binding("close the help, or else quit", {"Esc": PressAction(commands.leave)}),
    ),
    "Inspect": (
        Binding("pick and measure, or go to a frustum", {"Left click": PressAction(commands.pick)}),
        Binding("frame the picked instance", {"Shift+F": PressAction(commands.frame_picked)}),
        Binding("hide the picked instance", {"Delete": PressAction(commands.hide_picked)}),
        Binding("show all that was hidden", {"Shift+Delete": PressAction(commands.show_all)}),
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
ACTIONS = {name: action for rows in BINDINGS.values() for row in rows for name, action in row.actions.items()}
_KEYS = {name.lower(): name for name in (*PRINTING_KEYS, *NAMED_KEYS)} | {
    " ": "Space",
    "escape": "Esc",
    "return": "Enter",
}


def action_for(actions: Mapping[str, Action | None], gesture: str, shifted: bool) -> Action | None:
    """Look up a gesture's action. Shift makes a difference only where the gesture has a binding with Shift."""
    return (actions.get(f"{BOOST_KEY}+{gesture}") if shifted else None) or actions.get(gesture)


def key_named(key: object) -> str:
    """Return the bindings' spelling of a key that a program names."""
    prefix, name = f"{BOOST_KEY}+", key.lower() if isinstance(key, str) else ""
    if (found := _KEYS.get(name.removeprefix(prefix.lower()))) is None:
        choices = f"a letter, a digit, one of {PRINTING_KEYS[36:]} or {', '.join(NAMED_KEYS[:-11])} to F12"
        raise InputError(f"key must be {choices}, alone or after {prefix!r}, not {described(key)}")
    return prefix + found if name.startswith(prefix.lower()) else found
