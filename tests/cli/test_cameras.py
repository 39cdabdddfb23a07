import math

import numpy as np
import pytest

import pinray
from pinray import Camera
from support.command import BOX_CORNERS, BOX_SIDES, cameras, planned, refusal, run, write_obj

SIZE = (80, 60)
PLACED = "box.obj --size 80x60 --eye 1,2,6 --target 0,0,0"


def only(line):
    (camera,) = cameras(line).values()
    return camera


def frames_tightly(views, points):
    shares = np.array([camera.project(points) / camera.size for camera in views])
    return 0.03 < min(shares.min(), 1 - shares.max()) < 0.1


@pytest.mark.parametrize("up", ["y", "z", "-y"])
def test_a_mesh_gets_a_fitted_upright_three_quarter_view(up):
    corners = BOX_CORNERS * (1, 2, 3) + (5e5, 5e6, 0)
    write_obj("far.obj", [*corners, (0, 0, 0)])  # A vertex that no face uses does not count.
    camera, pole = only(f"far.obj --up {up}"), pinray.Scene(up=up).up
    assert frames_tightly([camera], corners)
    assert camera.right @ pole == pytest.approx(0, abs=1e-9)
    assert camera.view_direction @ pole == pytest.approx(-math.sin(math.radians(20)))
    assert np.abs(camera.view_direction).min() > 0.3


@pytest.mark.parametrize(("missing", "inward"), [(5, (0, 0, -1)), (4, (0, 0, 1)), (0, (1, 0, 0))])
def test_a_room_is_seen_through_its_missing_wall(missing, inward):
    write_obj("room.obj", faces=BOX_SIDES[:missing] + BOX_SIDES[missing + 1 :])
    assert only("room.obj").view_direction == pytest.approx(inward)


def test_a_box_with_no_lid_is_seen_from_above():
    write_obj("crate.obj", faces=BOX_SIDES[:3] + BOX_SIDES[4:])
    assert only("crate.obj") == only("box.obj")


def test_the_cornell_box_is_seen_from_its_front(corpus):
    assert only(f"{corpus}/meshes/obj_cornell_box/CornellBox-Original.obj").view_direction == pytest.approx((0, 0, -1))


@pytest.mark.parametrize(
    "flags",
    [
        "--turntable 16",
        "--turntable 16 --projection isometric",
        "--turntable 6 --elevation -90,0,50",
        "--turntable 6 --elevation 80 --projection orthographic",
        "--sphere 60",
        "--projection cabinet",
        "--projection top",
    ],
)
def test_a_long_model_stays_in_every_view(flags):
    write_obj("long.obj", BOX_CORNERS * (4, 1, 1) + 7)
    assert frames_tightly(cameras(f"long.obj {flags}").values(), BOX_CORNERS * (4, 1, 1) + 7)


def test_a_target_is_in_the_middle_with_the_whole_model_around_it():
    camera = only("box.obj --target 1,1,0")
    assert camera.project((1, 1, 0)) == pytest.approx(np.divide(camera.size, 2))
    assert ((camera.project(BOX_CORNERS) > 0) & (camera.project(BOX_CORNERS) < camera.size)).all()


def test_a_turntable_goes_evenly_round_the_up_axis():
    views = cameras("box.obj --up z --eye 5,0,2 --turntable 4")
    assert list(views) == ["000000", "000001", "000002", "000003"]
    centers = [camera.center for camera in views.values()]
    assert np.allclose(centers, [(5, 0, 2), (0, 5, 2), (-5, 0, 2), (0, -5, 2)])


K = [[40, 0, 39.5], [0, 40, 29.5], [0, 0, 1]]


@pytest.mark.parametrize(
    ("flags", "lens"),
    [
        ("--hfov 70", Camera.perspective(SIZE, 70)),
        ("--vfov 30 --shift 0,0.2", Camera.perspective(SIZE, vfov=30, shift=(0, 0.2))),
        ("--focal-length 35 --sensor aps-c", Camera.perspective(SIZE, focal_length_mm=35, sensor_mm="aps-c")),
        ("--focal-length 10 --sensor 20x30 --sensor-fit fit", Camera.perspective(SIZE, vfov=112.61986494804)),
        ("--hfov 90 --distortion -0.1", Camera.from_opencv(K, SIZE, dist=[-0.1, 0, 0, 0])),
        ("--projection fisheye --hfov 200", Camera.fisheye(SIZE, 200)),
        (
            f"--projection fisheye --hfov {math.degrees(2)} --distortion 0.1",
            Camera.from_opencv(K, SIZE, dist=[0.1, 0, 0, 0], fisheye=True),
        ),
        ("--projection equirectangular", Camera.equirectangular(SIZE)),
        ("--projection FOV --params 50,50,40,30,0.9", Camera.from_colmap("FOV", [50, 50, 40, 30, 0.9], SIZE)),
        ("--projection orthographic --height 5", Camera.orthographic(SIZE, 5)),
        ("--hfov 50 --scale 0.5", Camera.perspective((40, 30), 50)),
        (
            "--hfov 50 --magnify 40,30,9,2,4 --magnify 30,30,12x8,3",
            Camera.perspective(SIZE, 50)
            .magnified((40, 30), 9, 2, transition=4)
            .magnified((30, 30), (12, 8), 3, shape="rectangle"),
        ),
    ],
)
def test_lens_flags_give_the_python_camera(flags, lens):
    wanted, camera = lens.look_at((1, 2, 6), (0, 0, 0)), only(f"{PLACED} {flags}")
    assert np.allclose(camera.rays(), wanted.rays(), atol=1e-9, equal_nan=True)


