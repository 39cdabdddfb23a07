"""Scenes and cameras in, NumPy arrays out."""

from __future__ import annotations

import threading
import weakref
from collections.abc import Callable, Iterable, Iterator, Mapping
from typing import Any, Self, TypeVar

from numpy.typing import ArrayLike

from pinray.arguments import one_of, whole_number
from pinray.camera import Camera, CameraBatch
from pinray.channels import DEFAULT_CHANNELS, channels_for
from pinray.errors import ContextError, InputError, LimitError, PinrayError
from pinray.frame import Frame, FrameBatch
from pinray.raster.checks import KINDS, Check, run_check
from pinray.raster.device import selection, self_test
from pinray.raster.device.context import Context, LostContextError, ShaderError
from pinray.raster.device.routes import Device, claim_process
from pinray.raster.geometry.budget import DEFAULT_MEMORY_BUDGET
from pinray.raster.gl.transfers import StagingPool
from pinray.raster.output.readback import PendingBatch
from pinray.raster.pipeline import Pipeline
from pinray.raster.settings import (
    DEFAULT_MIN_OPACITY,
    DEFAULT_SAMPLES,
    Antialias,
    BatchRequest,
    Cull,
    Settings,
    Shading,
    ToneMapping,
)
from pinray.raster.stacking import joined
from pinray.scene import Scene, as_scene

_DEFAULT_TILE_SIZE = 2048
_SMALLEST_TILE_SIZE = 16

_Result = TypeVar("_Result")

# The garbage collector may run while another context is current, so the contexts of collected renderers are not
# closed until the next renderer is made.
_abandoned: list[Context] = []


