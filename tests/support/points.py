"""Point clouds, and a brute-force z-buffer to judge them by."""

import numpy as np

from support.oracle import ROUNDING


def on_sphere(count, seed=0):
    points = np.random.default_rng(seed).normal(size=(count, 3))
    return points / np.linalg.norm(points, axis=1, keepdims=True)


def all_around(count, seed=0):
    """In every direction from the origin, 2 to 6 away."""
    return on_sphere(count, seed) * np.random.default_rng(seed + 1).uniform(2, 6, (count, 1))


def grid(side, z=0.0):
    """From −1 to 1 in x and y."""
    x, y = np.meshgrid(*[np.linspace(-1, 1, side)] * 2)
    return np.column_stack([x.ravel(), y.ravel(), np.full(x.size, z)])


def lengths(points, camera):
    """Each point's depth and distance."""
    depths = (points - camera.center) @ camera.view_direction
    if camera.is_parallel:
        return depths, depths / -camera.lens.parallel_direction[2]
    return depths, np.linalg.norm(points - camera.center, axis=1)


def z_buffer(points, radius, camera):
    """The row of the point that each sample shows, or −1, and how far along the sample's ray that is."""
    radii = np.broadcast_to(radius, len(points))
    depths, distances = lengths(points, camera)
    limited = depths if camera.is_linear else distances
    in_range = (limited >= (camera.near or 0)) & (limited <= (camera.far or np.inf))
    origins, directions = (each.reshape(-1, 3) for each in np.broadcast_arrays(*camera.rays()))
    rows, nearest = np.full(len(origins), -1), np.full(len(origins), np.inf)

    def offer(samples, row, distance):
        wins = distance < nearest[samples]
        rows[samples[wins]], nearest[samples[wins]] = row, np.broadcast_to(distance, wins.shape)[wins]

    origins, offsets = origins - camera.center, points - camera.center
    own = np.vecdot(origins, origins), np.vecdot(origins, directions)
    for row in np.flatnonzero(in_range & (radii > 0)):
        along = directions @ offsets[row] - own[1]
        aside = offsets[row] @ offsets[row] - 2 * origins @ offsets[row] + own[0] - along**2
        offer(np.flatnonzero((aside <= radii[row] ** 2) & ((along > 0) | camera.is_parallel)), row, distances[row])

    if (marks := np.flatnonzero(in_range & (radii == 0))).size:
        uv = np.floor(camera.project(points[marks]))
        inside = ((uv >= 0) & (uv < camera.size)).all(axis=1)
        for row, (u, v) in zip(marks[inside], uv[inside].astype(int), strict=True):
            sample = np.array([v * camera.size[0] + u])
            offer(sample, row, limited[row] / (directions[sample] @ camera.view_direction if camera.is_linear else 1))
    rows[np.isnan(directions[:, 0])] = -1
    return rows.reshape(camera.shape), nearest.reshape(camera.shape)


def _interpolation_error(directions, pixel):
    """How many pixels from its true place a point of radius 0 may land, through a lens.

    The renderer finds that place by interpolating the rays of the pixels around. At worst, on the image's border, it
    carries a parabola half a pixel past the last of three rays, which errs by 5/16 of their third difference.
    """
    row, column = pixel
    lines = directions[row, max(column - 3, 0) : column + 4], directions[max(row - 3, 0) : row + 4, column]
    differences = [[np.linalg.norm(np.diff(line, order, axis=0), axis=1) for order in (1, 3)] for line in lines]
    return 5 / 16 * max(np.nanmax(third) / np.nanmin(first) for first, third in differences)


def assert_is_nearest(point_id, points, radius, camera, meshes=None):
    """Each sample shows the z-buffer's point, unless rounding could decide between that point and the one shown.

    `meshes` is the `Cast` of the scene's triangles, which hide points. The result is the z-buffer's `point_id`.
    """
    rows, nearest = z_buffer(points, radius, camera)
    behind = np.full(camera.shape, np.inf) if meshes is None else np.where(meshes.mask, meshes.distance, np.inf)
    rows = np.where(nearest < behind, rows, -1)
    radii, (origins, directions) = np.broadcast_to(radius, len(points)), np.broadcast_arrays(*camera.rays())

    def meeting(sample, row):
        """How far outside a point the sample is, in units of what rounding allows, and how far along its ray."""
        if row < 0:
            return -np.inf, behind[sample]
        depth, distance = (each[0] for each in lengths(points[[row]], camera))
        if radii[row] > 0:
            aside = np.linalg.norm(np.cross(points[row] - origins[sample], directions[sample]))
            return (aside - radii[row]) / (ROUNDING * np.linalg.norm(points[row] - camera.center)), distance
        outside = np.abs(camera.project(points[row]) - sample[::-1] - 0.5).max() - 0.5
        along = depth / (directions[sample] @ camera.view_direction) if camera.is_linear else distance
        slack = ROUNDING * max(camera.size) + (0 if camera.is_linear else _interpolation_error(directions, sample))
        return outside / slack, along

    for sample in map(tuple, np.argwhere(point_id != rows).tolist()):
        (outside, distance), (true_outside, true_distance) = (meeting(sample, ids[sample]) for ids in (point_id, rows))
        claim = f"the sample at {sample} shows point {point_id[sample]}"
        assert outside <= 1, f"{claim}, which it misses"
        is_tie = distance <= true_distance + 2 * ROUNDING * abs(true_distance)
        assert is_tie or true_outside >= -1, f"{claim}, behind {rows[sample]}"
    return rows
