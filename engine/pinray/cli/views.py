"""From the flags to named cameras: read from a file, or placed and moved around the scene."""

from collections.abc import Mapping
from dataclasses import replace
from fnmatch import fnmatchcase
from pathlib import Path

import numpy as np

from pinray.analysis import framing
from pinray.arguments import Floats
from pinray.camera import Camera, CameraPath
from pinray.camera.checks import Size
from pinray.cli import lenses, optics, options
from pinray.cli.flags import FlagError, Flags
from pinray.cli.settings import plays
from pinray.errors import FileError
from pinray.formats.cameras import detect_format, find_photographs, load_cameras, load_path
from pinray.formats.cameras.worlds import mesh_from_file
from pinray.formats.names import file_stems, listed, numbered
from pinray.scene import Scene
from pinray.scene.bounds import loose_bounds

Views = dict[str, Camera]

_SIZE = (960, 720)
_TURNS_FITTED = 24
_LEAST_RADII = 1.5


def views_of(flags: Flags, scene: Scene, in_file: Views, name: str, usual_size: Size = _SIZE) -> Views:
    """`in_file` is what `file_views` gave. `name` is the view's if there is only one, and no file names it."""
    target = np.array(flags.target) if flags.target else loose_bounds(scene.instances).mean(axis=0)
    if flags.cameras:
        views = chosen(flags, in_file)
    else:
        flags.refuse("needs --cameras", "photographs", "overlay", "composite")
        if not plays(flags):
            flags.refuse("needs --cameras with a saved path, or --animation", "frames")
        views = _placed(flags, scene, name, target, usual_size)

    if flags.turntable or flags.sphere:
        views = optics.moving(flags, _around(flags, views, target, scene.up), closed=True)
    elif not flags.cameras:
        flags.refuse("needs a path: give --turntable or --cameras", "shutter")
    if lenses.projection(flags) == "cube":
        views = {
            f"{name}_{side}": face
            for name, camera in views.items()
            for side, face in camera.cube_faces(camera.size[0]).items()
        }
    return {name: optics.fitted_out(flags, camera, target) for name, camera in views.items()}


def file_views(flags: Flags) -> Views:
    """All those of --cameras, whichever --view chooses."""
    flags.at_most_one("turntable", "sphere", "frames")
    if not flags.cameras:
        flags.refuse("needs --cameras", "world", *([] if flags.intrinsics else ["rectified"]))
        return {}
    flags.refuse("cannot be used with --cameras, whose views have their poses", "eye")
    flags.refuse("cannot be used with --cameras: give --intrinsics for another lens", *options.names(options.LENS))
    if not flags.given("turntable", "sphere", "aperture", "f_number"):
        flags.refuse("cannot be used with --cameras, whose views have their poses", "target")
    views = load_cameras(flags.cameras, **flags.given(*options.names(options.READING)))
    path = load_path(flags.cameras) if flags.given("frames", "shutter") and _is_path(flags.cameras) else None
    if path is None and not plays(flags):
        flags.refuse("needs a saved path or --animation, but --cameras holds single views", "frames")
    elif path and flags.frames:
        views = _numbered(_through(path, views, flags.world or "x,y,z").cameras(flags.frames))
    if not (flags.turntable or flags.sphere):
        views = optics.moving(flags, views, closed=bool(path and path.closed))
    return views


def through_time(flags: Flags, views: Views, in_file: Views, times: list[float]) -> tuple[Views, dict[str, float]]:
    """The views of an animation, and each one's time. A path moves on with it, and any other camera sees all of it."""
    if flags.cameras and _is_path(flags.cameras):
        return views, dict(zip(in_file, times, strict=True))
    stems = [f"{stem}/" for stem in file_stems(views)] if max(len(views), len(in_file)) > 1 else [""]
    timed = {
        stem + name: (camera, time)
        for stem, camera in zip(stems, views.values(), strict=True)
        for name, time in numbered(times)
    }
    return {name: camera for name, (camera, _) in timed.items()}, {name: time for name, (_, time) in timed.items()}


def chosen(flags: Flags, views: Views) -> Views:
    """Those that --view names, with or without the image's suffix, or a number's leading zeros."""
    if not flags.view:
        return views
    spellings = dict(zip(views, file_stems(views), strict=True))
    kept: set[str] = set()
    for pattern in flags.view:
        exact = [name for name, stem in spellings.items() if pattern in (name, stem)]
        padded = [name for name, stem in spellings.items() if _is_same_number(stem, pattern)]
        found = exact or padded or [name for name in views if fnmatchcase(name, pattern)]
        if not found:
            raise FlagError(f"--view {pattern} matches none of the views: {listed(list(views))}")
        kept.update(found)
    return {name: camera for name, camera in views.items() if name in kept}


