"""Shadow maps: visibility as seen from each light (shaders/shading/shadows.glsl)."""

import math
from collections.abc import Hashable, Sequence
from dataclasses import dataclass

import numpy as np

from pinray.arguments import Floats
from pinray.camera import Camera
from pinray.limits import MAX_LIGHTS
from pinray.raster.geometry.gpu_scene import GpuScene
from pinray.raster.geometry.transforms import TransformBuffer, apply
from pinray.raster.gl.bindings import NOTHING, Bindings, UniformBlock
from pinray.raster.gl.gpu import Gpu
from pinray.raster.gl.scratch import ScratchTarget
from pinray.raster.gl.targets import Target
from pinray.raster.sampling.rays import LinearRays
from pinray.raster.sampling.view import View
from pinray.raster.visibility.buffer import Surfaces, VisibilityQuery, VisibilityStorage
from pinray.raster.visibility.source import VisibilitySource
from pinray.scene import DirectionalLight, Light, SpotLight

_CASCADE_RATIO = 4
_MOST_CASCADES = 4
_WIDEST_SINGLE_MAP = math.radians(60)
_LONG_LENS_COSINE = math.cos(math.radians(20))
_OVERLAP = 1.03  # Maps overlap, so that a filter at the edge of one stays within it.
_MOST_MAPS = 6 * MAX_LIGHTS
_SHADOWS = UniformBlock("shading/shadows.glsl", "Shadows")

Point = tuple[float, ...]


@dataclass(frozen=True)
class _Map:
    """A square view along `direction`. `half_width` is a length for parallel light, else a tangent."""

    origin: Point
    direction: Point
    half_width: float
    parallel: bool


