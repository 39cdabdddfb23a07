"""Which translucent surfaces the geometry channels hit, and what is said of those that they leave out."""

import warnings

import numpy as np
import pytest
from PIL import Image

import pinray
from pinray import Material, Scene
from support.shapes import floor, square

CAMERA = pinray.Camera.perspective((16, 16), hfov=40)
WALL = square(9, z=-4)


def sheet(alpha, z=-1.0, half=9, **options):
    return square(half, z, material=Material((1.0, 0.2, 0.2, alpha), alpha_mode="blend"), **options)


@pytest.mark.filterwarnings("ignore:instance")
@pytest.mark.parametrize("camera", [CAMERA, pinray.Camera.fisheye((16, 16), 40)], ids=["pinhole", "fisheye"])
def test_a_ray_stops_at_the_first_surface_that_is_opaque_enough(renderer, camera):
    # The wall's vertex colours make the shaders interpolate every opacity, which must not leave holes at a threshold.
    wall = square(9, z=-5, vertex_colors=np.ones((4, 3)))
    scene = Scene([*(sheet(alpha, z=-1.0 - index) for index, alpha in enumerate((0.0, 0.3, 0.5, 1.0))), wall])
    for min_opacity, first in (0, 0), (0.01, 1), (0.3, 1), (0.31, 2), (0.5, 2), (0.51, 3), (1, 3):
        frame = renderer.render(scene, camera, ("instance_id", "depth"), min_opacity=min_opacity)
        assert (frame.instance_id == first).all() and np.allclose(frame.depth, first + 1)


@pytest.mark.filterwarnings("ignore:instance")
def test_colour_shadows_and_cut_outs_do_not_change(renderer):
    cut_out = square(9, z=-0.5, material=Material((1.0, 1.0, 1.0, 0.4), alpha_mode="mask"))
    scene = Scene([sheet(0.3, z=-2, half=0.3), cut_out, floor(y=-0.5)], lights=[pinray.DirectionalLight((0, -1, -1))])
    usual, every = (
        renderer.render(scene, CAMERA, ("color", "instance_id"), antialias=False, min_opacity=each) for each in (0.5, 0)
    )
    assert np.array_equal(usual.color, every.color)
    assert np.unique(usual.instance_id).tolist() == [-1, 2] and np.unique(every.instance_id).tolist() == [-1, 0, 2]


def test_batches_views_and_analyses_take_it(renderer):
    scene, aside, options = Scene([sheet(0.2), WALL]), CAMERA.translate(right=0.01), {"renderer": renderer}
    for min_opacity, depth in (0.1, 1), (0.3, 4):
        options["min_opacity"] = min_opacity
        with warnings.catch_warnings(action="ignore" if depth == 4 else "error"):
            assert np.allclose(pinray.render_batch(scene, [CAMERA, aside], "depth", **options).depth, depth)
            assert np.allclose(next(pinray.render_views(scene, [CAMERA], "depth", **options))[1].depth, depth)
            assert pinray.visible_points(scene, CAMERA, (0, 0, -2), **options) == (depth == 4)
            flow = pinray.optical_flow(scene, CAMERA, aside, **options).flow
            assert np.allclose(flow[..., 0], -0.01 * CAMERA.focal_length_px[0] / depth, atol=1e-4)
            front, back = pinray.instance_masks(scene, CAMERA, **options)
            assert front.full.all() == (depth == 1) == (back.visible_share == 0) and back.full.all()


def faint_texture():
    return square(9, material=Material(base_color_texture=np.full((2, 2, 4), 51, np.uint8), alpha_mode="blend"))


@pytest.mark.parametrize(
    "mesh",
    [
        sheet(0.2),
        faint_texture(),
        sheet(0.5, vertex_colors=np.full((4, 4), 0.4)),
        sheet(1.0, face_colors=np.full((2, 4), 0.2)),
        square(9, material=[Material(), *sheet(0.2).materials], face_material=[1, 1]),
        pinray.Mesh(
            np.eye(4, 3), [(0, 1, 2)], vertex_colors=[[0.2] * 4] * 3 + [[1.0] * 4], material=sheet(1.0).materials
        ),
    ],
    ids=["factor", "texture", "vertices", "faces", "unused material", "unused vertex"],
)
def test_an_instance_that_is_left_out_whole_is_named(renderer, mesh):
    scene = Scene(WALL)
    scene.add(mesh, name="cup")
    with pytest.warns(pinray.PinrayWarning, match=r"^instance 1 'cup' is at most 0\.2 opaque.*min_opacity=0"):
        assert (renderer.render(scene, CAMERA, "instance_id").instance_id == 0).all()


def test_a_files_faint_texture_is_noticed(renderer, tmp_path):
    Image.new("L", (2, 2), 51).save(tmp_path / "alpha.png")
    (tmp_path / "cup.mtl").write_text("newmtl m\nmap_d alpha.png\n")
    (tmp_path / "cup.obj").write_text("mtllib cup.mtl\nusemtl m\nv 0 0 -1\nv 1 0 -1\nv 0 1 -1\nvt 0 0\nf 1/1 2/1 3/1\n")
    with pytest.warns(pinray.PinrayWarning, match=r"at most 0\.2 opaque"):
        renderer.render(pinray.load(tmp_path / "cup.obj"), CAMERA, "depth")


@pytest.mark.filterwarnings("error")
def test_nothing_is_said_where_no_whole_instance_is_lost(renderer):
    windowed = square(9, material=[Material(), *sheet(0.2).materials], face_material=[0, 1])
    scene = Scene([windowed, sheet(0.5), sheet(0.2)])
    renderer.render(scene, CAMERA, "color", antialias=False)
    renderer.render(scene, CAMERA, "depth", min_opacity=0.2)
    scene.set_visible(2, False)
    renderer.render(scene, CAMERA, "depth")


@pytest.mark.parametrize("value", [-0.1, 1.1, np.nan, "half", None, [0.1, 0.2]])
def test_it_must_be_a_share(renderer, value):
    with pytest.raises(pinray.InputError, match="min_opacity must"):
        renderer.render(WALL, CAMERA, "depth", min_opacity=value)
