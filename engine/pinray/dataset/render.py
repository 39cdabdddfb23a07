"""`render_dataset`: all that `pinray render -o FOLDER` does."""

from __future__ import annotations

import os
import warnings
from collections.abc import Callable, Iterable, Mapping
from dataclasses import replace
from pathlib import Path
from typing import Literal

import numpy as np
from numpy.typing import ArrayLike

from pinray.arguments import whole_number
from pinray.camera import Camera, CameraPath
from pinray.channels import DEFAULT_CHANNELS
from pinray.dataset.bop import BopScene
from pinray.dataset.camera_spec import CameraSpec
from pinray.dataset.each import render_each
from pinray.dataset.folder import DatasetReport, FolderRun
from pinray.dataset.job import MANIFEST
from pinray.dataset.labels import LabelSpec
from pinray.dataset.messages import AdviceWarning, OptionError, option
from pinray.dataset.outputs import OutputSpec
from pinray.dataset.plan import DatasetRequest, checked_photographs
from pinray.dataset.playback import frames_at_own_speed
from pinray.dataset.scene_spec import SceneSpec
from pinray.dataset.workers import Workers
from pinray.errors import BehindCameraWarning
from pinray.formats.files import PathLike, as_path
from pinray.formats.folders import exists
from pinray.formats.frames.pictures import PICTURE_SUFFIXES
from pinray.formats.frames.saving import check_folder_name
from pinray.formats.frames.video import VIDEO_SUFFIXES
from pinray.formats.names import file_stems
from pinray.raster import Renderer
from pinray.raster.settings import DEFAULT_MIN_OPACITY, DEFAULT_SAMPLES, Antialias, Cull, Settings, Shading, ToneMapping
from pinray.scene import Environment, Scene

Cameras = Camera | Mapping[str, Camera] | Iterable[Camera] | CameraPath

DEFAULT_FOLDER = Path("renders")


