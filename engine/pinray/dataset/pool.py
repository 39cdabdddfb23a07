"""What a run needs of other processes, wherever they are."""

from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass
from typing import Any, Protocol

RESUME = "the same command finishes what is missing"


@dataclass(frozen=True)
class Reply:
    """What came of a batch: its results as far as it got."""

    results: list[Any]
    warnings: list[Warning]
    error: Exception | None


Work = Callable[[Sequence[Any]], Reply]


class ThisWorker:
    """What a worker's process knows of itself."""

    rank = 0  # its number among those of its machine
    address: str | None = None  # on a cluster

    @classmethod
    def signed(cls, message: str) -> str:
        return f"worker {cls.address}: {message}" if cls.address else message


class Pool(Protocol):
    size: int

    def replies(self, work: Work, batches: Sequence[Sequence[Any]]) -> Iterator[Reply]:
        """In the order they come."""
