"""Orange trees, cypresses, geraniums and climbers."""

import numpy as np
from numpy.typing import ArrayLike

from courtyard.architecture import ARCADE, EAST, EAVES, NORTH, WEST
from courtyard.shapes import Model, Part, at, ball, lathe, rgb, sheets, tube, unit
from pinray.arguments import Floats

GREENS = rgb(0x4C7F2C, 0x62953A, 0x3B6B2A, 0x84A943)
MAGENTAS = rgb(0xD62F82, 0xE8569C, 0xB8226E, 0xF07DB2)
ORANGE, TERRACOTTA, BARK = rgb(0xF58A18, 0xC8734A, 0x6B513A)


def garden() -> list[Model]:
    rng = np.random.default_rng(7)
    trees = [(-4.2, -4.2), (4.2, -4.2), (-4.2, 4.2)]
    cypresses = [(-10.2, -5.0, 1.05), (-10.3, -3.0, 0.86), (-8.2, -10.2, 1.05), (3.4, -10.2, 1.0), (5.2, -10.3, 0.85)]
    cypresses += [(10.2, -7.0, 0.8), (-7.0, 10.3, 0.75)]
    geraniums = [(1.1, -5.3), (2.6, -5.2), (-5.3, 1.2), (-5.3, -1.2), (5.3, -1.2), (-1.75, 1.15)]
    climbers = [NORTH @ at(3.6, 0, -ARCADE), WEST @ at(1.2, 0, -ARCADE), EAST @ at(1.2, 0, -ARCADE)]
    return [
        Model("orange tree", _orange_tree(rng), [at(x, 0, z, turn=70 * i) for i, (x, z) in enumerate(trees)]),
        Model("cypress", _cypress(rng), [at(x, -0.1, z, turn=40 * x, scale=size) for x, z, size in cypresses]),
        Model("geranium", _geranium(rng), [at(x, 0, z, turn=50 * i) for i, (x, z) in enumerate(geraniums)]),
        Model("bougainvillea", _bougainvillea(rng), climbers),
    ]


def _orange_tree(rng: np.random.Generator) -> list[Part]:
    crown = np.array([0, 2.0, 0])
    trunk = [(0, 0.5, 0), (0.03, 0.9, 0.02), (-0.02, 1.3, 0), (0, 1.7, 0)]
    return [
        _pot(14).moved(at(scale=1.9)),
        tube("matt", trunk, [0.055, 0.042, 0.04, 0.045], 6, BARK),
        ball("matt", 0.56, 8, GREENS[2] * 0.6).moved(at(*crown)),
        _leaves(rng, crown, (0.76, 0.7, 0.76), 520, 0.11, GREENS),
        *(ball("matt", 0.052, 5, ORANGE).moved(at(*crown + 0.76 * way)) for way in _directions(rng, 22)),
    ]


def _cypress(rng: np.random.Generator, height: float = 8.6) -> list[Part]:
    rise = np.linspace(0, 1, 20)
    core = lathe("matt", np.column_stack([0.85 * np.sin(np.pi * rise**0.65) ** 0.8, height * rise]), 9)
    # Points on the seam get the same jitter twice, which keeps it shut.
    jitter = rng.uniform(-1, 1, (20, 9, 4))[:, [*range(9), 0]]
    points = core.vertices.reshape(20, 10, 3) * (1 + 0.22 * jitter[..., :3] * (1, 0, 1))
    return [sheets("matt", points, core.normals.reshape(20, 10, 3), rgb(0x355426) * (1 + 0.7 * jitter[..., 3:]))]


def _geranium(rng: np.random.Generator) -> list[Part]:
    return [
        _pot(10),
        _leaves(rng, (0, 0.47, 0), (0.25, 0.16, 0.25), 70, 0.07, GREENS),
        _leaves(rng, (0, 0.58, 0), (0.23, 0.13, 0.23), 50, 0.04, rgb(0xE22C28, 0xF4503C)),
    ]


def _bougainvillea(rng: np.random.Generator) -> list[Part]:
    """It winds up a column and spills along the cornice."""
    rise = np.linspace(0, 1, 22)
    winding = np.minimum(rise, 0.52) / 0.52 * 4 * np.pi
    reach = np.interp(rise, [0, 0.1, 0.48, 0.58], [0.3, 0.16, 0.15, 0.27])
    stem = np.column_stack([reach * np.sin(winding), rise * EAVES, reach * np.cos(winding)])
    parts = [tube("matt", stem, 0.02, 3, BARK)]
    for x, y, width, height in [
        (0, 2.8, 0.25, 0.5),
        (0.1, 3.5, 0.5, 0.4),
        (-0.75, 3.85, 0.7, 0.26),
        (0.9, 3.8, 0.6, 0.3),
    ]:
        parts.append(_leaves(rng, (x, y, 0.36), (width, height, 0.18), 45, 0.1, GREENS))
        parts.append(_leaves(rng, (x, y, 0.44), (width, height, 0.24), 110, 0.07, MAGENTAS))
    return parts


def _pot(sides: int) -> Part:
    profile = [
        (0.12, 0),
        (0.175, 0.16),
        (0.19, 0.29),
        (0.19, 0.29),
        (0.215, 0.3),
        (0.21, 0.34),
        (0.17, 0.335),
        (0, 0.28),
    ]
    return lathe("stone", profile, sides, TERRACOTTA)


def _leaves(
    rng: np.random.Generator, center: ArrayLike, radii: ArrayLike, count: int, size: float, tints: Floats
) -> Part:
    """Diamonds scattered through the outer part of an ellipsoid, facing roughly outward and up."""
    outward = _directions(rng, count)
    middles = np.asarray(center) + outward * np.asarray(radii) * rng.uniform(0.72, 1.05, (count, 1))
    normals = unit(outward + rng.uniform(-0.6, 0.6, (count, 3)) + (0, 0.4, 0))
    along = unit(np.cross(normals, rng.uniform(-1, 1, (count, 3)))) * size * rng.uniform(0.7, 1.2, (count, 1))
    across = np.cross(normals, along) * 0.55
    points = middles[:, None] + np.stack([-along, -across, across, along], axis=1)
    return sheets("matt", points.reshape(-1, 2, 2, 3), normals[:, None, None], rng.choice(tints, count)[:, None, None])


def _directions(rng: np.random.Generator, count: int) -> Floats:
    return unit(rng.standard_normal((count, 3)))
