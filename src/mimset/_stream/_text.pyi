import numpy as np
from numpy.typing import NDArray

from mimset._types import Floats, Indices

PADDING_BYTES: int

def count(text: bytes | memoryview) -> tuple[int, int, bool, bool]: ...
def parse(
    text: bytes | memoryview,
    sep: int,
    decimal: int,
    is_text: NDArray[np.uint8],
    cells: Floats,
    spans: Indices,
) -> tuple[int, list[list[bytes]]] | None: ...
