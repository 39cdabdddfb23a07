"""--animation, --time and --frames."""

import json
from pathlib import Path

import numpy as np
import pytest
from numpy.testing import assert_array_equal
from PIL import Image

import pinray
from support.command import PLAIN, planned, refusal, run
from support.gltf import Gltf, animate, puppet

CAMERA = pinray.Camera.perspective((16, 12), 60).look_at((0, 0, 9), (0, 0, 0))


@pytest.fixture(autouse=True)
def slider():
    gltf = Gltf()
    gltf.place()
    animate(gltf, "slide", [1, 3], (0, "translation", [[0, 0, 0], [8, 0, 0]]))
    animate(gltf, "there and back", [0, 1, 2], (0, "translation", [[0, 0, 0], [8, 0, 0], [0, 0, 0]]))
    gltf.save(Path())
    return gltf


def times(line):
    return {view.name: view.time for view in planned(f"model.glb {line}").views}


def test_info_lists_them():
    assert "0: slide, 1 to 3 s\n               1: there and back, 0 to 2 s" in run("info model.glb").stdout


def test_frames_reach_the_last_key_unless_the_animation_loops():
    assert times("--animation slide --frames 3") == {"000000": 1, "000001": 2, "000002": 3}
    assert list(times("--animation 1 --frames 4").values()) == [0, 0.5, 1, 1.5]


def test_every_camera_sees_it_all_and_a_path_moves_with_it():
    other = CAMERA.translate(right=2)
    pinray.save_cameras({"left.png": CAMERA, "right.png": other}, "rig.json")
    line = "--animation slide --frames 2 --cameras rig.json"
    assert times(line) == {"left/000000": 1, "left/000001": 3, "right/000000": 1, "right/000001": 3}
    assert times(f"{line} --view right") == {"right/000000": 1, "right/000001": 3}
    pinray.save_cameras(pinray.CameraPath([CAMERA, other]), "path.json")
    views = planned("model.glb --animation slide --frames 3 --cameras path.json").views
    assert [(view.time, round(view.camera.center[0], 6)) for view in views] == [(1, 0), (2, 1), (3, 2)]


@pytest.mark.parametrize("workers", ["", "-j 2"])
def test_each_frame_is_the_pose_that_load_gives(renderer, workers):
    puppet("CUBICSPLINE").save(Path())
    channels = ["depth", "triangle_id", "instance_id"]
    line = "render model.glb --animation dance --frames 3 --size 48x48 --labels parts"
    run(f"{line} --channels {','.join(channels)} {workers}")
    sources = json.loads(Path("renders/manifest.json").read_text())["sources"]
    assert [each["time"] for each in sources.values()] == [0.25, 1.125, 2]
    for name, camera in pinray.load_cameras("renders").items():
        frame = renderer.render(pinray.load("model.glb", time=sources[name]["time"]), camera, channels)
        assert frame.mask.any()
        for channel in channels:
            assert_array_equal(np.load(f"renders/{channel}/{name}.npy"), frame[channel])
        parts = np.where(frame.instance_id == 1, 2, frame.triangle_id // 2)
        assert_array_equal(np.load(f"renders/labels/parts/{name}.npy"), parts)


def test_a_video_frames_the_whole_motion_in_the_light_that_was_asked_for():
    run(f"render model.glb --animation slide --frames 3 {PLAIN} --projection front --background blue -o a.gif")
    video, middles = Image.open("a.gif"), []
    for index in range(video.n_frames):
        video.seek(index)
        pixels = np.asarray(video.convert("RGB"))
        assert pixels[0, 0].tolist() == [0, 0, 255]
        middles.append(np.nonzero(pixels[..., 0] > 128)[1].mean())
    assert middles == pytest.approx([3, 15.5, 28], abs=1.5)


def test_a_folder_knows_the_times_and_the_keys(slider):
    pinray.save_cameras({"a": CAMERA}, "a.json")
    run(line := "render model.glb --cameras a.json --channels depth --animation slide --frames 3")
    assert "up to date" in run(line).stdout
    assert "the times in the animation" in refusal(line.replace("3", "4"))
    del slider.json["animations"]
    animate(slider, "slide", [1, 3], (0, "translation", [[0, 0, 0], [7, 0, 0]]))
    slider.save(Path())
    assert "the scene changed" in refusal(line)


def test_one_time_is_one_pose():
    assert planned("model.glb --animation slide --time 2.5 --turntable 2").scene.bounds[0].tolist() == [6, 0, 0]


@pytest.mark.parametrize(
    ("line", "message"),
    [
        ("--frames 3", "needs --cameras with a saved path, or --animation"),
        ("--animation slide --frames 3 --time 1", "--time cannot be used with --frames"),
        ("--animation slide --frames 3 --shutter 0.5", "--shutter cannot"),
        ("--animation slide --frames 3 --turntable 3", "--frames cannot be used with --turntable"),
        ("--animation slide --frames 3 --projection cube", "give one --time"),
        ("--animation fly", "0 'slide', 1 'there and back'"),
    ],
)
def test_refusals(line, message):
    assert message in refusal(f"render model.glb {line}")


@pytest.mark.parametrize(
    ("flags", "chosen", "paused_at"),
    [("", None, None), ("--animation 1", 1, None), ("--animation slide --time 2", 0, 2)],
)
def test_the_window_gets_every_animation_in_the_flags_light(monkeypatch, flags, chosen, paused_at):
    given = []
    monkeypatch.setattr("pinray.viewer.window.view", lambda *both, **_: given.extend(both))
    run(f"view model.glb --up z {flags}")
    viewer_scene, camera = given
    assert [each.name for each in viewer_scene.animations] == ["slide", "there and back"]
    assert (viewer_scene.chosen, viewer_scene.paused_at) == (chosen, paused_at)
    farthest = viewer_scene.animations[1].scene_at(1)
    assert farthest.up.tolist() == [0, 0, 1] and farthest.bounds.mean(axis=0)[0] == pytest.approx(8, abs=1)
    # Only an animation that plays is framed whole.
    assert (0 < camera.project(farthest.bounds[1])[0] < camera.size[0]) == (chosen == 1)
