"""The fountain, the table, the jars and the lamps."""

import numpy as np

from courtyard.architecture import ARCADE, BAY_CENTERS, EAVES, LIMESTONE, NORTH, SIDES, WEST
from courtyard.garden import ORANGE
from courtyard.shapes import Model, Part, at, ball, block, box, facets, lathe, rgb, spline, tube, turned

BRASS, IRON, WATER, EBONY, BOXWOOD = rgb(0xF7CB72, 0x2A2725, 0x0E7C86, 0x33231C, 0xF2E2BE)
TABLE = at(2.75, 0, 1.8, turn=8)
TABLE_TOP = 0.74


def furniture() -> list[Model]:
    on_table = TABLE @ at(0, TABLE_TOP, 0)
    jars = [on_table @ at(0.27, 0, -0.2, scale=0.42), at(-2.3, 0, 1.75, scale=1.05), at(-0.95, 0, -4.9, scale=1.15)]
    return [
        Model("fountain", _fountain()),
        Model("armillary sphere", _armillary_sphere(), [at(0, 1.95, 0, turn=-25)]),
        Model("table", _table(), [TABLE]),
        Model("chess", _chess(), [on_table @ at(-0.22, 0, 0.06, turn=-20)]),
        Model("oranges", _oranges(), [on_table @ at(0.26, 0, 0.17)]),
        Model("jar", _jar(), jars),
        Model("bench", _bench(), [side @ at(x, 0, -8.1) for side in (NORTH, WEST) for x in BAY_CENTERS[1::2]]),
        Model("lantern", _lantern(), [side @ at(x, 2.7, -7.25) for side in (NORTH, WEST) for x in BAY_CENTERS]),
        Model("festoon", _festoon(), [at(turn=45), at(turn=-45)]),
    ]


def _fountain() -> list[Part]:
    stem = [(0.3, 0.3), (0.26, 0.48), (0.12, 0.56), (0.2, 0.72), (0.09, 0.92), (0.16, 1.0), (0.52, 1.06), (0.6, 1.2)]
    bowl = [*spline(stem), (0.6, 1.2), (0.55, 1.2), (0.5, 1.12)]
    rill = [
        box("stone", (-0.26, -0.02, 1.5), (0.26, 0.02, ARCADE - 0.32), LIMESTONE, 1.0),
        box("mosaic", (-0.15, 0, 1.5), (0.15, 0.026, ARCADE - 0.45), step=1.0),
    ]
    return [
        facets("stone", turned([(1.8, 0), (1.8, 0.08), (1.55, 0.08), (1.3, 0.08)], 8), LIMESTONE),
        facets("mosaic", turned([(1.4, 0.08), (1.4, 0.44)], 8)),
        facets("stone", turned([(1.4, 0.44), (1.48, 0.44), (1.48, 0.52), (1.22, 0.52), (1.22, 0.3)], 8), LIMESTONE),
        facets("glossy", turned([(1.23, 0.44), (0, 0.44)], 8), WATER),
        lathe("stone", bowl, 20, LIMESTONE),
        lathe("glossy", [(0.54, 1.17), (0, 1.17)], 20, WATER),
        *(part.moved(side) for side in SIDES for part in rill),
    ]


def _armillary_sphere() -> list[Part]:
    def ring(radius: float, width: float) -> Part:
        outer, inner = [(radius, -width), (radius + 0.008, 0), (radius, width)], [(radius - 0.012, 0), (radius, -width)]
        return lathe("metal", [*outer, *inner], 32, BRASS)

    axis = [
        ring(0.46, 0.02),
        ring(0.44, 0.045).moved(at(tilt=23.4)),
        ring(0.46, 0.016).moved(at(tilt=90)),
        ball("metal", 0.15, 18, BRASS),
        tube("metal", [(0, -0.62, 0), (0, 0.62, 0)], 0.011, 6, BRASS),
        lathe("metal", [(0, 0.62), (0.04, 0.6), (0.04, 0.6), (0, 0.76)], 8, BRASS),
    ]
    foot = [(0.17, -0.8), (0.06, -0.72), (0.03, -0.64), (0.065, -0.58), (0.02, -0.5)]
    return [
        *(part.moved(at(turn=90, tilt=38)) for part in axis),
        ring(0.5, 0.022).moved(at(tilt=90)),
        ring(0.52, 0.016),
        lathe("metal", foot, 12, BRASS),
    ]


