import copy
import pickle

import numpy as np
import pytest
from PIL import Image

import pinray
from pinray import Material, Mesh, Texture
from pinray.scene.color import linear_from_srgb, srgb_from_linear

VERTICES = [[0, 0, 0], [1, 0, 0], [0, 2, 0], [50, 50, 50]]
FACES = [[0, 1, 2]]


def test_a_mesh_keeps_its_own_read_only_copies():
    vertices, faces = np.array(VERTICES, float), np.array(FACES, np.int32)
    mesh = Mesh(vertices, faces)
    vertices[:], faces[:] = 7, 0
    for each in (mesh, copy.deepcopy(mesh), pickle.loads(pickle.dumps(mesh))):
        assert (each.vertices.tolist(), each.faces.tolist()) == (VERTICES, FACES)
        assert not any(array.flags.writeable for array in (each.vertices, each.faces, each.bounds, each.source_face))
        with pytest.raises(AttributeError, match="cannot be changed"):
            each.vertices = vertices


def test_bounds_leave_out_unused_vertices():
    assert Mesh(VERTICES, FACES).bounds.tolist() == [[0, 0, 0], [1, 2, 0]]


def test_given_colours_are_not_dimmed_by_the_default_material():
    assert Mesh(VERTICES, FACES, face_colors=[[255, 0, 0]]).materials[0].base_color == (1, 1, 1, 1)
    assert Mesh(VERTICES, FACES).materials[0].base_color[0] < 1


@pytest.mark.parametrize("layout", [(4,), (1, 3)])
def test_attributes_go_a_vertex_or_a_corner(layout):
    mesh = Mesh(VERTICES, FACES, normals=np.ones((*layout, 3)), texcoords=np.ones((*layout, 2), int))
    assert (mesh.normals.shape, mesh.texcoords.dtype) == ((*layout, 3), np.float32)


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        ({"vertices": [[0, 0, 0], [1, np.nan, 0], [0, 1, 0]]}, r"vertices\[1, 1\] is NaN"),
        ({"vertices": np.zeros((4, 2))}, r"vertices must have shape \(N, 3\)"),
        ({"vertices": [[0, 0, 0], [1]]}, "vertices must be an array of numbers"),
        ({"faces": [[0, 1, 2], [0, 1, 4]]}, r"faces\[1\] is \[0, 1, 4\]"),
        ({"faces": [[0, 1, -1]]}, "out of range"),
        ({"faces": [[0, 1, 2**32 + 2]]}, "out of range"),
        ({"faces": [[0.0, 1.0, 2.0]]}, "must hold integers"),
        ({"faces": [[0, 1, 2, 3]]}, "faces must have shape"),
        ({"faces": []}, "point clouds"),
        ({"vertex_colors": np.full((4, 3), 255.0)}, "floats are linear"),
        ({"vertex_colors": np.full((4, 3), 256)}, "0..255"),
        ({"face_colors": [[1, 0, 0]]}, "only the integers 0 and 1"),
        ({"face_colors": [[-0.5, 0, 0]]}, "negative"),
        ({"normals": np.full((4, 3), 1e300)}, "normals must be finite"),
        ({"texcoords": np.zeros((3, 2))}, "texcoords must have shape"),
        ({"material": "red"}, "must be a Material"),
        ({"material": [Material(), Material()]}, "face_material must say"),
        ({"face_material": [1]}, "out of range for 1 materials"),
    ],
)
def test_bad_meshes_are_refused_by_cause(arguments, message):
    with pytest.raises(pinray.InputError, match=message):
        Mesh(**{"vertices": VERTICES, "faces": FACES, **arguments})


def test_the_triangle_limit_is_checked_before_copying():
    with pytest.raises(pinray.LimitError, match="triangles"):
        Mesh(VERTICES, np.broadcast_to([0, 1, 2], (10**10, 3)))


