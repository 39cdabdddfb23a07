"""Putting each layer's light behind that of the nearer ones."""

from dataclasses import replace

from pinray.raster.gl.bindings import Bindings
from pinray.raster.gl.gpu import ADD, DIM, PLAIN, Gpu, State
from pinray.raster.gl.target import LIGHT, Target
from pinray.raster.passes.light import LightKind, as_source, pass_on
from pinray.raster.passes.rasterizer import Hits, Outputs, Rasterizer, SamplePass
from pinray.raster.sampling.view import View


class GreyLayers:
    """Alpha dims all bands alike, so each layer is shaded straight into the sum."""

    def __init__(self, gpu: Gpu, rasterizer: Rasterizer, kind: LightKind, view: View, outputs: Outputs) -> None:
        self._gpu, self._rasterizer, self._outputs = gpu, rasterizer, outputs
        self._sum = outputs if "light" in outputs.names else kind.outputs(gpu, "layered light", view.size)
        self._sum.target.clear()

    def put_behind(self, step: SamplePass, hits: Hits) -> None:
        self._rasterizer.run(replace(step, under=True), hits, self._sum)

    def finish(self) -> None:
        if self._sum is not self._outputs:
            pass_on(self._gpu, self._sum, self._outputs)


class TintedLayers:
    """For glass (shaders/passes/tinted_layers.frag).

    A blender cannot multiply one attachment by another, so each layer is shaded by itself and then added.
    """

    def __init__(self, gpu: Gpu, rasterizer: Rasterizer, kind: LightKind, view: View, outputs: Outputs) -> None:
        self._gpu, self._rasterizer, self._outputs = gpu, rasterizer, outputs
        waste = float("inf") if view.blocks else 1.5
        self._layer = kind.outputs(gpu, f"{view.name} layer's light", view.size, waste)
        self._sum = kind.outputs(gpu, f"{view.name} layered light", view.size, waste)
        self._clarity = gpu.target(f"{view.name} clarity", view.size, LIGHT, waste=waste)
        self._sum.target.clear()
        self._clarity.clear([(1, 1, 1, 1)])

    def put_behind(self, step: SamplePass, hits: Hits) -> None:
        self._layer.target.clear()
        self._rasterizer.run(step, hits, self._layer)
        self._draw(self._layer, self._sum.target, self._layer.bindings, State(blend=ADD))
        self._draw(self._layer, self._clarity, self._layer.bindings | Bindings(DIMMING=True), State(blend=DIM))

    def finish(self) -> None:
        self._draw(self._sum, self._outputs.target, self._outputs.bindings | Bindings(FINISHING=True), PLAIN)

    def _draw(self, source: Outputs, target: Target, bindings: Bindings, state: State) -> None:
        reads = as_source(source), bindings, Bindings(clarity=self._clarity.textures[0])
        self._gpu.fill(target.framebuffer, "passes/tinted_layers.frag", *reads, state=state)
