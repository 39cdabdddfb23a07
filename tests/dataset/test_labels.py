"""--labels and --composite."""

import json
from pathlib import Path

import numpy as np
import pytest
from PIL import Image

import pinray
from support.command import PLAIN, contents, identities, refusal, run
from support.mesh_files import ply_bytes, written

LINE = "render scan.ply --cameras views.json --channels depth"
CAMERA = pinray.Camera.orthographic((8, 4), 4).translate(forward=-3)


def image(left, right, void=-1):
    """The scan is two squares side by side, each of 2 × 2 pixels."""
    wanted = np.full((4, 8), void, np.result_type(left, right))
    wanted[1:3, 2:4], wanted[1:3, 4:6] = left, right
    return wanted.tolist()


def labels(name, view="a"):
    return np.load(f"renders/labels/{name}/{view}.npy").tolist()


@pytest.fixture(autouse=True)
def scan():
    points = [(-2, -1), (0, -1), (0, 1), (-2, 1), (0, -1), (2, -1), (2, 1), (0, 1)]
    vertices = [(x, y, 0, 3 if row < 4 else 40, x / 4, 7) for row, (x, y) in enumerate(points)]
    of_vertex = ["float x", "float y", "float z", "ushort label", "float heat", "float both"]
    faces = (
        ["list uchar int vertex_indices", "int object_id", "int both"],
        [([0, 1, 2, 3], 17, 1), ([4, 5, 6, 7], 0, 2)],
    )
    written(Path("scan.ply"), ply_bytes("binary_little_endian", {"vertex": (of_vertex, vertices), "face": faces}))
    pinray.save_cameras({"a.png": CAMERA, "b.png": CAMERA.translate(right=9)}, "views.json")


def test_properties_of_vertices_and_faces():
    run(f"{LINE} --labels label --labels object_id --labels heat --labels vertex:both --previews")
    assert [labels(name) for name in ("label", "object_id", "both")] == [image(3, 40), image(17, 0), image(7, 7)]
    assert np.allclose(labels("heat"), image(*np.array([[-3, -1], [1, 3]]) / 8, np.nan), equal_nan=True)
    assert labels("label", "b") == image(-1, -1)
    assert {"previews/labels/label/a.png", "previews/labels/heat/b.png"} <= contents("renders").keys()
    assert "label, heat, both" in run("info scan.ply").stdout


@pytest.mark.parametrize("rows", [[5] * 4 + [2**40] * 4, [5, 5, 2**40, 2**40], [[5.0], [2.0**40]]], ids=len)
def test_a_file_with_a_row_for_each_vertex_triangle_or_polygon(rows):
    np.save("mine.npy", rows)
    run(f"{LINE} --labels mine.npy")
    assert labels("mine") == image(5, 2**40)


def test_parts_are_numbered_through_the_meshes_and_named_in_the_manifest():
    Path("a.obj").write_text("v -2 -1 0\nv 0 -1 0\nv 0 1 0\nv -2 1 0\no hidden\nf 1 1 1\no door\nf 1 2 3 4\n")
    Path("b.obj").write_text("v 0 -1 0\nv 2 -1 0\nv 2 1 0\nv 0 1 0\nf 1 2 3 4\n")
    run("render a.obj b.obj --cameras views.json --channels mask --labels parts")
    names = json.loads(Path("renders/manifest.json").read_text())["labels"]["parts"]["part_names"]
    assert (labels("parts"), names) == (image(1, 2), ["a/hidden", "a/door", "b"])
    assert "get no label: b" in run(f"{LINE} b.obj --labels label -o other").stderr


def test_sixteen_bit_pngs_in_a_folder_or_alone():
    run(f"{LINE} --labels label --labels-png 65535")
    run("render scan.ply --cameras views.json --view a --labels label --labels-png 0 -o one.png")
    assert np.asarray(Image.open("renders/labels/label/a.png")).tolist() == image(3, 40, 65_535)
    assert np.asarray(Image.open("one.png")).tolist() == image(3, 40, 0)


def test_point_samples_get_arrays_but_no_picture():
    pinray.save_cameras({"a": CAMERA.sampled([(2.5, 2), (5.5, 2), (0, 0)])}, "views.json")
    run(f"{LINE} --labels label --labels-png 0 --previews")
    assert labels("label") == [3, 40, -1]
    assert "point samples" in refusal("render scan.ply --cameras views.json --labels label -o one.png")


def test_labels_are_added_resumed_and_known_by_their_content():
    np.save("mine.npy", [1, 2])
    run(LINE)
    before = identities("renders/depth")
    run(f"{LINE} --labels mine.npy --jobs 2")
    run(f"{LINE} --labels label")
    assert (labels("mine"), identities("renders/depth")) == (image(1, 2), before)
    assert "up to date" in run(f"{LINE} --labels mine.npy").stdout
    np.save("mine.npy", [1, 3])
    assert "--labels changed" in refusal(f"{LINE} --labels mine.npy")
    run(f"{LINE} --labels mine.npy --overwrite")
    assert (labels("mine"), Path("renders/labels/label").exists()) == (image(1, 3), False)


@pytest.mark.parametrize(
    ("flags", "words"),
    [
        ("--labels lable", "give label, heat, both, object_id, parts, or a .npy"),
        ("--labels both", "put vertex: or face: before it"),
        ("--labels face:label", "no face property 'label'"),
        ("--labels vertex:both --labels face:both", "both go to labels/both"),
        ("--labels short.npy", "has 3 rows, but the mesh has 8 vertices and 4 triangles"),
        ("--labels wide.npy", "a label is one number"),
        ("--labels objects.npy", "not a NumPy array of numbers"),
        ("--labels absent.npy", "absent.npy"),
        ("box.obj --labels wide.npy", "the scene has 2"),
        ("--labels heat --labels-png 0", "fractions"),
        ("--labels label --labels-png 70000", "70,000"),
        ("--labels-png 0", "needs --labels"),
    ],
)
def test_labels_that_cannot_be_meant_are_refused_before_anything_is_written(flags, words):
    for name, rows in {"short": [1, 2, 3], "wide": np.zeros((8, 2)), "objects": [None] * 8}.items():
        np.save(f"{name}.npy", rows)
    assert words in refusal(f"{LINE} {flags}")
    assert not Path("renders").exists()


def test_a_composite_is_the_colour_over_each_photograph():
    photograph = np.random.default_rng(0).integers(256, size=(4, 8, 3), dtype=np.uint8)
    Image.fromarray(photograph).save("a.png")
    line = "render scan.ply --cameras views.json --composite --shading unlit"
    assert "no composite, for 1 of 2 views" in run(f"{line} --channels depth").stderr
    run(f"{line} --view a -o one.png")
    wanted = photograph.copy()
    wanted[1:3, 2:6] = 203  # clay's 0.6, as sRGB
    assert np.array_equal(Image.open("renders/composite/a.png"), wanted)
    assert np.array_equal(Image.open("one.png"), wanted)
    assert not Path("renders/overlay").exists()

    assert "--shading" in refusal(f"{LINE} --composite --view a")
    Image.new("RGB", (8, 4)).save("a.png")
    assert "the photographs" in refusal(f"{line} --channels depth --view a")
    assert "--background transparent" in refusal(f"{line} --background white")
    assert "needs --cameras" in refusal(f"render box.obj {PLAIN} --composite")