def test_bytes_are_srgb_and_floats_are_linear():
    assert Material((188, 0, 255, 51)).base_color == pytest.approx((0.5029, 0, 1, 0.2), abs=1e-4)
    assert Material((0.5, 0.0, 1.0)).base_color == (0.5, 0, 1, 1)
    levels = np.arange(256) / 255
    assert srgb_from_linear(linear_from_srgb(levels)) == pytest.approx(levels)


@pytest.mark.parametrize(
    "arguments", [{"roughness": 1.5}, {"metallic": np.nan}, {"alpha_mode": "glass"}, {"emissive": 1.0}]
)
def test_bad_materials_name_the_argument(arguments):
    with pytest.raises(pinray.InputError, match=next(iter(arguments))):
        Material(**arguments)


@pytest.mark.parametrize(
    ("pixels", "expected"),
    [
        (np.full((1, 1), 7, np.uint8), [7, 7, 7, 255]),
        (np.array([[[1, 2, 3]]], np.uint8), [1, 2, 3, 255]),
        (np.array([[[1, 2, 3, 4]]], np.uint8), [1, 2, 3, 4]),
        (Image.new("P", (1, 1), (1, 2, 3)), [1, 2, 3, 255]),
    ],
)
def test_textures_are_rgba_and_shared(pixels, expected):
    texture = Material(base_color_texture=pixels).base_color_texture
    assert texture.pixels.tolist() == [[expected]]
    assert Texture(texture.pixels, wrap=("clamp", "mirror")).pixels is texture.pixels


@pytest.mark.parametrize("pixels", [np.zeros((2, 2, 3)), np.zeros((0, 2), np.uint8), np.zeros(3, np.uint8), "a.png"])
def test_bad_textures_are_refused(pixels):
    with pytest.raises(pinray.InputError, match="pixels"):
        Texture(pixels)


def test_a_grey_texture_may_keep_its_channel_axis():
    assert Texture(np.full((1, 2, 1), 9, np.uint8)).pixels.tolist() == [[[9, 9, 9, 255]] * 2]


def test_a_file_name_is_refused_as_a_texture():
    with pytest.raises(pinray.InputError, match=r"'wood\.png': read it with PIL"):
        Material(base_color_texture="wood.png")


def test_another_shape_shares_all_but_what_depends_on_the_shape():
    given = {"normals": np.eye(3), "vertex_attributes": {"label": [3, 40, 3]}, "face_attributes": {"area": [[1.0, 2]]}}
    mesh = pinray.Mesh(np.eye(3), [(0, 1, 2)], **given, part_names=["door", "frame"], face_part=[1], name="gate")
    assert mesh.bounds.max() == 1
    other = pickle.loads(pickle.dumps(mesh.with_vertices(2 * np.eye(3))))
    assert (other.bounds.max(), other.normals, other.name, other.part_names[other.face_part[0]]) == (
        2,
        None,
        "gate",
        "frame",
    )
    assert other.vertex_attributes["label"].tolist() == [3, 40, 3]
    assert not any(each.flags.writeable for each in (other.vertices, other.face_attributes["area"], other.face_part))
    with pytest.raises(TypeError):
        mesh.vertex_attributes["more"] = np.zeros(3)
    with pytest.raises(pinray.InputError, match=r"shape \(3, 3\), not \(4, 3\)"):
        mesh.with_vertices(np.zeros((4, 3)))


@pytest.mark.parametrize(
    ("arguments", "words"),
    [
        ({"vertex_attributes": {"label": [1, 2]}}, "label"),
        ({"face_attributes": [1]}, "dict"),
        ({"part_names": "door"}, "list of strings"),
        ({"part_names": ["a", "b"]}, "face_part must say"),
        ({"face_part": [1]}, "out of range"),
    ],
)
def test_labels_and_parts_that_do_not_fit_are_refused(arguments, words):
    with pytest.raises(pinray.InputError, match=words):
        pinray.Mesh(np.eye(3), [(0, 1, 2)], **arguments)
