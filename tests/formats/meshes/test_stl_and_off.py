import pytest

import pinray
from support.mesh_files import SQUARE, binary_stl, mesh_of, text_stl, written

pytestmark = pytest.mark.filterwarnings("error")

TWO = [SQUARE[:3], [[0, 0, 0.5], [1, 1, 0], [0, 1, 0]]]
OFF_SQUARE = "0 0 0\n1 0 0\n1 1 0\n0 1 0\n"
CLAY = [203, 203, 203]


@pytest.fixture
def stl(tmp_path):
    return lambda content: mesh_of(written(tmp_path / "model.stl", content))


@pytest.fixture
def off(tmp_path):
    return lambda content: mesh_of(written(tmp_path / "model.off", content))


@pytest.mark.parametrize(
    "content",
    [
        text_stl(TWO),
        text_stl(TWO).upper(),
        text_stl(TWO[:1], "vertex 1 2 3") + text_stl([]) + text_stl(TWO[1:], ""),
        binary_stl(TWO),
        binary_stl(TWO, b"solid part\n facet normal"),
        binary_stl(TWO, b"solid part") + b"\r\n",
        binary_stl(TWO, b"ply export") + bytes(200),
    ],
    ids=["text", "capitals", "solids", "binary", "solid", "newline", "padding"],
)
def test_stl_facets_in_order(stl, content):
    mesh = stl(content)
    assert mesh.vertices[mesh.faces].tolist() == TWO
    assert mesh.face_colors is None


def test_stl_colours_in_both_dialects(stl):
    assert stl(binary_stl(TWO, b"", [0x8000 | 31 << 10, 0])).face_colors.tolist() == [[255, 0, 0], CLAY]
    magics = b"COLOR=\x0a\x14\x1e\xff"
    assert stl(binary_stl(TWO, magics, [31, 0x8000])).face_colors.tolist() == [[255, 0, 0], [10, 20, 30]]
    assert stl(binary_stl(TWO, magics)).face_colors.tolist() == [[10, 20, 30]] * 2


@pytest.mark.parametrize(
    ("content", "message"),
    [
        (binary_stl(TWO, b"solid")[:-1], "byte 80: truncated: the header promises 2 triangles, but 1 follow"),
        (binary_stl(TWO) + binary_stl(TWO)[84:], "byte 80: inconsistent"),
        (bytes(80) + b"\xff" * 54, "byte 80: truncated: the header promises 4,294,967,295"),
        (bytes(30), "byte 30: truncated"),
        (binary_stl([]), "holds no vertices"),
        (binary_stl([TWO[0], [[float("inf")] * 3] * 3]), "triangle 1: a vertex is NaN or infinite"),
        (text_stl(TWO).partition("endsolid")[0], "line 15: truncated"),
        (text_stl([TWO[0], TWO[1][:2]]), "line 9: a facet has fewer than three"),
        (text_stl(TWO).replace("0.5", "0,5"), "line 11: '0,5' has a decimal comma"),
        (text_stl(TWO).replace(" 0.5", ""), "line 11: a vertex needs three"),
        (text_stl(TWO).replace("endfacet\n facet", "endfacet\n"), "line 2: a facet has more than one loop"),
        ("<html>Not found</html>", "not an STL file"),
    ],
    ids=range(12),
)
def test_stl_errors(stl, content, message):
    with pytest.raises(pinray.FormatError, match=f"model.stl: {message}"):
        stl(content)


@pytest.mark.parametrize(
    "header", ["OFF\n4 2 0", "OFF4 2 0", "OFF 4 2", "# a\nOFF # b\n\n4 2 9", "4 2 0", "nOFF\n3\n4 2 0"]
)
def test_off_headers(off, header):
    mesh = off(f"{header}\n{OFF_SQUARE}3 3 2 1\n4 0 1 2 3")
    assert mesh.vertices.tolist() == SQUARE
    assert mesh.faces.tolist() == [[3, 2, 1], [0, 1, 2], [0, 2, 3]]
    assert mesh.source_face.tolist() == [0, 1, 1]


@pytest.mark.parametrize(("first", "second"), [("255 0 51", "0 255 0 102"), ("1 0 0.2", "0.0 1.0 0.0 0.4")])
def test_off_face_colours(off, first, second):
    mesh = off(f"OFF\n4 4 0\n{OFF_SQUARE}3 0 1 2 {first}\n4 0 1 2 3 {second}\n3 0 1 2\n3 0 1 2 7")
    assert mesh.face_colors.tolist() == [[255, 0, 51, 255], *[[0, 255, 0, 102]] * 2, *[[*CLAY, 255]] * 2]


def test_off_vertices_with_everything(off):
    rows = "".join(f"{2 * x} {2 * y} 0 2  0 0 1  1 0.2 0 1  0.5 0.25\n" for x, y, _ in SQUARE)
    mesh = off(f"STCN4OFF\n4 1 1\n{rows}3 0 1 2\n0 1\n")
    assert mesh.vertices.tolist() == SQUARE
    assert mesh.normals.tolist() == [[0, 0, 1]] * 4
    assert mesh.vertex_colors.tolist() == [[255, 51, 0, 255]] * 4
    assert mesh.texcoords.tolist() == [[0.5, 0.75]] * 4


@pytest.mark.parametrize(
    ("content", "message"),
    [
        (f"OFF\n4 0 0\n{OFF_SQUARE}", "is a point cloud"),
        (f"OFF\n4 99999999999 0\n{OFF_SQUARE}", "line 6: truncated"),
        (f"OFF\n4 1 0\n{OFF_SQUARE}3 0 1 2\n3 0 2 3", "line 8: more lines follow"),
        (f"OFF\n4 1 0\n{OFF_SQUARE}4 0 1 2", "line 7: a face has fewer corners than it says"),
        (f"OFF\n4 1 0\n{OFF_SQUARE}3 0 1 -1", "line 7: -1 is not the index"),
        (f"OFF\n4 1 0\n{OFF_SQUARE}2 0 1", "line 7: no face has three corners"),
        (f"NOFF\n4 1 0\n{OFF_SQUARE}3 0 1 2", "line 3: a vertex needs 6 numbers"),
        ("OFF BINARY\n", "line 1: binary OFF is not read"),
        ("nOFF 5\n", "line 1: only vertices in 3 dimensions"),
        ("OFF\nfour", "line 2: expected the numbers"),
        ("OFF\n", "truncated"),
    ],
)
def test_off_errors(off, content, message):
    with pytest.raises(pinray.FormatError, match=f"model.off: {message}"):
        off(content)
