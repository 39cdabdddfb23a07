"""An animation: which fields of which nodes and meshes it sets, and to what at a given time."""

import re
from collections.abc import Iterator
from dataclasses import dataclass
from typing import Literal, Self

import numpy as np

from pinray.arguments import Floats
from pinray.formats.meshes.gltf.accessors import read_finite
from pinray.formats.meshes.gltf.deformation import target_count, weights_of
from pinray.formats.meshes.gltf.document import Document
from pinray.formats.meshes.gltf.entry import Entry
from pinray.formats.meshes.gltf.extensions import ANIMATION_POINTER, VISIBILITY
from pinray.formats.meshes.gltf.nodes import Pose, descendants

_TYPES = {"translation": ("VEC3", 3), "rotation": ("VEC4", 4), "scale": ("VEC3", 3), "visible": ("SCALAR", 1)}
_POINTER = re.compile(
    rf"/(nodes|meshes)/(\d{{1,9}})/(?:extensions/{VISIBILITY}/(?=visible))?"
    r"(translation|rotation|scale|visible|weights)(?:(?<=weights)/(\d{1,9}))?"
)
_POINTER_TO_ALPHA = re.compile(r"/materials/(\d{1,9})/(?:alphaCutoff|.*(?:baseColor|diffuse))")

Interpolation = Literal["step", "linear", "cubic"]

_INTERPOLATIONS: dict[str, Interpolation] = {"STEP": "step", "LINEAR": "linear", "CUBICSPLINE": "cubic"}


