"""Lidar sweeps, PCD, E57 and Gaussian splats."""

import gzip
import random
import re
import struct
import sys
import warnings

import numpy as np
import pye57
import pypcd4
import pytest
from numpy.testing import assert_allclose, assert_array_equal
from scipy.spatial.transform import Rotation

import pinray
from pinray.formats.meshes import is_meant_as_mesh, is_sweep
from support.damage import SAVED_AS, mutated
from support.mesh_files import mesh_of, ply_bytes, written
from support.scan_files import pcd_bytes, sweep, write_e57

pytestmark = pytest.mark.filterwarnings("error")

POINTS = np.array([[1.5, -2.25, 3], [0, 10, -7], [4, 5, 6.5]])
COLORS = np.array([[204, 51, 51], [0, 3, 2], [255, 240, 254]])
NORMALS = np.float32([[0, 0, 1], [0.6, -0.8, 0], [-1, 0, 0]])
PACKED = (COLORS @ [65536, 256, 1]).astype("u4")
XYZ = dict(zip("xyz", POINTS.T.astype("f4"), strict=True))
PCD_ENCODINGS = ("ascii", "binary", "binary_compressed")
PCD_FIELDS = XYZ | {
    "rgb": PACKED.view("f4"),
    **{f"normal_{axis}": values for axis, values in zip("xyz", NORMALS.T, strict=True)},
    "label": np.uint32([40, 4_000_000_000, 7]),
    "histogram": np.int16([[1, 2], [3, 4], [5, -6]]),
}
CARTESIAN = {f"cartesian{axis}": values for axis, values in zip("XYZ", POINTS.T, strict=True)}
BANDS = ("colorRed", "colorGreen", "colorBlue")


def said(function, *arguments):
    with warnings.catch_warnings(record=True, action="always") as caught:
        result = function(*arguments)
    return result, [str(each.message).partition(": ")[2] for each in caught]


@pytest.mark.parametrize("name", ["000000.bin", "a.pcd.bin", "a.bin.gz"])
@pytest.mark.parametrize("width", [4, 5])
@pytest.mark.parametrize("count", [3, 20, 640, 641])
def test_a_sweeps_values_show_how_many_columns_it_has(tmp_path, name, width, count):
    rows = sweep(width, count)
    path = written(tmp_path / name, gzip.compress(rows.tobytes()) if name.endswith("gz") else rows.tobytes())
    scene = pinray.load(path)
    cloud = scene.instances[0].mesh
    assert_array_equal(np.column_stack([cloud.points, *cloud.vertex_attributes.values()]), rows)
    assert list(cloud.vertex_attributes) == ["intensity", "ring"][: width - 3]
    assert scene.up.tolist() == [0, 0, 1] and is_sweep(path) and is_meant_as_mesh(path)


def test_a_sweep_that_fits_both_layouts_says_so_unless_its_name_decides(tmp_path):
    data = np.arange(20, dtype="<f4").tobytes()
    with pytest.warns(pinray.PinrayWarning, match="fits both .* is read as 4"):
        assert len(mesh_of(written(tmp_path / "a.bin", data)).points) == 5
    assert len(mesh_of(written(tmp_path / "a.pcd.bin", data)).points) == 4


def test_whole_rings_among_fractions_decide_for_five_columns(tmp_path):
    rows = np.random.default_rng(0).uniform(1, 50, (40, 5)).astype("<f4")
    rows[:, 4] = np.arange(40) % 32
    assert_array_equal(mesh_of(written(tmp_path / "a.bin", rows.tobytes())).points, rows[:, :3])


NOT_SWEEPS = {
    "three_columns": np.abs(sweep(3)).tobytes(),
    "six_columns": np.abs(sweep(6)).tobytes(),
    "doubles": sweep(4).astype("f8").tobytes(),
    "cut": sweep(4).tobytes()[:-6],
    "indices": np.arange(80, dtype="u4").tobytes(),
    "noise": random.Random(0).randbytes(800),
    "weights": np.random.default_rng(0).normal(size=800).astype("f4").tobytes(),
    "depth_map": np.linspace(1, 9, 800, dtype="f4").tobytes(),
    "cameras": sweep(4).tobytes(),
    "a buffer": sweep(4).tobytes(),
}


