"""A linked program that takes what it reads and writes by name."""

from collections.abc import Collection, Mapping
from typing import Any

import moderngl

from pinray.raster.device.context import Context
from pinray.raster.gl import glsl
from pinray.raster.gl.slots import AllSlots, Slots

_STAGES = {"vert": "vertex_shader", "geom": "geometry_shader", "frag": "fragment_shader", "comp": "compute_shader"}
_SAMPLER_TYPES = (0x8B5E, 0x8DCA, 0x8DD2, 0x8DC2, 0x8DD0, 0x8DD8)  # 2D and buffer; float, int and uint
_IMAGE_TYPES = (0x904D, 0x9058, 0x9063, 0x9051, 0x905C, 0x9067)


class Program:
    """In GLSL, what a pass reads is named `u_...`, and the buffers and images that it writes are named `o_...`."""

    def __init__(
        self, context: Context, slots: AllSlots, stages: tuple[str, ...], defines: Collection[glsl.Define]
    ) -> None:
        self._gl, self._stages = context.gl, stages
        self.linked: Any = _linked(context, stages, defines)
        self._vertex_arrays: dict[object, moderngl.VertexArray] = {}
        self._uniforms: dict[str, moderngl.Uniform] = {}
        self._last_values: dict[str, object] = {}
        self._resources: list[tuple[bool, str, Slots, int]] = []

        by_kind: dict[Slots, list[str]] = {}
        members: dict[str, Any] = {name: self.linked[name] for name in self.linked}
        for name, member in members.items():
            if kind := _slots_for(member, slots):
                by_kind.setdefault(kind, []).append(name)
            elif isinstance(member, moderngl.Uniform) and name.startswith("u_"):
                self._uniforms[name[2:]] = member
        context.calls.glUseProgram(self.linked.glo)
        for kind, names in by_kind.items():
            for name, slot in kind.assign(names).items():
                if isinstance(members[name], moderngl.Uniform):
                    # moderngl cannot set every kind of sampler.
                    context.calls.glUniform1i(members[name].location, slot)
                else:
                    members[name].binding = slot
                self._resources.append((name.startswith("o_"), name[2:], kind, slot))

    def bind(self, reads: Mapping[str, Any], writes: Mapping[str, Any]) -> None:
        try:
            for is_written, name, kind, slot in self._resources:
                value = writes[name] if is_written else reads[name]
                if kind.held[slot] is not value:
                    kind.bind(slot, value)
                    kind.held[slot] = value
            for name, uniform in self._uniforms.items():
                value = reads[name]
                if self._last_values.get(name) != value:
                    uniform.value = self._last_values[name] = value
        except KeyError as error:
            raise LookupError(f"{self._stages[-1]} is given no value for {error}") from None

    def has_own_samplers(self) -> bool:
        """Whether any texture that is bound for it came with a sampler."""
        return any(isinstance(kind.held[slot], tuple) for _, _, kind, slot in self._resources)

    def vertex_array(self, attributes: tuple[Any, ...] | None) -> moderngl.VertexArray:
        """`attributes` is moderngl's (buffer, format, *names), or None for shaders that need only gl_VertexID."""
        if attributes not in self._vertex_arrays:
            self._vertex_arrays[attributes] = self._gl.vertex_array(self.linked, [attributes] if attributes else [])
        return self._vertex_arrays[attributes]

    def release(self) -> None:
        for vertex_array in self._vertex_arrays.values():
            vertex_array.release()
        self.linked.release()


def _linked(context: Context, stages: tuple[str, ...], defines: Collection[glsl.Define]) -> Any:
    gl, shaders = context.gl, {_STAGES[shader.rpartition(".")[2]]: shader for shader in stages}
    sources: dict[str, Any] = {stage: glsl.source(shader, defines) for stage, shader in shaders.items()}
    try:
        return gl.compute_shader(sources["compute_shader"]) if "compute_shader" in sources else gl.program(**sources)
    except moderngl.Error as error:
        # moderngl's message is a title, the name of the stage or "Program" with a line of "=" under it, and the log.
        title, _, log = str(error).rpartition("===\n")
        failed = next((shader for stage, shader in shaders.items() if stage in title), None)
        if failed is None:
            raise context.shader_error(f"a failure to link {' and '.join(stages)}: {log}") from None
        raise context.shader_error(f"a failure to compile {failed}: {glsl.traced(log, failed, defines)}") from None


def _slots_for(member: Any, slots: AllSlots) -> Slots | None:
    if isinstance(member, moderngl.UniformBlock):
        return slots.blocks
    if isinstance(member, moderngl.StorageBlock):
        return slots.storage
    kind = getattr(member, "gl_type", None)
    return slots.textures if kind in _SAMPLER_TYPES else slots.images if kind in _IMAGE_TYPES else None