def render_dataset(
    scene: Scene | PathLike | object,
    cameras: Cameras | PathLike | Callable[[Scene], Cameras] | CameraSpec | None,
    folder: PathLike | None,
    channels: str | Iterable[str] = DEFAULT_CHANNELS,
    jobs: int = 1,
    overwrite: bool = False,
    *,
    views: str | Iterable[str] | None = None,
    frames: int | None = None,
    each: bool = False,
    depth_png: float | None = None,
    exr: bool = False,
    previews: bool = False,
    video: Literal["mp4", "gif"] | None = None,
    fps: float | None = None,
    overlay: bool = False,
    composite: bool = False,
    photographs: PathLike | Mapping[str, PathLike] | None = None,
    labels: PathLike | Iterable[PathLike] | Mapping[str, ArrayLike] | None = None,
    labels_png: int | None = None,
    coco: bool = False,
    orthophoto: float | None = None,
    bop_scene: PathLike | None = None,
    bop_half_pixel: bool = False,
    bop_delta: float | None = None,
    up: str | ArrayLike | None = None,
    background: PathLike | ArrayLike | None = None,
    environment: PathLike | Environment | ArrayLike | None = None,
    sun: ArrayLike | None = None,
    file_lights: bool = True,
    point_radius: float | None = None,
    animation: str | int | None = None,
    time: float | None = None,
    joints: Mapping[str, float] | None = None,
    variant: str | None = None,
    normalize: bool = False,
    shading: Shading = "lit",
    antialias: bool | Antialias = True,
    cull: Cull = "material",
    min_opacity: float = DEFAULT_MIN_OPACITY,
    layer: int = 0,
    tone_mapping: ToneMapping = "neutral",
    samples: int = DEFAULT_SAMPLES,
    seed: int = 0,
    wireframe: bool = False,
    renderer: Renderer | None = None,
    device: int | None = None,
    scheduler: str | None = None,
    progress: bool | None = None,
) -> DatasetReport:
    """Render a scene through many cameras into a folder, exactly as `pinray render -o FOLDER` does.

    The folder gets color/NAME.png, CHANNEL/NAME.npy for each other channel, cameras.json, preview.png and
    manifest.json. Only what it lacks is rendered, so the same call finishes a run that was interrupted, and a call for
    more views or channels adds them. The command and this call can continue each other's folders.

        report = pinray.render_dataset("scan.ply", "sparse/0", "out", ("depth", "normal"), jobs=4)

    Args:
        scene: A `Scene`, a mesh, the path of a mesh or point cloud file, or a list of these. None is the bundled
            scene. A scene in memory is not changed.
        cameras: A dict of cameras by name; a list or a `CameraPath`, whose views are named 000000, 000001 and so on;
            a camera file or folder; or one camera, whose view is named after the mesh file, or else "scene". It may
            also be a function that takes the loaded scene and returns a camera, a dict, a list or a path.
            None is the command's default: a 960×720 view that just holds the scene, or the bundled scene's first view.
        folder: The output folder. None is "renders", or a folder inside it if that holds another scene's renders.
        channels: The name of a channel, or several. `help(pinray.Frame)` describes each. The default is colour and
            depth, with `triangle_id` if the scene has meshes and `point_id` if it has clouds.
        jobs: The number of worker processes, which take the GPUs in turn. With 1, this process renders.
        overwrite: Render everything again, and then replace what the folder held. With `views`, only those views are
            replaced, and those of their other files that no longer fit are removed with a warning.
        views: Render only the views with these names, or patterns such as "left*". The folder keeps its other views.
        frames: The number of views along a path of cameras, or through `animation`. A path otherwise gives its
            keyframes, or with `video` as many views as play it at its own speed, with its times in seconds.
        each: Render each mesh file by itself, into `folder`/NAME. `scene` may then name folders of meshes, and the
            workers share out the meshes. A mesh that fails gives a warning, and the others are finished. With `jobs`,
            a function for `cameras` must be defined at the top of a module, and a script that defines it must make
            this call under `if __name__ == "__main__":`.
        depth_png: Store depth and distance as 16-bit PNGs, multiplied by this: 1000 stores metres as millimetres.
        exr: Store the float32 channels as OpenEXR. It needs the `exr` extra.
        previews: Also write previews/CHANNEL/NAME.png, each channel in colour with a legend.
        video: Also write the views' colour as video.mp4 or video.gif. MP4 needs the `video` extra.
        fps: That video's frames a second. The default is 25.
        overlay: Also write overlay/NAME.jpg, the render's outline and tinted surface on each view's photograph.
        composite: Also write composite/NAME.png, the colour blended over each view's photograph.
        photographs: Their folder, or a dict of files by view name. By default they are found beside the camera file.
        labels: Also write labels/LABELS/NAME.npy, each pixel's label. Give the name of a vertex or face attribute,
            "parts", a .npy file, a list of these, or a dict of arrays by name. A file or an array has shape (N,), with
            a value for each vertex, face or point of the only mesh. "vertex:" or "face:" before a name says which.
        labels_png: Store labels as 16-bit PNGs, with this value where there is none.
        coco: Also write coco.json, with each object's mask, box, area and visible share as `coco_annotations` gives
            them. The categories are the objects' names, or in a BOP scene their `obj_id`s.
        orthophoto: In place of `cameras`, which must be None, the view of `pinray.orthophoto` with this pixel size. The
            folder also gets height/NAME.tif, and beside that and each PNG a world file, by which a GIS places it.
        bop_scene: The folder of a BOP scene, whose scene_gt.json places the objects in each view. `scene` is then the
            folder of the models, or a dict of meshes by `obj_id`, and `cameras` are the BOP scene's. The folder also
            gets mask/, mask_visib/ and scene_gt_info.json.
        bop_half_pixel: Sample half a pixel off OpenCV's convention, as the BOP toolkit's renderer does.
        bop_delta: Judge what is visible by the BOP scene's depth images, to within this many millimetres.
        up: Which way is up for the light: "y", "-z" and so on, a vector (3,), or "cameras" for the way that named
            cameras were held. The default is "cameras" for files, and the scene's own up for a scene in memory.
            What is added to a folder keeps the up that the folder took from its cameras.
        background: In place of the scene's: "transparent", "environment", a colour's name, "#rrggbb", an image file,
            or a colour or an image as `Scene` takes it.
        environment: In place of the scene's: "studio", "sky", "none", a panorama as a file or an array, or an
            `Environment`, which can also be dimmed, turned and given shadows.
        sun: In place of the scene's directional lights, a sun at (azimuth, elevation) in degrees right of the front
            and above the horizon. A third number is its intensity.
        file_lights: False leaves out the lights that the scene or its files bring.
        point_radius: The radius of every cloud's points, in the scene's unit. With 0, each marks one pixel.
        animation: The name or index of a glTF file's animation. With `frames`, it plays through the views: a path
            moves on with it, and any other camera sees all of it.
        time: The one moment of that animation to render, in seconds.
        joints: A URDF file's joints by name, in radians or metres.
        variant: The name of one of a glTF file's sets of materials.
        normalize: Render `scene.normalized()`, and store the transform in the manifest as `world_from_model`. The
            default view is then fitted to the unit cube, so that it is the same for every model.
        shading: "lit", or "unlit" for the surfaces' own colours.
        antialias: Whether to smooth the edges in colour, or an `Antialias` that says how.
        cull: Which sides of a triangle rays hit. "material" follows each material's `double_sided`, "none" hits both
            sides, and "back" only fronts.
        min_opacity: How opaque a blended surface must be, from 0 to 1, to show in depth, the mask and the other
            geometry channels. With 0, all of them do. It does not change the colour.
        layer: Which of each ray's hits every channel describes: 0 is the first, 1 the second, and -1 the last.
        tone_mapping: The curve from radiance to `color`: "neutral", "filmic", "reinhard" or "none".
        samples: The number of passes for depth of field, motion blur and the environment's shadows.
        seed: The seed of the first camera's passes and sensor noise. Camera number i has `seed + i`, whichever
            `views` are chosen.
        wireframe: Whether to draw the visible triangles' edges over `color`.
        renderer: The `Renderer` to draw with, in this process. By default one is opened for the call.
        device: In place of `renderer`, the index of the OpenGL device to use, as `pinray doctor` lists it.
        scheduler: In place of `jobs`, the address of a Dask scheduler. Its workers must see `folder` and every file at
            the same paths. It needs the `dask` extra.
        progress: Whether to show a progress bar on stderr. By default it is shown on a terminal.

    Returns:
        A report, which prints as the command's summary. `folder` is the output folder, and `files` are the files that
        this call wrote, relative to it; there are none if it was up to date. `removed` are the earlier renders that
        it took away. `rendered` names the views that were rendered, `empty` those that hit nothing, and `devices` the
        OpenGL devices. `advice` holds the command's closing warnings and notes. With `each`, `meshes` is a dict of such
        reports by mesh file, `failures` is a dict of the other files' errors, and `skipped` lists the files whose
        format needs an extra.

    Raises:
        InputError: An option cannot be used, or cannot be used with another. Nothing has been written.
        FileError: The folder holds renders of another scene, camera or options, and `overwrite` was not given or
            `views` leaves some of them out; a file that pinray did not write is in the way; or a file cannot be read or
            written. No render is lost.
    """
    if not isinstance(overwrite, bool | np.bool_):  # A misplaced argument must not cost the folder its renders.
        raise OptionError(f"overwrite must be True or False, not {overwrite!r}")
    if not isinstance(folder, str | os.PathLike | None):
        raise OptionError(f"folder must be a path, not {type(folder).__name__}")
    bop = BopScene.checked(bop_scene, scene, bop_half_pixel, bop_delta)
    frames = None if frames is None else whole_number("frames", frames, at_least=1)
    options = shading, antialias, cull, tone_mapping, samples, seed, min_opacity, layer, wireframe
    settings = Settings.checked(channels, *options)
    if settings.layer and (coco or bop):
        raise OptionError(f"{option('layer')} cannot be used with COCO's or BOP's masks, which are of first hits")
    label_spec = LabelSpec.checked(labels, labels_png)
    files = depth_png, exr, previews, overlay, composite, video, fps, coco, orthophoto is not None
    outputs = OutputSpec.checked(settings.channels, bool(label_spec.sources), *files)
    workers = Workers.checked(jobs, scheduler, device, renderer)
    spec = SceneSpec.checked(
        None if bop else scene,
        up=up,
        background=background,
        environment=environment,
        sun=sun,
        file_lights=file_lights,
        point_radius=point_radius,
        animation=animation,
        time=time,
        frames=frames,
        joints=joints,
        variant=variant,
        normalize=normalize,
    )
    place, steps = DEFAULT_FOLDER if folder is None else as_path(folder), frames
    if video and not frames:
        steps = frames_at_own_speed(cameras, fps, None if overwrite and not views else place, each)
    request = DatasetRequest(
        spec,
        CameraSpec.of(cameras, steps, has_bundled_scene=scene is None and not spec.normalize)
        if orthophoto is None
        else CameraSpec.from_above(cameras, orthophoto),
        settings,
        outputs,
        views=_patterns(views),
        has_default_channels=channels is DEFAULT_CHANNELS,
        frames=frames,
        photographs=checked_photographs(photographs),
        labels=label_spec,
        bop=bop,
        overwrite=bool(overwrite),
    )
    if place.suffix.lower() in (*PICTURE_SUFFIXES, *VIDEO_SUFFIXES) and not place.is_dir():
        raise OptionError(
            f"folder must be a folder, not {place}: use Frame.save for one picture, or video= for a video"
        )
    check_folder_name(place)
    if scheduler:
        request, place = _with_absolute_paths(request), place.absolute()

    # The renderer would warn of each view that faces away. The advice below counts those views, and says why.
    with warnings.catch_warnings(action="ignore", category=BehindCameraWarning):
        if each:
            report = render_each(request, place, workers, progress)
        else:
            report = _render_one(request, place, workers, progress, may_move=folder is None)
    for line in report.advice:
        if line.startswith("warning: "):
            warnings.warn(line.removeprefix("warning: "), AdviceWarning, stacklevel=2)
    return report


