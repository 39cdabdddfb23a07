"""Shadow maps: visibility as seen from each light (shaders/shading/shadows.glsl)."""

import math
from collections.abc import Sequence
from dataclasses import dataclass, field
from typing import NamedTuple

import numpy as np

from pinray.arguments import Floats, Floats32
from pinray.camera import Camera
from pinray.limits import MAX_LIGHTS
from pinray.raster.geometry.gpu_scene import GpuScene
from pinray.raster.geometry.transforms import TransformBuffer, apply
from pinray.raster.gl.bindings import NOTHING, Bindings, UniformBlock
from pinray.raster.gl.gpu import Gpu
from pinray.raster.gl.scratch import ScratchTarget
from pinray.raster.gl.targets import Target
from pinray.raster.sampling.rays import LinearRays
from pinray.raster.sampling.view import View, corners_of
from pinray.raster.shading.shadow_fitting import ShadowFitter, ShadowMap, rotation_along
from pinray.raster.visibility.buffer import Surfaces, VisibilityQuery, VisibilityStorage
from pinray.raster.visibility.source import VisibilitySource
from pinray.scene import Light

_MOST_MAPS = 6 * MAX_LIGHTS
_MOST_ATLASES = 3  # A camera that goes to and fro finds the maps of its last few sizes.
_QUAD = 2  # A texel of the atlas holds a square of this many of a map's texels a side.
_SHADOWS = UniformBlock("shading/shadows.glsl", "Shadows")


class BoundShadows(NamedTuple):
    bindings: Bindings
    spans: list[tuple[int, int]]  # These are each light's first map, and its number of maps.
    eyes_in_maps: Floats32  # This is (maps, views, 4), in each map's clip space.


@dataclass(frozen=True)
class _Drawn:
    """A map in the atlas, and the state of the scene that it shows."""

    map: ShadowMap
    view: View
    geometry_switches: object
    revision: int
    instance_boxes: Floats

    def has_arithmetic_of(self, other: "_Drawn") -> bool:
        """Whether both give the same texels where nothing has moved. Bounds and switches take part in every texel."""
        is_alike = (self.map, self.geometry_switches) == (other.map, other.geometry_switches)
        return is_alike and np.array_equal(self.view.scene_bounds, other.view.scene_bounds)


@dataclass
class _Atlas:
    """Maps of one size, side by side."""

    memory: ScratchTarget
    layout: object = None
    slots: dict[int, _Drawn] = field(default_factory=dict)


