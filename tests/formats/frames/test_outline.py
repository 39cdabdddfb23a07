import numpy as np

import pinray
from pinray.formats.frames.outline import OUTLINE_CHANNELS, outline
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
