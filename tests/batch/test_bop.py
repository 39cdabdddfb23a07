import json
from pathlib import Path

import numpy as np
import pytest
from PIL import Image

from support.command import contents, refusal, run, write_obj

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


def test_a_moved_object_is_a_change(objects):
    run(LINE)
    objects["7"][0]["cam_t_m2c"][0] += 1
    Path("scene/scene_gt.json").write_text(json.dumps(objects))
    assert "--overwrite" in refusal(LINE)


def test_a_missing_model_is_named(objects):
    Path("models/obj_000012.obj").unlink()
    assert "obj_000012.ply" in refusal(LINE)
    assert "takes the place of MESH" in refusal(f"{LINE} box.obj")
