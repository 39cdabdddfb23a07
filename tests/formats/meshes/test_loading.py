import os

import numpy as np
import pytest
import trimesh

import pinray
from pinray.formats.meshes.side_files import find_side_file
from support.mesh_files import OBJ_SQUARE, mesh_of, save_image, written

BOX = trimesh.creation.box((1, 2, 3))


@pytest.mark.parametrize("name", ["box.{}", "BOX.{}", "box", "box.obj", "box.txt"])
@pytest.mark.parametrize("kind", ["obj", "ply", "stl", "stl_ascii", "off", "glb"])
def test_the_format_comes_from_the_content(tmp_path, kind, name):
    suffix = kind[:3].upper() if name[0] == "B" else kind[:3]
    mesh = mesh_of(str(written(tmp_path / name.format(suffix), BOX.export(file_type=kind))))
    assert np.array_equal(mesh.vertices[mesh.faces], BOX.triangles)


def test_several_sources_make_one_scene_in_order(tmp_path):
    square = written(tmp_path / "square.obj", f"{OBJ_SQUARE}f 1 2 3 4")
    scene = pinray.load([square, BOX, str(square)])
    assert [len(each.mesh.faces) for each in scene.instances] == [2, 12, 2]
    assert scene.instances[0].name == "square"
    assert len(pinray.load(tmp_path.glob("*.obj")).instances) == 1


def test_up_moves_nothing_and_leaves_the_callers_scene_alone():
    given = pinray.Scene(BOX, background=(255, 0, 0), environment=None)
    scene = pinray.load(given, up="z")
    assert (scene.up.tolist(), given.up.tolist()) == ([0, 0, 1], [0, 1, 0])
    assert (scene.background, scene.environment) == ((1, 0, 0, 1), None)
    assert np.array_equal(scene.bounds, BOX.bounds)


def test_no_source_gives_the_bundled_scene_under_a_sky():
    scene = pinray.load()
    assert (scene.environment.name, scene.background, scene.up.tolist()) == ("sky", "environment", [0, 1, 0])
    assert len(scene.instances) > 1


@pytest.mark.parametrize(
    ("name", "content", "message"),
    [
        ("a.obj", b"", "the file is empty"),
        ("a.fbx", b"Kaydara FBX Binary  \0", "is FBX, which pinray does not read: import it into Blender"),
        ("a.md", b"hi", "not a mesh file that pinray reads"),
        ("a.ply", b"version https://git-lfs.example/spec/v1\n", "this is a Git LFS pointer"),
        ("a.ply", b"<html>", "line 1: not a PLY file"),
        ("a.obj", b"\x7fELF\x02\x01", "holds no vertices"),
    ],
)
def test_files_that_are_not_meshes(tmp_path, name, content, message):
    with pytest.raises(pinray.FormatError, match=f"{name}: {message}"):
        pinray.load(written(tmp_path / name, content))


def test_sources_that_are_not_files(tmp_path):
    for path in (tmp_path / "gone.obj", tmp_path):
        with pytest.raises(pinray.FileError, match=path.name):
            pinray.load(path)
    for source in ([], 3, b"v 0 0 0", np.eye(3)):
        with pytest.raises(pinray.InputError):
            pinray.load(source)


@pytest.mark.parametrize(
    "name",
    [
        "Maps/Caf\u00e9 wall.png",
        ".\\maps\\CAFE\u0301 WALL.PNG",
        '"../model/maps//café wall.png"',
        "C:\\Users\\me\\maps\\café wall.png",
        "/stale/folder/café wall.png",
    ],
)
def test_side_files_are_found_as_other_machines_name_them(tmp_path, name):
    image = written(tmp_path / "model" / "Maps" / "Caf\u00e9 wall.png", "")
    assert find_side_file(name, tmp_path / "model" / "a.obj").samefile(image)


def test_the_exact_name_beats_another_case_and_the_base_name(tmp_path):
    for name in ("sub/A.png", "sub/a.png", "a.png"):
        written(tmp_path / name, name)
    assert find_side_file("sub\\a.png", tmp_path / "m.obj").read_text() == "sub/a.png"


@pytest.mark.skipif(not hasattr(os, "mkfifo"), reason="needs named pipes")
def test_side_files_are_local_and_regular(tmp_path):
    image = written(tmp_path / "elsewhere" / "t.png", "")
    model = written(tmp_path / "model" / "a.obj", "")
    os.mkfifo(model.with_name("pipe.png"))
    assert find_side_file(str(image), model) == image
    for name in (f"/{image}", image.as_uri(), "pipe.png", "../elsewhere", "", "a\0b", "x" * 5000):
        assert find_side_file(name, model) is None


def test_an_unlit_render_gives_back_the_files_colours_and_face_numbers(tmp_path, renderer):
    save_image(tmp_path / "t.png", [[[200, 10, 30]] * 4] * 2 + [[[0, 0, 0]] * 4] * 2)
    written(tmp_path / "a.mtl", "newmtl scan\nKd 0.2 0.2 0.2\nTr 1.0\nmap_Kd t.png\n")
    vertices = "".join(f"v {x} {y} 0 0.2 0.4 0.8\n" for x in (-1, 0, 1) for y in (-1, 1))
    text = f"mtllib a.mtl\n{vertices}vt 0.5 0.75\nusemtl scan\nf 1 2 4 3\nf 3/1 5/1 6/1 4/1\n"
    scene = pinray.load(written(tmp_path / "a.obj", text))
    camera = pinray.Camera.orthographic((2, 1), height=0.9).look_at((0, 0, 1), (0, 0, 0), up=(0, 1, 0))
    frame = renderer.render(scene, camera, channels=("color", "triangle_id"), shading="unlit", antialias=False)
    assert frame.color.tolist() == [[[51, 102, 204, 255], [200, 10, 30, 255]]]
    assert scene.instances[0].mesh.source_face[frame.triangle_id].tolist() == [[0, 1]]
