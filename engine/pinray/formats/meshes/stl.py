"""STL, binary and text. Every facet keeps its own three vertices, as in the file."""

import re
from pathlib import Path

import numpy as np
from numpy.typing import NDArray

from pinray.errors import FormatError
from pinray.formats.meshes.attributes import UNPAINTED, Bytes
from pinray.formats.meshes.gzipped import content_of, unpacked_name
from pinray.formats.meshes.omissions import Omissions
from pinray.formats.meshes.polygons import check_counts, triangulate
from pinray.formats.meshes.ragged import Ragged
from pinray.formats.meshes.text import Lines
from pinray.scene import Mesh

_HEADER_BYTES = 84
_FACET = np.dtype([("normal", "V12"), ("corners", "V36"), ("attribute", "<u2")])


def read_stl(path: Path) -> Mesh:
    data = content_of(path)
    return _from_text(data, path) if not is_binary_stl(data, len(data)) and _is_text(data) else _from_binary(data, path)


def is_binary_stl(head: bytes, file_size: int) -> bool:
    """Recognise binary STL by its size, since many binary files start with "solid" too."""
    return file_size == _HEADER_BYTES + _facet_count(head) * _FACET.itemsize


def _facet_count(head: bytes) -> int:
    return int.from_bytes(head[80:_HEADER_BYTES], "little")


def _is_text(data: bytes) -> bool:
    head = data[:4096]
    return b"\0" not in head or bool(re.search(rb"(?i)facet\s+normal|outer\s+loop", head[80:].replace(b"\0", b"")))


def _from_binary(data: bytes, path: Path) -> Mesh:
    if len(data) < _HEADER_BYTES:
        raise FormatError(f"{path}: byte {len(data)}: truncated within the header")
    count, room = _facet_count(data), (len(data) - _HEADER_BYTES) // _FACET.itemsize
    if room < count or (room > count and data[_HEADER_BYTES + count * _FACET.itemsize :].strip(b"\0")):
        cause = "truncated" if room < count else "inconsistent"
        raise FormatError(f"{path}: byte 80: {cause}: the header promises {count:,} triangles, but {room:,} follow")
    check_counts(path, 3 * count, count)
    facets = np.frombuffer(data, _FACET, count, _HEADER_BYTES)
    triangles = triangulate(
        facets["corners"].copy().view("<f4").reshape(-1, 3),
        Ragged(np.full(count, 3, np.uint8), np.arange(3 * count, dtype=np.int32)),
        lambda vertex: f"{path}: triangle {vertex // 3}",
        lambda face: f"{path}: triangle {face}",
    )
    return triangles.mesh(path, face_colors=_colors(data[:80], facets["attribute"].copy()))


def _colors(header: bytes, attributes: NDArray[np.uint16]) -> Bytes | None:
    """Decode face colours of five bits a channel.

    Magics marks its header, and inverts VisCAM's flag and channel order.
    """
    flagged = attributes >= 0x8000
    if magics := re.search(rb"COLOR=(...)", header, re.DOTALL):
        own, shifts, default = ~flagged & attributes.any(), (0, 5, 10), np.frombuffer(magics[1], np.uint8)
    elif flagged.any():
        own, shifts, default = flagged, (10, 5, 0), UNPAINTED[:3]
    else:
        return None
    levels = np.rint(np.arange(32) * 255 / 31).astype(np.uint8)
    return np.where(own[:, None], np.column_stack([levels[attributes >> shift & 31] for shift in shifts]), default)


def _from_text(data: bytes, path: Path) -> Mesh:
    lines = Lines.of(data, path)
    vertex_lines, others = lines.take(b"vertex")
    facet_lines, others = others.take(b"facet")
    loop_ends, others = others.take(b"endloop")
    if not len(lines) or not re.match(r"(?i)solid|facet", lines.string(0)):
        raise FormatError(f"{path}: not an STL file: it is text, and does not start with 'solid'")
    if not re.match(r"(?i)end\s*solid", lines.string(-1)):
        raise FormatError(f"{lines.place(-1)}: truncated: the file does not end with 'endsolid'")
    check_counts(path, len(vertex_lines), len(facet_lines))

    starts = vertex_lines.before(facet_lines)
    if starts[0]:
        raise FormatError(f"{vertex_lines.place(0)}: a vertex comes before any facet")
    sizes = np.diff(starts, append=len(vertex_lines))
    facet_lines.require(sizes >= 3, "a facet has fewer than three vertices")
    loops_closed = np.diff(loop_ends.before(facet_lines), append=len(loop_ends))
    facet_lines.require(loops_closed <= 1, "a facet has more than one loop")
    rows = vertex_lines.numbers()
    vertex_lines.require(rows.sizes == 3, "a vertex needs three numbers")
    polygons = Ragged(sizes, np.arange(len(rows)))
    triangles = triangulate(rows.columns(0, 3), polygons, vertex_lines.place, facet_lines.place)

    solids, others = others.take(b"solid")
    for keyword in b"outer", b"endfacet", b"endsolid", b"end", b"color":
        _, others = others.take(keyword)
    left_out = Omissions()
    # The first line and the last are known to be the solid's, even with no space before its name.
    left_out.add_statements(others[(others.begins > lines.begins[0]) & (others.ends < lines.ends[-1])])
    left_out.warn(path)
    used, face_part = np.unique(triangles.per_face(solids.before(facet_lines)), return_inverse=True)
    names = ["", *solids.strings()]  # Facets may come before any solid.
    part_names = [
        names[solid] or (f"solid {part}" if len(used) > 1 else unpacked_name(path).stem)
        for part, solid in enumerate(used)
    ]
    return triangles.mesh(path, part_names=part_names, face_part=face_part if len(used) > 1 else None)
