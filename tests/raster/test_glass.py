"""Thin glass, against the product of what each pane lets through."""

import numpy as np
import pytest
from numpy.testing import assert_allclose, assert_array_equal

import pinray
from pinray import Material, Scene, Texture
from pinray.scene.color import linear_from_srgb

CAMERA = pinray.Camera.orthographic((16, 8), height=1).look_at((0, 0, 5), (0, 0, 0))
AMBER, TEAL, WALL = np.array([1.0, 0.5, 0.125]), np.array([0.25, 1.0, 0.75]), np.array([0.8, 0.6, 0.4])
HEAD_ON = 0.96  # What Fresnel's reflection leaves.


def pane(z, color=(1.0, 1.0, 1.0), left=-1, right=1, **material):
    corners = [(left, -1, z), (right, -1, z), (right, 1, z), (left, 1, z)]
    uv = [(0, 1), (1, 1), (1, 0), (0, 0)]
    return pinray.Mesh(corners, [(0, 1, 2), (0, 2, 3)], texcoords=uv, material=Material(color, **material))


def glass(z, color, **options):
    return pane(z, color, **{"transmission": 1.0, "roughness": 0.0, **options})


def wall(z=-1):
    return pane(z, WALL, unlit=True)


def left_and_right(renderer, meshes, camera=CAMERA, **options):
    radiance = renderer.render(Scene(meshes, environment=None), camera, "radiance", **options).radiance
    return radiance[4, 3], radiance[4, 12]


def test_panes_multiply_and_geometry_hits_the_first(renderer):
    meshes = [glass(0, TEAL, right=0), wall(), glass(1, AMBER)]
    both, one = left_and_right(renderer, meshes)
    assert_allclose([both, one], [WALL * AMBER * TEAL * HEAD_ON**2, WALL * AMBER * HEAD_ON], rtol=1e-3)
    frame = renderer.render(meshes, CAMERA, ["depth", "instance_id"])
    assert (np.unique(frame.instance_id).tolist(), frame.depth.mean()) == ([2], pytest.approx(4))


def test_glass_and_blended_layers_keep_their_order(renderer):
    def veil(z, **span):
        return pane(z, (*TEAL, 0.25), unlit=True, alpha_mode="blend", **span)

    behind, before = left_and_right(renderer, [veil(0, right=0), glass(1, AMBER), veil(2, left=0), wall()])
    passed = AMBER * HEAD_ON
    assert_allclose([behind, before], [passed * (TEAL / 4 + 0.75 * WALL), TEAL / 4 + 0.75 * passed * WALL], rtol=1e-3)


@pytest.mark.parametrize(
    ("options", "shares"),
    [
        ({"transmission": 0.5}, (0.5, 0.5)),
        ({"metallic": 0.75}, (0.25, 0.25)),
        ({"transmission_texture": Texture(np.uint8([[[51, 0, 0], [255, 0, 0]]]), filter="nearest")}, (0.2, 1)),
    ],
)
@pytest.mark.parametrize("shading", ["lit", "unlit"])
def test_the_share_that_is_glass(renderer, options, shares, shading):
    shares = np.array(shares)[:, None]
    expected = AMBER * (shares * HEAD_ON * WALL if shading == "lit" else shares * WALL + 1 - shares)
    assert_allclose(
        left_and_right(renderer, [glass(0, AMBER, **options), wall()], shading=shading), expected, rtol=1e-3
    )


@pytest.mark.parametrize(("mode", "covered", "hit"), [("opaque", 1, 0), ("mask", 0, 1), ("blend", 0.2, 1)])
def test_glass_keeps_its_alpha_mode(renderer, mode, covered, hit):
    holes = Texture(np.uint8([[[255, 255, 255, 51], [255] * 4]]), filter="nearest")
    meshes = [glass(0, AMBER, alpha_mode=mode, base_color_texture=holes), wall()]
    passed = AMBER * HEAD_ON
    assert_allclose(
        left_and_right(renderer, meshes), [WALL * (1 - covered + covered * passed), WALL * passed], rtol=1e-3
    )
    assert renderer.render(meshes, CAMERA, "instance_id").instance_id[4, [3, 12]].tolist() == [hit, 0]


@pytest.mark.parametrize("antialias", [False, True, pinray.Antialias(samples=16, uniform=True)])
def test_it_tints_the_background_and_its_edges_are_smoothed(renderer, antialias):
    scene = Scene(glass(0, AMBER, right=1 / 16), environment=None, background=WALL)
    row = renderer.render(scene, CAMERA, "radiance", antialias=antialias).radiance[4]
    assert_allclose(row[[3, 12]], [WALL * AMBER * HEAD_ON, WALL], rtol=1e-3)
    if antialias:
        assert_allclose(row[8], (row[3] + row[12]) / 2, rtol=1e-3)


def test_with_no_background_it_is_right_over_white_and_gives_no_light(renderer):
    frame = renderer.render(Scene(glass(0, AMBER), environment=None), CAMERA, ["color", "radiance"])
    *color, alpha = frame.color[4, 3] / 255
    assert_allclose(linear_from_srgb(color) * alpha + 1 - alpha, AMBER * HEAD_ON, atol=0.01)
    assert_array_equal(frame.radiance, 0)


def test_it_reflects_more_and_passes_less_at_a_slant(renderer):
    slanted = pinray.Camera.orthographic((16, 8), height=0.01).orbit((0, 0, 0), 80, 0)
    far_wall = pane(-0.01, WALL, unlit=True)
    fresnel = 0.04 + 0.96 * (1 - np.cos(np.radians(80))) ** 5
    assert_allclose(
        left_and_right(renderer, [glass(0, AMBER), far_wall], slanted)[0], WALL * AMBER * (1 - fresnel), rtol=1e-3
    )


def test_light_passes_where_it_is_glass(renderer):
    frame_and_glass = Texture(np.uint8([[0, 255]]), filter="nearest")
    meshes = [pane(0), glass(6, AMBER, transmission_texture=frame_and_glass)]
    scene = Scene(meshes, lights=[pinray.DirectionalLight((0, 0, -1))], environment=None)
    row = renderer.render(scene, CAMERA.clipped(near=0.1), "radiance").radiance[4]
    assert row[3].max() == 0 and row[12].min() > 0.9


def test_it_tints_points_too(renderer):
    cloud = pinray.PointCloud([(0, 0, -1)], [WALL], radius=0.9)
    both = left_and_right(renderer, [glass(0, AMBER, right=0), cloud])
    assert_allclose(both, [WALL * AMBER * HEAD_ON, WALL], rtol=0.01)
