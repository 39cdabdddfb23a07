import copy
import pickle

import numpy as np
import pytest
from scipy.spatial.transform import Rotation, Slerp

import pinray
from pinray import DirectionalLight, Environment, Mesh, PointLight, Scene, SpotLight
from pinray.scene.instance import transform_between

MESH = Mesh([[0, 0, 0], [1, 0, 0], [0, 2, 3]], [[0, 1, 2]], name="sliver")


class TensorWithGradient:
    def __array__(self, *arguments, **options):
        raise RuntimeError("a tensor with a gradient: detach it first")


def placed(linear=None, translation=(0, 0, 0)):
    matrix = np.eye(4)
    matrix[:3] = np.column_stack([np.eye(3) if linear is None else linear, translation])
    return matrix


def test_ids_stay_while_instances_move_and_hide():
    scene = Scene(MESH)
    before = scene.instances
    assert scene.instances is before
    assert scene.add(MESH, placed(translation=(5, 0, 0)), name="second") == 1
    scene.set_visible(0, False)
    scene.set_transform(1, placed(translation=(10, 0, 0)))
    assert [(each.name, each.visible) for each in scene.instances] == [("sliver", False), ("second", True)]
    assert scene.bounds.tolist() == [[10, 0, 0], [11, 2, 3]]
    assert before[0].visible
    assert Scene().bounds.tolist() == [[0, 0, 0]] * 2


def test_bounds_touch_the_visible_triangles_however_they_are_turned():
    random, scene, points = np.random.default_rng(0), Scene(), []
    meshes = [MESH, Mesh([*random.normal(size=(30, 3)), (99, 99, 99)], np.arange(30).reshape(-1, 3))]
    for number in range(40):
        linear = np.diag([2, -1, 1]) if number % 5 == 3 else random.normal(size=(3, 3))
        matrix, mesh = placed(linear, random.normal((5e5, 5e6, 0))), meshes[number % 2]
        scene.set_visible(scene.add(mesh, matrix), number != 7)
        points += [] if number == 7 else list(mesh.vertices[:30] @ linear.T + matrix[:3, 3])
        assert scene.bounds == pytest.approx(
            np.array([np.min(points, axis=0), np.max(points, axis=0)]), abs=1e-8, rel=0
        )


def test_a_copy_is_reshaped_by_itself():
    scene = Scene()
    scene.add(MESH, placed(translation=(1, 0, 0)), name="kept")
    later = scene.copy()
    later.set_mesh(0, MESH.with_vertices(2 * MESH.vertices))
    assert (scene.bounds[1].tolist(), later.bounds[1].tolist()) == ([2, 2, 3], [3, 4, 6])
    assert later.instances[0].name == "kept"
    with pytest.raises(pinray.InputError, match="with_vertices"):
        later.set_mesh(0, MESH.vertices)


def test_joined_scenes_are_independent_of_their_parts():
    part = Scene(MESH, lights=[PointLight((0, 0, 0))])
    whole = Scene([part, MESH, part])
    whole.set_visible(0, False)
    assert (len(whole.instances), len(whole.lights), part.instances[0].visible) == (3, 2, True)


def test_a_pickled_scene_still_shares_its_mesh():
    first, second = pickle.loads(pickle.dumps(Scene([MESH, MESH]))).instances
    assert first.mesh is second.mesh


@pytest.mark.parametrize("stretch", [(1, 1, 1), (2, 3, 0.5), (-1, 1, 1)])
def test_motion_turns_by_the_shortest_arc(stretch):
    rng = np.random.default_rng(2)
    for _ in range(20):
        turns = Rotation.from_quat(rng.normal(size=(2, 4)))
        start, end = (placed(turn * stretch, (x, 0, 0)) for turn, x in zip(turns.as_matrix(), (0, 10), strict=True))
        expected = placed(Slerp([0, 1], turns)(0.3).as_matrix() * stretch, (3, 0, 0))
        assert transform_between(start, end, 0.3) == pytest.approx(expected, abs=1e-9)


def test_a_moving_instance_stands_halfway_until_it_is_put_at_rest():
    scene = Scene(MESH)
    scene.set_motion(0, np.eye(4), placed(translation=(4, 0, 0)))
    assert scene.instances[0].world_from_mesh == pytest.approx(placed(translation=(2, 0, 0)))
    scene.set_transform(0, np.eye(4))
    assert scene.instances[0].motion is None


