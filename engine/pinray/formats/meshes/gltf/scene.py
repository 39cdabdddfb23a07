"""A glTF file's default scene, at rest or as an animation poses it."""

import math
from collections.abc import Mapping
from pathlib import Path

import numpy as np

from pinray.arguments import Floats
from pinray.errors import FormatError
from pinray.formats.meshes.gltf.animation import Animation, span_of
from pinray.formats.meshes.gltf.deformation import Deformable, weights_of
from pinray.formats.meshes.gltf.document import Document
from pinray.formats.meshes.gltf.entry import Entry
from pinray.formats.meshes.gltf.extensions import LIGHTS, check_extensions
from pinray.formats.meshes.gltf.geometry import read_meshes
from pinray.formats.meshes.gltf.mesh_nodes import read_mesh_nodes
from pinray.formats.meshes.gltf.nodes import Pose, contradicted, hidden_nodes, shown_nodes, world_transforms
from pinray.formats.meshes.gltf.points import read_clouds
from pinray.formats.meshes.models import Clip, Model
from pinray.limits import MAX_LIGHTS
from pinray.scene import DirectionalLight, Light, PointLight, Scene, SpotLight

_IN_PLACE = np.eye(4)  # This places the meshes of a file that has no nodes.


class GltfModel(Model):
    """A glTF file. Its scene has an instance for each placed mesh, depth first, and then one for each mesh's points.

    No pose changes that order. Whatever is left out is named in one warning.
    """

    # Numbers that overflow become infinite, which the scene's own checks refuse by name.
    @np.errstate(all="ignore")
    def __init__(self, path: Path) -> None:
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
        self._meshes = read_meshes(document, (mesh_node.mesh for mesh_node in self._mesh_nodes))
        self._clouds = self._read_clouds()
        if not self._meshes and not self._clouds:
            only = "only lines, " if "lines" in document.left_out.geometry else ""
            raise root.error(f"holds {only}no triangles and no points")
        self._animations: dict[int, Animation] = {}

    @property
    def animation_names(self) -> list[str]:
        return [entry.name for entry in self._document.root.children("animations")]

    def clip(self, index: int) -> Clip:
        return Clip(*span_of(self._document, self._document.root.children("animations")[index]))

    def fingerprint(self) -> str:
        return self._document.fingerprint()

    @np.errstate(all="ignore")
    def scene(self, animation: int | None, time: float, joints: Mapping[str, float]) -> Scene:
        document, root = self._document, self._document.root
        pose = {} if animation is None else self._animation(animation).pose(time)
        world_from_node = world_transforms(root, pose) if pose else self._at_rest
        hidden = hidden_nodes(root, self._shown, pose)
        lit = {node: world_from_node[node] for node in self._shown if node not in hidden}

        scene = Scene(lights=read_lights(document, lit))
        self._place(scene, self._meshes, pose, world_from_node, hidden)
        mesh_count = len(scene.instances)
        self._place(scene, self._clouds, pose, world_from_node, hidden)
        scene._trailing_clouds = len(scene.instances) - mesh_count if self._meshes else 0
        document.left_out.warn(root.path)
        return scene

    def _animation(self, index: int) -> Animation:
        if index not in self._animations:
            self._animations[index] = Animation(self._document, self._document.root.children("animations")[index])
        return self._animations[index]

    def _read_clouds(self) -> dict[Entry, Deformable]:
        try:
            return read_clouds(self._document, (mesh_node.mesh for mesh_node in self._mesh_nodes))
        except FormatError as error:
            if not self._meshes:
                raise
            cause = str(error).removeprefix(f"{self._document.root.path}: ")
            self._document.left_out.geometry.append(f"damaged points ({cause})")
            return {}

    def _place(
        self,
        scene: Scene,
        deformables: dict[Entry, Deformable],
        pose: Pose,
        world_from_node: dict[Entry, Floats],
        hidden: set[Entry],
    ) -> None:
        for mesh_node in (each for each in self._mesh_nodes if each.mesh in deformables):
            node, deformable = mesh_node.node, deformables[mesh_node.mesh]
            weights = weights_of(mesh_node.mesh, node, pose)
            with node.blamed():
                if mesh_node.skin:
                    joints = mesh_node.skin.world_from_bound(world_from_node)
                    mesh, transform = deformable.skinned(weights, joints, is_animated=bool(pose))
                else:
                    mesh, transform = deformable.morphed(weights), world_from_node.get(node, _IN_PLACE)
                for world_from_mesh in [transform] if mesh_node.copies is None else transform @ mesh_node.copies:
                    instance_id = scene.add(mesh, world_from_mesh, name=node.name or mesh.name)
                    if node in hidden:
                        scene.set_visible(instance_id, False)


def read_lights(document: Document, placed: dict[Entry, Floats]) -> list[Light]:
    """Read the KHR_lights_punctual lights on the `placed` nodes. Lux and candela become intensities unchanged."""
    table = document.root.child("extensions").child(LIGHTS).children("lights")
    lit = [(use.link("light", table), pose) for node, pose in placed.items() if (use := node.extension(LIGHTS))]
    if len(lit) > MAX_LIGHTS:
        document.left_out.appearance.append(f"all but the first {MAX_LIGHTS} of {len(lit):,} lights")
    return [_light(entry, pose)._changed(_is_from_file=True) for entry, pose in lit[:MAX_LIGHTS]]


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
