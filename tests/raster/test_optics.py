"""Focus, motion, exposure and the sensor, against their formulas."""

import numpy as np
import pytest
from scipy.special import expit, logit, xlogy

import pinray
from pinray.raster.settings import BatchRequest, Settings
from support import shapes
from support.oracle import GEOMETRY

FOCAL = 200
PINHOLE = pinray.Camera.from_opencv([[FOCAL, 0, 31.5], [0, FOCAL, 31.5], [0, 0, 1]], (64, 64)).with_pose(np.eye(4))
TABLED = PINHOLE.sampled(PINHOLE.pixel_centers())
WHITE = shapes.unlit((255, 255, 255))


def dot(z):
    """Two pixels across."""
    return shapes.square(z / FOCAL, -z, material=WHITE)


def light(renderer, scene, camera, **options):
    return renderer.render(scene, camera, "radiance", **options).radiance[..., 0]


def spread(image):
    """The centre and the variance of the light along x and y, less that of the dot and the pixel."""
    places = np.indices(image.shape)[::-1].reshape(2, -1) + 0.5
    center = np.average(places, axis=1, weights=image.ravel())
    return center, np.average((places - center[:, None]) ** 2, axis=1, weights=image.ravel()) - 5 / 12


@pytest.mark.parametrize("camera", [PINHOLE, TABLED], ids=["linear", "tabled"])
@pytest.mark.parametrize(("distance", "z"), [(2, 1), (2, 8), (np.inf, 2)])
def test_a_point_blurs_to_the_thin_lenss_disc(renderer, camera, distance, z):
    image = light(renderer, dot(z), camera.focused(distance, aperture=0.3))
    center, variance = spread(image)
    np.testing.assert_allclose(4 * np.sqrt(variance), FOCAL * 0.3 * abs(1 / distance - 1 / z), rtol=0.05)
    np.testing.assert_allclose(center, 32, atol=0.2)
    assert image.sum() == pytest.approx(4, rel=0.01)


def test_the_focal_plane_and_the_geometry_stay_sharp(renderer):
    scene, focused = (
        [shapes.square(0.1, -2, material=WHITE), shapes.square(0.03, -1, (0.12, 0.12))],
        PINHOLE.focused(2, aperture=0.1),
    )
    sharp, blurred = (renderer.render(scene, c, ("radiance", *GEOMETRY), shading="unlit") for c in (PINHOLE, focused))
    np.testing.assert_allclose(blurred.radiance[20:, :44], sharp.radiance[20:, :44], atol=1e-6)
    assert np.abs(blurred.radiance - sharp.radiance).max() > 0.2
    assert all((sharp[name] == blurred[name]).all() for name in GEOMETRY)


def test_a_wide_aperture_sees_past_a_small_thing_in_front(renderer):
    scene = [shapes.square(9, -4, material=WHITE), shapes.square(0.05, -1, material=shapes.unlit((0, 0, 0)))]
    hidden = 0.1**2 / (np.pi * (0.4 / 2 * 0.75) ** 2)
    assert light(renderer, scene, PINHOLE.focused(4, aperture=0.4), samples=256)[32, 32] == pytest.approx(
        1 - hidden, abs=0.015
    )


def test_bokeh_is_as_bright_over_a_background_colour_as_over_a_wall(renderer):
    lamp = shapes.square(0.005, -1, material=pinray.Material(emissive=(60.0, 40.0, 20.0)))
    wall, camera = shapes.square(99, -9, material=pinray.Material((0, 0, 0))), PINHOLE.focused(9, aperture=0.1)
    over_color, over_wall = (
        renderer.render(pinray.Scene(meshes, environment=None, background=(0, 0, 0)), camera).color.astype(int)
        for meshes in ([lamp], [lamp, wall])
    )
    assert over_wall[32, 32, 0] > 200 and np.abs(over_color - over_wall).max() <= 1


def test_blades_shape_the_bokeh(renderer):
    image = light(renderer, dot(1), PINHOLE.focused(np.inf, aperture=0.24, blades=4), samples=256)
    rows, columns = np.nonzero(image)
    assert (np.abs(rows - 31.5) + np.abs(columns - 31.5)).max() <= 24 + 3  # a disc would reach 34
    np.testing.assert_allclose(spread(image)[1], 24**2 / 6, rtol=0.05)


@pytest.mark.parametrize("mover", ["camera", "instance"])
def test_a_streak_is_as_long_as_the_motion(renderer, mover):
    scene, camera = pinray.Scene([dot(2)]), PINHOLE
    if mover == "camera":
        camera = PINHOLE.translate(right=-0.1).moving(PINHOLE.translate(right=0.3))
    else:
        scene.set_motion(0, shapes.transform((0.1, 0, 0)), shapes.transform((-0.3, 0, 0)))
    frame = renderer.render(scene, camera, ("radiance", "mask"))
    center, variance = spread(frame.radiance[..., 0])
    assert np.sqrt(12 * variance[0]) == pytest.approx(FOCAL * 0.4 / 2, rel=0.02)
    np.testing.assert_allclose(center, (22, 32), atol=0.1)
    assert np.argwhere(frame.mask).mean(axis=0).tolist() == [31.5, 21.5]


def test_a_turning_instance_sweeps_an_arc(renderer):
    scene = pinray.Scene([shapes.square(0.005, -1, (0.1, 0), material=WHITE)])
    scene.set_motion(0, shapes.transform(), shapes.transform(degrees=(0, 0, 170)))
    radii = np.hypot(*(np.argwhere(light(renderer, scene, PINHOLE)) - 31.5).T)
    assert len(radii) > 100 and np.abs(radii - 20).max() < 2.2


