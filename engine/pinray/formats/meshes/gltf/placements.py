"""Where each mesh is placed: by its node, by its skin, or many times by EXT_mesh_gpu_instancing."""

from dataclasses import dataclass

import numpy as np

from pinray.arguments import Floats
from pinray.formats.meshes.gltf.accessors import read_finite
from pinray.formats.meshes.gltf.document import Document
from pinray.formats.meshes.gltf.entry import Entry
from pinray.formats.meshes.gltf.nodes import composed
from pinray.limits import MAX_INSTANCES, check_limit

INSTANCING = "EXT_mesh_gpu_instancing"

_AT_REST = {"TRANSLATION": (0, 0, 0), "ROTATION": (0, 0, 0, 1), "SCALE": (1, 1, 1)}


@dataclass(frozen=True)
class Placement:
    """A node's mesh, with the (N, 4, 4) transforms of its copies."""

    node: Entry
    mesh: Entry
    world_from_mesh: Floats


def read_placements(document: Document, shown: list[Entry], world_from_node: dict[Entry, Floats]) -> list[Placement]:
    if not world_from_node:
        return [Placement(mesh, mesh, np.eye(4)[None]) for mesh in document.root.children("meshes")]
    nodes = [node for node in shown if "mesh" in node]
    with document.root.blamed():
        check_limit("instances", sum(_copy_count(document, node) for node in nodes), MAX_INSTANCES)
    placements = []
    for node in nodes:
        transform = _skin_transform(document, node, world_from_node) if "skin" in node else world_from_node[node]
        copies = transform @ _node_from_copies(document, node) if _copy_accessors(document, node) else transform[None]
        placements.append(Placement(node, document.follow(node, "mesh", "meshes"), copies))
    return placements


def _skin_transform(document: Document, node: Entry, world_from_node: dict[Entry, Floats]) -> Floats:
    """A skinned mesh ignores its node. It follows its first joint here, which is exact in the pose it was bound in."""
    document.left_out.append("skins")
    skin = document.follow(node, "skin", "skins")
    joints = skin.links("joints", document.root.children("nodes"))
    joint_from_mesh = np.eye(4)[None]
    if "inverseBindMatrices" in skin:
        columns = read_finite(document, document.follow(skin, "inverseBindMatrices", "accessors"), "MAT4")
        joint_from_mesh = columns.reshape(-1, 4, 4).transpose(0, 2, 1)
    if not joints or not len(joint_from_mesh):
        raise skin.error("has no joints")
    transform: Floats = world_from_node[joints[0]] @ np.vstack([joint_from_mesh[0, :3], (0, 0, 0, 1)])
    return transform


def _copy_accessors(document: Document, node: Entry) -> dict[str, Entry]:
    if (extension := node.extension(INSTANCING)) is None:
        return {}
    attributes = extension.child("attributes")
    return {semantic: document.follow(attributes, semantic, "accessors") for semantic in attributes}


def _copy_count(document: Document, node: Entry) -> int:
    counts = {accessor.integer("count") for accessor in _copy_accessors(document, node).values()}
    if len(counts) > 1:
        raise node.error(f"the attributes of {INSTANCING} differ in length: {sorted(counts)}")
    return counts.pop() if counts else 1


def _node_from_copies(document: Document, node: Entry) -> Floats:
    accessors, count = _copy_accessors(document, node), _copy_count(document, node)
    translations, rotations, scales = (
        read_finite(document, accessors[semantic], f"VEC{len(rest)}")
        if semantic in accessors
        else np.tile(rest, (count, 1))
        for semantic, rest in _AT_REST.items()
    )
    return composed(translations, rotations, scales)
