import numpy as np
from numpy.typing import NDArray

from mimset._types import Floats

def mark(values: Floats, marks: NDArray[np.uint8], each: int, first: int, few: int) -> int: ...
