import warnings

import numpy as np
import pytest
import trimesh

from support.mesh_files import area_vectors, mesh_of, texel_at_centres

pytestmark = pytest.mark.filterwarnings("error")


@pytest.fixture
def load(corpus):
    return lambda name: mesh_of(corpus / "meshes" / name)


@pytest.mark.parametrize(
    "name",
    [
        "obj_fuze/fuze.obj",
        "obj_spot/spot_triangulated.obj",
        "obj_vertex_colours/cube_with_vertexcolors.obj",
        "off_geomview/socket.off",
        "ply_face_colours/fixed_top.ply",
        "ply_stanford_bunny/bunny.ply",
        "stl_binary_solid_header/angle_block.STL",
        "stl_binary_solid_header/plate_holes.STL",
        "stl_xyz_cube/20mm-xyz-cube.stl",
    ],
)
def test_triangles_are_trimeshs_where_it_keeps_the_order(corpus, load, name):
    mesh, expected = load(name), trimesh.load(corpus / "meshes" / name, process=False)
    assert np.allclose(mesh.vertices[mesh.faces], expected.triangles, rtol=1e-7, atol=0)


def test_every_obj_face_is_the_files_own(corpus):
    warnings.filterwarnings("ignore", ".*invalid-file-without-spaces")
    paths = sorted(corpus.glob("meshes/*/*.obj"))
    assert len(paths) >= 10
    for path in paths:
        vertices, polygons = [], []
        for words in map(str.split, path.read_text("latin-1").splitlines()):
            if words[:1] == ["v"]:
                vertices.append([float(word) for word in words[1:4]])
            elif words[:1] == ["f"]:
                indices = [int(word.split("/")[0]) for word in words[1:]]
                polygons.append({index - 1 if index > 0 else len(vertices) + index for index in indices})
        mesh = mesh_of(path)
        found = [set() for _ in polygons]
        for source, face in zip(mesh.source_face, mesh.faces.tolist(), strict=True):
            found[source].update(face)
        assert (mesh.vertices.tolist(), found) == (vertices, polygons), path.name


def test_the_concave_ring_has_no_folded_triangle(load):
    areas = area_vectors(load("obj_concave_ngon/concave_polygon.obj"))
    assert np.linalg.norm(areas, axis=1).sum() == pytest.approx(np.linalg.norm(areas.sum(axis=0)))


def test_the_bottle_is_opaque_and_wears_trimeshs_colours_in_all_three_files(corpus, load):
    reference = trimesh.load(corpus / "meshes/obj_fuze/fuze.obj", process=False)
    expected = reference.visual.material.to_color(reference.visual.uv[reference.faces].mean(axis=1))[:, :3]
    for name in ("obj_fuze/fuze.obj", "ply_fuze_meshlab_textured/fuze.ply", "ply_fuze_meshlab_textured/fuze_ascii.ply"):
        mesh = load(name)
        (material,) = mesh.materials
        assert (material.base_color, material.alpha_mode, mesh.vertex_colors) == ((1, 1, 1, 1), "opaque", None)
        assert np.median(np.abs(np.array(texel_at_centres(mesh)) - expected)) <= 1


def test_materials_of_the_cornell_box_and_the_spider(load):
    box = {material.name: material for material in load("obj_cornell_box/CornellBox-Original.obj").materials}
    assert len(box) == 8
    assert box["leftWall"].base_color == pytest.approx((0.63, 0.065, 0.05, 1))
    assert box["light"].emissive == (17, 12, 4)
    assert len({id(each.base_color_texture.pixels) for each in load("obj_spider/spider.obj").materials}) == 4


def test_three_encodings_agree(load):
    little, text, big = (
        load(f"ply_platonic_3_encodings/platonic_shelf{end}.ply") for end in ("", "_ascii", "_big_endian")
    )
    for other in (text, big):
        assert np.array_equal(other.faces, little.faces)
        assert np.allclose(other.vertices, little.vertices)


def test_strips_give_a_consistently_wound_solid(load):
    mesh = load("ply_tristrips/elephant.ply")
    edges = np.stack([mesh.faces, np.roll(mesh.faces, -1, axis=1)], axis=-1).reshape(-1, 2)
    assert len(np.unique(edges, axis=0)) == len(edges)


def test_solids_and_colours(load):
    assert len(load("stl_ascii_multibody/multibody.stl").faces) == 32
    assert load("off_geomview/facecube.off").face_colors[2].tolist() == [51, 0, 204, 191]
    assert load("off_geomview/vertcube.off").vertex_colors[1].tolist() == [51, 0, 204, 191]
