"""What scenes, cameras and lights show of themselves."""

import base64
import io
import re

import numpy as np
import pytest
from PIL import Image

import pinray
from support.shapes import box, unlit

RED = (255, 0, 0)
SCATTER = np.random.default_rng(0).random((500, 3))


@pytest.mark.parametrize(
    ("subject", "counts"),
    [
        (box(material=unlit(RED)), "8 vertices, 12 triangles"),
        (pinray.PointCloud([*SCATTER, (900, 0, 0)], np.tile(RED, (501, 1))), "501 points"),
        (pinray.Scene(box(material=unlit(RED))), "1 instances, 12 triangles"),
        (pinray.Scene(lines=[pinray.Lines.box([(5, 5, 5), (6, 6, 6)], colors=RED)]), "12 line segments"),
    ],
)
def test_a_thumbnail_is_filled_by_its_subject_and_has_its_counts(subject, counts):
    page = subject._repr_html_()
    png = base64.b64decode(re.search('base64,([^"]*)', page)[1])
    pixels = np.asarray(Image.open(io.BytesIO(png)))
    rows, _ = np.nonzero((pixels[..., :3] == RED).all(axis=2))
    assert counts in page and png == subject._repr_png_() and np.ptp(rows) > 0.6 * len(pixels)


def test_a_name_stays_text():
    assert "<script" not in (page := box(name='"><script>')._repr_html_()) and "&lt;script&gt;" in page


def test_with_nothing_to_draw_or_no_opengl_only_the_text_is_left(monkeypatch):
    def fail(*_, **__):
        raise pinray.ContextError("no OpenGL")

    assert pinray.Scene()._repr_html_() is None
    monkeypatch.setattr("pinray.analysis.thumbnails.render", fail)
    assert box()._repr_html_() is box()._repr_png_() is None


@pytest.mark.parametrize(
    "subject",
    [
        pinray.DirectionalLight((0, -2, 0), intensity=2),
        pinray.PointLight((1, 2, 3), range=5, color=(1.0, 0.5, 0.0), intensity=1),
        pinray.SpotLight((1, 2, 3), (0, 0, -1), inner_angle=10, outer_angle=20, shadows=False, intensity=1),
        pinray.Environment("sky", 0.5, 90, True),
    ],
)
def test_lights_and_presets_print_as_the_call_that_makes_them(subject):
    twin = eval(f"pinray.{subject!r}")
    assert all(np.array_equal(value, getattr(twin, name)) for name, value in vars(subject).items())


def test_cameras_and_panoramas_print_what_they_are():
    camera = pinray.Camera.perspective((64, 48), 50).clipped(0.1, 9).focused(2, 0.1).exposed(1)
    assert repr(camera) == (
        "<Camera 64×48, pinhole, hfov 50°, at (0, 0, 0) looking along (0, 0, -1), "
        "near 0.1, far 9, focus at 2, exposure 2>"
    )
    assert "parallel, 3 wide" in repr(pinray.Camera.orthographic((64, 48), width=3))
    assert "a 8×4 panorama, intensity=2.0" in repr(pinray.Environment.from_image(np.ones((4, 8)), 2))
