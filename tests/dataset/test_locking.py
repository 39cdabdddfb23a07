"""One run at a time writes to a folder."""

import errno
import os
from pathlib import Path

import pytest

from pinray.dataset.store import locking
from support.command import contents, refusal, run, started, wait_until

LINE = "render box.obj --size 16x12 --channels depth --turntable 2"
FILES = {"manifest.json", "cameras.json", "preview.png", "depth/000000.npy", "depth/000001.npy"}


def test_a_second_run_is_refused_until_the_first_is_killed():
    with started(f"{LINE} --turntable 3000") as first:
        try:
            wait_until(Path("renders/depth/000002.npy").exists)
            for _ in range(2):  # A run that is refused leaves the lock as it was.
                assert "another pinray" in refusal(f"{LINE} --overwrite")
        finally:
            first.kill()
    run(f"{LINE} --overwrite")
    assert set(contents("renders")) == FILES


def test_two_runs_in_one_process_do_not_share_a_folder():
    Path("renders").mkdir()
    with locking.locked(Path("renders")):
        assert "another pinray" in refusal(LINE)
    assert contents("renders") == {}


def test_the_lock_of_earlier_releases_keeps_a_run_out():
    fcntl = pytest.importorskip("fcntl", reason="they took no lock on Windows")
    Path("renders").mkdir()
    handle = os.open("renders", os.O_RDONLY)
    fcntl.flock(handle, fcntl.LOCK_EX)
    assert "another pinray" in refusal(LINE)
    os.close(handle)


@pytest.mark.parametrize("code", [errno.ENOSYS, errno.ENOLCK, errno.EBADF])
def test_a_file_system_without_locks_is_written_to(monkeypatch, code):
    def refuse(*given, **named):
        raise OSError(code, os.strerror(code))

    monkeypatch.setattr(locking, "lock_descriptor", refuse)
    run(LINE)
    assert set(contents("renders")) == FILES
