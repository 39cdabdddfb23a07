import io
import sys

import cv2
import numpy as np
import OpenEXR
import pytest
from PIL import Image

import pinray
from pinray.channels import CHANNELS
from pinray.formats.frames.colormaps import RAMP, colored

CAMERA = pinray.Camera.perspective((4, 3))


def frame_of(**arrays):
    mask = arrays["depth"] != 0 if "depth" in arrays else np.ones((3, 4), bool)
    return pinray.Frame(CAMERA, arrays, mask)


def depths(*values):
    return frame_of(depth=np.resize(np.float32(values), (3, 4)))


@pytest.fixture
def frame():
    chance = np.random.default_rng(0)
    return frame_of(**{name: (chance.random((3, 4, *c.shape)) * 200).astype(c.dtype) for name, c in CHANNELS.items()})


def test_a_folder_keeps_every_channel_exactly(frame, tmp_path):
    files = frame.save(tmp_path, name="sub/shot.jpg")
    assert files == [tmp_path / name / "sub" / ("shot.png" if name == "color" else "shot.npy") for name in CHANNELS]
    for name, file in zip(CHANNELS, files, strict=True):
        array = np.asarray(Image.open(file)) if name == "color" else np.load(file)
        assert array.dtype == frame[name].dtype
        assert np.array_equal(array, frame[name])


def test_exr_holds_float32_exactly_and_narrows_nothing(frame, tmp_path):
    files = {file.parent.name: file for file in frame.save(tmp_path, exr=True)}
    assert np.array_equal(OpenEXR.File(str(files["depth"])).channels()["Y"].pixels, frame.depth)
    assert np.array_equal(OpenEXR.File(str(files["radiance"])).channels()["RGB"].pixels, frame.radiance)
    assert files["position"].suffix == files["triangle_id"].suffix == ".npy"


def test_exr_without_its_extra_gives_the_install_line(frame, tmp_path, monkeypatch):
    monkeypatch.setitem(sys.modules, "OpenEXR", None)
    with pytest.raises(pinray.MissingExtraError, match=r"\[exr\]"):
        frame.save(tmp_path, exr=True)
    assert not list(tmp_path.iterdir())


def test_png_depth_is_rounded_and_states_its_scale(tmp_path):
    (file,) = depths(0, 0.0006, 1.2344, 65.535).save(tmp_path / "d.png", depth_png=1000)
    assert cv2.imread(str(file), cv2.IMREAD_UNCHANGED)[0].tolist() == [0, 1, 1234, 65535]
    assert Image.open(file).info["Description"] == "depth = value / 1000"


@pytest.mark.parametrize("value", [65.536, 0.0004, -2])
def test_png_depth_that_does_not_fit_is_an_error(value, tmp_path):
    with pytest.raises(pinray.InputError, match=r"holds 0\.001 to 65\.535"):
        depths(1, value).save(tmp_path, depth_png=1000)
    assert not list(tmp_path.iterdir())


def test_a_jpeg_shows_white_where_the_colour_is_transparent(tmp_path):
    (file,) = frame_of(color=np.zeros((3, 4, 4), np.uint8)).save(tmp_path / "a.jpg")
    assert np.asarray(Image.open(file)).min() == 255


@pytest.mark.parametrize(("values", "ticks"), [((2, 3, 4), (2, 3, 4)), ((1, 10, 100), (1, 10, 100))])
def test_a_depth_legend_reads_true(values, ticks):
    pixels, legend = colored("depth", np.float32([[*values, 0]]))
    assert legend.ticks == pytest.approx(ticks)
    assert np.abs(pixels[0, :3, :3].astype(int) - RAMP[[0, 128, 255]]).max() <= 2
    assert pixels[0, :, 3].tolist() == [255, 255, 255, 0]


@pytest.mark.filterwarnings("error")
@pytest.mark.parametrize("channel", [name for name in CHANNELS if name != "color"])
def test_every_channel_has_a_preview_with_a_legend_even_if_empty(channel, frame, tmp_path):
    empty = frame_of(**{channel: np.full_like(frame[channel], CHANNELS[channel].missed)})
    pictures = [np.asarray(Image.open(each.save(tmp_path / "p.png", channel=channel)[0])) for each in (frame, empty)]
    assert not np.array_equal(pictures[0][:3, :4], pictures[1][:3, :4])
    assert all(picture[3:].max() > 200 for picture in pictures)


def test_a_notebook_shows_the_colour_or_else_a_sheet(frame):
    assert np.array_equal(Image.open(io.BytesIO(frame._repr_png_())), frame.color)
    assert Image.open(io.BytesIO(depths(1, 2)._repr_png_())).width > 200
    assert pinray.Frame(CAMERA.sampled([(1, 1)]), {"depth": np.ones(1)}, np.ones(1, bool))._repr_png_() is None


@pytest.mark.parametrize(
    ("name", "options"),
    [
        ("a.npy", {}),
        ("a.jpg", {"depth_png": 10}),
        ("a.png", {"exr": True}),
        ("a.png", {"channel": "normal"}),
        ("out", {"channel": "normal"}),
        ("out", {"depth_png": 0}),
        ("out", {"photograph": "a.jpg"}),
    ],
)
def test_an_option_that_cannot_apply_is_refused(name, options, tmp_path):
    with pytest.raises(pinray.InputError):
        depths(1).save(tmp_path / name, **options)
    assert not list(tmp_path.iterdir())


def test_a_preview_tells_a_zero_texcoord_from_a_miss(tmp_path):
    mask = np.arange(12).reshape(3, 4) < 6
    pinray.Frame(CAMERA, {"texcoord": np.zeros((3, 4, 2), np.float32)}, mask).save(tmp_path / "uv.png")
    is_black = ~np.asarray(Image.open(tmp_path / "uv.png"))[:3, :4].any(axis=-1)
    assert np.array_equal(is_black, mask)