def test_oblique_and_cube():
    assert only("box.obj --projection oblique --angle 30 --depth-scale 0.7").obliqueness() == pytest.approx((30, 0.7))
    faces = cameras("box.obj --projection cube --size 8x8 --eye 0,0,0 --target 0,0,-1")
    assert faces["box_left"].view_direction == pytest.approx((-1, 0, 0))
    assert len(faces) == 6


def test_optics_flags():
    camera = only(
        "box.obj --eye 0,0,6 --focal-length 50 --distortion 0.1 --f-number 2 --unit cm --blades 6 --exposure 2 "
        "--channels color,raw --iso 800 --bits 10 --near 1 --far 9"
    )
    assert (camera.focus.distance, camera.focus.aperture, camera.focus.blades) == pytest.approx((6, 2.5, 6))
    assert (camera.exposure, camera.near, camera.far) == (4, 1, 9)
    assert camera.sensor == pinray.Sensor(iso=800, bits=10)
    assert only("box.obj --channels raw").sensor == pinray.Sensor()
    assert only("box.obj --aperture 0.1 --focus inf").focus.distance == math.inf


def test_scene_flags():
    scene = planned("box.obj --sun 90,30,2 --environment sky --background red").scene
    (sun,) = scene.lights
    assert (*sun.direction, sun.intensity) == pytest.approx((-math.sqrt(0.75), -0.5, 0, 2))
    assert (scene.environment.name, scene.background) == ("sky", (1, 0, 0, 1))
    assert planned("--background transparent").scene.background == (0, 0, 0, 0)
    assert planned("box.obj --background '#01010101'").scene.background[3] == pytest.approx(1 / 255)


def test_the_shutter_is_a_share_of_the_step_and_leaves_the_pose():
    start = Camera.perspective(SIZE).translate(forward=-5)
    pinray.save_cameras(pinray.CameraPath([start, start.translate(right=8)]), "path.json")
    views = cameras("box.obj --cameras path.json --frames 5 --shutter 0.25 --size 40x30")
    assert len(views) == 5
    for index, camera in enumerate(views.values()):
        assert (camera.size, camera.center.tolist()) == ((40, 30), pytest.approx([2 * index, 0, 5]))
        assert camera.at_shutter(1).center - camera.at_shutter(0).center == pytest.approx((0.5, 0, 0))


def test_each_elevation_gets_a_whole_turn_at_one_distance():
    views = cameras("box.obj --up z --turntable 3 --elevation -10,20 --elevation 60 --shutter 0.5")
    assert list(views) == [f"{number:06d}" for number in range(9)]
    distance = np.linalg.norm(views["000000"].center)
    for camera, elevation in zip(views.values(), np.repeat([-10, 20, 60], 3), strict=True):
        assert np.allclose(camera.center, -distance * camera.view_direction) and abs(camera.right[2]) < 1e-9
        assert np.isclose(np.degrees(np.arcsin(camera.center[2] / distance)), elevation)
    assert views["000002"].motion.turn == pytest.approx(views["000001"].motion.turn)


def test_a_turntables_shutter_turns_as_far_in_every_view():
    for camera in cameras("box.obj --eye 0,0,5 --turntable 12 --shutter 0.5").values():
        cosine = camera.at_shutter(0).view_direction @ camera.at_shutter(1).view_direction
        assert math.degrees(math.acos(cosine)) == pytest.approx(15)


def test_views_are_chosen_by_name_or_pattern():
    pinray.save_cameras(dict.fromkeys(["a1.jpg", "a2.jpg", "b[1].jpg", "c.jpg"], Camera.perspective(SIZE)), "v.json")
    assert list(cameras("box.obj --cameras v.json --view b[1] --view a*")) == ["a1.jpg", "a2.jpg", "b[1].jpg"]
    assert "c.jpg" in refusal("render box.obj --cameras v.json --view d")


