import numpy as np
import pytest
from PIL import Image

import pinray
from support.shapes import sphere, square

CAMERA = pinray.Camera.perspective((64, 48), hfov=90)
PHOTOGRAPH = np.random.default_rng(0).integers(256, size=(48, 64, 3), dtype=np.uint8)


def frame_of(color):
    return pinray.Frame(CAMERA, {"color": color}, color[..., 3] > 127)


def linear(encoded):
    return np.where(encoded <= 10, encoded / 255 / 12.92, ((encoded / 255 + 0.055) / 1.055) ** 2.4)


@pytest.mark.parametrize("opacity", [1, 0.3, 0])
def test_each_byte_is_the_nearest_to_the_blend_in_linear_light(opacity):
    color = np.random.default_rng(1).integers(256, size=(48, 64, 4), dtype=np.uint8)
    color[:8, :, 3], color[8:16, :, 3] = 0, 255
    before = PHOTOGRAPH.copy()
    result, share = frame_of(color).over(PHOTOGRAPH, opacity), color[..., 3:] / 255 * opacity
    wanted = share * linear(color[..., :3]) + (1 - share) * linear(PHOTOGRAPH)
    assert result.dtype == np.uint8 and np.array_equal(PHOTOGRAPH, before)
    assert ((linear(result - 0.501) <= wanted) & (wanted <= linear(result + 0.501))).all()
    assert np.array_equal(result[:8], PHOTOGRAPH[:8])


def test_half_of_white_over_black_is_188_and_the_rest_keeps_its_bytes(renderer, tmp_path):
    frame = renderer.render(square(0.25, material=pinray.Material(unlit=True)), CAMERA, "color")
    photograph = np.where(frame.mask[..., None], np.uint8(0), PHOTOGRAPH)
    Image.fromarray(photograph).save(tmp_path / "a.png")
    for each in photograph, Image.fromarray(photograph), tmp_path / "a.png", str(tmp_path / "a.png"):
        assert np.array_equal(frame.over(each, 0.5), np.where(frame.mask[..., None], 188, PHOTOGRAPH))
    assert frame.over(photograph[..., 0]).shape == (48, 64, 3)


def test_what_cannot_be_blended_is_named(renderer):
    frame = renderer.render(square(0.25), CAMERA)
    for words, call in {
        r"shape \(48, 64\)": lambda: frame.over(PHOTOGRAPH[1:]),
        "uint8": lambda: frame.over(PHOTOGRAPH / 255),
        "opacity": lambda: frame.over(PHOTOGRAPH, 2),
        "no 'color'": lambda: renderer.render(square(), CAMERA, "depth").over(PHOTOGRAPH),
        "point samples": lambda: renderer.render(square(), CAMERA.sampled([(1, 1)])).over(PHOTOGRAPH),
    }.items():
        with pytest.raises(pinray.InputError, match=words):
            call()
    with pytest.warns(pinray.PinrayWarning, match="background is opaque"):
        renderer.render(pinray.Scene(square(0.25), background=(1.0, 1, 1)), CAMERA).over(PHOTOGRAPH)


@pytest.mark.parametrize(("size", "width"), [((300, 200), 1), ((1500, 1000), 2)])
def test_an_overlays_lines_grow_with_the_image_and_a_smooth_surface_is_tinted(renderer, tmp_path, size, width):
    Image.new("RGB", size, "gray").save(tmp_path / "a.png")
    camera = pinray.Camera.orthographic(size, 4).translate(forward=-3)
    frame = renderer.render(sphere(), camera, ("instance_id", "position", "normal"))
    frame.save(tmp_path / "b.png", photograph=tmp_path / "a.png")
    row, is_hit = np.asarray(Image.open(tmp_path / "b.png"))[size[1] // 2].astype(int), frame.mask[size[1] // 2]
    is_line = (row == (0, 255, 64)).all(axis=1)
    assert is_line.sum() == 2 * width
    assert (row[~is_hit & ~is_line] == 128).all()
    assert (np.abs(row[is_hit & ~is_line] - 128).max(axis=1) > 30).all()
