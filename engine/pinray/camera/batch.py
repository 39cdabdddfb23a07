"""Many cameras of one size, held as arrays."""

from __future__ import annotations

import operator
from collections.abc import Iterable, Iterator, Mapping
from dataclasses import replace
from typing import Any, Self, overload

import numpy as np
from numpy.typing import ArrayLike, NDArray

from pinray.arguments import Floats, as_array, finite_array, one_of
from pinray.camera.camera import Camera
from pinray.camera.checks import HALF_PIXEL, Size, check_intrinsics, warn_if_normalised
from pinray.camera.lenses.calibrated import CalibratedLens
from pinray.camera.paths import CameraPath
from pinray.camera.pose import AXES, Pose, rigid_parts
from pinray.errors import InputError

Views = NDArray[np.intp]
"""The numbers of some of a batch's views, in rising order."""


class CameraBatch:
    """The cameras of N views of one size, for `render_batch`. Arrays are taken whole, with no loop over the views.

    `cameras[i]` is the `Camera` of one view, a slice is another batch, and `len(cameras)` is N. Every argument holds
    either one entry for each view, or a single entry that all views share.

    Args:
        camera: The `Camera` that gives each view all that the arrays do not: its size, lens model, clipping and optics.
            It may also be a list or dict of N cameras of one size, or a `CameraPath` for its keyframes.
        camera_from_world: (N, 4, 4) or (N, 3, 4) rigid world-to-camera matrices, also called the extrinsics.
        world_from_camera: (N, 4, 4) or (N, 3, 4) rigid camera-to-world matrices, in place of `camera_from_world`.
        K: (N, 3, 3) camera matrices [[fx, skew, cx], [0, fy, cy], [0, 0, 1]]. Whatever `axes` is, they are OpenCV's,
            with pixel centres at integers, as `Camera.from_opencv` takes them.
        axes: The camera's x, y and z in the poses: "opengl" (right, up, back), "opencv" (right, down, forward) or the
            left-handed "uvn" (right, up, forward).

    Raises:
        InputError: The sizes or the lengths differ, or a matrix is not of its kind. The message names the view.
    """

    def __init__(
        self,
        camera: Camera | Iterable[Camera] | Mapping[Any, Camera] | CameraPath,
        camera_from_world: ArrayLike | None = None,
        world_from_camera: ArrayLike | None = None,
        K: ArrayLike | None = None,
        axes: str = "opengl",
    ) -> None:
        # These stand for the views, except in their poses if `_is_posed`, and in their K if `_matrices` is set.
        self._templates = _listed(camera)
        self._is_posed = camera_from_world is not None or world_from_camera is not None
        self._matrices: Floats | None = None  # These have pixel centres at halves.
        one_of("axes", axes, AXES)
        if isinstance(camera, Camera) and not self._is_posed and K is None and axes == "opengl":
            self._rotations, self._centers = camera.pose.rotation[None], camera.center[None]  # Every frame comes here.
            return
        lengths = {} if isinstance(camera, Camera) else {"camera": len(self._templates)}

        if camera_from_world is not None and world_from_camera is not None:
            raise InputError("give camera_from_world or world_from_camera, not both")
        if self._is_posed:
            inverse = world_from_camera is None
            name, value = (
                ("camera_from_world", camera_from_world) if inverse else ("world_from_camera", world_from_camera)
            )
            poses = _one_or_many(name, value, lengths, (4, 4), (3, 4))
            rotations, centers = rigid_parts(name, poses, axes, inverse=inverse)
        else:
            rotations = np.array([each.pose.rotation for each in self._templates])
            centers = np.array([each.center for each in self._templates])
        if K is not None:
            matrices = _one_or_many("K", K, lengths, (3, 3))
            check_intrinsics(matrices)
            for each in self._templates:
                each._plain_lens("K")

        count = common_length(lengths)
        self._rotations, self._centers = _for_each(rotations, count, 3, 3), _for_each(centers, count, 3)
        if K is not None:
            self._matrices = _for_each(matrices + HALF_PIXEL, count, 3, 3)
            self._check_extremes(self._matrices)
            if not self._templates[0].is_parallel:
                warn_if_normalised(self._matrices, self.size)

    @property
    def size(self) -> Size:
        """Each view's (width, height) in pixels."""
        return self._templates[0].size

    @property
    def shape(self) -> tuple[int, ...]:
        """The leading shape of a batch's arrays: (N, height, width), or else N and the shape of the point samples."""
        return len(self), *self._templates[0].shape

    def __len__(self) -> int:
        return len(self._centers)

    @overload
    def __getitem__(self, index: int) -> Camera: ...
    @overload
    def __getitem__(self, index: slice | Views) -> Self: ...
    def __getitem__(self, index: int | slice | Views) -> Camera | Self:
        if not isinstance(index, int) and (isinstance(index, slice) or np.ndim(index)):
            return self._some(index)
        view = operator.index(index)
        if not -len(self) <= view < len(self):
            raise IndexError(f"there is no view {view} in a batch of {len(self):,}")
        camera = self._templates[view % len(self._templates)]
        if self._is_posed:
            camera = replace(camera, pose=Pose.exactly(self._rotations[view], self._centers[view]))
        if self._matrices is not None:
            camera = replace(camera, lens=camera._plain_lens("K").with_matrix(self._matrices[view]))
        return camera

    def __iter__(self) -> Iterator[Camera]:
        return map(self.__getitem__, range(len(self)))

    def __repr__(self) -> str:
        return f"<CameraBatch {self.shape}>"

    def _some(self, index: Any) -> Self:
        some = object.__new__(type(self))
        some._is_posed, some._rotations, some._centers = self._is_posed, self._rotations[index], self._centers[index]
        some._matrices = None if self._matrices is None else self._matrices[index]
        some._templates = self._templates
        if len(self._templates) > 1 and len(some):
            some._templates = [self._templates[view] for view in np.arange(len(self))[index]]
        return some

    def _alike(self) -> list[Views]:
        """Group the views that differ in nothing but their poses, and their K if the lens is linear."""
        if len(self._templates) == 1 and (self._matrices is None or self._templates[0].is_linear):
            return [np.arange(len(self))]
        groups: dict[object, list[int]] = {}
        for view, camera in enumerate(self):
            lens = camera._plain_lens("K").model if camera.is_linear else camera.lens
            optics = camera.focus, camera.exposure, camera.sensor, camera.motion
            groups.setdefault((lens, camera.near, camera.far, optics), []).append(view)
        return [np.array(views) for views in groups.values()]

    def _varying_matrices(self) -> Floats | None:
        """Return each view's K, with pixel centres at halves, or None if all views have one lens."""
        if self._matrices is not None:
            return self._matrices
        lenses = [each.lens for each in self._templates]
        if all(lens == lenses[0] for lens in lenses[1:]):
            return None
        return np.array([lens.matrix for lens in lenses if isinstance(lens, CalibratedLens)])

    def _check_extremes(self, matrices: Floats) -> None:
        """Refuse a K that no lens takes. If there is one, it holds the greatest entry or the least focal length."""
        sizes = np.abs(matrices)
        suspects = (sizes.max(axis=(1, 2)).argmax(), sizes[:, [0, 1], [0, 1]].min(axis=1).argmin()) if len(self) else ()
        for view in suspects:
            try:
                self[int(view)]
            except InputError as error:
                raise InputError(f"K[{view}]: {error}") from None


