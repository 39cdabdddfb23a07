import numpy as np
import pytest

import pinray
from support.mesh_files import OBJ_SQUARE, mesh_of, save_image, texel_at_centres, written

pytestmark = pytest.mark.filterwarnings("error")

FACE = f"{OBJ_SQUARE}vt 0.25 0.75\nf 1/1 2/1 3/1\n"
RED, GREEN, BLUE, BLACK = [255, 0, 0], [0, 255, 0], [0, 0, 255], [0, 0, 0]


@pytest.fixture
def load(tmp_path):
    save_image(tmp_path / "four colours.png", [[RED, GREEN], [BLUE, BLACK]])

    def load(statements, header="mtllib a.mtl\nusemtl m"):
        written(tmp_path / "a.mtl", f"newmtl m\n{statements}")
        return mesh_of(written(tmp_path / "model.obj", f"{header}\n{FACE}"))

    return load


@pytest.mark.parametrize(
    ("statements", "expected"),
    [
        ("Kd 0.25 0.5 2 # blue", {"base_color": (0.25, 0.5, 1, 1), "metallic": 0, "alpha_mode": "opaque"}),
        ("kd 0.25", {"base_color": (0.25, 0.25, 0.25, 1)}),
        ("Kd 0.25 \\\n 0.5 1", {"base_color": (0.25, 0.5, 1, 1)}),
        ("Kd spectral x.rfl\nNs -nan", {"base_color": (0.6, 0.6, 0.6, 1), "roughness": 0.7}),
        ("Ks 1 1 1\nNs 30", {"roughness": 0.5}),
        ("Ks 1 1 1\nNs 0", {"roughness": 1}),
        ("Ks 0 0 0\nNs 900", {"roughness": 1}),
        ("Ks 1 1 1\nNs 900\nillum 1", {"roughness": 1}),
        ("Ns 30\nPr 0.125\nPm 0.75", {"roughness": 0.125, "metallic": 0.75}),
        ("Kd .01 .01 .01\nKs 1 .5 .5\nillum 5", {"base_color": (1, 0.5, 0.5, 1), "metallic": 1}),
        ("Kd .5 .5 .5\nKs .5 .5 .5\nillum 3", {"metallic": 0}),
        ("Ke 17 12 4", {"emissive": (17, 12, 4)}),
        ("Kd 1 1 1\nd 0.25", {"base_color": (1, 1, 1, 0.25), "alpha_mode": "blend"}),
        ("Kd 1 1 1\nTr 0.25", {"base_color": (1, 1, 1, 0.75), "alpha_mode": "blend"}),
        ("Kd 1 1 1\nd 1\nTr 0.5", {"base_color": (1, 1, 1, 1), "alpha_mode": "opaque"}),
        ("Kd 1 1 1\nTr 1.0", {"base_color": (1, 1, 1, 1), "alpha_mode": "opaque"}),
        ("Kd 0 0 0\nmap_Kd four colours.png", {"base_color": (1, 1, 1, 1)}),
        ("Ke 0 0 0\nmap_Ke four colours.png", {"emissive": (1, 1, 1)}),
    ],
)
def test_phong_becomes_metallic_roughness(load, statements, expected):
    (material,) = load(statements).materials
    for name, value in expected.items():
        assert getattr(material, name) == pytest.approx(value)


@pytest.mark.parametrize(
    ("options", "texel"),
    [
        ("", RED),
        ("-o 0.5", GREEN),
        ("-o 0 -0.5 0", BLUE),
        ("-s 3 0.5 1", BLACK),
        ("-blendu on -mm 0 1 -t 0 0 0 -texres 512 -s 1 1.5 -o 0 .25 -imfchan l", BLUE),
    ],
)
def test_texture_options_act_on_the_files_own_uv(load, options, texel):
    assert texel_at_centres(load(f"map_Kd {options} four colours.png")) == [texel]


def test_clamp_and_a_name_that_starts_with_a_number(load, tmp_path):
    save_image(tmp_path / "1 a.png", [[GREEN]])
    mesh = load("map_Kd -clamp on -s 1 1 1 1 a.png # a comment")
    assert mesh.materials[0].base_color_texture.wrap == ("clamp", "clamp")
    assert texel_at_centres(mesh) == [GREEN]


def test_map_d_becomes_alpha(load, tmp_path):
    save_image(tmp_path / "leaf.png", [[0, 255], [255, 0]])
    save_image(tmp_path / "glass.png", [[[9, 9, 9, 128]]])
    (leaf,) = load("map_Kd four colours.png\nmap_d leaf.png").materials
    assert leaf.alpha_mode == "mask"
    assert leaf.base_color_texture.pixels.tolist() == [[[*RED, 0], [*GREEN, 255]], [[*BLUE, 255], [*BLACK, 0]]]
    (glass,) = load("Kd 1 0 0\nmap_d glass.png").materials
    assert (glass.alpha_mode, glass.base_color) == ("blend", (1, 0, 0, 1))
    assert glass.base_color_texture.pixels.tolist() == [[[255, 255, 255, 128]]]


