import math

import numpy as np
import pytest
from numpy.testing import assert_allclose

from pinray import FormatError, InputError
from pinray.formats.meshes.gltf import read_gltf_cameras
from support.gltf import Gltf


@pytest.fixture
def gltf():
    gltf = Gltf()
    gltf.add("cameras", type="perspective", perspective={"yfov": math.pi / 2, "znear": 5, "aspectRatio": 1})
    return gltf


def test_the_vertical_extent_is_kept_and_nothing_is_clipped(gltf, tmp_path):
    gltf.add("cameras", type="orthographic", orthographic={"xmag": 1, "ymag": 2, "znear": 0, "zfar": 1})
    gltf.add("nodes", camera=0, translation=[0, 0, 2])
    gltf.add("nodes", camera=1, translation=[0, 0, 2])
    perspective, parallel = read_gltf_cameras(gltf.save(tmp_path), (200, 100)).values()
    assert_allclose(perspective.project([[2, 2, 0], [0, 0.5, 1]]), [[150, 0], [100, 25]], atol=1e-9)
    assert_allclose(parallel.project([[2, 2, 0], [0, 0.5, 1]]), [[150, 0], [100, 37.5]], atol=1e-9)
    assert perspective.near is None and parallel.far is None


@pytest.mark.parametrize("scale", [[0.01, 0.01, 0.01], [1, 2, 3], [-1, 1, 1]])
def test_a_parents_scale_moves_a_camera_but_does_not_bend_it(gltf, tmp_path, scale):
    gltf.add("nodes", camera=0, translation=[1, 1, 1])
    gltf.add("nodes", children=[0], scale=scale, rotation=[0, 1, 0, 0])
    (camera,) = read_gltf_cameras(gltf.save(tmp_path), (4, 4)).values()
    assert_allclose(camera.world_from_camera[:3, :3], np.diag([-1, 1, -1]), atol=1e-12)
    assert_allclose(camera.center, np.multiply(scale, [-1, 1, -1]))


def test_every_view_gets_a_name_of_its_own(gltf, tmp_path):
    gltf.add("cameras", **gltf.json["cameras"][0], name="lens")
    for camera, name in [(0, "front"), (0, "front"), (0, "front~2"), (1, None), (0, None)]:
        gltf.add("nodes", camera=camera, name=name)
    names = list(read_gltf_cameras(gltf.save(tmp_path), (4, 4)))
    assert names == ["front", "front~3", "front~2", "lens", "camera_4"]


def test_the_size_comes_from_the_caller_then_the_extras_or_is_asked_for(gltf, tmp_path):
    gltf.add("nodes", camera=0, name="view")
    with pytest.raises(InputError, match=r"size=.*--size"):
        read_gltf_cameras(gltf.save(tmp_path), None)
    gltf.json["cameras"][0]["extras"] = {"size": [96, 54]}
    assert read_gltf_cameras(gltf.save(tmp_path), None)["view"].size == (96, 54)
    assert read_gltf_cameras(gltf.save(tmp_path), (8, 6))["view"].size == (8, 6)


def test_cameras_need_no_buffer_image_or_extension(gltf, tmp_path):
    gltf.add("materials", normalTexture={"index": gltf.texture([[0]])})
    gltf.place(gltf.primitive(material=0), camera=0, name="view")
    gltf.json["extensionsRequired"] = ["EXT_meshopt_compression"]
    (tmp_path / "bare.gltf").write_text(gltf.text(uri="absent.bin"))
    assert list(read_gltf_cameras(tmp_path / "bare.gltf", (4, 4))) == ["view"]


def test_no_camera_degrees_and_zero_scale_are_named(gltf, tmp_path):
    with pytest.raises(FormatError, match="holds no cameras"):
        read_gltf_cameras(gltf.save(tmp_path), (4, 4))
    gltf.add("nodes", camera=0, scale=[0, 0, 0])
    with pytest.raises(FormatError, match=r"nodes\[0\]: the camera's z axis"):
        read_gltf_cameras(gltf.save(tmp_path), (4, 4))
    gltf.json["cameras"][0]["perspective"]["yfov"] = 45
    with pytest.raises(FormatError, match=r"cameras\[0\]: yfov.*radians"):
        read_gltf_cameras(gltf.save(tmp_path), (4, 4))


@pytest.mark.parametrize(
    ("kind", "values"),
    [("perspective", {"yfov": 1e-200}), ("orthographic", {"ymag": 1e-320}), ("orthographic", {"ymag": 1e307})],
)
def test_an_absurd_lens_is_the_files_fault(gltf, tmp_path, kind, values):
    gltf.json["cameras"][0] = {"type": kind, kind: values}
    gltf.add("nodes", camera=0)
    path = gltf.save(tmp_path)
    with pytest.raises(FormatError) as caught:
        read_gltf_cameras(path, (64, 48))
    assert str(caught.value).startswith(f"{path}: cameras[0]: ")
