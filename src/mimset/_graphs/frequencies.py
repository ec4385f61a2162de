"""How often each edge and mark appears among many PAGs."""

from collections.abc import Iterable
from typing import TYPE_CHECKING, Any, Self

import numpy as np

from mimset._checks import check_version, choice, real
from mimset._graphs.labels import Labels, Vertex, Vertices
from mimset._graphs.marks import MARK_NAMES, Marks, spell
from mimset._pickling import pickled_by_public_name
from mimset._types import Floats

if TYPE_CHECKING:
    import pandas as pd

PRINTED_SHARE = 0.05  # rarer edges would fill the screen; `rows` has them


@pickled_by_public_name
class MarkFrequencies:
    """The share of graphs with each mark at each end of each pair. docs/claims.md says how far to trust it.

    Args:
        nodes: The vertices: distinct hashable labels.
        shares: Rows (a, b, circle, arrow, tail) for the mark at b, with a and b as positions in `nodes`. Each pair
            needs a row for both of its ends.
        source: Which graphs were counted, in a few words.

    Attributes:
        source: Which graphs were counted.

    Raises:
        ValueError: If a row does not fit the vertices, or lacks its other end.

    Examples:
        >>> shares = MarkFrequencies(["a", "b"], [(0, 1, 0.25, 0.5, 0), (1, 0, 0.75, 0, 0)], "four graphs")
        >>> shares.adjacency("a", "b"), shares.mark("a", "b", "arrow")
        (0.75, 0.5)
    """

    def __init__(self, nodes: Vertices, shares: Iterable[tuple[int, int, float, float, float]], source: str) -> None:
        self._labels, self.source = Labels(nodes), source
        self._shares = {(a, b): (float(circle), float(arrow), float(tail)) for a, b, circle, arrow, tail in shares}
        for a, b in self._shares:
            if a not in range(len(self._labels)) or (b, a) not in self._shares:
                raise ValueError(f"the shares for the pair ({a}, {b}) do not fit the vertices")

    @classmethod
    def _of_shares(cls, labels: Labels, array: Floats, source: str) -> Self:
        """From what `to_array` gives, but for the share with no edge."""
        shares = array[:, :, 1:]
        pairs = np.argwhere(shares.any(axis=2)).tolist()
        return cls(labels.nodes, [(a, b, shares[a, b, 0], shares[a, b, 1], shares[a, b, 2]) for a, b in pairs], source)

    @classmethod
    def _of_graphs(cls, labels: Labels, graphs: list[Marks], source: str) -> Self:
        totals = np.zeros((len(labels), len(labels), 4))
        for marks in graphs:
            a, b = np.nonzero(marks)
            totals[a, b, marks[a, b]] += 1
        return cls._of_shares(labels, totals / len(graphs), source)

    def _parts(self) -> tuple[Any, ...]:
        return self.nodes, [(*pair, *shares) for pair, shares in self._shares.items()], self.source

    def __reduce__(self) -> tuple[Any, ...]:
        return type(self)._restore, (1, *self._parts())

    @classmethod
    def _restore(cls, version: int, *parts: Any) -> Self:
        check_version(version, "pickled MarkFrequencies")
        return cls(*parts)

    def __eq__(self, other: object) -> bool:
        return self._parts() == other._parts() if isinstance(other, MarkFrequencies) else NotImplemented

    @property
    def nodes(self) -> tuple[Vertex, ...]:
        """The variables.

        Examples:
            >>> MarkFrequencies(["a", "b"], [], "no graphs").nodes
            ('a', 'b')
        """
        return self._labels.nodes

    def mark(self, a: Vertex, b: Vertex, mark: str) -> float:
        """How often one end of an edge has a mark.

        Args:
            a: The far end.
            b: The end with the mark.
            mark: "arrow", "tail" or "circle"; or "none" for no edge.

        Returns:
            The share, from 0 to 1.

        Raises:
            ValueError: If a vertex or the mark is unknown.

        Examples:
            >>> ranking = rank(BICMF.from_covariance([[1, 0.2], [0.2, 1]], n=100, nodes=["a", "b"]))
            >>> round(ranking.mark_probabilities().mark("a", "b", "circle"), 2)
            0.43
        """
        shares = self._shares.get((self._labels.one(a), self._labels.one(b)), (0.0, 0.0, 0.0))
        return min(1.0, (max(0.0, 1 - sum(shares)), *shares)[MARK_NAMES.index(choice(mark, "mark", MARK_NAMES))])

    def adjacency(self, a: Vertex, b: Vertex) -> float:
        """How often two vertices are adjacent.

        Args:
            a: One vertex.
            b: Another.

        Returns:
            The share with any edge between them.

        Raises:
            ValueError: If a vertex is unknown.

        Examples:
            >>> ranking = rank(BICMF.from_covariance([[1, 0.2], [0.2, 1]], n=100, nodes=["a", "b"]))
            >>> round(ranking.mark_probabilities().adjacency("a", "b"), 2)
            0.43
        """
        return 1 - self.mark(a, b, "none")

    def to_array(self) -> Floats:
        """All the shares, in pcalg's coding of marks: none, circle, arrowhead, tail.

        Returns:
            An array of shape (n, n, 4), whose entry [a, b, m] is the share with mark m at b.

        Examples:
            >>> ranking = rank(BICMF.from_covariance([[1, 0.2], [0.2, 1]], n=100, nodes=["a", "b"]))
            >>> ranking.mark_probabilities().to_array()[0, 1].round(2).tolist()
            [0.57, 0.43, 0.0, 0.0]
        """
        array = np.zeros((len(self._labels), len(self._labels), 4))
        for pair, shares in self._shares.items():
            array[pair][1:] = shares
        array[:, :, 0] = np.maximum(0, 1 - array.sum(axis=2))
        return array

    def rows(self, at_least: float = 0.01) -> list[dict[str, Any]]:
        """The shares as a table, with the most frequent pair first.

        Args:
            at_least: Leave out the pairs that are adjacent less often than this.

        Returns:
            A dict for each pair, with "a", "b", "edge", and a key for each mark at each end, such as "arrow_at_b".

        Raises:
            ValueError: If `at_least` is not from 0 to 1.

        Examples:
            >>> ranking = rank(BICMF.from_covariance([[1, 0.2], [0.2, 1]], n=100, nodes=["a", "b"]))
            >>> [(row["a"], row["b"], round(row["edge"], 2)) for row in ranking.mark_probabilities().rows()]
            [('a', 'b', 0.43)]
        """
        real(at_least, "at_least", most=1)
        rows: list[dict[str, Any]] = [
            {"a": self.nodes[a], "b": self.nodes[b], "edge": min(1.0, sum(at_b))}
            | {f"{name}_at_a": share for name, share in zip(MARK_NAMES[1:], self._shares[b, a])}
            | {f"{name}_at_b": share for name, share in zip(MARK_NAMES[1:], at_b)}
            for (a, b), at_b in self._shares.items()
            if a < b and sum(at_b) >= at_least - 1e-12  # here and below, rounding must not decide
        ]
        return sorted(rows, key=lambda row: -round(row["edge"], 9))

    def to_frame(self, at_least: float = 0.01) -> "pd.DataFrame":
        """`rows` as a pandas DataFrame.

        Args:
            at_least: Leave out the pairs that are adjacent less often than this.

        Returns:
            One row for each pair.

        Raises:
            ValueError: If `at_least` is not from 0 to 1.

        Examples:
            >>> ranking = rank(BICMF.from_covariance([[1, 0.2], [0.2, 1]], n=100, nodes=["a", "b"]))
            >>> list(ranking.mark_probabilities().to_frame().columns[:4])
            ['a', 'b', 'edge', 'circle_at_a']
        """
        import pandas as pd

        columns = ["a", "b", "edge", *(f"{name}_at_{end}" for end in "ab" for name in MARK_NAMES[1:])]
        return pd.DataFrame(self.rows(at_least), columns=columns)

    def __str__(self) -> str:
        rows = [(f"{spell(row.pop('a'))}, {spell(row.pop('b'))}", row) for row in self.rows(PRINTED_SHARE)]
        width = max((len(pair) for pair, _ in rows), default=4)
        lines = [f"{'a, b':{width}}  edge  at a: o    <    -  at b: o    >    -"]
        layout = "{:.2f}     {:.2f} {:.2f} {:.2f}     {:.2f} {:.2f} {:.2f}"
        return "\n".join(lines + [f"{pair:{width}}  {layout.format(*row.values())}" for pair, row in rows])

    def __repr__(self) -> str:
        return f"<MarkFrequencies on {len(self.nodes)} variables, from {self.source}>"
