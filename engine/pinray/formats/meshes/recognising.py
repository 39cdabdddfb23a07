"""Detects a mesh file's format, and explains how to convert the formats that are not read."""

import re
from pathlib import Path

from pinray.errors import FormatError
from pinray.formats.meshes import gzipped
from pinray.formats.meshes.clouds.colmap import is_points_file
from pinray.formats.meshes.clouds.sweeps import is_colmap_file, is_sweep
from pinray.formats.meshes.stl import is_binary_stl

CLOUD_SUFFIXES = (".e57", ".las", ".laz", ".pcd", ".pts", ".xyz", ".xyzn", ".xyzrgb")
FIRST_SUFFIXES = (".glb", ".gltf", ".obj", ".off", ".ply", ".stl")  # Every release has read these.
LATEST_SUFFIXES = (".bin", ".e57", ".pcd")  # Release 0.2.0 did not read these.
MESH_SUFFIXES = (*FIRST_SUFFIXES, *CLOUD_SUFFIXES, ".3mf", ".dae", ".urdf")

# A list of points may have one of these suffixes, but so may much else.
_TEXT_SUFFIXES = (".asc", ".csv", ".tsv", ".txt")
_THREE_NUMBERS = rb"""(?:(?<![^\s"',;|])[-+]?\.?\d[-+.\deE]*+[ \t"',;|]*+){3}"""
_COLMAP_POINT = rb"(?:^|[\r\n])[ \t]*\d+(?:[ \t]+\S+){7}"
_XML_ROOT = rb"\s*+(?:(?><\?.*?\?>|<!--.*?-->|<!DOCTYPE[^>\[]*+(?:\[.*?\]\s*)?>)\s*+)*+<"
_HEAD_BYTES = 65_536
# Signatures overrule a file's suffix. Hints are used only if the suffix is not a known one.
_MAGIC = {
    ".glb": b"glTF",
    ".las": b"LASF",
    ".e57": b"ASTM-E57",
    ".spz": b"NGSP",
    ".fbx": b"Kaydara FBX",
    ".usdc": b"PXR-USDC",
    ".blend": b"BLENDER",
}
_SIGNATURES = {
    ".ply": rb"(?i)\s*ply[ \t]*[\r\n]",
    ".off": rb"(?:\s*+#[^\r\n]*+)*+\s*+(?:ST)?[CN]{0,2}4?n?OFF[\s\d]",
    ".pcd": rb"(?:\s*+#[^\r\n]*+)*+\s*+VERSION[ \t]++[.\d]++\s++FIELDS\s",
    "points3d.txt": rb"\s*# 3D point list",
    ".stl": rb"(?i)\s*solid[^\r\n]*+\s++facet\s",
    ".dae": _XML_ROOT + rb"COLLADA[\s>]",
    ".urdf": _XML_ROOT + rb"robot[\s>]",
    ".mjcf": _XML_ROOT + rb"mujoco[\s>]",
    ".fbx": rb"\s*; FBX \d",
    ".usda": rb"#usda \d",
    ".step": rb"\s*ISO-10303-21;",
}
_HINTS = {".gltf": rb'\s*\{.*"(?:asset|accessors|bufferViews)"', ".obj": rb"(?:.*[\r\n])?[ \t]*v[ \t]+[-+.\d]"}

