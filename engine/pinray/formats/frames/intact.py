"""Whether a file is as long as its own structure says, without decoding it."""

import json
import math
import os
import re
import struct
import warnings
from collections.abc import Callable
from functools import partial
from pathlib import Path
from typing import Any, BinaryIO

import numpy as np

from pinray.errors import FileError
from pinray.formats.files import opened

Shape = tuple[int, ...]


def is_intact(path: Path, shape: Shape = ()) -> bool:
    """Test that a file exists and is neither cut short nor padded.

    An array's, PNG's or TIFF's shape must start with `shape`.
    """
    try:
        with opened(path) as file:
            return _LENGTH_OF[path.suffix](file, shape) == file.seek(0, os.SEEK_END)
    except (FileError, struct.error, OverflowError):
        return False


def _npy(file: BinaryIO, shape: Shape) -> int | None:
    try:
        np.lib.format.read_magic(file)
        stored, _, dtype = np.lib.format.read_array_header_1_0(file)
    except Exception:  # The header is a Python literal, whose parsers raise all manner of errors.
        return None
    return file.tell() + math.prod(stored) * dtype.itemsize if stored[: len(shape)] == shape else None


def _json(file: BinaryIO, _: Shape) -> int | None:
    try:
        json.load(file)
    except (ValueError, RecursionError):
        return None
    return file.tell()


def _png(file: BinaryIO, shape: Shape) -> int | None:
    signature, width, height = _unpacked(">8s8xII", file, 0)
    if signature != b"\x89PNG\r\n\x1a\n" or shape not in ((), (height, width)):
        return None
    end, kind = 8, b""
    while kind != b"IEND":
        length, kind = _unpacked(">I4s", file, end)
        if not kind.isalpha():
            return None
        end += length + 12
    return end


def _exr(file: BinaryIO, _: Shape) -> int | None:
    """Find an EXR file's length. It has attributes, then a table of block offsets, and then at once the first block."""
    if file.read(8)[:4] != b"v/1\x01":
        return None
    while _word(file):
        _word(file)
        file.seek(_unpacked("<I", file, file.tell())[0], os.SEEK_CUR)
    (first,) = _unpacked("<Q", file, file.tell())
    (last,) = _unpacked("<Q", file, first - 8)
    return int(last + 8 + _unpacked("<4xI", file, last)[0])


def _mp4(file: BinaryIO, _: Shape) -> int | None:
    end, size, kinds = 0, file.seek(0, os.SEEK_END), set()
    while end < size:
        length, kind = _unpacked(">I4s", file, end)
        if length == 1:  # The real length takes 64 bits.
            (length,) = _unpacked(">Q", file, end + 8)
        if length < 8:
            return None
        end += length
        kinds.add(kind)
    return end if kinds >= {b"mdat", b"moov"} else None


def _tiff(file: BinaryIO, shape: Shape) -> int | None:
    """Pillow writes the tags, and then the pixels as one strip."""
    from PIL.TiffImagePlugin import STRIPBYTECOUNTS, STRIPOFFSETS, TiffImageFile

    try:
        with warnings.catch_warnings(action="ignore"):
            image = TiffImageFile(file)
        end = image.tag_v2[STRIPOFFSETS][-1] + image.tag_v2[STRIPBYTECOUNTS][-1]
    except (OSError, SyntaxError, LookupError, ValueError):
        return None
    return int(end) if shape in ((), image.size[::-1]) else None


def _world_file(file: BinaryIO, _: Shape) -> int | None:
    return file.tell() if re.fullmatch(rb"(?:\s*[-+.\deE]+\r?\n){6}", file.read(1024)) else None


def _length_if_ending(mark: bytes, file: BinaryIO, _: Shape) -> int | None:
    file.seek(-len(mark), os.SEEK_END)
    return file.seek(0, os.SEEK_END) if file.read() == mark else None


def _unpacked(layout: str, file: BinaryIO, place: int) -> tuple[Any, ...]:
    file.seek(place)
    return struct.unpack(layout, file.read(struct.calcsize(layout)))


def _word(file: BinaryIO) -> bytes:
    """Read a NUL-terminated string."""
    start = file.tell()
    word = file.read(256).partition(b"\0")[0]
    file.seek(start + len(word) + 1)
    return word


_LENGTH_OF: dict[str, Callable[[BinaryIO, Shape], int | None]] = {
    ".json": _json,
    ".npy": _npy,
    ".png": _png,
    ".exr": _exr,
    ".mp4": _mp4,
    ".tif": _tiff,
    ".pgw": _world_file,
    ".tfw": _world_file,
    ".jpg": partial(_length_if_ending, b"\xff\xd9"),
    ".gif": partial(_length_if_ending, b"\x00;"),
}
