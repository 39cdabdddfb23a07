"""Instances, lights and what lies behind them."""

from collections.abc import Iterable
from dataclasses import replace
from typing import Literal, Self

import numpy as np
from numpy.typing import ArrayLike

from pinray.arguments import Floats, one_of, unit_vector, whole_number
from pinray.errors import InputError
from pinray.limits import MAX_INSTANCES, MAX_LIGHTS, check_limit
from pinray.scene.bounds import tight_bounds
from pinray.scene.color import linear_color
from pinray.scene.foreign import placed_meshes
from pinray.scene.hull import hull_points
from pinray.scene.instance import Instance, affine_transform, transform_between
from pinray.scene.lights import Environment, Light
from pinray.scene.mesh import Mesh

_AXES = {
    f"{sign}{name}": np.eye(3)[i] * (-1 if sign else 1) + 0.0 for sign in ("", "-") for i, name in enumerate("xyz")
}


class Scene:
    """Meshes placed in a world.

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
        self.lights = lights
        self.environment = environment
        self.background = background
        self.up = up
        for item in meshes if isinstance(meshes, Iterable) else (meshes,):
            if isinstance(item, Scene):
                check_limit("instances", len(self._instances) + len(item.instances), MAX_INSTANCES)
                self._instances += item.instances
                self.lights = (*self.lights, *item.lights)
            else:
                for mesh, world_from_mesh in placed_meshes(item):
                    self.add(mesh, world_from_mesh)

    @property
    def instances(self) -> tuple[Instance, ...]:
        """Indexed by `instance_id`. It is the same tuple for as long as no instance changes."""
        if self._snapshot is None:
            self._snapshot = tuple(self._instances)
        return self._snapshot

    def add(self, mesh: Mesh | object, world_from_mesh: ArrayLike | None = None, *, name: str | None = None) -> int:
        """Place a mesh and return its `instance_id`, which never changes."""
        check_limit("instances", len(self._instances) + 1, MAX_INSTANCES)
        transform = affine_transform("world_from_mesh", world_from_mesh)
        if isinstance(mesh, Scene):
            raise InputError(
                "add places one mesh: join scenes with Scene([first, second]), or add their instances' meshes"
            )
        if not isinstance(mesh, Mesh):
            parts = placed_meshes(mesh)
            if len(parts) != 1:
                raise InputError(f"add places one mesh, but this holds {len(parts)}: use Scene([...])")
            mesh, transform = parts[0][0], transform @ parts[0][1]
        self._instances.append(Instance(mesh, transform, name=mesh.name if name is None else name))
        self._snapshot = self._bounds = None
        return len(self._instances) - 1

    def set_transform(self, instance_id: int, world_from_mesh: ArrayLike) -> None:
        """Put an instance somewhere else, at rest."""
        transform = affine_transform("world_from_mesh", world_from_mesh)
        self._store(instance_id, replace(self._instance(instance_id), world_from_mesh=transform, motion=None))

    def set_mesh(self, instance_id: int, mesh: Mesh) -> None:
        """Give an instance another mesh, in the same place. A `with_vertices` of the old is the quickest."""
        if not isinstance(mesh, Mesh):
            raise InputError(f"mesh must be a pinray.Mesh, not {type(mesh).__name__}: see Mesh.with_vertices")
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

    def _store(self, instance_id: int, instance: Instance) -> None:
        self._instances[instance_id] = instance
        self._snapshot = self._bounds = None

    def __repr__(self) -> str:
        triangles = sum(len(instance.mesh.faces) for instance in self._instances)
        return f"<Scene: {len(self._instances):,} instances, {triangles:,} triangles, {len(self.lights)} lights>"


def as_scene(value: object) -> Scene:
    """`value` itself if it is a scene, else a scene of it."""
    return value if isinstance(value, Scene) else Scene(value)
