"""A run whose output is one picture or one video, in place of a folder."""

from collections.abc import Collection, Iterator, Sequence
from dataclasses import replace
from pathlib import Path
from typing import Any

import numpy as np
from numpy.typing import NDArray
from PIL import Image

from pinray.analysis.orthophoto import heights_in
from pinray.dataset.advice import advice_on
from pinray.dataset.folder import DatasetReport
from pinray.dataset.messages import OptionError, counting, extent, on_devices, with_progress
from pinray.dataset.outputs import HEIGHT, ON_PHOTOGRAPH
from pinray.dataset.plan import Plan
from pinray.dataset.planned_view import PlannedView
from pinray.dataset.workers import Workers, open_renderer
from pinray.formats.frames.colormaps import LABELS, SCALED, extremes
from pinray.formats.frames.georeferencing import world_file_of, write_heights, write_world_file
from pinray.formats.frames.pictures import write_picture
from pinray.formats.frames.previews import preview
from pinray.formats.frames.saving import save_frame
from pinray.formats.frames.video import check_video, write_video
from pinray.frame import Frame
from pinray.raster import Renderer
from pinray.raster.renderer import render_pipelined
from pinray.raster.settings import Settings


def render_picture(plan: Plan, path: Path, device: int | None) -> DatasetReport:
    """The picture shows the plan's labels, or what is made of its photograph, or else its only channel."""
    if len(plan.views) > 1:
        raise OptionError(
            f"{path} is one picture, but there are {len(plan.views):,} views: name a folder, or one --view"
        )
    (view,) = plan.views
    if plan.labels and not view.camera.is_image:
        raise OptionError(f"{path}: a picture needs an image, but this view has point samples: name a folder")
    with open_renderer(device) as renderer:
        ((_, frame),) = _frames(plan, [view], renderer)
        report = _report(plan, path, "", [view], [] if frame.mask.any() else [view.name], renderer)
    if plan.labels and plan.labels[0].png_void is not None:
        plan.labels[0].write(_values(plan, view, frame)[1], path)
    elif view.photograph or plan.labels:
        write_picture(_shown(plan, view, frame), path)
    else:
        save_frame(frame, path, channel=frame.channels[0], depth_png=plan.request.outputs.encoding.depth_png)
    if not plan.request.outputs.is_orthophoto:
        return report
    heights, *world_files = beside = files_beside_orthophoto(path)
    write_heights(heights_in(frame), heights)
    for file in world_files:
        write_world_file(frame.camera, file)
    summary = (*report.summary, *(f"  {file}" for file in beside))
    return replace(report, files=(path.name, *(file.name for file in beside)), summary=summary)


def files_beside_orthophoto(picture: Path) -> list[Path]:
    """Return the paths of the heights, of their world file, and of the picture's."""
    heights = f"{picture.stem}_{HEIGHT}.tif"
    return [picture.with_name(name) for name in (heights, world_file_of(heights), world_file_of(picture.name))]


def render_video(plan: Plan, path: Path, fps: float, device: int | None) -> DatasetReport:
    """Each of the video's frames shows what `render_picture` would."""
    on_photograph = plan.request.outputs.on_photograph
    views = [view for view in plan.views if view.photograph or not on_photograph]
    check_video(path.suffix.lower(), fps, (view.camera for view in views))
    empty = []

    def pictures(renderer: Renderer, span: NDArray[Any] | None) -> Iterator[Image.Image]:
        for view, frame in _frames(plan, views, renderer):
            if not frame.mask.any():
                empty.append(view.name)
            yield _shown(plan, view, frame, span)

    with open_renderer(device) as renderer:
        write_video(pictures(renderer, None if on_photograph else _span(plan, renderer)), path, fps)
        return _report(plan, path, f"{counting(len(views), 'view')}, ", views, empty, renderer)


def _settings(plan: Plan) -> Settings:
    settings = plan.request.settings
    channels = plan.labels[0].channels if plan.labels else settings.channels
    needs_depth = plan.request.outputs.is_orthophoto and "depth" not in channels
    return replace(settings, channels=(*channels, "depth") if needs_depth else channels)


def _frames(plan: Plan, views: Sequence[PlannedView], renderer: Renderer) -> Iterator[tuple[PlannedView, Frame]]:
    """Each view is read back while the next is drawn."""
    frames = render_pipelined(renderer, (view.request(plan.scene, _settings(plan)) for view in views))
    return with_progress(zip(views, frames, strict=True), len(views), len(views), "view")


def _span(plan: Plan, renderer: Renderer) -> NDArray[Any] | None:
    """The values that one colour scale must cover. The views are rendered for this alone, since they are not kept."""
    is_scaled = not plan.labels[0].is_whole if plan.labels else plan.request.settings.channels[0] in SCALED
    if not is_scaled:
        return None
    return np.concatenate([extremes(*_values(plan, *each)) for each in _frames(plan, plan.views, renderer)])


def _values(plan: Plan, view: PlannedView, frame: Frame) -> tuple[str, NDArray[Any]]:
    if plan.labels:
        return LABELS, plan.labels[0].image(view.scene_from(plan.scene), frame)
    return frame.channels[0], frame[frame.channels[0]]


def _shown(plan: Plan, view: PlannedView, frame: Frame, span: NDArray[Any] | None = None) -> Image.Image:
    if view.photograph:
        return ON_PHOTOGRAPH[plan.request.outputs.on_photograph[0]][2](frame, view.photograph)
    channel, values = _values(plan, view, frame)
    return Image.fromarray(values) if channel == "color" else preview(channel, values, frame.mask, span)


def _report(
    plan: Plan, path: Path, count: str, views: Sequence[PlannedView], empty: Collection[str], renderer: Renderer
) -> DatasetReport:
    devices = (renderer.device.name,)
    summary = f"Wrote {path} ({count}{extent(view.camera for view in views)}), {on_devices(devices)}"
    advice = tuple(advice_on(plan, _settings(plan), len(views), set(empty), Workers(renderer=renderer)))
    names = tuple(view.name for view in views)
    return DatasetReport(path.parent, (path.name,), names, tuple(empty), devices, (summary,), advice)
