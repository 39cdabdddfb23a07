"""Panoramas as backgrounds and as light, against sums over all their pixels."""

import gc
import pickle

import numpy as np
import pytest
from numpy.testing import assert_allclose, assert_array_equal
from PIL import Image

import pinray
from pinray import Camera, Environment, Material
from pinray.raster.shading.environment import prefiltering
from pinray.scene import panorama
from support import light, shapes

OUTDOORS = light.outdoors()
EYES = [(1, 1, 4), (-4, 1, 0), (0.5, -1, -4)]
MATT = Material(roughness=1)


def behind(renderer, environment, camera, **options):
    scene = pinray.Scene(environment=environment, background="environment", **options)
    return renderer.render(scene, camera, "radiance").radiance


def ball(renderer, material, environment, eye=EYES[0], size=64):
    camera = Camera.perspective((size, size), hfov=30).look_at(eye, (0, 0, 0))
    scene = pinray.Scene(shapes.sphere(material=material), environment=environment)
    frame = renderer.render(scene, camera, ("radiance", "shading_normal", "position"), antialias=False)
    to_eyes = light.unit(camera.center - frame.position[frame.mask])
    return frame.radiance[frame.mask], frame.shading_normal[frame.mask].astype(float), to_eyes


def median_error(renderer, material, image, eye, summed=None):
    radiance, normals, to_eyes = (each[::41] for each in ball(renderer, material, Environment.from_image(image), eye))
    return np.median(
        np.abs(radiance / light.direct_sum(material, image if summed is None else summed, normals, to_eyes) - 1)
    )


