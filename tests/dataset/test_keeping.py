"""No run removes a render that it was not asked to replace, or leaves one that no longer fits."""

import json
import os
import random
import shutil
import signal
import threading
import warnings
from pathlib import Path

import numpy as np
import pytest
from PIL import Image, ImageSequence

import pinray
from pinray.dataset import interrupts
from pinray.formats.frames.encoding import Encoding
from support.command import BOX_CORNERS, contents, identities, refusal, run, write_obj

HERE = Path(__file__).parent
LINE = "render box.obj --cameras views.json"
COLOR = "--channels color,depth --shading unlit --no-antialias"
CAMERA = pinray.Camera.perspective((16, 12))
VIEWS = {name: CAMERA.look_at((x, 1.3, 6), (0, 0, 0)) for name, x in zip("abc", (-3, 1, 4), strict=True)}
MOVED = VIEWS | {"b": VIEWS["b"].pan(9)}


@pytest.fixture(autouse=True)
def views():
    pinray.save_cameras(VIEWS, "views.json")
    pinray.save_cameras(MOVED, "moved.json")


def release(name):
    shutil.copytree(HERE / "release_0_1_0", ".", dirs_exist_ok=True)
    shutil.copytree(HERE / name, ".", dirs_exist_ok=True)


def renders(folder="renders"):
    return {file: identity for file, identity in identities(folder).items() if "/" in file}


def frames(video):
    with Image.open(video) as image:
        return [np.asarray(frame.convert("RGB")).tolist() for frame in ImageSequence.Iterator(image)]


@pytest.mark.parametrize("folder", ["lit", "geometry"])
@pytest.mark.parametrize("name", ["release_0_1_0", "release_0_2_0"])
def test_a_view_of_another_camera_file_joins_an_old_folder(name, folder):
    release(name)
    pinray.save_cameras({"z": VIEWS["a"]}, "other.json")
    before = renders(folder)
    result = run(f"render box.obj --cameras other.json --view z --overwrite --channels depth -o {folder}")
    assert "which keeps" in result.stdout
    after = renders(folder)
    assert after.pop("depth/z.npy") and after == before


@pytest.mark.parametrize("name", ["release_0_1_0", "release_0_2_0"])
def test_an_old_folder_of_a_scene_that_is_now_read_differently_loses_nothing(name):
    release(name)
    write_obj("box.obj", BOX_CORNERS * 2)
    before = identities("lit")
    message = refusal(f"{LINE} --view a --overwrite --channels depth -o lit")
    assert "the scene changed" in message and "c.png would be lost" in message
    assert "reads a file differently than 0." in message
    assert ("repeat its flags for light" in message) == (name == "release_0_1_0")
    assert identities("lit") == before


@pytest.mark.parametrize("change", ["--cull none", "--depth-png 10", "--background red", "--labels-png 7"])
def test_a_view_is_not_overwritten_where_the_others_could_not_stay(change):
    line = f"{LINE} {COLOR} --depth-png 100 --labels parts"
    run(line)
    before = identities("renders")
    message = refusal(f"{line} {change} --view b --overwrite")
    assert "a, c would be lost" in message and "--overwrite with no --view" in message
    assert identities("renders") == before
    run(f"{line} {change} --view * --overwrite")
    run(f"{line} {change} -o whole")
    assert contents("renders") == contents("whole")


def test_a_moved_views_colour_goes_with_a_warning_and_the_summaries_follow():
    run(f"{LINE} {COLOR} --video gif")
    first, _, last = frames("renders/video.gif")
    result = run("render box.obj --cameras moved.json --view b --overwrite --channels depth")
    assert "are removed: color/b.png" in result.stderr
    assert frames("renders/video.gif") == [first, last]
    run(f"{LINE} {COLOR} --video gif --view a --view c -o whole")
    run("render box.obj --cameras moved.json --channels depth -o whole")
    assert contents("renders") == contents("whole")


def test_a_video_goes_with_its_last_frame():
    run(f"{LINE} {COLOR} --video gif --view b")
    with pytest.warns(pinray.PinrayWarning, match="are removed: color/b.png, video.gif"):
        report = pinray.render_dataset("box.obj", MOVED, "renders", "depth", overwrite=True, views="b")
    assert report.removed == ("color/b.png", "video.gif")
    assert not Path("renders/video.gif").exists()


def test_a_video_that_could_not_follow_is_not_taken_to_be_up_to_date():
    run(f"{LINE} {COLOR} --video gif")
    assert "left as it is" in run(f"{LINE} {COLOR} --view b --scale 2 --overwrite").stderr
    assert "left as it is" in run(f"{LINE} {COLOR} --view a").stderr


def test_a_video_that_has_the_last_copy_of_other_views_is_not_made_again():
    run(f"{LINE} {COLOR} --video gif")
    shutil.rmtree("renders/color")
    before = identities("renders")
    assert "(color/a.png, color/c.png)" in refusal(f"{LINE} {COLOR} --view b --overwrite")
    assert identities("renders") == before


