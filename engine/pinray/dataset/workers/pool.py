"""What a run needs of other processes, wherever they are."""

from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass
from typing import Any, Protocol

RESUME = "the same command or call finishes what is missing"


@dataclass(frozen=True)
class Reply:
    """What came of a batch: its results as far as it got."""

    results: list[Any]
    warnings: list[Warning]
    error: Exception | None


Work = Callable[[Sequence[Any]], Reply]


class ThisWorker:
    """What a worker's process knows of itself."""

    rank = 0  # This is its number among the workers of its machine.
    address: str | None = None  # Only a cluster's workers have one.

    @classmethod
    def signed(cls, message: str) -> str:
        return f"worker {cls.address}: {message}" if cls.address else message


class Pool(Protocol):
    """Workers that all run one `Work`. Each is sent it once, since it may hold a whole scene."""

    size: int

    def replies(self, batches: Sequence[Sequence[Any]]) -> Iterator[Reply]:
        """Yield each batch's reply, in the order in which they finish."""
