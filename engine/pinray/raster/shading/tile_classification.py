"""Running a sample pass in compute shaders, over lists of tiles (shaders/shading/classify_tiles.comp)."""

import math

from pinray.raster.geometry.gpu_scene import GpuScene
from pinray.raster.gl import glsl
from pinray.raster.gl.bindings import NOTHING, Bindings
from pinray.raster.gl.gpu import Gpu
from pinray.raster.gl.queues import QUEUE_COUNT, WorkQueues, workgroups_for
from pinray.raster.gl.scratch import ScratchBuffer
from pinray.raster.sampling.bins import TILE
from pinray.raster.sampling.view import View
from pinray.raster.shading.sample_pass import BACKGROUND, PassOutputs, SamplePass, material_groups
from pinray.raster.visibility.buffer import VisibilityBuffer

_MAIN = "shading/each_sample.comp"
_TILE_KINDS = 3  # A group has a list each for tiles that show one primitive, one instance, and several instances.
_ENTRY_BYTES = 8
_UNDER = Bindings(UNDER=True)


class TileClassification:
    """Sorts tiles into lists by material group, so that each shader runs only where it has work."""

    def __init__(self, gpu: Gpu, scene: GpuScene) -> None:
        self._gpu = gpu
        self._scene = scene
        self._queues = WorkQueues(gpu)
        self._tile_lists = ScratchBuffer(gpu)

    def run(self, sample_pass: SamplePass, buffer: VisibilityBuffer, outputs: PassOutputs) -> bool:
        groups = material_groups(self._scene, sample_pass)
        shaders = [(BACKGROUND, NOTHING), *groups]
        reads = buffer.bindings, outputs.bindings, sample_pass.reads, _UNDER if sample_pass.under else NOTHING
        writes = self._queues.bindings, outputs.textures
        may_have_hits, at_once = False, self._groups_at_once(buffer.view)
        for first in range(0 if sample_pass.background else 1, len(shaders), at_once):
            listed = range(len(shaders))[first : first + at_once]
            lists = self._classify(buffer, listed, len(groups) > 1, outputs.bindings.is_on("TILE_SUMS"))
            for place, group in enumerate(listed):
                (shader, maps), own = shaders[group], Bindings(first_list=_TILE_KINDS * place)
                size = self._queues.workgroups(_TILE_KINDS * place)
                self._gpu.dispatch(glsl.joined(shader, _MAIN), size, (*reads, maps, lists, own), writes)
                may_have_hits |= size != 0
        return may_have_hits

    def _groups_at_once(self, view: View) -> int:
        """Each list has a queue, and room for every tile."""
        lists = self._gpu.context.largest_storage // (_ENTRY_BYTES * math.prod(view.cells((TILE, TILE))))
        return min(lists, QUEUE_COUNT) // _TILE_KINDS

    def _classify(self, buffer: VisibilityBuffer, groups: range, several_groups: bool, sums_tiles: bool) -> Bindings:
        """Fill the lists of these groups, of which the background is number 0, and return them."""
        view = buffer.view
        box = (0, 0, *view.grid_size) if view.scissor and groups.start == 0 else view.drawn_box
        tiles = math.prod(view.cells((TILE, TILE)))
        storage = self._tile_lists.sized(_ENTRY_BYTES // 4 * _TILE_KINDS * tiles * len(groups))
        lists = Bindings(tile_lists=storage.texels, list_capacity=tiles)
        wanted = Bindings(
            SEVERAL_GROUPS=several_groups,
            SEVERAL_BUCKETS=len(self._scene.cluster_table.buckets) > 1,
            TILE_SUMS=sums_tiles,
            box=box,
            first_group=groups.start,
            group_count=len(groups),
        )
        reads, writes = (buffer.bindings, lists, wanted), (self._queues.bindings, lists)
        self._queues.reset()
        self._gpu.dispatch("shading/classify_tiles.comp", workgroups_for(view.tiles_in(box)), reads, writes)
        return lists
