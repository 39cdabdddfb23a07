"""Memory for results, which is used again once the caller has dropped every array that lies in it.

The system clears fresh memory page by page as it is first touched, which takes several times as long as reading a
frame back into it.
"""

import math
import weakref
from collections import deque
from typing import Any

import numpy as np
from numpy.typing import DTypeLike, NDArray

_FEWEST_BYTES = 2**17  # The allocator itself reuses smaller blocks.
_MOST_SPARE_BYTES = 2**27


class ArrayRecycler:
    def __init__(self) -> None:
        # A finalizer may add to this from any thread, at any time.
        self._spare: deque[NDArray[np.uint8]] = deque()

    def empty(self, shape: tuple[int, ...], dtype: DTypeLike) -> NDArray[Any]:
        """An array whose contents are undefined, as `np.empty` gives."""
        size = math.prod(shape) * np.dtype(dtype).itemsize
        if not _FEWEST_BYTES <= size <= _MOST_SPARE_BYTES:
            return np.empty(shape, dtype)
        block = self._take(size)
        # NumPy's views refer to their first ancestor that is not itself a view of an array. Through a memoryview that
        # is `whole`, which therefore lives exactly as long as any of them.
        whole = np.frombuffer(block.data, dtype)
        weakref.finalize(whole, _keep, weakref.ref(self), block).atexit = False
        return whole.reshape(shape)

    def _take(self, size: int) -> NDArray[np.uint8]:
        for _ in range(len(self._spare)):
            try:
                block = self._spare.popleft()
            except IndexError:
                break
            if len(block) == size:
                return block
            self._spare.append(block)
        return np.empty(size, np.uint8)

    def _give_back(self, block: NDArray[np.uint8]) -> None:
        self._spare.append(block)
        excess = sum(map(len, list(self._spare))) - _MOST_SPARE_BYTES
        while excess > 0 and self._spare:
            excess -= len(self._spare.popleft())


def _keep(owner: "weakref.ref[ArrayRecycler]", block: NDArray[np.uint8]) -> None:
    if recycler := owner():
        recycler._give_back(block)
