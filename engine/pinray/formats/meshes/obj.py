"""Wavefront's OBJ, as one mesh whatever its groups and materials, and one set of lines; or as a cloud of its points."""

from pathlib import Path
from typing import Any

import numpy as np
from numpy.typing import NDArray

from pinray.errors import FormatError
from pinray.formats.meshes.attributes import display_colors, from_top_left, usable
from pinray.formats.meshes.clouds.common import check_count, cloud_from
from pinray.formats.meshes.gzipped import content_of
from pinray.formats.meshes.mtl import MaterialLibrary
from pinray.formats.meshes.omissions import Omissions
from pinray.formats.meshes.polygons import Triangles, check_counts, triangulate
from pinray.formats.meshes.ragged import Ints, Ragged
from pinray.formats.meshes.text import SPACE, Lines
from pinray.scene import Mesh, PointCloud, Scene
from pinray.scene import lines as drawn
from pinray.scene.color import linear_rgba

_READ = (b"v", b"f", b"vt", b"vn", b"usemtl", b"mtllib", b"o", b"g", b"l")
_WITHOUT_EFFECT = (b"s", b"vp", b"mg", b"lod", b"usemap", b"maplib", b"bevel", b"shadow_obj", b"trace_obj")
_SLASH = ord("/")
_UNNAMED = "default"  # The specification gives this name to the group of faces that are in no other.


def read_obj(path: Path) -> Scene:
    others = Lines.of(content_of(path), path, continuations=True)
    found = {}
    for keyword in _READ + _WITHOUT_EFFECT:
        found[keyword], others = others.take(keyword)
    points, others = others.take(b"p") if not (len(found[b"f"]) or len(found[b"l"])) else (None, others)
    check_counts(path, len(found[b"v"]), len(found[b"f"] if points is None else points) or len(found[b"l"]))
    vertex_rows = found[b"v"].numbers()
    found[b"v"].require(vertex_rows.sizes >= 3, "a vertex needs three numbers")

    left_out = Omissions()
    library = MaterialLibrary(found[b"mtllib"].strings(), path, left_out)
    scene = Scene([_mesh(path, found, vertex_rows, library)] if len(found[b"f"]) else [])
    if points is not None:
        scene.add(_cloud(path, points, found, vertex_rows))
    try:
        scene.lines = [_polylines(found, vertex_rows, library)] if len(found[b"l"]) else []
    except FormatError as error:
        if not scene.instances:
            raise
        left_out.appearance.append(f"damaged lines ({str(error).removeprefix(f'{path}: ')})")
    left_out.add_statements(others)
    left_out.warn(path)
    return scene


def _mesh(path: Path, found: dict[bytes, Lines], vertex_rows: Ragged, library: MaterialLibrary) -> Mesh:
    vertex_lines, face_lines, texcoord_lines, normal_lines, usemtl, _, objects, groups, _ = map(
        found.__getitem__, _READ
    )
    to_vertex, to_texcoord, to_normal = _references(face_lines)
    # Blender once wrote loose edges as faces of two corners, so only a line that does not end shows a cut.
    if to_vertex.sizes[-1] < 3 and face_lines.ends[-1] == len(face_lines.joined) - 1:
        raise FormatError(f"{face_lines.place(-1)}: truncated: the last face has fewer than three corners")
    polygons = Ragged(to_vertex.sizes, _resolved(to_vertex, vertex_lines, face_lines, "vertices", optional=False))
    triangles = triangulate(vertex_rows.columns(0, 3), polygons, vertex_lines.place, face_lines.place)

    texcoords = normals = None
    mapped = np.zeros(1, bool)
    if to_texcoord is not None and len(texcoord_lines):
        rows = triangles.per_corner(_resolved(to_texcoord, texcoord_lines, face_lines, "texture coordinates"))
        texcoords, mapped = _looked_up(from_top_left(texcoord_lines.numbers().columns(0, 2)), rows), rows[:, 0] >= 0
    if to_normal is not None and len(normal_lines):
        rows = triangles.per_corner(_resolved(to_normal, normal_lines, face_lines, "normals"))
        normals = _looked_up(usable(normal_lines.numbers().columns(0, 3)), rows)

    names, face_name = _material_names(usemtl, face_lines)
    paint = _paint(triangles, vertex_rows, library, names, triangles.per_face(face_name), mapped)
    parts = _parts(objects, groups, face_lines, triangles) if len(objects) or len(groups) else {}
    return triangles.mesh(path, texcoords=texcoords, normals=normals, **paint, **parts)


