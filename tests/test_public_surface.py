"""A program written against a release keeps working: lines of public_surface.txt are added, never changed."""

import re
import runpy
from pathlib import Path

import pinray

ROOT = Path(__file__).parents[1]
PINNED = set((ROOT / "tests" / "public_surface.txt").read_text(encoding="utf-8").splitlines())
CURRENT = set(runpy.run_path(str(ROOT / "tools" / "public_surface.py"))["surface"]())


def test_nothing_public_has_gone_or_changed():
    assert sorted(PINNED - CURRENT) == []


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
