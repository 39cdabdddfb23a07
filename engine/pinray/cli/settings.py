"""From the flags to what is loaded, and how it is rendered."""

from collections import Counter
from collections.abc import Collection
from dataclasses import replace
from pathlib import Path

import numpy as np
from PIL import ImageColor

from pinray.analysis.framing import upright
from pinray.arguments import number
from pinray.camera import Camera
from pinray.channels import LIGHT_CHANNELS
from pinray.cli import options
from pinray.cli.flags import FlagError, Flags
from pinray.dataset.subject import Recipe
from pinray.formats.frames.video import DEFAULT_FPS
from pinray.raster.settings import Antialias, Settings
from pinray.scene import Scene

_ANTIALIAS = {"samples": "antialias_samples", "contrast": "antialias_contrast", "uniform": "antialias_uniform"}


def recipe_of(flags: Flags, meshes: tuple[Path, ...]) -> Recipe:
    if flags.environment not in (None, "studio", "sky", "none"):
        raise FlagError(f"--environment must be studio, sky or none, not {flags.environment!r}")
    radius = None if flags.point_radius is None else number("--point-radius", flags.point_radius, at_least=0)
    if twice := [name for name, count in Counter(name for name, _ in flags.joint or ()).items() if count > 1]:
        raise FlagError(f"--joint sets {twice[0]} twice")
    if plays(flags):
        flags.refuse("cannot be used with --frames, which plays the whole animation", "time")
        flags.refuse("cannot be used with --animation and --frames: it would blur the camera's motion alone", "shutter")
    return Recipe(
        meshes,
        flags.up,
        _background(flags.background),
        flags.environment,
        flags.sun,
        point_radius=radius,
        animation=flags.animation,
        time=None if flags.time is None else number("--time", flags.time),
        plays=plays(flags),
        joints=tuple(flags.joint or ()),
        has_file_lights=not flags.no_file_lights,
    )


def plays(flags: Flags) -> bool:
    return flags.animation is not None and flags.frames is not None


def dressed(recipe: Recipe, scene: Scene, cameras: Collection[Camera]) -> tuple[Recipe, Scene]:
    """Where the flags do not say which way is up, the cameras do. The bundled scene knows its own."""
    if cameras and recipe.meshes and recipe.up is None:
        up = upright(cameras, scene.up)
        if not np.array_equal(up, scene.up):
            recipe = replace(recipe, cameras_up=tuple(up.tolist()))
    return recipe, recipe.applied_to(scene)


def settings_of(flags: Flags, channels: Collection[str]) -> Settings:
    antialias: bool | Antialias = Antialias(**flags.given(**_ANTIALIAS))
    if flags.antialias is False:
        flags.refuse("cannot be used with --no-antialias", *_ANTIALIAS.values())
        antialias = False
    flags.at_most_one("antialias_uniform", "antialias_contrast")
    chosen = flags.given("shading", "cull", "tone_mapping", "samples", "seed")
    settings = Settings.checked(channels, antialias=antialias, **chosen)

    shown = {*channels, *(["color"] if flags.composite else [])}
    if LIGHT_CHANNELS.isdisjoint(shown):
        reason = "changes only the colour, which is not rendered here: add color to --channels"
        flags.refuse(reason, *options.LOOKS)
    if "color" not in channels:
        flags.refuse("needs color in --channels", "video", *([] if "color" in shown else ["tone_mapping"]))
    if "raw" not in channels:
        flags.refuse("needs raw in --channels", "bayer", "bits")
    if not {"color", "raw"} & shown:
        flags.refuse("needs color or raw in --channels", *options.names(options.SENSOR))
    if settings.shading == "unlit":
        flags.refuse("has no effect with --shading unlit", "sun", "no_file_lights")
        if flags.background != "environment":
            flags.refuse("has no effect with --shading unlit", "environment", "tone_mapping")
    return settings


def fps_of(flags: Flags) -> float:
    return DEFAULT_FPS if flags.fps is None else float(flags.fps)


def check_sampling(flags: Flags, cameras: Collection[Camera]) -> None:
    """These depend on the cameras, since a file's may bring their own optics."""
    blurred = [bool(camera.focus or camera.is_moving) for camera in cameras]
    if all(blurred) and not flags.antialias_uniform:
        flags.refuse("does not apply to a blurred view, whose --samples also smooth its edges", *_ANTIALIAS.values())
    if not any(blurred):
        flags.refuse("needs depth of field or motion blur; for edges there is --antialias-samples", "samples")
        if not any(camera.sensor for camera in cameras):
            flags.refuse("needs something random: depth of field, motion blur or a sensor", "seed")


def _background(name: str | None) -> str | tuple[int, ...] | None:
    if name is None or name == "environment":
        return name
    try:
        color = ImageColor.getcolor("#0000" if name == "transparent" else name, "RGBA")
    except ValueError:
        color = None
    if not isinstance(color, tuple) or max(color) > 255:
        raise FlagError(f"--background must be transparent, environment, or a colour such as '#204080', not {name!r}")
    return color
