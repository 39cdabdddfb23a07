"""`pinray view`."""

from functools import partial

from pinray.cli import arguments, views
from pinray.cli.flags import Flags
from pinray.dataset.bop import placed
from pinray.dataset.plan import photographs_of
from pinray.dataset.scene_spec import AnimatedScene
from pinray.viewer import launch
from pinray.viewer.viewer_scene import ViewerScene, name_of


def run(flags: Flags) -> None:
    if flags.given(*vars(flags)).keys() <= {"device"}:
        launch.view(device=flags.device)  # This shows the bundled scene, with its own views to step through.
        return
    spec, bop = arguments.scene_spec(flags)
    given = views.camera_spec(flags, launch.WINDOW_SIZE)
    if bop:
        spec, placements = bop.models_and_placements(spec, given.chosen(flags.view))
    sources = spec.sources()
    scene = sources.at(spec.time or 0.0)
    spec = spec.upright_for(scene, given.known.values())
    spec.applied_to(scene)
    if bop:
        bop.check_models(spec, scene)

    plays = flags.animation is not None and flags.time is None
    framed = scene
    if plays and not flags.cameras:
        framed = AnimatedScene(sources).swept()
        framed.up = scene.up
    cameras = given.views(framed, flags.view, "view")
    photographs = None
    if flags.cameras:
        photographs = photographs_of(cameras, flags.cameras, flags.photographs, required=bool(flags.photographs))
    if flags.bop:
        own_scenes = {name: partial(placed, scene, objects) for name, objects in placements.items()}
        viewer_scene = ViewerScene(next(iter(own_scenes.values()))(), name_of([flags.cameras]), own_scenes)
    else:
        viewer_scene = ViewerScene.of(sources, name_of(flags.meshes), spec.time, spec.applied_to)
    listed = cameras if flags.cameras or len(cameras) > 1 else None
    launch.view(
        viewer_scene, next(iter(cameras.values())), cameras=listed, photographs=photographs, device=flags.device
    )
