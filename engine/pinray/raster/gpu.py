"""Draw calls, and the programs and targets that they share."""

import math
from dataclasses import dataclass
from typing import Any

import moderngl

from pinray.raster import glsl
from pinray.raster.context import Context
from pinray.raster.program import Inputs, Program
from pinray.raster.target import FLAG, Format, Size, Target

_MOST_PROGRAMS = 256

Blend = tuple[int, int]
ADD: Blend = (moderngl.ONE, moderngl.ONE)
UNDER: Blend = (moderngl.ONE_MINUS_DST_ALPHA, moderngl.ONE)


@dataclass(frozen=True)
class State:
    """The fixed-function state of a draw. Whatever is not named is off."""

    depth_test: str | None = None  # moderngl's spelling: ">", "==", "1" for always
    blend: Blend | None = None
    front_face: str | None = None  # "cw" or "ccw"; the other side is culled
    sized_points: bool = False


@dataclass(frozen=True)
class Primitives:
    vertices: int
    mode: int = moderngl.TRIANGLES
    instances: int = 1
    attributes: tuple[Any, ...] | None = None


PLAIN = State()
FULL_SCREEN = Primitives(3)


class Gpu:
    """All of it needs the context to be current."""

    def __init__(self, context: Context) -> None:
        self.context = context
        self.gl = context.gl
        self._programs: dict[object, Program] = {}
        self._targets: dict[str, Target] = {}
        self._plain_sampler = self.gl.sampler(filter=(moderngl.NEAREST, moderngl.NEAREST))
        # moderngl rebinds the last framebuffer it used, so it must never be left on a released one.
        self._parking = Target(context, (1, 1), (FLAG,), depth=False).framebuffer
        self._parking.use()

    def target(self, name: str, size: Size, *formats: Format, depth: bool = False, waste: float = 1.5) -> Target:
        """The target of that name, made anew only if it is unlike, too small, or `waste` times too large.

        With no limit to the waste it only ever grows, which suits a size that changes from draw to draw.
        """
        target, room = self._targets.get(name), size
        if target is not None:
            width, height = target.capacity
            fits = size[0] <= width and size[1] <= height and width * height <= waste * (size[0] + 2) * (size[1] + 2)
            if not fits or target.formats != formats or (target.depth is not None) != depth:
                self._parking.use()
                self._targets.pop(name).release()
                if math.isinf(waste):
                    room = max(width, size[0]), max(height, size[1])
        if name not in self._targets:
            self._targets[name] = Target(self.context, room, formats, depth)
        self._targets[name].use_part(size)
        return self._targets[name]

    def fill(self, framebuffer: moderngl.Framebuffer, fragment: str, inputs: Inputs, state: State = PLAIN) -> None:
        """Run a fragment shader on every texel."""
        self.draw(framebuffer, ("fullscreen.vert", fragment), inputs, FULL_SCREEN, state)

    def draw(
        self,
        framebuffer: moderngl.Framebuffer,
        stages: tuple[str, ...],
        inputs: Inputs,
        primitives: Primitives,
        state: State = PLAIN,
    ) -> None:
        program = self._program(stages, inputs.defines)
        framebuffer.use()
        self._set(state)
        program.bind(inputs.uniforms, self._plain_sampler)
        vertex_array = program.vertex_array(primitives.attributes)
        vertex_array.render(primitives.mode, primitives.vertices, instances=primitives.instances)

    def _set(self, state: State) -> None:
        flags = moderngl.PROGRAM_POINT_SIZE if state.sized_points else moderngl.NOTHING
        if state.depth_test:
            flags |= moderngl.DEPTH_TEST
            self.gl.depth_func = state.depth_test
        if state.blend:
            flags |= moderngl.BLEND
            self.gl.blend_func = state.blend
        if state.front_face:
            flags |= moderngl.CULL_FACE
            self.gl.front_face = state.front_face
        self.gl.enable_only(flags)

    def _program(self, stages: tuple[str, ...], defines: glsl.Defines) -> Program:
        mentioned = glsl.mentions(stages)
        relevant = frozenset(item for item in defines.items() if item[1] is not False and item[0] in mentioned)
        key = (stages, relevant)
        program = self._programs.pop(key, None)
        if program is None:
            program = Program(self.gl, stages, {"CLIP_CONTROL": self.context.clip_control, **dict(sorted(relevant))})
            if len(self._programs) >= _MOST_PROGRAMS:
                self._programs.pop(next(iter(self._programs))).release()
        self._programs[key] = program
        return program
