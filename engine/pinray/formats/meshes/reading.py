"""Hands a file to its format's reader."""

from collections.abc import Callable
from pathlib import Path

from pinray.errors import LimitError
from pinray.formats.folders import is_folder
from pinray.formats.meshes.clouds.colmap import points_file_in, read_colmap_binary, read_colmap_text
from pinray.formats.meshes.clouds.las import read_las
from pinray.formats.meshes.clouds.xyz import read_xyz
from pinray.formats.meshes.models import Model, Still
from pinray.formats.meshes.obj import read_obj
from pinray.formats.meshes.off import read_off
from pinray.formats.meshes.ply import read_ply
from pinray.formats.meshes.recognising import format_of
from pinray.formats.meshes.stl import read_stl
from pinray.scene import Geometry, Scene

# The formats of one mesh or cloud.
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


def read_model(path: Path) -> Model:
    path = (is_folder(path) and points_file_in(path)) or path
    try:
        return _read(path, format_of(path))
    except LimitError as error:
        raise LimitError(str(error) if str(path) in str(error) else f"{path}: {error}") from None


def _read(path: Path, suffix: str) -> Model:
    """The readers of whole scenes are imported when they are needed, which spares the others their time."""
    if suffix in _READERS:
        return Still(Scene(_READERS[suffix](path), up="z" if suffix in (".las", ".laz") else "y"))
    if suffix == ".dae":
        from pinray.formats.meshes.collada import read_collada

        return Still(read_collada(path))
    if suffix == ".3mf":
        from pinray.formats.meshes.threemf import read_3mf

        return Still(read_3mf(path))
    if suffix == ".urdf":
        from pinray.formats.meshes.urdf import Robot

        return Robot(path, read_model)
    from pinray.formats.meshes.gltf import GltfModel

    return GltfModel(path)
