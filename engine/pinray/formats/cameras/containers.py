"""Camera files that are not plain text: gzip, NumPy's arrays and Record3D's archive. Nothing is ever unpickled."""

import gzip
import math
import tokenize
import warnings
import zipfile
import zlib
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import IO, NamedTuple

import numpy as np
from numpy.lib import format as npy
from numpy.typing import NDArray

from pinray.errors import FormatError, LimitError, PinrayError
from pinray.formats.cameras.values import Record
from pinray.formats.files import opened, read_bytes

_GZIP, _ZIP, _NPY = b"\x1f\x8b", b"PK\x03\x04", b"\x93NUMPY"
_RECORD3D_MEMBER = "metadata"
_MOST_UNPACKED = 1 << 28  # This many bytes is the limit, since a small file can unpack to fill any memory.
_MOST_IN_A_DOCUMENT = 1 << 16  # An array with more numbers than this holds an image or points.


class UnloadedArray(NamedTuple):
    """Stands for an array of an .npz file that is too large to be a calibration, or that holds Python objects."""

    is_pickled: bool


def text_bytes(path: Path) -> bytes:
    """Return the file's bytes, or the text that is packed in it. A file of arrays gives no bytes."""
    mark = read_bytes(path, len(_NPY))
    if mark.startswith(_GZIP):
        with opened(path) as file, _damage_named(path, "gzip"), gzip.open(file) as packed:
            return _within_limit(path, packed.read(_MOST_UNPACKED + 1))
    if mark.startswith(_ZIP):
        with opened(path) as file, _damage_named(path, "zip"), zipfile.ZipFile(file) as archive:
            if _RECORD3D_MEMBER in archive.namelist():
                with archive.open(_RECORD3D_MEMBER) as member:
                    return _within_limit(path, member.read(_MOST_UNPACKED + 1))
    return b"" if mark.startswith((_ZIP, _NPY)) else read_bytes(path)


def named_arrays(path: Path) -> Record:
    """Return the arrays of an .npz file as nested lists, or an empty dict for any other file."""
    if read_bytes(path, len(_ZIP)) != _ZIP:
        return {}
    with opened(path) as file, _damage_named(path, ".npz"), zipfile.ZipFile(file) as archive:
        names = [name for name in archive.namelist() if name.endswith(".npy")]
        return {name.removesuffix(".npy"): _member(archive, name) for name in names}


def array_shape(path: Path) -> tuple[int, ...] | None:
    """Read the shape of an .npy file's array from its header, or return None for any other file."""
    if read_bytes(path, len(_NPY)) != _NPY:
        return None
    with opened(path) as file, _damage_named(path, ".npy"):
        return _header(file)[0]


def read_array(path: Path) -> NDArray[np.generic]:
    with opened(path) as file, _damage_named(path, ".npy"):
        shape, dtype = _header(file)
        if dtype.hasobject:
            raise FormatError(f"{path}: holds pickled Python objects, which are never loaded")
        if math.prod(shape) * dtype.itemsize > path.stat().st_size:
            raise FormatError(f"{path}: damaged .npy file: it is cut short")
        file.seek(0)
        return npy.read_array(file, allow_pickle=False)


def _member(archive: zipfile.ZipFile, name: str) -> object:
    with archive.open(name) as file:
        shape, dtype = _header(file)
        if dtype.hasobject or math.prod(max(side, 1) for side in shape) * dtype.itemsize > 8 * _MOST_IN_A_DOCUMENT:
            return UnloadedArray(dtype.hasobject)
        file.seek(0)
        return npy.read_array(file, allow_pickle=False).tolist()


def _header(file: IO[bytes]) -> tuple[tuple[int, ...], np.dtype[np.generic]]:
    read = npy.read_array_header_1_0 if npy.read_magic(file) == (1, 0) else npy.read_array_header_2_0
    shape, _, dtype = read(file)
    return shape, dtype


def _within_limit(path: Path, data: bytes) -> bytes:
    if len(data) > _MOST_UNPACKED:
        raise LimitError(f"{path}: unpacks to more than {_MOST_UNPACKED >> 20} MB: unpack it first")
    return data


@contextmanager
def _damage_named(path: Path, kind: str) -> Iterator[None]:
    damage = (OSError, EOFError, ValueError, SyntaxError, TypeError, RuntimeError, tokenize.TokenError, zlib.error)
    try:
        with warnings.catch_warnings(action="ignore"):  # NumPy parses a header as Python, and warns of its style.
            yield
    except PinrayError:
        raise
    except (*damage, zipfile.BadZipFile) as error:
        cause = str(error).partition("\n")[0][:80] or "it is cut short"
        raise FormatError(f"{path}: damaged {kind} file: {cause}") from None
