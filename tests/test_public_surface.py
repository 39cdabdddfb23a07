"""A program written against a release keeps working: lines of public_surface.txt are added, never changed."""

import re
import runpy
from pathlib import Path

import pinray

ROOT = Path(__file__).parents[1]
PINNED = set((ROOT / "tests" / "public_surface.txt").read_text(encoding="utf-8").splitlines())
CURRENT = set(runpy.run_path(str(ROOT / "tools" / "public_surface.py"))["surface"]())

# These calls were released with `**options`, which accepted exactly these keywords, with these defaults.
RELEASED_OPTIONS = {
    "Frame.save": ["name=None", "channel=None", "depth_png=None", "exr=False", "photograph=None"],
    "render_views": ["shading='lit'", "antialias=True", "cull='material'", "tone_mapping='neutral'", "samples=64"],
}


def missing_from(current):
    """The pinned lines that `current` does not honour. A call honours `**options` by naming all of its options."""
    honoured = {
        f"{call}(*: **options)"
        for call, options in RELEASED_OPTIONS.items()
        if all(f"{call}(*: {option})" in current for option in options)
    }
    return sorted(PINNED - current - honoured)


def test_nothing_public_has_gone_or_changed():
    assert missing_from(CURRENT) == []


def test_a_call_that_drops_one_of_its_released_options_has_changed():
    for call, options in RELEASED_OPTIONS.items():
        for option in options:
            assert f"{call}(*: **options)" in missing_from(CURRENT - {f"{call}(*: {option})"})


def test_nothing_has_become_public_by_accident():
    assert sorted(CURRENT - PINNED) == []


def test_type_checkers_see_the_same_names():
    declared = re.findall(r"import (\w+) as \1$", Path(pinray.__file__).read_text(encoding="utf-8"), re.MULTILINE)
    assert sorted(declared) == pinray.__all__


def test_every_public_name_is_in_the_manual():
    manual = " ".join(page.read_text(encoding="utf-8") for page in (ROOT / "docs").glob("*.md"))
    names = {re.split(r"[. ]", line)[-1] for line in CURRENT if not re.search(r"[(:]| is a ", line)}
    names = {name for name in names if not name.isupper()}
    assert sorted(name for name in names if not re.search(rf"(?<![\w-]){re.escape(name)}(?![\w-])", manual)) == []
