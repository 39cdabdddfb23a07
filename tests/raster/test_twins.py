"""Faces stored twice, back to back, and culling by the side that is seen."""

import numpy as np
import pytest

import pinray
from support import shapes
from support.lenses import example_cameras
from support.oracle import GEOMETRY, assert_exact, cast

CAMERAS = example_cameras((160, 120))
SOME = [
    "perspective",
    "mirrored",
    "orthographic",
    "oblique",
    "barrel",
    "EQUIRECTANGULAR",
    "parallel magnified",
    "scattered",
]
each_camera = pytest.mark.parametrize("camera", [CAMERAS[name] for name in SOME], ids=SOME)
TILT = shapes.transform((0.3, -0.2, 0.1), (25, 40, 10), 0.9)


def two_sided_sheet(cells, other_diagonal, twins_first):
    """A tilted square of cells × cells quads, typed to six decimals. Its front is red, and its twins are blue."""
    x, y = np.meshgrid(*[np.linspace(-1, 1, cells + 1)] * 2)
    vertices = (np.stack([x, y, 0 * x, 1 + 0 * x], -1).reshape(-1, 4) @ TILT[:3].T).round(6)
    corner = np.arange(len(vertices)).reshape(x.shape)[:-1, :-1].reshape(-1, 1, 1)
    a, b, c, d = 0, 1, cells + 2, cells + 1
    front = (corner + np.array([[a, b, c], [a, c, d]])).reshape(-1, 3)
    back = (corner + np.array([[d, b, a], [d, c, b]])).reshape(-1, 3) if other_diagonal else front[:, ::-1]
    order = slice(None, None, -1 if twins_first else 1)
    colors = np.repeat([shapes.RED, shapes.BLUE][order], len(front), axis=0)
    return pinray.Mesh(vertices, np.concatenate([front, back][order]), face_colors=colors)


@each_camera
@pytest.mark.parametrize("cells", [1, 3, 40])
@pytest.mark.parametrize("other_diagonal", [False, True])
def test_the_twin_that_faces_the_eye_is_hit(renderer, camera, cells, other_diagonal):
    for side, height in ((1, 1.5), (-1, 1.5), (1, 0.2), (-1, 0.2)):
        sheet = two_sided_sheet(cells, other_diagonal, twins_first=side > 0)
        posed = camera.look_at((TILT @ (1.4, 0.5, side * height, 1))[:3], TILT[:3, 3], up=TILT[:3, 2])
        frame = renderer.render(sheet, posed, ("normal", "triangle_id"))
        assert frame.mask.sum() > 15
        assert ((frame.normal * posed.rays()[1]).sum(axis=-1)[frame.mask] < 0).all()


@pytest.mark.parametrize("name", ["perspective", "barrel"])
@pytest.mark.parametrize("cells", [1, 40])
def test_colour_and_its_extra_samples_come_from_the_same_twin(renderer, name, cells):
    camera = CAMERAS[name].look_at((TILT @ (0.4, 0.5, 2.5, 1))[:3], TILT[:3, 3])
    radiance = renderer.render(two_sided_sheet(cells, True, True), camera, "radiance", shading="unlit").radiance
    assert radiance[..., 0].sum() > 500 and not radiance[..., 2].any()


@pytest.mark.parametrize("name", ["perspective", "barrel"])
def test_a_blended_sheet_and_its_twin_are_one_layer(renderer, name):
    sheet = two_sided_sheet(3, True, True)
    glass = pinray.Material((1.0, 1.0, 1.0, 0.4), alpha_mode="blend")
    camera = CAMERAS[name].look_at((TILT @ (0.4, 0.5, 2.5, 1))[:3], TILT[:3, 3])
    mesh = pinray.Mesh(sheet.vertices, sheet.faces, face_colors=sheet.face_colors, material=glass)
    radiance = renderer.render(mesh, camera, "radiance", shading="unlit", antialias=False).radiance
    np.testing.assert_allclose(np.unique(radiance.reshape(-1, 3).round(4), axis=0), [[0, 0, 0], [0.4, 0, 0]], atol=1e-4)


@pytest.mark.parametrize("name", ["perspective", "orthographic", "barrel"])
def test_a_back_face_keeps_its_depth_and_hides_a_front_face_just_behind_it(renderer, name):
    near = shapes.square(9, -2)
    scene = [pinray.Mesh(near.vertices, near.faces[:, ::-1]), shapes.square(9, -2.0001)]
    frame = renderer.render(scene, CAMERAS[name], ("depth", "instance_id"))
    assert (frame.instance_id == 0).all()
    np.testing.assert_allclose(frame.depth, 2, rtol=3e-7)


@each_camera
@pytest.mark.parametrize("mirror", [1, -1])
def test_culling_backs_leaves_only_the_faces_that_turn_their_front_to_the_eye(renderer, camera, mirror):
    ball = shapes.bumpy_sphere(3)
    scene = pinray.Scene()
    scene.add(pinray.Mesh(ball.vertices, ball.faces[:, ::-1]), shapes.transform(scale=(mirror, 1, 1)))
    posed = camera.look_at((1.9, 0.7, 0.8), (0, 0, 0))
    a, b, c = (ball.vertices * (mirror, 1, 1))[ball.faces[:, ::-1]].swapaxes(0, 1)
    onward = posed.rays()[1].reshape(-1, 3)[0] if posed.is_parallel else a - posed.center
    fronts = (np.cross(b - a, c - a) * mirror * onward).sum(axis=1) < 0
    assert_exact(renderer.render(scene, posed, GEOMETRY, cull="back"), cast(scene, posed, keep=lambda _: fronts))
