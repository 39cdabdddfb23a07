"""cameras.npz of IDR and NeuS: a 3×4 projection a view, with no names and no image size."""

import re
from collections.abc import Iterator

import numpy as np

from pinray.arguments import Floats
from pinray.camera.pose import Pose
from pinray.errors import FormatError
from pinray.formats.cameras import poses
from pinray.formats.cameras.format import Format
from pinray.formats.cameras.layout import in_folders, names_in_order, sorted_images
from pinray.formats.cameras.lenses import matrix_calibration
from pinray.formats.cameras.source import Source
from pinray.formats.cameras.unread import unread_by_name
from pinray.formats.cameras.values import at, numbers, required
from pinray.formats.cameras.views import Calibration, Note, ReaderItem, ViewRecord
from pinray.formats.cameras.worlds import spelled

_PROJECTION = re.compile(r"world_mat_\d+")
# The others lead to the unit sphere and to an image from −1 to 1, or are inverses.
_KNOWN = re.compile(r"(world|scale|camera)_mat_(inv_)?\d+")
_PHOTOGRAPHS = in_folders("image", "images", "rgb")
# A skew below this share of the focal length is float32 rounding. It is dropped, or COLMAP could not hold the lens.
_LEAST_SKEW = 1e-6
_LEAST_FOCAL_LENGTH = 8


def _read(source: Source) -> Iterator[ReaderItem]:
    arrays = source.document
    count = sum(bool(_PROJECTION.fullmatch(key)) for key in arrays)
    names, warning_notes = names_in_order(count, sorted_images(_PHOTOGRAPHS(source)))
    yield from warning_notes
    for index, name in enumerate(names):
        key = f"world_mat_{index}"
        with at(source.path):
            projection = numbers(key, required(arrays, key), 12, 16).reshape(-1, 4)[:3]
        with at(place := f"{source.path}: {key}"):
            view = ViewRecord(name, place, *_split(projection))
        yield view
    yield from unread_by_name(arrays, set(filter(_KNOWN.fullmatch, arrays)))
    with at(source.path):
        world_from_sphere = numbers("scale_mat_0", arrays.get("scale_mat_0", np.eye(4).tolist()), 16).reshape(4, 4)
    if not np.array_equal(world_from_sphere, np.eye(4)) and abs(np.linalg.det(world_from_sphere)) > 1e-30:
        sphere_from_world = np.asarray(np.linalg.inv(world_from_sphere), float)
        yield Note(f"a mesh left in the unit sphere needs world={spelled(sphere_from_world)}", is_about_world=True)


def _split(projection: Floats) -> tuple[Calibration, Pose]:
    """Factor a projection into K · [R | t] by an RQ decomposition. Its scale does not matter, even if negative."""
    determinant = np.linalg.det(projection[:, :3])
    if not abs(determinant) > 1e-30:
        raise FormatError("the projection has no centre")
    projection = projection * np.sign(determinant)
    q, r = np.linalg.qr(projection[::-1, :3].T)
    matrix, rotation = r.T[::-1, ::-1], q.T[::-1]
    signs = np.sign(matrix.diagonal())
    matrix, rotation = np.triu(matrix * signs / abs(matrix[2, 2])), rotation * signs[:, None]
    if matrix[0, 0] < _LEAST_FOCAL_LENGTH:
        raise FormatError(f"has a focal length of {matrix[0, 0]:.3g}, so it does not project to pixels")
    if abs(matrix[0, 1]) < _LEAST_SKEW * matrix[0, 0]:
        matrix[0, 1] = 0
    center = np.linalg.solve(projection[:, :3], -projection[:, 3])
    return matrix_calibration(matrix), poses.from_position(rotation.T, center)


FORMAT = Format(
    "idr",
    lambda source: any(map(_PROJECTION.fullmatch, source.document)),
    _read,
    "world_mat without scale_mat; OpenCV's axes; pixel centres at integers",
    photograph_folders=_PHOTOGRAPHS,
)
