"""The files that a view makes: where each goes, and how it is written."""

from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass, replace
from functools import partial
from pathlib import Path
from typing import Any, Self

from PIL import Image

from pinray.analysis.masks import MASK_CHANNELS, OBJECT_MASK_CHANNELS
from pinray.analysis.orthophoto import heights_in
from pinray.arguments import number, positive
from pinray.channels import CHANNELS
from pinray.dataset.annotations import Annotation
from pinray.dataset.labels import Labels
from pinray.dataset.messages import OptionError, option
from pinray.dataset.planned_view import PlannedView
from pinray.formats.files import write_json
from pinray.formats.frames.colormaps import LABELS
from pinray.formats.frames.composite import composite_picture
from pinray.formats.frames.encoding import Encoding
from pinray.formats.frames.georeferencing import (
    WORLD_SUFFIXES,
    is_world_file,
    world_file_of,
    write_heights,
    write_world_file,
)
from pinray.formats.frames.outline import OUTLINE_CHANNELS
from pinray.formats.frames.overlay import overlay
from pinray.formats.frames.pictures import write_picture, write_png
from pinray.formats.frames.previews import picture_of, preview
from pinray.formats.frames.video import DEFAULT_FPS
from pinray.frame import Frame
from pinray.scene import Scene

# Each picture that is drawn over a photograph, by its folder: its suffix, the channels it needs, and its function.
ON_PHOTOGRAPH: dict[str, tuple[str, tuple[str, ...], Callable[[Frame, Path], Image.Image]]] = {
    "overlay": (".jpg", OUTLINE_CHANNELS, overlay),
    "composite": (".png", ("color",), composite_picture),
}
GT_INFO, COCO, HEIGHT = "gt_info", "coco", "height"


@dataclass(frozen=True)
class OutputSpec:
    """What a folder gets besides each channel's file, and how those are encoded."""

    encoding: Encoding
    previews: bool = False
    on_photograph: tuple[str, ...] = ()  # These are keys of ON_PHOTOGRAPH.
    labels: tuple[Labels, ...] = ()
    video: str | None = None  # This is the file's suffix.
    fps: float | None = None
    coco: bool = False
    is_orthophoto: bool = False

    @classmethod
    def checked(
        cls,
        channels: tuple[str, ...],
        has_labels: bool,
        depth_png: float | None,
        exr: bool,
        previews: bool,
        overlay: bool,
        composite: bool,
        video: str | None,
        fps: float | None,
        coco: bool,
        is_orthophoto: bool,
    ) -> Self:
        """Check the arguments of `render_dataset` that have these names."""
        if video not in (None, "mp4", "gif"):
            raise OptionError(f"{option('video')} must be mp4 or gif, not {video!r}")
        if video and "color" not in channels:
            raise OptionError(f"{option('video')} needs color in {option('channels')}")
        if fps is not None and not video:
            raise OptionError(f"{option('fps')} needs {option('video')}")
        if previews and channels == ("color",) and not has_labels:
            raise OptionError(f"{option('previews')} needs a channel other than color")
        encoding = Encoding(None if depth_png is None else positive("depth_png", depth_png), bool(exr))
        encoding.check(channels)
        on_photograph = ("overlay",) * bool(overlay) + ("composite",) * bool(composite)
        spec = cls(encoding, bool(previews), on_photograph, coco=bool(coco), is_orthophoto=is_orthophoto)
        if not video:
            return spec
        return replace(spec, video=f".{video}", fps=DEFAULT_FPS if fps is None else number("fps", fps))


@dataclass(frozen=True)
class RenderedView:
    """All that a view's files are made of. It has `annotations` and `coco` only if one of those files asks for them."""

    scene: Scene
    frame: Frame
    annotations: Sequence[Annotation] = ()
    coco: Sequence[dict[str, Any]] = ()


@dataclass(frozen=True)
class OutputFile:
    """One file of a view: the channels that it is made of, and its leading shape if that is the camera's."""

    channels: tuple[str, ...]
    write: Callable[[RenderedView, Path], None]
    shape: tuple[int, ...] = ()
    needs_annotations: bool = False


_Files = Iterator[tuple[str, OutputFile]]


