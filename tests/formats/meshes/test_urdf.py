"""Robots, against yourdfpy's own kinematics and closed forms."""

import io

import numpy as np
import pytest
import yourdfpy
from numpy.testing import assert_allclose
from scipy.spatial.transform import Rotation

import pinray
from pinray import FormatError, InputError, PinrayWarning, load
from support.command import refusal, run
from support.gltf import puppet
from support.mesh_files import text_stl, world_corners, written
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
    "name",
    ["package://arm_description/", "../", "", "package:///../", "model://arm_description/", "$(find arm_description)/"],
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
        ('<sphere radius="0.5"/>', '<plane normal="0 0 1"/>', "the <plane> of link 'thigh'"),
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
        ('type="prismatic"', 'type="hinge"', "unknown type 'hinge'"),
        ('xyz="1.0 0 0"', 'quat_xyzw="0 0 0 0"', "not a rotation"),
        ('<sphere radius="0.5"/>', '<capsule radius="0" length="1"/>', "no capsule has"),
        ('<sphere radius="0.5"/>', "<sphere/>", "radius must be a finite number"),
        ("meshes/shin.stl", "urdf/arm.urdf", "names the robot"),
    ],
)
def test_an_inconsistent_robot_is_refused(changed, old, new, message):
    with pytest.raises(FormatError, match=rf"arm\.urdf: .*{message}"):
        changed(old, new)


def robot_of(path, *visuals, version="1.1"):
    """Load a robot that has a link for each visual's content."""
    links = "".join(f'<link name="{n}"><visual>{each}</visual></link>' for n, each in enumerate(visuals))
    joint = '<joint name="{0}" type="fixed"><parent link="0"/><child link="{0}"/></joint>'
    joints = "".join(map(joint.format, range(1, len(visuals))))
    path.parent.mkdir(parents=True, exist_ok=True)
    return load(written(path, f'<robot version="{version}">{links}{joints}</robot>')).instances


def mesh_named(name, more=""):
    return f'<geometry><mesh filename="{name}" {more}/></geometry>'


TO_TIP = '<joint name="t" type="fixed"><parent link="foot"/><child link="tip"/></joint>'
BALL = '<geometry><sphere radius="1"/></geometry>'


def test_a_quaternion_turns_an_origin(tmp_path):
    visual = f'<origin xyz="1 2 3" quat_xyzw="0.1 -0.7 0.4 1.2"/>{BALL}'
    expected = np.column_stack([Rotation.from_quat([0.1, -0.7, 0.4, 1.2]).as_matrix(), [1, 2, 3]])
    assert_allclose(robot_of(tmp_path / "r.urdf", visual)[0].world_from_mesh[:3], expected, atol=1e-12)
    with pytest.warns(PinrayWarning, match="quat_xyzw is applied, which ROS does only in"):
        assert_allclose(robot_of(tmp_path / "r.urdf", visual, version="1.0")[0].world_from_mesh[:3], expected)


