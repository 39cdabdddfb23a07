"""The everyday controls, and the first look at a reconstruction."""

import numpy as np
import pytest
from numpy.testing import assert_allclose, assert_array_equal
from scipy import ndimage

import pinray
from pinray.formats.frames.colormaps import STOPS
from pinray.viewer import help, hud
from pinray.viewer.bindings import BINDINGS
from pinray.viewer.events import Drop
from support.gltf import Gltf
from support.reconstruction import BULK, UP, write_reconstruction
from support.shapes import square, transform, unlit

AHEAD = pinray.Camera.perspective((320, 240), 90)
BLACK = (0.0, 0.0, 0.0)


def differs(user, frame):
    return (user.program.screenshot() != frame.rgb).any(axis=2).mean()


def test_unlit_edges_exposure_and_culling_are_those_of_render(start, scene, renderer):
    user, camera = start(cull="back"), None
    options = {"cull": "back"}
    for key, change in (
        ("8", {"wireframe": True}),
        ("L", {"shading": "unlit"}),
        ("PageDown", {}),
        ("L", {"shading": "lit"}),
    ):
        before = renderer.render(scene, user.camera, **options)
        user.press(key)
        options, camera = options | change, user.camera
        assert differs(user, renderer.render(scene, camera, **options)) < 0.002 < differs(user, before)
    assert camera.exposure == pytest.approx(2**-0.5)
    user.program.camera = camera.look_at((0, -5, 1), (0, 0, 0))
    user.click(160, 120)
    assert user.session.picked.instance_id == 0  # The floor, in between, is seen from behind.


def test_the_exposure_goes_along_to_other_views(start):
    user = start(camera=None, cameras={"a": AHEAD, "b": AHEAD.pan(9).exposed(2)})
    user.press("PageUp", "PageUp", "N")
    assert user.camera.exposure == pytest.approx(8)


@pytest.mark.parametrize("keys", ["", "P", "PPPP"])
def test_the_field_of_view_changes_in_place_and_within_bounds(user, keys):
    user.press(*keys)
    before = user.camera
    user.press("Shift+=", "Shift+=", "Shift+-")
    assert user.camera.pose == before.pose
    assert user.camera.focal_length_px[0] == pytest.approx(1.1 * before.focal_length_px[0])
    user.window.size = (32, 24)
    user.press(*["Shift+-"] * 25)
    assert user.camera.hfov <= (150 if user.camera.is_linear else 360)


def test_what_is_picked_is_measured_from_framed_and_hidden(start, capsys):
    scene = pinray.Scene([square(0.1, -1, (-0.5, 0)), square(9, -3)])
    user = start(scene, AHEAD)
    user.press("Delete")
    assert "nothing is picked" in user.session.notices.current.text
    user.click(239.5, 119.5)
    user.click(79.5, 119.5)
    wanted = np.linalg.norm(AHEAD.unproject((239.5, 119.5), 3) - AHEAD.unproject((79.5, 119.5), 1))
    assert float(capsys.readouterr().out.split("from the last pick")[1]) == pytest.approx(wanted, rel=1e-5)
    user.press("Shift+F")
    assert np.ptp(user.camera.project(scene.instances[0].mesh.vertices)[:, 1]) == pytest.approx(0.88 * 240)
    for key, seen in ("Delete", 1), ("Shift+Delete", 0):
        user.press(key)
        assert user.session.pick_under_cursor().instance_id == seen
    assert all(each.visible for each in scene.instances)


def test_a_click_on_a_frustum_goes_there_unless_it_is_hidden(start):
    views = {"near": AHEAD.look_at((-1, 0, -2), (0, 0, -9)), "behind": AHEAD.look_at((2, 0, -8), (0, 0, -9))}
    user = start(pinray.Scene([square(9, -5)]), AHEAD, views)
    user.click(*AHEAD.project(views["behind"].center))
    assert user.camera == AHEAD and user.session.picked
    user.click(*AHEAD.project(views["near"].center) + 2)
    assert user.camera == views["near"]


