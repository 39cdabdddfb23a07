"""The bundled scene: a cloister garden in metres, with y up and north along −z."""

from courtyard.architecture import PAVING, architecture
from courtyard.furniture import furniture
from courtyard.garden import garden
from courtyard.glb import Glb
from courtyard.materials import materials
from courtyard.occlusion import Occluders

SIZE = (960, 540)
# Each view's eye, target and vertical field of view in degrees.
VIEWS = {
    "courtyard": ((2.75, 1.45, 4.9), (-0.9, 1.85, -3.0), 53),
    "arcade": ((6.3, 1.55, -7.05), (-6.0, 1.8, -6.3), 56),
    "table": ((3.2, 1.1, 3.2), (2.7, 1.05, 1.8), 38),
    "fountain": ((0.0, 1.35, 5.2), (0.0, 1.95, 0.0), 54),
    "above": ((16.0, 19.0, 24.0), (0.0, 1.0, 0.0), 39),
}
SUN_FROM = (-0.44, 0.66, 0.56)
SUN_COLOR = (1.0, 0.88, 0.68)
SUN_INTENSITY = 3.6


def courtyard_glb() -> bytes:
    models = [*architecture(), *garden(), *furniture()]
    occluders = Occluders(models)
    glb = Glb()
    for name, material in materials(paving_occlusion=occluders.floor_map(PAVING)).items():
        glb.add_material(name, material)
    for model in models:
        glb.add_model(occluders.shaded(model))
    for name, (eye, target, vfov) in VIEWS.items():
        glb.add_camera(name, eye, target, vfov, SIZE)
    glb.add_sun(SUN_FROM, SUN_COLOR, SUN_INTENSITY)
    return glb.to_bytes()
