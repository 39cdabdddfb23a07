"""Cameras whose samples each have their own instant, or their own origin."""

import json
import pickle

import numpy as np
import pytest
from numpy.testing import assert_allclose, assert_array_equal

import pinray
from pinray import Camera
from support import moving
from support.lenses import example_cameras

START = Camera.perspective((40, 30), 58).look_at((5e5 + 3, 5e6 + 1, 1), (5e5, 5e6, 0))
END = START.translate(0.5, 0.1, 0.3).pan(9).roll(5)
IMAGES = {name: camera for name, camera in example_cameras((40, 30)).items() if camera.is_image}


def sweeping(camera, readout="rows"):
    return camera.moving(camera.translate(0.2, 0.03, 0.1).pan(4), readout)


def in_a_mirror_ball():
    _, directions = Camera.perspective((40, 30), 14).rays()
    along = 4 * -directions[..., 2:]
    points = directions * (along - np.sqrt(along**2 - 15))
    normals = points - (0, 0, -4)
    return Camera.from_rays(directions - 2 * np.vecdot(directions, normals)[..., None] * normals, origins=points)


@pytest.mark.parametrize(
    "readout", ["rows", "columns", np.linspace(1, 0, 30)[:, None], np.linspace(0, 1, 40) ** 2, [0.25]]
)
def test_rays_are_those_of_each_samples_instant(readout):
    camera = START.moving(END, readout)
    wanted = moving.swept_rays(
        moving.pinhole_directions(START.size, 58), START.world_from_camera, END.world_from_camera, readout
    )
    assert_allclose(camera.times(), moving.readout_times(readout, (30, 40)), atol=1e-15)
    for rays in camera.rays(), camera.rays(camera.pixel_centers()):
        assert_allclose(rays, wanted, atol=2e-9, rtol=0)
    assert camera.at_shutter(0.3) == START.moving(END).at_shutter(0.3)


@pytest.mark.parametrize("readout", ["rows", "columns"])
@pytest.mark.parametrize("name", IMAGES)
def test_project_undoes_rays_through_any_lens(name, readout):
    camera = sweeping(IMAGES[name], readout)
    origins, directions = camera.rays()
    points, has_ray = origins + 3 * directions, np.isfinite(directions[..., 0])
    found = camera.project(points)
    # A point may show twice, at a seam or in a table that folds, so it need only lie on the ray that is found.
    is_found = np.isfinite(found[..., 0])
    # Beside a hole in a table or a fold, even the still camera has no inverse.
    around = camera.pixel_centers() + np.mgrid[-0.4:0.5:0.4, -0.4:0.5:0.4].reshape(2, -1).T[:, None, None]
    is_regular = (np.abs(IMAGES[name].project(np.sum(IMAGES[name].rays(around), axis=0)) - around) < 1e-4).all((0, 3))
    assert is_found[is_regular].all() and not is_found[~has_ray].any()
    origins, directions = camera.rays(found[is_found])
    assert_allclose(np.cross(points[is_found] - origins, directions), 0, atol=1e-6)
    assert np.median(np.abs(found - camera.pixel_centers())[is_found]) < 1e-6


def test_unproject_takes_depths_in_the_frame_of_each_instant():
    camera = START.moving(END.zoom(1.3), "rows")
    points = camera.unproject(None, 2.5)
    for row in 0, 11, 29:
        frozen = camera.at_shutter((row + 0.5) / 30)
        assert_allclose(points[row], frozen.unproject(None, 2.5)[row], atol=1e-8, rtol=0)
    assert_allclose(camera.project(points), camera.pixel_centers(), atol=1e-6)
    assert np.isnan(camera.project([camera.center - camera.view_direction, (np.nan, 0, 0)])).all()


def test_a_sideways_motion_skews_a_post_by_the_closed_form():
    camera = Camera.perspective((200, 100), 90)
    uv = camera.moving(camera.translate(right=1), "rows").project([(0, y, -4) for y in (-1.5, 0, 1)])
    assert_allclose(uv[:, 1], [87.5, 50, 25])
    assert_allclose(uv[:, 0], 100 - 25 * uv[:, 1] / 100)


@pytest.mark.parametrize("readout", ["rows", "columns", np.add.outer(np.arange(30), np.arange(40)) / 70])
def test_a_part_of_the_image_keeps_its_instants(readout):
    camera = START.moving(END, readout)
    uv, part = camera.pixel_centers()[5:20, 8:30], np.s_[:, 5:20, 8:30]
    wanted = np.array(camera.rays())[part]
    for same in camera.crop(8, 5, 30, 20), camera.sampled(uv), camera.sampled(uv, points=True):
        assert_allclose(same.rays(), wanted, atol=1e-8, rtol=0)
    assert_allclose(np.array(camera.resize(3).rays())[:, 1::3, 1::3], camera.rays(), atol=1e-8, rtol=0)
    assert_allclose(camera.magnified((20.5, 15.5), 6, 2).times()[17, 22], camera.times((21.5, 16.5)))
    assert_array_equal(camera.shift(0.2, 0.1).times(), camera.times())


