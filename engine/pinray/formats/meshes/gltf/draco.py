"""Primitives compressed with KHR_draco_mesh_compression."""

from typing import Any

import numpy as np
from numpy.typing import NDArray

from pinray.extras import import_extra
from pinray.formats.meshes.gltf.accessors import dequantized, width_of
from pinray.formats.meshes.gltf.document import Document
from pinray.formats.meshes.gltf.entry import Entry


class DracoPrimitive:
    """The decoded faces and attributes of one primitive."""

    def __init__(self, document: Document, extension: Entry) -> None:
        draco = import_extra("DracoPy", "draco", f"{extension.path}: Draco-compressed geometry")
        data = bytes(document.view_bytes(extension))
        try:
            decoded = draco.decode(data)
            self.faces: NDArray[Any] = np.asarray(getattr(decoded, "faces", ()), np.int64).reshape(-1, 3)
            self._arrays = {attribute["unique_id"]: attribute["data"] for attribute in decoded.attributes}
        except Exception as error:  # DracoPy's errors share no base.
            raise extension.error(f"not a sound Draco mesh ({error})") from None
        self.ids = extension.child("attributes")

    def values(self, semantic: str, accessor: Entry, types: tuple[str, ...]) -> NDArray[Any]:
        values = self._arrays.get(self.ids.integer(semantic))
        if values is None or values.shape[1:] != (width_of(accessor, types),):
            raise self.ids.error(f"the Draco data has no {semantic} that matches {accessor.place}")
        return dequantized(accessor, values)
