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
from pinray.formats.folders import find, is_file
from pinray.formats.meshes.joining import joined_mesh
from pinray.formats.meshes.models import Model
from pinray.formats.meshes.omissions import Omissions
from pinray.formats.meshes.recognising import format_of
from pinray.formats.meshes.side_files import find_side_file
from pinray.formats.meshes.textures import TextureFiles
from pinray.scene import Material, Mesh, Texture
from pinray.scene.color import linear_from_srgb
from pinray.scene.material import CLAY, WHITE

# Both keep the surface within 0.12% of the radius from the true one.
_CYLINDER_SIDES, _SPHERE_SUBDIVISIONS = 128, 4

Placed = tuple[Mesh, Floats]

_IN_PACKAGE = re.compile(r"(?:package|model)://+([^/]+)/(.+)|\$\(find ([^)]+)\)/(.+)")


class Visuals:
    """Makes the visuals' meshes. Links that show the same file in the same material share one mesh."""

    def __init__(self, robot: Any, path: Path, read: Callable[[Path], Model], left_out: Omissions) -> None:
        self._path, self._read, self._left_out = path, read, left_out
        inline = [visual.material for link in robot.links for visual in link.visuals if visual.material]
        self._named = {each.name: each for each in reversed([*robot.materials, *inline]) if each.color or each.texture}
        self._files = TextureFiles()
        self._in_file = cache(self._read_file)
        self._unit_shape = cache(self._make_shape)
        self._painted = cache(self._paint)

    def of(self, visual: Any) -> Placed | None:
        """Return a visual's mesh and its `link_from_mesh`, or None if its file is not found."""
        if (shape := self._shape(visual.geometry)) is None:
            return None
        mesh, transform = shape
        if (material := visual.material) and not (material.color or material.texture):
            material = self._named.get(material.name)
        if material:
            rgba = (*material.color.rgba, 1.0)[:4] if material.color else None
            mesh = self._painted(mesh, material.name or "", rgba, material.texture and material.texture.filename)
        return mesh, transform if visual.origin is None else visual.origin @ transform

    def _shape(self, geometry: Any) -> Placed | None:
        if geometry.box:
            return self._unit_shape("box"), _scaling(geometry.box.size)
        if geometry.sphere:
            return self._unit_shape("sphere"), _scaling(geometry.sphere.radius)
        if cylinder := geometry.cylinder:
            return self._unit_shape("cylinder"), _scaling((cylinder.radius, cylinder.radius, cylinder.length))
        name, scale = geometry.mesh.filename or "", geometry.mesh.scale
        if (file := find_named_file(name, self._path)) is None:
            self._left_out.geometry.append(f"the mesh {name!r}, which is not found near this file")
            return None
        mesh, transform = self._in_file(file)
        return mesh, _scaling(1 if scale is None else scale) @ transform

    def _read_file(self, file: Path) -> Placed:
        """Read a mesh file as one mesh. As in ROS, the file's up axis is ignored."""
        if format_of(file) == ".urdf":
            raise FormatError(f"{self._path}: names the robot {file} as a mesh")
        parts = [each for each in self._read(file).scene(None, 0, {}).instances if each.visible]
        if not parts or not all(isinstance(each.mesh, Mesh) for each in parts):
            raise FormatError(f"{self._path}: names {file} as a mesh, but that shows points, or nothing")
        if len(parts) == 1 and isinstance(mesh := parts[0].mesh, Mesh):
            return mesh, parts[0].world_from_mesh
        return joined_mesh(parts, file.stem), np.eye(4)

    def _make_shape(self, kind: str) -> Mesh:
        creation = import_extra("trimesh.creation", "urdf", f"{self._path}: URDF")
        if kind == "box":
            made = creation.box()
        else:
            made = (
                creation.icosphere(_SPHERE_SUBDIVISIONS)
                if kind == "sphere"
                else creation.cylinder(1, 1, _CYLINDER_SIDES)
            )
        return Mesh(made.vertices, made.faces, name=kind)

    def _paint(self, mesh: Mesh, name: str, rgba: tuple[float, ...] | None, image_name: str | None) -> Mesh:
        """Apply the visual's material. As in RViz, only the faces that have no material of their own take it."""
        if CLAY not in mesh.materials:
            return mesh
        image = None
        if image_name and mesh.texcoords is None:
            self._left_out.appearance.append(f"the texture {image_name!r} on a mesh with no texture coordinates")
        elif image_name:
            image = self._files.image_at(find_named_file(image_name, self._path), image_name, self._path)
        *color, alpha = np.clip(rgba or (1, 1, 1, 1), 0, 1)
        material = Material(
            (*(WHITE.base_color[:3] if image else linear_from_srgb(color) if rgba else CLAY.base_color[:3]), alpha),
            base_color_texture=Texture(image) if image else None,
            roughness=CLAY.roughness,
            alpha_mode="blend" if alpha < 1 else "opaque",
            name=name,
        )
        return mesh._changed(
            materials=tuple(material if each is CLAY else each for each in mesh.materials), _template=None
        )


def _scaling(factors: Any) -> Floats:
    return np.diag([*np.broadcast_to(factors, 3), 1.0])


def find_named_file(name: str, urdf: Path) -> Path | None:
    """Find a file that a robot names, without a ROS installation.

    A package is looked for as a folder of its name in each folder above the URDF. If it was renamed, it may be one of
    those folders itself.
    """
    name = name.strip().replace("\\", "/").removeprefix("file://")
    if not (found := _IN_PACKAGE.fullmatch(name)):
        return find_side_file(name, urdf) or _below_any(urdf, name, levels=2)
    package, rest = filter(None, found.groups())
    return _below_any(urdf, f"{package}/{rest}") or _below_any(urdf, rest, levels=4) or find_side_file(rest, urdf)


def _below_any(urdf: Path, relative: str, levels: int | None = None) -> Path | None:
    """Look for a file in each folder above the URDF, starting with the nearest."""
    folders = urdf.absolute().resolve().parents[:levels] if "://" not in relative else ()
    found = (find(folder, relative.strip("/")) for folder in folders)
    return next((path for path in found if path and is_file(path)), None)
