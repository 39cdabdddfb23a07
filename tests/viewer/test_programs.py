"""A window that a program drives."""

import sys
import threading

import numpy as np
import pytest
from numpy.testing import assert_allclose, assert_array_equal

import pinray
from pinray.viewer.events import Cursor
from support.shapes import box, onlooker, square, transform, unlit

AHEAD = pinray.Camera.perspective((320, 240), 90)
RED, BLACK = (255, 0, 0), (0.0, 0.0, 0.0)


@pytest.fixture
def moving():
    return pinray.Scene([square(0.2, material=unlit(RED), name="tile")], background=BLACK)


def middle_of_red(pixels):
    return np.nonzero((pixels == RED).all(axis=2))[1].mean() + 0.5


def test_each_update_draws_what_has_changed_without_sleeping_first(start, moving):
    user = start(moving, AHEAD)
    for x in -0.5, 0.25:
        moving.set_transform(0, transform((x, 0, 0)))
        assert user.update() and user.window.sleeps[-1] == 0
        assert middle_of_red(user.window.frames[-1]) == pytest.approx(160 + 160 * x, abs=1)


@pytest.mark.parametrize(
    "change",
    [
        lambda scene: scene.add(box(), transform((0.5, 0, -2))),
        lambda scene: scene.set_visible(0, False),
        lambda scene: scene.set_mesh(0, square(0.4)),
        lambda scene: scene.lines.append(pinray.Lines([(-1, 0.3, -1), (1, 0.1, -2)], width=3)),
        lambda scene: setattr(scene, "background", (0, 90, 0)),
        lambda scene: setattr(scene, "environment", pinray.Environment("sky")),
        lambda scene: setattr(scene, "lights", [pinray.DirectionalLight((0, 0, -1), shadows=False)]),
        lambda scene: setattr(scene, "up", "x"),
    ],
)
def test_any_change_shows_as_render_has_it(start, renderer, change):
    scene = pinray.Scene([square(0.2)], background=BLACK)
    user = start(scene, AHEAD)
    before = user.program.screenshot()
    change(scene)
    after = user.program.screenshot()
    assert (after != before).any()
    assert (np.abs(after.astype(int) - renderer.render(scene, AHEAD).rgb) > 1).any(axis=2).mean() < 0.002


def test_it_sleeps_when_a_program_sets_the_same_things_again(start, moving):
    user = start(moving, AHEAD)
    moving.set_transform(0, transform((0.1, 0, 0)))
    user.settle()
    user.wait(10)
    frames = len(user.window.frames)
    for timeout in 0.1, 0:
        moving.set_transform(0, transform((0.1, 0, 0)))
        user.program.camera = AHEAD
        assert user.program.update(timeout) and user.window.sleeps[-1] == timeout
    assert len(user.window.frames) == frames


def test_it_only_naps_while_a_thread_may_go_on_changing_the_scene(start, moving):
    user = start(moving, AHEAD)
    moving.set_transform(0, transform((0.1, 0, 0)))
    user.wait(0.01, frames=3)
    assert 0 < user.window.sleeps[-1] < 0.01


def test_an_object_that_a_thread_moves_is_never_torn(start):
    scene, is_done = pinray.Scene(), threading.Event()
    scene.add_object(pinray.Scene([square(0.01)] * 60))
    user = start(scene, AHEAD)

    def simulate():
        for step in iter(lambda: None if is_done.is_set() else np.random.default_rng().random(), None):
            scene.set_object_transform(0, transform((step, 0, 0)))

    interval, thread, places = sys.getswitchinterval(), threading.Thread(target=simulate), []
    sys.setswitchinterval(1e-5)
    thread.start()
    try:
        while len(places) < 30:
            if user.session.refresh():
                places.append({each.world_from_mesh[0, 3] for each in user.session.request.scene.instances})
    finally:
        is_done.set()
        thread.join()
        sys.setswitchinterval(interval)
    assert {len(each) for each in places} == {1}


def test_another_scene_can_be_assigned_and_an_empty_one_gets_its_speed_later(start, moving):
    user = start(pinray.Scene(), AHEAD)
    user.program.scene = moving
    assert middle_of_red(user.program.screenshot()) == 160 and user.program.camera == AHEAD
    assert user.session.extent == pytest.approx(0.4 * 2**0.5)


