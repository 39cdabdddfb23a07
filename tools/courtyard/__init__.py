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
    "courtyard": ((3.5, 1.5, 5.3), (-1.6, 1.85, -3.0), 50),
    "arcade": ((7.6, 1.55, -7.2), (-6.0, 1.75, -5.9), 55),
    "table": ((3.95, 1.08, 3.75), (3.1, 0.96, 2.6), 34),
    "fountain": ((0.0, 1.35, 5.2), (0.0, 1.75, 0.0), 46),
    "above": ((17.0, 15.0, 22.0), (0.0, 0.6, 0.0), 36),
}
SUN_FROM = (-0.50, 0.66, 0.62)
SUN_COLOR = (1.0, 0.92, 0.78)
SUN_INTENSITY = 3.2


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
