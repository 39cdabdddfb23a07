import json
from pathlib import Path

import numpy as np
import pytest
from PIL import Image
from pycocotools.coco import COCO

from support.command import cameras, contents, refusal, run, write_obj

LINE = "render --bop models --cameras scene --size 40x30 --channels depth"
LENS = {"cam_K": [100, 0, 19.5, 0, 100, 14.5, 0, 0, 1], "depth_scale": 0.1}
QUARTER_TURN = [0, -1, 0, 1, 0, 0, 0, 0, 1]


def placed(obj_id, translation, rotation=(1, 0, 0, 0, 1, 0, 0, 0, 1)):
    return {"obj_id": obj_id, "cam_R_m2c": rotation, "cam_t_m2c": translation}


@pytest.fixture
def objects():
    """Two rectangles that start at their model's origin. View 3 has a world pose, which must change nothing."""
    for obj_id, (width, height) in {1: (100, 50), 12: (40, 40)}.items():
        corners = [(0, 0, 0), (width, 0, 0), (width, height, 0), (0, height, 0)]
        write_obj(f"models/obj_{obj_id:06d}.obj", corners, [(0, 1, 2, 3)])
    posed = LENS | {"cam_R_w2c": QUARTER_TURN, "cam_t_w2c": [5, 6, 700]}
    objects = {
        "3": [placed(1, [0, 0, 1000]), placed(12, [25, 0, 500]), placed(1, [9000, 0, 1000])],
        "7": [placed(1, [0, 0, 1000], QUARTER_TURN)],
        "8": [],
    }
    Path("scene").mkdir()
    Path("scene/scene_camera.json").write_text(json.dumps({"3": posed, "7": LENS, "8": LENS}))
    Path("scene/scene_gt.json").write_text(json.dumps(objects))
    return objects


def test_each_object_gets_the_mask_of_its_visible_part(objects):
    run(f"{LINE} --depth-png 10")
    wanted = {
        "000003_000000": np.s_[15:20, 20:25],  # Its right half is hidden.
        "000003_000001": np.s_[15:23, 25:33],
        "000003_000002": np.s_[:0],
        "000007_000000": np.s_[15:25, 15:20],
    }
    assert set(contents("renders/mask_visib")) == {f"{name}.png" for name in wanted}
    for name, window in wanted.items():
        mask = np.zeros((30, 40), np.uint8)
        mask[window] = 255
        assert np.array_equal(Image.open(f"renders/mask_visib/{name}.png"), mask)
    assert np.asarray(Image.open("renders/depth/000003.png"))[16, [10, 21, 26]].tolist() == [0, 10_000, 5000]
    assert not np.asarray(Image.open("renders/depth/000008.png")).any()


def test_a_view_is_found_by_its_number(objects):
    assert list(cameras(f"{LINE.removeprefix('render')} --view 7 --view 03")) == ["000003", "000007"]
    assert "matches none" in refusal(f"{LINE} --view 70")


def test_the_window_gets_each_views_own_objects(objects, monkeypatch):
    given = []
    monkeypatch.setattr("pinray.viewer.window.view", lambda viewer_scene, *_, **__: given.append(viewer_scene))
    run("view --bop models --cameras scene --size 40x30")
    (viewer_scene,) = given
    scenes = {name: make() for name, make in viewer_scene.own_scenes.items()}
    assert {name: len(scene.instances) for name, scene in scenes.items()} == {"000003": 3, "000007": 1, "000008": 0}
    assert np.allclose(scenes["000007"].bounds, [(-50, 0, 1000), (0, 100, 1000)])
    assert np.array_equal(viewer_scene.scene.bounds, scenes["000003"].bounds)


def test_a_moved_object_is_a_change(objects):
    run(LINE)
    objects["7"][0]["cam_t_m2c"][0] += 1
    Path("scene/scene_gt.json").write_text(json.dumps(objects))
    assert "--overwrite" in refusal(LINE)


def test_a_missing_model_is_named(objects):
    Path("models/obj_000012.obj").unlink()
    assert "obj_000012.ply" in refusal(LINE)
    assert "takes the place of MESH" in refusal(f"{LINE} box.obj")


def info(whole, visible, counts):
    all_count, valid, seen = counts
    fields = {"px_count_all": all_count, "px_count_valid": valid, "px_count_visib": seen}
    return {"bbox_obj": whole, "bbox_visib": visible, **fields, "visib_fract": seen / max(all_count, 1)}


def scene_gt_info(folder="renders"):
    return json.loads(Path(folder, "scene_gt_info.json").read_text())


def test_whole_masks_and_the_toolkits_counts_and_boxes(objects):
    objects["7"] += [placed(1, [-240, -170, 1000]), placed(12, [250, 0, 1000]), placed(12, [0, 0, -500])]
    Path("scene/scene_gt.json").write_text(json.dumps(objects))
    run(f"{LINE},mask --previews")
    none = [-1] * 4
    assert scene_gt_info() == {
        "3": [
            info([20, 15, 9, 4], [20, 15, 4, 4], (50, 50, 25)),
            info([25, 15, 7, 7], [25, 15, 7, 7], (64, 64, 64)),
            info(none, none, (0, 0, 0)),
        ],
        "7": [
            info([15, 15, 4, 9], [15, 15, 4, 9], (50, 50, 50)),
            info([-4, -2, 9, 4], [0, 0, 5, 2], (50, 18, 18)),  # It sticks out of the top left corner.
            info(none, none, (16, 0, 0)),
            info(none, none, (0, 0, 0)),
        ],
        "8": [],
    }
    for name, window in {"000003_000000": np.s_[15:20, 20:30], "000007_000001": np.s_[:3, :6]}.items():
        mask = np.zeros((30, 40), np.uint8)
        mask[window] = 255
        assert np.array_equal(Image.open(f"renders/mask/{name}.png"), mask)
    assert np.load("renders/mask/000003.npy").sum() == 89


