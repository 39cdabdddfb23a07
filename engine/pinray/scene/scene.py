"""Objects and their instances, lights, lines, and what lies behind them."""

from __future__ import annotations

import os
import threading
from collections import Counter
from collections.abc import Callable, Iterable, Mapping, Sequence
from dataclasses import replace
from typing import Any, Literal, NamedTuple, Self

import numpy as np
from numpy.typing import ArrayLike, NDArray

from pinray.arguments import Floats, axis_vector, described, flag, number, read_only, whole_number
from pinray.errors import InputError, warn
from pinray.limits import MAX_INSTANCES, MAX_LIGHTS, check_limit
from pinray.scene.background import Background, checked_background
from pinray.scene.bounds import normalizing_transform, tight_bounds
from pinray.scene.cloud import PointCloud
from pinray.scene.hull import hull_points
from pinray.scene.instance import (
    IDENTITY,
    Instance,
    affine_transform,
    composed,
    exact_inverse,
    moved,
    stands_same,
    stretch_of,
    transform_between,
)
from pinray.scene.interop import Placed, placed_meshes
from pinray.scene.lights import Environment, Light, transformed_light
from pinray.scene.lines import Lines
from pinray.scene.mesh import Geometry, Mesh
from pinray.scene.model import Model, ModelPose, Posed, checked_joints, chosen_animations
from pinray.scene.notebooks import ShownInNotebooks
from pinray.scene.objects import Rig, SceneObject, SceneObjects, find_object, following_rigs, joined_rigs, renumbered
from pinray.scene.snapshot import patched

# A window copies a scene that another thread may be changing, and must never get half of a call's changes. One lock
# serves all scenes, which can then be pickled. A forked process must not inherit it held.
_CHANGING = threading.RLock()
if hasattr(os, "register_at_fork"):
    os.register_at_fork(before=_CHANGING.acquire, after_in_parent=_CHANGING.release, after_in_child=_CHANGING.release)


class _Default(str):
    """A default argument, which can be told from the same word when a caller gives it."""


_USUAL_UP = _Default("y")


class _Contents(NamedTuple):
    """What one source gives a scene. The instances after the `leading` ones are its trailing clouds."""

    instances: Sequence[Instance]
    objects: Sequence[SceneObject]
    leading: int


