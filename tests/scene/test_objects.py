"""Objects: what makes one, placing and moving them, their lights, and normalizing."""

import copy
import pickle
from pathlib import Path

import numpy as np
import pytest
import trimesh
from numpy.testing import assert_allclose, assert_array_equal

import pinray
from pinray import InputError, PinrayWarning, Scene
from support.command import write_obj
from support.gltf import Gltf
from support.mesh_files import world_corners
from support.shapes import box, onlooker, transform, truck

pytestmark = pytest.mark.filterwarnings("error::pinray.PinrayWarning")

A, B = transform((1, 2, 3), (10, 20, 30), 2), transform((-4, 0, 1), (0, 80, 0), (1, -1, 0.5))


def transforms(scene, object_id):
    return np.array([scene.instances[each].world_from_mesh for each in scene.objects[object_id].instance_ids])


def grouping(scene):
    for object_id, each in enumerate(scene.objects):
        assert {scene.instances[instance_id].object_id for instance_id in each.instance_ids} == {object_id}
    return [(each.name, each.instance_ids) for each in scene.objects]


def test_each_file_is_one_object_and_its_clouds_still_go_last(tmp_path):
    gltf = Gltf()
    gltf.place(gltf.primitive(), gltf.primitive(mode=0))
    gltf.place()
    scene = pinray.load([gltf.save(tmp_path), write_obj(tmp_path / "a.b.obj"), gltf.save(tmp_path)])
    assert grouping(scene) == [("model", (0, 1, 5)), ("a.b", (2,)), ("model", (3, 4, 6))]
    assert [isinstance(each.mesh, pinray.PointCloud) for each in scene.instances] == [False] * 5 + [True] * 2
    assert [each.name for each in pinray.load().objects] == ["courtyard"]


def test_add_makes_one_object_and_a_scene_keeps_those_of_its_parts():
    scene = Scene([box(name="a"), trimesh.Scene([trimesh.creation.box(), trimesh.creation.icosphere(0)])])
    assert (scene.add(box(), A, name="b"), scene.add_object(truck(), B, "c"), scene.add(box(name="d"))) == (3, 3, 7)
    assert grouping(scene) == [("a", (0,)), ("", (1, 2)), ("b", (3,)), ("c", (4, 5, 6)), ("d", (7,))]
    assert grouping(Scene([box(), scene]))[1:] == [(name, tuple(np.add(ids, 1))) for name, ids in grouping(scene)]
    assert_array_equal([scene.objects[key].world_from_object for key in ("b", 3, -1)], [A, B, np.eye(4)])


def test_placements_share_the_meshes_and_leave_the_model_alone():
    model, scene = truck(), Scene()
    model.set_visible(1, False)
    before = model.instances
    ids = [scene.add_object(model, each) for each in (A, B)]
    scene.set_object_transform(ids[0], B @ A)
    assert [(each.mesh, each.visible) for each in scene.instances] == [(each.mesh, each.visible) for each in before] * 2
    own = np.array([each.world_from_mesh for each in before])
    assert_allclose([transforms(scene, each) for each in ids], [B @ A @ own, B @ own], atol=1e-14)
    assert model.instances is before

    assert scene.add_object(scene, A) == 2
    assert_allclose(transforms(scene, 2), A @ np.concatenate([B @ A @ own, B @ own]), atol=1e-13)


def test_moving_leaves_no_trace_of_where_an_object_has_been():
    scene = Scene()
    scene.add_object(truck(), A)
    first = transforms(scene, 0)
    for each in B, transform(scale=0), transform((5e5, 5e6, 0), (1, 2, 3), 1e-3), A:
        scene.set_object_transform(0, each)
    assert_array_equal(transforms(scene, 0), first)


def test_an_instance_moves_within_its_object_unless_it_is_all_of_it(tmp_path):
    scene = Scene()
    scene.add_object(truck(), A)
    scene.set_transform(1, A @ B)
    assert_array_equal(scene.objects[0].world_from_object, A)
    scene.set_object_transform(0, np.eye(4))
    assert_allclose(scene.instances[1].world_from_mesh, B, atol=1e-14)

    gltf = Gltf()
    gltf.place(translation=[1, 0, 0])
    alone = pinray.load(gltf.save(tmp_path))
    alone.set_transform(0, A)
    assert_allclose(alone.objects[0].world_from_object, A @ transform((-1, 0, 0)), atol=1e-14)


