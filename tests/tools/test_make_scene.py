"""The bundled scene, and that it is what its script writes."""

import subprocess
import sys
from pathlib import Path

import numpy as np
import pytest
import trimesh
from numpy.testing import assert_allclose, assert_array_equal
from scipy.ndimage import uniform_filter

from pinray import DirectionalLight, load
from pinray.formats.meshes.gltf import read_gltf_cameras
from pinray.resources import ASSETS

BUNDLED = ASSETS / "courtyard.glb"
SCRIPT = Path(__file__).parents[2] / "tools" / "make_scene.py"

pytestmark = pytest.mark.filterwarnings("error::pinray.PinrayWarning")


@pytest.fixture(scope="module")
def scene():
    return load(BUNDLED)


def meshes_of(scene):
    return list(dict.fromkeys(instance.mesh for instance in scene.instances))


def textures_of(scene):
    materials = dict.fromkeys(material for mesh in meshes_of(scene) for material in mesh.materials)
    return [texture for each in materials for texture in (each.base_color_texture, each.occlusion_texture) if texture]


def test_it_stays_light_and_another_reader_agrees_on_it(scene):
    triangles = sum(len(instance.mesh.faces) for instance in scene.instances)
    assert BUNDLED.stat().st_size < 1.5e6
    assert triangles < 40_000
    assert len(textures_of(scene)) <= 6
    theirs = trimesh.load_scene(BUNDLED, process=False)
    assert len(theirs.triangles) == triangles


def test_it_has_a_sun_lamps_metal_and_views(scene):
    (sun,) = scene.lights
    assert isinstance(sun, DirectionalLight) and sun.direction[1] < -0.5
    materials = [material for mesh in meshes_of(scene) for material in mesh.materials]
    assert any(max(material.emissive) > 10 for material in materials)
    assert any(material.metallic == 1 for material in materials)
    cameras = read_gltf_cameras(BUNDLED, None)
    assert list(cameras) == ["courtyard", "arcade", "table", "fountain", "above"]
    assert {camera.size for camera in cameras.values()} == {(960, 540)}


def test_triangles_have_area_and_are_wound_toward_their_normals(scene):
    for mesh in meshes_of(scene):
        a, b, c = mesh.vertices[mesh.faces.T]
        assert (np.cross(b - a, c - a) * mesh.normals[mesh.faces].sum(axis=1)).sum(axis=1).min() > 0, mesh.name


def test_the_script_writes_the_bundled_file(scene, tmp_path):
    """Content is compared, not bytes, which depend on the JPEG library."""
    subprocess.run([sys.executable, SCRIPT, tmp_path / "fresh.glb"], check=True)
    fresh = load(tmp_path / "fresh.glb")
    assert read_gltf_cameras(tmp_path / "fresh.glb", None) == read_gltf_cameras(BUNDLED, None)
    assert_allclose(*([each.world_from_mesh for each in one.instances] for one in (fresh, scene)), atol=1e-8)
    for new, old in zip(meshes_of(fresh), meshes_of(scene), strict=True):
        assert_array_equal(new.faces, old.faces)
        assert_allclose(new.vertices, old.vertices, atol=1e-5)
        assert_allclose(new.vertex_colors, old.vertex_colors, rtol=0, atol=1.5 / 255)
    for new, old in zip(textures_of(fresh), textures_of(scene), strict=True):
        # Another JPEG library may round single texels differently, but keeps the mean of each 8×8 block.
        assert np.abs(uniform_filter(new.pixels.astype(float) - old.pixels, (8, 8, 1))).max() < 4
