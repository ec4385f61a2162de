"""Array types, named once, and the layout that kernels need."""

from typing import Any

import numpy as np
from numpy.typing import NDArray

Floats = NDArray[np.float64]
Indices = NDArray[np.intp]
Flags = NDArray[np.bool_]


def for_kernel(array: NDArray[Any]) -> NDArray[Any]:
    """Contiguous and aligned. An array that came from another process, as in Dask, can lie at any address."""
    return array if array.flags.aligned and array.flags.c_contiguous else array.copy()
