"""Writes Wavefront's OBJ, with an MTL file if the mesh has materials."""

import re
from typing import Any

import numpy as np
from numpy.typing import NDArray

from pinray.formats.meshes.writers import flat
from pinray.formats.meshes.writers.output import MARK, Output
from pinray.formats.meshes.writers.vertices import indexed, whole_normals
from pinray.formats.names import told_apart
from pinray.scene import Material, Mesh, PointCloud, Scene, Texture
from pinray.scene.image import pixels_of
from pinray.scene.material import CLAY

_MAPS = ("base_color_texture", "normal_texture", "metallic_roughness_texture", "emissive_texture")
_FACTORS = ("roughness", "metallic", "emissive", "normal_scale", "alpha_mode")
_MOST_SHININESS = 1000
_ROWS_AT_ONCE = 2**15


def write_obj(scene: Scene, output: Output) -> None:
    mesh = flat.flattened(scene, output)
    labels = [*mesh.vertex_attributes, *getattr(mesh, "face_attributes", ())]
    output.left_out += [f"the attribute {name!r}" for name in labels if name != "instance_id" or not _has_parts(mesh)]
    colors = flat.shown_colors(mesh)
    if colors is not None and colors[..., 3].min() < 255:
        output.left_out.append("the alpha of vertex colours")
    _write_line(output, f"# {MARK}")
    if isinstance(mesh, PointCloud):
        _write_cloud(mesh, colors, output)
    else:
        _write_mesh(mesh, colors, output)


def _has_parts(mesh: object) -> bool:
    return isinstance(mesh, Mesh) and len(mesh.part_names) > 1


def _write_cloud(cloud: PointCloud, colors: NDArray[np.uint8] | None, output: Output) -> None:
    _write_vertices(cloud.points, colors, output)
    if cloud.normals is not None:
        _write_rows("vn %.9g %.9g %.9g", cloud.normals, output)
    _write_rows("p %d", np.arange(1, len(cloud.points) + 1), output)


def _write_mesh(mesh: Mesh, colors: NDArray[np.uint8] | None, output: Output) -> None:
    materials = _write_library(mesh, colors is not None, output)
    rows, faces, arrays = indexed(mesh, colors=colors)
    _write_vertices(mesh.vertices[rows], arrays.get("colors"), output)

    texcoords, normals = flat.lookup_texcoords(mesh, [*map(_main_map, mesh.materials)], output), whole_normals(mesh)
    references = [faces]
    for statement, values in ("vt %.9g %.9g", texcoords), ("vn %.9g %.9g %.9g", normals):
        if values is not None:
            _, numbers, distinct = indexed(mesh, values=values)
            _write_rows(statement, distinct["values"], output)
            references.append(numbers)
    corner = "%d" + ("/%d" if texcoords is not None else "/" if normals is not None else "")
    corner += "/%d" if normals is not None else ""

    parts = _spelled(mesh.part_names, "part") if _has_parts(mesh) else []
    changes = np.flatnonzero(np.diff(mesh.face_part) | np.diff(mesh.face_material)) + 1
    for start, run in zip([0, *changes], np.split(np.dstack(references) + 1, changes), strict=True):
        if parts and (not start or mesh.face_part[start] != mesh.face_part[start - 1]):
            _write_line(output, f"o {parts[mesh.face_part[start]]}")
        if materials:
            _write_line(output, f"usemtl {materials[mesh.face_material[start]]}")
        _write_rows(f"f {corner} {corner} {corner}", run, output)


def _write_vertices(positions: NDArray[Any], colors: NDArray[np.uint8] | None, output: Output) -> None:
    """%r gives the shortest digits that read back as the same float64."""
    if colors is None:
        _write_rows("v %r %r %r", positions, output)
    else:
        _write_rows("v %r %r %r %.6f %.6f %.6f", np.hstack([positions, colors[:, :3] / 255]), output)


