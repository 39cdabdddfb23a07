"""Guesses from their values what the columns of a table of points hold."""

from pathlib import Path
from typing import Any

import numpy as np
from numpy.typing import NDArray

from pinray.formats.meshes.clouds.headers import Columns, unnamed

_FEWEST_TO_TELL_IDS = 8


def guessed_columns(table: NDArray[Any], path: Path, first: int = 0) -> Columns:
    """Guess the columns after x, y and z, which start at column `first`.

    Three of unit length are a normal, and three in range are a colour.
    """
    suffix, position = path.suffix.lower(), [first, first + 1, first + 2]
    free = list(range(first + 3, table.shape[1]))
    rows = table[np.isfinite(table[:, first : first + 3]).all(axis=1)]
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
    if free and _are_ids(rows[:, first], rows[:, first + 1]):
        doubts.append("took the first column for x, but it counts up like an ID")

    others = {unnamed(place): place for place in (*range(first), *free) if place not in color}
    if suffix == ".pts" and unnamed(3) in others:
        others["intensity"] = others.pop(unnamed(3))
    return Columns(position, color, normal, others, doubts)


def _triples(places: list[int]) -> list[list[int]]:
    return [[place, place + 1, place + 2] for place in places if place + 1 in places and place + 2 in places]


def _are_ids(values: NDArray[Any], beside: NDArray[Any]) -> bool:
    """Test whether the values count up one by one, or are rising whole numbers beside a column that has fractions."""
    if len(values) < 3 or not (values[1:] > values[:-1]).all() or (values != np.floor(values)).any():
        return False
    is_count = len(values) >= _FEWEST_TO_TELL_IDS and values[-1] == values[0] + len(values) - 1
    return bool(is_count or (beside != np.floor(beside)).all())


def _are_normals(values: NDArray[Any]) -> bool:
    """Test whether the rows have unit length. Zero or NaN stands for a normal that could not be estimated."""
    lengths = np.linalg.norm(values.clip(-2, 2), axis=1)
    given = lengths[lengths > 0]
    return bool(len(given) and (np.abs(given - 1) < 0.02).all())


def _are_colors(values: NDArray[Any]) -> bool:
    """Test whether the values lie between 0 and 1, or are whole numbers of 8 or 16 bits."""
    values = values[~np.isnan(values)]
    if not values.any() or not (values >= 0).all():
        return False
    return bool(values.max() <= 1 or (values.max() <= 65_535 and (values == np.floor(values)).all()))


def _in_words(places: list[int]) -> str:
    return f"columns {places[0] + 1} to {places[-1] + 1}"
