"""`pinray.render_dataset`, beside the command that it stands behind."""

import inspect
import re
import shutil
import subprocess
import sys
import warnings
from pathlib import Path

import numpy as np
import pytest
from numpy.testing import assert_array_equal

import pinray
from pinray.cli import options
from support import shapes
from support.command import contents, identities, run, write_obj

HERE = Path(__file__).parent
CAMERA = pinray.Camera.perspective((16, 12), 50).look_at((3, 2, 5), (0, 0, 0))
VIEWS = {name: CAMERA.roll(5 * step) for step, name in enumerate("abc")}


@pytest.fixture
def samples():
    """Meshes, an animation, a BOP scene, and views.json, whose cameras are upside down and have photographs."""
    shutil.copytree(HERE / "release_0_1_0", ".", dirs_exist_ok=True)
    shutil.copy(HERE / "release_0_2_0/slide.glb", ".")
    np.save("side.npy", np.arange(6))
    write_obj("cube.obj")


def script(text):
    Path("script.py").write_text(f"import numpy as np\nimport pinray\nprint('started')\n{text}")
    return subprocess.run([sys.executable, "script.py"], capture_output=True, text=True)


CALLS = {
    "box.obj --cameras views.json --depth-png 1000 --previews --overlay --video gif --fps 10": lambda: {
        "scene": "box.obj",
        "cameras": Path("views.json"),
        "depth_png": 1000,
        "previews": True,
        "overlay": True,
        "video": "gif",
        "fps": 10,
    },
    "box.obj --cameras views.json --view b --view c --composite --sun 30,40 --environment sky": lambda: {
        "scene": pinray.load("box.obj"),
        "cameras": pinray.load_cameras("views.json"),
        "views": ["b", "c"],
        "up": "cameras",
        "composite": True,
        "photographs": ".",
        "sun": (30, 40),
        "environment": pinray.Environment("sky"),
    },
    "cube.obj --cameras views.json --channels depth --labels side.npy --labels parts --labels-png 9": lambda: (
        {
            "scene": [Path("cube.obj")],
            "cameras": "views.json",
            "channels": "depth",
            "labels": [Path("side.npy"), "parts"],
            "labels_png": 9,
        }
    ),
    "cube.obj --cameras views.json --channels normal --exr --labels face:side.npy --cull back": lambda: {
        "scene": "cube.obj",
        "cameras": "views.json",
        "channels": ["normal"],
        "exr": True,
        "labels": {"face:side": np.arange(6)},
        "cull": "back",
    },
    "--bop models --cameras scene --size 8x6 --channels depth --bop-half-pixel": lambda: {
        "scene": {1: pinray.load("models/obj_000001.obj"), 12: "models/obj_000012.obj"},
        "cameras": pinray.load_cameras("scene", size=(8, 6)),
        "channels": "depth",
        "bop_scene": "scene",
        "bop_half_pixel": True,
    },
    "slide.glb --cameras views.json --animation 0 --frames 2 --channels depth": lambda: {
        "scene": "slide.glb",
        "cameras": "views.json",
        "channels": "depth",
        "animation": 0,
        "frames": 2,
    },
    "box.obj cube.obj --each --cameras views.json --shading unlit --no-antialias --background red": lambda: {
        "scene": ["box.obj", "cube.obj"],
        "cameras": "views.json",
        "each": True,
        "shading": "unlit",
        "antialias": False,
        "background": "red",
    },
    "box.obj cube.obj --each --channels depth --up z": lambda: {
        "scene": ["box.obj", "cube.obj"],
        "cameras": None,
        "each": True,
        "channels": "depth",
        "up": "z",
    },
    "slide.glb --animation 0 --frames 2 --channels mask": lambda: {
        "scene": "slide.glb",
        "cameras": None,
        "channels": "mask",
        "animation": 0,
        "frames": 2,
    },
    "--channels mask": lambda: {"scene": None, "cameras": None, "channels": "mask"},
    "--channels mask --view table": lambda: {"scene": None, "cameras": None, "channels": "mask", "views": "table"},
}


