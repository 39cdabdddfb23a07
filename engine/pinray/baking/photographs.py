"""Pairs each camera with its photograph, and checks all that can be checked before any is decoded."""

import os
from collections.abc import Iterable, Mapping
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import numpy as np

from pinray.arguments import is_array, listed
from pinray.camera import Camera
from pinray.dataset.camera_spec import CameraSpec
from pinray.dataset.messages import option
from pinray.dataset.plan import photographs_of
from pinray.errors import InputError, warn
from pinray.formats.files import as_path
from pinray.formats.frames.photographs import as_calibrated, check_aspect, check_photograph
from pinray.scene.image import Pixels
from pinray.scene.texture import rgba_pixels


@dataclass(frozen=True)
class PhotographedView:
    """A camera, and the dict that has its photograph. That is asked each time, since a dict may load on demand."""

    name: str
    camera: Camera
    photographs: Mapping[str, Any]

    def read(self) -> Pixels:
        """Return the photograph as RGBA, at its own size."""
        photograph, what = self.photographs[self.name], f"the photograph of view {self.name}"
        if isinstance(photograph, str | os.PathLike):
            check_photograph(as_path(photograph), self.camera)
            return np.asarray(as_calibrated(as_path(photograph), self.camera))
        pixels = rgba_pixels(what, photograph)
        check_aspect(what, (pixels.shape[1], pixels.shape[0]), self.camera)
        return pixels


def photographed_views(cameras: CameraSpec, photographs: object) -> list[PhotographedView]:
    if not (views := cameras.known):
        raise InputError("cameras must be a dict or a list of calibrated cameras, or a camera file")
    if photographs is None and cameras.file is None:
        raise InputError(f"bake needs {option('photographs')}, or a camera file that is beside them")
    found: Mapping[str, Any]
    if photographs is None or isinstance(photographs, str | os.PathLike):
        found = photographs_of(
            views, cameras.file, None if photographs is None else as_path(photographs), required=True
        )
    else:
        found = photographs if isinstance(photographs, Mapping) else _in_order(photographs, list(views))

    names = set(found)
    if names.isdisjoint(views):
        given = listed([*map(repr, found)])
        raise InputError(f"photographs has none of the views' names, such as {next(iter(views))!r}, but {given}")
    if without := [name for name in views if name not in names]:
        warn(f"{len(without):,} of {len(views):,} views have no photograph, and are left out: {listed(without)}")
    if strays := [str(name) for name in found if name not in views]:
        warn(f"{len(strays):,} of {len(names):,} photographs have no camera, and are left out: {listed(strays)}")
    chosen = [PhotographedView(name, camera, found) for name, camera in views.items() if name in names]
    for view in chosen:
        if not view.camera.is_image:
            raise InputError(f"view {view.name} has point samples, and a photograph needs an image")
        if isinstance(found, dict) and isinstance(path := found[view.name], str | Path):
            check_photograph(as_path(path), view.camera)
    return chosen


def _in_order(photographs: object, names: list[str]) -> dict[str, Any]:
    is_one_array = is_array(photographs) and len(names) == 1 and np.ndim(photographs) < 4  # type: ignore[arg-type]
    given = list(photographs) if isinstance(photographs, Iterable) and not is_one_array else [photographs]
    if len(given) != len(names):
        raise InputError(f"there are {len(names):,} cameras, but {len(given):,} photographs: give a dict by view name")
    return dict(zip(names, given, strict=True))
