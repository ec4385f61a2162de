"""The m-connecting factorization, and Richardson's factorization into heads and tails."""

from collections.abc import Callable
from typing import Any, Self

from mimset._checks import check_version, choice, instance
from mimset._graphs import sets
from mimset._graphs.admg import ADMG
from mimset._graphs.labels import Labels, Order, VertexSet, Vertices, submasks
from mimset._graphs.numbered import ancestral_mask, bitsets_of, labels_of, order_of
from mimset._imsets.imset import Imset
from mimset._imsets.nie import ADJUSTMENTS, adjustment_terms
from mimset._imsets.notation import digits, latex_set, text_set
from mimset._limits import MAX_EQUATIONS, MAX_FACTORS, LimitError, check_limit
from mimset._pickling import pickled_by_public_name

LogDensity = Callable[[VertexSet], Any]
Factors = dict[int, dict[int, int]]  # for each set of targets, the exponent of its density given each set


@pickled_by_public_name
class Factorization:
    """An equation: the density of some variables is a product of powers of conditional densities.

    `factorization` and `head_tail_factorizations` make these.

    Examples:
        >>> print(factorization(ADMG.from_string("a -> b <-> c <- d"), order=["a", "d", "b", "c"]))
        f(a, b, c, d) = [f(c | a, b, d) f(c | d) / f(c | a, d)] f(b | a) f(d) f(a)
    """

    def __init__(self, labels: Labels, margin: int, factors: Factors) -> None:
        """Private: `factorization` and `head_tail_factorizations` make these."""
        self._labels, self._margin = instance(labels, "labels", Labels), margin
        self._factors = {
            targets: {given: powers[given] for given in sorted(powers, key=lambda m: -m.bit_count()) if powers[given]}
            for targets, powers in factors.items()
        }

    def __reduce__(self) -> tuple[Any, ...]:
        return type(self)._restore, (1, self._labels.nodes, self._margin, self._factors)

    @classmethod
    def _restore(cls, version: int, nodes: Vertices, margin: int, factors: Factors) -> Self:
        check_version(version, "pickled Factorization")
        labels = Labels(nodes)
        labels.check_masks(
            [margin, *factors, *(given for f in factors.values() for given in f)], "pickled factorization"
        )
        return cls(labels, margin, factors)

    @property
    def variables(self) -> VertexSet:
        """The variables whose density is factorized.

        Examples:
            >>> sorted(factorization(ADMG.from_string("a -> b")).variables)
            ['a', 'b']
        """
        return self._labels.set(self._margin)

    @property
    def terms(self) -> list[tuple[VertexSet, VertexSet, int]]:
        """(targets, given, exponent) for each conditional density.

        Examples:
            >>> [(sorted(a), sorted(b), power) for a, b, power in factorization(ADMG.from_string("a -> b")).terms]
            [(['b'], ['a'], 1), (['a'], [], 1)]
        """
        named = self._labels.set
        return [(named(a), named(b), power) for a, powers in self._factors.items() for b, power in powers.items()]

    def imset(self) -> Imset:
        """The product in terms of marginal densities.

        Returns:
            The exponent of each margin. That of the empty set, whose density is 1, is 0.

        Examples:
            >>> print(factorization(ADMG.from_string("a -> b -> c")).imset())
            -δ{b} + δ{a,b} + δ{b,c}
        """
        values: dict[int, int] = {}
        for targets, powers in self._factors.items():
            for given, power in powers.items():
                values[targets | given] = values.get(targets | given, 0) + power
                values[given] = values.get(given, 0) - power
        return Imset._wrap(self._labels, values | {0: 0})

    def evaluate(self, log_density: LogDensity) -> Any:
        """Evaluate the right side, with one call of `log_density` for each margin in it.

        Args:
            log_density: A function from a non-empty frozenset of variables to that margin's log density: a number, or
                an array over points.

        Returns:
            The log of the product.

        Raises:
            TypeError: If `log_density` is no function.

        Examples:
            >>> log_densities = {frozenset({"a"}): -1.0, frozenset({"b"}): -2.0}
            >>> factorization(ADMG.from_string("a; b")).evaluate(log_densities.get)
            -3.0
        """
        if not callable(log_density):
            raise TypeError("log_density must be a function of a frozenset of variables")
        return self.imset().inner(log_density)

    def residual(self, log_density: LogDensity) -> Any:
        """How far a density is from obeying the equation.

        Args:
            log_density: A function from a non-empty frozenset of variables to that margin's log density: a number, or
                an array over points.

        Returns:
            The log of the left side less that of the right: zero where the equation holds.

        Raises:
            TypeError: If `log_density` is no function.

        Examples:
            >>> log_densities = {frozenset({"a"}): -1.0, frozenset({"b"}): -2.0, frozenset({"a", "b"}): -2.5}
            >>> factorization(ADMG.from_string("a; b")).residual(log_densities.get)
            0.5
        """
        return -self.evaluate(log_density) + (log_density(self.variables) if self._margin else 0)

    def _sides(self, density: Callable[[int, int, int], str]) -> list[tuple[list[str], list[str]]]:
        return [
            (
                [density(targets, given, power) for given, power in powers.items() if power > 0],
                [density(targets, given, -power) for given, power in powers.items() if power < 0],
            )
            for targets, powers in self._factors.items()
        ]

    def __str__(self) -> str:
        def density(targets: int, given: int, power: int) -> str:
            parts = [text_set(self._labels.ordered(mask)) for mask in (targets, given) if mask]
            return f"f({' | '.join(parts)})" + (f"^{digits(power)}" if power > 1 else "")

        def group(above: list[str], below: list[str]) -> str:
            divisor = f"({' '.join(below)})" if len(below) > 1 else "".join(below)
            return f"[{' '.join(above)} / {divisor}]" if below else " ".join(above)

        return f"{density(self._margin, 0, 1)} = {' '.join(group(*pair) for pair in self._sides(density)) or 1}"

    def to_latex(self) -> str:
        r"""The equation in the paper's form.

        Returns:
            LaTeX for mathematics mode.

        Examples:
            >>> print(factorization(ADMG.from_string("a -> b")).to_latex())
            \log f_{ab}(x) = \log f_{b \mid a}(x) + \log f_{a}(x)
        """

        def density(targets: int, given: int, power: int) -> str:
            parts = r" \mid ".join(latex_set(self._labels.ordered(mask)) for mask in (targets, given) if mask)
            return f"f_{{{parts}}}(x)" + (f"^{{{digits(power)}}}" if power > 1 else "")

        def group(above: list[str], below: list[str]) -> str:
            if not below:
                return rf"\log {' '.join(above)}"
            return rf"\log \left[ {above[0]} \frac{{{' '.join(above[1:]) or 1}}}{{{' '.join(below)}}} \right]"

        return rf"\log {density(self._margin, 0, 1)} = {' + '.join(group(*pair) for pair in self._sides(density)) or 0}"

    def _repr_latex_(self) -> str:
        return f"${self.to_latex()}$"

    def __repr__(self) -> str:
        return f"<Factorization: {self}>"