def test_a_lens_on_the_bundled_scene_keeps_the_views_pose():
    usual = pinray.load_cameras()["table"]
    camera = only("--view table --projection fisheye")
    assert (camera.pose, camera.hfov) == (usual.pose, pytest.approx(180))


def test_intrinsics_alone_give_the_lens():
    pinray.save_cameras(Camera.fisheye(SIZE, 120).translate(9), "lens.json")
    camera = only("box.obj --intrinsics lens.json")
    assert camera.lens == Camera.fisheye(SIZE, 120).lens
    assert (np.abs(camera.project(BOX_CORNERS) / SIZE - 0.5) < 0.5).all()


@pytest.mark.parametrize(
    ("context", "flag"),
    [
        *[("--cameras v.json", flag) for flag in ("--eye 1,2,3", "--target 0,0,0", "--hfov 50", "--frames 3")],
        *[("--cameras v.json", flag) for flag in ("--turntable 3", "--photographs .")],
        *[("", flag) for flag in ("--view a", "--frames 3", "--overlay", "--height 2", "--angle 3", "--params 1")],
        *[("", flag) for flag in ("--focus 2", "--blades 5", "--unit m", "--f-number 2", "--shutter 0.5", "--bits 8")],
        ("", "--up cameras"),
        *[("", flag) for flag in ("--samples 4", "--seed 1", "--fps 5", "--sensor-fit fit")],
        *[("--channels depth", flag) for flag in ("--no-antialias", "--sun 0,40", "--aperture 1", "--video gif")],
        *[("--channels color", flag) for flag in ("--previews", "--exr", "--depth-png 10")],
        *[("--shading unlit", flag) for flag in ("--sun 0,40", "--environment sky", "--tone-mapping filmic")],
        *[("-o a.png", flag) for flag in ("--jobs 2", "--each", "--previews", "--fps 3", "--exr")],
        ("--channels radiance", "--iso 200"),
        ("--projection fisheye", "--vfov 40"),
        ("--projection isometric", "--eye 1,1,1"),
        ("--projection cabinet", "--depth-scale 1"),
        ("--intrinsics v.json", "--hfov 50"),
        ("--turntable 3", "--sphere 3"),
        ("--sphere 3", "--shutter 1"),
        ("--aperture 1", "--f-number 2"),
        ("--aperture 1", "--antialias-samples 4"),
        ("--no-antialias", "--antialias-samples 4"),
        ("--jobs 2", "--scheduler 127.0.0.1:0"),
    ],
)
def test_a_flag_that_cannot_apply_is_refused_before_anything_is_written(context, flag, tmp_path):
    pinray.save_cameras([Camera.perspective(SIZE)] * 2, "v.json")
    assert flag.split()[0] in refusal(f"render box.obj {context} {flag}")
    assert {path.name for path in tmp_path.iterdir()} == {"box.obj", "v.json"}


@pytest.mark.parametrize(
    ("flags", "share", "order"),
    [
        ("--readout 0.5", 0.5, "rows"),
        ("--readout rows", 1, "rows"),
        ("--shutter 0.25 --readout columns", 0.25, "columns"),
    ],
)
def test_readout_moves_each_view_as_shutter_does_and_gives_its_samples_their_instants(flags, share, order):
    rolling, blurred = (
        cameras(f"{PLACED} --turntable 8 {each}") for each in (f"{flags} --channels depth", f"--shutter {share}")
    )
    times = (np.arange(60)[:, None] + 0.5) / 60 if order == "rows" else (np.arange(80) + 0.5) / 80
    for ours, theirs in zip(rolling.values(), blurred.values(), strict=True):
        assert ours.at_shutter(0) == theirs.at_shutter(0) != theirs.at_shutter(1) == ours.at_shutter(1)
        assert ours.times() == pytest.approx(np.broadcast_to(times, (60, 80)))


@pytest.mark.parametrize(
    ("flags", "cause"),
    [
        ("--readout 0.5", "--readout needs a path"),
        ("--turntable 4 --readout 2", "--readout must be"),
        ("--turntable 4 --readout down", "rows or columns, not 'down'"),
        ("--turntable 4 --readout 0.5 --shutter 0.5", "give --readout rows"),
        ("--turntable 4 --readout 0.5 --samples 8", "--samples needs depth of field or motion blur"),
        ("--turntable 4 --readout 0.5 --projection cube", "--projection cube"),
    ],
)
def test_a_readout_that_cannot_apply_is_refused(flags, cause):
    assert cause in refusal(f"render box.obj {flags}")


def test_layer_gives_the_depth_of_the_far_side():
    run("render box.obj --size 8x6 --eye 0,0,30 --target 0,0,0 --hfov 1 --channels depth --layer -1 -o back")
    assert np.load("back/depth/box.npy") == pytest.approx(31)
