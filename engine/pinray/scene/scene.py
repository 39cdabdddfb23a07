"""Instances, lights and what lies behind them."""

import warnings
from collections.abc import Iterable, Sequence
from dataclasses import replace
from typing import Literal, Self

import numpy as np
from numpy.typing import ArrayLike

from pinray.arguments import Floats, one_of, unit_vector, whole_number
from pinray.errors import InputError, PinrayWarning
from pinray.limits import MAX_INSTANCES, MAX_LIGHTS, check_limit
from pinray.scene.bounds import tight_bounds
from pinray.scene.cloud import PointCloud
from pinray.scene.color import linear_color
from pinray.scene.hull import hull_points
from pinray.scene.instance import Instance, affine_transform, transform_between
from pinray.scene.interop import Placed, placed_meshes
from pinray.scene.lights import Environment, Light
from pinray.scene.mesh import Geometry, Mesh

_AXES = {
    f"{sign}{name}": np.eye(3)[i] * (-1 if sign else 1) + 0.0 for sign in ("", "-") for i, name in enumerate("xyz")
}


class Scene:
    """Meshes and point clouds placed in a world.

    `meshes` may also be, or hold, trimesh and Open3D objects, and other scenes, which give their instances and
    lights. `up` ("y", "z", "-y", ... or a vector) turns no geometry: it tells
    the environment and ready-made views which way is up.
    """

    def __init__(
        self,
        meshes: Iterable[object] | object = (),
        *,
        lights: Iterable[Light] = (),
        environment: Environment | Literal["auto"] | None = "auto",
        background: ArrayLike | Literal["environment"] | None = None,
        up: str | ArrayLike = "y",
    ) -> None:
        self._instances: list[Instance] = []
        self._snapshot: tuple[Instance, ...] | None = None
        self._bounds: Floats | None = None
        self._cloud_count = 0
        # The last so many instances are clouds that came beside the meshes of one file or object. Joined with other
        # sources they go last again, so that every mesh has the ID that it would have without them.
        self._trailing_clouds = 0
        self.lights = lights
        self.environment = environment
        self.background = background
        self.up = up
        trailing: list[Instance] = []
        for item in meshes if isinstance(meshes, Iterable) else (meshes,):
            if isinstance(item, Scene):
                instances, leading = item.instances, len(item.instances) - item._trailing_clouds
                self.lights = (*self.lights, *item.lights)
            else:
                parts = placed_meshes(item)
                instances, leading = tuple(map(_instance_of, parts)), _mesh_count(parts) or len(parts)
            self._extend(instances[:leading])
            trailing += instances[leading:]
        self._extend(trailing, is_trailing=True)

    @property
    def instances(self) -> tuple[Instance, ...]:
        """Indexed by `instance_id`. It is the same tuple for as long as no instance changes."""
        if self._snapshot is None:
            self._snapshot = tuple(self._instances)
        return self._snapshot

    def add(self, mesh: Geometry | object, world_from_mesh: ArrayLike | None = None, *, name: str | None = None) -> int:
        """Place a mesh or a point cloud and return its `instance_id`, which never changes."""
        transform = affine_transform("world_from_mesh", world_from_mesh)
        if isinstance(mesh, Scene):
            raise InputError(
                "add places one mesh: join scenes with Scene([first, second]), or add their instances' meshes"
            )
        if not isinstance(mesh, Geometry):
            parts = placed_meshes(mesh)
            if _mesh_count(parts) == 1 < len(parts):
                message = f"add places one mesh, and left out {len(parts) - 1:,} point clouds: use Scene([...])"
                warnings.warn(message, PinrayWarning, stacklevel=2)
                del parts[1:]
            if len(parts) != 1:
                raise InputError(f"add places one mesh, but this holds {len(parts)}: use Scene([...])")
            mesh, transform = parts[0][0], transform @ parts[0][1]
        self._extend([Instance(mesh, transform, name=mesh.name if name is None else name)])
        return len(self._instances) - 1

    def set_transform(self, instance_id: int, world_from_mesh: ArrayLike) -> None:
        """Put an instance somewhere else, at rest."""
        transform = affine_transform("world_from_mesh", world_from_mesh)
        self._store(instance_id, replace(self._instance(instance_id), world_from_mesh=transform, motion=None))

    def set_mesh(self, instance_id: int, mesh: Geometry) -> None:
        """Give an instance another mesh or cloud, in the same place. A `with_vertices` of the old is quickest."""
        if not isinstance(mesh, Geometry):
            kind = type(mesh).__name__
            raise InputError(f"mesh must be a pinray.Mesh or a PointCloud, not {kind}: see Mesh.with_vertices")
        self._store(instance_id, replace(self._instance(instance_id), mesh=mesh))

    def set_motion(self, instance_id: int, start: ArrayLike, end: ArrayLike) -> None:
        """Move an instance from one transform to another while the shutter is open."""
        motion = affine_transform("start", start), affine_transform("end", end)
        halfway = transform_between(*motion, 0.5)
        self._store(instance_id, replace(self._instance(instance_id), world_from_mesh=halfway, motion=motion))

    def set_visible(self, instance_id: int, visible: bool) -> None:
        """Hide or show an instance. A hidden one keeps its ID and casts no shadow."""
        self._store(instance_id, replace(self._instance(instance_id), visible=bool(visible)))

    def copy(self) -> Self:
        """A copy shares the meshes, but adding, moving, reshaping or hiding in one scene leaves the other alone."""
        twin = object.__new__(type(self))
        twin.__dict__.update(self.__dict__, _instances=list(self._instances))
        return twin

    __copy__ = copy

    @property
    def bounds(self) -> Floats:
        """The lowest and highest corner of the tightest box around the visible instances, (2, 3); zeros if none is."""
        if self._bounds is None:
            self._bounds = tight_bounds(self._instances)
        return self._bounds.copy()

    @property
    def lights(self) -> tuple[Light, ...]:
        """Assign a list to change them."""
        return self._lights

    @lights.setter
    def lights(self, value: Iterable[Light]) -> None:
        lights = tuple(value) if isinstance(value, Iterable) else (value,)
        if not all(isinstance(light, Light) for light in lights):
            raise InputError(f"lights must be DirectionalLight, PointLight or SpotLight objects, not {value!r}")
        check_limit("lights", len(lights), MAX_LIGHTS)
        self._lights = lights

    @property
    def environment(self) -> Environment | Literal["auto"] | None:
        """None is darkness; "auto" is the studio, dimmed to a fill light if the scene has lights."""
        return self._environment

    @environment.setter
    def environment(self, value: Environment | Literal["auto"] | None) -> None:
        if not (value is None or isinstance(value, Environment) or (isinstance(value, str) and value == "auto")):
            raise InputError(f'environment must be an Environment, "auto" or None, not {value!r}')
        self._environment = value

    @property
    def background(self) -> tuple[float, ...] | str:
        """What `color` shows where nothing is hit: a colour (read back as linear RGBA) or "environment"."""
        return self._background

    @background.setter
    def background(self, value: ArrayLike | Literal["environment"] | None) -> None:
        self._background = (
            one_of("background", value, ["environment"])
            if isinstance(value, str)
            else linear_color("background", (0.0, 0.0, 0.0, 0.0) if value is None else value)
        )

    @property
    def up(self) -> Floats:
        return self._up

    @up.setter
    def up(self, value: str | ArrayLike) -> None:
        self._up = unit_vector("up", _AXES[one_of("up", value.lower(), _AXES)] if isinstance(value, str) else value)

    def _hull_points(self) -> Floats:
        """What `Camera.fit` frames."""
        return hull_points((each.mesh, each.world_from_mesh) for each in self._instances if each.visible)

    def _instance(self, instance_id: int) -> Instance:
        if whole_number("instance_id", instance_id) >= len(self._instances):
            raise InputError(f"instance_id {instance_id} is out of range: the scene has {len(self._instances)}")
        return self._instances[instance_id]

    def _extend(self, instances: Sequence[Instance], is_trailing: bool = False) -> None:
        check_limit("instances", len(self._instances) + len(instances), MAX_INSTANCES)
        self._instances += instances
        self._cloud_count += sum(map(_is_cloud, instances))
        self._trailing_clouds = len(instances) if is_trailing else 0
        self._snapshot = self._bounds = None

    def _store(self, instance_id: int, instance: Instance) -> None:
        self._cloud_count += _is_cloud(instance) - _is_cloud(self._instances[instance_id])
        self._instances[instance_id] = instance
        self._snapshot = self._bounds = None

    def __repr__(self) -> str:
        triangles = sum(len(instance.mesh.faces) for instance in self._instances)
        points = sum(len(instance.mesh.vertices) for instance in self._instances if _is_cloud(instance))
        drawn = f"{triangles:,} triangles" + (f", {points:,} points" if points else "")
        return f"<Scene: {len(self._instances):,} instances, {drawn}, {len(self.lights)} lights>"


def _instance_of(part: Placed) -> Instance:
    mesh, world_from_mesh = part
    return Instance(mesh, affine_transform("world_from_mesh", world_from_mesh), name=mesh.name)


def _mesh_count(parts: list[Placed]) -> int:
    return sum(isinstance(mesh, Mesh) for mesh, _ in parts)


def _is_cloud(instance: Instance) -> bool:
    return isinstance(instance.mesh, PointCloud)


def clouds_in(scene: Scene) -> dict[int, PointCloud]:
    """By `instance_id`, shown or not."""
    instances = enumerate(scene.instances if scene._cloud_count else ())
    return {instance_id: each.mesh for instance_id, each in instances if isinstance(each.mesh, PointCloud)}


def primitive_ids(scene: Scene) -> tuple[str, ...]:
    """Those of the channels `triangle_id` and `point_id` that can say anything about this scene."""
    has_meshes = scene._cloud_count < len(scene._instances) or not scene._cloud_count
    return ("triangle_id",) * has_meshes + ("point_id",) * bool(scene._cloud_count)


def as_scene(value: object) -> Scene:
    """`value` itself if it is a scene, else a scene of it."""
    return value if isinstance(value, Scene) else Scene(value)
