"""A glTF mesh's primitives, joined in order into one mesh."""

from collections.abc import Iterable
from typing import Any

import numpy as np
from numpy.typing import NDArray

from pinray.formats.meshes.gltf.accessors import read_indices, read_values
from pinray.formats.meshes.gltf.document import Document
from pinray.formats.meshes.gltf.draco import DRACO, DracoPrimitive
from pinray.formats.meshes.gltf.entry import Entry
from pinray.formats.meshes.gltf.materials import Materials
from pinray.limits import MAX_TRIANGLES, MAX_VERTICES, check_limit
from pinray.scene import Material, Mesh

Arrays = dict[str, NDArray[Any]]

_MODES = dict(enumerate(["points", "lines", "lines", "lines", "triangles", "strip", "fan"]))
# Each of Mesh's arguments, with glTF's name for it and the types it may have.
_ATTRIBUTES = {
    "vertices": ("POSITION", ("VEC3",)),
    "normals": ("NORMAL", ("VEC3",)),
    "tangents": ("TANGENT", ("VEC4",)),
    "vertex_colors": ("COLOR_0", ("VEC3", "VEC4")),
    "texcoords": ("TEXCOORD_0", ("VEC2",)),
    "second_texcoords": ("TEXCOORD_{second_set}", ("VEC2",)),
}


def read_meshes(document: Document, entries: Iterable[Entry]) -> dict[Entry, Mesh]:
    """A mesh for each of `entries` that has triangles."""
    surfaces = {entry: _surfaces(document, entry) for entry in dict.fromkeys(entries)}
    _check_totals(document, surfaces.values())
    materials = Materials(document)
    return {entry: _mesh(document, entry, parts, materials) for entry, parts in surfaces.items() if parts}


def _surfaces(document: Document, mesh: Entry) -> list[Entry]:
    """The primitives that have triangles."""
    surfaces = []
    for primitive in mesh.children("primitives"):
        if primitive.children("targets"):
            document.left_out.append("morph targets")
        if mode_of(primitive) == "lines":
            document.left_out.append("lines")
        elif "POSITION" not in primitive.child("attributes"):
            document.left_out.append("primitives without positions")
        elif mode_of(primitive) != "points" and _triangle_count(document, primitive) > 0:
            surfaces.append(primitive)
    return surfaces


def _check_totals(document: Document, meshes: Iterable[list[Entry]]) -> None:
    """Count the whole file first: a small one can use one accessor a great many times."""
    triangles = vertices = 0
    for primitives in meshes:
        triangles += sum(_triangle_count(document, primitive) for primitive in primitives)
        distinct = {_vertex_key(primitive): primitive for primitive in primitives}
        vertices += sum(_positions(document, primitive).integer("count") for primitive in distinct.values())
    with document.root.blamed():
        check_limit("triangles", triangles, MAX_TRIANGLES)
        check_limit("vertices", vertices, MAX_VERTICES)


def _mesh(document: Document, mesh: Entry, primitives: list[Entry], materials: Materials) -> Mesh:
    blocks: list[Arrays] = []
    known: dict[object, tuple[int, int]] = {}
    slots: dict[Material, int] = {}
    faces, face_slots, names, total = [], [], list[str](), 0
    for primitive in primitives:
        material, second_set = materials.of(primitive)
        draco = decompressed(document, primitive)
        key = (_vertex_key(primitive), second_set)
        if key not in known:
            blocks.append(vertex_block(document, primitive, draco, second_set))
            known[key] = total, len(blocks[-1]["vertices"])
            total += known[key][1]
        first, count = known[key]
        own = draco.faces if draco else _faces(document, primitive, count)
        if own.max(initial=0) >= count:
            raise primitive.error(f"index {own.max(initial=0):,} is out of range for {count:,} vertices")
        faces.append(own.astype(np.int32) + first if first else own)
        face_slots.append(slots.setdefault(material, len(slots)))
        names.append((material.name if "material" in primitive else "") or f"primitive {len(names)}")

    given = [name for name in _ATTRIBUTES if any(name in block for block in blocks)]
    arrays: dict[str, Any] = {name: joined_attribute(name, blocks) for name in given}
    sizes = [len(own) for own in faces]
    face_material = np.repeat(face_slots, sizes) if len(slots) > 1 else None
    if len(primitives) > 1:  # They have no names of their own, so they go by their materials'.
        arrays |= {"part_names": names, "face_part": np.repeat(np.arange(len(sizes), dtype=np.int32), sizes)}
    with mesh.blamed():
        return Mesh(**arrays, faces=_joined(faces), material=list(slots), face_material=face_material, name=mesh.name)


