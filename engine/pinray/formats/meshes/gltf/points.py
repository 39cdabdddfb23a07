"""A glTF mesh's primitives of points, joined in order into one cloud."""

from collections.abc import Iterable

import numpy as np

from pinray.formats.meshes.clouds.common import given_normals
from pinray.formats.meshes.gltf.accessors import read_indices
from pinray.formats.meshes.gltf.deformation import Deformable
from pinray.formats.meshes.gltf.document import Document
from pinray.formats.meshes.gltf.entry import Entry
from pinray.formats.meshes.gltf.geometry import corner_count, mode_of
from pinray.formats.meshes.gltf.vertices import Arrays, Vertices, joined
from pinray.limits import MAX_POINTS, check_limit
from pinray.scene import PointCloud


def read_clouds(document: Document, entries: Iterable[Entry]) -> dict[Entry, Deformable]:
    """Read a cloud for each of `entries` that has points."""
    found = {entry: _with_points(document, entry) for entry in dict.fromkeys(entries)}
    with document.root.blamed():
        check_limit("points", sum(corner_count(document, each) for some in found.values() for each in some), MAX_POINTS)
    return {entry: _cloud(document, entry, primitives) for entry, primitives in found.items() if primitives}


def _with_points(document: Document, mesh: Entry) -> list[Entry]:
    primitives = (each for each in mesh.children("primitives") if mode_of(each) == "points")
    return [each for each in primitives if "POSITION" in each.child("attributes") and corner_count(document, each)]


def _cloud(document: Document, mesh: Entry, primitives: list[Entry]) -> Deformable:
    runs = [_indexed(document, primitive) for primitive in primitives]
    arrays = joined([_painted(document, run) for run in runs])
    with mesh.blamed():
        normals = given_normals(arrays.get("normals"))
        return Deformable(PointCloud(arrays["vertices"], arrays.get("vertex_colors"), normals, name=mesh.name), runs)


def _indexed(document: Document, primitive: Entry) -> Vertices:
    run = Vertices(document, primitive)
    if "indices" in primitive and not run.draco:
        indices = read_indices(document, document.follow(primitive, "indices", "accessors"))
        if indices.max() >= len(run):
            raise primitive.error(f"index {indices.max():,} is out of range for {len(run):,} vertices")
        run.rows = indices
    return run


def _painted(document: Document, run: Vertices) -> Arrays:
    arrays = run.arrays(second_set=1)
    if "material" in run.primitive:
        pbr = document.follow(run.primitive, "material", "materials").child("pbrMetallicRoughness")
        factor = np.clip(pbr.numbers("baseColorFactor", (1, 1, 1, 1))[:3], 0, 1)
        if (factor != 1).any():
            arrays["vertex_colors"] = arrays.get("vertex_colors", np.ones((len(run), 3)))[:, :3] * factor
        if "baseColorTexture" in pbr:
            document.left_out.appearance.append("the textures of points")
    return arrays
