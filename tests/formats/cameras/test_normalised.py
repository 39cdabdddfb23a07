"""A K in shares of the image gets a warning, and an honest tiny or wide one does not."""

import numpy as np
import pytest

from pinray import Camera, CameraBatch, PinrayWarning, load_cameras, save_cameras
from support.camera_files import SAMPLES, nerf_frames, photograph, write
from support.tool_files import rows

pytestmark = pytest.mark.filterwarnings("error")

NORMALISED = [[1.2, 0, 0.5], [0, 1.2, 0.5], [0, 0, 1]]


@pytest.mark.parametrize(
    ("name", "content"),
    [
        ("K.txt", rows(np.array(NORMALISED))),
        ("ndc.json", {"fx": 2.4, "fy": 2.4, "cx": 0, "cy": 0, "width": 256, "height": 256}),
        ("cameras.txt", "1 PINHOLE 256 256 1.2 1.2 0.5 0.5\n"),
        ("transforms.json", {"fl_x": 1.2, "cx": 0.5, "cy": 0.5, "w": 256, "h": 256, "frames": nerf_frames()}),
    ],
)
def test_a_file_warns_once(tmp_path, name, content):
    photograph(tmp_path / "camera.png", (256, 256))
    with pytest.warns(PinrayWarning, match=f"{name}: K looks normalised") as caught:
        load_cameras(write(tmp_path / name, content))
    assert len(caught) == 1


def test_a_matrix_given_as_the_intrinsics_warns(tmp_path):
    with pytest.warns(PinrayWarning, match="K looks normalised"):
        load_cameras(SAMPLES["tum"].write(tmp_path), intrinsics=NORMALISED, size=(256, 256))


def test_honest_cameras_do_not_warn(tmp_path):
    honest = [Camera.perspective(size, hfov) for size in [(1, 1), (2, 2), (3, 3), (256, 1)] for hfov in (60, 120)]
    honest += [Camera.perspective((256, 256), 179.5), Camera.perspective((256, 256), shift=(0.5, -0.5))]
    save_cameras(honest, tmp_path)
    assert len(load_cameras(tmp_path)) == len(load_cameras(tmp_path, intrinsics=honest[-2], size=(2, 2)))


def test_constructors_warn_their_caller_once():
    size, honest = (256, 256), [[300, 0, 128], [0, 300, 128], [0, 0, 1]]
    for build in (
        lambda: Camera.from_opencv(NORMALISED, size).resize(size=(128, 128)),
        lambda: Camera.from_nerfstudio(NORMALISED, size),
        lambda: Camera.from_colmap("SIMPLE_PINHOLE", (1.2, 0.5, 0.5), size),
        lambda: list(CameraBatch(Camera.perspective(size), K=[honest, NORMALISED])),
    ):
        with pytest.warns(PinrayWarning, match="K looks normalised") as caught:
            build()
        assert [each.filename for each in caught] == [__file__]
    for camera in Camera.perspective((2, 2), 120), Camera.perspective(size, 179.5):
        assert Camera.from_opencv(camera.to_opencv().K, camera.size).hfov == pytest.approx(camera.hfov)
