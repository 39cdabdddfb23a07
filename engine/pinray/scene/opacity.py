"""Which instances are too translucent for the geometry channels to hit them anywhere."""

from weakref import WeakKeyDictionary

import numpy as np

from pinray.scene.color import linear_rgba
from pinray.scene.image import greatest_alpha_of
from pinray.scene.mesh import Mesh, template_of
from pinray.scene.scene import Scene

OPACITY_ROUNDING = 1e-5  # Interpolating an opacity across a triangle may lose this much of it.

_known: WeakKeyDictionary[Mesh, float] = WeakKeyDictionary()


def fainter_than(scene: Scene, min_opacity: float) -> dict[int, float]:
    """Return the greatest opacity of each visible instance that nowhere reaches `min_opacity`, by `instance_id`."""
    meshes = {index: each.mesh for index, each in enumerate(scene.instances) if each.visible}
    opacities = {mesh: _greatest_opacity(mesh) for mesh in set(meshes.values()) if isinstance(mesh, Mesh)}
    faint = {mesh: opacity for mesh, opacity in opacities.items() if opacity < min_opacity - OPACITY_ROUNDING}
    return {index: faint[mesh] for index, mesh in meshes.items() if mesh in faint} if faint else {}


def _greatest_opacity(mesh: Mesh) -> float:
    """An upper bound. A texture counts with its most opaque texel, whether or not the mesh uses that one."""
    mesh = template_of(mesh)
    if mesh not in _known:
        used = [mesh.materials[index] for index in np.flatnonzero(np.bincount(mesh.face_material))]
        if any(material.alpha_mode != "blend" for material in used):
            _known[mesh] = 1.0
        else:
            painted = _greatest_painted_alpha(mesh)
            maps = (each.base_color_texture for each in used)
            mapped = (greatest_alpha_of(texture._image) if texture else 1.0 for texture in maps)
            _known[mesh] = painted * max(each.base_color[3] * alpha for each, alpha in zip(used, mapped, strict=True))
    return _known[mesh]


def _greatest_painted_alpha(mesh: Mesh) -> float:
    """Only the vertices that faces use count, since the parts of a model may share one list of them."""
    alphas = np.ones((1, 1), np.float32)
    if mesh.vertex_colors is not None:
        alphas = linear_rgba(mesh.vertex_colors)[..., 3]
        alphas = alphas[mesh.faces] if alphas.ndim == 1 else alphas
    if mesh.face_colors is not None:
        alphas = alphas * linear_rgba(mesh.face_colors)[:, 3:]
    return float(alphas.max())
