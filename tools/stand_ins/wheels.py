"""Check on which machines pinray's dependencies resolve to wheels alone, so that installing needs no compiler.

The arguments are versions of Python.
"""

import subprocess
from collections.abc import Sequence

from packaging.requirements import Requirement
from requirements import TO_RUN, UV

from setting_up.environment import COMPILED
from setting_up.steps import SetupError

_PYTHONS = ("3.11", "3.12", "3.13", "3.14")
_MUST_HAVE_WHEELS = ("x86_64-manylinux_2_28", "aarch64-apple-darwin", "x86_64-pc-windows-msvc")
_MAY_COMPILE = ("aarch64-manylinux_2_28", "x86_64-apple-darwin", "aarch64-pc-windows-msvc")


def without_wheels(platform: str, python: str) -> list[str]:
    """The dependencies that have no wheel there, or that need something which has none."""
    target = "--python-platform", platform, "--python-version", python
    command = [*UV, "pip", "compile", "--only-binary=:all:", *target, "-"]

    def resolves(*requirements: str) -> bool:
        result = subprocess.run(command, input="\n".join(requirements), capture_output=True, text=True)
        if result.returncode and "No solution found" not in result.stderr:
            raise SetupError(f"uv could not resolve for {platform}: {result.stderr}")
        return not result.returncode

    if resolves(*TO_RUN):
        return []
    return [Requirement(line).name for line in TO_RUN if not resolves(line)] or ["some, when taken together"]


def run(arguments: Sequence[str]) -> int:
    failures = 0
    for platform in *_MUST_HAVE_WHEELS, *_MAY_COMPILE:
        for python in arguments or _PYTHONS:
            lacking = without_wheels(platform, python)
            # run.py sees to a compiler only if it finds that one of COMPILED needs it.
            fails = bool(lacking) and (platform in _MUST_HAVE_WHEELS or set(lacking).isdisjoint(COMPILED))
            verdict = f"compiles {', '.join(lacking)}" if lacking else "wheels"
            print(f"{platform:26}Python {python:6}{verdict}{'  FAILED' * fails}", flush=True)
            failures += fails
    return int(bool(failures))
