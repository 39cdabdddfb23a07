"""Side files, encodings, what is left out, and bad input."""

import json
import random
import re
from collections import Counter
from urllib.parse import quote

import numpy as np
import pytest
from numpy.testing import assert_array_equal

from pinray import FileError, FormatError, LimitError, PinrayError, PinrayWarning, load
from pinray.formats.meshes.gltf import read_gltf_cameras
from support.damage import assign, with_odd_field
from support.gltf import SQUARE, Gltf, encoded, every_feature


@pytest.fixture
def gltf():
    gltf = Gltf()
    gltf.place(name="Würfel")
    return gltf


def written(folder, data):
    (folder / "model.gltf").write_bytes(data if isinstance(data, bytes) else data.encode())
    return folder / "model.gltf"


def textured(gltf, uri):
    texture = gltf.add("textures", source=gltf.add("images", uri=uri))
    gltf.place(gltf.primitive(material=gltf.add("materials", emissiveTexture={"index": texture})))


@pytest.mark.parametrize(
    ("name", "uri"),
    [("größe ❤", quote("größe ❤")), ("größe ❤", "größe ❤"), ("a+b #1", "a+b%20%231"), ("100%25", "100%25")],
)
def test_escaped_and_unescaped_uris(gltf, tmp_path, name, uri):
    textured(gltf, f"{uri}.png")
    (tmp_path / f"{name}.png").write_bytes(encoded([[77]]))
    (tmp_path / f"{name}.bin").write_bytes(gltf.data)
    mesh = load(written(tmp_path, gltf.text(f"{uri}.bin"))).instances[1].mesh
    assert_array_equal(mesh.vertices, SQUARE)
    assert mesh.materials[0].emissive_texture.pixels[0, 0, 0] == 77


@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16", "utf-16-be", "latin-1"])
def test_text_as_editors_save_it(gltf, tmp_path, encoding):
    text = gltf.text().replace("\n ", "\r\n\r\n\t").rstrip()
    (instance,) = load(written(tmp_path, text.encode(encoding))).instances
    assert instance.name == "Würfel"
    assert_array_equal(instance.mesh.vertices, SQUARE)


def test_all_that_is_left_out_shares_one_warning(gltf, tmp_path):
    textured(gltf, "lost.png")
    gltf.place(
        gltf.primitive(SQUARE[:3], None, mode=1), gltf.primitive(mode=0), gltf.primitive(targets=[{"POSITION": 0}])
    )
    gltf.json.update(animations=[{}], extensionsUsed=["KHR_materials_unlit", "ACME_fur"])
    with pytest.warns(PinrayWarning) as caught:
        scene = load(gltf.save(tmp_path))
    (message,) = (str(warning.message) for warning in caught)
    assert all(word in message for word in ["lost.png", "lines", "ACME_fur"])
    assert not any(word in message.partition("left out")[2] for word in ["unlit", "morph", "animation"])
    assert [len(instance.mesh.faces) for instance in scene.instances] == [2, 2, 2, 0]


@pytest.mark.parametrize(
    ("uri", "cause"),
    [("absent.bin", "cannot find"), ("folder", "cannot find"), ("https://example.invalid/a.bin", "nothing is downl")],
)
def test_a_buffer_must_be_a_local_regular_file(gltf, tmp_path, uri, cause):
    (tmp_path / "folder").mkdir()
    with pytest.raises(FileError, match=rf"buffers\[0\]: .*{cause}"):
        load(written(tmp_path, gltf.text(uri)))


PRIMITIVE = ("meshes", 0, "primitives", 0)


@pytest.mark.parametrize(
    ("route", "value", "message"),
    [
        (("asset", "version"), "1.0", "version '1.0'"),
        (("asset",), None, "not a glTF file"),
        (("extensionsRequired",), ["ACME_fur"], "requires .*ACME_fur"),
        (("nodes", 0, "mesh"), 3, r"nodes\[0\]: mesh refers to number 3"),
        (("nodes", 0, "mesh"), -1, r"nodes\[0\]: mesh must be a whole number"),
        (("nodes", 0, "mesh"), None, "holds no triangles"),
        (("nodes", 0, "children"), [0], r"nodes\[0\]: .*cycle"),
        (("nodes",), [{"children": [1]}, {"children": [2]}, {"children": [1]}], r"nodes\[1\]: .*cycle"),
        (("nodes", 0, "scale"), [1, float("nan"), 1], "scale must be 3 finite numbers"),
        (("nodes", 0, "scale"), [1, 5, 1, 5, 1, 5], "decimal commas"),
        (("nodes", 0, "matrix"), [1, 0, 0, 7, 0, 1, 0, 8, 0, 0, 1, 9, 0, 0, 0, 1], "column-major"),
        ((*PRIMITIVE, "indices"), None, "4 corners do not make whole triangles"),
        (("accessors", 1, "count"), 3, r"primitives\[0\]: index 3 is out of range for 3 vertices"),
        (("accessors", 1, "count"), 90_000_000, r"accessors\[1\]: .*but bufferViews\[1\] has only 48"),
        (("accessors", 1), {"componentType": 5126, "type": "VEC3", "count": 90_000_000}, "more than the file's data"),
        (("accessors", 1, "type"), "VEC2", r"accessors\[1\]: type must be one of VEC3"),
        (("accessors", 0, "componentType"), 5126, r"accessors\[0\]: componentType"),
        (("bufferViews", 1, "byteStride"), 4, "byteStride of 4"),
        (("bufferViews", 1, "byteLength"), 10**15, r"bufferViews\[1\]: ends at byte"),
        (("buffers",), [{"byteLength": 10**15}], r"buffers\[0\]: truncated"),
    ],
)
def test_an_inconsistent_file_is_told_where_and_why(gltf, tmp_path, route, value, message):
    assign(gltf.json, route, value)
    with pytest.raises(FormatError, match=rf"^{re.escape(str(tmp_path))}.model\.glb: .*{message}"):
        load(gltf.save(tmp_path))


