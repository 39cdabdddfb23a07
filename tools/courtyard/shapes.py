"""The few shapes that the courtyard is built from."""

from collections.abc import Sequence
from dataclasses import dataclass, field, replace

import numpy as np
from numpy.typing import ArrayLike, NDArray

from pinray.arguments import Floats
from pinray.scene.color import linear_from_srgb

WHITE = (1.0, 1.0, 1.0)


@dataclass(frozen=True)
class Part:
    """Triangles of one material, with a normal, a linear colour and texture coordinates at each vertex."""

    material: str
    vertices: Floats
    normals: Floats
    colors: Floats
    texcoords: Floats
    faces: NDArray[np.int64]

    def moved(self, transform: Floats) -> "Part":
        linear = transform[:3, :3]
        normals = unit(self.normals @ np.linalg.inv(linear))
        return replace(self, vertices=self.vertices @ linear.T + transform[:3, 3], normals=normals)


@dataclass(frozen=True)
class Model:
    """One glTF mesh, and every place where it stands."""

    name: str
    parts: Sequence[Part]
    places: Sequence[Floats] = field(default_factory=lambda: [np.eye(4)])


def rgb(*codes: int) -> Floats:
    """Linear colours from sRGB codes such as 0xFF8800: one, or a row for each."""
    return linear_from_srgb(np.divide([list(code.to_bytes(3)) for code in codes], 255)).squeeze()


def unit(vectors: ArrayLike) -> Floats:
    lengths: Floats = np.linalg.norm(vectors, axis=-1, keepdims=True)
    return np.asarray(vectors, dtype=np.float64) / lengths


def at(x: float = 0, y: float = 0, z: float = 0, *, turn: float = 0, tilt: float = 0, scale: ArrayLike = 1) -> Floats:
    """Scale, tilt about x, turn about y (both in degrees), then move."""
    (cos_y, cos_x), (sin_y, sin_x) = np.cos(np.radians([turn, tilt])), np.sin(np.radians([turn, tilt]))
    about_y = np.array([[cos_y, 0, sin_y], [0, 1, 0], [-sin_y, 0, cos_y]])
    about_x = np.array([[1, 0, 0], [0, cos_x, -sin_x], [0, sin_x, cos_x]])
    transform = np.eye(4)
    transform[:3, :3], transform[:3, 3] = about_y @ about_x * scale, (x, y, z)
    return transform


def joined(parts: Sequence[Part]) -> Part:
    firsts = np.cumsum([0, *(len(part.vertices) for part in parts[:-1])])
    arrays = zip(*((part.vertices, part.normals, part.colors, part.texcoords) for part in parts), strict=True)
    faces = [part.faces + first for part, first in zip(parts, firsts, strict=True)]
    vertices, normals, colors, texcoords = map(np.concatenate, arrays)
    return Part(parts[0].material, vertices, normals, colors, texcoords, np.concatenate(faces))


