"""A test run that was asked for a corpus or for hardware stops if it has none, instead of passing without them."""

import sys

import pytest

from support.processes import run_python


def run_pytest(*arguments, before="", **environment):
    """Run this file's first test in another process."""
    words = [f"{__file__}::test_the_corpus_is_found_from_any_working_folder", "-p", "no:cacheprovider", *arguments]
    return run_python(f"{before}\nimport pytest; raise SystemExit(pytest.main({words!r}))", **environment)


def test_the_corpus_is_found_from_any_working_folder(corpus):
    assert corpus.is_absolute() and (corpus / "meshes").is_dir()


def test_a_corpus_may_be_absent_but_not_misplaced(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    assert "1 skipped" in run_pytest(PINRAY_CORPUS="").stdout

    (tmp_path / "files/meshes").mkdir(parents=True)
    result = run_pytest(PINRAY_CORPUS="files")
    assert result.returncode == pytest.ExitCode.USAGE_ERROR and "has no folder cameras or paired" in result.stderr

    for name in "cameras", "paired":
        (tmp_path / "files" / name).mkdir()
    assert "1 passed" in run_pytest(PINRAY_CORPUS="files").stdout


@pytest.mark.skipif(sys.platform != "linux", reason="the stand-in is Mesa's")
def test_software_passes_for_hardware_only_if_it_is_disguised_and_needs_no_fallback(renderer):
    if "llvmpipe" not in renderer.device.name:
        pytest.skip("this driver is not llvmpipe")
    result = run_pytest("--hardware")
    assert result.returncode == pytest.ExitCode.USAGE_ERROR and "the device is software: llvmpipe" in result.stderr
    assert run_pytest("--hardware", force_gl_renderer="A Card").returncode == pytest.ExitCode.OK

    spoil = "from pinray.raster.gl.queues import WorkQueues; WorkQueues.workgroups = lambda self, queue: 0"
    result = run_pytest("--hardware", before=spoil, force_gl_renderer="A Card")
    assert result.returncode == pytest.ExitCode.USAGE_ERROR and "the slower 3.3 path is used" in result.stderr
