"""A run's request, and everything that is worked out from it before anything is rendered."""

import os
from collections.abc import Mapping
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Literal

from pinray.analysis.framing import unit_cube
from pinray.dataset.bop import BopScene, Placement
from pinray.dataset.camera_spec import CameraSpec, Views
from pinray.dataset.job import Job
from pinray.dataset.labels import Labels, LabelSpec
from pinray.dataset.messages import OptionError, option, warn
from pinray.dataset.outputs import OutputSpec
from pinray.dataset.planned_view import PlannedView
from pinray.dataset.scene_spec import AnimatedScene, LoadedScene, SceneSpec
from pinray.errors import FileError
from pinray.formats.cameras import find_photographs
from pinray.formats.files import PathLike, as_path
from pinray.formats.folders import is_folder
from pinray.formats.frames.photographs import check_photograph
from pinray.formats.meshes import points_file_in
from pinray.formats.names import file_stems
from pinray.raster.settings import Settings
from pinray.scene import Scene
from pinray.scene.background import is_opaque
from pinray.scene.scene import primitive_ids

Photographs = Path | Mapping[str, Path]
UpFrom = Literal["cameras", "scene"] | list[float]


@dataclass(frozen=True)
class DatasetRequest:
    """What a run was asked for. Making one refuses the options that cannot be used together.

    Args:
        views: The names or patterns that choose among the cameras. With none, all are rendered.
        has_default_channels: The channels were not named, so the IDs among them follow what the scene holds.
        frames: The number of views along a path, or through the animation.
    """

    scene: SceneSpec
    cameras: CameraSpec
    settings: Settings
    outputs: OutputSpec
    views: tuple[str, ...] = ()
    has_default_channels: bool = False
    frames: int | None = None
    photographs: Photographs | None = None
    labels: LabelSpec = LabelSpec()  # noqa: RUF009 (It is immutable.)
    bop: BopScene | None = None
    overwrite: bool = False

    def __post_init__(self) -> None:
        on_photograph = [option(kind) for kind in self.outputs.on_photograph]
        playing = f"{option('animation')} and {option('frames')}"
        if self.frames is not None and not (self.scene.plays or self.cameras.is_path):
            raise OptionError(f"{option('frames')} needs a path of cameras, or {option('animation')}")
        if self.scene.needs_cameras and not self.cameras.are_given:
            raise OptionError('up="cameras" needs a dict, a list, a path or a file of cameras')
        if self.photographs is not None and not on_photograph:
            raise OptionError(f"{option('photographs')} needs {option('overlay')} or {option('composite')}")
        if on_photograph and self.scene.plays:
            raise OptionError(f"{on_photograph[0]} cannot be used with {playing}, which have no photographs")
        if on_photograph and self.photographs is None and not self.cameras.file:
            raise OptionError(f"{on_photograph[0]} needs {option('photographs')}, or a camera file that is beside them")
        mapping = [option("orthophoto")] * self.outputs.is_orthophoto
        if self.scene.normalize and (on_photograph or mapping or self.bop):
            other = [*on_photograph, *mapping, "a BOP scene"][0]
            raise OptionError(f"{option('normalize')} cannot be used with {other}, which needs the model's own size")
        if self.bop and not self.cameras.are_given:
            raise OptionError("a BOP scene needs its views by name: give its folder as cameras, or load_cameras of it")
        if self.bop and (self.scene.animation, self.scene.time, self.scene.joints) != (None, None, None):
            raise OptionError("animation, time and joints cannot be used with a BOP scene, which places the objects")

    @property
    def replaces_all(self) -> bool:
        """Whether everything that the folder holds is to go, and not only the views that are named."""
        return self.overwrite and not self.views

    @property
    def numbers_frames(self) -> bool:
        """Whether a view that is chosen becomes many, as a turntable's or an animation's frames."""
        return self.cameras.orbits or (self.scene.plays and not self.cameras.is_path)


@dataclass(frozen=True)
class Plan:
    """The loaded scene and the views to render. `all_names` are those of the views that could have been chosen."""

    request: DatasetRequest
    spec: SceneSpec
    scene: Scene
    views: list[PlannedView]
    all_names: list[str]
    labels: tuple[Labels, ...]

    def job(self, folder: Path) -> Job:
        settings = self.request.settings
        if self.request.has_default_channels:
            others = (name for name in settings.channels if name != "triangle_id")
            settings = replace(settings, channels=(*others, *primitive_ids(self.scene)))
        outputs = replace(self.request.outputs, labels=self.labels)
        return Job(folder, LoadedScene(self.spec, self.scene), settings, outputs)


