"""Draw calls and compute dispatches, with the cache of programs that they share."""

from collections.abc import Iterable
from dataclasses import dataclass
from typing import Any

import moderngl

from pinray.raster.device.context import Context
from pinray.raster.gl import glsl
from pinray.raster.gl.bindings import Bindings
from pinray.raster.gl.buffers import TEXEL_BYTES, StorageBuffer
from pinray.raster.gl.program import Program
from pinray.raster.gl.slots import AllSlots, SamplerReset
from pinray.raster.gl.targets import FLAG, Box, Target

MOST_WORKGROUPS = 65_535
_MOST_PROGRAMS = 256
# A driver's watchdog times all that is submitted together, so a long frame goes in several parts.
_MOST_UNFLUSHED = 64
# These cover every way in which pinray uses what a compute shader has written.
_BARRIERS = (
    moderngl.SHADER_STORAGE_BARRIER_BIT
    | moderngl.SHADER_IMAGE_ACCESS_BARRIER_BIT
    | moderngl.TEXTURE_FETCH_BARRIER_BIT
    | moderngl.COMMAND_BARRIER_BIT
    | moderngl.BUFFER_UPDATE_BARRIER_BIT
    | moderngl.FRAMEBUFFER_BARRIER_BIT
)

Blend = tuple[int, int]
ADD: Blend = (moderngl.ONE, moderngl.ONE)
DIM: Blend = (moderngl.ZERO, moderngl.SRC_COLOR)
UNDER: Blend = (moderngl.ONE_MINUS_DST_ALPHA, moderngl.ONE)


@dataclass(frozen=True)
class DrawState:
    """The fixed-function state of a draw. Whatever is not named is off."""

    depth_test: str | None = None  # This has moderngl's spelling: ">", "==", or "1" for always.
    blend: Blend | None = None
    keeps_greater: bool = False  # Each band of the target keeps the greater of its value and the fragment's.
    sized_points: bool = False


@dataclass(frozen=True)
class Primitives:
    vertices: int
    mode: int = moderngl.TRIANGLES
    instances: int = 1
    attributes: tuple[Any, ...] | None = None


PLAIN = DrawState()
FULL_SCREEN = Primitives(3)

Workgroups = int | tuple[StorageBuffer, int]
"""A number of workgroups, or for an indirect dispatch the buffer and texel that hold it."""


