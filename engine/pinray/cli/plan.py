"""Everything that `pinray render` works out before it renders."""

import warnings
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Literal

from pinray.arguments import number
from pinray.cli import bop, views
from pinray.cli.flags import FlagError, Flags
from pinray.cli.settings import check_sampling, dressed
from pinray.dataset.bop import sensor_depths
from pinray.dataset.job import Job
from pinray.dataset.labels import Labels
from pinray.dataset.planned import View
from pinray.dataset.playing import Playing
from pinray.dataset.products import ON_PHOTOGRAPH, Outputs
from pinray.dataset.subject import Recipe, Subject
from pinray.errors import PinrayWarning
from pinray.formats.cameras import load_cameras
from pinray.formats.folders import is_folder
from pinray.formats.frames.photographs import check_photograph
from pinray.formats.meshes import points_file_in
from pinray.formats.meshes.gzipped import unpacked_name
from pinray.formats.names import file_stems, folded
from pinray.raster.settings import Settings
from pinray.scene import Scene


@dataclass(frozen=True)
class Plan:
    recipe: Recipe
    scene: Scene
    views: list[View]
    all_names: list[str]  # of the views that --view chose from
    labels: tuple[Labels, ...]

    def subject(self) -> Subject:
        return Subject(self.recipe, self.scene)

    def job(self, folder: Path, settings: Settings, outputs: Outputs) -> Job:
        return Job(folder, self.subject(), settings, replace(outputs, labels=self.labels))


def plan_of(flags: Flags, meshes: tuple[Path, ...], up: Literal["cameras", "scene"] | list[float] = "cameras") -> Plan:
    """`up` is where to take it from if the flags give none, or else what an earlier run took from the cameras."""
    bop.check_flags(flags)
    if folder := next((path for path in meshes if is_folder(path) and not points_file_in(path)), None):
        raise FlagError(f"{folder}: is a folder: add --each to render its meshes one by one")
    in_file = views.file_views(flags)
    recipe, placements = bop.recipe_and_placements(flags, meshes, in_file)
    if isinstance(up, list):
        recipe = replace(recipe, cameras_up=tuple(up))
    recipe, scene = dressed(recipe, recipe.as_in_files(), in_file.values() if up == "cameras" else ())
    bop.check_models(flags, recipe, scene)

    cameras, times = _cameras(flags, scene, in_file, scene_name(meshes))
    check_sampling(flags, cameras.values())
    if flags.bop_half_pixel:
        cameras = {name: each.crop(0.5, 0.5, each.size[0] + 0.5, each.size[1] + 0.5) for name, each in cameras.items()}
    photographs = _photographs(flags, scene, cameras)
    delta = None if flags.bop_delta is None else number("--bop-delta", flags.bop_delta, at_least=0)
    depths = {} if delta is None else sensor_depths(flags.cameras, cameras, delta)
    # A view has the seed of its place among all, so that it is the same whether it is rendered alone or not.
    everything = in_file or (load_cameras() if flags.view else {})
    is_chosen = everything.keys() >= cameras.keys() and not flags.given("turntable", "sphere")
    numbers = {name: place for place, name in enumerate(everything if is_chosen else cameras)}
    planned = [
        View(
            name,
            stem,
            camera,
            (flags.seed or 0) + numbers[name],
            photographs.get(name),
            placements.get(name),
            depths.get(name),
            times.get(name),
        )
        for (name, camera), stem in zip(cameras.items(), file_stems(cameras), strict=True)
    ]
    return Plan(recipe, scene, planned, list(numbers), _labels(flags, scene))


def _cameras(flags: Flags, scene: Scene, in_file: views.Views, name: str) -> tuple[views.Views, dict[str, float]]:
    """Also their times, if an animation is playing."""
    if not isinstance(scene, Playing):
        return views.views_of(flags, scene, in_file, name), {}
    flags.refuse("cannot be used with --animation and --frames, which have no photographs", *ON_PHOTOGRAPH)
    if flags.projection == "cube":
        raise FlagError("--projection cube cannot be used with --animation and --frames: give one --time")
    cameras = views.views_of(flags, scene if flags.cameras else scene.swept(), in_file, name)
    return views.through_time(flags, cameras, in_file, scene.times(flags.frames))


def scene_name(meshes: tuple[Path, ...]) -> str:
    return unpacked_name(meshes[0]).stem if len(meshes) == 1 else "scene"


def on_photograph(flags: Flags) -> tuple[str, ...]:
    """What the flags ask to be made of each view's photograph."""
    return tuple(flags.given(*ON_PHOTOGRAPH))


def _labels(flags: Flags, scene: Scene) -> tuple[Labels, ...]:
    if not flags.labels:
        flags.refuse("needs --labels", "labels_png")
    by_folder: dict[str, Labels] = {}
    for text in dict.fromkeys(flags.labels or ()):
        labels = Labels.of(text, scene, flags.labels_png)
        if by_folder.setdefault(folded(labels.name), labels) != labels:
            raise FlagError(f"two of --labels would both go to labels/{labels.name}: render one to another folder")
    return tuple(by_folder.values())


def _photographs(flags: Flags, scene: Scene, cameras: views.Views) -> dict[str, Path]:
    if not (kinds := on_photograph(flags)):
        flags.refuse("needs --overlay or --composite", "photographs")
        return {}
    flags.refuse(f"cannot be used with --{kinds[0]}: the photographs are not magnified", "magnify")
    if flags.composite and (isinstance(scene.background, str) or scene.background[3] == 1):
        raise FlagError("--composite needs --background transparent: this one would cover the photographs")
    found = views.photographs_of(flags, cameras, required=True)
    for name, photograph in found.items():
        check_photograph(photograph, cameras[name])
    if without := [name for name in cameras if name not in found]:
        count = f"{len(without):,} of {len(cameras):,} views"
        message = f"no photograph, so no {' or '.join(kinds)}, for {count}, such as {without[0]}"
        warnings.warn(message, PinrayWarning, stacklevel=1)
    return found
