"""The film: the colour channels, and all that turns light into them (shaders/shading/develop.glsl).

Developing is not a pass of its own. Whichever shader has a pixel's final light develops it on the spot.
"""

from functools import lru_cache

import numpy as np

from pinray.camera import Sensor
from pinray.raster.gl.bindings import Bindings, UniformBlock, output_locations
from pinray.raster.gl.scratch import ScratchTarget
from pinray.raster.gl.targets import LIGHT, Box, Format
from pinray.raster.sampling.tile_request import TileRequest
from pinray.raster.shading.light_targets import LightLayout
from pinray.raster.shading.sample_pass import PassOutputs
from pinray.scene.color import srgb_from_linear

DEVELOPED_FORMATS: dict[str, Format] = {"color": (4, "f1"), "radiance": LIGHT, "raw": (1, "u2")}
_FORMATS: dict[str, Format] = {**DEVELOPED_FORMATS, "appearance": (1, "u4"), "signature": (1, "u4")}
_FILM = UniformBlock("shading/develop.glsl", "Film")


def film_for(
    request: TileRequest, layout: LightLayout, memory: ScratchTarget, guides: tuple[str, ...]
) -> PassOutputs | None:
    """The request's colour channels, then the `guides` by which superpixels are found. None if there are none."""
    camera, settings = request.camera, request.settings
    names = tuple(name for name in DEVELOPED_FORMATS if name in settings.channels) + guides
    if not names:
        return None
    target = memory.sized(request.size, *(_FORMATS[name] for name in names))
    background = (0.0,) * 4 if isinstance(request.scene.background, str) else request.scene.background
    seed = settings.seed if camera.sensor else 0
    film = _film(settings.tone_mapping, camera.exposure, background, camera.sensor, seed, request.tile.box)
    blank = None if camera.sensor else tuple(_blank(background).get(name, ()) for name in names)
    return PassOutputs(target, names, film | output_locations(names) | layout.bindings, blank)


@lru_cache(maxsize=16)
def _blank(background: tuple[float, ...]) -> dict[str, tuple[float, ...]]:
    """What a pixel with no light develops to, without a sensor's noise."""
    *color, alpha = background
    shown = np.round(255 * np.append(srgb_from_linear(np.clip(color, 0, 1)) * (alpha > 0), alpha)) / 255
    return {"color": tuple(shown.tolist()), "radiance": (*(band * alpha for band in color), 1.0)}


@lru_cache(maxsize=16)
def _film(
    tone_mapping: str,
    exposure: float,
    background: tuple[float, ...],
    sensor: Sensor | None,
    seed: int,
    box: Box,
) -> Bindings:
    *color, alpha = background
    film = _FILM.pack(
        background=(*(band * alpha for band in color), alpha),
        bayer=["RGB".index(band) for band in sensor.bayer] if sensor else 0,
        tile_origin=box[:2],
        exposure=exposure,
        electrons=sensor.full_well * 100 / sensor.iso if sensor else 0,
        read_noise=sensor.read_noise if sensor else 0,
        white_level=2**sensor.bits - 1 if sensor else 0,
        seed=seed % 2**32,
        view_height=box[3] - box[1],
    )
    curve = {} if tone_mapping == "none" else {f"TONE_{tone_mapping.upper()}": True}
    return Bindings(FILM=True, SENSOR=sensor is not None, film=film, **curve)
