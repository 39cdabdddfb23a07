"""Recognising a run that another machine began, whose arithmetic may differ from this one's in the last digits.

A scene is known by its sketch, and the manifest then takes this machine's digest. Cameras are stored whole, so they
are compared by value, and the run then takes the folder's.
"""

import base64
from collections.abc import Iterator, Sequence
from dataclasses import replace
from pathlib import Path
from typing import Any

import numpy as np

from pinray.camera import Camera
from pinray.camera.serial import camera_to_dict
from pinray.dataset.digest import OPTICS, camera_record
from pinray.dataset.planned_view import PlannedView
from pinray.dataset.scene_spec import LoadedScene
from pinray.dataset.sketch import Sketch
from pinray.dataset.store.manifest import Manifest, objects_digest, objects_sketch, stored_cameras

# A position is rounded in proportion to its distance from the origin, which is millions of metres on a map.
_POSITION_TOLERANCE = 1e-12
# Angles and focal lengths follow from differences of such positions. This is still less than a float32 can show.
_TOLERANCE = 1e-9
# These are measured against 1 as well as against themselves, since a 0 among them may come out as 1e-17.
_MAY_BE_ZERO = {"principal_point", "skew", "coefficients", "center", "turn", "lens_change"}


def with_digests_of(loaded: LoadedScene, views: Sequence[PlannedView], old: Manifest) -> Manifest:
    """The manifest with this run's digest in place of each that differs from it only by rounding."""

    def matches(digest: str | None, sketch: Sketch) -> bool:
        return digest in old.sketches and sketch.matches(old.sketches[digest])

    (scene, lighting), (scene_sketch, lighting_sketch) = loaded.digests(), loaded.sketches
    if old.scene != scene and matches(old.scene, scene_sketch):
        old = replace(old, scene=scene)
    if old.lighting != lighting and matches(old.lighting, lighting_sketch):
        up = loaded.spec.cameras_up
        old = replace(old, lighting=lighting, up=list(up) if up and old.up else old.up)
    sources = dict(old.sources)
    for view in views:
        source, objects = sources.get(view.name), objects_digest(loaded, view)
        if source and objects and source.objects != objects and matches(source.objects, objects_sketch(loaded, view)):
            sources[view.name] = replace(source, objects=objects)
    return replace(old, sources=sources)


def with_cameras_of(folder: Path, manifest: Manifest, views: list[PlannedView]) -> list[PlannedView]:
    """The views with the folder's cameras, as far as those differ from their own only by rounding."""
    records = {name: (source.camera, source.optics) for name, source in manifest.sources.items()}
    differing = {
        view.name for view in views if view.name in records and records[view.name] != camera_record(view.camera)
    }
    if not differing:
        return views
    stored = {name: camera for name, camera in stored_cameras(folder).items() if name in differing}
    slack = _POSITION_TOLERANCE * max(np.abs(view.camera.pose.center).max() for view in views)
    return [
        replace(view, camera=_as_stored(view.camera, stored[view.name], slack)) if view.name in stored else view
        for view in views
    ]


def _as_stored(camera: Camera, stored: Camera, slack: float) -> Camera:
    """`slack` is how far rounding may move a position. Each of the optics is taken by itself, as a run may lack it."""
    ours, theirs = camera_to_dict(camera), camera_to_dict(stored)
    has_same_rays = (
        np.abs(camera.pose.center - stored.pose.center).max() <= slack
        and _is_close(camera.pose.rotation, stored.pose.rotation)
        and all(_is_close(ours.get(key), theirs.get(key)) for key in ("lens", "layers", "near", "far"))
    )
    if not has_same_rays:
        return camera
    others = {name: getattr(camera, name) for name in OPTICS if not _is_close(ours.get(name), theirs.get(name), slack)}
    return replace(stored, **others)


def _is_close(ours: Any, theirs: Any, slack: float = 0.0) -> bool:
    """Compare parts of two cameras as JSON."""
    a, b = dict(_leaves(ours)), dict(_leaves(theirs))
    for path in a.keys() | b.keys():
        if _MAY_BE_ZERO.isdisjoint(path):
            is_close = path in a and path in b and _is_close_value(a[path], b[path], slack if "travel" in path else 0)
        else:  # The JSON leaves out some that are exactly 0.
            is_close = _is_close_value(a.get(path, 0), b.get(path, 0), _TOLERANCE)
        if not is_close:
            return False
    return True


def _leaves(value: Any, path: tuple[object, ...] = ()) -> Iterator[tuple[tuple[object, ...], Any]]:
    """Yield each word, number and array of numbers, with the keys that lead to it."""
    if isinstance(value, dict) and "float64_base64" in value:
        yield path, np.frombuffer(base64.b64decode(value["float64_base64"]), "<f8").reshape(value["shape"])
    elif isinstance(value, dict):
        for key, each in value.items():
            yield from _leaves(each, (*path, key))
    elif isinstance(value, list) and any(isinstance(each, dict) for each in value):
        yield from _leaves(dict(enumerate(value)), path)
    elif value is not None:
        yield path, value


def _is_close_value(ours: Any, theirs: Any, least_tolerance: float) -> bool:
    """Numbers are measured against the largest in their array."""
    if isinstance(ours, str) or isinstance(theirs, str):
        return isinstance(ours, str) and isinstance(theirs, str) and ours == theirs
    a, b = np.asarray(ours, float), np.asarray(theirs, float)
    if a.ndim and b.ndim and a.shape != b.shape:
        return False
    tolerance = np.max(_TOLERANCE * np.abs(a[np.isfinite(a)]), initial=least_tolerance)
    return np.allclose(a, b, rtol=0, atol=tolerance, equal_nan=True)
