"""An animation sampler: keys, and the values between them."""

from dataclasses import dataclass
from typing import Literal, Self

import numpy as np

from pinray.arguments import Floats
from pinray.formats.meshes.gltf.accessors import read_finite
from pinray.formats.meshes.gltf.document import Document
from pinray.formats.meshes.gltf.entry import Entry

Interpolation = Literal["step", "linear", "cubic"]

_INTERPOLATIONS: dict[str, Interpolation] = {"STEP": "step", "LINEAR": "linear", "CUBICSPLINE": "cubic"}


@dataclass(frozen=True)
class Keys:
    """`values` is (keys, 1, width); or for a cubic spline (keys, 3, width): in-tangent, value and out-tangent."""

    times: Floats
    values: Floats
    interpolation: Interpolation
    is_rotation: bool

    @classmethod
    def read(cls, document: Document, sampler: Entry, type: str, width: int) -> Self:
        """The accessor is of that `type`, and each value is `width` numbers."""
        times = read_times(document, sampler)
        interpolation = sampler.choice("interpolation", _INTERPOLATIONS, "LINEAR")
        values = read_finite(document, document.follow(sampler, "output", "accessors"), type)
        shape = len(times), 3 if interpolation == "cubic" else 1, width
        if values.size != np.prod(shape):
            raise sampler.error(f"{len(times):,} keys need {np.prod(shape):,} numbers, but there are {values.size:,}")
        return cls(times, values.reshape(shape), interpolation, type == "VEC4")

    def at(self, time: float) -> Floats:
        """Before the first key and after the last, it stands still. A rotation may be of any length."""
        values: Floats = self.values[:, self.values.shape[1] // 2]
        # Keys are single precision, so the one that was written as 0.1 lies a little after the user's 0.1.
        after = int(np.searchsorted(self.times, np.float32(time), side="right"))
        if after in (0, len(self.times)) or self.interpolation == "step":
            return np.asarray(values[max(after - 1, 0)])
        start, end = values[after - 1 : after + 1]
        duration = self.times[after] - self.times[after - 1]
        t = min(max((time - self.times[after - 1]) / duration, 0), 1)
        if self.interpolation == "cubic":
            leaving, arriving = duration * self.values[after - 1, 2], duration * self.values[after, 0]
            blend = t * t * (3 - 2 * t)
            return np.asarray((1 - blend) * start + blend * end + t * (1 - t) * ((1 - t) * leaving - t * arriving))
        return _slerp(start, end, t) if self.is_rotation else np.asarray((1 - t) * start + t * end)


def read_times(document: Document, sampler: Entry) -> Floats:
    times = read_finite(document, document.follow(sampler, "input", "accessors"), "SCALAR")[:, 0]
    if not len(times) or (np.diff(times) < 0).any():
        raise sampler.error("the times of its keys must rise" if len(times) else "has no keys")
    return times


def _slerp(start: Floats, end: Floats, t: float) -> Floats:
    """By the shorter arc."""
    start, end = (each / (np.linalg.norm(each) or 1) for each in (start, end))
    end = -end if start @ end < 0 else end
    # In half turns, which is what sinc takes. Sinc, unlike a ratio of sines, is sound between equal keys.
    angle = 2 * np.arctan2(np.linalg.norm(end - start), np.linalg.norm(end + start)) / np.pi
    return np.asarray((1 - t) * np.sinc((1 - t) * angle) * start + t * np.sinc(t * angle) * end)
