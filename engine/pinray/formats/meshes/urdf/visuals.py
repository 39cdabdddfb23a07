"""A link's visuals, each as one mesh."""

import re
from collections.abc import Callable
from functools import cache
from pathlib import Path
from typing import Any

import numpy as np

from pinray.arguments import Floats
from pinray.errors import FormatError
from pinray.extras import import_extra
from pinray.formats.meshes.joining import joined_mesh
from pinray.formats.meshes.omissions import Omissions
from pinray.formats.meshes.recognising import format_of
from pinray.formats.meshes.textures import TextureFiles
from pinray.formats.meshes.urdf.description import Description, Paint, Visual
from pinray.formats.meshes.urdf.packages import NamedFiles
from pinray.scene import Material, Mesh, Scene, Texture
from pinray.scene.color import linear_from_srgb
from pinray.scene.material import CLAY, WHITE

# All keep the surface within 0.12% of the radius from the true one.
_CYLINDER_SIDES, _SPHERE_SUBDIVISIONS, _CAP_RINGS = 128, 4, 33
_MOST_SLENDER = 1e9  # A longer capsule, in radii, would lose its caps to rounding.

_Z_UP_FROM_Y_UP = np.array([[1.0, 0, 0, 0], [0, 0, -1, 0], [0, 1, 0, 0], [0, 0, 0, 1]])
# Blender, MeshLab, trimesh and Assimp give an unpainted OBJ a material with such a name, in one of these greys.
_FILLER_NAME = re.compile(r"(?i)(material|material_0|default.*)(\.\d+)?")
_FILLER_GREYS = (0.8, 0.64, 0.752941, 0.4, 0.6)
_NO_NAME = re.compile(r"(?i)(none|none_none|\(null\))(\.\d+)?")  # These are Blender's, and count in any grey.

Placed = tuple[Mesh, Floats]


