"""What the user has said about a table's columns, and what we have to tell them."""

from collections.abc import Hashable
from dataclasses import dataclass, field
from typing import Any, NamedTuple

from mimset._graphs.labels import Labels, Vertices


class Wanted(NamedTuple):
    position: int
    name: Hashable
    stated: str | None  # "categorical" or "continuous"


@dataclass
class Choices:
    columns: Vertices | None
    exclude: Vertices
    categorical: Vertices
    continuous: Vertices
    drop_missing: bool
    decimal: str = "."
    thousands: str | None = None
    unit: str = "row"
    rows: Any = ()  # each row's label in that unit
    notes: list[str] = field(default_factory=list)

    def where(self, row: int) -> str:
        return f"{self.unit} {self.rows[row]}"

    def wanted(self, names: Vertices) -> list[Wanted]:
        labels = Labels(names)
        kinds = zip(("categorical", "continuous"), labels.disjoint(self.categorical, self.continuous))
        stated = {name: kind for kind, mask in kinds for name in labels.ordered(mask)}
        mask = (labels.everything if self.columns is None else labels.mask(self.columns)) & ~labels.mask(self.exclude)
        if not mask:
            raise ValueError("no column is left")
        return [Wanted(labels.index[name], name, stated.get(name)) for name in labels.ordered(mask)]