class Gpu:
    """Runs shaders. It keeps no pass's data: each call is handed what it reads and writes.

    Every method needs the context to be current.
    """

    def __init__(self, context: Context) -> None:
        self.context = context
        self.gl = context.gl
        self._slots = AllSlots(context)
        self._programs: dict[object, Program] = {}
        self._programs_as_asked: dict[object, Program] = {}
        self._unflushed = 0
        # Despite a barrier, zink puts a framebuffer's clear off until after a compute shader has written to it.
        self._defers_clears = context.device.name.startswith("zink")
        self._switches = Bindings(
            SOFTWARE=context.device.software,
            HAS_PRECISE=context.uses_opengl_4,
            COMPUTE_PATH=context.computes,
            WORDS_IN_BUFFERS=context.computes_in_software,
        )
        self._sampler_reset = SamplerReset(context, self._slots.plain_sampler) if context.computes_in_software else None
        # moderngl rebinds the last framebuffer it used, so it must never be left on a released one.
        self._parking = Target(context, (1, 1), (FLAG,), depth=False).framebuffer
        self._parking.use()

    def release_target(self, target: Target) -> None:
        self._parking.use()
        target.release()

    def fill(
        self, framebuffer: moderngl.Framebuffer, fragment: str, *reads: Bindings, state: DrawState = PLAIN
    ) -> None:
        """Run a fragment shader on every texel."""
        self.draw(framebuffer, ("gl/fullscreen.vert", fragment), FULL_SCREEN, *reads, state=state)

    def fill_box(self, target: Target, box: Box, fragment: str, *reads: Bindings) -> None:
        """Run a fragment shader on a box of a target's texels."""
        left, top, right, bottom = box
        target.framebuffer.viewport = left, top, right - left, bottom - top
        try:
            self.fill(target.framebuffer, fragment, *reads)
        finally:
            target.use_part(target.size)

    def draw(
        self,
        framebuffer: moderngl.Framebuffer,
        stages: tuple[str, ...],
        primitives: Primitives,
        *reads: Bindings,
        state: DrawState = PLAIN,
    ) -> None:
        program = self._prepared(stages, reads, ())
        framebuffer.use()
        self._set(state)
        vertex_array = program.vertex_array(primitives.attributes)
        vertex_array.render(primitives.mode, primitives.vertices, instances=primitives.instances)
        self.context.has_drawn = True

    def dispatch(
        self, shader: str, groups: Workgroups, reads: tuple[Bindings, ...], writes: tuple[Bindings, ...], rows: int = 1
    ) -> None:
        """Run a compute shader. Barriers keep it after earlier draws, and before all that follows it.

        A number of `groups` is that of each of the `rows`, since OpenGL promises only MOST_WORKGROUPS along an axis.
        """
        if groups == 0:
            return
        program = self._prepared((shader,), reads, writes)
        if self._sampler_reset:
            self._sampler_reset.before_dispatch(program.has_own_samplers())
        if self.context.has_drawn:
            self.gl.memory_barrier(_BARRIERS)
            self.context.has_drawn = False
            if self._defers_clears:
                self.flush()
        if isinstance(groups, int):
            # In software this call does the work, and moderngl's own would hold Python's lock all that time.
            self.context.calls.glUseProgram(program.linked.glo)
            self.context.calls.glDispatchCompute(groups, rows, 1)
        else:
            program.linked.run_indirect(groups[0].buffer, groups[1] * TEXEL_BYTES)
        self.gl.memory_barrier(_BARRIERS)

    def flush(self) -> None:
        """Start the GPU on what has been queued."""
        self.context.calls.glFlush()
        self._unflushed = 0

    def _prepared(self, stages: tuple[str, ...], reads: tuple[Bindings, ...], writes: tuple[Bindings, ...]) -> Program:
        self._unflushed += 1
        if self._unflushed > _MOST_UNFLUSHED:
            self.flush()
        key = (stages, *[each.defines for each in (*reads, *writes)])
        program = self._programs_as_asked.get(key)
        if program is None:
            program = self._programs_as_asked[key] = self._program(stages, (*reads, *writes))
        program.bind(_values(reads), _values(writes))
        self.context.is_busy = True
        return program

    def _program(self, stages: tuple[str, ...], bindings: Iterable[Bindings]) -> Program:
        mentioned = glsl.switches_in(stages)
        offered = (self._switches, *bindings)
        defines = frozenset(define for each in offered for define in each.defines if define[0] in mentioned)
        if (stages, defines) not in self._programs:
            if len(self._programs) >= _MOST_PROGRAMS:
                self._programs.pop(next(iter(self._programs))).release()
                self._programs_as_asked.clear()
            self._programs[stages, defines] = Program(self.context, self._slots, stages, defines)
        return self._programs[stages, defines]

    def _set(self, state: DrawState) -> None:
        flags = moderngl.PROGRAM_POINT_SIZE if state.sized_points else moderngl.NOTHING
        if state.depth_test:
            flags |= moderngl.DEPTH_TEST
            self.gl.depth_func = state.depth_test
        if state.blend or state.keeps_greater:
            flags |= moderngl.BLEND
            self.gl.blend_func = state.blend or ADD
            self.gl.blend_equation = (moderngl.MAX if state.keeps_greater else moderngl.FUNC_ADD,) * 2
        self.gl.enable_only(flags)


def _values(bindings: tuple[Bindings, ...]) -> dict[str, Any]:
    if len(bindings) == 1:
        return bindings[0].values
    values: dict[str, Any] = {}
    for each in bindings:
        values |= each.values
    return values