def _listed(cameras: object) -> list[Camera]:
    if isinstance(cameras, Camera):
        return [cameras]
    if isinstance(cameras, CameraPath):
        cameras = cameras.cameras()
    if isinstance(cameras, str | np.ndarray) or not isinstance(cameras, Iterable):
        raise InputError(
            f"cameras must be a Camera or a list of them, not {type(cameras).__name__}: "
            "for an array of poses, use CameraBatch(camera, world_from_camera=poses)"
        )
    named = list(cameras.items() if isinstance(cameras, Mapping) else enumerate(cameras))
    if not named:
        raise InputError("cameras is empty: a batch takes its size from its first camera")
    first_name, first = named[0]
    for name, camera in named:
        if not isinstance(camera, Camera):
            raise InputError(f"view {name!r} must be a pinray.Camera, not {type(camera).__name__}")
        if camera.shape != first.shape:
            raise InputError(
                f"a batch's views must have one size, but view {name!r} has {_size_of(camera)} and view "
                f"{first_name!r} has {_size_of(first)}: resize it, or use render_views"
            )
    return [camera for _, camera in named]


def _size_of(camera: Camera) -> str:
    return "{} × {} pixels".format(*camera.size) if camera.is_image else f"point samples of shape {camera.shape}"


def _one_or_many(name: str, value: Any, lengths: dict[str, int], *shapes: tuple[int, ...]) -> Floats:
    """Return one matrix of one of these shapes, or N of them, in which case N is noted in `lengths`."""
    matrices = finite_array(name, as_array(name, value), *((None, *shape) for shape in shapes), *shapes)
    if matrices.ndim == 3:
        lengths[name] = len(matrices)
    return matrices


def common_length(lengths: dict[str, int]) -> int:
    """Return the number of views, given the length of each argument that has an entry for each."""
    if len(set(lengths.values())) > 1:
        short, long = min(lengths, key=lengths.__getitem__), max(lengths, key=lengths.__getitem__)
        raise InputError(
            f"{long} has {lengths[long]:,} views but {short} has {lengths[short]:,}, and so lacks view {lengths[short]}"
        )
    return max(lengths.values(), default=1)


def _for_each(array: Floats, count: int, *shape: int) -> Floats:
    return array if array.shape == (count, *shape) else np.broadcast_to(array, (count, *shape))
