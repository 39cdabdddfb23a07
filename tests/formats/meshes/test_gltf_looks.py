"""What a glTF file's materials, samplers and lights come out as."""

import re

import numpy as np
import pytest
from numpy.testing import assert_allclose, assert_array_equal
from PIL import Image, features

import pinray
from pinray import FormatError, PinrayWarning, load
from pinray.scene.color import linear_from_srgb, srgb_from_linear
from support.command import refusal, run
from support.gltf import SQUARE, Gltf, data_uri, encoded

pytestmark = pytest.mark.filterwarnings("error")

FRONT = pinray.Camera.orthographic((16, 16), height=1).look_at((0.5, 0.5, 5), (0.5, 0.5, 0))
OLD = "KHR_materials_pbrSpecularGlossiness"


@pytest.fixture
def gltf():
    return Gltf()


def square(gltf, folder, attributes=None, **material):
    attributes = {"TEXCOORD_0": SQUARE[:, :2], **(attributes or {})}
    gltf.place(gltf.primitive(attributes=attributes, material=gltf.add("materials", **material)))
    return load(gltf.save(folder))


def material_of(scene):
    return scene.instances[0].mesh.materials[0]


def as_specular(base, metallic):
    """The diffuse and specular colours of a metallic-roughness material."""
    specular = 0.04 * (1 - metallic) + base * metallic
    return base * (1 - metallic) * 0.96 / (1 - specular.max(axis=-1, keepdims=True)), specular


@pytest.mark.parametrize("metallic", [0, 0.3, 1])
def test_specular_glossiness_factors_give_the_material_back(gltf, tmp_path, metallic):
    base = np.array([0.9, 0.7, 0.3])
    diffuse, specular = as_specular(base, metallic)
    old = {"diffuseFactor": [*diffuse, 0.5], "specularFactor": [*specular], "glossinessFactor": 0.75}
    material = material_of(square(gltf, tmp_path, extensions={OLD: old}))
    assert_allclose(
        [*material.base_color, material.metallic, material.roughness], [*base, 0.5, metallic, 0.25], atol=2e-3
    )


def test_specular_glossiness_maps_give_it_back_texel_by_texel(gltf, tmp_path):
    base, metallic = np.array([[[0.9, 0.7, 0.3], [0.2, 0.4, 0.1]]]), np.array([[[1], [0]]])
    diffuse, specular = (np.rint(255 * srgb_from_linear(each)) for each in as_specular(base, metallic))
    diffuse_map = {"index": gltf.texture(np.dstack([diffuse, [[255, 40]]]))}
    specular_map = {"index": gltf.texture(np.dstack([specular, [[204, 102]]]).repeat(3, axis=0))}
    old = {"diffuseTexture": diffuse_map, "specularGlossinessTexture": specular_map, "glossinessFactor": 0.5}
    material = material_of(square(gltf, tmp_path, extensions={OLD: old}))
    colors, finishes = material.base_color_texture.pixels[1], material.metallic_roughness_texture.pixels[1] / 255
    assert_allclose(linear_from_srgb(colors[:, :3] / 255) * material.base_color[:3], base[0], atol=0.01)
    assert colors[:, 3].tolist() == [255, 40]
    assert_allclose(finishes[:, 1:3] * (material.roughness, material.metallic), [[0.6, 1], [0.8, 0]], atol=0.01)


def test_a_dielectrics_diffuse_map_serves_as_it_is(gltf, tmp_path):
    old = {"diffuseTexture": {"index": gltf.texture([[7, 9]])}, "specularFactor": [0.04] * 3}
    material = material_of(square(gltf, tmp_path, extensions={OLD: old}))
    assert (material.metallic, material.base_color_texture.pixels[0, :, 0].tolist()) == (0, [7, 9])


def test_transmission_and_its_map_are_read(gltf, tmp_path):
    glass = {"transmissionFactor": 0.5, "transmissionTexture": {"index": gltf.texture([[7]])}}
    material = material_of(square(gltf, tmp_path, extensions={"KHR_materials_transmission": glass}))
    assert (material.transmission, material.transmission_texture.pixels[0, 0, 0]) == (0.5, 7)


