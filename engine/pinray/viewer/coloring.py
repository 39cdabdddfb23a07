"""False colours: for labels, for a quantity such as intensity, and for a cloud's height."""

import re
from typing import Any

import numpy as np
from numpy.typing import NDArray

from pinray.formats.frames.colormaps import RAMP, Scale, label_colors
from pinray.scene import Geometry, Instance, Mesh, PointCloud, Scene

HEIGHT = "height"
# Whole numbers are labels, unless their name says that they measure something.
_QUANTITY = re.compile(r"(?i)intensit|reflect|amplitude|length|angle|range|count|error|time|confidence|quality")
_LABEL = re.compile(r"(?i)label|class|segment|instance")  # Some tools store these as floats.
_MOST_SAMPLES, _STRAY_PERCENT = 10_000, 1
_NO_VALUE = 128  # This is a grey.


def colorings_of(scene: Scene) -> list[str]:
    """The names that a scene can be coloured by."""
    meshes = dict.fromkeys(each.mesh for each in scene.instances)
    names = [name for mesh in meshes for name, values in _attributes(mesh).items() if values.ndim == 1]
    return list(dict.fromkeys([HEIGHT] * bool(scene._cloud_count) + names))


class Coloring:
    """Paints whatever has a value of this name. The `scale` is chosen once, and is None for labels."""

    def __init__(self, name: str, scene: Scene) -> None:
        self.name = name
        self._painted: dict[object, Geometry] = {}
        arrays = (values for each in scene.instances if (values := self._values(each, scene)) is not None)
        sample = np.concatenate([values[:: len(values) // _MOST_SAMPLES + 1] for values in arrays])
        is_whole, finite = sample.dtype.kind != "f", sample[np.isfinite(sample)].astype(float)
        are_labels = not _QUANTITY.search(name) if is_whole else _LABEL.search(name) and not (finite % 1).any()
        ends = np.percentile(finite, (_STRAY_PERCENT, 100 - _STRAY_PERCENT)) if len(finite) else np.zeros(1)
        self.scale = None if are_labels else Scale(ends[0], ends[-1] if ends[-1] > ends[0] else ends[0] + 1)

    def apply_to(self, scene: Scene) -> None:
        """Replace the scene's meshes. Those that were painted last time are neither painted nor uploaded again."""
        before, self._painted = self._painted, {}
        for instance_id, each in enumerate(scene.instances):
            key = each.mesh, self._upward(each, scene).tobytes() if self._is_height(each.mesh) else None
            painted = self._painted.get(key) or before.get(key)
            if painted is None and (values := self._values(each, scene)) is not None:
                painted = self._paint(each.mesh, values)
            if painted is not None:
                self._painted[key] = painted
                scene.set_mesh(instance_id, painted)

    def _is_height(self, mesh: Geometry) -> bool:
        return self.name == HEIGHT and isinstance(mesh, PointCloud) and HEIGHT not in mesh.vertex_attributes

    @staticmethod
    def _upward(instance: Instance, scene: Scene) -> NDArray[Any]:
        return np.asarray(scene.up @ instance.world_from_mesh[:3])

    def _values(self, instance: Instance, scene: Scene) -> NDArray[Any] | None:
        if self._is_height(instance.mesh):
            upward = self._upward(instance, scene)
            with np.errstate(invalid="ignore"):
                return np.asarray(instance.mesh.vertices @ upward[:3] + upward[3])
        values = _attributes(instance.mesh).get(self.name)
        return values if values is not None and values.ndim == 1 else None

    def _paint(self, mesh: Geometry, values: NDArray[Any]) -> Geometry:
        known = np.where(is_known := np.isfinite(values), values, 0)
        if self.scale is None:
            colors = label_colors(known.astype(np.int64))
        else:  # The ramp starts light, and high values are to be the light ones.
            colors = RAMP[np.rint(255 * (1 - self.scale.share(known.astype(float)).clip(0, 1))).astype(np.intp)]
        colors[~is_known] = _NO_VALUE
        if isinstance(mesh, Mesh):
            return mesh._painted(face_colors=colors) if self.name in mesh.face_attributes else mesh._painted(colors)
        return mesh._painted(colors)


def _attributes(mesh: Geometry) -> dict[str, NDArray[Any]]:
    return {**mesh.vertex_attributes, **(mesh.face_attributes if isinstance(mesh, Mesh) else {})}
