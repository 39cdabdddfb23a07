"""A COLLADA file's scene: its nodes, and where they place its geometries."""

from collections.abc import Iterator
from pathlib import Path
from typing import Any

import numpy as np

from pinray.arguments import Floats
from pinray.errors import InputError
from pinray.formats.meshes.collada.document import Document
from pinray.formats.meshes.collada.geometry import Meshes, numbers_in
from pinray.formats.meshes.safe_xml import name_of
from pinray.limits import MAX_INSTANCES, check_limit
from pinray.scene import Scene
from pinray.scene.instance import turn_about


@np.errstate(all="ignore")
def read_collada(path: Path) -> Scene:
    """Read one instance for each placed geometry, depth first, in metres."""
    document = Document(path)
    meshes, scene = Meshes(document), Scene(up=document.up)
    try:
        for name, geometry, bindings, world_from_mesh in _placed(document):
            if mesh := meshes.of(geometry, bindings):
                scene.add(mesh, world_from_mesh, name=name or mesh.name)
    except InputError as error:
        raise document.error(str(error)) from None
    except RecursionError:
        raise document.error("its nodes nest too deeply, or hold themselves") from None
    if not scene.instances:
        raise document.error("; ".join(["holds no triangles", *dict.fromkeys(document.left_out.geometry)]))
    document.left_out.warn(path)
    return scene


def _placed(document: Document) -> Iterator[tuple[str, Any, list[Any], Floats]]:
    """Yield each placed geometry as its node's name, the geometry, its material bindings and its transform."""
    parsed, kinds = document.parsed, document.library.scene
    in_metres = np.diag([document.unit] * 3 + [1.0])
    if not parsed.scenes:
        yield from (("", geometry, [], in_metres) for geometry in parsed.geometries)
        return
    tops = (parsed.scene or parsed.scenes[0]).nodes
    counts: dict[int, int] = {}
    check_limit("instances", sum(_count(node, counts) for node in tops), MAX_INSTANCES)

    def below(node: Any, name: str, world_from_node: Floats) -> Iterator[tuple[str, Any, list[Any], Floats]]:
        if isinstance(node, kinds.GeometryNode):
            yield name, node.geometry, node.materials, world_from_node
        elif isinstance(node, kinds.ControllerNode):
            document.left_out.geometry.append("skins and morphs, whose meshes stay as they were bound")
            controller = node.controller
            geometry = getattr(controller, "geometry", None) or controller.source_geometry
            yield name, geometry, node.materials, world_from_node @ getattr(controller, "bind_shape_matrix", np.eye(4))
        elif isinstance(node, kinds.Node):
            node = getattr(node, "node", node)  # An <instance_node> stands for the one that it names.
            for transform in node.transforms:
                world_from_node = world_from_node @ _matrix_of(transform, document)
            for child in node.children:
                yield from below(child, node.xmlnode.get("name") or node.id or name, world_from_node)

    for top in tops:
        yield from below(top, "", in_metres)


def _count(node: Any, known: dict[int, int]) -> int:
    """Count a node's leaves before the tree is walked, since a small file can use one node a great many times."""
    if id(node) not in known:
        known[id(node)] = sum(_count(child, known) for child in getattr(node, "children", ())) or 1
    return known[id(node)]


def _matrix_of(transform: Any, document: Document) -> Floats:
    """Parse a transform again, since pycollada's single precision is too coarse for map coordinates."""
    values, kind = numbers_in(transform.xmlnode), name_of(transform.xmlnode)
    matrix = np.eye(4)
    if kind == "matrix":
        return values.reshape(4, 4)
    if kind == "translate":
        matrix[:3, 3] = values
    elif kind == "scale":
        matrix[:3, :3] = np.diag(values)
    elif kind == "rotate":
        matrix[:3, :3] = turn_about(values[:3], np.radians(values[3]))
    else:
        document.left_out.geometry.append(f"a <{kind}> transform")
    return matrix
