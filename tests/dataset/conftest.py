import pytest

from support.command import write_obj


@pytest.fixture(autouse=True)
def beside_a_box(tmp_path, monkeypatch):
    """Each test works in a folder of its own that holds box.obj, a cube from -1 to 1."""
    monkeypatch.chdir(tmp_path)
    write_obj("box.obj")
