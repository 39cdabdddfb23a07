"""A folder's digests change with every field that is drawn, and with nothing else."""

import copy
from functools import cached_property

import numpy as np
import pytest

import pinray
from pinray.camera.readout import Ramp
from pinray.dataset import digest
from pinray.dataset.digest import FIELDS, IGNORED, Field, camera_record, scene_digests, settings_record
from pinray.raster.geometry.extensions import EXTENSION_MAPS
from pinray.raster.settings import Settings
from pinray.scene.panorama import Panorama
from support.command import contents, refusal, run
from support.gltf import Gltf

TRIANGLE = np.eye(3)


def everything(with_extensions=True):
    """A scene, a camera and settings in which no field is empty. They need no rounding, so they are alike anywhere."""
    maps = ("base_color", "metallic_roughness", "normal", "occlusion", "emissive", "transmission")
    textures = {f"{name}_texture": pinray.Texture(np.full((2, 2), level, np.uint8)) for level, name in enumerate(maps)}
    if with_extensions:
        textures |= {f"{name}_texture": np.zeros((2, 2), np.uint8) for name in EXTENSION_MAPS}
        textures |= {"thickness": 1, "attenuation_distance": 1, "iridescence": 1, "clearcoat": 1}
        textures["sheen_color"] = 1.0, 1.0, 1.0
    mesh = pinray.Mesh(
        TRIANGLE,
        [[0, 1, 2]],
        vertex_colors=TRIANGLE,
        face_colors=TRIANGLE[:1],
        normals=TRIANGLE,
        tangents=np.ones((3, 4)),
        texcoords=TRIANGLE[:, :2],
        second_texcoords=TRIANGLE[:, 1:],
        material=pinray.Material(transmission=0.5, **textures),
    )
    lights = [pinray.DirectionalLight((0, 0, 1)), pinray.PointLight((1, 2, 3), range=9)]
    scene = pinray.Scene(
        [mesh.with_vertices(TRIANGLE * 2, normals=TRIANGLE, tangents=np.ones((3, 4)))],
        lights=[*lights, pinray.SpotLight((1, 2, 3), (0, 1, 0), range=9)],
        environment=pinray.Environment.from_image(TRIANGLE) if with_extensions else pinray.Environment("sky"),
    )
    scene.add(pinray.PointCloud(TRIANGLE, TRIANGLE, TRIANGLE, 0.5))
    scene.lines = [pinray.Lines(TRIANGLE, colors=TRIANGLE)] * with_extensions
    scene.set_motion(0, np.eye(4), np.eye(4))
    camera = pinray.Camera.perspective((8, 6), 90).clipped(near=1, far=9).focused(2, aperture=0.5)
    camera = camera.with_sensor(pinray.Sensor())
    return scene, camera.moving(camera.translate(forward=1).zoom(2)), Settings.checked("color")


def changeable():
    """All of that, with no part that other tests share. Even a copy of a panorama is the panorama itself."""
    parts = copy.deepcopy(everything())
    vars(parts[0].environment)["_panorama"] = Panorama("its own", TRIANGLE.copy())
    return parts


def record(scene, camera, settings):
    return scene_digests(scene), camera_record(camera), settings_record(settings)


def objects_in(value):
    """Every object of pinray's that can be reached by any attribute, whether or not the digests follow it."""
    if isinstance(value, list | tuple):
        for each in value:
            yield from objects_in(each)
    elif type(value).__module__.startswith("pinray.") and not type(value).__module__.startswith("pinray.camera.lenses"):
        yield value
        yield from objects_in(list(vars(value).values()))


def attributes_of(owner):
    """All that it stores, under the name of the listed property where one shows it. Caches are left out."""
    kind = type(owner)
    names = {name for name in vars(owner) if not isinstance(getattr(kind, name, None), cached_property)} - {"_frozen"}
    shown = {f"_{field.name}" for field in FIELDS[kind] if isinstance(getattr(kind, field.name, None), property)}
    return {name[1:] if name in shown else name for name in names}


def unlisted(owner):
    return attributes_of(owner) - {field.name for field in FIELDS[type(owner)]} - IGNORED.get(type(owner), {}).keys()


def another(value):
    """Another value of the same sort."""
    if isinstance(value, bool):
        return not value
    if isinstance(value, str):
        return f"{value}?"
    if isinstance(value, int | float | np.ndarray):
        return value + 1
    if isinstance(value, tuple):
        return (another(value[0]), *value[1:])
    return None if value is not None else 1


def changed(owner, name):
    """Change the attribute in place, behind the back of whatever keeps the object from changing."""
    if isinstance(owner, pinray.Camera) and name in ("lens", "pose"):
        value = getattr(owner.zoom(2).translate(forward=1), name)
    elif name == "readout":
        value = Ramp(0.0, 0.0, 0.1)
    else:
        value = another(getattr(owner, name))
    stored = {"instances": "_snapshot"}.get(name, f"_{name}" if name not in vars(owner) else name)
    vars(owner)[stored] = value


