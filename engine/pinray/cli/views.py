"""From the flags to named cameras: read from a file, or placed and moved around the scene."""

from collections.abc import Sequence
from dataclasses import replace
from functools import partial

import numpy as np

from pinray.analysis import framing
from pinray.analysis.orthophoto import orthophoto_camera
from pinray.arguments import Floats, positive
from pinray.camera import Camera, CameraPath
from pinray.camera.checks import Size
from pinray.cli import lenses, optics, options
from pinray.cli.flags import Flags
from pinray.dataset.camera_spec import SMALLER_PIXELS, CameraSpec, Views, is_path_file
from pinray.dataset.messages import OptionError
from pinray.formats.cameras import load_cameras, load_path
from pinray.formats.cameras.worlds import mesh_from_file
from pinray.formats.names import numbered
from pinray.scene import Scene


def camera_spec(flags: Flags, usual_size: Size = framing.DEFAULT_SIZE, video_frames: int | None = None) -> CameraSpec:
    """The views of --cameras or of the bundled scene, and a function that applies the other flags once it is loaded.

    A path gives `video_frames` views unless --frames says otherwise.
    """
    flags.at_most_one("turntable", "sphere", "frames")
    if flags.orthophoto is not None:
        positive("--orthophoto", flags.orthophoto)
        of_views = options.names(options.VIEWS, options.LENS, options.MAGNIFIERS, options.SHUTTER)
        flags.refuse(
            "cannot be used with --orthophoto, which makes its own view",
            *of_views,
            "turntable",
            "sphere",
            "aperture",
            "f_number",
        )
    if not flags.turntable:
        flags.refuse("needs --turntable", "elevation")
    if _plays(flags):
        flags.refuse("cannot be used with --animation and --frames: it would blur the camera's motion alone", "shutter")
        flags.refuse("cannot be used with --animation and --frames: it would show the camera's motion alone", "readout")
        if flags.projection == "cube":
            raise OptionError("--projection cube cannot be used with --animation and --frames: give one --time")
    for kind in flags.given("overlay", "composite"):
        flags.refuse(f"cannot be used with --{kind}: the photographs are not magnified", "magnify")
    is_bundled = not (flags.cameras or flags.meshes or flags.normalize or flags.orthophoto)
    if flags.cameras:
        known = _file_views(flags, flags.frames or video_frames)
    else:
        flags.refuse("needs --cameras", "world", *([] if flags.intrinsics else ["rectified"]))
        flags.refuse("needs --cameras", "photographs", "overlay", "composite", *(["view"] if flags.meshes else []))
        if not _plays(flags):
            flags.refuse("needs --cameras with a saved path, or --animation", "frames")
        known = load_cameras(size=flags.size) if is_bundled else {}
    # With --each, --intrinsics is read in the workers, and a cluster's workers have another working folder.
    intrinsics = flags.intrinsics.absolute() if flags.intrinsics and flags.scheduler else flags.intrinsics
    return CameraSpec(
        known,
        partial(_views, Flags(**vars(flags) | {"meshes": (), "intrinsics": intrinsics}), usual_size),
        file=flags.cameras,
        world=flags.world,
        is_path=bool(flags.cameras and flags.frames and is_path_file(flags.cameras)),
        orbits=bool(flags.turntable or flags.sphere),
        is_bundled=is_bundled,
        remedy=SMALLER_PIXELS if flags.orthophoto else "Check --eye and --target",
    )


def _plays(flags: Flags) -> bool:
    return flags.animation is not None and flags.frames is not None


def _views(flags: Flags, usual_size: Size, scene: Scene, chosen: Views, name: str) -> Views:
    """Apply the flags to the chosen views, or make one view called `name` if there are none to choose from."""
    target = np.array(flags.target) if flags.target else framing.middle_of(scene)
    views = chosen if flags.cameras else _placed(flags, scene, chosen, name, target, usual_size)
    if flags.turntable or flags.sphere:
        loops = (optics.moving(flags, _numbered(loop), closed=True) for loop in _around(flags, views, target, scene.up))
        views = _numbered([camera for loop in loops for camera in loop.values()])
    elif not flags.cameras:
        flags.refuse("needs a path: give --turntable or --cameras", "shutter", "readout")
    if lenses.projection(flags) == "cube":
        flags.refuse("cannot be used with --projection cube, whose faces have no rows in common", "readout")
        views = {
            f"{name}_{side}": face
            for name, camera in views.items()
            for side, face in camera.cube_faces(camera.size[0]).items()
        }
    views = {name: optics.with_optics(flags, camera, target) for name, camera in views.items()}
    optics.check_sampling(flags, views.values())
    return views


