"""What a missing extra says, and whom it tells."""

import shlex
import sys
import tomllib
from pathlib import Path

import pytest

from pinray.cli.doctor import _EXTRAS
from pinray.errors import MissingExtraError
from pinray.extras import import_extra

ROOT = Path(__file__).parents[1]


@pytest.mark.skipif(sys.platform == "win32", reason="the line is for a POSIX shell")
def test_the_hint_names_the_running_interpreter_and_the_wish_list_gets_the_extra(monkeypatch, tmp_path):
    monkeypatch.setattr(sys, "executable", "/my env/bin/python")
    monkeypatch.setenv("PINRAY_WISH_LIST", str(tmp_path / "wishes"))
    with pytest.raises(MissingExtraError) as caught:
        import_extra("no_such_module", "video", "writing MP4")
    line = str(caught.value).removeprefix("writing MP4 needs the video extra: run ")
    assert shlex.split(line) == ["/my env/bin/python", "-m", "pip", "install", "pinray[video]"]
    assert (tmp_path / "wishes").read_text() == "video\n"


def test_the_readme_and_the_doctor_list_every_extra():
    extras = tomllib.loads((ROOT / "pyproject.toml").read_text())["project"]["optional-dependencies"]
    readme = (ROOT / "README.md").read_text(encoding="utf-8")
    assert {name for name, needs in extras.items() if needs} - {"test", "dev"} == _EXTRAS.keys()
    assert [extra for extra in _EXTRAS if f"| `{extra}` |" not in readme] == []
