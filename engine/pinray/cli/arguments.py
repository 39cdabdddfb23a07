"""From the flags to the arguments of `render_dataset`, other than its cameras."""

from collections import Counter
from collections.abc import Collection
from pathlib import Path
from typing import Any

from pinray.channels import LIGHT_CHANNELS
from pinray.cli import options, views
from pinray.cli.flags import Flags
from pinray.dataset.bop import BopScene
from pinray.dataset.labels import LabelSpec
from pinray.dataset.messages import OptionError
from pinray.dataset.outputs import ON_PHOTOGRAPH, OutputSpec
from pinray.dataset.plan import DatasetRequest
from pinray.dataset.scene_spec import SceneSpec, checked_environment
from pinray.errors import FileError
from pinray.formats.cameras import detect_format
from pinray.formats.frames.encoding import Encoding
from pinray.formats.frames.pictures import MARK, is_replaceable
from pinray.raster.settings import Antialias, Settings


def scene_and_bop_scene(flags: Flags) -> tuple[Path | tuple[Path, ...] | None, Path | None]:
    """With --bop, the scene is the folder of the models, and the BOP scene is what --cameras names."""
    if not flags.bop:
        flags.refuse("needs --bop", "bop_half_pixel", "bop_delta")
        return flags.meshes or None, None
    if flags.meshes or not flags.cameras or detect_format(flags.cameras) != "bop":
        raise OptionError("--bop takes the place of MESH, and needs a BOP scene's folder as --cameras")
    reason = "cannot be used with --bop, whose views each place the objects"
    flags.refuse(reason, "turntable", "sphere", "shutter", "readout", *options.names(options.POSE))
    if flags.given("aperture", "f_number") and not flags.given("focus", "target"):
        raise OptionError("depth of field with --bop needs --focus")
    return flags.bop, flags.cameras


def scene_options(flags: Flags) -> dict[str, Any]:
    if twice := [name for name, count in Counter(name for name, _ in flags.joint or ()).items() if count > 1]:
        raise OptionError(f"--joint sets {twice[0]} twice")
    if flags.up == "cameras" and not flags.cameras:
        raise OptionError("--up cameras needs --cameras")
    if flags.environment in (None, "none"):
        flags.refuse("needs --environment with studio, sky or a panorama", *options.ENVIRONMENT.values())
    given = flags.given(
        "up", "background", "variant", "sun", "point_radius", "animation", "time", "frames", "normalize"
    )
    given["environment"] = checked_environment(flags.environment, **flags.given(**options.ENVIRONMENT))
    return given | {"joints": dict(flags.joint) if flags.joint else None, "file_lights": not flags.no_file_lights}


def scene_spec(flags: Flags) -> tuple[SceneSpec, BopScene | None]:
    scene, bop_scene = scene_and_bop_scene(flags)
    bop = BopScene.checked(bop_scene, scene, bool(flags.bop_half_pixel), flags.bop_delta)
    return SceneSpec.checked(None if bop else scene, **scene_options(flags)), bop


def request_of(flags: Flags, channels: Collection[str], video_frames: int | None = None) -> DatasetRequest:
    """The request for one picture or one video."""
    settings = Settings.checked(channels, **rendering_options(flags, channels))
    spec, bop = scene_spec(flags)
    return DatasetRequest(
        spec,
        views.camera_spec(flags, video_frames=video_frames),
        settings,
        OutputSpec(
            Encoding(flags.depth_png),
            on_photograph=tuple(flags.given(*ON_PHOTOGRAPH)),
            is_orthophoto=flags.orthophoto is not None,
        ),
        views=flags.view or (),
        frames=flags.frames,
        photographs=flags.photographs,
        labels=LabelSpec.checked(flags.labels, flags.labels_png),
        bop=bop,
    )


def refuse_foreign(flags: Flags, path: Path, mark: str = MARK) -> None:
    if not flags.overwrite and not is_replaceable(path, mark):
        raise FileError(f"{path}: pinray did not write this file: choose another name, or add --overwrite")


def rendering_options(flags: Flags, channels: Collection[str]) -> dict[str, Any]:
    """Return the options of `render`, and refuse the flags that would have no effect on these channels."""
    antialias: bool | Antialias = Antialias(**flags.given(**options.ANTIALIAS))
    if flags.antialias is False:
        flags.refuse("cannot be used with --no-antialias", *options.ANTIALIAS.values())
        antialias = False
    flags.at_most_one("antialias_uniform", "antialias_contrast")
    chosen = flags.given("shading", "cull", "min_opacity", "layer", "tone_mapping", "samples", "seed", "wireframe")
    chosen["antialias"] = antialias
    settings = Settings.checked(channels, **chosen)

    shown = {*channels, *(["color"] if flags.composite else [])}
    if LIGHT_CHANNELS.isdisjoint(shown):
        reason = "changes only the colour, which is not rendered here: add color to --channels"
        flags.refuse(reason, *(name for name in options.LOOKS if not (name == "shutter" and flags.readout)))
    if "color" not in channels:
        flags.refuse("needs color in --channels", "video", *([] if "color" in shown else ["tone_mapping", "wireframe"]))
    if "raw" not in channels:
        flags.refuse("needs raw in --channels", "bayer", "bits")
    if not {"color", "raw"} & shown:
        flags.refuse("needs color or raw in --channels", *options.names(options.SENSOR))
    if settings.shading == "unlit":
        flags.refuse("has no effect with --shading unlit", "sun", "no_file_lights", "environment_shadows")
        if flags.background != "environment":
            flags.refuse("has no effect with --shading unlit", "environment", "tone_mapping")
    return chosen
