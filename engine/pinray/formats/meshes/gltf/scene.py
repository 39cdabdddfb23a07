"""A glTF file's default scene."""

import warnings
from collections.abc import Mapping
from pathlib import Path

import numpy as np

from pinray.errors import FormatError, PinrayWarning
from pinray.formats.meshes.gltf.document import Document
from pinray.formats.meshes.gltf.draco import DRACO
from pinray.formats.meshes.gltf.entry import Entry
from pinray.formats.meshes.gltf.geometry import read_meshes
from pinray.formats.meshes.gltf.lights import LIGHTS, read_lights
from pinray.formats.meshes.gltf.materials import EMISSIVE_STRENGTH, SPECULAR_GLOSSINESS, UNLIT
from pinray.formats.meshes.gltf.nodes import shown_nodes, world_transforms
from pinray.formats.meshes.gltf.placements import INSTANCING, Placement, read_placements
from pinray.formats.meshes.gltf.points import read_clouds
from pinray.formats.meshes.gltf.textures import TEXTURE_TRANSFORM, WEBP
from pinray.scene import Geometry, Scene

_EXTENSIONS = {
    DRACO,
    EMISSIVE_STRENGTH,
    INSTANCING,
    "KHR_mesh_quantization",
    LIGHTS,
    SPECULAR_GLOSSINESS,
    TEXTURE_TRANSFORM,
    UNLIT,
    WEBP,
}
_MOST_NAMED = 12


def read_gltf(path: Path) -> Scene:
    """One instance for each placed mesh, depth first, and then for each one's points.

    Whatever is left out is named in one warning.
    """
    document = Document(path)
    _check_features(document)
    # Numbers that overflow become infinite, which the scene's own checks refuse by name.
    with np.errstate(all="ignore"):
        scene = _build(document)
    if not scene.instances:
        raise document.root.error(
            f"holds {'only lines, ' if 'lines' in document.left_out else ''}no triangles and no points"
        )
    if document.left_out:
        warnings.warn(f"{path}: left out: {_listed(document.left_out)}", PinrayWarning, stacklevel=2)
    return scene


def _build(document: Document) -> Scene:
    world_from_node, shown = world_transforms(document.root), shown_nodes(document.root)
    placements = read_placements(document, shown, world_from_node)
    meshes = read_meshes(document, (placement.mesh for placement in placements))

    scene = Scene(lights=read_lights(document, {node: world_from_node[node] for node in shown}))
    _place(scene, placements, meshes)
    mesh_count = len(scene.instances)
    try:
        _place(scene, placements, read_clouds(document, (placement.mesh for placement in placements)))
    except FormatError as error:
        if not meshes:
            raise
        document.left_out.append(f"damaged points ({str(error).removeprefix(f'{document.root.path}: ')})")
    scene._trailing_clouds = len(scene.instances) - mesh_count if meshes else 0
    return scene


def _place(scene: Scene, placements: list[Placement], meshes: Mapping[Entry, Geometry]) -> None:
    for placement in placements:
        if mesh := meshes.get(placement.mesh):
            with placement.node.blamed():
                for world_from_mesh in placement.world_from_mesh:
                    scene.add(mesh, world_from_mesh, name=placement.node.name or mesh.name)


def _check_features(document: Document) -> None:
    root = document.root
    if required := [repr(name) for name in root.texts("extensionsRequired") if name not in _EXTENSIONS]:
        raise root.error(f"requires what pinray does not read: {_listed(required)}")
    document.left_out += [f"the extension {name!r}" for name in root.texts("extensionsUsed") if name not in _EXTENSIONS]
    if root.children("animations"):
        document.left_out.append("animation")
    if len(root.children("scenes")) > 1:
        document.left_out.append("all scenes but the default one")


def _listed(items: list[str]) -> str:
    distinct = list(dict.fromkeys(items))
    rest = len(distinct) - _MOST_NAMED
    return "; ".join(distinct[:_MOST_NAMED]) + (f"; and {rest:,} more" if rest > 0 else "")
