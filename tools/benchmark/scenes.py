"""The scenes, each with its lens and a pose for every frame."""

from dataclasses import dataclass
from pathlib import Path

import numpy as np
import trimesh
from numpy.typing import ArrayLike
from plan import ICOSPHERES, VGA
from view import Floats, Lens, look_at, orbit

import pinray
from pinray.scene.lights import Light

_HD = (1280, 720)


@dataclass(frozen=True)
class BenchmarkScene:
    name: str
    scene: pinray.Scene
    lens: Lens
    poses: list[Floats]

    @property
    def triangles(self) -> int:
        return sum(len(instance.mesh.faces) for instance in self.scene.instances)

    @property
    def label(self) -> str:
        return f"{self.name}, {self.triangles:,} triangles, {self.lens.size[0]}×{self.lens.size[1]}"


def build(name: str, count: int, files: dict[str, Path]) -> BenchmarkScene:
    """The scene of that name, with `count` poses."""
    if name in ICOSPHERES:
        subdivisions, size = ICOSPHERES[name]
        return BenchmarkScene("icosphere", over_floor(smooth(*bumpy_sphere(subdivisions))), Lens(size), orbit(count))
    if name in files:
        return _from_file(files[name], count, inside=name == "gltf")
    return {"instances": _instances, "walk": _walk}[name](count)


def bumpy_sphere(subdivisions: int) -> tuple[Floats, np.ndarray]:
    sphere = trimesh.creation.icosphere(subdivisions)
    return _bumped(np.asarray(sphere.vertices)), np.asarray(sphere.faces)


def bumpy_globe(triangles: int) -> pinray.Mesh:
    """The same closed shape cut by latitude and longitude, which allows about any number of triangles."""
    rings = round((triangles / 4) ** 0.5)
    polar, azimuth = np.ogrid[1 : rings + 1, : 2 * rings]
    polar, azimuth = polar * np.pi / (rings + 1), azimuth * np.pi / rings
    axes = np.broadcast_arrays(np.sin(polar) * np.sin(azimuth), np.cos(polar), np.sin(polar) * np.cos(azimuth))
    points = np.concatenate([np.stack(axes, -1).reshape(-1, 3), [(0, 1, 0), (0, -1, 0)]])
    grid = np.arange(len(points) - 2, dtype=np.int32).reshape(rings, -1)
    here = np.pad(grid, ((1, 1), (0, 0)), constant_values=((grid.size, grid.size + 1), (0, 0)))
    east = np.roll(here, -1, 1)
    halves = np.stack([east[:-2], here[1:-1], east[1:-1]], -1), np.stack([here[1:-1], here[2:], east[1:-1]], -1)
    return pinray.Mesh(_bumped(points), np.stack(halves, 2).reshape(-1, 3))


def _bumped(points: Floats) -> Floats:
    return points * (1 + 0.15 * np.sin(points * (7, 6, 8)).prod(1, keepdims=True))


def smooth(vertices: Floats, faces: np.ndarray) -> pinray.Mesh:
    return pinray.Mesh(vertices, faces, normals=trimesh.Trimesh(vertices, faces, process=False).vertex_normals)


def over_floor(*meshes: pinray.Mesh, side: float = 12.0) -> pinray.Scene:
    corners = [(x * side / 2, -1.2, z * side / 2) for x, z in ((-1, -1), (-1, 1), (1, 1), (1, -1))]
    return pinray.Scene([*meshes, pinray.Mesh(corners, [(0, 1, 2), (0, 2, 3)], normals=[(0, 1, 0)] * 4)])


def placement(position: ArrayLike, scale: float = 1.0, turn: float = 0.0) -> Floats:
    matrix = trimesh.transformations.rotation_matrix(turn, (0, 1, 0)) @ np.diag([scale, scale, scale, 1.0])
    matrix[:3, 3] = position
    return matrix


