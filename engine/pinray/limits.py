"""The stated limits. Input past one is refused before memory is set aside for it."""

from pinray.errors import LimitError

MAX_TRIANGLES = 100_000_000
MAX_VERTICES = 100_000_000
MAX_POINTS = 100_000_000
MAX_PLACED_TRIANGLES = 2_000_000_000
MAX_PLACED_POINTS = 2_000_000_000
MAX_EXTENT = 1e15  # The square of this length still fits in a float32.
MAX_INSTANCES = 1_000_000
MAX_NODE_DEPTH = 1_000
MAX_TEXTURE_PIXELS = 16_384 * 16_384
MAX_SAMPLES = 2**28
MAX_SAMPLES_PER_PIXEL = 4_096
MAX_LIGHTS = 16
MAX_BLENDED_LAYERS = 8


def check_limit(what: str, count: int, limit: int) -> None:
    """Refuse `count` of `what` (a plural noun) if that is more than `limit`."""
    if count > limit:
        raise LimitError(f"{count:,} {what} are more than the limit of {limit:,}")
