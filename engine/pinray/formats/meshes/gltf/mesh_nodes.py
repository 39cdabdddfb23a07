"""Where each mesh is placed: by its node, by its skin, or many times by EXT_mesh_gpu_instancing."""

from dataclasses import dataclass

import numpy as np

from pinray.arguments import Floats
from pinray.formats.meshes.gltf.accessors import read_finite
from pinray.formats.meshes.gltf.document import Document
from pinray.formats.meshes.gltf.entry import Entry
from pinray.formats.meshes.gltf.extensions import INSTANCING
from pinray.formats.meshes.gltf.nodes import composed
from pinray.limits import MAX_INSTANCES, check_limit

_AT_REST = {"TRANSLATION": (0, 0, 0), "ROTATION": (0, 0, 0, 1), "SCALE": (1, 1, 1)}


@dataclass(frozen=True)
class Skin:
    joints: list[Entry]
    joint_from_bound: Floats  # These (joints, 4, 4) are glTF's inverse bind matrices.

    def world_from_bound(self, world_from_node: dict[Entry, Floats]) -> Floats:
        return np.array([world_from_node[joint] for joint in self.joints]) @ self.joint_from_bound


@dataclass(frozen=True)
class MeshNode:
    """A node that has a mesh. With a skin, its own transform is not used. `copies` are (N, 4, 4), within the node."""

    node: Entry
    mesh: Entry
    skin: Skin | None = None
    copies: Floats | None = None


def read_mesh_nodes(document: Document, shown: list[Entry]) -> list[MeshNode]:
    if not document.root.children("nodes"):
        return [MeshNode(mesh, mesh) for mesh in document.root.children("meshes")]
    nodes = [node for node in shown if "mesh" in node]
    with document.root.blamed():
        check_limit("instances", sum(_copy_count(document, node) for node in nodes), MAX_INSTANCES)
    return [
        MeshNode(
            node,
            document.follow(node, "mesh", "meshes"),
            _skin(document, document.follow(node, "skin", "skins")) if "skin" in node else None,
            _node_from_copies(document, node) if _copy_accessors(document, node) else None,
        )
        for node in nodes
    ]


def _skin(document: Document, skin: Entry) -> Skin:
    if not (joints := skin.links("joints", document.root.children("nodes"))):
        raise skin.error("has no joints")
    matrices = np.tile(np.eye(4), (len(joints), 1, 1))
    if "inverseBindMatrices" in skin:
        columns = read_finite(document, document.follow(skin, "inverseBindMatrices", "accessors"), "MAT4")
        if len(columns) < len(joints):
            raise skin.error(f"has {len(joints):,} joints, but only {len(columns):,} inverse bind matrices")
        matrices[:, :3] = columns[: len(joints)].reshape(-1, 4, 4).transpose(0, 2, 1)[:, :3]
    return Skin(joints, matrices)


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
