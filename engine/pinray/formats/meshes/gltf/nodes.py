"""The node hierarchy: which nodes the scene shows, and where they are."""

import numpy as np
from numpy.typing import ArrayLike

from pinray.arguments import Floats
from pinray.formats.meshes.gltf.entry import Entry
from pinray.limits import MAX_NODE_DEPTH, check_limit

_IDENTITY = tuple(np.eye(4).flat)


def world_transforms(root: Entry) -> dict[Entry, Floats]:
    """Every node's `world_from_node`, depth first. Nodes must form trees."""
    nodes = root.children("nodes")
    parent_from_node = dict(zip(nodes, _local_transforms(nodes), strict=True))
    parents = _parents(nodes)
    world_from_node: dict[Entry, Floats] = {}
    stack = [(node, np.eye(4), 1) for node in reversed(nodes) if node not in parents]
    with root.blamed():
        while stack:
            node, world_from_parent, depth = stack.pop()
            check_limit("levels of nodes", depth, MAX_NODE_DEPTH)
            world_from_node[node] = transform = world_from_parent @ parent_from_node[node]
            stack += [(child, transform, depth + 1) for child in reversed(node.links("children", nodes))]
    for node in nodes:
        if node not in world_from_node:
            raise node.error("is part of a cycle of children, or hangs from one")
    return world_from_node


def shown_nodes(root: Entry) -> list[Entry]:
    """The default scene's nodes, depth first; all nodes if the file has no scene."""
    nodes, scenes = root.children("nodes"), root.children("scenes")
    if not scenes:
        return nodes
    scene = root.link("scene", scenes) if "scene" in root else scenes[0]
    shown: dict[Entry, None] = {}
    stack = scene.links("nodes", nodes)[::-1]
    while stack:
        if (node := stack.pop()) not in shown:
            shown[node] = None
            stack += node.links("children", nodes)[::-1]
    return list(shown)


def composed(translations: ArrayLike, rotations: ArrayLike, scales: ArrayLike) -> Floats:
    """The (N, 4, 4) transforms that scale, rotate by xyzw quaternions, then translate."""
    quaternions = np.reshape(rotations, (-1, 4)).astype(np.float64)
    lengths = np.linalg.norm(quaternions, axis=1, keepdims=True)
    quaternions /= np.where(lengths > 0, lengths, 1)
    cross = np.cross(np.eye(3), quaternions[:, None, :3])
    turns = np.eye(3) + 2 * (quaternions[:, 3, None, None] * cross + cross @ cross)
    transforms = np.tile(np.eye(4), (len(turns), 1, 1))
    transforms[:, :3, :3] = turns * np.reshape(scales, (-1, 1, 3))
    transforms[:, :3, 3] = np.reshape(translations, (-1, 3))
    return transforms


def _local_transforms(nodes: list[Entry]) -> Floats:
    transforms = composed(
        [node.numbers("translation", (0, 0, 0)) for node in nodes],
        [node.numbers("rotation", (0, 0, 0, 1)) for node in nodes],
        [node.numbers("scale", (1, 1, 1)) for node in nodes],
    )
    for node, transform in zip(nodes, transforms, strict=True):
        if "matrix" in node:
            matrix = np.reshape(node.numbers("matrix", _IDENTITY), (4, 4)).T
            if np.abs(matrix[3] - (0, 0, 0, 1)).max() > 1e-4:
                raise node.error(f"matrix must be affine and column-major, but its last row is {matrix[3].tolist()}")
            transform[:3] = matrix[:3]
    return transforms


def _parents(nodes: list[Entry]) -> dict[Entry, Entry]:
    parents: dict[Entry, Entry] = {}
    for node in nodes:
        for child in node.links("children", nodes):
            if child in parents:
                raise child.error(
                    f"is a child of {parents[child].place} and again of {node.place}: a second parent or a cycle"
                )
            parents[child] = node
    return parents
