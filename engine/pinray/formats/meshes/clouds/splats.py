"""Gaussian splats in a PLY file, as 3DGS writes them or as PlayCanvas compresses them. Only their centres are drawn."""

import warnings
from pathlib import Path
from typing import Any

import numpy as np
from numpy.typing import NDArray

from pinray.errors import FormatError, PinrayWarning
from pinray.formats.meshes.attributes import Bytes
from pinray.formats.meshes.ply_body import ElementData

_HARMONICS = "f_dc_0 f_dc_1 f_dc_2"
PACKED = "packed_position packed_color"
_CONSTANT_HARMONIC = 0.5 / np.sqrt(np.pi)
# Training starts splats at 0.1, and real surfaces are layers of such faint ones, so the limit lies below that.
_LEAST_OPACITY = 0.05
_SPLATS_IN_A_CHUNK = 256


def are_splats(vertex: ElementData) -> bool:
    return bool(vertex.present(_HARMONICS, "opacity scale_0 rot_0"))


def are_compressed(vertex: ElementData) -> bool:
    return bool(vertex.present(PACKED))


def warn_of_discs(path: Path) -> None:
    effect = "without their shapes, their blending, or colours that change with the view"
    warnings.warn(f"{path}: holds Gaussian splats, which are drawn as opaque discs, {effect}", PinrayWarning, 2)


def splat_colors(vertex: ElementData) -> Bytes | None:
    """Return each splat's colour, averaged over all directions. Splats are fitted to photographs, so it is sRGB."""
    if (harmonics := vertex.stacked(_HARMONICS)) is None:
        return None
    with np.errstate(invalid="ignore"):
        levels: NDArray[Any] = np.nan_to_num(0.5 + _CONSTANT_HARMONIC * harmonics).clip(0, 1) * 255
    return levels.round().astype(np.uint8)


def nearly_clear(vertex: ElementData) -> tuple[NDArray[np.bool_], str] | None:
    if "opacity" not in vertex.scalars:
        return None
    with np.errstate(invalid="ignore"):
        return vertex.scalars["opacity"] < _logit(_LEAST_OPACITY), f"nearly clear (under {_LEAST_OPACITY:.0%} opaque)"


def decompressed(vertex: ElementData, chunk: ElementData | None, path: Path) -> dict[str, NDArray[Any]]:
    """Unpack the position, colour and opacity into the properties that an uncompressed file has.

    Each value is a share of the range that the splat's chunk states. Older files state none for colours.
    """
    chunks = np.arange(len(vertex.scalars["packed_position"])) // _SPLATS_IN_A_CHUNK
    ranges = chunk.scalars if chunk and chunk.present("min_x min_y min_z max_x max_y max_z") else {}
    if len(ranges.get("min_x", ())) <= chunks[-1]:
        raise FormatError(f"{path}: the splats are compressed, but the chunks that give their ranges are missing")

    def unpacked(word: str, shift: int, bits: int, name: str) -> NDArray[Any]:
        share: NDArray[Any] = (vertex.scalars[word].astype(np.int64) >> shift & 2**bits - 1) / (2**bits - 1)
        low, high = ranges.get(f"min_{name}"), ranges.get(f"max_{name}")
        return share if low is None or high is None else low[chunks] * (1 - share) + high[chunks] * share

    with np.errstate(all="ignore"):
        axes = ("x", 21, 11), ("y", 11, 10), ("z", 0, 11)
        found = {name: unpacked("packed_position", shift, bits, name) for name, shift, bits in axes}
        for name, band, shift in zip(_HARMONICS.split(), "rgb", (24, 16, 8), strict=True):
            found[name] = ((unpacked("packed_color", shift, 8, band) - 0.5) / _CONSTANT_HARMONIC).astype(np.float32)
        found["opacity"] = _logit(unpacked("packed_color", 0, 8, "opacity")).astype(np.float32)
    return found


def _logit(share: Any) -> Any:
    return np.log(share) - np.log1p(-share)
