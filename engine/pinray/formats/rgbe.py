"""Radiance's .hdr pictures. A pixel is three bytes of mantissa and one of an exponent that they share."""

import re

import numpy as np

from pinray.arguments import Floats32
from pinray.errors import FormatError
from pinray.scene.panorama import check_size

_HEADER_END = re.compile(rb"\r?\n\r?\n")
_RESOLUTION = re.compile(rb"\s*([-+])([XY]) +(\d{1,9}) +([-+])([XY]) +(\d{1,9}) *\r?\n")
_FORMAT = re.compile(rb"^FORMAT= *(\S+)", re.MULTILINE)
_REPEAT = b"\1\1\1"
_SCALES = np.append(0, np.ldexp(1.0, np.arange(1, 256) - 136)).astype(np.float32)


def decode_rgbe(data: bytes, what: str) -> Floats32:
    """Decode a file's content as (H, W, 3), with row 0 on top. Like other renderers, this ignores any EXPOSURE."""
    end = _HEADER_END.search(data)
    resolution = end and _RESOLUTION.match(data, end.end())
    if not (end and resolution and resolution[2] != resolution[5]):
        raise FormatError(f"{what}: damaged Radiance picture (its header gives no size)")
    if (kind := _FORMAT.search(data, 0, end.start())) and kind[1] != b"32-bit_rle_rgbe":
        raise FormatError(f"{what}: holds {kind[1].decode('latin-1')[:40]!r}, and pinray reads only 32-bit_rle_rgbe")
    count, length = int(resolution[3]), int(resolution[6])
    check_size(count, length)
    if not count * length:
        raise FormatError(f"{what}: has no pixels")

    scanlines, place = [], resolution.end()
    for number in range(count):
        try:
            scanline, place = _scanline(data, place, length)
        except (IndexError, ValueError):
            cause = "is cut short" if place + 8 * length > len(data) else "has runs that do not fit"
            raise FormatError(f"{what}: damaged Radiance picture (scanline {number} of {count} {cause})") from None
        scanlines.append(scanline)
    pixels = np.stack(scanlines)

    signs = {resolution[2]: resolution[1], resolution[5]: resolution[4]}
    pixels = pixels if resolution[2] == b"Y" else pixels.swapaxes(0, 1)
    pixels = pixels[:: 1 if signs[b"Y"] == b"-" else -1, :: 1 if signs[b"X"] == b"+" else -1]
    return np.asarray(pixels[..., :3] * _SCALES[pixels[..., 3:]])


def _scanline(data: bytes, place: int, length: int) -> tuple[np.ndarray, int]:
    """Return the pixels, (length, 4), and where the next scanline starts."""
    if not (8 <= length < 2**15 and data[place : place + 2] == b"\2\2" and data[place + 2] < 128):
        return _plain_scanline(data, place, length)
    if data[place + 2] << 8 | data[place + 3] != length:
        raise ValueError
    # The four bytes of the pixels are run-length encoded one after the other.
    bands, place = bytearray(), place + 4
    for end in range(length, 5 * length, length):
        while len(bands) < end:
            code = data[place]
            if code > 128:
                bands += data[place + 1 : place + 2] * (code - 128)
                place += 2
            else:
                bands += data[place + 1 : place + 1 + code]
                place += 1 + code
        if len(bands) != end:
            raise ValueError
    return np.frombuffer(bands, np.uint8).reshape(4, length).T, place


def _plain_scanline(data: bytes, place: int, length: int) -> tuple[np.ndarray, int]:
    """Pixels as they are. In the oldest files, a mantissa of (1, 1, 1) repeats the pixel before it."""
    pixels = bytearray(data[place : place + 4 * length])
    if _REPEAT not in pixels:
        return np.frombuffer(pixels, np.uint8).reshape(length, 4), place + 4 * length
    pixels, shift = bytearray(), 0
    while len(pixels) < 4 * length:
        exponent, place = data[place + 3], place + 4
        if data[place - 4 : place - 1] == _REPEAT and pixels:
            pixels += pixels[-4:] * min(exponent << shift, length)
            shift = min(shift + 8, 32)
        else:
            pixels += data[place - 4 : place]
            shift = 0
    return np.frombuffer(pixels, np.uint8).reshape(length, 4), place
