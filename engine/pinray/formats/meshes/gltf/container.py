"""The two containers of a glTF file: bare JSON, or GLB's chunks."""

import json
import re
import struct
from pathlib import Path

from pinray.errors import FormatError
from pinray.formats.files import decode, plain_bytes
from pinray.formats.meshes.gltf.entry import Entry
from pinray.formats.meshes.gzipped import content_of

_HEADER = struct.Struct("<4sII")
_CHUNK_HEADER = struct.Struct("<I4s")


def read_container(path: Path) -> tuple[Entry, memoryview | None]:
    """Return the file's JSON, and its binary chunk if it has one."""
    data = content_of(path)
    text, binary = _split_glb(memoryview(data), path) if data.startswith(b"glTF") else (data, None)
    root = Entry(_parse_json(text, path), path)
    if "asset" not in root:
        raise root.error('not a glTF file: it has no "asset"')
    version = root.child("asset").text("version", "2.0")
    if version.partition(".")[0] != "2":
        raise root.error(f"glTF version {version!r} is not read: convert it to glTF 2.0")
    return root, binary


def _split_glb(data: memoryview, path: Path) -> tuple[bytes, memoryview | None]:
    if len(data) < _HEADER.size:
        raise FormatError(f"{path}: truncated: the file ends inside the GLB header")
    _, version, length = _HEADER.unpack_from(data)
    if version != 2:
        raise FormatError(f"{path}: GLB version {version} is not read: convert it to glTF 2.0")
    if length > len(data):
        raise FormatError(f"{path}: truncated: the GLB header promises {length:,} bytes, but there are {len(data):,}")

    chunks: dict[bytes, memoryview] = {}
    offset = _HEADER.size
    # JSON and binary data come first; any later chunk belongs to an extension.
    while offset + _CHUNK_HEADER.size <= length and len(chunks) < 2:
        size, kind = _CHUNK_HEADER.unpack_from(data, offset)
        start = offset + _CHUNK_HEADER.size
        if start + size > len(data):
            raise FormatError(f"{path}: byte {offset:,}: a chunk of {size:,} bytes runs past the end of the file")
        chunks.setdefault(kind, data[start : start + size])
        offset = start + size
    if b"JSON" not in chunks:
        raise FormatError(f"{path}: byte {_HEADER.size}: the GLB file does not start with a JSON chunk")
    return bytes(chunks[b"JSON"]).rstrip(b"\0"), chunks.get(b"BIN\0")


def _parse_json(data: bytes, path: Path) -> object:
    text = decode(plain_bytes(data, path))
    try:
        return json.loads(text)
    except json.JSONDecodeError as error:
        comma = re.fullmatch(r"\d,\d", text[max(error.pos - 2, 0) : error.pos + 1])
        cause = "a decimal comma" if comma else error.msg
        raise FormatError(f"{path}: line {error.lineno}, column {error.colno}: not valid glTF: {cause}") from None
    except (ValueError, RecursionError):
        raise FormatError(f"{path}: not valid glTF: its JSON nests too deeply or holds an endless number") from None
