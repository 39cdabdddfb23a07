"""A test run that was asked for a corpus, hardware or a disguise stops if it has none, instead of passing without."""

import pytest

from support import disguises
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


def test_software_passes_for_hardware_only_if_it_is_disguised_and_needs_no_fallback(llvmpipe):
    result = run_pytest("--hardware")
    assert result.returncode == pytest.ExitCode.USAGE_ERROR and "the device is software: llvmpipe" in result.stderr
    assert run_pytest("--hardware", force_gl_renderer="A Card").returncode == pytest.ExitCode.OK

    spoil = "from pinray.raster.gl.queues import WorkQueues; WorkQueues.workgroups = lambda self, queue: 0"
    result = run_pytest("--hardware", before=spoil, force_gl_renderer="A Card")
    assert result.returncode == pytest.ExitCode.USAGE_ERROR and "the slower 3.3 path is used" in result.stderr


@pytest.mark.parametrize("option", ["--as-macos", "--poison"])
def test_a_disguise_that_does_not_take_stops_the_run(llvmpipe, option):
    if option == "--as-macos" and not disguises.REGISTRY.exists():
        pytest.skip("Khronos's registry is not installed")
    assert run_pytest(option).returncode == pytest.ExitCode.OK
    result = run_pytest(option, before="from support import disguises; disguises._intercept = lambda loader: None")
    assert result.returncode == pytest.ExitCode.USAGE_ERROR and f"{option} has no effect" in result.stderr


def test_a_process_that_a_test_starts_is_disguised_as_the_run_is(pytestconfig):
    worn = set(filter(pytestconfig.getoption, disguises.CHECKS))
    if not worn:
        pytest.skip("this run has no disguise")
    result = run_python("""
        import pinray
        from support.disguises import CHECKS

        context = (renderer := pinray.Renderer())._context
        with context.current():
            print(*(name for name, holds in CHECKS.items() if holds(context)))
    """)
    assert worn <= set(result.stdout.split()), result.stderr