class Renderer:
    """An OpenGL context that keeps scenes, and the last few lenses, on the GPU between frames.

    It needs no display. Any thread may render, and threads take turns. Use it in a `with` block, or call `close`.

    Args:
        device: An index that `pinray doctor` lists. By default, hardware that draws a test scene correctly comes
            before software.
        tile_size: Images wider or taller than this many pixels are drawn in tiles, which bounds the GPU memory that
            a frame takes. The default is 2048, and the least is 16.
        memory_budget: How many bytes the meshes and textures of earlier scenes may keep on the GPU. The
            default is 2 GiB.

    Raises:
        ContextError: No OpenGL 3.3 context could be made. The message lists what was tried, and what to install.
    """

    def __init__(
        self, device: int | None = None, *, tile_size: int | None = None, memory_budget: int | None = None
    ) -> None:
        budget = DEFAULT_MEMORY_BUDGET if memory_budget is None else whole_number("memory_budget", memory_budget)
        index = None if device is None else whole_number("device", device)
        side = _DEFAULT_TILE_SIZE if tile_size is None else whole_number("tile_size", tile_size, _SMALLEST_TILE_SIZE)
        while _abandoned:
            _abandoned.pop().close()
        self._index, self._tile_size, self._memory_budget = index, side, budget
        self._given_up: list[selection.Finding] = []
        self._rebuilding = threading.Lock()
        self._adopt(selection.select_device(index, run_self_test))

    @property
    def device(self) -> Device:
        """The OpenGL in use: its `name`, its `version`, and whether it is `software`."""
        return self._context.device

    def render(
        self,
        scene: Scene | object,
        camera: Camera,
        channels: str | Iterable[str] = DEFAULT_CHANNELS,
        *,
        shading: Shading = "lit",
        antialias: bool | Antialias = True,
        cull: Cull = "material",
        min_opacity: float = DEFAULT_MIN_OPACITY,
        layer: int = 0,
        tone_mapping: ToneMapping = "neutral",
        samples: int = DEFAULT_SAMPLES,
        seed: int = 0,
        wireframe: bool = False,
    ) -> Frame:
        """Render what each of a camera's rays hits.

        Args:
            scene: A `Scene`, or anything that `Scene` takes: a `Mesh`, a `PointCloud`, a trimesh object, or a list.
            camera: The `Camera` to look through. Its size (W, H), or its number of point samples, is the frame's.
            channels: The name of a channel, or several names. No others are computed. `help(pinray.Frame)` lists
                them, with shapes and units. The default ones include `point_id` if the scene has a point cloud.
            shading: "lit" for physically based shading, or "unlit" for the base colour alone.
            antialias: Whether to supersample the colour of edge pixels, or an `Antialias` that says how.
            cull: Which triangles are left out when seen from behind: "none", all of them ("back"), or those whose
                material is not double-sided ("material").
            min_opacity: How opaque a blended surface must be, from 0 to 1, to show in depth, the mask and the other
                geometry channels. With 0, all of them do. It does not change the colour.
            layer: Which of each ray's hits every channel describes: 0 is the first, 1 the second, and -1 the last.
            tone_mapping: The curve that maps light to the `color` channel: "neutral", "filmic", "reinhard" or "none".
            samples: The number of passes that depth of field, motion blur and soft shadows are averaged over.
            seed: The seed of those passes and of sensor noise. The same seed gives the same frame.
            wireframe: Whether to draw the visible triangles' edges over `color`.

        Returns:
            A `Frame` whose arrays are (H, W) or (H, W, C), with the top row first. Lengths are in the scene's units.

        Raises:
            InputError: An argument is not of the kind described.
            LimitError: The scene or the image does not fit on the device.
        """
        scene = as_scene(scene)
        options = shading, antialias, cull, tone_mapping, samples, seed, min_opacity, layer, wireframe
        settings = Settings.checked(channels_for(scene, channels), *options)
        return self._frames_for(BatchRequest.of(scene, camera, settings))[0]

    def check(self, kinds: str | Iterable[str] | None = None) -> list[Check]:
        """Draw small frames whose right values are known, and time them, as `pinray doctor --full` does.

        Args:
            kinds: One or several of "lit", "textured", "anti-aliased", "translucent", "lens", "batch" and "cloud". The
                default is all of them.

        Returns:
            A result for each kind. It has the `kind`, a `fault` that is "" if the frame was right, the `first_seconds`
            that the frame took with its shaders' compilation, and the `seconds` that it took thereafter.
        """
        names = KINDS if kinds is None else [kinds] if isinstance(kinds, str) else kinds
        return [run_check(kind, self._frames_for) for kind in [one_of("a kind", name, KINDS) for name in names]]

    def close(self) -> None:
        """Free the context and all that it holds on the GPU. Closing twice is harmless."""
        self._context.close()
        self.__dict__.pop("_pipeline", None)

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *exception: object) -> None:
        self.close()

    def __reduce__(self) -> Any:
        raise InputError("a Renderer cannot be copied or sent to another process: make a new one there")

    def _frames_for(self, request: BatchRequest) -> FrameBatch:
        def draw() -> FrameBatch:
            frames = PendingBatch(self._pipeline, request, self._staging).result()
            self._context.is_busy = False  # The last copy was the last work in the queue.
            return frames

        return self._in_a_working_context(draw)

    def _submit(self, request: BatchRequest) -> PendingBatch:
        """Queue a batch and its asynchronous read-back. `_collect` gives its frames."""
        return self._in_a_working_context(lambda: PendingBatch(self._pipeline, request, self._staging))

    def _collect(self, pending: PendingBatch) -> FrameBatch:
        try:
            with pending.context.current():
                return pending.result()
        except (LostContextError, ShaderError):
            return self._frames_for(pending.request)

    def _in_a_working_context(self, work: Callable[[], _Result]) -> _Result:
        """Do the work, and start again in a new context if this one is lost or refuses a shader."""
        may_reopen = True
        while True:
            context = self._context
            try:
                with context.current():
                    return work()
            except (LostContextError, ShaderError) as error:
                with self._rebuilding:
                    if context is not self._context:  # Another thread has replaced it meanwhile.
                        continue
                    if isinstance(error, ShaderError):
                        replacement = self._next_best(context, error)
                    elif may_reopen:
                        replacement, may_reopen = selection.reopen(context), False
                    else:
                        raise
                    context.give_up()
                    self._adopt(replacement)

    def _next_best(self, failed: Context, error: ShaderError) -> Context:
        """The same device on the OpenGL 3.3 path, or else the next one, unless the user chose this one."""
        if failed.uses_opengl_4:
            selection.warn_of_fast_path(failed.device, error.fault)
            context = selection.reopen(failed)
            context.uses_opengl_4 = False
            return context
        if self._index is not None or failed.device.software:
            raise error
        given_up = [*self._given_up, selection.Finding(failed.route, failed.device, error.fault)]
        context, self._given_up = selection.select_device(None, run_self_test, given_up), given_up
        return context

    def _adopt(self, context: Context) -> None:
        with context.current():
            pipeline = Pipeline(context, self._tile_size)
        pipeline.scene.budget.most_bytes = self._memory_budget
        # In software the pixels are in memory already, and staging them would only copy them once more.
        staging = None if context.device.software else StagingPool(context)
        self._pipeline, self._staging, self._context = pipeline, staging, context
        weakref.finalize(self, _abandoned.append, context)


