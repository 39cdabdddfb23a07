"""`render_views`: frames as they are asked for."""

from collections.abc import Iterable, Iterator, Mapping
from functools import partial

from pinray.analysis.drawing import drawing
from pinray.camera import Camera, CameraPath
from pinray.channels import DEFAULT_CHANNELS, channels_for
from pinray.errors import InputError
from pinray.formats.names import numbered
from pinray.frame import Frame
from pinray.raster import Renderer
from pinray.raster.settings import DEFAULT_MIN_OPACITY, DEFAULT_SAMPLES, Antialias, Cull, Settings, Shading, ToneMapping
from pinray.scene import Scene, as_scene


def render_views(
    scene: Scene | object,
    cameras: Mapping[str, Camera] | Iterable[Camera] | CameraPath,
    channels: str | Iterable[str] = DEFAULT_CHANNELS,
    *,
    renderer: Renderer | None = None,
    seed: int = 0,
    shading: Shading = "lit",
    antialias: bool | Antialias = True,
    cull: Cull = "material",
    min_opacity: float = DEFAULT_MIN_OPACITY,
    layer: int = 0,
    tone_mapping: ToneMapping = "neutral",
    samples: int = DEFAULT_SAMPLES,
    wireframe: bool = False,
) -> Iterator[tuple[str, Frame]]:
    """Render a scene through many cameras, one frame each time the loop asks for one.

    No frame is kept, so the cameras may be endless. To write a folder of files, use `render_dataset`.

    Args:
        scene: A `Scene`, or anything that `Scene(...)` takes, such as a mesh or a list of them.
        cameras: A dict of cameras by name, as from `load_cameras`; or any iterable of cameras, or a `CameraPath` for
            its keyframes, whose views are named 000000, 000001 and so on.
        channels: The name of a channel, or several. `help(pinray.Frame)` describes each. The default ones include
            `point_id` if the scene has a point cloud.
        renderer: The `Renderer` to draw with. By default it is the one that `pinray.render` keeps.
        seed: The seed of the first view's blur and sensor noise. View number i has `seed + i`, so that no two views
            share their noise.
        shading: "lit", or "unlit" for the surfaces' own colours.
        antialias: Whether to smooth the edges in colour, or an `Antialias` that says how.
        cull: Which sides of a triangle rays hit. "material" follows each material's `double_sided`, "none" hits both
            sides, and "back" only fronts.
        min_opacity: How opaque a blended surface must be, from 0 to 1, to show in depth, the mask and the other
            geometry channels. With 0, all of them do. It does not change the colour.
        layer: Which of each ray's hits every channel describes: 0 is the first, 1 the second, and -1 the last.
        tone_mapping: The curve from radiance to `color`: "neutral", "filmic", "reinhard" or "none".
        samples: The number of passes for depth of field, motion blur and soft shadows.
        wireframe: Whether to draw the visible triangles' edges over `color`.

    Returns:
        An iterator of (name, `Frame`), in the order of `cameras`.

    Raises:
        InputError: An option cannot be used. This is raised by the call, before any frame is asked for.
    """
    scene = as_scene(scene)
    options = shading, antialias, cull, tone_mapping, samples, seed, min_opacity, layer, wireframe
    settings = Settings.checked(channels_for(scene, channels), *options)
    if isinstance(cameras, CameraPath):
        cameras = cameras.cameras()
    if isinstance(cameras, str) or not isinstance(cameras, Iterable):
        raise InputError(f"cameras must be a dict or list of Cameras, as from load_cameras, not {cameras!r}")
    named = cameras.items() if isinstance(cameras, Mapping) else numbered(cameras)
    draw = partial(
        drawing(renderer, cull, min_opacity),
        shading=shading,
        antialias=antialias,
        tone_mapping=tone_mapping,
        samples=samples,
    )
    if layer:  # An object that stands in for a renderer may not take these.
        draw = partial(draw, layer=layer)
    if settings.wireframe:
        draw = partial(draw, wireframe=True)
    return (
        (name, draw(scene, camera, settings.channels, seed=seed + index)) for index, (name, camera) in enumerate(named)
    )
