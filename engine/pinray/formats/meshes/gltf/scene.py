"""A glTF file's default scene, at rest or as an animation poses it."""

import math
from collections.abc import Callable, Iterable, Iterator
from pathlib import Path
from typing import TypeVar

import numpy as np

from pinray.arguments import Floats
from pinray.errors import FormatError
from pinray.formats.meshes.gltf.animation import Animation, span_of
from pinray.formats.meshes.gltf.deformation import Deformable, weights_of
from pinray.formats.meshes.gltf.document import Document
from pinray.formats.meshes.gltf.entry import Entry
from pinray.formats.meshes.gltf.extensions import LIGHTS, check_extensions
from pinray.formats.meshes.gltf.geometry import read_meshes
from pinray.formats.meshes.gltf.materials import variants_of
from pinray.formats.meshes.gltf.mesh_nodes import MeshNode, read_mesh_nodes
from pinray.formats.meshes.gltf.nodes import (
    Pose,
    contradicted,
    hidden_nodes,
    named_nodes,
    shown_nodes,
    world_transforms,
)
from pinray.formats.meshes.gltf.points import LineSet, read_clouds, read_lines
from pinray.limits import MAX_LIGHTS, MAX_SEGMENTS, check_limit
from pinray.scene import DirectionalLight, Geometry, Light, Lines, PointCloud, PointLight, SpotLight
from pinray.scene.instance import affine_transform
from pinray.scene.model import Clip, Model, ModelPose, Part, Posed

_IN_PLACE = np.eye(4)  # This places the meshes of a file that has no nodes.

_WHITE = (1.0, 1.0, 1.0)

_Read = TypeVar("_Read")
_Deformed = tuple[Geometry, Floats | None]  # A skin gives its mesh a transform, in place of the node's.


class GltfModel(Model):
    """A glTF file. It has a part for each placed mesh, depth first, and then one for each mesh's points.

    No pose changes that order. Whatever is left out is named in one warning.
    """

    # Numbers that overflow become infinite, which the scene's own checks refuse by name.
    @np.errstate(all="ignore")
    def __init__(self, path: Path, variant: str | None = None) -> None:
        self._document = document = Document(path)
        root = document.root
        check_extensions(root, document.left_out)
        if len(root.children("scenes")) > 1:
            document.left_out.harmless.append("all scenes but the default one")
        self._at_rest, self._shown = world_transforms(root, {}), shown_nodes(root)
        for node in contradicted(self._shown):
            document.left_out.geometry.append(
                f"the translation, rotation and scale of {node.place}, which has a matrix"
            )
        self._mesh_nodes = read_mesh_nodes(document, self._shown)
        self._meshes = read_meshes(document, (mesh_node.mesh for mesh_node in self._mesh_nodes), variant)
        self._clouds = self._unless_damaged(read_clouds, "points", document.left_out.geometry, self._meshes)
        others = self._meshes or self._clouds
        self._lines = self._unless_damaged(self._read_lines, "lines", document.left_out.appearance, others)
        if not (others or self._lines):
            raise root.error("holds no triangles, no points and no lines")
        self._nodes = named_nodes(root)
        self._animations: dict[int, Animation] = {}
        self._last_deformed: dict[tuple[Entry, Deformable], tuple[object, _Deformed]] = {}
        if root.children("animations"):
            document.read_buffers()

    @property
    def animation_names(self) -> list[str]:
        return [entry.name for entry in self._document.root.children("animations")]

    @property
    def variant_names(self) -> list[str]:
        return list(variants_of(self._document.root))

    def clip(self, index: int) -> Clip:
        return Clip(*span_of(self._document, self._document.root.children("animations")[index]))

    def fingerprint(self) -> str:
        return self._document.fingerprint()

    @np.errstate(all="ignore")
    def posed(self, pose: ModelPose) -> Posed:
        document, root = self._document, self._document.root
        fields = {} if pose.animation is None else self._animation(pose.animation).pose(pose.time)
        world_from_node = world_transforms(root, fields) if fields else self._at_rest
        hidden = hidden_nodes(root, self._shown, fields)
        lights = read_lights(document, {node: world_from_node[node] for node in self._shown}, hidden)
        parts, transforms = [], []
        for deformables in self._meshes, self._clouds:
            for mesh_node, mesh, copies in self._placed(deformables, fields, world_from_node):
                transforms += copies
                parts += [Part(mesh, mesh_node.node.name or mesh.name, mesh_node.node not in hidden)] * len(copies)
        lines = [self._posed_lines(fields, world_from_node, hidden)] if self._lines else []
        document.left_out.warn(root.path)
        links = {name: world_from_node[node] for name, node in self._nodes.items()}
        return Posed(parts, np.reshape(transforms, (-1, 4, 4)), links, lights, lines)

    def _placed(
        self, deformables: dict[Entry, Deformable], fields: Pose, world_from_node: dict[Entry, Floats]
    ) -> Iterator[tuple[MeshNode, Geometry, list[Floats]]]:
        """Yield each node that has one of these, its shape in this pose, and the transform of each of its copies."""
        for mesh_node in (each for each in self._mesh_nodes if each.mesh in deformables):
            mesh, transform = self._deformed(mesh_node, deformables[mesh_node.mesh], fields, world_from_node)
            transform = world_from_node.get(mesh_node.node, _IN_PLACE) if transform is None else transform
            copies = [transform] if mesh_node.copies is None else transform @ mesh_node.copies
            with mesh_node.node.blamed():
                checked = [affine_transform("world_from_mesh", each) for each in copies]
            yield mesh_node, mesh, checked

    def _posed_lines(self, fields: Pose, world_from_node: dict[Entry, Floats], hidden: set[Entry]) -> Lines | None:
        """Join all the lines that are shown, since a drawing may have thousands of nodes."""
        shown, ends = list[Lines](), {entry: each.ends for entry, each in self._lines.items()}
        for mesh_node, cloud, copies in self._placed(ends, fields, world_from_node):
            assert isinstance(cloud, PointCloud)
            if mesh_node.node not in hidden:
                _, segments, has_material = self._lines[mesh_node.mesh]
                # glTF's default material is white, and unlit lines of that would vanish on a white page.
                plain = _WHITE if has_material else None
                lines = Lines(cloud.points, segments, plain if cloud.colors is None else cloud.colors[segments, :3])
                shown += map(lines._transformed, copies)
        return Lines._joined(shown) if shown else None

    def _animation(self, index: int) -> Animation:
        if index not in self._animations:
            self._animations[index] = Animation(self._document, self._document.root.children("animations")[index])
        return self._animations[index]

    def _read_lines(self, document: Document, entries: Iterable[Entry]) -> dict[Entry, LineSet]:
        found = read_lines(document, entries)
        placed = ((each, len(found[each.mesh].segments)) for each in self._mesh_nodes if each.mesh in found)
        total = sum(count * (1 if each.copies is None else len(each.copies)) for each, count in placed)
        with document.root.blamed():
            check_limit("segments", total, MAX_SEGMENTS)
        return found

    def _unless_damaged(
        self,
        read: Callable[[Document, Iterable[Entry]], dict[Entry, _Read]],
        what: str,
        lost: list[str],
        others: object,
    ) -> dict[Entry, _Read]:
        """Read points or lines. If they are damaged, and there are `others` to show, they are named as `lost`."""
        try:
            return read(self._document, (mesh_node.mesh for mesh_node in self._mesh_nodes))
        except FormatError as error:
            if not others:
                raise
            cause = str(error).removeprefix(f"{self._document.root.path}: ")
            lost.append(f"damaged {what} ({cause})")
            return {}

    def _deformed(
        self, mesh_node: MeshNode, deformable: Deformable, fields: Pose, world_from_node: dict[Entry, Floats]
    ) -> _Deformed:
        """A node keeps its mesh until its weights or its joints change, so that the mesh is not uploaded again."""
        node, weights = mesh_node.node, weights_of(mesh_node.mesh, mesh_node.node, fields)
        joints = mesh_node.skin.world_from_bound(world_from_node) if mesh_node.skin else None
        cause = weights.tobytes(), None if joints is None else (joints.tobytes(), bool(fields))
        if (last := self._last_deformed.get((node, deformable))) and last[0] == cause:
            return last[1]
        with node.blamed():
            deformed = (
                (deformable.morphed(weights), None)
                if joints is None
                else deformable.skinned(weights, joints, bool(fields))
            )
        self._last_deformed[node, deformable] = cause, deformed
        return deformed


