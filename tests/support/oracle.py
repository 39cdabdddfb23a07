"""An independent ray caster: Embree finds the triangle, and float64 arithmetic finds the rest.

A renderer that works in float32 cannot always agree with it, so `assert_exact` allows two errors, and no others.

Rounding. A corner goes through about 16 float32 operations on its way to a ray test: one to store it, one to take it
from its instance's anchor, four for the instance's matrix, five for the camera's, two for the ray, and three in the
test itself. Each errs by at most 2^-24 of the corner's distance from the eye, so a triangle may be displaced by
`ROUNDING` times the distance of its farthest corner. That moves its edges by as much, and it moves a hit along the ray
by as much over the cosine of the angle of incidence.

Snapping. The hardware rasterizer rounds corners to a grid of 1/256 pixel, which moves an edge by less than
`SUBPIXEL`. Only a linear camera's view can be given to it.
"""

from dataclasses import dataclass

import numpy as np
from embreex import mesh_construction, rtcore_scene

GEOMETRY = ("triangle_id", "instance_id", "distance")

ROUNDING = 16 * 2.0**-24
SUBPIXEL = 1 / 256
# A face seen from behind is documented to yield to a front face that is about 1e-5 of the distance beyond it.
_BACK_FACE_BIAS = 1e-5
# A ray is nudged by these, in units of its slack, to find out whether it could have passed a nearer surface.
_NUDGES = np.append(0, np.exp(2j * np.pi * np.arange(32) / 32))


@dataclass
class _Rays:
    """One row for each sample, relative to the camera's centre."""

    origins: np.ndarray
    directions: np.ndarray
    snapping: np.ndarray  # At distance t, snapping moves an edge by up to snapping[:, 0] + t * snapping[:, 1].


@dataclass
class Cast:
    """The true channels, in the camera's shape, and the rays and triangles that they come from."""

    triangle_id: np.ndarray
    instance_id: np.ndarray
    distance: np.ndarray
    position: np.ndarray
    barycentric: np.ndarray
    normal: np.ndarray
    distance_error: np.ndarray  # The most that rounding may change the distance, or move the position.
    barycentric_error: np.ndarray
    rays: _Rays
    triangles: np.ndarray  # (N, 3, 3), relative to the camera's centre.
    ids: np.ndarray  # (N, 3): each triangle's ID, its instance's, and −1 if that instance is mirrored or else 1.

    @property
    def mask(self):
        return self.triangle_id >= 0

    def agrees_with(self, frame):
        return (frame.triangle_id == self.triangle_id) & (frame.instance_id == self.instance_id)

    def passes_an_edge(self, where):
        """For each sample of the mask `where`, whether its ray is within rounding or snapping of a triangle's edge."""
        nearby = (self._triangles_near(sample)[0] for sample in np.flatnonzero(where))
        return np.array([(np.abs(each.outside) <= each.slack).any() for each in nearby], bool)

    def _triangles_near(self, sample):
        """The triangles ahead that a sample's ray hits or all but hits, and their rows."""
        origin, direction, snapping = (each[sample] for each in vars(self.rays).values())
        corners = self.triangles.reshape(-1, 3) - origin
        # Seen down the ray, a triangle cannot matter if its bounding box is clear of the ray by more than any slack.
        reach = 2 * max(np.abs(corners).max(), np.abs(origin).max())
        margin = snapping[0] + reach * (snapping[1] + 2 * ROUNDING)
        is_near = np.ones(len(self.triangles), bool)
        for axis in _axes_across(direction):
            a, b, c = (corners @ axis).reshape(-1, 3).T
            is_near &= (np.minimum(np.minimum(a, b), c) <= margin) & (np.maximum(np.maximum(a, b), c) >= -margin)
        rows = np.flatnonzero(is_near)
        found = _Meeting(self.rays, np.full(len(rows), sample), self.triangles[rows])
        rows = rows[(found.outside <= found.slack) & (found.distance > 0)]
        return _Meeting(self.rays, np.full(len(rows), sample), self.triangles[rows]), rows


