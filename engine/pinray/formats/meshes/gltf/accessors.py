"""Accessors as arrays: packed, interleaved, sparse or quantized."""

from typing import Any

import numpy as np
from numpy.typing import NDArray

from pinray.arguments import check_finite
from pinray.formats.meshes.gltf.document import Document
from pinray.formats.meshes.gltf.entry import Entry

_INDEX_TYPES = {5121: "u1", 5123: "<u2", 5125: "<u4"}
_COMPONENT_TYPES = {5120: "i1", 5122: "<i2", 5126: "<f4", **_INDEX_TYPES}
_WIDTHS = {"SCALAR": 1, "VEC2": 2, "VEC3": 3, "VEC4": 4, "MAT4": 16}


def read_values(document: Document, accessor: Entry, *types: str) -> NDArray[Any]:
    """Read the (count, width) numbers of an accessor, which must be of one of `types`."""
    return dequantized(accessor, _stored(document, accessor, _COMPONENT_TYPES, types))


def read_indices(document: Document, accessor: Entry) -> NDArray[Any]:
    return _stored(document, accessor, _INDEX_TYPES, ("SCALAR",))[:, 0]


def dequantized(accessor: Entry, values: NDArray[Any]) -> NDArray[Any]:
    """Convert stored components to floats, and scale them if the accessor is normalized."""
    if values.dtype.kind == "f":
        return values
    floats = values.astype(np.float64)
    if accessor.flag("normalized"):
        np.maximum(floats / np.iinfo(values.dtype).max, -1.0, out=floats)
    return floats


def read_finite(document: Document, accessor: Entry, *types: str) -> NDArray[np.float64]:
    values = read_values(document, accessor, *types).astype(np.float64)
    with accessor.blamed():
        check_finite("values", values)
    return values


def width_of(accessor: Entry, types: tuple[str, ...]) -> int:
    return accessor.choice("type", {name: _WIDTHS[name] for name in types})


def _stored(document: Document, accessor: Entry, components: dict[int, str], types: tuple[str, ...]) -> NDArray[Any]:
    dtype = np.dtype(accessor.choice("componentType", components))
    count, width = accessor.integer("count"), width_of(accessor, types)
    if "bufferView" in accessor:
        values = _rows(document, accessor, dtype, count, width)
    elif count <= document.stored_size:
        values = np.zeros((count, width), dtype)
    else:
        raise accessor.error(f"has no bufferView, and a count of {count:,} is more than the file's data can use")
    return _with_sparse(document, accessor.child("sparse"), values) if "sparse" in accessor else values


def _with_sparse(document: Document, sparse: Entry, base: NDArray[Any]) -> NDArray[Any]:
    count, indices = sparse.integer("count"), sparse.child("indices")
    rows = _rows(document, indices, np.dtype(indices.choice("componentType", _INDEX_TYPES)), count, 1)[:, 0]
    if count and rows.max() >= len(base):
        raise sparse.error(f"index {rows.max():,} is out of range for {len(base):,} elements")
    values = base.copy()
    values[rows] = _rows(document, sparse.child("values"), base.dtype, count, base.shape[1])
    return values


def _rows(document: Document, entry: Entry, dtype: np.dtype[Any], count: int, width: int) -> NDArray[Any]:
    """Return a view, not a copy, of `count` rows in the buffer view that `entry` refers to."""
    if count == 0:
        return np.zeros((0, width), dtype)
    data, view = document.view_bytes(entry), document.follow(entry, "bufferView", "bufferViews")
    row_size, offset = dtype.itemsize * width, entry.integer("byteOffset", 0)
    stride = view.integer("byteStride", 0) or row_size
    if not row_size <= stride <= max(len(data), 252):
        raise view.error(f"a byteStride of {stride:,} does not suit the {row_size}-byte elements of {entry.place}")
    end = offset + stride * (count - 1) + row_size
    if end > len(data):
        raise entry.error(f"{count:,} elements need {end:,} bytes, but {view.place} has only {len(data):,}")
    return np.ndarray((count, width), dtype, data, offset, (stride, dtype.itemsize))