def read_lights(document: Document, placed: dict[Entry, Floats], hidden: set[Entry]) -> list[Light | None]:
    """Read the KHR_lights_punctual lights on the `placed` nodes. Lux and candela become intensities unchanged.

    A light that is hidden, or that a scene has no room for, is None.
    """
    table = document.root.child("extensions").child(LIGHTS).children("lights")
    uses = {node: use for node in placed if (use := node.extension(LIGHTS))}
    lit = {node: use.link("light", table) for node, use in uses.items() if node not in hidden}
    if len(lit) > MAX_LIGHTS:
        document.left_out.appearance.append(f"all but the first {MAX_LIGHTS} of {len(lit):,} lights")
    lights = {node: _light(lit[node], placed[node])._changed(_is_from_file=True) for node in list(lit)[:MAX_LIGHTS]}
    return [lights.get(node) for node in uses]


def _light(entry: Entry, world_from_light: Floats) -> Light:
    kind = entry.choice("type", {"directional": DirectionalLight, "point": PointLight, "spot": SpotLight})
    position, direction = world_from_light[:3, 3], -world_from_light[:3, 2]
    color, intensity = entry.numbers("color", (1.0, 1.0, 1.0)), entry.number("intensity", 1)
    reach = entry.number("range", 0) or None
    with entry.blamed():
        if kind is DirectionalLight:
            return DirectionalLight(direction, color=color, intensity=intensity)
        if kind is PointLight:
            return PointLight(position, color=color, intensity=intensity, range=reach)
        # π/2 in single precision is a little over 90°.
        outer = min(math.degrees(entry.child("spot").number("outerConeAngle", math.pi / 4)), 90)
        inner = min(math.degrees(entry.child("spot").number("innerConeAngle", 0)), outer)
        return SpotLight(
            position, direction, inner_angle=inner, outer_angle=outer, color=color, intensity=intensity, range=reach
        )
