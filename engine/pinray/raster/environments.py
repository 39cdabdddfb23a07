"""The built-in environments, as a gradient and three soft lamps (shaders/include/environment.glsl)."""

from dataclasses import dataclass
from functools import lru_cache

import numpy as np

from pinray.raster.program import Inputs, floats, uniforms
from pinray.scene import Environment, Scene

Color = tuple[float, float, float]

_FILL_INTENSITY = 0.25


@dataclass(frozen=True)
class _Lamp:
    azimuth: float  # degrees from the front (+z when y is up) towards the right
    elevation: float
    width: float  # the angle from its centre at which it has fallen to 1/e
    strength: Color


@dataclass(frozen=True)
class _Dome:
    ground: Color
    horizon: Color
    zenith: Color
    lamps: tuple[_Lamp, _Lamp, _Lamp]


_DOMES = {
    # Key, fill and rim lights, so that a model has shape from every side.
    "studio": _Dome(
        ground=(0.17, 0.165, 0.16),
        horizon=(0.26, 0.26, 0.265),
        zenith=(0.36, 0.365, 0.38),
        lamps=(
            _Lamp(-35, 40, 22, (0.68, 0.66, 0.62)),
            _Lamp(75, 10, 28, (0.26, 0.275, 0.3)),
            _Lamp(-165, 25, 18, (0.36, 0.36, 0.37)),
        ),
    ),
    # A clear day, less the sun. The lamps are banks of bright haze.
    "sky": _Dome(
        ground=(0.27, 0.235, 0.19),
        horizon=(0.62, 0.7, 0.8),
        zenith=(0.13, 0.28, 0.62),
        lamps=(
            _Lamp(-50, 35, 38, (0.1, 0.085, 0.06)),
            _Lamp(80, 14, 22, (0.025, 0.02, 0.012)),
            _Lamp(175, 12, 24, (0.025, 0.02, 0.012)),
        ),
    ),
}


def environment_inputs(scene: Scene) -> Inputs:
    environment = scene.environment
    if isinstance(environment, Environment):
        return _inputs(environment.name, environment.intensity, *scene.up)
    intensity = 0.0 if environment is None else _FILL_INTENSITY if scene.lights else 1.0
    return _inputs("studio", intensity, *scene.up)


@lru_cache(maxsize=16)
def _inputs(name: str, intensity: float, *up: float) -> Inputs:
    dome = _DOMES[name]
    front = np.cross((1, 0, 0) if abs(up[0]) < 0.9 else (0, 1, 0), up)
    front /= np.linalg.norm(front)
    right = np.cross(up, front)
    lobes = []
    for lamp in dome.lamps:
        azimuth, elevation, width = np.radians([lamp.azimuth, lamp.elevation, lamp.width])
        level = np.cos(azimuth) * front + np.sin(azimuth) * right
        lobes.append([*(np.cos(elevation) * level + np.sin(elevation) * np.array(up)), 1 / (1 - np.cos(width))])
    return uniforms(
        up=up,
        gradient=floats(intensity * np.array([dome.ground, dome.horizon, dome.zenith])),
        lamp_lobes=floats(lobes),
        lamp_strengths=floats(intensity * np.array([lamp.strength for lamp in dome.lamps])),
    )
