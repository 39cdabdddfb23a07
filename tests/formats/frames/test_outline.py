import numpy as np
from scipy.ndimage import binary_erosion

import pinray
from pinray.formats.frames.outline import OUTLINE_CHANNELS, outline
from support.points import grid
from support.shapes import floor, onlooker, square


def lines(renderer, mesh, camera):
    return outline(renderer.render(mesh, camera, OUTLINE_CHANNELS))


def test_a_step_within_one_mesh_is_drawn_on_its_near_side(renderer):
    near, far = square(0.25, z=-1), square(9, z=-1.1)
    mesh = pinray.Mesh(np.vstack([near.vertices, far.vertices]), np.vstack([near.faces, far.faces + 4]))
    wanted = np.zeros((32, 32), bool)
    wanted[12:20, 12:20] = True
    wanted[13:19, 13:19] = False
    assert np.array_equal(lines(renderer, mesh, pinray.Camera.perspective((32, 32), 90)), wanted)


def test_a_crease_is_drawn(renderer):
    vertices = [(x, y, -1 - abs(x)) for x in (-9, 0, 9) for y in (-20, 20)]
    roof = pinray.Mesh(vertices, [(0, 2, 1), (1, 2, 3), (2, 4, 3), (3, 4, 5)])
    rows, columns = np.nonzero(lines(renderer, roof, pinray.Camera.perspective((32, 24))))
    assert rows.tolist() == list(range(24))
    assert set(columns) <= {15, 16}


def test_a_floor_at_a_grazing_angle_has_only_its_horizon(renderer):
    assert lines(renderer, floor(1000), onlooker((32, 24))).sum() == 32


def test_a_slope_of_discs_is_no_step_but_its_edge_against_another_is(renderer):
    slope, camera = grid(60) @ [[1, 0, 0.7], [0, 1, 0], [0, 0, 0]], pinray.Camera.perspective((48, 48), 40)
    wall = slope * 2 - (0, 0, 3)
    assert not lines(renderer, pinray.PointCloud(wall), camera).any()
    cloud = pinray.PointCloud(np.vstack([wall, slope * 0.15 - (0, 0, 1.5)]), radius=np.repeat([0.08, 0.006], 3600))
    frame = renderer.render(cloud, camera, OUTLINE_CHANNELS)
    is_near = frame.point_id >= 3600
    assert np.array_equal(outline(frame), is_near & ~binary_erosion(is_near))
