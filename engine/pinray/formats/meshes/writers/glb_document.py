"""A glTF document as it is being built: its JSON tables, and its one buffer."""

import json
import struct
from collections import defaultdict
from typing import Any

import numpy as np
from numpy.typing import NDArray

from pinray.errors import LimitError
from pinray.formats.meshes.writers.output import MARK, Output

Json = dict[str, Any]

_ARRAY_BUFFER, _ELEMENT_ARRAY_BUFFER = 34962, 34963
_UNSIGNED_INT, _FLOAT = 5125, 5126
_TYPES = {1: "SCALAR", 2: "VEC2", 3: "VEC3", 4: "VEC4"}
_LARGEST_FILE = 2**32 - 1


class GlbDocument:
    def __init__(self) -> None:
        self.tables: dict[str, list[Json]] = defaultdict(list)
        self._extensions_used: set[str] = set()
        self._blocks: list[bytes | memoryview] = []
        self._length = 0

    def add(self, table: str, entry: Json) -> int:
        self.tables[table].append(entry)
        return len(self.tables[table]) - 1

    def extended(self, extensions: dict[str, Json]) -> Json:
        """Return the members that give an entry these extensions, and declare them."""
        self._extensions_used.update(extensions)
        return {"extensions": extensions} if extensions else {}

    def add_view(self, data: bytes | memoryview, **more: int) -> int:
        view = {"buffer": 0, "byteOffset": self._length, "byteLength": len(data), **more}
        self._blocks += [data, bytes(-len(data) % 4)]
        self._length += len(data) + -len(data) % 4
        return self.add("bufferViews", view)

    def add_attribute(self, values: NDArray[Any], is_position: bool = False, **more: object) -> int:
        """Add an accessor of float32 rows, (N, 1 to 4). glTF requires the bounds of positions."""
        floats = np.ascontiguousarray(values, "<f4")
        view = self.add_view(floats.data.cast("B"), target=_ARRAY_BUFFER, byteStride=floats[0].nbytes)
        bounds = {"min": floats.min(axis=0).tolist(), "max": floats.max(axis=0).tolist()} if is_position else {}
        layout = {"bufferView": view, "componentType": _FLOAT, "count": len(floats), "type": _TYPES[floats.shape[1]]}
        return self.add("accessors", layout | bounds | more)

    def add_indices(self, faces: NDArray[Any]) -> int:
        view = self.add_view(np.ascontiguousarray(faces, "<u4").data.cast("B"), target=_ELEMENT_ARRAY_BUFFER)
        layout = {"bufferView": view, "componentType": _UNSIGNED_INT, "count": faces.size, "type": "SCALAR"}
        return self.add("accessors", layout)

    def write(self, output: Output, **more: object) -> None:
        """Write the file, whose one scene has all the nodes."""
        root = {
            "asset": {"version": "2.0", "generator": MARK},
            "scene": 0,
            "scenes": [{"nodes": list(range(len(self.tables["nodes"])))}],
            "buffers": [{"byteLength": self._length}],
            **({"extensionsUsed": sorted(self._extensions_used)} if self._extensions_used else {}),
            **self.tables,
            **more,
        }
        text = json.dumps(root, separators=(",", ":"), ensure_ascii=False, allow_nan=False).encode(errors="replace")
        text += b" " * (-len(text) % 4)
        length = 28 + len(text) + self._length
        if length > _LARGEST_FILE:
            raise LimitError(f"{output.path}: would take {length / 1e9:.1f} GB, and a GLB file ends at 4.3: save a PLY")
        output.file.write(struct.pack("<4sIII4s", b"glTF", 2, length, len(text), b"JSON") + text)
        output.file.writelines([struct.pack("<I4s", self._length, b"BIN\0"), *self._blocks])