class _Meeting:
    """How each of some rays meets a triangle of its own, in float64."""

    def __init__(self, rays, samples, triangles):
        directions, snapping = rays.directions[samples], rays.snapping[samples]
        corners = triangles - rays.origins[samples, None]
        across, up = _axes_across(directions)
        # The corners as seen down the ray, which is at 0 of the complex plane.
        self.outline = np.vecdot(corners, across[:, None]) + 1j * np.vecdot(corners, up[:, None])
        edges = np.roll(self.outline, -1, axis=1) - self.outline
        normal = np.cross(corners[:, 1] - corners[:, 0], corners[:, 2] - corners[:, 0])
        along = np.vecdot(corners, directions[:, None])
        rounding = ROUNDING * np.linalg.norm(triangles, axis=2).max(axis=1)

        with np.errstate(divide="ignore", invalid="ignore"):
            to_edge = np.abs(self.outline + edges * np.clip(np.nan_to_num((-self.outline / edges).real), 0, 1))
            # How far outside the triangle the ray passes. It is negative inside.
            self.outside = to_edge.min(axis=1) * np.where(self.covers(0), -1, 1)
            self.normal = normal / np.linalg.norm(normal, axis=1, keepdims=True)
            self.cosine = np.vecdot(self.normal, directions)
            on_plane = np.nan_to_num(np.vecdot(self.normal, corners[:, 0]) / self.cosine)
            self.distance = np.clip(on_plane, along.min(axis=1), along.max(axis=1))
            self.slack = rounding + snapping[:, 0] + snapping[:, 1] * np.abs(self.distance)
            # A ray that passes outside may be given the distance of the edge, or that of the plane.
            displacement = rounding + np.maximum(self.outside, 0)
            self.distance_error = np.fmin(displacement / np.abs(self.cosine), np.ptp(along, axis=1) + rounding)

            areas = (np.roll(self.outline, -1, axis=1).conj() * np.roll(self.outline, -2, axis=1)).imag
            self.barycentric = areas / areas.sum(axis=1, keepdims=True)
            # The displacement, over the least height of the triangle as the ray sees it.
            self.barycentric_error = displacement * np.abs(edges).max(axis=1) / np.abs(areas.sum(axis=1))

    def covers(self, point):
        """Whether each triangle covers a point of the plane across its ray."""
        outline = self.outline - point
        areas = (outline.conj() * np.roll(outline, -1, axis=1)).imag
        return (areas >= 0).all(axis=1) != (areas <= 0).all(axis=1)


def _axes_across(directions):
    across = np.cross(directions, np.eye(3)[np.abs(directions).argmin(axis=-1)])
    across /= np.linalg.norm(across, axis=-1, keepdims=True)
    return across, np.cross(directions, across)


def cast(scene, camera, keep=None, ray_tested=False):
    """Both sides of every visible triangle.

    `keep(instance)` may choose among an instance's faces. `ray_tested` allows no snapping, for a linear camera's view
    that the hardware rasterizer is not meant to draw.
    """
    triangles, ids = _world_triangles(scene, keep)
    # Embree is float32, so it is given everything relative to the camera.
    triangles = triangles - camera.center
    rays = _rays_of(camera, may_snap=camera.is_linear and not ray_tested)

    embree = rtcore_scene.EmbreeScene(robust=True)
    mesh_construction.TriangleMesh(embree, triangles.astype(np.float32))
    has_ray = np.isfinite(rays.directions).all(axis=1)
    found = np.full(len(has_ray), -1)
    found[has_ray] = embree.run(rays.origins[has_ray].astype(np.float32), rays.directions[has_ray].astype(np.float32))

    hit = found >= 0
    met = _Meeting(rays, np.flatnonzero(hit), triangles[found[hit]])

    def spread(values, missed):
        full = np.full((len(hit), *values.shape[1:]), missed, values.dtype)
        full[hit] = values
        return full.reshape((*camera.shape, *values.shape[1:]))

    return Cast(
        spread(ids[found[hit], 0], -1),
        spread(ids[found[hit], 1], -1),
        spread(met.distance, 0),
        spread(camera.center + rays.origins[hit] + met.distance[:, None] * rays.directions[hit], np.nan),
        spread(met.barycentric, 0),
        spread(met.normal * ids[found[hit], 2:], 0),
        spread(met.distance_error, 0),
        spread(met.barycentric_error, 0),
        rays,
        triangles,
        ids,
    )


