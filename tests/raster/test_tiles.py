"""Tiles and crops are windows on the same image."""

import numpy as np
import pytest
from scipy.ndimage import maximum_filter

import pinray
from support import shapes
from support.lenses import example_cameras
from support.oracle import GEOMETRY, assert_exact, cast

CAMERAS = example_cameras((150, 110))


@pytest.fixture(scope="module")
def tiling():
    with pinray.Renderer(tile_size=48) as renderer:
        yield renderer


@pytest.mark.parametrize("name", ["perspective", "oblique", "barrel", "EQUIRECTANGULAR", "scattered"])
def test_a_tiled_frame_equals_the_untiled_one(renderer, tiling, name):
    camera, scene = CAMERAS[name].look_at((2.9, 1, 1.3), (0, 0, 0)), shapes.sphere_over_floor()
    whole, tiled = (each.render(scene, camera, (*GEOMETRY, "color", "superpixels")) for each in (renderer, tiling))
    truth = cast(scene, camera)
    assert_exact(tiled, truth)
    assert_exact(whole, truth)
    # A ray on an edge may get either triangle, which can change whether its pixel and those around are superpixels.
    comparable = ~maximum_filter(tiled.triangle_id != whole.triangle_id, 3)
    assert (tiled.superpixels == whole.superpixels)[comparable].all()
    if not camera.is_linear:  # Through a lens, where a superpixel's samples fall within it depends on the tile.
        comparable &= ~whole.superpixels
    assert np.abs(tiled.color.astype(int) - whole.color)[comparable].max() <= 1


def test_an_image_wider_than_the_drivers_limit(renderer):
    width = renderer._context.largest_texture + 1000
    camera = pinray.Camera.perspective((width, 6), hfov=58).look_at((2.9, 1, 1.3), (0, 0, 0))
    scene = shapes.sphere_over_floor()
    assert_exact(renderer.render(scene, camera, GEOMETRY), cast(scene, camera))


@pytest.mark.parametrize("name", ["perspective", "orthographic", "barrel"])
def test_a_crop_equals_that_window_of_the_full_render(renderer, name):
    camera, scene = CAMERAS[name].look_at((2.9, 1, 1.3), (0, 0, 0)), shapes.sphere_over_floor()
    full, crop = (renderer.render(scene, c, GEOMETRY).triangle_id for c in (camera, camera.crop(20, 10, 130, 90)))
    differs = np.pad(crop != full[10:90, 20:130], [(10, 20), (20, 20)])
    assert cast(scene, camera).passes_an_edge(differs).all()
