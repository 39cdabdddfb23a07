"""`pinray.load`: reads each source, poses it, and joins them."""

from __future__ import annotations

import copy
import os
import warnings
from collections.abc import Callable, Iterable, Mapping
from numbers import Integral
from pathlib import Path
from typing import Self

from numpy.typing import ArrayLike

from pinray.arguments import listed, number
from pinray.errors import InputError, LimitError, PinrayError, PinrayWarning
from pinray.formats.folders import is_folder
from pinray.formats.meshes.clouds.colmap import points_file_in, read_colmap_binary, read_colmap_text
from pinray.formats.meshes.clouds.las import read_las
from pinray.formats.meshes.clouds.pcd import read_pcd
from pinray.formats.meshes.clouds.sweeps import read_sweep
from pinray.formats.meshes.clouds.xyz import read_xyz
from pinray.formats.meshes.models import Clip, Model, StaticModel
from pinray.formats.meshes.obj import read_obj
from pinray.formats.meshes.off import read_off
from pinray.formats.meshes.ply import read_ply
from pinray.formats.meshes.recognising import format_of
from pinray.formats.meshes.stl import read_stl
from pinray.resources import ASSETS
from pinray.scene import Environment, Geometry, Scene
from pinray.scene.scene import clouds_in, set_point_radius

