"""--bop, for the commands that take it."""

from dataclasses import replace
from pathlib import Path

from pinray.cli import options, views
from pinray.cli.flags import FlagError, Flags
from pinray.cli.settings import recipe_of
from pinray.dataset.bop import Placement, read_placements
from pinray.dataset.subject import Recipe
from pinray.errors import FormatError
from pinray.formats.cameras import detect_format
from pinray.scene import Scene


def check_flags(flags: Flags) -> None:
    if flags.bop and (flags.meshes or not flags.cameras or detect_format(flags.cameras) != "bop"):
        raise FlagError("--bop takes the place of MESH, and needs a BOP scene's folder as --cameras")
    if not flags.bop:
        flags.refuse("needs --bop", "bop_half_pixel", "bop_delta")


def recipe_and_placements(
    flags: Flags, meshes: tuple[Path, ...], in_file: views.Views
) -> tuple[Recipe, dict[str, tuple[Placement, ...]]]:
    """Without --bop, the recipe is of `meshes` and nothing is placed."""
    if not flags.bop:
        return recipe_of(flags, meshes), {}
    reason = "cannot be used with --bop, whose views each place the objects"
    flags.refuse(reason, "turntable", "sphere", "shutter", *options.names(options.POSE))
    if flags.given("aperture", "f_number") and not flags.given("focus", "target"):
        raise FlagError("depth of field with --bop needs --focus")
    models, placements = read_placements(flags.bop, flags.cameras, views.chosen(flags, in_file))
    return replace(recipe_of(flags, models), up=flags.up or "z"), placements


def check_models(flags: Flags, recipe: Recipe, scene: Scene) -> None:
    if flags.bop and len(scene.instances) != len(recipe.meshes):
        raise FormatError(f"{flags.bop}: each of a BOP scene's models must be one mesh")
