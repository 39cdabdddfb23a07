"""Which shadow maps a view needs, and how fine. That follows from the scene and the camera, and from nothing earlier.

Maps are fitted to the *casters*, which are all the instances but the ground (ground.py). The ground is drawn into them
too, and is lit wherever none covers it.
"""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property
from weakref import WeakKeyDictionary

import numpy as np

from pinray.arguments import Floats
from pinray.camera import Camera
from pinray.raster.geometry.cluster_table import ClusterTable
from pinray.raster.geometry.gpu_scene import GpuScene
from pinray.raster.geometry.transforms import BoundingVolumes, apply
from pinray.raster.sampling.pixel_size import pixel_size
from pinray.raster.sampling.view import corners_of
from pinray.raster.shading.ground import THICKEST_SLAB, Ground, as_ground
from pinray.scene import DirectionalLight, Light, PointLight, SpotLight

_SIZES = (192, 256, 384, 512, 768, 1024, 1536, 2048)  # They go in steps, so that one map serves many nearby views.
_SMALLEST_CUBE_FACE = 256  # In a smaller map the overlap would be narrower than the filter.
_PIXELS_A_TEXEL = 0.6  # The filter spreads an edge over about 1.5 texels, which this keeps within a pixel.
_LEAST_INCIDENCE = 0.2  # Under a lower light, the ground is too dim for its shadows' edges to show.
_CASCADE_RATIO = 4
_MOST_CASCADES = 4
_WIDEST_SINGLE_MAP = math.radians(60)
_LONG_LENS_COSINE = math.cos(math.radians(20))
_OVERLAP = 1.03  # Maps overlap, so that a filter at the edge of one stays within it.

Point = tuple[float, ...]


@dataclass(frozen=True)
class ShadowMap:
    """A square view along `direction`. `half_width` is a length for parallel light, and otherwise a tangent."""

    origin: Point
    direction: Point
    half_width: float
    depth: float | None = None  # Only parallel light has this: how far from `origin` the casters end.


@dataclass(frozen=True)
class ShadowPlan:
    """Each light's maps, from fine to coarse, and the number of texels along a side of every one."""

    maps: tuple[tuple[ShadowMap, ...], ...]
    size: int


class ShadowFitter:
    """Plans the maps, and keeps what follows from the scene alone until that changes."""

    def __init__(self, scene: GpuScene) -> None:
        self._scene = scene
        self._revision = -1
        self._largest: int | None = None
        self._ground: Ground | None = None
        self._casters: dict[bool, _Casters] = {}
        self._last: tuple[Camera, tuple[Light, ...], ShadowPlan] | None = None

    def plan(self, lights: Sequence[Light], camera: Camera) -> ShadowPlan:
        """The maps that a camera needs. Views may share a stack only if this is the same for them."""
        if self._revision != self._scene.revision:
            self._follow_scene()
        # Every pass of a frame asks the same.
        if self._last is None or self._last[0] is not camera or self._last[1] != tuple(lights):
            self._last = camera, tuple(lights), self._planned(lights, camera)
        return self._last[2]

    @property
    def _table(self) -> ClusterTable:
        return self._scene.cluster_table

    def _follow_scene(self) -> None:
        scene, boxes = self._scene, self._scene.transforms.volumes.boxes
        sizes = np.where(scene.transforms.is_shown, (boxes[:, 1] - boxes[:, 0]).sum(axis=1), 0)
        largest, changed = int(sizes.argmax()) if sizes.any() else None, scene.changed_since(self._revision)
        if largest is None or largest != self._largest or changed is None or changed[largest]:
            self._largest, self._ground = largest, None if largest is None else as_ground(scene, largest)
        self._casters, self._last, self._revision = {}, None, scene.revision

    def _planned(self, lights: Sequence[Light], camera: Camera) -> ShadowPlan:
        largest = 2048 if len(lights) <= 2 else 1024 if len(lights) <= 8 else 512
        casters, maps, needed = self._casters_for(camera.center), [], 0.0
        for light in lights:
            own = casters.maps_of(light) if light.shadows else ()
            size = casters.size_needed(light, own[0], camera) if own else 0.0
            if isinstance(light, DirectionalLight) and size > largest:
                own = (*self._cascades(own[0], camera), *own)
            maps.append(own)
            needed = max(needed, size, _SMALLEST_CUBE_FACE if len(own) > 1 else 0)
        return ShadowPlan(tuple(maps), next(size for size in _SIZES if size >= min(needed, largest)))

    def _casters_for(self, eye: Floats) -> "_Casters":
        # From inside a slab, its walls do shadow one another.
        ground = self._ground
        is_outside = ground is not None and bool(abs((eye - ground.point) @ ground.normal) >= ground.thickness / 2)
        if is_outside not in self._casters:
            casts = self._scene.transforms.is_shown
            if ground and is_outside:
                casts[ground.instance] = False
            self._casters[is_outside] = _Casters(self._scene.transforms.volumes[casts], ground if is_outside else None)
        return self._casters[is_outside]

    def _cascades(self, whole: ShadowMap, camera: Camera) -> list[ShadowMap]:
        """Finer maps around the focus, from fine to coarse. There are none unless it is much smaller than the scene."""
        axes, bounds = rotation_along(np.array(whole.direction))[:2], self._table.bounds
        half_width = _OVERLAP * float((np.abs(axes) @ (bounds[1] - bounds[0])).max()) / 2
        place, radius = self._focus(camera)
        maps: list[ShadowMap] = []
        for _ in range(_MOST_CASCADES - 1):
            half_width /= _CASCADE_RATIO
            if 4 * radius <= half_width < whole.half_width:
                # Moving in steps lets a map serve many frames.
                step = half_width / 2
                shift = np.round(axes @ (place - whole.origin) / step) * step @ axes
                maps.insert(0, ShadowMap(tuple(whole.origin + shift), whole.direction, half_width, whole.depth))
        return maps

    def _focus(self, camera: Camera) -> tuple[Floats, float]:
        """The place where shadows need the most detail, and its radius: around the eye, or where a long lens points."""
        if camera.is_image and (camera.is_parallel or camera.is_linear):
            origins, directions = camera.rays(np.outer([0.5, 0], camera.size))
            if directions[0] @ directions[1] > _LONG_LENS_COSINE:
                middle, corner = origins + directions * self._table.nearest_to_ray(origins[0], directions[0])
                return middle, math.dist(middle, corner)
        return camera.center, self._table.clearance(camera.center)


