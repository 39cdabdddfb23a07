import json
from pathlib import Path

import cv2
import numpy as np
import pytest
from PIL import Image, ImageSequence

import pinray
from pinray.formats.frames.colormaps import STOPS
from support.command import PLAIN, contents, refusal, run, write_obj


def test_a_folder_holds_what_python_renders(renderer):
    camera = pinray.Camera.perspective((32, 24)).look_at((2, 2, 4), (0, 0, 0))
    views = {"day/a.jpg": camera, "day/a.png": camera.translate(1), "../../b.JPG": camera.roll(9)}
    pinray.save_cameras(views, "views.json")
    run(f"render box.obj --cameras views.json {PLAIN} -o deep/out")

    assert pinray.load_cameras("deep/out/cameras.json") == views
    assert len(contents("deep")) == len(contents("deep/out")) == 3 * 3 + 3
    for stem, view in zip(["day/a", "day/a~2", "b"], views.values(), strict=True):
        frame = renderer.render(pinray.load("box.obj"), view, shading="unlit", antialias=False)
        assert np.array_equal(Image.open(f"deep/out/color/{stem}.png"), frame.color)
        assert np.array_equal(np.load(f"deep/out/depth/{stem}.npy"), frame.depth)
        assert np.array_equal(np.load(f"deep/out/triangle_id/{stem}.npy"), frame.triangle_id)


@pytest.mark.parametrize(("cull", "ids"), [("none", [0, 1, 2]), ("back", [0, 1, -1])])
def test_twins_and_back_faces_from_both_sides(cull, ids):
    # A triangle with its twin, and beside it one with none.
    Path("sheet.obj").write_text("v -2 -1 0\nv 0 -1 0\nv -1 1 0\nv 2 -1 0\nv 1 1 0\nf 1 2 3\nf 3 2 1\nf 2 4 5\n")
    camera = pinray.Camera.perspective((9, 9), hfov=10)
    places = {"front": (-1, 5), "behind": (-1, -5), "single": (1, -5)}
    pinray.save_cameras({name: camera.look_at((x, 0, z), (x, 0, 0)) for name, (x, z) in places.items()}, "views.json")
    run(f"render sheet.obj --cameras views.json --channels triangle_id --cull {cull} -o out")
    assert [np.load(f"out/triangle_id/{name}.npy")[4, 4] for name in places] == ids


def test_rendering_flags_reach_the_renderer(monkeypatch):
    calls, submit = [], pinray.Renderer._submit

    def record(self, request):
        options = {name: value for name, value in vars(request.settings).items() if name != "channels"}
        calls.extend(options | {"seed": seed} for seed in request.seeds or [options["seed"]])
        return submit(self, request)

    monkeypatch.setattr(pinray.Renderer, "_submit", record)
    run(
        "render box.obj --size 8x6 --channels color --turntable 2 --iso 200 --cull none --tone-mapping filmic "
        "--min-opacity 0.25 --layer 1 --seed 7 --antialias-samples 4 --antialias-contrast 0.2 --wireframe"
    )
    asked = {"shading": "lit", "antialias": pinray.Antialias(4, 0.2), "cull": "none", "tone_mapping": "filmic"}
    asked["wireframe"] = True
    assert calls == [asked | {"samples": 64, "min_opacity": 0.25, "layer": 1, "seed": seed} for seed in (7, 8)]
    run("render box.obj --size 8x6 -o a.png --aperture 1 --samples 5 --antialias-uniform")
    assert (calls[-1]["samples"], calls[-1]["antialias"]) == (5, pinray.Antialias(uniform=True))


def test_png_depth_exr_and_previews():
    line = "render box.obj --size 32x24 --eye 0,0,4 --channels depth,normal --exr --previews --depth-png"
    assert "16-bit PNG at scale 30000" in refusal(f"{line} 30000")
    assert not Path("renders/depth").exists()
    run(f"{line} 1000")  # No flag is needed, since the first run left no render.
    assert {"normal/box.exr", "previews/depth/box.png", "previews/normal/box.png"} < set(contents("renders"))
    assert np.asarray(Image.open("renders/depth/box.png"))[12, 16] == 3000
    assert json.loads(Path("renders/manifest.json").read_text())["options"]["depth_png"] == 1000


def test_point_samples_go_to_arrays():
    camera = pinray.Camera.perspective((8, 6)).translate(forward=-4).sampled([(4, 3), (0, 0)])
    pinray.save_cameras(camera, "points.json")
    run("render box.obj --cameras points.json --channels depth --previews")
    assert np.load("renders/depth/camera.npy").tolist() == pytest.approx([3, 0])
    assert "point samples" in refusal("render box.obj --cameras points.json --channels depth -o a.png")


def test_a_turntable_as_a_gif_and_in_a_folder_as_an_mp4():
    write_obj("long.obj", np.array([(x, y, z) for x in (-3, 3) for y in (-1, 1) for z in (-1, 1)]))
    line = f"render long.obj {PLAIN} --turntable 3 --background navy --fps 10"
    run(f"{line} -o turn.gif")
    run(f"{line} -o turn.gif")
    run(f"{line} --video mp4")
    stills = [np.asarray(Image.open(f"renders/color/00000{index}.png").convert("RGB"), int) for index in range(3)]
    gif = [np.asarray(frame.convert("RGB")) for frame in ImageSequence.Iterator(Image.open("turn.gif"))]
    assert np.array_equal(gif, stills)
    video = cv2.VideoCapture("renders/video.mp4")
    for index in range(3):
        frame = video.read()[1][..., ::-1]
        assert np.argmin([np.abs(frame - still).mean() for still in stills]) == index


