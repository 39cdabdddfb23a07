"""Fingerprints of content, by which a folder knows what its files were rendered from."""

import hashlib
from collections.abc import Iterable
from functools import cached_property

import numpy as np

from pinray.scene import Scene


def scene_digest(scene: Scene) -> str:
    """Of the scene as loaded, so a changed texture or material counts and a moved or touched file does not."""
    return _digest([scene.instances, scene.lights, scene.environment, scene.background, scene.up], {}).hex()


def text_digest(lines: Iterable[str]) -> str:
    total = hashlib.sha256()
    for line in lines:
        total.update(f"{line}\n".encode())
    return total.hexdigest()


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
    is_derived = isinstance(getattr(type(owner), field, None), cached_property)
    return not (is_derived or field.startswith("_") or field == "name")