def _render_one(
    request: DatasetRequest, folder: Path, workers: Workers, progress: bool | None, may_move: bool
) -> DatasetReport:
    """If the default folder holds another scene under other names, this one goes where `each` would put it."""
    run = FolderRun(request, folder, workers)
    own = folder / file_stems([request.scene.name], suffixes=())[0]
    if may_move and (exists(own / MANIFEST) or not (exists(own) or request.replaces_all)) and run.holds_unrelated_run():
        report = FolderRun(request, own, workers).write(progress)
        moved = f"{folder} holds the renders of another scene, which are kept: this one goes to {own}"
        return replace(report, summary=(moved, *report.summary))
    return run.write(progress)


def _patterns(views: str | Iterable[str] | None) -> tuple[str, ...]:
    if views is None:
        return ()
    patterns = tuple(views) if isinstance(views, Iterable) and not isinstance(views, str) else (views,)
    if not patterns or not all(isinstance(each, str) for each in patterns):
        raise OptionError(f"views must be a name or a list of names, or None for all, not {views!r}")
    return patterns


def _with_absolute_paths(request: DatasetRequest) -> DatasetRequest:
    """A cluster's workers have another working folder."""
    meshes = tuple(each.absolute() if isinstance(each, Path) else each for each in request.scene.meshes)
    file, photographs = request.cameras.file, request.photographs
    return replace(
        request,
        scene=replace(request.scene, meshes=meshes),
        cameras=replace(request.cameras, file=file and file.absolute()),
        photographs=photographs.absolute() if isinstance(photographs, Path) else photographs,
        bop=request.bop and request.bop.with_absolute_paths(),
    )
