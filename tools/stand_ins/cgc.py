"""Compile pinray's shaders with NVIDIA's GLSL front end of 2012, which knows no compute shaders.

The arguments are Python scripts, whose programs are then taken in place of the workloads'.
"""

import re
import subprocess
import tempfile
from collections.abc import Sequence
from pathlib import Path

import debian
import programs

_PROFILES = {".vert": "gp5vp", ".geom": "gp5gp", ".frag": "gp5fp"}


def complaints(compiler: Path, suffix: str, text: str) -> list[str]:
    """Each error, with the line of code that it is about."""
    with tempfile.TemporaryDirectory() as folder:
        Path(folder, "shader").write_text(text)
        command = [compiler, "-quiet", "-oglsl", "-profile", _PROFILES[suffix], "shader"]
        result = subprocess.run(command, cwd=folder, capture_output=True, text=True)
    if not result.returncode:
        return []
    errors = re.findall(r"^shader\((\d+)\) : (error .*)", result.stderr, re.MULTILINE)
    lines = text.splitlines()
    traced = [f"{error}\n    {lines[int(number) - 1].strip()}" for number, error in errors]
    return traced or [result.stderr.strip() or f"cgc ended with status {result.returncode}"]


def run(arguments: Sequence[str]) -> int:
    compiler = debian.unpacked("cgc", debian.release(), "nvidia-cg-toolkit") / "usr/bin/cgc"
    every = set().union(*map(programs.of_script, arguments)) or programs.of_all_workloads()
    shaders = {source: program for program in sorted(every) for source in program.sources if source[0] in _PROFILES}
    refused = 0
    for (suffix, text), program in shaders.items():
        if found := complaints(compiler, suffix, text):
            refused += 1
            print(f"{program.name}, in its {suffix} stage, with {program.switches}:", *found, sep="\n  ")
    print(f"{len(shaders)} shaders, {refused} refused")
    return int(bool(refused))
