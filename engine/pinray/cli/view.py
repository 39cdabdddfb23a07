"""`pinray view`."""

from dataclasses import replace
from functools import partial

from pinray.analysis.framing import worth_framing
from pinray.cli import arguments, options, views
from pinray.cli.flags import Flags
from pinray.dataset.bop import placed
from pinray.dataset.plan import photographs_of
from pinray.dataset.scene_spec import AnimatedScene
from pinray.viewer import window
from pinray.viewer.camera_set import taken_from
from pinray.viewer.files import own_cameras
from pinray.viewer.viewer_scene import ViewerScene, name_of
from pinray.viewer.viewpoint import WINDOW_SIZE, over_reconstruction


def run(flags: Flags) -> None:
    flags.at_most_one("point_radius", "point_size")
    shown = flags.given(*options.names(options.SURFACES, options.WINDOW, options.DEVICE))
    if flags.given(*vars(flags)) == shown:
        window.view(**shown)  # This shows the bundled scene, with its own views to step through.
        return
    spec, bop = arguments.scene_spec(flags)
    given = views.camera_spec(flags, WINDOW_SIZE)
    if bop:
        spec, placements = bop.models_and_placements(spec, given.chosen(flags.view))
    sources = spec.sources()
    scene = sources.at(spec.time or 0.0)
    own = None if flags.cameras else own_cameras(flags.meshes)
    photographers = taken_from(own)
    spec = spec.upright_for(scene, photographers or given.known.values())
    spec.applied_to(scene)
    if bop:
        bop.check_models(spec, scene)

    plays = flags.animation is not None and flags.time is None
    framed = worth_framing(scene)
    if plays and not flags.cameras:
        framed = AnimatedScene(sources).swept()
        framed.up = scene.up
    cameras = given.views(framed, flags.view, "view")
    first, photographs = next(iter(cameras.values())), None
    if photographers and not flags.given("eye", "target", *options.names(options.LENS), "aperture", "f_number"):
        first = over_reconstruction(first, scene, photographers)
    if flags.cameras:
        photographs = photographs_of(cameras, flags.cameras, flags.photographs, required=bool(flags.photographs))
    if flags.bop:
        own_scenes = {name: partial(placed, scene, objects) for name, objects in placements.items()}
        viewer_scene = ViewerScene(next(iter(own_scenes.values()))(), name_of([flags.cameras]), own_scenes)
    else:
        viewer_scene = replace(ViewerScene.of(sources, name_of(flags.meshes), spec.time, spec.applied_to), cameras=own)
    listed = cameras if flags.cameras or len(cameras) > 1 else None
    window.view(viewer_scene, first, cameras=listed, photographs=photographs, **shown)
