"""glTF's formulas for animation, morphing and skinning, in float64, with SciPy's interpolators and none of pinray."""

import json
import struct

import numpy as np
from scipy.interpolate import CubicHermiteSpline
from scipy.spatial.transform import Rotation, Slerp

from support.gltf import COMPONENT_TYPES, TYPES

DTYPES = {code: name for name, code in COMPONENT_TYPES.items()}
WIDTHS = {name: width for width, name in TYPES.items()}


class Oracle:
    def __init__(self, glb):
        (length,) = struct.unpack_from("<I", glb, 12)
        self.json, self.data = json.loads(glb[20 : 20 + length]), glb[28 + length :]

    def array(self, index):
        accessor = self.json["accessors"][index]
        view, dtype = self.json["bufferViews"][accessor["bufferView"]], np.dtype(DTYPES[accessor["componentType"]])
        width, start = WIDTHS[accessor["type"]], view.get("byteOffset", 0) + accessor.get("byteOffset", 0)
        strides = view.get("byteStride", width * dtype.itemsize), dtype.itemsize
        values = np.ndarray((accessor["count"], width), dtype, self.data, start, strides).astype(float)
        return np.maximum(values / np.iinfo(dtype).max, -1) if accessor.get("normalized") else values

    def sampled(self, sampler, path, time):
        times, kind = self.array(sampler["input"])[:, 0], sampler.get("interpolation", "LINEAR")
        values, time = self.array(sampler["output"]), np.clip(time, times[0], times[-1])
        if kind == "CUBICSPLINE":
            arriving, points, leaving = values.reshape(len(times), 3, -1).swapaxes(0, 1)
            k = min(np.flatnonzero(times <= time)[-1], len(times) - 2)
            return CubicHermiteSpline(times[k : k + 2], points[k : k + 2], [leaving[k], arriving[k + 1]])(time)
        values = values.reshape(len(times), -1)
        if kind == "STEP":
            return values[times <= time][-1]
        if path == "rotation":
            return Slerp(times, Rotation.from_quat(values))(time).as_quat()
        return np.array([np.interp(time, times, column) for column in values.T])

    def posed(self, animation=None, time=0.0):
        """For each node with a mesh, in the file's order: its triangles' corners, and their normals if it has any."""
        nodes = [dict(node) for node in self.json["nodes"]]
        chosen = {"channels": []} if animation is None else self.json["animations"][animation]
        for channel in chosen["channels"]:
            node, path = channel["target"]["node"], channel["target"]["path"]
            nodes[node][path] = self.sampled(chosen["samplers"][channel["sampler"]], path, time)
        parents = {child: index for index, node in enumerate(nodes) for child in node.get("children", [])}

        def world(index):
            node, local = nodes[index], np.eye(4)
            local[:3, :3] = Rotation.from_quat(node.get("rotation", [0, 0, 0, 1])).as_matrix() * node.get("scale", 1)
            local[:3, 3] = node.get("translation", 0)
            local = np.reshape(node["matrix"], (4, 4)).T if "matrix" in node else local
            return world(parents[index]) @ local if index in parents else local

        return [self._mesh(node, index, world) for index, node in enumerate(nodes) if "mesh" in node]

    def _mesh(self, node, index, world):
        mesh, corners, normals = self.json["meshes"][node["mesh"]], [], []
        for primitive in mesh["primitives"]:
            arrays = {name: self.array(accessor) for name, accessor in primitive["attributes"].items()}
            for weight, target in zip(
                node.get("weights", mesh.get("weights", [])), primitive.get("targets", []), strict=False
            ):
                for name, accessor in target.items():
                    arrays[name][:, :3] += weight * self.array(accessor)
            count = len(arrays["POSITION"])
            matrices = self._skinning(node, arrays, world) if "skin" in node else np.tile(world(index), (count, 1, 1))
            moved = (matrices @ np.column_stack([arrays["POSITION"], np.ones(count)])[..., None])[..., 0]
            rows = self.array(primitive["indices"]).astype(int) if "indices" in primitive else np.arange(count)
            corners.append((moved[:, :3] / moved[:, 3:])[rows.reshape(-1, 3)])
            if "NORMAL" in arrays:
                turned = (arrays["NORMAL"][:, None] @ np.linalg.pinv(matrices[:, :3, :3]))[:, 0]
                normals.append(
                    (turned / np.linalg.norm(turned, axis=1, keepdims=True).clip(1e-300))[rows.reshape(-1, 3)]
                )
        return np.concatenate(corners), np.concatenate(normals) if normals else None

    def _skinning(self, node, arrays, world):
        skin = self.json["skins"][node["skin"]]
        inverses = self.array(skin["inverseBindMatrices"]).reshape(-1, 4, 4).swapaxes(1, 2)
        joints = np.array([world(joint) @ inverse for joint, inverse in zip(skin["joints"], inverses, strict=True)])
        sets = [name.removeprefix("JOINTS") for name in arrays if name.startswith("JOINTS")]
        return sum(
            np.einsum("vk,vkij->vij", arrays[f"WEIGHTS{n}"], joints[arrays[f"JOINTS{n}"].astype(int)]) for n in sets
        )
