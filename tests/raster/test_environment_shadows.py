"""The environment's soft shadows, against form factors."""

import numpy as np
import pytest
from numpy.testing import assert_allclose, assert_array_equal

import pinray
from pinray import Camera, Environment, Material
from support import light, shapes

WHITE_SKY = Environment.from_image(np.ones((1, 2)), shadows=True)
MATT = Material(roughness=1)
FLOOR = shapes.floor(20, 0, material=MATT)
ROOF = shapes.floor(1, 1, material=MATT)
# It stands under the roof, and looks down at the floor.
BELOW = Camera.orthographic((24, 24), height=5).look_at((0, 0.1, 0), (0, 0, 0), up=(0, 0, -1))


def of_roof(points):
    """The form factor from points of the floor to the roof: the sum over four rectangles with a corner overhead."""

    def corner(a, b):
        p, q = np.hypot(a, 1), np.hypot(b, 1)
        return (a / p * np.arctan(b / p) + b / q * np.arctan(a / q)) / (2 * np.pi)

    return sum(corner(1 + i * points[..., 0], 1 + j * points[..., 2]) for i in (-1, 1) for j in (-1, 1))


def shadowed(renderer, meshes, environment=WHITE_SKY, camera=BELOW, samples=64, **options):
    scene = meshes if isinstance(meshes, pinray.Scene) else pinray.Scene(meshes, environment=environment)
    return renderer.render(scene, camera, ("radiance", "position"), antialias=False, samples=samples, **options)


def assert_matches(radiance, expected, noise=0.04):
    """Each pixel is a mean of yes-or-no rays, so it has noise. The mean of all the pixels has next to none."""
    errors = radiance - expected
    assert abs(errors.mean()) < 0.004 and errors.std() < noise


def test_a_roof_hides_its_form_factor_and_more_samples_leave_less_noise(renderer):
    for samples, noise in (16, 0.09), (256, 0.015):
        frame = shadowed(renderer, [FLOOR, ROOF], samples=samples)
        assert_matches(frame.radiance[..., 0], 1 - of_roof(frame.position), noise)


@pytest.mark.parametrize("kind", ["mesh", "point"])
def test_a_ball_hides_its_form_factor(renderer, kind):
    center = np.array([0, 1.2, 0])
    mesh = pinray.Mesh(shapes.sphere(4).vertices * 0.8 + center, shapes.sphere(4).faces)
    frame = shadowed(renderer, [FLOOR, mesh if kind == "mesh" else pinray.PointCloud([center], radius=0.8)])
    assert_matches(frame.radiance[..., 0], 1 - 0.8**2 * 1.2 / np.linalg.norm(frame.position - center, axis=-1) ** 3)


@pytest.mark.parametrize(("scale", "offset"), [(1e-4, 0), (1e3, 0), (1, 5e6)], ids=["tiny", "huge", "on a map"])
def test_it_holds_at_any_scale_and_place_and_through_a_bent_lens(renderer, scale, offset):
    scene = pinray.Scene(environment=WHITE_SKY)
    for mesh in shapes.floor(1e4, 0, material=MATT), ROOF:
        scene.add(mesh, shapes.transform((offset, 0, offset), (0, 0, 0), scale))
    origin = np.array([offset, 0, offset])
    camera = Camera.fisheye((24, 24), 110).look_at((offset, 0.9 * scale, offset), origin, up=(0, 0, -1))
    frame = shadowed(renderer, scene, camera=camera)
    assert_matches(frame.radiance[frame.mask][:, 0], 1 - of_roof((frame.position[frame.mask] - origin) / scale))


@pytest.mark.parametrize("material", [MATT, Material(metallic=1, roughness=0.2), Material(roughness=0.3, clearcoat=1)])
def test_a_convex_mesh_does_not_shadow_itself_and_a_closed_one_is_dark_inside(renderer, material):
    ball = shapes.sphere(1, material=material)
    camera = Camera.perspective((24, 24), 40).look_at((1, 1, 3), (0, 0, 0))
    plain = shadowed(renderer, ball, Environment.from_image(WHITE_SKY.image), camera)
    assert_allclose(shadowed(renderer, ball, camera=camera, samples=4).radiance, plain.radiance, rtol=1e-4)
    assert not shadowed(renderer, ball, camera=Camera.perspective((24, 24), 90), samples=4).radiance.any()


def test_no_light_leaks_in_at_the_creases_of_a_room(renderer):
    scene = pinray.Scene(shapes.box((12, 12, 12), material=MATT), environment=WHITE_SKY)
    camera = Camera.perspective((160, 120), 100).look_at((1, 2, 3), (-6, -5, -6))
    assert not renderer.render(scene, camera, "radiance", samples=32).radiance.any()


def test_a_suns_shadow_is_sharp_and_has_the_colour_of_the_sky(renderer):
    image = light.outdoors(256, (64, 100))
    frame = shadowed(renderer, [FLOOR, ROOF], Environment.from_image(image, shadows=True))
    summed = light.outdoors()
    summed[20, 40] = summed[20, 41]
    directions, irradiances = (
        np.vstack([sky, sun[64 * 512 + 100]])
        for sky, sun in zip(light.as_lights(summed), light.as_lights(image), strict=True)
    )
    at_roof = frame.position[..., None, ::2] + directions[:, ::2] / directions[:, 1:2]
    expected = ((np.abs(at_roof).max(axis=-1) > 1) * directions[:, 1].clip(0)) @ irradiances / np.pi
    is_shaded, is_lit = (np.abs(at_roof[..., -1, :]).max(axis=-1) * side > side + 0.04 for side in (-1, 1))
    assert is_shaded.sum() > 50 and is_shaded.mean() + is_lit.mean() > 0.9
    for part in is_shaded, is_lit:
        assert_allclose(frame.radiance[part].mean(axis=0), expected[part].mean(axis=0), rtol=0.03)
        assert (frame.radiance - expected)[part].std() < 0.04


