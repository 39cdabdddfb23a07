"""Lays a scene's lines, and its triangles' edges, over the colour (shaders/overlays/composite.frag)."""

from pinray.raster.gl.bindings import NOTHING, Bindings
from pinray.raster.gl.gpu import Gpu
from pinray.raster.gl.scratch import ScratchTarget
from pinray.raster.gl.targets import Attachment, Attachments
from pinray.raster.overlays.lines import LineLayer, Occluder, length_channel, strokes_of
from pinray.raster.sampling.tile_request import TileRequest
from pinray.scene.scene import lines_in

_OF_EDGES = ("wireframe", "triangle_id")


def channels_under_overlays(request: TileRequest) -> tuple[str, ...]:
    """The geometry channels that a request's overlays are made from. There are none if it has no overlay."""
    if "color" not in request.settings.channels or not request.has_neighbours:
        return ()
    return _OF_EDGES * request.settings.wireframe + (length_channel(request.camera),) * bool(request.scene.lines)


class Overlays:
    def __init__(self, gpu: Gpu) -> None:
        self._gpu = gpu
        self._lines, self._memory = LineLayer(gpu), ScratchTarget(gpu)

    def drawn(self, request: TileRequest, channels: Attachments) -> Bindings:
        """Draw the request's overlays, given the channels under them. They are sharp, as those channels are."""
        overlays = NOTHING
        if request.settings.wireframe:
            edges, triangles = (channels[name] for name in _OF_EDGES)
            overlays = Bindings(
                EDGES=True,
                edges=edges.texture,
                triangles=triangles.texture,
                packing=triangles.packing,
                view_size=request.tile.size,
            )
        if not request.scene.lines:
            return overlays
        lines, camera, tile = lines_in(request.scene), request.camera, request.tile
        occluder = Occluder(channels[length_channel(camera)], tile.size)
        layer = self._lines.draw([strokes_of(each, lines) for each in request.cameras], camera, tile.box, occluder)
        return overlays | Bindings(LINES=True, lines=layer)

    def over(self, color: Attachment, overlays: Bindings) -> Attachment:
        target = self._memory.sized(color.target.size, (4, "f1"))
        self._gpu.fill(target.framebuffer, "overlays/composite.frag", Bindings(colors=color.texture), overlays)
        return Attachment(target)