def test_a_named_view_keeps_the_files_that_still_fit():
    run(f"{LINE} {COLOR}")
    before = renders()
    assert run(f"{LINE} {COLOR} --channels color --exposure 1 --view b --overwrite").stderr == ""
    assert [file for file, identity in renders().items() if identity != before[file]] == ["color/b.png"]
    assert renders().keys() == before.keys()


def test_a_turntable_from_a_view_replaces_only_a_turntable():
    line = f"{LINE} --channels depth"
    run(line)
    before = renders()
    run(f"{line} --view a --turntable 3 --overwrite")
    assert "are removed: depth/000002.npy" in run(f"{line} --view a --turntable 2 --overwrite").stderr
    assert before.items() < renders().items() and len(renders()) == 5


def test_a_shorter_animation_replaces_all_the_frames_of_its_view_and_no_others():
    shutil.copy(HERE / "release_0_2_0/slide.glb", ".")
    line = "render slide.glb --cameras views.json --animation slide --channels depth"
    run(f"{line} --frames 3")
    assert "are removed: depth/b/000002.npy" in run(f"{line} --frames 2 --view b --overwrite").stderr
    assert len(renders()) == 8


def test_the_other_views_of_a_changed_bop_model_are_named():
    release("release_0_1_0")
    line = "render --bop models --cameras scene --size 8x6 --channels depth"
    run(line)
    assert "still show" not in run(f"{line} --view 7 --overwrite").stderr
    for model in Path("models").iterdir():
        write_obj(model)
    assert "000003 still show models" in run(f"{line} --view 7 --overwrite").stderr


def test_a_whole_overwrite_says_what_it_took_away():
    run(f"{LINE} --channels depth,mask")
    assert (
        "Removed 3 earlier files that this run does not make: mask"
        in run(f"{LINE} --channels depth --overwrite").stdout
    )


def test_a_view_of_another_mesh_leaves_the_default_folders_renders_alone():
    run(f"{LINE} --channels depth --view a")
    before = renders()
    write_obj("slab.obj", BOX_CORNERS * 2)
    run("render slab.obj --cameras views.json --channels depth --view b --overwrite")
    assert before.items() < renders().items() and "slab/depth/b.npy" in renders()


def test_an_unfinished_addition_is_not_discarded_by_another(monkeypatch):
    def fail_on_c(self, frame, channel, path, write=Encoding.write):
        if path.stem == "c":
            raise pinray.FileError("the disk is full")
        write(self, frame, channel, path)

    run(f"{LINE} --channels depth")
    with monkeypatch.context() as patch:
        patch.setattr(Encoding, "write", fail_on_c)
        refusal(f"{LINE} --channels mask")
    before = identities("renders")
    assert "would lose (mask/a.npy, mask/b.npy)" in refusal(f"{LINE} --channels depth --view a --overwrite")
    assert identities("renders") == before
    assert "to 1 view" in run(f"{LINE} --channels mask").stdout


@pytest.mark.parametrize("file", ["cameras.json", "preview.png", "video.gif"])
def test_a_summary_from_elsewhere_is_noticed(file):
    line = f"{LINE} {COLOR} --video gif"
    run(line)
    run(f"{line} --cameras moved.json -o other")
    whole = contents("renders")
    shutil.copy(f"other/{file}", "renders")
    assert f"{file} was damaged, edited or replaced" in run(line).stderr
    assert contents("renders") == whole


@pytest.mark.parametrize(
    ("name", "file"),
    [("release_0_1_0", "cameras.json"), ("release_0_1_0", "preview.png"), ("release_0_2_0", "scene_gt_info.json")],
)
def test_an_old_folders_edited_summary_is_noticed(name, file):
    release(name)
    line, path = f"{LINE} --channels depth -o geometry", Path("geometry", file)
    if file == "cameras.json":
        pinray.save_cameras({name: camera.pan(1) for name, camera in pinray.load_cameras(path).items()}, path)
    elif file == "preview.png":
        Image.new("RGB", (4, 4)).save(path)
    else:
        line, path = (
            "render --bop models --cameras scene --size 8x6 --view 7 --channels depth -o bop",
            Path("bop", file),
        )
        path.write_text(json.dumps({"7": []}))
    edited = path.read_bytes()
    assert f"{file} was damaged, edited or replaced" in run(line).stderr
    assert path.read_bytes() != edited
    assert "up to date" in run(line).stdout


def test_an_edited_camera_is_taken_only_for_a_view_that_is_rendered_with_it():
    run(f"{LINE} --channels depth")
    shutil.copy("moved.json", "renders/cameras.json")
    assert "edited, and this run does not give the cameras of b" in refusal(f"{LINE} --channels mask --view a")
    assert run("render box.obj --cameras renders --channels depth --view b --overwrite").stderr == ""
    assert pinray.load_cameras("renders") == MOVED