class Visuals:
    """Makes the visuals' meshes. Links that show the same file in the same material share one mesh."""

    def __init__(self, robot: Description, path: Path, read: Callable[[Path], Scene], left_out: Omissions) -> None:
        self._path, self._read, self._left_out = path, read, left_out
        visuals = [visual for link in robot.links for visual in link.visuals]
        paints = [*robot.paints, *(visual.paint for visual in visuals if visual.paint)]
        self._named = {each.name: each for each in reversed(paints) if each.name and each.is_defined}
        self._files = NamedFiles(path, [visual.filename for visual in visuals], left_out)
        self._textures = TextureFiles()
        self._unpainted = {CLAY}
        self._in_file = cache(self._read_file)
        self._primitive = cache(self._make_primitive)
        self._painted = cache(self._paint)

    def of(self, visual: Visual) -> Placed | None:
        """Return a visual's mesh and its `link_from_mesh`, or None if its file is not found."""
        if (shape := self._shape(visual)) is None:
            return None
        mesh, transform = shape
        # As in urdfdom, a name's first definition holds, even over a visual's own.
        paint = visual.paint and self._named.get(visual.paint.name, visual.paint)
        if paint and paint.is_defined and self._unpainted.intersection(mesh.materials):
            mesh = self._painted(mesh, paint)
        return mesh, visual.origin @ transform

    def _shape(self, visual: Visual) -> Placed | None:
        match visual.shape, visual.size:
            case "cylinder", (radius, length):
                return self._primitive("cylinder"), _scaling((radius, radius, length))
            case "capsule", (radius, length):
                if not (radius > 0 and 0 <= length / radius < _MOST_SLENDER):
                    raise FormatError(f"{self._path}: no capsule has the radius {radius:g} and the length {length:g}")
                return self._primitive("capsule", length / radius), _scaling(radius)
            case "box" | "sphere" | "ellipsoid", size:
                return self._primitive(visual.shape), _scaling(size)
        if (file := self._files.find(visual.filename)) is None:
            self._left_out.geometry.append(f"the mesh {visual.filename!r}, which is not found near this file")
            return None
        mesh, transform = self._in_file(file)
        return mesh, _scaling(visual.size) @ transform

    def _read_file(self, file: Path) -> Placed:
        """Read a mesh file as one mesh. As in RViz, glTF is turned upright, and other files' up axes are ignored."""
        if (kind := format_of(file)) == ".urdf":
            raise FormatError(f"{self._path}: names the robot {file} as a mesh")
        read = self._read(file)
        parts = [each for each in read.instances if each.visible]
        if read.lines:
            self._left_out.appearance.append(f"the lines of {file.name}")
        if not parts or not all(isinstance(each.mesh, Mesh) for each in parts):
            raise FormatError(f"{self._path}: names {file} as a mesh, but that shows points, or nothing")
        if len(parts) == 1 and isinstance(mesh := parts[0].mesh, Mesh):
            transform = parts[0].world_from_mesh
        else:
            mesh, transform = joined_mesh(parts, file.stem), np.eye(4)
        if kind == ".obj":
            self._unpainted.update(filter(_is_filler, mesh.materials))
        if kind in (".glb", ".gltf"):
            if mesh.vertex_colors is None:
                self._unpainted.update(filter(_is_gltfs_default, mesh.materials))
            self._left_out.choices.append(
                "glTF meshes are turned from y up to z up, as in Drake and today's RViz, but not in older tools"
            )
            transform = _Z_UP_FROM_Y_UP @ transform
        return mesh, transform

    def _make_primitive(self, kind: str, length: float = 0) -> Mesh:
        """Make a shape of unit size or radius. `length` lies between the centres of a capsule's caps."""
        creation = import_extra("trimesh.creation", "urdf", f"{self._path}: URDF")
        if kind == "box":
            made = creation.box()
        elif kind == "cylinder":
            made = creation.cylinder(1, 1, _CYLINDER_SIDES)
        elif kind == "capsule":
            latitudes = np.linspace(0, np.pi / 2, _CAP_RINGS)
            cap = np.column_stack([np.cos(latitudes), np.sin(latitudes) + length / 2])
            made = creation.revolve(np.vstack([cap[::-1] * (1, -1), cap]), sections=_CYLINDER_SIDES)
        else:
            made = creation.icosphere(_SPHERE_SUBDIVISIONS)
        return Mesh(made.vertices, made.faces, name=kind)

    def _paint(self, mesh: Mesh, paint: Paint) -> Mesh:
        """Apply the visual's material. As in RViz, only the faces that have no material of their own take it."""
        name, rgba, image_name = paint
        image = None
        if image_name and mesh.texcoords is None:
            self._left_out.appearance.append(f"the texture {image_name!r} on a mesh with no texture coordinates")
        elif image_name:
            image = self._textures.image_at(self._files.find(image_name), image_name, self._path)
        *color, alpha = np.clip(rgba or (1, 1, 1, 1), 0, 1)
        material = Material(
            (*(WHITE.base_color[:3] if image else linear_from_srgb(color) if rgba else CLAY.base_color[:3]), alpha),
            base_color_texture=Texture(image) if image else None,
            roughness=CLAY.roughness,
            alpha_mode="blend" if alpha < 1 else "opaque",
            name=name,
        )
        return mesh._changed(
            materials=tuple(material if each in self._unpainted else each for each in mesh.materials), _template=None
        )


def _scaling(factors: Any) -> Floats:
    return np.diag([*np.broadcast_to(factors, 3), 1.0])


def _is_filler(material: Material) -> bool:
    """Test whether an OBJ's material only stands in for none. One that its library lacks has the clay's colour."""
    if material.base_color_texture or material.alpha_mode != "opaque":
        return False
    color = material.base_color[:3]
    if _NO_NAME.fullmatch(material.name):
        return min(color) == max(color)
    if _FILLER_NAME.fullmatch(material.name):
        return any(np.allclose(color, grey) for grey in _FILLER_GREYS)
    return color == CLAY.base_color[:3] and material.roughness == WHITE.roughness


def _is_gltfs_default(material: Material) -> bool:
    looks = material.base_color, material.base_color_texture, material.metallic, material.roughness
    return material.name == "default" and looks == (WHITE.base_color, None, 1, 1)