@pytest.mark.parametrize("size", [(128, 64), (90, 45), (50, 50)])
def test_the_background_comes_back_through_an_equirectangular_camera(renderer, size):
    image = (
        np.random.default_rng(0).uniform(0.1, 1, (*size[::-1], 3))
        + (np.indices(size[::-1]).sum(axis=0) % 17 == 0)[..., None] * 1e5
    )
    camera = Camera.equirectangular((size[0], size[0] // 2)).resize(size=size)
    assert_allclose(behind(renderer, Environment.from_image(image, 2), camera), 2 * image, rtol=1e-5)


def test_a_picture_comes_back_byte_for_byte_without_tone_mapping(renderer):
    picture = np.random.default_rng(0).integers(0, 256, (16, 32, 3), np.uint8)
    scene = pinray.Scene(environment=Environment.from_image(Image.fromarray(picture)), background="environment")
    assert_array_equal(
        renderer.render(scene, Camera.equirectangular((32, 16)), tone_mapping="none").color[..., :3], picture
    )


def test_a_small_view_of_the_background_keeps_the_suns_light(renderer):
    image = light.outdoors(256, (101, 77))
    small = behind(renderer, Environment.from_image(image), Camera.equirectangular((32, 16)))
    assert_allclose(light.as_lights(small)[1].sum(axis=0), light.as_lights(image)[1].sum(axis=0), rtol=0.02)


@pytest.mark.parametrize(
    "make", [lambda **turn: Environment.from_image(OUTDOORS, **turn), Environment], ids=["image", "preset"]
)
def test_a_rotation_turns_it_anticlockwise_about_the_scenes_up(renderer, make):
    camera = Camera.equirectangular((128, 64))
    turned = camera.with_pose(shapes.transform(degrees=(0, 0, 45)) @ shapes.transform(degrees=(90, 0, 0)))
    assert_allclose(behind(renderer, make(rotation=45), turned, up="z"), behind(renderer, make(), camera), rtol=1e-3)
    metal = Material(metallic=1, roughness=0.4)
    assert_allclose(
        ball(renderer, metal, make(rotation=90), (4, 0, 0))[0].mean(axis=0),
        ball(renderer, metal, make(), (0, 0, 4))[0].mean(axis=0),
        rtol=0.01,
    )


@pytest.mark.parametrize("eye", EYES)
def test_balls_get_the_sum_of_every_pixels_light(renderer, eye):
    assert median_error(renderer, MATT, OUTDOORS, eye) < 0.05
    assert median_error(renderer, Material(metallic=1, roughness=0.4), OUTDOORS, eye) < 0.1


@pytest.mark.parametrize("name", ["rooitou_park", "studio_small_03", "venice_sunset"])
def test_so_they_do_under_real_panoramas(renderer, corpus, name):
    image = Environment.from_image(corpus / "environments" / f"{name}_1k.hdr").image
    reduced = image.reshape(128, 4, 256, 4, 3).mean(axis=(1, 3))
    assert median_error(renderer, MATT, image, EYES[0], reduced) < 0.05
    assert median_error(renderer, Material(metallic=1, roughness=0.4), image, EYES[0], reduced) < 0.1


@pytest.mark.parametrize("roughness", [0, 0.1, 0.3, 0.6, 1])
def test_a_white_ball_vanishes_under_a_white_sky(renderer, roughness):
    assert_allclose(
        ball(renderer, Material(roughness=roughness), Environment.from_image(np.ones((7, 13))))[0], 1, atol=1e-3
    )


def test_a_mirror_shows_the_panorama(renderer):
    image = 1 + light.pixel_directions(256) * 0.9
    radiance, normals, to_eyes = ball(
        renderer, Material(metallic=1, roughness=0), Environment.from_image(image), size=256
    )
    assert np.quantile(np.abs(radiance - 1 - 0.9 * (2 * light.dot(normals, to_eyes) * normals - to_eyes)), 0.95) < 0.02


@pytest.mark.parametrize("sun", [(0, 5), (130, 1000), (256, 0), (511, 700)], ids=str)
@pytest.mark.parametrize("height", [512, 300])
def test_every_level_keeps_a_suns_energy_wherever_it_stands(sun, height):
    image = np.zeros((height, 2 * height, 3), np.float32)
    image[sun[0] * height // 512, sun[1] * height // 512] = 1e5
    filtered, expected = prefiltering.Prefiltered.of(image), light.as_lights(image)[1].sum(axis=0)
    for level, (left, top, width, rows) in enumerate(filtered.atlas[0, :16].astype(int)):
        # A sampler interpolates between the rows, which matters beside a pole.
        texels = filtered.atlas[top - 1 : top + rows + 1, left : left + width, 0].mean(axis=1)
        places = (np.arange(4096) + 0.5) / 4096
        kept = (
            np.mean(np.interp(places * rows + 0.5, np.arange(rows + 2), texels) * np.sin(np.pi * places)) * 2 * np.pi**2
        )
        kept += filtered.irradiances[level < filtered.first_levels].sum(axis=0)[0]
        assert kept == pytest.approx(expected[0], rel=0.03 if sun[0] % 511 or level < 9 else 0.35), level


@pytest.mark.parametrize("roughness", [0, 0.15, 0.4])
def test_a_sun_in_a_small_ball_neither_flickers_nor_loses_its_light(renderer, roughness):
    image = np.zeros((512, 1024, 3), np.float32)
    image[200, 100] = 1e6
    metal, eye = Material(metallic=1, roughness=roughness), (0, 0, 40)
    scene = pinray.Scene(shapes.sphere(material=metal))
    camera, totals = Camera.orthographic((40, 40), height=2.5).look_at(eye, (0, 0, 0)), []
    for rotation in np.arange(8) * 0.7:
        scene.environment = Environment.from_image(image, rotation=rotation)
        totals.append(renderer.render(scene, camera, "radiance").radiance[..., 0].sum() * (2.5 / 40) ** 2)
    # A mirror ball sends the light that falls on its disc evenly in all directions.
    assert_allclose(totals, light.as_lights(image)[1][:, 0].sum() / 4, rtol=0.12)


@pytest.mark.parametrize("roughness", [0.15, 0.3])
def test_a_low_sun_draws_the_same_streak_on_a_floor_as_a_light_does(renderer, roughness):
    image = np.zeros((512, 1024, 3), np.float32)
    image[225, 512] = 1e4
    to_sun, irradiance = (each[225 * 1024 + 512] for each in light.as_lights(image))
    metal = Material(metallic=1, roughness=roughness)
    camera = Camera.perspective((240, 240), 20).look_at(to_sun * (-3, 3, -3), (0, 0, 0))
    scene = pinray.Scene(shapes.floor(500, 0, material=metal), environment=Environment.from_image(image))
    frame = renderer.render(scene, camera, ("radiance", "position"), antialias=False)
    expected = (
        light.reflected(metal, np.array([0, 1, 0]), light.unit(camera.center - frame.position[frame.mask]), to_sun)
        * irradiance
    )
    assert_allclose(frame.radiance[frame.mask], expected, rtol=0.05)


def test_a_rough_ball_has_no_fireflies(renderer):
    image = light.outdoors(512, (160, 100))
    scene = pinray.Scene(
        shapes.sphere(4, material=Material(metallic=1, roughness=0.3)), environment=Environment.from_image(image)
    )
    frame = renderer.render(
        scene, Camera.perspective((200, 200), 30).look_at(EYES[0], (0, 0, 0)), ("radiance", "depth")
    )
    around = np.lib.stride_tricks.sliding_window_view(frame.radiance[..., 0], (3, 3)).reshape(198, 198, 9)
    assert (around[..., 4] <= 1.3 * np.delete(around, 4, axis=-1).max(axis=-1)).all()


def test_it_lights_clouds_and_batches_and_bent_lenses_as_it_lights_one_mesh(renderer):
    environment, points = Environment.from_image(OUTDOORS), shapes.sphere(2).vertices
    scene = pinray.Scene(pinray.PointCloud(points, np.ones_like(points), points, radius=0.2), environment=environment)
    cameras = [Camera.fisheye((32, 32), 60).look_at(eye, (0, 0, 0)) for eye in EYES]
    directions, irradiances = light.as_lights(OUTDOORS)
    for frame in pinray.render_batch(scene, cameras, ("radiance", "point_id"), renderer=renderer):
        expected = (points[frame.point_id[frame.mask]] @ directions.T).clip(0) @ irradiances / np.pi
        assert np.median(np.abs(frame.radiance[frame.mask] / expected - 1)) < 0.05


@pytest.fixture
def filterings(monkeypatch):
    log, original = [], prefiltering.Prefiltered.of
    monkeypatch.setattr(
        prefiltering.Prefiltered, "of", lambda radiance: log.append(radiance.shape) or original(radiance)
    )
    return log


def test_a_panorama_is_filtered_once_however_it_comes_again(renderer, filterings, tmp_path):
    first, second = np.random.default_rng(1).random((2, 8, 16, 3))
    np.save(tmp_path / "sky.npy", second)
    kept = Environment.from_image(first)
    for rotation in 0, 10:
        for source in first.copy(), kept.image, tmp_path / "sky.npy":
            ball(renderer, MATT, Environment.from_image(source, 2, rotation))
            gc.collect()
    ball(renderer, MATT, pickle.loads(pickle.dumps(kept)))
    assert len(filterings) == 2


def test_an_array_that_is_changed_afterwards_is_another_panorama(renderer):
    image = np.ones((4, 8, 3), np.float32)
    before = Environment.from_image(image)
    image *= 3
    assert_allclose(
        [ball(renderer, MATT, each)[0].mean() for each in (before, Environment.from_image(image))], (1, 3), rtol=1e-3
    )


def test_panoramas_that_a_program_has_let_go_of_leave_the_gpu(renderer, monkeypatch):
    monkeypatch.setattr(panorama, "_RECENT_BYTES", 0)
    atlases = renderer._pipeline._shading._illumination._atlases
    counts = []
    for level in range(2, 7):
        assert_allclose(
            ball(renderer, MATT, Environment.from_image(np.full((2, 4), level / 7)))[0], level / 7, rtol=1e-3
        )
        counts.append(len(atlases))
    assert counts[-1] <= counts[1]


def with_pixel(value):
    image = np.ones((4, 8, 3))
    image[2, 5, 1] = value
    return image


@pytest.mark.parametrize(
    ("value", "error", "message"),
    [
        (with_pixel(np.nan), pinray.InputError, "row 2, column 5 is nan"),
        (with_pixel(np.inf).astype(np.float16), pinray.InputError, "row 2, column 5 is inf"),
        (with_pixel(1e300), pinray.InputError, r"row 2, column 5 is 1e\+300"),
        (with_pixel(-1), pinray.InputError, "row 2, column 5 is -1"),
        (np.ones((4, 8, 2)), pinray.InputError, "must have shape"),
        (np.ones((0, 8, 3)), pinray.InputError, "must not be empty"),
        (np.full((4, 8), 300), pinray.InputError, "sRGB bytes"),
        (None, pinray.InputError, "must be an array of numbers"),
        (np.broadcast_to(1.0, (20_000, 40_000)), pinray.LimitError, "800,000,000 panorama pixels"),
    ],
    ids=lambda value: value if isinstance(value, str) else "",
)
def test_an_array_that_is_no_panorama_is_refused(value, error, message):
    with pytest.raises(error, match=message):
        Environment.from_image(value)