@dataclass(frozen=True)
class AnimationSampler:
    """The keyframes of one animated value.

    `values` is (keys, 1, width), or for a cubic spline (keys, 3, width): the in-tangent, the value and the out-tangent.
    """

    times: Floats
    values: Floats
    interpolation: Interpolation
    is_rotation: bool

    @classmethod
    def read(cls, document: Document, sampler: Entry, type: str, width: int) -> Self:
        """Read a sampler whose output accessor is of that `type`, and whose values are `width` numbers each."""
        times = read_times(document, sampler)
        interpolation = sampler.choice("interpolation", _INTERPOLATIONS, "LINEAR")
        values = read_finite(document, document.follow(sampler, "output", "accessors"), type)
        shape = len(times), 3 if interpolation == "cubic" else 1, width
        if values.size != np.prod(shape):
            raise sampler.error(f"{len(times):,} keys need {np.prod(shape):,} numbers, but there are {values.size:,}")
        return cls(times, values.reshape(shape), interpolation, type == "VEC4")

    def at(self, time: float) -> Floats:
        """Interpolate the value, which is held before the first key and after the last.

        A rotation is not normalised.
        """
        values: Floats = self.values[:, self.values.shape[1] // 2]
        # Keys are single precision, so the one that was written as 0.1 lies a little after the user's 0.1.
        after = int(np.searchsorted(self.times, np.float32(time), side="right"))
        if after in (0, len(self.times)) or self.interpolation == "step":
            return np.asarray(values[max(after - 1, 0)])
        start, end = values[after - 1 : after + 1]
        duration = self.times[after] - self.times[after - 1]
        t = min(max((time - self.times[after - 1]) / duration, 0), 1)
        if self.interpolation == "cubic":
            leaving, arriving = duration * self.values[after - 1, 2], duration * self.values[after, 0]
            blend = t * t * (3 - 2 * t)
            return np.asarray((1 - blend) * start + blend * end + t * (1 - t) * ((1 - t) * leaving - t * arriving))
        return _slerp(start, end, t) if self.is_rotation else np.asarray((1 - t) * start + t * end)


def read_times(document: Document, sampler: Entry) -> Floats:
    times = read_finite(document, document.follow(sampler, "input", "accessors"), "SCALAR")[:, 0]
    if not len(times) or (np.diff(times) < 0).any():
        raise sampler.error("the times of its keys must rise" if len(times) else "has no keys")
    return times


def _slerp(start: Floats, end: Floats, t: float) -> Floats:
    """Interpolate two quaternions along the shorter arc."""
    start, end = (each / (np.linalg.norm(each) or 1) for each in (start, end))
    end = -end if start @ end < 0 else end
    # The angle is in half turns, which sinc takes. Sinc, unlike a ratio of sines, is defined between equal keys.
    angle = 2 * np.arctan2(np.linalg.norm(end - start), np.linalg.norm(end + start)) / np.pi
    return np.asarray((1 - t) * np.sinc((1 - t) * angle) * start + t * np.sinc(t * angle) * end)


@dataclass(frozen=True)
class _Target:
    """A field of a node or a mesh, or just one of its weights."""

    owner: Entry
    field: str
    element: int | None = None


class Animation:
    def __init__(self, document: Document, entry: Entry) -> None:
        self._document = document
        self._channels = [(target, self._keys(target, sampler)) for target, sampler in self._targets(entry)]
        moved = [target.owner for target, _ in self._channels if target.field in ("translation", "rotation", "scale")]
        if any("camera" in node for node in descendants(document.root, moved)):
            document.left_out.harmless.append("the animation of the file's cameras")

    def pose(self, time: float) -> Pose:
        pose: Pose = {}
        for target, keys in self._channels:
            value = keys.at(time)
            if target.element is not None:
                weights = weights_of(self._mesh_of(target.owner), target.owner, pose)
                value = np.where(np.arange(len(weights)) == target.element, value, weights)
            pose[target.owner, target.field] = value
        return pose

    def _targets(self, animation: Entry) -> Iterator[tuple[_Target, Entry]]:
        for channel in animation.children("channels"):
            if target := self._target(channel.child("target")):
                yield target, channel.link("sampler", animation.children("samplers"))

    def _target(self, target: Entry) -> _Target | None:
        """Resolve a channel's target. One that pinray does not animate gives None, and is added to the omissions."""
        field = target.text("path")
        if pointer := target.extension(ANIMATION_POINTER):
            return self._pointed_at(pointer)
        if field not in ("translation", "rotation", "scale", "weights"):
            self._document.left_out.geometry.append(f"the animation of {field!r}")
            return None
        return self._if_it_has(self._document.follow(target, "node", "nodes"), field) if "node" in target else None

    def _pointed_at(self, pointer: Entry) -> _Target | None:
        root, left_out, text = self._document.root, self._document.left_out, pointer.text("pointer")
        if found := _POINTER.fullmatch(text):
            table, index, field, element = found.groups()
            if int(index) >= len(owners := root.children(table)):
                raise pointer.error(f"{text!r} points past the {len(owners)} {table} that the file lists")
            return self._if_it_has(owners[int(index)], field, None if element is None else int(element))
        alpha = _POINTER_TO_ALPHA.match(text)
        materials = root.children("materials")[int(alpha[1]) :][:1] if alpha else []
        if text.startswith("/cameras/"):
            left_out.harmless.append("the animation of the file's cameras")
        elif re.match("/materials/|/extensions/[^/]*lights", text) and not any(map(_has_holes, materials)):
            left_out.appearance.append("the animation of materials and lights' settings")
        else:
            left_out.geometry.append(f"the animation of {text!r}")
        return None

    def _if_it_has(self, owner: Entry, field: str, element: int | None = None) -> _Target | None:
        """Make a target, or None for the weights that exporters write for nodes which have nothing to morph."""
        has_mesh = "mesh" in owner or "primitives" in owner
        is_idle = field == "weights" and not (has_mesh and target_count(self._mesh_of(owner)))
        return None if is_idle else _Target(owner, field, element)

    def _keys(self, target: _Target, sampler: Entry) -> AnimationSampler:
        if target.field in _TYPES:
            return AnimationSampler.read(self._document, sampler, *_TYPES[target.field])
        width = target_count(self._mesh_of(target.owner)) if target.element is None else 1
        return AnimationSampler.read(self._document, sampler, "SCALAR", width)

    def _mesh_of(self, owner: Entry) -> Entry:
        return self._document.follow(owner, "mesh", "meshes") if "mesh" in owner else owner


def span_of(document: Document, animation: Entry) -> tuple[float, float]:
    """Return the times of an animation's first key and of its last."""
    times = [read_times(document, sampler) for sampler in animation.children("samplers")] or [np.zeros(1)]
    return float(min(each[0] for each in times)), float(max(each[-1] for each in times))


def _has_holes(material: Entry) -> bool:
    return material.text("alphaMode", "OPAQUE") != "OPAQUE"
