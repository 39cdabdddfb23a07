import json
import subprocess
import sys
from pathlib import Path

import numpy as np
import pytest
from PIL import Image

import pinray
from pinray.camera.constructors import VIEWS
from pinray.channels import CHANNELS
from support.command import BOX_CORNERS, PLAIN, cameras, contents, refusal, run, write_obj
from support.tool_files import EVERY_SAMPLE


def test_help_loads_no_heavy_library():
    script = (
        "import sys; from pinray.cli import main; main(['render', '--help'], standalone_mode=False); "
        "sys.exit(sorted({'numpy', 'moderngl', 'glfw', 'PIL'} & set(sys.modules)) or 0)"
    )
    result = subprocess.run([sys.executable, "-c", script], capture_output=True, text=True)
    assert result.returncode == 0, result.stderr
    assert all(f"\n{title}:\n" in result.stdout for title in ("Output", "Scene", "Views", "Lens", "Running"))


def test_help_names_every_channel_and_parallel_view():
    words = run("render --help").stdout.replace(",", " ").replace(".", " ").split()
    assert {*CHANNELS, *VIEWS} <= set(words)


def test_version():
    assert run("--version").stdout.startswith("pinray 0.")


def test_bare_render_writes_the_first_bundled_view_and_says_so():
    result = run("render --scale 0.05 --channels depth")
    name, camera = next(iter(pinray.load_cameras().items()))
    assert set(contents("renders")) == {f"depth/{name}.npy", "cameras.json", "preview.png", "manifest.json"}
    assert all(str(Path("renders", file)) in result.stdout for file in contents("renders"))
    assert pinray.load_cameras("renders") == {name: camera.resize(0.05)}
    assert result.stderr == ""
    assert "up to date" in run("render --scale 0.05 --channels depth").stdout
    assert "--overwrite" in refusal("render box.obj --scale 0.05 --channels depth -o renders")


def test_another_mesh_gets_its_own_place_in_the_default_folder():
    flags = "--size 8x6 --channels depth"
    write_obj("slab.obj", BOX_CORNERS * (1, 0.2, 1))
    run(f"render box.obj {flags}")
    run(f"render slab.obj {flags} -o alone")
    first = contents("renders")
    assert f"goes to {Path('renders/slab')}" in run(f"render slab.obj {flags}").stdout
    assert contents("renders") == first | {f"slab/{file}": data for file, data in contents("alone").items()}
    assert "up to date" in run(f"render slab.obj {flags}").stdout

    write_obj("slab.obj", BOX_CORNERS * (1, 0.5, 1))
    assert f"{Path('renders/slab')}: the scene" in refusal(f"render slab.obj {flags}")
    run(f"render slab.obj {flags} --overwrite")
    assert first.items() < contents("renders").items()
    assert contents("renders/slab")["depth/slab.npy"] != contents("alone")["depth/slab.npy"]


@pytest.mark.parametrize(("other", "views"), [("other/BOX.obj", ""), ("slab.obj", "--turntable 2")])
def test_old_files_that_could_pass_for_new_ones_need_the_flag(other, views):
    write_obj(other, BOX_CORNERS * (1, 0.2, 1))
    run(f"render box.obj --size 8x6 --channels depth {views}")
    assert "--overwrite" in refusal(f"render {other} --size 8x6 --channels depth {views}")


def test_a_picture_replaces_only_pinrays_own():
    for name in "a.png", "a.JPG":
        Image.new("RGB", (5, 5)).save(name)
        assert "did not write" in refusal(f"render box.obj {PLAIN} -o {name}")
        assert Image.open(name).size == (5, 5)
        run(f"render box.obj {PLAIN} -o {name} --overwrite")
        run(f"render box.obj {PLAIN} -o {name} --scale 2")
        assert Image.open(name).size == (64, 48)


@pytest.mark.parametrize(
    ("line", "status", "words"),
    [
        ("render absent.obj", 1, "absent.obj"),
        ("render 'two\nlines\x1b.obj'", 1, r"two\nlines\x1b.obj"),
        ("render box.obj --size 0x4", 2, "640x480"),
        ("render box.obj --eye 1,2", 2, "X,Y,Z"),
        ("render box.obj --eye 1,nan,2", 2, "X,Y,Z"),
        ("render box.obj --turntable 0", 2, "at least 1"),
        ("render box.obj --magnify 1,2,3", 2, "RADIUS"),
        ("render box.obj --chanels depth", 2, "--channels"),
        ("render box.obj --channels dept", 1, "'dept'"),
        ("render box.obj --channels ''", 1, "empty"),
        ("render box.obj --hfov 200", 1, "hfov"),
        ("render box.obj --up w", 1, "up must be"),
        ("render box.obj --background mauvish", 1, "mauvish"),
        ("render box.obj --projection radial", 1, "f,cx,cy,k1,k2"),
        ("render box.obj --projection bent", 1, "fisheye"),
        ("render box.obj -o box.obj", 1, "is a file"),
        ("render box.obj -o depth.npy", 1, "folder"),
        ("render box.obj --device 63", 1, None),
        ("render .", 1, "--each"),
        ("render box.obj --world y,x,-z", 1, "--world needs --cameras"),
        ("render box.obj --rectified", 1, "--rectified needs --cameras"),
        ("info box.obj --world y,x,-z", 1, "is a mesh"),
        ("info absent", 1, "absent"),
        ("convert box.obj out.json", 1, "not a camera file"),
    ],
)
def test_bad_input_is_one_line(line, status, words):
    if words is None:  # This one lists what was tried, where there is a choice.
        assert ("pinray doctor" if sys.platform == "linux" else "only the system's default") in run(line, status).stderr
    else:
        assert words in refusal(line, status)