@pytest.mark.filterwarnings("ignore::pinray.PinrayWarning")
@pytest.mark.parametrize("line", CALLS)
def test_the_call_and_the_command_write_the_same_bytes_and_say_the_same(samples, line):
    said = run(f"render {line} -o out").stdout
    Path("out").rename("command")
    report = pinray.render_dataset(folder="out", **CALLS[line]())
    assert contents("out") == contents("command")
    assert f"{report}\n" == said
    for each in report.meshes.values() or [report]:
        assert sorted(each.files) == sorted(contents(each.folder))


def test_each_resumes_and_adds_to_what_the_other_began(samples):
    line = "render box.obj --cameras views.json --channels color,depth"
    scene, cameras = pinray.load("box.obj"), pinray.load_cameras("views.json")
    run(f"{line} -o whole")

    run(f"{line} --view a --view b -o out")
    Path("out/color/a.png").unlink()
    report = pinray.render_dataset(scene, cameras, "out", ("color", "depth"))
    assert (report.rendered, contents("out")) == (("a.png", "c.png"), contents("whole"))

    pinray.render_dataset(scene, cameras, "begun", ("color", "depth"), views="b", up="cameras")
    assert "Wrote 2 views" in run(f"{line} -o begun").stdout
    assert contents("begun") == contents("whole")


def test_the_report_names_exactly_the_files_that_were_written():
    def written(*channels, **more):
        before = identities("out")
        report = pinray.render_dataset("box.obj", VIEWS, Path("out"), channels, **more)
        assert sorted(report.files) == [file for file, now in identities("out").items() if before.get(file) != now]
        return report

    assert written("depth").rendered == ("a", "b", "c")
    assert written("depth").files == ()
    Path("out/depth/b.npy").unlink()
    assert written("depth").files == ("depth/b.npy",)
    assert written("depth", "mask", views="c").rendered == ("c",)
    assert written("mask", overwrite=True).rendered == ("a", "b", "c")


@pytest.mark.parametrize(
    ("cameras", "more", "expected"),
    [
        (CAMERA, {}, {"scene": CAMERA}),
        (VIEWS, {}, VIEWS),
        (iter(VIEWS.values()), {}, {f"00000{index}": each for index, each in enumerate(VIEWS.values())}),
        (pinray.CameraPath([CAMERA, CAMERA.roll(10)]), {"frames": 3, "views": "1"}, {"000001": CAMERA.roll(5)}),
        (lambda scene: CAMERA.fit(scene), {}, {"scene": CAMERA.fit(pinray.Mesh(np.eye(3), [[0, 1, 2]]))}),
    ],
    ids=["one", "dict", "iterator", "path", "function"],
)
def test_the_files_hold_what_render_gives(renderer, cameras, more, expected):
    mesh = pinray.Mesh(np.eye(3), [[0, 1, 2]])
    report = pinray.render_dataset(mesh, cameras, "out", "depth", renderer=renderer, **more)
    assert report.rendered == tuple(expected)
    for name, camera in expected.items():
        frame = renderer.render(mesh, camera, "depth")
        assert frame.mask.any()
        assert_array_equal(np.load(f"out/depth/{name}.npy"), frame.depth)


def test_a_scene_in_memory_is_left_alone_and_a_change_to_it_is_noticed():
    scene = pinray.load("box.obj")
    pinray.render_dataset(scene, CAMERA, "out", "depth", up="z", sun=(0, 45), background="red")
    assert (scene.lights, scene.up.tolist(), scene.background) == ((), [0, 1, 0], (0, 0, 0, 0))
    scene.set_transform(0, np.diag([2, 1, 1, 1]))
    with pytest.raises(pinray.FileError, match=r"the scene changed.*overwrite=True"):
        pinray.render_dataset(scene, CAMERA, "out", "depth")


