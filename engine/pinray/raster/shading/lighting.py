"""A scene's punctual lights as uniforms (shaders/shading/lighting.glsl)."""

import math
from collections.abc import Sequence

import numpy as np

from pinray.camera import Camera
from pinray.limits import MAX_LIGHTS
from pinray.raster.gl.bindings import NOTHING, Bindings, UniformBlock
from pinray.raster.sampling.view import View
from pinray.raster.shading.shadows import ShadowMaps
from pinray.scene import DirectionalLight, Light, SpotLight

_LIGHTS = UniformBlock("shading/lighting.glsl", "Lights")


def lights_of(lights: Sequence[Light], camera: Camera, view: View, shadows: ShadowMaps) -> Bindings:
    """The lights as seen from a view's eye, or from each eye of a stack."""
    if not lights:
        return NOTHING
    eyes = view.eye.reshape(-1, 3)
    (colors, cones), places = np.zeros((2, MAX_LIGHTS, 4)), np.zeros((MAX_LIGHTS, len(eyes), 4), np.float32)
    for place, color, cone, light in zip(places, colors, cones, lights, strict=False):
        color[:3] = np.multiply(light.color, light.intensity)
        cone[3] = 1
        if isinstance(light, DirectionalLight):
            place[:, :3] = -light.direction
            continue
        place[:, :3], place[:, 3] = light.position - eyes, 1
        color[3] = 1 / light.range if light.range else 0
        if isinstance(light, SpotLight):
            inner, outer = (math.cos(math.radians(angle)) for angle in (light.inner_angle, light.outer_angle))
            cone[:] = np.append(-light.direction, -outer) / max(inner - outer, 1e-5)

    maps, spans, eyes_in_maps = shadows.update(lights, camera, view.eye)
    spans += [(0, 0)] * (MAX_LIGHTS - len(lights))
    packed = _LIGHTS.pack(places=places[:, 0], colors=colors, cones=cones, shadows=spans)
    rows = view.with_rows(np.concatenate([places[: len(lights)], eyes_in_maps]))
    return maps | Bindings(LIGHTS=len(lights), lights=packed) | rows
