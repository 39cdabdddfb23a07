"""Looking a picture up at other positions, and filtering it over the pixels that ask."""

from typing import Any

import numpy as np
from numpy.typing import NDArray

from pinray.arguments import Floats
from pinray.camera.lenses.lens import in_chunks
from pinray.camera.lenses.table import bilinear

_MOST_TAPS_ACROSS = 512
_TAPS_AT_ONCE = 2**14


def nearest(picture: NDArray[Any], uv: Floats) -> NDArray[Any]:
    """Return the pixel that holds each position, (N, 2)."""
    columns, rows = _clamped(uv, picture).astype(np.intp).T
    return np.asarray(picture[rows, columns])


def filtered(picture: NDArray[Any], uv: Floats, sides: Floats | None, wraps: bool) -> Floats:
    """Return the picture's mean around each position, (N, 2), over a parallelogram with these `sides`, (N, 2, 2).

    Without them, and wherever they span about a pixel or less, that is bilinear interpolation. If the picture
    `wraps`, a parallelogram that leaves one side of it goes on at the other.
    """
    planes = np.ascontiguousarray(np.atleast_3d(picture))
    has_alpha = picture.dtype == np.uint8 and planes.shape[2] == 4 and bool(np.ptp(planes[..., 3]))
    values = _means(planes, uv, sides, wraps)
    if has_alpha:
        # A colour counts as far as it is opaque. Where nothing is, the plain mean stays.
        weighted = _means(planes[..., :3] * planes[..., 3:].astype(np.uint16), uv, sides, wraps)
        np.divide(weighted, values[:, 3:], out=values[:, :3], where=values[:, 3:] > 0)
    return (values if picture.dtype.kind == "f" else values.round()).reshape(len(uv), *picture.shape[2:])


def footprints(uv: Floats, wanted: NDArray[np.bool_]) -> Floats | None:
    """Return the steps across and down an image of positions at some pixels, (N, 2, 2), or None if all are short.

    Of the steps to a pixel's two neighbours the shorter is taken, since the other may cross a seam or lack an end.
    A single row or column has no neighbours, so `uv` may split it in three, while `wanted` keeps its shape.
    """
    down, across = uv.shape[0] // wanted.shape[0], uv.shape[1] // wanted.shape[1]
    wanted = np.pad(wanted, ((down // 2,), (across // 2,)))
    positions = np.ascontiguousarray(uv).view(np.complex128)[..., 0]
    if not any(
        (np.abs(np.diff(positions, axis=axis)) >= 1.5 / split).any() for axis, split in enumerate((down, across))
    ):
        return None
    padded, sides = np.pad(positions, 1, constant_values=np.nan), []
    for before, after in (padded[1:-1, :-2], padded[1:-1, 2:]), (padded[:-2, 1:-1], padded[2:, 1:-1]):
        back, forth = (positions - before)[wanted], (after - positions)[wanted]
        sides.append(np.where((np.abs(back) < np.abs(forth)) | np.isnan(forth), back, forth))
    whole = np.column_stack([sides[0] * across, sides[1] * down])
    return np.nan_to_num(whole.view(np.float64).reshape(-1, 2, 2))


def _means(planes: NDArray[Any], uv: Floats, sides: Floats | None, wraps: bool) -> Floats:
    """Average bilinear taps on a grid in each footprint. They lie about a pixel apart, so no pixel is passed over."""
    means = in_chunks(lambda rows: bilinear(planes, _clamped(rows, planes)), uv, planes.shape[2])
    if sides is None:
        return means
    counts = np.rint(np.hypot(sides[..., 0], sides[..., 1]).clip(1, _MOST_TAPS_ACROSS)).astype(np.intp)
    totals = counts[:, 0] * counts[:, 1]
    wide = np.flatnonzero(totals > 1)
    batches = np.cumsum(totals[wide]) // _TAPS_AT_ONCE
    for some in np.split(wide, np.flatnonzero(np.diff(batches)) + 1) if len(wide) else ():
        starts, owners = np.cumsum(totals[some]) - totals[some], some.repeat(totals[some])
        down, across = np.divmod(np.arange(len(owners)) - starts.repeat(totals[some]), counts[owners, 0])
        offsets = (np.column_stack([across, down]) + 0.5) / counts[owners] - 0.5
        taps = uv[owners] + np.einsum("ns,nsx->nx", offsets, sides[owners])
        if wraps:
            taps[:, 0] %= planes.shape[1]
        means[some] = np.add.reduceat(bilinear(planes, _clamped(taps, planes)), starts) / totals[some, None]
    return means


def _clamped(uv: Floats, picture: NDArray[Any]) -> Floats:
    return np.clip(uv, 0.5, (picture.shape[1] - 0.5, picture.shape[0] - 0.5))
