"""Checks for the arrays that meshes and clouds hold besides their shape."""

from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np
from numpy.typing import ArrayLike, NDArray

from pinray.arguments import as_array, check_finite, check_shape, read_only
from pinray.errors import InputError
from pinray.scene.color import checked_colors


def named_arrays(name: str, value: Mapping[str, ArrayLike] | None, rows: int) -> dict[str, NDArray[Any]]:
    if value is None:
        return {}
    if not isinstance(value, Mapping) or not all(isinstance(key, str) for key in value):
        raise InputError(f"{name} must be a dict from names to arrays")
    arrays = {key: as_array(f"{name}[{key!r}]", each) for key, each in value.items()}
    for key, array in arrays.items():
        check_shape(f"{name}[{key!r}]", array, (rows, *array.shape[1:]))
    return {key: read_only(array.astype(array.dtype.newbyteorder("="), order="C")) for key, array in arrays.items()}


def colors_or_none(name: str, value: ArrayLike | None, *layouts: tuple[int, ...]) -> NDArray[Any] | None:
    return None if value is None else checked_colors(name, value, *layouts)


def vectors_or_none(
    name: str, value: ArrayLike | None, layouts: Sequence[tuple[int, ...]], width: int
) -> NDArray[np.float32] | None:
    if value is None:
        return None
    with np.errstate(over="ignore"):
        values = as_array(name, value).astype(np.float32, order="C")
    check_shape(name, values, *((*layout, width) for layout in layouts))
    check_finite(name, values)
    return read_only(values)
