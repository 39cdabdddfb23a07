"""The meshes, cameras and photographs that a bake takes, and those that it warns of or refuses."""

import sys
import tracemalloc
import weakref
from collections.abc import Mapping
from dataclasses import replace

import numpy as np
import pytest
from PIL import Image

import pinray
from support.photographs import all_around, errors_in, photograph, waves
from support.shapes import QUAD_TEXCOORDS, bumpy_sphere, sphere, square

pytestmark = pytest.mark.filterwarnings("error::pinray.PinrayWarning")

BALL = sphere(4)
CAMERAS = {f"view{number}": camera for number, camera in enumerate(all_around(10, (120, 90)))}
FRONT = pinray.Camera.perspective((120, 120), hfov=45).look_at((0, 0, 2), (0, 0, -1))


@pytest.fixture(scope="module")
def shots():
    return {name: photograph(BALL, camera) for name, camera in CAMERAS.items()}


@pytest.fixture
def folder(tmp_path, shots):
    for name, shot in shots.items():
        Image.fromarray(shot).save(tmp_path / f"{name}.png")
    return tmp_path


def test_photographs_may_be_arrays_images_files_or_a_folder_and_their_order_does_not_matter(shots, folder):
    wanted = pinray.bake(BALL, CAMERAS, shots).vertex_colors
    pinray.save_cameras(CAMERAS, folder / "cameras.json")
    for cameras, photographs in (
        (dict(reversed(CAMERAS.items())), {name: Image.fromarray(shot) for name, shot in shots.items()}),
        (list(CAMERAS.values()), [folder / f"{name}.png" for name in CAMERAS]),
        (list(CAMERAS.values()), np.stack(list(shots.values()))),
        (CAMERAS, folder),
        (folder / "cameras.json", None),
    ):
        assert np.array_equal(pinray.bake(BALL, cameras, photographs).vertex_colors, wanted)


def test_a_photograph_may_be_larger_than_its_view():
    result = pinray.bake(BALL, CAMERAS, {name: photograph(BALL, each.resize(3)) for name, each in CAMERAS.items()})
    assert np.abs(result.vertex_colors[:, :3] - waves(BALL.vertices)).mean() < 0.5


def test_photographs_are_held_one_at_a_time_and_memory_does_not_grow_with_their_number(shots):
    class OnDemand(Mapping):
        def __init__(self, copies):
            self.names, self.alive = [f"{name} {copy}" for name in shots for copy in range(copies)], []

        def __getitem__(self, name):
            assert sum(each() is not None for each in self.alive) <= 1
            self.alive.append(weakref.ref(shot := np.dstack([shots[name.split()[0]], np.full((90, 120), 255, "u1")])))
            return shot

        def __iter__(self):
            return iter(self.names)

        def __len__(self):
            return len(self.names)

    peaks = []
    for photographs in OnDemand(1), OnDemand(1), OnDemand(4):
        tracemalloc.start()
        pinray.bake(BALL, {name: CAMERAS[name.split()[0]] for name in photographs}, photographs)
        peaks.append(tracemalloc.get_traced_memory()[1])
        tracemalloc.stop()
    assert peaks[2] - peaks[1] < 30 * shots["view0"].nbytes / 2


def test_there_is_a_progress_bar(shots, capsys):
    pinray.bake(BALL, CAMERAS, shots, progress=True)
    assert "/10 " in capsys.readouterr().err


def test_a_missing_photograph_is_named(shots, folder):
    with pytest.warns(pinray.PinrayWarning, match="1 of 11 views have no photograph, and are left out: spare"):
        pinray.bake(BALL, CAMERAS | {"spare": FRONT}, folder)
    with pytest.warns(pinray.PinrayWarning, match="1 of 11 photographs have no camera, and are left out: stray"):
        pinray.bake(BALL, CAMERAS, shots | {"stray": shots["view0"]})
    with pytest.raises(pinray.FileError, match=r"gone\.png"):
        pinray.bake(BALL, CAMERAS, shots | {"view3": folder / "gone.png"})
    (folder / "empty").mkdir()
    with pytest.raises(pinray.FileError, match="no photograph such as view0"):
        pinray.bake(BALL, CAMERAS, folder / "empty")


def test_a_photograph_of_the_wrong_shape_is_named(shots, folder):
    with pytest.raises(pinray.InputError, match="view view3: is 90×120, but its view is 120×90"):
        pinray.bake(BALL, CAMERAS, shots | {"view3": np.rot90(shots["view3"])})
    Image.fromarray(shots["view3"][:, :100]).save(folder / "view3.png")
    with pytest.raises(pinray.InputError, match=r"view3\.png: is 100×90"):
        pinray.bake(BALL, CAMERAS, folder)


