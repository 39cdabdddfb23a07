"""Four arcades round a court. North and west have walls and roofs; south and east stand free.

Each piece is built for the north side, facing +z, and turned to the others.
"""

from itertools import pairwise

import numpy as np

from courtyard.shapes import Model, Part, at, ball, block, box, facets, lathe, panel, rgb, sheets, turned
from pinray.arguments import Floats

# Distances from the middle of the court, then heights.
ARCADE, WALL, PAVING, GROUND = 6.0, 8.5, 8.8, 11.5
SPRING, EAVES, RIDGE = 2.35, 4.0, 5.25
BAY = 2.4
BAY_CENTERS = BAY * np.arange(-2, 3)
NORTH, WEST, SOUTH, EAST = SIDES = [at(turn=angle) for angle in (0, 90, 180, 270)]

LIMESTONE, LIMEWASH, BRICK, OCHRE, TIMBER = rgb(0xF3E4C8, 0xFCEDD0, 0xC25632, 0xF0A452, 0xA89080)


def architecture() -> list[Model]:
    columns = [side @ at(x + BAY / 2, 0, -ARCADE) for side in SIDES for x in BAY_CENTERS]
    arches = [side @ at(x, SPRING, -ARCADE) for side in SIDES for x in BAY_CENTERS]
    return [
        Model(
            "paving", [panel("paving", (-PAVING, 0, PAVING), (2 * PAVING, 0, 0), (0, 0, -2 * PAVING), (1, 1, 1), 4.4)]
        ),
        Model("ground", [block("stone", 2 * GROUND, -0.5, -0.08, rgb(0x8C9455), step=2.9)]),
        Model("kerb and cornice", _kerb_and_cornice(), SIDES),
        Model("column", _column(), columns),
        Model("arch", _arch(), arches),
        Model("wall", _wall(), [NORTH, WEST]),
        Model("north roof", _roof(mitre=-1)),
        Model("west roof", _roof(mitre=1), [WEST]),
        Model("tower", _tower(), [at(-2.4, 0, -10.0)]),
    ]


def _kerb_and_cornice() -> list[Part]:
    """Each runs into one corner and stops short of the other, so that no two faces coincide."""

    def course(distance: float, half: float, bottom: float, top: float, color: Floats, step: float) -> Part:
        low, high = (half - distance, bottom, -distance - half), (distance + half, top, half - distance)
        return box("stone", low, high, color, step)

    return [
        course(ARCADE, 0.32, -0.02, 0.03, LIMESTONE, 0.6),
        course(PAVING + 0.1, 0.1, -0.1, 0.03, LIMESTONE, 3),
        course(ARCADE, 0.23, EAVES - 0.22, EAVES - 0.14, BRICK, 3),
        course(ARCADE, 0.29, EAVES - 0.14, EAVES, LIMESTONE, 3),
    ]


def _column() -> list[Part]:
    base = [(0.2, 0.17), (0.215, 0.21), (0.19, 0.25), (0.145, 0.3), (0.145, 0.3)]
    shaft = [(0.142, 0.9), (0.12, 1.9), (0.12, 1.9)]
    capital = [(0.15, 1.925), (0.125, 1.96), (0.15, 2.1), (0.215, 2.22)]
    return [
        block("stone", 0.46, 0.02, 0.17, LIMESTONE),
        lathe("stone", [*base, *shaft, *capital], 12, LIMESTONE),
        block("stone", 0.48, 2.22, SPRING, LIMESTONE),
    ]


def _arch(voussoirs: int = 15) -> list[Part]:
    """Brick and stone in turn, under a limewashed wall with a glazed roundel over each column."""
    angle = np.linspace(np.pi, 0, voussoirs + 1)
    outward = np.column_stack([np.cos(angle), np.sin(angle), 0 * angle])
    inner, outer, front = 0.97 * outward, 1.2 * outward, np.array([0, 0, 0.2])
    stripes = np.where(np.arange(voussoirs)[:, None] % 2, BRICK, LIMESTONE)
    top = outer * (1, 0, 0) + (0, EAVES - SPRING - 0.2, 0)
    face = [
        sheets("stone", np.stack([outer, top]) + front, (0, 0, 1), LIMEWASH),
        lathe("glossy", [(0.15, 0), (0.12, 0.03), (0, 0.035)], 12, rgb(0x2A78A0)).moved(at(1.2, 1.0, 0.2, tilt=90)),
    ]
    ring = facets("stone", np.stack([outer - front, inner - front, inner + front, outer + front]), stripes)
    return [ring, *face, *(part.moved(at(turn=180)) for part in face)]


