"""A scene that was pickled by release 0.2.0 still opens, and still renders as it did.

A pickle names the module and class of everything in it, and also the functions that derive a file's textures. The file
in pickles/ was written from the root of that release's own checkout:

    PYTHONPATH=engine:tests python PATH/TO/test_scene_pickles.py
"""

import contextlib
import pickle
import tempfile
from pathlib import Path

import numpy as np
from numpy.testing import assert_allclose, assert_array_equal

import pinray
from support.gltf import SQUARE, Gltf, encoded

FOLDER = Path(__file__).parent / "pickles"
MAPS = ("base_color_texture", "metallic_roughness_texture", "normal_texture")
OBJ = "mtllib a.mtl\nv 0 0 0\nv 1 0 0\nv 0 1 0\nvt 0 0\nvt 1 0\nvt 0 1\nusemtl a\nf 1/1 2/2 3/3\n"
MTL = "newmtl a\nmap_Kd color.png\nmap_d grey.png\nmap_Pr grey.png\nmap_bump grey.png\n"


def textured_files(folder):
    """An OBJ and a glTF file which between them have every kind of texture that is derived when it is first used."""
    color, grey = [[(200, 60, 30), (30, 160, 220)]], [[255, 160], [200, 240]]
    (folder / "color.png").write_bytes(encoded(color))
    (folder / "grey.png").write_bytes(encoded(grey))
    (folder / "a.obj").write_text(OBJ)
    (folder / "a.mtl").write_text(MTL)
    gltf = Gltf()
    maps = {
        "diffuseTexture": {"index": gltf.texture(color)},
        "specularGlossinessTexture": {"index": gltf.texture(grey)},
    }
    material = gltf.add("materials", extensions={"KHR_materials_pbrSpecularGlossiness": maps})
    gltf.place(
        gltf.primitive(attributes={"TEXCOORD_0": SQUARE[:, :2].copy()}, material=material), translation=[1, 0, 0]
    )
    return ["a.obj", gltf.save(folder)]


def maps_of(scene):
    materials = [material for instance in scene.instances for material in instance.mesh.materials]
    return [getattr(material, name).pixels for material in materials for name in MAPS if getattr(material, name)]


def write_pickle():
    with tempfile.TemporaryDirectory() as folder, contextlib.chdir(folder):
        scene = pinray.load(textured_files(Path()))
    scene.lights = [
        pinray.DirectionalLight((0, -1, -2), intensity=1),
        pinray.PointLight((1, 1, 2), range=9),
        pinray.SpotLight((2, 1, 3), (0, 0, -1), inner_angle=10),
    ]
    scene.environment, scene.background = pinray.Environment("sky", 0.5), (10, 20, 30)
    material = pinray.Material(base_color_texture=pinray.Texture(np.uint8([[90, 250]]), wrap="mirror"))
    square = pinray.Mesh(SQUARE, [(0, 1, 2), (0, 2, 3)], texcoords=SQUARE[:, :2], material=material)
    shifted = np.eye(4) + np.eye(4, k=3) * 0.01
    scene.set_motion(scene.add(square.with_vertices(np.add(SQUARE, (0, 1, 0))), name="moving"), np.eye(4), shifted)
    scene.add(pinray.PointCloud([(1.5, 1.5, 0)], colors=[(255, 0, 0)], radius=0.4, vertex_attributes={"label": [7]}))

    unused = pickle.dumps(scene, protocol=4)
    camera = pinray.Camera.orthographic((10, 10), height=2).look_along((1.03, 1.01, 5), (0, 0, -1))
    frame = pinray.render(scene, camera, ("color", "depth", "instance_id"), antialias=False, shading="unlit", samples=1)
    (FOLDER / f"{pinray.__version__}.pickle").write_bytes(pickle.dumps((unused, frame, maps_of(scene)), protocol=4))


def test_a_scene_and_its_frame_from_0_2_0(renderer):
    pickled_scene, then, maps = pickle.loads((FOLDER / "0.2.0.pickle").read_bytes())
    scene = pickle.loads(pickled_scene)
    assert [type(light).__name__ for light in scene.lights] == ["DirectionalLight", "PointLight", "SpotLight"]
    assert (scene.environment.name, scene.environment.intensity) == ("sky", 0.5)
    assert scene.instances[3].mesh.vertex_attributes["label"].tolist() == [7]
    assert (scene.environment.rotation, scene.environment.shadows, scene.environment.image) == (0, False, None)
    assert vars(scene.instances[0].mesh.materials[0]).keys() == vars(pinray.Material()).keys()
    assert len(maps) == 6
    for now, before in zip(maps_of(scene), maps, strict=True):
        assert_array_equal(now, before)

    now = renderer.render(scene, then.camera, then.channels, antialias=False, shading="unlit", samples=1)
    assert set(then.instance_id.flat) == {-1, 0, 1, 2, 3}
    assert_array_equal(now.instance_id, then.instance_id)
    assert_allclose(now.depth, then.depth, rtol=1e-6)
    assert_allclose(now.color.astype(int), then.color, atol=1)


if __name__ == "__main__":
    write_pickle()
