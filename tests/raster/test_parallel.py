"""Parallel cameras that stand inside what they look at."""

import warnings

import numpy as np
import pytest

import pinray
from support import shapes
from support.oracle import GEOMETRY, cast

SIZE = (192, 144)
CAMERAS = {
    "glOrtho": pinray.Camera.from_frustum(-2, 2, -1.5, 1.5, -1000, 1000, SIZE, parallel=True),
    "oblique": pinray.Camera.cabinet(SIZE, 3).clipped(near=-10),
    "magnified": pinray.Camera.cabinet(SIZE, 3).magnified((96, 72), 30, 2).clipped(near=-10),
}
CHANNELS = (*GEOMETRY, "depth", "position", "color")


@pytest.mark.parametrize("name", CAMERAS)
@pytest.mark.parametrize("detail", [0, 4])
def test_a_negative_near_sees_what_a_camera_farther_back_sees(renderer, name, detail):
    scene, camera = pinray.Scene(shapes.bumpy_sphere(detail)), CAMERAS[name].look_along((0.1, 0, 0), (1, -1, -2))
    direction = camera.rays((0, 0))[1]
    outside = camera.clipped(None, None).with_pose(shapes.transform(-3 * direction) @ camera.world_from_camera)
    with warnings.catch_warnings(action="error"):
        frame, truth = renderer.render(scene, camera, CHANNELS), cast(scene, outside)
    same = truth.agrees_with(frame) & truth.mask
    assert truth.passes_an_edge(~truth.agrees_with(frame)).all() and frame.depth.min() < -0.5
    assert np.abs(frame.position - truth.position)[same].max() < 1e-4
    assert np.abs(frame.distance - (truth.distance - 3))[same].max() < 1e-4
    assert np.abs(frame.depth - (truth.position - camera.center) @ camera.view_direction)[same].max() < 1e-4
    assert np.abs(frame.color.astype(int) - renderer.render(scene, outside).color).max() <= 1
    assert np.abs(camera.project(frame.position) - camera.pixel_centers())[same].max() < 1e-3
    assert np.abs(camera.unproject(None, frame.depth) - frame.position)[same].max() < 1e-4


def test_it_still_clips_at_both_planes(renderer):
    scene = pinray.Scene([shapes.square(9, z) for z in (2, 1, -1)])
    for near, far, depth in (-3, 3, -2), (-1.5, 3, -1), (-0.5, 3, 1), (-0.5, 0.5, 0):
        camera = pinray.Camera.from_frustum(-1, 1, -1, 1, near, far, (4, 4), parallel=True)
        assert np.allclose(renderer.render(scene, camera, "depth").depth, depth, atol=1e-6)


def test_it_is_glorthos_and_survives_saving(tmp_path):
    camera = pinray.Camera.from_frustum(-1, 3, -1, 1, -2, 6, (8, 4), parallel=True)
    assert camera.frustum() == (-1, 3, -1, 1, -2, 6)
    assert np.allclose(camera.projection_matrix() @ (3, 1, 2, 1), (1, 1, -1, 1))
    assert np.allclose(camera.frustum_corners()[0, 0], (-1, 1, 2))
    assert np.isnan(camera.project((0, 0, 2.1))).all()
    pinray.save_cameras({"a": camera}, tmp_path / "a.json")
    assert pinray.load_cameras(tmp_path / "a.json")["a"] == camera
    assert pinray.load_cameras(tmp_path / "a.json", intrinsics=pinray.Camera.perspective((8, 4)))["a"].near is None
    assert camera.cube_faces(4)["up"].near is None
    with pytest.raises(pinray.InputError, match="near"):
        pinray.Camera.perspective((8, 4), near=-1)


@pytest.mark.parametrize(
    ("mesh", "height"), [(shapes.sphere(), 3), (shapes.box(), 0.5), (shapes.square(z=0.1), None)], ids=str
)
def test_starting_inside_the_subject_warns(renderer, mesh, height):
    camera = pinray.Camera.orthographic(SIZE, height, view="front" if height else "isometric")
    with pytest.warns(pinray.PinrayWarning, match="starts inside") as caught:
        renderer.render(mesh, camera, "depth")
    assert caught[0].filename == __file__
    with warnings.catch_warnings(action="error"):
        for meant in camera.clipped(near=0.01), camera.clipped(near=-2), camera.fit(mesh):
            renderer.render(mesh, meant, "depth")


def test_what_passes_the_image_plane_out_of_view_raises_no_alarm(renderer):
    camera = pinray.Camera.orthographic(SIZE, 3).look_at((0, 2, 2), (0, 0, 0))
    with warnings.catch_warnings(action="error"):
        assert renderer.render([shapes.sphere(), shapes.floor(50)], camera, "depth").mask.all()
