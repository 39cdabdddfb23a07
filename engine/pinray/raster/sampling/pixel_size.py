"""How much of the world a lens's pixel covers: a length, plus an angle times the distance."""

from functools import lru_cache
from itertools import product

import numpy as np

from pinray.camera import Camera
from pinray.camera.lenses.calibrated import CalibratedLens
from pinray.camera.lenses.lens import Lens
from pinray.camera.lenses.magnifier import Magnifier


@lru_cache(maxsize=4)  # A lens may hold a large table of rays.
def pixel_size(lens: Lens) -> tuple[float, float]:
    """A lens's smallest pixel, as a length plus an angle. Point samples have none, nor have rays from anywhere."""
    camera = Camera(lens)
    if not camera.is_image or lens.has_origins:
        return 0.0, 0.0
    if camera.is_linear:
        pitch = 1 / float(np.abs(camera._linear_lens("a matrix").matrix[:2, :2]).max())
        return (pitch, 0.0) if camera.is_parallel else (0.0, pitch)
    pixels = np.floor(np.array(list(product(np.linspace(0.05, 0.95, 7), repeat=2))) * np.subtract(camera.size, 1)) + 0.5
    here, *neighbours = (
        np.array(np.broadcast_arrays(*camera.rays(pixels + step))) for step in ((0, 0), (1, 0), (0, 1))
    )
    steps = np.fmax(*(np.linalg.norm(each - here, axis=2) for each in neighbours))
    length, angle = np.nan_to_num(np.fmin.reduce(steps, axis=1))
    return float(length), float(angle)


def usual_pixel_size(lens: Lens) -> tuple[float, float]:
    """A pixel in the middle of a calibrated lens, without any magnifiers. A table of rays gives its smallest."""
    if isinstance(lens, Magnifier):
        return usual_pixel_size(lens.base)
    if not isinstance(lens, CalibratedLens) or lens.is_linear:
        return pixel_size(lens)
    return 0.0, 1 / max(abs(lens.fx), abs(lens.fy))
