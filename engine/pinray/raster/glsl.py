"""Shader sources, with their includes and definitions put in."""

import re
from collections.abc import Mapping
from functools import cache

from pinray.resources import SHADERS

Defines = Mapping[str, int | bool]

_INCLUDE = re.compile(r'^#include "(.+)"$', re.MULTILINE)


def source(name: str, defines: Defines) -> str:
    """The text to compile. A definition that is False is left undefined."""
    lines = [f"#define {key} {int(value)}\n" for key, value in defines.items() if value is not False]
    return "".join(["#version 330 core\n", *lines, _expanded(name)])


@cache
def mentions(names: tuple[str, ...]) -> frozenset[str]:
    """The upper-case names in some shaders: no other definition can change them."""
    return frozenset(re.findall(r"\b[A-Z][A-Z_]+\b", "".join(map(_expanded, names))))


@cache
def _expanded(name: str) -> str:
    seen = set()

    def include_once(match: re.Match[str]) -> str:
        if match[1] in seen:
            return ""
        seen.add(match[1])
        return _INCLUDE.sub(include_once, (SHADERS / "include" / match[1]).read_text(encoding="utf-8"))

    return _INCLUDE.sub(include_once, (SHADERS / name).read_text(encoding="utf-8"))
