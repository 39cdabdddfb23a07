"""Windows lets nobody move, replace or remove a file that is open. Other systems are made to refuse here too."""

import errno
import os
import stat
import sys
from pathlib import Path
from types import SimpleNamespace

import pytest

from pinray.formats import in_use
from support.command import contents, identities, refusal, run

LINE = "render box.obj --size 16x12 --channels depth,triangle_id --turntable 3"
OTHER = "render box.obj --size 8x6 --channels depth,mask --turntable 2"


class OtherProgram:
    """It keeps files open until `close`."""

    def __init__(self):
        self._files = {}

    def open(self, path):
        self._files[Path(path).absolute()] = Path(path).open("rb")  # noqa: SIM115

    def close(self):
        while self._files:
            self._files.popitem()[1].close()

    def in_the_way_of(self, act):
        def refuse_or_act(*paths, **named):
            if any(Path(path).absolute() in self._files for path in paths):
                raise PermissionError(errno.EACCES, "Access denied")
            return act(*paths, **named)

        return refuse_or_act


@pytest.fixture
def other_program(monkeypatch):
    program = OtherProgram()
    if sys.platform != "win32":
        monkeypatch.setattr(in_use, "_OPEN_FILES_BLOCK", True)
        for name in "rename", "replace", "unlink":
            monkeypatch.setattr(os, name, program.in_the_way_of(getattr(os, name)))
    monkeypatch.setattr(in_use, "_PAUSE_SECONDS", 0)
    yield program
    program.close()


@pytest.fixture
def scanner(other_program, monkeypatch):
    """It opens each file just before pinray moves, replaces or removes it, and lets go once pinray waits."""
    seen = set()

    def scanned_before(act):
        def scan_and_act(*paths, **named):
            for path in map(Path, paths):
                if path.is_file() and path.name != ".pinray-lock" and (act, path) not in seen:
                    seen.add((act, path))
                    other_program.open(path)
            return act(*paths, **named)

        return scan_and_act

    for name in "rename", "replace", "unlink":
        monkeypatch.setattr(os, name, scanned_before(getattr(os, name)))
    monkeypatch.setattr(in_use, "time", SimpleNamespace(sleep=lambda _: other_program.close()))
    monkeypatch.setattr("pinray.dataset.job._WRITING_THREADS", 1)
    return seen


def shown(files):
    return {file: value for file, value in files.items() if not file.startswith(".pinray-")}


def test_a_file_that_is_open_for_a_moment_is_waited_for(request):
    run(f"{OTHER} --previews -o whole")
    seen = request.getfixturevalue("scanner")
    run(LINE)
    run(f"{OTHER} --overwrite")
    run(f"{OTHER} --previews")
    assert contents("renders") == contents("whole")
    assert {"manifest.json", "preview.png", "000002.npy"} <= {path.name for _, path in seen}


def test_the_manifest_is_replaced_though_a_worker_is_reading_it(other_program, monkeypatch):
    """A run with workers learns its device from the first of them, and then writes the manifest again."""
    replace = os.replace

    def read_once_written(source, target):
        replace(source, target)
        if Path(target).name == "manifest.json":
            other_program.open(target)

    monkeypatch.setattr(os, "replace", read_once_written)
    monkeypatch.setattr(in_use, "time", SimpleNamespace(sleep=lambda _: other_program.close()))
    run(f"{LINE} --jobs 2")
    assert b"OpenGL" in contents("renders")["manifest.json"]


@pytest.mark.parametrize("file", ["depth/000001.npy", "triangle_id/000002.npy", "preview.png", "manifest.json"])
def test_an_open_output_is_named_and_the_swap_waits_for_the_next_run(other_program, file):
    run(LINE)
    before = identities("renders")
    other_program.open(Path("renders", file))
    message = refusal(f"{OTHER} --overwrite")
    assert f"{Path('renders', file)}: is open in another program" in message and "close it" in message
    assert shown(identities("renders")) == before

    other_program.close()
    staged = identities("renders/.pinray-replacement/mask")
    run(f"{OTHER} --overwrite")
    run(f"{OTHER} -o whole")
    assert contents("renders") == contents("whole")
    assert identities("renders/mask") == staged


def test_an_addition_minds_only_the_open_files_that_it_replaces(other_program):
    run(LINE)
    before = identities("renders")
    other_program.open("renders/preview.png")
    assert "preview.png: is open" in refusal(f"{LINE} --channels mask")
    assert shown(identities("renders")) == before
    other_program.close()
    other_program.open("renders/depth/000000.npy")
    run(f"{LINE} --channels mask")
    assert len(contents("renders/mask")) == 3


def test_an_open_picture_is_named_and_kept(other_program):
    line = "render box.obj --channels depth -o box.png"
    run(f"{line} --size 16x12")
    before = contents(".")
    other_program.open("box.png")
    assert "box.png: is open in another program" in refusal(f"{line} --size 8x6")
    assert contents(".") == before


@pytest.mark.skipif(sys.platform != "win32", reason="other systems replace a read-only file")
def test_a_read_only_output_stops_the_swap_before_it_begins():
    run(LINE)
    Path("renders/depth/000001.npy").chmod(stat.S_IREAD)
    before = identities("renders")
    assert "000001.npy: is read-only" in refusal(f"{OTHER} --overwrite")
    assert shown(identities("renders")) == before