@pytest.mark.parametrize("name", NOT_SWEEPS)
def test_other_files_named_bin_are_refused(tmp_path, name):
    written(tmp_path / "model.gltf", '{"buffers": [{"uri": "a%20buffer.bin"}]}')
    path = written(tmp_path / f"{name}.bin", NOT_SWEEPS[name])
    cause = {"cameras": "COLMAP", "a buffer": "a buffer of model.gltf"}.get(name, "not a lidar sweep")
    with pytest.raises(pinray.FormatError, match=cause):
        pinray.load(path)
    assert not is_sweep(path)


@pytest.mark.parametrize("encoding", PCD_ENCODINGS)
def test_pcd_keeps_every_field(tmp_path, encoding):
    cloud = mesh_of(written(tmp_path / "a.pcd", pcd_bytes(encoding, PCD_FIELDS)))
    assert_array_equal(np.hstack([cloud.points, cloud.colors, cloud.normals]), np.hstack([POINTS, COLORS, NORMALS]))
    assert {name: each.tolist() for name, each in cloud.vertex_attributes.items()} == {
        name: PCD_FIELDS[name].tolist() for name in ("label", "histogram")
    }


OPAQUE = PACKED | np.uint32(0xFF000000)
PLAIN_PCD = pcd_bytes("ascii", XYZ | {"rgb": OPAQUE})


@pytest.mark.parametrize(
    "data",
    [
        PLAIN_PCD,
        PLAIN_PCD.replace(b"F F F U", b"F F F F"),
        re.sub(rb"(COUNT|VIEWPOINT|WIDTH|HEIGHT).*\n", b"", PLAIN_PCD).replace(b"VERSION 0.7", b"VERSION .5"),
        pcd_bytes("ascii", XYZ | {"rgba": OPAQUE.view("i4")}),
        pcd_bytes("binary", XYZ | {"_": np.zeros((3, 4), "u1"), "rgb": OPAQUE.view("f4")}) + bytes(100),
        gzip.compress(pcd_bytes("binary", XYZ | dict(zip("rgb", COLORS.T.astype("u1"), strict=True)))),
        *(save(PLAIN_PCD) for save in SAVED_AS.values()),
    ],
    ids=lambda data: "",
)
def test_pcd_as_tools_write_it(tmp_path, data):
    cloud = mesh_of(written(tmp_path / "a.pcd", data))
    assert_array_equal(np.hstack([cloud.points, cloud.colors]), np.hstack([POINTS, COLORS]))
    assert not cloud.vertex_attributes


@pytest.mark.parametrize("encoding", PCD_ENCODINGS)
def test_pcd_names_its_viewpoint_and_keeps_rows_with_no_return(tmp_path, encoding):
    data = pcd_bytes(encoding, XYZ | {"x": np.float32([np.nan, 0, 4])}, viewpoint="1 2 3 0 1 0 0")
    cloud, (pose, rows) = said(mesh_of, written(tmp_path / "a.pcd", data))
    assert "VIEWPOINT 1 2 3 0 1 0 0" in pose and rows.startswith("1 of 3 points are NaN")
    assert_array_equal(cloud.points[1:], POINTS[1:])


@pytest.mark.parametrize("name", ["bun0", "colored_cloud", "milk"])
def test_real_pcd_files(corpus, name):
    path = corpus / "clouds" / "pcd" / f"{name}.pcd"
    assert_array_equal(np.float32(mesh_of(path).points), pypcd4.PointCloud.from_path(path).numpy(("x", "y", "z")))


