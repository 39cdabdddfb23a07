"""From the lens flags to a camera that does not yet stand anywhere."""

from dataclasses import replace

import numpy as np

from pinray.analysis.framing import DEFAULT_HFOV
from pinray.camera import Camera, colmap
from pinray.camera.checks import Size
from pinray.camera.constructors import VIEWS
from pinray.cli import options
from pinray.cli.flags import Flags
from pinray.dataset.messages import OptionError
from pinray.formats.cameras import load_cameras
from pinray.scene import Scene

OBLIQUE = ("oblique", "cavalier", "cabinet")
# These projections also set the direction in which the camera looks.
DIRECTED = (*VIEWS, *OBLIQUE)
_FLAGS_OF = {
    "perspective": ("hfov", "vfov", "focal_length", "sensor", "sensor_fit", "distortion", "shift"),
    "fisheye": ("hfov", "distortion", "shift"),
    "equirectangular": (),
    "cube": (),
    **dict.fromkeys(("orthographic", *VIEWS), ("height", "shift")),
    "oblique": ("height", "shift", "angle", "depth_scale"),
    **dict.fromkeys(("cavalier", "cabinet"), ("height", "shift", "angle")),
}
_SIZE_OF = {"fisheye": (720, 720), "equirectangular": (1280, 640), "cube": (512, 512)}
_OPENCV_LENGTHS = (4, 5, 8, 12, 14)


def projection(flags: Flags) -> str:
    return "colmap" if flags.params else str(flags.projection or "perspective").lower()


def lens(flags: Flags, scene: Scene, usual_size: Size, usual: Camera | None) -> Camera:
    """Make a camera from the lens flags. `usual` is the bundled view whose lens it replaces, if there is one."""
    if flags.intrinsics:
        flags.refuse("cannot be used with --intrinsics, which gives the lens", *options.names(options.LENS))
        return Camera(next(iter(load_cameras(flags.intrinsics, **flags.given("size", "rectified")).values())).lens)
    name = projection(flags)
    applicable = ("projection", *_applicable(flags, name))
    unused = [flag for flag in options.names(options.LENS) if flag not in applicable]
    flags.refuse(f"does not apply to --projection {flags.projection or name}", *unused)
    size = flags.size or _SIZE_OF.get(name, usual_size)

    if name == "colmap":
        return Camera.from_colmap(flags.projection.upper(), flags.params, size)
    if name == "equirectangular":
        return Camera.equirectangular(size)
    if name == "cube":
        if size[0] != size[1]:
            raise OptionError("--projection cube needs a square --size")
        return Camera.perspective(size, 90)
    if name == "perspective":
        camera = _perspective(flags, size, usual.vfov if usual else None)
    elif name == "fisheye":
        camera = Camera.fisheye(size, **flags.given("hfov"))
    elif name in OBLIQUE:
        camera = getattr(Camera, name)(size, up=scene.up, **flags.given("height", "angle", "depth_scale"))
    else:
        camera = Camera.orthographic(size, flags.height, view=name if name in VIEWS else "front", up=scene.up)
    if flags.distortion:
        camera = _distorted(camera, flags.distortion, name == "fisheye")
    return camera.shift(*flags.shift) if flags.shift else camera


def _applicable(flags: Flags, name: str) -> tuple[str, ...]:
    is_colmap_model = str(flags.projection).upper() in colmap.MODELS
    if name == "colmap" and is_colmap_model:
        return ("params",)
    if name == "colmap":
        raise OptionError(f"--params needs --projection with one of COLMAP's models: {', '.join(colmap.MODELS)}")
    if name in _FLAGS_OF:
        return _FLAGS_OF[name]
    if is_colmap_model:
        raise OptionError(
            f"--projection {name.upper()} needs --params {colmap.MODELS[name.upper()][1].replace(' ', ',')}"
        )
    raise OptionError(f"--projection must be one of {', '.join(_FLAGS_OF)} or a COLMAP model, not {flags.projection!r}")


def _perspective(flags: Flags, size: Size, usual_vfov: float | None) -> Camera:
    angles = flags.given("hfov", "vfov", focal_length_mm="focal_length")
    if not flags.sensor and list(angles) != ["focal_length_mm"]:
        flags.refuse("needs --sensor, or --focal-length alone", "sensor_fit")
    usual = {"vfov": usual_vfov} if usual_vfov else {"hfov": DEFAULT_HFOV}
    return Camera.perspective(size, **(angles or usual), **flags.given("sensor_fit", sensor_mm="sensor"))


def _distorted(camera: Camera, coefficients: tuple[float, ...], fisheye: bool) -> Camera:
    """Give a camera OpenCV's distortion. Coefficients that are left off the end are zero."""
    lengths = _OPENCV_LENGTHS[:1] if fisheye else _OPENCV_LENGTHS
    length = next((length for length in lengths if length >= len(coefficients)), None)
    if length is None:
        raise OptionError(f"--distortion takes at most {lengths[-1]} coefficients here, not {len(coefficients)}")
    dist = np.pad(coefficients, (0, length - len(coefficients)))
    bent = Camera.from_opencv(camera.to_opencv().K, camera.size, dist=dist, fisheye=fisheye).lens.calibration
    assert bent
    return Camera(replace(bent, focal_length_mm=camera.focal_length_mm))
