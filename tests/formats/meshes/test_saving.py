"""`pinray.save`, against trimesh's readers, and against renders of what pinray reads back."""

import json
import struct
import warnings
from pathlib import Path

import numpy as np
import pytest
import trimesh
from PIL import Image

import pinray
from pinray.analysis.framing import default_view
from support.command import contents
from support.gltf import every_feature
from support.shapes import QUAD_FACES, box, bumpy_sphere, square, transform, truck

pytestmark = pytest.mark.filterwarnings("error::pinray.PinrayWarning")
every_format = pytest.mark.parametrize("file", ["a.glb", "a.ply", "a.obj"])

RANDOM = np.random.default_rng(0)
ROCK = bumpy_sphere(2)
IMAGE = RANDOM.integers(256, size=(8, 8, 3), dtype=np.uint8)
SITE = np.array([512_345.678, 5_403_210.987, 312.5])


def colors(count):
    return np.random.default_rng(count).integers(256, size=(count, 3), dtype=np.uint8)


def rock(**options):
    return pinray.Mesh(ROCK.vertices, ROCK.faces, **options)


def textured(image=IMAGE, **options):
    return pinray.Material(base_color_texture=image, **options)


LOOKS = {
    "bare": rock(),
    "vertex colours": rock(vertex_colors=colors(162), normals=ROCK.vertices),
    "face colours": rock(face_colors=colors(320)),
    "texture": rock(texcoords=ROCK.vertices[:, :2], material=textured()),
    "texture by corners": rock(texcoords=RANDOM.random((320, 3, 2)), material=textured()),
    "materials in turn": rock(
        texcoords=ROCK.vertices[:, 1:],
        material=[textured(), pinray.Material((0.2, 0.5, 0.1)), textured(IMAGE[::-1], base_color=(1, 0.5, 0.25))],
        face_material=np.arange(320) // 7 % 3,
    ),
    "moved texture": rock(
        texcoords=ROCK.vertices[:, :2], material=textured(pinray.Texture(IMAGE, transform=[[0, 2, 0.1], [-1, 0, 0.3]]))
    ),
}


@pytest.fixture(autouse=True)
def in_a_folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)


def by_trimesh(file):
    return trimesh.load_scene(file, process=False, maintain_order=True, group_material=False, skip_materials=True)


def only_mesh(file):
    (instance,) = pinray.load(file).instances
    return instance.mesh


def gltf_of(file):
    data = Path(file).read_bytes()
    return json.loads(data[20 : 20 + struct.unpack_from("<I", data, 12)[0]])


def assert_look_alike(first, second, shading="unlit", most=2.0):
    camera = default_view(pinray.Scene(first)).resize(0.2)
    wanted, got = (pinray.render(each, camera, shading=shading, antialias=False) for each in (first, second))
    assert np.mean(wanted.mask != got.mask) < 1e-3
    assert np.percentile(np.abs(wanted.color.astype(float) - got.color)[wanted.mask], 99.5) <= most
    return wanted, got


@every_format
@pytest.mark.parametrize("look", LOOKS)
def test_a_mesh_keeps_its_looks_and_the_order_of_its_faces(file, look):
    pinray.save(mesh := LOOKS[look], file)
    wanted, got = assert_look_alike(mesh, pinray.load(file))
    assert np.array_equal(wanted.triangle_id, got.triangle_id)
    assert only_mesh(file).vertices[:162] == pytest.approx(mesh.vertices, abs=1e-7)
    theirs, ours = by_trimesh(file).to_mesh().triangles, mesh.vertices[mesh.faces]
    if look == "materials in turn":  # trimesh sorts faces by material.
        theirs, ours = (each[np.argsort(each.mean(axis=1) @ (1, np.e, np.pi))] for each in (theirs, ours))
    assert theirs == pytest.approx(ours, abs=1e-7)


@every_format
def test_trimesh_finds_the_same_texture_the_same_way_up(file):
    pinray.save(square(material=textured()), file)
    mesh = trimesh.load_scene(file, process=False).to_mesh()
    material = mesh.visual.material
    image = getattr(material, "baseColorTexture", None) or material.image
    assert np.array_equal(np.asarray(image.convert("RGB")), IMAGE)
    assert mesh.visual.uv == pytest.approx(mesh.vertices[:, :2] / 2 + 0.5)


@pytest.mark.parametrize("file", ["a.ply", "a.obj"])
def test_trimesh_finds_the_same_vertex_colours(file):
    pinray.save(LOOKS["vertex colours"], file)
    assert np.array_equal(by_trimesh(file).to_mesh().visual.vertex_colors[:, :3], colors(162))


