"""Digests of content, by which a folder knows what its files were rendered from.

They are of the scene as loaded, so a changed texture or material counts and a moved or touched file does not.

`FIELDS` names everything that counts. To add a field to one of its classes, list it there with `as_before`, the value
at which pictures are what they were without it. It is left out of the digest while it has that value, so stored folders
stay valid. A field that changes no picture goes in `IGNORED`. A test fails for a field that is in neither.
"""

import hashlib
import json
from dataclasses import dataclass
from typing import Any

import numpy as np

from pinray.camera import Camera
from pinray.camera.optics import Focus, Motion, Sensor
from pinray.camera.serial import camera_to_dict
from pinray.raster.settings import DEFAULT_MIN_OPACITY, Antialias, Settings
from pinray.scene import (
    DirectionalLight,
    Environment,
    Instance,
    Lines,
    Material,
    Mesh,
    PointCloud,
    PointLight,
    Scene,
    SpotLight,
    Texture,
)
from pinray.scene.image import LazyImage
from pinray.scene.panorama import Panorama

VERSION = 3  # A manifest has the version of the digests in it.

_NEVER_LEFT_OUT: Any = object()


@dataclass(frozen=True)
class Field:
    """An attribute that counts towards a digest.

    Args:
        name: The attribute.
        as_before: For a field that was added after folders were stored, the value at which it is left out.
        since: The first version that counts it. Earlier versions overlooked it, or could not draw it.
        only_with: Another attribute, without which this one has no effect and is left out.
        color_only: For a scene, a camera or the settings: no geometry channel depends on this field.
        key: The name under which it is hashed, if that is not `name`. This lets an attribute be renamed.
    """

    name: str
    as_before: Any = _NEVER_LEFT_OUT
    since: int = 1
    only_with: str = ""
    color_only: bool = False
    key: str = ""

    def counts(self, owner: object, version: int) -> bool:
        if self.as_before is not _NEVER_LEFT_OUT and np.array_equal(getattr(owner, self.name), self.as_before):
            return False
        return version >= self.since and (not self.only_with or bool(getattr(owner, self.only_with)))


def _fields(names: str, **alike: Any) -> tuple[Field, ...]:
    return tuple(Field(name, **alike) for name in names.split())


def _extension(only_with: str, names: str) -> tuple[Field, ...]:
    """The fields of one of glTF's extensions, which the material has if that attribute is true."""
    return _fields(names, since=3, only_with=only_with)


FIELDS: dict[type, tuple[Field, ...]] = {
    Scene: (
        Field("instances"),
        *_fields("lights environment background up", color_only=True),
        Field("_absorption", as_before=1.0, since=3, only_with="_has_volumes", color_only=True),
        Field("lines", since=3, only_with="lines", color_only=True),
    ),
    Instance: _fields("mesh world_from_mesh visible motion"),
    Mesh: (
        *_fields("vertices faces vertex_colors face_colors normals tangents texcoords second_texcoords"),
        *_fields("materials face_material"),
        # These two decide the normals that a mesh was not given.
        Field("_is_flat", since=3),
        Field("_template", since=3),
    ),
    PointCloud: _fields("points colors normals _given_radius"),
    Lines: _fields("points segments colors width"),
    Material: (
        *_fields("base_color base_color_texture metallic roughness metallic_roughness_texture"),
        *_fields("normal_texture normal_scale occlusion_texture occlusion_strength emissive emissive_texture"),
        *_fields("alpha_mode alpha_cutoff double_sided unlit"),
        Field("transmission", since=2, only_with="transmission"),
        Field("transmission_texture", since=2, only_with="transmission"),
        *_extension("_has_volume", "thickness thickness_texture attenuation_color attenuation_distance"),
        *_extension("_has_specular", "ior specular specular_texture specular_color specular_color_texture"),
        *_extension("iridescence", "iridescence iridescence_texture iridescence_ior"),
        *_extension("iridescence", "iridescence_thickness iridescence_thickness_texture"),
        *_extension("_has_sheen", "sheen_color sheen_color_texture sheen_roughness sheen_roughness_texture"),
        *_extension("clearcoat", "clearcoat clearcoat_texture clearcoat_roughness clearcoat_roughness_texture"),
        *_extension("clearcoat", "clearcoat_normal_texture clearcoat_normal_scale"),
    ),
    Texture: (
        Field("_image", key="pixels"),
        *_fields("wrap filter mipmaps transform texcoord_set"),
        Field("_minifying_filter", since=3),
    ),
    DirectionalLight: _fields("direction color intensity shadows"),
    PointLight: _fields("position range color intensity shadows"),
    SpotLight: _fields("position direction inner_angle outer_angle range color intensity shadows"),
    Environment: (
        Field("name", since=3),
        Field("intensity"),
        Field("rotation", as_before=0.0),
        Field("shadows", as_before=False),
        Field("_panorama", as_before=None),
    ),
    Panorama: (Field("digest"),),
    Camera: (*_fields("lens pose near far"), *_fields("exposure focus sensor motion", color_only=True)),
    Focus: _fields("distance aperture blades"),
    Sensor: _fields("iso full_well read_noise bayer bits"),
    Motion: (*_fields("travel turn lens_change"), Field("readout", as_before=None)),
    Settings: (
        Field("shading", color_only=True),
        Field("cull"),
        Field("min_opacity", as_before=DEFAULT_MIN_OPACITY),
        Field("layer", as_before=0),
        *_fields("tone_mapping samples seed antialias", color_only=True),
        Field("wireframe", as_before=False, color_only=True),
    ),
    Antialias: _fields("samples contrast uniform"),
}

