"""Writing PNGs about ten times as fast as Pillow does, into files of about the same size.

Pillow tries every filter on every row, and deflates with zlib. For renders the Up filter alone is as good, and NumPy
applies it at the speed of memory. ISA-L then deflates, wherever its wheel is installed.
"""

import struct
from collections.abc import Mapping
from typing import TYPE_CHECKING, Any, BinaryIO

import numpy as np
from numpy.typing import NDArray

if TYPE_CHECKING:
    import zlib
else:
    try:
        from isal import isal_zlib as zlib
    except ImportError:
        import zlib

_SIGNATURE = b"\x89PNG\r\n\x1a\n"
_COLOR_TYPES = {1: 0, 2: 4, 3: 2, 4: 6}  # These go by the number of bands: grey, grey with alpha, RGB and RGBA.
_UP_FILTER = 2
_LEVEL = 2
_STRIP_BYTES = 2**19  # A strip of rows this large stays in the processor's cache from filtering to deflating.


def encode_png(pixels: NDArray[Any], file: BinaryIO, text: Mapping[str, str]) -> None:
    """Write uint8 or uint16 pixels, (H, W) or (H, W, bands). `text` is Latin-1, and goes before them in the file."""
    height, width, bands = np.atleast_3d(pixels).shape
    file.write(_SIGNATURE)
    _write_chunk(file, b"IHDR", struct.pack(">IIBB3x", width, height, 8 * pixels.itemsize, _COLOR_TYPES[bands]))
    for keyword, value in text.items():
        _write_chunk(file, b"tEXt", f"{keyword}\0{value}".encode("latin-1"))

    row_bytes = pixels[0].nbytes
    step, above, deflater = max(_STRIP_BYTES // row_bytes, 1), np.zeros(row_bytes, np.uint8), zlib.compressobj(_LEVEL)
    for top in range(0, height, step):
        strip = np.ascontiguousarray(pixels[top : top + step], pixels.dtype.newbyteorder(">"))
        rows = strip.view(np.uint8).reshape(-1, row_bytes)
        filtered = np.empty((len(rows), 1 + row_bytes), np.uint8)
        filtered[:, 0], filtered[0, 1:], above = _UP_FILTER, rows[0] - above, rows[-1]
        np.subtract(rows[1:], rows[:-1], out=filtered[1:, 1:])
        if data := deflater.compress(filtered.data) + (deflater.flush() if top + step >= height else b""):
            _write_chunk(file, b"IDAT", data)
    _write_chunk(file, b"IEND", b"")


def _write_chunk(file: BinaryIO, kind: bytes, data: bytes) -> None:
    checksum = zlib.crc32(data, zlib.crc32(kind))
    file.writelines([struct.pack(">I4s", len(data), kind), data, struct.pack(">I", checksum)])
