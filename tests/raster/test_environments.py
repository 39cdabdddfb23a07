"""The built-in environments against their closed form, and their light against its integral over the sphere."""

from dataclasses import dataclass

import numpy as np
import pytest
from numpy.testing import assert_allclose

import pinray
from support import shapes


@dataclass
class Preset:
    """A gradient, and lamps as (azimuth from +z towards +x, elevation, sharpness, strength), with y up.

    A lamp of sharpness s is a disc where s (1 − cos θ) < 1, or a spherical Gaussian exp(−s (1 − cos θ)). Either has a
    solid angle of 2π / s. Its strength is the radiance of a white matt surface that faces it, so its own peak radiance
    is s / 2 times its strength.
    """

    ground: tuple
    horizon: tuple
    zenith: tuple
    lamps: list
    has_discs: bool

    def lamps_seen_from(self, directions):
        for azimuth, elevation, sharpness, strength in self.lamps:
            turn, rise = np.radians([azimuth, elevation])
            axis = np.sin(turn) * np.cos(rise), np.sin(rise), np.cos(turn) * np.cos(rise)
            yield (directions @ axis)[:, None], sharpness, np.array(strength)

    def radiance(self, directions):
        """The radiance from each direction. It is NaN in the soft rims of the horizon and of the discs."""
        height = directions[:, 1:2]
        sky = self.horizon + np.subtract(self.zenith, self.horizon) * np.sqrt(height.clip(0))
        total = np.select([height > 0.03, height < -0.03], [sky, self.ground], np.nan)
        for cosine, sharpness, strength in self.lamps_seen_from(directions):
            spread = sharpness * (1 - cosine)
            shape = np.select([spread < 0.95, spread > 1.05], [1, 0], np.nan) if self.has_discs else np.exp(-spread)
            total = total + shape * strength * sharpness / 2
        return total

    def matt(self, normals):
        """The radiance of a white Lambertian surface under a sky of one colour, with lamps taken as points."""
        sky = 0.25 * np.array(self.horizon) + 0.75 * np.array(self.zenith)
        total = self.ground + (sky - self.ground) * (1 + normals[:, 1:2]) / 2
        for cosine, _, strength in self.lamps_seen_from(normals):
            # A parabola rounds off the terminator, where the cosine is within 0.25 of 0.
            total = total + strength * np.where(np.abs(cosine) < 0.25, (cosine + 0.25) ** 2, cosine.clip(0))
        return total


PRESETS = {
    "studio": Preset(
        (0.16, 0.155, 0.15),
        (0.42, 0.42, 0.425),
        (0.3, 0.305, 0.32),
        [(-35, 40, 13.7, (0.68, 0.66, 0.62)), (75, 10, 8.5, (0.26, 0.275, 0.3)), (-165, 25, 20.4, (0.36, 0.36, 0.37))],
        has_discs=True,
    ),
    "sky": Preset(
        (0.27, 0.235, 0.19),
        (0.62, 0.7, 0.8),
        (0.13, 0.28, 0.62),
        [
            (-50, 35, 4.7, (0.1, 0.085, 0.06)),
            (80, 14, 13.7, (0.025, 0.02, 0.012)),
            (175, 12, 11.6, (0.025, 0.02, 0.012)),
        ],
        has_discs=False,
    ),
}
each_preset = pytest.mark.parametrize("name", PRESETS)


def spread_evenly(count):
    """Directions on a Fibonacci lattice."""
    height, turn = 1 - (2 * np.arange(count) + 1) / count, np.arange(count) * np.pi * (3 - np.sqrt(5))
    return np.column_stack([np.sqrt(1 - height**2) * np.cos(turn), height, np.sqrt(1 - height**2) * np.sin(turn)])


DIRECTIONS = spread_evenly(4000)
ALL_AROUND = pinray.Camera.from_rays(DIRECTIONS)


def background(renderer, environment, camera=ALL_AROUND, **options):
    scene = pinray.Scene(environment=environment, background="environment", **options)
    return renderer.render(scene, camera, "radiance").radiance


