"""Asking a finished folder for more costs only the more, and ends as if all had been asked for at once."""

import json
from pathlib import Path

import numpy as np
import pytest
from PIL import Image, ImageSequence

import pinray
from pinray.channels import CHANNELS
from support.command import contents, identities, refusal, run

LINE = "render box.obj --cameras views.json"
SUMMARIES = {"manifest.json", "cameras.json", "preview.png"}


@pytest.fixture(autouse=True)
def views():
    camera = pinray.Camera.perspective((16, 12))
    views = {f"{name}.png": camera.look_at((x, 1.3, 6), (0, 0, 0)) for name, x in zip("abc", (-3, 1, 4), strict=True)}
    pinray.save_cameras(views, "views.json")
    for name in views:
        Image.new("RGB", (16, 12), "gray").save(name)
    return views


@pytest.fixture
def drawn(monkeypatch):
    """The channels of each frame that is rendered."""
    calls, submit = [], pinray.Renderer._submit

    def record(self, request):
        calls.extend([set(request.settings.channels)] * len(request.cameras))
        return submit(self, request)

    monkeypatch.setattr(pinray.Renderer, "_submit", record)
    return calls


def rewritten(before):
    now = identities("renders")
    return {file for file in before if now[file] != before[file]}


@pytest.mark.parametrize(
    ("more", "channels"),
    [
        ("--channels color,depth,normal", {"normal"}),
        ("--previews", {"depth"}),
        ("--overlay", {"instance_id", "position", "normal"}),
        ("--video gif", None),
    ],
)
def test_more_renders_only_what_it_needs(drawn, more, channels):
    line = f"{LINE} --channels color,depth"
    run(line)
    before = identities("renders")
    drawn.clear()
    run(f"{line} {more}")
    assert drawn == ([channels] * 3 if channels else [])
    assert rewritten(before) <= {"manifest.json", "preview.png"}
    run(f"{line} {more} -o whole")
    assert contents("renders") == contents("whole")

    before = identities("renders")
    assert "up to date" in run(line).stdout
    assert identities("renders") == before


def test_every_channel_by_itself_and_every_view_by_itself_make_the_same_folder():
    light = {"color", "radiance", "raw", "superpixels"}
    for channel in CHANNELS.keys() - light:
        run(f"{LINE} --channels {channel}")
    for view, channels in ("c", "color,radiance,superpixels"), ("a", "raw"), ("b", ",".join(light)), ("*", "color,raw"):
        run(f"{LINE} --view {view} --channels {channels} --iso 3200 --seed 5 --background navy")
    run(f"{LINE} --view a --channels color,radiance,superpixels --iso 3200 --seed 5 --background navy")
    run(f"{LINE} --channels {','.join(CHANNELS)} --iso 3200 --seed 5 --background navy -o whole")
    assert contents("renders") == contents("whole")


def test_a_view_is_added_or_confirmed_and_the_others_are_kept(views):
    line = f"{LINE} --channels color --shading unlit --no-antialias"
    run(f"{line} --view c --video gif")
    before = identities("renders")
    assert "which had 1" in run(f"{line} --view a").stdout
    assert rewritten(before) == SUMMARIES | {"video.gif"}
    assert list(pinray.load_cameras("renders").items()) == [(name, views[name]) for name in ("a.png", "c.png")]
    assert len(list(ImageSequence.Iterator(Image.open("renders/video.gif")))) == 2

    before = identities("renders")
    assert "up to date: it holds 1 view of this scene with these options, and 1 more" in run(f"{line} --view c").stdout
    assert identities("renders") == before
    assert "video.gif: is left as it is" in run(f"{line} --view b --scale 2").stderr
    assert "video.gif" not in rewritten(before)


def test_geometry_joins_colour_whatever_its_looks_and_the_cameras_keep_their_optics():
    run(f"{LINE} --channels color --background white --exposure 1 --shading unlit")
    before = contents("renders")["cameras.json"]
    run(f"{LINE} --channels depth")
    assert contents("renders")["cameras.json"] == before
    assert json.loads(Path("renders/manifest.json").read_text())["options"]["shading"] == "unlit"
    assert "--exposure changed" in refusal(f"{LINE} --channels color --background white --shading unlit")
    assert "background" in refusal(f"{LINE} --channels color --exposure 1 --shading unlit")


