"""Small mesh files, written with no help from pinray."""

import struct

import numpy as np
from PIL import Image

import pinray

SQUARE = [[0, 0, 0], [1, 0, 0], [1, 1, 0], [0, 1, 0]]
OBJ_SQUARE = "v 0 0 0\nv 1 0 0\nv 1 1 0\nv 0 1 0\n"
PLY_ENCODINGS = ("ascii", "binary_little_endian", "binary_big_endian")
_STRUCT_CODES = {"char": "b", "uchar": "B", "ushort": "H", "int": "i", "uint": "I", "float": "f", "double": "d"}


def mesh_of(source):
    (instance,) = pinray.load(source).instances
    return instance.mesh


def written(path, content):
    path.parent.mkdir(parents=True, exist_ok=True)
    path.write_bytes(content if isinstance(content, bytes) else content.encode())
    return path


def save_image(path, pixels):
    path.parent.mkdir(parents=True, exist_ok=True)
    Image.fromarray(np.array(pixels, np.uint8)).save(path)


def ply_bytes(encoding, elements, comments=()):
    """`elements` maps a name to its properties, such as "float x" or "list uchar int name", and its rows."""
    header = ["ply", f"format {encoding} 1.0", *(f"comment {comment}" for comment in comments)]
    body = b""
    for name, (properties, rows) in elements.items():
        header += [f"element {name} {len(rows)}", *(f"property {each}" for each in properties)]
        for row in rows:
            codes, values = "", []
            for each, value in zip(properties, row, strict=True):
                types = [_STRUCT_CODES[word] for word in each.split()[:-1] if word != "list"]
                codes += types[0] + types[1] * len(value) if len(types) == 2 else types[0]
                values += [len(value), *value] if len(types) == 2 else [value]
            if encoding == "ascii":
                body += " ".join(map(str, values)).encode() + b"\n"
            else:
                body += struct.pack((">" if "big" in encoding else "<") + codes, *values)
    return "\n".join([*header, "end_header\n"]).encode() + body


def binary_stl(triangles, header=b"", attributes=None):
    facets = zip(triangles, attributes or [0] * len(triangles), strict=True)
    body = b"".join(struct.pack("<12fH", 0, 0, 0, *np.ravel(corners), attribute) for corners, attribute in facets)
    return header.ljust(80) + struct.pack("<I", len(triangles)) + body


def text_stl(triangles, name="part"):
    loops = ["".join(f"   vertex {x} {y} {z}\n" for x, y, z in corners) for corners in triangles]
    facets = "".join(f" facet normal 0 0 1\n  outer loop\n{loop}  endloop\n endfacet\n" for loop in loops)
    return f"solid {name}\n{facets}endsolid {name}\n"


def area_vectors(mesh):
    a, b, c = mesh.vertices[mesh.faces].transpose(1, 0, 2)
    return np.cross(b - a, c - a) / 2


def texel_at_centres(mesh):
    """The base colour texel under the centre of each triangle."""
    corners = mesh.texcoords if mesh.texcoords.ndim == 3 else mesh.texcoords[mesh.faces]
    texels = []
    for centre, material in zip(corners.mean(axis=1), mesh.face_material, strict=True):
        texture = mesh.materials[material].base_color_texture
        column, row = (texture.transform @ (*centre, 1) % 1 * texture.pixels.shape[1::-1]).astype(int)
        texels.append(texture.pixels[row, column, :3].tolist())
    return texels


def world_corners(instance):
    """Its triangles, (F, 3, 3)."""
    matrix = instance.world_from_mesh
    return (instance.mesh.vertices @ matrix[:3, :3].T + matrix[:3, 3])[instance.mesh.faces]
