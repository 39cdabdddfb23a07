"""The manual's recipe for a lidar's sparse depth map, on a sweep that Embree simulates."""

import re
from pathlib import Path

import numpy as np
import pytest
import trimesh

import pinray
from support.oracle import cast
from support.shapes import box, sphere, transform

RECIPES = (Path(__file__).parents[2] / "docs/recipes.md").read_text(encoding="utf-8")


def sparse_depth(*arguments):
    recipe = {"np": np, "pinray": pinray}
    exec(re.search(r"(?s)\ndef sparse_depth.*?\n\n\n", RECIPES)[0], recipe)
    return recipe["sparse_depth"](*arguments)


def street():
    """Cars, poles and bushes between two walls. The lidar is at the origin, with x ahead and z up."""
    scene, random = pinray.Scene(up="z"), np.random.default_rng(1)
    for extents, middle in ((200, 200, 1), (0, 0, -2.23)), ((1, 30, 12), (60, 0, 4)):
        scene.add(box(extents), transform(middle))
    for x in range(6, 50, 5):
        side = random.choice([-1, 1])
        scene.add(box((4, 1.8, 1.5)), transform((x + 2, side * random.uniform(1.5, 6), -0.98), (0, 0, x - 25)))
        scene.add(trimesh.creation.cylinder(0.15, 5), transform((x, -side * random.uniform(1, 8), 0.7)))
        scene.add(sphere(1), transform((x, random.uniform(-9, 9), 0), scale=0.6))
        scene.add(box((5, 1, 12)), transform((x, 12 * side, 4)))
    return scene


@pytest.mark.parametrize(
    ("elevations", "step", "eye", "most_left", "least_kept"),
    [
        (np.linspace(-24.8, 2, 64), 0.18, (0.27, 0.3, -0.2), 0.01, 0.97),
        (np.linspace(-30, 10, 32), 0.33, (0.8, 0, -0.33), 0.09, 0.92),
    ],
    ids=["64 beams", "32 beams"],
)
def test_points_that_the_camera_cannot_see_are_left_out(elevations, step, eye, most_left, least_kept):
    scene, (up, around) = street(), np.radians(np.meshgrid(elevations, np.arange(-60, 60, step)))
    beams = np.stack([np.cos(around), np.sin(around), np.tan(up)], axis=-1).reshape(-1, 3)
    sweep = cast(scene, pinray.Camera.from_rays(beams))
    true = sweep.position[sweep.mask]
    points = true * (1 + np.random.default_rng(0).normal(0, 0.02, len(true)) / sweep.distance[sweep.mask])[:, None]

    camera = pinray.Camera.perspective((1242, 375), hfov=80).look_along(eye, (1, 0, 0), (0, 0, 1))
    sight = cast(scene, pinray.Camera.from_rays(true - eye).look_along(eye, (0, 0, -1)))
    is_hidden = sight.mask & (sight.distance < np.linalg.norm(true - eye, axis=1) - 0.05)
    plain = pinray.render(pinray.PointCloud(points, radius=0), camera, "point_id")
    before = plain.point_id[plain.mask]

    depth, rows = sparse_depth(points, camera, np.diff(elevations)[0])
    after = rows[depth > 0]
    assert is_hidden[before].sum() > 150
    assert is_hidden[after].sum() < most_left * is_hidden[before].sum()
    assert (~is_hidden[after]).sum() > least_kept * (~is_hidden[before]).sum()
    assert np.allclose(depth[depth > 0], points[after, 0] - eye[0], rtol=1e-5) and (rows[depth == 0] == -1).all()


def test_beams_with_no_return_keep_their_rows():
    points = np.array([[np.nan] * 3, (0, 0, 0), (0, 0, -5)])
    with pytest.warns(pinray.PinrayWarning, match="NaN"):
        depth, rows = sparse_depth(points, pinray.Camera.perspective((9, 9)).translate(right=0.1), 0.4)
    assert rows[depth > 0].tolist() == [2] and depth.max() == pytest.approx(5)