def _cloud(path: Path, points: Lines, found: dict[bytes, Lines], vertex_rows: Ragged) -> PointCloud:
    """Read the `p` statements. They cannot name normals, so those are taken only if there is one for each vertex."""
    rows = _resolved(_references(points)[0], found[b"v"], points, "vertices", optional=False)
    check_count(path, len(rows))
    colors = normals = None
    if (vertex_rows.sizes >= 6).any():
        colors = display_colors(vertex_rows.columns(3, 3, missing=np.nan))[rows]
    if len(found[b"vn"]) == len(found[b"v"]):
        normals = found[b"vn"].numbers().columns(0, 3)[rows]
    return cloud_from(path, vertex_rows.columns(0, 3)[rows], colors, normals, {})


def _polylines(found: dict[bytes, Lines], vertex_rows: Ragged, library: MaterialLibrary) -> drawn.Lines:
    """Read the `l` statements. A line shows its vertex colours, or else its Kd."""
    statements = found[b"l"]
    references = _references(statements)[0]
    statements.require(references.sizes >= 2, "a line needs two vertices")
    rows = _resolved(references, found[b"v"], statements, "vertices", optional=False)
    segments = np.delete(np.column_stack([rows[:-1], rows[1:]]), references.starts[1:] - 1, axis=0)

    names, statement_name = _material_names(found[b"usemtl"], statements)
    diffuse = np.array([color or linear_rgba(drawn.USUAL_COLOR)[:3] for color in library.colors_of(names)])
    colors = diffuse[np.repeat(statement_name, references.sizes - 1), None].repeat(2, axis=1)
    if (is_painted := (vertex_rows.sizes >= 6)[segments]).any():
        painted = linear_rgba(display_colors(vertex_rows.columns(3, 3, missing=np.nan)))[segments, :3]
        colors = np.where(is_painted[..., None], painted, colors)
    return drawn.Lines(vertex_rows.columns(0, 3)[segments], None, colors)


def _parts(objects: Lines, groups: Lines, faces: Lines, triangles: Triangles) -> dict[str, Any]:
    """Return the part arguments of `Mesh`. A part is named "object/group", or by either alone, and may be reopened."""
    starts = np.concatenate([objects.begins, groups.begins])
    order = np.argsort(starts)
    texts, first_faces = objects.strings() + groups.strings(), np.searchsorted(faces.begins, starts)
    names, object_name, group_name, group_start = [_UNNAMED], "", "", -1
    for statement in order.tolist():
        if statement >= len(objects):
            group_name, group_start = texts[statement], first_faces[statement]
        else:  # An object ends the current group, unless that group was opened just before it.
            object_name, group_name = texts[statement], group_name if group_start == first_faces[statement] else ""
        names.append("/".join(dict.fromkeys(filter(None, (object_name, group_name)))) or _UNNAMED)

    latest = triangles.per_face(np.searchsorted(starts[order], faces.begins))
    used, numbers = np.flatnonzero(np.bincount(latest)), dict[str, int]()
    part_of_statement = np.zeros(len(names), np.int32)
    part_of_statement[used] = [numbers.setdefault(names[statement], len(numbers)) for statement in used.tolist()]
    return {"part_names": list(numbers), "face_part": part_of_statement[latest] if len(numbers) > 1 else None}


