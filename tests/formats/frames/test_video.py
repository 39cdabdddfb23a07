import sys

import cv2
import numpy as np
import pytest
from PIL import Image, ImageSequence

import pinray
from pinray.formats.frames.pictures import is_replaceable
from pinray.formats.frames.video import check_video, write_video

COLORS = [(200, 30, 30), (30, 200, 30), (30, 30, 200)]


def pictures():
    return (Image.new("RGB", (33, 17), color) for color in COLORS)


def test_a_gif_loops_with_each_frames_own_colours_at_the_mean_rate(tmp_path):
    write_video(pictures(), tmp_path / "a.gif", 30)
    gif = Image.open(tmp_path / "a.gif")
    frames = [(frame.convert("RGB").getpixel((5, 5)), frame.info["duration"]) for frame in ImageSequence.Iterator(gif)]
    assert frames == list(zip(COLORS, (30, 40, 30), strict=True))
    assert gif.info["loop"] == 0


def test_an_mp4_of_odd_size_is_padded(tmp_path):
    name = "-a b.mp4" if sys.platform == "win32" else "-a: b.mp4"
    write_video(pictures(), path := tmp_path / name, 12)
    video = cv2.VideoCapture(str(path))
    frames = np.array([video.read()[1][..., ::-1] for _ in COLORS])
    assert (frames.shape, video.get(cv2.CAP_PROP_FPS), video.read()[0]) == ((3, 18, 34, 3), 12, False)
    assert frames[:, 5, 5].argmax(axis=1).tolist() == [0, 1, 2]
    assert is_replaceable(path)


@pytest.mark.parametrize("suffix", [".gif", ".mp4"])
def test_an_interrupted_video_leaves_nothing(suffix, tmp_path):
    def interrupted():
        yield from pictures()
        raise KeyboardInterrupt

    with pytest.raises(KeyboardInterrupt):
        write_video(interrupted(), tmp_path / f"a{suffix}", 25)
    assert not list(tmp_path.iterdir())


def test_an_encoder_that_ends_early_is_named(tmp_path, monkeypatch):
    monkeypatch.setattr("pinray.formats.frames.video._ffmpeg", lambda: sys.executable)
    with pytest.raises(pinray.FileError, match="ffmpeg failed"):
        write_video([Image.new("RGBA", (640, 480))] * 3, tmp_path / "a.mp4", 25)


def test_views_of_two_sizes_and_too_fast_a_gif_are_refused():
    camera = pinray.Camera.perspective((8, 6))
    with pytest.raises(pinray.InputError, match="one size"):
        check_video(".gif", 25, [camera, camera.resize(2)])
    with pytest.raises(pinray.InputError, match="at most 50"):
        check_video(".gif", 60, [camera])