@every_format
@pytest.mark.parametrize("kind", ["mesh", "placed mesh", "cloud"])
def test_map_coordinates_keep_their_precision(file, kind):
    points, scene = ROCK.vertices * 20 + SITE, pinray.Scene()
    if kind == "placed mesh":
        scene.add(ROCK, transform(SITE, scale=20))
    else:
        scene.add(ROCK.with_vertices(points) if kind == "mesh" else pinray.PointCloud(points))
    pinray.save(scene, file)
    (read,) = by_trimesh(file).dump()
    (ours,) = pinray.load(file).instances
    for vertices in read.vertices, trimesh.transform_points(ours.mesh.vertices, ours.world_from_mesh):
        assert np.abs(vertices - points).max() <= (2e-6 if file == "a.glb" else 1e-9)


def test_a_glb_too_wide_for_float32_says_so():
    with pytest.warns(pinray.PinrayWarning, match="the last digits of positions"):
        pinray.save(pinray.PointCloud(ROCK.vertices * 1e5 + SITE), "a.glb")


@every_format
def test_a_cloud_keeps_its_order_colours_and_normals(file):
    normals = ROCK.vertices / np.linalg.norm(ROCK.vertices, axis=1, keepdims=True)
    pinray.save(cloud := pinray.PointCloud(ROCK.vertices, colors(162), normals), file)
    read = only_mesh(file)
    assert read.points == pytest.approx(cloud.points, abs=1e-7)
    assert read.normals == pytest.approx(normals, abs=1e-6)
    assert_look_alike(cloud, read, most=0)


LABELS = {
    "class": np.arange(162, dtype=np.uint8),
    "id": np.arange(162) - 1,
    "seen": np.arange(162) % 2 == 0,
    "score": np.linspace(0, 1, 162, dtype=np.float32),
}


@pytest.mark.parametrize("file", ["a.glb", "a.ply"])
@pytest.mark.parametrize("made", [rock, lambda **labels: pinray.PointCloud(ROCK.vertices, **labels)])
def test_vertex_labels_are_kept(file, made):
    pinray.save(made(vertex_attributes=LABELS), file)
    read = only_mesh(file).vertex_attributes
    assert list(read) == list(LABELS)
    assert all(np.array_equal(read[name], values) for name, values in LABELS.items())


def test_ply_keeps_face_labels_and_never_lets_a_name_change_the_file():
    names = {"x": np.arange(162), "two\nwords": np.arange(162.0), "huge": np.arange(162) + 2**60 + 1}
    with pytest.warns(pinray.PinrayWarning, match="attribute 'x', which is saved as.*attribute 'huge'"):
        pinray.save(rock(vertex_attributes=names, face_attributes={"class": np.arange(320)}), "a.ply")
    raw = trimesh.load("a.ply", process=False).metadata["_ply_raw"]
    assert np.array_equal(raw["face"]["data"]["class"], np.arange(320))
    assert np.array_equal(raw["vertex"]["data"]["two_words"], np.arange(162))
    assert np.array_equal(only_mesh("a.ply").vertices, ROCK.vertices)


def test_attributes_from_compressed_splats_do_not_make_the_file_look_like_those():
    packed = dict.fromkeys(["packed_position", "packed_color"], np.arange(162, dtype=np.uint32))
    with pytest.warns(pinray.PinrayWarning, match="'packed_position', which is saved as"):
        pinray.save(pinray.PointCloud(ROCK.vertices, vertex_attributes=packed), "a.ply")
    assert np.array_equal(only_mesh("a.ply").points, ROCK.vertices)


def test_an_objs_points_are_a_cloud_in_the_order_of_their_statements():
    Path("a.obj").write_text("v 0 0 0 1 0 0\nv 1 0 0 0 1 0\nv 2 0 0 0 0 1\np 2\np -1 1\n")
    assert only_mesh("a.obj").points[:, 0].tolist() == [1, 2, 0]
    assert only_mesh("a.obj").colors[:, :3].tolist() == [[0, 255, 0], [0, 0, 255], [255, 0, 0]]


