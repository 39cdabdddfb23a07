"""The grids into which large triangles are sorted, and the rays that pass through each of their cells.

An image is cut into *regions*, and those into *bins*. A cell's *beam* is a box around the coordinates of its samples
(shaders/visibility/compute/beams.glsl). A linear camera's beams follow from its pixels; a table's are measured here.
"""

import numpy as np

from pinray.arguments import Floats32
from pinray.raster.gl.bindings import Bindings
from pinray.raster.gl.targets import Size

TILE = 4  # A compute thread takes a square of samples, with this many along each side.
BIN: Size = (8, 8)  # pixels
BINS_A_REGION: Size = (8, 4)
BIN_SIZE = Bindings(BIN_WIDTH=BIN[0], BIN_HEIGHT=BIN[1])

_NO_RAYS = -1e15  # A beam with this half size fails every test.


def beams(coordinates: Floats32) -> Floats32:
    """Two texels, the middle and the half size, for each bin and then each region of (3, H, W) coordinates."""
    has_ray = coordinates.any(axis=0)
    low = high = coordinates if has_ray.all() else np.where(has_ray, coordinates, np.float32(np.nan))
    levels = []
    for cell in (BIN, BINS_A_REGION):
        low, high = _reduced(np.fmin, low, cell), _reduced(np.fmax, high, cell)
        level = np.zeros((low[0].size, 2, 4), np.float32)
        level[:, 0, :3] = np.nan_to_num((high + low).reshape(3, -1).T / 2)
        level[:, 1, :3] = np.nan_to_num((high - low).reshape(3, -1).T / 2, nan=_NO_RAYS)
        levels.append(level)
    return np.concatenate(levels)


def _reduced(extreme: np.ufunc, planes: Floats32, cell: Size) -> Floats32:
    for axis, step in ((1, cell[1]), (2, cell[0])):
        lines = np.moveaxis(planes, axis, 0)
        result = lines[::step].copy(order="K")
        for offset in range(1, step):
            more = lines[offset::step]
            extreme(result[: len(more)], more, out=result[: len(more)])
        planes = np.moveaxis(result, 0, axis)
    return planes
