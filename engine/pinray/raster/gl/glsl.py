"""The shader preprocessor: includes, switches, and tracing a compiler's complaints back to files and lines."""

import re
from collections.abc import Collection, Iterator
from functools import cache
from typing import NamedTuple

from pinray.raster.gl.switches import SWITCHES, check_switch
from pinray.resources import SHADERS

Define = tuple[str, int]

_INCLUDE = re.compile(r'#include "(.+)"')
_CONDITION = re.compile(r"\s*#\s*(?:if|ifdef|ifndef|elif)\b(.*)")
_MACRO = re.compile(r"^\s*#\s*define (\w+)", re.MULTILINE)
_WORD = re.compile(r"\b[A-Za-z_]\w*")
# Mesa writes line 12 as "0:12(5):", NVIDIA as "0(12) :", and AMD, Intel and Apple as "ERROR: 0:12:".
_LINE_IN_LOG = re.compile(r"\b0(?::(\d+)(?:\(\d+\))?|\((\d+)\) ?):")


class _Line(NamedTuple):
    file: str
    number: int
    code: str


def joined(*files: str) -> str:
    """The name of a shader made of these files, in this order. The last holds `main`, and its suffix is the stage."""
    return "+".join(files)


def source(shader: str, defines: Collection[Define]) -> str:
    """The text to compile. `shader` is a path within the shaders' folder, or several that are `joined`."""
    return "\n".join([*_header(shader, defines), expanded(shader), ""])


@cache
def expanded(shader: str) -> str:
    """A shader's code without comments. Each file is put in where it is first included, and not again."""
    return "\n".join(line.code for line in _lines(shader))


@cache
def switches_in(shaders: tuple[str, ...]) -> frozenset[str]:
    """The switches that these shaders mention. No other switch can change them, so no other makes a new program."""
    for shader in shaders:
        macros = {"defined", *_MACRO.findall(expanded(shader))}
        for line in _lines(shader):
            if condition := _CONDITION.match(line.code):
                for name in set(_WORD.findall(condition[1])) - macros:
                    check_switch(name, f"{line.file}:{line.number}")
    return frozenset(word for shader in shaders for word in _WORD.findall(expanded(shader)) if word in SWITCHES)


def traced(log: str, shader: str, defines: Collection[Define]) -> str:
    """A compiler's log about `source(shader, defines)`, with each line number replaced by its file and line there."""
    lines, header_length = _lines(shader), len(_header(shader, defines))

    def origin(match: re.Match[str]) -> str:
        index = int(match[1] or match[2]) - 1 - header_length
        return f"{lines[index].file}:{lines[index].number}:" if 0 <= index < len(lines) else f"{shader}:"

    return _LINE_IN_LOG.sub(origin, log)


def _header(shader: str, defines: Collection[Define]) -> list[str]:
    """Only compute shaders need more than GLSL 3.30."""
    version = [f"#version {400 if ('HAS_PRECISE', 1) in defines else 330} core"]
    if shader.endswith(".comp"):
        version = ["#version 430 core", "#define COMPUTE_STAGE"]
    return [*version, *(f"#define {name} {value}" for name, value in sorted(defines))]


@cache
def _lines(shader: str) -> tuple[_Line, ...]:
    included: set[str] = set()

    def lines_of(file: str) -> Iterator[_Line]:
        if file not in included:
            included.add(file)
            for line in _read(file):
                include = _INCLUDE.fullmatch(line.code)
                yield from lines_of(include[1]) if include else (line,)

    return tuple(line for file in shader.split("+") for line in lines_of(file))


@cache
def _read(file: str) -> tuple[_Line, ...]:
    codes = (line.partition("//")[0].rstrip() for line in (SHADERS / file).read_text(encoding="utf-8").splitlines())
    return tuple(_Line(file, number, code) for number, code in enumerate(codes, start=1) if code)
