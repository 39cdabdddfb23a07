import random

import pytest

from pinray.formats.names import file_stems, stays_inside


@pytest.mark.parametrize(
    ("names", "stems"),
    [
        (
            ["cam0/a.JPG", "./train/r_0", "1305031102.175304", "é b.png"],
            ["cam0/a", "train/r_0", "1305031102.175304", "é b"],
        ),
        (["../../a.png", "/etc/b", "C:\\shots\\c.jpg", "..", "d\0e"], ["a", "etc/b", "shots/c", "view", "d_e"]),
        (["a.jpg", "a.png", "A.tif", "a~2.jpg"], ["a", "a~3", "A~4", "a~2"]),
        (["a.jpg", "a.png/b.jpg"], ["a", "a.png_/b"]),
        ([".pinray-0123456789abcdef"], ["_pinray-0123456789abcdef"]),
    ],
)
def test_stems(names, stems):
    assert file_stems(names) == stems


def test_any_names_get_files_of_their_own_inside_the_folder(tmp_path):
    pieces = ["a", "A", ".", "..", "/", "\\", ".png", ".npy", "~2", "\0", "é" * 150, "\udcff", "C:", " "]
    chance = random.Random(1)
    names = list(dict.fromkeys("".join(chance.choices(pieces, k=chance.randint(1, 6))) for _ in range(800)))
    for stem in file_stems(names):
        assert stays_inside(stem)
        path = tmp_path / "out" / f"{stem}.png"
        path.parent.mkdir(parents=True, exist_ok=True)
        path.touch(exist_ok=False)
    assert sum(path.is_file() for path in (tmp_path / "out").rglob("*")) == len(names)
