"""glTF's material extensions and variants, as they are read."""

import numpy as np
import pytest
import scipy.ndimage
from numpy.testing import assert_allclose, assert_array_equal

import pinray
from pinray import FormatError, InputError, PinrayWarning, load
from support.gltf import SQUARE, Gltf, with_variants

pytestmark = pytest.mark.filterwarnings("error")


def material_with(folder, gltf, **extensions):
    named = {f"KHR_materials_{name}": fields for name, fields in extensions.items()}
    gltf.json["extensionsRequired"] = list(named)
    gltf.place(
        gltf.primitive(attributes={"TEXCOORD_0": SQUARE[:, :2]}, material=gltf.add("materials", extensions=named))
    )
    return load(gltf.save(folder)).instances[0].mesh.materials[0]


def test_every_factor_and_map_reaches_its_argument(tmp_path):
    gltf, levels = Gltf(), {}

    def texture(name, **more):
        levels[f"{name}_texture"] = len(levels)
        return {"index": gltf.texture([[len(levels) - 1]]), **more}

    material = material_with(
        tmp_path,
        gltf,
        ior={"ior": 1.25},
        volume={
            "thicknessFactor": 2,
            "attenuationDistance": 3,
            "attenuationColor": [1, 0.5, 0],
            "thicknessTexture": texture("thickness"),
        },
        specular={
            "specularFactor": 0.5,
            "specularColorFactor": [4, 1, 0],
            "specularTexture": texture("specular"),
            "specularColorTexture": texture("specular_color"),
        },
        iridescence={
            "iridescenceFactor": 0.75,
            "iridescenceIor": 2,
            "iridescenceThicknessMinimum": 50,
            "iridescenceThicknessMaximum": 900,
            "iridescenceTexture": texture("iridescence"),
            "iridescenceThicknessTexture": texture("iridescence_thickness"),
        },
        sheen={
            "sheenColorFactor": [0, 0, 1],
            "sheenRoughnessFactor": 0.3,
            "sheenColorTexture": texture("sheen_color"),
            "sheenRoughnessTexture": texture("sheen_roughness"),
        },
        clearcoat={
            "clearcoatFactor": 0.9,
            "clearcoatRoughnessFactor": 0.1,
            "clearcoatTexture": texture("clearcoat"),
            "clearcoatRoughnessTexture": texture("clearcoat_roughness"),
            "clearcoatNormalTexture": texture("clearcoat_normal", scale=7),
        },
    )
    expected = {
        "ior": 1.25,
        "thickness": 2,
        "attenuation_distance": 3,
        "attenuation_color": (1, 0.5, 0),
        "specular": 0.5,
        "specular_color": (4, 1, 0),
        "iridescence": 0.75,
        "iridescence_ior": 2,
        "iridescence_thickness": (50, 900),
        "sheen_color": (0, 0, 1),
        "sheen_roughness": 0.3,
        "clearcoat": 0.9,
        "clearcoat_roughness": 0.1,
        "clearcoat_normal_scale": 7,
    }
    assert {name: getattr(material, name) for name in expected} == expected
    assert {name: getattr(material, name).pixels[0, 0, 0] for name in levels} == levels


def test_empty_extensions_change_nothing(tmp_path):
    names = "ior", "volume", "specular", "iridescence", "sheen", "clearcoat"
    assert vars(material_with(tmp_path, Gltf(), **{name: {} for name in names})) == vars(
        material_with(tmp_path, Gltf())
    )


def test_refraction_and_anisotropy_are_warned_of(tmp_path):
    with pytest.warns(PinrayWarning, match="left out: the refraction of thick glass, which changes only the colour$"):
        material_with(tmp_path, Gltf(), transmission={"transmissionFactor": 1}, volume={"thicknessFactor": 1})
    with pytest.warns(PinrayWarning, match="left out: the extension 'KHR_materials_anisotropy'"):
        material_with(tmp_path, Gltf(), anisotropy={"anisotropyStrength": 1})


def test_a_wrong_factor_is_named(tmp_path):
    with pytest.raises(FormatError, match="KHR_materials_sheen: sheenColorFactor must be 3 finite numbers"):
        material_with(tmp_path, Gltf(), sheen={"sheenColorFactor": [1, 1]})


@pytest.mark.parametrize(
    ("variant", "names"),
    [(None, ["red", "red"]), ("day", ["green", "red"]), ("night", ["blue", "green"]), ("2", ["blue", "red"])],
)
def test_a_variant_changes_the_materials_that_it_maps_and_nothing_else(tmp_path, variant, names):
    path = with_variants().save(tmp_path)
    mesh, usual = (load(path, variant=each).instances[0].mesh for each in (variant, None))
    assert [mesh.materials[index].name for index in mesh.face_material[::2]] == names
    assert_array_equal(mesh.vertices[mesh.faces], usual.vertices[usual.faces])
    assert mesh.part_names == usual.part_names


def test_a_variant_must_be_in_one_of_the_files(tmp_path):
    path = with_variants().save(tmp_path)
    plain = pinray.Mesh(SQUARE, [(0, 1, 2)])
    assert len(load([plain, path], variant="day").objects) == 2
    with pytest.raises(InputError, match="no variant 'Day': the choices are 'day', 'night', '2'"):
        load(path, variant="Day")
    with pytest.raises(InputError, match="needs a glTF file that has variants"):
        load(plain, variant="day")
    with pytest.raises(InputError, match="variant must be a name"):
        load(path, variant=1)


def test_the_velvet_sofa_is_blue_and_comes_in_pink(corpus, renderer):
    def mean_color(**options):
        scene = load(corpus / "meshes/gltf_GlamVelvetSofa/glTF-Binary/GlamVelvetSofa.glb", **options)
        frame = renderer.render(scene, pinray.Camera.perspective((64, 48), 30).fit(scene), antialias=False)
        return frame.color[frame.mask, :3].mean(axis=0)

    (red, _, blue), pink = mean_color(), mean_color(variant="Pale Pink")
    assert blue > 40 and blue > 2 * red and pink[0] > pink[2] > blue


def test_the_attenuation_sample_matches_its_own_answer_key(corpus, renderer):
    """Its top row has the right colours as base colours. Each other row gets them in another way."""
    with pytest.warns(PinrayWarning, match="refraction"):
        scene = load(corpus / "meshes/gltf_AttenuationTest/glTF-Binary/AttenuationTest.glb")
    glass = [each for each in scene.instances if each.mesh.materials[0].transmission]
    alone = pinray.Scene(background=(1.0, 1.0, 1.0))
    for each in glass:
        alone.add(each.mesh, each.world_from_mesh)
    frame = renderer.render(
        alone,
        pinray.Camera.orthographic((200, 200)).fit(alone),
        ("radiance", "depth"),
        shading="unlit",
        antialias=False,
    )
    labels, count = scipy.ndimage.label(frame.mask)
    colors = np.array([np.median(frame.radiance[labels == label], axis=0) for label in range(1, count + 1)])
    expected = np.power((0.1, 0.5, 0.9), np.repeat([2, 1.5, 1, 0.5, 0.25], 5)[:, None])
    assert_allclose(colors[np.argsort(colors[:, 1])], expected, atol=0.01)
