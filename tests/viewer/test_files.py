"""Keyframes, saving, and dropped files."""

import os
from contextlib import suppress
from pathlib import Path

import numpy as np
import pytest
from numpy.testing import assert_allclose, assert_array_equal
from PIL import Image

import pinray
from pinray.viewer.events import Drop
from support.gltf import Gltf
from support.shapes import onlooker

TRIANGLE = "v 0 0 0\nv 5 0 0\nv 0 5 0\nf 1 2 3\n"


@pytest.mark.parametrize("keys", ["", "PP", "PPPPM"])
def test_a_saved_camera_renders_the_screenshot(user, scene, renderer, keys):
    user.press(*keys, "D", "I", "C")
    (camera,) = pinray.load_cameras("pinray-camera-001.json").values()
    frame = renderer.render(scene, camera, ("color", "superpixels"))
    difference = np.asarray(Image.open("pinray-screenshot-001.png")) != frame.color[..., :3]
    assert camera == user.camera
    # The window anti-aliases in patches, and through a lens the extra samples' places depend on the patch.
    comparable = np.ones_like(frame.mask) if camera.is_linear else ~frame.superpixels
    assert difference.any(axis=2)[comparable].mean() < 0.002


def test_saving_never_replaces_a_file(user):
    Path("pinray-screenshot-001.png").write_text("older")
    Path("pinray-screenshot-003.png").mkdir()
    user.press("I", "I")
    assert Path("pinray-screenshot-001.png").read_text() == "older"
    assert sorted(path.name for path in Path().iterdir()) == [f"pinray-screenshot-00{n}.png" for n in (1, 2, 3, 4)]


@pytest.mark.skipif(os.name == "nt", reason="Windows cannot remove the current folder")
def test_a_folder_that_cannot_be_written_is_reported(user, tmp_path):
    tmp_path.rmdir()
    user.press("C")
    assert "cannot write in the current folder" in user.session.notices.current.text


def test_the_path_that_plays_is_the_path_that_is_saved(user):
    keyframes = []
    for gesture in "D", "E+Left", "S":
        user.hold(gesture, 0.2)
        user.press("K")
        keyframes.append(user.camera)
    user.press("K", "Shift+K", "J", "Space")
    path = pinray.load_path("pinray-path-001.json")
    assert path.cameras() == keyframes and user.camera == keyframes[0]
    user.wait(2.7, frames=9)
    assert_allclose(user.camera.view_matrix, path.at(2.7).view_matrix, atol=1e-9)
    user.wait(2, frames=5)
    assert user.camera == keyframes[-1] and not user.app.controls.is_animating


def test_flying_takes_over_from_the_path(user):
    user.press("K", "D", "K", "Space", "W")
    assert not user.session.recorder.is_playing


def test_keyframes_survive_a_resize_but_not_another_kind_of_lens(user):
    user.press("K", "D")
    user.window.size = (400, 200)
    user.press("D", "K", "P", "K")
    assert "one kind of lens" in user.session.notices.current.text
    assert [camera.size for camera in user.session.recorder.cameras] == [(400, 200)] * 2


def test_one_keyframe_is_no_path(user):
    user.press("K", "J")
    assert "two keyframes" in user.session.notices.current.text and not list(Path().iterdir())


def leave_by_ctrl_c(user):
    def interrupt(seconds):
        raise KeyboardInterrupt

    user.window.wait = interrupt


@pytest.mark.parametrize("keys", ["K", "KDK", "KDKJDK"])
@pytest.mark.parametrize(
    "leave", [lambda user: user.press("Esc"), lambda user: setattr(user.window, "is_closing", True), leave_by_ctrl_c]
)
def test_unsaved_keyframes_are_saved_however_the_window_ends(user, capsys, keys, leave):
    user.press(*keys)
    leave(user)
    with suppress(KeyboardInterrupt):
        user.update()
    kept = pinray.load_path(capsys.readouterr().out.rpartition("saved the keyframes in ")[2].strip()).cameras()
    assert len(kept) == keys.count("K") and kept[-1] == user.camera


@pytest.mark.parametrize(("keys", "files"), [("K D K J", 1), ("K D K J K Shift+K", 1), ("K Shift+K", 0)])
def test_nothing_more_is_saved_if_nothing_would_be_lost(user, keys, files):
    user.press(*keys.split(), "Esc")
    assert len(list(Path().iterdir())) == files