def test_the_camera_is_read_and_set_and_fitted_to_the_window(user):
    user.program.camera = fisheye = pinray.Camera.fisheye((320, 240)).look_at((1, 2, 3), (0, 0, 0))
    assert user.program.camera == fisheye
    user.program.camera = onlooker((640, 480))
    assert user.program.camera == onlooker((640, 480)).resize(0.5)
    with pytest.raises(pinray.InputError, match=r"must be a pinray\.Camera"):
        user.program.camera = np.eye(4)


def test_moving_the_camera_that_was_read_does_not_stack_its_magnifier(user):
    plain = user.camera
    user.send(Cursor(100, 80))
    user.press("M")
    user.program.camera = turned = user.program.camera.pan(5)
    assert user.program.camera == turned
    user.press("M")
    assert user.camera == plain.pan(5)


def test_a_programs_keys_replace_the_windows_own(user):
    heard, before = [], user.camera
    for key in "w", "shift+W", "Escape", "f5", " ":
        user.program.on_key(key, lambda key=key: heard.append(key))
    user.press("W", "Shift+W", "Esc", "F5", "Shift+Space")
    assert heard == ["w", "shift+W", "Escape", "f5", " "] and user.camera == before and user.update()


@pytest.mark.parametrize(
    ("key", "f", "complaint"), [("Ctrl+K", print, "key must be"), (7, print, "not 7"), ("k", 1, "function")]
)
def test_bad_bindings_are_refused(user, key, f, complaint):
    with pytest.raises(pinray.InputError, match=complaint):
        user.program.on_key(key, f)


def test_picks_are_heard_with_the_values_of_render_and_follow_their_instance(start, moving, renderer):
    user, picks = start(moving, AHEAD), []
    user.program.on_pick(picks.append)
    user.click(5, 5)
    user.click(170, 110)
    frame = renderer.render(moving, AHEAD, ("triangle_id", "point_id", "instance_id", "object_id", "depth", "position"))
    (pick,) = picks
    for name in frame.channels:
        assert_allclose(getattr(pick, name), frame[name][110, 170], atol=1e-6)
    assert (pick.pixel, pick.name) == ((170, 110), "tile")
    moving.set_transform(0, transform((0.5, 0, 0)))
    user.update()
    assert_allclose(user.session.picked.position, pick.position + np.array([0.5, 0, 0]))
    moving.set_mesh(0, box())
    assert user.update() and user.session.picked is None


@pytest.mark.parametrize("error", [ZeroDivisionError, pinray.InputError, KeyboardInterrupt])
@pytest.mark.parametrize("clicks", [False, True])
def test_an_error_in_a_callback_reaches_the_caller_and_closes_the_window(user, error, clicks):
    def fail(*_):
        raise error("mine")

    user.program.on_key("x", fail)
    user.program.on_pick(fail)
    with pytest.raises(error, match="mine"):
        user.click(160, 120) if clicks else user.press("X")
    assert user.window.is_destroyed and not user.update()


def test_a_callback_may_take_a_screenshot_and_close_the_window(user):
    wanted, taken = user.program.screenshot(), []
    user.program.on_key("x", lambda: (user.program.close(), taken.append(user.program.screenshot())))
    user.press("X")
    assert_array_equal(taken[0], wanted)
    assert user.window.is_destroyed and user.program.camera.size == (320, 240)
    with pytest.raises(pinray.ContextError, match="closed"):
        user.program.screenshot()


def test_another_thread_may_only_close_it(user):
    errors = []

    def meddle():
        try:
            user.update()
        except pinray.ContextError as error:
            errors.append(str(error))
        user.program.close()

    (thread := threading.Thread(target=meddle)).start()
    thread.join()
    assert "thread that opened" in errors[0] and not user.window.is_destroyed
    assert not user.update() and user.window.is_destroyed


def test_the_scenes_lines_show_in_colour_only(start):
    user = start(pinray.Scene(lines=[pinray.Lines([(0, -1, -1), (0, 1, -1)], None, RED, 4)]), AHEAD)
    assert middle_of_red(user.program.screenshot()) == 160
    user.press("2")
    assert not (user.program.screenshot() == RED).all(axis=2).any()
