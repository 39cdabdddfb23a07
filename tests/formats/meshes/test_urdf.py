"""Robots, against yourdfpy's own kinematics and closed forms."""

import io

import numpy as np
import pytest
import yourdfpy
from numpy.testing import assert_allclose

import pinray
from pinray import FormatError, InputError, PinrayWarning, load
from support.command import refusal, run
from support.mesh_files import world_corners, written
from support.robots import URDF, write_robot

pytestmark = pytest.mark.filterwarnings("error::pinray.PinrayWarning")


@pytest.fixture
def changed(tmp_path):
    def changed(old="", new="", **options):
        assert old in URDF
        return {each.name: each for each in load(write_robot(tmp_path, URDF.replace(old, new)), **options).instances}

    return changed


def their_frames(text, joints):
    robot = yourdfpy.URDF.load(io.BytesIO(text.encode()), load_meshes=False)
    robot.update_cfg(joints)
    return {link: robot.get_transform(link) for link in robot.link_map}


def test_one_named_instance_for_each_visual_where_yourdfpy_puts_its_link(changed):
    joints = {"hip": 0.7, "knee": -0.2}
    ours = changed(joints=joints)
    plain = "\n".join(line for line in URDF.splitlines() if not line.startswith(("<inertial", "<collision", "<gazebo")))
    theirs = their_frames(plain, joints)
    assert list(ours) == ["base", "thigh/bone", "thigh/1", "shin", "foot"]
    assert_allclose(ours["thigh/1"].world_from_mesh, theirs["thigh"] @ np.diag([0.5, 0.5, 0.5, 1]), atol=1e-12)
    assert_allclose(ours["shin"].world_from_mesh, theirs["shin"] @ np.diag([0.5, 2, 1, 1]), atol=1e-12)
    assert_allclose(ours["foot"].world_from_mesh, theirs["foot"], atol=1e-12)


def test_the_real_hyq(corpus):
    (path,) = corpus.glob("meshes/urdf_hyq/**/*.urdf")
    joints = {"lf_haa_joint": -0.4, "lf_hfe_joint": 0.7, "lf_kfe_joint": -1.4, "rh_kfe_joint": 2.0}
    theirs, scene = their_frames(path.read_text(), joints), load(path, joints=joints)
    feet = [each for each in scene.instances if each.name.endswith("_foot")]
    assert (len(feet), len(scene.instances), scene.up.tolist()) == (4, path.read_text().count("<visual>"), [0, 0, 1])
    for foot in feet:
        assert_allclose(foot.world_from_mesh[:3, 3], theirs[foot.name][:3, 3], atol=1e-9)


def test_shapes_have_their_sizes(changed):
    parts = changed()
    assert np.ptp(world_corners(parts["base"]), axis=(0, 1)).tolist() == [1, 2, 3]
    for name, volume in ("thigh/bone", np.pi * 0.25**2 * 2), ("thigh/1", 4 / 3 * np.pi * 0.5**3):
        assert np.linalg.det(world_corners(parts[name])).sum() / 6 == pytest.approx(volume, rel=3e-3)


def test_a_file_of_several_meshes_is_one_visual_in_metres_that_keeps_its_fronts(changed):
    mesh = changed()["foot"].mesh
    assert_allclose(mesh.bounds, [(0, -2, 0), (5, 2, 0)], atol=1e-12)
    a, b, c = mesh.vertices[mesh.faces].swapaxes(0, 1)
    assert (np.cross(b - a, c - a)[:, 2] > 0).all() and mesh.face_part.tolist() == [0] * 5 + [1] * 5


def test_only_a_mesh_with_no_material_takes_the_visuals(changed, renderer):
    parts = changed()
    assert [each.name for each in parts["foot"].mesh.materials[:2]] == ["Rot", "Grünspan"]
    camera = pinray.Camera.perspective((3, 3), 1).look_at((0.2, 0.2, 5), (0.2, 0.2, 0))
    color = renderer.render(parts["shin"].mesh, camera, "color", shading="unlit", antialias=False).color[1, 1]
    assert_allclose(color, (255, 127.5, 0, 255), atol=0.5)


def test_a_long_axis_slides_no_farther_and_a_mimic_may_follow_a_mimic(changed):
    usual = changed(joints={"hip": 0.5, "knee": 1.5 * (0.25 - 2 * 0.5)})
    follower = changed(
        '<axis xyz="0 0 1"/>', '<axis xyz="0 0 9"/><mimic joint="ankle" multiplier="1.5"/>', joints={"hip": 0.5}
    )
    assert_allclose(follower["foot"].world_from_mesh, usual["foot"].world_from_mesh, atol=1e-12)


