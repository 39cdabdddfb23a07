"""Shader sources, with their includes and definitions put in."""

import re
from collections.abc import Iterable
from functools import cache

from pinray.resources import SHADERS

Define = tuple[str, int]

_INCLUDE = re.compile(r'^#include "(.+)"$', re.MULTILINE)
_CONDITION_OR_CONSTANT = re.compile(r"\b[A-Z][A-Z_]+\b")


def source(name: str, defines: Iterable[Define]) -> str:
    """The text to compile. Only compute shaders need more than GLSL 3.30."""
    header = "#version 430 core\n#define COMPUTE_STAGE\n" if name.endswith(".comp") else "#version 330 core\n"
    return "".join([header, *(f"#define {key} {value}\n" for key, value in sorted(defines)), expanded(name)])


@cache
def mentions(names: tuple[str, ...]) -> frozenset[str]:
    """The upper-case names in some shaders: no other definition can change them."""
    return frozenset(word for name in names for word in _CONDITION_OR_CONSTANT.findall(expanded(name)))


@cache
def expanded(name: str) -> str:
    """Paths start from the shaders' folder. A file is put in where it is first included, and not again."""
    seen = set()

    def include_once(match: re.Match[str]) -> str:
        if match[1] in seen:
            return ""
        seen.add(match[1])
        return _INCLUDE.sub(include_once, _text(match[1]))

    return _INCLUDE.sub(include_once, _text(name))


@cache
def _text(name: str) -> str:
    return re.sub(r" *//.*", "", (SHADERS / name).read_text(encoding="utf-8"))
