"""Written transforms.json files and COLMAP models name pictures that exist."""

import json

import pytest
from click.testing import CliRunner

from pinray import Camera, PinrayWarning, load_cameras, save_cameras
from pinray.cli.commands import convert
from support.camera_files import SAMPLES, SIZE, photograph, write

pytestmark = pytest.mark.filterwarnings("error")

VIEWS = dict.fromkeys(("000000", "left/a.jpg"), Camera.perspective(SIZE))
RENDERS = ["000000.png", "left/a.png"]


@pytest.fixture
def out(tmp_path):
    for name in RENDERS:
        photograph(tmp_path / "out/color" / name)
    return save_cameras(VIEWS, tmp_path / "out/cameras.json").parent


def file_paths(path):
    return [frame["file_path"] for frame in json.loads(path.read_text())["frames"]]


def converted(source, target):
    assert CliRunner().invoke(convert, [str(source), str(target)]).exit_code == 0
    return target


@pytest.mark.parametrize(("folder", "start"), [("out", ""), ("out/nerf", "../"), ("elsewhere", "../out/")])
def test_transforms_name_the_renders_from_wherever_they_are(out, folder, start):
    for source in out, out / "cameras.json":
        path = converted(source, out.parent / folder / "transforms.json")
        assert file_paths(path) == [f"{start}color/{name}" for name in RENDERS]
        assert all((path.parent / name).is_file() for name in file_paths(path))


def test_python_finds_the_renders_around_the_file_or_is_told_where(out, tmp_path):
    assert file_paths(save_cameras(VIEWS, out / "transforms.json")) == [f"color/{name}" for name in RENDERS]
    assert list(load_cameras(save_cameras(VIEWS, out / "sparse/0"))) == RENDERS
    assert list(load_cameras(save_cameras(VIEWS, tmp_path / "model", pictures=out))) == RENDERS
    assert list(load_cameras(save_cameras(VIEWS, out / "again.json", pictures=out))) == list(VIEWS)


def test_a_datasets_photographs_are_named_with_their_folder_and_suffix(tmp_path):
    scene = SAMPLES["bop"].write(tmp_path / "scene")
    names = [photograph(scene.parent / f"rgb/00000{index}.jpg").name for index in range(2)]
    assert file_paths(converted(scene, tmp_path / "transforms.json")) == [f"scene/rgb/{name}" for name in names]
    assert list(load_cameras(converted(scene, tmp_path / "model"))) == names


def test_missing_renders_are_named(out):
    (out / "color/000000.png").unlink()
    with pytest.warns(PinrayWarning, match="no picture was found for 000000"):
        assert file_paths(save_cameras(VIEWS, out / "transforms.json")) == ["000000", "color/left/a.png"]
    (out / "color/left/a.png").unlink()
    write(out / "manifest.json", {})
    with pytest.warns(PinrayWarning, match="has no colour images"):
        save_cameras(VIEWS, out / "transforms.json", pictures=out)