def test_a_photograph_that_is_drawn_another_way_up_is_a_change():
    exif = Image.Exif()
    exif[0x0112] = 3
    Image.new("RGB", CAMERA.size).save("a1.png", exif=exif)
    np.savez("calib.npz", mtx=[[20, 0, 7.5], [0, 20, 5.5], [0, 0, 1]], rvecs=[[0, 0, 0]], tvecs=[[0, 0, 6]])
    pinray.save_cameras(pinray.load_cameras("calib.npz"), "views.json")  # Only OpenCV's file says to turn it.
    run(f"{LINE} --channels depth --overlay")
    assert "the photographs changed" in refusal("render box.obj --cameras calib.npz --channels depth --overlay")


def test_an_old_folder_whose_cameras_are_now_read_differently_is_added_to_with_its_own():
    release("release_0_2_0")
    views = pinray.load_cameras("geometry")
    pinray.save_cameras({name: camera.pan(0.01) for name, camera in views.items()}, "corrected.json")
    line, own = "render box.obj --channels normal -o geometry --cameras", Path("geometry/cameras.json")
    assert f"giving {own} as --cameras" in refusal(f"{line} corrected.json")
    assert "Added" in run(f"{line} {own.as_posix()}").stdout


def test_another_photograph_of_the_same_length_is_a_change():
    pinray.save_cameras({"a.bmp": VIEWS["a"]}, "views.json")
    Image.new("RGB", CAMERA.size, "red").save("a.bmp")
    run(f"{LINE} --channels depth --overlay")
    Image.new("RGB", CAMERA.size, "blue").save("a.bmp")
    assert "the photographs changed" in refusal(f"{LINE} --channels depth --overlay")


@pytest.mark.parametrize("number", [signal.SIGINT, signal.SIGTERM])
def test_a_request_to_stop_waits_for_the_swap_however_often_it_comes(monkeypatch, number):
    def interrupted(*paths, rename=os.rename):
        if Path("renders/.pinray-swap").exists():
            signal.raise_signal(number)
        rename(*paths)

    run(f"{LINE} --channels depth")
    run(f"{LINE} --channels mask -o whole")
    monkeypatch.setattr(os, "rename", interrupted)
    before = signal.signal(number, signal.default_int_handler)
    try:
        message = run(f"{LINE} --channels mask --overwrite", status=130).stderr
    finally:
        assert signal.signal(number, before) is signal.default_int_handler
    assert message.endswith("so the folder is complete\ninterrupted\n")
    assert contents("renders") == contents("whole")


def test_a_worker_whose_run_has_ended_finishes_its_swap(monkeypatch):
    events = []
    monkeypatch.setattr(os, "_exit", events.append)
    watcher = threading.Thread(target=interrupts.exit_process, args=(1,))
    with interrupts.uninterrupted():
        watcher.start()
        watcher.join(0.05)
        events.append("swapped")
    watcher.join()
    assert events == ["swapped", 1]


@pytest.mark.parametrize("seed", range(2))
def test_after_any_runs_no_render_is_lost_unasked_and_each_is_of_its_camera_and_one_scene(renderer, seed):
    chance, folder = random.Random(seed), Path("out")
    scenes = [pinray.load(write_obj(f"{size}.obj", BOX_CORNERS * size)) for size in (1, 1.5)]
    for _ in range(25):
        scene, cameras = chance.choices(scenes, (4, 1))[0], chance.choice([VIEWS, MOVED, {"z": VIEWS["a"]}])
        named = chance.choice([None, *(chance.sample(list(cameras), count + 1) for count in range(len(cameras)))])
        channels, overwrite = chance.sample(["depth", "mask", "distance"], chance.randint(1, 2)), chance.random() < 0.6
        before, all_before = renders(folder), identities(folder)
        try:
            with warnings.catch_warnings(record=True, action="always") as said:
                options = {"overwrite": overwrite, "views": named, "renderer": renderer}
                report = pinray.render_dataset(scene, cameras, folder, channels, **options)
        except pinray.FileError:
            assert identities(folder) == all_before
            assert named or not overwrite
            continue
        after = renders(folder)
        touched = {Path(file).stem for file in before if after.get(file) != before[file]}
        assert touched <= (set(named or touched) if overwrite else set())
        assert set(report.removed) == before.keys() - after.keys()
        assert any("are removed" in str(each.message) for each in said) == bool(named and report.removed)
        stored = pinray.load_cameras(folder)
        assert stored.keys() == {Path(file).stem for file in after}
        for name, camera in stored.items():
            frame = renderer.render(scene, camera, ("depth", "mask", "distance"))
            for file in folder.glob(f"*/{name}.npy"):
                assert np.array_equal(np.load(file), frame[file.parent.name])
