"""`pinray render`: to a folder, a picture or a video."""

from pathlib import Path

from pinray.channels import DEFAULT_CHANNELS
from pinray.cli import arguments, views
from pinray.cli.flags import Flags
from pinray.cli.optics import channel_names
from pinray.cli.reporting import complain, say
from pinray.dataset.advice import LIT_TWICE
from pinray.dataset.folder import DatasetReport
from pinray.dataset.messages import OptionError, counting
from pinray.dataset.outputs import ON_PHOTOGRAPH
from pinray.dataset.plan import Plan, plan_of
from pinray.dataset.playback import frames_at_own_speed
from pinray.dataset.render import DEFAULT_FOLDER, render_dataset
from pinray.dataset.single_file import files_beside_orthophoto, render_picture, render_video
from pinray.errors import PinrayError, warn
from pinray.formats.folders import exists
from pinray.formats.frames.pictures import PICTURE_SUFFIXES
from pinray.formats.frames.video import DEFAULT_FPS, VIDEO_SUFFIXES


def run(flags: Flags) -> None:
    flags.at_most_one("jobs", "scheduler")
    suffix = flags.output.suffix.lower() if flags.output else ""
    write = _picture if suffix in PICTURE_SUFFIXES else _video if suffix in VIDEO_SUFFIXES else _folder
    report = write(flags)
    for line in report.summary:
        say(line)
    for line in report.advice:
        if not (line == LIT_TWICE and flags.shading):  # Someone who types --shading lit has made that choice.
            complain(line)
    if report.failures or (report.skipped and not report.meshes):
        total = len(report.meshes) + len(report.failures) + len(report.skipped)
        raise PinrayError(f"{len(report.failures or report.skipped):,} of {counting(total, 'mesh', 'meshes')} failed")


def _folder(flags: Flags) -> DatasetReport:
    channels = DEFAULT_CHANNELS if flags.channels is None else channel_names(flags)
    rendering = arguments.rendering_options(flags, channels)
    if not flags.video:
        flags.refuse("needs a video: give --video, or -o with .mp4 or .gif", "fps")
    flags.at_most_one("each", "bop")
    if flags.each and not flags.meshes:
        raise OptionError("--each needs meshes, or a folder of them")
    scene, bop_scene = arguments.scene_and_bop_scene(flags)
    added_to = None if flags.overwrite and not flags.view else flags.output or DEFAULT_FOLDER
    return render_dataset(
        scene,
        views.camera_spec(flags, video_frames=_video_frames(flags, added_to) if flags.video else None),
        flags.output,
        channels,
        bop_scene=bop_scene,
        **arguments.scene_options(flags),
        **rendering,
        **flags.given("depth_png", "exr", "previews", "video", "fps", "overlay", "composite", "photographs"),
        **flags.given("labels", "labels_png", "coco", "orthophoto", "bop_half_pixel", "bop_delta", views="view"),
        **flags.given("overwrite", "each", "jobs", "scheduler", "device"),
    )


def _picture(flags: Flags) -> DatasetReport:
    path = flags.output
    flags.refuse(f"needs a folder or a video, but {path} is one picture", "fps")
    if path.suffix.lower() != ".png":
        flags.refuse(f"needs a folder or a .png, not {path}", "labels_png")
    if flags.orthophoto is not None:
        _check_orthophoto(flags, path)
    elif exists(world_file := files_beside_orthophoto(path)[-1]):
        warn(f"{world_file}: is kept, so a GIS will take {path} for a map, though it is not an --orthophoto")
    return render_picture(_single_file_plan(flags, path), path, flags.device)


def _check_orthophoto(flags: Flags, path: Path) -> None:
    is_raw = flags.depth_png is not None or flags.labels_png is not None
    if not is_raw and (flags.labels or channel_names(flags) not in ([], ["color"])):
        raise OptionError(f"--orthophoto needs a folder here: {path} would be a preview with a legend, and not a map")
    heights, of_heights, of_picture = files_beside_orthophoto(path)
    arguments.refuse_foreign(flags, heights)
    # A world file has no room for a mark, so it is taken to be by whoever wrote its image.
    for image, world_file in (heights, of_heights), (path, of_picture):
        if not exists(image):
            arguments.refuse_foreign(flags, world_file)


def _video(flags: Flags) -> DatasetReport:
    path = flags.output
    flags.refuse(f"needs a folder or a .png, but {path} is a video", "depth_png", "labels_png", "orthophoto")
    fps = DEFAULT_FPS if flags.fps is None else flags.fps
    return render_video(_single_file_plan(flags, path, _video_frames(flags)), path, fps, flags.device)


def _video_frames(flags: Flags, folder: Path | None = None) -> int | None:
    if flags.given("frames", "turntable", "sphere"):
        return None
    return frames_at_own_speed(flags.cameras, flags.fps, folder, bool(flags.each))


def _single_file_plan(flags: Flags, path: Path, video_frames: int | None = None) -> Plan:
    flags.refuse(f"needs a folder, but {path} is one file", "exr", "previews", "video", "coco", "each")
    flags.refuse(f"needs a folder, but {path} is one file: a folder can have a --video", "jobs", "scheduler")
    flags.refuse(f"needs a folder, but {path} is one file", "bop_delta")
    if shown := [*flags.given(*ON_PHOTOGRAPH, "labels")]:
        flags.refuse(
            f"cannot be used with --{shown[0]}, which is all that {path} shows", *shown[1:], "channels", "depth_png"
        )
    if len(flags.labels or ()) > 1:
        raise OptionError(f"{path} shows one set of labels, not {len(flags.labels)}: name a folder")
    usual = "color" if flags.depth_png is None else "depth"
    channels = [usual] if flags.channels is None else channel_names(flags)
    if len(channels) > 1:
        raise OptionError(f"{path} shows one channel, not {len(channels)}: name a folder")
    arguments.refuse_foreign(flags, path)
    if shown:
        channels = ["triangle_id"] if flags.labels else list(ON_PHOTOGRAPH[shown[0]][1])
    return plan_of(arguments.request_of(flags, channels, video_frames))
