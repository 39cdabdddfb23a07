"""A texture atlas: its coordinates, the point of the surface that each texel stands for, and its padding."""

from collections.abc import Iterable
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from pinray.analysis.drawing import Draw
from pinray.arguments import Floats, Floats32
from pinray.camera import Camera
from pinray.errors import InputError, warn
from pinray.extras import import_extra
from pinray.frame import Frame
from pinray.scene import Mesh, Scene
from pinray.scene.kdtree import kdtree_order

Indices = NDArray[np.intp]

_MOST_FAULTY = 1e-3  # Good atlases have a few slivers that overlap or have no area, up to this share.
_LEAST_USED = 0.01  # Coordinates that cover less of the image than this only pick colours from a palette.
_CHECKED_SIZE = 1024
_INSIDE = 1e-2  # A texel with a smaller barycentric coordinate may lie on an edge, which two triangles share.
# xatlas's time grows almost with the square of a mesh's triangles, so it is given pieces of this many.
_PIECE = 2048
_TEXELS_A_GUTTER = 512
_MOST_SHRINKING = 2.0


class Texels(NamedTuple):
    """The texels that show a triangle: their places in the flattened image, and where on which triangle they lie."""

    places: Indices
    faces: Indices
    barycentrics: Floats32


def areas_of(corners: Floats | Floats32) -> Floats:
    """Return the areas of triangles in the plane or in space, (F, 3, 2 or 3)."""
    a, b = (np.subtract(corners[:, end], corners[:, 0], dtype=np.float64) for end in (1, 2))
    doubled = np.linalg.norm(np.cross(a, b), axis=1) if a.shape[1] == 3 else a[:, 0] * b[:, 1] - a[:, 1] * b[:, 0]
    return np.asarray(np.abs(doubled) / 2)


def fault_of(texcoords: Floats32, areas: Floats, draw: Draw) -> str | None:
    """Say why these coordinates, (F, 3, 2), do not give each point of the surface its own texel, if they do not."""
    if areas[(np.abs(texcoords - 0.5) > 0.5 + 1 / _CHECKED_SIZE).any(axis=(1, 2))].any():
        return "go beyond 0 to 1"
    if areas[areas_of(texcoords) == 0].sum() > _MOST_FAULTY * areas.sum():
        return "leave some triangles no area"
    # Each triangle lies at a depth of its own, so where two overlap, the views from above and from below differ.
    above, below = (_drawn(texcoords, _CHECKED_SIZE, draw, side) for side in (1, -1))
    overlaps = (above.triangle_id != below.triangle_id) & (above.barycentric.min(axis=2) > _INSIDE)
    if overlaps.sum() > _MOST_FAULTY * above.mask.sum():
        return "overlap"
    return "cover almost none of the image" if above.mask.mean() < _LEAST_USED else None


