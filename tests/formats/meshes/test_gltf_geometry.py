import sys

import DracoPy
import numpy as np
import pytest
from numpy.testing import assert_allclose, assert_array_equal
from scipy.spatial.transform import Rotation

from pinray import MissingExtraError, PinrayWarning, load
from support.gltf import SQUARE, SQUARE_INDICES, Gltf


@pytest.fixture
def gltf():
    return Gltf()


def only_mesh(gltf, folder):
    (instance,) = load(gltf.save(folder)).instances
    return instance.mesh


def placed_vertices(instance):
    return instance.mesh.vertices @ instance.world_from_mesh[:3, :3].T + instance.world_from_mesh[:3, 3]


def test_primitives_follow_one_another_whatever_their_materials(gltf, tmp_path):
    a, b = gltf.add("materials", name="a"), gltf.add("materials", name="b")
    gltf.place(*(gltf.primitive(SQUARE + i, material=material) for i, material in enumerate([b, a, b])))
    mesh = only_mesh(gltf, tmp_path)
    assert_array_equal(mesh.vertices[mesh.faces.ravel()], np.vstack([SQUARE[SQUARE_INDICES] + i for i in range(3)]))
    assert "".join(mesh.materials[i].name for i in mesh.face_material) == "bbaabb"


def test_primitives_on_one_set_of_vertices_store_it_once(gltf, tmp_path):
    positions = gltf.accessor(SQUARE)
    gltf.place(gltf.primitive(positions, SQUARE_INDICES[3:]), gltf.primitive(positions, SQUARE_INDICES[:3]))
    mesh = only_mesh(gltf, tmp_path)
    assert len(mesh.vertices) == 4
    assert mesh.faces.tolist() == [[0, 2, 3], [0, 1, 2]]


def test_byte_indices_do_not_wrap_in_a_later_primitive(gltf, tmp_path):
    gltf.place(gltf.primitive(np.zeros((300, 3), "f4")), gltf.primitive(indices=SQUARE_INDICES.astype("u1")))
    assert only_mesh(gltf, tmp_path).faces[2].tolist() == [300, 301, 302]


@pytest.mark.parametrize(
    ("mode", "faces"), [(5, [[0, 1, 2], [1, 3, 2], [2, 3, 4]]), (6, [[1, 2, 0], [2, 3, 0], [3, 4, 0]])]
)
def test_strips_and_fans_are_cut_as_the_specification_lists(gltf, tmp_path, mode, faces):
    gltf.place(gltf.primitive(np.zeros((5, 3), "f4"), indices=None, mode=mode))
    assert only_mesh(gltf, tmp_path).faces.tolist() == faces


def test_interleaved_attributes_whose_last_stride_is_cut_short(gltf, tmp_path):
    rows = np.hstack([SQUARE, SQUARE[:, :2] + 5, np.zeros((4, 1), "f4")])
    shared = {"bufferView": gltf.view(rows.tobytes()[:-4], byteStride=24), "componentType": 5126, "count": 4}
    texcoords = gltf.add("accessors", type="VEC2", byteOffset=12, **shared)
    gltf.place(gltf.primitive(gltf.add("accessors", type="VEC3", **shared), attributes={"TEXCOORD_0": texcoords}))
    mesh = only_mesh(gltf, tmp_path)
    assert_array_equal(mesh.vertices, SQUARE)
    assert_array_equal(mesh.texcoords, SQUARE[:, :2] + 5)


@pytest.mark.parametrize("on_zeros", [False, True])
def test_sparse_values_replace_their_rows(gltf, tmp_path, on_zeros):
    sparse = {
        "count": 2,
        "indices": {
            "bufferView": gltf.view(np.array([9, 1, 3], "u2").tobytes()),
            "byteOffset": 2,
            "componentType": 5123,
        },
        "values": {"bufferView": gltf.view(np.arange(6, dtype="f4").tobytes())},
    }
    positions = gltf.accessor(SQUARE, sparse=sparse)
    if on_zeros:
        del gltf.json["accessors"][positions]["bufferView"]
    gltf.place(gltf.primitive(positions))
    third = [0, 0, 0] if on_zeros else [1, 1, 0]
    assert only_mesh(gltf, tmp_path).vertices.tolist() == [[0, 0, 0], [0, 1, 2], third, [3, 4, 5]]


