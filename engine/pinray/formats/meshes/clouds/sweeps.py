"""Lidar sweeps as bare float32: KITTI's rows of x, y, z and intensity, and nuScenes's, which add the ring.

These files have no header, and much else is named .bin, so only their values can show what they are.
"""

import warnings
from pathlib import Path
from typing import Any
from urllib.parse import unquote_to_bytes

import numpy as np
from numpy.typing import NDArray

from pinray.errors import FormatError, PinrayError, PinrayWarning
from pinray.formats.files import read_bytes
from pinray.formats.meshes.clouds.common import check_count, cloud_from
from pinray.formats.meshes.gzipped import content_of, head_of, unpacked_name
from pinray.scene import PointCloud

_KITTI, _NUSCENES = 4, 5
_COLMAP_FILES = ("cameras", "frames", "images", "points3d", "rigs")
_SAMPLED_VALUES, _FEWEST_TO_COMPARE = 16_000, 200
_FARTHEST, _BRIGHTEST, _LAST_RING = 1e7, 65_535, 255
_CLEARLY_LESS = 0.75


def is_colmap_file(path: Path) -> bool:
    return unpacked_name(path).stem.lower() in _COLMAP_FILES


def is_sweep(path: Path) -> bool:
    """Test by its name, its length and its first rows whether a file is a sweep."""
    if unpacked_name(path).suffix.lower() != ".bin" or is_colmap_file(path):
        return False
    try:
        return _starts_as_sweep(path) and not _gltf_that_names(path)
    except PinrayError:
        return False


def read_sweep(path: Path) -> PointCloud:
    if is_colmap_file(path):
        raise FormatError(f"{path}: is named as COLMAP's cameras are: the model's points are in points3D.bin")
    if gltf := _gltf_that_names(path):
        raise FormatError(f"{path}: is a buffer of {gltf.name}, not a lidar sweep: load that file")
    data = content_of(path) if _starts_as_sweep(path) else b""
    widths = _widths(data, len(data))
    if not widths or not data.strip(b"\0"):
        layouts = "rows of four float32 (KITTI's x, y, z and intensity) or five (nuScenes's, with the ring)"
        raise FormatError(
            f"{path}: not a lidar sweep, or a truncated one: it does not hold {layouts}, with no negative intensity"
        )
    if len(widths) > 1 and (".pcd.bin" in path.name.lower() or _has_mostly_fractions(data)):
        widths = [_NUSCENES]
    if len(widths) > 1:
        doubt = "fits both KITTI's 4 columns and nuScenes's 5, and is read as 4: name it *.pcd.bin to have 5"
        warnings.warn(f"{path}: {doubt}", PinrayWarning, stacklevel=2)
    check_count(path, len(data) // (4 * widths[0]))
    rows = np.frombuffer(data, "<f4").reshape(-1, widths[0])
    ring = {"ring": rows[:, 4].astype(np.uint8)} if widths[0] == _NUSCENES else {}
    return cloud_from(path, rows[:, :3], None, None, {"intensity": rows[:, 3], **ring})


def _starts_as_sweep(path: Path) -> bool:
    return bool(_widths(*head_of(path, 4 * _SAMPLED_VALUES)))


def _widths(data: bytes, size: int) -> list[int]:
    """Return the numbers of columns that fit a file of `size` bytes, which starts with `data`."""
    values = np.frombuffer(data, "<f4", len(data) // 4)
    with np.errstate(invalid="ignore"):
        # Integers read as floats too small to be normal, and most other data as floats too large to be lengths.
        lengths = np.abs(values)
        if ((lengths > 0) & (lengths < np.finfo("f4").tiny) | (lengths > _FARTHEST) & (lengths < np.inf)).any():
            return []
        fitting = [each for each in (_KITTI, _NUSCENES) if size % (4 * each) == 0 and _has_rows_of(each, values)]
        return [each for each in fitting if not _repeats_otherwise(each, values[:_SAMPLED_VALUES])]


def _has_rows_of(width: int, values: NDArray[Any]) -> bool:
    rows = values[: len(values) // width * width].reshape(-1, width)
    intensity, ring = rows[:, 3], rows[:, 4:]
    are_rings = (ring >= 0) & (ring <= _LAST_RING) & (ring == np.floor(ring))
    return bool(len(rows) and not ((intensity < 0) | (intensity > _BRIGHTEST)).any() and are_rings.all())


def _repeats_otherwise(width: int, values: NDArray[Any]) -> bool:
    """Test whether the rows have another width, by the fact that a value is most like the one in the row before."""
    if np.count_nonzero(np.isfinite(values) & (values != 0)) < _FEWEST_TO_COMPARE:
        return False
    values = np.nan_to_num(values, posinf=0, neginf=0)
    change = {step: np.abs(values[step:] - values[:-step]).mean() for step in range(1, 8)}
    return bool(min(change.values()) < _CLEARLY_LESS * change[width])


def _has_mostly_fractions(data: bytes) -> bool:
    """Test whether so many values have fractions that every fifth cannot be whole by chance."""
    values = np.frombuffer(data, "<f4")[:_SAMPLED_VALUES]
    with np.errstate(invalid="ignore"):
        return len(values) >= _FEWEST_TO_COMPARE and bool((values > np.floor(values)).mean() > 0.5)


def _gltf_that_names(path: Path) -> Path | None:
    name = path.name.encode(errors="replace") + b'"'
    models = (each for each in path.parent.glob("*.gltf") if each.is_file())
    return next((each for each in models if name in unquote_to_bytes(read_bytes(each))), None)
