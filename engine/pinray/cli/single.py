"""`pinray render` into one file: a picture or a video."""

from collections.abc import Iterator
from dataclasses import replace
from pathlib import Path
from typing import Any

import numpy as np
from numpy.typing import NDArray
from PIL import Image

from pinray.cli.advice import advice_on
from pinray.cli.flags import FlagError, Flags
from pinray.cli.optics import channel_names
from pinray.cli.plan import Plan, on_photograph, plan_of
from pinray.cli.reporting import conclude, counting, extent, on_devices
from pinray.cli.settings import fps_of, settings_of
from pinray.dataset.devices import open_renderer
from pinray.dataset.planned import View, frames_of
from pinray.dataset.products import ON_PHOTOGRAPH
from pinray.dataset.progress import counted
from pinray.errors import FileError
from pinray.formats.frames.colormaps import LABELS, SCALED, extremes
from pinray.formats.frames.pictures import is_replaceable, write_picture
from pinray.formats.frames.previews import preview
from pinray.formats.frames.saving import save_frame
from pinray.formats.frames.video import check_video, write_video
from pinray.frame import Frame
from pinray.raster import Renderer
from pinray.raster.settings import Settings


def render_picture(flags: Flags, path: Path) -> None:
    flags.refuse(f"needs a folder or a video, but {path} is one picture", "fps")
    if path.suffix.lower() != ".png":
        flags.refuse(f"needs a folder or a .png, not {path}", "labels_png")
    settings, plan = _single_file_plan(flags, path)
    if len(plan.views) > 1:
        raise FlagError(f"{path} is one picture, but there are {len(plan.views):,} views: name a folder, or one --view")
    (view,) = plan.views
    if plan.labels and not view.camera.is_image:
        raise FlagError(f"{path}: a picture needs an image, but this view has point samples: name a folder")
    with open_renderer(flags.device) as renderer:
        (frame,) = frames_of([view], renderer, plan.scene, settings)
    if flags.labels_png is not None:
        plan.labels[0].write(plan.labels[0].image(view.scene_from(plan.scene), frame), path)
    elif view.photograph or plan.labels:
        write_picture(_shown(flags, plan, view, frame), path)
    else:
        save_frame(frame, path, channel=settings.channels[0], depth_png=flags.depth_png)
    report = f"Wrote {path} ({extent([view])}), {on_devices([renderer.device.name])}"
    conclude([report], advice_on(flags, plan, settings, 1, [] if frame.mask.any() else [view.name]))


def render_video(flags: Flags, path: Path) -> None:
    flags.refuse(f"needs a folder or a .png, but {path} is a video", "depth_png", "labels_png")
    settings, plan = _single_file_plan(flags, path)
    views = [view for view in plan.views if view.photograph or not on_photograph(flags)]
    check_video(path.suffix.lower(), fps_of(flags), (view.camera for view in views))
    empty = set()

    def pictures(renderer: Renderer, span: NDArray[Any] | None) -> Iterator[Image.Image]:
        for view, frame in zip(views, frames_of(views, renderer, plan.scene, settings), strict=True):
            if not frame.mask.any():
                empty.add(view.name)
            yield _shown(flags, plan, view, frame, span)

    with open_renderer(flags.device) as renderer:
        span = None if on_photograph(flags) else _span(plan, renderer, settings)
        write_video(counted(pictures(renderer, span), len(views), len(views), "view", True), path, fps_of(flags))
    report = f"Wrote {path} ({counting(len(views), 'view')}, {extent(views)}), {on_devices([renderer.device.name])}"
    conclude([report], advice_on(flags, plan, settings, len(views), empty))


def _span(plan: Plan, renderer: Renderer, settings: Settings) -> NDArray[Any] | None:
    """What one colour scale must cover. The views are rendered just for this: a long video's would fill the memory."""
    is_scaled = not plan.labels[0].is_whole if plan.labels else settings.channels[0] in SCALED
    if not is_scaled:
        return None
    views = plan.views
    frames = counted(frames_of(views, renderer, plan.scene, settings), len(views), len(views), "view", True)
    return np.concatenate([extremes(*_values(plan, view, frame)) for view, frame in zip(views, frames, strict=True)])


def _values(plan: Plan, view: View, frame: Frame) -> tuple[str, NDArray[Any]]:
    if plan.labels:
        return LABELS, plan.labels[0].image(view.scene_from(plan.scene), frame)
    return frame.channels[0], frame[frame.channels[0]]


def _shown(flags: Flags, plan: Plan, view: View, frame: Frame, span: NDArray[Any] | None = None) -> Image.Image:
    """A view as one picture."""
    if view.photograph:
        return ON_PHOTOGRAPH[on_photograph(flags)[0]][2](frame, view.photograph)
    channel, values = _values(plan, view, frame)
    return Image.fromarray(values) if channel == "color" else preview(channel, values, frame.mask, span)


def _single_file_plan(flags: Flags, path: Path) -> tuple[Settings, Plan]:
    flags.refuse(f"needs a folder, but {path} is one file", "exr", "previews", "video", "each")
    flags.refuse(f"needs a folder, but {path} is one file: a folder can have a --video", "jobs", "scheduler")
    flags.refuse(f"needs a folder, but {path} is one file", "bop_delta")
    if shown := [*flags.given(*ON_PHOTOGRAPH, "labels")]:
        flags.refuse(
            f"cannot be used with --{shown[0]}, which is all that {path} shows", *shown[1:], "channels", "depth_png"
        )
    if len(flags.labels or ()) > 1:
        raise FlagError(f"{path} shows one set of labels, not {len(flags.labels)}: name a folder")
    usual = "color" if flags.depth_png is None else "depth"
    channels = [usual] if flags.channels is None else channel_names(flags)
    if len(channels) > 1:
        raise FlagError(f"{path} shows one channel, not {len(channels)}: name a folder")
    if not flags.overwrite and not is_replaceable(path):
        raise FileError(f"{path}: pinray did not write this file: choose another name, or add --overwrite")
    if shown:
        channels = ["triangle_id"] if flags.labels else list(ON_PHOTOGRAPH[shown[0]][1])
    settings, plan = settings_of(flags, channels), plan_of(flags, flags.meshes)
    return replace(settings, channels=plan.labels[0].channels) if plan.labels else settings, plan