_BLENDER = "import it into Blender, and export glTF 2.0"
_ASSIMP = "run `assimp export IN OUT.glb`"
_MESHLAB = "open it in MeshLab, and export PLY"
_SPLAT_TRANSFORM = "run PlayCanvas's `splat-transform IN OUT.ply`"
_ITS_PROGRAM = "export glTF or OBJ from that program"
# Each entry has a format's suffixes, its name, and the way to convert it.
_NOT_READ = (
    (".fbx", "FBX", f"{_BLENDER}; or {_ASSIMP}"),
    (".usd .usda .usdc .usdz", "USD", _BLENDER),
    (".abc", "Alembic", _BLENDER),
    (".blend", "Blender's own format", "export glTF 2.0 from Blender"),
    (".3ds", "3DS", _ASSIMP),
    (".amf", "AMF", _ASSIMP),
    (".dxf", "DXF", _ASSIMP),
    (".ifc", "IFC", "run IfcOpenShell's `IfcConvert IN OUT.glb`"),
    (".x3d .wrl .vrml", "X3D or VRML", _MESHLAB),
    (".step .stp .iges .igs .brep", "a CAD solid (STEP, IGES, BREP)", "open it in FreeCAD, and export glTF or STL"),
    (".vtk .vtp .vtu", "VTK", "open it in ParaView, extract its surface, and save PLY"),
    (".ptx", "a PTX point cloud", "open it in CloudCompare, and save E57 or LAS"),
    (".spz", "SPZ (compressed Gaussian splats)", _SPLAT_TRANSFORM),
    (".splat .ksplat .sog", "a viewer's Gaussian splats (SPLAT, KSPLAT, SOG)", _SPLAT_TRANSFORM),
    (".drc", "bare Draco", "run `draco_decoder -i IN -o OUT.ply`"),
    (".max", "3ds Max's own format", _ITS_PROGRAM),
    (".ma .mb", "Maya's own format", _ITS_PROGRAM),
    (".c4d", "Cinema 4D's own format", _ITS_PROGRAM),
    (".3dm", "Rhino's own format", _ITS_PROGRAM),
    (".skp", "SketchUp's own format", "export COLLADA or glTF from SketchUp"),
    (".sdf .mjcf", "a simulator's model (SDF, MJCF)", "load its meshes, or the robot's URDF"),
    (".xacro", "xacro", "run `xacro IN -o OUT.urdf`"),
)
_REFUSALS = {suffix: (name, way) for suffixes, name, way in _NOT_READ for suffix in suffixes.split()}


def has_mesh_suffix(path: Path) -> bool:
    return suffix_of(path) in MESH_SUFFIXES


def is_meant_as_mesh(path: Path) -> bool:
    """Test whether a file is named as a mesh is, even in a format that is refused."""
    if suffix_of(path) == ".bin":
        return not (is_colmap_file(path) or is_points_file(path))
    return has_mesh_suffix(path) or suffix_of(path) in _REFUSALS


def suffix_of(path: Path) -> str:
    return gzipped.unpacked_name(path).suffix.lower()


def format_of(path: Path) -> str:
    """Return the suffix that the file ought to have, or the name that COLMAP would give it."""
    found = _found(path) or suffix_of(path)
    if found in _REFUSALS:
        raise FormatError("{}: is {}, which pinray does not read: {}".format(path, *_REFUSALS[found]))
    if found in (".las", ".laz") and gzipped.is_gzipped(path):
        raise FormatError(f"{path}: is gzipped LAS, which pinray does not read: gunzip it. LAZ is smaller still")
    if found == ".e57" and gzipped.is_gzipped(path):
        raise FormatError(f"{path}: is gzipped E57, which pinray does not read: gunzip it")
    if found not in (*MESH_SUFFIXES, ".bin", "points3d.txt", "points3d.bin"):
        raise FormatError(f"{path}: not a mesh file that pinray reads (glTF, OBJ, PLY, STL, DAE, URDF...)")
    return found


def _found(path: Path) -> str | None:
    head, size = gzipped.head_of(path, _HEAD_BYTES)
    if not head:
        raise FormatError(f"{path}: the file is empty")
    if head.startswith(b"version https://git-lfs"):
        raise FormatError(f"{path}: this is a Git LFS pointer, not the mesh: run git lfs pull")
    if is_binary_stl(head, size):
        return ".stl"
    if found := next((suffix for suffix, magic in _MAGIC.items() if head.startswith(magic)), None):
        return found
    if is_sweep(path):  # Some sweeps would match a hint by chance.
        return ".bin"
    # With no byte-order mark and no NULs, UTF-16 and UTF-32 read as ASCII.
    text = head.replace(b"\0", b"").lstrip(b"\xef\xbb\xbf\xfe\xff")
    suffix = suffix_of(path) if has_mesh_suffix(path) else None
    if found := _matching(_SIGNATURES, text) or suffix or _matching(_HINTS, text):
        return found
    if is_points_file(gzipped.unpacked_name(path)):
        name = f"points3d{suffix_of(path)}"
        is_plain = name.endswith(".txt") and not re.search(_COLMAP_POINT, text) and re.search(_THREE_NUMBERS, text)
        return ".xyz" if is_plain else name
    return ".xyz" if suffix_of(path) in _TEXT_SUFFIXES and re.search(_THREE_NUMBERS, text) else None


def _matching(patterns: dict[str, bytes], text: bytes) -> str | None:
    return next((suffix for suffix, pattern in patterns.items() if re.match(pattern, text, re.DOTALL)), None)
