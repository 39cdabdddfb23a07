"""What the keys and gestures do to a session."""

import math
from dataclasses import replace

import numpy as np

from pinray.analysis.framing import snapped, without_strays
from pinray.arguments import Floats
from pinray.camera import Camera
from pinray.errors import InputError
from pinray.raster.screen import Mode
from pinray.scene import Scene
from pinray.viewer import navigation, saving
from pinray.viewer.appearance import POINT_SIZES
from pinray.viewer.coloring import Coloring, colorings_of
from pinray.viewer.notices import report
from pinray.viewer.picking import Pick
from pinray.viewer.session import Session
from pinray.viewer.viewpoint import MagnifierSettings, framing

_ZOOM_A_NOTCH, _SPEED_A_NOTCH = 1.18, 1.5
_MOST_NOTCHES = 10
# These shares of the scene's extent bound the zoom, so that float32 can tell pixels apart and the scene is not lost.
_CLOSEST, _FARTHEST = 1e-6, 1e3
_APERTURE_SHARE = 1 / 40  # The default aperture is this share of the focus distance.
_ZOOM_A_STEP, _NARROWEST_HFOV, _WIDEST_PINHOLE = 1.1, 0.5, 150.0
_STOPS_A_STEP, _MOST_STOPS = 0.5, 40
_FRUSTUM_REACH = 5  # A click that is within this many pixels of a frustum's line goes to its view.


def fly(session: Session, fly_input: navigation.FlyInput, seconds: float, boost: float) -> None:
    camera = session.viewpoint.camera
    if camera.is_parallel and fly_input.forward:  # Moving along parallel rays would show no change, so it zooms.
        camera = _closer(session, session.point_ahead(), 2 ** (fly_input.forward * seconds * boost))
        fly_input = fly_input._replace(forward=0)
    session.move(navigation.fly(camera, fly_input, seconds, session.speed * boost, session.up))


def drag(session: Session, move: navigation.DragMove, drag_input: navigation.DragInput) -> None:
    viewpoint = session.viewpoint
    session.move(replace(viewpoint.camera, pose=move(viewpoint.shown, drag_input, session.up).pose))


def zoom(session: Session, notches: float) -> None:
    factor = _ZOOM_A_NOTCH ** _clamped(notches, -_MOST_NOTCHES, _MOST_NOTCHES)
    session.move(_closer(session, session.point_under(session.cursor), factor))


def change_speed(session: Session, notches: float) -> None:
    speed = session.speed * _SPEED_A_NOTCH ** _clamped(notches, -_MOST_NOTCHES, _MOST_NOTCHES)
    session.speed = _clamped(speed, _CLOSEST * session.extent, _FARTHEST * session.extent)
    session.notices.hint(f"flying at {session.speed:.3g} a second")


def frame_all(session: Session) -> None:
    session.move(session.viewpoint.camera)  # Leaving a calibrated view may widen the image.
    views = range(len(session.camera_set.cameras)) if session.shows_frusta else ()
    wires = without_strays(session.frusta.joined(views).reshape(-1, 3))
    lines = (each._hull_points() for each in session.lines)
    session.move(framing(session.viewpoint.unmagnified, session.scene, wires, *lines))


def frame_picked(session: Session) -> None:
    instance, alone = session.snapshot.instances[_picked(session).instance_id], Scene()
    alone.add(instance.mesh, instance.world_from_mesh)
    session.move(session.viewpoint.camera)
    session.move(framing(session.viewpoint.unmagnified, alone))


def zoom_lens(session: Session, step: int) -> None:
    session.move(session.viewpoint.camera)
    viewpoint, factor = session.viewpoint, _ZOOM_A_STEP**step
    if viewpoint.camera.is_parallel:
        viewpoint.camera = _closer(session, viewpoint.camera.center, factor)
        return
    zoomed = viewpoint.camera.zoom(factor)
    hfov, widest = viewpoint.fitted(zoomed).hfov, _WIDEST_PINHOLE if zoomed.is_linear else 359
    if hfov >= _NARROWEST_HFOV if step > 0 else viewpoint.unmagnified.hfov + 0.01 < hfov <= widest:
        viewpoint.camera = zoomed


