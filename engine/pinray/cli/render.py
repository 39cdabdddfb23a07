"""`pinray render`: to a folder, a picture or a video."""

from dataclasses import replace
from pathlib import Path

from pinray.channels import DEFAULT_CHANNELS
from pinray.cli.flags import Flags
from pinray.cli.folder import FolderRun
from pinray.cli.optics import channel_names
from pinray.cli.plan import on_photograph, scene_name
from pinray.cli.reporting import conclude, say
from pinray.cli.settings import fps_of, settings_of
from pinray.cli.single import render_picture, render_video
from pinray.dataset.job import MANIFEST
from pinray.dataset.products import Outputs
from pinray.dataset.workers import Workers
from pinray.formats.folders import exists
from pinray.formats.frames.encoding import Encoding
from pinray.formats.frames.pictures import PICTURE_SUFFIXES
from pinray.formats.frames.saving import check_folder_name
from pinray.formats.frames.video import VIDEO_SUFFIXES
from pinray.formats.names import file_stems


def run(flags: Flags) -> None:
    output: Path = flags.output or Path("renders")
    flags.at_most_one("jobs", "scheduler")
    if flags.scheduler:
        flags, output = flags.anywhere(), output.absolute()
    if output.suffix.lower() in PICTURE_SUFFIXES:
        render_picture(flags, output)
    elif output.suffix.lower() in VIDEO_SUFFIXES:
        render_video(flags, output)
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
        outputs = replace(outputs, video=f".{flags.video}", fps=fps_of(flags))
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
    conclude(run.report(written), run.advice(written))


def _beside_other_scene(flags: Flags, run: FolderRun) -> Path | None:
    """Where the default folder holds another scene under other names, this one goes where --each would put it."""
    (name,) = file_stems([scene_name(flags.meshes)], suffixes=())
    own = run.job.folder / name
    may_move = exists(own / MANIFEST) or not (exists(own) or flags.overwrite)
    return own if may_move and run.holds_unrelated_run() else None
