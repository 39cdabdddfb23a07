"""On Windows the command expands paths itself, and nothing else. Other systems are made to do so here too."""

import os
import sys
from pathlib import Path
from types import SimpleNamespace

import numpy as np
import pytest

import pinray
from pinray.cli import main, wildcards
from support.command import contents, planned, refusal, run, write_obj

SMALL = "--size 8x6 --channels depth"


@pytest.fixture(autouse=True)
def as_on_windows(monkeypatch):
    if sys.platform != "win32":
        monkeypatch.setattr(wildcards, "_SHELL_EXPANDS", False)
        monkeypatch.setattr("click.core.os", SimpleNamespace(**vars(os) | {"name": "nt"}))


@pytest.fixture
def views():
    camera = pinray.Camera.perspective((8, 6)).look_at((1, 2, 6), (0, 0, 0))
    pinray.save_cameras(dict.fromkeys(["court_a", "court_b", "hall"], camera), "views.json")


def meshes(line):
    return sorted(planned(f"{line} {SMALL}").spec.meshes)


def test_a_pattern_for_views_stays_as_typed(views, monkeypatch):
    Path("courtyard.txt").touch()
    # click expands only the arguments that it takes from sys.argv.
    line = "pinray render b*.obj --cameras v*.json --view court* --channels depth"
    monkeypatch.setattr(sys, "argv", line.split())
    assert main(standalone_mode=False) is None
    assert set(contents("renders/depth")) == {"court_a.npy", "court_b.npy"}


def test_a_pattern_for_meshes_gives_every_match():
    files = [write_obj(name) for name in ("parts/a.obj", "parts/b.obj", "parts/deep/c.obj")]
    assert meshes("parts/*.obj box.obj") == [Path("box.obj"), *files[:2]]
    assert meshes("parts/**/?.obj") == files
    assert "*.ply" in refusal("render *.ply")


def test_a_name_that_exists_is_no_pattern():
    write_obj("scan1.obj")
    assert meshes(write_obj("scan[1].obj")) == [Path("scan[1].obj")]


def test_the_home_folder_and_variables_are_expanded_in_every_path(views, tmp_path, monkeypatch):
    for name in "HOME", "USERPROFILE", "SCANS":
        monkeypatch.setenv(name, str(tmp_path))
    np.save("sides.npy", np.arange(6))
    run("render ~/box.obj --cameras $SCANS/views.json --view hall --labels ~/s*.npy --channels depth -o ~/out")
    assert {"depth/hall.npy", "labels/sides/hall.npy"} < contents("out").keys()


def test_a_pattern_for_one_path_must_match_no_more(views):
    Path("values.json").write_text("mine")
    assert "v*.json matches 2 paths" in refusal("convert v*.json out.json", 2)
