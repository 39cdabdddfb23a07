"""An array of four-component texels on the GPU (shaders/include/table.glsl)."""

from typing import Any

import numpy as np
from numpy.typing import NDArray

from pinray.errors import LimitError
from pinray.raster.context import Context

ROW = 8192


class Table:
    def __init__(self, context: Context, length: int, dtype: str) -> None:
        rows = max(-(-length // ROW), 1)
        if rows > context.largest_texture:
            raise LimitError(
                f"the scene needs a table of {length:,} entries, "
                f"but {context.device.name} holds at most {ROW * context.largest_texture:,}"
            )
        width, rows = min(1 << length.bit_length(), ROW), context.padded(rows)
        self.capacity = width * (rows if width == ROW else 1)
        self.texture = context.gl.texture((width, rows), 4, dtype=dtype)
        try:
            context.check()
        except LimitError:
            self.release()
            raise

    @classmethod
    def of(cls, context: Context, values: NDArray[Any]) -> "Table":
        table = cls(context, values.size // 4, values.dtype.str[1:])
        table.write(0, values)
        return table

    def write(self, start: int, values: NDArray[Any]) -> None:
        texels = np.ascontiguousarray(values).reshape(-1, 4)
        while len(texels):
            row, column = divmod(start, ROW)
            whole_rows = 0 if column else len(texels) // ROW
            width, height = (ROW, whole_rows) if whole_rows else (min(len(texels), ROW - column), 1)
            self.texture.write(texels[: width * height], viewport=(column, row, width, height))
            start, texels = start + width * height, texels[width * height :]

    def read(self) -> NDArray[Any]:
        return np.frombuffer(self.texture.read(), self.texture.dtype).reshape(-1, 4)

    def release(self) -> None:
        self.texture.release()
