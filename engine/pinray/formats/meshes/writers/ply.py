"""Writes binary PLY, with attributes as properties, and textures as MeshLab has them."""

import re
from collections.abc import Mapping
from typing import Any

import numpy as np
from numpy.typing import NDArray

from pinray.formats.meshes.ply import DRAWN_PROPERTIES
from pinray.formats.meshes.ply_header import OLD_TYPES
from pinray.formats.meshes.writers import flat
from pinray.formats.meshes.writers.output import MARK, Output
from pinray.formats.meshes.writers.vertices import indexed, is_exact_as, whole_normals
from pinray.formats.names import told_apart
from pinray.scene import Mesh, Scene
from pinray.scene.color import linear_rgba, srgb_bytes
from pinray.scene.material import CLAY

Properties = dict[str, NDArray[Any]]
"""Each is (N,), or (N, n) for a list."""

_TYPE_NAMES = {code: name for name, code in OLD_TYPES.items()} | {"f8": "double"}
_LONGEST_LIST = 255
_ROWS_AT_ONCE = 2**18


def write_ply(scene: Scene, output: Output) -> None:
    mesh = flat.flattened(scene, output)
    colors, texcoords, images = flat.shown_colors(mesh), None, list[str]()
    face: Properties = {}
    if isinstance(mesh, Mesh):
        output.left_out += [name for each in mesh.materials for name in flat.unheld_fields(each)]
        output.left_out += ["the names of parts and instances"] if len(mesh.part_names) > 1 else []
        textures = [each.base_color_texture for each in mesh.materials]
        texcoords = flat.lookup_texcoords(mesh, textures, output)
        if any(textures):
            images = [output.add_image("color", flat.color_image(each)) for each in mesh.materials]
            output.left_out += ["the tinting of textures by vertex colours"] if colors is not None else []
        elif mesh.vertex_colors is None:
            face, colors = _color_properties(_face_colors(mesh, colors)), None
        if texcoords is not None and (texcoords.ndim == 3 or len(images) > 1):
            face["texcoord"], texcoords = mesh._at_corners(texcoords).reshape(-1, 6), None
        if len(images) > 1:
            face["texnumber"] = mesh.face_material

    rows, faces, arrays = indexed(mesh, normals=whole_normals(mesh), colors=colors, texcoords=texcoords)
    positions = mesh.vertices[rows]
    vertex = _columns("x y z", positions.astype(np.float32) if is_exact_as(positions, np.float32) else positions)
    vertex |= _columns("nx ny nz", arrays.get("normals")) | _color_properties(arrays.get("colors"))
    vertex |= _columns("s t", arrays.get("texcoords"))
    labels = {name: values[rows] for name, values in mesh.vertex_attributes.items()}
    elements = {"vertex": _with_attributes(vertex, labels, output)}
    if isinstance(mesh, Mesh):
        elements["face"] = _with_attributes({"vertex_indices": faces} | face, mesh.face_attributes, output)
    _write(elements, images, output)


def _face_colors(mesh: Mesh, of_corners: NDArray[np.uint8] | None) -> NDArray[np.uint8] | None:
    """Return the colours of a mesh that has none at its vertices, or None if it is the default clay."""
    if of_corners is not None:
        return of_corners[:, 0]
    tints = [each.base_color for each in mesh.materials]
    return None if set(tints) == {CLAY.base_color} else srgb_bytes(linear_rgba(np.array(tints)))[mesh.face_material]


def _columns(names: str, values: NDArray[Any] | None) -> Properties:
    return {} if values is None else dict(zip(names.split(), values.T, strict=True))


def _color_properties(colors: NDArray[np.uint8] | None) -> Properties:
    if colors is None or colors[:, 3].min() < 255:
        return _columns("red green blue alpha", colors)
    return _columns("red green blue", colors[:, :3])


def _with_attributes(drawn: Properties, attributes: Mapping[str, NDArray[Any]], output: Output) -> Properties:
    """Add attributes. One is renamed if a header cannot spell it, or if a reader would take it for what is drawn."""
    words = [re.sub(r"[^!-~]", "_", name) or "_" for name in attributes]
    present = {word.lower() for word in (*drawn, *words)}
    reserved = [word for group in map(str.split, DRAWN_PROPERTIES) if present >= set(group) for word in group]
    names = told_apart([*reserved, *words], key=str.lower)[len(reserved) :]
    properties = dict(drawn)
    for name, (original, values) in zip(names, attributes.items(), strict=True):
        kinds = (values.dtype.str[1:], "u1" if values.dtype == bool else "f4" if values.dtype.kind == "f" else "i4")
        kind = next((each for each in (*kinds, "u4", "f8") if each in _TYPE_NAMES and is_exact_as(values, each)), None)
        if kind is None or values.ndim > 2 or not 0 < values[0].size <= _LONGEST_LIST:
            output.left_out.append(f"the attribute {original!r}, of {values.dtype} and shape {values.shape}")
            continue
        if name != original:
            output.left_out.append(f"the name of the attribute {original!r}, which is saved as {name!r}")
        properties[name] = values.astype(kind, copy=False)
    return properties


def _write(elements: dict[str, Properties], images: list[str], output: Output) -> None:
    header = ["ply", "format binary_little_endian 1.0", f"comment {MARK}"]
    header += [f"comment TextureFile {name}" for name in images]
    for element, properties in elements.items():
        header.append(f"element {element} {len(next(iter(properties.values())))}")
        for name, values in properties.items():
            header.append(f"property {'list uchar ' * (values.ndim - 1)}{_TYPE_NAMES[values.dtype.str[1:]]} {name}")
    output.file.write("\n".join([*header, "end_header\n"]).encode())

    for properties in elements.values():
        fields = []
        for values in properties.values():
            fields += [np.broadcast_to(np.uint8(values.shape[1]), len(values)), values] if values.ndim > 1 else [values]
        layout = np.dtype([("", each.dtype.newbyteorder("<"), each.shape[1:]) for each in fields])
        for start in range(0, len(fields[0]), _ROWS_AT_ONCE):
            output.file.write(np.rec.fromarrays([each[start : start + _ROWS_AT_ONCE] for each in fields], layout).data)
