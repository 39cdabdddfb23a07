import itertools
import json
import os
import re
import shutil
import signal
import sys
import threading
import weakref
from concurrent.futures import Future, ThreadPoolExecutor
from pathlib import Path

import pytest
from click.testing import CliRunner
from PIL import Image

import pinray
from pinray.cli import commands
from pinray.formats.frames.encoding import Encoding
from support.command import BOX_CORNERS, contents, identities, refusal, run, started, wait_until, write_obj

LINE = "render box.obj --size 32x24 --channels depth,triangle_id --turntable 3"
LONG = LINE.replace("--turntable 3", "--turntable 90")


def test_only_missing_files_are_written_again():
    run(LINE)
    whole, before = contents("renders"), identities("renders")
    lost = {"depth/000001.npy", "preview.png"}
    for file in lost:
        Path("renders", file).unlink()
    os.utime("box.obj", (1, 1))
    assert "Wrote 1 view" in run(LINE).stdout
    assert contents("renders") == whole
    assert {file for file, identity in identities("renders").items() if identity != before[file]} == lost


@pytest.mark.parametrize(
    ("change", "named"),
    [("--hfov 50", "the cameras"), ("--cull none", "--cull"), ("--up z", "the scene")],
)
def test_a_change_is_named_and_needs_the_flag(change, named):
    run(LINE)
    before = identities("renders")
    message = refusal(f"{LINE} {change}")
    assert named in message
    assert "--overwrite" in message
    assert identities("renders") == before


def test_a_changed_vertex_or_texture_is_a_changed_scene():
    header = "mtllib box.mtl\nusemtl paint\nvt 0 0\nvt 1 0\nvt 0 1\n"
    Path("box.mtl").write_text("newmtl paint\nmap_Kd paint.png\n")

    def make(corners, color):
        Path("box.obj").write_text(header + write_obj("box.obj", corners).read_text() + "\nf 1/1 2/2 3/3")
        Image.new("RGB", (2, 2), color).save("paint.png")

    make(BOX_CORNERS, "red")
    run(LINE)
    for corners, color in (BOX_CORNERS, "blue"), (BOX_CORNERS * (1 + 1e-12), "red"):
        make(corners, color)
        assert "the scene" in refusal(LINE)
    make(BOX_CORNERS, "red")
    assert "up to date" in run(LINE).stdout


def test_overwriting_removes_the_old_run_and_nothing_else():
    run(LINE)
    mine = {"notes.txt": b"mine", "depth/extra.npy": b"mine too", ".pinray-notes": b"and this"}
    for file, data in mine.items():
        Path("renders", file).write_bytes(data)
    other = "render box.obj --size 32x24 --channels depth"
    run(f"{other} --overwrite")
    run(f"{other} -o fresh")
    assert contents("renders") == contents("fresh") | mine
    assert not Path("renders/triangle_id").exists()


@pytest.mark.parametrize("file", ["depth/000002.npy", "cameras.json", "manifest.json"])
def test_somebody_elses_file_is_never_replaced(file):
    Path("renders/depth").mkdir(parents=True)
    Path("renders", file).write_text('{"theirs": 1}')
    assert str(Path(file)) in refusal(f"{LINE} --overwrite")
    assert contents("renders") == {file: b'{"theirs": 1}'}


@pytest.mark.parametrize(
    ("edit", "words"),
    [
        ({"files": ["../box.obj"]}, "damaged"),
        ({"files": ["{here}/box.obj"]}, "damaged"),
        ({"views": {"a": 3}}, "damaged"),
        ({"files": [None]}, "damaged"),
        ({"videos": {"../box.obj": 25}, "files": ["cameras.json", "preview.png", "../box.obj"]}, "damaged"),
        ({"views": {"a": ["../box.obj"]}, "sources": {"a": {"stem": "a", "seed": 0}}}, "damaged"),
        ({"views": {"a": []}, "sources": {"a": {"stem": "../a", "seed": 0}}}, "damaged"),
        ({"up": ["y"]}, "damaged"),
        ({"version": 4}, "upgrade"),
    ],
)
def test_a_manifest_that_cannot_be_trusted_deletes_nothing(edit, words, tmp_path):
    run(LINE)
    path = Path("renders/manifest.json")
    path.write_text(json.dumps(json.loads(path.read_text()) | edit).replace("{here}", tmp_path.as_posix()))
    before = contents(".")
    assert words in refusal(f"{LINE} --hfov 50 --overwrite")
    assert contents(".") == before


@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16"])
def test_a_manifest_that_an_editor_saved_again_still_serves(encoding):
    run(LINE)
    whole, path = contents("renders"), Path("renders/manifest.json")
    path.write_text(json.dumps(json.loads(path.read_text()), indent=8, sort_keys=True), encoding, newline="\r\n")
    assert "up to date" in run(LINE).stdout
    Path("renders/depth/000001.npy").unlink()
    run(LINE)
    assert contents("renders/depth") == {file[6:]: data for file, data in whole.items() if file.startswith("depth/")}


