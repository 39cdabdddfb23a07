"""Lines in glTF and OBJ files."""

import numpy as np
import pytest
from numpy.testing import assert_allclose, assert_array_equal
from PIL import Image

import pinray
from support.command import run
from support.gltf import SQUARE, Gltf, animate

VERTICES = "v 0 0 0\nv 1 0 0\nv 1 1 0\nv 0 1 0\n"


def drawn(scene):
    (lines,) = scene.lines
    return lines._drawn


@pytest.mark.parametrize(
    ("mode", "indices", "pairs"),
    [
        (1, None, [(0, 1), (2, 3)]),
        (1, [3, 0, 0, 2], [(3, 0), (0, 2)]),
        (2, None, [(0, 1), (1, 2), (2, 3), (3, 0)]),
        (3, [2, 1, 0], [(2, 1), (1, 0)]),
    ],
)
def test_each_of_gltfs_modes_is_placed_by_its_node(tmp_path, mode, indices, pairs):
    gltf = Gltf()
    lines = gltf.primitive(indices=indices and np.array(indices, "u2"), mode=mode)
    gltf.place(lines, gltf.primitive(), lines, translation=[0, 0, 5])
    scene = pinray.load(gltf.save(tmp_path))
    assert_array_equal(drawn(scene)[0], SQUARE[pairs * 2] + (0, 0, 5))
    assert [len(each.mesh.faces) for each in scene.instances] == [2]


def test_gltf_lines_take_their_vertices_colours_times_their_materials(tmp_path):
    gltf = Gltf()
    material = gltf.add("materials", pbrMetallicRoughness={"baseColorFactor": [1, 0.5, 0.25, 1]})
    gltf.place(gltf.primitive(indices=None, attributes={"COLOR_0": SQUARE}, mode=1, material=material))
    assert_allclose(drawn(pinray.load(gltf.save(tmp_path)))[1][..., :3].reshape(4, 3), SQUARE * (1, 0.5, 0.25))


def test_gltf_lines_are_animated_and_morphed(tmp_path):
    gltf = Gltf()
    gltf.place(gltf.primitive(indices=None, mode=3, targets=[{"POSITION": gltf.accessor(SQUARE)}]))
    animate(gltf, "go", [0, 1], (0, "translation", [[0, 0, 0], [0, 0, 8]]), (0, "weights", [0, 1]))
    scene = pinray.load(gltf.save(tmp_path))
    scene.set_pose(0, animation="go", time=0.5)
    assert_allclose(scene.lines[0].bounds, [(0, 0, 4), (1.5, 1.5, 4)])


def test_objs_lines_have_any_length_index_and_colour(tmp_path):
    (tmp_path / "a.mtl").write_text("newmtl red\nKd 1 0 0\n")
    text = "f 1 2 3\nl 1 2 3\nusemtl Red\nl 4/1 -4/1\nv 5 5 5 0 0 1\nv 6 6 6 0 1 0\nl -1 -2\n"
    (tmp_path / "a.obj").write_text(f"mtllib a.mtl\n{VERTICES}vt 0 0\n{text}")
    ends, colors = drawn(scene := pinray.load(tmp_path / "a.obj"))
    assert_array_equal(ends, [*SQUARE[[(0, 1), (1, 2), (3, 0)]], [(6, 6, 6), (5, 5, 5)]])
    assert_allclose(colors[2:, :, :3], [[(1, 0, 0)] * 2, [(0, 1, 0), (0, 0, 1)]])
    assert_array_equal(colors[0], pinray.Lines(SQUARE)._drawn[1][0])
    assert scene.bounds.max() == 1


@pytest.mark.parametrize(("statement", "cause"), [("l 1 9", "line 5: 9 is not the index"), ("l 1", "two vertices")])
def test_damaged_lines_are_left_out_of_a_mesh_and_refused_alone(tmp_path, statement, cause):
    (file := tmp_path / "a.obj").write_text(f"{VERTICES}{statement}\n")
    with pytest.raises(pinray.FormatError, match=cause):
        pinray.load(file)
    file.write_text(f"{VERTICES}{statement}\nf 1 2 3\n")
    with pytest.warns(pinray.PinrayWarning, match=f"damaged lines .*{cause}.* only the colour"):
        assert pinray.load(file).lines == []


def test_an_odd_number_of_gltf_ends_is_damage(tmp_path):
    gltf = Gltf()
    gltf.place(gltf.primitive(SQUARE[:3], None, mode=1))
    with pytest.raises(pinray.FormatError, match="3 ends do not make whole lines"):
        pinray.load(gltf.save(tmp_path))


def test_the_command_frames_and_describes_a_file_of_lines_alone(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    (tmp_path / "a.obj").write_text("v 100 0 0\nv 101 0 0\nv 101 1 1\nl 1 2 3 1\n")
    assert run("render a.obj -o a.png --size 64x48").stderr == ""
    rows, columns = np.nonzero(np.asarray(Image.open("a.png"))[..., 3])
    assert rows.min() > 0 < columns.min() and max(np.ptp(rows) / 48, np.ptp(columns) / 64) > 0.6
    assert "3 line segments" in run("info a.obj").stdout and pinray.load("a.obj").normalized().bounds.max() == 0.5
