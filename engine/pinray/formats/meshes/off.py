"""Geomview's OFF."""

import re
from pathlib import Path

import numpy as np

from pinray.errors import FormatError
from pinray.formats.meshes.attributes import UNPAINTED, Bytes, display_colors, from_top_left, one_kind_of_color, usable
from pinray.formats.meshes.gzipped import content_of
from pinray.formats.meshes.omissions import Omissions
from pinray.formats.meshes.polygons import check_counts, triangulate
from pinray.formats.meshes.ragged import Ints, Ragged, ranges
from pinray.formats.meshes.text import Lines
from pinray.scene import Mesh

_KEYWORD = re.compile(r"(?P<prefix>(?:ST)?[CN]{0,2}4?)(?P<dimension>n?)(?i:OFF)")
_COUNTS = re.compile(r"(\d{1,18})\s+(\d{1,18})(?:\s+(\d{1,18}))?", re.ASCII)


def read_off(path: Path) -> Mesh:
    lines = Lines.of(content_of(path), path)
    prefix, (vertex_count, face_count, edge_count), body = _header(lines)
    if len(body) < vertex_count + face_count:
        promised = f"{vertex_count:,} vertices and {face_count:,} faces"
        raise FormatError(f"{lines.place(-1)}: truncated: the header promises {promised}, but {len(body):,} follow")
    check_counts(path, vertex_count, face_count)
    vertex_lines, face_lines = body[:vertex_count], body[vertex_count : vertex_count + face_count]
    surplus = body[vertex_count + face_count :]
    if len(surplus) and (len(surplus) != edge_count or surplus.numbers().width != 2):
        raise FormatError(f"{surplus.place(0)}: more lines follow than the header's counts allow")

    rows = vertex_lines.numbers()
    normal_at = 4 if "4" in prefix else 3
    color_at = normal_at + (3 if "N" in prefix else 0)
    texcoord_size = 2 if "ST" in prefix else 0
    vertex_lines.require(rows.sizes >= color_at + texcoord_size, f"a vertex needs {color_at + texcoord_size} numbers")
    with np.errstate(all="ignore"):
        vertices = rows.columns(0, 3) / (rows.columns(3, 1) if "4" in prefix else 1)
    vertex_colors = _colors(rows, color_at, rows.sizes - color_at - texcoord_size) if "C" in prefix else None

    polygons, face_colors = _faces(face_lines)
    triangles = triangulate(vertices, polygons, vertex_lines.place, face_lines.place)
    if "C" not in prefix and (rows.sizes > color_at + texcoord_size).any():
        # They may be colours or normals, but a fourth alone may be the divisor that 4OFF announces.
        left_out, what = Omissions(), "the numbers of a vertex that the header's keyword does not announce"
        (left_out.geometry if rows.width == 4 else left_out.appearance).append(what)
        left_out.warn(path)
    return triangles.mesh(
        path,
        normals=usable(rows.columns(normal_at, 3)) if "N" in prefix else None,
        texcoords=from_top_left(rows.columns(rows.sizes - 2, 2)) if texcoord_size else None,
        **one_kind_of_color(vertex_colors, None if face_colors is None else triangles.per_face(face_colors)),
    )


def _header(lines: Lines) -> tuple[str, list[int], Lines]:
    """Return the keyword's prefix, the three counts and the lines after them. The keyword is optional."""
    header = ""
    for row in range(min(len(lines), 3)):
        header = f"{header} {lines.string(row).partition('#')[0]}".strip()
        keyword = _KEYWORD.match(header)
        rest = header[keyword.end() :].strip() if keyword else header
        if rest.upper().startswith("BINARY"):
            raise FormatError(f"{lines.place(row)}: binary OFF is not read: save it as text")
        if keyword and keyword["dimension"] and rest:
            if rest.split()[0] != "3":
                raise FormatError(f"{lines.place(row)}: only vertices in 3 dimensions are read")
            rest = rest[1:].strip()
        if counts := _COUNTS.fullmatch(rest):
            return keyword["prefix"] if keyword else "", [int(n) for n in counts.groups("0")], lines[row + 1 :]
        if rest:
            raise FormatError(f"{lines.place(row)}: expected the numbers of vertices and faces, not {rest[:40]!r}")
    raise FormatError(f"{lines.path}: truncated: the header has no counts")


def _faces(lines: Lines) -> tuple[Ragged, Bytes | None]:
    rows = lines.numbers()
    stated = rows.columns(0, 1)[:, 0]
    lines.require((stated >= 0) & (stated == np.floor(stated)), "a face must start with its number of corners")
    lines.require(stated < rows.sizes, "a face has fewer corners than it says")
    sizes = stated.astype(np.int64)
    return Ragged(sizes, rows.values[ranges(rows.starts + 1, sizes)]), _colors(rows, sizes + 1, rows.sizes - sizes - 1)


def _colors(rows: Ragged, first: int | Ints, sizes: Ints) -> Bytes | None:
    """Read RGBA colours. A lone number indexes a colour map that is not in the file, and counts as no colour."""
    if (sizes < 3).all():
        return None
    given = (np.arange(4) < sizes[:, None]) & (sizes[:, None] >= 3)
    colors = display_colors(np.where(given, rows.columns(first, 4), np.nan))
    colors[sizes < 3] = UNPAINTED
    return colors