_shared: list[Renderer] = []
_shared_lock = threading.Lock()


def _shared_renderer() -> Renderer:
    claim_process()
    with _shared_lock:
        if not _shared:
            _shared.append(Renderer())
    return _shared[0]


def render(
    scene: Scene | object,
    camera: Camera,
    channels: str | Iterable[str] = DEFAULT_CHANNELS,
    *,
    shading: Shading = "lit",
    antialias: bool | Antialias = True,
    cull: Cull = "material",
    min_opacity: float = DEFAULT_MIN_OPACITY,
    layer: int = 0,
    tone_mapping: ToneMapping = "neutral",
    samples: int = DEFAULT_SAMPLES,
    seed: int = 0,
    wireframe: bool = False,
) -> Frame:
    """Render what each of a camera's rays hits, on a shared `Renderer` that is made at first use and kept.

    Args:
        scene: A `Scene`, or anything that `Scene` takes: a `Mesh`, a `PointCloud`, a trimesh object, or a list.
        camera: The `Camera` to look through. Its size (W, H), or its number of point samples, is the frame's.
        channels: The name of a channel, or several names. No others are computed. `help(pinray.Frame)` lists
            them, with shapes and units. The default ones include `point_id` if the scene has a point cloud.
        shading: "lit" for physically based shading, or "unlit" for the base colour alone.
        antialias: Whether to supersample the colour of edge pixels, or an `Antialias` that says how.
        cull: Which triangles are left out when seen from behind: "none", all of them ("back"), or those whose
            material is not double-sided ("material").
        min_opacity: How opaque a blended surface must be, from 0 to 1, to show in depth, the mask and the other
            geometry channels. With 0, all of them do. It does not change the colour.
        layer: Which of each ray's hits every channel describes: 0 is the first, 1 the second, and -1 the last.
        tone_mapping: The curve that maps light to the `color` channel: "neutral", "filmic", "reinhard" or "none".
        samples: The number of passes that depth of field, motion blur and soft shadows are averaged over.
        seed: The seed of those passes and of sensor noise. The same seed gives the same frame.
        wireframe: Whether to draw the visible triangles' edges over `color`.

    Returns:
        A `Frame` whose arrays are (H, W) or (H, W, C), with the top row first. Lengths are in the scene's units.

    Raises:
        InputError: An argument is not of the kind described.
        LimitError: The scene or the image does not fit on the device.
    """
    return _shared_renderer().render(
        scene,
        camera,
        channels,
        shading=shading,
        antialias=antialias,
        cull=cull,
        min_opacity=min_opacity,
        layer=layer,
        tone_mapping=tone_mapping,
        samples=samples,
        seed=seed,
        wireframe=wireframe,
    )


