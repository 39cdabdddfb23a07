"""`pinray bake`."""

from pathlib import Path

import numpy as np
import pytest
import trimesh
from PIL import Image

import pinray
from support.command import refusal, run
from support.photographs import all_around, errors_in, photograph, waves
from support.shapes import onlooker, sphere

BALL = sphere(3)


@pytest.fixture(autouse=True)
def beside_a_reconstruction(beside_a_box):
    cameras = {f"{number}.png": camera for number, camera in enumerate(all_around(8, (120, 90)))}
    pinray.save_cameras(cameras, "sparse/0", format="colmap-text")
    pinray.save(BALL, "scan.ply")
    Path("images").mkdir()
    for name, camera in cameras.items():
        Image.fromarray(photograph(BALL, camera)).save(f"images/{name}")


def test_by_default_the_vertices_are_coloured_and_the_unseen_share_is_said():
    result = run("bake scan.ply --cameras sparse/0 -o scan_colored.ply")
    assert result.stdout.startswith("Wrote scan_colored.ply (vertices from 8 photographs), on ")
    assert "0.0% of the vertices are in no photograph" in result.stdout
    assert "--texture-size" in result.stderr
    colors = trimesh.load("scan_colored.ply", process=False).visual.vertex_colors[:, :3]
    assert np.abs(colors - waves(BALL.vertices)).mean() < 1.5


@pytest.mark.parametrize(("flag", "file"), [("", "baked.glb"), ("-o out/scan.obj", "out/scan.obj")])
def test_an_atlas_is_saved_with_the_faces_in_their_order(flag, file):
    assert not run(f"bake scan.ply --cameras sparse/0 --texture-size 128 {flag}").stderr
    assert np.nanpercentile(errors_in(scene := pinray.load(file), onlooker()), 99) < 10
    assert np.array_equal(*(pinray.render(each, onlooker()).triangle_id for each in (scene, BALL)))


def test_views_are_chosen_and_photographs_may_be_elsewhere():
    Path("images").rename("shots")
    assert "give their folder as --photographs" in refusal("bake scan.ply --cameras sparse/0")
    result = run("bake scan.ply --cameras sparse/0 --photographs shots --view 0 --view 1.png")
    assert "from 2 photographs" in result.stdout


def test_a_file_that_pinray_did_not_write_is_kept():
    before = Path("box.obj").read_bytes()
    assert "did not write this file" in refusal("bake box.obj --cameras sparse/0 -o box.obj")
    assert Path("box.obj").read_bytes() == before
    for flags in "--overwrite", "":
        run(f"bake scan.ply --cameras sparse/0 -o box.obj {flags}")
    assert len(pinray.load("box.obj").instances[0].mesh.faces) == len(BALL.faces)


@pytest.mark.parametrize(
    ("line", "message"),
    [
        ("scan.ply", "and --cameras"),
        ("--cameras sparse/0", "needs a mesh or a cloud"),
        ("scan.ply --cameras sparse/0 -o scan.stl", "saved as .glb, .ply or .obj"),
        ("scan.ply --cameras sparse/0 --view none", "matches none of the views"),
    ],
)
def test_refusals(line, message):
    assert message in refusal(f"bake {line}")
