"""A warning for a picture that the file's own lights have turned white.

glTF gives lights in lux and candela, so Blender's default lamp is thousands of times too bright for exposure 0.
"""

import math
import warnings
from collections.abc import Callable
from dataclasses import replace
from typing import Any
from weakref import WeakKeyDictionary

import numpy as np
from numpy.typing import NDArray

from pinray.camera import Camera
from pinray.errors import PinrayWarning
from pinray.frame import Frame
from pinray.scene import Light, Scene

Probe = Callable[[Scene, Camera], Frame]
"""Renders `radiance`, with no warning of its own."""

_SAMPLES_ACROSS = 48
_SATURATED_BYTE, _SATURATED_RADIANCE = 248, 2.0
_LEAST_SHARE = 0.2  # of what is hit. Highlights take less.
_BRIGHT_SHARE, _BRIGHT_RADIANCE = 0.9, 0.8  # The advice brings this much of the picture below this radiance.

_warned: WeakKeyDictionary[Light, float] = WeakKeyDictionary()  # at which exposure


def warn_of_glare(scene: Scene, camera: Camera, color: NDArray[Any], mask: NDArray[np.bool_], probe: Probe) -> None:
    """Once for a file's lights. Only a picture that looks saturated is rendered again, small, to measure it."""
    own = [light for light in scene.lights if light._is_from_file]
    if not own or not camera.is_image or _warned.get(own[0]) == camera.exposure:
        return
    step = max(max(mask.shape) // _SAMPLES_ACROSS, 1)
    shown = color[::step, ::step, :3][mask[::step, ::step]]
    if np.count_nonzero(shown.max(axis=1) >= _SATURATED_BYTE) <= _LEAST_SHARE * len(shown):
        return

    small = replace(camera, sensor=None, focus=None, motion=None).resize(
        size=tuple(-(-side // step) for side in camera.size)
    )
    without = scene.copy()
    without.lights = [light._changed(intensity=0.0) if light._is_from_file else light for light in scene.lights]
    lit, unlit = probe(scene, small), probe(without, small)
    added = (lit.radiance - unlit.radiance)[lit.mask].max(axis=1)
    if np.count_nonzero(added > _SATURATED_RADIANCE) <= _LEAST_SHARE * len(added):
        return
    stops = math.floor(math.log2(camera.exposure * _BRIGHT_RADIANCE / np.quantile(added, _BRIGHT_SHARE)))
    if stops < 0:
        _warned[own[0]] = camera.exposure
        warnings.warn(
            f"the file's own lights saturate the picture: use --exposure {stops}, or leave them out with "
            f"--no-file-lights (in Python, camera.exposed({stops}), or scene.lights = [])",
            PinrayWarning,
            stacklevel=6,
        )
