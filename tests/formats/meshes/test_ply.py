import numpy as np
import pytest

import pinray
from support.mesh_files import PLY_ENCODINGS, SQUARE, mesh_of, ply_bytes, save_image, texel_at_centres, written

pytestmark = pytest.mark.filterwarnings("error")

XYZ = ["float x", "float y", "float z"]
RGB = ["uchar red", "uchar green", "uchar blue"]
INDICES = ["list uchar int vertex_indices"]
VERTICES = (XYZ, SQUARE)
TRIANGLE = (INDICES, [[[0, 1, 2]]])


@pytest.fixture(params=PLY_ENCODINGS)
def ply(request, tmp_path):
    def load(comments=(), edit=lambda data: data, **elements):
        return mesh_of(written(tmp_path / "model.ply", edit(ply_bytes(request.param, elements, comments))))

    return load


def vertices_with(properties, rows):
    return XYZ + properties, [[*vertex, *row] for vertex, row in zip(SQUARE, rows, strict=True)]


def test_elements_and_properties_in_any_order(ply):
    points = [[500000.123456789, 0, 7], [1, 0, 8], [1, 1, 9], [0, 1, 10]]
    mesh = ply(
        notes=(["list ushort char text"], [[[1, 2, 3]], [[]]]),
        face=(
            ["char flag", "list int uint vertex_index", *RGB],
            [[1, [3, 2, 1], 1, 0, 0], [1, [0, 1, 2, 3], 0, 1, 0], [1, [0, 2, 3], 0, 0, 1]],
        ),
        vertex=(["int z", "double x", "uchar quality", "float y"], [[z, x, 0, y] for x, y, z in points]),
        edge=(["int vertex1", "int vertex2"], []),
    )
    assert mesh.vertices.tolist() == points
    assert mesh.source_face.tolist() == [0, 1, 1, 2]
    assert mesh.faces[[0, 3]].tolist() == [[3, 2, 1], [0, 2, 3]]
    assert mesh.face_colors.tolist() == [[1, 0, 0], [0, 1, 0], [0, 1, 0], [0, 0, 1]]


@pytest.mark.parametrize("polygons", [[[0, 1, 2, 3], [3, 2, 1]], [[3, 2, 1], [0, 1, 2, 3]], [[0, 1, 2, 3]] * 2])
def test_polygons_of_any_sizes(ply, polygons):
    mesh = ply(vertex=VERTICES, face=(INDICES, [[each] for each in polygons]))
    assert mesh.faces.tolist() == [[each[0], *each[i : i + 2]] for each in polygons for i in range(1, len(each) - 1)]


@pytest.mark.parametrize(
    ("kind", "row"), [("uchar", [255, 51, 0]), ("float", [1, 0.2, 0]), ("ushort", [65535, 13107, 0])]
)
def test_vertex_colours_and_normals(ply, kind, row):
    properties = [f"{kind} {name}" for name in ("red", "green", "blue")] + ["float nx", "float ny", "float nz"]
    mesh = ply(vertex=vertices_with(properties, [[*row, 0, 1, 0]] * 4), face=TRIANGLE)
    assert mesh.vertex_colors.tolist() == [[255, 51, 0]] * 4
    assert mesh.normals.tolist() == [[0, 1, 0]] * 4


def test_vertex_and_face_colours_are_not_multiplied(ply):
    faces = (INDICES + RGB, [[[0, 1, 2], 255, 0, 0], [[0, 2, 3], 0, 255, 0]])
    filler = ply(vertex=vertices_with(RGB, [[192] * 3] * 4), face=faces)
    assert (filler.vertex_colors, filler.face_colors.tolist()) == (None, [[255, 0, 0], [0, 255, 0]])
    painted = ply(vertex=vertices_with(RGB, [[i] * 3 for i in range(4)]), face=faces)
    assert (painted.face_colors, painted.vertex_colors[:, 0].tolist()) == (None, [0, 1, 2, 3])


@pytest.mark.parametrize("names", ["s t", "u v", "texture_u texture_v"])
def test_vertex_texcoords_and_a_texture_that_replaces_colours(ply, tmp_path, names):
    save_image(tmp_path / "My Skin.png", [[10, 20], [30, 40]])
    vertex = vertices_with([f"float {name}" for name in names.split()] + RGB, [[0.25, 0.75, 9, 9, 9]] * 4)
    mesh = ply(["TextureFile my skin.png"], vertex=vertex, face=TRIANGLE)
    assert (texel_at_centres(mesh), mesh.vertex_colors) == ([[10, 10, 10]], None)
    with pytest.warns(pinray.PinrayWarning, match="cannot find the texture 'gone.png'"):
        assert ply(["TextureFile gone.png"], vertex=vertex, face=TRIANGLE).vertex_colors[0].tolist() == [9, 9, 9]


def test_face_texcoords_with_several_textures(ply, tmp_path):
    save_image(tmp_path / "a.png", [[10], [20]])
    save_image(tmp_path / "b.png", [[30], [40]])
    properties = [*INDICES, "list uchar float texcoord", "int texnumber"]
    rows = [[[0, 1, 2, 3], [0.5, 0.25] * 4, 1], [[0, 1, 2], [0.5, 0.75] * 3, 0]]
    names = ["TextureFile a.png", "TextureFile b.png"]
    assert texel_at_centres(ply(names, vertex=VERTICES, face=(properties, rows))) == [[40] * 3, [40] * 3, [10] * 3]
    mesh = ply(names, vertex=VERTICES, face=(properties, [[[0, 1, 2], [], -1], *rows]))
    assert mesh.materials[mesh.face_material[0]].base_color_texture is None
    assert mesh.texcoords[:, 0, 1].tolist() == [0, 0.75, 0.75, 0.25]