def output_files(view: PlannedView, channels: Sequence[str], outputs: OutputSpec) -> dict[str, OutputFile]:
    """The view's files, by their paths relative to the folder."""
    files = dict(_of_channels(view, channels, outputs)) | dict(_of_labels(view, outputs)) | dict(_of_objects(view))
    if outputs.coco:
        is_bop = view.placements is not None
        needed = MASK_CHANNELS if is_bop else OBJECT_MASK_CHANNELS
        files[f"{COCO}/{view.stem}.json"] = OutputFile(needed, _write_coco, needs_annotations=is_bop)
    for kind in outputs.on_photograph if view.photograph else ():
        suffix, shown, _ = ON_PHOTOGRAPH[kind]
        files[f"{kind}/{view.stem}{suffix}"] = OutputFile(shown, partial(_write_on_photograph, kind, view))
    if outputs.is_orthophoto:
        files[f"{HEIGHT}/{view.stem}.tif"] = OutputFile(("depth",), _write_heights, view.camera.shape)
        images = [file for file, each in files.items() if each.shape and file.endswith(tuple(WORLD_SUFFIXES))]
        files |= {world_file_of(file): OutputFile(("depth",), _write_world_file) for file in images}
    return files


def folder_of(file: str) -> str:
    return file.partition("/")[0]


def channel_of(file: str) -> str | None:
    """The channel that a file holds. A BOP scene's masks share a folder with the `mask` channel, but are PNGs."""
    folder = folder_of(file)
    is_other = is_world_file(file) or (folder == "mask" and file.endswith(".png"))
    return folder if folder in CHANNELS and not is_other else None


def is_annotation(file: str) -> bool:
    """Whether a file holds the masks of a view's objects, or their boxes."""
    return folder_of(file) in ("mask", "mask_visib", GT_INFO, COCO) and not channel_of(file)


def _of_channels(view: PlannedView, channels: Sequence[str], outputs: OutputSpec) -> _Files:
    for channel in channels:
        file = outputs.encoding.file(channel, view.stem, view.camera.is_image)
        yield file, OutputFile((channel,), partial(_write_channel, outputs.encoding, channel), view.camera.shape)
        if outputs.previews and channel != "color" and view.camera.is_image:
            yield f"previews/{channel}/{view.stem}.png", OutputFile((channel,), partial(_write_preview, channel))


def _of_labels(view: PlannedView, outputs: OutputSpec) -> _Files:
    for labels in outputs.labels:
        stem = f"{LABELS}/{labels.name}/{view.stem}"
        suffix = ".png" if labels.png_void is not None and view.camera.is_image else ".npy"
        yield stem + suffix, OutputFile(labels.channels, partial(_write_labels, labels), view.camera.shape)
        if outputs.previews and view.camera.is_image:
            yield f"previews/{stem}.png", OutputFile(labels.channels, partial(_write_labels_preview, labels))


def _of_objects(view: PlannedView) -> _Files:
    """Yield a BOP view's masks and annotations, under the names that the BOP toolkit gives them."""
    if view.placements is None:
        return
    for index in range(len(view.placements)):
        for folder, is_whole in ("mask", True), ("mask_visib", False):
            write = partial(_write_mask, index, is_whole)
            yield f"{folder}/{view.stem}_{index:06d}.png", OutputFile(MASK_CHANNELS, write, view.camera.shape, True)
    yield f"{GT_INFO}/{view.stem}.json", OutputFile(MASK_CHANNELS, _write_gt_info, needs_annotations=True)


def _write_channel(encoding: Encoding, channel: str, drawn: RenderedView, path: Path) -> None:
    encoding.write(drawn.frame, channel, path)


def _write_preview(channel: str, drawn: RenderedView, path: Path) -> None:
    write_picture(picture_of(drawn.frame, channel), path)


def _write_labels(labels: Labels, drawn: RenderedView, path: Path) -> None:
    labels.write(labels.image(drawn.scene, drawn.frame), path)


def _write_labels_preview(labels: Labels, drawn: RenderedView, path: Path) -> None:
    write_picture(preview(LABELS, labels.image(drawn.scene, drawn.frame)), path)


def _write_on_photograph(kind: str, view: PlannedView, drawn: RenderedView, path: Path) -> None:
    assert view.photograph
    write_picture(ON_PHOTOGRAPH[kind][2](drawn.frame, view.photograph), path)


def _write_heights(drawn: RenderedView, path: Path) -> None:
    write_heights(heights_in(drawn.frame), path)


def _write_world_file(drawn: RenderedView, path: Path) -> None:
    write_world_file(drawn.frame.camera, path)


def _write_mask(index: int, is_whole: bool, drawn: RenderedView, path: Path) -> None:
    write_png(drawn.annotations[index].mask(is_whole, drawn.frame.mask.shape), path)


def _write_coco(drawn: RenderedView, path: Path) -> None:
    write_json(drawn.coco, path)


def _write_gt_info(drawn: RenderedView, path: Path) -> None:
    write_json([each.info for each in drawn.annotations], path)
