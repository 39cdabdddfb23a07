"""Files of scanners and lidars, written with no help from pinray."""

import struct

import numpy as np
from pye57 import E57, libe57


def sweep(width, count=640):
    """A turn of a lidar with 16 rings, above a road, as rows of `width` float32."""
    ring, azimuth = np.arange(count) % 16, np.linspace(0, 2 * np.pi, count)
    slope = np.tan(np.radians(ring - 18.0))
    reach = -1.7 / slope
    columns = [reach * np.cos(azimuth), reach * np.sin(azimuth), reach * slope, np.arange(count) % 7 / 8, ring, azimuth]
    return np.column_stack(columns[:width]).astype("<f4")


def pcd_bytes(encoding, fields, viewpoint="0 0 0 1 0 0 0"):
    """`fields` maps each name to an array with a row a point. The body is laid out as PCL lays it out."""
    arrays = [each.reshape(len(each), -1) for each in fields.values()]
    header = (
        f"# .PCD v0.7\nVERSION 0.7\nFIELDS {' '.join(fields)}\nSIZE {' '.join(str(a.itemsize) for a in arrays)}\n"
        f"TYPE {' '.join(a.dtype.kind.upper() for a in arrays)}\nCOUNT {' '.join(str(a.shape[1]) for a in arrays)}\n"
        f"WIDTH {len(arrays[0])}\nHEIGHT 1\nVIEWPOINT {viewpoint}\nPOINTS {len(arrays[0])}\nDATA {encoding}\n"
    ).encode()
    rows = list(zip(*arrays, strict=True))
    if encoding == "ascii":
        return header + "".join(" ".join(str(x) for part in row for x in part.tolist()) + "\n" for row in rows).encode()
    if encoding == "binary":
        return header + b"".join(part.tobytes() for row in rows for part in row)
    planes = b"".join(each.tobytes() for each in arrays)
    runs = [planes[start : start + 32] for start in range(0, len(planes), 32)]
    packed = b"".join(bytes([len(run) - 1]) + run for run in runs)  # This is LZF with only literal runs.
    return header + struct.pack("<II", len(packed), len(planes)) + packed


def write_e57(path, *scans):
    """A scan is its points' fields, and its other nodes. A field is values, or (values, low, high[, scale])."""
    with E57(str(path), "w") as e57:
        file = e57.image_file
        file.extensionsAdd("nor", "http://www.libe57.org/E57_NOR_surface_normals.txt")

        def node_of(value):
            if not isinstance(value, dict):
                return {str: libe57.StringNode, int: libe57.IntegerNode}.get(type(value), libe57.FloatNode)(file, value)
            structure = libe57.StructureNode(file)
            for name, child in value.items():
                structure.set(name, node_of(child))
            return structure

        for fields, others in scans:
            scan, prototype, arrays = node_of(others), libe57.StructureNode(file), {}
            for name, field in fields.items():
                values, *limits = field if isinstance(field, tuple) else (field,)
                kind = {0: libe57.FloatNode, 2: libe57.IntegerNode, 3: libe57.ScaledIntegerNode}[len(limits)]
                prototype.set(name, kind(file, limits[0] if limits else 0.0, *limits))
                arrays[name] = np.array(values, float)
            records = libe57.CompressedVectorNode(file, prototype, libe57.VectorNode(file, True))
            scan.set("points", records)
            e57.data3d.append(scan)
            buffers = libe57.VectorSourceDestBuffer()
            for name, values in arrays.items():
                buffers.append(libe57.SourceDestBuffer(file, name, values, len(values), True, True))
            writer = records.writer(buffers)
            writer.write(len(values))
            writer.close()
    return path
