"""`pinray.bake`, which is also all that `pinray bake` does before it saves."""

from __future__ import annotations

import os
import warnings
from collections.abc import Iterable, Mapping
from typing import NamedTuple, overload

import numpy as np
from numpy.typing import ArrayLike

from pinray.analysis.drawing import drawing
from pinray.arguments import flag, whole_number
from pinray.baking.painting import paint
from pinray.baking.photographs import photographed_views
from pinray.baking.surface import Surface
from pinray.camera import Camera
from pinray.dataset.camera_spec import CameraSpec
from pinray.dataset.messages import counting
from pinray.errors import BehindCameraWarning, warn
from pinray.formats.files import PathLike
from pinray.formats.meshes import load
from pinray.raster import Renderer
from pinray.raster.settings import DEFAULT_MIN_OPACITY
from pinray.scene import Geometry, Mesh, PointCloud, Scene, as_scene
from pinray.scene.instance import IDENTITY

Cameras = Mapping[str, Camera] | Iterable[Camera] | Camera | PathLike
Photographs = Mapping[str, PathLike | ArrayLike] | Iterable[PathLike | ArrayLike] | PathLike

_LEAST_SHARE_SAID = 0.0005  # Any less would be printed as 0.0%.


class Baked(NamedTuple):
    """The painted scene, what it was painted from, and the share of its `samples` that no photograph sees."""

    scene: Scene
    photographs: int
    samples: str
    unseen: float

    @property
    def filled(self) -> str:
        return f"{self.unseen:.1%} of the {self.samples} are in no photograph, and are filled from their neighbours"

    def __str__(self) -> str:
        return f"{self.samples} from {counting(self.photographs, 'photograph')}"


@overload
def bake(
    mesh: Mesh,
    cameras: Cameras,
    photographs: Photographs | None = None,
    texture_size: int | None = None,
    *,
    force: bool = False,
    renderer: Renderer | None = None,
    progress: bool | None = None,
) -> Mesh: ...
@overload
def bake(
    mesh: object,
    cameras: Cameras,
    photographs: Photographs | None = None,
    texture_size: int | None = None,
    *,
    force: bool = False,
    renderer: Renderer | None = None,
    progress: bool | None = None,
) -> Mesh | PointCloud | Scene: ...
def bake(
    mesh: object,
    cameras: Cameras,
    photographs: Photographs | None = None,
    texture_size: int | None = None,
    *,
    force: bool = False,
    renderer: Renderer | None = None,
    progress: bool | None = None,
) -> Geometry | Scene:
    """Colour a mesh or a point cloud from calibrated photographs, through any lens.

    Each vertex, point or texel takes its detail from the photograph that sees it best: large, head on, and away from
    silhouettes. Only low frequencies are blended, which hides seams and changes of exposure without blurring. What no
    photograph sees is filled from its neighbours, and a warning gives that share.

        painted = pinray.bake(mesh, pinray.load_cameras("sparse/0"), "images", texture_size=2048)

    Args:
        mesh: A `Mesh`, a `PointCloud`, a `Scene`, a trimesh or Open3D object, or a file for `pinray.load`.
        cameras: A dict of cameras by view name, a list of cameras, or a camera file or folder.
        photographs: A dict by view name, or a list in the cameras' order, of image files, Pillow images or uint8 sRGB
            arrays, (H, W), (H, W, 3) or (H, W, 4); or the folder of the files. By default they are found beside the
            camera file. Each may be larger or smaller than its view, and where its alpha is under a half it is not
            used. They are read one at a time, twice each. A view that has none is left out, with a warning.
        texture_size: The side of a square atlas, in texels. The mesh's own texture coordinates are used unless they
            overlap or repeat. Otherwise new ones are made, which needs the `atlas` extra. By default the vertices are
            coloured instead, and a cloud's points always are.
        force: Use every photograph, even one that does not line up with the mesh or with the others.
        renderer: The `Renderer` that draws. The default is the one that `render` shares.
        progress: Whether to show a progress bar on stderr. By default it is shown on a terminal.

    Returns:
        A new `Mesh` or `PointCloud`, or a `Scene` for a scene, a file or several meshes. Vertices, faces, points and
        instances keep their order and their attributes. A mesh's own colours and materials give way to an unlit one,
        since the photographs hold the light already.

    Raises:
        InputError: A photograph is not of its view's shape, or the cameras and the mesh do not line up.
        FileError: No photograph is found, or one that is named cannot be read.
        MissingExtraError: New texture coordinates are needed, and the `atlas` extra is not installed.
    """
    is_scene = isinstance(mesh, Scene | str | os.PathLike)
    scene = load(mesh) if isinstance(mesh, str | os.PathLike) else as_scene(mesh)
    spec = CameraSpec.of([cameras] if isinstance(cameras, Camera) else cameras, None, has_bundled_scene=False)
    result = baked(scene, spec, photographs, texture_size, force, renderer, progress)
    if result.unseen >= _LEAST_SHARE_SAID:
        warn(result.filled)
    first, *others = result.scene.instances
    return result.scene if is_scene or others or not np.array_equal(first.world_from_mesh, IDENTITY) else first.mesh


def baked(
    scene: Scene,
    cameras: CameraSpec,
    photographs: Photographs | None,
    texture_size: int | None,
    force: bool,
    renderer: Renderer | None,
    progress: bool | None = None,
) -> Baked:
    """Bake a scene. `bake` describes the arguments."""
    size = None if texture_size is None else whole_number("texture_size", texture_size, at_least=1)
    # Both sides of every triangle hide what lies behind them, whatever its material was.
    draw, force = drawing(renderer, "none", DEFAULT_MIN_OPACITY), flag("force", force)
    views = photographed_views(cameras, photographs)
    surface = Surface(scene, size, draw)
    # Photographs of a large scene may well face away from the part that is baked.
    with warnings.catch_warnings(action="ignore", category=BehindCameraWarning):
        painting = paint(surface, views, draw, force, progress)
    return Baked(surface.painted(painting.colors), painting.photographs, surface.samples, painting.unseen)
