"""An image as a scene's background."""

import numpy as np
import pytest
from numpy.testing import assert_allclose, assert_array_equal
from PIL import Image

import pinray
from pinray.scene.color import linear_from_srgb
from support import shapes
from support.lenses import example_cameras

SIZE = (37, 27)
CAMERAS = {name: each.look_at((1, 1, 4), (0, 0, 0)) for name, each in example_cameras(SIZE).items()}
PINHOLE = CAMERAS["perspective"]
NOISE = np.random.default_rng(0).permutation(np.arange(27 * 37 * 3) % 256).astype(np.uint8).reshape(27, 37, 3)
MATERIALS = {
    "opaque": shapes.unlit((0.8, 0.3, 0.1)),
    "blended": shapes.unlit((0.8, 0.3, 0.1, 0.4), alpha_mode="blend"),
    "glass": pinray.Material((0.9, 0.5, 0.2), transmission=1, roughness=0.2),
}


@pytest.mark.parametrize("name", ["perspective", "fisheye 220"])
def test_what_nothing_covers_keeps_its_bytes_at_any_exposure(renderer, name):
    scene, camera = pinray.Scene(shapes.box()), CAMERAS[name].exposed(1)
    bare = renderer.render(scene, camera, ("color", "depth"))
    scene.background = NOISE
    frame = renderer.render(scene, camera, ("color", "depth"))
    is_clear, is_covered = bare.color[..., 3] == 0, bare.color[..., 3] == 255
    assert is_covered.any() and len(np.unique(NOISE[is_clear])) == 256 and (frame.color[..., 3] == 255).all()
    assert_array_equal(frame.rgb[is_clear], NOISE[is_clear])
    assert_array_equal(frame.rgb[is_covered], bare.rgb[is_covered])
    assert_array_equal(frame.depth, bare.depth)


@pytest.mark.parametrize(("name", "is_blurred"), [*((name, False) for name in MATERIALS), ("opaque", True)])
def test_each_pixel_is_as_before_a_plain_background_of_its_colour(renderer, name, is_blurred):
    colors, choice = np.uint8([(250, 20, 90, 255), (10, 200, 30, 100)]), NOISE[..., 0] % 2
    scene, camera = pinray.Scene(shapes.box(material=MATERIALS[name])), PINHOLE
    camera = camera.focused(2, aperture=0.3) if is_blurred else camera

    def before(background):
        scene.background = background
        return renderer.render(scene, camera, ("color", "radiance"), samples=4)

    frame, first, second = map(before, [colors[choice], *colors])
    assert_allclose(frame.radiance, np.where(choice[..., None], second.radiance, first.radiance), atol=1e-5)
    assert_allclose(frame.color.astype(int), np.where(choice[..., None], second.color, first.color), atol=1)


def test_tiles_stacks_and_a_new_image_each_get_their_own_pixels(renderer):
    scene, cameras = pinray.Scene(shapes.box(), background=NOISE), [PINHOLE.pan(5 * n) for n in range(3)]
    frames = pinray.render_batch(scene, cameras, "color", renderer=renderer)
    with pinray.Renderer(tile_size=16) as tiled:
        for camera, frame in zip(cameras, frames, strict=True):
            assert_array_equal(frame.color, renderer.render(scene, camera, "color").color)
            is_clear = renderer.render(scene.instances[0].mesh, camera, "color").color[..., 3] == 0
            assert_array_equal(tiled.render(scene, camera, "color").rgb[is_clear], NOISE[is_clear])
    for image in NOISE[::-1], NOISE[:, ::-1]:
        assert_array_equal(renderer.render(pinray.Scene(background=image), PINHOLE, "color").rgb, image)


def test_an_image_of_another_size_is_stretched_and_filtered(renderer):
    rows, columns = np.indices((108, 111))
    ramps = np.dstack([2 * columns, 2 * rows, 200 * (rows % 2)]).astype(np.uint8)
    scene = pinray.Scene(background=Image.fromarray(ramps))
    for camera in PINHOLE, PINHOLE.resize(size=(20, 9)):
        u, v = np.moveaxis(camera.pixel_centers() / camera.size * (111, 108) - 0.5, -1, 0)
        wanted = np.dstack([2 * u, 2 * v, np.full_like(u, 100)])
        assert_allclose(renderer.render(scene, camera, "color").rgb[1:-1, 1:-1], wanted[1:-1, 1:-1], atol=1)


def test_floats_are_linear_and_the_scene_keeps_its_own_copy():
    image = NOISE.copy()
    scene = pinray.Scene(background=image)
    image[:] = 0
    assert_array_equal(scene.background[..., :3], NOISE)
    assert_array_equal(pinray.Scene(background=linear_from_srgb(NOISE / 255)).background, scene.background)
    padded = Image.frombytes("RGBX", SIZE, np.dstack([NOISE, 0 * NOISE[..., 0]]).tobytes())
    assert_array_equal(pinray.Scene(background=padded).background, scene.background)
    assert_array_equal(pinray.Scene(background=NOISE[..., 1]).background[..., 2], NOISE[..., 1])


@pytest.mark.parametrize(
    ("value", "message"),
    [
        ("wall.jpg", "read it with PIL.Image.open"),
        (NOISE.astype(float), "floats up to 255"),
        (NOISE.transpose(2, 0, 1), r"background must have shape .* not \(3, 27, 37\)"),
        (np.zeros((0, 4, 3), np.uint8), "not empty"),
        (np.uint8([(255, 0, 0)]), "background must have shape"),
    ],
)
def test_what_is_no_image_is_refused(value, message):
    with pytest.raises(pinray.InputError, match=message):
        pinray.Scene(background=value)


def test_scattered_samples_have_no_place_in_an_image(renderer):
    scene, camera = pinray.Scene(shapes.box(), background=NOISE), PINHOLE.sampled([(18, 13), (1, 1)])
    assert renderer.render(scene, camera, "mask").mask.tolist() == [True, False]
    with pytest.raises(pinray.InputError, match="needs a camera with an image"):
        renderer.render(scene, camera, "color")
