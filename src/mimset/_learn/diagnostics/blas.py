"""The checks multiply many small matrices, which BLAS's own threads make twice as slow."""

import threading
from collections.abc import Iterator
from contextlib import contextmanager
from functools import cache
from typing import Any

FEWEST = 7  # variables; with fewer, finding the BLAS library takes longer than it saves
_setting = threading.Lock()


@cache
def _controller() -> Any:
    from threadpoolctl import ThreadpoolController

    return ThreadpoolController()


@contextmanager
def one_blas_thread(variables: int) -> Iterator[None]:
    """The setting is the whole process's, so only one caller at a time changes it and puts it back."""
    if variables < FEWEST or not _setting.acquire(blocking=False):
        yield
        return
    try:
        with _controller().limit(limits=1, user_api="blas"):
            yield
    finally:
        _setting.release()
