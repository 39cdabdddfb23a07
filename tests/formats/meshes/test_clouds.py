"""Files of points, written with no help from pinray."""

import random
import re
import struct
import sys
import warnings

import laspy
import numpy as np
import pycolmap
import pytest
from numpy.testing import assert_allclose, assert_array_equal

import pinray
from pinray.scene.color import linear_rgba
from support.damage import SAVED_AS, mutated
from support.gltf import SQUARE, Gltf
from support.mesh_files import OBJ_SQUARE, PLY_ENCODINGS, mesh_of, ply_bytes, written

pytestmark = pytest.mark.filterwarnings("error")

POINTS = [[665187.522077, 5648349.895035, 241.767693], [-1.5, 2.25, 3e-3], [0.0, 10.0, -7.0]]
COLORS = [[117, 110, 149], [0, 3, 2], [255, 240, 254]]
NORMALS = [[0.0, 0.0, 1.0], [0.6, -0.8, 0.0], [-1.0, 0.0, 0.0]]
LABELS = [[40], [200], [7]]


def table(*parts, between=" "):
    return "".join(between.join(str(x) for part in row for x in part) + "\n" for row in zip(*parts, strict=True))


def content(cloud):
    arrays = cloud.points, cloud.colors, cloud.normals
    return [None if each is None else each.round(6).tolist() for each in arrays]


def expected(colors=None, normals=None):
    return [POINTS, colors, normals and np.float32(normals).round(6).tolist()]


def ply(encoding):
    properties = [f"double {name}" for name in "xyz"] + [f"uchar {name}" for name in ("red", "green", "blue")]
    properties += [f"float n{name}" for name in "xyz"] + ["int Label"]
    rows = [[*a, *b, *c, *d] for a, b, c, d in zip(POINTS, COLORS, NORMALS, LABELS, strict=True)]
    return ply_bytes(encoding, {"vertex": (properties, rows), "face": (["list uchar int vertex_indices"], [])})


def las(path, colors=None, count=3):
    if path.suffix == ".laz":
        pytest.importorskip("lazrs", reason="it does not load under Wine 8, so the stand-in for Windows has none")
    header = laspy.LasHeader(point_format=1 if colors is None else 7, version="1.2" if colors is None else "1.4")
    header.scales, header.offsets = [1e-3] * 3, [665000, 5648000, 0]
    file = laspy.LasData(header)
    file.x, file.y, file.z = (np.add(POINTS[0], np.arange(count)[:, None] * 1.001).round(3)).T
    file.classification = np.resize([2, 6, 9], count)
    if colors is not None:
        file.red, file.green, file.blue = np.resize(colors, (count, 3)).T
    file.write(path)
    return path


COLMAP_TEXT = "# 3D point list\n# Number of points: 3\n" + table([[9], [2], [5]], POINTS, COLORS, [[0.5, 1, 0]] * 3)
COLMAP_BINARY = struct.pack("<Q", 3) + b"".join(
    struct.pack(f"<Q3d3BdQ{8 * n}x", n, *point, *color, 0.5, n)
    for n, point, color in zip((9, 2, 5), POINTS, COLORS, strict=True)
)
SAMPLES = {
    "a.xyz": table(POINTS, COLORS, NORMALS).encode(),
    "a.csv": b"x, y, z, label, r, g, b\n" + table(POINTS, LABELS, COLORS, between=", ").encode(),
    "a.pts": b"3\n" + table(POINTS, LABELS, COLORS).encode(),
    "points3D.txt": COLMAP_TEXT.encode(),
    "points3D.bin": COLMAP_BINARY,
    **{f"{encoding}.ply": ply(encoding) for encoding in PLY_ENCODINGS[:2]},
}


@pytest.mark.parametrize("encoding", PLY_ENCODINGS)
def test_a_ply_without_faces_is_a_cloud(tmp_path, encoding):
    cloud = mesh_of(written(tmp_path / "scan.ply", ply(encoding)))
    assert content(cloud) == expected(COLORS, NORMALS)
    assert (cloud.name, cloud.vertex_attributes["Label"].tolist()) == ("scan", [40, 200, 7])


def test_normals_that_are_all_zero_are_none_and_missing_points_keep_their_rows(tmp_path):
    properties = [f"float {name}" for name in ("x", "y", "z", "nx", "ny", "nz")]
    rows = [[float("nan")] * 6, [1, 2, 3, 0, 0, 0]]
    with pytest.warns(pinray.PinrayWarning, match="a: 1 of 2 points are NaN"):
        cloud = mesh_of(written(tmp_path / "a.ply", ply_bytes("ascii", {"vertex": (properties, rows)})))
    assert cloud.normals is None and cloud.points[1].tolist() == [1, 2, 3]


SHARES = (np.array(COLORS) / 255).round(4).tolist()
COMMAS = table(POINTS, COLORS, between=";").replace(".", ",")