@pytest.mark.parametrize(
    ("change", "message"),
    [
        ({"photographs": None}, "needs photographs="),
        ({"photographs": [np.zeros((90, 120, 3), np.uint8)]}, "10 cameras, but 1 photograph"),
        ({"photographs": {"other": "other.png"}}, "none of the views' names, such as 'view0'"),
        ({"cameras": None}, "cameras must be"),
        ({"cameras": {"view0": FRONT.sampled([[1, 1]])}, "photographs": {"view0": "x.png"}}, "point samples"),
        ({"texture_size": 0}, "texture_size"),
        ({"texture_size": 64, "mesh": pinray.PointCloud(BALL.vertices)}, "needs a mesh"),
        ({"mesh": pinray.Scene()}, "no visible mesh"),
    ],
)
def test_refusals(shots, change, message):
    with pytest.raises(pinray.InputError, match=message):
        pinray.bake(**{"mesh": BALL, "cameras": CAMERAS, "photographs": shots} | change)


def test_cameras_that_see_nothing_of_the_mesh_are_refused(shots):
    with pytest.raises(pinray.InputError, match="do not line up: no part of it is in any of 10 photographs"):
        pinray.bake(BALL, {name: camera.pan(180) for name, camera in CAMERAS.items()}, shots)


def test_cameras_in_another_world_are_refused_unless_forced(shots):
    """Each camera still has the ball in the middle of its image, so only the colours can tell."""
    poses = np.random.default_rng(1).permutation([each.pose for each in CAMERAS.values()]).tolist()
    wrong = {name: replace(camera, pose=pose) for (name, camera), pose in zip(CAMERAS.items(), poses, strict=True)}
    with pytest.raises(pinray.InputError, match="do not line up: on the mesh, the photographs show different things"):
        pinray.bake(BALL, wrong, shots)
    assert pinray.bake(BALL, wrong, shots, force=True).vertex_colors is not None


def test_clipping_is_named_as_a_cause(shots):
    with pytest.raises(pinray.InputError, match="have a near or a far limit"):
        pinray.bake(BALL, {name: camera.clipped(far=1) for name, camera in CAMERAS.items()}, shots)


def test_plain_photographs_of_different_colours_cannot_be_judged_and_are_all_used():
    plain = [np.full((90, 120, 3), 25 * number, np.uint8) for number in range(10)]
    assert np.ptp(pinray.bake(BALL, list(CAMERAS.values()), plain).vertex_colors) > 0


@pytest.mark.parametrize("spoilt", [np.invert, np.zeros_like, lambda shot: shot | 255], ids=["other", "black", "white"])
def test_one_wrong_photograph_is_named_and_left_out(spoilt):
    rock, cameras = bumpy_sphere(5), dict(zip("abcdefghijklmnop", all_around(16, (120, 90)), strict=True))
    shots = {name: photograph(rock, camera) for name, camera in cameras.items()}
    with pytest.warns(pinray.PinrayWarning, match="1 of 16 photographs do not line up .* left out: f"):
        result = pinray.bake(rock, cameras, shots | {"f": spoilt(shots["f"])})
    assert np.abs(result.vertex_colors[:, :3] - waves(rock.vertices)).mean() < 1.5


@pytest.mark.parametrize("world", ["x,z,-y", "x,-z,y"])
def test_a_real_scan_in_the_wrong_frame_is_not_baked_in_silence(corpus, world):
    folder = corpus / "paired/phone_scan"
    with pytest.raises((pinray.InputError, pinray.PinrayWarning), match="not line up"):
        pinray.bake(folder / "export_refined.obj", pinray.load_cameras(folder, world=world), folder)


def test_coordinates_that_do_not_overlap_are_kept_and_need_no_extra(monkeypatch):
    monkeypatch.setitem(sys.modules, "xatlas", None)
    wall = square(texcoords=QUAD_TEXCOORDS * 0.5 + 0.1)
    result = pinray.bake(wall, FRONT, photograph(wall, FRONT), 128)
    assert np.array_equal(result.texcoords, wall.texcoords)
    assert np.nanpercentile(errors_in(result, FRONT), 95) < 4
    with pytest.raises(pinray.MissingExtraError, match=r"pinray\[atlas\]"):
        pinray.bake(square(texcoords=None), FRONT, photograph(wall, FRONT), 128)


@pytest.mark.parametrize(
    ("texcoords", "fault"),
    [
        ([[0, 1], [1, 1], [1, 0], [1, 1]], "overlap"),
        (QUAD_TEXCOORDS * 3, "go beyond 0 to 1"),
        (QUAD_TEXCOORDS * 0, "leave some triangles no area"),
        (QUAD_TEXCOORDS * 0.02, "cover almost none of the image"),
    ],
)
def test_other_coordinates_are_replaced_with_a_warning(texcoords, fault):
    wall = square(texcoords=texcoords)
    with pytest.warns(pinray.PinrayWarning, match=f"the texture coordinates {fault}, so new ones take their place"):
        result = pinray.bake(wall, FRONT, photograph(wall, FRONT), 128)
    assert np.array_equal(result.faces, wall.faces)
    assert np.nanpercentile(errors_in(result, FRONT), 95) < 4
