"""A mesh file's content and name, whether or not it is gzipped."""

import gzip
import zlib
from pathlib import Path

from pinray.errors import FormatError, LimitError
from pinray.formats.files import opened, read_bytes

SUFFIX = ".gz"

_SIGNATURE = b"\x1f\x8b\x08"
_CHUNK_BYTES = 2**24
# No real mesh compresses this well, but a small file of zeros could fill the memory.
_MOST_GROWTH, _HARMLESS_BYTES = 200, 2**28


def content_of(path: Path) -> bytes:
    return _unpacked(path, None) if is_gzipped(path) else read_bytes(path)


def head_of(path: Path, length: int) -> tuple[bytes, int]:
    """Return the content's first bytes and its whole length, which gzip states only modulo 4 GiB."""
    with opened(path) as file:
        head, size = file.read(length), path.stat().st_size
        if not head.startswith(_SIGNATURE):
            return head, size
        file.seek(max(size - 4, 0))
        return _unpacked(path, length), int.from_bytes(file.read(), "little")


def is_gzipped(path: Path) -> bool:
    return read_bytes(path, len(_SIGNATURE)) == _SIGNATURE


def unpacked_name(path: Path) -> Path:
    return path.with_suffix("") if path.suffix.lower() == SUFFIX else path


def check_growth(path: Path, unpacked_bytes: int) -> None:
    if unpacked_bytes > (most := max(_MOST_GROWTH * path.stat().st_size, _HARMLESS_BYTES)):
        raise LimitError(f"{path}: unpacks to more than {most:,} bytes, the limit for a file of its size")


def _unpacked(path: Path, length: int | None) -> bytes:
    with opened(path) as file, gzip.GzipFile(fileobj=file) as content:
        try:
            if length is not None:
                return content.read(length)
            chunks = []
            while chunk := content.read(_CHUNK_BYTES):
                chunks.append(chunk)
                check_growth(path, content.tell())
        except (gzip.BadGzipFile, EOFError, zlib.error) as error:
            raise FormatError(f"{path}: damaged or truncated gzip data ({error})") from None
    return b"".join(chunks)
