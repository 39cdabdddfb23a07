import numpy as np
import pytest

import pinray
from support.oracle import cast
from support.shapes import onlooker, sphere_over_floor, square


def test_a_sidestep_gives_the_disparity_and_the_band_behind_the_near_square(renderer):
    scene = pinray.Scene([square(0.25, z=-1), square(9, z=-2)])
    camera = pinray.Camera.perspective((64, 48), hfov=90)
    flow, occluded = pinray.optical_flow(scene, camera, camera.translate(right=0.25), renderer=renderer)

    wanted = np.full((48, 64, 2), (-4.0, 0.0))
    wanted[16:32, 24:40, 0] = -8
    hidden = np.zeros((48, 64), bool)
    hidden[:, :4] = hidden[16:32, 20:24] = True
    assert np.abs(flow - wanted).max() < 1e-4
    assert np.array_equal(occluded, hidden)


@pytest.mark.parametrize("lens", [pinray.Camera.fisheye((80, 60), 100), pinray.Camera.orthographic((80, 60), 5)])
def test_occlusion_is_the_ray_casters_through_any_lens(lens, renderer):
    scene, first, second = sphere_over_floor(2), onlooker((80, 60)), lens.look_at((-1, 3, 4), (0, 0, 0))
    flow, occluded = pinray.optical_flow(scene, first, second, renderer=renderer)

    there = cast(scene, first)
    uv = second.project(there.position)
    back = cast(scene, second.sampled(uv.reshape(-1, 2))).position.reshape(there.position.shape)
    seen = ((uv >= 0) & (uv <= (80, 60))).all(-1) & (np.linalg.norm(back - there.position, axis=-1) < 1e-4)
    assert 0.1 < occluded.mean() < 0.6
    assert (occluded == (there.mask & ~seen)).mean() >= 0.999
    assert np.isclose(flow, uv - first.pixel_centers(), rtol=1e-4, atol=1e-3, equal_nan=True).mean() >= 0.999


def test_the_second_cameras_far_plane_is_a_plane(renderer):
    camera = pinray.Camera.perspective((8, 6), hfov=90)
    assert not pinray.optical_flow(square(9), camera, camera.clipped(far=1.01), renderer=renderer).occluded.any()
    assert pinray.optical_flow(square(9), camera, camera.clipped(near=1.01), renderer=renderer).occluded.all()


def test_a_camera_that_sees_none_of_it(renderer):
    camera = pinray.Camera.perspective((8, 6))
    flow, occluded = pinray.optical_flow(square(), camera, camera.pan(180), renderer=renderer)
    assert np.isnan(flow).all()
    assert occluded.all()
