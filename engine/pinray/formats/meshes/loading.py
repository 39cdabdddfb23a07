"""`pinray.load`: reads each source, poses it, and joins them."""

from __future__ import annotations

import copy
import os
from collections.abc import Callable, Iterable, Mapping
from pathlib import Path
from typing import Self

import numpy as np
from numpy.typing import ArrayLike

from pinray.arguments import choices_near, described, number
from pinray.errors import FileError, InputError, PinrayError, warn
from pinray.formats.files import blamed_for_limits
from pinray.formats.folders import is_folder
from pinray.formats.meshes.clouds.colmap import points_file_in, read_colmap_binary, read_colmap_text
from pinray.formats.meshes.clouds.las import read_las
from pinray.formats.meshes.clouds.pcd import read_pcd
from pinray.formats.meshes.clouds.sweeps import read_sweep
from pinray.formats.meshes.clouds.xyz import read_xyz
from pinray.formats.meshes.gzipped import unpacked_name
from pinray.formats.meshes.obj import read_obj
from pinray.formats.meshes.off import read_off
from pinray.formats.meshes.ply import read_ply
from pinray.formats.meshes.recognising import format_of
from pinray.formats.meshes.stl import read_stl
from pinray.resources import ASSETS
from pinray.scene import Environment, Geometry, Scene, as_scene
from pinray.scene.model import Clip, Model, ModelPose, Part, Posed, checked_joints, chosen_animations
from pinray.scene.scene import clouds_in, scene_of_file, set_point_radius

# These formats hold a single mesh or cloud.
_READERS: dict[str, Callable[[Path], Geometry]] = {
    ".bin": read_sweep,
    ".off": read_off,
    ".pcd": read_pcd,
    ".ply": read_ply,
    ".stl": read_stl,
    **dict.fromkeys([".las", ".laz"], read_las),
    **dict.fromkeys([".pts", ".xyz", ".xyzn", ".xyzrgb"], read_xyz),
    "points3d.bin": read_colmap_binary,
    "points3d.txt": read_colmap_text,
}
_WITH_Z_UP = (".bin", ".las", ".laz")


def load(
    source: object = None,
    *,
    up: str | ArrayLike | None = None,
    point_radius: float | None = None,
    animation: str | int | None = None,
    time: float | None = None,
    joints: Mapping[str, float] | None = None,
    variant: str | None = None,
) -> Scene:
    """Read meshes and point clouds into a scene. Coordinates and units stay those of the files.

    Args:
        source: The path of a mesh or point cloud file; a `Mesh`, `PointCloud`, `Scene`, trimesh or Open3D object; or a
            list of these, which are joined. The default is the bundled scene.
        up: The world's up, as an axis ("z", "-y", ...) or a (3,) vector. It moves nothing. The default is that of the
            first source.
        point_radius: A radius in scene units for every cloud, in place of the radii that follow its spacing.
        animation: The name or index of a glTF animation to pose the file with. It may be left out if `time` is given
            and there is only one.
        time: The moment in that animation, in seconds. The default is 0.
        joints: A dict of a URDF robot's joint values by name, in radians or metres. The other joints are at 0.
        variant: The name of one of a glTF file's sets of materials (KHR_materials_variants). `pinray info` lists them.

    Returns:
        A `Scene` with their lights and lines, and an object for each file, named after it. `Scene.set_pose` poses it.

    Raises:
        FileError: A file cannot be found or read.
        FormatError: A file is damaged, or is not of a format that pinray reads.
        MissingExtraError: The format needs an extra that is not installed.
    """
    seconds = 0.0 if time is None else number("time", time)
    scene = Sources(source, point_radius, animation, joints, time is not None, variant).at(seconds)
    if up is not None:
        scene.up = up
    return scene


class Variants:
    """The variant of glTF materials that is `chosen`, and the `names` of those in the files that have been read."""

    def __init__(self, chosen: str | None) -> None:
        if not isinstance(chosen, str | None):
            raise InputError(f"variant must be a name, not {described(chosen)}")
        self.chosen, self.names = chosen, list[str]()

    def check(self) -> None:
        if self.chosen is None or self.chosen in self.names:
            return
        if not self.names:
            raise InputError("variant= / --variant needs a glTF file that has variants of its materials")
        choices = choices_near(self.chosen, map(repr, self.names))
        raise InputError(f"there is no variant {self.chosen!r}: the choices are {choices}")