# These formats hold a single mesh or cloud.
_READERS: dict[str, Callable[[Path], Geometry]] = {
    ".bin": read_sweep,
    ".obj": read_obj,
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

    Returns:
        A `Scene` of the sources' instances and lights.

    Raises:
        FileError: A file cannot be found or read.
        FormatError: A file is damaged, or is not of a format that pinray reads.
        MissingExtraError: The format needs an extra that is not installed.
    """
    seconds = 0.0 if time is None else number("time", time)
    scene = Sources(source, point_radius, animation, joints, is_timed=time is not None).at(seconds)
    if up is not None:
        scene.up = up
    return scene


class Sources:
    """The files that `load` reads, kept so that they can be posed at any time. `is_timed` requires an animation."""

    def __init__(
        self,
        source: object,
        point_radius: float | None = None,
        animation: str | int | None = None,
        joints: Mapping[str, float] | None = None,
        is_timed: bool = False,
    ) -> None:
        self._radius = None if point_radius is None else number("point_radius", point_radius, at_least=0)
        self._is_bundled = source is None
        several = isinstance(source, Iterable) and not isinstance(source, str | bytes)
        given = source if several else [ASSETS / "courtyard.glb" if source is None else source]
        self.models = [_model_of(each) for each in given]  # type: ignore[attr-defined]
        if not self.models:
            raise InputError("source is an empty list: give at least one mesh, or no source for the bundled scene")
        self._animations = _chosen(self.models, animation, is_timed)
        self._joints = _checked_joints(self.models, joints)

    def at(self, time: float) -> Scene:
        scenes = [model.scene(self._animations.get(model), time, self._joints) for model in self.models]
        scene = Scene(scenes, environment=scenes[0].environment, up=scenes[0].up)
        scene.background = scenes[0].background
        if self._is_bundled:
            scene.environment, scene.background = Environment("sky"), "environment"
        if self._radius is not None:
            _resize_points(scene, self._radius)
        return scene

    def each_animation(self) -> list[Self]:
        """Return the same sources once for each animation. If an animation was chosen, this object is in the list."""
        labels = dict.fromkeys(label for model in self.models for label in _labels(model))
        found = [self._under(_chosen(self.models, label, is_timed=True)) for label in labels]
        return [self, *found] if self._animations and self not in found else found

    @property
    def animation_name(self) -> str:
        return " and ".join(dict.fromkeys(str(_labels(model)[index]) for model, index in self._animations.items()))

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


def _model_of(source: object) -> Model:
    if isinstance(source, str | os.PathLike):
        return read_model(Path(os.fsdecode(source)))
    return StaticModel(source if isinstance(source, Scene) else Scene([source]))


def _labels(model: Model) -> list[str | int]:
    """Return the value that chooses each animation: its name, or its index if it has no name of its own."""
    names = model.animation_names
    return [name if name and names.index(name) == index else index for index, name in enumerate(names)]


def _chosen(models: list[Model], animation: object, is_timed: bool) -> dict[Model, int]:
    """Find the animation's index in each model that has it. A time without an animation refers to the only one."""
    if animation is None and not is_timed:
        return {}
    if isinstance(animation, bool) or not isinstance(animation, str | Integral | None):
        raise InputError(f"animation must be a name or an index, not {animation!r}")
    names = {model: model.animation_names for model in models if model.animation_names}
    if not names:
        raise InputError("animation= / --animation and time= / --time need a glTF file that has an animation")
    choices = listed(
        [f"{index} {name!r}" if name else str(index) for each in names.values() for index, name in enumerate(each)]
    )
    if animation is None and any(len(each) > 1 for each in names.values()):
        raise InputError(f"there are several animations: choose one with animation= / --animation: {choices}")
    chosen = {
        model: each.index(animation)
        for model, each in names.items()
        if isinstance(animation, str) and animation in each
    }
    if not chosen and (text := str(0 if animation is None else animation)).isdecimal() and len(text) < 10:
        chosen = {model: int(text) for model, each in names.items() if int(text) < len(each)}
    if not chosen:
        raise InputError(f"there is no animation {animation!r}: the choices are {choices}")
    return chosen


def _checked_joints(models: list[Model], joints: object) -> dict[str, float]:
    if not isinstance(joints, Mapping | None):
        raise InputError(f"joints must be a dict from names to numbers, not {type(joints).__name__}")
    known = {name: joint for model in models for name, joint in model.joints.items()}
    values = {}
    for name, value in (joints or {}).items():
        if not known:
            raise InputError("joints= / --joint needs a URDF file that has a joint to set")
        if name not in known:
            raise InputError(f"there is no joint {name!r} that can be set: the choices are {listed(list(known))}")
        values[name], joint = number(f"joint {name!r}", value), known[name]
        if joint.limits and not joint.limits[0] <= values[name] <= joint.limits[1]:
            limits = "{:g} to {:g}".format(*joint.limits)
            message = f"joint {name!r} is set to {values[name]:g} {joint.unit}, outside its limits of {limits}"
            warnings.warn(message, PinrayWarning, stacklevel=4)
    return values


def _resize_points(scene: Scene, radius: float) -> None:
    if not clouds_in(scene):
        warnings.warn(
            "point_radius= / --point-radius has no effect: there is no point cloud", PinrayWarning, stacklevel=4
        )
    set_point_radius(scene, radius)


def read_model(path: Path) -> Model:
    path = (is_folder(path) and points_file_in(path)) or path
    try:
        return _read(path, format_of(path))
    except LimitError as error:
        raise LimitError(str(error) if str(path) in str(error) else f"{path}: {error}") from None


def _read(path: Path, suffix: str) -> Model:
    """Read a file by its format. The readers of whole scenes are imported late, so that other formats load sooner."""
    if suffix in _READERS:
        return StaticModel(Scene(_READERS[suffix](path), up="z" if suffix in _WITH_Z_UP else "y"))
    if suffix == ".e57":
        from pinray.formats.meshes.clouds.e57 import read_e57

        return StaticModel(read_e57(path))
    if suffix == ".dae":
        from pinray.formats.meshes.collada import read_collada

        return StaticModel(read_collada(path))
    if suffix == ".3mf":
        from pinray.formats.meshes.threemf import read_3mf

        return StaticModel(read_3mf(path))
    if suffix == ".urdf":
        from pinray.formats.meshes.urdf import Robot

        return Robot(path, read_model)
    from pinray.formats.meshes.gltf import GltfModel

    return GltfModel(path)