@pytest.mark.parametrize(
    ("old", "new", "message"),
    [
        ('xyz="1.0 0 0"', 'xyz="1.0 0 0" wxyz="0 1 0 0"', "<origin>'s wxyz in joint 'ankle', so depth"),
        ('rpy="0.3 0.2 0.1"', 'rpy="0.3 0.2 0.1" quat_xyzw="1 0 0 0"', "<origin>'s quat_xyzw in link 'thigh'"),
        ('xyz="1.0 0 0"', 'xyz="1.0 0 0" frame="base"', "<origin>'s frame in joint 'ankle'"),
        ('name="bone">', 'name="bone" scale="2">', "<visual>'s scale in link 'thigh'"),
        ('<robot name="arm"', '<robot name="arm" scale="0.001"', "<robot>'s scale"),
        ('rpy="0.3 0.2 0.1"/>', 'rpy="0.3 0.2 0.1">1 0 0</origin>', "the text in an <origin> of link 'thigh'"),
        ('<sphere radius="0.5"', '<sphere radius="0.5" scale="2"', "<sphere>'s scale"),
        ('<sphere radius="0.5"/>', '<sphere radius="0.5"/><box size="1 1 1"/>', "the <box> of link 'thigh'"),
        ('name="bone">', 'name="bone"><pose>1 0 0</pose>', "the <pose> of link 'thigh'"),
        ('<axis xyz="0 0 1"/>', '<axis xyz="0 0 1"/><axis xyz="1 0 0"/>', "a further <axis> of joint 'knee'"),
        ("<gazebo>", '<include filename="hand.urdf"/><gazebo>', "the robot's <include>"),
        ('xyz="1.0 0 0"', 'xyz="1.0 0 0 7"', "all but the first 3 of the numbers in <origin>'s xyz"),
        ('xyz="1.0 0 0"', 'xyz="$(optenv REACH 1.0 0 0)"', "has its default value"),
        ('<axis xyz="0 0 1"/>', '<axis xyz="0 0 0"/>', "the motion of joint 'knee', whose axis has no length$"),
        ('<axis xyz="0 0 1"/>', '<mimic joint="gone"/>', "joint 'knee' mimics 'gone'"),
        ('lower="-1.0"', 'lower="-1.0."', "the limits of joint 'hip'"),
    ],
)
def test_what_is_unread_is_named_and_moves_nothing(changed, old, new, message):
    with pytest.warns(PinrayWarning, match=message):
        parts = changed(old, new)
    assert all((parts[name].world_from_mesh == each.world_from_mesh).all() for name, each in changed().items())


@pytest.mark.parametrize(
    ("old", "new"),
    [
        ('effort="1"', 'effort="1" drake:acceleration="3"'),
        ('<robot name="arm"', '<robot name="R&D" xmlns="http://drake.mit.edu"'),
        ("<gazebo>", '<drake:collision_filter_group name="a"/><frame name="f" link="base"/><gazebo>'),
        ("<gazebo>", '<joint name="w" type="fixed"><parent link="world"/><child link="base"/></joint><gazebo>'),
        ("<gazebo>", f'<link name="tip"><origin xyz="0 0 0"/></link>{TO_TIP}<gazebo>'),
        ("<inertial>", "<contact><lateral_friction/></contact><inertial>"),
        ('type="prismatic"', 'type="spherical"'),
        ("</robot>", "</robot>\0left in a buffer"),
        ('xyz="1.0 0 0"', 'xyz="1.0, 0, 0"'),
    ],
)
def test_other_tools_dialects_load_with_no_warning(changed, old, new):
    parts = changed(old, new)
    assert all((parts[name].world_from_mesh == each.world_from_mesh).all() for name, each in changed().items())


def test_capsules_and_ellipsoids(tmp_path):
    shapes = 'capsule radius="0.002" length="0.01"', 'drake:ellipsoid a="1" b="2" c="3"'
    capsule, ellipsoid = map(
        world_corners, robot_of(tmp_path / "r.urdf", *(f"<geometry><{s}/></geometry>" for s in shapes))
    )
    points = np.concatenate([capsule.reshape(-1, 3), capsule.mean(axis=1)])
    assert_allclose(np.linalg.norm(points - (points * (0, 0, 1)).clip(-0.005, 0.005), axis=1), 0.002, rtol=1.2e-3)
    assert np.linalg.det(capsule).sum() / 6 == pytest.approx(np.pi * 0.002**2 * (0.01 + 0.008 / 3), rel=3e-3)
    assert_allclose(np.linalg.norm(ellipsoid / (1, 2, 3), axis=-1), 1)


def test_a_robot_with_no_visual_shows_its_collision_shapes(tmp_path):
    path = written(tmp_path / "r.urdf", f'<robot><link name="a"><collision>{BALL}</collision></link></robot>')
    with pytest.warns(PinrayWarning, match="collision shapes are drawn"):
        assert_allclose(load(path).bounds, [[-1] * 3, [1] * 3])