def _file_views(flags: Flags, frames: int | None) -> Views:
    """All the views of --cameras, whichever of them --view chooses."""
    flags.refuse("cannot be used with --cameras, whose views have their poses", "eye")
    flags.refuse("cannot be used with --cameras: give --intrinsics for another lens", *options.names(options.LENS))
    if not flags.given("turntable", "sphere", "aperture", "f_number"):
        flags.refuse("cannot be used with --cameras, whose views have their poses", "target")
    views = load_cameras(flags.cameras, **flags.given(*options.names(options.READING)))
    path = (
        load_path(flags.cameras)
        if (frames or flags.given("shutter", "readout")) and is_path_file(flags.cameras)
        else None
    )
    if path is None and not _plays(flags):
        flags.refuse("needs a saved path or --animation, but --cameras holds single views", "frames")
    elif path and frames:
        views = _numbered(_through(path, views, flags.world or "x,y,z").cameras(frames))
    if not (flags.turntable or flags.sphere):
        views = optics.moving(flags, views, closed=bool(path and path.closed))
    return views


def _placed(flags: Flags, scene: Scene, views: Views, name: str, target: Floats, usual_size: Size) -> Views:
    """Place the views when there is no --cameras. `views` are the bundled scene's, and are empty for a mesh."""
    if flags.orthophoto:
        return {name: orthophoto_camera(scene, flags.orthophoto)}
    if not views:
        return {name: _aimed(flags, scene, lenses.lens(flags, scene, usual_size, None), target, None)}
    if not flags.given("eye", "target", "intrinsics", *options.names(options.LENS)):
        return views
    if flags.eye or lenses.projection(flags) in lenses.DIRECTED:
        flags.refuse("cannot be used with --eye or a projection that sets the direction", "view")
    return {
        name: _aimed(flags, scene, lenses.lens(flags, scene, usual.size, usual), target, usual)
        for name, usual in views.items()
    }


def _aimed(flags: Flags, scene: Scene, camera: Camera, target: Floats, usual: Camera | None) -> Camera:
    """Give a camera its pose. The pose of `usual`, a view of the bundled scene, is kept as far as the flags allow."""
    directed = lenses.projection(flags) in lenses.DIRECTED
    if directed:
        flags.refuse(f"cannot be used with --projection {flags.projection}, which sets the direction", "eye")
    elif flags.eye or (usual and flags.target):
        camera = camera.look_at(flags.eye or (usual or camera).center, target, scene.up)
    else:
        camera = replace(camera, pose=usual.pose) if usual else framing.facing(camera, scene)
    if (flags.eye or usual) and not camera.is_parallel:
        return camera

    points = framing.extreme_points(scene)
    if flags.sphere or flags.elevation:
        points = framing.swept_about_center(points, target)
    elif flags.turntable:
        points = framing.swept_about_axis(points, target, scene.up)
    if flags.eye or flags.target or flags.elevation:
        points = np.concatenate([points, 2 * target - points])
    # The camera is fitted without its shift, because fitting would only undo the shift by standing aside.
    unshifted = camera.shift(*np.negative(flags.shift)) if flags.shift else camera
    fitted = unshifted.fit(points, framing.MARGIN)
    if camera.is_parallel:
        zoom = 1 if flags.height else fitted.focal_length_px[0] / camera.focal_length_px[0]
        return replace(camera.zoom(zoom), pose=camera.pose if flags.eye else fitted.pose)
    if flags.target or flags.elevation:
        fitted = fitted.look_at(fitted.center, target, scene.up)
    return replace(camera, pose=framing.stood_back(fitted, points, target).pose)


def _around(flags: Flags, views: Views, center: Floats, up: Floats) -> list[list[Camera]]:
    """The views of --sphere, or those of --turntable at each elevation."""
    if len(views) > 1:
        flags.refuse(f"starts from one view, not {len(views)}: choose it with --view", "turntable", "sphere")
    (camera,) = views.values()
    if lenses.projection(flags) in lenses.DIRECTED:
        reason = f"cannot be used with --projection {flags.projection}, which sets the direction"
        flags.refuse(reason, "sphere", "elevation")
    if flags.turntable:
        paths = (CameraPath.turntable(camera, center, up, each) for each in _elevations(flags))
        return [path.cameras(flags.turntable) for path in paths]
    flags.refuse("needs a path, but the views of --sphere jump about", "shutter", "readout")
    return [CameraPath.sphere(camera, center, flags.sphere, up).cameras()]


def _elevations(flags: Flags) -> Sequence[float | None]:
    """The angles of --elevation, or else one None, which leaves the camera at its own."""
    angles = [angle for each in flags.elevation or () for angle in each]
    if outside := [angle for angle in angles if abs(angle) > 90]:
        raise OptionError(f"--elevation must be from -90 to 90 degrees, not {outside[0]:g}")
    return angles or [None]


def _through(path: CameraPath, views: Views, world: str) -> CameraPath:
    """The path with its keyframes as they were loaded, and its targets and its up in the same world."""
    turn, shift = np.hsplit(mesh_from_file(world), [3])
    keyframes = [
        replace(old, camera=new, target=None if old.target is None else turn @ np.array(old.target) + shift[:, 0])
        for old, new in zip(path.keyframes, views.values(), strict=True)
    ]
    return CameraPath(keyframes, path.interpolation, path.closed, turn @ path.up)


def _numbered(cameras: list[Camera]) -> Views:
    return dict(numbered(cameras))
