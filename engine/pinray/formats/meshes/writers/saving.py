"""`pinray.save`: chooses the writer, and names what the file cannot hold."""

import os
from collections.abc import Iterator
from contextlib import ExitStack
from pathlib import Path

from pinray.errors import FileError, InputError, warn
from pinray.formats.files import PathLike, as_path, written_whole
from pinray.formats.folders import is_folder
from pinray.formats.meshes.omissions import listed
from pinray.formats.meshes.writers.glb import write_glb
from pinray.formats.meshes.writers.obj import write_obj
from pinray.formats.meshes.writers.output import Output
from pinray.formats.meshes.writers.ply import write_ply
from pinray.scene import Scene, as_scene

_WRITERS = {".glb": write_glb, ".ply": write_ply, ".obj": write_obj}


def save(scene: Scene | object, path: PathLike) -> list[Path]:
    """Write a scene, a mesh or a point cloud as GLB, PLY or OBJ, whole or not at all.

    Faces and points keep their order, and coordinates their units and axes. GLB keeps instances, materials, lights and
    lines. PLY and OBJ hold one mesh or one cloud, so instances are joined, and their textures go beside the file. One
    warning names whatever the format cannot hold.

    Args:
        scene: A `Scene`, or anything that `Scene` takes: a `Mesh`, a `PointCloud`, a trimesh object, or a list.
        path: The file, which ends in .glb, .ply or .obj. It is replaced if it exists.

    Returns:
        The paths of the files that were written: `path`, and then any material library and images.

    Raises:
        InputError: The suffix is another, or the scene has nothing that the format holds.
        FileError: A file cannot be written. What was there before is unchanged.
        LimitError: A GLB file would pass 4 GB.
    """
    if isinstance(scene, str | os.PathLike):
        raise InputError(f"save takes the scene first and then the path, but the scene is {str(scene)!r}")
    path, scene = as_path(path), as_scene(scene).copy()
    check_target(path)
    # The main file is entered first, so it appears last, when all that it refers to is there.
    with ExitStack() as unfinished, unfinished.enter_context(written_whole(path)).open("wb") as file:
        output = Output(path, file, unfinished)
        _WRITERS[path.suffix.lower()](scene, output)
    if left_out := [*output.left_out, *_held_by_no_format(scene)]:
        warn(f"{path}: left out what {path.suffix[1:].upper()} cannot hold: {listed(left_out)}")
    return output.paths


def check_target(path: Path) -> None:
    """Refuse a path that `save` cannot write, so that a long job can ask before it starts."""
    if path.suffix.lower() not in _WRITERS:
        raise InputError(f"{path}: a mesh or a cloud is saved as .glb, .ply or .obj")
    if is_folder(path):
        raise FileError(f"{path}: is a folder")


def _held_by_no_format(scene: Scene) -> Iterator[str]:
    if hidden := sum(not each.visible for each in scene.instances):
        yield f"hidden instances ({hidden:,} of {len(scene.instances):,})"
    if any(each.motion for each in scene.instances):
        yield "motion, so instances stand as at mid-shutter"
    if any(each.joints or each.animations for each in scene.objects):
        yield "joints and animations, so models keep their present pose"
    if any(getattr(each.mesh, "_given_radius", None) is not None for each in scene.instances):
        yield "the points' radius"
    plain = Scene()
    if scene.environment != plain.environment:
        yield "the environment"
    if not isinstance(scene.background, tuple) or scene.background != plain.background:
        yield "the background"