def test_the_summary_follows_the_views_that_the_folder_holds(objects):
    run(f"{LINE} --view 000007")
    assert list(scene_gt_info()) == ["7"]
    run(f"{LINE} --jobs 2")
    whole = scene_gt_info()
    assert list(whole) == ["3", "7", "8"]
    Path("renders/scene_gt_info.json").write_text("{")
    assert "no view to render" in run(LINE).stdout
    assert scene_gt_info() == whole


def test_with_a_delta_the_scenes_depth_images_say_what_is_visible(objects):
    assert "depth/000003.png" in refusal(f"{LINE} --view 000003 --bop-delta 15")
    millimetres = np.zeros((30, 40))
    millimetres[:, 20:22], millimetres[:, 22:24], millimetres[:, 26:] = 986, 984, 500
    Path("scene/depth").mkdir()
    Image.fromarray((millimetres * 10).astype(np.uint16)).save("scene/depth/000003.png")
    run(f"{LINE} --view 000003 --bop-delta 15")
    assert scene_gt_info()["3"][0] == info([20, 15, 9, 4], [20, 15, 5, 4], (50, 40, 20))
    assert np.flatnonzero(np.asarray(Image.open("renders/mask_visib/000003_000000.png"))[16]).tolist() == [
        20,
        21,
        24,
        25,
    ]
    assert "--bop-delta" in refusal(f"{LINE} --view 000003")
    assert "is 40×30, but its view is 80×60" in refusal(f"{LINE} --view 000003 --bop-delta 15 --scale 2")


@pytest.mark.parametrize(("flag", "offset"), [("", 0), ("--bop-half-pixel", 0.5)])
def test_a_rounded_rotation_is_taken_as_given_and_pixel_centres_lie_where_asked(objects, flag, offset):
    rotation, translation = np.array([[0.81, -0.6, 0.01], [0.59, 0.82, 0], [0.3, 0.02, 0.97]]), [-21, -58, 500]
    objects["7"] = [placed(1, translation, rotation.ravel().tolist())]
    Path("scene/scene_gt.json").write_text(json.dumps(objects))
    run(f"{LINE} --view 000007 {flag}")

    # The ray of pixel (u, v) meets R·(x, y, 0) + t at a depth of z.
    v, u = np.mgrid[:30, :40] + offset
    rays = np.dstack([(u - 19.5) / 100, (v - 14.5) / 100, np.ones(u.shape)])
    systems = np.stack(np.broadcast_arrays(-rotation[:, 0], -rotation[:, 1], rays), axis=-1)
    x, y, z = np.moveaxis(np.linalg.solve(systems, translation), -1, 0)
    wanted = np.where((x > 0) & (x < 100) & (y > 0) & (y < 50), z, 0)
    assert np.count_nonzero(wanted) > 100
    assert np.allclose(np.load("renders/depth/000007.npy"), wanted, rtol=1e-6)


@pytest.mark.parametrize(("diagonal", "words"), [((1, 1, -1), "mirrors"), ((1, 1, 0), "scales by 0 to 1")])
def test_a_matrix_that_is_no_rotation_at_all_is_refused(objects, diagonal, words):
    objects["7"] = [placed(1, [0, 0, 500], np.diag(diagonal).ravel().tolist())]
    Path("scene/scene_gt.json").write_text(json.dumps(objects))
    assert words in refusal(LINE)
    assert "needs --bop" in refusal("render box.obj --bop-half-pixel")


@pytest.mark.filterwarnings("ignore:__array__ implementation:DeprecationWarning")
def test_coco_has_bops_numbers_and_its_visible_masks(objects):
    run(f"{LINE} --view 000007 --coco")
    run(f"{LINE} --coco")
    coco = COCO("renders/coco.json")
    assert (list(coco.imgs), list(coco.cats)) == ([3, 7, 8], [1, 12])
    facts = [
        (each["image_id"], each["category_id"], each["bbox"], each["visible_share"]) for each in coco.anns.values()
    ]
    assert facts == [(3, 1, [20, 15, 5, 5], 0.5), (3, 12, [25, 15, 8, 8], 1), (7, 1, [15, 15, 5, 10], 1)]
    for each in coco.anns.values():
        mask = Image.open(f"renders/mask_visib/{each['image_id']:06d}_{each['object_id']:06d}.png")
        assert np.array_equal(coco.annToMask(each) * 255, mask)
    Path("renders/gt_info/000007.json").unlink()
    assert "scene_gt_info.json: would lose" in refusal(f"{LINE},mask --view 000003")
    assert "--normalize cannot be used with a BOP scene" in refusal(f"{LINE} --normalize")