def test_a_list_of_rays_takes_a_time_for_each():
    directions, times = moving.lidar_directions(4, 9).reshape(-1, 3), np.linspace(0, 1, 36)
    lidar = Camera.from_rays(directions).with_pose(START.world_from_camera)
    camera = lidar.moving(lidar.with_pose(END.world_from_camera), times)
    wanted = moving.swept_rays(directions, START.world_from_camera, END.world_from_camera, times)
    assert_allclose(camera.rays(), wanted, atol=2e-9, rtol=0)
    with pytest.raises(pinray.InputError, match="no rows or columns"):
        lidar.moving(lidar, "columns")


@pytest.mark.parametrize(
    ("readout", "cause"),
    [
        ("row", "rows"),
        (np.zeros(30), r"times\[:, None\]"),
        (np.zeros((2, 30, 40)), "does not fit"),
        (np.full(40, 33.0), "from 0, at this camera, to 1"),
        (np.full(40, np.nan), "readout"),
        (np.zeros(0), "readout"),
        (0.03, "not the one number 0.03"),
    ],
)
def test_a_bad_read_out_is_refused(readout, cause):
    with pytest.raises(pinray.InputError, match=cause):
        START.moving(END, readout)


def test_a_list_of_times_that_would_fit_rows_and_columns_alike_is_refused():
    square = Camera.perspective((8, 8), 40)
    with pytest.raises(pinray.InputError, match="both rows and columns"):
        square.moving(square.pan(3), np.linspace(0, 1, 8))


@pytest.mark.parametrize("shape", [(16, 360), (1, 900), (32, 100)])
def test_a_whole_turn_of_a_lidar_projects_back_on_both_sides_of_its_seam(shape):
    up, around = np.meshgrid(
        np.linspace(0.3, -0.3, shape[0]), np.linspace(0, 2 * np.pi, shape[1], False), indexing="ij"
    )
    lidar = Camera.from_rays(np.stack([np.sin(around), up, -np.cos(around)], axis=-1))
    rounded = (10 * lidar.rays()[1]).astype(np.float32)
    assert_allclose(lidar.project(rounded), lidar.pixel_centers(), atol=1e-3)


def test_rays_with_origins_are_carried_by_the_pose_and_project_back():
    table = in_a_mirror_ball()
    camera = table.with_pose(START.world_from_camera)
    origins, directions = camera.rays()
    rotation = START.world_from_camera[:3, :3]
    assert_allclose(origins, table.rays()[0] @ rotation.T + START.center, atol=1e-8, rtol=0)
    assert_allclose(np.linalg.norm(table.rays()[0] - (0, 0, -4), axis=2), 1)
    for each in table, sweeping(table), table.crop(3, 2, 30, 20), table.magnified((20, 15), 5, 2):
        origins, directions = each.rays()
        assert_allclose(each.project(origins + 2 * directions), each.pixel_centers(), atol=1e-5)
    assert_allclose(table.unproject(None, -table.rays()[1][..., 2]), np.sum(table.rays(), axis=0))


def test_what_needs_one_centre_says_so():
    picture, table = np.zeros((30, 40, 3), np.uint8), in_a_mirror_ball()
    for call in lambda: table.fit(np.eye(3)), lambda: table.cube_faces(4), lambda: table.resample(picture, table):
        with pytest.raises(pinray.InputError, match="origin of its own"):
            call()
    with pytest.raises(pinray.InputError, match="origins="):
        Camera.from_rays(np.ones((5, 3)), np.zeros((5, 3)))
    with pytest.warns(pinray.PinrayWarning, match="leaves out the read-out"):
        assert not START.moving(END, "rows").cube_faces(4)["front"].is_moving


def test_a_push_broom_is_an_image_and_a_batch_of_scattered_rays_is_warned_of():
    across, along = np.linspace(-0.5, 0.5, 40)[:, None], np.linspace(0, 500, 30)[:, None, None]
    assert Camera.from_rays(across * (1, 0, 0) + (0, 0, -1), origins=along * (0, 1, 0)).size == (40, 30)
    with pytest.warns(pinray.PinrayWarning, match="points=True"):
        Camera.from_rays((0, 0, -1), origins=np.random.default_rng(0).random((30, 40, 3)))


def stored_cameras():
    table, uv = in_a_mirror_ball(), np.random.default_rng(0).uniform(0, 30, (2, 7, 2))
    mapped, listed = START.moving(END, np.linspace(0, 1, 40)), START.sampled(uv, points=True)
    return {
        "rows": START.moving(END.zoom(1.2), "rows").crop(3, 4, 20, 25),
        "still": START.moving(START, "columns"),
        "map": mapped,
        "points of a map": mapped.sampled(uv, points=True),
        "magnified": mapped.magnified((9, 9), 4, 2),
        "list": listed.moving(listed.pan(3), uv[..., 0] / 30),
        "mirror": sweeping(table),
        "one origin": Camera.from_rays(np.eye(3), origins=(1, 2, 3), footprint=0.5),
        "batch of rays": Camera.from_rays((0, 0, -1), origins=np.dstack([uv, uv[..., 0]]), points=True),
    }


@pytest.mark.parametrize("name", stored_cameras())
def test_only_such_cameras_take_version_3_and_they_load_back_equal(name, tmp_path):
    camera = stored_cameras()[name]
    path = pinray.save_cameras({"free": camera, "blurred": START.moving(END)}, tmp_path / "cameras.json")
    loaded = pinray.load_cameras(path)["free"]
    assert loaded == camera == pickle.loads(pickle.dumps(camera)) and hash(loaded) == hash(camera)
    assert json.dumps(json.loads(path.read_text())).count('"version": 3') == 1
