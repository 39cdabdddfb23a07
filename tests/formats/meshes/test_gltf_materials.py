import math

import numpy as np
import pytest
from numpy.testing import assert_allclose, assert_array_equal

from pinray import DirectionalLight, PinrayWarning, PointLight, SpotLight, load
from support.gltf import SQUARE, Gltf, data_uri, encoded

PIXELS = np.arange(24, dtype="u1").reshape(2, 3, 4) + 1


@pytest.fixture
def gltf():
    return Gltf()


def material_of(gltf, folder, **fields):
    gltf.place(gltf.primitive(material=gltf.add("materials", **fields)))
    return load(gltf.save(folder)).instances[0].mesh.materials[0]


def test_the_default_material_is_gltfs_own(gltf, tmp_path):
    gltf.place()
    (material,) = load(gltf.save(tmp_path)).instances[0].mesh.materials
    assert (material.base_color, material.metallic, material.roughness) == ((1, 1, 1, 1), 1, 1)
    assert (material.double_sided, material.alpha_mode, material.unlit) == (False, "opaque", False)


def test_every_field_arrives(gltf, tmp_path):
    base, rough, normal, occlusion, emissive = ({"index": gltf.texture([[level]])} for level in range(5))
    material = material_of(
        gltf,
        tmp_path,
        pbrMetallicRoughness={
            "baseColorFactor": [1, 0, 0, 1],
            "baseColorTexture": base,
            "metallicFactor": 0.25,
            "roughnessFactor": 1.0000001,
            "metallicRoughnessTexture": rough,
        },
        normalTexture={**normal, "scale": -2},
        occlusionTexture={**occlusion, "strength": 0.5},
        emissiveTexture=emissive,
        emissiveFactor=[1, 0.5, 0],
        alphaMode="MASK",
        alphaCutoff=0.75,
        doubleSided=True,
        extensions={"KHR_materials_unlit": {}, "KHR_materials_emissive_strength": {"emissiveStrength": 40}},
    )
    maps = ["base_color", "metallic_roughness", "normal", "occlusion", "emissive"]
    assert [getattr(material, f"{name}_texture").pixels[0, 0, 0] for name in maps] == [0, 1, 2, 3, 4]
    assert (material.base_color, material.metallic, material.roughness) == ((1, 0, 0, 1), 0.25, 1)
    assert (material.normal_scale, material.occlusion_strength, material.emissive) == (-2, 0.5, (40, 20, 0))
    assert (material.alpha_mode, material.alpha_cutoff) == ("mask", 0.75)
    assert material.double_sided and material.unlit


def test_two_samplers_on_one_image_share_its_pixels(gltf, tmp_path):
    plain = gltf.texture(PIXELS)
    sampler = gltf.add("samplers", wrapS=33071, wrapT=33648, magFilter=9728, minFilter=9729)
    sharp = gltf.add("textures", source=0, sampler=sampler)
    material = material_of(gltf, tmp_path, normalTexture={"index": plain}, emissiveTexture={"index": sharp})
    first, second = material.normal_texture, material.emissive_texture
    assert first.pixels is second.pixels
    assert_array_equal(first.pixels, PIXELS)
    assert (first.wrap, first.filter, first.mipmaps) == (("repeat", "repeat"), "linear", True)
    assert (second.wrap, second.filter, second.mipmaps) == (("clamp", "mirror"), "nearest", False)


def test_a_texture_transform_scales_then_turns_then_shifts(gltf, tmp_path):
    transform = {"offset": [0, 1], "rotation": math.pi / 2, "scale": [0.5, 0.25], "texCoord": 1}
    reference = {"index": gltf.texture(PIXELS), "extensions": {"KHR_texture_transform": transform}}
    texture = material_of(gltf, tmp_path, emissiveTexture=reference).emissive_texture
    assert_allclose(texture.transform @ [[1, 0], [0, 1], [1, 1]], [[0, 0.25], [0.5, 1]], atol=1e-12)
    assert texture.texcoord_set == 1


def test_any_one_further_set_of_coordinates_becomes_the_second(gltf, tmp_path):
    index = gltf.texture(PIXELS)
    gltf.add(
        "materials", normalTexture={"index": index, "texCoord": 2}, emissiveTexture={"index": index, "texCoord": 3}
    )
    gltf.place(gltf.primitive(attributes={f"TEXCOORD_{n}": SQUARE[:, :2] + n for n in range(4)}, material=0))
    with pytest.warns(PinrayWarning, match="third set"):
        mesh = load(gltf.save(tmp_path)).instances[0].mesh
    assert (mesh.texcoords[0, 0], mesh.second_texcoords[0, 0]) == (0, 2)
    assert mesh.materials[0].normal_texture.texcoord_set == 1
    assert mesh.materials[0].emissive_texture is None


def test_webp_from_a_data_uri(gltf, tmp_path):
    gltf.json["extensionsRequired"] = ["EXT_texture_webp"]
    image = gltf.add("images", uri=data_uri(encoded(PIXELS, "WEBP")))
    texture = gltf.add("textures", extensions={"EXT_texture_webp": {"source": image}})
    assert_array_equal(material_of(gltf, tmp_path, normalTexture={"index": texture}).normal_texture.pixels, PIXELS)


def lights_of(gltf, folder, lights):
    gltf.json["extensions"] = {"KHR_lights_punctual": {"lights": lights}}
    nodes = [gltf.add("nodes", extensions={"KHR_lights_punctual": {"light": i}}) for i in range(len(lights))]
    gltf.place(children=nodes, translation=[1, 2, 3], rotation=[-(0.5**0.5), 0, 0, 0.5**0.5], scale=[5, 5, 5])
    return load(gltf.save(folder)).lights


def test_lights_shine_along_their_nodes_minus_z(gltf, tmp_path):
    cone = {"innerConeAngle": math.pi / 6, "outerConeAngle": float(np.float32(math.pi / 2))}
    sun, bulb, spot = lights_of(
        gltf,
        tmp_path,
        [
            {"type": "directional", "color": [1, 0, 0], "intensity": 3},
            {"type": "point", "range": 7},
            {"type": "spot", "spot": cone},
        ],
    )
    assert [type(light) for light in (sun, bulb, spot)] == [DirectionalLight, PointLight, SpotLight]
    assert_allclose([sun.direction, spot.direction], [[0, -1, 0]] * 2, atol=1e-12)
    assert (sun.color, sun.intensity) == ((1, 0, 0), 3)
    assert (bulb.position.tolist(), bulb.intensity, bulb.range, spot.range) == ([1, 2, 3], 1, 7, None)
    assert_allclose([spot.inner_angle, spot.outer_angle], [30, 90])


def test_lights_past_the_limit_are_left_out(gltf, tmp_path):
    with pytest.warns(PinrayWarning, match="first 16 of 20 lights"):
        lights = lights_of(gltf, tmp_path, [{"type": "point", "intensity": i} for i in range(20)])
    assert [light.intensity for light in lights] == list(range(16))