def test_a_script_with_no_main_guard_renders_a_scene_in_memory_with_two_jobs():
    result = script(
        "mesh = pinray.Mesh(np.eye(3), [[0, 1, 2]], vertex_colors=np.eye(3))\n"
        "scene = pinray.Scene([mesh, pinray.PointCloud(np.random.default_rng(0).random((9000, 3)), radius=0.01)])\n"
        "camera = pinray.Camera.perspective((16, 12)).look_at((3, 2, 5), (0, 0, 0))\n"
        "for jobs in 1, 2:\n"
        "    cameras = [camera.roll(step) for step in range(4)]\n"
        "    pinray.render_dataset(scene, cameras, f'{jobs}', jobs=jobs, shading='unlit', antialias=False)\n"
        "    pinray.render_dataset(mesh, cameras, f'{jobs}/more', 'mask', jobs, labels={'corner': [4, 5, 6]})\n"
    )
    assert (result.returncode, result.stdout, result.stderr) == (0, "started\n", "")
    assert contents("2") == contents("1")
    assert np.unique(np.load("2/more/labels/corner/000003.npy")).tolist() == [-1, 4, 5, 6]


def test_workers_import_a_script_whose_function_places_the_cameras():
    write_obj("other.obj")
    function = "def fitted(scene):\n    return pinray.Camera.perspective((8, 6)).fit(scene)\n"
    call = "pinray.render_dataset(['box.obj', 'other.obj'], fitted, 'out', 'depth', 2, each=True)"
    assert "the script lacks `if __name__" in script(function + call).stderr
    assert script(f"{function}if __name__ == '__main__':\n    {call}").returncode == 0
    assert {"box/depth/box.npy", "other/depth/other.npy"} < contents("out").keys()
    with pytest.raises(pinray.InputError, match="define it at the top of a module"):
        pinray.render_dataset(["box.obj", "other.obj"], lambda scene: CAMERA, "more", jobs=2, each=True)


def test_a_mesh_that_fails_is_reported_and_the_others_are_finished():
    Path("bad.ply").write_text("not a mesh")
    with pytest.warns(pinray.PinrayWarning, match="bad.ply"):
        report = pinray.render_dataset(".", CAMERA, "out", "depth", each=True)
    assert (list(report.failures), list(report.meshes)) == ([Path("bad.ply")], [Path("box.obj")])
    assert Path("out/box/depth/box.npy").exists()


def test_views_that_hit_nothing_get_one_warning_at_the_callers_line():
    with warnings.catch_warnings(record=True, action="always") as heard:
        report = pinray.render_dataset("box.obj", [CAMERA, CAMERA.pan(180), CAMERA.pan(170)], "out", "depth")
    assert [each.filename for each in heard] == [__file__]
    assert "behind the camera" in str(heard[0].message)
    assert report.empty == ("000001", "000002")


@pytest.mark.parametrize(("progress", "is_shown"), [(True, True), (False, False), (None, False)])
def test_the_progress_bar(capsys, progress, is_shown):
    pinray.render_dataset("box.obj", VIEWS, "out", "depth", progress=progress)
    assert ("0/3" in capsys.readouterr().err) == is_shown