class Scene(ShownInNotebooks):
    """Meshes and point clouds placed in a world, with its lights, its lines and its background.

    Each placement is an `Instance`, and belongs to one object, such as the whole model that a file holds. Lengths are
    in scene units, which are whatever units the vertices have. The keyword arguments are also properties, which can be
    assigned.

    Args:
        meshes: A `Mesh`, a `PointCloud`, a trimesh or Open3D object, another `Scene`, or a list of these. Each becomes
            one object, but another scene gives its own objects, lights and lines.
        lights: `DirectionalLight`, `PointLight` and `SpotLight` objects.
        lines: `Lines` to draw in `color`.
        environment: The light from all around: an `Environment`, None for darkness, or "auto" for the studio, which is
            dimmed to a quarter if the scene has lights.
        background: What `color` shows where nothing is hit: an RGB or RGBA colour (integers are sRGB bytes, floats are
            linear), "environment" to show the environment, or None for transparency. It may also be a Pillow image or
            an (H, W, 3) or (H, W, 4) array, which is stretched over each frame.
        up: The world's up, as an axis ("y", "z", "-y", ...) or a (3,) vector. It turns no geometry: it tells the
            environment and ready-made views which way is up. The default is that of the first `Scene` in `meshes`, or
            else "y".
    """

    _absorption = 1.0  # This factor on every volume's absorption makes up for how the scene has been normalized.

    def __init__(
        self,
        meshes: Iterable[object] | object = (),
        *,
        lights: Iterable[Light] = (),
        lines: Iterable[Lines] = (),
        environment: Environment | Literal["auto"] | None = "auto",
        background: ArrayLike | Literal["environment"] | None = None,
        up: str | ArrayLike = _USUAL_UP,
    ) -> None:
        self._instances: list[Instance] = []
        self._snapshot: Sequence[Instance] | None = None
        self._objects: list[SceneObject] = []
        self._object_snapshot: Sequence[SceneObject] | None = None
        self._object_ids: NDArray[np.int32] | None = None
        self._bounds: Floats | None = None
        self._cloud_count = 0
        # This counts the instances at the end that are clouds which came with the meshes of one file or object. When
        # sources are joined these clouds go last again, so that every mesh has the ID that it would have without them.
        self._trailing_clouds = 0
        self.lights, self.lines = lights, lines
        self.environment = environment
        self.background = background
        items = list(meshes) if isinstance(meshes, Iterable) else [meshes]
        self.up = next((item.up for item in items if isinstance(item, Scene)), up) if up is _USUAL_UP else up
        self.lights = [*self.lights, *(light for item in items if isinstance(item, Scene) for light in item.lights)]
        self._lines += [lines for item in items if isinstance(item, Scene) for lines in item.lines]
        self._join([_contents_of(item) for item in items])
        scaled = (item for item in items if isinstance(item, Scene) and item._absorption != 1 and item._has_volumes)
        self._absorption = next((item._absorption for item in scaled), 1.0)

    @property
    def instances(self) -> Sequence[Instance]:
        """A tuple of the `Instance`s, indexed by `instance_id`. It is the same one until an instance changes.

        Where a few of many thousands have changed, it is a sequence that behaves as a tuple, and is quicker to make.
        """
        if self._snapshot is None:
            self._snapshot = tuple(self._instances)
        return self._snapshot

    @property
    def objects(self) -> SceneObjects:
        """The objects, by `object_id` or by name. What is changed afterwards does not show in this sequence.

        Each has a `name`, `instance_ids` and a `world_from_object`. Its `joints`, `joint_limits`, `animations` and
        `links` say what `set_pose` and `link_pose` take.
        """
        if self._object_snapshot is None:
            self._object_snapshot = tuple(self._objects)
        return SceneObjects(self._object_snapshot)

    def add(self, mesh: Geometry | object, world_from_mesh: ArrayLike | None = None, *, name: str | None = None) -> int:
        """Place a mesh or a point cloud, as an object of its own. A mesh that is placed many times is stored once.

        Args:
            mesh: A `Mesh`, a `PointCloud`, or a trimesh or Open3D object that holds one of them.
            world_from_mesh: (4, 4) an affine transform for column vectors. The default is the identity.
            name: The name of the instance and of its object. The default is the mesh's.

        Returns:
            The new instance's `instance_id`, which never changes.
        """
        transform, object_from_mesh = affine_transform("world_from_mesh", world_from_mesh), IDENTITY
        if isinstance(mesh, Scene):
            raise InputError("add places one mesh: use add_object, or join scenes with Scene([first, second])")
        if not isinstance(mesh, Geometry):
            parts = placed_meshes(mesh)
            if _mesh_count(parts) == 1 < len(parts):
                warn(
                    f"add places one mesh, and left out {len(parts) - 1:,} point clouds: use Scene([...]) or add_object"
                )
                del parts[1:]
            if len(parts) != 1:
                raise InputError(f"add places one mesh, but this holds {len(parts)}: use Scene([...]) or add_object")
            mesh, object_from_mesh = parts[0][0], np.array(parts[0][1], np.float64)
            placed = transform @ object_from_mesh
        else:
            placed = transform
        name = mesh.name if name is None else name
        instance = Instance(mesh, placed, True, name, None, len(self._objects), object_from_mesh)
        self._append(SceneObject(name, (len(self._instances),), transform), [instance])
        return len(self._instances) - 1

    def add_object(
        self, model: Scene | object, world_from_object: ArrayLike | None = None, name: str | None = None
    ) -> int:
        """Place a whole model as one object. It may be placed many times, and its meshes are stored once.

        The model's world becomes the object's frame, whatever its `up`. Its instances follow those that the scene has,
        in their own order. Its lights and lines come with it, and each placement can be posed by itself.

        Args:
            model: A `Scene`, such as `pinray.load` gives; a `Mesh` or a `PointCloud`; or a trimesh or Open3D object.
            world_from_object: (4, 4) an affine transform for column vectors. The default is the identity.
            name: The object's name. The default is that of the model's first object.

        Returns:
            The new object's `object_id`, which never changes.
        """
        transform, source = affine_transform("world_from_object", world_from_object), as_scene(model)
        if not (source._instances or source._lines):
            raise InputError("model is an empty scene")
        if not isinstance(name, str | None):
            raise InputError(f"name must be a string, not {described(name)}")
        object_id, first = len(self._objects), len(self._instances)
        rigs = joined_rigs(source._objects, source.lights, lines_in(source))
        instances = [
            replace(
                each,
                world_from_mesh=composed(transform, each.world_from_mesh),
                motion=each.motion and (transform @ each.motion[0], transform @ each.motion[1]),
                object_id=object_id,
                _object_from_mesh=each.world_from_mesh,
            )
            for each in source._instances
        ]
        name = next((each.name for each in source._objects), "") if name is None else name
        added = SceneObject(name, tuple(range(first, first + len(instances))), IDENTITY, rigs)._at(transform)
        lights = [*self._lights, *following_rigs(source.lights, "lights", rigs, added._rigs)]
        if len(lights) > MAX_LIGHTS:
            warn(
                f"a scene holds {MAX_LIGHTS} lights, so those of {name!r} past that are left out: set model.lights = []"
            )
        with _CHANGING:
            self._append(added, instances)
            self.lights = lights[:MAX_LIGHTS]
            self._lines += following_rigs(source._lines, "lines", rigs, added._rigs)
        return object_id

    def set_object_transform(self, object_id: int | str, world_from_object: ArrayLike) -> None:
        """Move a whole object with its lights and lines, and clear any motion that `set_motion` gave its instances.

        Args:
            object_id: The object's index in `objects`, or its name.
            world_from_object: (4, 4) an affine transform for column vectors, which replaces the old one.
        """
        transform = affine_transform("world_from_object", world_from_object)
        old = self._objects[object_id := find_object(self._objects, object_id)]
        with _CHANGING:
            for instance_id in old.instance_ids:
                object_from_mesh = old._object_from(instance := self._instances[instance_id])
                self._store(instance_id, moved(instance, composed(transform, object_from_mesh), object_from_mesh))
            self._store_object(object_id, old._at(transform))

    def set_pose(
        self,
        object_id: int | str,
        joints: Mapping[str, float] | None = None,
        animation: str | int | None = None,
        time: float | None = None,
    ) -> None:
        """Pose a URDF robot or an animated glTF model in place. No file is read, and the object stays where it is.

        Only what differs from the last pose is changed, so a hidden instance stays hidden, and one that was given
        another mesh keeps it unless the pose deforms it. With no joints, animation or time, the object returns to its
        rest pose.

        Args:
            object_id: The object's index in `objects`, or its name.
            joints: A dict of joint values by name, in radians or metres. The other joints stay as they are.
            animation: The name or index of an animation. If only `time` is given, it is the one that the object was
                last posed with, or else its only one.
            time: The moment in that animation, in seconds. The default is 0.

        Raises:
            InputError: The object, a joint or the animation is unknown. The message lists the nearest names.
        """
        old = self._objects[object_id := find_object(self._objects, object_id)]
        if joints is None and animation is None and time is None:
            self._repose(object_id, lambda rig: ModelPose())
            return
        values, seconds = checked_joints(old._models, joints), 0.0 if time is None else number("time", time)
        is_timed = animation is not None or time is not None
        goes_on = animation is None and any(rig.pose.animation is not None for rig in old._rigs)
        chosen = chosen_animations(old._models, animation) if is_timed and not goes_on else {}
        self._repose(
            object_id, lambda rig: rig.pose_with(values, rig.playing if is_timed and goes_on else chosen, seconds)
        )

    def link_pose(self, object_id: int | str, name: str) -> Floats:
        """Find where a URDF robot's link or a glTF file's node is now, whether or not it has geometry.

        Args:
            object_id: The object's index in `objects`, or its name.
            name: One of the object's `links`.

        Returns:
            float64 (4, 4), `world_from_link`. It includes any scale that the object or the node has.

        Raises:
            InputError: The object or the link is unknown. The message lists the nearest names.
        """
        return self._objects[find_object(self._objects, object_id)]._world_from_link(name)

    def set_transform(self, instance_id: int, world_from_mesh: ArrayLike) -> None:
        """Move an instance, and clear any motion that `set_motion` gave it.

        An object that has only this instance moves with it. Any other stays, and the instance moves within it.

        Args:
            instance_id: The instance's index in `instances`.
            world_from_mesh: (4, 4) an affine transform for column vectors, which replaces the old one.
        """
        self._move(instance_id, affine_transform("world_from_mesh", world_from_mesh))

    def set_mesh(self, instance_id: int, mesh: Geometry) -> None:
        """Give an instance another mesh or point cloud, and keep its transform.

        Args:
            instance_id: The instance's index in `instances`.
            mesh: A `Mesh` or a `PointCloud`. One that the old mesh's `with_vertices` made is the quickest to upload.
        """
        if not isinstance(mesh, Geometry):
            kind = type(mesh).__name__
            raise InputError(f"mesh must be a pinray.Mesh or a PointCloud, not {kind}: see Mesh.with_vertices")
        with _CHANGING:
            self._store(instance_id, replace(self._instance(instance_id), mesh=mesh))

    def set_motion(self, instance_id: int, start: ArrayLike, end: ArrayLike) -> None:
        """Make an instance move while the shutter is open, which blurs it in `color`, or bends it in a read-out.

        The mesh's origin moves on a line while it turns by the shortest arc. The instance's `world_from_mesh` becomes
        the transform halfway between the two, and the geometry channels show it there. A camera with a read-out sees
        it at each sample's own instant, in every channel.

        Args:
            instance_id: The instance's index in `instances`.
            start: (4, 4) the world-from-mesh transform as the shutter opens.
            end: (4, 4) the world-from-mesh transform as the shutter closes.
        """
        motion = affine_transform("start", start), affine_transform("end", end)
        self._move(instance_id, transform_between(*motion, 0.5), motion)

    def set_visible(self, instance_id: int, visible: bool) -> None:
        """Hide or show an instance. A hidden instance keeps its ID and casts no shadow.

        Args:
            instance_id: The instance's index in `instances`.
            visible: Whether the instance is drawn.
        """
        with _CHANGING:
            self._store(instance_id, replace(self._instance(instance_id), visible=flag("visible", visible)))

    def copy(self) -> Self:
        """Copy the scene without copying its meshes.

        Returns:
            A scene that shares the meshes. Adding, moving, posing or hiding in one leaves the other alone.
        """
        twin = object.__new__(type(self))
        with _CHANGING:
            vars(twin).update(vars(self), _instances=[*self._instances], _objects=[*self._objects])
            twin._lines = [*self._lines]
        return twin

    __copy__ = copy

    def normalized(self) -> Self:
        """Copy the scene, moved and scaled so that its `bounds` are centred on the origin, with a longest side of 1.

        Nothing is turned, and the meshes are shared. Lights move and dim with it, and glass keeps its colour, so it
        looks as it did.

        Returns:
            The copy. For a loaded file, `objects[0].world_from_object` is the transform from the file's coordinates.
        """
        twin = self.copy()
        twin._transform(normalizing_transform(self.bounds))
        return twin

    @property
    def bounds(self) -> Floats:
        """The lowest and highest corners of the box around the visible instances, float64 (2, 3), or else zeros.

        Lines count only in a scene that has no instances.
        """
        if not self._instances:
            points = self._hull_points()
            return np.array([points.min(axis=0), points.max(axis=0)])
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
    def lines(self) -> list[Lines]:
        """The `Lines` that `color` shows, as a list to append to, change or assign."""
        return self._lines

    @lines.setter
    def lines(self, value: Iterable[Lines]) -> None:
        self._lines = _checked_lines("lines", list(value) if isinstance(value, Iterable) else [value])

    @property
    def environment(self) -> Environment | Literal["auto"] | None:
        """The `Environment`, None for darkness, or "auto" for the studio, which is dimmed if the scene has lights."""
        return self._environment

    @environment.setter
    def environment(self, value: Environment | Literal["auto"] | None) -> None:
        if not (value is None or isinstance(value, Environment) or (isinstance(value, str) and value == "auto")):
            choices = 'an Environment, such as Environment.from_image gives, "auto" or None'
            raise InputError(f"environment must be {choices}, not {described(value)}")
        self._environment = value

    @property
    def background(self) -> Background:
        """What `color` shows where nothing is hit: "environment", a colour, or an image.

        A colour reads back as linear RGBA, and an image as read-only uint8 (H, W, 4).
        """
        return self._background

    @background.setter
    def background(self, value: ArrayLike | Literal["environment"] | None) -> None:
        self._background = checked_background(value)

    @property
    def up(self) -> Floats:
        """The world's up as a unit vector, float64 (3,). Assign a vector or an axis, such as "z" or "-y"."""
        return self._up

    @up.setter
    def up(self, value: str | ArrayLike) -> None:
        self._up = axis_vector("up", value)

    def _hull_points(self) -> Floats:
        """Return the points that `Camera.fit` frames. Lines count only if they are all that there is."""
        if not self._instances and any(len(each._hull_points()) for each in lines_in(self)):
            return np.concatenate([each._hull_points() for each in self._lines])
        return hull_points((each.mesh, each.world_from_mesh) for each in self._instances if each.visible)

    @property
    def _shows_environment(self) -> bool:
        return isinstance(self._background, str)

    @property
    def _has_volumes(self) -> bool:
        return any(material._has_volume for each in self._instances for material in each.mesh.materials)

    @property
    def _has_soft_shadows(self) -> bool:
        environment = self._environment
        return isinstance(environment, Environment) and environment.shadows and environment.intensity > 0

    def _instance(self, instance_id: int) -> Instance:
        if whole_number("instance_id", instance_id) >= len(self._instances):
            raise InputError(f"instance_id {instance_id} is out of range: the scene has {len(self._instances)}")
        return self._instances[instance_id]

    def _join(self, sources: Sequence[_Contents]) -> None:
        """Fill an empty scene. All the sources' trailing clouds go last."""
        leading, trailing = list[Instance](), list[Instance]()
        first_trailing = sum(source.leading for source in sources)
        for instances, objects, count in sources:
            if self._objects:
                instances = [replace(each, object_id=each.object_id + len(self._objects)) for each in instances]
            shifts = len(leading), first_trailing + len(trailing) - count
            self._objects += [renumbered(each, count, *shifts) for each in objects] if any(shifts) else objects
            leading += instances[:count]
            trailing += instances[count:]
        self._extend(leading)
        self._extend(trailing, is_trailing=True)

    def _append(self, added: SceneObject, instances: Sequence[Instance]) -> int:
        with _CHANGING:
            self._extend(instances)
            self._objects.append(added)
            self._object_snapshot = patched(self._object_snapshot, len(self._objects) - 1, added)
        return len(self._objects) - 1

    def _extend(self, instances: Sequence[Instance], is_trailing: bool = False) -> None:
        check_limit("instances", len(self._instances) + len(instances), MAX_INSTANCES)
        self._instances += instances
        self._cloud_count += sum(map(_is_cloud, instances))
        self._trailing_clouds = len(instances) if is_trailing else 0
        self._snapshot = patched(self._snapshot, len(self._instances) - 1, *instances) if len(instances) == 1 else None
        self._bounds = self._object_ids = None

    def _move(self, instance_id: int, world_from_mesh: Floats, motion: tuple[Floats, Floats] | None = None) -> None:
        """Move an instance within its object. If it is all that its object has, the object moves with it."""
        old = self._instance(instance_id)
        owner = self._objects[old.object_id]
        kept = owner._object_from(old) if len(owner.instance_ids) == 1 and not owner._has_lights else None
        with _CHANGING:
            if kept is not None and (mesh_from_object := exact_inverse(kept)) is not None:
                self._store_object(old.object_id, owner._at(composed(world_from_mesh, mesh_from_object)))
            else:
                kept = None
            self._store(instance_id, moved(old, world_from_mesh, kept, motion))

    def _repose(self, object_id: int, pose_of: Callable[[Rig], ModelPose]) -> None:
        posed, changed = self._objects[object_id]._posed(pose_of, self._instances)
        with _CHANGING:
            self._store_object(object_id, posed)
            for instance_id, instance in changed.items():
                self._store(instance_id, instance)

    def _transform(self, transform: Floats) -> None:
        """Move the whole world, with its lights, its lines and its instances' motion."""
        # An object's own lights and lines move with it, below. A scene may hold one light several times.
        attached = {lines for each in self._objects for rig in each._rigs for lines in rig.lines}
        self._lines[:] = [each if each in attached else each._transformed(transform) for each in lines_in(self)]
        owned, lights = Counter(light for each in self._objects for rig in each._rigs for light in rig.lights), []
        for light in self._lights:
            lights.append(light if owned[light] > 0 else transformed_light(light, transform))
            owned[light] -= 1
        self._lights = tuple(lights)
        self._absorption /= float(stretch_of(transform[:3, :3]))
        for object_id, each in enumerate(self._objects):
            for instance_id in each.instance_ids:
                old = self._instances[instance_id]
                motion = old.motion and (transform @ old.motion[0], transform @ old.motion[1])
                self._store(instance_id, moved(old, transform @ old.world_from_mesh, each._object_from(old), motion))
            self._store_object(object_id, each._at(transform @ each.world_from_object))

    def _store(self, instance_id: int, instance: Instance) -> None:
        self._cloud_count += _is_cloud(instance) - _is_cloud(self._instances[instance_id])
        self._instances[instance_id] = instance
        self._snapshot, self._bounds = patched(self._snapshot, int(instance_id), instance), None

    def _store_object(self, object_id: int, new: SceneObject) -> None:
        if new._has_lights:
            self.lights = following_rigs(self._lights, "lights", self._objects[object_id]._rigs, new._rigs)
        if new._has_lines:
            self._lines[:] = following_rigs(self._lines, "lines", self._objects[object_id]._rigs, new._rigs)
        self._objects[object_id] = new
        self._object_snapshot = patched(self._object_snapshot, object_id, new)

    def __setstate__(self, state: dict[str, Any]) -> None:
        vars(self).update({"_lines": []} | state, _object_snapshot=None, _object_ids=None)
        if isinstance(self._background, np.ndarray):
            read_only(self._background)
        if "_objects" not in state:  # Releases up to 0.2.0 had no objects, so each instance becomes one.
            instances = list(enumerate(self._instances))
            self._objects = [SceneObject(each.name, (index,), each.world_from_mesh) for index, each in instances]
            self._instances = [replace(each, object_id=index, _object_from_mesh=IDENTITY) for index, each in instances]
            self._snapshot, self._cloud_count = None, sum(map(_is_cloud, self._instances))
            self._trailing_clouds = state.get("_trailing_clouds", 0)

    def __repr__(self) -> str:
        triangles = sum(len(instance.mesh.faces) for instance in self._instances)
        points = sum(len(instance.mesh.vertices) for instance in self._instances if _is_cloud(instance))
        segments = sum(len(each.segments) for each in self._lines if isinstance(each, Lines))
        drawn = f"{triangles:,} triangles" + f", {points:,} points" * bool(points)
        drawn += f", {segments:,} line segments" * bool(segments)
        return f"<Scene: {len(self._instances):,} instances, {drawn}, {len(self.lights)} lights>"


