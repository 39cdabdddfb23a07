"""Gzip, XML as people save it, extras that are absent, and formats that are refused."""

import gzip
import random
import re
import sys
import warnings
from pathlib import Path

import numpy as np
import pytest

import pinray
from pinray import FormatError, load
from support.command import refusal, run, write_obj
from support.damage import SAVED_AS, mutated
from support.gltf import puppet
from support.mesh_files import binary_stl, world_corners, written
from support.robots import COLLADA, THREE_MF, URDF, three_mf, write_robot

XML = {"a.dae": COLLADA, "a.urdf": URDF, "a.3mf": THREE_MF}


@pytest.fixture
def save(tmp_path, monkeypatch):
    """Where every side file is found. A 3MF's text goes into its archive."""
    folder = write_robot(tmp_path).parents[1] / "meshes"
    monkeypatch.chdir(folder)
    return lambda name, data: written(folder / name, three_mf(data) if name.endswith(".3mf") else data)


def content(path):
    return [(each.name, each.mesh.vertices.tolist(), world_corners(each).tolist()) for each in load(path).instances]


@pytest.mark.filterwarnings("error")
@pytest.mark.parametrize(
    ("name", "data"),
    [
        *XML.items(),
        ("a.stl", binary_stl([np.eye(3)], b"solid", [0])),
        ("a.obj", "v 0 0 0\nv 1 0 0\nv 0 1 0\nf 1 2 3\n"),
        ("a.off", "OFF\n3 1 0\n0 0 0\n1 0 0\n0 1 0\n3 0 1 2\n"),
        (
            "a.ply",
            "ply\nformat ascii 1.0\nelement vertex 1\n"
            + "".join(f"property float {a}\n" for a in "xyz")
            + "end_header\n1 2 3\n",
        ),
        ("a.xyz", "1 2 3\n"),
        ("a.glb", puppet().glb()),
    ],
    ids=lambda value: value if len(value) < 7 and "." in value else "",
)
def test_gzip_changes_nothing_and_is_known_by_its_content(save, name, data):
    path = save(name, data)
    expected, packed = content(path), gzip.compress(path.read_bytes())
    assert content(written(path.with_name(f"{name}.GZ"), packed)) == expected == content(written(path, packed))
    with pytest.raises(FormatError, match="truncated gzip"):
        load(written(path, packed[:-9]))


def test_a_small_archive_cannot_fill_the_memory(save, monkeypatch):
    monkeypatch.setattr("pinray.formats.meshes.gzipped._HARMLESS_BYTES", 2**20)
    for path in save("a.obj.gz", gzip.compress(b" " * 2**21)), save("a.3mf", THREE_MF + " " * 2**21):
        with pytest.raises(pinray.LimitError, match="unpacks to more than 1,048,576 bytes"):
            load(path)


@pytest.mark.filterwarnings("error")
@pytest.mark.parametrize("name", XML)
def test_xml_as_people_save_it(save, name):
    data = XML[name].encode()
    clean = content(save(name, data))
    ways = SAVED_AS | {
        "Latin-1": lambda data: data.decode().replace("\n", "\n<!-- café -->", 1).encode("latin-1"),
        "a comment before the declaration": lambda data: b"<!-- licence -->\n" + data,
        "dashes in a comment": lambda data: data.replace(b"\n", b"\n<!-- ---- a & b --->", 2),
        "trailing NULs": lambda data: data + b"\0\0\n",
        "a doctype": lambda data: data.replace(b"\n", b"\n<!DOCTYPE a>", 1),
    }
    for how, change in ways.items():
        assert content(save(name, change(data))) == clean, how


def test_a_declared_encoding_is_followed(save):
    text = URDF.replace('"1.0"?>', '"1.0" encoding="GBK"?>').replace("base", "底座")
    assert load(save("a.urdf", text.encode("gbk"))).instances[0].name == "底座"


@pytest.mark.parametrize("name", XML)
@pytest.mark.parametrize("value", ['"text"', 'SYSTEM "shin.stl"'])
def test_entities_are_never_expanded(save, name, value):
    with pytest.raises(FormatError, match="declares entities"):
        load(save(name, XML[name].replace("\n", f"\n<!DOCTYPE a [<!ENTITY e {value}>]>", 1)))


@pytest.mark.parametrize("name", XML)
def test_mutations_give_a_scene_or_a_one_line_error(save, name):
    rng, loaded = random.Random(name), 0
    for _ in range(120):
        # Within one value, since nearly any other change only breaks the XML.
        start, end = rng.choice([found.span() for found in re.finditer(r'(?<==")[^"]+|(?<=>)[^<\n]+', XML[name])])
        data = XML[name][:start].encode() + mutated(XML[name][start:end].encode(), rng) + XML[name][end:].encode()
        with warnings.catch_warnings(action="error"):
            warnings.simplefilter("ignore", pinray.PinrayWarning)
            try:
                loaded += len(load(save(name, data)).instances) > 0
            except pinray.PinrayError as error:
                assert re.fullmatch(rf".*{name}: .+", str(error)), data
    assert 0 < loaded < 120


@pytest.mark.parametrize(
    ("name", "module", "extra"),
    [("a.dae", "collada", "collada"), ("a.urdf", "trimesh.transformations", "urdf")],
)
def test_an_absent_extra_is_named_and_stops_no_other_mesh_of_a_folder(save, monkeypatch, name, module, extra):
    path = save(name, XML[name])
    monkeypatch.setitem(sys.modules, module, None)
    with pytest.raises(pinray.MissingExtraError, match=rf"\[{extra}\]"):
        load(path)
    path.rename(write_obj("many/a.obj").with_name(name))
    result = run("render many --each --size 8x8 --channels depth")
    assert "1 view of 1 mesh" in result.stdout and f"warning: skipped {Path('many', name)}" in result.stderr
    assert (path.parent / "renders/a/depth/a.npy").exists()


@pytest.mark.parametrize(
    ("name", "data", "message"),
    [
        ("a.bin", b"Kaydara FBX Binary  \0\nv 1", "is FBX.*Blender"),
        ("a.FBX", b"; FBX 7.4.0 project file", "is FBX"),
        ("a.usdz", b"PK\3\4", "is USD.*Blender"),
        ("a.stp.gz", gzip.compress(b"ISO-10303-21;"), "CAD solid.*FreeCAD"),
        ("a.xml", b"<!-- arm -->\n<mujoco>", "MJCF"),
        ("a.las.gz", gzip.compress(b"LASF"), "gunzip it"),
    ],
    ids=lambda value: value if isinstance(value, str) else "",
)
def test_other_formats_are_refused_by_name(save, name, data, message):
    with pytest.raises(FormatError, match=message):
        load(save(name, data))


def test_the_commands_know_those_names_too(save):
    save("a.fbx", "?")
    assert "is FBX" in refusal("info a.fbx") and "is FBX" in refusal("render a.fbx")
    save("box.obj.gz", gzip.compress(write_obj("many/other.obj").read_bytes())).rename("many/box.obj.gz")
    assert "12 triangles" in run("info many/box.obj.gz").stdout
    run("render many --each --size 8x8 --channels depth")
    assert np.array_equal(np.load("renders/box/depth/box.npy"), np.load("renders/other/depth/other.npy"))