def _table() -> list[Part]:
    parts = [
        box("wood", (-0.55, TABLE_TOP - 0.035, z), (0.55, TABLE_TOP, z + 0.146), (shade,) * 3, 0.14)
        for z, shade in zip(np.arange(5) * 0.15 - 0.373, (1, 0.85, 0.95, 0.8, 0.92), strict=True)
    ]
    parts.append(box("wood", (-0.47, TABLE_TOP - 0.12, -0.3), (0.47, TABLE_TOP - 0.035, 0.3), (0.7,) * 3))
    leg = block("wood", 0.06, 0, TABLE_TOP - 0.04, (0.7,) * 3)
    return parts + [leg.moved(at(x, 0, z)) for x in (-0.46, 0.46) for z in (-0.29, 0.29)]


def _chess(square: float = 0.045) -> list[Part]:
    """The end of a game."""
    lines = (np.arange(9) - 4) * square
    grid = np.stack(np.broadcast_arrays(lines, 0.021, -lines[:, None]), axis=-1)
    light = np.add.outer(np.arange(8), np.arange(8))[..., None] % 2
    foot = [(0.017, 0), (0.016, 0.007), (0.007, 0.016)]
    pawn = [*foot, (0.005, 0.032), (0.011, 0.04), (0.009, 0.049), (0, 0.053)]
    rook = [*foot, (0.009, 0.044), (0.014, 0.048), (0.014, 0.062), (0.014, 0.062), (0, 0.06)]
    king = [*foot, (0.005, 0.052), (0.013, 0.057), (0.006, 0.062), (0.013, 0.082), (0.003, 0.088), (0, 0.102)]
    sides = [
        (BOXWOOD, [(king, 6, 0), (rook, 3, 0), (pawn, 5, 1), (pawn, 6, 2), (pawn, 1, 3)]),
        (EBONY, [(king, 5, 6), (rook, 1, 5), (pawn, 6, 5), (pawn, 3, 4)]),
    ]
    return [
        block("wood", 9 * square, 0, 0.02, (0.45, 0.35, 0.3)),
        facets("matt", grid, np.where(light, BOXWOOD, rgb(0x6B4128))),
        *(
            lathe("glossy", shape, 8, color).moved(at((file - 3.5) * square, 0.021, (3.5 - rank) * square))
            for color, pieces in sides
            for shape, file, rank in pieces
        ),
    ]


def _oranges() -> list[Part]:
    dish = [
        (0.06, 0),
        (0.11, 0.02),
        (0.14, 0.055),
        (0.14, 0.055),
        (0.132, 0.057),
        (0.132, 0.057),
        (0.1, 0.024),
        (0, 0.014),
    ]
    heap = [(0.05, 0.058, 0), (-0.03, 0.058, 0.045), (-0.028, 0.058, -0.046), (0, 0.118, 0), (-0.17, 0.04, 0.12)]
    return [lathe("metal", dish, 20, rgb(0xF2A882)), *(ball("matt", 0.04, 12, ORANGE).moved(at(*p)) for p in heap)]


def _jar() -> list[Part]:
    body = [(0.14, 0), (0.15, 0.08), (0.3, 0.34), (0.32, 0.6), (0.11, 0.76), (0.1, 0.88), (0.16, 0.95)]
    return [lathe("majolica", [*spline(body), (0.15, 0.96), (0.135, 0.95), (0.07, 0.86)], 24)]


def _bench() -> list[Part]:
    legs = [box("stone", (x - 0.07, 0, -0.17), (x + 0.07, 0.4, 0.17), LIMESTONE) for x in (-0.55, 0.55)]
    return [box("wood", (-0.8, 0.4, -0.21), (0.8, 0.46, 0.21)), *legs]


def _lantern() -> list[Part]:
    bars = turned([(0.07, -0.15), (0.12, 0.12)], 4).swapaxes(0, 1)[:4]
    return [
        ball("lamp", 0.03, 6),
        facets("matt", turned([(0, 0.12), (0.15, 0.12), (0, 0.25)], 4), IRON),
        facets("matt", turned([(0, -0.2), (0.08, -0.15), (0, -0.15)], 4), IRON),
        *(tube("matt", bar, 0.008, 3, IRON) for bar in bars),
        tube("matt", [(0, 0.24, 0), (0, EAVES - 2.85, 0)], 0.007, 3, IRON),
    ]


def _festoon(bulbs: int = 17) -> list[Part]:
    """A string of small bulbs from corner to corner."""
    along = np.linspace(-1, 1, bulbs + 2)
    wire = np.column_stack([along * (ARCADE - 0.2) * 2**0.5, EAVES - 0.85 + 0.7 * along**2, 0 * along])
    lights = [ball("lamp", 0.018, 5).moved(at(x, y - 0.025, z)) for x, y, z in wire[1:-1]]
    return [tube("matt", wire, 0.005, 3, IRON), *lights]
