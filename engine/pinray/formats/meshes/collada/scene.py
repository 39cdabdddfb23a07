"""A COLLADA file's scene: its nodes, and where they place its geometries."""

from collections.abc import Iterator
from pathlib import Path
from typing import Any
from xml.etree.ElementTree import Element

import numpy as np

from pinray.arguments import Floats
from pinray.errors import InputError
from pinray.formats.meshes.collada.document import Document
from pinray.formats.meshes.collada.geometry import Meshes, numbers_in
from pinray.formats.meshes.safe_xml import name_of
from pinray.limits import MAX_INSTANCES, check_limit
from pinray.scene import Scene
from pinray.scene.instance import turn_about

_PLACING = ("instance_geometry", "instance_controller")
_NOT_TRANSFORMS = ("node", "instance_node", *_PLACING, "asset", "extra", "evaluate_scene")

Placed = tuple[str, Any, Element, Floats]
"""A node's name, pycollada's geometry, the element that places it, and its `world_from_mesh`."""


@np.errstate(all="ignore")
def read_collada(path: Path) -> Scene:
    """Read one instance for each placed geometry, depth first, in metres."""
    document = Document(path)
    meshes, scene = Meshes(document), Scene(up=document.up)
    try:
        for name, geometry, instance, world_from_mesh in _Nodes(document).placed():
            if mesh := meshes.of(geometry, instance):
                scene.add(mesh, world_from_mesh, name=name or mesh.name)
    except InputError as error:
        raise document.error(str(error)) from None
    except RecursionError:
        raise document.error("its nodes nest too deeply, or hold themselves") from None
    if not scene.instances:
        raise document.error("; ".join(["holds no triangles", *dict.fromkeys(document.left_out.geometry)]))
    document.left_out.warn(path)
    return scene


class _Nodes:
    def __init__(self, document: Document) -> None:
        self._document, self._left_out = document, document.left_out
        self._by_url = {f"#{node.get('id')}": node for node in reversed(document.graph.findall(".//{*}node[@id]"))}
        self._counts: dict[Element, int] = {}

    def placed(self) -> Iterator[Placed]:
        """Yield the default scene's geometries, depth first, or all the geometries if the file has no scene."""
        graph, in_metres = self._document.graph, np.diag([self._document.unit] * 3 + [1.0])
        if not (scenes := graph.findall("*/{*}visual_scene")):
            yield from (("", each, Element("unbound"), in_metres) for each in self._document.parsed.geometries)
            return
        if len(scenes) > 1:
            self._left_out.harmless.append("all scenes but the default one")
        urls = [each.get("url") for each in graph.iterfind("{*}scene/{*}instance_visual_scene")]
        scene = next((each for each in scenes if f"#{each.get('id')}" in urls), scenes[0])
        if urls and f"#{scene.get('id')}" not in urls:
            self._left_out.geometry.append(f"the scene {urls[0]!r}, which is not in this file")
        check_limit("instances", self._count(scene), MAX_INSTANCES)
        for node in self._children(scene):
            yield from self._below(node, "", in_metres)

    def _children(self, node: Element) -> Iterator[Element]:
        """Yield the nodes and placed geometries in a node. An <instance_node> stands for the one that it names."""
        for child in node:
            if (kind := name_of(child)) in ("node", *_PLACING):
                yield child
            elif kind == "instance_node" and child.get("url") in self._by_url:
                yield self._by_url[child.attrib["url"]]
            elif kind == "instance_node":
                self._left_out.geometry.append(f"the node {child.get('url')!r}, which is not in this file")

    def _count(self, node: Element) -> int:
        """Count a node's geometries before the tree is walked, since a small file can use one a great many times."""
        if node not in self._counts:
            self._counts[node] = 1 if name_of(node) in _PLACING else sum(map(self._count, self._children(node)))
        return self._counts[node]

    def _below(self, node: Element, name: str, world_from_node: Floats) -> Iterator[Placed]:
        if name_of(node) in _PLACING:
            yield from self._geometry(node, name, world_from_node)
        elif self._count(node):
            name = node.get("name") or node.get("id") or name
            if node.findtext("{*}extra/*/{*}visibility", "").strip() in ("0", "false"):
                self._left_out.geometry.append(f"that the node {name!r} is hidden")
            for transform in (each for each in node if name_of(each) not in _NOT_TRANSFORMS):
                world_from_node = world_from_node @ self._matrix_of(transform, name)
            for child in self._children(node):
                yield from self._below(child, name, world_from_node)

    def _geometry(self, instance: Element, name: str, world_from_node: Floats) -> Iterator[Placed]:
        parsed, url = self._document.parsed, instance.get("url", "")
        is_plain = name_of(instance) == "instance_geometry"
        found = (parsed.geometries if is_plain else parsed.controllers).get(url[1:]) if url.startswith("#") else None
        if found is None:
            self._left_out.geometry.append(f"the geometry {url!r}, which is not in this file or cannot be read")
        elif is_plain:
            yield name, found, instance, world_from_node
        else:
            self._left_out.geometry.append("skins and morphs, whose meshes stay as they were bound")
            geometry = getattr(found, "geometry", None) or found.source_geometry
            yield name, geometry, instance, world_from_node @ getattr(found, "bind_shape_matrix", np.eye(4))

    def _matrix_of(self, transform: Element, name: str) -> Floats:
        kind, matrix = name_of(transform), np.eye(4)
        try:
            if kind == "matrix":
                matrix = numbers_in(transform).reshape(4, 4)
            elif kind == "translate":
                matrix[:3, 3] = numbers_in(transform).reshape(3)
            elif kind == "scale":
                matrix[:3, :3] = np.diag(numbers_in(transform).reshape(3))
            elif kind == "rotate":
                values = numbers_in(transform).reshape(4)
                matrix[:3, :3] = turn_about(values[:3], np.radians(values[3]))
            else:
                self._left_out.geometry.append(f"the <{kind}> of the node {name!r}")
        except ValueError:
            self._left_out.geometry.append(f"the damaged <{kind}> of the node {name!r}")
        return matrix
