"""Files of equirectangular panoramas. Each is known by its content, whatever its name."""

import hashlib
import io
import re
import struct
from pathlib import Path
from typing import Any

import numpy as np
from numpy.typing import NDArray

from pinray.arguments import Floats32, listed
from pinray.errors import FormatError, InputError, warn
from pinray.extras import import_extra
from pinray.formats.files import blamed_for_limits, read_bytes
from pinray.formats.images import holds_floats, image_size, read_levels, read_upright
from pinray.formats.rgbe import decode_rgbe
from pinray.scene.panorama import Panorama, check_layout, check_size, radiance_of

_EXR, _NPY, _RGBE = b"v/1\x01", b"\x93NUMPY", b"#?"
_EXR_WINDOW = re.compile(rb"dataWindow\0box2i\0\x10\0\0\0(.{16})", re.DOTALL)
# Lossy compression and sharp filters leave negative pixels. Up to this share of the light, nothing is said of them.
_HARMLESS_SHARE = 0.01


def read_panorama(path: Path) -> Panorama:
    data = read_bytes(path)
    with blamed_for_limits(path):
        panorama = Panorama.known_by(hashlib.sha256(data).hexdigest(), lambda: _radiance(data, path))
    height, width, _ = panorama.radiance.shape
    if abs(width - 2 * height) > 1 + 0.01 * width:
        warn(
            f"{path}: is {width}×{height}, where an equirectangular panorama is twice as wide as it is high: "
            "it is stretched over the whole sphere"
        )
    return panorama


def _radiance(data: bytes, path: Path) -> Floats32:
    try:
        pixels = _pixels(data, path)
        check_layout(f"{path}: the image", pixels)
        return radiance_of(f"{path}: the image", _without_negatives(pixels, path))
    except InputError as error:
        raise FormatError(str(error)) from None


def _pixels(data: bytes, path: Path) -> NDArray[Any]:
    if data.startswith(_RGBE):
        return decode_rgbe(data, str(path))
    if data.startswith(_EXR):
        return _exr_pixels(data, path)
    if data.startswith(_NPY):
        return _npy_pixels(data, path)
    check_size(*image_size(path))
    return read_levels(path) if holds_floats(path) else read_upright(path)


def _without_negatives(pixels: NDArray[Any], path: Path) -> NDArray[Any]:
    if pixels.dtype.kind != "f" or not -np.inf < pixels.min() < 0:
        return pixels
    kept: NDArray[Any] = np.maximum(pixels, 0)
    if (kept - pixels).sum(dtype=np.float64) > _HARMLESS_SHARE * kept.sum(dtype=np.float64):
        warn(f"{path}: has negative pixels, down to {pixels.min():g}, which are taken as 0")
    return kept


def _npy_pixels(data: bytes, path: Path) -> NDArray[Any]:
    file, npy = io.BytesIO(data), np.lib.format
    try:
        read_header = npy.read_array_header_1_0 if npy.read_magic(file) == (1, 0) else npy.read_array_header_2_0
        shape, is_fortran, dtype = read_header(file)
        pixels = np.ndarray(shape, dtype, data, file.tell(), order="F" if is_fortran else "C")
    except Exception as error:  # The header is parsed as Python, which raises many kinds.
        raise FormatError(f"{path}: damaged array ({error})") from None
    if dtype.kind not in "iuf":
        raise FormatError(f"{path}: must hold numbers, not {dtype}")
    return pixels


def _exr_pixels(data: bytes, path: Path) -> NDArray[Any]:
    exr = import_extra("OpenEXR", "exr", f"reading {path}")
    # The library sets memory aside as it opens a file, and its older versions cannot read a header alone.
    for window in _EXR_WINDOW.findall(data):
        left, top, right, bottom = struct.unpack("<4i", window)
        check_size(right - left + 1, bottom - top + 1)
    try:
        parts = exr.File(str(path), separate_channels=True).parts
        header, channels = parts[0].header, {name: each.pixels for name, each in parts[0].channels.items()}
    except MemoryError:
        raise
    except Exception:  # The library raises several built-in kinds, or gives no parts, and prints the cause itself.
        raise FormatError(f"{path}: damaged EXR, which is cut short or corrupt") from None

    if header.get("envmap") == exr.ENVMAP_CUBE:
        raise FormatError(f"{path}: is a cube map, not an equirectangular panorama")
    if not np.array_equal(header["dataWindow"], header["displayWindow"]):
        raise FormatError(f"{path}: its data window is not its display window, so it is not a whole panorama")
    names = "RGB" if channels.keys() >= set("RGB") else "Y"
    if channels.keys() & {"RY", "BY"} or not channels.keys() >= set(names):
        raise FormatError(f"{path}: has the channels {listed(sorted(channels))}, not R, G and B, or Y alone")
    planes = [channels[name] for name in names]
    if any(plane.dtype.kind != "f" or plane.shape != planes[0].shape for plane in planes):
        raise FormatError(f"{path}: its channels do not each hold one float for every pixel")
    if len(parts) > 1:
        warn(f"{path}: has {len(parts)} parts, and all but the first are left out")
    return np.stack(planes, axis=-1, dtype=np.float32)
