"""A warning for a picture that the file's own lights have turned white.

glTF gives lights in lux and candela, so Blender's default lamp is thousands of times too bright for exposure 0.
"""

import math
from collections.abc import Callable
from dataclasses import replace
from typing import Any
from weakref import WeakKeyDictionary

import numpy as np
from numpy.typing import NDArray

from pinray.camera import Camera
from pinray.errors import warn
from pinray.frame import Frame
from pinray.raster.settings import BatchRequest
from pinray.scene import Light, PointLight, Scene

Probe = Callable[[Scene, Camera], Frame]
"""A function that renders the `radiance` channel."""

_SAMPLES_ACROSS = 48
_SATURATED_BYTE, _SATURATED_RADIANCE = 248, 2.0
_LEAST_SHARE = 0.2  # This is a share of the pixels that hit something. Highlights take less.
_BRIGHT_SHARE, _BRIGHT_RADIANCE = 0.9, 0.8  # The advice brings this much of the picture below this radiance.

_warned: WeakKeyDictionary[Light, float] = WeakKeyDictionary()  # This has the exposure at each light's last warning.


def warn_of_overexposure(request: BatchRequest, color: NDArray[Any], mask: NDArray[np.bool_], probe: Probe) -> None:
    """Warn once for a file's lights. Measuring takes two more frames, so only the most saturated view is measured."""
    first = next((light for light in request.scene.lights if light._is_from_file), None)
    if first is None or not len(request.cameras) or not request.cameras[0].is_image:
        return
    step = _step(request.cameras[0])
    (red, green, blue, _), shown = np.moveaxis(color[:, ::step, ::step], -1, 0), mask[:, ::step, ::step]
    saturated = shown & (np.maximum(np.maximum(red, green), blue) >= _SATURATED_BYTE)
    shares = saturated.sum(axis=(1, 2)) / np.maximum(shown.sum(axis=(1, 2)), 1)
    view = int(shares.argmax())
    camera = request.cameras[view]
    is_suspect = shares[view] > _LEAST_SHARE and _warned.get(first) != camera.exposure
    if is_suspect and (advice := overexposure_advice(request.scene_of(view), camera, probe)):
        _warned[first] = camera.exposure
        warn(advice)


def may_be_overexposed(scene: Scene) -> bool:
    """A guess with no picture: whether one of a file's lights would saturate a white card in the scene's middle."""

    def irradiance(light: Light) -> float:
        distance = math.dist(light.position, scene.bounds.mean(axis=0)) if isinstance(light, PointLight) else 1
        return light.intensity * max(light.color) / max(distance**2, 1e-30)

    return any(light._is_from_file and irradiance(light) > math.pi * _SATURATED_RADIANCE for light in scene.lights)


def overexposure_advice(scene: Scene, camera: Camera, probe: Probe) -> str | None:
    """The exposure to advise, found by rendering a small picture with the file's lights and one without, or None."""
    width, height = (-(-side // _step(camera)) for side in camera.size)
    small = replace(camera, sensor=None, focus=None, motion=None).resize(size=(width, height))
    without = scene.copy()
    # The lights stay in the list at no intensity, so that the same shaders serve.
    without.lights = [light._changed(intensity=0.0) if light._is_from_file else light for light in scene.lights]
    lit, unlit = probe(scene, small), probe(without, small)
    added = (lit.radiance - unlit.radiance)[lit.mask].max(axis=1)
    if np.count_nonzero(added > _SATURATED_RADIANCE) <= _LEAST_SHARE * len(added):
        return None
    stops = math.floor(math.log2(camera.exposure * _BRIGHT_RADIANCE / np.quantile(added, _BRIGHT_SHARE)))
    if stops >= 0:  # The lights are sound, and the user has raised the exposure.
        return None
    return (
        f"the file's own lights saturate the picture: use --exposure {stops}, or leave them out with "
        f"--no-file-lights (in Python, camera.exposed({stops}), or scene.lights = [])"
    )


def _step(camera: Camera) -> int:
    return max(max(camera.size) // _SAMPLES_ACROSS, 1)