@pytest.mark.parametrize(
    ("kind", "stored", "normalized", "meant"),
    [
        ("i1", [-128, -127, 127], True, [-1, -1, 1]),
        ("u1", [0, 51, 255], True, [0, 0.2, 1]),
        ("i2", [-32768, 0, 32767], True, [-1, 0, 1]),
        ("u2", [0, 13107, 65535], True, [0, 0.2, 1]),
        ("i2", [-300, 0, 7], False, [-300, 0, 7]),
    ],
)
def test_quantized_positions(gltf, tmp_path, kind, stored, normalized, meant):
    gltf.json["extensionsRequired"] = ["KHR_mesh_quantization"]
    gltf.place(gltf.primitive(gltf.accessor(np.array([stored] * 4, kind), normalized=normalized)))
    assert_allclose(only_mesh(gltf, tmp_path).vertices[0], meant)


def test_byte_colours_are_linear_and_absent_attributes_are_neutral(gltf, tmp_path):
    grey = gltf.accessor(np.full((4, 4), 51, "u1"), normalized=True)
    gltf.place(
        gltf.primitive(),
        gltf.primitive(attributes={"COLOR_0": grey, "NORMAL": SQUARE, "TANGENT": np.ones((4, 4), "f4")}),
        gltf.primitive(attributes={"COLOR_0": np.tile(np.array([0.5, -0.01, 1.2], "f4"), (4, 1))}),
    )
    mesh = only_mesh(gltf, tmp_path)
    assert_allclose(mesh.vertex_colors[::4], [[1, 1, 1, 1], [0.2] * 4, [0.5, 0, 1, 1]])
    assert_array_equal(mesh.normals, np.vstack([0 * SQUARE, SQUARE, 0 * SQUARE]))
    assert mesh.tangents[::4, 3].tolist() == [0, 1, 0]
    assert mesh.texcoords is None


def test_a_nan_normal_counts_as_not_given(gltf, tmp_path):
    gltf.place(gltf.primitive(attributes={"NORMAL": np.array([[np.nan, 1, 0], *[[0, 0, 1]] * 3], "f4")}))
    assert only_mesh(gltf, tmp_path).normals[:2].tolist() == [[0, 0, 0], [0, 0, 1]]


def test_hierarchy_with_a_mirror_at_map_coordinates(gltf, tmp_path):
    turn, offset = Rotation.from_rotvec([0.3, -1.1, 0.7]), [500000.123, 5000000.456, 0]
    gltf.place(matrix=[1, 0, 0, 0, 0.5, 1, 0, 0, 0, 0, 1, 0, 7, 8, 9, 1])
    gltf.add("nodes", children=[0], translation=offset, rotation=turn.as_quat().tolist(), scale=[-2, 3, 4])
    (instance,) = load(gltf.save(tmp_path)).instances
    sheared = SQUARE + np.outer(SQUARE[:, 1], [0.5, 0, 0]) + [7, 8, 9]
    assert_allclose(placed_vertices(instance), turn.apply(sheared * [-2, 3, 4]) + offset, rtol=0, atol=1e-8)
    assert_array_equal(instance.mesh.faces.ravel(), SQUARE_INDICES)


def test_instances_are_the_default_scenes_depth_first_and_share_their_mesh(gltf, tmp_path):
    gltf.place(name="elsewhere")
    for name, children in [("d", []), ("a", [4, 3]), ("c", []), ("b", [])]:
        gltf.add("nodes", mesh=0, name=name, children=children)
    gltf.json.update(scenes=[{"nodes": [0]}, {"nodes": [2, 1]}], scene=1)
    with pytest.warns(PinrayWarning, match="all scenes but the default"):
        instances = load(gltf.save(tmp_path)).instances
    assert [instance.name for instance in instances] == list("abcd")
    assert all(instance.mesh is instances[0].mesh for instance in instances)