def render_batch(
    scene: Scene | object,
    cameras: CameraBatch | Camera | Iterable[Camera],
    channels: str | Iterable[str] = DEFAULT_CHANNELS,
    transforms: Mapping[int, ArrayLike] | None = None,
    object_transforms: Mapping[int, ArrayLike] | Mapping[str, ArrayLike] | None = None,
    *,
    renderer: Renderer | None = None,
    shading: Shading = "lit",
    antialias: bool | Antialias = True,
    cull: Cull = "material",
    min_opacity: float = DEFAULT_MIN_OPACITY,
    layer: int = 0,
    tone_mapping: ToneMapping = "neutral",
    samples: int = DEFAULT_SAMPLES,
    seed: int | Iterable[int] = 0,
    wireframe: bool = False,
) -> FrameBatch:
    """Render N views of one size into stacked arrays. Small views are drawn together, which is much quicker.

    `frames[i]` holds the bytes that `render` gives for that view with the same options, whatever the other views are.

    Args:
        scene: A `Scene`, or anything that `Scene` takes: a `Mesh`, a `PointCloud`, a trimesh object, or a list.
        cameras: A `CameraBatch`, a list or dict of N cameras of one size, or one `Camera` for every view.
        channels: The name of a channel, or several names. No others are computed. `help(pinray.Frame)` lists
            them, with shapes and units. The default ones include `point_id` if the scene has a point cloud.
        transforms: A dict from `instance_id` to (N, 4, 4), that instance's `world_from_mesh` in each view, as
            `Scene.set_transform` takes it. The scene itself is left as it is.
        object_transforms: A dict from an `object_id` or an object's name to (N, 4, 4), its `world_from_object` in each
            view, as `Scene.set_object_transform` takes it. Any of its instances in `transforms` go where those say.
        renderer: The `Renderer` to draw with. By default it is the one that `pinray.render` keeps.
        shading: "lit" for physically based shading, or "unlit" for the base colour alone.
        antialias: Whether to supersample the colour of edge pixels, or an `Antialias` that says how.
        cull: Which triangles are left out when seen from behind: "none", all of them ("back"), or those whose
            material is not double-sided ("material").
        min_opacity: How opaque a blended surface must be, from 0 to 1, to show in depth, the mask and the other
            geometry channels. With 0, all of them do. It does not change the colour.
        layer: Which of each ray's hits every channel describes: 0 is the first, 1 the second, and -1 the last.
        tone_mapping: The curve that maps light to the `color` channel: "neutral", "filmic", "reinhard" or "none".
        samples: The number of passes that depth of field, motion blur and soft shadows are averaged over.
        seed: The seed of those passes and of sensor noise. One seed gives every view the same noise, and N seeds give
            each view its own.
        wireframe: Whether to draw the visible triangles' edges over `color`.

    Returns:
        A `FrameBatch` whose arrays are (N, H, W) or (N, H, W, C). `frames[i]` is a `Frame`, and `len(frames)` is N.

    Raises:
        InputError: An argument is not of the kind described, or the sizes or lengths differ. It names the view.
        LimitError: The result would not fit in this machine's memory, or the scene does not fit on the device.
    """
    if not isinstance(renderer, Renderer | None):
        raise InputError(f"renderer must be a pinray.Renderer, not {type(renderer).__name__}")
    scene = as_scene(scene)
    shared_seed, seeds = (0, seed) if isinstance(seed, Iterable) else (seed, None)
    options = shading, antialias, cull, tone_mapping, samples, shared_seed, min_opacity, layer, wireframe
    settings = Settings.checked(channels_for(scene, channels), *options)
    request = BatchRequest.checked(scene, cameras, settings, transforms, seeds, object_transforms)
    return (renderer or _shared_renderer())._frames_for(request)


def draws_stacks(renderer: Renderer | None) -> bool:
    """Whether this renderer, or else the shared one, can draw the views of a batch together."""
    return (renderer or _shared_renderer())._context.computes


def limits_of(renderer: Renderer) -> dict[str, int]:
    """The driver's limits that decide what this renderer can draw."""
    context = renderer._context
    return {
        "texture side": context.largest_texture,
        "samplers": context.gl.info["GL_MAX_TEXTURE_IMAGE_UNITS"],
        "buffer texels": context.longest_buffer_texture,
        "storage bytes": context.largest_storage,
    }


def render_pipelined(renderer: Renderer, requests: Iterable[BatchRequest]) -> Iterator[Frame]:
    """Yield the frame of each of these single views. Small ones are joined into batches.

    A batch is read back while the GPU draws the next. So requests are taken ahead of the frames that are yielded, and
    a request's scene must stay unchanged until its own frame is.
    """
    submitted = map(renderer._submit, joined(requests))
    pending = next(submitted, None)
    while pending:
        try:
            following = next(submitted, None)
        except PinrayError:
            yield from renderer._collect(pending)  # The frames before a failure are whole, and must not be lost.
            raise
        yield from renderer._collect(pending)
        pending = following


def run_self_test(context: Context) -> str:
    """Draw the self-test with a pipeline of its own. Say what the context gets wrong, or return ""."""

    def draw(request: BatchRequest) -> Frame | None:
        # A driver whose queues always overflow would have a frame drawn again for ever, so that is checked first.
        _, (tile,) = pipeline.plan(request)
        pipeline.render(tile)
        return None if pipeline.must_redraw() else PendingBatch(pipeline, request).result()[0]

    try:
        with context.current():
            pipeline = Pipeline(context, max(self_test.SIZE))
            return self_test.first_fault(draw)
    except (ContextError, LimitError) as error:
        return f"fails on a test scene ({error})"


def survey() -> Iterator[selection.Finding]:
    """Run the self-test on every device that this job may use."""
    return selection.survey(run_self_test)


def gpu_for(rank: int) -> int | None:
    """The device for a machine's worker of that rank. Workers take its working GPUs in turn; None if it has none."""
    gpus = selection.working_gpus(run_self_test)
    return gpus[rank % len(gpus)] if gpus else None
