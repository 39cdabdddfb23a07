"""Conversion to and from the camera parameters of OpenCV, COLMAP and nerfstudio."""

from __future__ import annotations

from dataclasses import asdict, fields
from typing import NamedTuple, Self

import numpy as np
from numpy.typing import ArrayLike

from pinray.arguments import Floats, as_array, finite_array
from pinray.camera import algebra, colmap
from pinray.camera.checks import HALF_PIXEL, check_intrinsics, image_size, warn_if_normalised
from pinray.camera.core import CameraCore
from pinray.camera.lenses.calibrated import CalibratedLens
from pinray.camera.lenses.curved import BrownConrady, Fisheye, make_model
from pinray.camera.lenses.model import LensModel, Pinhole
from pinray.camera.pose import AXES, Pose
from pinray.errors import InputError

OPENCV_TERMS = tuple(field.name for field in fields(BrownConrady))[:14]
OPENCV_LENGTHS = (4, 5, 8, 12, 14)
FISHEYE_TERMS = ("k1", "k2", "k3", "k4")
_NERFSTUDIO_TERMS = ("k1", "k2", "k3", "k8", "p1", "p2")


class OpenCVCamera(NamedTuple):
    """The result of `Camera.to_opencv`.

    Attributes:
        K: float64 (3, 3), the camera matrix in pixels, with pixel centres at integers.
        R: float64 (3, 3), the camera-from-world rotation, with the axes right, down and forward.
        t: float64 (3,), the camera-from-world translation, in scene units.
        dist: float64 (N,), the distortion coefficients in OpenCV's order.
        fisheye: Whether the coefficients are those of `cv2.fisheye`.
    """

    K: Floats
    R: Floats
    t: Floats
    dist: Floats
    fisheye: bool


class NerfstudioLens(NamedTuple):
    """The result of `Camera.to_nerfstudio`.

    Attributes:
        K: float64 (3, 3), the camera matrix in pixels, with pixel centres at halves.
        dist: float64 (6,), the coefficients k1, k2, k3, k4, p1 and p2.
    """

    K: Floats
    dist: Floats