def test_nan_positions_and_a_damaged_image_are_named(gltf, tmp_path):
    gltf.place(gltf.primitive(SQUARE * np.float32("nan")))
    with pytest.raises(FormatError, match=r"meshes\[1\]: .*NaN"):
        load(gltf.save(tmp_path))
    gltf.json["nodes"].pop()
    textured(gltf, "data:image/png;base64,AAAA")
    with pytest.warns(PinrayWarning, match=r"images\[0\]: not an image"):
        assert len(load(gltf.save(tmp_path)).instances) == 2


@pytest.mark.parametrize(
    ("text", "message"),
    [('{"asset": {},\n"a": 0,5}', "line 2.*decimal comma"), ("[" * 100_000, "nests too deeply"), (" ", "line 1")],
    ids=["comma", "nesting", "empty"],
)
def test_broken_json(tmp_path, text, message):
    with pytest.raises(FormatError, match=message):
        load(written(tmp_path, text))


def test_a_glb_cut_anywhere_says_so(gltf, tmp_path):
    data = gltf.glb()
    for length in range(4, len(data), 7):
        with pytest.raises(FormatError, match="truncated"):
            load(written(tmp_path, data[:length]))


def test_node_depth_is_limited(gltf, tmp_path):
    for child in range(999):
        gltf.add("nodes", children=[child], translation=[1, 0, 0])
    assert load(gltf.save(tmp_path)).instances[0].world_from_mesh[0, 3] == 999
    gltf.add("nodes", children=[999])
    with pytest.raises(LimitError, match="1,001 levels of nodes"):
        load(gltf.save(tmp_path))


def test_a_small_file_cannot_multiply_itself_past_the_limits(gltf, tmp_path):
    copies = {"attributes": {"SCALE": gltf.accessor(np.ones((2000, 3), "f4"))}}
    gltf.json["nodes"] *= 501
    gltf.json["nodes"][0]["extensions"] = {"EXT_mesh_gpu_instancing": copies}
    with pytest.raises(LimitError, match="1,002,000 instances"):
        load(gltf.save(tmp_path))
    del gltf.json["nodes"]
    gltf.place(*[gltf.primitive(indices=np.zeros(100_002, "u1"), mode=5)] * 1001)
    with pytest.raises(LimitError, match="100,100,000 triangles"):
        load(gltf.save(tmp_path))


def mutants(seed, count):
    """Half have one field replaced, half a few bytes."""
    rng, gltf = random.Random(seed), every_feature()
    sound, text = gltf.glb(), json.dumps(gltf.json)
    for _ in range(count // 2):
        gltf.json = with_odd_field(json.loads(text), rng)
        yield gltf.glb()
        data = bytearray(sound)
        region = rng.choice([range(24), range(len(data)), *[range(len(data) - len(gltf.data), len(data))] * 4])
        for place in rng.sample(region, 3):
            data[place] = rng.choice([0, 0x7F, 0xFF, rng.randrange(256)])
        yield bytes(data)


@pytest.mark.filterwarnings("error", "ignore::pinray.PinrayWarning")
@pytest.mark.parametrize("read", [load, lambda path: read_gltf_cameras(path, None)], ids=["scene", "cameras"])
def test_mutants_give_a_result_or_one_line(tmp_path, read):
    outcomes = Counter()
    for data in mutants(seed=5, count=600):
        try:
            read(written(tmp_path, data))
            outcomes["read"] += 1
        except PinrayError as error:
            assert str(error).isprintable() and "model.gltf" in str(error)
            outcomes["refused"] += 1
    assert min(outcomes["read"], outcomes["refused"]) > 50
