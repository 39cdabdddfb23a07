"""The film: the colour channels, and all that turns light into them (shaders/shading/develop.glsl).

Developing is not a pass of its own. Whichever shader has a pixel's final light develops it on the spot.
"""

from functools import lru_cache
from typing import NamedTuple

import moderngl
import numpy as np

from pinray.camera import Sensor
from pinray.errors import InputError
from pinray.raster.gl.bindings import Bindings, UniformBlock, output_locations
from pinray.raster.gl.gpu import Gpu
from pinray.raster.gl.scratch import ScratchTarget
from pinray.raster.gl.targets import LIGHT, Box, Format, Size
from pinray.raster.sampling.tile_request import TileRequest
from pinray.raster.shading.light_targets import LightLayout
from pinray.raster.shading.sample_pass import PassOutputs
from pinray.scene.color import srgb_from_linear
from pinray.scene.image import Pixels

DEVELOPED_FORMATS: dict[str, Format] = {"color": (4, "f1"), "radiance": LIGHT, "raw": (1, "u2")}
_FORMATS: dict[str, Format] = {**DEVELOPED_FORMATS, "appearance": (1, "u4"), "signature": (1, "u4")}
_FILM = UniformBlock("shading/develop.glsl", "Film")


class _FittedImage(NamedTuple):
    """A scene's background image, its `pixels` at a frame's size, and the `texture` of one tile's `box` of those."""

    source: Pixels
    pixels: Pixels
    box: Box
    texture: moderngl.Texture


class Film:
    """It owns the colour channels' target, and the GPU's copy of a background image."""

    def __init__(self, gpu: Gpu) -> None:
        self._gpu = gpu
        self._memory = ScratchTarget(gpu)
        self._background: _FittedImage | None = None

    def outputs(self, request: TileRequest, layout: LightLayout, guides: tuple[str, ...]) -> PassOutputs | None:
        """The request's colour channels, then the `guides` by which superpixels are found. None if there are none."""
        camera, settings, background = request.camera, request.settings, request.scene.background
        names = tuple(name for name in DEVELOPED_FORMATS if name in settings.channels) + guides
        if not names:
            return None
        target = self._memory.sized(request.size, *(_FORMATS[name] for name in names))
        color, seed = background if isinstance(background, tuple) else (0.0,) * 4, settings.seed if camera.sensor else 0
        film = _film(settings.tone_mapping, camera.exposure, color, camera.sensor, seed, request.tile.box)
        blank = None if camera.sensor else tuple(_blank(color).get(name, ()) for name in names)
        if isinstance(background, np.ndarray):
            film, blank = film | Bindings(BACKGROUND_IMAGE=True, background=self._tile_of(background, request)), None
        return PassOutputs(target, names, film | output_locations(names) | layout.bindings, blank)

    def _tile_of(self, image: Pixels, request: TileRequest) -> moderngl.Texture:
        """Return the tile's part of a background image that is stretched over the whole frame."""
        if not request.has_neighbours:
            raise InputError("a background image needs a camera with an image, not scattered samples: give a colour")
        held, size, box = self._background, request.camera.size, request.tile.box
        is_fitted = held is not None and held.source is image and held.pixels.shape[1::-1] == size
        if held and is_fitted and held.box == box:
            return held.texture
        pixels = held.pixels if held and is_fitted else _stretched(image, size)
        # The texture is a new one, since queued work may still read the last.
        texture = self._gpu.gl.texture(
            request.tile.size, 4, np.ascontiguousarray(pixels[box[1] : box[3], box[0] : box[2]])
        )
        self._background = _FittedImage(image, pixels, box, texture)
        if held:
            held.texture.release()
        return texture


def _stretched(image: Pixels, size: Size) -> Pixels:
    if image.shape[1::-1] == size:
        return image
    from PIL import Image  # Rendering alone loads no image library.

    return np.asarray(Image.fromarray(image).resize(size, Image.Resampling.BILINEAR))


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
