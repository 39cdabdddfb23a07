"""pyrr's flaws stay behind the one module that imports it."""

from support.processes import run_python


def test_pyrr_is_compiled_without_a_warning(tmp_path):
    """An empty cache makes Python compile it again, as it does after an installer that leaves no bytecode."""
    result = run_python("import pinray.camera.algebra", PYTHONWARNINGS="error", PYTHONPYCACHEPREFIX=str(tmp_path))
    assert (result.returncode, result.stderr) == (0, "")
