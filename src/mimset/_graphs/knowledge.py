"""Background knowledge about a MAG, by name."""

from __future__ import annotations

from collections.abc import Iterable, Mapping
from itertools import pairwise, permutations, product
from typing import Any, Self

from mimset._checks import check_version, instance, whole
from mimset._core import Graph
from mimset._graphs import sets
from mimset._graphs.admg import ADMG, Pairs
from mimset._graphs.labels import Labels, Vertex, Vertices, as_items, as_pairs, bits, sort_key
from mimset._graphs.marks import spell
from mimset._graphs.patterns import Matcher, Tiers, is_pattern
from mimset._limits import MAX_TIER_PAIRS, check_limit
from mimset._pickling import pickled_by_public_name

Pair = tuple[Vertex, Vertex]
# For each tier of a Tetrad file: whether edges inside it are forbidden, and the first later tier that it may not cause.
TierRules = tuple[tuple[bool, int], ...]


@pickled_by_public_name
class Knowledge:
    """What is known before seeing the data.

    A name may hold the wildcard `*`, unless a variable has that very name. `...` stands for all the other variables.
    Both are expanded where the knowledge meets the variables; `resolved` shows the outcome.

    Args:
        tiers: Groups of variables in time order. Nothing causes, even indirectly, a variable of an earlier tier.
            Variables in no tier are free. A dict gives each variable the number of its tier.
        forbidden: Pairs (a, b) for which a -> b is no edge of the MAG. This allows a <-> b and a -> c -> b.
        required: Pairs (a, b) for which a -> b is an edge of the MAG.
        forbidden_adjacencies: Pairs that no edge of any kind may join.

    Raises:
        ValueError: If it contradicts itself, or the tiers come as a set, which has no order.

    References:
        Andrews, Spirtes and Cooper (2020). On the completeness of causal discovery in the presence of latent
            confounding with tiered background knowledge.

    Examples:
        >>> knowledge = Knowledge(tiers=[["age", "sex"], ..., ["outcome"]])
        >>> knowledge.resolved(["age", "dose", "outcome", "sex", "weight"])[0].tiers
        (('age', 'sex'), ('dose', 'weight'), ('outcome',))
    """

    __slots__ = ("_apart", "_forbidden", "_more_tiers", "_required", "_tetrad", "_tiers")
    _more_tiers: tuple[Tiers, ...]  # further time orders, from other sources, which hold as well
    _tetrad: TierRules | None  # Tetrad's rules, where they must wait for wildcards to be expanded

    def __init__(
        self,
        tiers: Iterable[Vertices] | None = (),
        forbidden: Pairs | None = (),
        required: Pairs | None = (),
        forbidden_adjacencies: Pairs | None = (),
    ) -> None:
        self._tiers, self._more_tiers, self._tetrad = _as_tiers(tiers), (), None
        self._forbidden = _distinct_pairs(forbidden, "forbidden edges")
        self._required = _distinct_pairs(required, "required edges")
        apart = _distinct_pairs(forbidden_adjacencies, "forbidden adjacencies")
        self._apart = tuple(dict.fromkeys((a, b) if sort_key(a) < sort_key(b) else (b, a) for a, b in apart))
        self._check()

    @classmethod
    def _of_parts(cls, more_tiers: Iterable[Any] = (), tetrad: Iterable[Any] | None = None, **plain: Any) -> Self:
        """The inverse of `_parts`."""
        self = cls(**plain)
        if tetrad is not None:
            self._tetrad = tuple((bool(closed), whole(far, "a tier's number")) for closed, far in tetrad)
            if len(self._tetrad) != len(self._tiers):
                raise ValueError("the knowledge is damaged: it needs one of Tetrad's rules for each tier")
        orders = [order for order in map(_as_tiers, more_tiers) if any(order)]
        if orders:
            if tetrad is None and not any(self._tiers):
                self._tiers = orders.pop(0)
            self._more_tiers = tuple(orders)
            self._check()
        return self

    @classmethod
    def _of_tetrad(cls, tiers: Iterable[Vertices], rules: TierRules, forbidden: Pairs, required: Pairs) -> Knowledge:
        """With Tetrad's meaning: a pair that is forbidden both ways, by tiers or otherwise, is not adjacent."""
        self = cls._of_parts(tiers=tiers, forbidden=forbidden, required=required, tetrad=rules)
        if not self._forbidden and all(rule == (False, len(rules)) for rule in rules):
            self._tetrad = None  # the two meanings agree
        return self if self._has_patterns() else self.resolved(self._names())[0]

    def _with_pairs(self, other: Knowledge) -> Self:
        """This knowledge, and the other's pairs besides."""
        names = ("forbidden", "required", "forbidden_adjacencies")
        return self._of_parts(**self._parts() | {name: getattr(self, name) + getattr(other, name) for name in names})

    def _with_tiers(self, tiers: Iterable[Vertices]) -> Self:
        """This knowledge, and a time order besides."""
        return self._of_parts(**self._parts() | {"more_tiers": (*self._more_tiers, tiers)})

    @property
    def tiers(self) -> tuple[tuple[Vertex, ...], ...]:
        """The tiers, earliest first.

        Examples:
            >>> Knowledge(tiers=[["age", "sex"], "dose"]).tiers
            (('age', 'sex'), ('dose',))
        """
        return self._tiers

    @property
    def forbidden(self) -> tuple[Pair, ...]:
        """The pairs (a, b) for which a -> b is forbidden, apart from what the tiers forbid.

        Examples:
            >>> Knowledge(forbidden=[("y", "x")]).forbidden
            (('y', 'x'),)
        """
        return self._forbidden

    @property
    def required(self) -> tuple[Pair, ...]:
        """The pairs (a, b) for which a -> b is required.

        Examples:
            >>> Knowledge(required=[("x", "y")]).required
            (('x', 'y'),)
        """
        return self._required

    @property
    def forbidden_adjacencies(self) -> tuple[Pair, ...]:
        """The pairs that no edge may join, each once and in sorted order.

        Examples:
            >>> Knowledge(forbidden_adjacencies=[("y", "x")]).forbidden_adjacencies
            (('x', 'y'),)
        """
        return self._apart

    def mentioned(self) -> tuple[Vertex, ...]:
        """The variables that it names outright.

        Returns:
            Each name once, without wildcards and `...`.

        Examples:
            >>> Knowledge(tiers=[["age", "c*"], ...], required=[("age", "y")]).mentioned()
            ('age', 'y')
        """
        return tuple(name for name in self._names() if not is_pattern(name))

    def resolved(self, names: Vertices, left_out: Vertices = ()) -> tuple[Knowledge, tuple[Vertex, ...]]:
        """This knowledge as it bears on some variables.

        Args:
            names: The variables, against which wildcards and `...` are expanded.
            left_out: Columns that exist but are not among the variables. What is known of them is dropped.

        Returns:
            Knowledge that names only variables, each outright; and the left-out columns of which something was dropped.

        Raises:
            ValueError: If a name or a wildcard fits no column, or if the expanded knowledge contradicts itself.

        Examples:
            >>> Knowledge(tiers=[["id", "c*"], ...]).resolved(["c1", "c2", "y"], left_out="id")
            (Knowledge(tiers=[('c1', 'c2'), ('y',)]), ('id',))
        """
        kept = dict.fromkeys(as_items(names, "vertices"))
        own = self._names()
        if self._tetrad is None and all(name in kept for name in own) and not self._has_loops():
            return self, ()
        match = Matcher([*kept, *as_items(left_out, "vertices")])
        match.check(own, list(kept))
        dropped = dict.fromkeys(v for name in own if not match.is_rest(name) for v in match(name) if v not in kept)

        def expanded(pairs: tuple[Pair, ...]) -> list[Pair]:
            check_limit(sum(len(match(a)) * len(match(b)) for a, b in pairs), MAX_TIER_PAIRS, "pairs in the knowledge")
            _refuse_loops([(a, b) for a, b in pairs if not match.is_open(a)], "pairs in the knowledge")
            return [(u, v) for a, b in pairs for u in match(a) if u in kept for v in match(b) if v in kept and u != v]

        tiers, *more = (tuple(tuple(v for v in t if v in kept) for t in match.tiers(o)) for o in self._orders())
        forbidden, required, apart = map(expanded, (self._forbidden, self._required, self._apart))
        if self._tetrad is not None:
            forbidden += _forbidden_by_rules(tiers, self._tetrad)
            apart += forbidden_both_ways(tiers, forbidden)
        parts = {"tiers": tiers, "forbidden": forbidden, "required": required, "forbidden_adjacencies": apart}
        return self._of_parts(more, None, **parts), tuple(dropped)

    def _on(self, labels: Labels) -> Knowledge:
        """Expanded for these variables."""
        return self.resolved(labels.nodes)[0]

    def _orders(self) -> tuple[Tiers, ...]:
        """Every time order that holds."""
        return self._tiers, *self._more_tiers

    def _names(self) -> tuple[Vertex, ...]:
        groups = (*(t for order in self._orders() for t in order), *self._forbidden, *self._required, *self._apart)
        return tuple(dict.fromkeys(label for group in groups for label in group))

    def _has_patterns(self) -> bool:
        return any(map(is_pattern, self._names()))

    def _has_loops(self) -> bool:
        return any(a == b for pairs in (self._forbidden, self._required, self._apart) for a, b in pairs)

    def _check(self) -> None:
        if conflict := self._conflict():
            raise ValueError(f"the knowledge contradicts itself: {conflict}")

    def _conflict(self) -> str | None:
        for order in self._orders():
            tier_of: dict[Vertex, int] = {}
            for i, tier in enumerate(order):
                for label in tier:
                    if tier_of.setdefault(label, i) != i:
                        return f"{'...' if label is ... else repr(label)} is in two tiers"
        forbidden, apart = set(self._forbidden), set(self._apart)
        for a, b in self._required:
            if (a, b) in forbidden:
                return f"{spell(a)} -> {spell(b)} is both required and forbidden"
            if (a, b) in apart or (b, a) in apart:
                return f"{spell(a)} -> {spell(b)} is required, but they may not be adjacent"
        labels = Labels(self._names())
        # In a tier, "all the others" is not what it is in a pair, so it waits until it is expanded.
        edges = [(labels.index[a], labels.index[b]) for a, b in self._required if not {a, b} & {..., "*"}]
        graph = Graph(len(labels), [(a, b) for a, b in edges if a != b])
        if cycle := sets.find_cycle(graph, labels.everything):
            return "the required edges form the cycle " + " -> ".join(spell(labels.nodes[v]) for v in cycle)
        if late := self._late_causes(ADMG._wrap(labels, graph)):
            return f"by the required edges, {late[0]}"
        if self._more_tiers:
            for order in self._orders():
                places = [[labels.index[v] for v in tier if v not in (..., "*")] for tier in order]
                edges += [pair for early, later in pairwise(filter(None, places)) for pair in product(early, later)]
            if cycle := sets.find_cycle(Graph(len(labels), [(a, b) for a, b in edges if a != b]), labels.everything):
                return "its sets of tiers put " + " before ".join(spell(labels.nodes[v]) for v in cycle)
        return None

    def _late_causes(self, graph: ADMG) -> list[str]:
        found = []
        for order in self._orders():
            later = 0
            for following, tier in pairwise(reversed(order)):
                later |= graph._labels.mask(list(following))
                for b in tier:
                    causes = graph._graph.step("an", 1 << graph._labels.one(b)) & later
                    found += [f"{graph.nodes[a]!r} causes {b!r}, which is in an earlier tier" for a in bits(causes)]
        return list(dict.fromkeys(found))

    def violations(self, graph: ADMG) -> list[str]:
        """Check a graph against the knowledge.

        Args:
            graph: An ADMG, of which the MAG is checked.

        Returns:
            A sentence for each way in which it breaks the knowledge; none if it obeys.

        Raises:
            ValueError: If the knowledge names a vertex that the graph lacks.

        Examples:
            >>> Knowledge(tiers=[["a"], ["b"]]).violations(ADMG.from_string("b -> a"))
            ["'b' causes 'a', which is in an earlier tier"]
        """
        mag = instance(graph, "the graph", ADMG).to_mag()
        known = self._on(mag._labels)
        directed = set(mag.directed_edges)
        adjacent = {frozenset((a, b)) for a, _, b in mag.edges}
        return [
            *(f"{spell(a)} -> {spell(b)} is forbidden" for a, b in known._forbidden if (a, b) in directed),
            *(f"{spell(a)} -> {spell(b)} is required" for a, b in known._required if (a, b) not in directed),
            *(f"{spell(a)} and {spell(b)} may not be adjacent" for a, b in known._apart if {a, b} in adjacent),
            *known._late_causes(mag),
        ]

    def _key(self) -> tuple[Any, ...]:
        def spelt(names: Iterable[Vertex]) -> tuple[Vertex, ...]:
            return tuple("*" if name is ... else name for name in names)

        orders = frozenset(tuple(frozenset(spelt(tier)) for tier in order if tier) for order in self._orders())
        apart = frozenset(frozenset(spelt(pair)) for pair in self._apart)
        forbidden = frozenset(pair for pair in map(spelt, self._forbidden) if frozenset(pair) not in apart)
        return orders, forbidden, frozenset(map(spelt, self._required)), apart, self._tetrad

    def __eq__(self, other: object) -> bool:
        return self._key() == other._key() if isinstance(other, Knowledge) else NotImplemented

    def __hash__(self) -> int:
        return hash(self._key())

    def _parts(self) -> dict[str, tuple[Any, ...]]:
        """The four arguments, and the rarer parts where there are any."""
        parts = {name: getattr(self, name) for name in ("tiers", "forbidden", "required", "forbidden_adjacencies")}
        if self._more_tiers:
            parts["more_tiers"] = self._more_tiers
        if self._tetrad is not None:
            parts["tetrad"] = self._tetrad
        return parts

    def __repr__(self) -> str:
        return f"Knowledge({', '.join(f'{name}={list(part)!r}' for name, part in self._parts().items() if part)})"

    def __reduce__(self) -> tuple[Any, ...]:
        if self._more_tiers or self._tetrad is not None:
            return type(self)._restore, (2, self._parts())
        return type(self)._restore, (1, *self._parts().values())

    @classmethod
    def _restore(cls, version: int, *parts: Any) -> Self:
        check_version(version, "pickled Knowledge", 2)
        if version == 2 and list(map(type, parts)) != [dict]:
            raise ValueError("this pickled Knowledge is damaged: it does not follow format version 2")
        return cls(*parts) if version == 1 else cls._of_parts(**parts[0])


