"""`set_pose` and `link_pose`, against yourdfpy and glTF's own formulas."""

import copy
import io
import pickle
import shutil

import numpy as np
import pytest
import yourdfpy
from numpy.testing import assert_allclose, assert_array_equal

import pinray
from pinray import InputError, PinrayWarning, Scene, load
from support.command import run
from support.gltf import SQUARE, Gltf, animate, puppet
from support.gltf_oracle import Oracle
from support.mesh_files import world_corners
from support.robots import URDF, write_robot
from support.shapes import box, transform

pytestmark = pytest.mark.filterwarnings("error::pinray.PinrayWarning")

PLACE = transform((1, 2, 3), (10, 20, 30))
# This is the robot without what yourdfpy refuses, and with a link that has no geometry.
ARM = "\n".join(
    line for line in URDF.splitlines() if not line.startswith(("<inertial", "<collision", "<gazebo"))
).replace(
    "</robot>",
    """<link name="eye"/><joint name="mount" type="fixed"><parent link="foot"/><child link="eye"/>
    <origin xyz="0.1 0 0.2" rpy="1 2 3"/></joint></robot>""",
)


def assert_links_as_yourdfpy(scene, object_id, text, world_from_robot):
    theirs = yourdfpy.URDF.load(io.BytesIO(text.encode()), load_meshes=False)
    theirs.update_cfg(scene.objects[object_id].joints)
    assert set(scene.objects[object_id].links) == theirs.link_map.keys()
    for link in theirs.link_map:
        assert_allclose(scene.link_pose(object_id, link), world_from_robot @ theirs.get_transform(link), atol=1e-12)


def transforms(scene):
    return np.array([each.world_from_mesh for each in scene.instances])


def test_each_placement_of_a_robot_has_its_own_pose(tmp_path):
    path, scene = write_robot(tmp_path, ARM), Scene(box())
    robot = load(path)
    first, second = scene.add_object(robot, PLACE), scene.add_object(robot)
    scene.set_pose(first, {"hip": 0.7})
    scene.set_pose(second, {"hip": -0.3})
    scene.set_pose(first, {"knee": 0.2})
    assert [scene.objects[each].joints for each in (first, second)] == [
        {"hip": 0.7, "knee": 0.2},
        {"hip": -0.3, "knee": 0},
    ]
    assert scene.objects[first].joint_limits == {"hip": (-1, 1.5), "knee": None}
    assert_links_as_yourdfpy(scene, first, ARM, PLACE)
    assert_links_as_yourdfpy(scene, second, ARM, np.eye(4))
    assert_allclose(
        transforms(scene)[1:6], PLACE @ transforms(load(path, joints={"hip": 0.7, "knee": 0.2})), atol=1e-12
    )

    scene.set_object_transform(second, PLACE @ PLACE)
    assert_links_as_yourdfpy(scene, second, ARM, PLACE @ PLACE)
    scene.set_pose(first)
    assert_allclose(transforms(scene)[1:6], PLACE @ transforms(robot), atol=1e-12)
    assert robot.objects["arm"].joints == {"hip": 0, "knee": 0}


def test_the_real_hyq_in_random_poses(corpus):
    (path,) = corpus.glob("meshes/urdf_hyq/**/*.urdf")
    scene, random = load(path), np.random.default_rng(0)
    for _ in range(5):
        scene.set_pose(0, {name: random.uniform(*limits) for name, limits in scene.objects[0].joint_limits.items()})
        assert_links_as_yourdfpy(scene, 0, path.read_text(), np.eye(4))


def test_a_normalized_robot_among_other_files_can_still_be_posed(tmp_path):
    model = load([puppet().save(tmp_path), write_robot(tmp_path, ARM)], joints={"knee": 0.5}).normalized()
    scene = Scene(box())
    scene.set_pose(scene.add_object(model, PLACE, "both"), {"hip": 1.0}, "dance", 0.6)
    world_from_files = PLACE @ model.objects[1].world_from_object
    assert scene.objects["both"].joints == {"hip": 1, "knee": 0.5}
    wanted = load([tmp_path / "model.glb", write_robot(tmp_path, ARM)], joints={"hip": 1, "knee": 0.5}, time=0.6)
    assert_allclose(scene.link_pose("both", "eye"), world_from_files @ wanted.link_pose(1, "eye"), atol=1e-12)
    assert_allclose(transforms(scene)[1:], world_from_files @ transforms(wanted), atol=1e-12)
    assert_array_equal(scene.instances[1].mesh.vertices, wanted.instances[0].mesh.vertices)


