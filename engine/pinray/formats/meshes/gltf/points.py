"""A glTF mesh's primitives of points, joined in order into one cloud."""

from collections.abc import Iterable

import numpy as np

from pinray.formats.meshes.clouds.building import given_normals
from pinray.formats.meshes.gltf.accessors import read_indices
from pinray.formats.meshes.gltf.document import Document
from pinray.formats.meshes.gltf.entry import Entry
from pinray.formats.meshes.gltf.geometry import (
    Arrays,
    corner_count,
    decompressed,
    joined_attribute,
    mode_of,
    vertex_block,
)
from pinray.limits import MAX_POINTS, check_limit
from pinray.scene import PointCloud


def read_clouds(document: Document, entries: Iterable[Entry]) -> dict[Entry, PointCloud]:
    """A cloud for each of `entries` that has points."""
    found = {entry: _with_points(document, entry) for entry in dict.fromkeys(entries)}
    with document.root.blamed():
        check_limit("points", sum(corner_count(document, each) for some in found.values() for each in some), MAX_POINTS)
    return {entry: _cloud(document, entry, primitives) for entry, primitives in found.items() if primitives}


def _with_points(document: Document, mesh: Entry) -> list[Entry]:
    primitives = (each for each in mesh.children("primitives") if mode_of(each) == "points")
    return [each for each in primitives if "POSITION" in each.child("attributes") and corner_count(document, each)]


def _cloud(document: Document, mesh: Entry, primitives: list[Entry]) -> PointCloud:
    blocks = [_block(document, primitive) for primitive in primitives]
    points, colors, normals = (
        joined_attribute(name, blocks) if any(name in block for block in blocks) else None
        for name in ("vertices", "vertex_colors", "normals")
    )
    assert points is not None
    with mesh.blamed():
        return PointCloud(points, colors, given_normals(normals), name=mesh.name)


def _block(document: Document, primitive: Entry) -> Arrays:
    draco = decompressed(document, primitive)
    block = vertex_block(document, primitive, draco, second_set=1)
    count = len(block["vertices"])
    if "material" in primitive:
        pbr = document.follow(primitive, "material", "materials").child("pbrMetallicRoughness")
        factor = np.clip(pbr.numbers("baseColorFactor", (1, 1, 1, 1))[:3], 0, 1)
        if (factor != 1).any():
            block["vertex_colors"] = block.get("vertex_colors", np.ones((count, 3)))[:, :3] * factor
        if "baseColorTexture" in pbr:
            document.left_out.append("the textures of points")
    if "indices" not in primitive or draco:
        return block
    indices = read_indices(document, document.follow(primitive, "indices", "accessors"))
    if indices.max() >= count:
        raise primitive.error(f"index {indices.max():,} is out of range for {count:,} vertices")
    return {name: values[indices] for name, values in block.items()}