def test_a_list_of_objects_does_not_change_afterwards():
    for count in 3, 5000:
        scene = Scene([box()] * count)
        before = scene.objects
        scene.set_transform(1, A)
        scene.add(box())
        assert (len(before), len(scene.objects)) == (count, count + 1)
        assert_array_equal([before[1].world_from_object, scene.objects[1].world_from_object], [np.eye(4), A])


@pytest.mark.parametrize("twin_of", [Scene.copy, copy.deepcopy, lambda scene: pickle.loads(pickle.dumps(scene))])
def test_a_copy_has_objects_of_its_own(twin_of):
    scene = Scene(background=np.zeros((2, 2, 3), np.uint8))
    scene.add_object(truck(), A, "truck")
    twin = twin_of(scene)
    twin.set_object_transform("truck", B)
    twin.add_object(truck())
    assert_array_equal(scene.objects["truck"].world_from_object, A)
    assert (len(scene.objects), len(scene.instances)) == (1, 3)
    assert_allclose(transforms(twin, 0), B @ np.linalg.inv(A) @ transforms(scene, 0), atol=1e-14)
    assert not (twin.background.flags.writeable or twin_of(twin).objects[0].world_from_object.flags.writeable)


def test_each_instance_of_a_scene_from_0_2_0_is_an_object():
    scene = pickle.loads(pickle.loads((Path(__file__).parent / "pickles/0.2.0.pickle").read_bytes())[0])
    assert [ids for _, ids in grouping(scene)] == [(0,), (1,), (2,), (3,)]
    scene.set_object_transform("moving", A)
    assert_array_equal(scene.instances[2].world_from_mesh, A)


@pytest.mark.parametrize(
    ("key", "message"),
    [
        ("trukc", "no object 'trukc': the names are truck, "),
        ("crate", "2 objects are named 'crate': give an object_id: 20, 21"),
        (23, "no object 23: the objects are 0 'thing 0', 1 'thing 1'"),
        (-1, "no object -1"),
        (0.0, "whole number or an object's name"),
        (True, "whole number or an object's name"),
    ],
)
def test_an_unknown_object_is_refused_with_the_near_names(key, message):
    scene = Scene([box(name=name) for name in (*(f"thing {n}" for n in range(20)), "crate", "crate", "truck")])
    for call, more in (scene.set_object_transform, A), (scene.set_pose, {}), (scene.link_pose, "a"):
        with pytest.raises(InputError, match=message):
            call(key, more)


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        (["truck.glb"], "read files with pinray.load"),
        ([Scene()], "empty scene"),
        ([box(), A.T], "world_from_object must end in the row"),
        ([box(), None, 3], "name must be a string"),
    ],
)
def test_a_model_that_is_refused_adds_nothing(arguments, message):
    with pytest.raises(InputError, match=message):
        (scene := Scene()).add_object(*arguments)
    assert not (scene.objects or scene.instances)


def test_lights_go_with_their_object_and_one_that_was_taken_out_stays_out():
    lamp = Scene(box(), lights=[pinray.SpotLight((0, 1, 0), (1, 0, 0), intensity=2, range=3)])
    sun = pinray.DirectionalLight((0, -1, 0))
    scene = Scene(lights=[sun])
    scene.add_object(lamp)
    scene.add_object(lamp, transform((5, 0, 0)))
    scene.set_object_transform(0, transform((0, 0, 7), (0, 0, 90), 2))
    _, first, second = scene.lights
    assert_allclose([first.position, first.direction, second.position], [(-2, 0, 7), (0, 1, 0), (5, 1, 0)], atol=1e-15)
    assert (first.intensity, first.range) == pytest.approx((8, 6))

    scene.set_transform(1, A)
    assert scene.lights == (sun, first, second)
    scene.lights = [second, sun]
    scene.set_object_transform(0, A)
    assert scene.lights == (second, sun)


