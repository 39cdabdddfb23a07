"""`pinray.load`: finds each source's format and hands it to that reader."""

import os
import re
import warnings
from collections.abc import Callable, Iterable
from pathlib import Path

from numpy.typing import ArrayLike

from pinray.arguments import number
from pinray.errors import FormatError, InputError, LimitError, PinrayError, PinrayWarning
from pinray.formats.files import read_bytes
from pinray.formats.folders import is_folder
from pinray.formats.meshes.clouds.colmap import is_points_file, points_file_in, read_colmap_binary, read_colmap_text
from pinray.formats.meshes.clouds.las import read_las
from pinray.formats.meshes.clouds.xyz import read_xyz
from pinray.formats.meshes.obj import read_obj
from pinray.formats.meshes.off import read_off
from pinray.formats.meshes.ply import read_ply
from pinray.formats.meshes.stl import is_binary_stl, read_stl
from pinray.resources import ASSETS
from pinray.scene import Environment, Geometry, Scene
from pinray.scene.scene import clouds_in

CLOUD_SUFFIXES = (".las", ".laz", ".pts", ".xyz", ".xyzn", ".xyzrgb")
MESH_SUFFIXES = (".glb", ".gltf", ".obj", ".off", ".ply", ".stl", *CLOUD_SUFFIXES)

_READERS: dict[str, Callable[[Path], Geometry]] = {
    ".obj": read_obj,
    ".off": read_off,
    ".ply": read_ply,
    ".stl": read_stl,
    **dict.fromkeys([".las", ".laz"], read_las),
    **dict.fromkeys([".pts", ".xyz", ".xyzn", ".xyzrgb"], read_xyz),
    "points3d.bin": read_colmap_binary,
    "points3d.txt": read_colmap_text,
}
# A list of points may have one of these suffixes, but so may much else.
_TEXT_SUFFIXES = (".asc", ".csv", ".tsv", ".txt")
_THREE_NUMBERS = rb"""(?:(?<![^\s"',;|])[-+]?\.?\d[-+.\deE]*+[ \t"',;|]*+){3}"""
_COLMAP_POINT = rb"(?:^|[\r\n])[ \t]*\d+(?:[ \t]+\S+){7}"
_HEAD_BYTES = 65_536
# Signatures overrule a file's suffix. Hints serve where it has none that is known.
_SIGNATURES = {
    ".ply": rb"(?i)\s*ply[ \t]*[\r\n]",
    ".off": rb"(?:\s*+#[^\r\n]*+)*+\s*+(?:ST)?[CN]{0,2}4?n?OFF[\s\d]",
    "points3d.txt": rb"\s*# 3D point list",
    ".stl": rb"(?i)\s*solid[^\r\n]*+\s++facet\s",
}
_HINTS = {".gltf": rb'\s*\{.*"(?:asset|accessors|bufferViews)"', ".obj": rb"(?:.*[\r\n])?[ \t]*v[ \t]+[-+.\d]"}


def load(source: object = None, *, up: str | ArrayLike | None = None, point_radius: float | None = None) -> Scene:
    """A scene from a mesh or point cloud file, a trimesh or Open3D object, or a list of them; or the bundled scene.

    `up` ("z", "-y", ... or a vector) says which way is up. It moves nothing: coordinates stay the file's.
    `point_radius` is given to every cloud, in place of the radius that follows its spacing.
    """
    if source is None:
        scene = _read(ASSETS / "courtyard.glb")
        scene.environment, scene.background = Environment("sky"), "environment"
    else:
        several = isinstance(source, Iterable) and not isinstance(source, str | bytes)
        scene = _joined([_scene_of(each) for each in (source if several else [source])])  # type: ignore[attr-defined]
    if up is not None:
        scene.up = up
    if point_radius is not None:
        _set_point_radius(scene, number("point_radius", point_radius, at_least=0))
    return scene


def is_list_of_points(path: Path) -> bool:
    """Whether `load` would read it as XYZ."""
    try:
        return _format_of(path) == ".xyz"
    except PinrayError:
        return False


def _set_point_radius(scene: Scene, radius: float) -> None:
    if not (clouds := clouds_in(scene)):
        warnings.warn(
            "point_radius= / --point-radius has no effect: there is no point cloud", PinrayWarning, stacklevel=3
        )
    resized = {cloud: cloud.with_radius(radius) for cloud in clouds.values()}
    for instance_id, cloud in clouds.items():
        scene.set_mesh(instance_id, resized[cloud])


def _scene_of(source: object) -> Scene:
    if isinstance(source, str | os.PathLike):
        return _read(Path(os.fsdecode(source)))
    return source if isinstance(source, Scene) else Scene([source])


def _joined(scenes: list[Scene]) -> Scene:
    if not scenes:
        raise InputError("source is an empty list: give at least one mesh, or no source for the bundled scene")
    first = scenes[0]
    joined = Scene(scenes, environment=first.environment, up=first.up)
    joined.background = first.background
    return joined


def _read(path: Path) -> Scene:
    path = (is_folder(path) and points_file_in(path)) or path
    suffix = _format_of(path)
    if suffix not in _READERS:
        from pinray.formats.meshes.gltf import read_gltf

        return read_gltf(path)
    try:
        return Scene(_READERS[suffix](path), up="z" if suffix in (".las", ".laz") else "y")
    except LimitError as error:
        raise LimitError(str(error) if str(path) in str(error) else f"{path}: {error}") from None


def _format_of(path: Path) -> str:
    """The suffix that the file ought to have, or the name that COLMAP would give it."""
    head = read_bytes(path, _HEAD_BYTES)
    if not head:
        raise FormatError(f"{path}: the file is empty")
    if head.startswith(b"version https://git-lfs"):
        raise FormatError(f"{path}: this is a Git LFS pointer, not the mesh: run git lfs pull")
    if is_binary_stl(head, path.stat().st_size):
        return ".stl"
    if head.startswith(b"glTF"):
        return ".glb"
    if head.startswith(b"LASF"):
        return ".las"
    # With no byte-order mark and no NULs, UTF-16 and UTF-32 read as ASCII.
    text = head.replace(b"\0", b"").lstrip(b"\xef\xbb\xbf\xfe\xff")
    suffix = path.suffix.lower() if path.suffix.lower() in MESH_SUFFIXES else None
    if found := _matching(_SIGNATURES, text) or suffix or _matching(_HINTS, text):
        return found
    if is_points_file(path):
        name = f"points3d{path.suffix.lower()}"
        is_plain = name.endswith(".txt") and not re.search(_COLMAP_POINT, text) and re.search(_THREE_NUMBERS, text)
        return ".xyz" if is_plain else name
    if path.suffix.lower() in _TEXT_SUFFIXES and re.search(_THREE_NUMBERS, text):
        return ".xyz"
    raise FormatError(f"{path}: not a mesh file that pinray reads (glTF, OBJ, OFF, PLY, STL, LAS, XYZ)")


def _matching(patterns: dict[str, bytes], text: bytes) -> str | None:
    return next((suffix for suffix, pattern in patterns.items() if re.match(pattern, text, re.DOTALL)), None)
