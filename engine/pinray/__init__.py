"""Through any camera, every pixel says exactly what its ray hits."""

import importlib
from typing import Any

# Each name is imported at first use, so `import pinray` and `pinray --help` load no GL, window or file library.
_HOMES = {
    "pinray.analysis": ("interpolate_attribute", "lift_labels", "optical_flow", "visible_faces"),
    "pinray.batch": ("render_views",),
    "pinray.camera": ("Camera", "CameraPath", "Keyframe", "Sensor", "interpolate"),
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
    "pinray.frame": ("Frame",),
    "pinray.raster": ("Antialias", "Renderer", "render"),
    "pinray.scene": (
        "DirectionalLight",
        "Environment",
        "Instance",
        "Material",
        "Mesh",
        "PointLight",
        "Scene",
        "SpotLight",
        "Texture",
    ),
    "pinray.viewer": ("view",),
}
_HOME_OF = {name: home for home, names in _HOMES.items() for name in names}


def __getattr__(name: str) -> Any:
    if name not in _HOME_OF:
        raise AttributeError(f"module 'pinray' has no attribute {name!r}")
    globals()[name] = value = getattr(importlib.import_module(_HOME_OF[name]), name)
    return value