def factorization(graph: ADMG, order: Order = None, adjustment: str = "none") -> Factorization:
    """The m-connecting factorization, with one factor for each vertex, the last of the order first.

    With the "full" adjustment it holds for a positive density exactly when the global Markov property does. With
    "none", "paper" or "reduced" (as in `BICMF`) it follows from that property, but need not imply it.

    A head of k vertices gives 2^(k - 1) terms.

    Args:
        graph: The graph.
        order: A consistent order of all the vertices. The default is the graph's `consistent_order()`.
        adjustment: "none", "paper", "full" or "reduced".

    Returns:
        The equation for the density of all the vertices.

    Raises:
        ValueError: If the order is not consistent, or the adjustment is unknown.
        LimitError: If the districts give too many terms.

    References:
        Andrews, Cooper, Richardson and Spirtes (2022). The m-connecting imset and factorization for ADMG models.

    Examples:
        >>> print(factorization(ADMG.from_string("a -> b -> c")))
        f(a, b, c) = f(c | b) f(b | a) f(a)
    """
    steps = order_of(graph, order)
    choice(adjustment, "adjustment", ADJUSTMENTS)
    heads = {1 << b: found for b, found in sets.heads_by_vertex(bitsets_of(graph), steps).items()}
    size = sum(1 << head.bit_count() - 1 for found in heads.values() for head, _ in found)
    check_limit(size, MAX_FACTORS, "terms in the factorization", "use smaller districts")
    factors: Factors = {b: {} for b in reversed(heads)}

    def multiply(b: int, given: int, power: int) -> None:
        factors[b][given] = factors[b].get(given, 0) + power

    for b, m, n, times in adjustment_terms(bitsets_of(graph), steps, adjustment):
        multiply(b, n ^ b, -times)
        multiply(b, m ^ b, times)
    for b, found in heads.items():
        for head, tail in found:
            for part in submasks(head ^ b):
                multiply(b, part | tail, 1 if (head ^ part).bit_count() & 1 else -1)
    return Factorization(labels_of(graph), labels_of(graph).everything, factors)


def head_tail_factorizations(graph: ADMG, ancestral_set: Vertices | None = None) -> dict[VertexSet, Factorization]:
    """Richardson's factorizations into heads given their tails. Together they are the global Markov property.

    Args:
        graph: The graph.
        ancestral_set: The one set to factorize. The default is every non-empty ancestral set, and n vertices have up to
            2^n - 1.

    Returns:
        The equation for each set.

    Raises:
        ValueError: If the set is empty or not ancestral.
        LimitError: If there are too many ancestral sets.

    References:
        Richardson (2009). A factorization criterion for acyclic directed mixed graphs.

    Examples:
        >>> equations = head_tail_factorizations(ADMG.from_string("a -> b <-> c"))
        >>> print(equations[frozenset({"a", "b", "c"})])
        f(a, b, c) = f(b, c | a) f(a)
    """
    kernel, labels = bitsets_of(instance(graph, "the graph", ADMG)), labels_of(graph)
    if ancestral_set is None:
        if kernel.count_ancestral(MAX_EQUATIONS + 1)[0] > MAX_EQUATIONS + 1:  # the empty set has none
            raise LimitError(f"too many ancestral sets to factorize: the limit is {MAX_EQUATIONS:,}; name one")
        masks = sets.ancestral(kernel, kernel.order())[1:]
    else:
        masks = [ancestral_mask(graph, ancestral_set)]
    partitions = (sorted(sets.partition(kernel, mask), reverse=True) for mask in masks)
    equations = ({head: {sets.tail(kernel, head): 1} for head in heads} for heads in partitions)
    return {labels.set(mask): Factorization(labels, mask, factors) for mask, factors in zip(masks, equations)}
