"""`Frame.to_cloud`, against the closed form of a wall."""

import numpy as np
import pytest

import pinray
from support.lenses import example_cameras
from support.moving import lidar_directions
from support.shapes import square, unlit

CAMERAS = example_cameras((48, 32)) | {"lidar": pinray.Camera.from_rays(lidar_directions(16, 90))}
WALL = square(half=0.6, z=-1.5, material=unlit((200, 90, 30)))


@pytest.mark.parametrize("channel", ["position", "distance", "depth"])
@pytest.mark.parametrize("name", ["perspective", "oblique", "OPENCV_FISHEYE", "EQUIRECTANGULAR", "lidar"])
def test_each_hit_becomes_a_point_with_its_colour_normal_and_ids(name, channel):
    frame = pinray.render(
        WALL, CAMERAS[name], (channel, "color", "normal", "triangle_id", "instance_id"), antialias=False
    )
    cloud = frame.to_cloud()
    origins, directions = (np.broadcast_to(each, (*frame.mask.shape, 3))[frame.mask] for each in frame.camera.rays())
    wanted = origins + directions * (-1.5 - origins[:, 2:]) / directions[:, 2:]
    assert cloud.points == pytest.approx(wanted, abs=1e-4)
    assert (cloud.colors[:, :3] == (200, 90, 30)).all()
    assert cloud.normals == pytest.approx(np.tile((0, 0, 1), (len(wanted), 1)))
    assert list(cloud.vertex_attributes) == ["triangle_id", "instance_id"]
    is_clear = np.abs(wanted[:, 1] - wanted[:, 0]) > 1e-3
    assert np.array_equal(cloud.vertex_attributes["triangle_id"][is_clear], (wanted[:, 1] > wanted[:, 0])[is_clear])


@pytest.mark.parametrize("channel", ["position", "distance", "depth"])
def test_a_moving_lidars_points_lie_on_the_wall_and_are_saved_with_their_ids(channel, tmp_path):
    start = CAMERAS["lidar"]
    sweep = pinray.render(
        WALL, start.moving(to=start.translate(forward=0.5), readout="columns"), (channel, "triangle_id")
    )
    pinray.save(sweep.to_cloud(), tmp_path / "sweep.ply")
    cloud = pinray.load(tmp_path / "sweep.ply").instances[0].mesh
    assert cloud.points[:, 2] == pytest.approx(-1.5, abs=1e-4)
    assert np.array_equal(cloud.vertex_attributes["triangle_id"], sweep.triangle_id[sweep.mask])


def test_saving_a_frame_as_a_ply_points_to_it(tmp_path):
    with pytest.raises(pinray.InputError, match=r"use pinray.save\(frame.to_cloud\(\), path\)"):
        pinray.render(WALL, CAMERAS["perspective"]).save(tmp_path / "view.ply")


def test_it_needs_a_length_and_a_hit():
    with pytest.raises(pinray.InputError, match="needs the position, distance or depth"):
        pinray.render(WALL, CAMERAS["perspective"], "color").to_cloud()
    with pytest.raises(pinray.InputError, match="every ray of this frame misses"):
        pinray.render(WALL, CAMERAS["perspective"].pan(180)).to_cloud()