def _references(faces: Lines) -> tuple[Ragged, Ragged | None, Ragged | None]:
    """Parse each corner's v/vt/vn into three tables with a row for each face. A number that is left out is 0."""
    text = faces.text()
    if _SLASH not in text:
        return faces.numbers(text), None, None
    text = text.replace(b"//", b"/0/")
    fields = faces.numbers(text.replace(b"/", b" "))
    faces.require(fields.sizes > 0, "a face has no corners")

    characters = np.frombuffer(text, np.uint8)
    blank, slash = characters <= SPACE, characters == _SLASH
    if (stray := blank[:-1] & slash[1:]).any():
        row = text.count(b"\n", 0, int(stray.argmax()))
        raise FormatError(f"{faces.place(row)}: a corner has no vertex index")
    separates = blank | slash
    opens_corner = blank[:-1][separates[:-1] & ~separates[1:]]
    corners = Ragged(np.diff(np.flatnonzero(opens_corner), append=len(opens_corner)), fields.values)
    sizes = np.add.reduceat(opens_corner, fields.starts, dtype=np.int64)
    if corners.sizes.max() > 3:
        row = fields.row_of(corners.starts[(corners.sizes > 3).argmax()])
        raise FormatError(f"{faces.place(row)}: a corner has more than three indices")
    vertex, texcoord, normal = (Ragged(sizes, corners.columns(column, 1)[:, 0]) for column in range(3))
    return vertex, texcoord if texcoord.values.any() else None, normal if normal.values.any() else None


def _resolved(references: Ragged, targets: Lines, faces: Lines, what: str, *, optional: bool = True) -> Ints:
    """Convert references to indices from 0, or -1 for none.

    The file counts from 1, or back from the face's own line.
    """
    written = references.values
    indices: NDArray[Any] = written - 1
    if (written < 0).any():
        indices = np.where(written < 0, written + np.repeat(targets.before(faces), references.sizes), indices)
    good = (indices >= 0) & (indices < len(targets))
    if optional:
        good |= written == 0
    if written.dtype.kind == "f":
        good &= written == np.floor(written)
    if not good.all():
        position = good.argmin()
        cause = f"{written[position]:.12g} is not the index of one of the {len(targets):,} {what}, which count from 1"
        raise FormatError(f"{faces.place(references.row_of(position))}: {cause}")
    return indices.astype(np.int64, copy=False)


def _looked_up(table: NDArray[np.float32], rows: Ints) -> NDArray[np.float32]:
    """Look up rows of a table, where row -1 gives zeros."""
    return np.vstack([table, np.zeros_like(table[:1])]).take(rows, axis=0)


def _material_names(usemtl: Lines, faces: Lines) -> tuple[list[str | None], Ints]:
    """Return the distinct material names, and each face's index among them. None means "before any usemtl"."""
    numbers: dict[str | None, int] = {}
    in_turn = [numbers.setdefault(name, len(numbers)) for name in [None, *usemtl.strings()]]
    return list(numbers), np.array(in_turn)[usemtl.before(faces)]


def _paint(
    triangles: Triangles,
    vertex_rows: Ragged,
    library: MaterialLibrary,
    names: list[str | None],
    face_name: Ints,
    mapped: NDArray[np.bool_],
) -> dict[str, Any]:
    """Return the colour and material arguments of `Mesh`.

    A face shows its texture, or its vertex colours, or its Kd.
    """
    used = np.bincount(face_name, minlength=len(names)) > 0
    definitions = library.find([name for name, is_used in zip(names, used, strict=True) if is_used])
    face_name = (np.cumsum(used) - 1)[face_name]

    colors, painted = None, np.zeros(1, bool)
    if (colored := vertex_rows.sizes >= 6).any():
        colors = display_colors(vertex_rows.columns(3, 3, missing=np.nan))
        faces = triangles.per_corner(triangles.indices)
        textured = np.array([each.has_color_texture for each in definitions])[face_name] & mapped
        # Exporters fill an unused colour attribute with white.
        filler = np.array([each.has_color for each in definitions])[face_name] & (colors == 255).all()
        painted = colored[faces].all(axis=1) & ~textured & ~filler
        if not painted.all():
            colors = np.where(painted[:, None, None], colors[faces], np.uint8(255)) if painted.any() else None

    variant = face_name * 4 + mapped * 2 + painted
    present = np.bincount(variant) > 0
    materials = [
        definitions[each // 4].material(mapped=bool(each & 2), painted=bool(each & 1))
        for each in np.flatnonzero(present)
    ]
    face_material = (np.cumsum(present) - 1)[variant] if len(materials) > 1 else None
    return {"vertex_colors": colors, "material": materials, "face_material": face_material}
