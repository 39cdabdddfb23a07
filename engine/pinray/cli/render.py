"""`pinray render`: to a folder, a picture or a video."""

from collections.abc import Iterable, Iterator
from dataclasses import replace
from pathlib import Path

from PIL import Image

from pinray.batch.devices import open_renderer
from pinray.batch.job import MANIFEST
from pinray.batch.planned import View, frames_of
from pinray.batch.products import ON_PHOTOGRAPH, Outputs
from pinray.batch.progress import counted
from pinray.batch.workers import Workers
from pinray.channels import DEFAULT_CHANNELS
from pinray.cli.advice import advice_on
from pinray.cli.flags import FlagError, Flags
from pinray.cli.folder import FolderRun
from pinray.cli.optics import channel_names
from pinray.cli.plan import Plan, on_photograph, plan_of, scene_name
from pinray.cli.reporting import complain, counting, extent, on_devices, say
from pinray.cli.settings import settings_of
from pinray.errors import FileError
from pinray.formats.folders import exists
from pinray.formats.frames.colormaps import LABELS
from pinray.formats.frames.encoding import Encoding
from pinray.formats.frames.pictures import PICTURE_SUFFIXES, is_replaceable, write_picture
from pinray.formats.frames.previews import picture_of, preview
from pinray.formats.frames.saving import check_folder_name, save_frame
from pinray.formats.frames.video import DEFAULT_FPS, VIDEO_SUFFIXES, check_video, write_video
from pinray.formats.names import file_stems
from pinray.frame import Frame
from pinray.raster import Renderer
from pinray.raster.settings import Settings


def run(flags: Flags) -> None:
    output: Path = flags.output or Path("renders")
    flags.at_most_one("jobs", "scheduler")
    if flags.scheduler:
        flags, output = flags.anywhere(), output.absolute()
    if output.suffix.lower() in PICTURE_SUFFIXES:
        _picture(flags, output)
    elif output.suffix.lower() in VIDEO_SUFFIXES:
        _video(flags, output)
    else:
        _folder(flags, output)


def _folder(flags: Flags, folder: Path) -> None:
    check_folder_name(folder)
    settings = settings_of(flags, DEFAULT_CHANNELS if flags.channels is None else channel_names(flags))
    if not flags.video:
        flags.refuse("needs a video: give --video, or -o with .mp4 or .gif", "fps")
    if settings.channels == ("color",) and not flags.labels:
        flags.refuse("needs a channel other than color", "previews")
    encoding = Encoding(flags.depth_png, bool(flags.exr))
    encoding.check(settings.channels)
    outputs = Outputs(encoding, bool(flags.previews), on_photograph(flags))
    if flags.video:
        outputs = replace(outputs, video=f".{flags.video}", fps=_fps(flags))
    workers = Workers(**flags.given("jobs", "scheduler", "device"))
    if flags.each:
        from pinray.cli.each import render_each

        render_each(flags, folder, settings, outputs, workers)
        return
    run = FolderRun(flags, flags.meshes, folder, settings, outputs)
    if flags.output is None and (own := _beside_other_scene(flags, run)):
        say(f"{folder} holds the renders of another scene, which are kept: this one goes to {own}")
        run = FolderRun(flags, flags.meshes, own, settings, outputs)
    written = run.write(workers, progress=True)
    _end(run.report(written), run.advice(written))


def _beside_other_scene(flags: Flags, run: FolderRun) -> Path | None:
    """Where the default folder holds another scene under other names, this one goes where --each would put it."""
    (name,) = file_stems([scene_name(flags.meshes)], suffixes=())
    own = run.job.folder / name
    may_move = exists(own / MANIFEST) or not (exists(own) or flags.overwrite)
    return own if may_move and run.holds_unrelated_run() else None


def _picture(flags: Flags, path: Path) -> None:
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
        frame = view.render(renderer, plan.scene, settings)
    if flags.labels_png is not None:
        plan.labels[0].write(plan.labels[0].image(view.scene_from(plan.scene), frame), path)
    elif view.photograph or plan.labels:
        write_picture(_shown(flags, plan, view, frame), path)
    else:
        save_frame(frame, path, channel=settings.channels[0], depth_png=flags.depth_png)
    report = f"Wrote {path} ({extent([view])}), {on_devices([renderer.device.name])}"
    _end([report], advice_on(flags, plan, settings, 1, [] if frame.mask.any() else [view.name]))


def _video(flags: Flags, path: Path) -> None:
    flags.refuse(f"needs a folder or a .png, but {path} is a video", "depth_png", "labels_png")
    settings, plan = _single_file_plan(flags, path)
    views = [view for view in plan.views if view.photograph or not on_photograph(flags)]
    check_video(path.suffix.lower(), _fps(flags), (view.camera for view in views))
    empty = set()

    def pictures(renderer: Renderer) -> Iterator[Image.Image]:
        for view, frame in zip(views, frames_of(views, renderer, plan.scene, settings), strict=True):
            if not frame.mask.any():
                empty.add(view.name)
            yield _shown(flags, plan, view, frame)

    with open_renderer(flags.device) as renderer:
        write_video(counted(pictures(renderer), len(views), len(views), "view", True), path, _fps(flags))
    report = f"Wrote {path} ({counting(len(views), 'view')}, {extent(views)}), {on_devices([renderer.device.name])}"
    _end([report], advice_on(flags, plan, settings, len(views), empty))


def _shown(flags: Flags, plan: Plan, view: View, frame: Frame) -> Image.Image:
    """A view as one picture."""
    if view.photograph:
        return ON_PHOTOGRAPH[on_photograph(flags)[0]][2](frame, view.photograph)
    if plan.labels:
        return preview(LABELS, plan.labels[0].image(view.scene_from(plan.scene), frame))
    return picture_of(frame, frame.channels[0])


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


def _end(report: Iterable[str], advice: Iterable[str]) -> None:
    for line in report:
        say(line)
    for line in advice:
        complain(line)


def _fps(flags: Flags) -> float:
    return DEFAULT_FPS if flags.fps is None else float(flags.fps)
