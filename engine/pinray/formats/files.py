"""The one place where files are opened, decoded and written."""

import codecs
import json
import os
import re
import secrets
import stat
import zlib
from collections.abc import Iterator, Mapping, Sequence
from contextlib import contextmanager
from pathlib import Path
from typing import BinaryIO

from pinray.errors import FileError, FormatError, InputError, LimitError, PinrayError
from pinray.formats.in_use import patiently, remove

PathLike = str | os.PathLike[str]

# UTF-32's little-endian mark starts with UTF-16's, so it comes first.
_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
)
_INDENTED_NUMBERS = re.compile(r"\[\n([-+.,\de \n]+)\]")
_PARTIAL_PREFIX, _PARTIAL_DIGITS = ".pinray-", 16


def as_path(path: PathLike) -> Path:
    """A Path is returned as it is, since its type may tell how a photograph is turned."""
    try:
        return path if isinstance(path, Path) else Path(path)
    except TypeError:
        raise InputError(f"path must be the path of a file or folder, not {type(path).__name__}") from None


@contextmanager
def opened(path: Path) -> Iterator[BinaryIO]:
    """Open a regular file for reading. Devices and pipes are refused, since they may never end."""
    try:
        if not stat.S_ISREG(path.stat().st_mode):
            raise FileError(f"{path}: not a regular file")
        with patiently(lambda: path.open("rb"), path) as file:
            yield file
    except PinrayError:
        raise
    except (OSError, ValueError) as error:
        raise FileError(f"{path}: {getattr(error, 'strerror', None) or error}") from None


@contextmanager
def blamed_for_limits(path: Path) -> Iterator[None]:
    """Name the file in any `LimitError` that does not name it already."""
    try:
        yield
    except LimitError as error:
        raise LimitError(str(error) if str(path) in str(error) else f"{path}: {error}") from None


def read_bytes(path: Path, limit: int = -1) -> bytes:
    """Read the first `limit` bytes of a regular file, or all of it."""
    with opened(path) as file:
        return file.read(limit)


def checksum(path: Path) -> str:
    """The CRC-32 of a regular file. It tells an edited file from the original about as fast as the file can be read."""
    total = 0
    with opened(path) as file:
        while block := file.read(2**20):
            total = zlib.crc32(block, total)
    return f"{total:08x}"


def plain_bytes(data: bytes, path: Path) -> bytes:
    """Normalise text from any editor: drop the byte-order mark, turn UTF-16 and 32 into UTF-8, and end lines in LF."""
    encoding = next((encoding for mark, encoding in _MARKS if data.startswith(mark)), None) or _unmarked_utf16(data)
    if encoding:
        try:
            data = data.decode(encoding).encode()
        except UnicodeError as error:
            raise FormatError(f"{path}: damaged {encoding} text ({error})") from None
    data = data.removeprefix(codecs.BOM_UTF8)
    return data.replace(b"\r\n", b"\n").replace(b"\r", b"\n") if b"\r" in data else data


def decode(data: bytes) -> str:
    """Decode bytes as UTF-8, or as Latin-1 if they are not valid UTF-8."""
    try:
        return data.decode()
    except UnicodeDecodeError:
        return data.decode("latin-1")


def read_text(path: Path) -> str:
    return decode_lines(plain_bytes(read_bytes(path), path))


def decode_lines(data: bytes) -> str:
    """Decode each line separately, so that a Latin-1 comment does not garble the UTF-8 around it."""
    return data.decode() if data.isascii() else "\n".join(map(decode, data.split(b"\n")))


@contextmanager
def written_whole(path: Path) -> Iterator[Path]:
    """Yield a hidden path, with the same suffix, that becomes `path` only if the block finishes."""
    partial = path.with_name(f"{_PARTIAL_PREFIX}{secrets.token_hex(_PARTIAL_DIGITS // 2)}{path.suffix}")
    try:
        path.parent.mkdir(parents=True, exist_ok=True)
        try:
            yield partial
            patiently(lambda: partial.replace(path), path)
        finally:
            remove(partial)
    except PinrayError:
        raise
    except OSError as error:
        raise FileError(f"{path}: cannot write: {error.strerror or error}") from None


def remove_partial_files(folder: Path) -> None:
    """Remove the hidden files that killed processes left behind in `written_whole`."""
    for partial in folder.glob(f"{_PARTIAL_PREFIX}{'[0-9a-f]' * _PARTIAL_DIGITS}.*"):
        remove(partial)


def write_json(document: Mapping[str, object] | Sequence[object], path: Path) -> None:
    """Write indented JSON, with each list of numbers on one line."""
    text = json.dumps(document, indent=2, ensure_ascii=False, allow_nan=False)
    text = _INDENTED_NUMBERS.sub(lambda match: f"[{' '.join(match[1].split())}]", text)
    with written_whole(path) as partial:
        # A name from the file system may hold stray bytes, which JSON can keep only as escapes.
        partial.write_bytes(f"{text}\n".encode(errors="backslashreplace"))


def _unmarked_utf16(data: bytes) -> str | None:
    head = data[:16]
    if len(head) >= 4 and any(head[0::2]) != any(head[1::2]):
        return "utf-16-le" if any(head[0::2]) else "utf-16-be"
    return None
