"""The two sweeps over the photographs: one finds their mean, and one gives each point the best one's detail."""

from collections.abc import Iterator, Sequence
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from pinray.analysis.drawing import Draw
from pinray.arguments import listed
from pinray.baking.consensus import Agreement, Consensus, Levelling, Observation
from pinray.baking.lattice import Lattice, Rows, push_pull, spacing_of
from pinray.baking.photographs import PhotographedView
from pinray.baking.projector import Projector, Sightings
from pinray.baking.seams import Claim, claim
from pinray.baking.surface import Surface
from pinray.dataset.messages import counting, with_progress
from pinray.errors import InputError, warn
from pinray.scene.kdtree import LEAF_SIZE

_ANCHORS_A_CELL = 4  # This is along one side of the cells between which seams run.
_PROBE_STRIDE = 16
_FEWEST_TO_CULL = 2**18
_POINTS_AT_ONCE, _RAYS_AT_ONCE = 2**15, 2**20
_FILL_STRIDE = 64  # Away from what is unseen, one point in so many is enough to fill from.
_SILHOUETTE_TRUST = 0.01  # What is unseen begins at a silhouette, whose colours hold background if a pose is off.
# One photograph is left out below the first. The median of all gives an error below the second, or else a warning.
_OUTLIER, _UNRELATED, _DOUBTFUL = Agreement(0.3, 0.3), Agreement(0.3, 0.55), Agreement(0.6, 0.9)

_APART = "the cameras and the mesh do not line up"
_FORCE = "force=True / --force"
_CHECK = "`pinray render MESH --cameras CAMERAS --overlay` shows where the mesh falls on them"
_CLIPPED = f"The cameras have a near or a far limit, which a real photograph has not. {_CHECK}"


class Painting(NamedTuple):
    """The surface's sRGB colours, (N, 3), the number of photographs in use, and the share of points that none sees."""

    colors: NDArray[np.uint8]
    photographs: int
    unseen: float


def paint(
    surface: Surface, views: Sequence[PhotographedView], draw: Draw, force: bool, progress: bool | None
) -> Painting:
    """Photographs that disagree with most others are left out, and then all is done again without them."""

    def projectors(views: Sequence[PhotographedView]) -> Iterator[Projector]:
        for view in with_progress(views, len(views), len(views), "photograph", progress):
            yield Projector(view, surface, draw)

    consensus, worth = Consensus(surface), dict[str, float]()
    canvas = Canvas(surface, _ANCHORS_A_CELL * consensus.spacing)
    for projector in projectors(_neighbours_first(views)):
        consensus.add(observation := consensus.observe(projector))
        worth[projector.name] = np.sqrt(observation.weights).sum()
    consensus.settle()

    agreements = {}
    for projector in projectors(sorted(views, key=lambda view: (-worth[view.name], view.name))):
        agreements[projector.name] = consensus.agreement(observation := consensus.observe(projector))
        canvas.paint(projector, observation, consensus.levelling(observation))

    check = _CLIPPED if any(view.camera.far or (view.camera.near or 0) > 0 for view in views) else _CHECK
    if not force and (outliers := _outliers(agreements, check)):
        del consensus, canvas
        return paint(surface, [view for view in views if view.name not in outliers], draw, force, progress)
    if canvas.unseen == 1:
        raise InputError(
            f"{_APART}: no part of it is in any of {counting(len(views), 'photograph')}, or their alpha masks it. "
            f"{check}"
        )
    if not force and (usual := _median(agreements)).is_below(_DOUBTFUL):
        warn(f"the cameras and the mesh may not line up: the photographs correlate by only {usual.fine:.2f}. {check}")
    return Painting(canvas.filled(), len(views), canvas.unseen)