def test_the_text_can_be_hidden(user):
    user.press("Tab")
    assert_array_equal(user.settle(), user.program.screenshot())
    user.press("Tab")
    assert (user.settle() != user.program.screenshot()).any()


@pytest.mark.parametrize("size", [(640, 360), (1280, 720)])
def test_the_help_lists_every_key_on_pages_that_fit_in_a_legible_font(start, size):
    font_size, pages = help._layout(14, size)
    rows = {row for page in pages for column in page for row in column}
    assert font_size >= 12 and rows >= {(each.gestures, each.meaning) for group in BINDINGS.values() for each in group}
    user = start(size=size)
    for _ in pages:
        user.press("H")
        assert np.less_equal(hud.panels(user.session, "")[-1].pixels.shape[1::-1], size).all()
        assert user.session.help_page
    user.press("H")
    assert not user.session.help_page and (len(pages) == 1) == (size[0] == 1280)


@pytest.mark.parametrize("width", [30, 320, 640])
def test_the_status_line_keeps_to_one_line(start, width):
    user = start(camera=None, cameras={"photographs/" * 30: AHEAD}, size=(width, 360))
    user.press("M", "L", "PageUp")
    line = hud.status(user.session, 0.1, (width, 360), True)
    assert len(hud.panels(user.session, line)[0].pixels) <= len(hud.panels(user.session, "x")[0].pixels)
    assert width == 30 or ("view 1/1" in line and line.endswith("H for help"))


@pytest.mark.parametrize(
    "lens",
    [
        pinray.Camera.from_colmap("RADIAL", (180, 75, 100, -0.25, 0.06), (150, 200)),
        pinray.Camera.equirectangular((200, 100)),
    ],
)
@pytest.mark.parametrize("leave", ["W", "Shift+=", "F"])
def test_flying_away_from_a_calibrated_view_ends_its_black_bars(start, lens, leave):
    user = start(camera=None, cameras={"a": lens.look_at((0, 1, 3), (0, 0, 0))})
    assert user.camera.size != (320, 240)
    user.press("K", leave, "K", "Tab")
    assert user.camera.size == (320, 240) and user.settle().any(axis=2).all()
    assert len(user.session.recorder.cameras) == 2


def blobs(user):
    """The area of each separate spot, in pixels."""
    labels, count = ndimage.label(user.program.screenshot().any(axis=2))
    return np.bincount(labels.ravel())[1 : count + 1]


@pytest.mark.parametrize(
    "camera", [AHEAD, pinray.Camera.orthographic((320, 240), width=3), pinray.Camera.fisheye((320, 240))]
)
def test_sparse_points_have_a_size_in_pixels_at_any_distance_and_across_patches(start, camera):
    # Column 160 is where two patches of the refinement meet.
    points = camera.unproject([(160, 120), (140, 100), (180, 140)], [1, 4, 9])
    user = start(pinray.Scene(pinray.PointCloud(points, np.ones((3, 3))), background=BLACK), camera)
    assert len(areas := blobs(user)) == 3 and areas.min() >= 4 and areas.max() <= 10
    user.press(*["Shift+]"] * 4)
    assert_allclose(blobs(user), np.pi * 6**2, rtol=0.15)
    user.click(*user.camera.project(points[2]) + np.array([4, 0]))
    assert user.session.picked.point_id == 2


def test_dense_clouds_and_given_radii_keep_their_discs(start):
    dense = pinray.PointCloud(np.pad(np.random.default_rng(0).random((60_000, 2)), ((0, 0), (0, 1))))
    for cloud in dense, pinray.PointCloud([(0, 0, -1), (1, 0, -1)], radius=0.2):
        assert start(pinray.Scene(cloud)).session.request.look.point_size == 0


