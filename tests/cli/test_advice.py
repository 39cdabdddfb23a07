"""A run that shows nothing, or not what was meant, says so."""

import json
import re
from pathlib import Path

import numpy as np
import pytest
from PIL import Image

import pinray
from support.command import BOX_CORNERS, BOX_SIDES, PLAIN, contents, planned, run, write_obj

LINE = "render box.obj --cameras views.json --channels depth"
CAMERA = pinray.Camera.perspective((32, 24))


def save_views(target=(0, 0, 0), scale=1, up=(0, 1, 0), **more):
    eyes = (np.add(target, (x, 1, 6)) * scale for x in (-3, 0, 3))
    views = {name: CAMERA.look_at(eye, np.multiply(target, scale), up) for name, eye in zip("abc", eyes, strict=True)}
    pinray.save_cameras(views | more, "views.json")


def advice(line):
    (text,) = run(line).stderr.splitlines()
    return text


@pytest.mark.parametrize(
    ("corners", "cameras", "flags", "words"),
    [
        (
            np.add(BOX_CORNERS, (0, 40, 0)),
            {},
            "",
            "outside the cameras' view, so 3 of 3 views hit nothing: the mesh spans (-1, 39",
        ),
        (np.add(BOX_CORNERS, (0, 0, 40)), {}, "", "behind the camera, so 3 of 3 views hit nothing"),
        (BOX_CORNERS, {"scale": 1000}, "", "1,000 times too small"),
        (np.add(BOX_CORNERS, (9, 0, 0)) * 1000, {"target": (9, 0, 0)}, "", "1,000 times too large"),
        (BOX_CORNERS / 10, {}, "--scale 0.25", "falls between pixels"),
        (BOX_CORNERS, {}, "--far 2", "--near or --far"),
        (np.multiply(BOX_CORNERS[:, [0, 2, 2]], (1, 1 / 6, 1)), {}, "", "edge on"),
        (BOX_CORNERS * 9, {}, "--cull back", "--cull none"),
    ],
)
def test_the_cause_is_found_in_the_geometry(corners, cameras, flags, words):
    write_obj("box.obj", corners)
    save_views(**cameras)
    text = advice(f"{LINE} {flags}")
    assert words in text and "3 of 3 views hit nothing" in text
    assert "Camera." not in text
    assert ("1,000" in text) == ("1,000" in words)


def test_a_few_empty_views_are_named_and_none_are_no_news():
    save_views(away=CAMERA.look_at((0, 0, 6), (9, 0, 6)))
    assert "1 of 4 views hit nothing (away)" in advice(LINE)
    assert run(f"{LINE} --view [abc] -o other").stderr == ""


@pytest.mark.parametrize("output", ["-o a.png --view a", "-o a.gif", "--each"])
def test_every_kind_of_output_says_so(output):
    save_views(target=(0, 40, 0))
    assert "hit nothing" in advice(f"{LINE} {output}")


def test_placed_views_get_advice_on_their_own_flags():
    assert advice("render box.obj --size 8x6 --channels depth --eye 0,0,5 --target 0,0,9").endswith(
        "--eye and --target"
    )


@pytest.mark.parametrize("cameras", ["scene", "scene/scene_camera.json"])
def test_a_bop_scene_without_the_flag_points_to_its_objects(cameras):
    Path("scene").mkdir()
    Path("scene/scene_camera.json").write_text(json.dumps({"0": {"cam_K": [9, 0, 4, 0, 9, 3, 0, 0, 1]}}))
    line = f"render box.obj --cameras {cameras} --size 8x6 --channels depth --overwrite"
    assert run(line).stderr == ""
    Path("scene/scene_gt.json").write_text("{}")
    assert all(words in advice(line) for words in ("scene_gt.json", "--bop"))


