"""The images of a mesh's textures, either stored in files or derived from those. Each is decoded only on demand."""

import hashlib
import warnings
from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager
from contextvars import ContextVar
from pathlib import Path

import numpy as np

from pinray.arguments import read_only
from pinray.errors import FileError, FormatError, PinrayWarning
from pinray.formats.files import read_bytes
from pinray.scene.image import LazyImage, Pixels

_files_stay = ContextVar("files_stay", default=False)


@contextmanager
def files_staying() -> Iterator[None]:
    """Make the images that are loaded in this block read their files again when needed, instead of keeping a copy.

    This is not the default, because a program may delete its files as soon as they are loaded.
    """
    token = _files_stay.set(True)
    try:
        yield
    finally:
        _files_stay.reset(token)


class StoredImage(LazyImage):
    """An image file's content. `what` names it in messages. Damage that shows without decoding raises at once."""

    def __init__(self, data: bytes, what: str, path: Path | None = None) -> None:
        from pinray.formats.images import examine_image  # A mesh with no textures need not import Pillow.

        super().__init__(*examine_image(data, what))
        self._what = what
        self._source = path.absolute() if path and _files_stay.get() else data
        self._fingerprint = None if self._source is data else hashlib.sha256(data).digest()

    def fingerprint(self) -> bytes:
        self._fingerprint = self._fingerprint or hashlib.sha256(self.data()).digest()
        return self._fingerprint

    def _decode(self) -> Pixels | None:
        from pinray.formats.images import decode_image

        data = self.data()
        try:
            return decode_image(data, self._what)
        except FormatError as error:
            warnings.warn(f"{error}; going on without it", PinrayWarning, stacklevel=1)
            return None

    def data(self) -> bytes:
        if isinstance(self._source, bytes):
            return self._source
        data = read_bytes(self._source)
        if hashlib.sha256(data).digest() != self._fingerprint:
            raise FileError(f"{self._source}: has changed since the run began")
        return data


class DerivedImage(LazyImage):
    """An image that is computed as `make(*pixels, *settings)`, from the pixels of `sources`, any of which may be None.

    `make` must be a module's function and `settings` plain values, so that scenes can be pickled.
    """

    def __init__(
        self,
        make: Callable[..., Pixels],
        sources: Sequence[LazyImage | None],
        *settings: object,
        has_alpha: bool = False,
    ) -> None:
        super().__init__(largest([source.size for source in sources if source]), has_alpha)
        self._make, self._sources, self._settings = make, sources, settings

    def fingerprint(self) -> bytes:
        sources = [source and source.fingerprint() for source in self._sources]
        return hashlib.sha256(ascii((sources, self._settings)).encode()).digest()

    def _decode(self) -> Pixels:
        pixels = {source: source.decoded() for source in set(self._sources) if source}
        return read_only(self._make(*(source and pixels[source] for source in self._sources), *self._settings))


def largest(sizes: Sequence[tuple[int, int]]) -> tuple[int, int]:
    return max(sizes, key=lambda size: size[0] * size[1])


def stacked(layers: Sequence[Pixels | None], size: tuple[int, int] | None = None) -> Pixels:
    """Stack four grey images as RGBA, by default at the size of the largest. A layer that is None becomes 255."""
    from PIL import Image

    width, height = size or largest([(layer.shape[1], layer.shape[0]) for layer in layers if layer is not None])
    rgba = np.full((height, width, 4), 255, np.uint8)
    for index, layer in enumerate(layers):
        if layer is not None:
            rgba[..., index] = np.asarray(Image.fromarray(layer).resize((width, height), Image.Resampling.BILINEAR))
    return rgba
