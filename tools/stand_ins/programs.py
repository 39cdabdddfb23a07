"""The programs that pinray links on a GPU, recorded as it draws on llvmpipe under another name."""

import os
import runpy
from collections.abc import Callable, Collection, Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Any, NamedTuple
from unittest import mock

import workloads

import pinray
from pinray.raster.device.context import Context
from pinray.raster.gl import glsl, program
from setting_up.steps import SetupError
from setting_up.system import OPENGL, provide

_AS_A_GPU = {"force_gl_renderer": "A Card", "MESA_DEBUG": "silent"}


class Program(NamedTuple):
    name: str
    switches: str
    sources: tuple[tuple[str, str], ...]  # Each stage's suffix, and its text.

    @classmethod
    def of(cls, stages: tuple[str, ...], defines: Collection[glsl.Define]) -> "Program":
        name = Path(stages[-1].split("+")[0]).stem + Path(stages[-1]).suffix
        switches = " ".join(switch if value == 1 else f"{switch}={value}" for switch, value in sorted(defines))
        return cls(name, switches, tuple((Path(stage).suffix, glsl.source(stage, defines)) for stage in stages))


def of_default_frames() -> set[Program]:
    return _drawn_by(workloads.default_frames)


def of_all_workloads() -> set[Program]:
    """On OpenGL 4.3, on 3.3, and on an OpenGL 4 that has no compute shaders, as a Mac's."""
    draws = workloads.default_frames, workloads.other_frames
    found = [_drawn_by(draw, PINRAY_FAST_PATHS=fast) for draw in draws for fast in "10"]
    with mock.patch.object(Context, "computes", False):
        return set().union(*found, *map(_drawn_by, draws))


def of_script(script: str) -> set[Program]:
    """They include the self-test's, which every renderer on a GPU begins with."""
    with _as_a_gpu(), _recorded() as programs, mock.patch("sys.argv", [script]):
        runpy.run_path(script, run_name="__main__")
    if not programs:
        raise SetupError(f"{script} drew nothing")
    return programs


def _drawn_by(draw: Callable[[pinray.Renderer], None], **environment: str) -> set[Program]:
    with _as_a_gpu(**environment), pinray.Renderer() as renderer, _recorded() as programs:
        if renderer.device.software:
            raise SetupError(f"{renderer.device.name} could not be passed off as a GPU")
        draw(renderer)
    return programs


@contextmanager
def _as_a_gpu(**environment: str) -> Iterator[None]:
    provide([OPENGL])
    with mock.patch.dict(os.environ, _AS_A_GPU | environment):
        yield


@contextmanager
def _recorded() -> Iterator[set[Program]]:
    programs: set[Program] = set()
    link = program.Program.__init__

    def record(self: Any, context: Any, slots: Any, stages: tuple[str, ...], defines: Collection[glsl.Define]) -> None:
        programs.add(Program.of(stages, defines))
        link(self, context, slots, stages, defines)

    with mock.patch.object(program.Program, "__init__", record):
        yield programs
