"""Punctual lights as uniforms (shaders/include/lighting.glsl)."""

import math
from collections.abc import Sequence

import numpy as np

from pinray.raster.program import Inputs, define, floats, uniforms
from pinray.raster.shadows import Shadows
from pinray.raster.view import View
from pinray.scene import DirectionalLight, Light, SpotLight


def light_inputs(lights: Sequence[Light], view: View, shadows: Shadows) -> Inputs:
    if not lights:
        return Inputs()
    places, colors, cones = np.zeros((3, len(lights), 4))
    for place, color, cone, light in zip(places, colors, cones, lights, strict=True):
        color[:3] = np.multiply(light.color, light.intensity)
        cone[3] = 1
        if isinstance(light, DirectionalLight):
            place[:3] = -light.direction
            continue
        place[:] = *(light.position - view.eye), 1
        color[3] = 1 / light.range if light.range else 0
        if isinstance(light, SpotLight):
            inner, outer = (math.cos(math.radians(angle)) for angle in (light.inner_angle, light.outer_angle))
            cone[:] = np.append(-light.direction, -outer) / max(inner - outer, 1e-5)

    maps, spans = shadows.cast(lights, view)
    return (
        maps
        | define(LIGHTS=len(lights))
        | uniforms(
            light_places=floats(places),
            light_colors=floats(colors),
            light_cones=floats(cones),
            light_shadows=floats(spans),
        )
    )
