import io
import struct
import zlib

import numpy as np
import pytest
from PIL import Image

import pinray
from pinray.formats.images import decode_image, image_size
from support.mesh_files import written


def encoded(image, kind="PNG"):
    image.save(file := io.BytesIO(), kind)
    return file.getvalue()


def png_claiming(width, height):
    data = encoded(Image.new("L", (1, 1)))
    chunk = b"IHDR" + struct.pack(">II", width, height) + data[24:29]
    return data[:12] + chunk + struct.pack(">I", zlib.crc32(chunk)) + data[33:]


@pytest.mark.parametrize(
    ("mode", "value", "kind", "expected"),
    [
        ("1", 1, "PNG", [255, 255, 255, 255]),
        ("LA", (7, 9), "PNG", [7, 7, 7, 9]),
        ("P", (1, 2, 3), "PNG", [1, 2, 3, 255]),
        ("RGBA", (1, 2, 3, 4), "TGA", [1, 2, 3, 4]),
        ("RGB", (1, 2, 3), "BMP", [1, 2, 3, 255]),
        ("CMYK", (255, 0, 0, 0), "TIFF", [0, 255, 255, 255]),
        ("I;16", 51 * 257, "PNG", [51, 51, 51, 255]),
        ("F", 0.2, "TIFF", [51, 51, 51, 255]),
    ],
)
def test_any_mode_becomes_rgba_that_a_texture_shares(mode, value, kind, expected):
    pixels = decode_image(encoded(Image.new(mode, (3, 2), value), kind), "image")
    assert (pixels.dtype, pixels.tolist()) == (np.uint8, [[expected] * 3] * 2)
    assert pinray.Texture(pixels).pixels is pixels


def test_the_limit_is_pinrays_and_is_checked_before_decoding(tmp_path):
    pillow_limit = Image.MAX_IMAGE_PIXELS
    with pytest.raises(pinray.LimitError, match="big: 16,385×16,384"):
        decode_image(png_claiming(16_385, 16_384), "big")
    assert image_size(written(tmp_path / "a.png", png_claiming(30_000, 20_000))) == (30_000, 20_000)
    assert pillow_limit == Image.MAX_IMAGE_PIXELS


def test_damage_is_named(tmp_path):
    noise = Image.fromarray(np.random.default_rng(0).integers(0, 255, (64, 64), np.uint8))
    with pytest.raises(pinray.FormatError, match="half: damaged image"):
        decode_image(encoded(noise)[:2000], "half")
    with pytest.raises(pinray.FormatError, match="drawing: not an image"):
        decode_image(encoded(noise, "EPS"), "drawing")
    with pytest.raises(pinray.FileError, match=r"gone\.png"):
        image_size(tmp_path / "gone.png")