class _Casters:
    """The casters, and the ground that is left out of them, if there is one."""

    def __init__(self, volumes: BoundingVolumes, ground: Ground | None) -> None:
        self._volumes, self._ground = volumes, ground
        low, high = volumes.boxes.swapaxes(0, 1)
        self._bounds = np.array([low.min(axis=0, initial=np.inf), high.max(axis=0, initial=-np.inf)])
        self._maps: WeakKeyDictionary[Light, tuple[ShadowMap, ...]] = WeakKeyDictionary()

    def maps_of(self, light: Light) -> tuple[ShadowMap, ...]:
        """The maps that between them cover every caster that the light reaches."""
        if not len(self._volumes.middles):
            return ()
        if light not in self._maps:
            self._maps[light] = self._along(light) if isinstance(light, DirectionalLight) else self._around(light)
        return self._maps[light]

    def size_needed(self, light: Light, covering: ShadowMap, camera: Camera) -> float:
        """How many texels across make each smaller than a pixel, on every surface that a shadow may fall on."""
        (length, angle), eye, volumes = pixel_size(camera.lens), camera.center, self._volumes
        middles, radii, slants = volumes.middles, volumes.radii + volumes.margins, self._slant(light)
        gaps = _lengths(np.clip(eye, volumes.boxes[:, 0], volumes.boxes[:, 1]) - eye)
        receivers = [(middles, radii, np.maximum(gaps, _lengths(middles - eye) - radii), np.asarray(slants))]
        if self._ground:
            receivers.append(self._shadowed_ground(light, self._ground, eye))
        needed = 0.0
        for middles, radii, distances, incidences in receivers:
            texels = np.maximum(_PIXELS_A_TEXEL * incidences * (length + angle * distances), 1e-100)
            ranges = 1.0 if isinstance(light, DirectionalLight) else _lengths(middles - light.position) + radii
            needed = max(needed, 2 * covering.half_width * float(np.max(ranges / texels)))
        return needed

    def _along(self, sun: DirectionalLight) -> tuple[ShadowMap]:
        axes = rotation_along(sun.direction)
        middles, halves = apply(axes, self._volumes.middles), self._volumes.halves_along(axes)
        low, high = (middles - halves).min(axis=0), (middles + halves).max(axis=0)
        half_width = _OVERLAP * float((high - low)[:2].max()) / 2 or 1.0
        middle, start = (low + high) / 2, high[2]
        if ground := self._ground:
            # The ground casts too, where it stands between the light and the rest.
            normal = axes @ ground.normal
            rise = (axes @ ground.point - middle) @ normal * np.sign(normal[2])
            rise += half_width * np.abs(normal[:2]).sum() + ground.thickness
            top = (corners_of(ground.bounds).T @ axes[2]).max()
            start = max(start, min(middle[2] + rise / max(abs(normal[2]), 1e-12), top))
        # The eye stands well back, since triangles that are close to it would count as huge.
        origin, depth = np.append(middle[:2], start + half_width) @ axes, start - low[2] + 1.01 * half_width
        return (ShadowMap(tuple(origin), tuple(sun.direction), half_width, depth),)

    def _around(self, light: PointLight) -> tuple[ShadowMap, ...]:
        """One map covers the narrower of the spot's cone and the cone around the casters. A wider one takes a cube."""
        offset = self._bounds.mean(axis=0) - light.position
        distance = math.hypot(*offset)
        cones = [(math.asin(self._radius / distance), offset / distance)] if 0 < self._radius < distance else []
        if isinstance(light, SpotLight):
            cones.append((math.radians(light.outer_angle), light.direction))
        angle, axis = min(cones, key=lambda cone: cone[0], default=(math.pi, offset))
        if angle <= _WIDEST_SINGLE_MAP:
            return (ShadowMap(tuple(light.position), tuple(axis), _OVERLAP * math.tan(angle)),)
        return tuple(ShadowMap(tuple(light.position), tuple(axis), _OVERLAP) for axis in (*np.eye(3), *-np.eye(3)))

    @cached_property
    def _radius(self) -> float:
        volumes, (low, high) = self._volumes, self._bounds
        reach = _lengths(volumes.middles - (low + high) / 2) + volumes.radii + volumes.margins
        return min(float(reach.max()), math.dist(low, high) / 2)

    def _shadowed_ground(self, light: Light, ground: Ground, eye: Floats) -> tuple[Floats, Floats, Floats, Floats]:
        """Points that stand for the ground on which shadows may fall, with their radii, distances and incidences."""
        corners = corners_of(self._bounds).T
        rays = _rays_to(corners, light)
        heights, slopes = (ground.point - corners) @ ground.normal, rays @ ground.normal
        drop = slopes[0] if isinstance(light, DirectionalLight) else (ground.point - light.position) @ ground.normal
        # Where a ray never comes down, the shadows have no end.
        comes_down = (slopes * drop > 0).all()
        points = corners + rays * (heights / slopes)[:, None] if comes_down else corners_of(ground.bounds).T
        points = np.clip(points, *ground.bounds)
        points = np.vstack([points, np.clip(eye, points.min(axis=0), points.max(axis=0)), points.mean(axis=0)])
        incidences = np.maximum(np.abs(_rays_to(points, light) @ ground.normal), _LEAST_INCIDENCE)
        radius = np.asarray(ground.thickness / 2)
        return points, radius, np.maximum(_lengths(points - eye) - radius, 0), incidences

    def _slant(self, light: Light) -> float:
        """The light's incidence on the casters, if they are spread out like a terrain. A low light stretches texels."""
        sides = self._bounds[1] - self._bounds[0]
        if self._ground or sides.min() > THICKEST_SLAB * np.median(sides):
            return 1.0
        return max(abs(_rays_to(self._bounds.mean(axis=0)[None], light)[0, sides.argmin()]), _LEAST_INCIDENCE)


def rotation_along(direction: Floats) -> Floats:
    """The rotation of a camera that looks along `direction`."""
    x, y, z = direction
    right = np.array([-z, 0, x] if abs(y) < 0.9 else [0, z, -y])
    a, b, c = right = right / math.hypot(*right)
    return np.array([right, (b * z - c * y, c * x - a * z, a * y - b * x), -direction])


def _lengths(vectors: Floats) -> Floats:
    return np.asarray(np.sqrt(np.vecdot(vectors, vectors)))


def _rays_to(points: Floats, light: Light) -> Floats:
    if isinstance(light, DirectionalLight):
        return np.broadcast_to(light.direction, points.shape)
    offsets = points - light.position
    return np.asarray(offsets / np.maximum(_lengths(offsets)[:, None], 1e-300))