def test_e57_scans_keep_their_poses_in_map_coordinates(tmp_path):
    turn, place = Rotation.from_rotvec([0.1, -0.2, 0.7]), [665187.5221, 5648349.8953, 241.7676]
    pose = {
        "translation": dict(zip("xyz", place, strict=True)),
        "rotation": dict(zip("xyzw", turn.as_quat().tolist(), strict=True)),
    }
    distance = np.linalg.norm(POINTS, axis=1)
    spherical = {
        "sphericalRange": distance,
        "sphericalAzimuth": np.arctan2(POINTS[:, 1], POINTS[:, 0]),
        "sphericalElevation": np.arcsin(POINTS[:, 2] / distance),
    }
    scaled = {name: (values, -20_000, 20_000, 0.001) for name, values in CARTESIAN.items()}
    scans = (scaled, {"name": "hall", "pose": pose}), (spherical, {"pose": {"rotation": pose["rotation"]}})
    scene = pinray.load(write_e57(tmp_path / "a.e57", *scans))
    assert [each.name for each in scene.instances] == ["hall", "scan 1"] and scene.up.tolist() == [0, 0, 1]
    for each, origin in zip(scene.instances, (place, 0), strict=True):
        in_world = each.mesh.points @ each.world_from_mesh[:3, :3].T + each.world_from_mesh[:3, 3]
        assert_allclose(in_world, turn.apply(POINTS) + origin, atol=1e-8, rtol=0)


@pytest.mark.parametrize(("field_top", "limit"), [(255, None), (65535, None), (65535, 255), (4095, 4095)])
def test_e57_colours_follow_their_limits(tmp_path, field_top, limit):
    levels = np.rint(COLORS / 255 * (limit or field_top)).T
    fields = CARTESIAN | {band: (values, 0, field_top) for band, values in zip(BANDS, levels, strict=True)}
    limits = {f"{band}{end}": value for band in BANDS for end, value in (("Minimum", 0), ("Maximum", limit))}
    cloud = mesh_of(write_e57(tmp_path / "a.e57", (fields, {"colorLimits": limits} if limit else {})))
    assert_array_equal(cloud.colors, COLORS)


def test_e57_keeps_normals_intensity_and_the_rows_of_invalid_points(tmp_path):
    fields = CARTESIAN | {f"nor:normal{axis}": values for axis, values in zip("XYZ", NORMALS.T, strict=True)}
    fields |= {"intensity": [0.5, 0.25, 1], "cartesianInvalidState": ([1, 0, 2], 0, 2)}
    path = write_e57(tmp_path / "a.e57", (fields, {}), (fields | {"cartesianInvalidState": ([2] * 3, 0, 2)}, {}))
    cloud, (rows, scan) = said(mesh_of, path)
    assert rows.startswith("2 of 3 points of 'scan 0' are marked invalid") and "'scan 1', which has no valid" in scan
    assert_array_equal(cloud.points, [[np.nan] * 3, POINTS[1], [np.nan] * 3])
    assert_array_equal(cloud.normals, NORMALS)
    assert cloud.vertex_attributes["intensity"].tolist() == [0.5, 0.25, 1]


def test_e57_with_a_doctype_is_refused(tmp_path):
    data = write_e57(tmp_path / "a.e57", (CARTESIAN, {})).read_bytes().replace(b"<?xml ver", b"<!DOCTYPE")
    with pytest.raises(pinray.FormatError, match="has a DOCTYPE"):
        pinray.load(written(tmp_path / "b.e57", data))


@pytest.mark.parametrize("name", ["testWithNormals", "translationWithoutRotation"])
def test_real_e57_files(corpus, name):
    path = corpus / "clouds" / "e57" / f"{name}.e57"
    (scan,) = pinray.load(path).instances
    with pye57.E57(str(path)) as file:
        theirs = file.read_scan(0, ignore_missing_fields=True)
    assert_allclose(scan.mesh.points + scan.world_from_mesh[:3, 3], np.column_stack(list(theirs.values())))


def splats(encoding="binary_little_endian"):
    names = ["x", "y", "z", "f_dc_0", "f_dc_1", "f_dc_2", "opacity"]
    rows = np.column_stack([POINTS, (COLORS / 255 - 0.5) / 0.28209, [8, -2, -8]]).tolist()
    return ply_bytes(encoding, {"vertex": ([f"float {name}" for name in names], rows)})


