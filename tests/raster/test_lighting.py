"""Lights against glTF's formulas, and shadows against their geometry."""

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


def shadow_lights(scale):
    place = np.array([1.5, 3, 0]) * scale
    return {
        "directional": pinray.DirectionalLight((-1, -2, 0)),
        "spot": pinray.SpotLight(place, -place, inner_angle=50, outer_angle=55, intensity=30 * scale**2),
        "distant spot": pinray.SpotLight(place * 50, -place, inner_angle=40, intensity=7e4 * scale**2),
        "point": pinray.PointLight(place, intensity=30 * scale**2),
    }


@pytest.mark.parametrize("kind", shadow_lights(1))
@pytest.mark.parametrize("scale", [1e-3, 1, 1e4])
def test_a_boxs_shadow_lies_where_its_rays_are_blocked(renderer, kind, scale):
    light, box = shadow_lights(scale)[kind], shapes.box(np.ones(3) * scale)
    floor = shapes.floor(3 * scale, -0.5 * scale)
    camera = ABOVE.resize(2).look_at(np.array([-2, 3, 1.5]) * scale, np.array([-0.5, -0.5, 0]) * scale)
    frame, open_floor = lit(renderer, [floor, box], [light], camera), lit(renderer, [floor], [light], camera)
    seen = (frame.instance_id == 0) & (open_floor.radiance[..., 0] > 0.01)
    share, points = frame.radiance[seen][:, 0] / open_floor.radiance[seen][:, 0], frame.position[seen] / scale
    toward = -light.direction + 1e-9 if kind == "directional" else light.position / scale - points

    def blocked(half):
        slabs = np.array([(-half - points) / toward, (half - points) / toward])
        return np.maximum(slabs.min(axis=0).max(axis=1), 0) < slabs.max(axis=0).min(axis=1)

    assert blocked(0.485).sum() > 500
    assert share[blocked(0.485)].max() < 0.01
    assert share[~blocked(0.515)].min() > 0.99


@pytest.mark.parametrize("elevation", [5, 40, 90])
def test_surfaces_do_not_shadow_themselves(renderer, elevation):
    direction = -np.array([np.cos(np.radians(elevation)), np.sin(np.radians(elevation)), 0.1])
    for mesh in (shapes.floor(), shapes.sphere(5)):
        shadowed, plain = (
            lit(renderer, [mesh], [pinray.DirectionalLight(direction, shadows=s)]) for s in (True, False)
        )
        assert plain.radiance.max() > 0.04
        np.testing.assert_allclose(shadowed.radiance, plain.radiance, atol=0.01)


@pytest.mark.parametrize(
    "camera",
    [
        ABOVE.translate(forward=3),
        ABOVE.translate(forward=-150).zoom(50),
        pinray.Camera.orthographic((96, 96), height=4).with_pose(ABOVE.translate(forward=-150).world_from_camera),
    ],
    ids=["close", "telephoto", "parallel"],
)
def test_a_small_thing_on_a_vast_floor_has_a_sharp_shadow(renderer, camera):
    frame = lit(renderer, [shapes.floor(300, -0.5), shapes.box()], [pinray.DirectionalLight((-1, -1, 0))], camera)
    x, z = frame.position[..., 0], np.abs(frame.position[..., 2])
    on_floor = frame.instance_id == 0
    assert frame.radiance[on_floor & (x > -1.42) & (x < 0) & (z < 0.42)].max() < 0.01
    assert frame.radiance[on_floor & ((x < -1.58) | (z > 0.58))].min() > 0.35


def test_shadows_follow_a_moved_instance(renderer):
    scene = pinray.Scene(
        [shapes.floor(), shapes.box()], lights=[pinray.DirectionalLight((-1, -1, 0))], environment=None
    )
    assert renderer.render(scene, ABOVE, "radiance").radiance[48, 34, 0] == 0
    scene.set_transform(1, shapes.transform((0, 0, 3)))
    assert renderer.render(scene, ABOVE, "radiance").radiance[48, 34, 0] > 0.3