def test_a_warning_is_one_line_and_said_once():
    camera = pinray.Camera.perspective((8, 6)).look_at((0, 0, 5), (0, 0, 9))
    pinray.save_cameras([camera, camera], "away.json")
    (line,) = run("render box.obj --cameras away.json --channels depth").stderr.splitlines()
    assert line.startswith("warning: the whole scene is behind the camera")


def test_info_on_a_mesh():
    text = " ".join(run("info box.obj").stdout.split())
    assert all(part in text for part in ("12 triangles", "vertices 8", "faces 6", "(-1, -1, -1) to (1, 1, 1)"))


def test_convert_and_info_on_cameras():
    camera = pinray.Camera.perspective((64, 48), hfov=90).look_at((1, 2, 3), (0, 0, 0))
    pinray.save_cameras({"a.jpg": camera}, "in.json")
    assert "1 view" in run("convert in.json model --format colmap-text").stdout
    assert pinray.load_cameras("model")["a.jpg"].project((0.3, 0.2, 0)) == pytest.approx(camera.project((0.3, 0.2, 0)))
    text = run("info model").stdout
    assert all(part in text for part in ("colmap-text", "a.jpg", "64×48 pinhole, 90.0°", "(32, 32)", "(1, 2, 3)"))


def test_info_tells_the_poses_of_a_file_that_has_no_lens():
    Path("poses.txt").write_text("0.1 1 2 3 0 0 0 1\n0.2 4 5 6 0 0 0 1\n")
    text = run("info poses.txt").stdout
    assert all(part in text for part in ("2 views (tum)", "(1, 2, 3) to (4, 5, 6)", "--intrinsics"))


def test_info_names_the_format_the_conventions_and_what_was_skipped():
    EVERY_SAMPLE["scannet"].write(Path("scan"))
    Path("scan/pose/7.txt").write_text("-inf -inf -inf -inf\n" * 4)
    text = " ".join(run("info scan --size 64x48").stdout.split())
    parts = ("(pose-files)", "conventions world from camera; OpenCV's axes", "intrinsic_color.txt")
    assert all(part in text for part in (*parts, "skipped views that lost tracking (1): 7"))


def test_convert_takes_a_world_and_a_rectified_camera():
    info = {"width": 64, "height": 48, "distortion_model": "plumb_bob", "D": [0] * 5, "K": [9, 0, 3, 0, 9, 2, 0, 0, 1]}
    Path("right.json").write_text(json.dumps(info | {"P": [45, 0, 33, -9, 0, 45, 24, 0, 0, 0, 1, 0]}))
    run("convert right.json out.json --rectified --world -y,x,z")
    (camera,) = pinray.load_cameras("out.json").values()
    assert (camera.focal_length_px, camera.center.tolist()) == ((45, 45), [0, 0.2, 0])


def test_a_saved_path_is_followed_in_another_world():
    start = pinray.Camera.perspective((8, 6)).look_at((1, 2, 5), (1, 0, 0))
    pinray.save_cameras(pinray.CameraPath.turntable(start, center=(1, 0, 0)), "orbit.json")
    line = "box.obj --cameras orbit.json --frames 7"
    before, after = (
        [each.world_from_camera for each in cameras(line + more).values()] for more in ("", " --world y,z,x")
    )
    np.testing.assert_allclose(np.array(after)[:, :3], np.array(before)[:, [1, 2, 0]], atol=1e-9)


def test_view_passes_on_the_scene_the_views_and_their_photographs(monkeypatch):
    calls = []
    monkeypatch.setattr("pinray.viewer.window.view", lambda *given, **named: calls.append((given, named)))
    views = {name: pinray.Camera.perspective((8, 6)).translate(x) for x, name in enumerate(["a.png", "b.png"])}
    pinray.save_cameras(views, "views.json")
    Image.new("RGB", (8, 6)).save("b.png")
    run("view box.obj --up z --cameras views.json")
    run("view box.obj --eye 0,0,7 --projection fisheye --device 3 --point-size 0 --wireframe")

    ((viewer_scene, first), named), ((_, placed), unnamed) = calls
    assert (viewer_scene.scene.up.tolist(), viewer_scene.name) == ([0, 0, 1], "box.obj")
    assert "device" not in named and (unnamed["device"], unnamed["point_size"], unnamed["wireframe"]) == (3, 0, True)
    assert (first, named["cameras"], named["photographs"]) == (views["a.png"], views, {"b.png": Path("b.png")})
    assert (placed.center.tolist(), placed.hfov, unnamed["cameras"]) == ([0, 0, 7], pytest.approx(180), None)
