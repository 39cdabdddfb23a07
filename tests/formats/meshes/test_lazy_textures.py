"""A texture is decoded when a frame needs it, and then not kept."""

import gc
import pickle
import struct
import weakref
import zlib
from types import SimpleNamespace

import numpy as np
import pytest
from numpy.testing import assert_array_equal

import pinray
from pinray.formats import images
from support.command import planned, run
from support.gltf import encoded

pytestmark = pytest.mark.filterwarnings("error")

CAMERA = pinray.Camera.orthographic((8, 8), height=1).look_at((0.5, 0.5, 5), (0.5, 0.5, 0))
SQUARE = "v 0 0 0\nv 1 0 0\nv 1 1 0\nv 0 1 0\nvt 0 0\nvt 1 0\nvt 1 1\nvt 0 1\nusemtl m\nf 1/1 2/2 3/3 4/4\n"
RED = np.full((32, 32, 3), (200, 0, 0))


@pytest.fixture(autouse=True)
def folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    (tmp_path / "a.obj").write_text("mtllib a.mtl\n" + SQUARE)
    for name in "color", "bump", "rough", "glow":
        (tmp_path / f"{name}.png").write_bytes(encoded(RED))
    (tmp_path / "a.mtl").write_text("newmtl m\nmap_Kd color.png\nbump bump.png\nmap_Pr rough.png\nmap_Ke glow.png\n")
    return tmp_path


@pytest.fixture
def decoded(monkeypatch):
    """The names of the images that are decoded, and weak references to their pixels."""
    seen, decode = SimpleNamespace(names=[], arrays=[]), images.decode_image

    def spy(data, what):
        seen.names.append(what.removesuffix(".png"))
        seen.arrays.append(weakref.ref(pixels := decode(data, what)))
        return pixels

    monkeypatch.setattr(images, "decode_image", spy)
    return seen


def color_texture(scene):
    return scene.instances[0].mesh.materials[0].base_color_texture


def with_sound_checksums_but_no_pixels():
    data = encoded(RED)
    start, end = data.index(b"IDAT"), data.index(b"IEND") - 8
    chunk = b"IDAT".ljust(end - start, b"\xff")
    return data[:start] + chunk + struct.pack(">I", zlib.crc32(chunk)) + data[end + 4 :]


def test_each_channel_decodes_only_what_it_reads_and_only_once(renderer, decoded):
    scene = pinray.load("a.obj")
    for options, names in [
        ({"channels": ["depth", "triangle_id", "texcoord", "normal"]}, []),
        ({"channels": "shading_normal"}, ["bump"]),
        ({"channels": "color", "shading": "unlit"}, ["bump", "color"]),
        ({"channels": "color"}, ["bump", "color", "glow", "rough"]),
    ]:
        renderer.render(scene, CAMERA, antialias=False, **options)
        assert sorted(decoded.names) == names
    gc.collect()
    assert [array() for array in decoded.arrays] == [None] * 4


def test_the_command_decodes_nothing_for_depth_or_info_and_still_sees_a_change(folder, decoded):
    assert "32×32" in run("info a.obj").stdout
    run(line := "render a.obj --size 8x8 --channels depth -o out")
    assert "up to date" in run(line).stdout
    (folder / "bump.png").write_bytes(encoded(RED // 2))
    assert "the scene changed" in run(line, status=1).stderr
    assert decoded.names == []


def test_depth_decodes_what_cuts_holes_unless_it_has_no_alpha(folder, renderer, decoded):
    (folder / "a.mtl").write_text("newmtl m\nmap_Kd color.png\nmap_d color.png\nmap_Ke glow.png\n")
    assert (renderer.render(pinray.load("a.obj"), CAMERA, "depth").mask.all(), decoded.names) == (True, [])
    (folder / "color.png").write_bytes(encoded([[[9, 9, 9, 0]] * 8 + [[9, 9, 9, 255]] * 8]))
    assert (renderer.render(pinray.load("a.obj"), CAMERA, "depth").mask.mean(), set(decoded.names)) == (0.5, {"color"})


def test_a_scene_outlives_its_files_and_survives_pickling(folder, renderer):
    scene = pinray.load("a.obj")
    for file in folder.iterdir():
        file.unlink()
    frame = renderer.render(pickle.loads(pickle.dumps(scene)), CAMERA, "color", shading="unlit", antialias=False)
    assert frame.color[4, 4].tolist() == [200, 0, 0, 255]


def test_the_command_keeps_no_file_and_notices_one_that_changes_under_it(folder):
    texture = color_texture(planned("a.obj").scene)
    (folder / "color.png").write_bytes(encoded(RED // 2))
    with pytest.raises(pinray.FileError, match=r"color\.png: has changed since the run began"):
        _ = texture.pixels


def test_pixels_are_kept_once_they_are_asked_for_and_shared_on_the_gpu(decoded):
    texture = color_texture(pinray.load("a.obj"))
    twin = pinray.Texture(texture.pixels, wrap="clamp")
    assert twin.pixels is texture.pixels and twin._image is texture._image and decoded.names == ["color"]


@pytest.mark.parametrize("kind", ["PNG", "JPEG"])
def test_a_truncated_texture_is_reported_as_it_loads(folder, kind):
    data = encoded(np.random.default_rng(0).integers(0, 256, (64, 64, 3)), kind)
    (folder / "color.png").write_bytes(data[: len(data) // 2])
    with pytest.warns(pinray.PinrayWarning, match=r"color\.png: damaged image"):
        assert color_texture(pinray.load("a.obj")) is None


def test_damage_that_only_decoding_shows_is_reported_then_and_the_map_left_out(folder, renderer):
    (folder / "a.mtl").write_text("newmtl m\nnorm bump.png\n")
    (folder / "bump.png").write_bytes(with_sound_checksums_but_no_pixels())
    scene = pinray.load("a.obj")
    with pytest.warns(pinray.PinrayWarning, match=r"bump\.png: damaged image.*going on without it"):
        frame = renderer.render(scene, CAMERA, ["normal", "shading_normal"])
    assert_array_equal(frame.shading_normal, frame.normal)


def test_an_image_of_many_strips_is_whole():
    pixels = np.random.default_rng(0).integers(0, 256, (700, 801, 4), np.uint8)
    assert_array_equal(images.decode_image(encoded(pixels), "a"), pixels)
