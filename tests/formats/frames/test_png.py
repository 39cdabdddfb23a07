"""pinray's PNG writer, against Pillow's and OpenCV's readers."""

import io
import tomllib
import zlib
from pathlib import Path

import cv2
import numpy as np
import pytest
from packaging.requirements import Requirement
from PIL import Image

import pinray
from pinray.formats.frames import png
from pinray.formats.frames.intact import is_intact
from pinray.formats.frames.pictures import write_png
from support.processes import run_python


@pytest.fixture(params=["installed", "zlib"])
def deflater(request, monkeypatch):
    if request.param == "zlib":
        monkeypatch.setattr(png, "zlib", zlib)


@pytest.mark.parametrize("size", [(1, 1), (1, 9), (9, 1), (701, 400), (2, 600_000)], ids=str)
@pytest.mark.parametrize(("dtype", "bands"), [("u1", ()), ("u2", ()), (">u2", ()), ("u1", (3,)), ("u1", (4,))], ids=str)
def test_pillow_and_opencv_read_back_every_value(tmp_path, deflater, size, dtype, bands):
    """The larger sizes take several strips, or a row that is longer than a strip. The array is not contiguous."""
    pixels = np.random.default_rng(0).integers(0, 2**16, (*size, *bands)).astype(dtype)[::-1, ::-1]
    write_png(pixels, path := tmp_path / "a.png", Description="depth = value / 1000")
    with Image.open(path) as image:
        assert image.info == {"Software": "Rendered by pinray", "Description": "depth = value / 1000"}
        image.verify()
    with Image.open(path) as image:
        np.testing.assert_array_equal(np.asarray(image), pixels)
    by_opencv = cv2.imread(str(path), cv2.IMREAD_UNCHANGED)
    np.testing.assert_array_equal(by_opencv[..., [2, 1, 0, 3][: bands[0]]] if bands else by_opencv, pixels)
    assert by_opencv.itemsize == pixels.itemsize and is_intact(path, size)


def test_renders_are_at_most_15_percent_larger_than_at_pillows_level_2(renderer, deflater):
    camera = next(iter(pinray.load_cameras(size=(640, 360)).values()))
    frame = renderer.render(pinray.load(), camera, ("color", "depth"), shading="unlit", antialias=False)
    for pixels in frame.color, np.rint(frame.depth * 1000).astype(np.uint16):
        png.encode_png(pixels, ours := io.BytesIO(), {})
        Image.fromarray(pixels).save(theirs := io.BytesIO(), "PNG", compress_level=2)
        assert ours.tell() <= 1.15 * theirs.tell()


def test_it_works_without_isal(tmp_path):
    result = run_python(f"""
        import sys, numpy as np, pathlib
        sys.modules["isal"] = None
        from pinray.formats.frames.pictures import write_png
        write_png(np.arange(6, dtype="u2").reshape(2, 3), pathlib.Path({str(tmp_path / "a.png")!r}))
    """)
    assert result.returncode == 0, result.stderr
    assert cv2.imread(str(tmp_path / "a.png"), cv2.IMREAD_UNCHANGED).tolist() == [[0, 1, 2], [3, 4, 5]]


def test_isal_is_required_only_where_it_is_sure_to_have_a_wheel():
    project = tomllib.loads((Path(__file__).parents[3] / "pyproject.toml").read_text("utf-8"))["project"]
    (isal,) = (each for each in map(Requirement, project["dependencies"]) if each.name == "isal")
    machines = {
        "linux": "x86_64 aarch64 armv7l i686 ppc64le riscv64",
        "darwin": "x86_64 arm64",
        "win32": "AMD64 ARM64 x86",
        "freebsd14": "amd64",
    }
    assert [
        (system, machine)
        for system, names in machines.items()
        for machine in names.split()
        if isal.marker.evaluate({"sys_platform": system, "platform_machine": machine})
    ] == [("linux", "x86_64"), ("linux", "aarch64"), ("darwin", "x86_64"), ("darwin", "arm64")]