class ShadowMaps:
    """Keeps shadow maps from frame to frame, and draws again only the part of one in which something has changed.

    What is kept never shows: a part is drawn exactly as it is within the whole map.
    """

    def __init__(self, gpu: Gpu, scene: GpuScene, source: VisibilitySource) -> None:
        self._gpu = gpu
        self._scene = scene
        self._source = source
        self._transforms, self._visibility = TransformBuffer(gpu.context), VisibilityStorage(gpu, grow_only=True)
        self._atlases: dict[int, _Atlas] = {}  # These are by size, and the one last used is last.
        self.fitter = ShadowFitter(scene)

    def invalidate(self) -> None:
        for atlas in self._atlases.values():
            atlas.slots.clear()

    def update(self, lights: Sequence[Light], camera: Camera, eye: Floats) -> BoundShadows:
        """Draw the maps that are stale. A stack has N eyes, (N, 3), and all its views get the maps of `camera`."""
        eyes = eye.reshape(-1, 3)
        no_maps = BoundShadows(NOTHING, [(0, 0)] * len(lights), np.empty((0, len(eyes), 4), np.float32))
        if not any(light.shadows for light in lights):
            return no_maps
        plan = self.fitter.plan(lights, camera)
        maps: list[ShadowMap] = []
        spans = []
        for own in plan.maps:
            spans.append((len(maps) if own else 0, len(own)))
            maps += own
        if not maps:
            return no_maps

        size, atlas = plan.size, self._atlas_of(plan.size)
        columns = min(math.ceil(math.sqrt(len(maps))), self._gpu.context.largest_texture * _QUAD // size)
        target = atlas.memory.sized((columns * size // _QUAD, -(-len(maps) // columns) * size // _QUAD), (4, "f4"))
        if atlas.layout != (target, columns):
            atlas.layout, atlas.slots = (target, columns), {}

        shadow_from_eye, eyes_in_maps = np.zeros((_MOST_MAPS, 4, 4)), np.empty((len(maps), len(eyes), 4), np.float32)
        for slot, wanted in enumerate(maps):
            # A slot is out of the atlas while it is drawn, so that one that is interrupted is drawn again whole.
            held, corner = atlas.slots.pop(slot, None), (slot % columns * size, slot // columns * size)
            atlas.slots[slot] = drawn = self._brought_up_to_date(held, wanted, size, target, corner)
            shadow_from_eye[slot] = matrix = _clip_from_eye(drawn.view)
            eyes_in_maps[slot] = matrix[:, 3] + apply(matrix[:, :3], eyes - wanted.origin)
            shadow_from_eye[slot, :, 3] = eyes_in_maps[slot, 0]

        packed = _SHADOWS.pack(from_eye=shadow_from_eye, size=size, columns=columns)
        bindings = Bindings(
            SHADOWS=True, SEVERAL_SHADOW_MAPS=len(maps) > 1, shadow_atlas=target.textures[0], shadows=packed
        )
        return BoundShadows(bindings, spans, eyes_in_maps)

    def _atlas_of(self, size: int) -> _Atlas:
        atlas = self._atlases.pop(size, None)
        if atlas is None:
            is_full = len(self._atlases) == _MOST_ATLASES
            atlas = _Atlas(self._atlases.pop(next(iter(self._atlases))).memory if is_full else ScratchTarget(self._gpu))
        self._atlases[size] = atlas
        return atlas

    def _brought_up_to_date(
        self, held: _Drawn | None, wanted: ShadowMap, size: int, atlas: Target, corner: tuple[int, int]
    ) -> _Drawn:
        scene = self._scene
        if held and held.map == wanted and held.revision == scene.revision:
            return held
        view = _view_of(wanted, size, scene.cluster_table.bounds)
        geometry = scene.seen_from(view, self._transforms)
        drawn = _Drawn(wanted, view, geometry.defines, scene.revision, scene.transforms.volumes.boxes)

        if held and held.has_arithmetic_of(drawn) and (changed := scene.changed_since(held.revision)) is not None:
            boxes = np.concatenate([held.instance_boxes[changed], drawn.instance_boxes[changed]])
            view = view.scissored_to(corners_of(boxes.transpose(1, 2, 0)))
        left, top, right, bottom = view.drawn_box
        if left < right and top < bottom:
            query = VisibilityQuery(view, geometry, Surfaces.SOLID, needs_primitives=False, keeps_to_scissor=True)
            buffer = self._source.draw(query, self._visibility)
            x0, y0, x1, y1 = (np.add(view.drawn_box, corner * 2) // _QUAD).tolist()
            reads = buffer.bindings, Bindings(corner=corner)
            self._gpu.fill_box(atlas, (x0, y0, x1, y1), "shading/store_shadow_map.frag", *reads)
        return drawn


def _view_of(wanted: ShadowMap, size: int, scene_bounds: Floats) -> View:
    w = np.array([0, 0, -1, 0] if wanted.depth is None else [0, 0, 0, 1])
    across = np.array([[1, 0, 0, 0], [0, -1, 0, 0]]) / wanted.half_width
    rays, rotation = LinearRays(np.vstack([size / 2 * (across + w), w])), rotation_along(np.array(wanted.direction))
    window = 0, 0, size, size
    return View(np.array(wanted.origin), rotation, rays, window, scene_bounds, far=wanted.depth, passes_glass=True)


def _clip_from_eye(view: View) -> Floats:
    return np.column_stack([view.projection[:, :3] @ view.camera_from_eye, view.projection[:, 3]])
