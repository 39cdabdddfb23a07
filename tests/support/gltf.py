"""Small glTF files, built field by field."""

import base64
import io
import json
import struct

import numpy as np
from PIL import Image

SQUARE = np.array([[0, 0, 0], [1, 0, 0], [1, 1, 0], [0, 1, 0]], "f4")
SQUARE_INDICES = np.array([0, 1, 2, 0, 2, 3], "u2")
COMPONENT_TYPES = {"i1": 5120, "u1": 5121, "i2": 5122, "u2": 5123, "u4": 5125, "f4": 5126}
TYPES = {1: "SCALAR", 2: "VEC2", 3: "VEC3", 4: "VEC4", 16: "MAT4"}


def encoded(pixels, kind="PNG"):
    file = io.BytesIO()
    Image.fromarray(np.asarray(pixels, "u1")).save(file, kind, lossless=True)
    return file.getvalue()


def data_uri(data):
    return "data:application/octet-stream;base64," + base64.b64encode(data).decode()


class Gltf:
    """Each method adds a row to a table and returns its index."""

    def __init__(self):
        self.json = {"asset": {"version": "2.0"}}
        self.data = b""

    def add(self, table, **fields):
        self.json.setdefault(table, []).append(fields)
        return len(self.json[table]) - 1

    def view(self, data, **fields):
        index = self.add("bufferViews", buffer=0, byteOffset=len(self.data), byteLength=len(data), **fields)
        self.data += data + bytes(-len(data) % 4)
        return index

    def accessor(self, array, **fields):
        """An integer is an accessor that is already there."""
        if isinstance(array, int):
            return array
        described = {"componentType": COMPONENT_TYPES[array.dtype.str[1:]], "type": TYPES[array.size // len(array)]}
        return self.add("accessors", bufferView=self.view(array.tobytes()), count=len(array), **described, **fields)

    def primitive(self, positions=SQUARE, indices=SQUARE_INDICES, attributes=None, **fields):
        arrays = {"POSITION": positions, **(attributes or {})}
        if indices is not None:
            fields["indices"] = self.accessor(indices)
        return {"attributes": {name: self.accessor(array) for name, array in arrays.items()}, **fields}

    def place(self, *primitives, **node):
        """A node with a mesh of its own: a square, unless primitives are given."""
        return self.add("nodes", mesh=self.add("meshes", primitives=list(primitives) or [self.primitive()]), **node)

    def texture(self, pixels, **fields):
        return self.add("textures", source=self.add("images", bufferView=self.view(encoded(pixels))), **fields)

    def glb(self):
        text = json.dumps({"buffers": [{"byteLength": len(self.data)}], **self.json}).encode()
        text += b" " * (-len(text) % 4)
        chunks = (
            struct.pack("<I4s", len(text), b"JSON") + text + struct.pack("<I4s", len(self.data), b"BIN") + self.data
        )
        return struct.pack("<4sII", b"glTF", 2, 12 + len(chunks)) + chunks

    def text(self, uri=None):
        buffer = {"byteLength": len(self.data), "uri": uri or data_uri(self.data)}
        return json.dumps({"buffers": [buffer], **self.json}, indent=1, ensure_ascii=False) + "\n"

    def save(self, folder):
        (folder / "model.glb").write_bytes(self.glb())
        return folder / "model.glb"


def every_feature():
    """A file that passes through as much of the reader as one file can."""
    gltf = Gltf()
    sampler = gltf.add("samplers", wrapS=33071, wrapT=33648, magFilter=9728, minFilter=9729)
    moved = {"KHR_texture_transform": {"offset": [0.5, 0], "rotation": 1, "scale": [2, 2], "texCoord": 1}}
    texture = {"index": gltf.texture([[0, 255]], sampler=sampler), "extensions": moved}
    material = gltf.add(
        "materials",
        name="Grünspan",
        pbrMetallicRoughness={"baseColorFactor": [1, 0.5, 0, 1], "baseColorTexture": texture, "metallicFactor": 0},
        normalTexture={"index": 0, "scale": 2},
        occlusionTexture={"index": 0, "strength": 0.5, "texCoord": 0},
        emissiveFactor=[1, 1, 0],
        alphaMode="MASK",
        alphaCutoff=0.3,
        doubleSided=True,
        extensions={"KHR_materials_emissive_strength": {"emissiveStrength": 4}},
    )
    sparse = {
        "count": 1,
        "indices": {"bufferView": gltf.view(b"\2"), "componentType": 5121},
        "values": {"bufferView": gltf.view(SQUARE[2].tobytes())},
    }
    attributes = {
        "NORMAL": gltf.add("accessors", componentType=5126, type="VEC3", count=4, sparse=sparse),
        "COLOR_0": gltf.accessor(np.full((4, 4), 200, "u1"), normalized=True),
        "TEXCOORD_1": SQUARE[:, :2],
    }
    gltf.json["bufferViews"][-1]["byteStride"] = 4
    copies = {"TRANSLATION": gltf.accessor(SQUARE), "ROTATION": gltf.accessor(np.eye(4, dtype="f4"))}
    gltf.place(
        gltf.primitive(attributes=attributes, material=material),
        gltf.primitive(indices=None, mode=5),
        gltf.primitive(mode=6),
        extensions={"EXT_mesh_gpu_instancing": {"attributes": copies}},
    )
    gltf.place(skin=gltf.add("skins", joints=[0], inverseBindMatrices=gltf.accessor(np.eye(4, dtype="f4")[None])))
    gltf.add("cameras", type="perspective", perspective={"yfov": 1}, extras={"size": [8, 6]})
    gltf.add("cameras", type="orthographic", orthographic={"ymag": 1}, extras={"size": [8, 6]})
    spot = {"type": "spot", "color": [1, 1, 0], "intensity": 2, "range": 9, "spot": {"outerConeAngle": 1}}
    gltf.json["extensions"] = {"KHR_lights_punctual": {"lights": [spot]}}
    gltf.add("nodes", camera=0, matrix=np.eye(4).ravel().tolist(), extensions={"KHR_lights_punctual": {"light": 0}})
    gltf.add("nodes", camera=1, children=[0, 1, 2], translation=[1, 2, 3], rotation=[0, 1, 0, 0], scale=[2, 2, -2])
    gltf.json.update(scene=gltf.add("scenes", nodes=[3]), extensionsUsed=["KHR_lights_punctual"])
    return gltf


def puppet(interpolation="LINEAR", seed=0):
    """A random mesh of two primitives, with two morph targets and three sets of joints, and a rigid one on a joint.

    The animation "dance" moves every field of every joint, and the weights.
    """
    random, gltf = np.random.default_rng(seed), Gltf()

    def noise(*shape, around=0.0, spread=1.0):
        return (around + spread * random.normal(size=shape)).astype("f4")

    def primitive(sets):
        attributes = {"NORMAL": noise(6, 3)}
        for n in range(sets):
            attributes[f"JOINTS_{n}"] = random.integers(0, 5, (6, 4)).astype("u1" if n else "u2")
        shares = random.dirichlet(np.ones(4 * sets), 6).astype("f4")
        attributes |= {f"WEIGHTS_{n}": shares[:, 4 * n : 4 * n + 4].copy() for n in range(sets)}
        targets = [{"POSITION": gltf.accessor(noise(6, 3)), "NORMAL": gltf.accessor(noise(6, 3, spread=0.1))}]
        return gltf.primitive(
            noise(6, 3), None, attributes, targets=[*targets, {"POSITION": gltf.accessor(noise(6, 3))}]
        )

    inverses = np.tile(np.eye(4, dtype="f4"), (5, 1, 1))
    inverses[:, :, :3] += noise(5, 4, 3, spread=0.1)
    skin = gltf.add("skins", joints=[2, 3, 4, 5, 6], inverseBindMatrices=gltf.accessor(inverses))
    gltf.place(primitive(3), primitive(1), skin=skin, translation=[9, 9, 9], name="body")
    gltf.json["meshes"][0]["weights"] = [0.25, -0.5]
    gltf.place(name="hat")
    for joint in range(2, 7):
        gltf.add("nodes", translation=noise(3).tolist(), children=[joint + 1 if joint < 6 else 1])

    per_key = 3 if interpolation == "CUBICSPLINE" else 1
    tracks = [(0, "weights", noise(4 * per_key * 2))]
    for joint in range(2, 7):
        turns = noise(4 * per_key, 4, around=np.array([0, 0, 0, 1]), spread=0.2)
        signs = random.choice([-1, 1], (len(turns), 1)) if per_key == 1 else 1
        tracks += [(joint, "rotation", (signs * turns / np.linalg.norm(turns, axis=1, keepdims=True)).astype("f4"))]
        tracks += [
            (joint, "translation", noise(4 * per_key, 3)),
            (joint, "scale", noise(4 * per_key, 3, around=1, spread=0.1)),
        ]
    animate(gltf, "dance", [0.25, 0.5, 1.25, 2], *tracks, interpolation=interpolation)
    return gltf


def animate(gltf, name, times, *tracks, interpolation="LINEAR"):
    """Each track is a node, a path and its values. In place of the node, a text is a KHR_animation_pointer."""
    keys, samplers, channels = gltf.accessor(np.array(times, "f4")), [], []
    for node, path, values in tracks:
        pointed = {"path": "pointer", "extensions": {"KHR_animation_pointer": {"pointer": f"{node}/{path}"}}}
        channels.append(
            {"sampler": len(samplers), "target": pointed if isinstance(node, str) else {"node": node, "path": path}}
        )
        output = gltf.accessor(values if isinstance(values, np.ndarray | int) else np.array(values, "f4"))
        samplers.append({"input": keys, "output": output, "interpolation": interpolation})
    return gltf.add("animations", name=name, samplers=samplers, channels=channels)


def with_variants():
    """Two red squares. The variant "day" makes the first green, and "night" the first blue and the second green."""
    gltf = Gltf()
    for name, color in zip(("red", "green", "blue"), np.eye(3).tolist(), strict=True):
        gltf.add("materials", name=name, pbrMetallicRoughness={"baseColorFactor": [*color, 1]})
    mappings = (
        [{"material": 1, "variants": [0]}, {"material": 2, "variants": [1, 2]}],
        [{"material": 1, "variants": [1]}],
    )
    gltf.place(
        *(
            gltf.primitive(
                SQUARE + np.float32([x, 0, 0]), material=0, extensions={"KHR_materials_variants": {"mappings": each}}
            )
            for x, each in enumerate(mappings)
        )
    )
    gltf.json["extensions"] = {"KHR_materials_variants": {"variants": [{"name": "day"}, {"name": "night"}, {}]}}
    gltf.json["extensionsUsed"] = ["KHR_materials_variants"]
    return gltf
