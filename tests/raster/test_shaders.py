"""Every shader passes the reference compiler, which is stricter than Mesa, as some drivers are."""

import re
import shutil
import subprocess

import numpy as np
import pytest

from pinray.raster.gl import glsl
from pinray.resources import SHADERS

STAGES = sorted(path.name for path in SHADERS.glob("*.*"))
OUTPUTS = re.compile(r"layout\(location = ([A-Z_]+)\)")
SIZES = {"LIGHTS": 3, "SHADOW_MAPS": 8, "PEEL": 2}
ALWAYS = {"SHADOW_COLUMNS": 3, "SIDE": 4}


def variants(name):
    """None of the switches, all of them, and seeded mixtures."""
    text = glsl.source(name, {})
    conditions = " ".join(re.findall(r"^#(?:if|ifdef|ifndef|elif) (.*)", text, re.MULTILINE))
    switches = sorted(set(re.findall(r"[A-Z][A-Z_]+", conditions)))
    random = np.random.default_rng(10)
    for chosen in {
        (False,) * len(switches),
        (True,) * len(switches),
        *map(tuple, random.random((14, len(switches))) < 0.5),
    }:
        on = [switch for switch, is_on in zip(switches, chosen, strict=True) if is_on]
        outputs = [switch for switch in on if switch in OUTPUTS.findall(text)]
        defines = ALWAYS | {switch: SIZES.get(switch, 1) for switch in on}
        yield defines | {output: place if place < 8 else False for place, output in enumerate(outputs)}


@pytest.mark.skipif(not shutil.which("glslangValidator"), reason="glslangValidator is not installed")
@pytest.mark.parametrize("name", STAGES)
def test_glslang_accepts_every_variant(name, tmp_path):
    paths = []
    for number, defines in enumerate(variants(name)):
        paths.append(tmp_path / f"{number}-{name}")
        paths[-1].write_text(glsl.source(name, defines), encoding="utf-8")
    result = subprocess.run(["glslangValidator", *paths], capture_output=True, text=True)
    assert result.returncode == 0 and "WARNING" not in result.stdout, result.stdout


def test_shaders_are_ascii():
    """Some drivers refuse anything else, even in a comment."""
    assert [path.name for path in SHADERS.rglob("*.*") if not path.read_bytes().isascii()] == []