def test_a_seed_fixes_the_bytes(renderer):
    camera = PINHOLE.focused(2, aperture=0.3)
    first, other, again = (light(renderer, dot(1), camera, samples=8, seed=seed) for seed in (1, 2, 1))
    assert (first == again).all() and (first != other).any()


def test_refining_ends_at_the_rendered_frame(renderer):
    scene, camera = pinray.Scene([dot(1)]), PINHOLE.focused(2, aperture=0.1)
    steps = []
    with renderer._context.current():
        _, (tile,) = renderer._pipeline.plan(BatchRequest.of(scene, camera, Settings.checked("radiance", samples=6)))
        for drawn in renderer._pipeline.refine(tile):
            steps.append(np.empty((64, 64, 3), np.float32))
            drawn["radiance"].read_into(steps[-1])
    assert [step[..., 0].sum() for step in steps] == pytest.approx([4] * 6)
    assert (steps[-1][..., 0] == light(renderer, scene, camera, samples=6)).all()


def test_one_stop_doubles_radiance_which_is_not_clipped(renderer):
    lamp = shapes.square(material=pinray.Material(emissive=(40.0, 40.0, 40.0)))
    plain = light(renderer, lamp, PINHOLE)
    assert plain.min() > 40
    for camera in (PINHOLE.exposed(1), PINHOLE.exposed(iso=200), PINHOLE.exposed(f_number=8, shutter=1 / 200)):
        np.testing.assert_allclose(light(renderer, lamp, camera), 2 * plain, rtol=1e-6)


def neutral(light, knee=0.7, desaturation=0.15):
    """The highlight compression of Khronos's PBR Neutral, from a knee of 0.7 and without its offset for Fresnel."""
    peak = light.max(axis=-1, keepdims=True).clip(knee)
    compressed = 1 - (1 - knee) ** 2 / (peak + 1 - 2 * knee)
    kept = 1 / (desaturation * (peak - compressed) + 1)
    return kept * light * compressed / peak + (1 - kept) * compressed


def filmic(light):
    """A logistic curve of log exposure, with a steepness of 1.5, that passes through middle grey."""
    return expit(logit(0.18) + xlogy(1.5, light / 0.18))


TONE_CURVES = {"neutral": neutral, "filmic": filmic, "reinhard": lambda x: x / (1 + x), "none": lambda x: x.clip(0, 1)}


@pytest.mark.parametrize("name", [*TONE_CURVES, None])
def test_tone_curves_follow_their_formulas(renderer, name):
    """Each pixel shows one lamp: a grey or a colour, at every half stop from 1/1000 to 1000."""
    hues = np.array([(1, 1, 1), (1, 0.5, 0.1), (0.2, 1, 0.7), (0, 0.05, 1)])
    lamps = hues[:, None] * 2 ** np.arange(-10, 10.5, 0.5)[:, None]
    camera = pinray.Camera.orthographic(lamps.shape[1::-1], height=len(hues))
    places = camera.unproject(None, 1.0)[..., :2].reshape(-1, 2)
    meshes = [
        shapes.square(0.5, center=place, material=pinray.Material(emissive=lamp))
        for place, lamp in zip(places, lamps.reshape(-1, 3), strict=True)
    ]
    options = {"tone_mapping": name} if name else {}
    color = renderer.render(pinray.Scene(meshes, environment=None), camera, "color", antialias=False, **options).color

    shown = TONE_CURVES[name or "neutral"](lamps)
    srgb = np.where(shown <= 0.0031308, 12.92 * shown, 1.055 * shown ** (1 / 2.4) - 0.055)
    assert np.abs(color[..., :3] - 255 * srgb).max() <= 0.55  # Rounding to a byte accounts for 0.5.


@pytest.mark.parametrize(
    ("iso", "read_noise"), [(100, 0), (1600, 0), (1600, 12), (7500, 0), (8000, 0), (12800, 0), (51200, 0)]
)
def test_noise_is_shot_noise_plus_read_noise(renderer, iso, read_noise):
    sensor = pinray.Sensor(iso=iso, full_well=10_000, read_noise=read_noise, bits=16)
    grey, camera = shapes.square(material=shapes.unlit((0.25, 0.25, 0.25))), PINHOLE.resize(2).with_sensor(sensor)
    raw, other = (renderer.render(grey, camera, "raw", seed=seed).raw / 65535 for seed in (1, 2))
    electrons = 10_000 * 100 / iso
    assert raw.mean() == pytest.approx(0.25, rel=0.015)
    assert raw.std() == pytest.approx(np.sqrt(0.25 * electrons + read_noise**2) / electrons, rel=0.03)
    for unrelated in (other, np.roll(raw, 1, axis=0), np.roll(raw, 1, axis=1)):
        assert abs(np.corrcoef(raw.ravel(), unrelated.ravel())[0, 1]) < 0.03


@pytest.mark.parametrize("bayer", ["RGGB", "GBRG"])
def test_raw_is_a_bayer_mosaic(renderer, bayer):
    levels = {"R": 0.8, "G": 0.5, "B": 0.1}
    camera = PINHOLE.with_sensor(pinray.Sensor(bayer=bayer, bits=12))
    raw = renderer.render(shapes.square(material=shapes.unlit([*levels.values()])), camera, "raw").raw
    means = raw.reshape(32, 2, 32, 2).mean(axis=(0, 2)).ravel() / 4095
    np.testing.assert_allclose(means, [levels[band] for band in bayer], atol=2e-3)


def test_raw_is_refused_without_a_sensor_or_an_image(renderer):
    with pytest.raises(pinray.InputError, match="sensor"):
        renderer.render(dot(1), PINHOLE, "raw")
    with pytest.raises(pinray.InputError, match="point samples"):
        renderer.render(dot(1), PINHOLE.with_sensor(pinray.Sensor()).sampled([[1, 1]]), "raw")
