"""Morphs, skins, animation and visibility, against the specification's formulas."""

import json
import pickle
import random
import warnings

import numpy as np
import pytest
from numpy.testing import assert_allclose, assert_array_equal

import pinray
from pinray import FormatError, InputError, PinrayWarning, load
from support.damage import with_odd_field
from support.gltf import SQUARE, Gltf, animate, puppet
from support.gltf_oracle import Oracle
from support.mesh_files import world_corners

pytestmark = pytest.mark.filterwarnings("error")

UP = np.tile(np.float32([0, 0, 1]), (4, 1))
FRONT = pinray.Camera.perspective((9, 9), 10).look_at((0.5, 0.5, 5), (0.5, 0.5, 0))
HIDDEN = {"KHR_node_visibility": {"visible": False}}


@pytest.fixture
def gltf():
    return Gltf()


def heights(scene):
    return [float(world_corners(instance)[..., 2].mean()) for instance in scene.instances]


def raised(gltf, **fields):
    """A square that its one target lifts by 1."""
    return gltf.primitive(targets=[{"POSITION": gltf.accessor(UP)}], **fields)


def on_joint(gltf, joint):
    weights = np.tile(np.float32([0, 1, 0, 0]), (4, 1))
    return gltf.primitive(attributes={"JOINTS_0": np.full((4, 4), joint, "u1"), "WEIGHTS_0": weights})


@pytest.mark.parametrize("interpolation", ["STEP", "LINEAR", "CUBICSPLINE"])
@pytest.mark.parametrize("seed", range(3))
def test_poses_follow_the_formulas(tmp_path, interpolation, seed):
    path = puppet(interpolation, seed).save(tmp_path)
    oracle = Oracle(path.read_bytes())
    for animation, time in [(None, None), *((0, time) for time in (-1, 0.25, 0.3, 0.5, 0.9, 1.9999, 2, 7))]:
        body, hat = load(path, animation=animation, time=time).instances
        (corners, normals), (hat_corners, _) = oracle.posed(animation, time)
        assert_allclose(world_corners(body), corners, rtol=0, atol=1e-12)
        assert_allclose(world_corners(hat), hat_corners, rtol=0, atol=1e-12)
        assert_allclose(body.mesh.normals[body.mesh.faces], normals, atol=1e-6)


@pytest.mark.parametrize(("model", "animations"), [("Fox", 3), ("InterpolationTest", 9), ("MorphPrimitivesTest", 0)])
def test_khronos_samples_follow_them_too(corpus, model, animations):
    (path,) = corpus.glob(f"meshes/gltf_{model}/*/*.glb")
    oracle = Oracle(path.read_bytes())
    for animation, time in [(n, time) for n in range(animations) for time in (0.13, 0.61)] or [(None, None)]:
        ours = [world_corners(each) for each in load(path, animation=animation, time=time).instances]
        for corners, _ in oracle.posed(animation, time):
            assert any(each.shape == corners.shape and np.abs(each - corners).max() < 1e-10 for each in ours)


def test_each_node_may_have_its_own_weights(gltf, tmp_path, renderer):
    gltf.place(raised(gltf), gltf.primitive())
    gltf.json["meshes"][0]["weights"] = [0.5]
    gltf.add("nodes", mesh=0)
    gltf.add("nodes", mesh=0, weights=[-4])
    scene = load(gltf.save(tmp_path))
    assert heights(scene) == [0.25, 0.25, -2]
    assert scene.instances[0].mesh is scene.instances[1].mesh
    assert renderer.render(scene, FRONT, "depth").depth[4, 4] == pytest.approx(4.5)


def test_primitives_that_share_vertices_keep_their_own_targets(gltf, tmp_path):
    square = gltf.accessor(SQUARE)
    gltf.place(raised(gltf, positions=square), gltf.primitive(square), weights=[2])
    assert world_corners(load(gltf.save(tmp_path)).instances[0])[:, 0, 2].tolist() == [2, 2, 0, 0]


