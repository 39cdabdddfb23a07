"""Khronos's sample models, judged by trimesh and by what they are known to show."""

import json

import numpy as np
import pytest
import trimesh
from numpy.testing import assert_allclose

from pinray import load
from pinray.formats.meshes.gltf import read_gltf_cameras
from support.mesh_files import world_corners


@pytest.mark.filterwarnings("error::pinray.PinrayWarning")
@pytest.mark.parametrize(
    "model",
    ["Box", "BoxTextured", "Box With Spaces", "Cameras", "NegativeScaleTest", "TextureSettingsTest", "UnlitTest"],
)
def test_triangles_match_trimesh_in_order(corpus, model):
    paths = sorted(corpus.glob(f"meshes/gltf_{model}/*/*.gl*"))
    assert paths
    for path in paths:
        theirs = trimesh.load_scene(path, process=False)
        expected = [
            trimesh.transform_points(theirs.geometry[name].triangles.reshape(-1, 3), matrix).reshape(-1, 3, 3)
            for matrix, name in map(theirs.graph.get, theirs.graph.nodes_geometry)
        ]
        ours = [world_corners(instance) for instance in load(path).instances]
        assert len(ours) == len(expected)
        for triangles in ours:
            assert any(
                other.shape == triangles.shape and np.allclose(other, triangles, atol=1e-5) for other in expected
            )


def test_the_list_strip_and_fan_are_one_hexagon(corpus):
    scene = load(corpus / "meshes/gltf_MeshPrimitiveModes/glTF/MeshPrimitiveModes.gltf")
    (lines,) = scene.lines
    # These are six spokes, and a loop and a strip through the middle and the six corners.
    assert_allclose(np.linalg.norm(np.diff(lines.points[lines.segments], axis=1), axis=2), np.ones((19, 1)), rtol=1e-3)
    *meshes, points = scene.instances
    assert len(points.mesh.points) == 7
    corners = [world_corners(instance) for instance in meshes]
    signed_areas = [np.cross(each[:, 1] - each[:, 0], each[:, 2] - each[:, 0])[:, 2].sum() / 2 for each in corners]
    assert_allclose(signed_areas, [1.5 * 3**0.5] * 3, rtol=1e-3)


def test_the_sparse_sample_has_three_raised_vertices(corpus):
    (instance,) = load(corpus / "meshes/gltf_SimpleSparseAccessor/glTF/SimpleSparseAccessor.gltf").instances
    assert instance.mesh.vertices[7:, 1].tolist() == [1, 2, 1, 3, 1, 4, 1]


def test_the_draco_duck_fills_its_declared_box_and_its_cameras_view(corpus):
    path = corpus / "meshes/gltf_Duck_Draco/glTF-Draco/Duck.gltf"
    (duck,) = load(path).instances
    declared = json.loads(path.read_text())["accessors"][2]
    assert_allclose(duck.mesh.bounds, [declared["min"], declared["max"]], atol=0.2)
    assert_allclose(np.linalg.norm(duck.mesh.normals, axis=1), 1, atol=0.02)
    assert duck.mesh.texcoords.shape == (2399, 2)
    (camera,) = read_gltf_cameras(path, (300, 200)).values()
    assert_allclose(camera.project(world_corners(duck)).mean(axis=(0, 1)), [150, 100], atol=30)
