"""Triangles of every size over their distance, against ray casting in float64 that tries every triangle."""

import numpy as np
import pytest
from scipy.spatial.transform import Rotation

import pinray
from pinray import Camera
from support import shapes
from support.lenses import example_cameras

CAMERAS = example_cameras((96, 72))
TILT = shapes.transform((0.3, -0.2, 0.1), (25, 40, 10))
# A ray may get the answer of one that is this far off: a share of a pixel, plus an angle for float32's rays.
PIXEL_SLACK, ANGLE_SLACK = 1 / 16, 5e-6


def nearest_hits(triangles, origins, directions):
    """Each ray's nearest triangle or -1, its distance, and the cosine of its angle of incidence."""
    nearest, least, cosines = np.full(len(origins), -1), np.full(len(origins), np.inf), np.ones(len(origins))
    for number, (a, b, c) in enumerate(triangles):
        normal = np.cross(b - a, c - a)
        normal /= np.linalg.norm(normal)
        with np.errstate(divide="ignore", invalid="ignore"):
            distance = (a - origins) @ normal / (directions @ normal)
            points = origins + distance[:, None] * directions
            inside = [(points - start) @ np.cross(normal, end - start) >= 0 for start, end in ((a, b), (b, c), (c, a))]
        wins = np.all(inside, axis=0) & (distance > 0) & (distance < least)
        nearest[wins], least[wins], cosines[wins] = number, distance[wins], np.abs(directions[wins] @ normal)
    return nearest, least, cosines


def assert_agrees(frame, triangles, camera, pixels=slice(None)):
    """Check the IDs, distances and positions of some pixels, and return how many of them hit."""
    centers = camera.pixel_centers().reshape(-1, 2)[pixels]

    def cast_at(offset, turn):
        origins, directions = np.broadcast_arrays(*camera.rays(centers + offset))
        directions = directions + turn
        return origins, directions, *nearest_hits(triangles, origins, directions)

    origins, directions, ids, distances, cosines = cast_at(0, 0)
    is_settled = np.ones(len(ids), bool)
    for offset in PIXEL_SLACK * np.array([(1, 1), (1, -1), (-1, 1), (-1, -1)]):
        is_settled &= cast_at(offset, 0)[2] == ids
    for turn in ANGLE_SLACK * np.vstack([np.eye(3), -np.eye(3)]):
        is_settled &= cast_at(0, turn)[2] == ids
    np.testing.assert_array_equal(frame.triangle_id.ravel()[pixels][is_settled], ids[is_settled])

    hit = is_settled & (ids >= 0)
    # At a grazing angle, the rounding of the ray itself moves the hit by more.
    allowed = (distances * np.maximum(1e-5, 1e-6 / cosines))[hit]
    assert (np.abs(frame.distance.ravel()[pixels][hit] - distances[hit]) <= allowed).all()
    if "position" in frame.channels:
        expected = origins[hit] + distances[hit, None] * directions[hit]
        assert (np.linalg.norm(frame.position.reshape(-1, 3)[pixels][hit] - expected, axis=1) <= allowed).all()
    return hit.sum()


def ground(width, height=0.0, length=None):
    """Two triangles that face up. Their shared edge passes over the origin, but their middle does not."""
    corners = np.array([(-0.43, 1, -0.43), (-0.43, 1, 0.57), (0.57, 1, 0.57), (0.57, 1, -0.43)])
    return (corners * (width, height, length or width))[[[0, 1, 2], [0, 2, 3]]]


def tilted(points):
    return np.asarray(points, float) @ TILT[:3, :3].T + TILT[:3, 3]


