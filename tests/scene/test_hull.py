import numpy as np
import pytest
import trimesh

from pinray import Camera, Mesh, Scene

SIZE = (200, 200)
CAMERAS = {
    "perspective": Camera.perspective(SIZE, hfov=50),
    "orthographic": Camera.orthographic(SIZE),
    "fisheye": Camera.fisheye(SIZE, hfov=100),
}


def ball(subdivisions):
    sphere = trimesh.creation.icosphere(subdivisions)
    return Mesh(sphere.vertices, sphere.faces)


def reach(camera, subject, points):
    """How far the points get from the middle of the fitted image: 1 is the margin."""
    fitted = camera.look_at((3, 2, 4), (0, 0, 0)).fit(subject, margin=0.1)
    return np.abs(fitted.project(points) / SIZE - 0.5).max() / 0.4


@pytest.mark.parametrize("name", CAMERAS)
@pytest.mark.parametrize("subdivisions", [2, 6])
def test_a_ball_fills_the_image(name, subdivisions):
    mesh = ball(subdivisions)
    assert 0.97 < reach(CAMERAS[name], mesh, mesh.vertices) <= 1 + 1e-9


@pytest.mark.parametrize("count", [3, 3000])
def test_visible_instances_are_framed_where_they_stand(count):
    mesh, scene, rng = ball(1), Scene(), np.random.default_rng(0)
    places = np.tile(np.eye(4), (count, 1, 1))
    places[:, :3, :3], places[:, :3, 3] = rng.normal(0, 0.02, (count, 3, 3)), rng.normal((5e5, 5e6, 0), 1, (count, 3))
    for place in places:
        scene.add(mesh, place)
    scene.set_visible(scene.add(mesh), False)
    points = np.concatenate([trimesh.transform_points(mesh.vertices, place) for place in places])
    assert 0.95 < reach(CAMERAS["perspective"], scene, points) <= 1 + 1e-6


def test_edges_that_a_lens_bends_stay_in_the_image():
    corners = np.array([[-1, -1, 0], [1, -1, 0], [1, 1, 0], [-1, 1, 0], [50, 50, 50]])
    fitted = Camera.fisheye(SIZE, hfov=170).fit(Mesh(corners, [[0, 1, 2], [0, 2, 3]]), margin=0.1)
    assert fitted.project([1, 0, 0])[0] == pytest.approx(180, abs=1)


def test_a_list_of_meshes_is_framed_as_render_takes_it():
    first = ball(1)
    second = Mesh(first.vertices + 3, first.faces)
    points = np.concatenate([first.vertices, second.vertices])
    assert reach(CAMERAS["perspective"], [first, second], points) == pytest.approx(1)