def test_only_primitives_with_no_normals_are_flat(gltf, tmp_path, renderer):
    roof = SQUARE * np.float32([0.5, 1, 1]) + np.float32([[0, 0, 0], [0, 0, 0.1], [0, 0, 0], [0, 0, 0]])
    tilted = {"NORMAL": np.float32([[0.6, 0, 0.8]] * 4)}
    gltf.place(gltf.primitive(roof), gltf.primitive(roof + np.float32([0.5, 0, 0]), attributes=tilted))
    frame = renderer.render(load(gltf.save(tmp_path)), FRONT, ["normal", "shading_normal"])
    assert np.ptp(frame.normal[:, :8], axis=(0, 1)).max() > 0.1
    assert_allclose(frame.shading_normal[:, :8], frame.normal[:, :8], atol=2e-4)
    assert_allclose(frame.shading_normal[:, 8:], np.full((16, 8, 3), (0.6, 0, 0.8)), atol=2e-4)


@pytest.mark.parametrize("side", [1, -1])
def test_a_normal_map_may_tilt_a_normal_past_the_face(gltf, tmp_path, renderer, side):
    attributes = {"NORMAL": np.float32([[0.8, 0, 0.6]] * 4), "TANGENT": np.float32([[0.6, 0, -0.8, 1]] * 4)}
    bump = {"index": gltf.texture([[[230, 128, 204]]])}
    scene = square(
        gltf, tmp_path, attributes, normalTexture=bump, doubleSided=True, pbrMetallicRoughness={"metallicFactor": 0}
    )
    to_light = np.array([1, 0, 0.3]) / np.hypot(1, 0.3)
    scene.lights, scene.environment = [pinray.DirectionalLight(-side * to_light, shadows=False)], None
    camera = FRONT.look_at((0.5 + 3 * side, 0.5, 3 * side), (0.5, 0.5, 0))
    # The normal is (0.96, 0, −0.28), and the surface is all but Lambertian.
    assert renderer.render(scene, camera, "radiance").radiance[8, 8, 0] == pytest.approx(
        0.97 * to_light @ (0.96, 0, -0.28), abs=0.02
    )


@pytest.mark.parametrize(
    ("sampler", "blends"),
    [
        ({"magFilter": 9728}, False),
        ({"magFilter": 9728, "minFilter": 9728}, False),
        ({"magFilter": 9729, "minFilter": 9728}, False),
        ({"magFilter": 9728, "minFilter": 9987}, True),
    ],
)
def test_a_nearest_sampler_gives_only_the_textures_colours(gltf, tmp_path, renderer, sampler, blends):
    labels = np.random.default_rng(0).choice([30, 200], (64, 64))
    texture = {"index": gltf.texture(labels, sampler=gltf.add("samplers", **sampler))}
    scene = square(gltf, tmp_path, pbrMetallicRoughness={"baseColorTexture": texture})
    camera = pinray.Camera.perspective((48, 48), 60).look_at((0.5, -0.7, 0.3), (0.5, 0.5, 0))
    frame = renderer.render(scene, camera, "color", shading="unlit", antialias=False)
    assert (np.unique(frame.color[frame.mask][:, 0]).tolist() != [30, 200]) == blends


@pytest.mark.skipif(not features.check("avif"), reason="this Pillow does not read AVIF")
def test_avif(gltf, tmp_path):
    gltf.json["extensionsRequired"] = ["EXT_texture_avif"]
    image = gltf.add("images", uri=data_uri(encoded(np.full((8, 8, 3), (200, 30, 30)), "AVIF")))
    texture = {"index": gltf.add("textures", extensions={"EXT_texture_avif": {"source": image}})}
    pixels = material_of(square(gltf, tmp_path, emissiveTexture=texture)).emissive_texture.pixels
    assert_allclose(pixels[4, 4], (200, 30, 30, 255), atol=4)


