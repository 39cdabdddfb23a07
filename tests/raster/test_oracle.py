"""The oracles themselves: they fail for one wrong sample, and pass only what rounding can explain."""

from types import SimpleNamespace

import numpy as np
import pytest

import pinray
from support import shapes
from support.oracle import GEOMETRY, ROUNDING, SUBPIXEL, assert_exact, cast
from support.points import assert_is_nearest, z_buffer

# One unit is one pixel, and the ray of row r and column c is at x = c − 49.5 and y = 49.5 − r.
FLAT = pinray.Camera.orthographic((100, 100), height=100)
RAY_TESTED = FLAT.sampled(FLAT.pixel_centers())
WALL = shapes.square(60, -2, center=(3.3, 0))


def frame_of(truth, sample=None, **changes):
    """The true frame in float32, with some channels changed at one sample."""
    frame = SimpleNamespace(**{name: getattr(truth, name).copy() for name in GEOMETRY})
    frame.distance = frame.distance.astype(np.float32)
    for name, value in changes.items():
        getattr(frame, name)[sample] = value
    return frame


def as_the_wall(truth, sample):
    behind = cast(pinray.Scene(WALL), FLAT)
    return frame_of(truth, sample, instance_id=0, triangle_id=behind.triangle_id[sample], distance=2)


@pytest.fixture(scope="module")
def ball():
    return cast(shapes.sphere_over_floor(), shapes.onlooker().tilt(12))


def test_the_true_frame_passes(ball):
    assert_exact(frame_of(ball), ball)


@pytest.mark.parametrize("factor", [100, 1 + 1e-5, 1 - 1e-5, 0, np.nan, np.inf])
def test_one_wrong_distance_fails(ball, factor):
    assert ball.instance_id[180, 160] == 0
    with pytest.raises(AssertionError, match=r"1 distances are wrong, the first at \[180 160\]"):
        assert_exact(frame_of(ball, (180, 160), distance=ball.distance[180, 160] * factor), ball)


def test_a_distance_where_nothing_is_hit_fails(ball):
    assert not ball.mask[0, 0]
    with pytest.raises(AssertionError, match="distances are wrong"):
        assert_exact(frame_of(ball, (0, 0), distance=1), ball)


def test_one_wrong_id_fails(ball):
    own = ball.triangle_id[180, 160]
    neighbour = next(each for each in ball.triangle_id[180, 160:] if each != own)
    for sample, changes, words in [
        ((180, 160), {"triangle_id": neighbour}, "its ray misses"),
        ((180, 160), {"instance_id": 1}, "its ray misses"),
        ((180, 160), {"triangle_id": -1}, "its ray misses"),
        ((180, 160), {"triangle_id": -1, "instance_id": -1, "distance": 0}, "behind a nearer surface"),
        ((0, 0), {"triangle_id": own, "instance_id": 0, "distance": 3}, "its ray misses"),
    ]:
        with pytest.raises(AssertionError, match=words):
            assert_exact(frame_of(ball, sample, **changes), ball)


@pytest.mark.parametrize(
    ("camera", "slack"), [(FLAT, SUBPIXEL), (RAY_TESTED, ROUNDING * 15)], ids=["snapped", "ray-tested"]
)
def test_an_id_may_differ_only_within_the_slack_of_an_edge(camera, slack):
    """The square's farthest corner is 15 from the camera, and its right edge passes the sample at (45, 60)."""

    def check(overlap):
        covered, clear = (
            cast(pinray.Scene([WALL, shapes.square(10.5 + each)]), camera) for each in (overlap, -overlap)
        )
        assert (covered.instance_id[45, 60], clear.instance_id[45, 60]) == (1, 0)
        yield covered, as_the_wall(covered, (45, 60))
        yield clear, frame_of(clear, (45, 60), instance_id=1, triangle_id=0, distance=1)

    for truth, frame in check(0.8 * slack):
        assert_exact(frame, truth)
        assert truth.passes_an_edge(~truth.agrees_with(frame)).tolist() == [True]
    for truth, frame in check(1.2 * slack):
        with pytest.raises(AssertionError, match=r"its ray misses|behind a nearer surface"):
            assert_exact(frame, truth)
        assert truth.passes_an_edge(~truth.agrees_with(frame)).tolist() == [False]


def test_on_a_shared_edge_either_neighbour_passes_but_a_crack_fails():
    truth, on_diagonal = cast(pinray.Scene([WALL, shapes.square(10)]), FLAT), (45, 54)
    for triangle_id in 0, 1:
        assert_exact(frame_of(truth, on_diagonal, triangle_id=triangle_id), truth)
    with pytest.raises(AssertionError, match="wrong distance"):
        assert_exact(frame_of(truth, on_diagonal, triangle_id=1 - truth.triangle_id[on_diagonal], distance=2), truth)
    with pytest.raises(AssertionError, match="behind a nearer surface"):
        assert_exact(as_the_wall(truth, on_diagonal), truth)


def test_a_ray_that_slips_past_an_edge_must_stop_at_the_next_surface():
    truth = cast(pinray.Scene([WALL, shapes.square(10.501), shapes.square(20, -1.5)]), FLAT)
    assert_exact(frame_of(truth, (45, 60), instance_id=2, triangle_id=0, distance=1.5), truth)
    with pytest.raises(AssertionError, match="behind a nearer surface"):
        assert_exact(as_the_wall(truth, (45, 60)), truth)


def test_coincident_faces_are_ties_and_parted_ones_are_not():
    tied, parted = (cast(pinray.Scene([shapes.square(10), shapes.square(10, z)]), FLAT) for z in (-1, -1.0001))
    assert_exact(frame_of(tied, (45, 58), instance_id=1 - tied.instance_id[45, 58]), tied)
    with pytest.raises(AssertionError, match="behind a nearer surface"):
        assert_exact(frame_of(parted, (45, 58), instance_id=1, distance=1.0001), parted)


@pytest.mark.parametrize(("radius", "x", "slack"), [(1.0, 1.5, ROUNDING * 1.87), (0, 1.0, ROUNDING * 100)])
def test_a_points_id_may_differ_only_within_rounding_of_its_rim(radius, x, slack):
    """With its centre at `x`, the first point just reaches the sample at (49, 50). The second lies behind it."""

    def check(shift, shown):
        points, radii = np.array([(x + shift * slack, 0.5, -1), (0, 0, -5)]), np.array([radius, 9])
        point_id = z_buffer(points, radii, FLAT)[0]
        assert point_id[49, 50] == (shift > 0)
        point_id[49, 50] = shown
        assert_is_nearest(point_id, points, radii, FLAT)

    check(0.8, shown=0)
    check(-0.8, shown=1)
    for shift, shown, words in (1.2, 0, "which it misses"), (-1.2, 1, "behind 0"), (9, -1, "behind 1"):
        with pytest.raises(AssertionError, match=words):
            check(shift, shown)
