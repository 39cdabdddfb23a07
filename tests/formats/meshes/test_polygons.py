import numpy as np
import pytest
from scipy.spatial.transform import Rotation

import pinray
from support.mesh_files import area_vectors, mesh_of, written

DART = [[0, 0], [2, 1], [4, 0], [2, 4]]
COMB = [[0, 0], [5, 0], [5, 3], [4, 3], [4, 1], [3, 1], [3, 3], [2, 3], [2, 1], [1, 1], [1, 3], [0, 3]]
KEYHOLE = [[0, 0], [4, 0], [4, 4], [0, 4], [0, 0], [1, 1], [1, 3], [3, 3], [3, 1], [1, 1]]
STRAIGHT_CORNERS = [[0, 0], [1, 0], [2, 0], [2, 1], [1, 1], [1, 2], [0, 2], [0, 1]]


def load_polygons(path, polygons):
    text = "".join(
        "".join(f"v {x} {y} {z}\n" for x, y, z in points.tolist()) + f"f {' '.join(map(str, range(-len(points), 0)))}\n"
        for points in polygons
    )
    return mesh_of(written(path / "model.obj", text))


def star(rng, size):
    angles = (np.arange(size) + rng.uniform(0, 0.9, size)) * 2 * np.pi / size
    return np.column_stack([np.cos(angles), np.sin(angles)]) * rng.uniform(0.1, 1, (size, 1))


def test_triangles_tile_each_polygon_and_keep_its_winding(tmp_path):
    rng = np.random.default_rng(1)
    outlines = [np.roll(shape, i, 0) for shape in (DART, COMB, KEYHOLE, STRAIGHT_CORNERS) for i in range(len(shape))]
    outlines += [star(rng, size) for size in rng.integers(4, 30, 200)]
    turns = Rotation.from_quat(rng.normal(size=(len(outlines), 4))).as_matrix()
    mesh = load_polygons(tmp_path, [flat @ turn[:, :2].T + 100 for flat, turn in zip(outlines, turns, strict=True)])

    assert (np.diff(mesh.source_face) >= 0).all()
    areas = np.einsum("ti,ti->t", area_vectors(mesh), turns[mesh.source_face, :, 2])
    shoelace = [np.sum(x * np.roll(y, -1) - y * np.roll(x, -1)) / 2 for x, y in map(np.transpose, outlines)]
    assert areas.min() > -1e-9
    assert np.bincount(mesh.source_face, areas) == pytest.approx(np.array(shoelace))


def test_a_polygon_with_no_area_keeps_its_face(tmp_path):
    assert load_polygons(tmp_path, [np.outer([0, 2, 1, 4, 3], [1, 1, 1])]).source_face.tolist() == [0, 0, 0]


def test_an_enormous_concave_polygon_is_refused(tmp_path):
    points = np.pad(star(np.random.default_rng(0), 20_001), ((0, 0), (0, 1)))
    with pytest.raises(pinray.LimitError, match="line 20002: a concave polygon has 20,001 corners"):
        load_polygons(tmp_path, [points])