@pytest.mark.parametrize(
    ("name", "required", "effect"),
    [
        ("KHR_materials_anisotropy", True, ", which changes only the colour"),
        ("KHR_texture_basisu", True, ", which changes only the colour"),
        ("EXT_lights_image_based", True, ", which changes only the colour"),
        ("KHR_physics_rigid_bodies", True, ""),
        ("ACME_materials_displacement", False, ", so depth and IDs may be wrong"),
    ],
)
def test_the_warning_says_what_an_extension_would_change(gltf, tmp_path, name, required, effect):
    gltf.json["extensionsRequired" if required else "extensionsUsed"] = [name]
    with pytest.warns(PinrayWarning, match=f"left out: the extension '{name}'{effect}$"):
        assert len(square(gltf, tmp_path).instances) == 1


def test_a_lost_texture_that_cuts_holes_is_a_matter_of_geometry(gltf, tmp_path):
    texture = {"index": gltf.add("textures", extensions={"KHR_texture_basisu": {"source": 0}})}
    with pytest.warns(PinrayWarning, match="no image that can be read, so depth and IDs may be wrong$"):
        square(gltf, tmp_path, alphaMode="MASK", pbrMetallicRoughness={"baseColorTexture": texture})


def test_meshopt_is_refused_with_the_way_to_unpack_it_unless_there_is_a_fallback(gltf, tmp_path):
    gltf.json["extensionsUsed"] = ["EXT_meshopt_compression"]
    assert square(gltf, tmp_path).instances
    gltf.json["extensionsRequired"] = ["EXT_meshopt_compression"]
    with pytest.raises(FormatError, match="gltfpack -i"):
        load(gltf.save(tmp_path))


def lamplit(gltf, folder, intensity):
    gltf.json["extensions"] = {"KHR_lights_punctual": {"lights": [{"type": "point", "intensity": intensity}]}}
    gltf.add("nodes", translation=[4, 1, 6], extensions={"KHR_lights_punctual": {"light": 0}})
    return square(gltf, folder, pbrMetallicRoughness={"baseColorFactor": [0.6, 0.05, 0.05, 1], "metallicFactor": 0})


def test_blenders_lamp_draws_one_warning_whose_exposure_is_right(gltf, tmp_path, renderer):
    scene = lamplit(gltf, tmp_path, 54351)
    renderer.render(scene, FRONT, "depth")
    with pytest.warns(PinrayWarning, match="--no-file-lights") as caught:
        for _ in range(2):
            renderer.render(scene, FRONT)
    (warning,) = caught
    assert warning.filename == __file__
    stops = int(re.search(r"--exposure (-\d+)", str(warning.message))[1])
    red, green, _, _ = renderer.render(scene, FRONT.exposed(stops)).color[8, 8]
    assert 160 < red < 235 and green < 90


def test_no_warning_where_the_files_lights_are_not_to_blame(gltf, tmp_path, renderer):
    scene = lamplit(gltf, tmp_path, 100)
    assert renderer.render(scene, FRONT.exposed(9)).color.min() > 240
    scene.lights = [*scene.lights, pinray.DirectionalLight((0, 0, -1), intensity=5000)]
    assert renderer.render(scene, FRONT).color.min() > 240


def test_the_command_warns_and_can_leave_the_lights_out(gltf, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    lamplit(gltf, tmp_path, 54351)
    assert run("render model.glb --size 16x16 --turntable 2 -o white").stderr.count("use --exposure -") == 1
    assert run("render model.glb --size 16x16 --no-file-lights -o without.png").stderr == ""
    assert "no effect" in refusal("render model.glb --no-file-lights --shading unlit")
    del gltf.json["nodes"][0]
    gltf.save(tmp_path)
    run("render model.glb --size 16x16 -o none.png")
    assert_array_equal(*(np.asarray(Image.open(name)) for name in ("without.png", "none.png")))
