"""Objects: the instances, links, lights and lines of one model, which are placed and posed together."""

from __future__ import annotations

from collections.abc import Callable, Iterator, Mapping, Sequence
from dataclasses import dataclass, field, replace
from typing import TypeVar, overload

import numpy as np

from pinray.arguments import Floats, choices_near, described, listed, read_only
from pinray.errors import InputError
from pinray.scene.cloud import PointCloud
from pinray.scene.instance import IDENTITY, Instance, affine_inverse, composed, moved
from pinray.scene.lights import Light, transformed_light
from pinray.scene.lines import Lines
from pinray.scene.model import Clip, Model, ModelPose, Part, Posed

Attached = TypeVar("Attached", bound=Light | Lines)


class UnknownObjectError(InputError, IndexError):
    """No object has the ID or the name that was given."""


@dataclass(frozen=True, eq=False)
class Rig:
    """What one file gives an object besides its instances: links, lights, lines, and perhaps a model to pose.

    An object has several rigs if it was made from a scene of several files.

    Args:
        posed: The present pose, in the model's own frame. Only a rig that has a `model` keeps its parts.
        places: The place of each of those parts in the object's `instance_ids`.
        lights: Each of the pose's lights in the world. The scene holds these very objects, unless they were taken out.
        lines: The pose's lines in the world, which the scene holds likewise.
    """

    posed: Posed
    model: Model | None = None
    pose: ModelPose = field(default_factory=ModelPose)
    places: Sequence[int] = ()
    object_from_model: Floats = field(default_factory=lambda: IDENTITY)
    lights: Sequence[Light | None] = ()
    lines: Sequence[Lines | None] = ()

    @property
    def playing(self) -> dict[Model, int]:
        """The animation that the model was last posed with, if any, as `pose_with` takes it."""
        return {self.model: self.pose.animation} if self.model and self.pose.animation is not None else {}

    def pose_with(self, joints: Mapping[str, float], animations: Mapping[Model, int], time: float) -> ModelPose:
        """The present pose, changed by those of the joints and the animations that are this model's."""
        assert self.model
        values = {**self.pose.joints, **{name: value for name, value in joints.items() if name in self.model.joints}}
        if self.model in animations:
            return ModelPose(values, animations[self.model], time)
        return ModelPose(values, self.pose.animation, self.pose.time)

    def at(self, world_from_object: Floats) -> Rig:
        """The same rig with its lights and lines where that transform and its pose put them."""
        if not (self.posed.lights or self.posed.lines):
            return self
        world_from_model = composed(world_from_object, self.object_from_model)
        return replace(
            self,
            lights=[each and transformed_light(each, world_from_model) for each in self.posed.lights],
            lines=[each and each._transformed(world_from_model) for each in self.posed.lines],
        )