def photographs_of(flags: Flags, views: Mapping[str, Camera], required: bool) -> dict[str, Path]:
    found = find_photographs(flags.cameras, views, flags.photographs)
    if required and not found:
        place = flags.photographs or flags.cameras
        raise FileError(f"{place}: no photograph such as {next(iter(views))} was found: give --photographs FOLDER")
    return found


def _is_same_number(first: str, second: str) -> bool:
    return first.isdecimal() and second.isdecimal() and first.lstrip("0") == second.lstrip("0")


def _placed(flags: Flags, scene: Scene, name: str, target: Floats, usual_size: Size) -> Views:
    if flags.meshes:
        flags.refuse("needs --cameras", "view")
        return {name: _aimed(flags, scene, lenses.lens(flags, scene, usual_size, None), target, None)}
    bundled = load_cameras(size=flags.size)
    views = chosen(flags, bundled) if flags.view else dict([next(iter(bundled.items()))])
    if not flags.given("eye", "target", "intrinsics", *options.names(options.LENS)):
        return views
    if flags.eye or lenses.projection(flags) in lenses.DIRECTED:
        flags.refuse("cannot be used with --eye or a projection that sets the direction", "view")
    return {
        name: _aimed(flags, scene, lenses.lens(flags, scene, usual.size, usual), target, usual)
        for name, usual in views.items()
    }


def _aimed(flags: Flags, scene: Scene, camera: Camera, target: Floats, usual: Camera | None) -> Camera:
    """`usual` is a view of the bundled scene, which is kept as far as the flags allow."""
    directed = lenses.projection(flags) in lenses.DIRECTED
    if directed:
        flags.refuse(f"cannot be used with --projection {flags.projection}, which sets the direction", "eye")
    elif flags.eye or (usual and flags.target):
        camera = camera.look_at(flags.eye or (usual or camera).center, target, scene.up)
    else:
        camera = replace(camera, pose=usual.pose) if usual else framing.facing(camera, scene)
    if (flags.eye or usual) and not camera.is_parallel:
        return camera

    points = _swept(flags, framing.extreme_points(scene), target, scene.up)
    if flags.eye or flags.target:
        points = np.concatenate([points, 2 * target - points])
    # Fitted without its shift, which it would only undo by standing aside.
    unshifted = camera.shift(*np.negative(flags.shift)) if flags.shift else camera
    fitted = unshifted.fit(points, framing.MARGIN)
    if camera.is_parallel:
        zoom = 1 if flags.height else fitted.focal_length_px[0] / camera.focal_length_px[0]
        return replace(camera.zoom(zoom), pose=camera.pose if flags.eye else fitted.pose)
    if flags.target:
        fitted = fitted.look_at(fitted.center, target, scene.up)
    # A wide lens fits the model from so near that it looks blown up.
    radius, distance = np.linalg.norm(points - target, axis=1).max(), np.linalg.norm(fitted.center - target)
    return replace(camera, pose=fitted.translate(forward=min(distance - _LEAST_RADII * radius, 0)).pose)


def _swept(flags: Flags, points: Floats, center: Floats, up: Floats) -> Floats:
    """Wherever the points get to, as seen from a camera that goes around them."""
    offsets = points - center
    if flags.sphere:
        around = CameraPath.sphere(Camera.perspective((1, 1)).translate(forward=-1), (0, 0, 0), 200).cameras()
        return np.asarray(center + np.array([each.center for each in around]) * np.linalg.norm(offsets, axis=1).max())
    if not flags.turntable:
        return points
    along, across = np.outer(offsets @ up, up), np.cross(up, offsets)
    angles = np.linspace(0, 2 * np.pi, _TURNS_FITTED, endpoint=False)[:, None, None]
    return np.reshape(center + along + (offsets - along) * np.cos(angles) + across * np.sin(angles), (-1, 3))


def _around(flags: Flags, views: Views, center: Floats, up: Floats) -> Views:
    if len(views) > 1:
        flags.refuse(f"starts from one view, not {len(views)}: choose it with --view", "turntable", "sphere")
    (camera,) = views.values()
    if flags.turntable:
        return _numbered(CameraPath.turntable(camera, center, up).cameras(flags.turntable))
    flags.refuse("needs a path, but the views of --sphere jump about", "shutter")
    if lenses.projection(flags) in lenses.DIRECTED:
        flags.refuse(f"cannot be used with --projection {flags.projection}, which sets the direction", "sphere")
    return _numbered(CameraPath.sphere(camera, center, flags.sphere, up).cameras())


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


def _is_path(file: Path) -> bool:
    return detect_format(file) == "pinray-path"