def test_obj_keeps_parts_and_never_lets_a_name_change_the_file():
    parts = {"part_names": ["lid\nv 9 9 9", "body"], "face_part": np.arange(320) // 100 % 2}
    pinray.save(rock(**parts, material=textured(name="a # b\\"), texcoords=ROCK.vertices[:, :2]), "my scan #1.obj")
    read = only_mesh("my scan #1.obj")
    assert (read.part_names, len(read.vertices)) == (("lid_v_9_9_9", "body"), 162)
    assert np.array_equal(read.face_part, parts["face_part"])
    assert np.array_equal(read.materials[0].base_color_texture.pixels[..., :3], IMAGE)


@pytest.mark.parametrize(
    ("file", "scene", "lost"),
    [
        ("a.obj", rock(vertex_attributes=LABELS), "the attribute 'class'"),
        ("a.glb", rock(face_attributes={"class": np.arange(320)}), "the face attribute 'class'"),
        ("a.ply", rock(material=pinray.Material(metallic=1)), "the materials' metallic"),
        ("a.obj", rock(material=pinray.Material(transmission=1)), "the materials' transmission"),
        ("a.ply", [ROCK, pinray.PointCloud(ROCK.vertices)], "point clouds beside meshes"),
        ("a.obj", pinray.Scene(ROCK, lights=[pinray.PointLight((0, 3, 0))]), "lights"),
        ("a.glb", pinray.PointCloud(ROCK.vertices, radius=1), "the points' radius"),
        ("a.glb", pinray.Scene(ROCK, background=(255, 0, 0)), "the background"),
    ],
)
def test_one_warning_names_what_the_format_cannot_hold(file, scene, lost):
    with pytest.warns(
        pinray.PinrayWarning, match=f"{file}: left out what {file[2:].upper()} cannot hold: .*{lost}"
    ) as caught:
        pinray.save(scene, file)
    assert len(caught) == 1


def test_points_that_are_not_drawn_keep_their_rows_in_ply_and_are_named_in_glb():
    with pytest.warns(pinray.PinrayWarning, match="NaN or infinite"):
        pinray.save(cloud := pinray.PointCloud([[0, 0, 0], [np.nan] * 3, [1, 1, 1]]), "a.ply")
        assert np.array_equal(only_mesh("a.ply").points, cloud.points, equal_nan=True)
    with pytest.warns(pinray.PinrayWarning, match=r"not drawn \(1\), so later rows move up"):
        pinray.save(cloud, "a.glb")


def test_glb_keeps_instances_and_stores_each_mesh_once():
    pinray.save(scene := truck(), "a.glb")
    assert (len(gltf_of("a.glb")["meshes"]), len(gltf_of("a.glb")["nodes"])) == (2, 3)
    wanted, got = assert_look_alike(scene, pinray.load("a.glb"), "lit")
    assert np.array_equal(wanted.triangle_id, got.triangle_id)
    assert [each.name for each in pinray.load("a.glb").instances] == [each.name for each in scene.instances]


@every_format
def test_mirrored_and_sheared_instances_stay_where_they_are_and_face_outwards(file):
    scene = pinray.Scene()
    scene.add(box(), transform((-1, 0, 0), (10, 20, 30)) @ np.diag([-1, 2, 1, 1]))
    scene.add(box(), [[1, 0.5, 0, 1], [0, 1, 0, 0], [0, 0, 1, 0], [0, 0, 0, 1]])
    with warnings.catch_warnings(action="ignore", category=pinray.PinrayWarning):
        pinray.save(scene, file)
    assert by_trimesh(file).to_mesh().volume == pytest.approx(3)
    wanted, got = assert_look_alike(scene, pinray.load(file))
    assert np.abs(wanted.depth - got.depth)[wanted.mask & got.mask].max() < 1e-4


def test_a_move_so_small_that_open3d_would_ignore_it_goes_into_the_vertices():
    scene = pinray.Scene()
    scene.add(LOOKS["materials in turn"], transform((0.004, 0, 0)))
    pinray.save(scene, "a.glb")
    assert "matrix" not in gltf_of("a.glb")["nodes"][0]
    assert only_mesh("a.glb").vertices[:162] == pytest.approx(np.add(ROCK.vertices, (0.004, 0, 0)), abs=1e-7)
    assert_look_alike(scene, pinray.load("a.glb"), "lit")


def test_ply_joins_instances_and_labels_each_face_with_its_own():
    with pytest.warns(pinray.PinrayWarning, match="cannot hold: the names of parts and instances$"):
        pinray.save(truck(), "a.ply")
    assert only_mesh("a.ply").face_attributes["instance_id"].tolist() == [0] * 12 + [1] * 12 + [2] * 12


def test_glb_keeps_materials_lights_and_lines():
    maps = {f"{name}_texture": IMAGE for name in ("normal", "emissive", "occlusion", "clearcoat", "sheen_color")}
    factors = {"metallic": 0.3, "roughness": 0.4, "clearcoat": 0.7, "sheen_color": (0.5, 0, 0), "emissive": (2, 0.5, 0)}
    lights = [
        pinray.DirectionalLight((-1, -2, -1), color=(1, 0.5, 0.2), intensity=2),
        pinray.PointLight((0, 0, 3), intensity=5),
        pinray.SpotLight((3, 0, 0), (-1, 0, 0), intensity=30, inner_angle=5, outer_angle=12),
    ]
    scene = pinray.Scene(rock(texcoords=ROCK.vertices[:, :2], material=textured(**maps, **factors)), lights=lights)
    scene.lines = [pinray.Lines([[0, 0, 0], [0, 1.5, 0]], colors=(255, 0, 0))]
    pinray.save(scene, "a.glb")
    read = pinray.load("a.glb")
    read.environment = scene.environment
    assert_look_alike(scene, read, "lit")
    assert (len(read.lights), len(read.lines)) == (3, 1)


def test_a_gltf_file_with_every_feature_goes_round():
    Path("in.glb").write_bytes(every_feature().glb())
    with warnings.catch_warnings(action="ignore", category=pinray.PinrayWarning):
        pinray.save(scene := pinray.load("in.glb"), "a.glb")
    assert_look_alike(scene, pinray.load("a.glb"), "lit")


@every_format
@pytest.mark.parametrize(
    "name",
    [
        "gltf_CesiumMan/glTF-Binary/CesiumMan.glb",
        "gltf_NegativeScaleTest/glTF-Binary/NegativeScaleTest.glb",
        "obj_cornell_box/CornellBox-Original.obj",
        "obj_spider/spider.obj",
    ],
)
def test_public_files_go_round(corpus, file, name):
    with warnings.catch_warnings(action="ignore", category=pinray.PinrayWarning):
        pinray.save(scene := pinray.load(corpus / "meshes" / name), file)
    camera = default_view(scene).resize(0.2)
    wanted, got = (pinray.render(each, camera, shading="unlit", cull="none") for each in (scene, pinray.load(file)))
    assert np.isclose(wanted.depth, got.depth, rtol=1e-4).mean() > 0.999
    assert np.median(np.abs(wanted.color.astype(float) - got.color)[wanted.mask]) <= 1


def test_a_save_that_fails_changes_nothing(monkeypatch):
    pinray.save(LOOKS["texture"], "a.obj")
    before = contents(".")

    def full(*_):
        raise OSError(28, "No space left on device")

    monkeypatch.setattr("pinray.formats.meshes.writers.obj._write_rows", full)
    with pytest.raises(pinray.FileError, match="No space left"):
        pinray.save(square(material=textured(IMAGE[::-1])), "a.obj")
    assert contents(".") == before


def test_only_its_own_side_files_are_replaced():
    Path("a.mtl").write_text("mine")
    Image.fromarray(IMAGE).save("a_color.png")
    before = contents(".")
    for _ in range(2):
        assert list(map(str, pinray.save(LOOKS["texture"], "a.obj"))) == ["a.obj", "a_color_2.png", "a_2.mtl"]
    assert list(map(str, pinray.save(LOOKS["texture"], "a.ply"))) == ["a.ply", "a_color_3.png"]
    assert before.items() <= contents(".").items()


@every_format
def test_a_file_may_be_saved_over_the_one_that_it_was_loaded_from(file):
    pinray.save(LOOKS["texture"], file)
    pinray.save(scene := pinray.load(file), file)
    assert_look_alike(LOOKS["texture"], pinray.load(file))
    assert_look_alike(LOOKS["texture"], scene)


@pytest.mark.parametrize(
    ("scene", "path", "message"),
    [
        (ROCK, "a.stl", "saved as .glb, .ply or .obj"),
        ("a.glb", ROCK, "the scene first"),
        (pinray.Scene(), "a.glb", "no visible mesh"),
        (pinray.Scene(), "a.ply", "no visible mesh"),
    ],
)
def test_refusals(scene, path, message):
    with pytest.raises(pinray.InputError, match=message):
        pinray.save(scene, path)
    assert not contents(".")


def test_a_trimesh_is_saved_too():
    pinray.save(trimesh.Trimesh(square().vertices, QUAD_FACES), "a.ply")
    assert np.array_equal(only_mesh("a.ply").faces, QUAD_FACES)
