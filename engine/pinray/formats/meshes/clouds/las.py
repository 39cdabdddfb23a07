"""ASPRS's LAS, and its compressed form LAZ, through laspy."""

import struct
from pathlib import Path
from typing import Any

import numpy as np
from numpy.typing import NDArray

from pinray.errors import FormatError, PinrayError
from pinray.extras import import_extra
from pinray.formats.files import opened, read_bytes
from pinray.formats.meshes.attributes import Bytes
from pinray.formats.meshes.clouds.common import check_count, cloud_from
from pinray.formats.meshes.omissions import Omissions
from pinray.scene import PointCloud

_BANDS = ("red", "green", "blue")
# Points are read this many at a time, so that a damaged count cannot allocate more than the file can fill.
_CHUNK = 2**20
# This holds the header's size, the offset of the points, and the number of records between the two.
_LAYOUT = struct.Struct("<94xHII")
_RECORD_HEADER_BYTES = 54


def read_las(path: Path) -> PointCloud:
    laspy = import_extra("laspy", "las", f"{path}: reading LAS")
    _check_layout(path)
    with opened(path) as file, np.errstate(all="ignore"):
        try:
            reader = laspy.LasReader(file, closefd=False, laz_backend=laspy.LazBackend.Lazrs, read_evlrs=False)
            records = _records(laspy, reader, path)
            points = np.column_stack([records.x, records.y, records.z])
            columns = {name: np.asarray(records[name]) for name in records.point_format.dimension_names}
        except (PinrayError, MemoryError, KeyboardInterrupt):
            raise
        except BaseException as error:  # The decompressor's panics do not derive from Exception.
            raise FormatError(f"{path}: truncated or damaged ({' '.join(str(error).split())})") from None
    colors = _colors(np.column_stack([columns[band] for band in _BANDS])) if "red" in columns else None
    others = {name: values for name, values in columns.items() if name not in ("X", "Y", "Z", *_BANDS)}
    if surplus := _uncounted_points(reader.header, path):
        Omissions([f"room for {surplus:,} more points than the header counts"]).warn(path)
    return cloud_from(path, points, colors, None, others, hidden=(columns["withheld"] != 0, "withheld"))


def _check_layout(path: Path) -> None:
    """Check the header's counts, since laspy trusts them and would read on for billions of records."""
    head = read_bytes(path, _LAYOUT.size).ljust(_LAYOUT.size, b"\xff")
    if not head.startswith(b"LASF"):
        raise FormatError(f"{path}: not a LAS file: it does not start with 'LASF'")
    header_size, points_offset, records = _LAYOUT.unpack(head)
    if not header_size + records * _RECORD_HEADER_BYTES <= points_offset <= path.stat().st_size:
        raise FormatError(f"{path}: truncated or damaged: the header does not fit in the file")


def _check_chunk_table(path: Path, points_offset: int) -> None:
    """Check LAZ's chunk table, since the decompressor allocates for every chunk in it and aborts if that fails."""
    size = path.stat().st_size
    with opened(path) as file:

        def number_at(offset: int, length: int) -> int:
            file.seek(offset)
            return int.from_bytes(file.read(length), "little", signed=True)

        # A writer that cannot seek leaves -1 here, and puts the table's offset at the end of the file.
        table = number_at(size - 8 if number_at(points_offset, 8) == -1 else points_offset, 8)
        if not (points_offset <= table <= size - 8 and 0 <= number_at(table + 4, 4) <= size):
            raise FormatError(f"{path}: truncated or damaged: the table of its compressed chunks is missing")


def _records(laspy: Any, reader: Any, path: Path) -> Any:
    header = reader.header
    check_count(path, header.point_count)
    truncated = FormatError(f"{path}: truncated: the header promises {header.point_count:,} points")
    if header.are_points_compressed:
        import_extra("lazrs", "las", f"{path}: reading LAZ")
        _check_chunk_table(path, header.offset_to_point_data)
    elif header.offset_to_point_data + header.point_count * header.point_format.size > path.stat().st_size:
        raise truncated
    array = np.concatenate([chunk.array for chunk in reader.chunk_iterator(_CHUNK)])
    if len(array) < header.point_count:
        raise truncated
    return laspy.ScaleAwarePointRecord(array, header.point_format, header.scales, header.offsets)


def _uncounted_points(header: Any, path: Path) -> int:
    """Count the records after the header's last, which a writer leaves if it stops before it updates the header."""
    if header.are_points_compressed:
        return 0
    ends = path.stat().st_size, header.start_of_first_evlr, header.start_of_waveform_data_packet_record
    room = min(end for end in ends if end >= header.offset_to_point_data) - header.offset_to_point_data
    return int(max(room // header.point_format.size - header.point_count, 0))


def _colors(values: NDArray[Any]) -> Bytes | None:
    """Convert colours to bytes.

    The specification stores bytes times 256, but some tools store bytes, or zeros for none.
    """
    return (values >> 8 if values.max() > 255 else values).astype(np.uint8) if values.any() else None
