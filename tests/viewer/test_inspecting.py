"""Picking, the magnifier, focus, calibrated views and their photographs."""

import numpy as np
import pytest
from numpy.testing import assert_allclose
from PIL import Image

import pinray
from pinray.viewer import hud
from pinray.viewer.events import LEFT, Cursor
from support.shapes import onlooker, sphere, square, transform

PIXELS = [(160, 120), (131, 97), (188, 150), (40, 200), (171, 133)]


def barrel(size=(200, 200)):
    lens = pinray.Camera.from_colmap("RADIAL", (180, 100, 100, -0.25, 0.06), (200, 200)).resize(size=size)
    return lens.look_at((0, 1, 3), (0, 0, 0))


@pytest.mark.parametrize("keys", ["", "P", "PPP", "PPPPP", "M", "6"])
def test_a_click_in_motion_gives_the_full_size_renders_values(user, scene, renderer, keys):
    user.press(*keys)
    for x, y in PIXELS:
        user.press("A")
        user.click(x + 0.9, y + 0.9)
        frame = renderer.render(scene, user.camera, ("instance_id", "triangle_id", "depth", "position"))
        left, top = user.session.viewpoint.corner
        picked, at = user.session.picked, (y - top, min(x - left, 319))
        if y - top >= frame.mask.shape[0] or not frame.mask[at]:
            assert picked is None
            continue
        assert (picked.hit.instance_id, picked.hit.row) == (frame.instance_id[at], frame.triangle_id[at])
        assert picked.hit.depth == frame.depth[at]
        assert_allclose(picked.position, frame.position[at], atol=1e-5)


def test_a_pick_is_printed_with_its_source_face_and_a_harmless_name(start, capsys):
    scene = pinray.Scene()
    scene.add(sphere(0), transform((0, 0, 50)))
    scene.add(square(z=-2, source_face=[7, 7]), transform((4e6, 0, 0)), name="wall\x1b[2J")
    user = start(scene, pinray.Camera.perspective((320, 240), 90).look_along((4e6, 0, 0), (0, 0, -1)))
    user.click(199, 119)
    user.click(5, 5)
    assert capsys.readouterr().out.splitlines() == [
        r"pixel (199, 119), instance 1 'wall\x1b[2J', triangle 0, source face 7, depth 2, "
        "position (4000000.49375, 0.00625, -2.00000)",
        "nothing is under the cursor",
    ]


def test_a_drag_is_not_a_click_but_a_tremor_is(user):
    user.drag(LEFT, (160, 120), (170, 120))
    assert user.session.picked is None
    before = user.camera
    user.drag(LEFT, (160, 120), (162, 121))
    assert user.session.picked.pixel == (160, 120) and user.camera == before


def test_the_magnifier_goes_under_the_cursor_and_is_adjustable(user):
    plain = user.camera

    def zoom_at(offset):
        uv = np.array([[100 + offset, 80], [100.01 + offset, 80]])
        return 0.01 / np.ptp(plain.project(user.camera.unproject(uv, 1))[:, 0])

    user.send(Cursor(100, 80))
    user.press("M")
    assert zoom_at(0) == pytest.approx(3) and zoom_at(45) < 2.5 and zoom_at(80) == pytest.approx(1)
    user.press("=", "=", "]")
    assert zoom_at(45) == pytest.approx(6)
    user.press("M")
    assert user.camera == plain


def test_focus_goes_to_the_depth_under_the_cursor(user, scene, renderer):
    user.send(Cursor(150, 110))
    user.press("O")
    assert user.camera.focus.distance == renderer.render(scene, user.camera, "depth").depth[110, 150]
    user.press("Backspace")
    user.send(Cursor(2, 2))
    user.press("O")
    assert user.camera.focus is None and "to focus" in user.session.notices.current.text


def test_projections_go_round_and_keep_the_pose(start):
    user = start(camera=barrel((320, 240)))
    own, seen = user.camera, []
    for _ in range(7):
        user.press("P")
        assert user.camera.pose == own.pose
        seen.append(hud.status(user.session, 0, (1, 1), True).split("  |  ")[-2])
    assert [words.split()[0].strip(",") for words in seen[:6]] == [
        *("perspective", "orthographic", "oblique", "distorted", "fisheye", "panorama")
    ]
    assert seen[4:6] == ["fisheye 200°", "panorama 360°"]
    assert user.camera == own


