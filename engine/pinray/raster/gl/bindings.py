"""What a draw or dispatch is given: switches, uniforms, textures and buffers, all by name."""

import re
from functools import cache, cached_property
from typing import Any

import numpy as np
from numpy.typing import NDArray

from pinray.raster.gl import glsl
from pinray.raster.gl.switches import check_switch


class Bindings:
    """Named values for shaders. An upper-case name is a switch (switches.py), and any other is `u_name` or `o_name`.

    A value is a number or a tuple, a texture or a (texture, sampler), a buffer's texels, or a packed `UniformBlock`.
    A small array is uploaded when it is bound, as a block is, and shaders read it as a buffer's texels.
    """

    __slots__ = ("defines", "values")

    def __init__(self, **named: Any) -> None:
        self.values = named
        self.defines: frozenset[glsl.Define] = frozenset()
        for name in _switches_among(*named):
            if (value := named.pop(name)) is not False:
                self.defines |= {(name, int(value))}

    def is_on(self, switch: str) -> bool:
        return (switch, 1) in self.defines

    def __or__(self, other: "Bindings") -> "Bindings":
        if other is NOTHING:
            return self
        both = object.__new__(Bindings)
        both.defines, both.values = self.defines | other.defines, self.values | other.values
        return both


@cache
def _switches_among(*names: str) -> list[str]:
    """Pick out the switches and check them. A frame makes dozens of bindings, always with the same names."""
    switches = [name for name in names if name.isupper()]
    for name in switches:
        check_switch(name, "a pass")
    return switches


NOTHING = Bindings()


@cache
def output_locations(names: tuple[str, ...]) -> Bindings:
    """The switches that turn on these outputs of a shader, each defined as the number of its attachment."""
    return Bindings(**{name.upper(): location for location, name in enumerate(names)})


_MEMBER = re.compile(r"(float|int|uint|[iu]?vec\d|mat\d(?:x\d)?) (\w+)(?:\[(\d+)\])?;")


class UniformBlock:
    """A uniform block that holds one GLSL struct. Its std140 layout is read from the struct's own declaration."""

    def __init__(self, shader: str, struct: str) -> None:
        self._shader, self._struct = shader, struct

    def pack(self, **members: Any) -> bytes:
        """The block's bytes. Every member must be given, and matrices are taken as NumPy writes them, row by row."""
        return self._records((), members).tobytes()

    def pack_each(self, count: int, **members: Any) -> NDArray[np.int32]:
        """That many structs, as the texels of a buffer. A member that differs among them has one more, leading axis."""
        return self._records((count,), members).view(np.int32)

    def _records(self, shape: tuple[int, ...], members: dict[str, Any]) -> NDArray[np.void]:
        dtype, places = self._layout
        if members.keys() != places.keys():
            raise TypeError(f"{self._struct} and its values differ in {sorted(members.keys() ^ places.keys())}")
        records = np.zeros(shape, dtype)
        for name, (columns, is_matrix) in places.items():
            place: NDArray[Any] = records[name][..., slice(columns) if columns > 1 else 0]
            (place.mT if is_matrix else place)[...] = members[name]
        return records

    @cached_property
    def _layout(self) -> tuple[np.dtype[np.void], dict[str, tuple[int, bool]]]:
        body = glsl.expanded(self._shader).split(f"struct {self._struct} {{")[1].split("}")[0]
        fields: dict[str, Any] = {}
        places, end = {}, 0
        for kind, name, length in _MEMBER.findall(body):
            is_matrix, width = kind.startswith("mat"), int(kind[-1]) if kind[-1].isdigit() else 1
            # Each column of a matrix, and each element of an array, takes a whole vec4.
            leading = (*([int(length)] if length else []), *([int(kind[3])] if is_matrix else []))
            field = np.dtype(({"i": "i4", "u": "u4"}.get(kind[0], "f4"), (*leading, 4 if leading else width)))
            start = end + -end % (16 if leading or width > 2 else 4 * width)
            fields[name], places[name], end = (field, start), (width, is_matrix), start + field.itemsize
        formats, offsets = zip(*fields.values(), strict=True)
        layout = {"names": list(fields), "formats": formats, "offsets": offsets, "itemsize": end + -end % 16}
        return np.dtype(layout), places  # type: ignore[call-overload]
