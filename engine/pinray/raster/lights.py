"""A scene's lights and environment as uniforms (shaders/include/lighting.glsl and environment.glsl)."""

import math
from collections.abc import Sequence
from functools import lru_cache

import numpy as np

from pinray.arguments import Floats
from pinray.camera import Camera
from pinray.raster.program import Inputs, define, floats, matrices, uniforms
from pinray.raster.shadows import Shadows
from pinray.scene import DirectionalLight, Environment, Light, Scene, SpotLight

_FILL_INTENSITY = 0.25


def environment_inputs(scene: Scene) -> Inputs:
    environment = scene.environment
    if isinstance(environment, Environment):
        return _environment(environment.name, environment.intensity, *scene.up)
    intensity = 0.0 if environment is None else _FILL_INTENSITY if scene.lights else 1.0
    return _environment("studio", intensity, *scene.up)


@lru_cache(maxsize=16)
def _environment(name: str, intensity: float, *up: float) -> Inputs:
    front = np.cross((1, 0, 0) if abs(up[0]) < 0.9 else (0, 1, 0), up)
    front /= np.linalg.norm(front)
    return define(SKY=name == "sky") | uniforms(
        environment_from_eye=matrices([np.cross(up, front), up, front]), environment_intensity=intensity
    )


def light_inputs(lights: Sequence[Light], camera: Camera, eye: Floats, shadows: Shadows) -> Inputs:
    if not lights:
        return Inputs()
    places, colors, cones = np.zeros((3, len(lights), 4))
    for place, color, cone, light in zip(places, colors, cones, lights, strict=True):
        color[:3] = np.multiply(light.color, light.intensity)
        cone[3] = 1
        if isinstance(light, DirectionalLight):
            place[:3] = -light.direction
            continue
        place[:] = *(light.position - eye), 1
        color[3] = 1 / light.range if light.range else 0
        if isinstance(light, SpotLight):
            inner, outer = (math.cos(math.radians(angle)) for angle in (light.inner_angle, light.outer_angle))
            cone[:] = np.append(-light.direction, -outer) / max(inner - outer, 1e-5)

    maps, spans = shadows.cast(lights, camera, eye)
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
