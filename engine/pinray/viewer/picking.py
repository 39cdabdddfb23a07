"""What lies under the cursor."""

import math
from collections.abc import Iterator
from dataclasses import dataclass, field, replace
from typing import Any, Self

import numpy as np

from pinray.arguments import Floats
from pinray.camera import Camera
from pinray.raster.screen import Hit
from pinray.scene import Instance, PointCloud, Scene
from pinray.scene.color import srgb_bytes
from pinray.scene.instance import affine_inverse, in_world

_MOST_ATTRIBUTES_SHOWN = 12


@dataclass(frozen=True, eq=False)
class Pick:
    """A pixel's values in the channels of the same names, and the `attributes` of its point or triangle.

    A triangle has its face attributes, and the vertex attributes of its nearest corner.
    """

    pixel: tuple[int, int]
    instance_id: int
    object_id: int
    name: str
    triangle_id: int
    point_id: int
    depth: float
    distance: float
    position: Floats
    attributes: dict[str, Any]
    _instance: Instance = field(repr=False)

    @classmethod
    def of(cls, scene: Scene, camera: Camera, pixel: tuple[int, int], hit: Hit) -> Self:
        instance = scene.instances[hit.instance_id]
        mesh, vertex, attributes = instance.mesh, hit.row, {}
        if isinstance(mesh, PointCloud):
            rows, position = (-1, hit.row), in_world(instance, mesh.points[hit.row])
        else:
            rows, position, face = (hit.row, -1), hit_point(camera, np.add(pixel, 0.5), hit), mesh.faces[hit.row]
            vertex = face[np.linalg.norm(in_world(instance, mesh.vertices[face]) - position, axis=1).argmin()]
            attributes = {name: values[hit.row] for name, values in mesh.face_attributes.items()}
        attributes = {name: values[vertex] for name, values in mesh.vertex_attributes.items()} | attributes
        ids = hit.instance_id, instance.object_id, instance.name, *rows
        return cls(pixel, *ids, hit.depth, hit.distance, position, attributes, instance)

    @property
    def hit(self) -> Hit:
        return Hit(self.instance_id, max(self.triangle_id, self.point_id), self.depth, self.distance)

    @property
    def corners(self) -> Floats | None:
        """The triangle's corners in the world, or None for a point."""
        mesh = self._instance.mesh
        return in_world(self._instance, mesh.vertices[mesh.faces[self.triangle_id]]) if self.point_id < 0 else None

    def carried_into(self, scene: Scene) -> Self | None:
        """Return the pick where its instance has moved to, or None if that is hidden or has another mesh."""
        old, instances = self._instance, scene.instances
        new = instances[self.instance_id] if self.instance_id < len(instances) else None
        if new is old:
            return self
        if new is None or new.mesh is not old.mesh or not new.visible:
            return None
        in_mesh = affine_inverse(old.world_from_mesh) @ np.append(self.position, 1)
        return replace(self, position=in_world(new, in_mesh[:3]), _instance=new)

    def facts(self, before: "Pick | None") -> tuple[tuple[str, str], ...]:
        """Labels and values to show, with the distance from the pick before."""
        measured = [("from the last pick", f"{math.dist(before.position, self.position):.6g}")] if before else []
        return (
            ("pixel", "({}, {})".format(*self.pixel)),
            ("instance", f"{self.instance_id} {self.name!r}" if self.name else str(self.instance_id)),
            *self._primitive_facts(),
            ("depth", f"{self.depth:.6g}"),
            ("position", coordinates(self.position, abs(self.distance) * 1e-5)),
            *self._properties(),
            *measured,
        )

    def _primitive_facts(self) -> list[tuple[str, str]]:
        mesh = self._instance.mesh
        if isinstance(mesh, PointCloud):
            return [("point", str(self.point_id))]
        return [("triangle", str(self.triangle_id)), ("source face", str(mesh.source_face[self.triangle_id]))]

    def _properties(self) -> Iterator[tuple[str, str]]:
        mesh = self._instance.mesh
        if isinstance(mesh, PointCloud) and mesh.colors is not None:
            yield "color", _spelled(srgb_bytes(mesh.colors[self.point_id]))
        for name, value in list(self.attributes.items())[:_MOST_ATTRIBUTES_SHOWN]:
            yield name if name.isprintable() else repr(name), _spelled(value)
        if len(self.attributes) > _MOST_ATTRIBUTES_SHOWN:
            yield "and", f"{len(self.attributes) - _MOST_ATTRIBUTES_SHOWN:,} more"


def _spelled(value: Any) -> str:
    numbers = [
        str(each) if value.dtype.kind != "f" else f"{each:.{np.finfo(value.dtype).precision}g}" for each in value.flat
    ]
    return "".join(numbers) if value.ndim == 0 else f"({', '.join(numbers[:4] + ['...'] * (len(numbers) > 4))})"


def hit_point(camera: Camera, uv: Floats, hit: Hit) -> Floats:
    origin, direction = camera.rays(uv)
    return origin + hit.distance * direction


def coordinates(point: Floats, precision: float) -> str:
    """Format a point with as many decimals as are needed to show a length of `precision`."""
    decimals = int(np.clip(math.ceil(-math.log10(precision or 1)), 0, 15))
    return "({})".format(", ".join(f"{value:z.{decimals}f}" for value in point))
