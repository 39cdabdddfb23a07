"""Real PCD, E57 and splat files, against their bytes as each format's description reads them."""

import numpy as np
import pye57
import pytest
from numpy.testing import assert_allclose, assert_array_equal

import pinray
from support.mesh_files import mesh_of

pytestmark = pytest.mark.filterwarnings("error")


def after(path, last_line):
    return path.read_bytes().partition(last_line + b"\n")[2]


def lzf_expanded(data):
    """A control byte under 32 counts literal bytes. Any other gives the length and distance of a copy."""
    stream, out = iter(data), bytearray()
    for control in stream:
        if control < 32:
            out.extend(next(stream) for _ in range(control + 1))
            continue
        length = (control >> 5) + (next(stream) if control >> 5 == 7 else 0) + 2
        distance = ((control & 31) << 8) + next(stream) + 1
        for _ in range(length):
            out.append(out[-distance])
    return out


def test_a_pcd_in_text(corpus):
    path = corpus / "clouds/pcd/bun0.pcd"
    cloud, rows = mesh_of(path), np.loadtxt(path, skiprows=11)
    assert_array_equal(cloud.points, rows[:, :3])
    assert_allclose(cloud.normals, rows[:, 3:6], atol=1e-6)
    assert_array_equal(np.float32(cloud.vertex_attributes["curvature"]), np.float32(rows[:, 6]))


def test_a_binary_pcd_has_its_colours_as_bgra(corpus):
    path = corpus / "clouds/pcd/colored_cloud.pcd"
    rows = np.frombuffer(after(path, b"DATA binary"), [("xyz", "<f4", 3), ("bgra", "u1", 4), ("rest", "<f4", 4)], 1000)
    cloud = mesh_of(path)
    assert_array_equal(cloud.points, rows["xyz"])
    assert_array_equal(cloud.colors, rows["bgra"][:, 2::-1])


def test_a_compressed_pcd_is_stored_field_by_field(corpus):
    path = corpus / "clouds/pcd/milk.pcd"
    body = after(path, b"DATA binary_compressed")
    fields = np.frombuffer(lzf_expanded(body[8 : 8 + int.from_bytes(body[:4], "little")]), "<f4")
    assert_array_equal(mesh_of(path).points, fields.reshape(3, 13_704).T)


@pytest.mark.parametrize("name", ["testWithNormals", "translationWithoutRotation"])
def test_an_e57_scan_stands_where_pye57_places_it(corpus, name):
    path = corpus / f"clouds/e57/{name}.e57"
    (scan,) = pinray.load(path).instances
    with pye57.E57(str(path)) as file:
        placed = file.read_scan(0, ignore_missing_fields=True)
    pose = scan.world_from_mesh
    assert_array_equal(scan.mesh.points @ pose[:3, :3].T + pose[:3, 3], np.column_stack(list(placed.values())))


def test_supersplats_compressed_ply(corpus):
    path = corpus / "clouds/splats/test.ply"
    body = after(path, b"end_header")
    low, high, _, _, darkest, brightest = np.frombuffer(body, "<f4", 18).reshape(6, 3).astype(float)
    position, _, _, color = np.frombuffer(body, "<u4", 64 * 4, offset=72).reshape(64, 4).T[..., None]
    shares = ((position >> [21, 11, 0]) & [2047, 1023, 2047]) / [2047, 1023, 2047]
    rgba = ((color >> [24, 16, 8, 0]) & 255) / 255
    with pytest.warns(pinray.PinrayWarning, match="drawn as opaque discs|1 of 64 points are nearly clear"):
        cloud = mesh_of(path)
    assert_allclose(cloud.points, np.where(rgba[:, 3:] < 0.05, np.nan, low + shares * (high - low)), atol=1e-6)
    assert_array_equal(cloud.colors, np.rint(255 * (darkest + rgba[:, :3] * (brightest - darkest)).clip(0, 1)))
