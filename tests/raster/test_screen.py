"""The window's OpenGL side, in an offscreen context, against the offscreen renderer."""

from dataclasses import replace

import numpy as np
import pytest
from numpy.testing import assert_allclose, assert_array_equal

import pinray
from pinray.formats.frames.colormaps import colored
from pinray.raster.overlays.lines import strokes_of
from pinray.raster.screen import Layers, Panel, PictureRequest, Screen
from support.shapes import onlooker, sphere_over_floor, square

SIZE = (300, 200)
CAMERA = onlooker(SIZE)
SCENE = pinray.Scene([sphere_over_floor(2)], background=(0.1, 0.2, 0.4))
PLAIN = Layers((0, 0), SIZE)


@pytest.fixture(scope="module")
def screen(renderer):
    made = Screen(renderer._context.route)
    yield made
    made.close()


@pytest.fixture(scope="module")
def frame(renderer):
    channels = ("color", "depth", "distance", "normal", "triangle_id", "instance_id", "superpixels")
    return renderer.render(SCENE, CAMERA, channels)


def shown(screen, mode="color", layers=PLAIN, scene=SCENE, camera=CAMERA):
    screen.draw(PictureRequest(scene, camera, mode))
    return screen.capture(SIZE, layers)


def polished(screen, camera):
    screen.draw(PictureRequest(SCENE, camera))
    while screen.refine():
        pass
    return screen.capture(camera.size, Layers((0, 0), camera.size))


@pytest.mark.parametrize("camera", [CAMERA, CAMERA.magnified((150, 60), 30, 2), CAMERA.focused(3, 0.2)])
def test_colour_starts_sharp_and_aliased(screen, renderer, camera):
    aliased = renderer.render(SCENE, camera.focused(None), antialias=False).color
    assert_array_equal(shown(screen, camera=camera), aliased[..., :3])


@pytest.mark.parametrize("camera", [CAMERA, CAMERA.resize(0.2).focused(3, 0.2)])
def test_colour_ends_as_the_renderers(screen, renderer, camera):
    finished = renderer.render(SCENE, camera).color[..., :3]
    assert_array_equal(polished(screen, camera), finished)


def test_soft_shadows_are_left_out_at_first_and_then_gathered(screen, renderer):
    camera = CAMERA.resize(0.2)
    plain, scene = (
        pinray.Scene(SCENE, environment=pinray.Environment(shadows=on), background=SCENE.background)
        for on in (False, True)
    )
    layers = Layers((0, 0), camera.size)
    screen.draw(PictureRequest(scene, camera))
    first = screen.capture(camera.size, layers)
    assert_array_equal(first, renderer.render(plain, camera, antialias=False).color[..., :3])
    assert sum(iter(screen.refine, False)) == 64
    last = screen.capture(camera.size, layers)
    assert_array_equal(last, renderer.render(scene, camera).color[..., :3])
    assert last.mean() < first.mean() - 5


def test_through_a_lens_only_the_places_of_the_extra_samples_differ(screen, renderer):
    camera = CAMERA.magnified((150, 60), 30, 2)
    finished = renderer.render(SCENE, camera, ("color", "superpixels"))
    color = finished.color[..., :3].astype(int)
    before, after = np.abs(shown(screen, camera=camera) - color), np.abs(polished(screen, camera) - color)
    assert not after[~finished.superpixels].any() and after.sum() < before.sum() / 3


def test_hits_are_the_channels_and_outlast_polishing(screen, frame):
    screen.draw(PictureRequest(SCENE, CAMERA))
    screen.refine()
    for column, row in (150, 100), (299, 199), (120, 70):
        hit = screen.hit_at(column, row)
        assert vars(hit) == {name: frame[name.replace("row", "triangle_id")][row, column] for name in vars(hit)}
    assert screen.hit_at(0, 0) is None


def test_normals(screen, frame):
    assert_allclose(shown(screen, "normals")[frame.mask], (frame.normal[frame.mask] + 1) * 127.5, atol=1)


def test_depth_darkens_with_depth(screen, frame):
    brightness = (shown(screen, "depth")[frame.mask] @ (0.3, 0.6, 0.1))[np.argsort(frame.depth[frame.mask])]
    assert np.diff(brightness).max() <= 1 and brightness[0] > brightness[-1] + 50