@pytest.mark.parametrize(
    ("name", "text", "colors", "normals", "others"),
    [
        ("a.xyz", table(POINTS), None, None, []),
        ("a.txt", table(POINTS, LABELS, between="\t"), None, None, ["column_4"]),
        ("a.xyz", table(POINTS, COLORS), COLORS, None, []),
        ("a.xyz", table(POINTS, SHARES), COLORS, None, []),
        ("a.xyz", table(POINTS, (np.array(COLORS) * 257).tolist()), COLORS, None, []),
        ("a.xyz", table(POINTS, NORMALS), None, NORMALS, []),
        ("a.xyz", table(POINTS, NORMALS, COLORS), COLORS, NORMALS, []),
        ("a.xyz", table(POINTS, COLORS, [[255.0]] * 3), COLORS, None, ["column_7"]),
        ("a.txt", table(POINTS, [[-900], [12], [5]], COLORS), COLORS, None, ["column_4"]),
        ("a.asc", "//X Y Z Nx Ny Nz R G B\n3\n" + table(POINTS, NORMALS, COLORS), COLORS, NORMALS, []),
        ("a.xyz", "# scan 4, x y z in metres\n# r g b x y z\n" + table(COLORS, POINTS), COLORS, None, []),
        ("a.csv", '"id","X (m)","Y (m)","Z (m)"\n' + table(LABELS, POINTS, between=","), None, None, ["id"]),
        ("a.csv", table(POINTS, COLORS, between=",").replace("\n", ",\n"), COLORS, None, []),
        ("a.csv", "sep=;\n" + COMMAS, COLORS, None, []),
        ("a.txt", COMMAS.replace(";", ", "), COLORS, None, []),
        ("a.txt", COMMAS.replace(";", "\t"), COLORS, None, []),
        ("a.csv", re.sub(r"([^;\n]+)", r'"\1"', COMMAS).replace(";", ","), COLORS, None, []),
        ("a.pts", "2\n" + table(POINTS, LABELS, COLORS).replace("\n0.0", "\n1\n0.0"), COLORS, None, ["intensity"]),
        ("points3D.txt", table(POINTS, COLORS), COLORS, None, []),
    ],
)
def test_lists_of_points_as_tools_write_them(tmp_path, name, text, colors, normals, others):
    cloud = mesh_of(written(tmp_path / name, text))
    assert content(cloud) == expected(colors, normals)
    assert list(cloud.vertex_attributes) == others


@pytest.mark.parametrize(
    ("text", "doubt", "colors"),
    [
        (table(POINTS, LABELS, COLORS), "took columns 5 to 7 for the colour", COLORS),
        (table(POINTS, COLORS, LABELS), "took columns 4 to 6 for the colour", COLORS),
        ("id,x,y,z,kind,r,g,b\n" + table([["P1"]] * 3, POINTS, [['"a, b"']] * 3, COLORS, between=","), "1, 5", COLORS),
        (table(POINTS, COLORS, [["tree"]] * 3), "left out the text in column 7", COLORS),
        (table(POINTS, np.eye(3).tolist()), "for normals, but they may be colours", None),
        ("".join(f"{n} 0.5 0.25 2\n" for n in range(1, 10)), "counts up like an ID", None),
    ],
)
def test_a_column_that_is_guessed_at_or_left_out_is_named(tmp_path, text, doubt, colors):
    with pytest.warns(pinray.PinrayWarning, match=doubt):
        assert content(mesh_of(written(tmp_path / "a.xyz", text)))[1] == colors


@pytest.mark.parametrize("name", [name for name in SAMPLES if "bin" not in name])
def test_as_people_save_them(tmp_path, name):
    clean = content(mesh_of(written(tmp_path / name, SAMPLES[name])))
    assert clean[:2] == [POINTS, COLORS]
    for how, save in SAVED_AS.items():
        assert content(mesh_of(written(tmp_path / name, save(SAMPLES[name])))) == clean, how