def mesh_of(triangles, **more):
    return pinray.Mesh(triangles.reshape(-1, 3), np.arange(triangles.size // 3).reshape(-1, 3), **more)


def random_case(rng, ratio):
    """Two triangles that share an edge, `ratio` times as large as their distance from the origin, and a point on them.

    In turn, the point is anywhere inside, by the shared edge, by an outer edge, or by a corner.
    """
    corners = np.array([(-0.5, 0, 0), (0.5, 0, 0), (0, 0.7, 0), (0, -0.7, 0)]) + rng.uniform(-0.2, 0.2, (4, 3)) * (
        1,
        1,
        0,
    )
    corners[:, 1] *= rng.choice([1, 1, 1e-3]) if ratio > 100 else 1
    weights = rng.dirichlet([3, 3, 3]) * [(1, 1, 1), (1, 1, 0), (0, 1, 1), (0, 0, 1)][rng.integers(4)]
    corners = ratio * (corners - weights / weights.sum() @ corners[:3])
    turn = Rotation.random(random_state=rng)
    target = turn.apply((*rng.uniform(-0.7, 0.7, 2), rng.choice([-1, 1])))
    return (turn.apply(corners) + target)[[[0, 1, 2], [1, 0, 3]]], target


@pytest.mark.parametrize("name", ["perspective", "barrel", "EQUIRECTANGULAR", "orthographic"])
@pytest.mark.filterwarnings("ignore:this parallel camera starts inside")
def test_triangles_of_every_size_over_distance_equal_float64_ray_casting(renderer, name):
    rng, hits = np.random.default_rng(5), []
    for ratio in np.logspace(-4 if name == "perspective" else 0, 5, 46):
        triangles, target = random_case(rng, ratio)
        scale, eye = 10 ** rng.uniform(-2, 2), rng.normal(size=3)
        triangles, target = scale * (triangles + eye), scale * (target + eye)
        camera = CAMERAS[name]
        if name == "perspective":
            camera = Camera.perspective((96, 72), vfov=min(80 * ratio, rng.choice([1, 60, 120])))
        elif name == "orthographic":
            camera = Camera.orthographic((96, 72), height=scale / 2)
        camera = camera.look_at(scale * eye, target, up=rng.normal(size=3))

        # Half of the cases reach the world through a transform.
        world_from_mesh = shapes.transform(scale * rng.normal(size=3), rng.uniform(0, 360, 3), rng.uniform(0.5, 2))
        world_from_mesh = world_from_mesh if rng.random() < 0.5 else np.eye(4)
        scene = pinray.Scene()
        scene.add(
            mesh_of((triangles - world_from_mesh[:3, 3]) @ np.linalg.inv(world_from_mesh[:3, :3]).T), world_from_mesh
        )
        frame = renderer.render(scene, camera, ("triangle_id", "distance", "position"))
        hits.append(assert_agrees(frame, triangles, camera))
    assert min(hits) > 0 and np.median(hits) > 1000


@pytest.mark.parametrize(("width", "vfov"), [(40_000, 60), (4_000, 1), (400, 60), (15, 1)])
def test_a_wide_ground_loses_no_pixel_at_1080p(renderer, width, vfov):
    rng, triangles = np.random.default_rng(1), ground(width)
    border = np.ones((1080, 1920), bool)
    border[3:-3, 3:-3] = False
    pixels = np.flatnonzero(border & (np.indices(border.shape).sum(axis=0) % 5 == 0))
    for heading, dip in zip(rng.uniform(0, 2 * np.pi, 4), np.radians([35, 45, 60, 80]), strict=True):
        eye = np.array([rng.normal(), 1.7, rng.normal()])
        ahead = np.cos(dip) * np.cos(heading), -np.sin(dip), np.cos(dip) * np.sin(heading)
        camera = Camera.perspective((1920, 1080), vfov=vfov).look_at(eye, eye + ahead)
        frame = renderer.render(mesh_of(triangles), camera, ("triangle_id", "distance"))
        assert frame.mask.all()
        assert_agrees(frame, triangles, camera, pixels)


def test_the_extra_samples_of_a_wide_ground_all_hit(renderer):
    mesh = mesh_of(ground(40_000), face_colors=[shapes.RED, shapes.BLUE])
    for heading in np.linspace(0, 6, 8):
        camera = Camera.perspective((320, 240), vfov=10).look_at((0, 1.7, 0), (np.cos(heading) / 30, 0, 0.02))
        frame = renderer.render(mesh, camera, ("color", "superpixels"), shading="unlit")
        assert frame.superpixels.any() and (frame.color[..., 3] == 255).all()


@pytest.mark.parametrize("name", ["perspective", "barrel", "orthographic"])
@pytest.mark.parametrize("width", [20, 200, 2_000, 20_000, 150_000])
def test_the_back_of_a_ground_hides_a_sheet_a_millimetre_beneath_it(renderer, name, width):
    scene = pinray.Scene([mesh_of(tilted(ground(width)[:, ::-1])), mesh_of(tilted(ground(9, -1e-3)))])
    camera = CAMERAS[name].look_at(tilted((0.1, 1.5, 0.2)), tilted((0.1, 0, 0.2)), up=TILT[:3, 2])
    assert (renderer.render(scene, camera, "instance_id").instance_id == 0).all()


@pytest.mark.parametrize("name", ["perspective", "barrel", "orthographic"])
@pytest.mark.parametrize("width", [200, 2_000, 150_000])
@pytest.mark.filterwarnings("ignore:this parallel camera starts inside")
def test_huge_twins_show_their_outer_face_out_to_the_horizon(renderer, name, width):
    front = ground(width)
    (a, b, c), (*_, d) = front
    mesh = mesh_of(tilted([(d, b, a), (d, c, b), *front]))  # The twins have the other diagonal.
    for side, ahead in ((1, 0.1), (-1, 0.1), (1, 30), (-1, 30)):
        camera = CAMERAS[name].look_at(tilted((0.3, 1.5 * side, 0)), tilted((0.2, 0, ahead)), up=TILT[:3, 1])
        frame = renderer.render(mesh, camera, "triangle_id")
        assert frame.mask.mean() > 0.3 and ((frame.triangle_id[frame.mask] >= 2) == (side > 0)).all()


@pytest.mark.parametrize("size", [(4, 3), (96, 72)])
@pytest.mark.parametrize(("width", "length"), [(2_000, 2_000), (20_000, 20_000), (3, 20_000)])
def test_a_tilted_ground_or_road_keeps_its_depth(renderer, size, width, length):
    triangles = tilted(ground(width, length=length))
    for ahead in (0, 2):
        camera = Camera.perspective(size, vfov=60).look_at(tilted((0.2, 1.5, 7)), tilted((0.2, 0, 7 + ahead)))
        frame = renderer.render(mesh_of(triangles), camera, ("triangle_id", "distance", "position"))
        assert assert_agrees(frame, triangles, camera) > 0.3 * frame.mask.size


def test_views_near_and_far_from_a_huge_ground_are_the_same_in_a_batch(renderer):
    scene = pinray.Scene([mesh_of(tilted(ground(300))), shapes.box((1, 1, 1))])
    heights = (0.5, 100, 4, 0.7, 200, 5)
    cameras = [CAMERAS["perspective"].look_at(tilted((1, height, 3)), (0, 0, 0)) for height in heights]
    lifted = np.array([shapes.transform((0, lift, 0), (0, 0, 0)) for lift in (0, 96, -50, 0, 0, 0)])
    channels = ("color", "depth", "triangle_id", "position")
    frames = pinray.render_batch(scene, cameras, channels, transforms={0: lifted}, renderer=renderer)
    for camera, transform, frame in zip(cameras, lifted, frames, strict=True):
        scene.set_transform(0, transform)
        alone = renderer.render(scene, camera, channels)
        for name in channels:
            np.testing.assert_array_equal(frame[name], alone[name])
