"""Photographs with an EXIF orientation: sizes and pixels are those that the calibrating tool saw."""

import pickle

import cv2
import numpy as np
import pytest
from PIL import Image

from pinray import Camera, PinrayWarning, Scene, load_cameras, save_cameras
from pinray.formats.cameras import find_photographs
from pinray.formats.frames.photographs import photograph_for
from pinray.formats.images import decode_image, examine_image, image_size, read_levels
from support.camera_files import write
from support.tool_files import npz, rows

pytestmark = pytest.mark.filterwarnings("error")

STORED = np.random.default_rng(0).integers(256, size=(30, 40, 3), dtype=np.uint8)
# EXIF defines each orientation by the sides on which the stored first row and column are shown.
SIDEWAYS = STORED.swapaxes(0, 1)
SHOWN = [STORED, STORED[:, ::-1], STORED[::-1, ::-1], STORED[::-1]]
SHOWN += [SIDEWAYS, SIDEWAYS[:, ::-1], SIDEWAYS[::-1, ::-1], SIDEWAYS[::-1]]
XMP = (
    '<x xmlns:xcr="http://www.capturingreality.com/ns/xcr/1.1#" xcr:FocalLength35mm="36" '
    'xcr:Rotation="1 0 0 0 1 0 0 0 1" xcr:Position="0 0 0"/>'
)


def tagged(path, orientation, pixels=STORED, **options):
    exif = Image.Exif()
    exif[0x0112] = orientation
    Image.fromarray(pixels).save(path, exif=exif, **options)
    return path


def matrix(width, height):
    return np.array([[35, 0, width / 2 + 0.7], [0, 35, height / 2 - 1], [0, 0, 1]])


def calibration(folder, width, height):
    (folder / "calib.npz").write_bytes(npz(mtx=matrix(width, height), rvecs=[[0, 0, 0]], tvecs=[[0, 0, 1]]))
    return folder / "calib.npz"


def drawn_on(path, folder=None):
    ((name, camera),) = load_cameras(path).items()
    found = pickle.loads(pickle.dumps(find_photographs(path, [name], folder)))  # Workers get the paths this way.
    return photograph_for(found[name], camera)


@pytest.mark.parametrize("orientation", range(1, 9))
def test_an_opencv_calibration_gets_what_imread_gives(tmp_path, orientation):
    seen = cv2.imread(str(tagged(tmp_path / "img01.jpg", orientation, subsampling=0)))[..., ::-1]
    path = calibration(tmp_path, *seen.shape[1::-1])
    for folder in None, tmp_path:
        assert np.abs(drawn_on(path, folder).astype(int) - seen).max() <= 2


def test_a_saved_overlay_keeps_the_habit_of_its_tool(tmp_path, renderer):
    tagged(tmp_path / "img01.png", 3)
    path = calibration(tmp_path, 40, 30)
    ((name, camera),) = load_cameras(path).items()
    frame = renderer.render(Scene(), camera, ["position", "normal", "instance_id"])
    (saved,) = frame.save(tmp_path / "overlay.png", photograph=find_photographs(path, [name])[name])
    assert np.array_equal(Image.open(saved), SHOWN[2])


@pytest.mark.parametrize("orientation", range(1, 9))
@pytest.mark.parametrize(
    ("suffix", "options"),
    [("png", {}), ("webp", {"lossless": True}), ("tif", {}), ("tif", {"compression": "tiff_lzw"})],
)
def test_every_kind_is_turned_for_opencv_and_not_for_photogrammetry(tmp_path, orientation, suffix, options):
    tagged(tmp_path / f"a1.{suffix}", orientation, **options)
    shown = SHOWN[orientation - 1]
    assert np.array_equal(drawn_on(calibration(tmp_path, *shown.shape[1::-1])), shown)
    assert np.array_equal(drawn_on(write(tmp_path / "a1.xmp", XMP)), STORED)


def test_a_turned_tiff_has_one_size_before_and_after_it_is_decoded(tmp_path):
    path = tagged(tmp_path / "a.tif", 6, STORED[..., 0].astype(np.uint16) * 200)
    assert image_size(path) == (40, 30) and np.array_equal(read_levels(path), STORED[..., 0] * np.uint16(200))
    assert examine_image(path.read_bytes(), "")[0] == decode_image(path.read_bytes(), "").shape[1::-1]


@pytest.mark.parametrize("size", [(40, 30), (30, 40)])
def test_the_principal_point_overrules_the_habit_and_serves_where_there_is_none(tmp_path, size):
    tagged(tmp_path / "img01.jpg", 6)
    for path in calibration(tmp_path, *size), write(tmp_path / "K.txt", rows(matrix(*size))):
        assert [camera.size for camera in load_cameras(path).values()] == [size]


def test_a_view_on_its_side_turns_the_photograph_whatever_the_tool(tmp_path):
    tagged(tmp_path / "a.png", 8)
    assert np.array_equal(drawn_on(save_cameras({"a.png": Camera.perspective((30, 40))}, tmp_path)), SHOWN[7])


def test_what_cannot_be_decided_is_said(tmp_path):
    with pytest.warns(PinrayWarning, match="EXIF orientation.*took them as stored"):
        assert np.array_equal(photograph_for(tagged(tmp_path / "a.png", 3), Camera.perspective((40, 30))), STORED)
    tagged(tmp_path / "a.png", 6, STORED[:, :31])
    with pytest.warns(PinrayWarning, match="EXIF orientation"):
        assert load_cameras(write(tmp_path / "K.txt", rows(matrix(31, 30))))["camera"].size == (31, 30)
