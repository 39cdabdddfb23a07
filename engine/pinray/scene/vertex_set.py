"""What a mesh and a point cloud have in common."""

from abc import ABC, abstractmethod
from collections.abc import Mapping
from functools import cached_property
from types import MappingProxyType
from typing import Any

import numpy as np
from numpy.typing import NDArray

from pinray.arguments import Floats, read_only
from pinray.scene.frozen import Frozen


class VertexSet(Frozen, ABC):
    _vertex_attributes: dict[str, NDArray[Any]]

    @property
    def vertex_attributes(self) -> Mapping[str, NDArray[Any]]:
        return MappingProxyType(self._vertex_attributes)

    @cached_property
    def bounds(self) -> Floats:
        """The lowest and highest corner of the box around the triangles, or the points without their radius, (2, 3)."""
        axes = self._used_vertices().T
        return read_only(np.array([[axis.min() for axis in axes], [axis.max() for axis in axes]]))

    @abstractmethod
    def _used_vertices(self) -> Floats:
        """Those that are drawn."""
