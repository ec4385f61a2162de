"""Memory that each reading thread uses again for every block. Fresh pages would cost as much as reading them."""

import math
import threading
from typing import Any

import numpy as np
from numpy.typing import DTypeLike, NDArray

CACHE_LINE = 64  # bytes; vector loads that straddle two are slower
SPARE = 1.125  # blocks differ a little in size, and should not each need a larger array


class Scratch(threading.local):
    """It is freed with its owner, and a copy in another process starts empty."""

    def __init__(self) -> None:
        self.held: dict[str, NDArray[np.uint8]] = {}

    def __reduce__(self) -> tuple[Any, ...]:
        return Scratch, ()

    def array(self, purpose: str, shape: tuple[int, ...], dtype: DTypeLike = float) -> NDArray[Any]:
        """Not cleared, and good until this thread next asks for the same purpose."""
        size = math.prod(shape) * np.dtype(dtype).itemsize
        if purpose not in self.held or len(self.held[purpose]) < size:
            memory = np.empty(int(SPARE * size) + CACHE_LINE, np.uint8)
            self.held[purpose] = memory[-memory.ctypes.data % CACHE_LINE :]
        return self.held[purpose][:size].view(dtype).reshape(shape)
