"""The commands of docs/recipes.md run as they are written, and write what the page says."""

import re
import runpy
import shlex
from pathlib import Path

import numpy as np
from PIL import Image

from support.command import run

TOOL = runpy.run_path(str(Path(__file__).parents[2] / "tools" / "job_examples.py"))


def test_each_job_writes_the_files_that_the_page_names(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    TOOL["lay_out"](tmp_path, 0.1, shading="unlit", antialias=False)
    assert [run(shlex.join(arguments)).stderr for arguments in TOOL["commands"]()] == [""] * 5

    named = re.findall(r"`(\w+/[\w/]*/NAME\.png)`", TOOL["PAGE"].read_text(encoding="utf-8"))
    depth, composite, labels = (np.asarray(Image.open(file.replace("NAME", "south"))) for file in named)
    assert np.array_equal(depth > 0, labels > 0) and len(np.unique(labels)) > 5
    assert 0.01 < (composite != Image.open("images/south.jpg")).any(axis=2).mean() < 0.3
    whole, visible = (np.asarray(Image.open(f"bop/{kind}/000000_000000.png")) for kind in ("mask", "mask_visib"))
    assert (visible <= whole).all() and 0 < visible.sum() < whole.sum()
    assert Image.open("lesson.png").size == (640, 480)
