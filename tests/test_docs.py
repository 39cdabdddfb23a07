"""The manual's code runs, and its links and pictures are there."""

import re
from importlib.util import find_spec
from pathlib import Path

import pytest

ROOT = Path(__file__).parents[1]
PAGES = {page: page.read_text(encoding="utf-8") for page in (ROOT / "README.md", *sorted(ROOT.glob("docs/*.md")))}
# PyTorch is too large to install for the tests, so the examples that use it run only where it is there.
BLOCK = r"(?s)```python\n(.*?)```" if find_spec("torch") else r"(?s)```python\n(?!import torch\n)(.*?)```"
CODE = {page: "\n".join(re.findall(BLOCK, text)) for page, text in PAGES.items()}


def links(page):
    return [
        (page.parent / file if file else page, anchor)
        for file, anchor in re.findall(r"\]\((?!http)([^)#]*)#?([^)]*)\)", PAGES[page])
    ]


@pytest.mark.parametrize("page", [page for page in PAGES if CODE[page]], ids=lambda page: page.name)
def test_the_code_runs(page, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    exec(compile(CODE[page], str(page), "exec"), {"__name__": "manual"})


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.name)
def test_links_lead_somewhere(page):
    for target, anchor in links(page):
        assert target.exists()
        if anchor:
            headings = re.findall(r"(?m)^#+ (.*)", PAGES[target.resolve()])
            assert anchor in [re.sub(r"[^\w -]", "", heading).lower().replace(" ", "-") for heading in headings]


def test_every_page_and_picture_is_linked_and_pictures_stay_small():
    linked = {target.resolve() for page in PAGES for target, _ in links(page)}
    files = [path for path in (ROOT / "docs").rglob("*") if path.is_file()]
    assert [path.name for path in files if path not in linked or path.stat().st_size > 300_000] == []
