import numpy as np
import pytest

import pinray
from support.mesh_files import OBJ_SQUARE, mesh_of, save_image, written

pytestmark = pytest.mark.filterwarnings("error")


@pytest.fixture
def obj(tmp_path):
    return lambda text: mesh_of(written(tmp_path / "model.obj", text))


def test_faces_keep_their_order_across_materials_and_groups(obj, tmp_path):
    written(tmp_path / "a.mtl", "newmtl A\nKd 1 0 0\nnewmtl B\nKd 0 1 0\nnewmtl C\nKd 0 0 1\nnewmtl unused\n")
    mesh = obj(
        f"mtllib a.mtl\n{OBJ_SQUARE}v 9 9 9\nf 4 3 2\nusemtl A\nf 1 2 3\no two\nusemtl B\nf 2 3 4\n"
        "g three\nusemtl A\ns 1\nf 3 4 1\nusemtl C\nf 1 2 3\n"
    )
    assert mesh.faces.tolist() == [[3, 2, 1], [0, 1, 2], [1, 2, 3], [2, 3, 0], [0, 1, 2]]
    assert [mesh.materials[index].name for index in mesh.face_material] == ["clay", "A", "B", "A", "C"]
    assert mesh.vertices[4].tolist() == [9, 9, 9]
    assert all(material.double_sided for material in mesh.materials)


def test_coordinates_keep_every_digit(obj):
    mesh = obj("v 500000.123456789 5e6 -.1\nv +1 0 100000000000000000000000\nv 0 1. 0 1.0\nf 1 2 3")
    assert mesh.vertices.tolist() == [[500000.123456789, 5e6, -0.1], [1, 0, 1e23], [0, 1, 0]]
    assert obj("v 0 0 0\nv 1 0 100000000000000000000000\nv 0 1 0\nf 1 2 3").vertices[1, 2] == 1e23


def test_negative_indices_count_back_from_their_own_line(obj):
    block = "v 0 0 {0}\nv 1 0 {0}\nv 0 1 {0}\nvt 0.{0} 0\nf -3/-1 -2/-1 -1/-1\n"
    mesh = obj(block.format(1) + block.format(2) + "f 1/1 -1/-1 -4/-2\n")
    assert mesh.faces.tolist() == [[0, 1, 2], [3, 4, 5], [0, 5, 2]]
    assert mesh.texcoords[..., 0] == pytest.approx(np.array([[0.1] * 3, [0.2] * 3, [0.1, 0.2, 0.1]]))


def test_every_form_of_corner_in_one_file(obj):
    mesh = obj(
        f"{OBJ_SQUARE}vt 0.25 0.125 0\nvt 0.5\nvn 0 0 1\nvn 0 1 0\n"
        "f 1 2 3\nf 1/1 2/2 3/1\nf 1//2 2//1 3//2\nf 1/2/1 2/1/2 3/2/2\nf 1/1/1 2 3/2/\nf 1// 2// 4//\n"
    )
    one, two, none = [0.25, 0.875], [0.5, 1], [0, 0]
    assert mesh.faces.tolist() == [[0, 1, 2]] * 5 + [[0, 1, 3]]
    assert mesh.texcoords.tolist()[:5] == [[none] * 3, [one, two, one], [none] * 3, [two, one, two], [one, none, two]]
    assert mesh.normals[..., 1].tolist() == [[0, 0, 0], [0, 0, 0], [1, 0, 1], [0, 1, 1], [0, 0, 0], [0, 0, 0]]
    assert mesh.normals[4, :, 2].tolist() == [1, 0, 0]


def test_references_to_attributes_that_were_stripped_are_ignored(obj):
    mesh = obj(f"{OBJ_SQUARE}f 1/1/1 2/2/2 3/3/3\n")
    assert (mesh.texcoords, mesh.normals) == (None, None)


def test_corner_attributes_follow_a_polygon_into_its_triangles(obj):
    mesh = obj(f"{OBJ_SQUARE}vt 0 1\nvt 1 1\nvt 1 0\nvt 0 0\nf 1/4 2/3 3/2 4/1\nf 3/2 2/3 1/4\n")
    assert mesh.source_face.tolist() == [0, 0, 1]
    assert np.array_equal(mesh.texcoords, mesh.vertices[mesh.faces][..., :2] * (1, -1) + (0, 1))


def test_continuations_comments_and_indentation(obj):
    mesh = obj("# from C:\\scans\\\nv 0 0 \\\n 0\n  v 1 0 0 # right\n\tv 0 1 0#top\nf 1 \\ \n2 \\\n3 # 4/x\n")
    assert mesh.vertices.tolist() == [[0, 0, 0], [1, 0, 0], [0, 1, 0]]
    assert mesh.faces.tolist() == [[0, 1, 2]]


@pytest.mark.parametrize("colors", [("1 0 0.2", "0 0.4 0", "0.50196 1.001 0"), ("255 0 51", "0 102 0", "128 255 0")])
def test_vertex_colours_are_display_values(obj, colors):
    mesh = obj("v 0 0 0 {}\nv 1 0 0 {}\nv 0 1 0 {}\nf 1 2 3".format(*colors))
    assert mesh.vertex_colors.tolist() == [[255, 0, 51], [0, 102, 0], [128, 255, 0]]
    assert mesh.materials[0].base_color == (1, 1, 1, 1)


