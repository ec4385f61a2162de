"""Between the user's labels and the kernels' indices and masks."""

from collections.abc import Callable, Collection, Hashable, Iterable, Iterator, Sequence
from itertools import islice
from numbers import Integral
from typing import Any, TypeAlias

from mimset._checks import listed, whole
from mimset._limits import MAX_MEMBERS, MAX_SETS, MAX_VERTICES, LimitError, check_limit

Vertex: TypeAlias = Hashable
Vertices: TypeAlias = Hashable | Iterable[Hashable]
VertexSet: TypeAlias = frozenset[Hashable]
Order: TypeAlias = Iterable[Hashable] | None  # None stands for the graph's `consistent_order()`


def bits(mask: int) -> Iterator[int]:
    """The members of a mask, in rising order."""
    while mask:
        low = mask & -mask
        yield low.bit_length() - 1
        mask ^= low


def submasks(mask: int) -> Iterator[int]:
    """Every subset of a mask, from the empty one up."""
    subset = 0
    while True:
        yield subset
        if subset == mask:
            return
        subset = (subset - mask) & mask


def sort_key(label: Any) -> tuple[int, Any]:
    """An order on labels of any types that is the same in every process."""
    if isinstance(label, str):
        return 1, label
    if hasattr(label, "__index__"):
        return 0, int(label)
    return 2, repr(sorted(label, key=sort_key) if isinstance(label, frozenset) else label)


def as_items(things: Any, what: str, limit: int = MAX_MEMBERS) -> tuple[Any, ...]:
    """One thing or an iterable of things, as a tuple. A string is one thing, and a set is put in order."""
    if type(things) in (tuple, list) and len(things) <= limit:
        return tuple(things)
    if isinstance(things, str | bytes) or not isinstance(things, Iterable):
        return (things,)
    items = tuple(islice(things, limit + 1))
    if len(items) > limit:
        raise LimitError(f"too many {what}: the limit is {limit:,}")
    return tuple(sorted(items, key=sort_key)) if isinstance(things, set | frozenset) else items


def as_pairs(edges: Any, what: str) -> list[tuple[Vertex, Vertex]]:
    pairs = []
    for edge in as_items(edges, what):
        pair = edge if type(edge) is tuple else as_items(edge, "ends of an edge", MAX_VERTICES)
        if len(pair) != 2:
            raise ValueError(f"{what} are pairs of vertices, such as [('a', 'b')], and {edge!r} is not a pair")
        pairs.append(pair)
    return pairs


class Labels:
    """Distinct labels in a fixed order."""

    __slots__ = ("everything", "index", "nodes")

    def __init__(self, nodes: Vertices) -> None:
        self.nodes: tuple[Vertex, ...] = as_items(nodes, "vertices", MAX_VERTICES)
        try:
            self.index: dict[Vertex, int] = dict(zip(self.nodes, range(len(self.nodes))))
        except TypeError as error:
            raise TypeError(f"a vertex's label must be hashable, such as a string or a number: {error}") from None
        if len(self.index) < len(self.nodes):
            repeated = dict.fromkeys(label for i, label in enumerate(self.nodes) if self.index[label] != i)
            raise ValueError(f"repeated names: {listed(repeated)}; give each variable a name of its own")
        self.everything = (1 << len(self.nodes)) - 1

    def __len__(self) -> int:
        return len(self.nodes)

    def __contains__(self, label: object) -> bool:
        try:
            return label in self.index
        except TypeError:
            return False

    def one(self, label: Vertex) -> int:
        try:
            return self.index[label]
        except (KeyError, TypeError):
            raise ValueError(f"unknown vertex {label!r}; use one of {listed(self.nodes)}") from None

    def mask(self, vertices: Vertices) -> int:
        """A tuple or frozenset that is itself a label counts as that one vertex."""
        if vertices in self:
            return 1 << self.index[vertices]  # type: ignore[index]
        mask = 0
        for label in as_items(() if vertices is None else vertices, "vertices"):
            mask |= 1 << self.one(label)
        return mask

    def disjoint(self, *sets: Vertices) -> list[int]:
        masks, seen = [self.mask(vertices) for vertices in sets], 0
        for mask in masks:
            if mask & seen:
                raise ValueError(f"the sets must be disjoint, but they share {listed(self.ordered(mask & seen))}")
            seen |= mask
        return masks

    def check_masks(self, masks: Iterable[Any], what: str) -> None:
        if not all(type(mask) is int and 0 <= mask <= self.everything for mask in masks):
            raise ValueError(f"the {what} has a set outside its variables")

    def ordered(self, mask: int) -> tuple[Vertex, ...]:
        return tuple([self.nodes[v] for v in bits(mask)])

    def set(self, mask: int) -> VertexSet:
        return frozenset(self.ordered(mask))

    def sets(self, masks: Collection[int], what: str) -> list[VertexSet]:
        check_limit(len(masks), MAX_SETS, what)
        check_limit(sum(map(int.bit_count, masks)), MAX_MEMBERS, f"members of {what} in all")
        return [self.set(mask) for mask in masks]

    def positions(self, nodes: Sequence[Vertex], what: str) -> list[int]:
        """The index of each of `nodes`, which must be these same labels in some order."""
        positions = [self.one(label) for label in nodes]
        if len(set(positions)) < len(positions):
            raise ValueError(f"{what} repeats {next(v for v in nodes if nodes.count(v) > 1)!r}")
        if len(positions) < len(self.nodes):
            missing = self.ordered(self.everything & ~self.mask(list(nodes)))
            raise ValueError(f"{what} lacks {listed(missing)}; list every vertex, also one that has no edge")
        return positions

    def canonical_order(self) -> list[int]:
        """The indices sorted by label, so that results need not depend on the order of columns."""
        plain = set(map(type, self.nodes)) in ({str}, {int})
        keys: Sequence[Any] = self.nodes if plain else [sort_key(label) for label in self.nodes]
        return sorted(range(len(keys)), key=keys.__getitem__)


def counted_or_named(nodes: int | Vertices, name: Callable[[int], Vertex]) -> Labels:
    """One or more vertices, given outright, or by a number n that stands for name(0) to name(n - 1)."""
    if isinstance(nodes, Integral):
        check_limit(count := whole(nodes, "the number of vertices", 1), MAX_VERTICES, "vertices")
        return Labels(map(name, range(count)))
    labels = Labels(nodes)
    whole(len(labels), "the number of vertices", 1)
    return labels
