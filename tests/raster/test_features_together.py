"""Seeded mixtures of every feature: the geometry channels still equal the ray caster's."""

import numpy as np
import pytest

import pinray
from support import shapes
from support.lenses import lens_cameras, linear_cameras, sampled_cameras
from support.oracle import GEOMETRY, assert_exact, cast

SIZE = (120, 90)
FAMILIES = [list(family(SIZE).values()) for family in (linear_cameras, lens_cameras, sampled_cameras)]
EXTRA_CHANNELS = [("color",), ("radiance", "normal", "position"), ("color", "superpixels", "depth", "barycentric")]


@pytest.fixture(scope="module")
def tiling():
    with pinray.Renderer(tile_size=70) as renderer:
        yield renderer


def random_scene(random):
    scene = pinray.Scene([shapes.floor()], lights=[pinray.DirectionalLight((1, -2, -1))] * int(random.random() < 0.25))
    modes = random.choice(["opaque", "mask", "blend"], 2)
    for _ in range(random.integers(2, 7)):
        ball = shapes.bumpy_sphere(2)
        materials = [pinray.Material((*random.random(3), a), alpha_mode=random.choice(modes)) for a in (0.3, 0.8)]
        mesh = pinray.Mesh(ball.vertices, ball.faces, material=materials, face_material=random.integers(2, size=320))
        scale = random.uniform(0.3, 0.8, 3) * random.choice([-1, 1], 3)
        place = shapes.transform(random.uniform(-1, 1, 3), random.normal(size=3) * 60, scale)
        number = scene.add(mesh, place)
        scene.set_visible(number, random.random() < 0.9)
        if random.random() < 0.1:
            scene.set_motion(number, place, shapes.transform((0.2, 0, 0), (0, 20, 0)) @ place)
    return scene


def solid_faces(instance):
    solid = np.array([m.alpha_mode == "opaque" or m.base_color[3] >= 0.5 for m in instance.mesh.materials])
    return solid[instance.mesh.face_material]


@pytest.mark.parametrize("seed", range(36))
def test_geometry_is_exact_whatever_else_is_on(renderer, tiling, seed):
    random = np.random.default_rng(seed)

    def pick(options):
        return options[random.integers(len(options))]

    scene = random_scene(random)
    camera = pick(FAMILIES[seed % 3]).look_at((2.4, 1, 1.3) + random.normal(size=3) * 0.3, (0, 0, 0))
    if random.random() < 0.3:
        camera = camera.focused(2.5, aperture=0.1, blades=pick([0, 5]))
    if random.random() < 0.3:
        camera = camera.moving(camera.pan(4).translate(right=0.1))
    frame = pick([renderer, tiling]).render(
        scene,
        camera,
        (*GEOMETRY, *pick(EXTRA_CHANNELS)),
        shading=pick(["lit", "unlit", "unlit"]),
        antialias=pick([False, True, True, pinray.Antialias(4, uniform=True)]),
        samples=3,
        seed=seed,
    )
    assert_exact(frame, cast(scene, camera, keep=solid_faces))
    shown = frame.color[..., 3] if "color" in frame.channels else frame.radiance.sum(axis=-1)
    assert np.isfinite(shown).all() and (shown[frame.mask] > 0).mean() > 0.9  # Blur can empty an edge pixel.
