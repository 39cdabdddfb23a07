"""Everything that `pinray render` works out before it renders."""

import warnings
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Literal

from pinray.batch.bop import Placement, read_placements
from pinray.batch.job import Job, Outputs, View
from pinray.batch.subject import Recipe, Subject
from pinray.cli import views
from pinray.cli.flags import FlagError, Flags
from pinray.cli.settings import check_sampling, loaded, recipe_of
from pinray.errors import FormatError, PinrayWarning
from pinray.formats.cameras import detect_format, load_cameras
from pinray.formats.folders import is_folder
from pinray.formats.frames.overlay import check_photograph
from pinray.formats.names import file_stems
from pinray.raster.settings import Settings
from pinray.scene import Scene


@dataclass(frozen=True)
class Plan:
    recipe: Recipe
    scene: Scene
    views: list[View]
    all_names: list[str]  # of the views that --view chose from

    def subject(self) -> Subject:
        return Subject(self.recipe, self.scene)

    def job(self, folder: Path, settings: Settings, outputs: Outputs) -> Job:
        return Job(folder, self.subject(), settings, outputs)


def plan_of(flags: Flags, meshes: tuple[Path, ...], up: Literal["cameras", "scene"] | list[float] = "cameras") -> Plan:
    """`up` is where to take it from if the flags give none, or else what an earlier run took from the cameras."""
    if flags.bop and (flags.meshes or not flags.cameras or detect_format(flags.cameras) != "bop"):
        raise FlagError("--bop takes the place of MESH, and needs a BOP scene's folder as --cameras")
    if folder := next(filter(is_folder, meshes), None):
        raise FlagError(f"{folder}: is a folder: add --each to render its meshes one by one")
    in_file = views.file_views(flags)
    recipe, placements = _bop_recipe(flags, in_file) if flags.bop else (recipe_of(flags, meshes), {})
    if isinstance(up, list):
        recipe = replace(recipe, cameras_up=tuple(up))
    recipe, scene = loaded(recipe, in_file.values() if up == "cameras" else ())
    if flags.bop and len(scene.instances) != len(recipe.meshes):
        raise FormatError(f"{flags.bop}: each of a BOP scene's models must be one mesh")

    cameras = views.views_of(flags, scene, in_file, scene_name(meshes))
    check_sampling(flags, cameras.values())
    photographs = _photographs(flags, cameras)
    # A view has the seed of its place among all, so that it is the same whether it is rendered alone or not.
    everything = in_file or (load_cameras() if flags.view else {})
    is_chosen = everything.keys() >= cameras.keys() and not flags.given("turntable", "sphere")
    numbers = {name: number for number, name in enumerate(everything if is_chosen else cameras)}
    planned = [
        View(name, stem, camera, (flags.seed or 0) + numbers[name], photographs.get(name), placements.get(name))
        for (name, camera), stem in zip(cameras.items(), file_stems(cameras), strict=True)
    ]
    return Plan(recipe, scene, planned, list(numbers))


def scene_name(meshes: tuple[Path, ...]) -> str:
    return meshes[0].stem if len(meshes) == 1 else "scene"


def _bop_recipe(flags: Flags, in_file: views.Views) -> tuple[Recipe, dict[str, tuple[Placement, ...]]]:
    flags.refuse("cannot be used with --bop, whose views each place the objects", "turntable", "sphere", "shutter")
    if flags.given("aperture", "f_number") and not flags.given("focus", "target"):
        raise FlagError("depth of field with --bop needs --focus")
    models, placements = read_placements(flags.bop, flags.cameras, views.chosen(flags, in_file))
    return replace(recipe_of(flags, models), up=flags.up or "z"), placements


def _photographs(flags: Flags, cameras: views.Views) -> dict[str, Path]:
    if not flags.overlay:
        flags.refuse("needs --overlay", "photographs")
        return {}
    flags.refuse("cannot be used with --overlay: the photographs are not magnified", "magnify")
    found = views.photographs_of(flags, cameras, required=True)
    for name, photograph in found.items():
        check_photograph(photograph, cameras[name])
    if without := [name for name in cameras if name not in found]:
        message = f"no photograph, so no overlay, for {len(without):,} of {len(cameras):,} views, such as {without[0]}"
        warnings.warn(message, PinrayWarning, stacklevel=1)
    return found