def test_up_is_that_of_all_the_cameras_and_lights_the_top():
    pinray.save_cameras(
        {f"{x}": CAMERA.look_at((x, -4, z), (0, 0, 0), (0, -1, 0)) for x, z in ((0, 5), (5, 0), (-5, -3))}
        | {"on its side": CAMERA.look_at((0, 0, 6), (0, 0, 0), (1, 0, 0))},
        "views.json",
    )
    line = "render box.obj --cameras views.json --channels color"
    assert "up is -y" in advice(line)
    assert run(f"{line} --up -y -o told").stderr == ""
    run(f"{line} --up y -o wrong")
    assert contents("renders/color") == contents("told/color")
    top, lit_from_below = (np.asarray(Image.open(f"{name}/color/0.png"))[6, 16, 0] for name in ("renders", "wrong"))
    assert top > 1.5 * lit_from_below
    assert planned("box.obj --cameras views.json --view 'on its side'").scene.up.tolist() == [0, -1, 0]


def test_cameras_that_disagree_leave_up_alone():
    pinray.save_cameras([CAMERA.roll(turn) for turn in (45, 135, 225, 315)], "views.json")
    assert planned("box.obj --cameras views.json").scene.up.tolist() == [0, 1, 0]


def test_a_scan_from_calibrated_cameras_is_pointed_to_unlit_shading():
    header = "ply\nformat ascii 1.0\nelement vertex 8\n" + "".join(f"property float {axis}\n" for axis in "xyz")
    header += "".join(f"property uchar {band}\n" for band in ("red", "green", "blue"))
    header += "element face 6\nproperty list uchar int vertex_indices\nend_header\n"
    rows = [f"{x} {y} {z} 200 200 200" for x, y, z in BOX_CORNERS * 9] + ["4 {} {} {} {}".format(*s) for s in BOX_SIDES]
    Path("room.ply").write_text(header + "\n".join(rows) + "\n")
    save_views()
    line = "render room.ply --cameras views.json --view a -o a.png"
    assert "--shading unlit" in advice(line)
    assert run(f"{line} --shading unlit").stderr == ""
    assert (np.asarray(Image.open("a.png"))[..., :3] == 200).all()
    for quiet in f"{line} --shading lit", f"{line} --channels depth", line.replace("room.ply", "box.obj"):
        assert run(quiet).stderr == ""
    assert run("render room.ply --size 32x24 -o a.png").stderr == ""


@pytest.mark.parametrize("world", ["x,-y,-z", "y,x,-z", "x,z,-y", "x,-z,y", "z,x,y"])
def test_the_world_that_would_fit_is_suggested(world):
    x, y, z = np.add(BOX_CORNERS, (30, 70, -110)).T
    axes = {"x": x, "y": y, "z": z, "-y": -y, "-z": -z}
    write_obj("box.obj", np.transpose([axes[name] for name in world.split(",")]))
    save_views(target=(30, 70, -110))
    assert re.search(f"With --world {world}[, ]", advice(LINE))
    assert re.search(f"With --world {world}[, ]", advice(f"{LINE} --world -x,-y,z -o wrong"))
    assert "hit nothing" not in run(f"{LINE} --world {world} -o right").stderr
    assert np.isfinite(np.load("right/depth/b.npy")[12, 16])


def test_no_world_is_suggested_where_none_fits_or_none_is_needed():
    write_obj("box.obj", np.add(BOX_CORNERS, (0, 0, 900)))
    save_views(target=(30, 70, -110))
    assert "--world" not in advice(LINE)
    write_obj("box.obj", np.add(BOX_CORNERS, (30, 70, -110)))
    assert "Without --world" in advice(f"{LINE} --world y,x,-z -o other")


def write_sheet(opacity):
    Path("cup.mtl").write_text(f"newmtl m\nd {opacity}\n")
    Path("cup.obj").write_text("mtllib cup.mtl\nusemtl m\nv -1 -1 0.5\nv 1 -1 0.5\nv 0 1 0.5\nf 1 3 2\n")
    return "render cup.obj --eye 0,0,3 --target 0,0,0 --size 16x12"


def test_a_translucent_mesh_is_said_to_be_so_and_the_remedy_works():
    line = write_sheet(0.498)
    said = run(f"{line} --channels depth").stderr
    assert "at most 0.498 opaque" in said and "too translucent" in said and "edge on" not in said
    assert "min_opacity=" not in said and "--min-opacity 0" in said
    assert run(f"{line} --channels depth --min-opacity 0 -o all").stderr == ""
    assert np.load("all/depth/cup.npy")[6, 8] == pytest.approx(2.5)
    assert "--min-opacity changed" in run(f"{line} --channels depth -o all", status=1).stderr
    assert run(f"{line} --shading unlit --no-antialias -o cup.png").stderr == ""


