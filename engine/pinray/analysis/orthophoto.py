"""The view straight down on a whole scene, as a map has it."""

from collections.abc import Iterable

import numpy as np
from numpy.typing import NDArray

from pinray.analysis.drawing import drawing
from pinray.arguments import Floats, positive
from pinray.camera import Camera
from pinray.errors import InputError, LimitError, warn
from pinray.frame import Frame
from pinray.limits import MAX_SAMPLES
from pinray.raster import Renderer
from pinray.raster.settings import DEFAULT_MIN_OPACITY, Antialias, Cull, Shading
from pinray.scene import Scene, as_scene
from pinray.scene.instance import disc_radii
from pinray.scene.scene import clouds_in

# These are in pixels. A mesh that ends on a grid line needs no pixel beyond it, but a point on that line does.
_MESH_SLACK, _CLOUD_SLACK = -1e-4, 1e-2
_HIGHEST_GROUND = 1e5  # No place lies this high in metres or in feet, while most northings are larger.
_FLAT = 4  # A landscape is at least this many times as wide as it is high.


def orthophoto(
    scene: Scene | object,
    pixel_size: float,
    channels: str | Iterable[str] = ("color", "depth", "position"),
    *,
    shading: Shading = "lit",
    antialias: bool | Antialias = True,
    cull: Cull = "material",
    min_opacity: float = DEFAULT_MIN_OPACITY,
    renderer: Renderer | None = None,
) -> Frame:
    """Look straight down on a whole scene, with north up, through an orthographic camera.

    Down is against `scene.up`. East is +x, and north is +y if z is up, or -z if y is. The pixels' edges lie on whole
    multiples of `pixel_size`, so the orthophotos of neighbouring scenes join. `render_dataset(orthophoto=...)` writes
    one for a GIS.

        heights = pinray.orthophoto(pinray.load("site.ply", up="z"), 0.05).position[..., 2]

    Args:
        scene: A `Scene`, or anything that `Scene(...)` takes, such as a mesh or a point cloud.
        pixel_size: The side of a pixel on the ground, in the scene's unit.
        channels: The name of a channel, or several. `position` has each pixel's map coordinates and height.
        shading: "lit", or "unlit" for the surfaces' own colours, which suits a scan.
        antialias: Whether to smooth the edges in colour, or an `Antialias` that says how.
        cull: Which sides of a triangle rays hit. "material" follows each material's `double_sided`, "none" hits both
            sides, and "back" only fronts.
        min_opacity: How opaque a blended surface must be, from 0 to 1, to show in the geometry channels.
        renderer: The `Renderer` that draws. The default is the one that `render` shares.

    Returns:
        A `Frame`. Its `camera` gives the same grid to any other call.

    Raises:
        InputError: `pixel_size` is not positive, or the scene shows nothing.
        LimitError: The image would have too many pixels.
    """
    draw, scene = drawing(renderer, cull, min_opacity), as_scene(scene)
    return draw(scene, orthophoto_camera(scene, pixel_size), channels, shading=shading, antialias=antialias)


def orthophoto_camera(scene: Scene, pixel_size: float) -> Camera:
    """Return the camera of `orthophoto`. It stands well above the highest point."""
    pixel_size = positive("pixel_size", pixel_size)
    if not any(each.visible for each in scene.instances):
        raise InputError("an orthophoto needs a scene that shows something")
    top = Camera.orthographic((1, 1), view="top", up=scene.up)
    axes = np.array([top.right, top.up, scene.up])
    on_map = scene._hull_points() @ axes.T
    low, high = on_map.min(axis=0), on_map.max(axis=0)
    _warn_if_on_its_side(scene.up, low, high)

    slack = _CLOUD_SLACK if clouds_in(scene) else _MESH_SLACK
    first = np.floor(low[:2] / pixel_size - slack)
    size = np.maximum(np.ceil(high[:2] / pixel_size + slack) - first, 1)
    if not size.prod() <= MAX_SAMPLES:
        width, depth, _ = high - low
        raise LimitError(
            f"a scene of {width:,.6g} by {depth:,.6g} makes an orthophoto of {size[0]:,.0f}×{size[1]:,.0f} pixels, "
            f"and the limit is {MAX_SAMPLES:,}: give a larger pixel size than {pixel_size:g}"
        )
    # A tilted disc reaches above its point by up to its radius.
    radius = max(float(disc_radii(each).max()) for each in scene.instances if each.visible)
    height = 2 * high[2] - low[2] + pixel_size + radius
    eye = np.append((first + size / 2) * pixel_size, height) @ axes
    return Camera.orthographic(size.astype(int), size[1] * pixel_size).look_along(eye, -scene.up, top.up)


def heights_in(frame: Frame) -> NDArray[np.float32]:
    """Return the height of each hit in an orthophoto that has `depth`, (H, W), and NaN for a miss."""
    of_eye = -(frame.camera.center @ frame.camera.view_direction)
    return np.where(frame.mask, of_eye - frame.depth.astype(np.float64), np.nan).astype(np.float32)


def _warn_if_on_its_side(up: Floats, low: Floats, high: Floats) -> None:
    """PLY and OBJ do not say which way is up, so a survey, whose up is z, is loaded with y up."""
    east, north, height = high - low
    if up[1] == 1 and (low[2] > _HIGHEST_GROUND or _FLAT * north < min(east, height)):
        warn('up is y, so this orthophoto looks along -y, but the scene seems to have z up: give up="z" / --up z')
