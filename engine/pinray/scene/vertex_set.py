"""What a mesh and a point cloud have in common."""

from abc import ABC, abstractmethod
from collections.abc import Mapping, Sequence
from functools import cached_property
from types import MappingProxyType
from typing import Any

import numpy as np
from numpy.typing import ArrayLike, NDArray

from pinray.arguments import Floats, as_array, check_finite, check_shape, read_only
from pinray.errors import InputError
from pinray.scene.color import checked_colors
from pinray.scene.frozen import Frozen
from pinray.scene.notebooks import ShownInNotebooks


class VertexSet(Frozen, ShownInNotebooks, ABC):
    _vertex_attributes: dict[str, NDArray[Any]]

    @property
    def vertex_attributes(self) -> Mapping[str, NDArray[Any]]:
        """A read-only dict of named arrays of shape (V, ...), with a row for each vertex or point."""
        return MappingProxyType(self._vertex_attributes)

    @cached_property
    def bounds(self) -> Floats:
        """The lowest and highest corners of the box around the triangles, or the points' centres, float64 (2, 3)."""
        axes = self._used_vertices().T
        return read_only(np.array([[axis.min() for axis in axes], [axis.max() for axis in axes]]))

    @abstractmethod
    def _used_vertices(self) -> Floats:
        """Return the vertices that are drawn."""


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