def first(kind, parts):
    return next(each for each in objects_in(parts) if type(each) is kind)


@pytest.mark.parametrize(
    ("kind", "name"),
    [(kind, field.name) for kind, fields in FIELDS.items() for field in fields],
    ids=lambda value: getattr(value, "__name__", value),
)
def test_each_listed_field_changes_the_digests(kind, name):
    before, parts = record(*changeable()), changeable()
    assert record(*copy.deepcopy(everything())) == record(*everything())
    changed(first(kind, parts), name)
    assert record(*parts) != before


@pytest.mark.parametrize(
    ("kind", "name"),
    [(kind, name) for kind, names in IGNORED.items() for name in names if name != "_snapshot"],
    ids=lambda value: getattr(value, "__name__", value),
)
def test_each_stated_exception_changes_nothing(kind, name):
    parts = changeable()
    vars(first(kind, parts))[name] = "changed"
    assert record(*parts) == record(*changeable())


def test_every_field_is_listed_or_is_a_stated_exception(tmp_path):
    """If this fails for a field that you added, the top of pinray/dataset/digest.py says what to do."""
    gltf = Gltf()
    glossy = {"KHR_materials_pbrSpecularGlossiness": {"diffuseTexture": {"index": gltf.texture(np.uint8([[9]]))}}}
    gltf.place(
        gltf.primitive(
            attributes={"TEXCOORD_0": np.zeros((4, 2), "f4")}, material=gltf.add("materials", extensions=glossy)
        )
    )
    loaded = [pinray.load(), pinray.load(gltf.save(tmp_path))]  # Readers add attributes of their own.
    found = list(objects_in([everything(), loaded]))
    assert {type(each) for each in found} >= FIELDS.keys()
    # A pose and a lens count as cameras.json stores them, and a file's image by its bytes. Objects are not drawn.
    others = {type(each).__name__ for each in found if type(each) not in FIELDS}
    assert others <= {
        "Pose",
        "StoredImage",
        "DerivedImage",
        "SpecularGlossiness",
        "SceneObject",
        "Rig",
        "Posed",
        "ModelPose",
    }
    assert {(type(each).__name__, name) for each in found if type(each) in FIELDS for name in unlisted(each)} == set()


@pytest.mark.parametrize("kind", [pinray.Scene, pinray.Camera, pinray.Environment, pinray.Material, Settings])
def test_a_new_field_is_noticed_and_orphans_no_folder_while_it_has_its_default(kind, monkeypatch):
    before, parts = record(*changeable()), changeable()
    owner = first(kind, parts)
    vars(owner)["novelty"] = 0.0
    assert (unlisted(owner), record(*parts)) == ({"novelty"}, before)

    monkeypatch.setattr(kind, "novelty", 0.0, raising=False)
    monkeypatch.setitem(FIELDS, kind, (*FIELDS[kind], Field("novelty", as_before=0.0)))
    assert (unlisted(owner), record(*parts)) == (set(), before)

    vars(owner)["novelty"] = 90.0
    stored = digest.camera_to_dict
    monkeypatch.setattr(digest, "camera_to_dict", lambda camera: stored(camera) | {"novelty": 90.0})
    assert record(*parts) != before


def test_the_digests_are_those_that_stored_folders_hold():
    """Version 2's are what release 0.2.0 gives. If version 3's change, no stored folder is recognised any more."""
    scene = everything(with_extensions=False)[0]
    assert [each[:16] for each in scene_digests(scene, version=2)] == ["e9b143164ad21ccb", "902d4e73a5a56e15"]
    assert [each[:16] for each in scene_digests(scene, version=3)] == ["9ef6f5996c09c1e6", "9825870201a0ba34"]


def test_another_environment_is_not_up_to_date():
    line = "render box.obj --size 8x6 --channels color"
    run(f"{line} --environment studio -o out")
    studio = contents("out")
    assert "the scene's light, lines, background or up changed" in refusal(f"{line} --environment sky -o out")
    assert contents("out") == studio
    run(f"{line} --environment sky -o out --overwrite")
    assert contents("out")["color/box.png"] != studio["color/box.png"]


def test_a_samplers_minifying_filter_counts(tmp_path):
    def digests(code):
        gltf = Gltf()
        texture = gltf.texture(np.uint8([[9]]), sampler=gltf.add("samplers", magFilter=9729, minFilter=code))
        material = gltf.add("materials", emissiveTexture={"index": texture})
        gltf.place(gltf.primitive(attributes={"TEXCOORD_0": np.zeros((4, 2), "f4")}, material=material))
        return scene_digests(pinray.load(gltf.save(tmp_path)))

    assert digests(9728) == digests(9728) != digests(9729)