def test_no_placement_takes_anothers_light_for_its_own():
    lamp, scene = Scene(box((4, 4, 4)), lights=[pinray.PointLight((0, 8, 0))]), Scene()
    scene.add_object(lamp)
    scene.lights = lamp.lights
    scene.add_object(lamp)
    scene.set_object_transform(0, transform(scale=0.5))
    for whole in scene, Scene(scene, lights=scene.lights):
        assert {tuple(light.position) for light in whole.normalized().lights} == {(0, 2, 0)}


def test_a_flattened_instance_does_not_flatten_its_object(tmp_path):
    gltf = Gltf()
    gltf.place(scale=[1, 1, 0])
    scene = pinray.load(gltf.save(tmp_path))
    scene.set_transform(0, scene.instances[0].world_from_mesh)
    assert_array_equal(scene.objects[0].world_from_object, np.eye(4))


def test_any_name_that_add_took_can_be_listed():
    scene = Scene(box(name="a"))
    scene.add(box(), name=3)
    assert "a" in scene.objects and "b" not in scene.objects and scene.objects[1] in scene.objects
    with pytest.raises(InputError, match="the names are a, 3"):
        scene.objects["b"]


def test_a_model_with_lights_can_be_placed_any_number_of_times():
    model, scene = Scene(box(), lights=[pinray.PointLight((0, 1, 0))]), Scene()
    for _ in range(16):
        scene.add_object(model, A)
    with pytest.warns(PinrayWarning, match="holds 16 lights"):
        scene.add_object(model)
    scene.set_object_transform(16, B)
    model.lights = []
    assert (scene.add_object(model), len(scene.lights)) == (17, 16)


@pytest.mark.parametrize("place", [A, B, transform((5e5, 5e6, 0), (3, 4, 5), 30), transform(scale=1e-9)])
def test_normalized_is_a_centred_copy_whose_longest_side_is_1(place):
    scene = Scene(up="z")
    scene.add_object(truck(), place)
    scene.set_visible(scene.add(box(), transform((99, 0, 0))), False)
    bounds, unit = scene.bounds, scene.normalized()
    corners = np.concatenate([world_corners(each).reshape(-1, 3) for each in unit.instances[:3]])
    assert_allclose(corners.min(axis=0) + corners.max(axis=0), 0, atol=1e-10)
    assert_allclose(np.ptp(corners, axis=0), np.ptp(bounds, axis=0) / np.ptp(bounds, axis=0).max(), atol=1e-10)
    assert_array_equal([*scene.bounds, unit.up], [*bounds, (0, 0, 1)])
    assert unit.instances[0].mesh is scene.instances[0].mesh
    own = [each.world_from_mesh for each in truck().instances]
    assert_allclose(unit.objects[0].world_from_object @ own, transforms(unit, 0), atol=1e-10)


def test_a_normalized_scene_looks_as_it_did(renderer):
    lamp = Scene(box(), lights=[pinray.PointLight((1, 2, 1), intensity=9, range=8, shadows=False)])
    scene = Scene(truck(), lights=[pinray.SpotLight((3, 3, 0), (-1, -1, 0), intensity=30, shadows=False)])
    scene.add_object(lamp, transform((0, 0, -2)))
    scene.set_motion(1, np.eye(4), transform((0, 1, 0)))
    unit, camera = scene.normalized(), onlooker((48, 36), (5, 2, 3))
    to_unit = unit.objects[0].world_from_object
    moved = camera.look_at((to_unit @ (*camera.center, 1))[:3], to_unit[:3, 3])
    before, after = (
        renderer.render(*each, "radiance", samples=4).radiance for each in [(scene, camera), (unit, moved)]
    )
    assert before.mean() > 0.02 and np.isclose(after, before, atol=1e-3).mean() > 0.995


@pytest.mark.parametrize("scene", [Scene(), Scene(pinray.PointCloud([(1, 2, 3)]))])
def test_a_scene_with_no_size_cannot_be_normalized(scene):
    with pytest.raises(InputError, match="has no size"):
        scene.normalized()
