"""Sheen, clearcoat, specular, ior, iridescence and volumes, against their specifications in float64."""

import numpy as np
import pytest
from numpy.testing import assert_allclose

import pinray
from pinray import Material, Texture
from pinray.raster.geometry.extensions import EXTENSION_MAPS
from support import light, shapes

CAMERA = pinray.Camera.perspective((48, 48), hfov=42).look_at((0.5, 0.8, 3), (0, 0, 0))
TO_SUN = light.unit(np.array([2.0, 1.5, 0.6]))
SUN = pinray.DirectionalLight(-TO_SUN, intensity=1, shadows=False)
WHITE_SKY = pinray.Environment.from_image(np.ones((1, 2)))
ORANGE = (0.8, 0.4, 0.1)
EVERYTHING = {
    "sheen_color": (0.2, 0.5, 0.4),
    "sheen_roughness": 0.6,
    "clearcoat": 0.8,
    "clearcoat_roughness": 0.3,
    "ior": 1.8,
    "specular": 0.7,
    "iridescence": 0.6,
}
# Each has its tolerance, which is wider where the shader fits the sheen's albedo or cuts the film's series short.
LOBES = {
    "ior": (Material(ORANGE, roughness=0.4, ior=2.4), 1e-3),
    "ior 0": (Material(ORANGE, roughness=0.4, ior=0), 1e-3),
    "specular": (Material(ORANGE, roughness=0.4, specular=0.6, specular_color=(40.0, 3.0, 0.5), metallic=0.2), 1e-3),
    "no specular": (Material(ORANGE, specular=0), 1e-3),
    "clearcoat": (Material(ORANGE, metallic=0.5, clearcoat=0.9, clearcoat_roughness=0.3), 1e-3),
    "sheen alone": (Material((0.0, 0.0, 0.0), specular=0, sheen_color=(1.0, 0.5, 0.2), sheen_roughness=0.3), 1e-3),
    "sheen": (Material(ORANGE, sheen_color=(0.2, 0.3, 0.6), sheen_roughness=0.8), 0.02),
    "film": (Material((0.0, 0.0, 0.0), roughness=0.5, iridescence=1), 0.02),
    "dense film": (Material(ORANGE, iridescence=0.7, iridescence_ior=1.9, iridescence_thickness=250), 0.02),
    "film on metal": (Material((0.3, 0.3, 0.3), metallic=1, roughness=0.5, iridescence=1), 0.02),
    "all together": (Material((0.3, 0.3, 0.3), metallic=0.3, roughness=0.5, **EVERYTHING), 0.02),
}


def ball(renderer, material, **scene):
    """The radiance, the normals and the directions to the eye, but for the rim."""
    scene = pinray.Scene(shapes.sphere(material=material), **scene)
    frame = renderer.render(scene, CAMERA, ("radiance", "shading_normal", "position"), antialias=False)
    normals, to_eyes = frame.shading_normal[frame.mask], light.unit(CAMERA.center - frame.position[frame.mask])
    is_inner = np.vecdot(normals, to_eyes) > 0.3
    return frame.radiance[frame.mask][is_inner], normals[is_inner].astype(float), to_eyes[is_inner]


@pytest.mark.parametrize("name", LOBES)
def test_each_lobe_follows_its_specification(renderer, name):
    material, tolerance = LOBES[name]
    radiance, normals, to_eyes = ball(renderer, material, lights=[SUN], environment=None)
    expected = light.reflected(material, normals, to_eyes, TO_SUN)
    assert_allclose(radiance, expected, rtol=tolerance, atol=tolerance * expected.mean())
    plain = Material(material.base_color, metallic=material.metallic, roughness=material.roughness)
    assert np.abs(light.reflected(plain, normals, to_eyes, TO_SUN) - expected).max() > 5 * tolerance * expected.mean()