def change_exposure(session: Session, step: int) -> None:
    stops, camera = step * _STOPS_A_STEP, session.viewpoint.camera
    if abs(session.exposure_stops + stops) <= _MOST_STOPS:
        session.exposure_stops += stops
        exposure = camera.exposure * 2**stops
        session.viewpoint.camera = replace(camera, exposure=1.0 if math.isclose(exposure, 1) else exposure)


def toggle_lighting(session: Session) -> None:
    session.appearance.shading = "unlit" if session.appearance.shading == "lit" else "lit"


def toggle_edges(session: Session) -> None:
    session.appearance.wireframe, session.mode = not (session.appearance.wireframe and session.mode == "color"), "color"


def change_point_size(session: Session, step: int) -> None:
    if (size := session.appearance.point_size) is None:
        raise InputError("there is no point cloud")
    size = next((each for each in POINT_SIZES[::step] if (each - size) * step > 0), size)
    session.appearance.point_size = size
    session.notices.hint(f"points are {size:g} px wide" if size else "points have their own radii")


def step_coloring(session: Session, step: int) -> None:
    if not (names := colorings_of(session.snapshot)):
        raise InputError("there is nothing to colour by: no point cloud, and no mesh with attributes")
    choices, old = [None, *names], session.appearance.coloring
    name = choices[(choices.index(old.name if old and old.name in names else None) + step) % len(choices)]
    session.appearance.coloring, session.mode = None if name is None else Coloring(name, session.snapshot), "color"
    session.restyle()


def hide_picked(session: Session) -> None:
    session.appearance.hidden.add(_picked(session).instance_id)
    session.select(None)
    session.restyle()
    session.notices.hint(f"{len(session.appearance.hidden):,} hidden: Shift+Delete shows all")


def show_all(session: Session) -> None:
    session.appearance.hidden.clear()
    session.restyle()


def level(session: Session) -> None:
    camera = session.viewpoint.camera
    session.move(camera.look_along(camera.center, camera.view_direction, session.up))


def adopt_up(session: Session) -> None:
    session.up = snapped(session.viewpoint.camera.up)
    level(session)
    session.notices.hint("up is now ({:.2g}, {:.2g}, {:.2g})".format(*session.up))


def show(session: Session, mode: Mode) -> None:
    session.mode = mode


def step_projection(session: Session, step: int) -> None:
    session.recorder.stop()
    session.viewpoint.step_projection(step, session.point_ahead())


def turn_help(session: Session) -> None:
    session.help_page = session.help_page + 1 if session.help_page < session.help_page_count else 0


def toggle_text(session: Session) -> None:
    session.shows_text = not session.shows_text


def leave(session: Session) -> None:
    session.is_over, session.help_page = session.is_over or not session.help_page, 0


def pick(session: Session) -> None:
    """Pick what is under the cursor, or go to the view whose frustum is."""
    session.player.is_playing = False
    viewpoint, found = session.viewpoint, session.pick_under_cursor()
    if session.shows_frusta:
        uv, reach = viewpoint.image_position(session.cursor), _FRUSTUM_REACH * viewpoint.pixel_scale
        if (view := session.frusta.view_at(viewpoint.shown, uv, reach, found.hit if found else None)) is not None:
            session.visit(view)
            return
    session.select(found)
    report(", ".join(map(" ".join, found.facts(session.picked_before))) if found else "nothing is under the cursor")


def magnify(session: Session) -> None:
    viewpoint = session.viewpoint
    uv, size = viewpoint.image_position(session.cursor), viewpoint.shown.size
    center = tuple(np.clip(uv / size, 0, 1).tolist())
    if viewpoint.magnifier is None:
        viewpoint.magnifier = MagnifierSettings(center)
    else:
        viewpoint.magnifier = (
            None if viewpoint.magnifier.covers(uv, size) else replace(viewpoint.magnifier, center=center)
        )