def _as_tiers(tiers: Iterable[Vertices] | None) -> Tiers:
    if isinstance(tiers, Mapping) and any(tier is not None for tier in tiers.values()):  # not just ordered keys
        numbers = {name: whole(tier, f"in a dict of tiers, the tier of {name!r}") for name, tier in tiers.items()}
        tiers = [[name for name in numbers if numbers[name] == tier] for tier in sorted(set(numbers.values()))]
    elif isinstance(tiers, set | frozenset) and len(tiers) > 1:
        raise ValueError("tiers are in time order, and a set has none; give a list of them, the earliest first")
    groups = as_items(() if tiers is None else tiers, "tiers")
    return tuple(tuple(dict.fromkeys(as_items(tier, "vertices"))) for tier in groups)


def _refuse_loops(pairs: Iterable[Pair], what: str) -> None:
    for a, b in pairs:
        if a == b:
            raise ValueError(f"one of the {what} joins {a!r} to itself; remove it")


def _distinct_pairs(pairs: Pairs | None, what: str) -> tuple[Pair, ...]:
    distinct = tuple(dict.fromkeys(as_pairs(() if pairs is None else pairs, what)))
    _refuse_loops([(a, b) for a, b in distinct if a == b and not is_pattern(a)], what)
    return distinct


def _forbidden_by_rules(tiers: Tiers, rules: TierRules) -> list[Pair]:
    pairs: list[Pair] = []
    for tier, (closed, far) in zip(tiers, rules):
        distant = [name for other in tiers[far:] for name in other] if tier else []
        check_limit(len(pairs) + len(tier) * (len(tier) * closed + len(distant)), MAX_TIER_PAIRS, "forbidden pairs")
        pairs += [*permutations(tier if closed else (), 2), *product(tier, distant)]
    return pairs


def forbidden_both_ways(tiers: Tiers, forbidden: list[Pair]) -> list[Pair]:
    """The forbidden pairs whose reverse is forbidden too, outright or by the tiers."""
    place, listed = {name: i for i, tier in enumerate(tiers) for name in tier}, set(forbidden)
    return [(a, b) for a, b in forbidden if (b, a) in listed or place.get(a, len(tiers)) < place.get(b, 0)]
