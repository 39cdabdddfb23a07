"""The events that a window reports. Positions are in framebuffer pixels from the top left."""

import string
from dataclasses import dataclass
from pathlib import Path

LEFT, RIGHT, MIDDLE = "Left", "Right", "Middle"
# Keys are named by their place on a US keyboard.
PRINTING_KEYS = string.ascii_uppercase + string.digits + "[]-=,.;'/\\`"
NAMED_KEYS = (
    *("Left", "Right", "Up", "Down", "Home", "End", "PageUp", "PageDown", "Insert", "Delete"),
    *("Space", "Enter", "Tab", "Backspace", "Esc", *(f"F{number}" for number in range(1, 13))),
)


@dataclass(frozen=True)
class Key:
    """A key event. `name` is spelled as in the bindings, and `repeats` marks the keyboard's auto-repeat."""

    name: str
    down: bool = True
    repeats: bool = False


@dataclass(frozen=True)
class Button:
    name: str
    down: bool = True


@dataclass(frozen=True)
class Cursor:
    x: float
    y: float


@dataclass(frozen=True)
class Wheel:
    notches: float


@dataclass(frozen=True)
class Drop:
    paths: tuple[Path, ...]


@dataclass(frozen=True)
class Damage:
    """The window has lost its contents."""


Event = Key | Button | Cursor | Wheel | Drop | Damage
