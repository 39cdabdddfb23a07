"""Fingerprints of content, by which a folder knows what its files were rendered from.

They are of the scene as loaded, so a changed texture or material counts and a moved or touched file does not.
"""

import hashlib
import json
from functools import cached_property

import numpy as np

from pinray.scene import Material, Scene, Texture
from pinray.scene.image import LazyImage


def meshes_digest(scene: Scene) -> str:
    return content_digest(scene.instances)


def lighting_digest(scene: Scene) -> str:
    """Of what only colour shows."""
    return content_digest([scene.lights, scene.environment, scene.background, scene.up])


def content_digest(value: object) -> str:
    return _Digester().of(value).hex()


def first_release_digest(value: object) -> str:
    """What release 0.1.0 would give for the same files. It decodes every image, one at a time."""
    return _FirstReleaseDigester().of(value).hex()


def json_digest(document: object) -> str:
    return hashlib.sha256(json.dumps(document, sort_keys=True).encode()).hexdigest()


class _Digester:
    def __init__(self) -> None:
        self._known: dict[int, bytes] = {}  # Instances share meshes, and materials share textures.

    def of(self, value: object) -> bytes:
        if isinstance(value, list | tuple):
            return hashlib.sha256(b"".join(map(self.of, value))).digest()
        if not isinstance(value, np.ndarray) and not hasattr(value, "__dict__"):
            return hashlib.sha256(ascii(value).encode()).digest()
        if id(value) not in self._known:
            self._known[id(value)] = self._of_object(value)
        return self._known[id(value)]

    def _of_object(self, value: object) -> bytes:
        if isinstance(value, LazyImage):
            return self._of_image(value)
        if isinstance(value, np.ndarray):
            total = hashlib.sha256(f"{value.dtype}{value.shape}".encode())
            total.update(np.ascontiguousarray(value).data)
            return total.digest()
        return self.of(sorted(self._fields(value).items()))

    def _of_image(self, image: LazyImage) -> bytes:
        return image.fingerprint()

    def _fields(self, owner: object) -> dict[str, object]:
        fields = {name: value for name, value in vars(owner).items() if _counts(owner, name)}
        if isinstance(owner, Texture):
            return fields | {"pixels": owner._image}
        return _without_glass(fields) if isinstance(owner, Material) and not owner.transmission else fields


class _FirstReleaseDigester(_Digester):
    def _of_image(self, image: LazyImage) -> bytes:
        return self._of_object(image.decoded())

    def _fields(self, owner: object) -> dict[str, object]:
        fields = _without_glass(super()._fields(owner)) | getattr(owner, "_in_first_release", {})
        return {name: None if self._is_damaged(value) else value for name, value in fields.items()}

    def _is_damaged(self, value: object) -> bool:
        """That release left such a texture out as it loaded. Here it shows only once the image has been decoded."""
        if not (isinstance(value, Texture) and isinstance(value._image, LazyImage)):
            return False
        self.of(value._image)
        return value._image.is_damaged


def _counts(owner: object, field: str) -> bool:
    """Public fields do. A cloud's `radius` may be derived, so the one that it was given stands for it."""
    is_derived = isinstance(getattr(type(owner), field, None), cached_property)
    return field == "_given_radius" or not (is_derived or field.startswith("_") or field == "name")


def _without_glass(fields: dict[str, object]) -> dict[str, object]:
    return {name: value for name, value in fields.items() if not name.startswith("transmission")}