class ShadowMaps:
    """An atlas of shadow maps. A map is drawn again only when the scene, its light or its cascade has changed."""

    def __init__(self, gpu: Gpu, scene: GpuScene, source: VisibilitySource) -> None:
        self._gpu = gpu
        self._scene = scene
        self._source = source
        self._transforms, self._visibility = TransformBuffer(gpu.context), VisibilityStorage(gpu)
        self._atlas = ScratchTarget(gpu)
        self._atlas_state: object = None
        self._drawn: dict[int, tuple[_Map, Floats]] = {}  # Each slot's map, and its matrix from that map's origin.

    def invalidate(self) -> None:
        self._drawn = {}

    def update(self, lights: Sequence[Light], camera: Camera, eye: Floats) -> tuple[Bindings, list[tuple[int, int]]]:
        """Draw the maps that are stale. Return the bindings, and for each light its first map and number of maps.

        A stack has an eye for each view, (N, 3), and all its views have the cascades of `camera`.
        """
        maps: list[_Map] = []
        spans = []
        for light in lights:
            own = self._maps_of(light, camera) if light.shadows else []
            spans.append((len(maps) if own else 0, len(own)))
            maps += own
        if not maps:
            return NOTHING, spans

        size = 2048 if len(lights) <= 2 else 1024 if len(lights) <= 8 else 512
        columns = min(math.ceil(math.sqrt(len(maps))), self._gpu.context.largest_texture // size)
        atlas = self._atlas.sized((columns * size, -(-len(maps) // columns) * size), (1, "f4"))
        state = atlas, columns, size, self._scene.revision
        if state != self._atlas_state:
            self._atlas_state, self._drawn = state, {}

        eyes = eye.reshape(-1, 3)
        shadow_from_eye, eyes_in_maps = np.zeros((_MOST_MAPS, 4, 4)), np.empty((len(maps), len(eyes), 4), np.float32)
        for slot, wanted in enumerate(maps):
            if slot not in self._drawn or self._drawn[slot][0] != wanted:
                self._drawn.pop(slot, None)
                corner = slot % columns * size, slot // columns * size
                self._drawn[slot] = wanted, self._draw(self._view_of(wanted, size), atlas, corner)
            shadow_from_eye[slot] = matrix = self._drawn[slot][1]
            eyes_in_maps[slot] = matrix[:, 3] + apply(matrix[:, :3], eyes - wanted.origin)
            shadow_from_eye[slot, :, 3] = eyes_in_maps[slot, 0]

        packed = _SHADOWS.pack(from_eye=shadow_from_eye, size=size, columns=columns)
        bindings = Bindings(
            SHADOWS=True, SEVERAL_SHADOW_MAPS=len(maps) > 1, shadow_atlas=atlas.textures[0], shadows=packed
        )
        return bindings | Bindings(eyes_in_shadow_maps=eyes_in_maps), spans

    def cascades_for(self, lights: Sequence[Light], camera: Camera) -> Hashable:
        """The maps that depend on the camera. Views may share an atlas only if this is the same for them."""
        suns = (light for light in lights if light.shadows and isinstance(light, DirectionalLight))
        return tuple(tuple(self._cascades(sun.direction, camera)) for sun in suns)

    def _draw(self, view: View, atlas: Target, corner: tuple[int, int]) -> Floats:
        """Draw a light's view into the atlas, and return the matrix from its eye space to its clip space."""
        geometry = self._scene.seen_from(view, self._transforms)
        query = VisibilityQuery(view, geometry, Surfaces.SOLID, needs_primitives=False)
        buffer = self._source.draw(query, self._visibility)
        atlas.framebuffer.viewport = (*corner, *view.size)
        self._gpu.fill(atlas.framebuffer, "shading/store_shadow_map.frag", buffer.bindings, Bindings(corner=corner))
        return np.column_stack([view.projection[:, :3] @ view.camera_from_eye, view.projection[:, 3]])

    def _maps_of(self, light: Light, camera: Camera) -> list[_Map]:
        if isinstance(light, DirectionalLight):
            return self._cascades(light.direction, camera)
        # One map covers the narrower of the spot's cone and the cone around the scene. A wider cone takes a cube map.
        bounds = self._scene.cluster_table.bounds
        offset, radius = bounds.mean(axis=0) - light.position, math.dist(*bounds) / 2
        distance = math.hypot(*offset)
        cones = [(math.asin(radius / distance), offset / distance)] if 0 < radius < distance else []
        if isinstance(light, SpotLight):
            cones.append((math.radians(light.outer_angle), light.direction))
        angle, axis = min(cones, key=lambda cone: cone[0], default=(math.pi, offset))
        if angle <= _WIDEST_SINGLE_MAP:
            return [_Map(tuple(light.position), tuple(axis), _OVERLAP * math.tan(angle), False)]
        return [_Map(tuple(light.position), tuple(axis), _OVERLAP, False) for axis in (*np.eye(3), *-np.eye(3))]

    def _focus(self, camera: Camera) -> tuple[Floats, float]:
        """The place where shadows need the most detail, and its radius: around the eye, or where a long lens points."""
        cluster_table = self._scene.cluster_table
        if camera.is_image and (camera.is_parallel or camera.is_linear):
            origins, directions = camera.rays(np.outer([0.5, 0], camera.size))
            if directions[0] @ directions[1] > _LONG_LENS_COSINE:
                middle, corner = origins + directions * cluster_table.nearest_to_ray(origins[0], directions[0])
                return middle, math.dist(middle, corner)
        return camera.center, cluster_table.clearance(camera.center)

    def _cascades(self, direction: Floats, camera: Camera) -> list[_Map]:
        """Cascades from fine to coarse. The last covers the scene, and is alone unless the focus is much smaller."""
        bounds = self._scene.cluster_table.bounds
        middle, axes = bounds.mean(axis=0), _rotation_along(direction)
        extent = np.abs(axes) @ (bounds[1] - middle)
        half_width = _OVERLAP * float(extent[:2].max()) or 1.0
        start = middle - direction * (extent[2] + half_width / 100)
        maps = [_Map(tuple(start), tuple(direction), half_width, True)]

        place, radius = self._focus(camera)
        while len(maps) < _MOST_CASCADES and half_width / _CASCADE_RATIO >= 4 * radius:
            half_width /= _CASCADE_RATIO
            # Moving in steps lets a map serve many frames.
            step = half_width / 2
            shift = np.round(axes[:2] @ (place - middle) / step) * step @ axes[:2]
            maps.insert(0, _Map(tuple(start + shift), tuple(direction), half_width, True))
        return maps

    def _view_of(self, wanted: _Map, size: int) -> View:
        camera_from_eye = _rotation_along(np.array(wanted.direction))
        w = np.array([0, 0, 0, 1] if wanted.parallel else [0, 0, -1, 0])
        across = np.array([[1, 0, 0, 0], [0, -1, 0, 0]]) / wanted.half_width
        rays = LinearRays(np.vstack([size / 2 * (across + w), w]))
        bounds = self._scene.cluster_table.bounds
        return View(np.array(wanted.origin), camera_from_eye, rays, (0, 0, size, size), bounds, passes_glass=True)


def _rotation_along(direction: Floats) -> Floats:
    """The rotation of a camera that looks along `direction`."""
    x, y, z = direction
    right = np.array([-z, 0, x] if abs(y) < 0.9 else [0, z, -y])
    right /= np.linalg.norm(right)
    return np.array([right, np.cross(right, direction), -direction])
