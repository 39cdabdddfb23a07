"""Panoramas, soft shadows and variants, from the command and in folders."""

from pathlib import Path

import numpy as np
import pytest
from numpy.testing import assert_allclose

import pinray
from support.command import PLAIN, contents, planned, refusal, run
from support.gltf import with_variants
from support.shapes import onlooker

LINE = "render box.obj --size 8x6 --channels radiance --no-antialias"


@pytest.fixture(autouse=True)
def sky(beside_a_box):
    np.save("sky.npy", np.full((2, 4, 3), 0.5))


def test_the_flags_make_the_environment_that_python_would():
    for source, name in ("sky.npy", "image"), ("sky", "sky"):
        flags = "--environment-intensity 2 --environment-rotation -30 --environment-shadows --samples 4 --seed 1"
        environment = planned(f"box.obj --environment {source} {flags}").scene.environment
        assert (environment.name, environment.intensity, environment.rotation, environment.shadows) == (
            name,
            2,
            -30,
            True,
        )


@pytest.mark.parametrize(
    ("flags", "message"),
    [
        ("--environment-rotation 0", "--environment-rotation needs --environment"),
        ("--environment none --environment-shadows", "--environment-shadows needs --environment"),
        ("--environment sky --environment-shadows --shading unlit", "has no effect with --shading unlit"),
        ("--environment sky --samples 4", "--environment-shadows"),
        ("--environment sky --environment-intensity -1", "intensity must be at least 0"),
        ("--environment sunset", "must be studio, sky, none or a panorama's file, not 'sunset'"),
        ("--environment sunset.hdr", "sunset.hdr: "),
        ("--environment box.obj", "box.obj: not an image"),
        ("--background sunset.hdr", "sunset.hdr is a panorama"),
        ("--variant day", "needs a glTF file that has variants"),
    ],
)
def test_flags_that_cannot_apply_are_refused(flags, message):
    assert message in refusal(f"{LINE} {flags} -o out")
    assert not Path("out").exists()


def test_a_folder_notices_another_panorama_and_not_a_moved_one():
    run(f"{LINE} --environment sky.npy --background environment -o out")
    assert_allclose(np.load("out/radiance/box.npy")[0, 0], 0.5)
    before, line = contents("out"), f"{LINE} --background environment -o out --environment moved.npy"
    Path("sky.npy").rename("moved.npy")
    assert "up to date" in run(line).output
    for flags in "--environment-rotation 1", "--environment-shadows":
        assert "the scene's light, lines, background or up changed" in refusal(f"{line} {flags}")
    np.save("moved.npy", np.full((2, 4, 3), 0.5) + np.eye(2, 4)[..., None] * 1e-3)
    assert "the scene's light, lines, background or up changed" in refusal(line)
    assert contents("out") == before


def test_workers_get_the_panorama_and_the_variant():
    model = with_variants().save(Path())
    camera = pinray.Camera.orthographic((4, 2), height=1).look_at((1, 0.5, 3), (1, 0.5, 0))
    options = {"environment": np.full((2, 4), 0.5), "variant": "night", "antialias": False}
    pinray.render_dataset(model, [camera] * 2, "out", "radiance", jobs=2, **options)
    scene = pinray.load(model, variant="night")
    scene.environment = pinray.Environment.from_image(options["environment"])
    expected = pinray.render(scene, camera, "radiance", antialias=False).radiance
    assert expected[0, [0, 3]].argmax(axis=1).tolist() == [2, 1]
    assert_allclose(np.load("out/radiance/000001.npy"), expected, rtol=1e-5)


def test_info_lists_the_variants_and_a_folder_notices_another():
    model = with_variants().save(Path())
    assert "variants     day, night, 2\n" in run(f"info {model}").output
    run(f"render {model} {PLAIN} --variant day -o out")
    assert "changed" in refusal(f"render {model} {PLAIN} --variant night -o out")


@pytest.mark.parametrize("change", [{"wireframe": True}, {"lines": [pinray.Lines.axes(length=3, width=2)]}])
def test_edges_and_lines_count_for_a_folders_colour_alone(change):
    def rendered(channel, wireframe=False, lines=()):
        scene, camera = pinray.Scene(pinray.load("box.obj"), lines=lines), onlooker((32, 24), (4, 3, 5))
        return pinray.render_dataset(scene, camera, "out", channel, wireframe=wireframe).files

    assert rendered("color", **change) and not rendered("color", **change) and rendered("depth")
    with pytest.raises(pinray.FileError, match="wireframe" if "wireframe" in change else "lines"):
        rendered("color")
