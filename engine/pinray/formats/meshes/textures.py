"""The image files that a mesh's materials name."""

import warnings
from pathlib import Path

from pinray.errors import FileError, FormatError, PinrayWarning
from pinray.formats.files import read_bytes
from pinray.formats.meshes.images import StoredImage
from pinray.formats.meshes.side_files import find_side_file, without_comment


class TextureFiles:
    """Opens each image once. One that is missing or damaged gives None and one warning."""

    def __init__(self) -> None:
        self._images: dict[Path | str, StoredImage | None] = {}

    def image(self, name: str, beside: Path, mesh_path: Path | None = None) -> StoredImage | None:
        """Open the image that the file `beside` names. It may lie beside `mesh_path` instead."""
        places = [beside, mesh_path] if mesh_path else [beside]
        found = (find_side_file(each, place) for each in (name, without_comment(name)) for place in places)
        return self.image_at(next(filter(None, found), None), name, beside)

    def image_at(self, path: Path | None, name: str, named_in: Path) -> StoredImage | None:
        """Open the image at `path`, which is where `name` was found, or None if it was not found."""
        key = path or name
        if key not in self._images:
            try:
                if path is None:
                    raise FileError(f"{named_in}: cannot find the texture {name!r}")
                self._images[key] = StoredImage(read_bytes(path), str(path), path)
            except (FileError, FormatError) as error:
                self._images[key] = None
                warnings.warn(f"{error}; going on without it", PinrayWarning, stacklevel=2)
        return self._images[key]
