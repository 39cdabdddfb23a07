"""Files of panoramas. OpenCV and OpenEXR write them, and OpenCV reads them too."""

import io
import warnings

import cv2
import numpy as np
import OpenEXR
import pytest
from numpy.testing import assert_allclose, assert_array_equal
from PIL import Image

import pinray
from pinray import Environment

# Half of each row is flat, so that a file has runs as well as literal bytes.
IMAGE = np.exp(np.random.default_rng(0).uniform(-6, 9, (10, 20, 1))).astype("f4") * np.float32([1, 0.7, 0.4])
IMAGE[:, 10:] = IMAGE[:, 10:11]
HEADER = b"#?RADIANCE\nFORMAT=32-bit_rle_rgbe\n\n"
RLE = cv2.imencode(".hdr", IMAGE[..., ::-1])[1].tobytes()


@pytest.fixture
def read(tmp_path):
    def read(data, name="sky.hdr"):
        (tmp_path / name).write_bytes(data)
        return Environment.from_image(tmp_path / name).image

    return read


@pytest.fixture
def exr(tmp_path):
    def exr(channels, **header):
        OpenEXR.File(header, {name: np.ascontiguousarray(each) for name, each in channels.items()}).write(
            str(tmp_path / "made.exr")
        )
        return (tmp_path / "made.exr").read_bytes()

    return exr


def saved(save, value, *options):
    save(file := io.BytesIO(), value, *options)
    return file.getvalue()


@pytest.mark.parametrize("compression", [cv2.IMWRITE_HDR_COMPRESSION_RLE, cv2.IMWRITE_HDR_COMPRESSION_NONE])
def test_radiance_pictures_read_as_opencv_reads_them(read, compression):
    data = cv2.imencode(".hdr", IMAGE[..., ::-1], [cv2.IMWRITE_HDR_COMPRESSION, compression])[1]
    assert_array_equal(read(data.tobytes()), cv2.imdecode(data, cv2.IMREAD_UNCHANGED)[..., ::-1])


def test_so_do_real_ones(corpus):
    files = sorted((corpus / "environments").glob("*.hdr"))
    assert files
    for file in files:
        assert_array_equal(Environment.from_image(file).image, cv2.imread(file, cv2.IMREAD_UNCHANGED)[..., ::-1])


@pytest.mark.parametrize(
    ("resolution", "stored"),
    [
        (b"-Y 2 +X 4", [1, 2, 3, 4, 5, 6, 7, 8]),
        (b"+Y 2 +X 4", [5, 6, 7, 8, 1, 2, 3, 4]),
        (b"-Y 2 -X 4", [4, 3, 2, 1, 8, 7, 6, 5]),
        (b"+X 4 +Y 2", [5, 1, 6, 2, 7, 3, 8, 4]),
    ],
)
def test_every_order_of_scanlines_comes_out_upright(read, resolution, stored):
    pixels = bytes(byte for value in stored for byte in (value, 0, 0, 136))
    assert read(HEADER + resolution + b"\n" + pixels)[..., 0].tolist() == [[1, 2, 3, 4], [5, 6, 7, 8]]


def test_the_oldest_files_repeat_whole_pixels(read):
    rows = bytes([200, 0, 0, 136, 1, 1, 1, 3, 130, 0, 0, 137, 1, 1, 1, 2, 0, 0, 0, 0])
    assert read(b"#?RGBE\r\nEXPOSURE=2\r\n\r\n-Y 2 +X 4\r\n" + rows)[..., 0].tolist() == [[200] * 4, [260, 260, 260, 0]]


def test_exr_arrays_and_pictures_are_known_by_their_content(read, exr):
    planes = dict(zip("RGB", IMAGE.transpose(2, 0, 1), strict=True))
    assert_array_equal(read(exr(planes | {"A": planes["R"]})), IMAGE)
    assert_allclose(read(exr({"Y": planes["R"].astype("f2")})), IMAGE[..., [0, 0, 0]], rtol=1e-3)
    assert_array_equal(read(saved(np.save, np.asfortranarray(IMAGE, ">f8"))), IMAGE)
    floats = saved(lambda file, image: image.save(file, "TIFF"), Image.fromarray(planes["R"]))
    assert_array_equal(read(floats), IMAGE[..., [0, 0, 0]])
    picture = saved(lambda file, image: image.save(file, "PNG"), Image.new("RGB", (8, 4), (255, 188, 0)))
    assert_allclose(read(picture)[0, 0], (1, 0.5029, 0), atol=1e-4)


