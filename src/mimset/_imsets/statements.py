"""Independence statements, alone and with multiplicities."""

from collections.abc import Iterator, Mapping
from functools import cached_property
from itertools import combinations
from typing import Any, Self

from mimset._checks import check_version, instance, listed
from mimset._graphs.labels import Labels, Vertex, VertexSet, Vertices, as_items, sort_key, submasks
from mimset._imsets.imset import Imset, add_statement
from mimset._imsets.notation import digits, latex_set, text_set
from mimset._pickling import pickled_by_public_name

Triple = tuple[int, int, int]  # the masks of A, B and C


def elementary_triples(n: int) -> list[Triple]:
    """Every <a, b | C> on n variables, with a below b."""
    pairs = [(1 << a, 1 << b) for a, b in combinations(range(n), 2)]
    return [(a, b, given) for a, b in pairs for given in submasks((1 << n) - 1 ^ a ^ b)]


@pickled_by_public_name
class Statement:
    """The disjoint triple <A, B | C>. It equals its mirror image <B, A | C>, and unpacks as (a, b, given).

    Args:
        a: A variable or a set.
        b: Another.
        given: The conditioning set.

    Raises:
        ValueError: If the sets overlap.

    Examples:
        >>> print(Statement("a", ["b", "c"], given="d"))
        a _||_ b, c | d
    """

    __slots__ = ("_sets",)

    def __init__(self, a: Vertices, b: Vertices, given: Vertices = ()) -> None:
        x, y, z = (
            part if isinstance(part, frozenset) else frozenset(as_items(part, "vertices")) for part in (a, b, given)
        )
        if shared := x & y | (x | y) & z:
            raise ValueError(f"the sets must be disjoint, but they share {listed(shared)}")
        self._sets: tuple[VertexSet, VertexSet, VertexSet] = (x, y, z)

    @classmethod
    def _of(cls, labels: Labels, triple: Triple) -> Self:
        return cls(*map(labels.set, triple))

    @property
    def a(self) -> VertexSet:
        """The first set.

        Examples:
            >>> Statement("x", "y").a
            frozenset({'x'})
        """
        return self._sets[0]

    @property
    def b(self) -> VertexSet:
        """The second set.

        Examples:
            >>> Statement("x", "y").b
            frozenset({'y'})
        """
        return self._sets[1]

    @property
    def given(self) -> VertexSet:
        """The conditioning set.

        Examples:
            >>> Statement("x", "y", given="z").given
            frozenset({'z'})
        """
        return self._sets[2]

    def __iter__(self) -> Iterator[VertexSet]:
        return iter(self._sets)

    def __eq__(self, other: object) -> bool:
        if not isinstance(other, Statement):
            return NotImplemented
        return self.given == other.given and {self.a, self.b} == {other.a, other.b}

    def __hash__(self) -> int:
        return hash((frozenset(self._sets[:2]), self.given))

    def __reduce__(self) -> tuple[Any, ...]:
        return type(self)._restore, (1, *self._sets)

    @classmethod
    def _restore(cls, version: int, a: VertexSet, b: VertexSet, given: VertexSet) -> Self:
        check_version(version, "pickled Statement")
        return cls(a, b, given)

    def _sorted(self) -> list[list[Vertex]]:
        return [sorted(part, key=sort_key) for part in self._sets]

    def __str__(self) -> str:
        a, b, given = map(text_set, self._sorted())
        return f"{a or '{}'} _||_ {b or '{}'}" + (f" | {given}" if given else "")

    def __repr__(self) -> str:
        return f"<{self}>"

    def to_latex(self) -> str:
        r"""The statement in angle brackets.

        Returns:
            LaTeX for mathematics mode.

        Examples:
            >>> print(Statement("x", "y", given="z").to_latex())
            \langle x, y \mid z \rangle
        """
        a, b, given = map(latex_set, self._sorted())
        empty = r"\emptyset"
        return rf"\langle {a or empty}, {b or empty}" + (rf" \mid {given}" if given else "") + r" \rangle"


@pickled_by_public_name
class Statements(Mapping[Statement, int]):
    """A read-only mapping from independence statements to their multiplicities.

    `nie_statements` makes these.

    Examples:
        >>> inclusion, _ = nie_statements(ADMG.from_string("a -> b -> c"))
        >>> inclusion[Statement("c", "a", given="b")]
        1
    """

    def __init__(self, labels: Labels, counts: dict[Triple, int]) -> None:
        """Private: `nie_statements` makes these."""
        self._labels, self._counts = instance(labels, "labels", Labels), counts

    def __reduce__(self) -> tuple[Any, ...]:
        return type(self)._restore, (1, self._labels.nodes, self._counts)

    @classmethod
    def _restore(cls, version: int, nodes: Vertices, counts: dict[Triple, int]) -> Self:
        check_version(version, "pickled Statements")
        labels = Labels(nodes)
        labels.check_masks((mask for a, b, given in counts for mask in (a, b, given)), "pickled list of statements")
        return cls(labels, counts)

    @cached_property
    def _named(self) -> dict[Statement, int]:
        return {Statement._of(self._labels, triple): times for triple, times in self._counts.items()}

    def __getitem__(self, statement: Statement) -> int:
        return self._named[statement]

    def __iter__(self) -> Iterator[Statement]:
        return iter(self._named)

    def __len__(self) -> int:
        return len(self._counts)

    def structural_imset(self) -> Imset:
        """The sum of their semi-elementary imsets, each times its multiplicity.

        Returns:
            A sparse imset, whose `zeta()` is the sum of their identifiers.

        Examples:
            >>> print(nie_statements(ADMG.from_string("a -> b -> c"))[0].structural_imset())
            δ{b} - δ{a,b} - δ{b,c} + δ{a,b,c}
        """
        values: dict[int, int] = {}
        for triple, times in self._counts.items():
            add_statement(values, *triple, times)
        return Imset._wrap(self._labels, values)

    def __str__(self) -> str:
        return "\n".join(f"{digits(times)} x {statement}" for statement, times in self.items())

    def __repr__(self) -> str:
        return f"<Statements: {len(self):,} distinct>"