def green(path):
    red, green, blue = np.moveaxis(np.asarray(Image.open(path), int), 2, 0)
    return green - np.maximum(red, blue) > 100


def test_an_overlay_is_scaled_with_the_render_and_skips_views_with_no_photograph():
    camera = pinray.Camera.orthographic((128, 96), 4).translate(forward=-3)
    pinray.save_cameras({"a.jpg": camera, "b.jpg": camera}, "views.json")
    line = "render box.obj --cameras views.json --overlay --scale 0.5 --channels mask"
    assert "--photographs" in refusal(line)
    Image.new("RGB", (96, 128), "gray").save("a.jpg")
    assert "turned" in refusal(line)
    Image.new("RGB", (128, 96), "gray").save("a.jpg")
    assert "1 of 2 views" in run(line).stderr

    wanted = np.zeros((48, 64), bool)
    wanted[12:36, 20:44] = True
    wanted[13:35, 21:43] = False
    assert np.array_equal(green("renders/overlay/a.jpg"), wanted)
    assert not Path("renders/overlay/b.jpg").exists()


def test_the_chessboards_outline_meets_the_corners_in_its_photographs(corpus):
    folder = corpus / "paired" / "opencv_chessboard"
    dark = [(x, y) for x in range(-1, 9) for y in range(-1, 6) if (x + y) % 2 == 0]
    corners = [(x + dx, y + dy, 0) for x, y in dark for dx, dy in ((0, 0), (1, 0), (1, 1), (0, 1))]
    write_obj("board.obj", np.multiply(corners, 0.025), np.arange(len(corners)).reshape(-1, 4))
    run(f"render board.obj --cameras {folder}/left_intrinsics.yml --view left0[15]* --overlay --channels mask")
    for name in "left01", "left05":
        found, points = cv2.findChessboardCorners(cv2.imread(f"{folder}/{name}.jpg"), (9, 6))
        drawn = np.argwhere(green(f"renders/overlay/{name}.jpg"))[:, ::-1]
        assert found
        assert np.linalg.norm(points.reshape(-1, 1, 2) - drawn, axis=2).min(axis=1).max() < 1.5
        assert len(drawn) < 0.03 * 640 * 480


def test_each_reports_a_bad_file_and_finishes_the_rest():
    for name in "models/a.obj", "models/sub/a.OBJ", "models/z.obj":
        write_obj(name)
    Path("models/broken.ply").write_text("ply\nformat ascii 1.0\nelement vertex 9\n")
    Path("models/notes.txt").write_text("no mesh")
    line = "render models --each --turntable 2 --size 16x12 --channels depth"
    result = run(line, 1)
    assert [("broken.ply" in text, "1 of 4 meshes" in text) for text in result.stderr.splitlines()] == [(1, 0), (0, 1)]
    assert {file for file in contents("renders") if file.endswith("1.npy")} == {
        f"{name}/depth/000001.npy" for name in ("a", "sub/a", "z")
    }
    Path("models/broken.ply").unlink()
    assert "3 up to date" in run(line).stdout


def test_the_sheet_shows_a_mesh_with_no_texcoords_as_hit():
    run("render box.obj --size 256x192 --channels texcoord,depth")
    is_black = ~np.asarray(Image.open("renders/preview.png")).any(axis=-1)
    assert is_black.sum() == np.count_nonzero(np.load("renders/depth/box.npy")) > 0


def test_a_depth_video_has_one_colour_scale():
    camera = pinray.Camera.perspective((8, 6), 5)
    views = [camera.look_at((0, 0, z), (0, 0, 0)) for z in (3, 4, 7)]  # The box's front is 2, 3 and 6 away.
    pinray.save_cameras([*views, views[0].pan(180)], "views.json")
    run("render box.obj --cameras views.json --channels depth -o depth.gif")
    frames = [np.asarray(each.convert("RGB"), int) for each in ImageSequence.Iterator(Image.open("depth.gif"))]
    assert np.abs([each[3, 4] for each in frames[:3]] - STOPS[[0, 1, 4]]).max() <= 8  # A GIF has few colours.
    assert len(frames) == 4 and all(np.abs(each[6:] - frames[0][6:]).mean() < 1 for each in frames)


def test_a_video_of_fractional_labels_has_one_colour_scale():
    camera = pinray.Camera.perspective((8, 6), 5)
    pinray.save_cameras([camera.look_at(eye, (0, 0, 0)) for eye in [(-5, 0, 0), (5, 0, 0), (0, 0, 5)]], "views.json")
    np.save("wear.npy", [1.5, 5.5, 99, 99, 99, 2.5])  # One for each of the box's sides; those of 99 are never seen.
    run("render box.obj --cameras views.json --labels wear.npy -o wear.gif")
    shown = [np.asarray(each.convert("RGB"), int)[3, 4] for each in ImageSequence.Iterator(Image.open("wear.gif"))]
    assert np.abs(shown - STOPS[[0, 4, 1]]).max() <= 8
