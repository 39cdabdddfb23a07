"""The passes of a long exposure: each looks through one point of the pixel and of the aperture, at one moment."""

from dataclasses import dataclass

import numpy as np

from pinray.arguments import Floats
from pinray.camera.optics import Focus

_GOLDEN = (np.sqrt(5) - 1) / 2


@dataclass(frozen=True)
class ExposurePass:
    jitter: tuple[float, float] = (0.0, 0.0)
    aperture_point: tuple[float, float] = (0.0, 0.0)  # in diameters from its centre
    moment: float = 0.5
    shadow_strata: tuple[float, ...] = (0.5,) * 4  # These choose the rays towards the environment.


def passes(count: int, seed: int, jitter: bool, blades: int) -> list[ExposurePass]:
    """Each quantity is stratified on its own and shuffled, so a prefix of the list is a fair preview."""
    random = np.random.default_rng(seed)
    strata = (np.arange(count) + 0.5) / count
    spiral = np.arange(count) * _GOLDEN % 1
    # Ranking the golden sequence puts exactly one sample in each row, as well as in each column.
    lattice = np.column_stack([strata, strata[np.argsort(np.argsort(spiral))]])
    points = _aperture_points(np.sqrt(strata) / 2, (spiral + random.random()) % 1, blades)
    # A centred aperture leaves nothing displaced, only blurred.
    points -= points.mean(axis=0)
    shuffled = [random.permutation(values).tolist() for values in ((lattice - 0.5) * jitter, points, strata)]
    shadows = (np.hstack([random.permutation(lattice), random.permutation(lattice)]) + random.random(4)) % 1
    return [
        ExposurePass(tuple(offset), tuple(point), moment, tuple(shadow))
        for offset, point, moment, shadow in zip(*shuffled, shadows.tolist(), strict=True)
    ]


def viewpoint(
    center: Floats, world_from_camera: Floats, focus: Focus | None, aperture_point: tuple[float, float]
) -> tuple[Floats, Floats]:
    """The eye at a point of the aperture, and `camera_from_eye`, for a centre (..., 3) and a rotation (..., 3, 3).

    Moving the eye while holding the plane of focus still is a shear of space, so this works with every projection.
    """
    rotation = world_from_camera.mT
    if focus is None or not any(aperture_point):
        return center, rotation
    shift = np.array([*aperture_point, 0]) * focus.aperture
    return center + shift @ rotation, rotation - shift[:, None] * rotation[..., 2:, :] / focus.distance


def _aperture_points(radii: Floats, turns: Floats, blades: int) -> Floats:
    """Evenly spread over a disc, or over a regular polygon inscribed in it with one corner on top."""
    if not blades:
        return radii[:, None] * _on_circle(turns)
    side, along = np.divmod(turns * blades, 1)
    start, end = _on_circle(side / blades), _on_circle((side + 1) / blades)
    points: Floats = radii[:, None] * (start + along[:, None] * (end - start))
    return points


def _on_circle(turns: Floats) -> Floats:
    return np.column_stack([np.sin(2 * np.pi * turns), np.cos(2 * np.pi * turns)])