def test_a_face_shows_its_texture_or_else_its_vertex_colours_or_else_kd(obj, tmp_path):
    save_image(tmp_path / "t.png", [[9]])
    written(tmp_path / "a.mtl", "newmtl grey\nKd .5 .5 .5\nnewmtl photo\nKd .5 .5 .5\nmap_Kd t.png\n")
    mesh = obj(
        "mtllib a.mtl\nv 0 0 0 1 0 0\nv 1 0 0 1 0 0\nv 0 1 0 1 0 0\nv 1 1 0\nvt 0 0\n"
        "usemtl photo\nf 1/1 2/1 3/1\nf 1 2 3\nusemtl grey\nf 1 2 3\nf 2 3 4\n"
    )
    materials = [mesh.materials[index] for index in mesh.face_material]
    assert [each.base_color_texture is not None for each in materials] == [True, False, False, False]
    assert [each.base_color[0] for each in materials] == [1, 1, 1, 0.5]
    assert mesh.vertex_colors[:, 0].tolist() == [[255, 255, 255], [255, 0, 0], [255, 0, 0], [255, 255, 255]]


def test_white_filler_colours_do_not_hide_kd(obj, tmp_path):
    written(tmp_path / "a.mtl", "newmtl red\nKd 1 0 0\n")
    mesh = obj("mtllib a.mtl\nv 0 0 0 1 1 1\nv 1 0 0 1 1 1\nv 0 1 0 1 1 1\nusemtl red\nf 1 2 3\n")
    assert mesh.materials[0].base_color == (1, 0, 0, 1)


@pytest.mark.parametrize("nan", ["nan", "-nan(ind)", "-1.#IND00", "1.#QNAN0", "1e300"])
def test_broken_normals_count_as_not_given(obj, nan):
    mesh = obj(f"{OBJ_SQUARE}vn {nan} 0 1\nvn 0 0 1\nf 1//1 2//2 3//2\n")
    assert mesh.normals.tolist() == [[[0, 0, 0], [0, 0, 1], [0, 0, 1]]]


def test_what_is_left_out_is_said(obj):
    with pytest.warns(pinray.PinrayWarning, match="left out: 'curv 0 1 1 2' on line 5; 'p 1' on line 6, so depth"):
        obj(f"{OBJ_SQUARE}curv 0 1 1 2\np 1\nf 1 2 3\n")
    with pytest.warns(pinray.PinrayWarning, match="line 5: left out 1 faces with fewer than three"):
        assert obj(f"{OBJ_SQUARE}f 1 2\nf 1 2 3\n").source_face.tolist() == [1]


def test_unused_nan_vertices_keep_their_rows(obj):
    with pytest.warns(pinray.PinrayWarning, match="line 1: 1 vertices that no face uses"):
        assert obj(f"v nan nan nan\n{OBJ_SQUARE}f 2 3 4\n").faces.tolist() == [[1, 2, 3]]


@pytest.mark.parametrize(
    ("tail", "message"),
    [
        ("f 1 2 5", "line 5: 5 is not the index of one of the 4 vertices"),
        ("f 1 2 3\n\nf 0 1 2", "line 7: 0 is not the index"),
        ("f 1 2 -5", "line 5: -5 is not the index"),
        ("f 1 2 2.5", "line 5: 2.5 is not the index"),
        ("f 1 2 99999999999999999999", "line 5: 1e\\+20 is not the index"),
        ("vt 0 0\nf 1/1 2/1 3/2", "line 6: 2 is not the index of one of the 1 texture coordinates"),
        ("f 1 2 3\nf /1 2/1 3/1", "line 6: a corner has no vertex index"),
        ("f 1/1 /1 2/1 3/1", "line 5: a corner has no vertex index"),
        ("f 1/1/1/1 2 3", "line 5: a corner has more than three"),
        ("f 1 \\\n2 3\nf 1 2 x3", "line 7: 'x3' is not a number"),
        ("f 1 2 3-", "line 5: '3-' is not a number"),
        ("f 1 2 3\nf 1 2", "line 6: truncated"),
        ("f 1 2 3\nv 1 2", "line 6: a vertex needs three numbers"),
        ("v 0,5 1 2\nf 1 2 3", "line 5: '0,5' has a decimal comma"),
        ("v 0 0 -1.#IND\nf 1 2 5", "line 5: a vertex is NaN"),
        ("", "is a point cloud \\(4 points"),
    ],
)
def test_errors_name_the_file_the_line_and_the_cause(obj, tail, message):
    with pytest.raises(pinray.FormatError, match=f"model.obj: {message}"):
        obj(OBJ_SQUARE + tail)


def test_a_file_of_many_blocks(obj):
    rng = np.random.default_rng(0)
    vertices, faces = rng.normal(size=(30_000, 3)), rng.integers(0, 30_000, (30_000, 3))
    rows = zip(vertices.tolist(), (faces + 1).tolist(), strict=True)
    mesh = obj("".join(f"v {x} {y} {z}\n\n f {a} {b} {c}\n" for (x, y, z), (a, b, c) in rows))
    assert np.array_equal(mesh.vertices, vertices)
    assert np.array_equal(mesh.faces, faces)