def flat_shapes() -> pinray.Scene:
    """A few large triangles, each shape of one colour."""
    make, scene = trimesh.creation, over_floor()
    shapes = (make.box((1, 1, 1)), make.icosahedron(), make.cone(0.7, 1.2, sections=8), make.cylinder(0.5, 1, 6))
    colors = ((0.8, 0.1, 0.1), (0.1, 0.6, 0.15), (0.1, 0.2, 0.8), (0.9, 0.75, 0.1))
    places = ((-1, -0.4, 0.6), (0.9, 0.1, -0.6), (0.6, -0.5, 0.8), (-0.8, 0.4, -0.9))
    for turn, (shape, color, place) in enumerate(zip(shapes, colors, places, strict=True)):
        mesh = pinray.Mesh(shape.vertices, shape.faces, material=pinray.Material(color))
        scene.add(mesh, placement(place, 0.8, turn + 0.4))
    return scene


def pipes() -> pinray.Scene:
    """A dozen 64-sided pipes, whose long thin triangles cross the whole picture on the diagonal."""
    starts = [(-2 + 0.2 * row, -1.2 - 0.2 * row, 0.3 * layer) for row in range(-2, 2) for layer in range(-1, 2)]
    ends = [(start, np.add(start, (4, 2.6, 0))) for start in starts]
    return pinray.Scene([trimesh.creation.cylinder(0.08, segment=each, sections=64) for each in ends])


def terrain(triangles: int) -> pinray.Scene:
    """Rolling ground, 200 wide and y up, that stays under y = 2."""
    side = round((triangles / 2) ** 0.5) + 1
    z, x = np.meshgrid(*[np.linspace(-100, 100, side)] * 2, indexing="ij")
    y = 1.7 * np.sin(x / 11) * np.cos(z / 14) + 0.3 * np.sin(x / 1.3 + z / 2.1)
    corner = np.arange(side * side).reshape(side, side)[:-1, :-1].reshape(-1, 1, 1)
    faces = corner + np.array([[0, side, side + 1], [0, side + 1, 1]])
    return pinray.Scene([pinray.Mesh(np.stack([x, y, z], -1).reshape(-1, 3), faces.reshape(-1, 3))])


def _from_file(path: Path, count: int, inside: bool) -> BenchmarkScene:
    scene = pinray.load(path)
    scene.lights = [_without_shadows(light) for light in scene.lights]  # the peers cast none
    if not inside and all(each.mesh.normals is None for each in scene.instances):  # pyrender would leave it unshaded
        bare, scene = scene, pinray.Scene()
        for each in bare.instances:
            scene.add(smooth(each.mesh.vertices, each.mesh.faces), each.world_from_mesh)
    low, high = scene.bounds
    center, span = (low + high) / 2, float(np.linalg.norm(high - low))
    if inside:
        center[1] = low[1] + 0.2 * (high[1] - low[1])
    poses = orbit(count, 0.16 * span, 0.02 * span, center) if inside else orbit(count, 1.2 * span, 0.3 * span, center)
    return BenchmarkScene(path.name, scene, Lens(_HD, near=span / 200, far=3 * span), poses)


def _without_shadows(light: Light) -> Light:
    arguments = {name: value for name, value in vars(light).items() if not name.startswith("_")}
    return type(light)(**arguments | {"shadows": False})


def _instances(count: int) -> BenchmarkScene:
    scene, mesh = pinray.Scene(), smooth(*bumpy_sphere(2))
    for turn, cell in enumerate(np.ndindex(10, 10, 10)):
        scene.add(mesh, placement(np.subtract(cell, 4.5), 0.3, turn))
    return BenchmarkScene("1,000 instances", scene, Lens(VGA), orbit(count, 18, 6))


def _walk(count: int) -> BenchmarkScene:
    """Down a street in a grid of 144 boulders, each a mesh of its own: most are behind the eye or behind another."""
    scene, (vertices, faces) = over_floor(side=60), bumpy_sphere(4)
    for turn, (row, column) in enumerate(np.ndindex(12, 12)):
        scene.add(smooth(vertices, faces), placement((5 * row - 27.5, 0.3, 5 * column - 27.5), 1.7, turn))
    steps = np.linspace(20, -20, count)
    poses = [look_at((0, 0.4, z), (0.4 * np.sin(z), 0.3, z - 2)) for z in steps]
    return BenchmarkScene("walk", scene, Lens(_HD), poses)
