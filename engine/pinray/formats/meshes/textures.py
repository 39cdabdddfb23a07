"""The images that a mesh's materials name."""

import warnings
from pathlib import Path

from pinray.errors import FileError, FormatError, PinrayWarning
from pinray.formats.files import read_bytes
from pinray.formats.meshes.paint import Bytes
from pinray.formats.meshes.side_files import find_side_file, without_comment


class TextureFiles:
    """Decodes each image once. One that is missing or damaged gives None and one warning."""

    def __init__(self) -> None:
        self._pixels: dict[Path | str, Bytes | None] = {}

    def pixels(self, name: str, beside: Path, mesh_path: Path | None = None) -> Bytes | None:
        """The image that the file `beside` names, which may lie beside `mesh_path` instead."""
        places = [beside, mesh_path] if mesh_path else [beside]
        found = (find_side_file(each, place) for each in (name, without_comment(name)) for place in places)
        path = next(filter(None, found), None)
        key = path or name
        if key not in self._pixels:
            try:
                self._pixels[key] = _read(path, f"{beside}: cannot find the texture {name!r}")
            except (FileError, FormatError) as error:
                self._pixels[key] = None
                warnings.warn(f"{error}; going on without it", PinrayWarning, stacklevel=2)
        return self._pixels[key]


def _read(path: Path | None, if_missing: str) -> Bytes:
    from pinray.formats.images import decode_image

    if path is None:
        raise FileError(if_missing)
    return decode_image(read_bytes(path), str(path))
