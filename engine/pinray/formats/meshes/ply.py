"""Stanford's PLY, with MeshLab's textures. Without faces it is a point cloud."""

import warnings
from pathlib import Path
from typing import Any

import numpy as np
from numpy.typing import NDArray

from pinray.errors import FormatError, PinrayWarning
from pinray.formats.files import plain_bytes
from pinray.formats.meshes.attributes import Bytes, display_colors, from_top_left, one_kind_of_color, usable
from pinray.formats.meshes.clouds import splats
from pinray.formats.meshes.clouds.common import check_count, cloud_from
from pinray.formats.meshes.clouds.splats import PACKED
from pinray.formats.meshes.gzipped import content_of
from pinray.formats.meshes.ply_body import ElementData, read_tables
from pinray.formats.meshes.ply_header import Element, Header, parse_header, starts_as_ply
from pinray.formats.meshes.ply_omissions import omissions_of
from pinray.formats.meshes.polygons import Triangles, check_counts, checked_indices, triangulate
from pinray.formats.meshes.ragged import Ragged, ranges
from pinray.formats.meshes.textures import TextureFiles
from pinray.scene import Geometry, Material, PointCloud, Texture
from pinray.scene.material import CLAY

_COLORS = ("red green blue alpha", "red green blue", "diffuse_red diffuse_green diffuse_blue", "r g b a", "r g b")
_NORMALS = ("nx ny nz", "normal_x normal_y normal_z")
_TEXCOORDS = ("s t", "u v", "texture_u texture_v", "texture_s texture_t")
_OF_FACES = ("vertex_indices", "vertex_index", "texcoord", "texnumber")
DRAWN_PROPERTIES = ("x y z", *_COLORS, *_NORMALS, *_TEXCOORDS, *_OF_FACES, PACKED)
"""The groups of properties that have a meaning, if all of a group are there. Any other property is an attribute."""


def read_ply(path: Path) -> Geometry:
    data = content_of(path)
    data = data if starts_as_ply(data) else plain_bytes(data, path)
    header = parse_header(data, path)
    kind = "face" if header.count("face") else "tristrips"
    if header.count("vertex") and not header.count(kind):
        return _cloud(data, header, path)
    check_counts(path, header.count("vertex"), header.count(kind))
    if kind == "face" and header.count("tristrips"):
        warnings.warn(f"{path}: left out the strips, because the file has faces too", PinrayWarning, stacklevel=2)

    tables = read_tables(data, header, path)
    (vertex, vertices), face = _vertices(tables, path), tables.get(kind)
    if face is None or (polygons := face.lists.get("vertex_indices", face.lists.get("vertex_index"))) is None:
        raise FormatError(f"{path}: the header's element {kind!r} has no list 'vertex_indices'")
    if kind == "face":
        triangles = triangulate(vertices, polygons, vertex.place, face.place)
    else:
        triangles = _unrolled(vertices, polygons, vertex, face)

    omissions_of(header, tables, read=("vertex", "face", "tristrips")).warn(path)
    normals = vertex.stacked(*_NORMALS)
    texcoords = _texcoords(vertex, face, polygons, triangles)
    paint = None if texcoords is None else _textures(header.texture_files, face, triangles, path)
    if paint is None:
        face_colors = _colors(face)
        paint = one_kind_of_color(_colors(vertex), None if face_colors is None else triangles.per_face(face_colors))

    of_vertices = ["x", "y", "z", *vertex.present(*_NORMALS), *vertex.present(*_COLORS), *vertex.present(*_TEXCOORDS)]
    of_faces = [*_OF_FACES, *face.present(*_COLORS)]
    face_attributes = _other_properties(header.elements[kind], face, of_faces, path)
    return triangles.mesh(
        path,
        normals=None if normals is None else usable(normals),
        texcoords=texcoords,
        vertex_attributes=_other_properties(header.elements["vertex"], vertex, of_vertices, path),
        face_attributes={name: triangles.per_face(values) for name, values in face_attributes.items()},
        **paint,
    )


def _cloud(data: bytes, header: Header, path: Path) -> PointCloud:
    check_count(path, header.count("vertex"))
    tables, read, unpacked = read_tables(data, header, path), ["vertex", "edge"], {}
    if "vertex" in tables and splats.are_compressed(tables["vertex"]):
        unpacked = splats.decompressed(tables["vertex"], tables.get("chunk"), path)
        tables["vertex"].scalars.update(unpacked)
        read += ["chunk", "sh"]
    vertex, points = _vertices(tables, path)
    omissions_of(header, tables, read).warn(path)
    if header.count("edge"):
        warnings.warn(f"{path}: left out the edges, and read their ends as points", PinrayWarning, stacklevel=2)
    drawn = ["x", "y", "z", *vertex.present(*_NORMALS), *vertex.present(*_COLORS)]
    others = _other_properties(header.elements["vertex"], vertex, drawn, path)
    others |= {name: values for name, values in unpacked.items() if name not in drawn}
    colors, hidden = _colors(vertex), None
    if splats.are_splats(vertex):
        splats.warn_of_discs(path)
        colors, hidden = splats.splat_colors(vertex) if colors is None else colors, splats.nearly_clear(vertex)
    return cloud_from(path, points, colors, vertex.stacked(*_NORMALS), others, hidden=hidden)


