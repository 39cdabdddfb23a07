"""What lies under the cursor."""

import math
from dataclasses import dataclass

import numpy as np

from pinray.arguments import Floats
from pinray.camera import Camera
from pinray.raster.screen import Hit
from pinray.scene import PointCloud, Scene
from pinray.scene.instance import in_world


@dataclass(frozen=True, eq=False)
class Pick:
    pixel: tuple[int, int]
    hit: Hit
    name: str
    source_face: int | None  # It is None for a point of a cloud.
    position: Floats
    corners: Floats | None

    @classmethod
    def of(cls, scene: Scene, camera: Camera, pixel: tuple[int, int], hit: Hit) -> "Pick":
        instance = scene.instances[hit.instance_id]
        mesh = instance.mesh
        if isinstance(mesh, PointCloud):
            position = in_world(instance, mesh.points[hit.row])
            return cls(pixel, hit, instance.name, None, position, None)
        corners, source_face = in_world(instance, mesh.vertices[mesh.faces[hit.row]]), int(mesh.source_face[hit.row])
        return cls(pixel, hit, instance.name, source_face, hit_point(camera, np.add(pixel, 0.5), hit), corners)

    @property
    def facts(self) -> tuple[tuple[str, str], ...]:
        of_point = [("point", str(self.hit.row))]
        of_triangle = [("triangle", str(self.hit.row)), ("source face", str(self.source_face))]
        return (
            ("pixel", "({}, {})".format(*self.pixel)),
            ("instance", f"{self.hit.instance_id} {self.name!r}" if self.name else str(self.hit.instance_id)),
            *(of_point if self.source_face is None else of_triangle),
            ("depth", f"{self.hit.depth:.6g}"),
            ("position", coordinates(self.position, self.hit.distance * 1e-5)),
        )


def hit_point(camera: Camera, uv: Floats, hit: Hit) -> Floats:
    origin, direction = camera.rays(uv)
    return origin + hit.distance * direction


def coordinates(point: Floats, precision: float) -> str:
    """Format a point with as many decimals as are needed to show a length of `precision`."""
    decimals = int(np.clip(math.ceil(-math.log10(precision or 1)), 0, 15))
    return "({})".format(", ".join(f"{value:z.{decimals}f}" for value in point))
