"""How the stand-ins judge what they are told. Running them takes the network, and is left to tools/stand_ins."""

import importlib
import sys
from pathlib import Path

import pytest

TOOLS = Path(__file__).parents[2] / "tools"
RADEON = (
    "Shader Stats: SGPRS: 108 VGPRS: {} Code Size: 5176 LDS: 0 Scratch: 512 Max Waves: {} Spilled SGPRs: 7 "
    "Spilled VGPRs: {} PrivMem VGPRs: 0 LSOutputs: 0 (CS, W32)\n"
)
M1 = "CS shader: 8914 code size, 255 gprs, 106 uniforms, 92 scratch, 384 threads, 3 loops, 23:9 spills:fills"


@pytest.fixture
def stand_in(monkeypatch):
    """Imports a stand-in's module. They are forgotten afterwards, since test_run.py imports copies of some."""
    for folder in TOOLS, TOOLS / "stand_ins":
        monkeypatch.syspath_prepend(folder)
    before = set(sys.modules)
    yield importlib.import_module
    for name in set(sys.modules) - before:
        if Path(getattr(sys.modules[name], "__file__", None) or "").is_relative_to(TOOLS):
            del sys.modules[name]


def test_a_program_costs_what_its_worst_stage_does(stand_in):
    compilers = stand_in("compilers")
    assert compilers.cost_in(RADEON.format(112, 4, 0) + RADEON.format(32, 16, 5), compilers.RADEON) == (
        112,
        5,
        512,
        4,
        "",
    )
    assert compilers.cost_in(M1, compilers.M1) == (255, 23, 92, 384, "")
    assert compilers.cost_in(f"{M1}\nREFUSED too many samplers\n", compilers.M1).refusal == "too many samplers"
    with pytest.raises(compilers.SetupError, match="no statistics"):
        compilers.cost_in("", compilers.M1)


@pytest.mark.parametrize(
    ("radeon", "m1", "in_a_default_frame", "in_another"),
    [
        ({"registers": 96}, {"registers": 255}, 0, 0),
        ({"registers": 104}, {}, 1, 0),
        ({"spills": 1}, {"spills": 1}, 2, 0),
        ({}, {"refusal": "too many samplers"}, 1, 1),
    ],
)
def test_all_programs_must_link_and_default_ones_must_be_lean(stand_in, radeon, m1, in_a_default_frame, in_another):
    compilers = stand_in("compilers")
    costs = compilers.Cost(**radeon), compilers.Cost(**m1)
    assert len(compilers.faults(*costs, is_default=True)) == in_a_default_frame
    assert len(compilers.faults(*costs, is_default=False)) == in_another


def test_every_dependency_has_a_lower_bound_to_be_held_to(stand_in):
    oldest = stand_in("oldest")
    assert oldest.pin("laspy[lazrs]>=2.5,<3; sys_platform == 'linux'") == "laspy==2.5"
    pinned = {oldest.pin(line).partition("==")[0] for line in oldest.TO_RUN + oldest.OF_USERS_EXTRAS}
    assert {"numpy", "trimesh"} <= pinned and "pytest" not in pinned
    with pytest.raises(oldest.SetupError, match="lxml no lower bound"):
        oldest.pin("lxml")
