"""KHR_lights_punctual. Lux and candela are taken as pinray's intensities, as they stand."""

import math

from pinray.arguments import Floats
from pinray.formats.meshes.gltf.document import Document
from pinray.formats.meshes.gltf.entry import Entry
from pinray.formats.meshes.gltf.extensions import LIGHTS
from pinray.limits import MAX_LIGHTS
from pinray.scene import DirectionalLight, Light, PointLight, SpotLight


def read_lights(document: Document, placed: dict[Entry, Floats]) -> list[Light]:
    """The lights on the `placed` nodes, in their order."""
    table = document.root.child("extensions").child(LIGHTS).children("lights")
    lit = [(use.link("light", table), pose) for node, pose in placed.items() if (use := node.extension(LIGHTS))]
    if len(lit) > MAX_LIGHTS:
        document.left_out.looks.append(f"all but the first {MAX_LIGHTS} of {len(lit):,} lights")
    return [_light(entry, pose)._changed(_is_from_file=True) for entry, pose in lit[:MAX_LIGHTS]]


def _light(entry: Entry, world_from_light: Floats) -> Light:
    kind = entry.choice("type", {"directional": DirectionalLight, "point": PointLight, "spot": SpotLight})
    position, direction = world_from_light[:3, 3], -world_from_light[:3, 2]
    color, intensity = entry.numbers("color", (1.0, 1.0, 1.0)), entry.number("intensity", 1)
    reach = entry.number("range", 0) or None
    with entry.blamed():
        if kind is DirectionalLight:
            return DirectionalLight(direction, color=color, intensity=intensity)
        if kind is PointLight:
            return PointLight(position, color=color, intensity=intensity, range=reach)
        # π/2 in single precision is a little over 90°.
        outer = min(math.degrees(entry.child("spot").number("outerConeAngle", math.pi / 4)), 90)
        inner = min(math.degrees(entry.child("spot").number("innerConeAngle", 0)), outer)
        return SpotLight(
            position, direction, inner_angle=inner, outer_angle=outer, color=color, intensity=intensity, range=reach
        )
