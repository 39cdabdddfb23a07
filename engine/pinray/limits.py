"""The stated limits. Input past one is refused before memory is set aside for it."""

import contextlib
import math
import os
from functools import cache
from pathlib import Path

from pinray.errors import LimitError

MAX_TRIANGLES = 100_000_000
MAX_VERTICES = 100_000_000
MAX_POINTS = 100_000_000
MAX_PLACED_TRIANGLES = 2_000_000_000
MAX_PLACED_POINTS = 2_000_000_000
MAX_SEGMENTS = 10_000_000
MAX_LINE_WIDTH = 256
MAX_EXTENT = 1e15  # The square of this length still fits in a float32.
MAX_INSTANCES = 1_000_000
MAX_NODE_DEPTH = 1_000
MAX_TEXTURE_PIXELS = 16_384 * 16_384
MAX_PANORAMA_PIXELS = 16_384 * 8_192
MAX_SAMPLES = 2**28
MAX_SAMPLES_PER_PIXEL = 4_096
MAX_LIGHTS = 16
MAX_BLENDED_LAYERS = 8
MAX_LAYERS = 256  # Each takes one more search along every ray.

_CONTAINER_LIMITS = ("/sys/fs/cgroup/memory.max", "/sys/fs/cgroup/memory/memory.limit_in_bytes")


def check_limit(what: str, count: int, limit: int) -> None:
    """Refuse `count` of `what` (a plural noun) if that is more than `limit`."""
    if count > limit:
        raise LimitError(f"{count:,} {what} are more than the limit of {limit:,}")


def check_memory(what: str, size: int, advice: str) -> None:
    """Refuse `what` (a plural noun) if its `size` in bytes is more than this machine's memory.

    Linux and macOS promise memory that they do not have, and kill the process once it is used.
    """
    if size > (memory := _memory()):
        raise LimitError(f"{what} take {size / 1e9:,.1f} GB, but there are {memory / 1e9:,.1f} GB of memory: {advice}")


@cache
def _memory() -> float:
    """The bytes of the machine or its container. Windows is not asked, since it refuses what it cannot give."""
    sizes = [os.sysconf("SC_PAGE_SIZE") * os.sysconf("SC_PHYS_PAGES") if hasattr(os, "sysconf") else math.inf]
    for path in _CONTAINER_LIMITS:
        with contextlib.suppress(OSError, ValueError):
            sizes.append(int(Path(path).read_bytes()))
    return min(sizes)