_LABEL = "It is a label, which is not drawn."
_FOR_LABELS = "Only label images show it, and they have digests of their own."
_FOR_OBJECTS = "Only object IDs and COCO's annotations show it, and the manifest has a record for those."
_DERIVED = "It follows from the fields that count."
_FROM_FILE = "It only decides whether a warning is given."
_FOR_RELEASE_0_1 = "It is not drawn, and serves only to recognise a folder from release 0.1.0."

# The attributes that do not count, each with the reason.
IGNORED: dict[type, dict[str, str]] = {
    Scene: {
        **dict.fromkeys(["_snapshot", "_bounds", "_cloud_count"], _DERIVED),
        **dict.fromkeys(["_objects", "_object_snapshot", "_object_ids"], _FOR_OBJECTS),
        "_trailing_clouds": "It only orders the instances when scenes are joined.",
    },
    Instance: {"name": _LABEL, "object_id": _FOR_OBJECTS, "_object_from_mesh": _DERIVED},
    Mesh: {
        "name": _LABEL,
        **dict.fromkeys(["_vertex_attributes", "_face_attributes", "_source_face"], _FOR_LABELS),
        **dict.fromkeys(["_part_names", "_face_part"], _FOR_LABELS),
    },
    PointCloud: {"name": _LABEL, "_vertex_attributes": _FOR_LABELS, "_used_rows": _DERIVED},
    Material: {"name": _LABEL, "_specular_glossiness": _FOR_RELEASE_0_1},
    Panorama: {"radiance": _DERIVED},
    Texture: {"_has_min_filter": _FOR_RELEASE_0_1},
    **{light: {"_is_from_file": _FROM_FILE} for light in (DirectionalLight, PointLight, SpotLight)},
    Settings: {"channels": "The manifest lists each view's files, so channels can be added."},
}

LIGHT_SETTINGS = tuple(field.name for field in FIELDS[Settings] if field.color_only)
OPTICS = tuple(field.name for field in FIELDS[Camera] if field.color_only)
_CAMERA_KEYS = {"pose": ("world_from_camera",), "lens": ("lens", "layers")}  # Other fields have their own name.


def counted_fields(owner: object, version: int = VERSION, color_only: bool | None = None) -> dict[str, Any]:
    """The values that count, by key. `color_only` keeps only the fields that have that mark, or that lack it."""
    kind = next((kind for kind in type(owner).__mro__ if kind in FIELDS), None)
    if kind is None:
        raise TypeError(f"{type(owner).__name__} has no list of fields in {__name__}")
    fields = (field for field in FIELDS[kind] if color_only in (None, field.color_only))
    return {field.key or field.name: getattr(owner, field.name) for field in fields if field.counts(owner, version)}


