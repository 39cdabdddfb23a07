"""A linked program that takes its uniforms and textures by name."""

from collections.abc import Iterable, Mapping
from dataclasses import dataclass, field
from typing import Any

import moderngl
import numpy as np

from pinray.raster import glsl

_STAGES = {"vert": "vertex_shader", "geom": "geometry_shader", "frag": "fragment_shader"}
_SAMPLER_TYPES = (0x8B5E, 0x8DCA, 0x8DD2)  # sampler2D, isampler2D, usampler2D


@dataclass(frozen=True)
class Inputs:
    """What shaders are given: upper-case names are definitions, `u_` names are uniforms. `|` joins two sets."""

    defines: Mapping[str, int | bool] = field(default_factory=dict)
    uniforms: Mapping[str, Any] = field(default_factory=dict)

    def __or__(self, other: "Inputs") -> "Inputs":
        return Inputs({**self.defines, **other.defines}, {**self.uniforms, **other.uniforms})


def define(**defines: int | bool) -> Inputs:
    return Inputs(defines=defines)


def uniforms(**values: Any) -> Inputs:
    """Each keyword `name` is the shaders' `u_name`."""
    return Inputs(uniforms={f"u_{name}": value for name, value in values.items()})


def output_locations(names: Iterable[str]) -> Inputs:
    """Each output, defined as the number of its attachment."""
    return Inputs({name.upper(): location for location, name in enumerate(names)})


def floats(values: Any) -> bytes:
    return np.asarray(values, np.float32).tobytes()


def matrices(values: Any) -> bytes:
    """One matrix or a stack of them, column by column as GLSL has them."""
    return floats(np.swapaxes(values, -1, -2))


class Program:
    def __init__(self, gl: moderngl.Context, stages: tuple[str, ...], defines: glsl.Defines) -> None:
        sources: dict[str, Any] = {_STAGES[name.rpartition(".")[2]]: glsl.source(name, defines) for name in stages}
        self._gl = gl
        self._program = gl.program(**sources)
        self._vertex_arrays: dict[object, moderngl.VertexArray] = {}
        members = [self._program[name] for name in self._program]
        active: list[Any] = [member for member in members if isinstance(member, moderngl.Uniform)]
        self._values = [uniform for uniform in active if uniform.gl_type not in _SAMPLER_TYPES]
        self._samplers = [uniform.name for uniform in active if uniform.gl_type in _SAMPLER_TYPES]
        for unit, name in enumerate(self._samplers):
            self._program[name] = unit

    def bind(self, values: Mapping[str, Any], plain_sampler: moderngl.Sampler) -> None:
        """Drivers differ in which unused uniforms they keep, so one that has no value is passed over."""
        for uniform in self._values:
            value = values.get(uniform.name)
            if isinstance(value, bytes):
                uniform.write(value[: uniform.array_length * uniform.element_size])
            elif value is not None:
                uniform.value = value
        for unit, name in enumerate(self._samplers):
            value = values.get(name)
            if value is not None:
                texture, sampler = value if isinstance(value, tuple) else (value, plain_sampler)
                texture.use(unit)
                sampler.use(unit)

    def vertex_array(self, attributes: tuple[Any, ...] | None) -> moderngl.VertexArray:
        """`attributes` is moderngl's (buffer, format, *names), or None for shaders that need only gl_VertexID."""
        if attributes not in self._vertex_arrays:
            self._vertex_arrays[attributes] = self._gl.vertex_array(self._program, [attributes] if attributes else [])
        return self._vertex_arrays[attributes]

    def release(self) -> None:
        for vertex_array in self._vertex_arrays.values():
            vertex_array.release()
        self._program.release()
