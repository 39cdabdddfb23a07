"""What the keys and gestures do to a session."""

import math
from dataclasses import replace

import numpy as np

from pinray.analysis.framing import snapped
from pinray.arguments import Floats
from pinray.camera import Camera
from pinray.errors import InputError
from pinray.raster.screen import Mode
from pinray.viewer import navigation, saving
from pinray.viewer.frusta import frusta, length_among
from pinray.viewer.notices import report
from pinray.viewer.session import Session
from pinray.viewer.viewpoint import MagnifierSettings, framing

_ZOOM_A_NOTCH, _SPEED_A_NOTCH = 1.18, 1.5
_MOST_NOTCHES = 10
# These shares of the scene's extent bound the zoom, so that float32 can tell pixels apart and the scene is not lost.
_CLOSEST, _FARTHEST = 1e-6, 1e3
_APERTURE_SHARE = 1 / 40  # The default aperture is this share of the focus distance.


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
    views = session.camera_set.cameras if session.shows_frusta else []
    wires = frusta(views, length_among(views, session.extent)) if views else []
    session.move(framing(session.viewpoint.unmagnified, session.scene, wires))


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


def toggle_help(session: Session) -> None:
    session.shows_help = not session.shows_help


def leave(session: Session) -> None:
    session.is_over, session.shows_help = not session.shows_help, False


def pick(session: Session) -> None:
    session.player.is_playing = False
    session.picked = session.pick_under_cursor()
    report(", ".join(map(" ".join, session.picked.facts)) if session.picked else "nothing is under the cursor")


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
    if found is None or found.hit.depth <= 0:
        raise InputError("to focus, put the cursor on something in front of the camera")
    aperture, blades = (own.aperture, own.blades) if own else (found.hit.depth * _APERTURE_SHARE, 0)
    session.viewpoint.camera = session.viewpoint.camera.focused(found.hit.depth, aperture, blades=blades)


def clear(session: Session) -> None:
    session.picked = session.viewpoint.magnifier = None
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
    session.recorder.add(session.viewpoint.unmagnified)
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


def _magnifier(session: Session) -> MagnifierSettings:
    if session.viewpoint.magnifier is None:
        raise InputError("there is no magnifier: put one under the cursor with M")
    return session.viewpoint.magnifier


def _require_photograph(session: Session) -> None:
    if not session.shows_photograph:
        raise InputError("there is no photograph here: N steps to the next view")


def _clamped(value: float, least: float, most: float) -> float:
    return min(max(value, least), most)