@pytest.mark.parametrize("roughness", [0.1, 0.3, 0.6, 1])
def test_sheen_under_a_white_sky_has_its_lobes_integral(renderer, roughness):
    material = Material((0.0, 0.0, 0.0), specular=0, sheen_color=(1.0, 1.0, 1.0), sheen_roughness=roughness)
    radiance, normals, to_eyes = ball(renderer, material, environment=WHITE_SKY)
    assert_allclose(radiance[:, 0], light.sheen_albedo(roughness, np.vecdot(normals, to_eyes)), atol=0.02)


def test_white_layers_under_a_white_sky_neither_gain_nor_lose(renderer):
    white = EVERYTHING | {"sheen_color": (1.0, 1.0, 1.0), "iridescence": 0}
    assert_allclose(ball(renderer, Material(**white), environment=WHITE_SKY)[0], 1, atol=1e-3)


def test_a_clearcoat_mirrors_the_sky_and_dims_what_glows_beneath_it(renderer):
    material = Material((0.0, 0.0, 0.0), specular=0, emissive=(2.0, 0.0, 0.0), clearcoat=1)
    radiance, normals, to_eyes = ball(renderer, material, environment=WHITE_SKY)
    share = light.schlick(0.04, light.dot(normals, to_eyes))
    assert_allclose(radiance, share + (1 - share) * (2, 0, 0), rtol=1e-3)


def test_a_material_without_extensions_looks_the_same_beside_one_that_has_them_all(renderer):
    plain = shapes.sphere(material=Material(ORANGE, roughness=0.4))
    beside = [plain, shapes.square(z=9, material=LOBES["all together"][0])]
    a, b = (
        renderer.render(pinray.Scene(each, lights=[SUN], environment=None), CAMERA, "radiance", antialias=False)
        for each in (plain, beside)
    )
    assert_allclose(a.radiance, b.radiance, rtol=1e-5, atol=1e-7)


def texel(*values):
    return np.array([[values]], np.uint8)


def test_each_map_scales_its_factor_by_its_own_band(renderer):
    fifth = 0.2 ** (1 / 2.4) * 1.055 - 0.055
    srgb = texel(255, round(255 * fifth), 0)
    linear = np.array(Material(srgb[0, 0]).base_color[:3])
    shared = {
        "base_color": (0.5, 0.5, 0.5),
        "transmission": 0.5,
        "attenuation_color": ORANGE,
        "attenuation_distance": 1,
    }
    factors = {"thickness": 5, "iridescence": 1, "sheen_roughness": 1, "clearcoat": 1, "clearcoat_roughness": 1}
    mapped = Material(
        **shared,
        **factors,
        sheen_color=(1.0, 1.0, 1.0),
        iridescence_thickness=(100, 600),
        thickness_texture=texel(9, 51, 9),
        specular_texture=texel(9, 9, 9, 153),
        specular_color_texture=srgb,
        iridescence_texture=texel(204, 9, 9),
        iridescence_thickness_texture=texel(9, 102, 9),
        sheen_color_texture=srgb,
        sheen_roughness_texture=texel(9, 9, 9, 102),
        clearcoat_texture=texel(153, 9, 9),
        clearcoat_roughness_texture=texel(9, 102, 9),
    )
    scaled = dict(zip(factors, (1, 0.8, 0.4, 0.6, 0.4), strict=True))
    plain = Material(
        **shared, **scaled, specular=0.6, specular_color=linear, sheen_color=linear, iridescence_thickness=300
    )
    scenes = (
        pinray.Scene(shapes.square(z=0, material=each), lights=[SUN], background=(1.0, 1.0, 1.0))
        for each in (mapped, plain)
    )
    a, b = (renderer.render(scene, CAMERA, "radiance", antialias=False).radiance for scene in scenes)
    assert_allclose(a, b, rtol=1e-4)
    assert [name for name in EXTENSION_MAPS if getattr(mapped, f"{name}_texture") is None] == ["clearcoat_normal"]