def _contents_of(item: object) -> _Contents:
    if isinstance(item, Scene):
        return _Contents(item._instances, item._objects, len(item._instances) - item._trailing_clouds)
    parts = placed_meshes(item)
    instances = [Instance(mesh, affine_transform("world_from_mesh", matrix), name=mesh.name) for mesh, matrix in parts]
    return _as_one_object(instances[0].name if len(instances) == 1 else "", instances)


def _as_one_object(name: str, instances: list[Instance], *rigs: Rig) -> _Contents:
    """Any clouds must follow the meshes, and then count as trailing."""
    whole = SceneObject(name, tuple(range(len(instances))), IDENTITY, rigs)
    return _Contents(instances, [whole], sum(not _is_cloud(each) for each in instances) or len(instances))


def scene_of_file(name: str, posed: Posed, model: Model | None = None, up: str | ArrayLike = "y") -> Scene:
    """Make a scene of one object."""
    pairs = zip(posed.parts, posed.transforms, strict=True)
    instances = [Instance(part.mesh, transform, part.visible, part.name) for part, transform in pairs]
    # Only a model needs its parts again. Keeping any others would hold on to meshes that `set_mesh` has replaced.
    kept = posed if model else Posed(links=posed.links, lights=posed.lights, lines=posed.lines)
    rig = Rig(kept, model, places=range(len(kept.parts)), lights=posed.lights, lines=posed.lines)
    scene = Scene(lights=filter(None, posed.lights), lines=filter(None, posed.lines), up=up)
    scene._join([_as_one_object(name, instances, rig)])
    return scene


