"""An animation: which fields of which nodes and meshes it sets, and to what at a given time."""

import re
from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np

from pinray.formats.meshes.gltf.document import Document
from pinray.formats.meshes.gltf.entry import Entry
from pinray.formats.meshes.gltf.extensions import ANIMATION_POINTER, VISIBILITY
from pinray.formats.meshes.gltf.keys import Keys, read_times
from pinray.formats.meshes.gltf.nodes import Pose, descendants
from pinray.formats.meshes.gltf.shaping import target_count, weights_of

_TYPES = {"translation": ("VEC3", 3), "rotation": ("VEC4", 4), "scale": ("VEC3", 3), "visible": ("SCALAR", 1)}
_POINTER = re.compile(
    rf"/(nodes|meshes)/(\d{{1,9}})/(?:extensions/{VISIBILITY}/(?=visible))?"
    r"(translation|rotation|scale|visible|weights)(?:(?<=weights)/(\d{1,9}))?"
)
_POINTER_TO_ALPHA = re.compile(r"/materials/(\d{1,9})/(?:alphaCutoff|.*(?:baseColor|diffuse))")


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
        """None for what is not animated here, which is then among the omissions."""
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
            left_out.looks.append("the animation of materials and lights' settings")
        else:
            left_out.geometry.append(f"the animation of {text!r}")
        return None

    def _if_it_has(self, owner: Entry, field: str, element: int | None = None) -> _Target | None:
        """Exporters write weights for nodes that have nothing to morph."""
        has_mesh = "mesh" in owner or "primitives" in owner
        is_idle = field == "weights" and not (has_mesh and target_count(self._mesh_of(owner)))
        return None if is_idle else _Target(owner, field, element)

    def _keys(self, target: _Target, sampler: Entry) -> Keys:
        if target.field in _TYPES:
            return Keys.read(self._document, sampler, *_TYPES[target.field])
        width = target_count(self._mesh_of(target.owner)) if target.element is None else 1
        return Keys.read(self._document, sampler, "SCALAR", width)

    def _mesh_of(self, owner: Entry) -> Entry:
        return self._document.follow(owner, "mesh", "meshes") if "mesh" in owner else owner


def span_of(document: Document, animation: Entry) -> tuple[float, float]:
    """The times of its first key and of its last."""
    times = [read_times(document, sampler) for sampler in animation.children("samplers")] or [np.zeros(1)]
    return float(min(each[0] for each in times)), float(max(each[-1] for each in times))


def _has_holes(material: Entry) -> bool:
    return material.text("alphaMode", "OPAQUE") != "OPAQUE"
