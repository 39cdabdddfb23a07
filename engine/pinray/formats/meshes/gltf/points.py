"""A glTF mesh's primitives of points, joined in order into one cloud; and its lines, which join such points."""

from collections.abc import Iterable
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from pinray.formats.meshes.clouds.common import given_normals
from pinray.formats.meshes.gltf.accessors import read_indices
from pinray.formats.meshes.gltf.deformation import Deformable
from pinray.formats.meshes.gltf.document import Document
from pinray.formats.meshes.gltf.entry import Entry
from pinray.formats.meshes.gltf.geometry import corner_count, mode_of
from pinray.formats.meshes.gltf.vertices import Arrays, Vertices, joined, labels_of
from pinray.limits import MAX_POINTS, MAX_SEGMENTS, check_limit
from pinray.scene import PointCloud


class LineSet(NamedTuple):
    """A mesh's lines. Their ends are a cloud, so that they are morphed and skinned as points are."""

    ends: Deformable
    segments: NDArray[np.intp]
    has_material: bool


def read_clouds(document: Document, entries: Iterable[Entry]) -> dict[Entry, Deformable]:
    """Read a cloud for each of `entries` that has points."""
    found = _runs(document, entries, ("points",), "points", MAX_POINTS)
    return {entry: _cloud(document, entry, runs) for entry, runs in found.items()}


def read_lines(document: Document, entries: Iterable[Entry]) -> dict[Entry, LineSet]:
    """Read the lines of each of `entries` that has some."""
    found = _runs(document, entries, ("lines", "line loop", "line strip"), "ends of lines", 2 * MAX_SEGMENTS)
    return {
        entry: LineSet(_cloud(document, entry, runs), _segments(runs), any("material" in run.primitive for run in runs))
        for entry, runs in found.items()
    }


def _runs(
    document: Document, entries: Iterable[Entry], modes: tuple[str, ...], what: str, limit: int
) -> dict[Entry, list[Vertices]]:
    """Read the corners of each mesh's primitives of these modes, once their number is known to be within the limit."""
    found = {entry: _with_modes(document, entry, modes) for entry in dict.fromkeys(entries)}
    with document.root.blamed():
        check_limit(what, sum(corner_count(document, each) for some in found.values() for each in some), limit)
    return {entry: [_indexed(document, each) for each in some] for entry, some in found.items() if some}


def _with_modes(document: Document, mesh: Entry, modes: tuple[str, ...]) -> list[Entry]:
    primitives = (each for each in mesh.children("primitives") if mode_of(each) in modes)
    return [each for each in primitives if "POSITION" in each.child("attributes") and corner_count(document, each)]


def _segments(runs: list[Vertices]) -> NDArray[np.intp]:
    segments, first = [], 0
    for run in runs:
        rows, mode, first = np.arange(first, first + len(run)), mode_of(run.primitive), first + len(run)
        if mode == "lines" and len(rows) % 2:
            raise run.primitive.error(f"{len(rows):,} ends do not make whole lines")
        pairs = np.column_stack([rows, np.roll(rows, -1)])
        segments.append(pairs[::2] if mode == "lines" else pairs if mode == "line loop" else pairs[:-1])
    return np.concatenate(segments)


def _cloud(document: Document, mesh: Entry, runs: list[Vertices]) -> Deformable:
    arrays = joined([_painted(document, run) for run in runs])
    colors, labels = arrays.get("vertex_colors"), labels_of(runs)
    with mesh.blamed():
        normals = given_normals(arrays.get("normals"))
        cloud = PointCloud(arrays["vertices"], colors, normals, vertex_attributes=labels, name=mesh.name)
    return Deformable(cloud, runs)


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
            document.left_out.appearance.append(
                f"the textures of {'points' if mode_of(run.primitive) == 'points' else 'lines'}"
            )
    return arrays
