"""An open glTF file: its tables, and the bytes they point at."""

import base64
import hashlib
import re
from contextlib import suppress
from functools import cached_property
from pathlib import Path
from typing import Any
from urllib.parse import unquote, unquote_to_bytes

from pinray.errors import FileError, PinrayError
from pinray.formats.files import read_bytes
from pinray.formats.meshes.gltf.container import read_container
from pinray.formats.meshes.gltf.entry import Entry
from pinray.formats.meshes.omissions import Omissions
from pinray.formats.meshes.side_files import find_side_file

_REMOTE = re.compile(r"(?!file:)[a-z][a-z0-9+.-]+://", re.IGNORECASE)


class Document:
    """An open glTF file, whose buffers are read when first needed.

    `left_out` gathers what the one warning will name.
    """

    def __init__(self, path: Path) -> None:
        self.root, self._binary_chunk = read_container(path)
        self.left_out = Omissions()
        self._buffers: dict[Entry, memoryview | bytes] = {}

    def follow(self, entry: Entry, key: str, table: str) -> Entry:
        """Return the row of a top-level table that `entry` refers to at `key`."""
        return entry.link(key, self.root.children(table))

    def view_bytes(self, entry: Entry) -> memoryview:
        """Return the bytes of the buffer view that `entry` refers to."""
        view = self.follow(entry, "bufferView", "bufferViews")
        buffer = self._buffer(self.follow(view, "buffer", "buffers"))
        start = view.integer("byteOffset", 0)
        end = start + view.integer("byteLength")
        if end > len(buffer):
            raise view.error(f"ends at byte {end:,} of a buffer that has only {len(buffer):,}")
        return memoryview(buffer)[start:end]

    def uri_bytes(self, entry: Entry) -> bytes:
        """Return the bytes that a buffer's or image's `uri` holds or names."""
        file = self.uri_file(entry)
        return read_bytes(file) if file else _data_uri_bytes(entry.text("uri"), entry)

    def uri_file(self, entry: Entry) -> Path | None:
        """Find the file that a `uri` names, or return None if it holds the data itself."""
        uri = entry.text("uri")
        if uri[:5].lower() == "data:":
            return None
        if _REMOTE.match(uri):
            raise FileError(f"{entry.where}: {uri!r} is not a local file, and nothing is downloaded")
        # Some exporters do not escape, so a percent sign may be part of the name.
        file = find_side_file(unquote(uri), self.root.path) or find_side_file(uri, self.root.path)
        if file is None:
            raise FileError(f"{entry.where}: cannot find the file {unquote(uri)!r}")
        return file

    def read_buffers(self) -> None:
        """Read every buffer now, so that no file is needed later. A faulty one is reported only if it is used."""
        for buffer in filter(self._is_stored, self.root.children("buffers")):
            with suppress(PinrayError):
                self._buffer(buffer)

    def __getstate__(self) -> dict[str, Any]:
        # A memoryview cannot be pickled. The binary chunk is also the first buffer, and is stored once.
        copies = {id(view): bytes(view) for view in (self._binary_chunk, *self._buffers.values()) if view is not None}
        buffers = {entry: copies[id(view)] for entry, view in self._buffers.items()}
        return vars(self) | {"_binary_chunk": copies.get(id(self._binary_chunk)), "_buffers": buffers}

    def fingerprint(self) -> str:
        """Return a digest of the JSON and the buffers."""
        total = hashlib.sha256(self.root.as_json().encode())
        for buffer in filter(self._is_stored, self.root.children("buffers")):
            total.update(self._buffer(buffer))
        return total.hexdigest()

    @cached_property
    def stored_size(self) -> int:
        """The number of bytes that the buffers really hold."""
        return sum(len(self._buffer(buffer)) for buffer in self.root.children("buffers") if self._is_stored(buffer))

    def _is_stored(self, buffer: Entry) -> bool:
        return "uri" in buffer or (self._binary_chunk is not None and buffer is self.root.children("buffers")[0])

    def _buffer(self, buffer: Entry) -> memoryview | bytes:
        if buffer not in self._buffers:
            if not self._is_stored(buffer):
                raise buffer.error("has no data: neither a uri nor a GLB binary chunk")
            data = self.uri_bytes(buffer) if "uri" in buffer else self._binary_chunk or b""
            length = buffer.integer("byteLength")
            if length > len(data):
                raise buffer.error(f"truncated: byteLength is {length:,}, but there are {len(data):,} bytes")
            self._buffers[buffer] = data
        return self._buffers[buffer]


def _data_uri_bytes(uri: str, entry: Entry) -> bytes:
    header, _, payload = uri.partition(",")
    data = unquote_to_bytes(payload)
    if not header.lower().endswith(";base64"):
        return data
    try:
        return base64.b64decode(data + b"==")
    except ValueError:
        raise entry.error("its data URI is not valid base64") from None
