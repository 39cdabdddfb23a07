"""--overwrite takes nothing away until the new run is whole."""

import itertools
import os
import shutil
from pathlib import Path

import pytest
from click.testing import CliRunner

import pinray
from pinray.cli import commands
from pinray.formats.frames.encoding import Encoding
from support.command import contents, identities, refusal, run, started, wait_until

LINE = "render box.obj --size 16x12 --channels depth,triangle_id --turntable 3"
OTHER = "render box.obj --size 8x6 --channels depth,mask --turntable 2"


def visible(files):
    return {file: value for file, value in files.items() if not file.startswith(".pinray-")}


@pytest.mark.parametrize("fault", ["--depth-png 1e6", "--device 63", "--device 63 --jobs 2"])
def test_a_run_that_fails_leaves_the_old_one_as_it_was(fault):
    run(LINE)
    before = identities("renders")
    run(f"{OTHER} --overwrite {fault}", 1)
    assert identities("renders") == before
    assert not list(Path("renders").glob(".*"))


def test_the_same_run_is_rendered_again():
    run(LINE)
    whole, before = contents("renders"), identities("renders")
    for _ in range(2):
        assert "Wrote 3 views" in run(f"{LINE} --overwrite").stdout
        assert contents("renders") == whole
        assert before.items().isdisjoint((before := identities("renders")).items())


def test_a_killed_replacement_waits_beside_the_old_run_and_is_resumed():
    run(LINE)
    before, long = identities("renders"), f"{OTHER} --turntable 150"
    process = started(f"{long} --overwrite")
    wait_until(Path("renders/.pinray-replacement/mask/000002.npy").exists)
    process.kill()
    process.communicate()
    assert visible(identities("renders")) == before
    staged = identities("renders/.pinray-replacement")["mask/000002.npy"]

    assert "unfinished --overwrite" in run(f"{LINE} --previews").stdout
    run(f"{long} --overwrite")
    run(f"{long} -o whole")
    assert contents("renders") == contents("whole")
    assert identities("renders")["mask/000002.npy"] == staged


def test_another_replacement_takes_nothing_from_an_unfinished_one(monkeypatch):
    run(LINE)
    write = Encoding.write

    def fail_on_second_view(self, frame, channel, path):
        if path.stem == "000001":
            raise pinray.FileError("the disk is full")
        write(self, frame, channel, path)

    with monkeypatch.context() as patch:
        patch.setattr(Encoding, "write", fail_on_second_view)
        refusal(f"{OTHER} --hfov 70 --overwrite")
    assert Path("renders/.pinray-replacement/depth/000000.npy").exists()
    assert "in place of 3 views" in run(f"{OTHER} --overwrite").stdout
    run(f"{OTHER} -o whole")
    assert contents("renders") == contents("whole")


def test_a_swap_that_stops_at_any_step_is_finished_by_the_next_run(monkeypatch):
    run(f"{LINE} -o old")
    run(f"{OTHER} -o new")

    def stopping_at(step, steps, act):
        def stop_or_act(*given, **named):
            if Path("renders/.pinray-swap").exists() and next(steps) == step:
                raise KeyboardInterrupt
            return act(*given, **named)

        return stop_or_act

    for step in itertools.count():
        shutil.rmtree("renders", ignore_errors=True)
        shutil.copytree("old", "renders")
        with monkeypatch.context() as patch:
            steps = itertools.count()
            for name in "unlink", "rename":
                patch.setattr(os, name, stopping_at(step, steps, getattr(os, name)))
            status = CliRunner().invoke(commands.main, f"{OTHER} --overwrite".split()).exit_code
        assert "up to date" in run(OTHER).stdout
        assert contents("renders") == contents("new")
        if status != 130:
            break
    # There are four files to remove, then the old manifest, then seven files to move in. Some systems need more steps.
    assert status == 0 and step >= 12


def test_with_a_view_only_that_view_is_replaced():
    camera = pinray.Camera.perspective((16, 12)).look_at((1, 2, 6), (0, 0, 0))
    line = "render box.obj --cameras views.json --channels depth"
    pinray.save_cameras({"a": camera, "b": camera, "c": camera}, "views.json")
    run(f"{line} --previews")
    before = identities("renders")
    pinray.save_cameras({"a": camera, "b": camera.pan(3), "c": camera}, "views.json")
    assert "the cameras of b changed" in refusal(line)
    assert "replace 1 of its 3 views" in refusal(f"{line} --view b")
    assert "replace 3 of its 3 views" in refusal(f"{line} --view b --cull none")

    run(f"{line} --view b --view c --overwrite")
    after = identities("renders")
    assert {file for file in before if after.get(file) == before[file]} == {
        "depth/a.npy",
        "previews/depth/a.png",
        "previews/depth/c.png",
    }
    run(f"{line} --previews")
    run(f"{line} --previews -o whole")
    assert contents("renders") == contents("whole")


def test_a_file_where_a_subfolder_must_go_stops_the_run_before_it_starts():
    run(LINE)
    Path("renders/mask").write_text("mine")
    before = identities("renders")
    assert "mask: no earlier run wrote this" in refusal(f"{OTHER} --overwrite")
    assert identities("renders") == before