@pytest.mark.skipif(os.name == "nt", reason="Windows cannot remove the current folder")
def test_keyframes_go_elsewhere_if_the_folder_refuses_them(user, tmp_path, tmp_path_factory, monkeypatch):
    monkeypatch.setattr("tempfile.tempdir", str(elsewhere := tmp_path_factory.mktemp("elsewhere")))
    tmp_path.rmdir()
    user.press("K", "Esc")
    (file,) = elsewhere.glob("*/*.json")
    assert pinray.load_path(file).cameras() == [user.camera] and str(file) in user.session.notices.current.text


def test_a_dropped_file_saves_the_keyframes_and_names_the_window(user, tmp_path):
    for name in "a.obj", "b.obj":
        (tmp_path / name).write_text(TRIANGLE)
    user.press("K")
    keyframe = user.camera
    assert user.window.title == "pinray"
    user.send(Drop((tmp_path / "a.obj", tmp_path / "b.obj")))
    assert pinray.load_path("pinray-path-001.json").cameras() == [keyframe]
    assert user.window.title == "a.obj and 1 more - pinray"


def test_dropped_points_are_a_scene_unless_they_come_with_their_model(user, tmp_path):
    pinray.save_cameras({"a.png": onlooker()}, tmp_path / "sparse", format="colmap-text")
    (points := tmp_path / "sparse" / "points3D.txt").write_text("1 0 0 0 9 9 9 0.5\n2 7 0 0 9 9 9 0.5\n")
    (tmp_path / "scan.txt").write_text("".join(f"{x / 2} {x * x} 0\n" for x in range(7)))
    user.send(Drop((tmp_path / "scan.txt",)))
    assert user.session.scene.bounds.max() == 36
    user.send(Drop((points, tmp_path / "sparse" / "images.txt")))
    assert user.session.scene.bounds.max() == 36 and user.session.camera_set.names == ["a.png"]
    user.send(Drop((points,)))
    assert user.session.scene.bounds.max() == 7


def test_dropped_meshes_and_cameras_are_opened_in_either_order(user, tmp_path):
    (tmp_path / "é one.obj").write_text(TRIANGLE)
    (tmp_path / "images").mkdir()
    Image.new("RGB", (32, 24)).save(tmp_path / "images" / "a.png")
    pinray.save_cameras({"a.png": onlooker(eye=(1, 1, 9))}, tmp_path / "sparse")
    user.click(160, 120)

    user.send(Drop((tmp_path / "sparse",)))
    assert_allclose(user.camera.center, (1, 1, 9))
    assert user.session.shows_photograph

    user.send(Drop((tmp_path / "é one.obj",)))
    assert user.session.scene.bounds.max() == 5 and user.session.picked is None
    assert user.session.camera_set.names == ["a.png"]
    assert_allclose(np.clip(uv := user.camera.project(np.eye(3) * (5, 5, 0)), 0, (320, 240)), uv)


@pytest.mark.parametrize(
    ("name", "content"),
    [("bad.obj", "v 0 0 0\nf 1 2 9\n"), ("empty.ply", ""), ("notes.md", "hi"), ("bad.json", "{"), ("gone.stl", None)],
)
def test_a_bad_file_shows_its_error_and_changes_nothing(user, scene, tmp_path, name, content, capsys):
    (tmp_path / "good.obj").write_text(TRIANGLE)
    if content is not None:
        (tmp_path / name).write_text(content)
    before = user.settle()
    user.send(Drop((tmp_path / "good.obj", tmp_path / name)))
    after = user.settle()
    assert user.program.scene is scene and name in capsys.readouterr().err
    assert_array_equal(after[:60], before[:60])
    assert (after != before).any()


def test_a_scene_that_the_gpu_refuses_changes_nothing(user, scene, tmp_path, monkeypatch):
    (tmp_path / "huge.obj").write_text(TRIANGLE * 2000)
    before = user.settle()
    monkeypatch.setattr("pinray.raster.geometry.gpu_scene.MAX_PLACED_TRIANGLES", 1000)
    user.send(Drop((tmp_path / "huge.obj",)))
    assert user.program.scene is scene and "limit" in user.session.notices.current.text
    assert_array_equal(user.settle()[:60], before[:60])


def test_a_dropped_file_whose_lamp_saturates_the_picture_says_so(user, tmp_path):
    gltf = Gltf()
    gltf.json["extensions"] = {"KHR_lights_punctual": {"lights": [{"type": "point", "intensity": 54351}]}}
    gltf.add("nodes", translation=[4, 1, 6], extensions={"KHR_lights_punctual": {"light": 0}})
    gltf.place()
    user.send(Drop((gltf.save(tmp_path),)))
    assert "use --exposure -" in user.session.notices.current.text
    assert (user.settle() == 255).any()
