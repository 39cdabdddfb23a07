"""The command, given point clouds."""

from pathlib import Path

import numpy as np
import pytest
from numpy.testing import assert_array_equal
from PIL import Image

import pinray
from support.command import contents, identities, refusal, run
from support.mesh_files import ply_bytes, written
from support.points import on_sphere, z_buffer
from support.scan_files import pcd_bytes, sweep, write_e57

POINTS = on_sphere(500) * 1.5
COLORS = np.random.default_rng(0).integers(256, size=(500, 3))
CAMERA = pinray.Camera.perspective((48, 32), 50).look_at((1, 2, 5), (0, 0, 0))
LINE = "--cameras views.json"


def saved(folder):
    return np.load(f"renders/{folder}/a.npy")


@pytest.fixture(autouse=True)
def scan(beside_a_box):
    rows = [
        " ".join(map(repr, [*p, *c, n % 9]))
        for n, (p, c) in enumerate(zip(POINTS.tolist(), COLORS.tolist(), strict=True))
    ]
    Path("scan.xyz").write_text("\n".join(["x y z r g b label", *rows]))
    pinray.save_cameras({"a": CAMERA, "b": CAMERA.pan(5)}, "views.json")


def test_a_cloud_gets_point_ids_by_default_and_a_rerun_finds_them():
    run(f"render scan.xyz {LINE} --previews")
    assert {"color", "depth", "point_id"} == {name.split("/")[0] for name in contents("renders") if "/" in name} - {
        "previews"
    }
    rows = saved("point_id")
    assert (rows >= 0).mean() > 0.2
    assert_array_equal(np.asarray(Image.open("renders/color/a.png"))[rows >= 0, :3], COLORS[rows[rows >= 0]])
    before = identities("renders")
    assert "up to date" in run(f"render scan.xyz {LINE} --previews").stdout
    assert "the scene" in refusal(f"render scan.xyz {LINE} --previews --point-radius 0")
    assert identities("renders") == before


def test_a_radius_of_0_gives_the_sparse_depth_map_in_worker_processes_too():
    run(f"render scan.xyz {LINE} --point-radius 0 --channels depth,point_id --jobs 2")
    assert_array_equal(saved("point_id"), z_buffer(POINTS, 0, CAMERA)[0])
    assert "--point-radius must be at least 0" in refusal("render scan.xyz --point-radius -1")


def test_labels_of_points_beside_those_of_faces():
    faces = ["list uchar int vertex_indices", "int label"], [[[0, 1, 2], 77]]
    corners = [f"float {axis}" for axis in "xyz"], [[-3, -3, 0], [3, -3, 0], [0, 3, 0]]
    written(Path("wall.ply"), ply_bytes("ascii", {"vertex": corners, "face": faces}))
    run(f"render scan.xyz wall.ply {LINE} --labels label --labels parts")
    points, triangles = saved("point_id"), saved("triangle_id")
    assert points.max() > 0 and triangles.max() == 0
    assert_array_equal(saved("labels/label"), np.select([points >= 0, triangles >= 0], [points % 9, 77], -1))
    assert_array_equal(saved("labels/parts"), np.select([points >= 0, triangles >= 0], [0, 1], -1))


def test_labels_from_a_file_have_a_row_a_point():
    np.save("heat.npy", np.arange(500) / 4)
    run(f"render scan.xyz {LINE} --labels heat.npy")
    assert_array_equal(saved("labels/heat"), np.where(saved("point_id") >= 0, saved("point_id") / 4, np.nan))
    np.save("short.npy", np.arange(3))
    assert "has 3 rows, but the cloud has 500 points" in refusal(f"render scan.xyz {LINE} --labels short.npy")


def test_a_colmap_folder_is_both_the_cloud_and_the_cameras():
    pinray.save_cameras({"a": CAMERA}, "model", format="colmap")
    Path("model/points3D.bin").unlink()
    lines = [f"{n} {x!r} {y!r} {z!r} 9 9 9 0.5" for n, (x, y, z) in enumerate(POINTS.tolist())]
    Path("model/points3D.txt").write_text("\n".join(lines))
    run("render model --cameras model --point-radius 0")
    assert_array_equal(saved("point_id"), z_buffer(POINTS, 0, CAMERA)[0])
    assert "500 points" in run("info model/points3D.txt").stdout


def test_each_gives_meshes_and_clouds_their_own_ids():
    Path("box.pts").write_text("version: 1\n{\n1 2\n}\n")
    run("render . --each --size 32x24 -o out")
    for name, ids in ("box", "triangle_id"), ("scan", "point_id"):
        assert {path.name for path in Path("out", name).iterdir() if path.is_dir()} == {"color", "depth", ids}


def test_info_describes_a_cloud():
    Path("scan.xyz").rename("scan.txt")
    lines = run("info scan.txt").stdout.splitlines()
    assert lines[0] == "scan.txt: 500 points"
    assert "  point data   colors, label" in lines


def test_each_takes_sweeps_and_scans_and_passes_over_other_files_named_bin():
    rows = sweep(5)
    written(Path("scans/a.pcd.bin"), rows.tobytes())
    written(Path("scans/buffer.bin"), np.arange(80, dtype="u4").tobytes())
    written(Path("scans/b.pcd"), pcd_bytes("binary", dict(zip(["x", "y", "z", "i", "ring"], rows.T, strict=True))))
    written(Path("scans/b.xyz"), "x y z ring\n0 0 0 99\n")
    write_e57(
        Path("scans/c.e57"),
        (dict(zip([*(f"cartesian{axis}" for axis in "XYZ"), "ring"], rows.T[[0, 1, 2, 4]], strict=True)), {}),
    )
    run(f"render scans --each {LINE} --channels point_id --labels ring --point-radius 0.3")
    assert sorted(path.name for path in Path("renders").iterdir() if path.is_dir()) == ["a.pcd", "b", "b~2", "c"]
    assert np.nanmax(saved("b/labels/ring")) == 99  # The older format keeps the folder that it has always had.
    for name in "a.pcd", "b~2", "c":
        hit = saved(f"{name}/point_id")
        assert_array_equal(saved(f"{name}/labels/ring")[hit >= 0], hit[hit >= 0] % 16)
        assert (hit >= 0).any()
    assert "intensity, ring" in run("info scans/a.pcd.bin").stdout
    assert "not a lidar sweep" in refusal("info scans/buffer.bin")
