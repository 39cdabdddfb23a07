"""Ambient occlusion, baked by marching rays through a grid of the cells that surfaces touch."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view
from numpy.typing import NDArray

from courtyard.shapes import Model, Part
from pinray.arguments import Floats

CELL = 0.07
REACH = 2.8
DIRECTIONS = 96
# Shade in a sunlit court is lit by warm stone, so it is not grey.
DEEPEST_SHADE = np.array([0.36, 0.22, 0.12])
UNSHADED = {"paving", "lamp", "metal"}


class Occluders:
    def __init__(self, models: Sequence[Model]) -> None:
        placed = [part.moved(place) for model in models for place in model.places for part in model.parts]
        points = _surface_points(np.concatenate([part.vertices[part.faces] for part in placed]))
        margin = REACH + 4 * CELL
        self._origin = np.floor((points.min(axis=0) - margin) / CELL) * CELL - CELL / np.pi
        shape = np.ceil((points.max(axis=0) + margin - self._origin) / CELL).astype(int)
        self._strides = np.array([shape[1] * shape[2], shape[2], 1])
        self._solid = np.zeros(shape.prod(), bool)
        self._solid[self._cells(points)] = True

    def shaded(self, model: Model) -> Model:
        """The model with its shade in its vertex colours: the mean over its places, since they share them."""
        placed = [[part.moved(place) for part in model.parts] for place in model.places]
        points = np.array([np.concatenate([part.vertices for part in parts]) for parts in placed])
        normals = np.array([np.concatenate([part.normals for part in parts]) for parts in placed])
        openness = self._openness(points.reshape(-1, 3), normals.reshape(-1, 3)).reshape(len(placed), -1).mean(axis=0)
        shares = np.split(openness, np.cumsum([len(part.vertices) for part in model.parts])[:-1])
        return replace(model, parts=list(map(_tinted, model.parts, shares)))

    def floor_map(self, half_width: float, size: int = 256) -> Floats:
        """An occlusion image of the plane y = 0, with −z at the top."""
        steps = ((np.arange(size) + 0.5) / size * 2 - 1) * half_width
        points = np.stack(np.broadcast_arrays(steps, 0.0, steps[:, None]), axis=-1).reshape(-1, 3)
        image = self._openness(points, np.broadcast_to([0.0, 1.0, 0.0], points.shape)).reshape(size, size)
        blurred: Floats = sliding_window_view(np.pad(image, 1, "edge"), (3, 3)).mean(axis=(2, 3))
        return blurred**1.5

    def _openness(self, points: Floats, normals: Floats) -> Floats:
        """The cosine-weighted share of each point's sky that is free; far obstacles count for less."""
        starts = self._cells(points + 1.6 * CELL * normals)
        distances = np.arange(CELL, REACH, CELL)
        free, total = np.zeros((2, len(points)))
        for direction in _sphere(DIRECTIONS):
            weights = normals @ direction
            facing = np.flatnonzero(weights > 0.1)
            hits = self._solid[
                starts[facing, None] + np.rint(np.outer(distances / CELL, direction)).astype(int) @ self._strides
            ]
            free[facing] += weights[facing] * np.where(
                hits.any(axis=1), (distances[hits.argmax(axis=1)] / REACH) ** 2, 1
            )
            total[facing] += weights[facing]
        return free / total

    def _cells(self, points: Floats) -> NDArray[np.int64]:
        cells: NDArray[np.int64] = ((points - self._origin) / CELL).astype(int) @ self._strides
        return cells


def _tinted(part: Part, openness: Floats) -> Part:
    if part.material in UNSHADED:
        return part
    light = np.minimum(openness / 0.8, 1)[:, None] ** 1.6
    return replace(part, colors=part.colors * (DEEPEST_SHADE + light * (1 - DEEPEST_SHADE)))


def _surface_points(triangles: Floats) -> Floats:
    """Points less than a cell apart on every triangle, in rows along its two shorter sides."""
    opposite = np.linalg.norm(np.roll(triangles, 1, axis=1) - np.roll(triangles, 2, axis=1), axis=2)
    triangles = np.take_along_axis(triangles, np.argsort(-opposite.round(6), axis=1, kind="stable")[..., None], axis=1)
    sides = triangles[:, 1:] - triangles[:, :1]
    counts = np.ceil(np.linalg.norm(sides, axis=2) / (0.83 * CELL)).astype(int)
    points = []
    for m, n in np.unique(counts, axis=0):
        chosen = (counts == (m, n)).all(axis=1)
        weights = np.mgrid[: m + 1, : n + 1].reshape(2, -1).T / (m, n)
        points.append((triangles[chosen, :1] + weights[weights.sum(axis=1) < 1.001] @ sides[chosen]).reshape(-1, 3))
    return np.concatenate(points)


def _sphere(count: int) -> Floats:
    """Evenly spread directions, on a golden spiral."""
    index = np.arange(count) + 0.5
    height, angle = 1 - 2 * index / count, np.pi * (1 + 5**0.5) * index
    radius = np.sqrt(1 - height**2)
    return np.column_stack([radius * np.cos(angle), height, radius * np.sin(angle)])