@pytest.mark.parametrize(
    ("given", "words"),
    [
        ({"scene": []}, "scene is an empty list"),
        ({"scene": "missing.obj"}, "missing.obj"),
        ({"scene": 3}, "int"),
        ({"scene": "."}, "each=True"),
        ({"scene": pinray.Scene(), "each": True}, "needs mesh files"),
        ({"cameras": 3}, "cameras must be"),
        ({"cameras": None, "views": "a"}, "needs cameras that have names"),
        ({"cameras": []}, "holds no views"),
        ({"cameras": {1: CAMERA}}, "must be strings"),
        ({"cameras": [CAMERA, np.eye(4)]}, "view 000001 must be a pinray.Camera"),
        ({"cameras": "missing.json"}, "missing.json"),
        ({"folder": ("depth",)}, "folder must be a path"),
        ({"scene": {1: "box.obj"}}, "only with bop_scene"),
        ({"overwrite": "no"}, "overwrite must be True or False"),
        ({"up": "cameras", "cameras": CAMERA}, "needs a dict"),
        ({"folder": "out.png"}, "folder must be a folder"),
        ({"folder": "box.obj"}, "is a file"),
        ({"channels": "colour"}, "colour"),
        ({"jobs": 0}, "jobs"),
        ({"jobs": 2, "scheduler": "unused"}, "cannot be used with jobs"),
        ({"renderer": "gpu"}, "must be a pinray.Renderer"),
        ({"views": "d"}, "matches none of the views"),
        ({"views": 1}, "views must be"),
        ({"frames": 3}, "needs a path of cameras"),
        ({"video": "avi"}, "must be mp4 or gif"),
        ({"video": "gif", "channels": "depth"}, "needs color"),
        ({"fps": 5}, "needs video"),
        ({"overlay": True}, "needs photographs"),
        ({"overlay": True, "photographs": {"a": np.zeros((12, 16, 3))}}, "photographs must be"),
        ({"labels": np.arange(8)}, "a dict of arrays"),
        ({"labels": {"side": [1, 2]}}, "side: has 2 rows"),
        ({"labels": {"side": None}}, "side"),
        ({"labels_png": 0}, "needs labels"),
        ({"bop_delta": 15}, "needs bop_scene"),
        ({"environment": "night"}, "studio, sky, none or a panorama's file"),
        ({"up": "upwards"}, "upwards"),
        ({"sun": 45}, "sun"),
        ({"animation": "walk"}, "has an animation"),
    ],
)
def test_bad_input_is_named_and_nothing_is_written(given, words):
    with pytest.raises(pinray.PinrayError, match=re.escape(words)):
        pinray.render_dataset(**{"scene": "box.obj", "cameras": VIEWS, "folder": "out"} | given)
    assert [path.name for path in Path().iterdir()] == ["box.obj"]


def test_a_renderer_cannot_be_shared_with_other_processes(renderer):
    with pytest.raises(pinray.InputError, match="renderer draws in this process"):
        pinray.render_dataset("box.obj", VIEWS, "out", jobs=2, renderer=renderer)


def test_every_flag_that_is_not_about_cameras_has_an_argument_and_every_argument_is_described():
    names = list(inspect.signature(pinray.render_dataset).parameters)
    assert re.findall(r"(?m)^    (\w+): ", inspect.getdoc(pinray.render_dataset).partition("Returns:")[0]) == names
    renamed = {"output": "folder", "no_file_lights": "file_lights", "joint": "joints", "bop": "bop_scene"}
    renamed |= dict.fromkeys(options.ANTIALIAS.values(), "antialias")
    renamed |= dict.fromkeys(options.ENVIRONMENT.values(), "environment")
    sections = ["OUTPUT", "SCENE", "POSE", "BOP", "BOP_MASKS", "RENDERING", "WORK", "DEVICE"]
    flags = options.names(*(getattr(options, section) for section in sections))
    assert {renamed.get(flag, flag) for flag in flags} <= set(names)


@pytest.mark.filterwarnings("ignore:.*1 of 17 views hit nothing")
def test_no_file_depends_on_how_the_views_were_grouped(monkeypatch):
    """Every view has a seed of its own, and those with a sensor show it. The cube's faces have another size."""
    scene, camera = shapes.sphere_over_floor(), shapes.onlooker((37, 27))
    cameras = {f"{turn:03}": camera.orbit((0, 0, 0), turn).zoom(1 + turn / 400) for turn in range(0, 360, 40)}
    cameras |= {f"noisy{n}": camera.with_sensor(pinray.Sensor(iso=3200)) for n in range(2)} | camera.cube_faces(20)
    sizes, submit = [], pinray.Renderer._submit
    monkeypatch.setattr(
        pinray.Renderer, "_submit", lambda *given: sizes.append(len(given[1].cameras)) or submit(*given)
    )
    for most in 1, 4, 256:
        monkeypatch.setattr("pinray.raster.stacking._MOST_JOINED", most)
        pinray.render_dataset(scene, cameras, f"by{most}", depth_png=1000, antialias=False)
    assert sizes == [1] * 17 + [4, 4, 3, 4, 2] + [11, 6]
    files = contents("by1")
    assert files == contents("by4") == contents("by256")
    assert files["color/noisy0.png"] != files["color/noisy1.png"]
