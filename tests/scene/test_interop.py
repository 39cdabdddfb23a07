"""trimesh is the real library. Open3D is too large to depend on: these stand-ins copy what version 0.20 holds."""

from types import SimpleNamespace

import numpy as np
import pytest
import trimesh
from PIL import Image
from trimesh.visual import TextureVisuals
from trimesh.visual.material import MultiMaterial, PBRMaterial, SimpleMaterial

import pinray
from support.mesh_files import SQUARE, mesh_of, texel_at_centres

FACES = [[0, 2, 3], [0, 1, 2]]
UPRIGHT = np.array([[[10] * 3, [20] * 3], [[30] * 3, [40] * 3]], np.uint8)
UV = np.array(SQUARE, float)[:, :2]
# With v up, the first face covers the image's top left and the second its bottom right.
TEXELS = [[10] * 3, [40] * 3]


def square(**arguments):
    return trimesh.Trimesh(SQUARE, FACES, process=False, **arguments)


def test_trimesh_geometry_and_colours():
    plain = mesh_of(square())
    assert (plain.vertices.tolist(), plain.faces.tolist()) == (SQUARE, FACES)
    assert (plain.normals, plain.vertex_colors, plain.face_colors) == (None, None, None)
    assert mesh_of(square(vertex_colors=[[9, 8, 7]] * 4)).vertex_colors.tolist() == [[9, 8, 7, 255]] * 4
    assert mesh_of(square(face_colors=[[9, 8, 7], [1, 2, 3]])).face_colors[:, 0].tolist() == [9, 1]
    assert mesh_of(square(vertex_normals=[[1, 0, 0]] * 4)).normals.tolist() == [[1, 0, 0]] * 4


def test_a_trimesh_texture_is_upright_and_not_dimmed():
    mesh = mesh_of(square(visual=TextureVisuals(UV, image=Image.fromarray(UPRIGHT))))
    assert (texel_at_centres(mesh), mesh.materials[0].base_color) == (TEXELS, (1, 1, 1, 1))


def test_trimesh_materials():
    image = Image.fromarray(UPRIGHT)
    pbr = PBRMaterial(
        baseColorFactor=[1.0, 0.2, 0.0, 0.4],
        baseColorTexture=image,
        normalTexture=image,
        metallicFactor=0.25,
        alphaMode="BLEND",
        emissiveFactor=[0, 1, 0],
    )
    several = MultiMaterial([pbr, SimpleMaterial(diffuse=[255, 0, 0], glossiness=30)])
    mesh = mesh_of(square(visual=TextureVisuals(UV, several, face_materials=[1, 0])))
    simple, full = (mesh.materials[index] for index in mesh.face_material)
    assert (simple.base_color, simple.roughness) == ((1, 0, 0, 1), 0.5)
    assert full.base_color == pytest.approx((1, 0.2, 0, 0.4))
    assert (full.metallic, full.roughness, full.alpha_mode, full.emissive) == (0.25, 1, "blend", (0, 1, 0))
    assert full.base_color_texture.pixels is full.normal_texture.pixels


def test_a_trimesh_scene_keeps_its_graph_and_shares_meshes():
    move = trimesh.transformations.translation_matrix
    source = trimesh.Scene()
    source.add_geometry(square(), node_name="parent", geom_name="tile", transform=move((1, 0, 0)))
    source.graph.update("child", "parent", matrix=move((0, 5, 0)), geometry="tile")
    source.add_geometry(trimesh.load_path([SQUARE[:2]]))
    with pytest.warns(pinray.PinrayWarning, match="left out 1 paths"):
        parent, child = pinray.load(source).instances
    assert (parent.mesh is child.mesh, child.name) == (True, "tile")
    assert (parent.world_from_mesh[:3, 3].tolist(), child.world_from_mesh[:3, 3].tolist()) == ([1, 0, 0], [1, 5, 0])


def test_gltf_through_trimesh_matches_gltf_read_directly(corpus):
    path = corpus / "meshes/gltf_BoxTextured/glTF-Binary/BoxTextured.glb"
    direct, through = pinray.load(path), pinray.load(trimesh.load(path, process=False))
    assert through.instances[0].world_from_mesh == pytest.approx(direct.instances[0].world_from_mesh)
    assert through.instances[0].mesh.texcoords == pytest.approx(direct.instances[0].mesh.texcoords, abs=1e-6)