def inside_a_white_ball(renderer, metallic, roughness, **options):
    """Radiance, and the normal on the side that is seen. The ball does not shade itself, as no environment does."""
    ball = shapes.sphere(material=pinray.Material((1.0, 1.0, 1.0), metallic=metallic, roughness=roughness))
    frame = renderer.render(pinray.Scene(ball, **options), ALL_AROUND, ("radiance", "shading_normal"))
    return frame.radiance, -frame.shading_normal


def assert_is_the_presets(radiance, expected):
    known = np.isfinite(expected)
    assert known.mean() > 0.9
    assert_allclose(radiance[known], expected[known], rtol=2e-3)


@each_preset
@pytest.mark.parametrize("intensity", [1, 2.5])
def test_the_background_is_the_gradient_and_the_lamps(renderer, name, intensity):
    radiance = background(renderer, pinray.Environment(name, intensity))
    assert_is_the_presets(radiance, intensity * PRESETS[name].radiance(DIRECTIONS))


def test_an_environment_stands_upright_about_the_scenes_up(renderer):
    camera = ALL_AROUND.with_pose(shapes.transform(degrees=(90, 0, 0)))
    radiance = background(renderer, pinray.Environment("sky"), camera, up="z")
    assert_is_the_presets(radiance, PRESETS["sky"].radiance(DIRECTIONS))


@each_preset
def test_a_mirror_shows_the_environment(renderer, name):
    radiance, normals = inside_a_white_ball(renderer, 1, 0, environment=pinray.Environment(name))
    expected = PRESETS[name].radiance(DIRECTIONS - 2 * np.vecdot(DIRECTIONS, normals)[:, None] * normals)
    # The smoothest material still blurs a little, which shows most where the sky is steepest, just above the horizon.
    assert_allclose(radiance[np.isfinite(expected)], expected[np.isfinite(expected)], rtol=0.01)


@pytest.mark.parametrize(
    ("options", "name", "intensity"),
    [
        ({}, "studio", 1),
        ({"lights": [pinray.DirectionalLight((0, -1, 0), intensity=0, shadows=False)]}, "studio", 0.25),
        ({"environment": pinray.Environment("studio", 2)}, "studio", 2),
        ({"environment": pinray.Environment("sky")}, "sky", 1),
        ({"environment": None}, "studio", 0),
    ],
    ids=["default", "default beside a light", "studio", "sky", "none"],
)
def test_a_matt_surface_has_the_closed_forms_radiance(renderer, options, name, intensity):
    radiance, normals = inside_a_white_ball(renderer, 0, 1, **options)
    # Even the roughest dielectric reflects 1.2% of the light specularly, which the closed form leaves out.
    assert_allclose(radiance, intensity * PRESETS[name].matt(normals), rtol=0.012)


@each_preset
def test_a_matt_surface_gets_the_light_that_the_background_sends(renderer, name):
    """The closed form is an approximation to this integral, and docs/materials.md states how good a one."""
    radiance, normals = inside_a_white_ball(renderer, 0, 1, environment=pinray.Environment(name))
    irradiance = (normals[::8] @ DIRECTIONS.T).clip(0) @ background(renderer, pinray.Environment(name))
    assert_allclose(radiance[::8], irradiance * (4 * np.pi / len(DIRECTIONS)) / np.pi, rtol=0.15)


@pytest.mark.parametrize("metallic", [0, 1])
def test_the_default_light_gives_shape_from_every_side(renderer, metallic):
    ball = shapes.sphere(material=pinray.Material((0.6, 0.6, 0.6), metallic=metallic, roughness=0.4))
    for eye in (*np.eye(3), *-np.eye(3)):
        camera = pinray.Camera.perspective((96, 96), hfov=60).look_at(3 * eye, (0, 0, 0))
        frame = renderer.render(ball, camera, "color", antialias=False)
        grey = frame.color[frame.mask][:, 1]
        assert grey.min() > 70 and grey.max() - grey.min() > 35
