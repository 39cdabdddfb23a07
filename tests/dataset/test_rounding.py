"""A run that one machine began is finished by another, which rounds differently. A real change is still refused."""

import json
import os
import pickle
import shutil
from pathlib import Path

import numpy as np
import pytest

import pinray
from pinray.dataset.scene_spec import LoadedScene, SceneSpec
from pinray.formats.frames.encoding import Encoding
from pinray.formats.meshes.urdf.kinematics import Kinematics
from support.command import BOX_CORNERS, contents, identities, refusal, run, started, write_obj
from support.robots import write_robot

ROUNDING, CHANGE = 1e-15, 1e-7
ROBOT = "render arm_description/urdf/arm.urdf --joint hip=0.7 --size 16x12 --channels depth"
CAMERA = pinray.Camera.perspective((16, 12)).look_at((3, 2, 5), (0, 0, 0))
RAYS = np.dstack([*np.meshgrid(np.linspace(-0.3, 0.3, 24), np.linspace(-0.3, 0.3, 24)), -np.ones((24, 24))])

# Each takes an error, and gives a camera that is off by that much.
CAMERAS = {
    "position": lambda error: CAMERA.translate(forward=error * 10),
    "rotation": lambda error: CAMERA.roll(error * 60),
    "focal length": lambda error: CAMERA.zoom(1 + error),
    "near": lambda error: CAMERA.clipped(near=1 + error),
    "magnifier": lambda error: CAMERA.magnified((8, 6), 2, zoom=2 + error),
    "rays": lambda error: pinray.Camera.from_rays(RAYS + error).look_at((3, 2, 5), (0, 0, 0)),
    "focus": lambda error: CAMERA.focused(5 + error * 5, aperture=0.1),
    "motion": lambda error: CAMERA.moving(CAMERA.translate(forward=1 + error).pan(error * 60)),
}


def scene_with(vertex=0.0, transform=0.0, sun=0.0, paint=0.0):
    corners = BOX_CORNERS.copy()
    corners[7, 0] += vertex
    mesh = pinray.Mesh(corners, [(0, 1, 7), (1, 5, 7)], material=pinray.Material(roughness=0.5 + paint))
    scene = pinray.Scene(lights=[pinray.DirectionalLight((sun, -1, 0))])
    scene.add(mesh, np.eye(4) + np.diag([transform] * 3, 1))
    return scene


def render(scene, camera, **options):
    return pinray.render_dataset(scene, {"a": camera}, "out", ("color", "depth"), antialias=False, samples=1, **options)


def resumed(scene, camera):
    """The files of views that a run writes once one has been lost."""
    Path("out/depth/a.npy").unlink()
    return set(render(scene, camera).files) - {"manifest.json"}


@pytest.mark.parametrize("camera_with", CAMERAS.values(), ids=CAMERAS)
def test_a_camera_may_differ_by_rounding_and_no_more(camera_with):
    assert camera_with(ROUNDING) != camera_with(0)
    render("box.obj", camera_with(0))
    whole = contents("out")
    assert resumed("box.obj", camera_with(ROUNDING)) == {"depth/a.npy"}
    assert contents("out") == whole
    with pytest.raises(pinray.FileError, match="changed since"):
        render("box.obj", camera_with(CHANGE))


def test_a_millimetre_counts_at_a_maps_coordinates():
    scene, far = pinray.load("box.obj"), np.array([5e5, 5e6, 0])
    scene.set_transform(0, np.vstack([np.c_[np.eye(3), far], [0, 0, 0, 1]]))
    eye = far + CAMERA.pose.center
    render(scene, CAMERA.look_at(eye, far))
    assert render(scene, CAMERA.look_at(np.nextafter(eye, 0), far)).files == ()
    with pytest.raises(pinray.FileError, match="the cameras changed"):
        render(scene, CAMERA.look_at(eye, far).translate(forward=1e-3))


@pytest.mark.parametrize("part", ["vertex", "transform", "sun", "paint"])
def test_a_scene_may_differ_by_rounding_and_no_more(part):
    render(scene_with(), CAMERA)
    assert render(scene_with(**{part: ROUNDING}), CAMERA).files == ()
    for error in ROUNDING, 0:
        assert resumed(scene_with(**{part: error}), CAMERA) == {"depth/a.npy"}
    with pytest.raises(pinray.FileError, match="the scene"):
        render(scene_with(**{part: 1e-11}), CAMERA)


