"""Files as people save them give the same mesh, and damaged ones a mesh or a PinrayError."""

import random
import re
import warnings

import numpy as np
import pytest

import pinray
from support.damage import SAVED_AS, mutated
from support.mesh_files import PLY_ENCODINGS, binary_stl, mesh_of, ply_bytes, save_image, text_stl, written

POINTS = [[0.0, 0.0, 0.5], [2.0, 0.0, 0.5], [2.0, 2.0, 0.5], [1.0, 0.5, 0.5], [0.0, 2.0, 0.5]]
ROWS = [" ".join(map(str, point)) + " 0.2 0.4 1.0\n" for point in POINTS]
XYZ = ["float x", "float y", "float z"]
PLY = {
    "vertex": ([*XYZ, "uchar red", "uchar green", "uchar blue"], [[*point, 1, 2, 3] for point in POINTS]),
    "face": (
        ["list uchar int vertex_indices", "list uchar float texcoord", "int texnumber"],
        [[[0, 1, 2], [0.5] * 6, 0], [[0, 1, 2, 3, 4], [0.25] * 10, 0]],
    ),
}
STRIPS = {"vertex": (XYZ, POINTS), "tristrips": (["list int int vertex_indices"], [[[0, 1, 2, 3, -1, 2, 3, 4]]])}
SAMPLES = {
    "a.obj": "mtllib a.mtl\nv " + "v ".join(ROWS) + "vt 0.5 0.25\nvn 0 0 1\nf 1 2 \\\n3\nusemtl m\n"
    "f 1/1/1 2/1/1 3/1/1 -2/1/1 -1/1/1\n",
    "a.mtl": "newmtl m\nKd 0.5 0.25 1\nKs 1 1 1\nNs 30\nKe 1 0 0\nd 0.5\nillum 2\n"
    "map_Kd -s 2 2 -o 0.5 t.png\nmap_d t.png\nbump -bm 0.5 t.png\nmap_Pr -imfchan r t.png\n",
    "a.off": "COFF\n5 2 0\n" + "".join(ROWS) + "3 0 1 2\n5 0 1 2 3 4 0.5 0.5 0.5\n",
    "a.stl": text_stl([POINTS[:3], POINTS[2:]]),
    "binary.stl": binary_stl([POINTS[:3], POINTS[2:]], b"solid COLOR=abcd", [1, 0x8000]),
    **{f"{encoding}.ply": ply_bytes(encoding, PLY, ["TextureFile t.png"]) for encoding in PLY_ENCODINGS},
    **{f"strips_{encoding}.ply": ply_bytes(encoding, STRIPS) for encoding in PLY_ENCODINGS[:2]},
}
SAMPLES = {name: data if isinstance(data, bytes) else data.encode() for name, data in SAMPLES.items()}
TEXT_SAMPLES = [name for name in SAMPLES if "binary" not in name]
ROUNDS = 200


@pytest.fixture
def load(tmp_path):
    save_image(tmp_path / "t.png", [[10, 200]])
    for name in ("a.obj", "a.mtl"):
        written(tmp_path / name, SAMPLES[name])

    def load(name, data):
        written(tmp_path / name, data)
        return mesh_of(tmp_path / name.replace(".mtl", ".obj"))

    return load


def content(mesh):
    arrays = (mesh.vertices, mesh.faces, mesh.vertex_colors, mesh.texcoords, mesh.normals, mesh.face_material)
    materials = [(each.base_color, each.roughness, repr(each.base_color_texture)) for each in mesh.materials]
    return [np.asarray(array).tolist() for array in arrays], materials


@pytest.mark.filterwarnings("error")
@pytest.mark.parametrize("name", TEXT_SAMPLES)
def test_as_people_save_them(load, name):
    clean = content(load(name, SAMPLES[name]))
    for how, save in SAVED_AS.items():
        assert content(load(name, save(SAMPLES[name]))) == clean, how


@pytest.mark.parametrize("name", TEXT_SAMPLES)
def test_decimal_commas_are_named(load, name):
    with pytest.raises(pinray.FormatError, match=rf"{name}: line \d+: .*decimal comma"):
        load(name, re.sub(rb"(\d)\.(\d)", rb"\1,\2", SAMPLES[name]))


@pytest.mark.parametrize("name", [name for name in SAMPLES if "binary" in name])
def test_a_binary_file_cut_anywhere_is_refused(load, name):
    for length in range(0, len(SAMPLES[name]), 3):
        with pytest.raises(pinray.FormatError, match=name):
            load(name, SAMPLES[name][:length])


@pytest.mark.parametrize("name", SAMPLES)
def test_mutations_give_a_mesh_or_a_one_line_error(load, name):
    rng, loaded = random.Random(name), 0
    for _ in range(ROUNDS):
        data = mutated(SAMPLES[name], rng)
        with warnings.catch_warnings(action="error"):
            warnings.simplefilter("ignore", pinray.PinrayWarning)
            try:
                load(name, data)
                loaded += 1
            except pinray.PinrayError as error:
                assert re.fullmatch(r".*\.(obj|mtl|off|stl|ply): .+", str(error)), data
    assert 0 < loaded < ROUNDS
