"""--coco, the object_id channel and --normalize in output folders."""

import json
from pathlib import Path

import numpy as np
import pytest
from numpy.testing import assert_allclose, assert_array_equal
from PIL import Image
from pycocotools.coco import COCO

import pinray
from support import shapes
from support.command import BOX_CORNERS, PLAIN, contents, identities, refusal, run, write_obj
from support.gltf import Gltf, animate

pytestmark = pytest.mark.filterwarnings("ignore:__array__ implementation:DeprecationWarning")  # This is pycocotools'.

CAMERAS = {name: shapes.onlooker((32, 24), (x, 1, 5)) for name, x in [("a", -2), ("b/c.jpg", 0), ("d", 4)]}
LINE = "render box.obj Würfel.obj --cameras cameras.json -o out --channels object_id"


@pytest.fixture(autouse=True)
def another_box(beside_a_box):
    write_obj("Würfel.obj", BOX_CORNERS / 2 + (1, 0.5, 1.5))
    pinray.save_cameras(CAMERAS, "cameras.json")


def manifest(folder="out"):
    return json.loads(Path(folder, "manifest.json").read_text("utf-8"))


def assert_masks_are_the_ids(folder="out"):
    coco = COCO(f"{folder}/coco.json")
    for image in coco.dataset["images"]:
        ids = np.load(f"{folder}/object_id/{image['view'].removesuffix('.jpg')}.npy")
        annotations = coco.loadAnns(coco.getAnnIds(image["id"]))
        assert [each["object_id"] for each in annotations] == np.unique(ids[ids >= 0]).tolist() != []
        for each in annotations:
            assert_array_equal(coco.annToMask(each), ids == each["object_id"])
    return coco.dataset


def test_pycocotools_loads_the_file_and_decodes_the_same_masks():
    run(f"{LINE},color --coco")
    document = assert_masks_are_the_ids()
    assert document["categories"] == [{"id": 1, "name": "Würfel"}, {"id": 2, "name": "box"}]
    assert [each["file_name"] for each in document["images"]] == ["color/a.png", "color/b/c.png", "color/d.png"]
    assert [each["id"] for each in document["annotations"]] == [1, 2, 3, 4, 5, 6]
    scene = pinray.load(["box.obj", "Würfel.obj"])
    assert document["annotations"][4:] == pinray.coco_annotations(scene, CAMERAS["d"], image_id=3, first_id=5)
    assert manifest()["object_names"] == ["box", "Würfel"] and Path("out/coco.json").read_bytes().isascii()


def test_coco_is_added_resumed_and_mended_as_any_other_output_is():
    run(f"{LINE.replace('out', 'whole')},color --coco --jobs 2")
    whole = Path("whole/coco.json").read_bytes()
    run(LINE)
    renders = identities("out/object_id")
    run(f"{LINE} --coco --view d")
    assert [each["file_name"] for each in assert_masks_are_the_ids()["images"]] == ["d"]
    run(f"{LINE} --coco")
    run(f"{LINE},color")
    assert Path("out/coco.json").read_bytes() == whole and identities("out/object_id") == renders
    assert "up to date" in run(f"{LINE} --coco").stdout

    Path("out/coco/a.json").write_text("[{")
    Path("out/coco/d.json").unlink()
    Path("out/coco.json").unlink()
    assert "Wrote 2 views" in run(f"{LINE},color --coco").stdout
    Path("out/coco.json").write_text("{}")
    assert "coco.json was damaged, edited or replaced" in run(f"{LINE} --coco").stderr
    assert contents("out/coco") == contents("whole/coco") and Path("out/coco.json").read_bytes() == whole

    run(f"{LINE.replace('object_id', 'depth')} --overwrite")
    assert not (Path("out/coco.json").exists() or "grouping" in manifest())


def test_objects_count_only_for_the_files_that_show_them():
    def scene(name, is_one):
        model, whole = shapes.truck(), pinray.Scene()
        for instance in [] if is_one else model.instances:
            whole.add(instance.mesh, instance.world_from_mesh, name=name)
        if is_one:
            whole.add_object(model, name=name)
        return whole

    pinray.render_dataset(scene("truck", False), CAMERAS, "out", "depth")
    pinray.render_dataset(scene("truck", True), CAMERAS, "out", "object_id")
    with pytest.raises(pinray.FileError, match="the scene's objects changed"):
        pinray.render_dataset(scene("truck", False), CAMERAS, "out", "depth", coco=True)
    pinray.render_dataset(scene("lorry", True), CAMERAS, "out", "object_id", coco=True)
    with pytest.raises(pinray.FileError, match="the objects' names changed"):
        pinray.render_dataset(scene("truck", True), CAMERAS, "out", "depth", coco=True)
    pinray.render_dataset(scene("truck", False), CAMERAS, "out", "color")
    assert assert_masks_are_the_ids()["categories"] == [{"id": 1, "name": "lorry"}]


@pytest.fixture
def slider():
    gltf = Gltf()
    gltf.place()
    animate(gltf, "slide", [0, 1], (0, "translation", [[-2, 0, 1.2], [2, 0, 1.2]]))
    return gltf.save(Path())


def test_each_moment_of_an_animation_has_its_own_masks(slider):
    run("render model.glb box.obj --animation slide --frames 3 --size 32x24 --channels object_id --coco -o out")
    annotations = assert_masks_are_the_ids()["annotations"]
    shares = [each["visible_share"] for each in annotations if each["category"] == "box"]
    assert shares[1] < min(shares[0], shares[2])