def test_what_is_not_taken_as_it_stands_is_warned_of(read, exr):
    with pytest.warns(pinray.PinrayWarning, match="is 10×10, where an equirectangular panorama is twice as wide"):
        read(saved(np.save, IMAGE[:, :10]))
    with pytest.warns(pinray.PinrayWarning, match="negative pixels, down to -1"):
        assert read(exr({"Y": np.float32([[-1, 2]])}))[0, :, 0].tolist() == [0, 2]
    with pytest.warns(pinray.PinrayWarning, match="partly transparent"):
        read(saved(np.save, np.full((2, 4, 4), 0.5)))
    with warnings.catch_warnings(action="error"):
        assert read(exr({"Y": np.float32([[-1e-4, 2]])})).min() == 0


@pytest.mark.parametrize(
    ("data", "error", "message"),
    [
        (RLE[:-9], pinray.FormatError, "scanline 9 of 10 is cut short"),
        (RLE.replace(b"+X 20", b"+X 19"), pinray.FormatError, "scanline 0 of 10 has runs that do not fit"),
        (RLE.replace(b"rgbe", b"xyze"), pinray.FormatError, "holds '32-bit_rle_xyze'"),
        (HEADER, pinray.FormatError, "its header gives no size"),
        (HEADER + b"-Y 0 +X 9\n", pinray.FormatError, "has no pixels"),
        (HEADER + b"-Y 50000 +X 100000\n", pinray.LimitError, "5,000,000,000 panorama pixels"),
        (saved(np.save, IMAGE * np.nan), pinray.FormatError, "row 0, column 0 is nan"),
        (saved(np.save, IMAGE)[:-9], pinray.FormatError, "damaged array"),
        (saved(np.save, np.array([[None]])), pinray.FormatError, "must hold numbers"),
        (b"", pinray.FormatError, "not an image"),
    ],
    ids=lambda value: value if isinstance(value, str) else "",
)
def test_a_file_that_cannot_be_used_is_named_with_the_cause(read, data, error, message):
    with pytest.raises(error, match=f"sky.hdr: .*{message}"):
        read(data)


def test_so_is_an_exr(read, exr):
    plane = IMAGE[..., 0]
    cases = {
        "row 0, column 0 is inf": exr({"Y": plane * np.inf}),
        "has the channels Z": exr({"Z": plane}),
        "is a cube map": exr({"Y": plane}, envmap=OpenEXR.ENVMAP_CUBE),
        "damaged EXR": exr({"Y": plane})[:-40],
    }
    for message, data in cases.items():
        with pytest.raises(pinray.FormatError, match=f"sky.exr: .*{message}"):
            read(data, "sky.exr")
    window = np.int32([0, 0, 19, 9]).tobytes()
    with pytest.raises(pinray.LimitError, match=r"sky\.exr: 200,000,000 panorama pixels"):
        read(exr({"Y": plane}).replace(window, np.int32([0, 0, 1_999_999, 99]).tobytes()) + bytes(4096), "sky.exr")


def test_damage_anywhere_gives_an_image_or_one_of_our_errors(read):
    random, outcomes = np.random.default_rng(0), set()
    for whole in RLE, saved(np.save, IMAGE):
        for _ in range(200):
            data = bytearray(whole[: random.integers(len(whole) // 2, 4 * len(whole))])
            data[random.integers(min(len(data), 400))] = random.integers(256)
            try:
                with warnings.catch_warnings(action="ignore", category=pinray.PinrayWarning):
                    outcomes.add(bool(np.isfinite(read(bytes(data))).all()))
            except pinray.PinrayError:
                outcomes.add("refused")
    assert outcomes == {True, "refused"}
