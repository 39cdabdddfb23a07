"""One primitive's vertices: their attributes, their morph targets and their joints."""

import re
from typing import Any

import numpy as np
from numpy.typing import NDArray

from pinray.arguments import Floats, check_finite
from pinray.extras import import_extra
from pinray.formats.meshes.gltf.accessors import dequantized, read_values, width_of
from pinray.formats.meshes.gltf.document import Document
from pinray.formats.meshes.gltf.entry import Entry
from pinray.formats.meshes.gltf.extensions import DRACO

Arrays = dict[str, NDArray[Any]]

# `pinray.save` notes these in `extras`: an attribute's own name and type, and that a mesh with no normals is smooth.
ATTRIBUTE_NAME, ATTRIBUTE_TYPE, SMOOTH = "pinray_name", "pinray_dtype", "pinray_smooth"
_LABEL_TYPES = [np.dtype(code).name for code in "?bBhHiIqQefd"]

# This maps each argument of `Mesh` to glTF's name for it and the types that it may have.
_ATTRIBUTES = {
    "vertices": ("POSITION", ("VEC3",)),
    "normals": ("NORMAL", ("VEC3",)),
    "tangents": ("TANGENT", ("VEC4",)),
    "vertex_colors": ("COLOR_0", ("VEC3", "VEC4")),
    "texcoords": ("TEXCOORD_0", ("VEC2",)),
    "second_texcoords": ("TEXCOORD_{second_set}", ("VEC2",)),
}


class DracoPrimitive:
    """The faces and attributes of one primitive, decoded from KHR_draco_mesh_compression."""

    def __init__(self, document: Document, extension: Entry) -> None:
        draco = import_extra("DracoPy", "draco", f"{extension.path}: Draco-compressed geometry")
        data = bytes(document.view_bytes(extension))
        try:
            decoded = draco.decode(data)
            self.faces: NDArray[Any] = np.asarray(getattr(decoded, "faces", ()), np.int64).reshape(-1, 3)
            self._arrays = {attribute["unique_id"]: attribute["data"] for attribute in decoded.attributes}
        except Exception as error:  # DracoPy's errors share no base.
            raise extension.error(f"not a sound Draco mesh ({error})") from None
        self.ids = extension.child("attributes")

    def values(self, semantic: str, accessor: Entry, types: tuple[str, ...]) -> NDArray[Any]:
        values = self._arrays.get(self.ids.integer(semantic))
        if values is None or values.shape[1:] != (width_of(accessor, types),):
            raise self.ids.error(f"the Draco data has no {semantic} that matches {accessor.place}")
        return dequantized(accessor, values)