def test_strips_keep_their_winding_across_restarts_and_joins(ply):
    strips = [[[0, 1, 3, 2, -1, 2, 3, 1, -1]], [[3, 3, 1, 0, 2]]]
    mesh = ply(vertex=VERTICES, tristrips=(["list int int vertex_indices"], strips))
    assert mesh.faces.tolist() == [[0, 1, 3], [3, 1, 2], [2, 3, 1], [1, 3, 0], [1, 0, 2]]
    assert mesh.source_face.tolist() == [0, 0, 0, 1, 1]


@pytest.mark.parametrize("ending", [b"\r\n", b"\r"])
def test_a_binary_body_that_starts_with_a_newline_byte(tmp_path, ending):
    elements = {"vertex": (["uchar flag", *XYZ], [[10, *vertex] for vertex in SQUARE]), "face": TRIANGLE}
    header, body = ply_bytes("binary_little_endian", elements).split(b"end_header\n")
    path = written(tmp_path / "model.ply", (header + b"end_header\n").replace(b"\n", ending) + body)
    assert mesh_of(path).vertices.tolist() == SQUARE


@pytest.mark.parametrize(
    ("old", "new", "message"),
    [
        (b"face 2", b"face 0", ".*: more data follow"),
        (b"face 2", b"face 3", "(line|byte) \\d+: truncated"),
        (b"face 2", b"face 1", "(line|byte) \\d+: more data follow"),
        (b"vertex 4", b"vertex 99999999", "(line|byte) \\d+: truncated: the header promises 99,999,999"),
        (b"vertex 4", b"vertex -4", "line 3: cannot understand"),
        (b"float y", b"real y", "line 5: cannot understand 'property real y'"),
        (b"float y", b"float w", ".*x, y and z"),
        (b"vertex_indices", b"corners", ".*no list 'vertex_indices'"),
        (b"end_header", b"", "truncated"),
    ],
)
def test_a_header_at_odds_with_the_body(ply, old, new, message):
    with pytest.raises(pinray.FormatError, match=f"model.ply: {message}"):
        ply(edit=lambda data: data.replace(old, new), vertex=VERTICES, face=(INDICES, [[[0, 1, 2]], [[0, 2, 3]]]))


ONE_FACE = {
    "vertex": (["float x", "float y", "float z"], [[0, 0, 0], [1, 0, 0], [0, 1, 0]]),
    "face": (["list uchar int vertex_indices"], [[[0, 1, 2]]]),
}


@pytest.mark.parametrize(
    ("elements", "comment", "named"),
    [
        (ONE_FACE | {"quad": ONE_FACE["face"]}, "", "the element 'quad', so depth and IDs may be wrong"),
        ({"vertex": ONE_FACE["vertex"], "faces": ONE_FACE["face"]}, "", "the element 'faces', so depth"),
        (ONE_FACE | {"material": (["float shine"], [[1]])}, "", "'material', which changes only the colour"),
        ({"vertex": ONE_FACE["vertex"], "camera": (["float view_px"], [[2]])}, "", "the sensor's pose"),
        ({"vertex": ([*ONE_FACE["vertex"][0], "float X"], [[0, 1, 2, 3]])}, "", "all but the last property 'x'"),
        (ONE_FACE, "offset 500000 5400000 0", "the offset in the comment 'offset 500000"),
    ],
)
def test_what_is_left_unread_is_named(tmp_path, elements, comment, named):
    with pytest.warns(pinray.PinrayWarning, match=f"left out: .*{named}"):
        pinray.load(written(tmp_path / "a.ply", ply_bytes("binary_little_endian", elements, [comment])))


def test_numbers_that_no_property_accounts_for_are_named(tmp_path):
    data = ply_bytes("ascii", ONE_FACE).replace(b"1 0 0\n", b"7 1 0 0\n")
    with pytest.warns(pinray.PinrayWarning, match="gives no property for, first in line 11"):
        pinray.load(written(tmp_path / "a.ply", data))


@pytest.mark.filterwarnings("error")
def test_a_camera_at_the_origin_and_an_offset_of_zero_are_no_cause_for_a_warning(tmp_path):
    elements = {"vertex": ONE_FACE["vertex"], "camera": (["float view_px", "float x_axisx"], [[0, 1]])}
    assert len(mesh_of(written(tmp_path / "a.ply", ply_bytes("ascii", elements, ["offsetx 0.0"]))).points) == 3


def test_a_count_past_the_limit_is_refused_from_the_header(ply):
    with pytest.raises(pinray.LimitError, match=r"model.ply: 4,000,000,000 triangles"):
        ply(edit=lambda data: data.replace(b"face 1", b"face 4000000000"), vertex=VERTICES, face=TRIANGLE)


def test_a_bad_index_or_vertex_is_placed(ply):
    with pytest.raises(pinray.FormatError, match=r"(line 15|face 1): 4 is not the index"):
        ply(vertex=VERTICES, face=(INDICES, [[[0, 1, 2]], [[0, 2, 4]]]))
    with pytest.raises(pinray.FormatError, match=r"(line 12|vertex 2): a vertex is NaN"):
        ply(vertex=(XYZ, [*SQUARE[:2], [np.nan] * 3]), face=TRIANGLE)