def change_radius(session: Session, step: int) -> None:
    magnifier = _magnifier(session)
    session.viewpoint.magnifier = replace(magnifier, radius=_clamped(magnifier.radius * 1.25**step, 0.03, 0.6))


def change_magnification(session: Session, step: int) -> None:
    magnifier = _magnifier(session)
    session.viewpoint.magnifier = replace(magnifier, zoom=_clamped(magnifier.zoom * 2 ** (step / 2), 1.5, 96))


def focus(session: Session) -> None:
    """Focus on the point under the cursor. If the starting camera had an aperture, that one is used."""
    found, own = session.pick_under_cursor(), session.home.focus
    if found is None or found.depth <= 0:
        raise InputError("to focus, put the cursor on something in front of the camera")
    aperture, blades = (own.aperture, own.blades) if own else (found.depth * _APERTURE_SHARE, 0)
    session.viewpoint.camera = session.viewpoint.camera.focused(found.depth, aperture, blades=blades)


def clear(session: Session) -> None:
    session.select(None)
    session.viewpoint.magnifier = None
    session.viewpoint.camera = session.viewpoint.camera.focused(None)


def step_view(session: Session, step: int) -> None:
    session.visit(session.camera_set.step(step))


def toggle_frusta(session: Session) -> None:
    session.shows_frusta = not session.shows_frusta


def fade(session: Session, step: int) -> None:
    _require_photograph(session)
    session.photograph_opacity = _clamped(session.photograph_opacity + step / 4, 0, 1)


def flip(session: Session) -> None:
    _require_photograph(session)
    session.photograph_opacity = float(session.photograph_opacity < 1)


def toggle_animation(session: Session) -> None:
    session.player.toggle()
    session.show(session.player.scene)


def next_animation(session: Session) -> None:
    session.player.play_next()
    session.show(session.player.scene)


def step_animation(session: Session, step: int) -> None:
    session.player.step(step)
    session.show(session.player.scene)


def add_keyframe(session: Session) -> None:
    session.recorder.add(session.viewpoint.in_flight)
    session.notices.hint(f"keyframe {len(session.recorder.cameras)}")


def remove_keyframe(session: Session) -> None:
    session.recorder.remove_last()
    session.notices.hint(f"keyframes left: {len(session.recorder.cameras)}")


def play(session: Session) -> None:
    if session.recorder.is_playing:
        session.recorder.stop()
    else:
        session.viewpoint.take(session.recorder.play())


def save_path(session: Session) -> None:
    session.recorder.require_keyframes()
    session.notices.tell(f"saved {saving.save_json(session.recorder.path_with(session.viewpoint.magnified))}")
    session.recorder.mark_saved()


def save_camera(session: Session) -> None:
    session.notices.tell(f"saved {saving.save_json(session.viewpoint.shown)}")


def save_screenshot(session: Session) -> None:
    session.notices.tell(f"saved {saving.save_screenshot(session.screenshot())}")


def _closer(session: Session, point: Floats, factor: float) -> Camera:
    """Return the camera moved or zoomed towards `point` by `factor`, unless that would pass the zoom's bounds."""
    camera = session.viewpoint.camera
    reach = camera.size[0] / abs(camera.focal_length_px[0]) if camera.is_parallel else math.dist(point, camera.center)
    share = reach / factor / session.extent
    allowed = share > _CLOSEST if factor > 1 else share < _FARTHEST
    return navigation.approach(camera, point, factor) if allowed else camera


def _picked(session: Session) -> Pick:
    if session.picked is None:
        raise InputError("nothing is picked: click on something first")
    return session.picked


def _magnifier(session: Session) -> MagnifierSettings:
    if session.viewpoint.magnifier is None:
        raise InputError("there is no magnifier: put one under the cursor with M")
    return session.viewpoint.magnifier


def _require_photograph(session: Session) -> None:
    if not session.shows_photograph:
        raise InputError("there is no photograph here: N steps to the next view")


def _clamped(value: float, least: float, most: float) -> float:
    return min(max(value, least), most)