def test_points_are_morphed_and_skinned(gltf, tmp_path):
    points = on_joint(gltf, 0) | {"mode": 0, "targets": [{"POSITION": gltf.accessor(UP)}]}
    gltf.place(points, weights=[2], skin=gltf.add("skins", joints=[1]))
    animate(gltf, "a", [0, 1], (gltf.add("nodes"), "translation", [[0, 0, 0], [4, 0, 0]]))
    (cloud,) = load(gltf.save(tmp_path), time=0.5, point_radius=0.5).instances
    assert (cloud.mesh.radius, cloud.mesh.points.tolist()) == (0.5, (SQUARE[[0, 1, 2, 0, 2, 3]] + (2, 0, 2)).tolist())


@pytest.mark.parametrize("mirror", [1, -1])
def test_a_skin_ignores_its_node_and_keeps_its_front_in_a_mirror(gltf, tmp_path, renderer, mirror):
    gltf.place(on_joint(gltf, 1), skin=gltf.add("skins", joints=[1, 2]), translation=[0, 0, -7])
    gltf.add("nodes", children=[2])
    gltf.add("nodes", translation=[int(mirror < 0), 0, 1], scale=[mirror, 1, 1])
    assert renderer.render(load(gltf.save(tmp_path)), FRONT, "depth").depth[4, 4] == pytest.approx(4)


def test_tangents_turn_with_the_skin(gltf, tmp_path):
    primitive = on_joint(gltf, 1)
    primitive["attributes"] |= {"NORMAL": gltf.accessor(UP), "TANGENT": gltf.accessor(np.float32([[1, 0, 0, -1]] * 4))}
    gltf.place(primitive, skin=gltf.add("skins", joints=[0, 1]))
    gltf.add("nodes", rotation=[0, 0.5**0.5, 0, 0.5**0.5], scale=[3, 3, 3])
    mesh = load(gltf.save(tmp_path)).instances[0].mesh
    assert_allclose([*mesh.normals[0], *mesh.tangents[0]], [1, 0, 0, 0, 0, -1, -1], atol=1e-7)


def test_a_key_is_reached_at_the_time_that_was_written(gltf, tmp_path):
    animate(gltf, "a", [0, 0.1], (gltf.place(), "translation", [[0, 0, 1], [0, 0, 2]]), interpolation="STEP")
    assert [heights(load(gltf.save(tmp_path), time=time)) for time in (0.0999, 0.1)] == [[1], [2]]


def test_quantized_and_equal_rotations_on_a_node_with_a_matrix(gltf, tmp_path):
    node = gltf.place(matrix=[2, 0, 0, 0, 0, 2, 0, 0, 0, 0, 2, 0, 5, 6, 7, 1])
    animate(gltf, "a", [0, 1], (node, "rotation", gltf.accessor(np.int16([[0, 0, 32767, 0]] * 2), normalized=True)))
    expected = [[-2, 0, 0, 5], [0, -2, 0, 6], [0, 0, 2, 7], [0, 0, 0, 1]]
    assert_allclose(load(gltf.save(tmp_path), time=0.5).instances[0].world_from_mesh, expected, atol=1e-15)


def test_a_hidden_node_hides_its_children_and_lights_but_keeps_their_ids(gltf, tmp_path, renderer):
    gltf.json["extensions"] = {"KHR_lights_punctual": {"lights": [{"type": "point"}]}}
    gltf.json["extensionsRequired"] = ["KHR_node_visibility", "KHR_animation_pointer"]
    gltf.place(children=[1], extensions=HIDDEN)
    gltf.place(extensions={"KHR_node_visibility": {"visible": True}, "KHR_lights_punctual": {"light": 0}})
    gltf.place(translation=[0, 0, -1], extensions={"KHR_node_visibility": {}})
    shows = ("/nodes/0/extensions/KHR_node_visibility", "visible", np.uint8([0, 1]))
    animate(gltf, "show", [0, 1], shows, interpolation="STEP")
    for time, visible, seen in (None, False, 2), (0.5, False, 2), (1, True, 0):
        scene = load(gltf.save(tmp_path), time=time)
        assert ([each.visible for each in scene.instances], len(scene.lights)) == ([visible, visible, True], visible)
        assert renderer.render(scene, FRONT, "instance_id").instance_id[4, 4] == seen


@pytest.mark.parametrize(
    ("owner", "path", "values"),
    [
        ("/nodes/0", "translation", [[0, 0, 0], [0, 0, 4]]),
        ("/nodes/0", "weights", [0, 4]),
        ("/nodes/0", "weights/0", [0, 4]),
        ("/meshes/0", "weights", [0, 4]),
    ],
)
def test_pointers(gltf, tmp_path, owner, path, values):
    gltf.place(raised(gltf))
    animate(gltf, "a", [0, 1], (owner, path, values))
    assert heights(load(gltf.save(tmp_path), time=0.25)) == [1]


