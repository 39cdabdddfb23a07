"""`pinray.load`: finds each source's format and hands it to that reader."""

import os
import re
from collections.abc import Iterable
from pathlib import Path

from numpy.typing import ArrayLike

from pinray.errors import FormatError, InputError, LimitError
from pinray.formats.files import read_bytes
from pinray.formats.meshes.obj import read_obj
from pinray.formats.meshes.off import read_off
from pinray.formats.meshes.ply import read_ply
from pinray.formats.meshes.stl import is_binary_stl, read_stl
from pinray.resources import ASSETS
from pinray.scene import Environment, Scene

MESH_SUFFIXES = (".glb", ".gltf", ".obj", ".off", ".ply", ".stl")

_READERS = {".obj": read_obj, ".off": read_off, ".ply": read_ply, ".stl": read_stl}
_HEAD_BYTES = 65_536
# Signatures overrule a file's suffix. Hints serve where it has none that is known.
_SIGNATURES = {
    ".ply": rb"(?i)\s*ply[ \t]*[\r\n]",
    ".off": rb"(?:\s*+#[^\r\n]*+)*+\s*+(?:ST)?[CN]{0,2}4?n?OFF[\s\d]",
    ".stl": rb"(?i)\s*solid[^\r\n]*+\s++facet\s",
}
_HINTS = {".gltf": rb'\s*\{.*"(?:asset|accessors|bufferViews)"', ".obj": rb"(?:.*[\r\n])?[ \t]*v[ \t]+[-+.\d]"}


def load(source: object = None, *, up: str | ArrayLike | None = None) -> Scene:
    """A scene from a mesh file, a trimesh or Open3D object, or a list of them; with no source, the bundled scene.

    `up` ("z", "-y", ... or a vector) says which way is up. It moves nothing: coordinates stay the file's.
    """
    if source is None:
        scene = _read(ASSETS / "courtyard.glb")
        scene.environment, scene.background = Environment("sky"), "environment"
    else:
        several = isinstance(source, Iterable) and not isinstance(source, str | bytes)
        scene = _joined([_scene_of(each) for each in (source if several else [source])])  # type: ignore[attr-defined]
    if up is not None:
        scene.up = up
    return scene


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
    suffix = _format_of(path)
    if suffix not in _READERS:
        from pinray.formats.meshes.gltf import read_gltf

        return read_gltf(path)
    try:
        return Scene(_READERS[suffix](path))
    except LimitError as error:
        raise LimitError(str(error) if str(path) in str(error) else f"{path}: {error}") from None


def _format_of(path: Path) -> str:
    """The suffix that the file ought to have."""
    head = read_bytes(path, _HEAD_BYTES)
    if not head:
        raise FormatError(f"{path}: the file is empty")
    if head.startswith(b"version https://git-lfs"):
        raise FormatError(f"{path}: this is a Git LFS pointer, not the mesh: run git lfs pull")
    if is_binary_stl(head, path.stat().st_size):
        return ".stl"
    if head.startswith(b"glTF"):
        return ".glb"
    # With no byte-order mark and no NULs, UTF-16 and UTF-32 read as ASCII.
    text = head.replace(b"\0", b"").lstrip(b"\xef\xbb\xbf\xfe\xff")
    suffix = path.suffix.lower() if path.suffix.lower() in MESH_SUFFIXES else None
    if found := _matching(_SIGNATURES, text) or suffix or _matching(_HINTS, text):
        return found
    raise FormatError(f"{path}: not a mesh file that pinray reads ({', '.join(MESH_SUFFIXES)})")


def _matching(patterns: dict[str, bytes], text: bytes) -> str | None:
    return next((suffix for suffix, pattern in patterns.items() if re.match(pattern, text, re.DOTALL)), None)
