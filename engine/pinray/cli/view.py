"""`pinray view`."""

from functools import partial

from pinray.cli import bop, views
from pinray.cli.flags import Flags
from pinray.cli.settings import dressed
from pinray.dataset.bop import placed
from pinray.dataset.playing import Playing
from pinray.viewer import launch
from pinray.viewer.viewer_scene import ViewerScene, name_of


def run(flags: Flags) -> None:
    if flags.given(*vars(flags)).keys() <= {"device"}:
        launch.view(device=flags.device)  # The bundled scene, with its own views to step through.
        return
    bop.check_flags(flags)
    in_file = views.file_views(flags)
    recipe, placements = bop.recipe_and_placements(flags, flags.meshes, in_file)
    sources = recipe.sources()
    recipe, scene = dressed(recipe, sources.at(recipe.time or 0.0), in_file.values())
    bop.check_models(flags, recipe, scene)

    plays = flags.animation is not None and flags.time is None
    framed = scene
    if plays and not flags.cameras:
        framed = Playing(sources).swept()
        framed.up = scene.up
    cameras = views.views_of(flags, framed, in_file, "view", launch.WINDOW_SIZE)
    photographs = views.photographs_of(flags, cameras, required=bool(flags.photographs)) if flags.cameras else None
    if flags.bop:
        own_scenes = {name: partial(placed, scene, objects) for name, objects in placements.items()}
        viewer_scene = ViewerScene(next(iter(own_scenes.values()))(), name_of([flags.cameras]), own_scenes)
    else:
        viewer_scene = ViewerScene.of(sources, name_of(flags.meshes), recipe.time, recipe.applied_to)
    listed = cameras if flags.cameras or len(cameras) > 1 else None
    launch.view(
        viewer_scene, next(iter(cameras.values())), cameras=listed, photographs=photographs, device=flags.device
    )