def scene_digests(scene: Scene, version: int = VERSION, digester: "Digester | None" = None) -> tuple[str, str]:
    """The digest of the instances, and that of what only colour shows."""
    digester = digester or Digester(version)
    geometry, lighting = (counted_fields(scene, version, color_only) for color_only in (False, True))
    # The first fields are hashed without their names, as in version 2. Any that are added follow with theirs.
    instances = geometry.pop("instances")
    light = [lighting.pop(key) for key in ("lights", "environment", "background", "up")]
    return (
        digester.of([*instances, *sorted(geometry.items())]).hex(),
        digester.of([*light, *sorted(lighting.items())]).hex(),
    )


def camera_record(camera: Camera) -> tuple[str, dict[str, Any]]:
    """The digest of a camera's rays, and its optics as JSON. Both are made from the form that cameras.json stores."""
    stored = json.loads(json.dumps(camera_to_dict(camera)))
    keys = [key for name in counted_fields(camera, color_only=False) for key in _CAMERA_KEYS.get(name, (name,))]
    optics = {name: stored[name] for name in counted_fields(camera, color_only=True) if name in stored}
    for name, part in optics.items():
        if isinstance(part, dict):
            optics[name] = {key: part[key] for key in counted_fields(getattr(camera, name)) if key in part}
    if camera._readout:  # Its motion then shapes its rays.
        keys.append("motion")
        del optics["motion"]
    # The version is fixed, so that a new version of the camera file does not change the digest of the same camera.
    return json_digest({key: stored[key] for key in keys if key in stored} | {"version": 1}), optics


def settings_record(settings: Settings | Antialias) -> dict[str, Any]:
    """The fields that count, as JSON."""
    return {
        key: settings_record(value) if isinstance(value, Antialias) else _plain(value)
        for key, value in counted_fields(settings).items()
    }


def content_digest(value: object, version: int = VERSION) -> str:
    return Digester(version).of(value).hex()


def json_digest(document: object) -> str:
    return hashlib.sha256(json.dumps(document, sort_keys=True).encode()).hexdigest()


def tagged(version: int, digest: str) -> str:
    """A digest as a manifest holds it. One of an earlier version says so, and therefore equals none of today's."""
    return digest if version == VERSION else f"v{version}:{digest}"


def is_of_version(version: int, digest: str | None) -> bool:
    """Whether the digest is tagged with that earlier version."""
    return isinstance(digest, str) and digest.startswith(tagged(version, ""))


class Digester:
    """Hashes plain values, arrays, lists, and the objects that `FIELDS` describes."""

    def __init__(self, version: int) -> None:
        self._version = version
        # Instances share meshes, and materials share textures. Each object is held, so that its id stays its own.
        self._known: dict[int, tuple[object, bytes]] = {}

    def of(self, value: object) -> bytes:
        if isinstance(value, list | tuple):
            return hashlib.sha256(b"".join(map(self.of, value))).digest()
        if value is None or isinstance(value, int | float | str | np.generic):
            return hashlib.sha256(ascii(_plain(value) if self._version > 2 else value).encode()).digest()
        if id(value) not in self._known:
            self._known[id(value)] = value, self._of_object(value)
        return self._known[id(value)][1]

    def _of_object(self, value: object) -> bytes:
        if isinstance(value, LazyImage):
            return self._of_image(value)
        if isinstance(value, np.ndarray):
            total = hashlib.sha256(f"{value.dtype}{value.shape}".encode())
            total.update(np.ascontiguousarray(value).data)
            return total.digest()
        return self.of(sorted(self._fields(value).items()))

    def _of_image(self, image: LazyImage) -> bytes:
        return image.fingerprint()

    def _fields(self, owner: object) -> dict[str, object]:
        return counted_fields(owner, self._version)


def _plain(value: object) -> object:
    """NumPy's scalars become Python's, since JSON cannot hold them and their `repr` depends on NumPy's version."""
    return value.item() if isinstance(value, np.generic) else value
