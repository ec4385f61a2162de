"""Whether adjustment identifies an effect."""

from dataclasses import dataclass
from typing import Literal

from mimset._effects.adjustment import AnyGraph, query
from mimset._effects.criterion import Query
from mimset._graphs.labels import VertexSet, Vertices

Status = Literal["identified", "zero", "unidentified"]


@dataclass(frozen=True)
class Identification:
    """What a graph says of one total effect.

    Attributes:
        adjust_for: A valid set of low variance. None if there is none, which a zero effect allows.
    """

    status: Status
    adjust_for: VertexSet | None


def verdict(asked: Query, unmeasured: int = 0) -> tuple[Status, int | None]:
    z = asked.efficient(unmeasured)
    if not asked.first_edges:
        return "zero", z
    return "unidentified" if z is None else "identified", z


def identify(graph: AnyGraph, x: Vertices, y: Vertices, kind: str | None = None) -> Identification:
    """The status of the effect of x on y, and what to adjust for. The arguments are `is_adjustment_set`'s."""
    asked = query(graph, x, y, kind)
    status, z = verdict(asked)
    return Identification(status, None if z is None else asked.reading.labels.set(z))
