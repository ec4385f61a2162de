"""Integer-valued multisets: functions from the subsets of some variables to exact integers."""

from __future__ import annotations

import math
import operator
from collections.abc import Iterable, Mapping
from fractions import Fraction
from typing import TYPE_CHECKING, Any, Self

import numpy as np
from numpy.typing import NDArray

from mimset._checks import check_version, choice, instance, listed
from mimset._graphs.labels import Labels, Vertex, VertexSet, Vertices, as_items, bits, submasks
from mimset._imsets.notation import latex_set, signed_sum, text_set
from mimset._imsets.transforms import transform
from mimset._limits import MAX_DENSE_VARIABLES, MAX_SETS, check_limit
from mimset._pickling import pickled_by_public_name

if TYPE_CHECKING:
    from mimset._imsets.statements import Statement

NOTEBOOK_TERMS, REPR_TERMS = 64, 32  # a longer sum would fill the screen, and is only counted


def _integer(value: Any) -> int:
    try:
        return operator.index(value)
    except TypeError:
        raise ValueError(f"an imset's values are integers, and {value!r} is not one") from None


def add_statement(values: dict[int, int], a: int, b: int, given: int, times: int = 1) -> None:
    """Add a multiple of a semi-elementary imset."""
    for mask, sign in ((a | b | given, 1), (given, 1), (a | given, -1), (b | given, -1)):
        values[mask] = values.get(mask, 0) + sign * times