@pytest.mark.parametrize(("up", "expected"), [("Z", [0, 0, 1]), ("-y", [0, -1, 0]), ((3, 0, 4), [0.6, 0, 0.8])])
def test_up(up, expected):
    assert Scene(up=up).up.tolist() == expected


@pytest.mark.parametrize(
    ("act", "message"),
    [
        (lambda scene: scene.add(MESH, placed(translation=(1, 2, 3)).T), "transpose"),
        (lambda scene: scene.add(MESH, np.eye(3)), "world_from_mesh must have shape"),
        (lambda scene: scene.add("bunny.obj"), "pinray.load"),
        (lambda scene: scene.set_transform(1, np.eye(4)), "instance_id 1 is out of range"),
        (lambda scene: scene.set_visible(-1, False), "instance_id"),
        (lambda scene: setattr(scene, "up", "w"), "up must be one of"),
        (lambda scene: setattr(scene, "up", (0, 0, 0)), "zero vector"),
        (lambda scene: setattr(scene, "background", "white"), "background"),
        (lambda scene: setattr(scene, "environment", "sky"), "environment must be"),
        (lambda scene: setattr(scene, "lights", [MESH]), "lights must be"),
        (lambda scene: SpotLight((0, 0, 0), (0, 0, 1), inner_angle=50), "must not exceed"),
        (lambda scene: PointLight((0, 0, 0), range=0), "range must be positive"),
        (lambda scene: Environment("night"), "name must be one of"),
        (lambda scene: Environment(np.ones((4, 8, 3))), r"name must be one of .* not an array of shape \(4, 8, 3\)"),
        (lambda scene: scene.set_visible(0, np.ones(3, bool)), "visible must be True or False"),
        (lambda scene: scene.set_transform(0, TensorWithGradient()), "world_from_mesh must be an array.*detach"),
    ],
)
def test_bad_input_is_named_and_changes_nothing(act, message):
    scene = Scene(MESH)
    before = scene.instances
    with pytest.raises(pinray.InputError, match=message):
        act(scene)
    assert scene.instances is before


def test_lights_are_normalised_and_limited():
    sun = DirectionalLight((0, -2, 0), color=(255, 0, 0))
    assert (sun.direction.tolist(), sun.color) == ([0, -1, 0], (1, 0, 0))
    with pytest.raises(pinray.LimitError, match="17 lights"):
        Scene(lights=[sun] * 17)


def test_a_copy_changes_on_its_own():
    scene = Scene([MESH])
    twin = copy.copy(scene)
    twin.set_visible(0, False)
    twin.add(MESH)
    assert [each.visible for each in scene.instances] == [True]
    assert [each.visible for each in twin.instances] == [False, True]


def test_a_scene_of_scenes_has_the_first_ones_up_unless_told():
    parts = [MESH, Scene(MESH, up="z"), Scene(MESH, up="x")]
    assert Scene(iter(parts)).up.tolist() == Scene(parts[1]).up.tolist() == [0, 0, 1]
    assert Scene(parts, up="y").up.tolist() == Scene(MESH).up.tolist() == [0, 1, 0]


def test_reading_a_large_scenes_instances_between_changes_seldom_copies_them():
    scene, expected, snapshots = Scene([MESH] * 5000), [0.0] * 5000, []
    for step in range(600):
        index = step * 37 % 500 if step % 5 else scene.add(MESH)
        expected[index : index + 1] = [step + 1.0]
        scene.set_transform(index, placed(translation=(step + 1, 0, 0)))
        assert scene.instances[index].world_from_mesh[0, 3] == step + 1 and scene.instances is scene.instances
        snapshots.append((scene.instances, expected.copy()))
    assert sum(isinstance(each, tuple) for each, _ in snapshots) <= 3

    for snapshot, values in snapshots[::97]:
        whole = tuple(snapshot)
        assert [each.world_from_mesh[0, 3] for each in whole] == values and len(snapshot) == len(values)
        assert snapshot == whole == snapshot[:] and snapshot[-1] is whole[-1] and hash(snapshot) == hash(whole)
        assert whole[:1] + snapshot == snapshot[:1] + whole and snapshot + whole[:1] == whole + whole[:1]
        with pytest.raises(IndexError):
            snapshot[len(whole)]
    assert type(pickle.loads(pickle.dumps(scene)).instances) is tuple