def test_parallel_projections_keep_the_middle_of_the_view(user, scene, renderer):
    user.settle()
    middle = renderer.render(scene, user.camera, "position").position[120, 160]
    for _ in range(2):
        user.press("P")
        assert_allclose(user.camera.project(middle), (160, 120), atol=2)
        user.settle()


def test_views_are_stepped_through_with_their_own_lens_and_shape(start):
    views = {"a": onlooker((160, 80)), "b": barrel()}
    user = start(camera=None, cameras=views)
    assert user.camera == views["a"].resize(2) and user.session.viewpoint.corner == (0, 40)
    user.press("N")
    assert user.camera == views["b"].resize(1.2) and user.session.viewpoint.corner == (40, 0)
    user.press("N", "B", "B", "W")
    assert user.camera.size == (320, 240) and user.camera.hfov == pytest.approx(views["a"].hfov)


@pytest.mark.parametrize("keys", ["", "M"])
def test_a_true_photograph_lies_exactly_over_the_render(start, scene, renderer, tmp_path, keys):
    def mismatch(photographer):
        Image.fromarray(renderer.render(scene, photographer.resize(3), "color").color).save(tmp_path / "b.png")
        user = start(camera=None, cameras={"b": barrel()}, photographs={"b": tmp_path / "b.png"})
        user.send(Cursor(200, 80))
        user.press(*keys, "T")
        photograph = user.session.screenshot().astype(int)
        user.press("T")
        return np.abs(photograph - user.session.screenshot()).mean()

    assert mismatch(barrel()) < mismatch(barrel().shift(1 / 240)) / 2


def test_the_photograph_fades_and_goes_when_the_camera_moves(start, tmp_path):
    Image.new("RGB", (50, 50), (200, 0, 100)).save(tmp_path / "b.png")
    user = start(pinray.Scene(background=(0.0, 0.0, 0.0)), None, {"b": barrel()}, {"b": tmp_path / "b.png"})
    assert user.settle()[60, 160].tolist() == [100, 0, 50]
    user.press("0")
    assert user.settle()[60, 160].tolist() == [150, 0, 75]
    user.press("W")
    assert user.settle()[60, 160].tolist() == [0, 0, 0]


def test_a_bad_photograph_is_reported_and_its_view_still_shown(start, tmp_path):
    Image.new("RGB", (100, 50)).save(tmp_path / "wide.png")
    (tmp_path / "junk.png").write_text("junk")
    files = {name: tmp_path / f"{name}.png" for name in ("wide", "junk", "gone")}
    user = start(cameras={name: barrel().pan(index) for index, name in enumerate(files)}, photographs=files)
    for index, complaint in enumerate(["not the shape", "not an image", "gone.png: "]):
        user.press("N")
        assert complaint in user.session.notices.current.text
        assert user.camera.pose == barrel().pan(index).pose and not user.session.shows_photograph


def test_frusta_are_drawn_where_their_cameras_stand(start):
    other = barrel().look_at((0, 0, 0), (1, 0, 0))
    user = start(pinray.Scene(background=(0.0, 0.0, 0.0)), onlooker(eye=(0, 0, 0.2)), {"other": other})
    rows, columns = np.nonzero(user.session.screenshot().any(axis=2))
    assert columns.min() == pytest.approx(160, abs=1) and (rows[columns == columns.min()].mean()) == pytest.approx(
        120, abs=2
    )
    user.press("V")
    assert not user.session.screenshot().any()


@pytest.mark.parametrize("mode", ["", "2", "3", "4", "5", "6", "7"])
def test_a_click_on_a_cloud_names_the_point(start, capsys, mode):
    scene = pinray.Scene([square(z=-4), pinray.PointCloud([(9, 9, 9), (0.05, 0, -2)], radius=0.2, name="scan")])
    user = start(scene, pinray.Camera.perspective((320, 240), 90).look_along((0, 0, 0), (0, 0, -1)))
    user.press(*mode)
    user.click(160, 120)
    assert "instance 1 'scan', point 1, depth 2, position (0.05000, 0.00000, -2.00000)" in capsys.readouterr().out
