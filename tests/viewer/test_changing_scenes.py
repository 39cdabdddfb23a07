"""Animations, and views that bring their own objects."""

from pathlib import Path

import pytest

import pinray
from pinray.formats.meshes import Sources
from pinray.viewer.events import Drop
from pinray.viewer.viewer_scene import ViewerScene, name_of
from support.gltf import Gltf, animate
from support.shapes import square

AHEAD = pinray.Camera.perspective((320, 240), 2).look_at((0, 0, 20), (0, 0, 0))


@pytest.fixture
def file(tmp_path):
    """A square that comes 8 nearer between seconds 1 and 3, or goes 4 farther in one."""
    gltf = Gltf()
    gltf.place()
    animate(gltf, "come", [1, 3], (0, "translation", [[0, 0, 0], [0, 0, 8]]))
    animate(gltf, "come", [0, 1], (0, "translation", [[0, 0, 0], [0, 0, -4]]))
    return gltf.save(tmp_path)


def depth(user):
    user.session.cursor = (165, 115)
    found = user.session.pick_under_cursor()
    return found and pytest.approx(found.hit.depth)


def test_an_animation_plays_round_and_round_pauses_and_steps(start, file):
    user = start(ViewerScene.of(Sources(file, animation=0), ""), AHEAD)
    user.wait(1, frames=4)
    assert depth(user) == 16 and user.session.player.status_text == "'come' at 2.00 s"
    user.wait(1.5, frames=6)
    assert depth(user) == 18
    user.press("G", ".", ".", ",")
    user.settle()
    assert depth(user) == 18 - 4 / 25 and not user.app.controls.is_animating
    user.press("Shift+G")
    user.wait(0.5)
    assert depth(user) == 22 and user.session.player.status_text == "'1' at 0.50 s"


def test_a_time_starts_it_paused_and_a_pick_pauses_it(start, file):
    user = start(ViewerScene.of(Sources(file, animation=0), "", 2.5), AHEAD)
    user.wait(0.25)
    assert depth(user) == 14
    user.press("G")
    user.wait(0.25)
    user.click(165, 115)
    user.wait(0.25)
    assert user.session.picked.hit.depth == depth(user) == 13


def test_a_dropped_file_rests_until_it_is_played(user, file):
    user.press("G")
    assert "no animation" in user.session.notices.current.text
    user.send(Drop((file,)))
    user.wait(0.5)
    assert user.session.scene.bounds[0, 2] == 0 and user.session.player.status_text == "G to animate"
    user.press("G")
    user.wait(0.5)
    assert user.session.scene.bounds[0, 2] == pytest.approx(2)


def test_each_view_brings_its_own_objects_until_other_cameras_come(start):
    scenes = {"a": pinray.Scene([square(1, 5)]), "b": pinray.Scene(), "c": pinray.Scene([square(1, 10)])}
    viewer_scene = ViewerScene(scenes["a"], own_scenes={name: scene.copy for name, scene in scenes.items()})
    user = start(viewer_scene, None, dict.fromkeys(scenes, AHEAD))
    for wanted in 15, None, 10:
        assert depth(user) == wanted
        user.press("N")
    pinray.save_cameras({"c": AHEAD}, "views.json")
    user.send(Drop((Path("views.json"),)))
    assert depth(user) == 15


def test_a_numbered_folder_is_named_with_its_parent():
    assert name_of([Path("scan/sparse/0")]) == "sparse/0"


def test_a_damaged_animation_is_reported_only_when_it_is_played(user, tmp_path):
    gltf = Gltf()
    gltf.place()
    animate(gltf, "broken", [0, 1], (0, "translation", [[0, 0, 0], [0, 0, 8]]))
    gltf.json["animations"][0]["samplers"][0]["input"] = 99
    user.send(Drop((gltf.save(tmp_path),)))
    assert user.session.notices.current.text == "opened model.glb"
    user.press("G")
    user.wait(0.5)
    assert "99" in user.session.notices.current.text and not user.app.controls.is_animating
