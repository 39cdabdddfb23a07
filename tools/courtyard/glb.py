"""Just enough of a GLB writer for the courtyard."""

import io
import json
import math
import struct
from collections.abc import Sequence
from typing import Any

import numpy as np
from numpy.typing import ArrayLike, NDArray
from PIL import Image

from courtyard.materials import Surface
from courtyard.shapes import Model, Part, joined, unit
from pinray.arguments import Floats
from pinray.scene.color import srgb_from_linear

LAMP_COLOR = (1.0, 0.68, 0.32)
_COMPONENT_TYPES = {"<u2": 5123, "<f4": 5126}
_VERTEX_DATA, _INDEX_DATA = 34962, 34963


class Glb:
    def __init__(self) -> None:
        self._json: dict[str, Any] = {
            "asset": {"version": "2.0", "generator": "pinray's tools/make_scene.py"},
            "extensionsUsed": ["KHR_lights_punctual", "KHR_materials_emissive_strength"],
        }
        self._binary = bytearray()
        self._materials: dict[str, tuple[int, Surface]] = {}

    def add_material(self, name: str, surface: Surface) -> None:
        pbr: dict[str, Any] = {"metallicFactor": surface.metallic, "roughnessFactor": surface.roughness}
        material = {"name": name, "pbrMetallicRoughness": pbr, "doubleSided": True}
        if surface.image is not None:
            pbr["baseColorTexture"] = {"index": self._texture(srgb_from_linear(surface.image))}
        if surface.occlusion is not None:
            material["occlusionTexture"] = {"index": self._texture(surface.occlusion), "texCoord": 1}
        if surface.glow:
            material["emissiveFactor"] = LAMP_COLOR
            material["extensions"] = {"KHR_materials_emissive_strength": {"emissiveStrength": surface.glow}}
        self._materials[name] = self._add("materials", material), surface

    def add_model(self, model: Model) -> None:
        groups = ([part for part in model.parts if part.material == name] for name in self._materials)
        primitives = [self._primitive(joined(parts)) for parts in groups if parts]
        mesh = self._add("meshes", {"name": model.name, "primitives": primitives})
        for number, place in enumerate(model.places, 1):
            name = f"{model.name} {number}" if len(model.places) > 1 else model.name
            self._add("nodes", {"name": name, "mesh": mesh, "matrix": _columns(place)})

    def add_camera(self, name: str, eye: ArrayLike, target: ArrayLike, vfov: float, size: Sequence[int]) -> None:
        lens = {"yfov": math.radians(vfov), "aspectRatio": size[0] / size[1], "znear": 0.01}
        camera = self._add("cameras", {"type": "perspective", "perspective": lens, "extras": {"size": size}})
        self._add("nodes", {"name": name, "camera": camera, "matrix": _columns(_aimed(eye, target))})

    def add_sun(self, toward_sun: ArrayLike, color: Sequence[float], intensity: float) -> None:
        sun = {"type": "directional", "color": color, "intensity": intensity}
        self._json["extensions"] = {"KHR_lights_punctual": {"lights": [sun]}}
        matrix = _columns(_aimed(toward_sun, (0, 0, 0)))
        self._add("nodes", {"name": "sun", "matrix": matrix, "extensions": {"KHR_lights_punctual": {"light": 0}}})

    def to_bytes(self) -> bytes:
        scenes = [{"name": "courtyard", "nodes": list(range(len(self._json["nodes"])))}]
        document = {**self._json, "scene": 0, "scenes": scenes, "buffers": [{"byteLength": len(self._binary)}]}
        text = json.dumps(document, separators=(",", ":")).encode()
        text += b" " * (-len(text) % 4)
        chunks = b"".join(
            struct.pack("<I4s", len(data), kind) + data
            for kind, data in [(b"JSON", text), (b"BIN", bytes(self._binary))]
        )
        return struct.pack("<4sII", b"glTF", 2, 12 + len(chunks)) + chunks

    def _primitive(self, part: Part) -> dict[str, Any]:
        material, surface = self._materials[part.material]
        vertices = _single(part.vertices)
        colors = np.rint(np.clip(np.column_stack([part.colors, np.ones(len(vertices))]), 0, 1) * 65535)
        attributes = {
            "POSITION": self._accessor(vertices, min=vertices.min(axis=0).tolist(), max=vertices.max(axis=0).tolist()),
            "NORMAL": self._accessor(_single(unit(part.normals))),
            "COLOR_0": self._accessor(colors.astype("<u2"), normalized=True),
        }
        if surface.image is not None:
            attributes["TEXCOORD_0"] = self._accessor(_single(part.texcoords / surface.span))
        if surface.occlusion is not None:
            plan = part.vertices[:, ::2]
            attributes["TEXCOORD_1"] = self._accessor(_single((plan - plan.min(axis=0)) / np.ptp(plan, axis=0)))
        return {
            "attributes": attributes,
            "indices": self._accessor(part.faces.astype("<u2").ravel()),
            "material": material,
        }

    def _texture(self, encoded: Floats) -> int:
        file = io.BytesIO()
        Image.fromarray(np.rint(encoded * 255).astype(np.uint8)).save(file, "JPEG", quality=88, subsampling=0)
        image = self._add("images", {"bufferView": self._view(file.getvalue()), "mimeType": "image/jpeg"})
        return self._add("textures", {"source": image})

    def _accessor(self, array: NDArray[Any], **fields: object) -> int:
        kind, target = ("SCALAR", _INDEX_DATA) if array.ndim == 1 else (f"VEC{array.shape[1]}", _VERTEX_DATA)
        layout = {"componentType": _COMPONENT_TYPES[array.dtype.str], "type": kind, "count": len(array)}
        return self._add("accessors", {"bufferView": self._view(array.tobytes(), target=target), **layout, **fields})

    def _view(self, data: bytes, **fields: object) -> int:
        view = {"buffer": 0, "byteOffset": len(self._binary), "byteLength": len(data), **fields}
        self._binary += data + bytes(-len(data) % 4)
        return self._add("bufferViews", view)

    def _add(self, table: str, row: dict[str, Any]) -> int:
        self._json.setdefault(table, []).append(row)
        return len(self._json[table]) - 1


def _aimed(eye: ArrayLike, target: ArrayLike) -> Floats:
    backward = unit(np.subtract(eye, target))
    right = unit(np.cross((0, 1, 0), backward))
    return np.vstack([np.column_stack([right, np.cross(backward, right), backward, eye]), (0, 0, 0, 1)])


# Rounding hides the last bits, and the signs of zeros, in which machines differ.
def _columns(matrix: Floats) -> list[float]:
    return (matrix.T.round(9) + 0.0).ravel().tolist()


def _single(values: Floats) -> NDArray[np.float32]:
    return (values.round(6) + 0.0).astype("<f4")
