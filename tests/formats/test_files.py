import codecs
import os

import pytest

import pinray
from pinray.formats.files import read_bytes, read_text, written_whole

TEXT = "café 1\nline 2\n"


@pytest.mark.parametrize("ending", ["\n", "\r\n", "\r"])
@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "latin-1", "utf-16", "utf-16-le", "utf-16-be", "utf-32"])
def test_text_as_any_editor_saves_it(tmp_path, encoding, ending):
    (tmp_path / "a").write_bytes(TEXT.replace("\n", ending).encode(encoding))
    assert read_text(tmp_path / "a") == TEXT


def test_a_latin_1_line_does_not_garble_the_others(tmp_path):
    (tmp_path / "a").write_bytes("# é\n".encode("latin-1") + "猫.png".encode())
    assert read_text(tmp_path / "a") == "# é\n猫.png"


def test_damaged_utf_16_is_named(tmp_path):
    (tmp_path / "a").write_bytes(codecs.BOM_UTF16_LE + b"a\0b")
    with pytest.raises(pinray.FormatError, match="damaged utf-16"):
        read_text(tmp_path / "a")


def test_reading_a_head(tmp_path):
    (tmp_path / "a").write_bytes(b"12345")
    assert (read_bytes(tmp_path / "a", 2), read_bytes(tmp_path / "a")) == (b"12", b"12345")


@pytest.mark.skipif(not hasattr(os, "mkfifo"), reason="needs named pipes")
@pytest.mark.parametrize(
    ("name", "cause"), [("pipe", "not a regular"), ("", "not a regular"), ("gone", "No such"), ("\0", "null")]
)
def test_only_regular_files_are_read(tmp_path, name, cause):
    os.mkfifo(tmp_path / "pipe")
    with pytest.raises(pinray.FileError, match=cause):
        read_bytes(tmp_path / name)


def test_a_file_is_written_whole_or_not_at_all(tmp_path):
    path = tmp_path / "new" / "a.json"
    with written_whole(path) as partial:
        partial.write_text("first")
        assert (partial.suffix, path.exists()) == (".json", False)
    with pytest.raises(KeyboardInterrupt), written_whole(path) as partial:
        partial.write_text("second")
        raise KeyboardInterrupt
    assert (path.read_text(), list(path.parent.iterdir())) == ("first", [path])


def test_a_place_that_cannot_be_written_is_named(tmp_path):
    (tmp_path / "file").touch()
    with pytest.raises(pinray.FileError, match=r"a\.json: cannot write"), written_whole(tmp_path / "file" / "a.json"):
        pass