def _wall() -> list[Part]:
    length = (2 * WALL + 0.3, 0, 0)
    left = -WALL - 0.15
    parts = [
        panel("mosaic", (left, 0, -WALL), length, (0, 1.2, 0), (1, 1, 1), 0.6),
        box("stone", (left, 1.2, -WALL), (-left, 1.27, 0.03 - WALL), LIMESTONE, 1.2),
        panel("stone", (left, 1.2, -WALL), length, (0, RIDGE - 1.35, 0), OCHRE, 0.6),
        box("stone", (left, -0.1, -WALL - 0.3), (-left, RIDGE - 0.1, -WALL - 0.02), OCHRE, 3),
    ]
    for x in BAY_CENTERS[::2]:
        parts += [part.moved(at(x, 0, -WALL)) for part in _door()]
    for x in BAY_CENTERS[1::2]:
        parts += [part.moved(at(x, 2.15, -WALL)) for part in _rose()]
    return parts


def _door() -> list[Part]:
    angle = np.linspace(np.pi, 0, 13)
    arc = np.column_stack([np.cos(angle), np.sin(angle), 0 * angle])

    def outline(radius: float, depth: float) -> Floats:
        return np.vstack([(-radius, 0, depth), radius * arc + (0, 1.9, depth), (radius, 0, depth)])

    frame = np.stack([outline(0.62, 0), outline(0.62, 0.1), outline(0.78, 0.1), outline(0.78, 0)])
    head = outline(0.63, 0.045)[1:-1]
    planks = rgb(0x1F6F78) * np.resize([1.0, 0.72], 12)[:, None]
    return [facets("stone", frame, LIMESTONE), facets("matt", np.stack([head * (1, 0, 1), head]), planks)]


def _rose(spokes: int = 64) -> list[Part]:
    """A Siemens star: its wedges are triangles, so it stays sharp under any magnifier."""
    wedges = np.where(np.arange(spokes)[:, None] % 2, rgb(0x16305F), LIMEWASH)
    parts = [
        facets("matt", turned([(0.44, 0.03), (0, 0.03)], spokes), wedges),
        lathe("stone", [(0.53, 0), (0.5, 0.07), (0.43, 0.03)], 24, LIMESTONE),
    ]
    return [part.moved(at(tilt=90)) for part in parts]


def _roof(mitre: int, courses: int = 4) -> list[Part]:
    """Rows of barrel tiles over a boarded ceiling, cut on the diagonal at the end where the two roofs meet."""
    rng = np.random.default_rng(4 + mitre)
    eaves, ridge = np.array([0, EAVES - 0.04, 0.55 - ARCADE]), np.array([0, RIDGE, -WALL - 0.4])
    edges = np.array([[(x, *edge[1:]) for x in np.linspace(-WALL - 0.3, WALL + 0.3, 16)] for edge in (eaves, ridge)])
    edges[..., 0] = mitre * np.minimum(mitre * edges[..., 0], -edges[..., 2])
    slope = np.cross((1, 0, 0), ridge - eaves) / np.linalg.norm(ridge - eaves)
    parts = [
        sheets("matt", edges, slope, rgb(0x7A3A24)),
        sheets("wood", edges[::-1] - (0, 0.04, 0), -slope, TIMBER),
    ]
    section = np.array([(-0.12, 0, 0), (-0.06, 0.085, 0), (0.06, 0.085, 0), (0.12, 0, 0)])
    clays = rgb(0xC9663C, 0xD67F4E, 0xB85834, 0xDB9562)
    stops = np.linspace(eaves, ridge, courses + 1)
    for x in np.arange(-WALL - 0.15, WALL + 0.2, 0.32):
        for low, high in pairwise(stops):
            if mitre * x < -(low[2] + high[2]) / 2:
                tile = np.stack([low + section * 1.15, high + section * 0.85]) + np.array([x, 0, 0])
                parts.append(sheets("matt", tile, section / 0.12 * (0.8, 0.4, 0) + (0, 0.6, 0.25), rng.choice(clays)))
    for x in np.arange(-ARCADE, ARCADE + 0.1, BAY / 2):
        parts.append(box("wood", (x - 0.06, EAVES - 0.2, -WALL), (x + 0.06, EAVES - 0.05, -ARCADE - 0.1), TIMBER))
    return parts


def _tower() -> list[Part]:
    corners = [side @ at(0.92, 0, 0.92) for side in SIDES]
    bell = [(0, 7.5), (0.36, 7.45), (0.36, 7.45), (0.25, 7.65), (0.2, 7.95), (0, 8.05)]
    return [
        block("stone", 2.3, -0.1, 6.9, LIMEWASH, 1.2),
        block("stone", 2.55, 6.9, 7.05, BRICK),
        *(block("stone", 0.42, 7.05, 8.2, LIMEWASH).moved(corner) for corner in corners),
        block("stone", 2.4, 8.2, 8.45, LIMEWASH),
        facets("matt", turned([(0, 8.45), (2.05, 8.45), (0, 9.45)], 4), rgb(0xC9663C)),
        lathe("metal", bell, 12, rgb(0xC89A55)),
        ball("metal", 0.12, 8, rgb(0xF5CE7A)).moved(at(0, 9.52, 0)),
        *(part.moved(at(0, 6.2, 1.15)) for part in _rose()),
    ]