class InteropMixin(CameraCore):
    @classmethod
    def from_opencv(
        cls,
        K: ArrayLike,
        size: ArrayLike,
        *,
        R: ArrayLike | None = None,
        t: ArrayLike | None = None,
        dist: ArrayLike | None = None,
        fisheye: bool = False,
    ) -> Self:
        """Build a camera from an OpenCV calibration, taken as it stands.

        OpenCV puts pixel centres at integers, so `project` gives the result of `cv2.projectPoints` plus 0.5.

        Args:
            K: (3, 3) the camera matrix [[fx, skew, cx], [0, fy, cy], [0, 0, 1]], in pixels.
            size: The image's (width, height) in pixels.
            R: The camera-from-world rotation, as a (3, 3) matrix or a (3,) Rodrigues vector in radians, with OpenCV's
                camera axes: right, down and forward. The default is the identity.
            t: (3,) the camera-from-world translation, in scene units. The default is zero.
            dist: 4, 5, 8, 12 or 14 distortion coefficients in OpenCV's order, or None for no distortion.
            fisheye: Whether the model is that of `cv2.fisheye`, for which `dist` has 4 coefficients.

        Returns:
            The posed camera. Without `R` and `t` it stands at the origin and looks along +z.
        """
        model = model_from_opencv(dist, fisheye=fisheye)
        rotation = np.eye(3) if R is None else finite_array("R", R, (3, 3), (3,), (3, 1), (1, 3))
        if rotation.size == 3:
            rotation = algebra.rotation_from_vector(rotation.ravel())
        translation = np.zeros(3) if t is None else finite_array("t", t, (3,), (3, 1), (1, 3)).ravel()
        pose = Pose.from_matrix("R", np.column_stack([rotation, translation]), "opencv", inverse=True)
        lens = _lens(finite_array("K", K, (3, 3)) + HALF_PIXEL, size, model)
        warn_if_normalised(lens.matrix, lens.size)
        return cls(lens, pose)

    def to_opencv(self) -> OpenCVCamera:
        """Convert the camera to OpenCV's parameters, with pixel centres at integers.

        Returns:
            The named tuple (K, R, t, dist, fisheye), as `from_opencv` takes them: (3, 3), (3, 3), (3,), the fewest
            coefficients that hold the lens (4 for a fisheye, or else at least 5), and a bool.

        Raises:
            InputError: OpenCV has no model for this lens.
        """
        lens = self._plain_lens("to_opencv")
        if isinstance(lens.model, Fisheye):
            dist = _coefficient_array(lens.model, Fisheye, FISHEYE_TERMS, "OpenCV")
        else:
            dist = _coefficient_array(lens.model, BrownConrady, OPENCV_TERMS, "OpenCV")
            dist = dist[: next(length for length in OPENCV_LENGTHS[1:] if not dist[length:].any())]
        view = np.array(AXES["opencv"])[:, None] * self.view_matrix[:3] + 0.0
        fisheye = isinstance(lens.model, Fisheye)
        return OpenCVCamera(lens.matrix - HALF_PIXEL, view[:, :3].copy(), view[:, 3].copy(), dist, fisheye)

    @classmethod
    def from_colmap(cls, model: str, params: ArrayLike, size: ArrayLike) -> Self:
        """Build a camera from one of COLMAP's camera models.

        Args:
            model: COLMAP's name for it, such as "PINHOLE", "SIMPLE_RADIAL", "OPENCV" or "OPENCV_FISHEYE".
            params: The model's parameters in COLMAP's order. Focal lengths and the principal point are in pixels, with
                pixel centres at halves.
            size: The image's (width, height) in pixels.

        Returns:
            A camera at the origin that looks along -z. Give it a pose of COLMAP's with
            `with_pose(camera_from_world=..., axes="opencv")`.
        """
        lens = colmap.lens_from_colmap(model, params, image_size(size))
        warn_if_normalised(lens.matrix, lens.size)
        return cls(lens)

    def to_colmap(self) -> tuple[str, list[float]]:
        """Convert the lens to the COLMAP model with the fewest parameters that holds it exactly.

        Returns:
            The model's name and its list of parameters, as `from_colmap` takes them.

        Raises:
            InputError: COLMAP has no model for this lens.
        """
        return colmap.lens_to_colmap(self._plain_lens("to_colmap"))

    @classmethod
    def from_nerfstudio(cls, K: ArrayLike, size: ArrayLike, dist: ArrayLike | None = None) -> Self:
        """Build a camera from nerfstudio's perspective intrinsics.

        Args:
            K: (3, 3) the camera matrix in pixels, with pixel centres at halves.
            size: The image's (width, height) in pixels.
            dist: (6,) the coefficients k1, k2, k3, k4, p1 and p2, where k4 multiplies r⁸; or None for no distortion.

        Returns:
            A camera at the origin that looks along -z.
        """
        model = make_model(BrownConrady, _coefficients(dist, _NERFSTUDIO_TERMS, (6,)))
        lens = _lens(finite_array("K", K, (3, 3)), size, model)
        warn_if_normalised(lens.matrix, lens.size)
        return cls(lens)

    def to_nerfstudio(self) -> NerfstudioLens:
        """Convert the lens to nerfstudio's perspective intrinsics.

        Returns:
            The named tuple (K, dist), of shapes (3, 3) and (6,), as `from_nerfstudio` takes them.

        Raises:
            InputError: Those parameters cannot describe this lens.
        """
        lens = self._plain_lens("to_nerfstudio")
        if lens.skew:
            raise InputError("nerfstudio has no camera model for skewed pixels")
        return NerfstudioLens(
            lens.matrix, _coefficient_array(lens.model, BrownConrady, _NERFSTUDIO_TERMS, "nerfstudio")
        )


def model_from_opencv(dist: ArrayLike | None, *, fisheye: bool) -> LensModel:
    terms, lengths = (FISHEYE_TERMS, (4,)) if fisheye else (OPENCV_TERMS, OPENCV_LENGTHS)
    return make_model(Fisheye if fisheye else BrownConrady, _coefficients(dist, terms, lengths))


def _lens(K: Floats, size: ArrayLike, model: LensModel) -> CalibratedLens:
    check_intrinsics(K)
    (fx, skew, cx), (_, fy, cy) = K[:2].tolist()
    return CalibratedLens(image_size(size), fx, fy, cx, cy, skew, model)


def _coefficients(dist: ArrayLike | None, terms: tuple[str, ...], lengths: tuple[int, ...]) -> dict[str, float]:
    values = finite_array("dist", as_array("dist", [] if dist is None else dist), (None,), (1, None), (None, 1)).ravel()
    padded = len(values) > len(terms) and not values[len(terms) :].any()
    if len(values) not in (0, *lengths) and not padded:
        counts = " or ".join(map(str, lengths))
        raise InputError(f"dist must have {counts} coefficients, not {len(values)}")
    return dict(zip(terms, values.tolist(), strict=False))


def _coefficient_array(model: LensModel, kind: type[LensModel], terms: tuple[str, ...], tool: str) -> Floats:
    """Return the model's coefficients in the order of `terms`. A lens that needs other terms is refused."""
    if not isinstance(model, kind | Pinhole):
        raise InputError(f"{tool}'s coefficients cannot describe the {model.name} lens")
    values = asdict(model)
    if lost := [name for name, value in values.items() if value and name not in terms]:
        raise InputError(f"{tool}'s coefficients have no place for this lens's {', '.join(lost)}")
    return np.array([values.get(name, 0.0) for name in terms])
