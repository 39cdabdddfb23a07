import warnings
from collections import Counter

import numpy as np
import pytest

import pinray
from pinray.analysis import lifting
from support.oracle import cast
from support.shapes import onlooker, sphere_over_floor, square, transform

CHANNELS = ("triangle_id", "instance_id", "barycentric")


@pytest.fixture(scope="module")
def scene():
    return sphere_over_floor(1)


@pytest.fixture(scope="module")
def frame(scene, renderer):
    return renderer.render(scene, onlooker((64, 48)), CHANNELS)


def labelled(ids, labels):
    ids = np.array(ids, np.int32)
    return pinray.Frame(None, {"triangle_id": ids}, ids >= 0), np.array(labels)


def test_visible_faces_are_counted_for_each_instance(scene, frame):
    seen = pinray.visible_faces(scene, frame)
    counts = Counter(zip(frame.instance_id[frame.mask], frame.triangle_id[frame.mask], strict=True))
    assert list(zip(*seen, strict=True)) == [(*face, count) for face, count in sorted(counts.items())]
    assert set(seen.instance_id) == {0, 1}


def test_interpolated_vertices_are_the_ray_casters_positions(scene, frame):
    truth = cast(scene, frame.camera)
    vertices = {index: instance.mesh.vertices for index, instance in enumerate(scene.instances)}
    image = pinray.interpolate_attribute(scene, frame, per_vertex=vertices, fill=np.nan)
    same = truth.agrees_with(frame)
    assert truth.passes_an_edge(~same).all()
    assert np.allclose(image[same], truth.position[same], atol=1e-4, equal_nan=True)


def test_face_values_are_copied_and_other_instances_filled(scene, frame):
    image = pinray.interpolate_attribute(scene, frame, per_face={1: np.array([7, 9], np.int8)}, fill=-1)
    assert image.dtype == np.int8
    assert np.array_equal(image, np.where(frame.instance_id == 1, 7 + 2 * frame.triangle_id, -1))


def test_labels_go_to_the_majority_over_all_views():
    mesh = pinray.Mesh(np.eye(3), [(0, 1, 2)] * 5)
    views = [
        labelled([0, 0, 0, 1, 1, 3, -1], [5, 5, 9, 8, 2, -1, 4]),
        labelled([-1], [1]),
        labelled([0, 0, 4], [9, 9, 2**40]),
    ]
    (labels,) = pinray.lift_labels(mesh, iter(views))
    assert labels.tolist() == [9, 2, -1, -1, 2**40]
    assert pinray.lift_labels(mesh, [])[0].tolist() == [-1] * 5


def test_lifting_undoes_painting_where_faces_are_seen(scene, frame):
    truth = {index: np.arange(len(each.mesh.faces)) % 7 + index for index, each in enumerate(scene.instances)}
    lifted = pinray.lift_labels(scene, [(frame, pinray.interpolate_attribute(scene, frame, per_face=truth))])
    for index, labels in enumerate(lifted):
        seen = np.isin(np.arange(len(labels)), frame.triangle_id[frame.instance_id == index])
        assert np.array_equal(labels, np.where(seen, truth[index], -1))


def test_an_empty_frame():
    empty, labels = labelled([-1, -1], [1, 1])
    assert [len(column) for column in pinray.visible_faces(square(), empty)] == [0, 0, 0]
    assert pinray.interpolate_attribute(square(), empty, per_face=[1, 2], fill=5).tolist() == [5, 5]
    assert pinray.lift_labels(square(), [(empty, labels)])[0].tolist() == [-1, -1]


def test_what_cannot_be_meant_is_refused(scene, frame):
    pair = pinray.Scene([square()])
    pair.add(square(), transform((1, 0, 0)))
    bare, _ = labelled([0], [0])
    for words, call in {
        "instance_id": lambda: pinray.visible_faces(pair, bare),
        "another scene": lambda: pinray.visible_faces(pair, frame),
        "barycentric": lambda: pinray.interpolate_attribute(square(), bare, per_vertex=np.zeros(4)),
        "exactly one": lambda: pinray.interpolate_attribute(scene, frame),
        "dict": lambda: pinray.interpolate_attribute(scene, frame, per_face=np.zeros(2)),
        "has 2 faces": lambda: pinray.interpolate_attribute(scene, frame, per_face={1: np.zeros(3)}),
        "fill": lambda: pinray.interpolate_attribute(scene, frame, per_face={1: np.uint8([1, 2])}, fill=-1),
        "pairs of a Frame": lambda: pinray.lift_labels(scene, (frame, frame.triangle_id)),
        "integers": lambda: pinray.lift_labels(scene, [(frame, np.zeros(frame.mask.shape))]),
    }.items():
        with pytest.raises(pinray.InputError, match=words):
            call()


def test_nearest_keeps_labels_whole_and_blending_them_warns(renderer):
    mesh = pinray.Mesh([(-1, -1, -2), (1, -1, -2), (0, 1, -2)], [(0, 1, 2)])
    camera, labels = pinray.Camera.perspective((64, 48)), np.uint16([3, 40, 3])
    frame, truth = renderer.render(mesh, camera, CHANNELS), cast(pinray.Scene(mesh), camera)
    with warnings.catch_warnings(action="error"):
        image = pinray.interpolate_attribute(mesh, frame, per_vertex=labels, nearest=True)
        pinray.interpolate_attribute(mesh, frame, per_vertex=labels.astype(float))
    assert (image.dtype, np.unique(image).tolist()) == (np.uint16, [0, 3, 40])
    assert np.array_equal(image, np.where(truth.mask, labels[truth.barycentric.argmax(axis=-1)], 0))
    with pytest.warns(pinray.PinrayWarning, match="nearest=True"):
        assert pinray.interpolate_attribute(mesh, frame, per_vertex=labels).dtype == np.float32


@pytest.mark.parametrize("spacing", [1, 2**20, 2**52, 2**60], ids=["table", "packed", "ordered", "beyond 63 bits"])
def test_lifting_equals_a_plain_count(spacing, monkeypatch):
    monkeypatch.setattr(lifting, "_BAND", 700)
    monkeypatch.setattr(lifting, "_FEWEST_TO_MERGE", 500)
    random, votes = np.random.default_rng(3), [Counter() for _ in range(200)]
    views = [
        labelled(random.integers(-1, 190, 600).repeat(5), random.integers(-1, 6, 1000).repeat(3) * spacing)
        for _ in range(4)
    ]
    for frame, labels in views:
        for face, label in zip(frame.triangle_id.tolist(), labels.tolist(), strict=True):
            if min(face, label) >= 0:
                votes[face][label] += 1
    wanted = [min(each, key=lambda label: (-each[label], label), default=-1) for each in votes]
    assert pinray.lift_labels(pinray.Mesh(np.eye(3), [(0, 1, 2)] * 200), views)[0].tolist() == wanted
