"""COLMAP's camera models, as special cases of the lens models here."""

import math
from dataclasses import asdict

from numpy.typing import ArrayLike

from pinray.arguments import finite_array, one_of
from pinray.camera.checks import Size, positive_pair
from pinray.camera.lenses import curved
from pinray.camera.lenses.calibrated import CalibratedLens
from pinray.camera.lenses.model import LensModel, Pinhole
from pinray.camera.lenses.unified import ExtendedUnified
from pinray.errors import InputError

# The order is that of COLMAP's model IDs. The names after the principal point are fields of the lens model.
MODELS: dict[str, tuple[type[LensModel], str]] = {
    "SIMPLE_PINHOLE": (Pinhole, "f cx cy"),
    "PINHOLE": (Pinhole, "fx fy cx cy"),
    "SIMPLE_RADIAL": (curved.BrownConrady, "f cx cy k1"),
    "RADIAL": (curved.BrownConrady, "f cx cy k1 k2"),
    "OPENCV": (curved.BrownConrady, "fx fy cx cy k1 k2 p1 p2"),
    "OPENCV_FISHEYE": (curved.Fisheye, "fx fy cx cy k1 k2 k3 k4"),
    "FULL_OPENCV": (curved.BrownConrady, "fx fy cx cy k1 k2 p1 p2 k3 k4 k5 k6"),
    "FOV": (curved.FieldOfView, "fx fy cx cy omega"),
    "SIMPLE_RADIAL_FISHEYE": (curved.Fisheye, "f cx cy k1"),
    "RADIAL_FISHEYE": (curved.Fisheye, "f cx cy k1 k2"),
    "THIN_PRISM_FISHEYE": (curved.Fisheye, "fx fy cx cy k1 k2 p1 p2 k3 k4 sx1 sy1"),
    "RAD_TAN_THIN_PRISM_FISHEYE": (curved.Fisheye624, "fx fy cx cy k0 k1 k2 k3 k4 k5 p0 p1 s0 s1 s2 s3"),
    "SIMPLE_DIVISION": (curved.Division, "f cx cy k"),
    "DIVISION": (curved.Division, "fx fy cx cy k"),
    "SIMPLE_FISHEYE": (curved.Fisheye, "f cx cy"),
    "FISHEYE": (curved.Fisheye, "fx fy cx cy"),
    "EUCM": (ExtendedUnified, "fx fy cx cy alpha beta"),
    "EQUIRECTANGULAR": (curved.Equirectangular, "w h"),
}
# Older readers of COLMAP's files do not know these, and OPENCV_FISHEYE holds the same lenses.
_NEVER_WRITTEN = ("SIMPLE_FISHEYE", "FISHEYE")


def lens_from_colmap(name: str, params: ArrayLike, size: Size) -> CalibratedLens:
    kind, layout = MODELS[one_of("model", name, MODELS)]
    names, numbers = layout.split(), finite_array("params", params, (None,)).tolist()
    if len(numbers) != len(names):
        raise InputError(f"params of {name} must be {len(names)} numbers ({layout}), not {len(numbers)}")
    if kind is curved.Equirectangular:
        return panorama_lens(size, *positive_pair("params", numbers))
    values = dict(zip(names, numbers, strict=True))
    focal = [values.pop("f")] * 2 if "f" in values else [values.pop("fx"), values.pop("fy")]
    fx, fy = positive_pair("the focal length in params", focal)
    cx, cy = values.pop("cx"), values.pop("cy")
    return CalibratedLens(size, fx, fy, cx, cy, model=curved.make_model(kind, values))


def panorama_lens(size: Size, width: float, height: float) -> CalibratedLens:
    """Return the lens that spreads the whole sphere over `width` by `height` pixels."""
    return CalibratedLens(
        size, width / math.tau, height / math.pi, width / 2, height / 2, model=curved.Equirectangular()
    )


def is_whole_panorama(lens: CalibratedLens) -> bool:
    whole = panorama_lens(lens.size, *lens.size)
    return lens.model == whole.model and bool(abs(lens.matrix - whole.matrix).max() < 1e-9)


def lens_to_colmap(lens: CalibratedLens) -> tuple[str, list[float]]:
    """Return the name and parameters of the smallest model that holds `lens` exactly."""
    if lens.skew or min(lens.fx, lens.fy) < 0:
        raise InputError(f"COLMAP has no camera model for {'skewed pixels' if lens.skew else 'a mirrored image'}")
    if isinstance(lens.model, curved.Equirectangular):
        if not is_whole_panorama(lens):
            raise InputError("COLMAP has no camera model for a cropped or zoomed panorama")
        return "EQUIRECTANGULAR", [float(length) for length in lens.size]
    coefficients = asdict(lens.model)
    used = {name for name, value in coefficients.items() if value} | ({"fy"} if lens.fx != lens.fy else set())
    layouts = {
        name: layout.split()
        for name, (kind, layout) in MODELS.items()
        if kind is type(lens.model) and used <= set(layout.split()) and name not in _NEVER_WRITTEN
    }
    if not layouts:
        terms = f" with the terms {', '.join(sorted(used - {'fy'}))}" if used - {"fy"} else ""
        raise InputError(f"COLMAP has no camera model for the {lens.model.name} lens{terms}")
    name = min(layouts, key=lambda name: len(layouts[name]))
    values = {"f": lens.fx, "fx": lens.fx, "fy": lens.fy, "cx": lens.cx, "cy": lens.cy, **coefficients}
    return name, [values[parameter] for parameter in layouts[name]]
