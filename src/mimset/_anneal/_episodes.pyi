from typing import Any

from mimset._anneal._walk import Walk
from mimset._core import Graph

class Episodes:
    progress: float
    def __init__(self, walk: Walk, schedule: dict[str, Any], per_mark: float) -> None: ...
    def run(self, work: float) -> None: ...
    def merge(self, other: Graph) -> None: ...
