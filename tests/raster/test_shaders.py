"""Every shader passes the reference compiler, which is stricter than Mesa, as some drivers are."""

import re
import shutil
import subprocess
from pathlib import Path

import numpy as np
import pytest

from pinray.raster.gl import glsl
from pinray.resources import SHADERS

STAGES = sorted(path.relative_to(SHADERS).as_posix() for path in SHADERS.rglob("*.*") if path.suffix != ".glsl")
OUTPUTS = re.compile(r"(?:layout\(location = |_OUTPUT\()([A-Z_]+)")
SIZES = {"LIGHTS": 3, "PEEL": 2}
ALWAYS = {"SIDE": 4, "BIN_WIDTH": 8, "BIN_HEIGHT": 8}
# The switches that come of a shader's stage and of other switches, and those that some shaders cannot do without.
DERIVED = {"COMPUTE_STAGE", "KNOWS_MATERIAL"}
NEEDED = {
    "passes/compute/": {"COMPUTE_PATH": 1},
    "average_blocks": {"BLOCKS": 1, "FILM": 1},
    "passes/hardware/": {"HITS_IN_TEXTURE": 1},
}


def variants(name):
    """None of the switches, all of them, and seeded mixtures."""
    text = glsl.source(name, ())
    conditions = " ".join(re.findall(r"^#(?:if|ifdef|ifndef|elif) (.*)", text, re.MULTILINE))
    switches = sorted(set(re.findall(r"[A-Z][A-Z_]+", conditions)) - DERIVED)
    random = np.random.default_rng(10)
    for chosen in {
        (False,) * len(switches),
        (True,) * len(switches),
        *map(tuple, random.random((14, len(switches))) < 0.5),
    }:
        on = [switch for switch, is_on in zip(switches, chosen, strict=True) if is_on]
        outputs = [switch for switch in on if switch in OUTPUTS.findall(text)]
        defines = ALWAYS | {switch: SIZES.get(switch, 1) for switch in on}
        defines |= {output: place for place, output in enumerate(outputs)}
        if any(switch.endswith("_MAP") for switch in on):
            defines["ANY_MAP"] = 1
        if "hardware/visibility" in name:  # Points are never rasterized as triangles are.
            defines.pop("POINTS", None)
        for part, needed in NEEDED.items():
            defines |= needed if part in name else {}
        yield defines.items()


@pytest.mark.skipif(not shutil.which("glslangValidator"), reason="glslangValidator is not installed")
@pytest.mark.parametrize("name", STAGES)
def test_glslang_accepts_every_variant(name, tmp_path):
    paths = []
    for number, defines in enumerate(variants(name)):
        paths.append(tmp_path / f"{number}-{Path(name).name}")
        paths[-1].write_text(glsl.source(name, defines), encoding="utf-8")
    result = subprocess.run(["glslangValidator", *paths], capture_output=True, text=True)
    assert result.returncode == 0 and "WARNING" not in result.stdout, result.stdout


def test_shaders_are_ascii():
    """Some drivers refuse anything else, even in a comment."""
    assert [path.name for path in SHADERS.rglob("*.*") if not path.read_bytes().isascii()] == []


def test_shaders_include_only_from_their_own_room_and_those_below():
    rooms = ["gl", "sampling", "geometry", "passes", "screen"]
    includes = [
        (path.relative_to(SHADERS).parts, tuple(included.split("/")))
        for path in SHADERS.rglob("*.*")
        for included in re.findall(r'#include "(.*)"', path.read_text())
    ]
    assert includes
    for user, used in includes:
        assert rooms.index(used[0]) <= rooms.index(user[0]), (user, used)
        # What lies in one rasterizer's folder is its own.
        assert len(used) == 2 or used[:2] == user[:2], (user, used)