def test_normalized_models_get_the_same_cameras_and_depths():
    write_obj("models/speck.obj", BOX_CORNERS * 1e-3)
    write_obj("models/tower.obj", BOX_CORNERS * 300 + (5e5, 0, 5e6))
    write_obj("models/plank.obj", BOX_CORNERS * (4, 1, 0.5) + 1)
    line = (
        "render models --each --normalize --turntable 2 --elevation 0,40 --size 32x24 --channels depth,position -o out"
    )
    run(line)
    assert len({Path(f"out/{name}/cameras.json").read_bytes() for name in ("speck", "tower", "plank")}) == 1
    for view in range(4):
        speck, tower, plank = (np.load(f"out/{name}/depth/{view:06d}.npy") for name in ("speck", "tower", "plank"))
        assert_allclose(speck, tower, rtol=1e-5)
        assert plank.any() and speck.any() and not (speck[[0, -1]].any() or speck[:, [0, -1]].any())
    assert_allclose(manifest("out/plank")["world_from_model"], shapes.transform([-1 / 8] * 3, scale=1 / 8))
    assert_allclose(np.nanmax(np.abs(np.load("out/tower/position/000002.npy"))), 0.5, atol=1e-5)

    assert "3 up to date" in run(line).stdout
    run(line.replace("depth,position", "mask"))
    assert_allclose(manifest("out/plank")["world_from_model"], shapes.transform([-1 / 8] * 3, scale=1 / 8))
    assert "the scene" in run(line.replace("--normalize", ""), status=1).stderr


def test_one_transform_holds_a_whole_animation_in_every_worker(slider):
    run("render model.glb --animation slide --frames 2 --normalize --size 64x48 --channels position --jobs 2 -o out")
    assert_allclose(manifest()["world_from_model"], shapes.transform((-0.1, -0.1, -0.24), scale=0.2), atol=1e-7)
    first, last = (np.load(f"out/position/{view:06d}.npy")[..., 0] for view in range(2))
    # A pixel is about 0.04 wide there, so the samples come within that of the square's sides.
    spans = [(np.nanmin(each), np.nanmax(each)) for each in (first, last)]
    assert_allclose(spans, [(-0.5, -0.3), (0.3, 0.5)], atol=0.04)


def test_a_function_for_cameras_gets_the_normalized_model():
    seen = []
    write_obj("plank.obj", BOX_CORNERS * (4, 1, 2))
    pinray.render_dataset("plank.obj", lambda scene: seen.append(scene) or CAMERAS["a"], "out", "mask", normalize=True)
    assert seen[0].bounds[1].tolist() == [0.5, 0.125, 0.25]


def test_an_image_file_is_a_background_and_the_folder_notices_another():
    tags = Image.Exif()
    tags[0x0112] = 3  # The picture is stored upside down.
    pixels = np.random.default_rng(0).integers(256, size=(24, 32, 3), dtype=np.uint8)
    Image.fromarray(pixels[::-1, ::-1]).save("wall.png", exif=tags)
    line = f"render box.obj {PLAIN} --channels color,mask --background wall.png -o out"
    run(line)
    is_clear = ~np.load("out/mask/box.npy")
    assert_array_equal(np.asarray(Image.open("out/color/box.png"))[is_clear, :3], pixels[is_clear])
    Image.fromarray(pixels).save("wall.png")
    assert "up to date" in run(line).stdout
    Image.fromarray(pixels // 2).save("wall.png")
    assert "background or up changed" in refusal(line)


@pytest.mark.parametrize(
    ("flags", "message"),
    [
        ("--coco -o a.png", "--coco needs a folder"),
        ("--normalize --cameras cameras.json --overlay", "--normalize cannot be used with --overlay"),
        ("--background missing.jpg", "missing.jpg"),
        ("--background box.obj", "not an image"),
        ("--elevation 10", "--elevation needs --turntable"),
        ("--turntable 2 --elevation 0,91", "from -90 to 90 degrees, not 91"),
        ("--turntable 2 --elevation 9 --projection top", "which sets the direction"),
    ],
)
def test_what_cannot_work_is_refused(flags, message):
    assert message in refusal(f"render box.obj {flags}")


def test_point_samples_have_no_masks():
    with pytest.raises(pinray.InputError, match="needs images, but view box has point samples"):
        pinray.render_dataset("box.obj", CAMERAS["a"].sampled([(1, 1)]), "out", "depth", coco=True)


def test_no_run_costs_the_file_its_last_copy_of_a_views_annotations():
    run(f"{LINE} --coco")
    Path("out/coco/a.json").unlink()
    before = contents("out")
    for flags in ",mask", " --coco --view d --overwrite":
        assert "coco.json: would lose the entries of files that are gone (coco/a.json)" in refusal(LINE + flags)
    assert contents("out") == before
    run(f"{LINE},mask --coco")
    assert Path("out/coco.json").read_bytes() == before["coco.json"]


@pytest.mark.parametrize("text", ["{}", "[1]", '[{"category": 1}]'])
def test_a_views_file_that_holds_something_else_is_named(text):
    run(f"{LINE} --coco")
    Path("out/coco/a.json").write_text(text)
    Path("out/coco.json").unlink()
    assert "coco.json: leaves out a:" in run(f"{LINE} --coco").stderr
    assert len(assert_masks_are_the_ids()["images"]) == 2