@dataclass(frozen=True, eq=False)
class SceneObject:
    """One whole model in a scene. It is immutable: `Scene.set_object_transform` and `Scene.set_pose` replace it.

    Attributes:
        name: The object's name, which by default is its file's or its mesh's. Several objects may have one name.
        instance_ids: A tuple of its instances' indices in `scene.instances`.
        world_from_object: float64 (4, 4), for column vectors.
    """

    name: str
    instance_ids: tuple[int, ...]
    world_from_object: Floats = field(repr=False)
    _rigs: tuple[Rig, ...] = field(default=(), repr=False)

    def __post_init__(self) -> None:
        read_only(self.world_from_object)

    def __reduce__(self) -> tuple[object, ...]:
        # Unpickling goes through the constructor, since it would otherwise hand back a writeable array.
        return SceneObject, (self.name, self.instance_ids, self.world_from_object, self._rigs)

    @property
    def joints(self) -> dict[str, float]:
        """The present value of each joint that `set_pose` can set, by name, in radians or metres."""
        return {name: rig.pose.joints.get(name, 0.0) for rig in self._rigs if rig.model for name in rig.model.joints}

    @property
    def joint_limits(self) -> dict[str, tuple[float, float] | None]:
        """The lowest and highest value of each of those joints, or None for one that has no limits."""
        return {name: joint.limits for model in self._models for name, joint in model.joints.items()}

    @property
    def links(self) -> tuple[str, ...]:
        """The names that `link_pose` takes: a robot's links, or a glTF file's nodes."""
        return tuple(name for rig in self._rigs for name in rig.posed.links)

    @property
    def animations(self) -> dict[str | int, Clip]:
        """Each animation's `start` and `end` in seconds, by its name, or by its index if it has none."""
        return {label: model.clip(i) for model in self._models for i, label in enumerate(model.animation_labels)}

    @property
    def _models(self) -> list[Model]:
        return [rig.model for rig in self._rigs if rig.model]

    @property
    def _has_lights(self) -> bool:
        return any(rig.lights for rig in self._rigs)

    @property
    def _has_lines(self) -> bool:
        return any(rig.lines for rig in self._rigs)

    def _at(self, world_from_object: Floats) -> SceneObject:
        rigs = tuple(rig.at(world_from_object) for rig in self._rigs) if self._rigs else ()
        return SceneObject(self.name, self.instance_ids, world_from_object, rigs)

    def _posed(
        self, pose_of: Callable[[Rig], ModelPose], instances: Sequence[Instance]
    ) -> tuple[SceneObject, dict[int, Instance]]:
        """Return the object in another pose, and those of the scene's `instances` that this changes, by their IDs."""
        rigs, changed = list(self._rigs), dict[int, Instance]()
        for index, rig in enumerate(self._rigs):
            if not rig.model or (pose := pose_of(rig)) == rig.pose:
                continue
            posed = rig.model.posed(pose)
            ids = [self.instance_ids[place] for place in rig.places]
            if posed.parts != rig.posed.parts:
                pairs = zip(ids, rig.posed.parts, posed.parts, strict=True)
                changed |= {each: _changed_by_pose(instances[each], old, new) for each, old, new in pairs if old != new}
            # The bits are compared, so that the result is the same whichever pose came before.
            rows = np.flatnonzero((posed.transforms.view("i8") != rig.posed.transforms.view("i8")).any(axis=(1, 2)))
            in_object = composed(rig.object_from_model, posed.transforms[rows])
            in_world = composed(self.world_from_object, in_object)
            for row, world_from_mesh, object_from_mesh in zip(rows.tolist(), in_world, in_object, strict=True):
                instance = changed.get(ids[row]) or instances[ids[row]]
                changed[ids[row]] = moved(instance, world_from_mesh, object_from_mesh)
            rigs[index] = Rig(posed, rig.model, pose, rig.places, rig.object_from_model).at(self.world_from_object)
        return SceneObject(self.name, self.instance_ids, self.world_from_object, tuple(rigs)), changed

    def _object_from(self, instance: Instance) -> Floats:
        """Return the `object_from_mesh` of one of this object's instances."""
        if instance._object_from_mesh is not None:
            return instance._object_from_mesh
        return composed(affine_inverse(self.world_from_object), instance.world_from_mesh)

    def _world_from_link(self, name: str) -> Floats:
        rigs = [rig for rig in self._rigs if isinstance(name, str) and name in rig.posed.links]
        if len(rigs) == 1:
            return self.world_from_object @ rigs[0].object_from_model @ rigs[0].posed.links[name]
        if rigs:
            raise InputError(f"{len(rigs)} files of object {self.name!r} have a link {name!r}: add each by itself")
        if not self.links:
            raise InputError(f"object {self.name!r} has no links: only URDF and glTF files have them")
        choices = choices_near(name, self.links)
        raise InputError(f"object {self.name!r} has no link or node {described(name)}: the choices are {choices}")