class Sources:
    """The files that `load` reads, kept so that they can be posed at any time. `is_timed` requires an animation."""

    def __init__(
        self,
        source: object,
        point_radius: float | None = None,
        animation: str | int | None = None,
        joints: Mapping[str, float] | None = None,
        is_timed: bool = False,
        variant: str | None = None,
    ) -> None:
        radius = None if point_radius is None else number("point_radius", point_radius, at_least=0)
        several = isinstance(source, Iterable) and not isinstance(source, str | bytes)
        given = source if several else [ASSETS / "courtyard.glb" if source is None else source]
        self.variants = Variants(variant)
        scenes = [_scene_of(each, self.variants) for each in given]  # type: ignore[attr-defined]
        if not scenes:
            raise InputError("source is an empty list: give at least one mesh, or no source for the bundled scene")
        self.variants.check()
        self._scene = scene = scenes[0].copy() if len(scenes) == 1 else Scene(scenes, environment=scenes[0].environment)
        scene._background = scenes[0].background
        if source is None:
            scene.environment, scene.background = Environment("sky"), "environment"
        self._posable = [object_id for object_id, each in enumerate(scene.objects) if each._models]
        self.models = list(dict.fromkeys(model for each in scene.objects for model in each._models))
        self._animations = chosen_animations(self.models, animation) if is_timed or animation is not None else {}
        self._joints = checked_joints(self.models, joints)
        if radius is not None:
            if not clouds_in(scene):
                warn("point_radius= / --point-radius has no effect: there is no point cloud")
            set_point_radius(scene, radius)

    def at(self, time: float) -> Scene:
        scene = self._scene.copy()
        for object_id in self._posable:
            scene._repose(object_id, lambda rig: rig.pose_with(self._joints, self._animations, time))
        return scene

    def each_animation(self) -> list[Self]:
        """Return the same sources once for each animation. If an animation was chosen, this object is in the list."""
        labels = dict.fromkeys(label for model in self.models for label in model.animation_labels)
        found = [self._under(chosen_animations(self.models, label)) for label in labels]
        return [self, *found] if self._animations and self not in found else found

    @property
    def animation_name(self) -> str:
        return " and ".join(
            dict.fromkeys(str(model.animation_labels[index]) for model, index in self._animations.items())
        )

    @property
    def clip(self) -> Clip:
        """The span of the chosen animation, from its first key to its last in any of the files."""
        clips = [model.clip(index) for model, index in self._animations.items()]
        return Clip(min(clip.start for clip in clips), max(clip.end for clip in clips))

    @property
    def fingerprints(self) -> list[tuple[str, int]]:
        """A digest and an animation's index for each animated file, which together identify the animation."""
        return [(model.fingerprint(), index) for model, index in self._animations.items()]

    def _under(self, animations: dict[Model, int]) -> Self:
        if animations == self._animations:
            return self
        posed = copy.copy(self)
        posed._animations = animations
        return posed


def is_list_of_points(path: Path) -> bool:
    """Test whether `load` would read a file as XYZ."""
    try:
        return format_of(path) == ".xyz"
    except PinrayError:
        return False


def _scene_of(source: object, variants: Variants) -> Scene:
    if isinstance(source, str | os.PathLike):
        return read_scene(Path(os.fsdecode(source)), variants)
    return as_scene(source)


def read_scene(path: Path, variants: Variants | None = None) -> Scene:
    """Read a file as a scene of one object, which has the file's name and is in its rest pose."""
    if (file := points_file_in(path) if is_folder(path) else path) is None:
        raise FileError(f"{path}: is a folder, and holds no COLMAP model's points3D.bin or points3D.txt")
    with blamed_for_limits(file):
        return _read(file, format_of(file), unpacked_name(file).stem, variants or Variants(None))


def _read(path: Path, suffix: str, name: str, variants: Variants) -> Scene:
    """Read a file by its format. The readers of whole scenes are imported late, so that other formats load sooner."""
    if suffix in _READERS:
        read = Scene(_READERS[suffix](path), up="z" if suffix in _WITH_Z_UP else "y")
    elif suffix == ".obj":
        read = read_obj(path)
    elif suffix == ".e57":
        from pinray.formats.meshes.clouds.e57 import read_e57

        read = read_e57(path)
    elif suffix == ".dae":
        from pinray.formats.meshes.collada import read_collada

        read = read_collada(path)
    elif suffix == ".3mf":
        from pinray.formats.meshes.threemf import read_3mf

        read = read_3mf(path)
    elif suffix == ".urdf":
        from pinray.formats.meshes.urdf import Robot

        robot = Robot(path, read_scene)
        return scene_of_file(name, robot.posed(ModelPose()), robot, up="z")
    else:
        from pinray.formats.meshes.gltf import GltfModel

        model = GltfModel(path, variants.chosen)
        variants.names += model.variant_names
        # A file with no animation has only one pose, so its scene need not keep the file's data.
        return scene_of_file(name, model.posed(ModelPose()), model if model.animation_names else None)
    parts = [Part(each.mesh, each.name, each.visible) for each in read.instances]
    transforms = np.reshape([each.world_from_mesh for each in read.instances], (-1, 4, 4))
    return scene_of_file(name, Posed(parts, transforms, lines=read.lines), up=read.up)
