"""The flags that apply to every view, wherever it came from."""

from collections.abc import Collection
from dataclasses import replace

from pinray.arguments import Floats, number, positive
from pinray.camera import Camera, CameraPath, Sensor
from pinray.camera.checks import positive_or_infinite
from pinray.cli import options
from pinray.cli.flags import Flags
from pinray.dataset.messages import OptionError, warn
from pinray.errors import InputError


def with_optics(flags: Flags, camera: Camera, target: Floats) -> Camera:
    """Apply the flags for scale, clipping, focus, magnifiers, exposure and the sensor."""
    if flags.scale is not None:
        camera = camera.resize(positive("--scale", flags.scale))
    camera = _focused(flags, camera.clipped(**flags.given("near", "far")), target)
    for magnifier in flags.magnify or ():
        camera = camera.magnified(**magnifier)
    if flags.exposure is not None:
        camera = replace(camera, exposure=camera.exposure * camera.exposed(flags.exposure).exposure)
    sensor = flags.given(*options.names(options.SENSOR))
    if sensor or "raw" in channel_names(flags):
        camera = camera.with_sensor(replace(camera.sensor or Sensor(), **sensor))
    return camera


def check_sampling(flags: Flags, cameras: Collection[Camera]) -> None:
    """Refuse the sampling flags that affect none of these cameras. A file's cameras may bring their own optics."""
    blurred = [bool(camera.focus or camera._blurs or flags.environment_shadows) for camera in cameras]
    if all(blurred) and not flags.antialias_uniform:
        view = "a view with soft shadows" if flags.environment_shadows else "a blurred view"
        reason = f"does not apply to {view}, whose --samples also smooth its edges"
        flags.refuse(reason, *options.ANTIALIAS.values())
    if not any(blurred):
        needs = "needs depth of field or motion blur, or --environment-shadows"
        flags.refuse(f"{needs}; for edges there is --antialias-samples", "samples")
        if not any(camera.sensor for camera in cameras):
            flags.refuse("needs something random: depth of field, motion blur, soft shadows or a sensor", "seed")


def channel_names(flags: Flags) -> list[str]:
    return str(flags.channels or "").replace(",", " ").split()


def moving(flags: Flags, views: dict[str, Camera], closed: bool) -> dict[str, Camera]:
    """Apply --shutter and --readout. A view keeps its pose at mid-shutter, and moves as the steps beside it do."""
    if not flags.given("shutter", "readout"):
        return views
    (flag, share, readout), cameras = _interval(flags), list(views.values())
    if len(cameras) < 2:
        raise OptionError(f"{flag} needs a path of at least two views")
    if closed and len(cameras) == 2:
        warn(f"{flag} has no effect on a loop of two views, which could turn either way: give three or more")
    blurred = {}
    for index, (name, camera) in enumerate(views.items()):
        before = cameras[index - 1] if closed or index else None
        after = cameras[(index + 1) % len(cameras)] if closed or index + 1 < len(cameras) else None
        reach = share / 2 if before and after else share
        opening, closing = (CameraPath([camera, other]).at(reach) if other else camera for other in (before, after))
        blurred[name] = replace(camera, motion=opening.moving(closing, readout).motion)
    return blurred


def _interval(flags: Flags) -> tuple[str, float, str | None]:
    """Return the flag that says how long a view takes, that share of a step, and the order of any read-out."""
    flag, share, readout = "--shutter", flags.shutter, flags.readout
    if readout not in (None, "rows", "columns"):
        flags.refuse("cannot be used with a share as --readout: give --readout rows for this share", "shutter")
        try:
            flag, share, readout = "--readout", float(readout), "rows"
        except ValueError:
            raise OptionError(f"--readout must be a share from 0 to 1, rows or columns, not {readout!r}") from None
    elif share is None:
        flag, share = "--readout", 1.0
    return flag, number(flag, positive(flag, share), at_most=1), readout


def _focused(flags: Flags, camera: Camera, target: Floats) -> Camera:
    flags.at_most_one("aperture", "f_number")
    if flags.f_number is None:
        flags.refuse("needs --f-number", "unit")
    elif camera.focal_length_mm is None:
        remedy = "which these cameras lack: use" if flags.cameras else "so give --focal-length or --sensor, or use"
        raise OptionError(f"--f-number needs a lens in millimetres, {remedy} --aperture")
    opening = flags.given("aperture", "f_number", "unit", "blades")
    if not flags.given("aperture", "f_number"):
        if camera.focus is None:
            flags.refuse("needs --aperture or --f-number", "focus", "blades")
            return camera
        opening["aperture"] = camera.focus.aperture
    if camera.focus:
        opening.setdefault("blades", camera.focus.blades)
    if flags.focus is not None:
        return camera.focused(positive_or_infinite("--focus", flags.focus), **opening)
    if camera.focus and not flags.target:
        return camera.focused(camera.focus.distance, **opening)
    depth = float((target - camera.center) @ camera.view_direction)
    if depth <= 0:
        raise InputError("the target is not in front of the camera, so it cannot be in focus: give --focus")
    return camera.focused(depth, **opening)