def _write_library(mesh: Mesh, is_painted: bool, output: Output) -> list[str]:
    """Write the MTL file and return its materials' names, unless the mesh would look the same without one."""
    if is_painted and any(each.base_color_texture for each in mesh.materials):
        faces = np.array([each.base_color_texture is not None for each in mesh.materials])[mesh.face_material]
        if (own := flat.own_colors(mesh)) is not None and (mesh._at_corners(own)[faces] < 1).any():
            output.left_out.append("the tinting of textures by vertex colours")
    is_plain = not any(each.base_color_texture or any(flat.unheld_fields(each)) for each in mesh.materials)
    if is_plain and (is_painted or all(each.base_color == CLAY.base_color for each in mesh.materials)):
        return []
    names = _spelled([each.name for each in mesh.materials], "material")
    definitions = {each: _definition(each, is_painted, output) for each in dict.fromkeys(mesh.materials)}
    text = "".join(f"\nnewmtl {name}\n{definitions[each]}\n" for name, each in zip(names, mesh.materials, strict=True))
    _write_line(output, f"mtllib {output.add_text('.mtl', text)}")
    return names


def _definition(material: Material, is_painted: bool, output: Output) -> str:
    """Return a material's statements: Phong's, and those that Blender and others use for metallic-roughness."""
    main = _main_map(material)
    # OBJ has one set of texture coordinates, so a map is kept only if it is looked up where the main one is.
    maps = {name: each for name in _MAPS if (each := getattr(material, name)) and main and _lies_alike(each, main)}
    output.left_out += flat.unheld_fields(material, (*_FACTORS, *maps))
    color = (1, 1, 1) if is_painted or material.base_color_texture else material.base_color[:3]
    shininess = min(2 / max(material.roughness, 1e-3) ** 4 - 2, _MOST_SHININESS)
    lines = ["Kd {:.9g} {:.9g} {:.9g}".format(*color), f"illum {0 if material.unlit else 2}", f"Ns {shininess:.6g}"]
    lines += [f"Pr {material.roughness:.6g}", f"Pm {material.metallic:.6g}"]
    lines += ["Ke {:.9g} {:.9g} {:.9g}".format(*material.emissive)] if any(material.emissive) else []
    if material.base_color_texture:
        image = output.add_image("color", flat.color_image(material))
        lines += [f"map_Kd {image}", *([f"map_d {image}"] if material.alpha_mode != "opaque" else [])]
    elif material.alpha_mode == "blend":
        lines.append(f"d {material.base_color[3]:.6g}")
    if texture := maps.get("normal_texture"):
        strength = "" if material.normal_scale == 1 else f"-bm {material.normal_scale:.6g} "
        lines.append(f"norm {strength}{output.add_image('normal', pixels_of(texture._image))}")
    if (texture := maps.get("emissive_texture")) and any(material.emissive):
        lines.append(f"map_Ke {output.add_image('emissive', pixels_of(texture._image))}")
    if texture := maps.get("metallic_roughness_texture"):
        pixels = pixels_of(texture._image)
        for keyword, name, band in ("map_Pr", "roughness", 1), ("map_Pm", "metallic", 2):
            levels = np.rint(pixels[..., band] * getattr(material, name)).astype(np.uint8)
            lines.append(f"{keyword} {output.add_image(name, levels)}")
    return "\n".join(lines)


def _main_map(material: Material) -> Texture | None:
    return next(filter(None, (getattr(material, name) for name in _MAPS)), None)


def _lies_alike(first: Texture, second: Texture) -> bool:
    return first.texcoord_set == second.texcoord_set and np.array_equal(first.transform, second.transform)


def _spelled(names: list[str] | tuple[str, ...], unnamed: str) -> list[str]:
    """Make names distinct words. A line break, a # or a last backslash would change the meaning of the file."""
    return told_apart([re.sub(r"[\s#\\\0-\x1f]", "_", str(name)) or unnamed for name in names], key=str.lower)


def _write_line(output: Output, line: str) -> None:
    output.file.write(f"{line}\n".encode(errors="replace"))


def _write_rows(statement: str, rows: NDArray[Any], output: Output) -> None:
    for start in range(0, len(rows), _ROWS_AT_ONCE):
        some = rows[start : start + _ROWS_AT_ONCE]
        output.file.write((f"{statement}\n" * len(some) % tuple(some.ravel().tolist())).encode())