class SceneObjects(Sequence[SceneObject]):
    """A scene's objects at one moment. Each can be looked up by its `object_id`, or by a name that it alone has."""

    def __init__(self, objects: Sequence[SceneObject]) -> None:
        self._objects = objects

    def __len__(self) -> int:
        return len(self._objects)

    def __iter__(self) -> Iterator[SceneObject]:
        return iter(self._objects)

    def __contains__(self, value: object) -> bool:
        return any(each is value or (isinstance(value, str) and each.name == value) for each in self._objects)

    @overload
    def __getitem__(self, key: int | str) -> SceneObject: ...
    @overload
    def __getitem__(self, key: slice) -> Sequence[SceneObject]: ...
    def __getitem__(self, key: int | str | slice) -> SceneObject | Sequence[SceneObject]:
        if isinstance(key, slice) or (isinstance(key, int | np.integer) and -len(self) <= key < 0):
            return self._objects[key]
        return self._objects[find_object(self._objects, key)]

    def __repr__(self) -> str:
        return f"<{len(self):,} objects: {listed(_labels(self._objects))}>"


def find_object(objects: Sequence[SceneObject], key: object) -> int:
    """Return the `object_id` that a user means by an ID or a name."""
    if isinstance(key, str):
        found = [object_id for object_id, each in enumerate(objects) if each.name == key]
        if len(found) == 1:
            return found[0]
        if found:
            raise InputError(
                f"{len(found):,} objects are named {key!r}: give an object_id: {listed([*map(str, found)])}"
            )
        choices = choices_near(key, (str(each.name) for each in objects if each.name))
        raise UnknownObjectError(f"there is no object {key!r}: the names are {choices}")
    if isinstance(key, bool) or not isinstance(key, int | np.integer):
        raise InputError(f"object_id must be a whole number or an object's name, not {described(key)}")
    if not 0 <= key < len(objects):
        raise UnknownObjectError(f"there is no object {key}: the objects are {listed(_labels(objects))}")
    return int(key)


def _labels(objects: Sequence[SceneObject]) -> list[str]:
    return [f"{object_id} {each.name!r}" if each.name else str(object_id) for object_id, each in enumerate(objects)]


def renumbered(original: SceneObject, leading: int, shift: int, trailing_shift: int) -> SceneObject:
    """Return the object with its instance IDs shifted. Those from `leading` on have a shift of their own."""
    ids = tuple(each + (shift if each < leading else trailing_shift) for each in original.instance_ids)
    return replace(original, instance_ids=ids)


def joined_rigs(objects: Sequence[SceneObject], lights: Sequence[Light], lines: Sequence[Lines]) -> tuple[Rig, ...]:
    """Return the rigs for one object that has all that a scene has, and whose frame is that scene's world."""
    rigs = [
        replace(
            rig,
            places=[each.instance_ids[place] for place in rig.places],
            object_from_model=composed(each.world_from_object, rig.object_from_model),
        )
        for each in objects
        for rig in each._rigs
    ]
    owned = {each for rig in rigs for each in (*rig.lights, *rig.lines)}
    lights, lines = [each for each in lights if each not in owned], [each for each in lines if each not in owned]
    return (*rigs, Rig(Posed(lights=lights, lines=lines), lights=lights, lines=lines)) if lights or lines else (*rigs,)


def following_rigs(held: Sequence[Attached], kind: str, before: Sequence[Rig], after: Sequence[Rig]) -> list[Attached]:
    """Replace these rigs' "lights" or "lines" among those that a scene holds. What the user took out stays out."""
    result = list(held)
    for old_rig, new_rig in zip(before, after, strict=True):
        fresh, place = [], len(result)
        for old, new in zip(getattr(old_rig, kind), getattr(new_rig, kind), strict=True):
            if old and old not in result:
                continue
            if old:
                place = min(place, result.index(old))
                result.remove(old)
            fresh += [new] if new else []
        result[place:place] = fresh
    return result


def _changed_by_pose(instance: Instance, before: Part, after: Part) -> Instance:
    """Give a scene's instance the mesh and the visibility that its part of the model has changed to."""
    if after.mesh is not before.mesh:
        old, mesh = instance.mesh, after.mesh
        if isinstance(old, PointCloud) and isinstance(mesh, PointCloud) and len(old.points) == len(mesh.points):
            mesh = mesh.with_radius(old._given_radius)
        instance = replace(instance, mesh=mesh)
    return instance if after.visible == before.visible else replace(instance, visible=after.visible)
