"""BOP scenes, in which every view places its own choice of models."""

import os
from collections.abc import Iterable, Mapping
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Self

import numpy as np

from pinray.arguments import Floats, number
from pinray.camera import Camera
from pinray.dataset.messages import OptionError, option
from pinray.dataset.scene_spec import SceneSpec, path_or_scene
from pinray.errors import FileError, FormatError
from pinray.formats.cameras import read_depth_images, read_object_poses
from pinray.formats.files import PathLike, as_path
from pinray.formats.folders import find
from pinray.formats.images import image_size, read_levels
from pinray.formats.meshes import MESH_SUFFIXES
from pinray.scene import Scene

BOP_OPTION = "bop_scene= / --bop"


@dataclass(frozen=True, eq=False)
class Placement:
    """One object in one view. `model` is its `instance_id` in the scene that holds each model once."""

    model: int
    obj_id: int
    world_from_camera: Floats
    camera_from_model: Floats

    @property
    def world_from_model(self) -> Floats:
        return self.world_from_camera @ self.camera_from_model


@dataclass(frozen=True)
class SensorDepth:
    """An object is hidden where it lies more than `delta` millimetres behind this image's reading."""

    path: Path
    scale: float
    delta: float

    def read(self, camera: Camera) -> Floats:
        """The readings, in millimetres."""
        self.check(camera)
        return np.asarray(read_levels(self.path) * self.scale)

    def check(self, camera: Camera) -> None:
        if (size := image_size(self.path)) != camera.size:
            raise FormatError("{}: is {}×{}, but its view is {}×{}".format(self.path, *size, *camera.size))


@dataclass(frozen=True)
class BopScene:
    """A BOP scene's folder, and its models: their folder, or each one by its `obj_id`."""

    path: Path
    models: Path | Mapping[int, Path | Scene]
    half_pixel: bool = False
    delta: float | None = None

    @classmethod
    def checked(cls, bop_scene: PathLike | None, scene: object, half_pixel: bool, delta: float | None) -> Self | None:
        """Check the BOP arguments of `render_dataset`. Return None if they name no BOP scene."""
        if bop_scene is None:
            if half_pixel or delta is not None:
                raise OptionError(f"{option('bop_half_pixel' if half_pixel else 'bop_delta')} needs {BOP_OPTION}")
            return None
        if not isinstance(scene, str | os.PathLike | Mapping):
            kinds = "the folder of the models, or a dict of meshes by obj_id"
            raise OptionError(f"with bop_scene, scene must be {kinds}, not {type(scene).__name__}")
        models = (
            {id: path_or_scene(each) for id, each in scene.items()} if isinstance(scene, Mapping) else as_path(scene)
        )
        delta = None if delta is None else number(option("bop_delta"), delta, at_least=0)
        return cls(as_path(bop_scene), models, bool(half_pixel), delta)

    def models_and_placements(
        self, spec: SceneSpec, cameras: Mapping[str, Camera]
    ) -> tuple[SceneSpec, dict[str, tuple[Placement, ...]]]:
        """The spec with the models that the views show, and each view's objects in the order of scene_gt.json."""
        poses = read_object_poses(self.path)
        if unlisted := [name for name in cameras if name not in poses]:
            raise FormatError(f"{self.path}: scene_gt.json lists no objects for view {unlisted[0]}")
        ids = sorted({pose.obj_id for name in cameras for pose in poses[name]})
        if not ids:
            raise FormatError(f"{self.path}: scene_gt.json places no objects in these views")
        placements = {
            name: tuple(
                Placement(ids.index(pose.obj_id), pose.obj_id, camera.world_from_camera, pose.camera_from_model)
                for pose in poses[name]
            )
            for name, camera in cameras.items()
        }
        up = "z" if spec.up is None and not spec.follows_cameras else spec.up
        return replace(spec, meshes=tuple(map(self._model, ids)), up=up), placements

    def check_models(self, spec: SceneSpec, scene: Scene) -> None:
        if len(scene.instances) != len(spec.meshes):
            place = self.models if isinstance(self.models, Path) else "scene"
            raise FormatError(f"{place}: each of a BOP scene's models must be one mesh")

    def sensor_depths(self, cameras: Mapping[str, Camera]) -> dict[str, SensorDepth]:
        """Each view's depth image, if visibility is to be judged by those."""
        if self.delta is None:
            return {}
        images = read_depth_images(self.path)
        if missing := [name for name in cameras if name not in images]:
            raise FileError(f"{self.path}: has no depth/{missing[0]}.png, which {option('bop_delta')} needs")
        depths = {name: SensorDepth(*images[name], self.delta) for name in cameras}
        for name, depth in depths.items():
            depth.check(cameras[name])
        return depths

    def with_absolute_paths(self) -> Self:
        if isinstance(self.models, Path):
            return replace(self, path=self.path.absolute(), models=self.models.absolute())
        models = {id: each.absolute() if isinstance(each, Path) else each for id, each in self.models.items()}
        return replace(self, path=self.path.absolute(), models=models)

    def _model(self, obj_id: int) -> Path | Scene:
        if not isinstance(self.models, Path):
            if obj_id not in self.models:
                raise OptionError(f"scene has no model with the obj_id {obj_id}, which scene_gt.json places")
            return self.models[obj_id]
        found = (find(self.models, f"obj_{obj_id:06d}{suffix}") for suffix in (".ply", *MESH_SUFFIXES))
        if file := next(filter(None, found), None):
            return file
        raise FileError(f"{self.models}: has no obj_{obj_id:06d}.ply, which scene_gt.json places")


def placed(models: Scene, placements: Iterable[Placement]) -> Scene:
    """A view's own scene, whose `instance_id` and `object_id` are the object's place in scene_gt.json."""
    scene = Scene(lights=models.lights, environment=models.environment, up=models.up)
    scene.background = models.background
    for placement in placements:
        model = models.instances[placement.model]
        scene.add(model.mesh, placement.world_from_model @ model.world_from_mesh)
    return scene