def test_a_trimesh_cloud_keeps_its_colours_and_a_mesh_without_faces_is_refused():
    colors = [[n, 20, 30, 255] for n in range(4)]
    for source in trimesh.PointCloud(SQUARE, colors), trimesh.Scene(trimesh.PointCloud(SQUARE, colors)):
        cloud = mesh_of(source)
        assert (cloud.points.tolist(), cloud.colors.tolist()) == (SQUARE, colors)
    assert mesh_of(trimesh.PointCloud(SQUARE)).colors is None
    with pytest.raises(pinray.InputError, match="point clouds are pinray"):
        pinray.load(trimesh.Trimesh(SQUARE))


def test_the_clouds_of_a_trimesh_scene_take_no_meshs_id():
    source = trimesh.Scene([trimesh.PointCloud(SQUARE), square()])
    for scene in pinray.Scene([source, square()]), pinray.load([source, square()]):
        assert [type(each.mesh) for each in scene.instances] == [pinray.Mesh, pinray.Mesh, pinray.PointCloud]
    with pytest.warns(pinray.PinrayWarning, match="left out 1 point clouds"):
        assert scene.add(source) == 3
    assert [each.mesh for each in pinray.Scene([scene]).instances] == [each.mesh for each in scene.instances]


class Legacy:
    def __init__(self, **attributes):
        empty = ("vertex_colors", "vertex_normals", "triangle_uvs", "triangle_material_ids", "textures")
        vars(self).update(dict.fromkeys(empty, ()), vertices=SQUARE, triangles=FACES, **attributes)
        for name in empty:
            setattr(self, f"has_{name}", lambda name=name: len(getattr(self, name)) > 0)


class Tensor:
    def __init__(self, values):
        self.numpy = lambda: np.array(values)
        self.cpu = self.as_tensor = lambda: self


def tensor_mesh(vertex=(), triangle=(), maps=(), numbers=()):
    def tensors(values):
        return {name: Tensor(value) for name, value in dict(values).items()}

    return SimpleNamespace(
        vertex=tensors({"positions": SQUARE, **dict(vertex)}),
        triangle=tensors({"indices": FACES, **dict(triangle)}),
        material=SimpleNamespace(
            texture_maps=tensors(maps), scalar_properties={}, vector_properties=dict(numbers), material_name=""
        ),
    )


def test_open3d_colours_are_display_values():
    colors, grey = [[0.2, 0.4, 1.0]] * 4, {"base_color": (0.6, 0.6, 0.6, 1)}
    for source in (Legacy(vertex_colors=colors), tensor_mesh({"colors": colors}, numbers=grey)):
        mesh = mesh_of(source)
        assert (mesh.faces.tolist(), mesh.vertex_colors[0].tolist()) == (FACES, [51, 102, 255])
        assert mesh.materials[0].base_color == (1, 1, 1, 1)


def test_open3d_clouds_in_both_forms():
    arrays = {"colors": [[0.2, 0.4, 1.0]] * 4, "normals": [[0, 0, 1]] * 4}
    legacy = SimpleNamespace(points=SQUARE, has_colors=lambda: True, has_normals=lambda: True, **arrays)
    named = {"positions": SQUARE, "labels": [4, 5, 6, 7], **arrays}
    tensor = SimpleNamespace(point={name: Tensor(values) for name, values in named.items()})
    for cloud in mesh_of(legacy), mesh_of(tensor):
        assert cloud.points.tolist() == SQUARE
        assert (cloud.colors[0].tolist(), cloud.normals[0].tolist()) == ([51, 102, 255], [0, 0, 1])
    assert cloud.vertex_attributes["labels"].tolist() == [4, 5, 6, 7]


def test_open3d_textures_are_upright_in_all_three_forms():
    corners, see_through = UV[FACES], (1, 1, 1, 0)
    empty = SimpleNamespace(is_empty=lambda: True)
    legacy = Legacy(triangle_uvs=corners.reshape(-1, 2), textures=[empty, UPRIGHT[::-1]], triangle_material_ids=[1, 1])
    tensor = tensor_mesh((), {"texture_uvs": corners}, {"albedo": UPRIGHT}, {"base_color": see_through})
    record = SimpleNamespace(
        base_color=see_through, base_metallic=0, base_roughness=1, albedo_img=UPRIGHT, normal_img=None, ao_img=None
    )
    part = SimpleNamespace(mesh=Legacy(triangle_uvs=corners.reshape(-1, 2)), material_idx=0, mesh_name="part")
    for source in (legacy, tensor, SimpleNamespace(meshes=[part], materials=[record])):
        mesh = mesh_of(source)
        assert (texel_at_centres(mesh), mesh.materials[-1].base_color) == (TEXELS, (1, 1, 1, 1))
