"""Through any camera, every pixel says exactly what its ray hits.

The names in `__all__` are the public interface; the modules they come from are not.
"""

import importlib
from typing import TYPE_CHECKING, Any

__version__ = "0.3.0"

# Each name is imported at first use, so `import pinray` and `pinray --help` load no GL, window or file library.
_HOMES = {
    "pinray.analysis": (
        "coco_annotations",
        "instance_masks",
        "interpolate_attribute",
        "lift_labels",
        "object_masks",
        "optical_flow",
        "orthophoto",
        "visible_faces",
        "visible_points",
    ),
    "pinray.baking": ("bake",),
    "pinray.dataset.render": ("render_dataset",),
    "pinray.dataset.views": ("render_views",),
    "pinray.camera": ("Camera", "CameraBatch", "CameraPath", "Keyframe", "Sensor", "interpolate"),
    "pinray.errors": (
        "ContextError",
        "FileError",
        "FormatError",
        "InputError",
        "LimitError",
        "MissingExtraError",
        "PinrayError",
        "PinrayWarning",
    ),
    "pinray.formats.cameras": ("load_cameras", "load_path", "save_cameras"),
    "pinray.formats.meshes": ("load",),
    "pinray.formats.meshes.writers": ("save",),
    "pinray.frame": ("Frame", "FrameBatch"),
    "pinray.raster": ("Antialias", "Renderer", "cast_rays", "render", "render_batch"),
    "pinray.scene": (
        "DirectionalLight",
        "Environment",
        "Instance",
        "Lines",
        "Material",
        "Mesh",
        "PointCloud",
        "PointLight",
        "Scene",
        "SpotLight",
        "Texture",
    ),
    "pinray.viewer": ("Window", "view"),
}
_HOME_OF = {name: home for home, names in _HOMES.items() for name in names}

if TYPE_CHECKING:
    from pinray.analysis import coco_annotations as coco_annotations
    from pinray.analysis import instance_masks as instance_masks
    from pinray.analysis import interpolate_attribute as interpolate_attribute
    from pinray.analysis import lift_labels as lift_labels
    from pinray.analysis import object_masks as object_masks
    from pinray.analysis import optical_flow as optical_flow
    from pinray.analysis import orthophoto as orthophoto
    from pinray.analysis import visible_faces as visible_faces
    from pinray.analysis import visible_points as visible_points
    from pinray.baking import bake as bake
    from pinray.camera import Camera as Camera
    from pinray.camera import CameraBatch as CameraBatch
    from pinray.camera import CameraPath as CameraPath
    from pinray.camera import Keyframe as Keyframe
    from pinray.camera import Sensor as Sensor
    from pinray.camera import interpolate as interpolate
    from pinray.dataset.render import render_dataset as render_dataset
    from pinray.dataset.views import render_views as render_views
    from pinray.errors import ContextError as ContextError
    from pinray.errors import FileError as FileError
    from pinray.errors import FormatError as FormatError
    from pinray.errors import InputError as InputError
    from pinray.errors import LimitError as LimitError
    from pinray.errors import MissingExtraError as MissingExtraError
    from pinray.errors import PinrayError as PinrayError
    from pinray.errors import PinrayWarning as PinrayWarning
    from pinray.formats.cameras import load_cameras as load_cameras
    from pinray.formats.cameras import load_path as load_path
    from pinray.formats.cameras import save_cameras as save_cameras
    from pinray.formats.meshes import load as load
    from pinray.formats.meshes.writers import save as save
    from pinray.frame import Frame as Frame
    from pinray.frame import FrameBatch as FrameBatch
    from pinray.raster import Antialias as Antialias
    from pinray.raster import Renderer as Renderer
    from pinray.raster import cast_rays as cast_rays
    from pinray.raster import render as render
    from pinray.raster import render_batch as render_batch
    from pinray.scene import DirectionalLight as DirectionalLight
    from pinray.scene import Environment as Environment
    from pinray.scene import Instance as Instance
    from pinray.scene import Lines as Lines
    from pinray.scene import Material as Material
    from pinray.scene import Mesh as Mesh
    from pinray.scene import PointCloud as PointCloud
    from pinray.scene import PointLight as PointLight
    from pinray.scene import Scene as Scene
    from pinray.scene import SpotLight as SpotLight
    from pinray.scene import Texture as Texture
    from pinray.viewer import Window as Window
    from pinray.viewer import view as view
else:
    __all__ = sorted(_HOME_OF)

    def __getattr__(name: str) -> Any:
        if name not in _HOME_OF:
            raise AttributeError(f"module 'pinray' has no attribute {name!r}")
        globals()[name] = value = getattr(importlib.import_module(_HOME_OF[name]), name)
        return value

    def __dir__() -> list[str]:
        return [*__all__, "__version__"]