class Canvas:
    """Each point's colour so far, and the weight of the photograph that gave it."""

    def __init__(self, surface: Surface, spacing: float) -> None:
        self._surface, self._lattice, count = surface, Lattice(surface.points, spacing), len(surface.points)
        self._colors, self._is_at_silhouette = np.zeros((count, 3), np.uint8), np.zeros(count, bool)
        self._leaves = np.full((-(-count // LEAF_SIZE), LEAF_SIZE), np.inf, np.float32)
        self._weights = self._leaves.ravel()[:count]
        self._weights[:] = 0

    @property
    def unseen(self) -> float:
        return float(np.mean(self._weights == 0))

    def paint(self, projector: Projector, observation: Observation, levelling: Levelling) -> None:
        """Take over the regions that this photograph sees better. Only their points are given a ray."""
        rows, weights = observation.sightings.rows, observation.sightings.weights
        differences = np.abs(levelling(observation.colors, rows) - self._colors[rows]).mean(axis=1)
        claimed = claim(self._lattice, rows, weights, self._weights[rows], differences)
        rows = self._worth_sighting(projector, claimed)
        for start in range(0, len(rows), _RAYS_AT_ONCE):
            some = rows[start : start + _RAYS_AT_ONCE]
            parts = [
                self._better(projector.sight(each), claimed)
                for each in np.array_split(some, -(-len(some) // _POINTS_AT_ONCE))
            ]
            seen = projector.unoccluded(Sightings(*map(np.concatenate, zip(*parts, strict=True))))
            seen, colors = projector.colors(seen, self._surface.widths.take(seen.rows), sharpen=True)
            self._colors[seen.rows] = levelling(colors, seen.rows).round().clip(0, 255)
            self._weights[seen.rows], self._is_at_silhouette[seen.rows] = seen.weights, seen.is_at_silhouette

    def filled(self) -> NDArray[np.uint8]:
        """Return the colours, with those of the unseen points spread from the seen ones around them."""
        is_near, count = (self._leaves == 0).any(axis=1), len(self._colors)
        if is_near.any():
            is_used, points = is_near.repeat(LEAF_SIZE)[:count], self._surface.points
            is_used[::_FILL_STRIDE] = True
            rows = np.flatnonzero(is_used)
            is_unseen = self._weights[rows] == 0
            trust = np.select([is_unseen, self._is_at_silhouette[rows]], [0, _SILHOUETTE_TRUST], 1).astype(np.float32)
            spread = push_pull(points[rows], self._colors[rows].astype(np.float32), trust, 2 * spacing_of(points))
            self._colors[rows[is_unseen]] = spread[is_unseen].round().clip(0, 255)
        return self._colors

    def _worth_sighting(self, projector: Projector, claimed: Claim) -> Rows:
        """Pass over the leaves of the k-d tree that are all painted, and in which a few probes find nothing to gain."""
        count = len(self._weights)
        if count < _FEWEST_TO_CULL:
            return np.arange(count)
        worst = self._leaves.min(axis=1)
        is_open = worst == 0
        probes = projector.sight(np.arange(_PROBE_STRIDE // 2, count, _PROBE_STRIDE))
        leaves = probes.rows // LEAF_SIZE
        is_open[leaves[probes.weights > claimed.handicaps(probes.rows) * worst[leaves]]] = True
        return np.flatnonzero(is_open.repeat(LEAF_SIZE)[:count])

    def _better(self, sightings: Sightings, claimed: Claim) -> Sightings:
        needed = self._weights.take(sightings.rows)
        contested = np.flatnonzero(needed)
        needed[contested] *= claimed.handicaps(sightings.rows.take(contested))
        return sightings.only(np.flatnonzero(sightings.weights > needed))


def _neighbours_first(views: Sequence[PhotographedView]) -> list[PhotographedView]:
    """Order views as Prim's spanning tree grows, so that each is likely to overlap those before it."""
    views = sorted(views, key=lambda view: view.name)
    centers = np.array([view.camera.center for view in views])
    spread = np.linalg.norm(centers.std(axis=0)) or 1.0
    poses = np.hstack([centers / spread, [view.camera.view_direction for view in views]])
    order, gaps = [0], np.full(len(views), np.inf)
    while len(order) < len(views):
        gaps = np.minimum(gaps, np.linalg.norm(poses - poses[order[-1]], axis=1))
        gaps[order[-1]] = np.nan
        order.append(int(np.nanargmin(gaps)))
    return [views[place] for place in order]


def _outliers(agreements: dict[str, Agreement], check: str) -> list[str]:
    """Name the photographs that show something else than the others do. If most do, the fault is not theirs."""
    outliers = sorted(name for name, each in agreements.items() if each.is_below(_OUTLIER))
    if (usual := _median(agreements)).is_below(_UNRELATED):
        raise InputError(
            f"{_APART}: on the mesh, the photographs show different things, and correlate by only {usual.fine:.2f}. "
            f"{check}, and {_FORCE} bakes them anyway"
        )
    if len(outliers) >= sum(np.isfinite(each).all() for each in agreements.values()):
        return []
    if outliers:
        count = f"{len(outliers):,} of {counting(len(agreements), 'photograph')}"
        warn(f"{count} do not line up with the others, and are left out: {listed(outliers)}. {_FORCE} keeps them")
    return outliers


def _median(agreements: dict[str, Agreement]) -> Agreement:
    known = [each for each in agreements.values() if np.isfinite(each).all()]
    return Agreement(*np.median(known, axis=0)) if known else Agreement(np.nan, np.nan)