@pytest.mark.parametrize(
    ("track", "message"),
    [
        (("/materials/0", "emissiveFactor", [0]), "materials and lights' settings, which changes only the colour$"),
        (("/materials/0", "alphaCutoff", [0]), "alphaCutoff', so depth and IDs may be wrong$"),
        ((0, "scale", [[1, 1, 1]]), "the file's cameras$"),
    ],
)
def test_what_is_not_played_is_named_only_when_it_is_asked_for(gltf, tmp_path, track, message):
    gltf.place(children=[1])
    gltf.add("nodes", camera=0)
    gltf.add("materials", alphaMode="MASK")
    animate(gltf, "a", [0], track)
    load(gltf.save(tmp_path))
    with pytest.warns(PinrayWarning, match=message):
        load(gltf.save(tmp_path), animation="a")


def test_choosing_an_animation(gltf, tmp_path):
    gltf.place()
    still = tmp_path / "still.glb"
    still.write_bytes(gltf.glb())
    for height, name in enumerate(["1", "Run", ""], start=1):
        animate(gltf, name, [0], (0, "translation", [[0, 0, height]]))
    path = gltf.save(tmp_path)
    assert [heights(load(path, animation=each)) for each in ("Run", 1, "1", np.int64(2), "2")] == [
        [2],
        [2],
        [1],
        [3],
        [3],
    ]
    assert heights(load([still, path], animation="Run")) == [0, 2]
    for source, options, message in [
        (path, {"animation": "run"}, "no animation 'run': the choices are 0 '1', 1 'Run', 2$"),
        (path, {"animation": 3}, "no animation 3"),
        (path, {"animation": -1}, "no animation -1"),
        (path, {"animation": 1.0}, "a name or an index"),
        (path, {"time": 1}, "several animations"),
        (path, {"animation": 0, "time": float("nan")}, "time"),
        (still, {"animation": 0}, "has an animation"),
        (path, {"joints": {"knee": 1}}, "needs a URDF"),
    ]:
        with pytest.raises(InputError, match=message):
            load(source, **options)


@pytest.mark.parametrize(
    ("change", "message"),
    [
        (lambda it: it["meshes"][0].update(weights=[1]), r"meshes\[0\]: weights must be 2 finite numbers"),
        (lambda it: it["skins"][0].update(joints=[2, 3]), "joint 4 is out of range for a skin of 2 joints"),
        (lambda it: it["skins"][0]["joints"].append(1), "6 joints, but only 5 inverse bind matrices"),
        (lambda it: it["animations"][0]["samplers"][0].update(interpolation="CUBICSPLINE"), "4 keys need 24 numbers"),
        (
            lambda it: (each := it["animations"][0]["samplers"][0]).update(input=each["output"]),
            "times of its keys must rise",
        ),
        (lambda it: it["meshes"][0]["primitives"][0]["attributes"].pop("WEIGHTS_2"), "WEIGHTS_2 is missing"),
    ],
)
def test_an_inconsistent_pose_is_refused(tmp_path, change, message):
    change((gltf := puppet()).json)
    with warnings.catch_warnings(action="error"), pytest.raises(FormatError, match=message):
        load(gltf.save(tmp_path), **({} if "weights must" in message else {"time": 1}))


def test_mutants_give_a_pose_or_one_line(tmp_path):
    rng, gltf, posed = random.Random(3), puppet("CUBICSPLINE"), 0
    text = json.dumps(gltf.json)
    for _ in range(300):
        gltf.json = with_odd_field(json.loads(text), rng)
        with warnings.catch_warnings(action="ignore", category=PinrayWarning):
            try:
                posed += len(load(gltf.save(tmp_path), time=0.7).instances) > 0
            except pinray.PinrayError as error:
                assert str(error).isprintable()
    assert 10 < posed < 290


def test_a_posed_scene_can_be_pickled(tmp_path):
    scene = load(puppet().save(tmp_path), time=1)
    assert_array_equal(world_corners(pickle.loads(pickle.dumps(scene)).instances[0]), world_corners(scene.instances[0]))
