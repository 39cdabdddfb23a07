"""Sparing llvmpipe from compiling one compute shader many times.

It compiles a shader anew for each set of samplers in its slots. A buffer texture has no sampler, so its slot keeps
whichever one an earlier shader left there.
"""

import moderngl

from pinray.raster.device.context import Context
from pinray.raster.gl import glsl
from pinray.raster.gl.program import Program


class SamplerReset:
    """Keeps one plain sampler in every slot of the compute stage that has no use for another."""

    def __init__(self, context: Context, sampler: moderngl.Sampler) -> None:
        gl = context.gl
        self._unit, self._sampler, self._texture = gl.default_texture_unit, sampler, gl.texture((1, 1), 4)
        self._no_groups = gl.buffer(bytes(12))
        self._shader = gl.compute_shader(glsl.source("gl/reset_samplers.comp", ()))
        self._shader["u_slots"] = [self._unit] * 16
        self._is_due = True

    def before(self, program: Program) -> None:
        if self._is_due:
            self._texture.use(self._unit)
            self._sampler.use(self._unit)
            self._shader.run_indirect(self._no_groups)
        self._is_due = program.has_own_samplers()