def test_a_cloud_is_coloured_by_height_intensity_or_label_and_a_pick_gives_them(start, capsys):
    properties = {"intensity": np.array([900, 900, 100, 100], "u2"), "label": [7, 3, 7, 3], "vector": np.eye(4)}
    points = [(-0.5, 0.5, -1), (0.5, -0.5, -1), (0.5, 0.5, -1), (-0.5, -0.5, -1)]
    cloud = pinray.PointCloud(points, np.tile((9, 8, 7), (4, 1)), radius=0.1, vertex_attributes=properties)
    user = start(pinray.Scene(cloud), AHEAD)
    columns, rows = AHEAD.project(points).astype(int).T

    def next_colors():
        user.press("Y")
        return user.program.screenshot()[rows, columns]

    assert_array_equal(next_colors(), STOPS[[0, -1, 0, -1]])
    assert_array_equal(next_colors(), STOPS[[0, 0, -1, -1]])
    first, second, third, fourth = map(tuple, next_colors())
    assert first == third != second == fourth
    user.click(columns[0], rows[0])
    assert capsys.readouterr().out.endswith("color (9, 8, 7), intensity 900, label 7, vector (1, 0, 0, 0)\n")
    user.press("Backspace")
    assert_array_equal(next_colors(), cloud.colors)


def test_a_mesh_is_coloured_by_its_faces_labels(start):
    mesh = square(material=unlit(BLACK), face_attributes={"class": [1, 2]})
    pixels = start(pinray.Scene(mesh), AHEAD, color_by="class", shading="unlit").program.screenshot()
    assert pixels[200, 280].min() > 80 and (pixels[200, 280] != pixels[40, 40]).any()
    with pytest.raises(pinray.InputError, match="no 'height' to colour by: the choices are class"):
        start(pinray.Scene(mesh), color_by="height")


@pytest.mark.parametrize("route", ["path", "folder", "points"])
def test_a_reconstruction_opens_upright_and_framed_with_its_frusta(start, tmp_path, route):
    views = write_reconstruction(model := tmp_path / "sparse" / "0")
    user = start(model, None) if route == "path" else start()
    if route != "path":
        user.send(Drop((model if route == "folder" else model / "points3D.txt",)))
    uv = user.camera.project([*BULK, *(each.center for each in views.values())])
    assert ((uv > 0) & (uv < (320, 240))).all() and (np.ptp(uv, axis=0) / (320, 240)).max() > 0.8
    assert user.camera.up @ UP > 0.8 and abs(user.camera.right @ UP) < 1e-6
    assert user.session.shows_frusta and user.session.request.look.point_size == 3
    user.press("N")
    assert_allclose(user.camera.center, next(iter(views.values())).center, atol=1e-9)


def test_a_gltf_file_brings_its_own_cameras_and_takes_them_along(start, tmp_path):
    gltf = Gltf()
    gltf.place()
    camera = gltf.add("cameras", type="perspective", perspective={"yfov": 1, "znear": 0.1})
    gltf.add("nodes", camera=camera, name="hero", translation=[0, 0, 7])
    user = start(gltf.save(tmp_path), None)
    user.press("N")
    assert user.session.camera_set.names == ["hero"]
    assert_allclose(user.camera.world_from_camera, transform((0, 0, 7)))
    (tmp_path / "a.obj").write_text("v 0 0 0\nv 5 0 0\nv 0 5 0\nf 1 2 3\n")
    user.send(Drop((tmp_path / "a.obj",)))
    assert user.session.camera_set.names == []


def test_points_open_even_if_their_cameras_are_damaged(start, tmp_path):
    write_reconstruction(tmp_path / "0")
    (tmp_path / "0" / "cameras.txt").write_text("1 NO_SUCH_MODEL 4 4 1\n")
    with pytest.warns(pinray.PinrayWarning, match="without its cameras"):
        assert start(tmp_path / "0", None).program.scene.instances