def test_every_rule_that_is_in_the_way_is_named_and_no_other():
    line = f"{write_sheet(0.2)} --channels depth --overwrite"
    remedies = "--near or --far", "--min-opacity 0", "--cull none"
    for flags, needed in ("--far 9", (0, 1, 0)), ("--far 1 --cull back", (1, 1, 1)), ("--far 9 --cull back", (0, 1, 1)):
        text = run(f"{line} {flags}").stderr.splitlines()[-1]
        assert tuple(remedy in text for remedy in remedies) == needed


def test_opacity_is_not_blamed_where_only_colour_is_asked_for():
    text = advice(f"{write_sheet(0.3)} --shading unlit --no-antialias --channels color --far 1")
    assert "--near or --far" in text and "opacity" not in text


def test_a_mesh_between_point_samples_is_not_said_to_lie_outside_the_view():
    pinray.save_cameras([CAMERA.sampled([(1, 1), (31, 23)]).look_at((0, 0, 20), (0, 0, 0))], "views.json")
    assert "no ray meets the mesh" in advice(LINE)


def test_no_cause_is_given_that_would_not_help():
    save_views()
    write_obj("box.obj", np.multiply(BOX_CORNERS[:, [0, 2, 2]], (1, 1 / 6, 1)))
    text = advice(f"{LINE} --cull back --far 90")
    assert "edge on" in text and "--cull" not in text and "--far" not in text
    write_obj("box.obj", BOX_CORNERS[:, [0, 0, 0]])
    assert "in view, but not hit" in advice(f"{LINE} -o line")


def test_discs_that_fall_between_pixels_are_pointed_to_radius_0():
    np.savetxt("few.xyz", np.random.default_rng(0).uniform(-1, 1, (50, 3)))
    assert "--point-radius 0," in advice("render few.xyz --size 16x12 --channels depth --point-radius 1e-5")


def test_a_sweep_around_the_cameras_is_not_told_to_shrink():
    """Shrunk, a few of its points would pass just before a camera that stands 6 cm from the origin."""
    around, far = np.radians(np.arange(360)), np.linspace(5, 80, 40)[:, None]
    rings = np.stack(np.broadcast_arrays(far * np.cos(around), far * np.sin(around), -1.7), axis=-1)
    beside = pinray.Camera.perspective((120, 36), hfov=80).look_along((-0.06, 0, -0.0047), (0, 0, 1), (0, -1, 0))
    with pytest.warns(pinray.PinrayWarning, match="hit nothing") as heard:
        pinray.render_dataset(pinray.PointCloud(rings.reshape(-1, 3), radius=0), [beside], "out", "depth")
    assert "1,000" not in str(heard[0].message)


def test_a_shutter_that_cannot_blur_says_so():
    assert "--shutter has no effect" in advice(f"render box.obj {PLAIN} --turntable 2 --shutter 0.5")


@pytest.mark.parametrize("height", [-1, 1], ids=["behind the camera", "in view by chance"])
def test_a_sweep_through_kittis_cameras_is_pointed_to_the_lidars_frame(height):
    np.float32([[10, 1, -1, 0.5], [0.1, 0, height, 0.5]]).tofile("sweep.bin")
    Path("calib.txt").write_text("P2: 70 0 60 4 0 70 18 0 0 0 1 0\nTr: 0 -1 0 0 0 0 -1 0 1 0 0 -0.5\n")
    line = "render sweep.bin --cameras calib.txt --size 120x36 --point-radius 0 --channels depth --overwrite"
    text = advice(line)
    assert "--world lidar" in text and "1,000" not in text and ("hit nothing" in text) == (height < 0)
    assert "lidar" not in run(f"{line} --world x,y,z").stderr
    assert run(f"{line} --world lidar").stderr == ""
    depth = np.load("renders/depth/P2.npy")
    assert np.argwhere(depth).tolist() == [[int(18.5 + 70 / 9.5), int(60.5 - 66 / 9.5)]] and depth.max() == 9.5
    assert "hit nothing" in advice(f"{line} --world lidar --far 1")