def plan_of(request: DatasetRequest, up: UpFrom = "cameras") -> Plan:
    """`up` says where to take up from if the request gives none. A vector is what an earlier run took from cameras."""
    spec, cameras, bop = request.scene, request.cameras, request.bop
    files = (each for each in spec.meshes if isinstance(each, Path))
    if folder := next((path for path in files if is_folder(path) and not points_file_in(path)), None):
        raise OptionError(f"{folder}: is a folder: add each=True / --each to render its meshes one by one")
    placements: dict[str, tuple[Placement, ...]] = {}
    if bop:
        spec, placements = bop.models_and_placements(spec, cameras.chosen(request.views))
    scene = spec.unchanged()
    spec = spec.normalizing(scene)
    if isinstance(up, list):
        spec = replace(spec, cameras_up=tuple(up))
    elif up == "cameras":
        spec = spec.upright_for(scene, cameras.known.values())
    spec.applied_to(scene)
    if bop:
        bop.check_models(spec, scene)

    views, times = _views_and_times(request, scene)
    if bop and bop.half_pixel:
        views = {name: each.crop(0.5, 0.5, each.size[0] + 0.5, each.size[1] + 0.5) for name, each in views.items()}
    if request.outputs.coco and (others := [name for name, camera in views.items() if not camera.is_image]):
        raise OptionError(f"{option('coco')} needs images, but view {others[0]} has point samples")
    photographs = _photographs_to_draw_on(request, scene, views)
    depths = bop.sensor_depths(views) if bop else {}
    # A view has the seed of its place among all, so that it is the same whether it is rendered alone or not.
    available = cameras.available(request.views)
    are_chosen = available.keys() >= views.keys() and not cameras.orbits
    numbers = {name: place for place, name in enumerate(available if are_chosen else views)}
    planned = [
        PlannedView(
            name,
            stem,
            camera,
            request.settings.seed + numbers[name],
            photographs.get(name),
            placements.get(name),
            depths.get(name),
            times.get(name),
        )
        for (name, camera), stem in zip(views.items(), file_stems(views), strict=True)
    ]
    return Plan(request, spec, scene, planned, list(numbers), request.labels.found_in(scene))


def checked_photographs(value: PathLike | Mapping[str, PathLike] | None) -> Photographs | None:
    def checked(path: object) -> Path:
        if not isinstance(path, str | os.PathLike):
            kind = type(path).__name__
            raise OptionError(f"photographs must be a folder, or a dict of file paths by view name, not {kind}")
        return as_path(path)

    if isinstance(value, Mapping):
        return {name: checked(path).absolute() for name, path in value.items()}
    return None if value is None else checked(value)


def photographs_of(
    views: Views, camera_file: Path | None, where: Photographs | None, required: bool
) -> dict[str, Path]:
    """The photograph of each view that has one. They are looked for beside the camera file unless `where` is given."""
    if isinstance(where, Mapping):
        found = {name: where[name] for name in views if name in where}
    else:
        found = find_photographs(camera_file or where or "", views, where)
    if required and not found:
        place = "photographs" if isinstance(where, Mapping) else where or camera_file
        remedy = f"give their folder as {option('photographs')}"
        raise FileError(f"{place}: no photograph such as {next(iter(views))} was found: {remedy}")
    return found


def _views_and_times(request: DatasetRequest, scene: Scene) -> tuple[Views, dict[str, float]]:
    """The views have times only if an animation plays."""
    cameras, framed = request.cameras, scene
    if request.scene.normalize and not cameras.is_users:
        framed = unit_cube(scene.up)
    elif isinstance(scene, AnimatedScene) and not cameras.known:
        framed = scene.swept()
    views = cameras.views(framed, request.views, request.scene.name)
    if not isinstance(scene, AnimatedScene):
        return views, {}
    assert request.frames
    return cameras.through_time(views, scene.times(request.frames))


def _photographs_to_draw_on(request: DatasetRequest, scene: Scene, views: Views) -> dict[str, Path]:
    if not (kinds := request.outputs.on_photograph):
        return {}
    if "composite" in kinds and is_opaque(scene.background):
        transparent = 'background="transparent" / --background transparent'
        raise OptionError(f"{option('composite')} needs {transparent}: this one would cover the photographs")
    found = photographs_of(views, request.cameras.file, request.photographs, required=True)
    for name, photograph in found.items():
        check_photograph(photograph, views[name])
    if without := [name for name in views if name not in found]:
        count = f"{len(without):,} of {len(views):,} views"
        warn(f"no photograph, so no {' or '.join(kinds)}, for {count}, such as {without[0]}")
    return found