def test_a_mutated_manifest_is_used_or_refused_in_one_line():
    run(LINE)
    shutil.copytree("renders", "whole")
    text = Path("renders/manifest.json").read_text()
    values = list(re.finditer(r'(?<=: )("[^"]*"|[\w.]+|\{\})', text))
    for value, wrong in zip(values, itertools.cycle(["null", "[1]", '"x"', "1e999", "-1", '{"a": 1}', "true"])):
        shutil.rmtree("renders")
        shutil.copytree("whole", "renders")
        Path("renders/manifest.json").write_text(text[: value.start()] + wrong + text[value.end() :])
        result = CliRunner().invoke(commands.main, f"{LINE} --channels mask".split(), catch_exceptions=False)
        assert result.exit_code == 0 or len(result.stderr.splitlines()) == 1
        assert contents("renders/depth") == contents("whole/depth")


def finishes_as_if_never_stopped(line):
    left = {file: identity for file, identity in identities("renders").items() if ".pinray-" not in file}
    assert "preview.png" not in left
    del left["manifest.json"]  # It gains the checksum of preview.png.
    run(line)
    run(f"{line} -o whole")
    assert contents("renders") == contents("whole")
    assert left.items() <= identities("renders").items()


@pytest.mark.skipif(sys.platform == "win32", reason="Ctrl-C would reach every process on the console, this one too")
def test_an_interrupted_run_is_finished_by_the_same_command():
    process = started(LONG, preexec_fn=lambda: signal.signal(signal.SIGINT, signal.SIG_DFL))
    wait_until(Path("renders/depth/000002.npy").exists)
    process.send_signal(signal.SIGINT)
    assert (process.communicate()[1], process.returncode) == ("interrupted\n", 130)
    finishes_as_if_never_stopped(LONG)


@pytest.mark.parametrize(("owner", "method"), [(ThreadPoolExecutor, "submit"), (Future, "result")])
def test_ctrl_c_never_lands_within_the_writing_threads_pool(monkeypatch, owner, method):
    """There it could leave a lock taken, and the run would then wait for those threads for ever."""
    original, finished = getattr(owner, method), []

    def interrupted(*arguments):
        is_ours = sys._getframe(1).f_code.co_filename.endswith("job.py")
        if is_ours:
            signal.raise_signal(signal.SIGINT)
        result = original(*arguments)
        finished.extend([method] * is_ours)
        return result

    before = signal.signal(signal.SIGINT, signal.default_int_handler)
    monkeypatch.setattr(owner, method, interrupted)
    try:
        assert run(LINE, status=130).stderr == "interrupted\n"
    finally:
        assert signal.signal(signal.SIGINT, before) is signal.default_int_handler
    assert finished == [method]


def test_a_killed_run_is_finished_by_the_same_command():
    process = started(LONG)
    wait_until(Path("renders/depth/000002.npy").exists)
    process.kill()
    assert (process.communicate()[1], process.returncode) == ("", 1 if sys.platform == "win32" else -9)
    Path("renders/depth/.pinray-0123456789abcdef.npy").write_bytes(b"half")
    finishes_as_if_never_stopped(LONG)


def test_a_write_that_fails_halfway_leaves_no_part_of_a_file():
    resource = pytest.importorskip("resource", reason="Windows cannot limit the length of a process's files")
    line = f"{LINE} --scale 8"
    process = started(line, preexec_fn=lambda: resource.setrlimit(resource.RLIMIT_FSIZE, (100_000, 100_000)))
    _, errors = process.communicate()
    assert (process.returncode, errors) == (1, "error: renders/depth/000000.npy: cannot write: File too large\n")
    assert set(contents("renders")) == {"manifest.json", "cameras.json"}
    finishes_as_if_never_stopped(line)


@pytest.mark.parametrize("views_a_batch", [1, 5])
def test_rendering_runs_ahead_of_writing_but_only_by_a_few_batches(monkeypatch, views_a_batch):
    memory, counts, ahead = [], [], threading.Event()
    render, write = pinray.Renderer._collect, Encoding.write
    monkeypatch.setattr("pinray.raster.stacking._MOST_JOINED", views_a_batch)

    def counted_render(*given, **named):
        frames = render(*given, **named)
        memory.append(weakref.ref(frames.mask))  # Each frame's mask keeps the whole batch's alive.
        counts.append(sum(each() is not None for each in memory))
        if len(counts) == 2:
            threading.Timer(0.3, ahead.set).start()
        return frames

    def held_write(*given):
        assert ahead.wait(60)
        write(*given)

    monkeypatch.setattr(pinray.Renderer, "_collect", counted_render)
    monkeypatch.setattr(Encoding, "write", held_write)
    run(LONG)
    assert 2 <= max(counts) <= 6


def test_a_terminal_gets_a_bar_with_the_rate_and_the_time_left():
    termios = pytest.importorskip("termios", reason="Windows has no such terminals")
    ours, theirs = os.openpty()
    termios.tcsetwinsize(theirs, (24, 80))
    process = started(LINE, preexec_fn=lambda: os.dup2(theirs, 2))
    process.communicate()
    shown = os.read(ours, 65536).decode()
    os.close(ours)
    os.close(theirs)
    assert "0/3 [00:00<" in shown
    assert "view/s" in shown