@pytest.mark.parametrize(
    ("name", "data", "error", "cause"),
    [
        ("a.xyz", table(POINTS, COLORS)[:-9], pinray.FormatError, "line 3: .*truncated"),
        ("a.xyz", "1 2\n3 4\n", pinray.FormatError, "line 1: a point needs three numbers"),
        ("a.xyz", "x y z\n", pinray.FormatError, "holds no points"),
        ("a.xyz", "x y z r g b\n" + table(POINTS), pinray.FormatError, "line 1: names 6 columns"),
        ("a.xyz", "2\nwater\nO 0 0 0\nH 1 0 0\n", pinray.FormatError, "line 2: 'water' is not a number"),
        ("a.xyz", "nan nan nan\n", pinray.FormatError, "every one of the points is NaN"),
        ("a.csv", "1,2,,4,5\n1,2,,4,5\n", pinray.FormatError, "line 1: a field is empty"),
        ("a.xyz", "1,234.5 2,345.5 3.0\n", pinray.FormatError, "line 1: a number has a comma in it"),
        ("a.csv", '"1,234.5","2,345.5",3\n', pinray.FormatError, "line 1: a number has thousands separators"),
        ("a.csv", "x,y,z,i\nlost,2,3,4\n1,2,3,4\n", pinray.FormatError, "line 2: 'lost' is not a number"),
        ("a.csv", "1,2,3\n#DIV/0!,2,3\n", pinray.FormatError, "line 2: '#DIV/0!' is not a number"),
        ("a.csv", "x,y,z\n1,#REF!,3\n1,2,3\n", pinray.FormatError, "line 2: '#REF!' is not a number"),
        ("a.csv", "id,x,y,z\n1,1,2,3\nTotal,1,2,3\n", pinray.FormatError, "line 3: a row of totals"),
        ("a.csv", "x,y,z\n-,-,-\n1,2,3\n", pinray.FormatError, "line 2: '-' is not a number"),
        ("a.pts", "4\n" + table(POINTS), pinray.FormatError, "line 1: truncated: it promises 4 points"),
        ("a.txt", "Dear reader\n", pinray.FormatError, "not a mesh file"),
        ("points3D.txt", COLMAP_TEXT[:-60], pinray.FormatError, "truncated"),
        ("points3D.txt", COLMAP_TEXT[:-3], pinray.FormatError, "line 5: .*ends too soon"),
        ("points3D.txt", "# Number of points: 0\n", pinray.FormatError, "holds no points"),
        ("points3D.bin", COLMAP_BINARY + b"x", pinray.FormatError, "more data follow"),
        ("points3D.bin", struct.pack("<Q", 10**9), pinray.LimitError, "more than the limit of 100,000,000"),
        ("a.ply", ply("ascii").replace(b"vertex 3", b"vertex 100000001"), pinray.LimitError, "100,000,001 points"),
    ],
)
def test_what_is_wrong_is_named(tmp_path, name, data, error, cause):
    with pytest.raises(error, match=f"{name}: .*{cause}"):
        pinray.load(written(tmp_path / name, data))


def sample_named(name, folder):
    return SAMPLES.get(name) or las(folder / name, count=40).read_bytes()


@pytest.mark.parametrize("name", ["points3D.bin", "binary_little_endian.ply", "a.las", "a.laz"])
def test_a_binary_file_cut_anywhere_is_refused(tmp_path, name):
    data = sample_named(name, tmp_path)
    for length in range(0, len(data) - 8, 5):
        with pytest.raises(pinray.FormatError, match=name):
            pinray.load(written(tmp_path / name, data[:length]))


@pytest.mark.parametrize("name", [*SAMPLES, "a.las", "a.laz"])
def test_mutations_give_a_cloud_or_a_one_line_error(tmp_path, name):
    rng, loaded, sample = random.Random(name), 0, sample_named(name, tmp_path)
    for _ in range(200):
        data = mutated(sample, rng)
        with warnings.catch_warnings(action="ignore", category=pinray.PinrayWarning):
            try:
                loaded += bool(pinray.load(written(tmp_path / name, data)))
            except pinray.PinrayError as error:
                assert re.fullmatch(rf".*{name}: .+", str(error)), data
    assert 0 < loaded < 200


@pytest.mark.parametrize("name", ["a.las", "a.laz"])
@pytest.mark.parametrize("factor", [None, 1, 256, 257])
def test_las_keeps_its_millimetres_colours_and_classes(tmp_path, name, factor):
    scene = pinray.load(las(tmp_path / name, factor and np.array(COLORS) * factor))
    cloud = scene.instances[0].mesh
    assert_allclose(
        cloud.points, np.add([665187.522, 5648349.895, 241.768], [[0], [1.001], [2.002]]), atol=1e-8, rtol=0
    )
    assert content(cloud)[1] == (factor and COLORS)
    assert cloud.vertex_attributes["classification"].tolist() == [2, 6, 9]
    assert scene.up.tolist() == [0, 0, 1]


@pytest.mark.parametrize("point_format", range(11))
def test_withheld_points_keep_their_rows_and_are_not_drawn(tmp_path, point_format):
    file = laspy.LasData(laspy.LasHeader(point_format=point_format, version="1.4"))
    file.x, file.y, file.z = [0, 0, 1], [0, 0, 1], [5, 0, 1]
    file.withheld, file.synthetic = np.array([[1, 0, 0], [0, 1, 0]])
    file.write(tmp_path / "a.las")
    with pytest.warns(pinray.PinrayWarning, match="1 of 3 points are withheld: they keep their rows"):
        cloud = mesh_of(tmp_path / "a.las")
    assert_array_equal(cloud.points, [[np.nan] * 3, [0, 0, 0], [1, 1, 1]])
    assert cloud.bounds.tolist() == [[0, 0, 0], [1, 1, 1]]


