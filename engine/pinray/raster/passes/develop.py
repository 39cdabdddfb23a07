"""The film: the colour channels, and all that turns light into them (shaders/passes/develop.glsl).

Developing is no pass of its own. Whichever shader has a pixel's final light develops it on the spot.
"""

from functools import lru_cache

import numpy as np

from pinray.camera import Sensor
from pinray.raster.gl.bindings import Bindings, Block
from pinray.raster.gl.gpu import Gpu
from pinray.raster.gl.target import LIGHT, Format
from pinray.raster.passes.light import LightKind
from pinray.raster.passes.rasterizer import Outputs, locations
from pinray.raster.passes.shot import Shot
from pinray.scene.color import srgb_from_linear

DEVELOPED_FORMATS: dict[str, Format] = {"color": (4, "f1"), "radiance": LIGHT, "raw": (1, "u2")}
_FORMATS: dict[str, Format] = {**DEVELOPED_FORMATS, "appearance": (4, "f1")}
_FILM = Block("passes/develop.glsl", "Film")


def film_for(gpu: Gpu, shot: Shot, kind: LightKind, with_appearance: bool) -> Outputs | None:
    """The shot's colour channels, then the appearance by which superpixels are found. None if nothing is wanted."""
    names = (
        tuple(name for name in DEVELOPED_FORMATS if name in shot.settings.channels) + ("appearance",) * with_appearance
    )
    if not names:
        return None
    target = gpu.target("film", shot.tile.size, *(_FORMATS[name] for name in names))
    camera, settings = shot.camera, shot.settings
    background = (0.0,) * 4 if isinstance(shot.scene.background, str) else shot.scene.background
    seed = settings.seed if camera.sensor else 0
    film = _film(settings.tone_mapping, camera.exposure, background, camera.sensor, seed, shot.tile.box[:2])
    blank = None if camera.sensor else tuple(_blank(background)[name] for name in names)
    return Outputs(target, names, film | locations(names) | kind.bindings, blank)


@lru_cache(maxsize=16)
def _blank(background: tuple[float, ...]) -> dict[str, tuple[float, ...]]:
    """What no light develops to, without a sensor's noise."""
    *color, alpha = background
    shown = np.round(255 * np.append(srgb_from_linear(np.clip(color, 0, 1)) * (alpha > 0), alpha)) / 255
    return {"color": tuple(shown.tolist()), "radiance": (*(band * alpha for band in color), 1.0), "appearance": ()}


@lru_cache(maxsize=16)
def _film(
    tone_mapping: str,
    exposure: float,
    background: tuple[float, ...],
    sensor: Sensor | None,
    seed: int,
    origin: tuple[int, int],
) -> Bindings:
    *color, alpha = background
    film = _FILM.pack(
        background=(*(band * alpha for band in color), alpha),
        bayer=["RGB".index(band) for band in sensor.bayer] if sensor else 0,
        tile_origin=origin,
        exposure=exposure,
        electrons=sensor.full_well * 100 / sensor.iso if sensor else 0,
        read_noise=sensor.read_noise if sensor else 0,
        white_level=2**sensor.bits - 1 if sensor else 0,
        seed=seed % 2**32,
    )
    return Bindings(FILM=True, SENSOR=sensor is not None, film=film, **{f"TONE_{tone_mapping.upper()}": True})
