"""The extensions that are read, and what becomes of a file that has others."""

import re
from collections.abc import Iterable

from pinray.formats.meshes.gltf.entry import Entry
from pinray.formats.meshes.omissions import Omissions, listed

ANIMATION_POINTER = "KHR_animation_pointer"
AVIF = "EXT_texture_avif"
CLEARCOAT = "KHR_materials_clearcoat"
DRACO = "KHR_draco_mesh_compression"
EMISSIVE_STRENGTH = "KHR_materials_emissive_strength"
INSTANCING = "EXT_mesh_gpu_instancing"
IOR = "KHR_materials_ior"
IRIDESCENCE = "KHR_materials_iridescence"
LIGHTS = "KHR_lights_punctual"
QUANTIZATION = "KHR_mesh_quantization"
SHEEN = "KHR_materials_sheen"
SPECULAR = "KHR_materials_specular"
SPECULAR_GLOSSINESS = "KHR_materials_pbrSpecularGlossiness"
TEXTURE_TRANSFORM = "KHR_texture_transform"
TRANSMISSION = "KHR_materials_transmission"
UNLIT = "KHR_materials_unlit"
VARIANTS = "KHR_materials_variants"
VISIBILITY = "KHR_node_visibility"
VOLUME = "KHR_materials_volume"
WEBP = "EXT_texture_webp"

_READ = {ANIMATION_POINTER, DRACO, INSTANCING, LIGHTS, QUANTIZATION, VISIBILITY}
_READ |= {AVIF, EMISSIVE_STRENGTH, SPECULAR_GLOSSINESS, TEXTURE_TRANSFORM, TRANSMISSION, UNLIT, WEBP}
_READ |= {CLEARCOAT, IOR, IRIDESCENCE, SHEEN, SPECULAR, VARIANTS, VOLUME}
_METADATA = {"KHR_xmp", "KHR_xmp_json_ld"}
# Unless one of these is required, the file also holds the same data unpacked.
_MESHOPT = {"EXT_meshopt_compression", "KHR_meshopt_compression"}
# Extensions are classified by the registry's naming, VENDOR_scope_feature, so that future ones are covered too.
_OF_APPEARANCE = re.compile(r"[^_]+_(materials?|textures?|lights?|techniques?|packing|blend)(?!.*displace)(_.*)?")
_NOT_DRAWN = re.compile(
    r"[^_]+_(audio|physics|implicit_shapes|collision|interactivity|node_selectability|node_hoverability|lod"
    r"|structural_metadata|mesh_features|instance_features|mesh_manifold|primitive_outline)(_.*)?"
)


def check_extensions(root: Entry, left_out: Omissions) -> None:
    """Note the extensions that are not read. A file is refused only if its geometry may depend on one."""
    required = [name for name in root.texts("extensionsRequired") if name not in _READ | _METADATA]
    if packed := next((name for name in required if name in _MESHOPT), None):
        raise root.error(
            f"is packed with {packed}, which pinray does not read: unpack it with "
            "meshoptimizer's `gltfpack -i IN -o OUT.glb -noq -kn -km`"
        )
    if needed := [
        repr(name) for name in required if not (_OF_APPEARANCE.fullmatch(name) or _NOT_DRAWN.fullmatch(name))
    ]:
        raise root.error(f"requires what pinray does not read: {listed(needed)}")
    primitives = [each for mesh in root.children("meshes") for each in mesh.children("primitives")]
    holders = root, *root.children("scenes"), *root.children("nodes"), *root.children("meshes"), *primitives
    # Some exporters do not declare the extensions that they use.
    name_unread([*root.texts("extensionsUsed"), *required, *extensions_of(holders)], left_out)


def extensions_of(entries: Iterable[Entry]) -> list[str]:
    return [name for entry in entries if "extensions" in entry for name in entry.child("extensions")]


def name_unread(extensions: Iterable[str], left_out: Omissions) -> None:
    for name in extensions:
        if name not in _READ | _METADATA | _MESHOPT:
            other = left_out.harmless if _NOT_DRAWN.fullmatch(name) else left_out.geometry
            (left_out.appearance if _OF_APPEARANCE.fullmatch(name) else other).append(f"the extension {name!r}")