def test_las_points_that_the_header_does_not_count_are_named(tmp_path):
    data = bytearray(las(tmp_path / "a.las").read_bytes())
    data[107:111] = struct.pack("<I", 1)
    with pytest.warns(pinray.PinrayWarning, match="left out: room for 2 more points"):
        pinray.load(written(tmp_path / "b.las", bytes(data)))


def test_las_names_its_limit_and_its_extra(tmp_path, monkeypatch):
    data = bytearray(las(tmp_path / "a.las").read_bytes())
    data[107:111] = struct.pack("<I", 4_000_000_000)
    with pytest.raises(pinray.LimitError, match=r"b\.las: 4,000,000,000 points"):
        pinray.load(written(tmp_path / "b.las", bytes(data)))
    monkeypatch.setitem(sys.modules, "laspy", None)
    with pytest.raises(pinray.MissingExtraError, match=r"\[las\]"):
        pinray.load(tmp_path / "a.las")


@pytest.mark.parametrize("model", ["colmap_txt_bin_opencv/bin", "colmap_txt_bin_opencv/text"])
def test_a_real_models_points_are_pycolmaps(corpus, model):
    cloud, theirs = mesh_of(corpus / "cameras" / model), pycolmap.Reconstruction(corpus / "cameras" / model).points3D
    rows = [theirs[key] for key in cloud.vertex_attributes["point3D_id"].tolist()]
    assert len(rows) == len(theirs)
    assert_allclose(cloud.points, [row.xyz for row in rows], rtol=1e-15)
    assert_array_equal(cloud.colors, [row.color for row in rows])
    assert_array_equal(cloud.vertex_attributes["track_length"], [row.track.length() for row in rows])


@pytest.mark.parametrize("name", ["points_agisoft.xyz", "points_cloudcompare.xyz"])
def test_real_lists_of_points(corpus, name):
    path = corpus / "meshes" / "trimesh_formats" / name
    cloud, numbers = mesh_of(path), np.loadtxt(path)
    assert_array_equal(np.hstack([cloud.points, cloud.colors]), numbers[:, :6])


def test_a_gltfs_points_come_after_every_mesh_even_of_later_files(tmp_path):
    gltf = Gltf()
    tint = gltf.add("materials", pbrMetallicRoughness={"baseColorFactor": [0.5, 1, 1, 1]})
    colors = {"COLOR_0": np.full((4, 3), 0.5, "f4")}
    gltf.place(gltf.primitive(indices=None, mode=0), name="loose", translation=[0, 0, 5])
    gltf.place(
        gltf.primitive(indices=np.array([3, 1], "u2"), attributes=colors, mode=0, material=tint),
        gltf.primitive(),
        gltf.primitive(indices=None, mode=0),
        name="both",
    )
    scene = pinray.load([gltf.save(tmp_path), written(tmp_path / "later.obj", OBJ_SQUARE + "f 1 2 3\n")])
    kinds = [(each.name, type(each.mesh).__name__) for each in scene.instances]
    assert kinds == [("both", "Mesh"), ("later", "Mesh"), ("loose", "PointCloud"), ("both", "PointCloud")]
    assert scene.instances[2].world_from_mesh[2, 3] == 5
    cloud = scene.instances[3].mesh
    assert_array_equal(cloud.points, SQUARE[[3, 1, 0, 1, 2, 3]])
    assert_allclose(linear_rgba(cloud.colors)[1:3, :3], [(0.25, 0.5, 0.5), (1, 1, 1)])


def test_damaged_points_do_not_cost_a_gltf_its_triangles(tmp_path):
    gltf = Gltf()
    gltf.place(gltf.primitive(indices=np.array([9], "u2"), mode=0))
    with pytest.raises(pinray.FormatError, match="index 9 is out of range"):
        pinray.load(gltf.save(tmp_path))
    gltf.place()
    with pytest.warns(pinray.PinrayWarning, match="left out: damaged points .*index 9"):
        assert len(pinray.load(gltf.save(tmp_path)).instances) == 1


def test_load_gives_every_cloud_a_radius_or_says_that_there_is_none(tmp_path):
    path, square = written(tmp_path / "a.xyz", table(POINTS)), written(tmp_path / "a.obj", OBJ_SQUARE + "f 1 2 3\n")
    assert pinray.load([path, square], point_radius=0).instances[0].mesh.radius == 0
    with pytest.warns(pinray.PinrayWarning, match="no point cloud"):
        pinray.load(square, point_radius=1)
    with pytest.raises(pinray.InputError, match="point_radius must be at least 0"):
        pinray.load(path, point_radius=-1)
