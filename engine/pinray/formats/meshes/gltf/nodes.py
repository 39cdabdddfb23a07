"""The node hierarchy: which nodes the scene shows, and where they are."""

import numpy as np
from numpy.typing import ArrayLike

from pinray.arguments import Floats
from pinray.errors import FormatError
from pinray.formats.meshes.gltf.entry import Entry
from pinray.formats.meshes.gltf.extensions import VISIBILITY
from pinray.formats.names import told_apart
from pinray.limits import MAX_NODE_DEPTH, check_limit

Pose = dict[tuple[Entry, str], Floats]
"""The fields of nodes and meshes that an animation sets, in place of the file's own values."""

_AT_REST = {"translation": (0, 0, 0), "rotation": (0, 0, 0, 1), "scale": (1, 1, 1)}
_IDENTITY = tuple(np.eye(4).flat)


def world_transforms(root: Entry, pose: Pose) -> dict[Entry, Floats]:
    """Compute every node's `world_from_node`, depth first. The nodes must form trees."""
    nodes = root.children("nodes")
    parent_from_node = dict(zip(nodes, _local_transforms(nodes, pose), strict=True))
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


def contradicted(nodes: list[Entry]) -> list[Entry]:
    """Return the nodes that have a matrix and also another translation, rotation or scale, which glTF forbids."""

    def is_contradicted(node: Entry) -> bool:
        parts = composed(*(node.numbers(field, rest) for field, rest in _AT_REST.items()))[0].T.ravel()
        return not any(np.allclose(parts, each, atol=1e-5) for each in (_IDENTITY, node.numbers("matrix", _IDENTITY)))

    both = (node for node in nodes if "matrix" in node and any(field in node for field in _AT_REST))
    return list(filter(is_contradicted, both))


def shown_nodes(root: Entry) -> list[Entry]:
    """Return the default scene's nodes, depth first, or all the nodes if the file has no scene."""
    nodes, scenes = root.children("nodes"), root.children("scenes")
    if not scenes:
        return nodes
    scene = root.link("scene", scenes) if "scene" in root else scenes[0]
    return descendants(root, scene.links("nodes", nodes))


def named_nodes(root: Entry) -> dict[str, Entry]:
    """Give every node a name of its own. Node 3 is "node_3" if it has none, and the second "wheel" is "wheel~2"."""
    nodes, names = root.children("nodes"), list[str]()
    for index, node in enumerate(nodes):
        try:
            names.append(node.name or f"node_{index}")
        except FormatError:  # A name that is not text is no reason to refuse a file.
            names.append(f"node_{index}")
    return dict(zip(told_apart(names), nodes, strict=True))


def hidden_nodes(root: Entry, shown: list[Entry], pose: Pose) -> set[Entry]:
    """Return the nodes that KHR_node_visibility hides, with their descendants."""

    def is_visible(node: Entry) -> bool:
        if (node, "visible") in pose:
            return bool(pose[node, "visible"][0])
        return (extension := node.extension(VISIBILITY)) is None or extension.flag("visible", True)

    return set(descendants(root, [node for node in shown if not is_visible(node)]))


def descendants(root: Entry, tops: list[Entry]) -> list[Entry]:
    """Return these nodes and all below them, depth first."""
    nodes, found, stack = root.children("nodes"), dict[Entry, None](), tops[::-1]
    while stack:
        if (node := stack.pop()) not in found:
            found[node] = None
            stack += node.links("children", nodes)[::-1]
    return list(found)


def composed(translations: ArrayLike, rotations: ArrayLike, scales: ArrayLike) -> Floats:
    """Build (N, 4, 4) transforms that scale, then rotate by xyzw quaternions, then translate."""
    quaternions = np.reshape(rotations, (-1, 4)).astype(np.float64)
    lengths = np.linalg.norm(quaternions, axis=1, keepdims=True)
    quaternions /= np.where(lengths > 0, lengths, 1)
    cross = np.cross(np.eye(3), quaternions[:, None, :3])
    turns = np.eye(3) + 2 * (quaternions[:, 3, None, None] * cross + cross @ cross)
    transforms = np.tile(np.eye(4), (len(turns), 1, 1))
    transforms[:, :3, :3] = turns * np.reshape(scales, (-1, 1, 3))
    transforms[:, :3, 3] = np.reshape(translations, (-1, 3))
    return transforms


def _local_transforms(nodes: list[Entry], pose: Pose) -> Floats:
    def of_each(field: str) -> Floats:
        return np.array([pose.get((node, field), node.numbers(field, _AT_REST[field])) for node in nodes])

    transforms = composed(*map(of_each, _AT_REST))
    for node, transform in zip(nodes, transforms, strict=True):
        if "matrix" in node:
            matrix = np.reshape(node.numbers("matrix", _IDENTITY), (4, 4)).T
            if np.abs(matrix[3] - (0, 0, 0, 1)).max() > 1e-4:
                raise node.error(f"matrix must be affine and column-major, but its last row is {matrix[3].tolist()}")
            transform[:3] = _overruled(
                matrix, {field: pose[node, field] for field in _AT_REST if (node, field) in pose}
            )
    return transforms


def _overruled(matrix: Floats, fields: dict[str, Floats]) -> Floats:
    """Animate a node that has a matrix, which glTF forbids but exporters do. The matrix gives what is not animated."""
    if not fields:
        return matrix[:3]
    scale = np.linalg.norm(matrix[:3, :3], axis=0) * (np.sign(np.linalg.det(matrix)) or 1, 1, 1)
    turn = matrix[:3, :3] / np.where(scale == 0, 1, scale)
    if "rotation" in fields:
        turn = composed((0, 0, 0), fields["rotation"], (1, 1, 1))[0, :3, :3]
    return np.column_stack([turn * fields.get("scale", scale), fields.get("translation", matrix[:3, 3])])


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