@pytest.mark.parametrize("twin_of", [Scene.copy, copy.deepcopy, lambda scene: pickle.loads(pickle.dumps(scene))])
@pytest.mark.parametrize("container", ["glb", "gltf"])
def test_a_copy_is_posed_by_itself_after_the_files_have_gone(tmp_path, twin_of, container):
    folder, gltf = tmp_path / "files", puppet()
    robot, oracle, path = write_robot(folder, ARM), Oracle(gltf.glb()), gltf.save(folder)
    if container == "gltf":  # The animation's keys lie in a buffer that the rest pose does not need.
        keys = gltf.json["accessors"][gltf.json["animations"][0]["samplers"][0]["input"]]
        gltf.json["bufferViews"][keys["bufferView"]]["buffer"] = 1
        gltf.json["buffers"] = [{"byteLength": len(gltf.data), "uri": name} for name in ("a.bin", "b.bin")]
        for name in "a.bin", "b.bin":
            (folder / name).write_bytes(gltf.data)
        (path := folder / "model.gltf").write_text(gltf.text())
    scene = load([path, robot])
    shutil.rmtree(folder)
    before, twin = scene.instances, twin_of(twin_of(scene))
    twin.set_object_transform(0, PLACE)
    twin.set_pose("arm", {"hip": 1.0})
    assert_links_as_yourdfpy(twin, "arm", ARM, np.eye(4))
    for time in 0.3, 1.9, 0.3:
        twin.set_pose("model", time=time)
        for instance, (corners, _) in zip(twin.instances, oracle.posed(0, time), strict=False):
            assert_allclose(world_corners(instance), corners @ PLACE[:3, :3].T + PLACE[:3, 3], atol=1e-5)
    assert scene.instances is before and scene.objects["arm"].joints["hip"] == 0


@pytest.fixture
def crane(tmp_path):
    """A mesh that is always morphed, one that "wave" morphs, and nodes that "lift" moves or hides, with a light."""
    gltf = Gltf()
    for weight in 0.5, 0.0:
        gltf.place(gltf.primitive(targets=[{"POSITION": gltf.accessor(SQUARE)}]), weights=[weight], name="part")
    gltf.place(name="hook", children=[3])
    gltf.add("nodes", translation=[0, 0, 1], extensions={"KHR_lights_punctual": {"light": 0}})
    gltf.json["extensions"] = {"KHR_lights_punctual": {"lights": [{"type": "point"}]}}
    animate(gltf, "lift", [1, 3], (2, "translation", [[0, 0, 0], [0, 8, 0]]))
    animate(gltf, "wave", [0, 1], (1, "weights", [0, 1]))
    blinking = "/nodes/2/extensions/KHR_node_visibility", "visible", np.uint8([1, 0])
    animate(gltf, "", [0, 1], blinking, interpolation="STEP")
    return gltf.save(tmp_path)


def test_nodes_and_their_lights_follow_the_animation(crane):
    scene = Scene()
    scene.add_object(load(crane), PLACE)
    assert scene.objects[0].links == ("part", "part~2", "hook", "node_3")
    assert scene.objects[0].animations == {"lift": (1, 3), "wave": (0, 1), 2: (0, 1)}
    scene.set_pose(0, animation="lift", time=1.5)
    scene.set_pose(0, time=2)
    assert_allclose(scene.link_pose(0, "node_3"), PLACE @ transform((0, 4, 1)), atol=1e-14)
    assert_allclose(scene.lights[0].position, (PLACE @ (0, 4, 1, 1))[:3], atol=1e-14)
    for time, is_shown in (1, False), (0, True):
        scene.set_pose(0, animation=2, time=time)
        assert (scene.instances[2].visible, len(scene.lights)) == (is_shown, is_shown)
    assert_allclose(scene.lights[0].position, (PLACE @ (0, 0, 1, 1))[:3], atol=1e-14)


def test_each_copy_within_one_object_goes_on_with_its_own_animation(crane):
    pair, scene = Scene([load(crane)] * 2), Scene()
    pair.set_pose(0, animation="lift")
    pair.set_pose(1, animation="wave")
    scene.set_pose(scene.add_object(pair), time=2)
    assert [scene.instances[each].world_from_mesh[1, 3] for each in (2, 5)] == [4, 0]
    assert [scene.instances[each].mesh.bounds[1, 0] for each in (1, 4)] == [1, 2]