@pytest.mark.parametrize(("eye", "is_logarithmic"), [((0, 0.5, 2), True), ((0, 20, 30), False)])
def test_depth_has_the_colours_of_a_saved_preview_with_the_same_legend(screen, renderer, eye, is_logarithmic):
    camera = CAMERA.look_at(eye, (0, 0, 0))
    frame, scale = renderer.render(SCENE, camera, "depth"), PictureRequest(SCENE, camera).depth_scale
    saved, legend = colored("depth", frame.depth, span=np.array([scale.low, scale.high]))
    assert (scale.is_logarithmic, scale.ticks) == (is_logarithmic, legend.ticks)
    assert_allclose(shown(screen, "depth", camera=camera)[frame.mask], saved[frame.mask][:, :3].astype(int), atol=3)


def test_each_triangle_has_one_colour_of_its_own(screen, frame):
    ids = np.column_stack([frame.instance_id[frame.mask], frame.triangle_id[frame.mask]])
    colors = shown(screen, "triangles")[frame.mask]
    assert (
        len(np.unique(ids, axis=0))
        == len(np.unique(colors, axis=0))
        == len(np.unique(np.hstack([ids, colors]), axis=0))
    )


def test_each_instance_has_one_hue_of_its_own(screen, frame):
    colors = shown(screen, "instances").astype(float)
    hues = [(colors / colors.sum(axis=2, keepdims=True))[frame.instance_id == index] for index in (0, 1)]
    assert max(np.ptp(hue, axis=0).max() for hue in hues) < 0.01 and np.abs(hues[0][0] - hues[1][0]).max() > 0.1


def test_wireframe_is_dark_only_near_edges(screen):
    camera = pinray.Camera.orthographic(SIZE, height=4)
    inside = shown(screen, "wireframe", scene=pinray.Scene([square()]), camera=camera)[50:150, 100:200, 0]
    rows, columns = np.mgrid[:100, :100] + 0.5
    to_edge = np.min([rows, columns, 100 - rows, 100 - columns, abs(rows + columns - 100) / 2**0.5], axis=0)
    assert inside[to_edge > 1].min() > 220 and inside[to_edge <= 0.5].max() < 140


def test_the_superpixel_mask(screen, frame):
    pixels = shown(screen, "superpixels").astype(int)
    assert_array_equal(pixels[..., 0] - pixels[..., 2] > 100, frame.superpixels)


def test_the_highlight_is_exactly_the_triangle(screen, frame):
    plain = shown(screen)
    hit = screen.hit_at(150, 100)
    lit = (screen.capture(SIZE, replace(PLAIN, highlight=hit)) != plain).any(axis=2)
    assert_array_equal(lit, (frame.instance_id == hit.instance_id) & (frame.triangle_id == hit.row))


def test_a_small_picture_is_stretched_to_its_place_with_nothing_left_of_a_larger_one(screen):
    shown(screen, camera=CAMERA.resize(0.35))
    green = pinray.Scene(background=(0.0, 1.0, 0.0))
    pixels = shown(screen, layers=Layers((30, 20), (240, 160)), scene=green, camera=CAMERA.resize(0.3))
    expected = np.zeros_like(pixels)
    expected[20:180, 30:270, 1] = 255
    assert_array_equal(pixels, expected)


def test_guides_fade_behind_the_scene(screen):
    wall = pinray.Scene([square(z=-2, material=pinray.Material((0.0, 0.0, 0.0), unlit=True))])
    camera = pinray.Camera.perspective(SIZE)
    ends = camera.unproject([[(140, 90.5), (160, 90.5)], [(140, 110.5), (160, 110.5)]], [[1], [3]])
    layers = replace(PLAIN, strokes=strokes_of(camera, (pinray.Lines(ends, None, (255, 0, 0)),), are_guides=True))
    column = shown(screen, layers=layers, scene=wall, camera=camera)[:, 150, 0]
    assert_allclose(column[[89, 90, 91, 109, 110, 111]], (0, 255, 0, 0, 137, 0), atol=1)  # 137 is a quarter, in sRGB.


def test_panels_are_copied_pixel_for_pixel(screen):
    for seed in range(2):
        pixels = np.random.default_rng(seed).integers(0, 256, (7, 11, 4), np.uint8)
        pixels[..., 3] = 255
        layers = replace(PLAIN, panels=(Panel(pixels, (5, 9)),))
        assert_array_equal(shown(screen, layers=layers)[9:16, 5:16], pixels[..., :3])
