"""Lights against glTF's formulas."""

import numpy as np
import pytest

import pinray
from support import shapes

ABOVE = pinray.Camera.perspective((96, 96), hfov=60).look_at((0, 6, 0), (0, 0, 0), up=(0, 0, -1))


def unit(vectors):
    return vectors / np.linalg.norm(vectors, axis=-1, keepdims=True)


def gltf_brdf(color, metallic, roughness, to_eye, to_light):
    """Appendix B of the glTF 2.0 specification, times the cosine, for a surface that faces +y."""
    halfway, a2 = unit(to_eye + to_light), roughness**4
    nl, nv, nh = (v[..., 1:2] for v in (to_light, to_eye, halfway))
    specular = a2 / (np.pi * (nh**2 * (a2 - 1) + 1) ** 2)
    specular /= (nl + np.sqrt(a2 + (1 - a2) * nl**2)) * (nv + np.sqrt(a2 + (1 - a2) * nv**2))
    grazing = (1 - (to_eye * halfway).sum(-1, keepdims=True)) ** 5
    fresnel = 0.04 + 0.96 * grazing
    dielectric = (1 - fresnel) * color / np.pi + fresnel * specular
    return ((1 - metallic) * dielectric + metallic * specular * (color + (1 - color) * grazing)) * nl


def lit(renderer, meshes, lights, camera=ABOVE):
    scene = pinray.Scene(meshes, lights=lights, environment=None)
    return renderer.render(scene, camera, ("radiance", "position", "instance_id"), antialias=False)


@pytest.mark.parametrize(("metallic", "roughness"), [(0, 0.9), (1, 0.3), (0.4, 0.5)])
def test_three_kinds_of_light_follow_gltf(renderer, metallic, roughness):
    color, lamp, spot = np.array([0.8, 0.4, 0.2]), np.array([1, 2, 0.5]), np.array([-1, 3, 0.0])
    lights = [
        pinray.DirectionalLight((1, -2, 0), intensity=2, color=(1, 0.5, 1.0)),
        pinray.PointLight(lamp, intensity=5, range=4),
        pinray.SpotLight(spot, (0, -1, 0), inner_angle=15, outer_angle=35, intensity=9),
    ]
    frame = lit(
        renderer, [shapes.floor(y=0, material=pinray.Material(color, metallic=metallic, roughness=roughness))], lights
    )

    def reflected(offset):
        return gltf_brdf(color, metallic, roughness, unit(ABOVE.center - frame.position), unit(offset))

    to_lamp, to_spot = lamp - frame.position, spot - frame.position
    lamp2, spot2 = ((offset**2).sum(-1, keepdims=True) for offset in (to_lamp, to_spot))
    inner, outer = np.cos(np.radians([15, 35]))
    expected = (
        reflected(np.array([-1.0, 2, 0])) * (2, 1, 2)
        + reflected(to_lamp) * 5 / lamp2 * np.clip(1 - lamp2**2 / 4**4, 0, 1)
        + reflected(to_spot) * 9 / spot2 * np.clip((unit(to_spot)[..., 1:2] - outer) / (inner - outer), 0, 1) ** 2
    )
    np.testing.assert_allclose(frame.radiance, expected, rtol=1e-3, atol=1e-5)


def test_maps_scale_their_factors(renderer):
    def one_texel(*values):
        return np.array([[values]], np.uint8)

    mapped = pinray.Material(
        metallic=1,
        roughness=1,
        metallic_roughness_texture=one_texel(0, 102, 51),
        emissive=(2.0, 2.0, 2.0),
        emissive_texture=one_texel(255, 0, 0),
    )
    plain = pinray.Material(metallic=0.2, roughness=0.4, emissive=(2.0, 0.0, 0.0))
    occluded = pinray.Material(
        metallic=0.2, roughness=0.4, occlusion_texture=one_texel(51, 0, 0), occlusion_strength=0.5
    )
    a, b, c = (renderer.render(shapes.floor(material=m), ABOVE, "radiance").radiance for m in (mapped, plain, occluded))
    np.testing.assert_allclose(a, b, rtol=1e-4)
    np.testing.assert_allclose(c, 0.6 * (b - (2, 0, 0)), rtol=1e-4)
