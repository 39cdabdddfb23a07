"""What a file says about its vertices and faces besides how they look."""

import numpy as np
import pytest

import pinray
from support.gltf import Gltf
from support.mesh_files import OBJ_SQUARE, PLY_ENCODINGS, SQUARE, binary_stl, mesh_of, ply_bytes, text_stl, written

XYZ, INDICES = ["float x", "float y", "float z"], "list uchar int vertex_indices"


def parts(mesh):
    return [mesh.part_names[part] for part in mesh.face_part]


@pytest.mark.parametrize("encoding", PLY_ENCODINGS)
def test_a_plys_other_properties_keep_their_names_types_and_values(tmp_path, encoding):
    of_vertex = [*XYZ, "uchar red", "uchar green", "uchar blue", "ushort Label", "float nx", "list uchar float pair"]
    vertices = [(*point, 1, 2, 3, 40_000 + row, 0.1 * row, [row, 0.5]) for row, point in enumerate(SQUARE)]
    faces = [([0, 1, 2, 3], -17, 0.1), ([0, 1, 2], 2**31 - 1, 0.2)]
    elements = {"vertex": (of_vertex, vertices), "face": ([INDICES, "int object_id", "double area"], faces)}
    mesh = mesh_of(written(tmp_path / "scan.ply", ply_bytes(encoding, elements)))
    wanted = {
        "Label": np.uint16([40_000, 40_001, 40_002, 40_003]),
        "nx": np.float32([0, 0.1, 0.2, 0.3]),  # With no ny and nz, it is no normal.
        "pair": np.float32([[row, 0.5] for row in range(4)]),
        "object_id": np.int32([-17, -17, 2**31 - 1]),
        "area": np.array([0.1, 0.1, 0.2]),
    }
    assert (list(mesh.vertex_attributes), list(mesh.face_attributes)) == (list(wanted)[:3], list(wanted)[3:])
    for name, array in {**mesh.vertex_attributes, **mesh.face_attributes}.items():
        np.testing.assert_array_equal(array, wanted[name], strict=True)


def test_text_that_does_not_fit_its_declared_type_is_kept_as_written(tmp_path):
    rows = [(*point, value, 2**24 + 1) for point, value in zip(SQUARE, (1, 300, -1, 2.5), strict=True)]
    elements = {"vertex": ([*XYZ, "uchar label", "float id"], rows), "face": ([INDICES], [([0, 1, 2],)])}
    found = mesh_of(written(tmp_path / "a.ply", ply_bytes("ascii", elements))).vertex_attributes
    assert (found["label"].tolist(), found["id"][0]) == ([1, 300, -1, 2.5], 2**24 + 1)


def test_lists_of_differing_lengths_are_left_out_with_a_word(tmp_path):
    faces = [([0, 1, 2], [1]), ([0, 2, 3], [1, 2])]
    elements = {"vertex": (XYZ, SQUARE), "face": ([INDICES, "list uchar int views"], faces)}
    with pytest.warns(pinray.PinrayWarning, match="face property 'views'"):
        assert not mesh_of(written(tmp_path / "a.ply", ply_bytes("ascii", elements))).face_attributes


@pytest.mark.parametrize(
    ("lines", "wanted"),
    [
        ("o door|f 1 2 3 4|o frame|f 1 2 3", ["door", "door", "frame"]),
        ("F|g left arm|F|g empty|g Tür|F|g left arm|F|g|F", ["default", "left arm", "Tür", "left arm", "default"]),
        ("o car|g wheel|F|g body|F|o bike|F|g wheel|F", ["car/wheel", "car/body", "bike", "bike/wheel"]),
        ("g a|o a|F|g b|o c|F", ["a", "c/b"]),
        ("F|F", ["model", "model"]),
    ],
)
def test_an_objs_objects_and_groups(tmp_path, lines, wanted):
    mesh = mesh_of(written(tmp_path / "model.obj", OBJ_SQUARE + lines.replace("F", "f 1 2 3").replace("|", "\n")))
    assert parts(mesh) == wanted
    assert mesh.part_names == tuple(dict.fromkeys(wanted))


def test_an_stls_solids(tmp_path):
    one = [SQUARE[:3]]
    text = text_stl(one * 2, "inlet pipe") + text_stl([], "empty") + text_stl(one, "") + text_stl(one, "inlet pipe")
    mesh = mesh_of(written(tmp_path / "a.stl", text))
    assert (mesh.part_names, mesh.face_part.tolist()) == (("inlet pipe", "solid 1", "inlet pipe"), [0, 0, 1, 2])
    assert parts(mesh_of(written(tmp_path / "b.stl", binary_stl(one)))) == ["b"]


def test_a_gltfs_primitives(tmp_path):
    gltf = Gltf()
    paint = gltf.add("materials", name="paint")
    gltf.place(gltf.primitive(material=paint), gltf.primitive(), gltf.primitive(material=paint))
    mesh = mesh_of(gltf.save(tmp_path))
    assert (mesh.part_names, mesh.face_part.tolist()) == (("paint", "primitive 1", "paint"), [0, 0, 1, 1, 2, 2])
