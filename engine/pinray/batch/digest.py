"""Fingerprints of content, by which a folder knows what its files were rendered from.

They are of the scene as loaded, so a changed texture or material counts and a moved or touched file does not.
"""

import hashlib
import json
from functools import cached_property

import numpy as np

from pinray.scene import Scene


def meshes_digest(scene: Scene) -> str:
    return content_digest(scene.instances)


def lighting_digest(scene: Scene) -> str:
    """Of what only colour shows."""
    return content_digest([scene.lights, scene.environment, scene.background, scene.up])


def content_digest(value: object) -> str:
    return _digest(value, {}).hex()


def json_digest(document: object) -> str:
    return hashlib.sha256(json.dumps(document, sort_keys=True).encode()).hexdigest()


def _digest(value: object, known: dict[int, bytes]) -> bytes:
    """`known` holds the objects met so far, since instances share meshes and materials share textures."""
    if isinstance(value, list | tuple):
        return hashlib.sha256(b"".join(_digest(item, known) for item in value)).digest()
    if not isinstance(value, np.ndarray) and not hasattr(value, "__dict__"):
        return hashlib.sha256(ascii(value).encode()).digest()
    if id(value) not in known:
        if isinstance(value, np.ndarray):
            total = hashlib.sha256(f"{value.dtype}{value.shape}".encode())
            total.update(np.ascontiguousarray(value).data)
            known[id(value)] = total.digest()
        else:
            known[id(value)] = _digest([item for item in sorted(vars(value).items()) if _counts(value, item[0])], known)
    return known[id(value)]


def _counts(owner: object, field: str) -> bool:
    """Public fields do. A cloud's `radius` may be derived, so the one that it was given stands for it."""
    is_derived = isinstance(getattr(type(owner), field, None), cached_property)
    return field == "_given_radius" or not (is_derived or field.startswith("_") or field == "name")