def test_only_what_the_pose_changes_is_replaced(crane):
    scene, other = load(crane), box()
    scene.set_mesh(2, other)
    scene.set_visible(2, False)
    before = scene.instances
    scene.set_pose(0, animation="lift", time=2)
    assert scene.instances[:2] == before[:2] and (scene.instances[2].mesh, scene.instances[2].visible) == (other, False)
    scene.set_pose(0, animation="wave", time=0.25)
    assert scene.instances[0] is before[0]
    assert_allclose(scene.instances[1].mesh.vertices, SQUARE * 1.25)
    posed = scene.instances
    scene.set_pose(0, time=0.25)
    assert scene.instances is posed


def test_a_cloud_that_morphs_keeps_its_radius(tmp_path):
    gltf = Gltf()
    gltf.place(gltf.primitive(indices=None, mode=0, targets=[{"POSITION": gltf.accessor(SQUARE)}]))
    animate(gltf, "grow", [0, 1], (0, "weights", [0, 1]))
    scene = load(gltf.save(tmp_path), point_radius=0.25)
    scene.set_pose(0, time=1)
    assert scene.instances[0].mesh.radius == 0.25 and scene.bounds[1].tolist() == [2, 2, 0]


def test_a_file_that_cannot_be_posed_still_has_its_nodes(tmp_path):
    gltf = Gltf()
    gltf.add(
        "nodes", name=7, scale=[2, 2, 2], children=[gltf.place(), gltf.add("nodes", name="tip", translation=[1, 0, 0])]
    )
    scene = load(gltf.save(tmp_path))
    assert scene.objects[0].links == ("node_0", "tip", "node_2")
    assert_allclose(scene.link_pose(0, "tip"), transform((2, 0, 0), scale=2))


def test_what_is_unknown_is_refused_with_the_near_names_and_changes_nothing(tmp_path, crane):
    names = [*(f"finger_{n}" for n in range(12)), "wrist"]
    joint = (
        '<link name="{0}"/><joint name="{0}_joint" type="continuous"><parent link="base"/><child link="{0}"/></joint>'
    )
    path = write_robot(tmp_path, ARM.replace("</robot>", "".join(map(joint.format, names)) + "</robot>"))
    scene = load([path, crane, box(name="box")])
    before = scene.instances
    for call, message in [
        (lambda: scene.set_pose(0, {"hip": 1, "wirst_joint": 1}), "no joint 'wirst_joint'.*choices are wrist_joint, "),
        (lambda: scene.set_pose(0, {"hip": np.nan}), "joint 'hip' must be finite"),
        (lambda: scene.set_pose(0, [1, 2]), "joints must be a dict"),
        (lambda: scene.set_pose(0, {"hip": 1}, time=1), "need a glTF file that has an animation"),
        (lambda: scene.set_pose(1, {"hip": 1}), "needs a URDF file"),
        (lambda: scene.set_pose(1, time=1), "several animations"),
        (lambda: scene.set_pose(1, animation="Lift"), "no animation 'Lift': the choices are 0 'lift', 1 'wave', 2"),
        (lambda: scene.link_pose(0, "Wrst"), "'arm' has no link or node 'Wrst': the choices are wrist, "),
        (lambda: scene.link_pose("box", "lid"), "has no links"),
    ]:
        with pytest.raises(InputError, match=message):
            call()
    assert scene.instances is before
    with pytest.raises(InputError, match="2 files of object 'arm' have a link 'eye'"):
        scene.link_pose(scene.add_object(load([path, path])), "eye")
    with pytest.warns(PinrayWarning, match="outside its limits of -1 to 1.5") as caught:
        scene.set_pose(0, {"hip": 2})
    assert caught[0].filename == __file__


def test_a_scene_in_memory_is_posed_as_its_file_is(crane, tmp_path):
    camera = pinray.Camera.perspective((16, 12), 90).look_at((0, 4, 9), (0, 4, 0))
    options = {"channels": "depth", "animation": "lift", "frames": 3}
    assert len(pinray.render_dataset(load(crane), camera, tmp_path / "out", **options).rendered) == 3
    assert not pinray.render_dataset(crane, camera, tmp_path / "out", **options).files


def test_info_names_the_object_and_its_links(tmp_path):
    text = run(f"info {write_robot(tmp_path, ARM)}").stdout
    assert "objects      1, 'arm', of 5 instances: base, thigh/bone, thigh/1, shin, foot" in text
    assert "links        base, thigh, shin, foot, eye" in text