def unwrapped(corners: Floats, areas: Floats, size: int) -> Floats32:
    """Make texture coordinates, (F, 3, 2), for triangles in space, (F, 3, 3)."""
    xatlas = import_extra("xatlas", "atlas", "making texture coordinates")
    if not areas.any():
        raise InputError("the mesh's triangles have no area, so there is nothing to put in an atlas")
    # xatlas's tolerances are absolute, and suit triangles of about unit size.
    unit = np.sqrt(np.median(areas[areas > 0]))
    pieces = np.split(kdtree_order(corners.mean(axis=1)), range(_PIECE, len(corners), _PIECE))
    atlas, options = xatlas.Atlas(), xatlas.PackOptions()
    for piece in pieces:
        positions = ((corners[piece] - corners[piece[0], 0]) / unit).astype(np.float32)
        vertices, faces = np.unique(positions.reshape(-1, 3), axis=0, return_inverse=True)
        atlas.add_mesh(vertices, faces.reshape(-1, 3).astype(np.uint32))
    options.resolution, options.padding = size, max(size // _TEXELS_A_GUTTER, 2)
    atlas.generate(pack_options=options)
    if atlas.width * atlas.height > (_MOST_SHRINKING * size) ** 2:
        warn(f"an atlas of {size:,} texels a side is too small to keep {atlas.chart_count:,} charts apart: give more")

    texcoords = np.empty((len(corners), 3, 2), np.float32)
    for number, piece in enumerate(pieces):
        _, faces, of_vertices = atlas[number]
        texcoords[piece] = of_vertices[faces]
    return texcoords


def texels_of(texcoords: Floats32, size: int, draw: Draw) -> Texels:
    """Find every texel that a bilinear look-up can read: those within the charts, and those along their borders."""
    frame = _drawn(texcoords, size, draw)
    inner = np.flatnonzero(frame.mask)
    inside = inner, frame.triangle_id.take(inner), frame.barycentric.reshape(-1, 3).take(inner, axis=0)
    pairs: Iterable[tuple[Any, Any]] = zip(inside, _along_borders(texcoords, frame.mask), strict=True)
    return Texels(*map(np.concatenate, pairs))


def padded(colors: NDArray[np.uint8], places: Indices, size: int) -> NDArray[np.uint8]:
    """Make the image, (size, size, 3), of texels with these colours, and fill the space between the charts.

    An empty texel gets the mean of the smallest aligned square that has a colour. So no mip level mixes in the void.
    """
    image, is_set = np.zeros((size, size, 3), np.uint8), np.zeros((size, size), bool)
    image.reshape(-1, 3)[places], is_set.ravel()[places] = colors, True
    return _pulled(image, is_set)


def _pulled(image: NDArray[np.uint8], is_set: NDArray[np.bool_]) -> NDArray[np.uint8]:
    if is_set.all() or len(image) == 1:
        return image
    size, odd = len(image), (0, len(image) % 2)
    wide, counted = np.pad(image, (odd, odd, (0, 0))), np.pad(is_set, (odd, odd))
    quarters = [np.s_[row::2, column::2] for row, column in np.ndindex(2, 2)]
    sums, counts = (np.add.reduce([each[part] for part in quarters], dtype=np.uint16) for each in (wide, counted))
    means = (sums + counts[..., None] // 2) // np.maximum(counts, 1)[..., None]
    coarse = _pulled(means.astype(np.uint8), counts > 0)
    return np.where(is_set[..., None], image, coarse.repeat(2, axis=0).repeat(2, axis=1)[:size, :size])


def _drawn(texcoords: Floats32, size: int, draw: Draw, side: int = 1) -> Frame:
    """Render the triangles where they lie in the image."""
    depths = np.linspace(0, side / 2, len(texcoords)).repeat(3)
    vertices = np.column_stack([texcoords.reshape(-1, 2) * (1, -1), depths])
    camera = Camera.orthographic((size, size), 1).look_along((0.5, -0.5, 1), (0, 0, -1), (0, 1, 0))
    flat = Mesh(vertices, np.arange(len(vertices)).reshape(-1, 3))
    return draw(Scene(flat), camera, ("triangle_id", "barycentric"))


def _along_borders(texcoords: Floats32, is_covered: NDArray[np.bool_]) -> Texels:
    """Give each empty texel beside a chart the nearest point of that chart's border. A chart may be all border."""
    size = len(is_covered)
    # Two float32 coordinates read as one number, by which the corners that coincide are found.
    starts = np.unique(np.ascontiguousarray(texcoords).view(np.uint64).ravel(), return_inverse=True)[1].reshape(-1, 3)
    ends = np.roll(starts, -1, axis=1)
    keys = (np.minimum(starts, ends) * starts.size + np.maximum(starts, ends)).ravel()
    _, edge_of, uses = np.unique(keys, return_inverse=True, return_counts=True)
    faces, sides = np.divmod(np.flatnonzero((uses[edge_of] == 1) & (starts != ends).ravel()), 3)

    first, last = texcoords[faces, sides] * size, texcoords[faces, (sides + 1) % 3] * size
    counts = np.ceil(2 * np.linalg.norm(last - first, axis=1)).astype(np.intp) + 1  # The steps are half a texel.
    edges = np.arange(len(counts)).repeat(counts)
    along = (np.arange(len(edges)) - (np.cumsum(counts) - counts)[edges]) / np.maximum(counts - 1, 1)[edges]
    points = first[edges] + along[:, None] * (last - first)[edges]

    taps = (np.floor(points - 0.5)[:, None] + list(np.ndindex(2, 2))).clip(0, size - 1)
    distances, places = np.square(taps + 0.5 - points[:, None]).sum(axis=2), (taps @ (1, size)).astype(np.intp).ravel()
    empty = np.flatnonzero(~is_covered.take(places))
    empty = empty[np.argsort(distances.take(empty), kind="stable")]
    places, nearest = np.unique(places[empty], return_index=True)
    chosen = empty[nearest] // 4
    own, along = sides[edges[chosen]], along[chosen, None]
    barycentrics = np.eye(3)[own] * (1 - along) + np.eye(3)[(own + 1) % 3] * along
    return Texels(places, faces[edges[chosen]], barycentrics.astype(np.float32))
