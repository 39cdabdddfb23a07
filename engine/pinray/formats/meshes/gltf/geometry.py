"""A glTF mesh's primitives, joined in order into one mesh."""

from collections.abc import Iterable
from typing import Any

import numpy as np
from numpy.typing import NDArray

from pinray.formats.meshes.gltf.accessors import read_indices
from pinray.formats.meshes.gltf.deformation import Deformable
from pinray.formats.meshes.gltf.document import Document
from pinray.formats.meshes.gltf.entry import Entry
from pinray.formats.meshes.gltf.extensions import DRACO
from pinray.formats.meshes.gltf.materials import Materials
from pinray.formats.meshes.gltf.vertices import SMOOTH, Arrays, Vertices, joined, labels_of, positions_of
from pinray.limits import MAX_TRIANGLES, MAX_VERTICES, check_limit
from pinray.scene import Material, Mesh

_MODES = dict(enumerate(["points", "lines", "line loop", "line strip", "triangles", "strip", "fan"]))


def read_meshes(document: Document, entries: Iterable[Entry], variant: str | None = None) -> dict[Entry, Deformable]:
    """Read a mesh for each of `entries` that has triangles."""
    surfaces = {entry: _surfaces(document, entry) for entry in dict.fromkeys(entries)}
    _check_totals(document, surfaces.values())
    materials = Materials(document, variant)
    return {entry: _mesh(document, entry, parts, materials) for entry, parts in surfaces.items() if parts}


def _surfaces(document: Document, mesh: Entry) -> list[Entry]:
    """Return the primitives that have triangles."""
    surfaces = []
    for primitive in mesh.children("primitives"):
        if "POSITION" not in primitive.child("attributes"):
            document.left_out.geometry.append("primitives without positions")
        elif mode_of(primitive) in ("triangles", "strip", "fan") and _triangle_count(document, primitive) > 0:
            surfaces.append(primitive)
    return surfaces


def _check_totals(document: Document, meshes: Iterable[list[Entry]]) -> None:
    """Check the whole file against the limits first, since a small file can use one accessor a great many times."""
    triangles = vertices = 0
    for primitives in meshes:
        triangles += sum(_triangle_count(document, primitive) for primitive in primitives)
        distinct = {_vertex_key(primitive): primitive for primitive in primitives}
        vertices += sum(positions_of(document, primitive).integer("count") for primitive in distinct.values())
    with document.root.blamed():
        check_limit("triangles", triangles, MAX_TRIANGLES)
        check_limit("vertices", vertices, MAX_VERTICES)


def _mesh(document: Document, mesh: Entry, primitives: list[Entry], materials: Materials) -> Deformable:
    blocks: list[Arrays] = []
    known: dict[object, tuple[int, Vertices]] = {}
    slots: dict[Material, int] = {}
    faces, face_slots, names, total = [], [], list[str](), 0
    for primitive in primitives:
        material, second_set = materials.of(primitive)
        key = (_vertex_key(primitive), second_set)
        if key not in known:
            run = Vertices(document, primitive)
            blocks.append(run.arrays(second_set))
            known[key], total = (total, run), total + len(run)
        first, run = known[key]
        count = len(run)
        own = run.draco.faces if run.draco else _faces(document, primitive, count)
        if own.max(initial=0) >= count:
            raise primitive.error(f"index {own.max(initial=0):,} is out of range for {count:,} vertices")
        faces.append(own.astype(np.int32) + first if first else own)
        face_slots.append(slots.setdefault(material, len(slots)))
        names.append(materials.name_of(primitive) or f"primitive {len(names)}")

    runs = [run for _, run in known.values()]
    arrays = joined(blocks)
    arrays["vertex_attributes"] = labels_of(runs)
    sizes = [len(own) for own in faces]
    face_material = np.repeat(face_slots, sizes) if len(slots) > 1 else None
    if len(primitives) > 1:  # Primitives have no names of their own, so they take their materials'.
        arrays |= {"part_names": names, "face_part": np.repeat(np.arange(len(sizes), dtype=np.int32), sizes)}
    with mesh.blamed():
        rest = Mesh(**arrays, faces=_joined(faces), material=list(slots), face_material=face_material, name=mesh.name)
    return Deformable(rest._changed(_is_flat=mesh.extra(SMOOTH) is not True), runs)


def _vertex_key(primitive: Entry) -> object:
    """Return a key that is equal for primitives which share vertices and morph targets, so those are stored once."""
    if primitive.extension(DRACO) is not None:
        return primitive
    holders = primitive.child("attributes"), *primitive.children("targets")
    return tuple(frozenset((semantic, holder.integer(semantic)) for semantic in holder) for holder in holders)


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


def _joined(arrays: list[NDArray[Any]]) -> NDArray[Any]:
    return arrays[0] if len(arrays) == 1 else np.concatenate(arrays, dtype=np.int32)


def mode_of(primitive: Entry) -> str:
    return primitive.choice("mode", _MODES, 4)


def corner_count(document: Document, primitive: Entry) -> int:
    indexed = "indices" in primitive
    corners = document.follow(primitive, "indices", "accessors") if indexed else positions_of(document, primitive)
    return corners.integer("count")


def _triangle_count(document: Document, primitive: Entry) -> int:
    corners = corner_count(document, primitive)
    return corners // 3 if mode_of(primitive) == "triangles" else corners - 2