def test_a_clearcoat_follows_its_own_normal_map_and_not_the_bases(renderer):
    tilted = texel(190, 150, 230)
    coat = {"specular": 0, "clearcoat": 1, "clearcoat_roughness": 0.4, "normal_texture": texel(60, 128, 230)}
    material = Material((0.0, 0.0, 0.0), clearcoat_normal_texture=tilted, clearcoat_normal_scale=0.5, **coat)
    scene = pinray.Scene(shapes.square(z=0, material=material), lights=[SUN], environment=None)
    frame = renderer.render(scene, CAMERA, ("radiance", "position"), antialias=False)
    normal = light.unit((tilted[0, 0] / 127.5 - 1) * (0.5, 0.5, 1))
    expected = light.reflected(material, normal, light.unit(CAMERA.center - frame.position[frame.mask]), TO_SUN)
    assert_allclose(frame.radiance[frame.mask], expected, rtol=1e-3)


@pytest.mark.parametrize(
    "sampler",
    [
        {},
        {"wrap": ("clamp", "mirror")},
        {"wrap": ("mirror", "clamp"), "filter": "nearest"},
        {"transform": [[40, 0, 0.01], [0, 40, 0.01]], "mipmaps": False},
        {"transform": [[400, 0, 0], [0, 400, 0]]},
    ],
    ids=["repeat", "clamp and mirror", "nearest", "without mipmaps", "minified"],
)
def test_a_packed_map_is_filtered_as_a_sampler_filters_it(renderer, sampler):
    """Head on and under a white sky, a black dielectric of index 0 shows its specular colour."""
    image = np.random.default_rng(0).integers(0, 256, (8, 8, 3), np.uint8)
    texture = Texture(image, **{"transform": [[3.1, 0, -1.3], [0, 3.1, -0.8]]} | sampler)
    packed = Material((0.0, 0.0, 0.0), roughness=0, ior=0, specular_color_texture=texture)
    camera = pinray.Camera.orthographic((50, 50), height=2)
    scenes = (
        pinray.Scene(shapes.square(material=each), environment=WHITE_SKY)
        for each in (packed, Material(base_color_texture=texture, unlit=True))
    )
    a, b = (renderer.render(scene, camera, "radiance", antialias=False).radiance for scene in scenes)
    assert_allclose(a, b, atol=0.012)  # A sampler's weights and its sRGB curve have 8 bits.


@pytest.mark.parametrize(("scale", "shading"), [((1, 1, 1), "lit"), ((3, 3, 0.5), "lit"), ((2, 2, 2), "unlit")])
def test_a_volume_absorbs_by_beers_law_once_for_each_time_it_is_entered(renderer, scale, shading):
    glass = Material(transmission=1, ior=1, thickness=0.6, attenuation_color=(0.9, 0.5, 0.0), attenuation_distance=0.4)
    scene = pinray.Scene(environment=None, background=(1.0, 1.0, 1.0))
    scene.add(shapes.box((1, 1, 0.6), material=glass), np.diag([*scale, 1]))
    camera = pinray.Camera.orthographic((4, 3), height=0.5).look_at((0, 0, 5), (0, 0, 0))
    radiance = renderer.render(scene, camera, "radiance", antialias=False, shading=shading).radiance
    assert_allclose(radiance - np.power((0.9, 0.5, 0), 0.6 * scale[2] / 0.4), 0, atol=1e-5)
    normalized = pinray.Scene(scene.normalized(), environment=None, background=scene.background)
    assert_allclose(
        renderer.render(normalized, camera, "radiance", antialias=False, shading=shading).radiance, radiance, atol=1e-5
    )


@pytest.mark.parametrize(
    "argument",
    [
        {"ior": 0.5},
        {"specular": 2},
        {"thickness": -1},
        {"attenuation_distance": 0},
        {"iridescence_ior": 0.9},
        {"iridescence_thickness": (1, 2, 3)},
        {"sheen_color": (2.0, 0.0, 0.0)},
        {"clearcoat_roughness": np.nan},
    ],
    ids=lambda argument: next(iter(argument)),
)
def test_a_value_out_of_range_is_refused_by_name(argument):
    with pytest.raises(pinray.InputError, match=f"^{next(iter(argument))} "):
        Material(**argument)