def decompressed(document: Document, primitive: Entry) -> DracoPrimitive | None:
    """Draco is needed only if the file does not hold the geometry uncompressed as well."""
    extension = primitive.extension(DRACO)
    if extension is None or "bufferView" in _positions(document, primitive):
        return None
    return DracoPrimitive(document, extension)


def _vertex_key(primitive: Entry) -> object:
    """Equal for primitives that index one set of vertices, which is then stored once."""
    if primitive.extension(DRACO) is not None:
        return primitive
    attributes = primitive.child("attributes")
    return frozenset((semantic, attributes.integer(semantic)) for semantic in attributes)


def vertex_block(document: Document, primitive: Entry, draco: DracoPrimitive | None, second_set: int) -> Arrays:
    attributes = primitive.child("attributes")
    block: Arrays = {}
    for name, (pattern, types) in _ATTRIBUTES.items():
        semantic = pattern.format(second_set=second_set)
        if semantic not in attributes:
            continue
        accessor = document.follow(attributes, semantic, "accessors")
        if draco and semantic in draco.ids:
            values = draco.values(semantic, accessor, types)
        else:
            values = read_values(document, accessor, *types)
        if block and len(values) != len(block["vertices"]):
            raise primitive.error(f"{semantic} has {len(values):,} elements, but POSITION {len(block['vertices']):,}")
        block[name] = _repaired(name, values)
    return block


def _repaired(name: str, values: NDArray[Any]) -> NDArray[Any]:
    """Exporters leave NaN in the normals and tangents of degenerate triangles, and colours a little out of range."""
    if name != "vertices" and not np.isfinite(values).all():
        values = np.where(np.isfinite(values).all(axis=1, keepdims=True), values, 0)
    return np.clip(values, 0, 1) if name == "vertex_colors" else values


def _faces(document: Document, primitive: Entry, vertex_count: int) -> NDArray[Any]:
    if "indices" in primitive:
        indices = read_indices(document, document.follow(primitive, "indices", "accessors"))
    else:
        indices = np.arange(vertex_count, dtype=np.int32)
    if mode_of(primitive) == "strip":
        faces = np.stack([indices[:-2], indices[1:-1], indices[2:]], axis=1)
        faces[1::2] = faces[1::2, [0, 2, 1]]
        return faces
    if mode_of(primitive) == "fan":
        return np.stack([indices[1:-1], indices[2:], np.full_like(indices[2:], indices[0])], axis=1)
    if len(indices) % 3:
        raise primitive.error(f"{len(indices):,} corners do not make whole triangles")
    return indices.reshape(-1, 3)


def joined_attribute(name: str, blocks: list[Arrays]) -> NDArray[Any]:
    """Where a primitive lacks the attribute, colours are white and opaque, and all else is zero."""
    if len(blocks) == 1:
        return blocks[0][name]
    given = [block[name] for block in blocks if name in block]
    shape = sum(len(block["vertices"]) for block in blocks), max(values.shape[1] for values in given)
    filler = 1 if name == "vertex_colors" else 0
    joined = np.full(shape, filler, np.result_type(*{values.dtype for values in given}))
    first = 0
    for block in blocks:
        if name in block:
            joined[first : first + len(block[name]), : block[name].shape[1]] = block[name]
        first += len(block["vertices"])
    return joined


def _joined(arrays: list[NDArray[Any]]) -> NDArray[Any]:
    return arrays[0] if len(arrays) == 1 else np.concatenate(arrays, dtype=np.int32)


def mode_of(primitive: Entry) -> str:
    return primitive.choice("mode", _MODES, 4)


def _positions(document: Document, primitive: Entry) -> Entry:
    return document.follow(primitive.child("attributes"), "POSITION", "accessors")


def corner_count(document: Document, primitive: Entry) -> int:
    indexed = "indices" in primitive
    corners = document.follow(primitive, "indices", "accessors") if indexed else _positions(document, primitive)
    return corners.integer("count")


def _triangle_count(document: Document, primitive: Entry) -> int:
    corners = corner_count(document, primitive)
    return corners // 3 if mode_of(primitive) == "triangles" else corners - 2