@pytest.mark.parametrize(
    "name", ["package://arm_description/", "../", "", "model://arm_description/", "$(find arm_description)/"]
)
def test_meshes_are_found_near_the_file_in_a_renamed_package(tmp_path, name):
    path = write_robot(tmp_path, URDF.replace("package://arm_description/", name), package="arm-main")
    assert len(load(path).instances) == 5


def test_another_package_is_found_beside_this_one_before_a_namesake_within(tmp_path):
    path = write_robot(tmp_path, URDF.replace("arm_description/meshes/shin", "parts/meshes/shin"))
    (tmp_path / "parts/meshes").mkdir(parents=True)
    written(tmp_path / "parts/meshes/shin.stl", "OFF\n4 1 0\n0 0 0\n1 0 0\n1 1 0\n0 1 0\n4 0 1 2 3\n")
    assert len(load(path).instances[3].mesh.faces) == 2


@pytest.mark.parametrize(
    ("old", "new", "message"),
    [
        ("shin.stl", "gone.stl", "the mesh .*gone.stl"),
        ("package://arm_description/meshes/shin", "https://example.invalid/meshes/shin", "the mesh 'https"),
        ('<sphere radius="0.5"/>', '<capsule radius="1" length="1"/>', "the <capsule> of link 'thigh'"),
    ],
)
def test_a_visual_that_is_left_out_is_named(changed, old, new, message):
    with pytest.warns(PinrayWarning, match=f"{message}.*depth and IDs may be wrong"):
        assert len(changed(old, new)) == 4


@pytest.mark.parametrize(
    ("old", "new", "message"),
    [
        ('xyz="1.0 0 0"', 'xyz="1,0 0 0"', "joint 'ankle': <origin>'s xyz must be 3 finite numbers, with no commas"),
        ('xyz="1.0 0 0"', 'xyz="${reach} 0 0"', "run `xacro"),
        ("<gazebo>", "<xacro:leg/><gazebo>", "run `xacro"),
        ('<parent link="base"/>', '<parent link="foot"/>', "loop of joints"),
        ('<parent link="base"/>', '<parent link="trunk"/>', "'trunk', which is not defined"),
        ('<parent link="base"/>', "", "has no parent link"),
        ('<child link="foot"/>', '<child link="shin"/>', "child of two joints"),
        ('mimic joint="hip"', 'mimic joint="ankle"', "mimics itself"),
        ('type="prismatic"', 'type="ball"', "unknown type 'ball'"),
        ('<axis xyz="0 0 1"/>', '<axis xyz="0 0 0"/>', "axis of no length"),
        ("meshes/shin.stl", "urdf/arm.urdf", "names the robot"),
    ],
)
def test_an_inconsistent_robot_is_refused(changed, old, new, message):
    with pytest.raises(FormatError, match=rf"arm\.urdf: .*{message}"):
        changed(old, new)


def test_joints_are_checked(changed):
    with pytest.warns(PinrayWarning, match="'hip' is set to 45 rad, outside its limits of -1 to 1.5"):
        changed(joints={"hip": 45})
    for joints, message in ({"ankle": 1}, "the choices are hip, knee$"), ({"hip": "x"}, "joint 'hip'"), ([1], "a dict"):
        with pytest.raises(InputError, match=message):
            changed(joints=joints)


def test_the_command_lists_joints_and_sets_them_in_workers_too(tmp_path, monkeypatch, renderer):
    monkeypatch.chdir(write_robot(tmp_path).parent)
    assert "hip: -1 to 1.5 rad" in run("info arm.urdf").stdout
    run(line := "render arm.urdf --size 24x24 --channels depth --turntable 2 --joint hip=0.7 --joint knee=1 -j 2")
    camera = pinray.load_cameras("renders")["000001"]
    expected = renderer.render(load("arm.urdf", joints={"hip": 0.7, "knee": 1}), camera, "depth").depth
    assert expected.any() and (np.load("renders/depth/000001.npy") == expected).all()
    assert "the scene" in refusal(line.replace("0.7", "0.8"))
    assert "twice" in refusal(f"{line} --joint hip=0")
    assert "knee=0.5" in refusal("render arm.urdf --joint hip", status=2)
