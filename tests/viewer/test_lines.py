"""World lines through any lens, and the wire models of cameras."""

import numpy as np
import pytest
from numpy.testing import assert_allclose

from pinray import Camera
from pinray.viewer.frusta import frusta
from pinray.viewer.lines import traced

SIZE = (400, 200)
CAMERAS = {
    "perspective": Camera.perspective(SIZE, 90),
    "oblique": Camera.cabinet(SIZE, 3),
    "barrel": Camera.from_colmap("RADIAL", (240, 200, 100, -0.28, 0.07), SIZE),
    "fisheye": Camera.fisheye(SIZE, 300),
    "panorama": Camera.equirectangular(SIZE),
    "magnified": Camera.perspective(SIZE, 90).magnified((220, 90), 40, 3),
}
LINES = np.array([[(-3, 0.3, -2), (3, 0.1, -1.5)], [(0.3, -0.2, -5), (0.5, -0.3, 4)], [(-2, 0.5, 1), (1.7, 0.4, 1.1)]])


def distances_to_segments(points, segments):
    start, along = segments[:, 0], segments[:, 1] - segments[:, 0]
    share = np.clip(((points[:, None] - start) * along).sum(-1) / ((along * along).sum(-1) + 1e-30), 0, 1)
    return np.linalg.norm(points[:, None] - start - share[..., None] * along, axis=-1).min(axis=1)


@pytest.mark.parametrize("name", CAMERAS)
def test_traced_lines_are_the_images_of_the_lines_and_nothing_else(name):
    camera = CAMERAS[name]
    pieces = traced(camera, LINES)
    truth = camera.project(np.linspace(LINES[:, 0], LINES[:, 1], 500).reshape(-1, 3))
    inside = truth[((truth > 3) & (truth < np.subtract(SIZE, 3))).all(axis=1)]
    assert distances_to_segments(inside, pieces[..., :2]).max() < 0.6

    # Halfway along each piece is on a line: none jumps across the panorama's seam.
    middles = pieces.mean(axis=1)
    origins, directions = camera.rays(middles[:, :2])
    assert distances_to_segments(origins + directions * middles[:, 2:], LINES).max() < 0.05
    origins, directions = camera.rays(pieces[:, 0, :2])
    assert distances_to_segments(origins + directions * pieces[:, 0, 2:], LINES).max() < 1e-6


@pytest.mark.parametrize("name", ["perspective", "oblique", "barrel"])
def test_a_frustums_rim_is_the_images_border(name):
    camera = CAMERAS[name].look_at((5, 2, 1), (0, 0, 0))
    (segments,) = frusta([camera], 0.5)
    points = segments.reshape(-1, 3)
    rim = camera.project(points[np.isclose((points - camera.center) @ camera.view_direction, 0.5)])
    on_border = (np.isclose(rim, 0, atol=1e-6) | np.isclose(rim, SIZE)).any(axis=1)
    for corner in (0, 0), (400, 0), (400, 200), (0, 200):
        assert np.abs(rim - corner).sum(axis=1).min() < 1e-6
    assert (rim[~on_border, 1] < 5).all() and rim[:, 1].min() < -10  # the roof


def test_a_lens_with_no_rays_in_its_corners_is_outlined_where_they_end():
    # r(1 - r²/3) folds over at r = 1, which is 45° off the axis.
    (segments,) = frusta([Camera.from_colmap("SIMPLE_RADIAL", (100, 200, 100, -1 / 3), SIZE)], 1.0)
    assert_allclose(np.linalg.norm(segments[:48, 0, :2], axis=1), 1, atol=0.03)