def test_the_same_numbers_in_other_places_are_another_scene():
    def sketch(*meshes):
        return LoadedScene(SceneSpec(), pinray.Scene(meshes)).sketches[0]

    a, b = (pinray.Mesh(BOX_CORNERS[order], [(0, 1, 2)]) for order in (np.s_[:], np.s_[::-1]))
    assert sketch(a, b, a).matches(sketch(a, b, a).record)
    for other in (a, b, b), (b, a, b):
        assert not sketch(a, b, a).matches(sketch(*other).record)


def test_the_least_edit_to_a_long_scan_counts():
    points = np.random.default_rng(0).random((400_000, 3))
    first = LoadedScene(SceneSpec(), pinray.Scene([pinray.PointCloud(points, radius=0)]))
    points[7, 0] = np.nextafter(points[7, 0], 2)
    second = LoadedScene(SceneSpec(), pinray.Scene([pinray.PointCloud(points, radius=0)]))
    assert not second.sketches[0].matches(first.sketches[0].record)


def test_a_worker_may_round_a_robots_joints_differently(monkeypatch):
    spec, exact = SceneSpec((write_robot(Path()),), joints={"hip": 0.7}), Kinematics.world_from_links
    loaded = LoadedScene(spec, spec.load())
    monkeypatch.setattr(Kinematics, "world_from_links", lambda self, _: exact(self, {"hip": 0.7 + ROUNDING}))
    assert LoadedScene(spec, pickle.loads(pickle.dumps(loaded)).scene).digests() != loaded.digests()
    monkeypatch.setattr(Kinematics, "world_from_links", lambda self, _: exact(self, {"hip": 0.7 + CHANGE}))
    with pytest.raises(pinray.FileError, match="did a file change"):
        assert pickle.loads(pickle.dumps(loaded)).scene


def test_a_bop_scenes_poses_may_differ_by_rounding_and_no_more():
    write_obj("models/obj_000001.obj")
    Path("scene").mkdir()
    Path("scene/scene_camera.json").write_text(json.dumps({"3": {"cam_K": [9, 0, 4, 0, 9, 3, 0, 0, 1]}}))

    def line(error):
        pose = {"obj_id": 1, "cam_R_m2c": np.eye(3).ravel().tolist(), "cam_t_m2c": [0, 0, 9 + 9 * error]}
        Path("scene/scene_gt.json").write_text(json.dumps({"3": [pose]}))
        return "render --bop models --cameras scene --size 8x6 --channels depth"

    run(line(0))
    assert "up to date" in run(line(ROUNDING)).stdout
    assert "the objects changed" in refusal(line(CHANGE))


def test_an_unfinished_overwrite_is_resumed(monkeypatch):
    def overwrite(error):
        views = [CAMERA.zoom(2 + error)] * 2
        return pinray.render_dataset(scene_with(vertex=error), views, "out", "depth", overwrite=True)

    def fail_on_second_view(self, frame, channel, path, write=Encoding.write):
        if path.stem == "000001":
            raise pinray.FileError("the disk is full")
        write(self, frame, channel, path)

    render("box.obj", CAMERA)
    with monkeypatch.context() as patch, pytest.raises(pinray.FileError, match="disk is full"):
        patch.setattr(Encoding, "write", fail_on_second_view)
        overwrite(0)
    assert overwrite(ROUNDING).rendered == ("000001",)


@pytest.mark.parametrize("release", ["release_0_1_0", "release_0_2_0"])
def test_the_cameras_of_an_earlier_releases_folder_may_differ_by_rounding(release):
    shutil.copytree(Path(__file__).with_name("release_0_1_0"), ".", dirs_exist_ok=True)
    shutil.copytree(Path(__file__).with_name(release) / "geometry", "out")
    views = {name: camera.zoom(1 + ROUNDING) for name, camera in pinray.load_cameras("views.json").items()}
    assert pinray.render_dataset("box.obj", views, "out", "depth").files == ()


@pytest.mark.parametrize("views", ["--turntable 3", "--sphere 3 --projection fisheye"])
def test_a_run_is_finished_with_the_arithmetic_of_an_older_processor(views):
    write_robot(Path())
    run(f"{ROBOT} {views}")
    Path("renders/depth/000001.npy").unlink()
    before = identities("renders/depth")
    process = started(f"{ROBOT} {views}", env=os.environ | {"OPENBLAS_CORETYPE": "Sandybridge"})
    output, errors = process.communicate()
    assert "Wrote 1 view" in output, errors
    assert before.items() < identities("renders/depth").items()