class Vertices:
    """One primitive's vertices.

    `rows` selects among those that the file stores, as a primitive of points' indices do.
    """

    def __init__(self, document: Document, primitive: Entry) -> None:
        self._document, self.primitive = document, primitive
        self._attributes = primitive.child("attributes")
        extension = primitive.extension(DRACO)
        # Draco is needed only if the file does not hold the geometry uncompressed as well.
        is_packed = extension and "bufferView" not in positions_of(document, primitive)
        self.draco = DracoPrimitive(document, extension) if extension and is_packed else None
        self._positions = self._stored(self._attributes, "POSITION", ("VEC3",))
        self.stored_count = len(self._positions)
        self.rows: NDArray[Any] | slice = slice(None)

    def __len__(self) -> int:
        return self.stored_count if isinstance(self.rows, slice) else len(self.rows)

    def arrays(self, second_set: int) -> Arrays:
        """Return the attributes by the names of the arguments of `Mesh`."""
        arrays: Arrays = {"vertices": self._positions[self.rows]}
        for name, (pattern, types) in _ATTRIBUTES.items():
            if (semantic := pattern.format(second_set=second_set)) in self._attributes and name not in arrays:
                arrays[name] = _repaired(name, self._read(self._attributes, semantic, types))
        return arrays

    def labels(self) -> Arrays:
        """Return the attributes that `pinray.save` wrote, by their own names."""
        found: Arrays = {}
        if "pinray" not in self._document.root.child("asset").as_json():
            return found
        for semantic in (each for each in self._attributes if each.startswith("_")):
            accessor = self._document.follow(self._attributes, semantic, "accessors")
            if (
                isinstance(name := accessor.extra(ATTRIBUTE_NAME), str)
                and accessor.extra(ATTRIBUTE_TYPE) in _LABEL_TYPES
            ):
                values = self._read(self._attributes, semantic, ("SCALAR", "VEC2", "VEC3", "VEC4"))
                found[name] = (values[:, 0] if values.shape[1] == 1 else values).astype(accessor.extra(ATTRIBUTE_TYPE))
        return found

    def offsets(self, target: int, semantic: str) -> NDArray[Any] | None:
        """Return what a morph target adds to an attribute, or None if it adds nothing."""
        for entry in self.primitive.children("targets")[target : target + 1]:
            self._note_painted_morphs(entry)
            if semantic in entry and semantic in self._attributes:
                offsets = self._read(entry, semantic, ("VEC3",))
                return offsets if semantic == "POSITION" else _repaired(semantic, offsets)
        return None

    def influences(self) -> tuple[NDArray[np.intp], Floats]:
        """Return each vertex's joints, from all the sets, and their weights, which add up to 1."""
        sets = [found[1] for name in self._attributes if (found := re.fullmatch(r"JOINTS_(\d+)", name))]
        joints, weights = (
            np.hstack(
                [self._read(self._attributes, f"{kind}_{n}", ("VEC4",)) for n in sets] or [np.zeros((len(self), 1))]
            )
            for kind in ("JOINTS", "WEIGHTS")
        )
        with self.primitive.blamed():
            check_finite("weights", weights)
        joints, weights = np.where(weights == 0, 0, joints), weights.astype(np.float64)
        if not ((joints >= 0) & (joints < 2**32) & (joints % 1 == 0)).all():
            raise self.primitive.error("its joints must be whole numbers that are not negative")
        if (loose := weights.sum(axis=1) <= 0).any():
            self._document.left_out.geometry.append(
                "the skin of vertices with no weights, which follow the first joint"
            )
            joints[loose], weights[loose] = 0, 1
        return joints.astype(np.intp), weights / weights.sum(axis=1, keepdims=True)

    def _note_painted_morphs(self, target: Entry) -> None:
        left_out = self._document.left_out
        if any(semantic.startswith("TEXCOORD") for semantic in target):
            left_out.geometry.append("the morphing of texture coordinates")
        if "COLOR_0" in target:
            left_out.appearance.append("the morphing of vertex colours")

    def _read(self, holder: Entry, semantic: str, types: tuple[str, ...]) -> NDArray[Any]:
        values = self._stored(holder, semantic, types)
        if len(values) != self.stored_count:
            place = self.primitive if holder is self._attributes else holder
            raise place.error(f"{semantic} has {len(values):,} elements, but POSITION {self.stored_count:,}")
        return values[self.rows]

    def _stored(self, holder: Entry, semantic: str, types: tuple[str, ...]) -> NDArray[Any]:
        accessor = self._document.follow(holder, semantic, "accessors")
        if self.draco and holder is self._attributes and semantic in self.draco.ids:
            return self.draco.values(semantic, accessor, types)
        return read_values(self._document, accessor, *types)


def positions_of(document: Document, primitive: Entry) -> Entry:
    return document.follow(primitive.child("attributes"), "POSITION", "accessors")


def joined(blocks: list[Arrays]) -> dict[str, Any]:
    """Concatenate primitives' attributes. Where one is missing, colours are opaque white, and all else is zero."""
    return {name: _joined(name, blocks) for name in _ATTRIBUTES if any(name in block for block in blocks)}


def labels_of(runs: list[Vertices]) -> Arrays:
    """Return the attributes of a mesh that `pinray.save` wrote, whose primitives all share one run of vertices."""
    return runs[0].labels() if len(runs) == 1 else {}


def _joined(name: str, blocks: list[Arrays]) -> NDArray[Any]:
    if len(blocks) == 1:
        return blocks[0][name]
    given = [block[name] for block in blocks if name in block]
    shape = sum(len(block["vertices"]) for block in blocks), max(values.shape[1] for values in given)
    filler = 1 if name == "vertex_colors" else 0
    whole = np.full(shape, filler, np.result_type(*{values.dtype for values in given}))
    first = 0
    for block in blocks:
        if name in block:
            whole[first : first + len(block[name]), : block[name].shape[1]] = block[name]
        first += len(block["vertices"])
    return whole


def _repaired(name: str, values: NDArray[Any]) -> NDArray[Any]:
    """Zero the NaN that exporters leave on degenerate triangles, and clip colours that are a little out of range."""
    if name != "vertices" and not np.isfinite(values).all():
        values = np.where(np.isfinite(values).all(axis=1, keepdims=True), values, 0)
    return np.clip(values, 0, 1) if name == "vertex_colors" else values
