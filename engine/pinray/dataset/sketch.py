"""Sketches: digests that forgive rounding.

Processors and libraries differ in the last digit of a product of matrices or of a sine, so one file may load as two
scenes with different digests. A sketch hashes all but the floats. Of those it keeps one sum for each field, with
fixed pseudo-random weights, and sums can be compared with a tolerance.
"""

import hashlib
import math
from collections import defaultdict
from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any, Self

import numpy as np
from numpy.typing import NDArray

from pinray.dataset.digest import VERSION, Digester

_ROUNDING = 2.0**-44  # This share of an array's largest value is 256 units in float64's last place.
# A float32 is rounded from a float64, so only the rare one that lay halfway comes out differently.
_FLIPS = 4
# A longer array is hashed as it is. It is a scan, which is read and not computed, and a sum would blur a small edit.
_LONGEST_SUMMED = 2**20


@dataclass(frozen=True)
class Sketch:
    """The digest of all but the floats; and for each field their sum, and how far rounding may move that."""

    structure: str
    sums: dict[str, float]
    tolerances: dict[str, float]

    @classmethod
    def of(cls, fields: Mapping[str, object], exact: Digester) -> Self:
        """`exact` may know the arrays already, which spares hashing them again."""
        sketcher = _Sketcher(exact)
        structure = sketcher.of(sorted(sketcher.without_floats(fields).items())).hex()
        sums = {name: math.fsum(terms) for name, terms in sketcher.terms.items()}
        tolerances = {name: _ROUNDING * math.sqrt(sketcher.counts[name]) + sketcher.flips[name] for name in sums}
        return cls(structure, sums, tolerances)

    @property
    def record(self) -> dict[str, Any]:
        """What a manifest holds of it."""
        return {"structure": self.structure, "sums": self.sums}

    def matches(self, record: Mapping[str, Any]) -> bool:
        sums = record["sums"]
        is_alike = record["structure"] == self.structure and sums.keys() == self.sums.keys()
        return is_alike and all(abs(sums[name] - self.sums[name]) <= self.tolerances[name] for name in sums)


def is_sound_record(record: Mapping[str, Any]) -> bool:
    return isinstance(record["structure"], str) and all(map(math.isfinite, record["sums"].values()))


class _Sketcher(Digester):
    def __init__(self, exact: Digester) -> None:
        super().__init__(VERSION)
        self._exact = exact
        self.terms: dict[str, list[float]] = defaultdict(list)
        self.counts: dict[str, int] = defaultdict(int)
        self.flips: dict[str, float] = defaultdict(float)

    def without_floats(self, fields: Mapping[str, object]) -> dict[str, object]:
        return {name: self._summed(name, value) if _can_be_summed(value) else value for name, value in fields.items()}

    def _summed(self, name: str, value: object) -> str:
        """Add the floats to the field's sum, and return what stands for them. That tells meshes of one shape apart."""
        values = np.asarray(value)
        label = f"{values.dtype}{values.shape} at {self.counts[name]}"
        # Each array is measured against its own largest value, so that a vast ground does not hide a small object.
        scale = float(np.abs(values).max()) or 1.0
        shares = np.append(values.astype(np.float64) / scale, math.log(scale))
        self.terms[name].append(float(np.sum(shares * _weights(label, len(shares)))))
        self.counts[name] += len(shares)
        self.flips[name] = max(self.flips[name], _FLIPS * float(np.finfo(values.dtype).eps))
        return label

    def _fields(self, owner: object) -> dict[str, object]:
        return self.without_floats(super()._fields(owner))

    def _of_object(self, value: object) -> bytes:
        return self._exact.of(value) if isinstance(value, np.ndarray) else super()._of_object(value)


def _can_be_summed(value: object) -> bool:
    if isinstance(value, tuple):
        return bool(value) and all(map(_can_be_summed, value))
    if isinstance(value, np.ndarray):
        return value.dtype.kind == "f" and 0 < value.size <= _LONGEST_SUMMED and bool(np.isfinite(value).all())
    return isinstance(value, float) and math.isfinite(value)


def _weights(seed: str, count: int) -> NDArray[np.float64]:
    """From 1 to 2 in size, so that every value counts, and of either sign, so that rounding errors mostly cancel."""
    fractions = np.frombuffer(hashlib.shake_128(seed.encode()).digest(4 * count), "<i4") / 2.0**31
    return np.asarray(fractions + np.copysign(1, fractions))