def test_a_photograph_stays_opaque(load, tmp_path):
    save_image(tmp_path / "atlas.png", [[[9, 9, 9, 0]]])
    assert load("map_Kd atlas.png").materials[0].alpha_mode == "opaque"
    (material,) = load("map_Kd four colours.png\nmap_d four colours.png").materials
    assert material.base_color_texture.pixels[..., 3].min() == 255


def test_bump_is_a_normal_map_if_blue_and_heights_if_grey(load, tmp_path):
    save_image(tmp_path / "normals.png", [[[140, 120, 250]]])
    (material,) = load("map_Bump -bm 0.5 normals.png").materials
    assert (material.normal_texture.pixels.tolist(), material.normal_scale) == ([[[140, 120, 250, 255]]], 0.5)

    # The ground rises to the right and towards the image's bottom, so its normal leans left and up.
    save_image(tmp_path / "heights.png", np.add.outer([0, 30, 60], [0, 60, 120]))
    normal = load("bump heights.png").materials[0].normal_texture.pixels[1, 1, :3] / 127.5 - 1
    assert normal / normal[2] == pytest.approx(np.array([-60, 30, 255 / 4]) / (255 / 4), abs=0.02)


def test_roughness_and_metal_maps_are_packed(load, tmp_path):
    save_image(tmp_path / "rough.png", [[10, 20]])
    (material,) = load("Pm 0\nmap_Pr rough.png\nmap_Pm -imfchan g four colours.png").materials
    assert material.metallic_roughness_texture.pixels[..., 1:3].tolist() == [[[10, 0], [20, 255]], [[10, 0], [20, 0]]]
    assert (material.roughness, material.metallic) == (1, 1)


def test_materials_share_an_image(tmp_path):
    save_image(tmp_path / "t.png", [[1]])
    library = "newmtl Material #1\nmap_Kd t.png\nbump t.png\nnewmtl Material #2\nmap_Kd .\\T.PNG\nbump t.png"
    written(tmp_path / "a.mtl", library)
    text = f"mtllib a.mtl\nusemtl Material #1\n{FACE}usemtl Material #2\n{FACE}"
    one, two = mesh_of(written(tmp_path / "model.obj", text)).materials
    assert (one.name, two.name) == ("Material #1", "Material #2")
    assert one.base_color_texture.pixels is two.base_color_texture.pixels
    assert one.normal_texture.pixels is two.normal_texture.pixels


@pytest.mark.parametrize(
    "header",
    ["mtllib A.MTL # materials\nusemtl M # red", 'mtllib "a.mtl"', "mtllib C:\\old\\a.mtl", "mtllib b\\ c.mtl a.mtl"],
)
def test_libraries_and_names_are_found_as_people_write_them(load, tmp_path, header):
    written(tmp_path / "b c.mtl", "")
    assert load("Kd 1 0 0", header).materials[0].base_color == (1, 0, 0, 1)


def test_the_namesake_library_serves_when_none_is_named(load, tmp_path):
    written(tmp_path / "model.mtl", "newmtl m\nKd 0 1 0")
    assert load("", "usemtl m").materials[0].base_color == (0, 1, 0, 1)


@pytest.mark.parametrize(
    ("statements", "header", "message"),
    [
        ("", "mtllib gone.mtl\nusemtl m", "cannot find the material file 'gone.mtl'"),
        ("", "mtllib a.mtl\nusemtl other", "cannot find the material 'other'"),
        ("Kd 0 0 0\nmap_Kd gone.png\nmap_d gone.png", "mtllib a.mtl", "cannot find the texture 'gone.png'"),
        ("map_Kd a.mtl", "mtllib a.mtl", "a.mtl: not an image"),
    ],
)
def test_what_is_missing_warns_once_and_leaves_clay(load, statements, header, message):
    with pytest.warns(pinray.PinrayWarning, match=message) as caught:
        (material,) = load(statements, header).materials
    assert len(caught) == 1
    assert material.base_color == pytest.approx((0.6, 0.6, 0.6, 1))


@pytest.mark.parametrize(
    ("statements", "message"),
    [
        ("Kd 0,5 0,5 0,5", "decimal comma"),
        ("map_Kd -s 0,5 1 four colours.png", "decimal comma"),
        ("Ns high", "not a number"),
        ("Kd 1 0", "three numbers"),
    ],
)
def test_errors_name_the_library_and_the_line(load, statements, message):
    with pytest.raises(pinray.FormatError, match=f"a.mtl: line 2: .*{message}"):
        load(statements)


def test_blenders_name_for_no_material_is_clay_with_no_warning(load):
    (material,) = load("Kd 1 0 0", "mtllib a.mtl\nusemtl (null)").materials
    assert np.allclose(material.base_color, (0.6, 0.6, 0.6, 1))
