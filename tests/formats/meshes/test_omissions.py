"""Whatever a reader passes over is named, if it could move, add or remove a surface or a camera."""

import base64
import json

import numpy as np
import pytest

from pinray import FormatError, PinrayWarning, load, load_cameras
from support.mesh_files import text_stl, written

pytestmark = pytest.mark.filterwarnings("error::pinray.PinrayWarning")

OBJ = "v 0 0 0\nv 1 0 0\nv 0 1 0\nf 1 2 3\n"
STL = text_stl([np.eye(3).tolist()])


def gltf(node=(), camera=()):
    data = base64.b64encode(np.eye(3, dtype="<f4").tobytes()).decode()
    document = {
        "asset": {"version": "2.0"},
        "buffers": [{"byteLength": 36, "uri": f"data:;base64,{data}"}],
        "bufferViews": [{"buffer": 0, "byteLength": 36}],
        "accessors": [{"bufferView": 0, "componentType": 5126, "count": 3, "type": "VEC3"}],
        "meshes": [{"primitives": [{"attributes": {"POSITION": 0}}]}],
        "cameras": [{"type": "perspective", "perspective": {"yfov": 1}, **dict(camera)}],
        "nodes": [{"mesh": 0, "camera": 0, **dict(node)}],
    }
    return json.dumps(document)


@pytest.mark.parametrize(
    ("name", "text", "message"),
    [
        ("a.obj", OBJ + "p 1 2\np 2 3\ncall b.obj\n", "'p 1 2' on line 5, and 1 more like it; 'call b.obj' on line 7"),
        ("a.obj", OBJ + "f 1 2\n", "1 faces with fewer than three corners"),
        ("a.stl", STL.replace("endfacet", "endfacet\nscale 2"), "'scale 2' on line .*so depth"),
        ("a.off", "OFF\n3 1 0\n0 0 0 2\n1 0 0 2\n0 1 0 2\n3 0 1 2\n", "does not announce, so depth"),
        ("a.gltf", gltf({"extensions": {"ACME_warp": {}}}), "'ACME_warp', so depth"),
        ("a.gltf", gltf({"matrix": np.eye(4).ravel().tolist(), "scale": [2, 2, 2]}), "which has a matrix, so depth"),
    ],
    ids=["statements", "loose edge", "stl", "off", "undeclared extension", "matrix and scale"],
)
def test_it_is_named_and_the_rest_is_read(tmp_path, name, text, message):
    with pytest.warns(PinrayWarning, match=message):
        assert len(load(written(tmp_path / name, text)).instances[0].mesh.faces) == 1


def test_an_obj_that_stops_within_a_face_is_still_refused(tmp_path):
    with pytest.raises(FormatError, match="truncated"):
        load(written(tmp_path / "a.obj", OBJ + "f 1 2"))


@pytest.mark.parametrize(("line", "message"), [("disp a.png", "the disp of .*so depth"), ("d 0", "drawn opaque")])
def test_only_a_material_in_use_is_named(tmp_path, line, message):
    written(tmp_path / "a.mtl", f"newmtl plain\nKd 1 0 0\nnewmtl odd\n{line}\n")
    load(written(tmp_path / "a.obj", f"mtllib a.mtl\nusemtl plain\n{OBJ}"))
    with pytest.warns(PinrayWarning, match=message):
        scene = load(written(tmp_path / "a.obj", f"mtllib a.mtl\nusemtl odd\n{OBJ}"))
    assert scene.instances[0].mesh.materials[0].alpha_mode == "opaque"


def test_an_extension_of_a_gltf_camera_is_named(tmp_path):
    path = written(tmp_path / "a.gltf", gltf(camera={"extensions": {"ACME_lens_shift": {}}}))
    with pytest.warns(PinrayWarning, match="ACME_lens_shift"):
        assert len(load_cameras(path, size=(4, 3))) == 1
