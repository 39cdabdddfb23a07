"""Interpolating between lenses."""

from collections.abc import Sequence
from dataclasses import asdict, fields, replace

import numpy as np

from pinray.arguments import Floats
from pinray.camera.lenses.curved import PINHOLE_AT_ZERO, make_model
from pinray.camera.lenses.lens import Lens
from pinray.camera.lenses.model import Pinhole
from pinray.errors import InputError


class LensBlend:
    """Lenses of one family as vectors that can be interpolated.

    Each row of `numbers` holds the top two rows of one lens's K, and then its model's fields. `lens` turns such a row
    back into a lens.
    """

    def __init__(self, lenses: Sequence[Lens], operation: str) -> None:
        self._first = first = lenses[0]
        self.numbers: Floats = np.zeros((len(lenses), 0))
        if all(lens == first for lens in lenses):
            return
        calibrations = [lens.calibration for lens in lenses if lens.calibration]
        if len(sizes := {lens.size for lens in lenses}) > 1:
            raise InputError(f"{operation} needs cameras of one size, not {' and '.join(map(str, sorted(sizes)))}")
        if (
            len(calibrations) < len(lenses)
            or len({(each.size, each.fx > 0, each.fy > 0) for each in calibrations}) > 1
            or any(lens.with_calibration(calibrations[0]) != first for lens in lenses)
        ):
            raise InputError(f"{operation} needs cameras with the same sampling, magnifiers and mirroring")
        kinds = {type(each.model) for each in calibrations}
        if kinds.intersection(PINHOLE_AT_ZERO):
            kinds.discard(Pinhole)
        if len(kinds) > 1:
            names = " and ".join(sorted(kind.name for kind in kinds))
            raise InputError(f"{operation} needs cameras with one kind of lens, not {names}")

        self._kind = kinds.pop()
        self._terms = [field.name for field in fields(self._kind)]
        self.numbers = np.array(
            [
                [*each.matrix[:2].flat, *(asdict(each.model).get(term, 0) for term in self._terms)]
                for each in calibrations
            ]
        )

    def lens(self, numbers: Floats) -> Lens:
        if self._first.calibration is None or not len(numbers):
            return self._first
        model = make_model(self._kind, dict(zip(self._terms, numbers[6:], strict=True)))
        calibration = self._first.calibration.with_matrix(numbers[:6].reshape(2, 3))
        return self._first.with_calibration(replace(calibration, model=model))