def compressed_splats(color_range=()):
    """Two chunks, of which the second lies 100 higher. The last splat is clear."""
    names = [
        f"{end}_{axis}" for axes in ("xyz", "rgb" if color_range else "") for end in ("min", "max") for axis in axes
    ]
    chunks = [[0, 0, z, 2047, 1023, z + 2047, *color_range] for z in (0, 100)]
    rows = [[5 << 21 | 6 << 11 | 7, 0xCC3366FF]] * 257 + [[0, 0xFFFFFF01]]
    elements = {
        "chunk": ([f"float {name}" for name in names], chunks),
        "vertex": (["uint packed_position", "uint packed_color"], rows),
    }
    return ply_bytes("binary_little_endian", elements)


@pytest.mark.parametrize("encoding", ["ascii", "binary_little_endian"])
def test_splats_have_their_colours_and_the_nearly_clear_are_not_drawn(tmp_path, encoding):
    cloud, (discs, clear) = said(mesh_of, written(tmp_path / "a.ply", splats(encoding)))
    assert "drawn as opaque discs" in discs and clear.startswith("1 of 3 points are nearly clear")
    assert_array_equal(cloud.points, [*POINTS[:2], [np.nan] * 3])
    assert_array_equal(cloud.colors, COLORS)
    assert cloud.vertex_attributes["opacity"].tolist() == [8, -2, -8]


@pytest.mark.parametrize(("color_range", "color"), [((), [204, 51, 102]), ((0, 0.5, -1, 0.5, 1, 1), [102, 153, 0])])
def test_compressed_splats_are_unpacked_chunk_by_chunk(tmp_path, color_range, color):
    cloud, (discs, _) = said(mesh_of, written(tmp_path / "a.ply", compressed_splats(color_range)))
    assert_allclose(cloud.points[255:], [[5, 6, 7], [5, 6, 107], [np.nan] * 3])
    assert cloud.colors[0].tolist() == color and "discs" in discs


@pytest.mark.parametrize("name", ["a.spz", "a.ply", "a.ply.gz"])
def test_spz_is_refused_by_name(tmp_path, name):
    with pytest.raises(pinray.FormatError, match=r"is SPZ .*splat-transform"):
        pinray.load(written(tmp_path / name, gzip.compress(b"NGSP" + struct.pack("<III", 2, 1, 0) + bytes(19))))


@pytest.mark.parametrize(("module", "extra"), [("pypcd4", "pcd"), ("pye57.libe57", "e57")])
def test_a_missing_extra_is_named(tmp_path, monkeypatch, module, extra):
    monkeypatch.setitem(sys.modules, module, None)
    with pytest.raises(pinray.MissingExtraError, match=rf"a\.{extra}: .*\[{extra}\]"):
        pinray.load(written(tmp_path / f"a.{extra}", "data"))


SAMPLES = {
    "a.bin": sweep(5, 9).tobytes(),
    **{f"{encoding}.pcd": pcd_bytes(encoding, PCD_FIELDS) for encoding in PCD_ENCODINGS},
    "splats.ply": splats(),
    "compressed.ply": compressed_splats((0, 0, 0, 1, 1, 1)),
}


def sample_named(name, folder):
    return SAMPLES.get(name) or write_e57(folder / name, (CARTESIAN, {})).read_bytes()


@pytest.mark.parametrize("name", ["binary.pcd", "binary_compressed.pcd", "a.e57"])
def test_a_binary_file_cut_anywhere_is_refused(tmp_path, name):
    data = sample_named(name, tmp_path)
    for length in range(len(data) - 1, 0, -len(data) // 30):
        with pytest.raises(pinray.FormatError, match=name):
            pinray.load(written(tmp_path / name, data[:length]))


@pytest.mark.parametrize("name", [*SAMPLES, "a.e57"])
def test_mutations_give_a_cloud_or_a_one_line_error(tmp_path, name):
    rng, refused, sample = random.Random(name), 0, sample_named(name, tmp_path)
    for _ in range(80):
        data = mutated(sample, rng)
        with warnings.catch_warnings(action="ignore", category=pinray.PinrayWarning):
            try:
                pinray.load(written(tmp_path / name, data))
            except pinray.PinrayError as error:
                refused += 1
                assert re.fullmatch(rf".*{name}: .+", str(error)), data
    assert refused
