"""`Renderer.check` and `pinray doctor --full`: each frame is right here, and a fault in it would be found."""

import math

import pytest

import pinray
from pinray.frame import FrameBatch
from pinray.raster import checks
from pinray.raster.settings import Antialias
from support.command import run


def test_doctors_report_has_every_kind_with_its_times():
    lines = run("doctor --full").stdout.splitlines()
    rows = {line.split()[0]: line.split() for line in lines if line.endswith("  right")}
    assert list(rows) == ["lit", "textured", "anti-aliased", "translucent", "lens", "batch", "cloud"]
    assert all(float(first) > 0 and float(later) > 0 for _, first, _, later, _, _ in rows.values())
    assert lines[-1].startswith("Every frame came out right") and any("moderngl" in line for line in lines)


def without_shadows(request):
    (sun,) = request.scene.lights
    request.scene.lights = [pinray.DirectionalLight(sun.direction, intensity=sun.intensity, shadows=False)]


def options(**changed):
    return lambda request: changed


@pytest.mark.parametrize(
    ("kind", "spoil", "words"),
    [
        ("lit", without_shadows, "color is wrong"),
        ("textured", options(shading="unlit"), "color is wrong"),
        ("anti-aliased", options(antialias=Antialias(1)), "color is wrong"),
        ("translucent", lambda request: request.scene.set_visible(2, False), "color is wrong in 76,800 pixels"),
        ("lens", options(cameras=[checks._camera()]), "triangle_id is wrong"),
        ("batch", options(cameras=[checks._camera()] * 4), "triangle_id is wrong"),
        ("cloud", options(cameras=[checks._camera().pan(0.2)]), "point_id is wrong"),
    ],
)
def test_a_wrong_frame_is_found(renderer, kind, spoil, words):
    def draw(request):
        arguments = {"cameras": request.cameras} | (spoil(request) or {})
        return pinray.render_batch(request.scene, renderer=renderer, **arguments)

    check = checks.run_check(kind, draw)
    assert check.kind == kind and words in check.fault


def test_a_frame_that_is_wrong_only_now_and_then_is_found(renderer):
    frames = []

    def draw(request):
        frames.append(renderer._frames_for(request))
        arrays = {name: frames[-1][name] * (len(frames) != 3) for name in frames[-1].channels}
        return FrameBatch(request.cameras, arrays, frames[-1].mask)

    assert "point_id is wrong" in checks.run_check("cloud", draw).fault


def test_a_frame_that_fails_is_reported_and_the_rest_are_still_checked(monkeypatch):
    def draw(self, request):
        raise pinray.LimitError("the card is\nout of memory")

    monkeypatch.setattr(pinray.Renderer, "_frames_for", draw)
    with pinray.Renderer() as renderer:
        (check,) = renderer.check("lens")
    assert check.fault == "the card is out of memory" and math.isnan(check.seconds)
    result = run("doctor --full", status=1)
    assert result.stdout.count("WRONG: the card is out of memory") == 7 and "lit, textured" in result.stderr


def test_an_unknown_kind_is_refused(renderer):
    with pytest.raises(pinray.InputError, match="textured"):
        renderer.check(["lit", "texturd"])
