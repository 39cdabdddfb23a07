"""A video plays a path at its own speed."""

from pathlib import Path

import pytest
from PIL import Image

import pinray
from support.command import PLAIN, identities, refusal, run, write_obj
from support.shapes import onlooker

CAMERA = onlooker((32, 24), (0, 1, 6))


@pytest.fixture(autouse=True)
def path(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    write_obj("box.obj")
    made = pinray.CameraPath([pinray.Keyframe(CAMERA.translate(step / 3), 2.0 * step) for step in range(4)])
    pinray.save_cameras(made, "path.json")
    return made


def frames_and_seconds(file):
    with Image.open(file) as video:
        return video.n_frames, sum(
            video.seek(index) or video.info["duration"] for index in range(video.n_frames)
        ) / 1000


@pytest.mark.parametrize(("flags", "wanted"), [("", (151, 6.04)), ("--fps 2", (13, 6.5)), ("--frames 5", (5, 0.2))])
def test_a_video_of_a_path_lasts_as_long_as_the_path(flags, wanted):
    run(f"render box.obj --cameras path.json -o a.gif {PLAIN} {flags}")
    assert frames_and_seconds("a.gif") == wanted


def test_a_closed_path_loops_without_a_repeated_frame():
    pinray.save_cameras(pinray.CameraPath.turntable(CAMERA, (0, 0, 0)), "loop.json")
    run(f"render box.obj --cameras loop.json -o a.gif {PLAIN} --fps 5")
    assert frames_and_seconds("a.gif") == (20, 4)


def test_a_folders_video_does_so_from_python_and_from_the_command(path):
    pinray.render_dataset("box.obj", path, "out", "color", video="gif", fps=2)
    assert frames_and_seconds("out/video.gif") == (13, 6.5)
    before = identities("out")
    run("render box.obj --cameras path.json -o out --channels color --video gif --fps 2")
    assert identities("out") == before


def test_a_folder_of_keyframes_keeps_them_until_it_is_overwritten():
    line = f"render box.obj --cameras path.json -o out --channels color {PLAIN}"
    run(line)
    assert "holds the path's keyframes" in run(f"{line} --video gif --fps 2").stderr
    assert len(list(Path("out/color").iterdir())) == frames_and_seconds("out/video.gif")[0] == 4
    run(f"{line} --video gif --fps 2 --overwrite")
    assert frames_and_seconds("out/video.gif")[0] == 13


def test_times_that_are_hardly_seconds_are_refused():
    pinray.save_cameras(pinray.CameraPath([pinray.Keyframe(CAMERA, 0), pinray.Keyframe(CAMERA, 6e6)]), "long.json")
    assert "--frames" in refusal("render box.obj --cameras long.json -o a.gif")