def test_a_library_of_meshes_without_nodes_is_shown(gltf, tmp_path):
    gltf.add("meshes", primitives=[gltf.primitive()], name="loose")
    assert only_mesh(gltf, tmp_path).name == "loose"


def test_gpu_instances_are_placed_inside_their_node(gltf, tmp_path):
    turns = np.array([[0, 0, 0, 32767], [0, 0, 23170, 23170]], "i2")
    attributes = {
        "TRANSLATION": gltf.accessor(np.array([[1, 0, 0], [0, 5, 0]], "f4")),
        "ROTATION": gltf.accessor(turns, normalized=True),
    }
    gltf.place(scale=[2, 2, 2], extensions={"EXT_mesh_gpu_instancing": {"attributes": attributes}})
    first, second = load(gltf.save(tmp_path)).instances
    assert first.mesh is second.mesh
    assert_allclose([placed_vertices(first)[1], placed_vertices(second)[1]], [[4, 0, 0], [0, 12, 0]], atol=1e-12)


def test_a_skinned_mesh_stands_in_its_bind_pose_not_at_its_node(gltf, tmp_path):
    inverse_bind = np.diag([100, 100, 100, 1]).astype("f4")
    inverse_bind[:3, 3] = 0, -300, 0
    skin = gltf.add("skins", joints=[1], inverseBindMatrices=gltf.accessor(inverse_bind.T[None]))
    gltf.place(skin=skin)
    gltf.add("nodes", translation=[0, 300, 0])
    gltf.add("nodes", children=[0, 1], scale=[0.01] * 3)
    with pytest.warns(PinrayWarning, match="vertices with no weights"):
        (instance,) = load(gltf.save(tmp_path)).instances
    assert_allclose(placed_vertices(instance), SQUARE, atol=1e-12)


def draco_square(gltf):
    colors = np.array([[255, 0, 51]] * 4, "u1")
    data = DracoPy.encode(SQUARE, SQUARE_INDICES.reshape(2, 3), colors=colors, preserve_order=True)
    ids = {attribute["attribute_type"]: attribute["unique_id"] for attribute in DracoPy.decode(data).attributes}
    attributes = {"POSITION": ids[DracoPy.AttributeType.POSITION], "COLOR_0": ids[DracoPy.AttributeType.COLOR]}
    return gltf.primitive(
        gltf.add("accessors", componentType=5126, type="VEC3", count=4),
        gltf.add("accessors", componentType=5123, type="SCALAR", count=6),
        {"COLOR_0": gltf.add("accessors", componentType=5121, type="VEC3", count=4, normalized=True)},
        extensions={"KHR_draco_mesh_compression": {"bufferView": gltf.view(data), "attributes": attributes}},
    )


def test_draco_beside_a_plain_primitive(gltf, tmp_path):
    gltf.place(gltf.primitive(), draco_square(gltf))
    mesh = only_mesh(gltf, tmp_path)
    assert_allclose(mesh.vertices[mesh.faces[2:].ravel()], SQUARE[SQUARE_INDICES], atol=1e-3)
    assert_allclose(mesh.vertex_colors[4], [1, 0, 0.2])


def test_draco_without_its_extra_gives_the_install_line_or_the_uncompressed_copy(gltf, tmp_path, monkeypatch):
    primitive = draco_square(gltf)
    gltf.place(primitive)
    monkeypatch.setitem(sys.modules, "DracoPy", None)
    with pytest.raises(MissingExtraError, match=r"pip install.*draco"):
        load(gltf.save(tmp_path))
    primitive.update(gltf.primitive())
    assert_array_equal(only_mesh(gltf, tmp_path).vertices, SQUARE)
