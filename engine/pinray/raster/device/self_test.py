"""The self-test: a tiny scene whose every pixel is known. Some drivers draw nonsense and report no error."""

from collections.abc import Callable

import numpy as np
from numpy.typing import NDArray

from pinray.arguments import Floats
from pinray.camera import Camera
from pinray.frame import Frame
from pinray.raster.settings import BatchRequest, Settings
from pinray.scene import Mesh, Scene

SIZE = 32, 24
_K = (20, 0, 15.2), (0, 20, 11.9), (0, 0, 1)
_GRID_DEPTH, _WALL_DEPTH = 2, 4
_GRID_COLOR, _WALL_COLOR = (200, 40, 0, 255), (0, 90, 220, 255)
# Rasterizers may disagree about a pixel that is within this share of a cell from an edge.
_EDGE = 0.05
# Each case has a lens and a number of cells along a side. Large and small triangles go to different rasterizers.
_CASES = (("a pinhole", None, 1), ("a pinhole", None, 11), ("a lens", (-0.1, 0.01, 0, 0), 11))


def first_fault(draw: Callable[[BatchRequest], Frame | None]) -> str:
    """Say what `draw` gets wrong, or return "". `draw` gives None if the rasterizer's queues overflowed."""
    settings = Settings.checked(("color", "depth", "triangle_id"), shading="unlit", antialias=False)
    for lens, distortion, cells in _CASES:
        frame = draw(BatchRequest.of(_grid_before_wall(cells), Camera.from_opencv(_K, SIZE, dist=distortion), settings))
        if frame is None:
            return f"runs out of room for a test scene through {lens}"
        if not frame.mask.any():
            return f"draws nothing of a test scene through {lens}"
        if wrong := _wrong_channels(frame, cells):
            return f"draws a test scene through {lens} wrongly ({', '.join(wrong)})"
    return ""


def _grid_before_wall(cells: int) -> Scene:
    """The grid spans x and y from -1 to 1. A triangle fills half of each cell, and the wall shows through the rest."""
    rows, columns = np.divmod(np.arange(cells**2), cells)
    halves = (np.column_stack([columns, rows])[:, None] + np.array([(0, 0), (1, 0), (0, 1)])) * 2 / cells - 1
    grid = np.pad(halves.reshape(-1, 2), ((0, 0), (0, 1)), constant_values=_GRID_DEPTH)
    corners = np.vstack([grid, [(-30, -10, _WALL_DEPTH), (30, -10, _WALL_DEPTH), (0, 30, _WALL_DEPTH)]])
    colors = np.array([_GRID_COLOR] * cells**2 + [_WALL_COLOR], np.uint8)
    return Scene(Mesh(corners, np.arange(len(corners)).reshape(-1, 3), face_colors=colors))


def _wrong_channels(frame: Frame, cells: int) -> list[str]:
    _, directions = frame.camera.rays()
    place = (directions[..., :2] / directions[..., 2:] * _GRID_DEPTH + 1) * cells / 2
    cell, within = np.divmod(place, 1)
    on_grid = ((cell >= 0) & (cell < cells)).all(axis=-1) & (within.sum(axis=-1) < 1)
    expected = {
        "color": (np.where(on_grid[..., None], _GRID_COLOR, _WALL_COLOR), 2),
        "depth": (np.where(on_grid, _GRID_DEPTH, _WALL_DEPTH), 1e-3),
        "triangle_id": (np.where(on_grid, cell @ (1, cells), cells**2), 0),
    }
    clear = _is_clear_of_edges(within)
    with np.errstate(all="ignore"):  # The frame may hold any bits at all.
        return [
            name for name, (right, slack) in expected.items() if not (abs(frame[name] - right) <= slack)[clear].all()
        ]


def _is_clear_of_edges(within: Floats) -> NDArray[np.bool_]:
    gaps = np.dstack([within, 1 - within, abs(within.sum(axis=-1) - 1)])
    return np.asarray(gaps.min(axis=-1) > _EDGE)