def test_depth_has_one_scale_in_a_folder():
    run(f"{LINE} --channels depth")
    run(f"{LINE} --channels depth --depth-png 100")
    assert np.array_equal(Image.open("renders/depth/a.png"), np.rint(np.load("renders/depth/a.npy") * 100))
    assert "--depth-png changed" in refusal(f"{LINE} --channels distance --depth-png 10")


def test_views_that_would_share_a_file_are_told_apart_across_runs(views):
    pinray.save_cameras({"a.jpg": views["a.png"], "A.png": views["c.png"]}, "views.json")
    run(f"{LINE} --channels depth --view A.png")
    first = contents("renders")["depth/A.npy"]
    run(f"{LINE} --channels depth")
    assert contents("renders/depth").keys() == {"A.npy", "a~2.npy"}
    assert contents("renders")["depth/A.npy"] == first != contents("renders")["depth/a~2.npy"]
    assert "up to date" in run(f"{LINE} --channels depth").stdout


def test_an_addition_that_fails_leaves_no_trace():
    run(f"{LINE} --channels mask --view a")
    before = identities("renders")
    assert "16-bit PNG" in refusal(f"{LINE} --channels depth --depth-png 1e6")
    assert identities("renders") == before
    assert not list(Path("renders").glob(".*"))


def test_lost_cameras_are_not_guessed():
    run(f"{LINE} --channels mask")
    whole = contents("renders")
    Path("renders/cameras.json").write_bytes(whole["cameras.json"][:-9])
    assert "b.png, c.png" in refusal(f"{LINE} --channels depth --view a")
    assert "cameras.json was damaged" in run(f"{LINE} --channels mask").stderr
    assert contents("renders") == whole


@pytest.mark.parametrize("damage", [lambda data: data[:-1], lambda data: data + b"\0", lambda data: b""])
def test_a_file_of_the_wrong_length_is_written_again(damage):
    line = f"{LINE} --channels color,depth,normal,mask --depth-png 100 --exr --previews --overlay --shading unlit"
    run(f"{line} --video mp4")
    run(f"{line} --video gif")
    whole, before = contents("renders"), identities("renders")
    damaged = {file for file in whole if "/b." in file or file.startswith(("video", "preview."))}
    assert {Path(file).suffix for file in damaged} == {".png", ".exr", ".npy", ".jpg", ".mp4", ".gif"}
    for file in damaged:
        Path("renders", file).write_bytes(damage(whole[file]))
    result = run(f"{line} --video gif")
    assert "wrong length are rendered again: color/b.png" in result.stderr and "Wrote 1 view" in result.stdout
    assert contents("renders") == whole
    assert rewritten(before) == damaged


def test_a_sound_file_of_another_size_is_written_again():
    line = f"{LINE} --channels depth,mask --depth-png 100"
    run(line)
    whole = contents("renders")
    np.save("renders/mask/a.npy", np.zeros((6, 8), bool))
    Image.new("I;16", (8, 6)).save("renders/depth/c.png")
    assert "Wrote 2 views" in run(line).stdout
    assert contents("renders") == whole


def test_the_manifest_names_pinray_and_the_device(renderer):
    assert f"on {renderer.device.name}" in run(f"{LINE} --channels mask").stdout
    manifest = json.loads(Path("renders/manifest.json").read_text())
    assert manifest["pinray_versions"] == [pinray.__version__]
    assert manifest["devices"] == [f"{renderer.device.name}, OpenGL {renderer.device.version}"]


def test_real_cameras_stay_exactly_as_they_were_when_a_view_is_added(corpus):
    line = f"render box.obj --cameras {corpus}/cameras/colmap_txt_simple_radial_sceaux --scale 0.01 --channels mask"
    run(f"{line} -o whole")
    for name in pinray.load_cameras("whole"):
        run(f"{line} --view {name}")
    assert contents("renders") == contents("whole")