@pickled_by_public_name
class Imset:
    """An immutable, sparse function from the subsets of `nodes` to Python integers.

    Imsets on the same variables add, subtract and negate; `k * u` scales, and `u @ v` is the inner product.

    Args:
        nodes: The variables: distinct hashable labels.
        values: A mapping from sets to integers, or pairs of a set and an integer. Those of a repeated set add up, and
            any other set has the value 0.

    Raises:
        ValueError: If a variable is repeated or unknown, or a value is no integer.

    References:
        Studený (2005). Probabilistic Conditional Independence Structures.

    Examples:
        >>> u = Imset.elementary(["a", "b", "c"], "a", "b", given="c")
        >>> print(u)
        δ{c} - δ{a,c} - δ{b,c} + δ{a,b,c}
        >>> u[{"a", "c"}], u.zeta() == Imset.conditional_identifier(u.nodes, "a", "b", given="c")
        (-1, True)
    """

    __slots__ = ("_labels", "_values")
    __array_ufunc__ = None  # so that NumPy's integers scale an imset as Python's do
    __iter__ = None
    _labels: Labels
    _values: dict[int, int]

    def __init__(self, nodes: Vertices, values: Mapping[Any, int] | Iterable[tuple[Vertices, int]] = ()) -> None:
        labels, totals = Labels(nodes), dict[int, int]()
        for item in as_items(values.items() if isinstance(values, Mapping) else values, "values"):
            if not isinstance(item, tuple | list) or len(item) != 2:
                raise ValueError(f"expected a pair of a set and an integer, not {item!r}")
            mask = labels.mask(item[0])
            totals[mask] = totals.get(mask, 0) + _integer(item[1])
        self._labels, self._values = labels, {mask: value for mask, value in totals.items() if value}

    @classmethod
    def _wrap(cls, labels: Labels, values: Mapping[int, int]) -> Self:
        self = object.__new__(cls)
        self._labels, self._values = labels, {mask: value for mask, value in values.items() if value}
        return self

    def __reduce__(self) -> tuple[Any, ...]:
        return type(self)._restore, (1, self.nodes, self._values)

    @classmethod
    def _restore(cls, version: int, nodes: Vertices, values: dict[int, int]) -> Self:
        check_version(version, "pickled Imset")
        labels = Labels(nodes)
        labels.check_masks(instance(values, "values", dict), "pickled imset")
        return cls._wrap(labels, {mask: _integer(value) for mask, value in values.items()})

    @classmethod
    def identifier(cls, nodes: Vertices, *sets: Vertices) -> Self:
        """The paper's δ: 1 on each of these sets.

        Args:
            nodes: The variables.
            *sets: Subsets of them.

        Returns:
            The imset that is 1 on these sets, and 0 elsewhere.

        Raises:
            ValueError: If a variable is unknown.

        Examples:
            >>> print(Imset.identifier(["a", "b"], "a", ["a", "b"]))
            δ{a} + δ{a,b}
        """
        labels = Labels(nodes)
        return cls._wrap(labels, dict.fromkeys(map(labels.mask, sets), 1))

    @classmethod
    def conditional_identifier(
        cls, nodes: Vertices, a: Vertices, b: Vertices | None = None, given: Vertices = ()
    ) -> Self:
        """The paper's δ_{A|C}, or δ_{A,B|C}. Its size doubles with each variable of the sets.

        Args:
            nodes: The variables.
            a: The set A.
            b: The set B, or None for δ_{A|C}.
            given: The set C.

        Returns:
            Without b, 1 on the subsets of AC that contain A. With b, 1 on the subsets of ABC that meet both A and B.

        Raises:
            ValueError: If a variable is unknown, or the sets overlap.
            LimitError: If it would have too many sets.

        References:
            Andrews, Cooper, Richardson and Spirtes (2022). The m-connecting imset and factorization for ADMG models.

        Examples:
            >>> print(Imset.conditional_identifier(["a", "b", "c"], "a", "b", given="c"))
            δ{a,b} + δ{a,b,c}
        """
        labels = Labels(nodes)
        x, y, z = labels.disjoint(a, b, given)
        if b is None:
            check_limit(1 << z.bit_count(), MAX_SETS, "sets in the identifier")
            return cls._wrap(labels, {x | part: 1 for part in submasks(z)})
        check_limit(1 << (x | y | z).bit_count(), MAX_SETS, "sets in the identifier")
        return cls._wrap(labels, {part: 1 for part in submasks(x | y | z) if part & x and part & y})

    @classmethod
    def semi_elementary(cls, nodes: Vertices, a: Vertices, b: Vertices, given: Vertices = ()) -> Self:
        """The imset of the statement that A and B are independent given C.

        Args:
            nodes: The variables.
            a: The set A.
            b: The set B.
            given: The set C.

        Returns:
            u_<A,B|C> = δ_ABC + δ_C - δ_AC - δ_BC.

        Raises:
            ValueError: If a variable is unknown, or the sets overlap.

        References:
            Studený (2005). Probabilistic Conditional Independence Structures.

        Examples:
            >>> print(Imset.semi_elementary(["a", "b", "c"], "a", ["b", "c"]))
            δ{} - δ{a} - δ{b,c} + δ{a,b,c}
        """
        labels, values = Labels(nodes), dict[int, int]()
        add_statement(values, *labels.disjoint(a, b, given))
        return cls._wrap(labels, values)

    @classmethod
    def elementary(cls, nodes: Vertices, a: Vertex, b: Vertex, given: Vertices = ()) -> Self:
        """The imset of the statement that two single variables are independent given C.

        Args:
            nodes: The variables.
            a: One variable.
            b: Another.
            given: The set C.

        Returns:
            u_<a,b|C> = δ_abC + δ_C - δ_aC - δ_bC.

        Raises:
            ValueError: If a variable is unknown, or stands in two of the arguments a, b and given.

        References:
            Studený (2005). Probabilistic Conditional Independence Structures.

        Examples:
            >>> print(Imset.elementary(["a", "b"], "a", "b"))
            δ{} - δ{a} - δ{b} + δ{a,b}
        """
        return cls.semi_elementary(nodes, [a], [b], given)

    @classmethod
    def from_array(cls, nodes: Vertices, array: Any) -> Self:
        """The inverse of `to_array`.

        Args:
            nodes: The n variables.
            array: 2^n integers. Bit i of an index stands for nodes[i].

        Returns:
            The imset with these values.

        Raises:
            ValueError: If the array has another shape, or a value is no integer.

        Examples:
            >>> print(Imset.from_array(["a", "b"], [0, 2, 0, -1]))
            2 δ{a} - δ{a,b}
        """
        labels = Labels(nodes)
        if np.shape(array) != (labels.everything + 1,):
            raise ValueError(f"{len(labels)} variables need 2^{len(labels)} values, not shape {np.shape(array)}")
        return cls._wrap(labels, dict(enumerate(map(_integer, array))))

    def to_array(self) -> NDArray[Any]:
        """All 2^n values. Bit i of an index stands for nodes[i].

        Returns:
            An array of int64, or of Python integers where that would overflow.

        Raises:
            LimitError: If there are more than 20 variables.

        Examples:
            >>> Imset.elementary(["a", "b"], "a", "b").to_array().tolist()
            [1, -1, -1, 1]
        """
        check_limit(len(self._labels), MAX_DENSE_VARIABLES, "variables for a dense imset", "use items()")
        fits = all(-(2**63) <= value < 2**63 for value in self._values.values())
        array = np.zeros(self._labels.everything + 1, np.int64 if fits else object)
        array[list(self._values)] = np.array(list(self._values.values()), array.dtype)
        return array

    @property
    def nodes(self) -> tuple[Vertex, ...]:
        """The variables.

        Examples:
            >>> Imset(["a", "b"]).nodes
            ('a', 'b')
        """
        return self._labels.nodes

    def _sorted(self) -> list[int]:
        return sorted(self._values, key=lambda mask: (mask.bit_count(), *bits(mask)))

    def items(self) -> list[tuple[VertexSet, int]]:
        """The sets with a value other than 0.

        Returns:
            Pairs of a set and its value, the smallest sets first.

        Raises:
            LimitError: If there are too many sets to list.

        Examples:
            >>> Imset(["a", "b"], {"b": 3}).items()
            [(frozenset({'b'}), 3)]
        """
        masks = self._sorted()
        return list(zip(self._labels.sets(masks, "sets"), map(self._values.__getitem__, masks)))

    def __getitem__(self, vertices: Vertices) -> int:
        return self._values.get(self._labels.mask(vertices), 0)

    def __len__(self) -> int:
        """The number of sets with a value other than 0."""
        return len(self._values)

    def _aligned(self, other: Imset) -> dict[int, int]:
        if other.nodes == self.nodes:
            return other._values
        if odd := set(other.nodes) ^ set(self.nodes):
            raise ValueError(f"the imsets are on different variables: only one has {listed(odd)}")
        moved = [1 << self._labels.index[label] for label in other.nodes]
        return {sum(moved[v] for v in bits(mask)): value for mask, value in other._values.items()}

    def __eq__(self, other: object) -> bool:
        if not isinstance(other, Imset):
            return NotImplemented
        return set(self.nodes) == set(other.nodes) and self._values == self._aligned(other)

    def __hash__(self) -> int:
        return hash((frozenset(self.nodes), frozenset((mask.bit_count(), v) for mask, v in self._values.items())))

    def __add__(self, other: Imset) -> Imset:
        if not isinstance(other, Imset):
            return NotImplemented
        totals = self._values.copy()
        for mask, value in self._aligned(other).items():
            totals[mask] = totals.get(mask, 0) + value
        return self._wrap(self._labels, totals)

    def __radd__(self, other: int) -> Imset:
        """0 + u, so that `sum` works."""
        return self if isinstance(other, int) and other == 0 else NotImplemented

    def __sub__(self, other: Imset) -> Imset:
        return self + -other if isinstance(other, Imset) else NotImplemented

    def __neg__(self) -> Imset:
        return self * -1

    def __mul__(self, factor: int) -> Imset:
        factor = _integer(factor)
        return self._wrap(self._labels, {mask: value * factor for mask, value in self._values.items()})

    __rmul__ = __mul__

    def __matmul__(self, other: Imset) -> int:
        return self.inner(other) if isinstance(other, Imset) else NotImplemented

    def inner(self, other: Any) -> Any:
        """The inner product.

        Args:
            other: An imset on the same variables, or a function of a frozenset. It is called only where this imset is
                not 0.

        Returns:
            The sum over all sets of the product of the two values.

        Raises:
            ValueError: If the other imset has other variables.
            TypeError: If it is neither an imset nor a function.

        Examples:
            >>> Imset(["a", "b"], {"a": 1, ("a", "b"): 2}).inner(len)
            5
        """
        if callable(other):
            terms = [value * other(vertices) for vertices, value in self.items()]
            return math.fsum(terms) if terms and all(isinstance(term, float) for term in terms) else sum(terms)
        theirs = self._aligned(instance(other, "the other factor", Imset))
        return sum(value * theirs.get(mask, 0) for mask, value in self._values.items())

    def _transformed(self, sign: int, over: str) -> Imset:
        upward = choice(over, "over", ("supersets", "subsets")) == "subsets"
        return self._wrap(self._labels, transform(self._values, len(self._labels), sign, upward))

    def zeta(self, over: str = "supersets") -> Imset:
        """The paper's ζu: at each set, the sum of the values on its supersets.

        The result can be dense: a value on a set of k variables reaches its 2^k subsets.

        Args:
            over: "supersets", or "subsets" to sum over those.

        Returns:
            The transformed imset.

        Raises:
            ValueError: If `over` is neither.
            LimitError: If it would have too many sets.

        References:
            Andrews, Cooper, Richardson and Spirtes (2022). The m-connecting imset and factorization for ADMG models.

        Examples:
            >>> print(Imset.elementary(["a", "b", "c"], "a", "b", given="c").zeta())
            δ{a,b} + δ{a,b,c}
        """
        return self._transformed(1, over)

    def mobius(self, over: str = "supersets") -> Imset:
        """The inverse of `zeta`: the paper's μu.

        Args:
            over: "supersets" or "subsets", as in `zeta`.

        Returns:
            The imset whose `zeta(over)` is this one.

        Raises:
            ValueError: If `over` is neither.
            LimitError: If it would have too many sets.

        References:
            Andrews, Cooper, Richardson and Spirtes (2022). The m-connecting imset and factorization for ADMG models.

        Examples:
            >>> print(Imset.identifier(["a", "b"], ["a", "b"]).mobius())
            δ{} - δ{a} - δ{b} + δ{a,b}
        """
        return self._transformed(-1, over)

    def is_structural(self) -> bool:
        """Test whether the imset is structural, by a linear program whose size doubles with each variable.

        Returns:
            Whether it is a non-negative rational combination of elementary imsets.

        Raises:
            LimitError: If it involves too many variables for linear programming.

        References:
            Studený (2005). Probabilistic Conditional Independence Structures.

        Examples:
            >>> u = Imset.elementary(["a", "b"], "a", "b")
            >>> u.is_structural(), (-u).is_structural()
            (True, False)
        """
        return self.elementary_decomposition() is not None

    def elementary_decomposition(self) -> dict[Statement, Fraction] | None:
        """Write the imset as a sum of elementary imsets, as `is_structural` must.

        Returns:
            A positive coefficient for each elementary statement, exact in rational arithmetic; or None if the imset is
            not structural. There may be other such sums.

        Raises:
            LimitError: If it involves too many variables for linear programming.

        Examples:
            >>> (2 * Imset.elementary(["a", "b"], "a", "b")).elementary_decomposition()
            {<a _||_ b>: Fraction(2, 1)}
        """
        from mimset._imsets import structural

        return structural.decomposition(self._labels, self._values)

    def represents(self, a: Vertices, b: Vertices, given: Vertices = ()) -> bool:
        """Test whether the imset represents an independence, by linear programming.

        Args:
            a: The set A.
            b: The set B.
            given: The set C.

        Returns:
            Whether u - k u_<A,B|C> is structural for some k > 0. An imset that is not structural represents nothing.

        Raises:
            ValueError: If a variable is unknown, or the sets overlap.
            LimitError: If it involves too many variables for linear programming.

        References:
            Studený (2005). Probabilistic Conditional Independence Structures.

        Examples:
            >>> u = Imset.semi_elementary(["a", "b", "c"], "a", ["b", "c"])
            >>> u.represents("a", "b", given="c"), u.represents("b", "c")
            (True, False)
        """
        from mimset._imsets import structural

        return structural.represents(self._values, *self._labels.disjoint(a, b, given))

    def independence_model(self, *, elementary: bool = True) -> frozenset[Statement]:
        """The independences that the imset represents, found by linear programming.

        Args:
            elementary: List only the statements about two single variables, which fix all others. Otherwise, list every
                one that is not trivial.

        Returns:
            The statements.

        Raises:
            LimitError: If it involves too many variables for linear programming.

        References:
            Studený (2005). Probabilistic Conditional Independence Structures.

        Examples:
            >>> ADMG.from_string("a -> b -> c").standard_imset().independence_model()
            frozenset({<a _||_ c | b>})
        """
        from mimset._imsets import structural

        return structural.model(self._labels, self._values, elementary)

    def __str__(self) -> str:
        terms = ((self._values[mask], f"δ{{{text_set(self._labels.ordered(mask), ',')}}}") for mask in self._sorted())
        return signed_sum(terms)

    def to_latex(self) -> str:
        r"""The imset as a sum of identifiers.

        Returns:
            LaTeX for mathematics mode.

        Examples:
            >>> print(Imset(["a", "b"], {"a": 2}).to_latex())
            2 \delta_{a}
        """
        named = ((mask, latex_set(self._labels.ordered(mask)) or r"\emptyset") for mask in self._sorted())
        return signed_sum((self._values[mask], rf"\delta_{{{name}}}") for mask, name in named)

    def _repr_latex_(self) -> str | None:
        return f"${self.to_latex()}$" if len(self) <= NOTEBOOK_TERMS else None

    def __repr__(self) -> str:
        shown = str(self) if len(self) <= REPR_TERMS else f"{len(self):,} sets"
        return f"<Imset on {len(self.nodes)} variables: {shown}>"
