"""Objects' masks, flow and COCO annotations, against Embree, closed forms and pycocotools."""

import json

import numpy as np
import pytest
from numpy.testing import assert_allclose, assert_array_equal
from pycocotools import mask as rle

import pinray
from pinray.analysis.coco import _run_lengths
from pinray.analysis.screen_bounds import box_around
from support import shapes
from support.lenses import example_cameras
from support.oracle import cast
from support.robots import write_robot

pytestmark = pytest.mark.filterwarnings("ignore:__array__ implementation:DeprecationWarning")  # This is pycocotools'.

CAMERAS = {name: each.look_at((0.3, 1, 5), (0, 0, 0)) for name, each in example_cameras((96, 72)).items()}
PLACES = [shapes.transform((x, y, z), (9 * x, 40 * z, 5), 0.6) for x, y, z in [(0, 0, 1), (0.7, 0.3, 0), (-1, 0, -1)]]


def yard():
    """Three trucks that overlap, a bolt within the first, a crate that is hidden, and a floor."""
    scene = pinray.Scene()
    for place in PLACES:
        scene.add_object(shapes.truck(), place)
    scene.add(shapes.box((0.1, 0.1, 0.1)), PLACES[0], name="bolt")
    scene.set_visible(scene.add(shapes.box(), name="crate"), False)
    scene.add(shapes.floor())
    scene.set_visible(4, False)
    return scene


@pytest.mark.parametrize("name", ["perspective", "barrel", "fisheye 220", "orthographic"])
def test_a_mask_is_of_the_whole_object(renderer, name):
    scene, camera = yard(), CAMERAS[name]
    seen, masks = cast(scene, camera).instance_id, list(pinray.object_masks(scene, camera, renderer=renderer))
    assert [mask.object_id for mask in masks] == [0, 1, 2, 3, 5]
    ids = renderer.render(scene, camera, "object_id").object_id
    for mask in masks:
        own, alone = scene.objects[mask.object_id].instance_ids, scene.copy()
        for instance_id in set(range(len(scene.instances))) - set(own):
            alone.set_visible(instance_id, False)
        # A ray that grazes an edge may fall either way.
        assert (mask.visible != np.isin(seen, own)).sum() <= 1
        assert (mask.full != (cast(alone, camera).instance_id >= 0)).sum() <= 1
        assert_array_equal(mask.visible, ids == mask.object_id)
    assert masks[0].visible_share > 0.9 > masks[1].visible_share > 0 == masks[3].visible_share


def test_flow_follows_an_object_that_is_moved_and_posed(renderer, tmp_path):
    scene = pinray.load(write_robot(tmp_path), joints={"knee": 1.5})
    camera = pinray.Camera.perspective((96, 72)).look_along((0, 0, 0), (-1, 0.5, -0.4), up=(0, 0, 1)).fit(scene)
    later = scene.copy()
    later.set_object_transform(0, shapes.transform((0.2, 0, 0.1), (0, 0, 5)))
    later.set_pose(0, {"hip": 0.3})
    frame = renderer.render(scene, camera, ("instance_id", "position"))
    flow = pinray.optical_flow(scene, camera, camera, scene1=later, renderer=renderer).flow
    for instance_id, link in (0, "base"), (1, "thigh"), (4, "foot"):
        here, motion = (
            frame.instance_id == instance_id,
            later.link_pose(0, link) @ np.linalg.inv(scene.link_pose(0, link)),
        )
        wanted = camera.project(frame.position[here] @ motion[:3, :3].T + motion[:3, 3]) - camera.pixel_centers()[here]
        assert here.any()
        assert_allclose(flow[here], wanted, atol=1e-3)


@pytest.mark.parametrize("name", ["perspective", "barrel"])
def test_pycocotools_reads_the_same_masks_boxes_and_areas(renderer, name):
    scene, camera = yard(), CAMERAS[name]
    annotations = json.loads(json.dumps(pinray.coco_annotations(scene, camera, renderer=renderer)))
    masks = {mask.object_id: mask for mask in pinray.object_masks(scene, camera, renderer=renderer)}
    assert [(each["id"], each["object_id"], each["category"], each["category_id"]) for each in annotations] == [
        *((n + 1, n, "truck", 3) for n in range(3)),
        (4, 5, "unnamed", 4),
    ]
    for each in annotations:
        mask, runs = masks[each["object_id"]], each["segmentation"]
        assert_array_equal(rle.decode(runs), mask.visible)
        assert (each["bbox"], each["area"]) == (rle.toBbox(runs).tolist(), rle.area(runs))
        assert (each["visible_share"], each["iscrowd"], each["image_id"]) == (mask.visible_share, 0, 1)


def test_run_lengths_are_spelled_as_pycocotools_spells_them():
    random = np.random.default_rng(0)
    masks = [random.random(random.integers(1, 40, 2)) < random.choice([0.02, 0.5, 0.98, 1]) for _ in range(300)]
    sparse = np.zeros((3000, 2000), bool)
    sparse[[0, 5, 2999, 7, 2999], [0, 0, 3, 1500, 1999]] = True
    for mask in filter(np.any, [*masks, sparse, ~sparse]):
        assert _run_lengths(mask, box_around(mask)).encode() == rle.encode(np.asfortranarray(mask, np.uint8))["counts"]


@pytest.mark.parametrize(("categories", "number"), [(["lorry", "truck"], 2), ({"truck": 0, "bolt": 9}, 0)])
def test_given_categories_keep_their_ids_and_the_other_objects_only_hide(renderer, categories, number):
    scene, camera = yard(), CAMERAS["perspective"]
    scene.add(shapes.box(), shapes.transform((0.8, 0.3, 2)), name="wall")
    every = pinray.coco_annotations(scene, camera, renderer=renderer)
    chosen = pinray.coco_annotations(scene, camera, categories, image_id=7, first_id=10, renderer=renderer)
    assert chosen == [each | {"id": n, "image_id": 7, "category_id": number} for n, each in enumerate(every[:3], 10)]


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"categories": "truck"}, "a list of names"),
        ({"categories": {"a", "b"}}, "a list of names"),
        ({"categories": ["a", "a"]}, "has 'a' twice"),
        ({"categories": {1: "truck"}}, "objects' names, not 1"),
        ({"categories": {"truck": 1.5}}, r"categories\['truck'\] must be a whole number"),
        ({"image_id": "a"}, "image_id must be a whole number"),
        ({"camera": CAMERAS["perspective"].sampled([(1, 1)])}, "must be an image"),
    ],
)
def test_bad_arguments_are_named(options, message):
    with pytest.raises(pinray.InputError, match=message):
        pinray.coco_annotations(yard(), **{"camera": CAMERAS["perspective"]} | options)