def sheets(material: str, points: Floats, normals: ArrayLike, color: ArrayLike, uv: Floats | None = None) -> Part:
    """Grids of points, (..., rows, columns, 3), facing the side from which columns run right and rows run up.

    Without `uv`, the texture is projected along the nearest axis, in metres.
    """
    grid = np.arange(points.size // 3).reshape(-1, *points.shape[-3:-1])
    a, b, c, d = grid[:, :-1, :-1], grid[:, :-1, 1:], grid[:, 1:, 1:], grid[:, 1:, :-1]
    faces = np.stack([a, b, c, a, c, d], axis=-1).reshape(-1, 3)
    vertices, normals, colors = (np.broadcast_to(v, points.shape).reshape(-1, 3) for v in (points, normals, color))
    if uv is None:
        across = np.array([[2, 1], [0, 2], [0, 1]])[np.argmax(np.abs(normals) * (1, 1.01, 1.02), axis=1)]
        uv = np.take_along_axis(vertices, across, axis=1) * (1, -1)
    edges = vertices[faces[:, 1:]] - vertices[faces[:, :1]]
    has_area = np.linalg.norm(np.cross(edges[:, 0], edges[:, 1]), axis=1) > 1e-12
    return Part(material, vertices, normals, colors, uv.reshape(-1, 2), faces[has_area])


def facets(material: str, points: Floats, color: ArrayLike = WHITE) -> Part:
    """Each cell of the grids as a flat quad of its own; `color` may be given a cell."""
    quads = np.moveaxis(np.lib.stride_tricks.sliding_window_view(points, (2, 2), axis=(-3, -2)), -3, -1)
    normals = unit(np.cross(quads[..., 1, 1, :] - quads[..., 0, 0, :], quads[..., 1, 0, :] - quads[..., 0, 1, :]))
    return sheets(material, quads, normals[..., None, None, :], np.asarray(color)[..., None, None, :])


def panel(material: str, corner: ArrayLike, right: ArrayLike, up: ArrayLike, color: ArrayLike, step: float) -> Part:
    """A rectangle with vertices about `step` apart, which carry its baked shade."""
    corner, right, up = np.asarray(corner), np.asarray(right), np.asarray(up)
    across, along = (np.linspace(0, 1, 2 + int(np.linalg.norm(side) / step - 1e-6)) for side in (right, up))
    points = corner + across[:, None] * right + along[:, None, None] * up
    return sheets(material, points, unit(np.cross(right, up)), color)


def box(material: str, low: ArrayLike, high: ArrayLike, color: ArrayLike = WHITE, step: float = np.inf) -> Part:
    edges = np.diag(np.subtract(high, low))
    sides = []
    for right, up, out in (np.roll(edges, shift, axis=0) for shift in range(3)):
        sides += [panel(material, low + out, right, up, color, step), panel(material, low, up, right, color, step)]
    return joined(sides)


def block(
    material: str, width: float, bottom: float, top: float, color: ArrayLike = WHITE, step: float = np.inf
) -> Part:
    """A box of square plan around the y axis."""
    return box(material, (-width / 2, bottom, -width / 2), (width / 2, top, width / 2), color, step)


def lathe(material: str, profile: ArrayLike, sides: int, color: ArrayLike = WHITE) -> Part:
    """(radius, height) points, from the bottom up, turned smoothly about y. A repeated point makes a crease."""
    profile = np.asarray(profile, dtype=float)
    slopes = unit(np.gradient(profile, axis=0))
    run = np.cumsum(np.linalg.norm(np.diff(profile, axis=0, prepend=profile[:1]), axis=1))
    uv = np.stack(np.meshgrid(np.linspace(0, 1, sides + 1), 1 - run / run[-1]), axis=-1)
    return sheets(material, turned(profile, sides), turned(slopes[:, ::-1] * (1, -1), sides), color, uv)


def turned(profile: ArrayLike, sides: int) -> Floats:
    """The grid of points that a profile sweeps, with the middle of a side facing +z."""
    radius, height = np.asarray(profile, dtype=float).T[..., None]
    angle = (np.arange(sides + 1) - 0.5) * 2 * np.pi / sides
    return np.stack(np.broadcast_arrays(radius * np.sin(angle), height, radius * np.cos(angle)), axis=-1)


def ball(material: str, radius: float, sides: int, color: ArrayLike = WHITE) -> Part:
    angle = np.linspace(0, np.pi, sides // 2 + 2)
    part = lathe(material, radius * np.column_stack([np.sin(angle), -np.cos(angle)]), sides, color)
    return replace(part, normals=unit(part.vertices))


def tube(material: str, path: ArrayLike, radius: ArrayLike, sides: int, color: ArrayLike = WHITE) -> Part:
    path = np.asarray(path, dtype=float)
    along = unit(np.gradient(path, axis=0))
    side = unit(np.cross(along, np.eye(3)[np.argmin(np.abs(along).max(axis=0))]))
    angle = np.linspace(0, 2 * np.pi, sides + 1)[:, None]
    normals = np.cos(angle) * side[:, None] + np.sin(angle) * np.cross(along, side)[:, None]
    return sheets(material, path[:, None] + np.reshape(radius, (-1, 1, 1)) * normals, normals, color)


def spline(points: ArrayLike, rounds: int = 1) -> Floats:
    """A polyline with its corners cut, keeping its ends."""
    line = np.asarray(points, dtype=float)
    for _ in range(rounds):
        cuts = np.stack([0.75 * line[:-1] + 0.25 * line[1:], 0.25 * line[:-1] + 0.75 * line[1:]], axis=1)
        line = np.vstack([line[:1], cuts.reshape(-1, line.shape[1])[1:-1], line[-1:]])
    return line