def _vertices(tables: dict[str, ElementData], path: Path) -> tuple[ElementData, NDArray[Any]]:
    vertex = tables.get("vertex")
    if vertex is None or (positions := vertex.stacked("x y z")) is None:
        raise FormatError(f"{path}: the header names no vertices with the properties x, y and z")
    return vertex, positions


def _other_properties(element: Element, table: ElementData, taken: list[str], path: Path) -> dict[str, NDArray[Any]]:
    """Return the properties that are not drawn, by the file's names. A list is kept if every row's is equally long."""
    found = {}
    for each in (each for each in element.properties if each.name not in taken):
        if each.count_type is None:
            found[each.spelling] = _as_declared(table.scalars[each.name], each.type)
        elif (rows := table.lists[each.name]).width is not None:
            found[each.spelling] = _as_declared(rows.values, each.type).reshape(len(rows), rows.width)
        else:
            message = f"{path}: left out the {element.name} property {each.spelling!r}, whose lists differ in length"
            warnings.warn(message, PinrayWarning, stacklevel=2)
    return found


def _as_declared(values: NDArray[Any], declared: np.dtype[Any]) -> NDArray[Any]:
    """Narrow values that were parsed from text to the header's type, unless that would change them."""
    if values.dtype == declared:
        return values
    with np.errstate(all="ignore"):
        narrowed = values.astype(declared)
        is_same = np.isclose(narrowed, values, rtol=1e-6, atol=0, equal_nan=True) & (values != np.floor(values))
    return narrowed if (is_same | (narrowed == values)).all() else values


def _unrolled(vertices: NDArray[Any], strips: Ragged, vertex: ElementData, face: ElementData) -> Triangles:
    """Convert triangle strips, where -1 starts a new one.

    Triangles that repeat a vertex only join strips, and are dropped.
    """
    restarts = strips.values == -1
    indices = checked_indices(Ragged(strips.sizes, np.where(restarts, 0, strips.values)), len(vertices), face.place)
    sizes = strips.sizes.astype(np.int64)
    positions = np.arange(len(indices))
    after_restart = np.maximum.accumulate(np.where(restarts, positions + 1, 0))
    strip_start = np.maximum(np.repeat(strips.starts, sizes), after_restart)
    last = np.flatnonzero(positions - strip_start >= 2)
    odd = (last - strip_start[last]) % 2
    corners = np.column_stack([last - 2 + odd, last - 1 - odd, last])
    faces = indices[corners]
    corners = corners[(faces != np.roll(faces, 1, axis=1)).all(axis=1)]
    if not len(corners):
        raise FormatError(f"{face.place(0)}: the strips hold no triangles")
    polygons = Ragged(np.full(len(corners), 3), indices[corners].ravel())
    checked = triangulate(vertices, polygons, vertex.place, face.place)
    return Triangles(checked.vertices, indices, corners, np.repeat(np.arange(len(strips)), sizes)[corners[:, 0]])


def _colors(table: ElementData) -> Bytes | None:
    values = table.stacked(*_COLORS)
    return None if values is None else display_colors(values)


def _texcoords(
    vertex: ElementData, face: ElementData, polygons: Ragged, triangles: Triangles
) -> NDArray[np.float32] | None:
    """Read texture coordinates from each face's list, which may be empty, or else from the vertices."""
    lists = face.lists.get("texcoord")
    if lists is None or not lists.values.size:
        per_vertex = vertex.stacked(*_TEXCOORDS)
        return None if per_vertex is None else from_top_left(per_vertex)
    sizes, given = polygons.sizes.astype(np.int64), lists.sizes > 0
    if (wrong := given & (lists.sizes != 2 * sizes)).any():
        raise FormatError(f"{face.place(int(wrong.argmax()))}: 'texcoord' must hold two numbers a corner")
    pairs = from_top_left(lists.values.reshape(-1, 2))
    if given.all():
        return triangles.per_corner(pairs)
    padded = np.zeros((len(polygons.values), 2), np.float32)
    padded[ranges(polygons.starts[given], sizes[given])] = pairs
    return triangles.per_corner(padded)


def _textures(names: list[str], face: ElementData, triangles: Triangles, path: Path) -> dict[str, Any] | None:
    """Return the material arguments of `Mesh`, or None if no texture can be read. Faces with no texture are clay."""
    files = TextureFiles()
    images = [files.image(name, path) for name in names]
    if all(image is None for image in images):
        return None
    materials = [
        CLAY if image is None else Material(base_color_texture=Texture(image), roughness=1.0, name=name)
        for name, image in zip(names, images, strict=True)
    ]
    numbers = face.scalars.get("texnumber")
    if numbers is None:
        return {"material": materials[0]}
    known = np.isin(numbers, np.arange(len(names)))
    face_material = triangles.per_face(np.where(known, numbers.astype(np.float64), len(names)).astype(np.int32))
    return {"material": materials if known.all() else [*materials, CLAY], "face_material": face_material}