def _mesh_count(parts: list[Placed]) -> int:
    return sum(isinstance(mesh, Mesh) for mesh, _ in parts)


def _is_cloud(instance: Instance) -> bool:
    return isinstance(instance.mesh, PointCloud)


def clouds_in(scene: Scene) -> dict[int, PointCloud]:
    """Return the scene's clouds by `instance_id`, including hidden ones."""
    instances = enumerate(scene.instances if scene._cloud_count else ())
    return {instance_id: each.mesh for instance_id, each in instances if isinstance(each.mesh, PointCloud)}


def lines_in(scene: Scene) -> tuple[Lines, ...]:
    """Return the scene's lines. They are checked here, since the list takes whatever is appended to it."""
    return (*_checked_lines("scene.lines", scene._lines),) if scene._lines else ()


def _checked_lines(name: str, items: list[Any]) -> list[Lines]:
    for index, each in enumerate(items):
        if not isinstance(each, Lines):
            raise InputError(f"{name}[{index}] must be a pinray.Lines, not {type(each).__name__}")
    return items


def looks_same(first: Scene, second: Scene) -> bool:
    """Whether two copies of a scene give the same picture, lines aside. Setting a pose again changes nothing."""
    light, other_light = ((each._lights, each._environment, each._absorption, *each._up) for each in (first, second))
    if light != other_light or len(first._instances) != len(second._instances):
        return False
    has_same_background = first._background is second._background or np.array_equal(first.background, second.background)
    return has_same_background and (
        first._instances == second._instances or all(map(stands_same, first._instances, second._instances))
    )


def object_ids_of(scene: Scene) -> NDArray[np.int32]:
    """Return each instance's `object_id`, and then -1, so that indexing by `instance_id` gives -1 for a miss."""
    if scene._object_ids is None:
        scene._object_ids = np.array([*(each.object_id for each in scene._instances), -1], np.int32)
    return scene._object_ids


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