def test_gltf_is_turned_upright_before_it_is_scaled(tmp_path):
    x, y, z = world_corners(load(written(tmp_path / "a.glb", puppet().glb())).instances[0]).T
    with pytest.warns(PinrayWarning, match="turned from y up to z up"):
        (part,) = robot_of(tmp_path / "r.urdf", mesh_named("a.glb", 'scale="1 2 3"'))
    assert y.any()
    assert_allclose(world_corners(part)[: x.shape[1]].T, [x, -2 * z, 3 * y], atol=1e-12)


def test_a_materials_first_definition_holds_unless_it_has_no_name(tmp_path, changed):
    again = changed('<material name="orange"/>', '<material name="orange"><color rgba="0 0 1 1"/></material>')
    assert again["base"].mesh.materials[0].base_color == changed()["base"].mesh.materials[0].base_color
    paints = ("a", "1 0 0"), ("a", "0 1 0"), ("", "0 0 1"), ("", "1 1 0")
    visuals = (f'{BALL}<material name="{name}"><color rgba="{rgb} 1"/></material>' for name, rgb in paints)
    colors = [each.mesh.materials[0].base_color[:3] for each in robot_of(tmp_path / "r.urdf", *visuals)]
    assert_allclose(colors, [(1, 0, 0), (1, 0, 0), (0, 0, 1), (1, 1, 0)])


@pytest.mark.parametrize(
    ("name", "grey", "red"),
    [
        ("None", 0.8, 1),
        ("Material.001", 0.64, 1),
        ("(null)", None, 1),
        ("(null)", 0.8, 1),
        ("None", 0.5, 1),
        ("Material", 0.1, 0.1),
        ("steel", 0.8, 0.8),
    ],
)
def test_an_objs_filler_material_takes_the_visuals(tmp_path, name, grey, red):
    written(tmp_path / "a.mtl", f"newmtl {name}\nKd {grey}\n" if grey else "# none\n")
    written(tmp_path / "a.obj", f"mtllib a.mtl\nusemtl {name}\nv 0 0 0\nv 1 0 0\nv 0 1 0\nf 1 2 3\n")
    (part,) = robot_of(tmp_path / "r.urdf", mesh_named("a.obj") + '<material><color rgba="1 0 0 1"/></material>')
    assert part.mesh.materials[0].base_color[0] == pytest.approx(red)


def package(folder, size, name=None):
    (folder / "meshes").mkdir(parents=True)
    written(folder / "meshes/base.stl", text_stl([[(0, 0, 0), (size, 0, 0), (0, 1, 0)]]))
    if name:
        written(folder / "package.xml", f"<package><name>{name}</name></package>")
    return folder


def sizes(arm, *packages):
    parts = robot_of(arm / "urdf/r.urdf", *(mesh_named(f"package://{each}/meshes/base.stl") for each in packages))
    return [each.mesh.vertices[1, 0] for each in parts]


@pytest.mark.parametrize(
    ("arm", "hand", "is_declared"),
    [
        ("install/arm/share/arm", "install/hand/share/hand", False),
        ("install/share/arm", "install/share/hand", False),
        ("src/robots/first", "src/tools/grippers/second", True),
        ("first", "second", True),
        ("here/arm", "underlay/share/hand", False),
    ],
)
def test_each_package_gives_its_own_file(tmp_path, monkeypatch, arm, hand, is_declared):
    monkeypatch.setenv("AMENT_PREFIX_PATH", str(tmp_path / "underlay"))
    package(tmp_path / hand, 2, is_declared and "hand")
    assert sizes(package(tmp_path / arm, 5, is_declared and "arm"), "arm", "hand") == [5, 2]


def test_a_namesake_never_stands_in_for_a_missing_file_in_silence(tmp_path):
    arm = package(tmp_path / "arm", 5)
    with pytest.warns(PinrayWarning, match="left out: the mesh 'package://hand/"):
        assert sizes(arm, "hand", "arm") == [5]
    with pytest.warns(PinrayWarning, match="not found in the package 'hand' are taken from .*meshes"):
        assert sizes(arm, "hand") == [5]
    with pytest.warns(PinrayWarning, match="not found in another folder are taken from"):
        robot_of(arm / "r.urdf", mesh_named("../hand/meshes/base.stl"))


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
