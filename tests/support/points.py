"""Point clouds, and a brute-force z-buffer to judge them by."""

import numpy as np

from support.oracle import cast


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


def with_meshes(points, radius, meshes, camera):
    """The `point_id` and `triangle_id` of a cloud among the meshes of a scene."""
    (rows, nearest), truth = z_buffer(points, radius, camera), cast(meshes, camera)
    shows_point = (rows >= 0) & (~truth.mask | (nearest < truth.distance))
    return np.where(shows_point, rows, -1), np.where(shows_point, -1, truth.triangle_id)
