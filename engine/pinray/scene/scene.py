"""Instances, lights and what lies behind them."""

from __future__ import annotations

import warnings
from collections.abc import Iterable, Sequence
from dataclasses import replace
from typing import Literal, Self

import numpy as np
from numpy.typing import ArrayLike

from pinray.arguments import Floats, described, flag, one_of, unit_vector, whole_number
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
from pinray.scene.snapshot import patched

_AXES = {
    f"{sign}{name}": np.eye(3)[i] * (-1 if sign else 1) + 0.0 for sign in ("", "-") for i, name in enumerate("xyz")
}


class _Default(str):
    """A default argument, which can be told from the same word when a caller gives it."""


_USUAL_UP = _Default("y")


class Scene:
    """Meshes and point clouds placed in a world, with its lights and its background.

    Each placement is an `Instance`. Lengths are in scene units, which are whatever units the vertices have. The keyword
    arguments are also properties, which can be assigned.

    Args:
        meshes: A `Mesh`, a `PointCloud`, a trimesh or Open3D object, another `Scene`, or a list of these. Another scene
            gives its instances and its lights.
        lights: `DirectionalLight`, `PointLight` and `SpotLight` objects.
        environment: The light from all around: an `Environment`, None for darkness, or "auto" for the studio, which is
            dimmed to a quarter if the scene has lights.
        background: What `color` shows where nothing is hit: an RGB or RGBA colour (integers are sRGB bytes, floats are
            linear), "environment" to show the environment, or None for transparency.
        up: The world's up, as an axis ("y", "z", "-y", ...) or a (3,) vector. It turns no geometry: it tells the
            environment and ready-made views which way is up. The default is that of the first `Scene` in `meshes`, or
            else "y".
    """

    def __init__(
        self,
        meshes: Iterable[object] | object = (),
        *,
        lights: Iterable[Light] = (),
        environment: Environment | Literal["auto"] | None = "auto",
        background: ArrayLike | Literal["environment"] | None = None,
        up: str | ArrayLike = _USUAL_UP,
    ) -> None:
        self._instances: list[Instance] = []
        self._snapshot: Sequence[Instance] | None = None
        self._bounds: Floats | None = None
        self._cloud_count = 0
        # This counts the instances at the end that are clouds which came with the meshes of one file or object. When
        # sources are joined these clouds go last again, so that every mesh has the ID that it would have without them.
        self._trailing_clouds = 0
        self.lights = lights
        self.environment = environment
        self.background = background
        items = list(meshes) if isinstance(meshes, Iterable) else [meshes]
        self.up = next((item.up for item in items if isinstance(item, Scene)), up) if up is _USUAL_UP else up
        trailing: list[Instance] = []
        for item in items:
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
    def instances(self) -> Sequence[Instance]:
        """A tuple of the `Instance`s, indexed by `instance_id`. It is the same one until an instance changes.

        Where a few of many thousands have changed, it is a sequence that behaves as a tuple, and is quicker to make.
        """
        if self._snapshot is None:
            self._snapshot = tuple(self._instances)
        return self._snapshot

    def add(self, mesh: Geometry | object, world_from_mesh: ArrayLike | None = None, *, name: str | None = None) -> int:
        """Place a mesh or a point cloud in the scene. A mesh that is placed many times is stored once.

        Args:
            mesh: A `Mesh`, a `PointCloud`, or a trimesh or Open3D object that holds one of them.
            world_from_mesh: (4, 4) an affine transform for column vectors. The default is the identity.
            name: The instance's name. The default is the mesh's.

        Returns:
            The new instance's `instance_id`, which never changes.
        """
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
        """Move an instance, and clear any motion that `set_motion` gave it.

        Args:
            instance_id: The instance's index in `instances`.
            world_from_mesh: (4, 4) an affine transform for column vectors, which replaces the old one.
        """
        transform = affine_transform("world_from_mesh", world_from_mesh)
        self._store(instance_id, replace(self._instance(instance_id), world_from_mesh=transform, motion=None))

    def set_mesh(self, instance_id: int, mesh: Geometry) -> None:
        """Give an instance another mesh or point cloud, and keep its transform.

        Args:
            instance_id: The instance's index in `instances`.
            mesh: A `Mesh` or a `PointCloud`. One that the old mesh's `with_vertices` made is the quickest to upload.
        """
        if not isinstance(mesh, Geometry):
            kind = type(mesh).__name__
            raise InputError(f"mesh must be a pinray.Mesh or a PointCloud, not {kind}: see Mesh.with_vertices")
        self._store(instance_id, replace(self._instance(instance_id), mesh=mesh))

    def set_motion(self, instance_id: int, start: ArrayLike, end: ArrayLike) -> None:
        """Make an instance move while the shutter is open, which blurs it in `color`.

        The mesh's origin moves on a line while it turns by the shortest arc. The instance's `world_from_mesh` becomes
        the transform halfway between the two, and the geometry channels show it there.

        Args:
            instance_id: The instance's index in `instances`.
            start: (4, 4) the world-from-mesh transform as the shutter opens.
            end: (4, 4) the world-from-mesh transform as the shutter closes.
        """
        motion = affine_transform("start", start), affine_transform("end", end)
        halfway = transform_between(*motion, 0.5)
        self._store(instance_id, replace(self._instance(instance_id), world_from_mesh=halfway, motion=motion))

    def set_visible(self, instance_id: int, visible: bool) -> None:
        """Hide or show an instance. A hidden instance keeps its ID and casts no shadow.

        Args:
            instance_id: The instance's index in `instances`.
            visible: Whether the instance is drawn.
        """
        self._store(instance_id, replace(self._instance(instance_id), visible=flag("visible", visible)))

    def copy(self) -> Self:
        """Copy the scene without copying its meshes.

        Returns:
            A scene that shares the meshes. Adding, moving, reshaping or hiding in one leaves the other alone.
        """
        twin = object.__new__(type(self))
        twin.__dict__.update(self.__dict__, _instances=list(self._instances))
        return twin

    __copy__ = copy

    @property
    def bounds(self) -> Floats:
        """The lowest and highest corners of the box around the visible instances, float64 (2, 3), or else zeros."""
        if self._bounds is None:
            self._bounds = tight_bounds(self._instances)
        return self._bounds.copy()

    @property
    def lights(self) -> tuple[Light, ...]:
        """The lights, as a tuple. Assign a list to change them."""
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
        """The `Environment`, None for darkness, or "auto" for the studio, which is dimmed if the scene has lights."""
        return self._environment

    @environment.setter
    def environment(self, value: Environment | Literal["auto"] | None) -> None:
        if not (value is None or isinstance(value, Environment) or (isinstance(value, str) and value == "auto")):
            raise InputError(f'environment must be an Environment, "auto" or None, not {described(value)}')
        self._environment = value

    @property
    def background(self) -> tuple[float, ...] | str:
        """What `color` shows where nothing is hit: a colour, which reads back as linear RGBA, or "environment"."""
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
        """The world's up as a unit vector, float64 (3,). Assign a vector or an axis, such as "z" or "-y"."""
        return self._up

    @up.setter
    def up(self, value: str | ArrayLike) -> None:
        self._up = unit_vector("up", _AXES[one_of("up", value.lower(), _AXES)] if isinstance(value, str) else value)

    def _hull_points(self) -> Floats:
        """Return the points that `Camera.fit` frames."""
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
        self._snapshot = patched(self._snapshot, len(self._instances) - 1, *instances) if len(instances) == 1 else None
        self._bounds = None

    def _store(self, instance_id: int, instance: Instance) -> None:
        self._cloud_count += _is_cloud(instance) - _is_cloud(self._instances[instance_id])
        self._instances[instance_id] = instance
        self._snapshot, self._bounds = patched(self._snapshot, int(instance_id), instance), None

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
    """Return the scene's clouds by `instance_id`, including hidden ones."""
    instances = enumerate(scene.instances if scene._cloud_count else ())
    return {instance_id: each.mesh for instance_id, each in instances if isinstance(each.mesh, PointCloud)}


def set_point_radius(scene: Scene, radius: float) -> None:
    """Give every cloud one radius. Instances that shared a cloud still do."""
    clouds = clouds_in(scene)
    resized = {cloud: cloud.with_radius(radius) for cloud in clouds.values()}
    for instance_id, cloud in clouds.items():
        scene.set_mesh(instance_id, resized[cloud])


def primitive_ids(scene: Scene) -> tuple[str, ...]:
    """Return whichever of the channels `triangle_id` and `point_id` can show anything in this scene."""
    has_meshes = scene._cloud_count < len(scene._instances) or not scene._cloud_count
    return ("triangle_id",) * has_meshes + ("point_id",) * bool(scene._cloud_count)


def as_scene(value: object) -> Scene:
    """Return `value` itself if it is a scene, and otherwise a scene of it."""
    return value if isinstance(value, Scene) else Scene(value)
