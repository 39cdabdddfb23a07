"""BOP scenes, in which every view places its own choice of models."""

from collections.abc import Iterable, Mapping
from dataclasses import dataclass
from pathlib import Path

import numpy as np

from pinray.arguments import Floats
from pinray.camera import Camera
from pinray.errors import FileError, FormatError
from pinray.formats.cameras import read_depth_images, read_object_poses
from pinray.formats.folders import find
from pinray.formats.images import image_size, read_levels
from pinray.formats.meshes import MESH_SUFFIXES
from pinray.scene import Scene


@dataclass(frozen=True, eq=False)
class Placement:
    """`model` is an instance of the scene that holds each model once."""

    model: int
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
        """In millimetres."""
        self.check(camera)
        return np.asarray(read_levels(self.path) * self.scale)

    def check(self, camera: Camera) -> None:
        if (size := image_size(self.path)) != camera.size:
            raise FormatError("{}: is {}×{}, but its view is {}×{}".format(self.path, *size, *camera.size))


def read_placements(
    models: Path, scene_path: Path, cameras: Mapping[str, Camera]
) -> tuple[tuple[Path, ...], dict[str, tuple[Placement, ...]]]:
    """The files of the models that the views show, and each view's objects in the order of scene_gt.json."""
    poses = read_object_poses(scene_path)
    if unlisted := [name for name in cameras if name not in poses]:
        raise FormatError(f"{scene_path}: scene_gt.json lists no objects for view {unlisted[0]}")
    ids = sorted({pose.obj_id for name in cameras for pose in poses[name]})
    if not ids:
        raise FormatError(f"{scene_path}: scene_gt.json places no objects in these views")
    placements = {
        name: tuple(
            Placement(ids.index(pose.obj_id), camera.world_from_camera, pose.camera_from_model) for pose in poses[name]
        )
        for name, camera in cameras.items()
    }
    return tuple(_model_file(models, obj_id) for obj_id in ids), placements


def sensor_depths(scene_path: Path, cameras: Mapping[str, Camera], delta: float) -> dict[str, SensorDepth]:
    images = read_depth_images(scene_path)
    if missing := [name for name in cameras if name not in images]:
        raise FileError(f"{scene_path}: has no depth/{missing[0]}.png, which --bop-delta needs")
    depths = {name: SensorDepth(*images[name], delta) for name in cameras}
    for name, depth in depths.items():
        depth.check(cameras[name])
    return depths


def placed(models: Scene, placements: Iterable[Placement]) -> Scene:
    """A view's own scene, whose `instance_id` is the object's place in scene_gt.json."""
    scene = Scene(lights=models.lights, environment=models.environment, up=models.up)
    scene.background = models.background
    for placement in placements:
        model = models.instances[placement.model]
        scene.add(model.mesh, placement.world_from_model @ model.world_from_mesh)
    return scene


def _model_file(folder: Path, obj_id: int) -> Path:
    found = (find(folder, f"obj_{obj_id:06d}{suffix}") for suffix in (".ply", *MESH_SUFFIXES))
    if file := next(filter(None, found), None):
        return file
    raise FileError(f"{folder}: has no obj_{obj_id:06d}.ply, which scene_gt.json places")