def _rays_of(camera, may_snap):
    def flat(rays):
        return np.reshape(np.broadcast_arrays(*rays), (2, -1, 3))

    origins, directions = rays = flat(camera.rays())
    snapping = np.zeros((2, len(origins)))
    if may_snap:
        for step in SUBPIXEL * np.eye(2):
            shifted = flat(camera.rays(camera.pixel_centers() + step))
            snapping = np.maximum(snapping, np.linalg.norm(shifted - rays, axis=2))
    return _Rays(origins - camera.center, directions, snapping.T)


def _world_triangles(scene, keep):
    triangles, ids = [], []
    for number, instance in enumerate(scene.instances):
        if instance.visible:
            linear, offset = instance.world_from_mesh[:3, :3], instance.world_from_mesh[:3, 3]
            rows = np.arange(len(instance.mesh.faces))[slice(None) if keep is None else keep(instance)]
            triangles.append((instance.mesh.vertices @ linear.T + offset)[instance.mesh.faces[rows]])
            ids.append(np.stack(np.broadcast_arrays(rows, number, int(np.sign(np.linalg.det(linear)))), axis=1))
    return np.concatenate(triangles), np.concatenate(ids)


def assert_exact(frame, truth, share=0.999):
    """Every sample of a frame with the channels `GEOMETRY` is right, to within the errors that this module allows.

    An ID may differ from Embree's only if the ray passes within its slack of the triangle that it names, and no nearer
    surface covers all of that slack. So coincident faces are ties, and a crack between neighbours is a failure.

    The worst case allows more than a sound renderer needs on most samples. So, besides, at least `share` of the IDs
    must be equal, and 99% of the distances must be within 1e-5.
    """
    assert truth.mask.any(), "the camera sees nothing"
    same = truth.agrees_with(frame)
    assert same.mean() >= share, f"{np.count_nonzero(~same)} of {same.size} IDs differ"
    error = np.abs(frame.distance - truth.distance)
    wrong = same & ~(error <= truth.distance_error)
    assert not wrong.any(), f"{wrong.sum()} distances are wrong, the first at {np.argwhere(wrong)[0]}"
    for sample in np.flatnonzero(~same):
        _assert_could_be_hit(truth, sample, *(getattr(frame, name).flat[sample] for name in GEOMETRY))
    assert np.percentile(error[same & truth.mask] / truth.distance[same & truth.mask], 99) <= 1e-5


def _assert_could_be_hit(truth, sample, triangle_id, instance_id, distance):
    place = np.array(np.unravel_index(sample, truth.mask.shape))
    claim = f"the sample at {place} shows triangle {triangle_id} of instance {instance_id}"
    assert np.isfinite(truth.rays.directions[sample]).all(), f"{claim}, but has no ray"
    nearby, rows = truth._triangles_near(sample)
    if triangle_id == instance_id == -1:
        assert distance == 0, f"{claim} at the wrong distance"
        least = np.inf
    else:
        named = (truth.ids[rows, :2] == (triangle_id, instance_id)).all(axis=1)
        assert named.any(), f"{claim}, which its ray misses"
        assert abs(distance - nearby.distance[named]) <= nearby.distance_error[named], f"{claim} at the wrong distance"
        least = nearby.distance[named] - nearby.distance_error[named]

    from_behind = nearby.cosine * truth.ids[rows, 2] > 0
    bias = np.where(from_behind, _BACK_FACE_BIAS / ROUNDING, 0)
    is_nearer = nearby.distance + (1 + bias) * nearby.distance_error < least
    slack = nearby.slack[is_nearer].max(initial=0)
    is_hidden = all(nearby.covers(slack * nudge)[is_nearer].any() for nudge in _NUDGES)
    assert not is_hidden, f"{claim}, behind a nearer surface"
