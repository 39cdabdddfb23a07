"""The develop pass: from gathered light to the colour channels (shaders/develop.frag)."""

from dataclasses import dataclass

from pinray.raster.gpu import Gpu
from pinray.raster.program import Inputs, define, output_locations, uniforms
from pinray.raster.shading import light_source
from pinray.raster.shot import Shot
from pinray.raster.target import FLAG, LIGHT, Attachments, Format, Target, attachments_of

DEVELOPED_FORMATS: dict[str, Format] = {"color": (4, "f1"), "radiance": LIGHT, "raw": (1, "u2")}


@dataclass(frozen=True)
class Gathered:
    """The light that has reached a tile so far: the sum of `passes` passes."""

    light: Target
    lit: bool
    passes: int = 1
    superpixels: Target | bool = False  # a mask, or the answer for every pixel


def develop(gpu: Gpu, shot: Shot, gathered: Gathered) -> Attachments:
    """Draw those of the shot's channels that come from light."""
    drawn: Attachments = {}
    names = [name for name in DEVELOPED_FORMATS if name in shot.settings.channels]
    if names:
        target = gpu.target("developed", shot.tile.size, *(DEVELOPED_FORMATS[name] for name in names))
        *color, alpha = (0.0,) * 4 if isinstance(shot.scene.background, str) else shot.scene.background
        inputs = (
            light_source(gathered.light)
            | output_locations(names)
            | _sensor(shot)
            | Inputs({"LIT": gathered.lit, f"TONE_{shot.settings.tone_mapping.upper()}": True})
            | uniforms(
                pass_weight=1 / gathered.passes,
                exposure=shot.camera.exposure,
                background=(*(band * alpha for band in color), alpha),
            )
        )
        gpu.fill(target.framebuffer, "develop.frag", inputs)
        drawn |= attachments_of(target, names)

    if "superpixels" in shot.settings.channels:
        mask = gathered.superpixels
        if not isinstance(mask, Target):
            everywhere, mask = mask, gpu.target("superpixel mask", shot.tile.size, FLAG)
            mask.framebuffer.clear(red=everywhere / 255)
        drawn |= attachments_of(mask, ["superpixels"])
    return drawn


def _sensor(shot: Shot) -> Inputs:
    sensor = shot.camera.sensor
    if sensor is None:
        return Inputs()
    return define(SENSOR=True) | uniforms(
        electrons=sensor.full_well * 100 / sensor.iso,
        read_noise=sensor.read_noise,
        seed=shot.settings.seed % 2**32,
        tile_origin=shot.tile.box[:2],
        bayer=tuple("RGB".index(band) for band in sensor.bayer),
        white_level=2**sensor.bits - 1,
    )
