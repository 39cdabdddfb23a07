"""Works out what each column of a table of points holds, by its name or else by its values."""

import re
import warnings
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

import numpy as np
from numpy.typing import NDArray

from pinray.errors import PinrayWarning

_POSITIONS = ("x y z", "points0 points1 points2", "easting northing elevation", "easting northing height")
_COLORS = ("r g b", "red green blue", "rf gf bf", "colorr colorg colorb")
_NORMALS = ("nx ny nz", "normalx normaly normalz", "normals0 normals1 normals2")
_FEWEST_TO_TELL_IDS = 8


@dataclass(frozen=True)
class Columns:
    position: list[int]
    color: list[int] = field(default_factory=list)
    normal: list[int] = field(default_factory=list)
    others: dict[str, int] = field(default_factory=dict)


def named_columns(names: list[str]) -> Columns | None:
    """Match columns by name, or return None if no position is named.

    Case, punctuation and bracketed units are ignored.
    """
    plain = [re.sub(r"[(\[].*|[\W_]", "", name.lower()) for name in names]

    def find(spellings: tuple[str, ...]) -> list[int]:
        found = (words for words in map(str.split, spellings) if set(words) <= set(plain))
        return [plain.index(word) for word in next(found, [])]

    position, color, normal = map(find, (_POSITIONS, _COLORS, _NORMALS))
    others: dict[str, int] = {}
    for place, name in enumerate(names):
        if place not in (*position, *color, *normal):
            others[name if name and name not in others else _unnamed(place)] = place
    return Columns(position, color, normal, others) if position else None


def guessed_columns(table: NDArray[Any], path: Path) -> Columns:
    """Guess the columns after x, y and z: three of unit length are a normal, and three in range are a colour."""
    suffix, free = path.suffix.lower(), list(range(3, table.shape[1]))
    rows = table[np.isfinite(table[:, :3]).all(axis=1)]
    doubts = []

    normal = [] if suffix == ".xyzrgb" else next((each for each in _triples(free) if _are_normals(rows[:, each])), [])
    if suffix == ".xyzn" and len(free) >= 3:
        normal = free[:3]
    elif normal and len(free) < 6 and _are_colors(rows[:, normal]):
        doubts.append(f"took {_in_words(normal)} for normals, but they may be colours")
    free = [place for place in free if place not in normal]

    fitting = [each for each in _triples(free) if _are_colors(rows[:, each])]
    color = fitting[-1 if suffix == ".pts" else 0] if fitting else []
    has_alpha = bool(color) and color[-1] + 1 in free and np.isin(rows[:, color[-1] + 1], (1, 255)).all()
    if len(fitting) > 1 and suffix != ".pts" and not has_alpha:
        # The bands of real colours rise and fall together, while an intensity or a label varies independently.
        color = min(fitting, key=lambda each: np.abs(np.diff(rows[:, each], axis=1)).mean())
        doubts.append(f"took {_in_words(color)} for the colour, but it may be others")
    if free and len(table) >= _FEWEST_TO_TELL_IDS and (np.diff(table[:, 0]) == 1).all():
        doubts.append("took the first column for x, but it counts up like an ID")
    if doubts:
        message = f"{path}: {'; '.join(doubts)}: name the columns in a first line, such as x y z intensity r g b"
        warnings.warn(message, PinrayWarning, stacklevel=2)

    others = {_unnamed(place): place for place in free if place not in color}
    if suffix == ".pts" and _unnamed(3) in others:
        others["intensity"] = others.pop(_unnamed(3))
    return Columns([0, 1, 2], color, normal, others)


def _triples(places: list[int]) -> list[list[int]]:
    return [[place, place + 1, place + 2] for place in places if place + 1 in places and place + 2 in places]


def _are_normals(values: NDArray[Any]) -> bool:
    """Test whether the rows have unit length. Zero or NaN stands for a normal that could not be estimated."""
    lengths = np.linalg.norm(values.clip(-2, 2), axis=1)
    given = lengths[lengths > 0]
    return bool(len(given) and (np.abs(given - 1) < 0.02).all())


def _are_colors(values: NDArray[Any]) -> bool:
    """Test whether the values lie between 0 and 1, or are whole numbers of 8 or 16 bits."""
    if not values.any() or not (values >= 0).all():
        return False
    return bool(values.max() <= 1 or (values.max() <= 65_535 and (values == np.floor(values)).all()))


def _unnamed(place: int) -> str:
    return f"column_{place + 1}"


def _in_words(places: list[int]) -> str:
    return f"columns {places[0] + 1} to {places[-1] + 1}"