def test_a_preset_hides_the_share_of_its_own_light_and_turns_with_its_shadows(renderer):
    scene = pinray.Scene(environment=Environment(rotation=70), background="environment")
    directions, irradiances = light.as_lights(
        renderer.render(scene, Camera.equirectangular((128, 64)), "radiance").radiance
    )
    frame, plain = (shadowed(renderer, [FLOOR, ROOF], Environment(rotation=70, shadows=on)) for on in (True, False))
    at_roof, weights = (
        frame.position[..., None, ::2] + directions[:, ::2] / directions[:, 1:2],
        directions[:, 1].clip(0) * irradiances[:, 0],
    )
    assert_matches(
        (frame.radiance / plain.radiance)[..., 0], (np.abs(at_roof).max(axis=-1) > 1) @ weights / weights.sum()
    )


def test_a_mirror_is_dark_exactly_where_it_would_show_the_roof(renderer):
    for mirror in Material(metallic=1, roughness=0), Material((0.0, 0.0, 0.0), specular=0, clearcoat=1):
        frame = shadowed(renderer, [shapes.floor(20, 0, material=mirror), ROOF], samples=8)
        is_covered, shown = np.abs(frame.position).max(axis=-1) < 1, 0.04 if mirror.clearcoat else 1
        assert_matches(frame.radiance[..., 0] / shown, ~is_covered, noise=0.01)


def test_rough_metal_loses_the_share_of_its_lobe_that_the_roof_hides(renderer):
    metal, up = Material(metallic=1, roughness=0.5), np.array([0, 1, 0])
    meshes = [shapes.floor(20, 0, material=metal), ROOF]
    frame, plain = (shadowed(renderer, meshes, each) for each in (WHITE_SKY, Environment.from_image(WHITE_SKY.image)))
    directions, irradiances = (each[: 64 * 256] for each in light.as_lights(np.ones((128, 256, 3))))
    weights = (light.reflected(metal, up, up, directions) * irradiances)[:, 0]
    at_roof = frame.position[..., None, ::2] + directions[:, ::2] / directions[:, 1:2]
    expected = (np.abs(at_roof).max(axis=-1) > 1) @ weights / weights.sum()
    assert_matches((frame.radiance / plain.radiance)[..., 0], expected)


def test_light_passes_glass_and_holes_but_not_a_roofs_back(renderer):
    def under(**material):
        return shadowed(
            renderer, [FLOOR, shapes.floor(30, 1, material=Material(**material))], samples=4
        ).radiance.mean()

    assert under(double_sided=False) < 0.01
    assert under(transmission=1) == pytest.approx(1, abs=1e-3)
    assert under(base_color=(1.0, 1.0, 1.0, 0.2), alpha_mode="mask") == pytest.approx(1, abs=1e-3)


def test_blended_layers_and_points_are_shadowed_too(renderer):
    veil = shapes.floor(20, 0, material=Material((1.0, 1.0, 1.0, 0.6), roughness=1, alpha_mode="blend"))
    frame = shadowed(renderer, [veil, ROOF])
    assert_matches(frame.radiance[..., 0] / 0.6, 1 - of_roof(frame.position))

    points = frame.position.reshape(-1, 3)
    frame = shadowed(renderer, [pinray.PointCloud(points, np.ones_like(points), points * 0 + (0, 1, 0), 0), ROOF])
    assert_matches(frame.radiance[..., 0], 1 - of_roof(frame.position))


def test_in_a_read_out_each_ray_meets_the_roof_where_it_is_at_that_instant(renderer):
    scene = pinray.Scene([FLOOR, ROOF], environment=WHITE_SKY)
    scene.set_motion(1, shapes.transform((-2, 0, 0)), shapes.transform((2, 0, 0)))
    camera = BELOW.moving(BELOW, "rows")
    frame = shadowed(renderer, scene, camera=camera)
    assert_matches(frame.radiance[..., 0], 1 - of_roof(frame.position - (camera.times()[..., None] - 0.5) * (4, 0, 0)))


def test_a_frame_depends_on_its_seed_and_not_on_its_batch_or_tiles(renderer):
    scene = pinray.Scene([FLOOR, ROOF], environment=WHITE_SKY)
    camera = BELOW.resize(size=(80, 24))
    one, other = (shadowed(renderer, scene, camera=camera, samples=4, seed=seed).radiance for seed in (0, 1))
    options = {"antialias": False, "samples": 4, "seed": [0, 1]}
    assert_array_equal(
        pinray.render_batch(scene, [camera] * 2, "radiance", renderer=renderer, **options).radiance, [one, other]
    )
    with pinray.Renderer(tile_size=64) as tiled:
        assert np.mean(np.abs(shadowed(tiled, scene, camera=camera, samples=4).radiance - one) > 1e-4) < 0.002
    assert np.mean(one != other) > 0.1


def test_shadows_are_off_by_default_and_cost_nothing_where_nothing_is_lit():
    with pinray.Renderer() as renderer:
        assert_allclose(
            shadowed(renderer, [FLOOR, ROOF], Environment.from_image(WHITE_SKY.image)).radiance, 1, atol=1e-3
        )
        assert_allclose(shadowed(renderer, [FLOOR, ROOF], shading="unlit").radiance, 1)
        assert renderer._pipeline.source.tracer.hierarchy._heap is None
