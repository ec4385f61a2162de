"""What `effect` and `effects_on` return, and how it reads."""

import math
import textwrap
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from typing import TYPE_CHECKING, Any, overload

from mimset._effects.identification import Status
from mimset._graphs.knowledge import Knowledge
from mimset._graphs.labels import Vertex, VertexSet, sort_key
from mimset._graphs.marks import spell
from mimset._pickling import pickled_by_public_name

if TYPE_CHECKING:
    import pandas as pd

WIDTH = 100  # of printed lines
SHAKY = 0.5  # an answer is in doubt if a smaller share of the repeated searches agree with its status
SEARCHED = "The 95% interval allows for the search, as far as repeating it on resamples can show."
ORDINARY = "This is the ordinary 95% interval: it takes the graph as true, and allows for no search."


def _number(value: float, interval: tuple[float, float]) -> str:
    """Three digits, or as many as it takes to tell the interval's ends apart."""
    size, width = max(map(abs, interval)), interval[1] - interval[0]
    digits = min(max(3, math.ceil(math.log10(size / width)) + 1), 9) if width > 0 else 3
    return f"{value:,.0f}" if 10**digits <= abs(value) + 0.5 < 1e9 else f"{value + 0.0:.{digits}g}"


def _span(interval: tuple[float, float]) -> str:
    return f"{_number(interval[0], interval)} to {_number(interval[1], interval)}"


def _estimate(contrast: "Contrast") -> str:
    return _number(contrast.estimate, contrast.interval)


def _names(names: Any) -> str:
    return ", ".join(map(spell, sorted(names, key=sort_key))) or "nothing"


def risk_words(outcome: Vertex, level: Any) -> str:
    """How a contrast's label ends."""
    return "" if level is None else f", on the risk of {spell(outcome)} = {spell(level)}"


def _paragraphs(texts: Sequence[str]) -> list[str]:
    return [textwrap.fill(t, WIDTH, subsequent_indent="  ", break_on_hyphens=False) for t in texts]


@pickled_by_public_name
@dataclass(frozen=True)
class Contrast:
    """One number of an `Effect`: a slope, or the difference between two levels of the treatment.

    Attributes:
        label: What it measures, in words.
        level: The level of a categorical treatment that is set against the baseline. None for a measurement.
        baseline: The level that it is set against. None for a measurement.
        outcome_level: For a categorical outcome, the level whose risk changes. None for a measurement.
        estimate: In the outcome's units, or as a difference in risk; for a measured treatment, per unit of it.
        interval: The 95% interval. For a search's result, it allows for the search.
        ordinary_interval: The 95% interval of the one regression. None if there is no valid set to regress on.

    Examples:
        >>> table = {"arm": ["new", "old"] * 4, "days": [3, 6, 4, 8, 5, 7, 4, 7]}
        >>> (contrast,) = effect(ADMG.from_string("arm -> days"), table, "arm", "days", "admg").contrasts
        >>> contrast.level, contrast.baseline, round(contrast.estimate, 6)
        ('old', 'new', 3.0)
    """

    label: str
    level: Any
    baseline: Any
    outcome_level: Any
    estimate: float
    interval: tuple[float, float]
    ordinary_interval: tuple[float, float] | None


@pickled_by_public_name
@dataclass(frozen=True, repr=False)
class Effect:
    """The total effect of one column on another, as `effect` gives it. Print it to have it in words.

    Attributes:
        treatment: The column that is set.
        outcome: The column that responds.
        status: "identified" if adjustment gives it in every graph of the class; "zero" if the treatment causes the
            outcome in none; or else "unidentified".
        contrasts: Its numbers: one, or several where a category has more than two levels. Empty if unidentified.
        adjusted_for: The valid set that the regression used. None if there is none.
        shares: For each status, the share of the repeated searches that gave it. This is how sure a "zero" is.
            None for a graph, which has no search behind it.
        reason: Why it is unidentified, or zero.
        remedy: The knowledge or the measurement that would identify it, if any was found.
        helpful_knowledge: Where knowledge would help: the graph's own with the addition, to search with if it is true.
        n: The number of cases.
        notes: What else bears on the numbers, such as gaps and curves.

    Examples:
        >>> graph = ADMG.from_string("x -> y")
        >>> found = effect(graph.to_pag(), simulate(graph), "x", "y")
        >>> found.status, found.estimate, found.reason
        ('unidentified', None, 'the graph has x o-o y, so it leaves open whether x causes y')
    """

    __hash__ = None  # type: ignore[assignment]
    treatment: Vertex
    outcome: Vertex
    status: Status
    contrasts: tuple[Contrast, ...]
    adjusted_for: VertexSet | None
    shares: dict[str, float] | None
    reason: str | None
    remedy: str | None
    helpful_knowledge: Knowledge | None
    n: int
    notes: tuple[str, ...]

    @property
    def estimate(self) -> float | None:
        """The first contrast's estimate; None if the effect is unidentified.

        Examples:
            >>> dag = ADMG.from_string("x -> y")
            >>> found = effect(dag, simulate(dag), "x", "y", kind="admg")
            >>> found.estimate == found.contrasts[0].estimate
            True
        """
        return self.contrasts[0].estimate if self.contrasts else None

    @property
    def interval(self) -> tuple[float, float] | None:
        """The first contrast's 95% interval; None if the effect is unidentified.

        Examples:
            >>> dag = ADMG.from_string("x -> y")
            >>> found = effect(dag, simulate(dag), "x", "y", kind="admg")
            >>> low, high = found.interval
            >>> low < found.estimate < high
            True
        """
        return self.contrasts[0].interval if self.contrasts else None

    @property
    def ordinary_interval(self) -> tuple[float, float] | None:
        """The first contrast's interval if the graph is taken as true; None without a valid set.

        Examples:
            >>> dag = ADMG.from_string("x -> y")
            >>> found = effect(dag, simulate(dag), "x", "y", kind="admg")
            >>> found.ordinary_interval == found.interval  # as no search lies behind a graph
            True
        """
        return self.contrasts[0].ordinary_interval if self.contrasts else None

    @property
    def allows_for_search(self) -> bool:
        """Whether the intervals allow for the search, or are the ordinary ones.

        Examples:
            >>> dag = ADMG.from_string("x -> y")
            >>> found = effect(dag, simulate(dag), "x", "y", kind="admg")
            >>> found.allows_for_search
            False
        """
        return self.shares is not None

    def _certainty(self) -> str:
        if self.shares is None:
            return "That is as sure as the graph, which is taken as true."
        shares = (f"{status} in {share:.0%}" for status, share in self.shares.items() if share or status == self.status)
        return f"Of the searches on resamples, it was {', '.join(shares)}."

    def __str__(self) -> str:
        status = self.status.replace("unidentified", "not identified")
        head = f"The effect of {spell(self.treatment)} on {spell(self.outcome)} is {status}"
        if self.shares and self.status != "unidentified" and self.shares[self.status] < SHAKY:
            head += f" in the best graph, but in only {self.shares[self.status]:.0%} of the searches on resamples"
        lines, texts = _paragraphs([head + (f": {self.reason}." if self.reason else ".")]), []
        if self.status == "identified":
            lines += [f"  {_estimate(c)} ({_span(c.interval)})  {c.label}" for c in self.contrasts]
            texts += [f"Adjusted for {_names(self.adjusted_for)}, in {self.n:,} cases."]
            texts += [SEARCHED if self.allows_for_search else ORDINARY]
        elif bounds := [c for c in self.contrasts if c.interval != (0, 0)]:
            lines += [f"  the data leaves room for {_span(c.interval)}  {c.label}" for c in bounds]
        if self.allows_for_search or self.status == "zero":
            texts += [self._certainty()]
        texts += [f"What would help: {self.remedy}."] * bool(self.remedy)
        return "\n".join(lines + _paragraphs(texts + [f"Note: {note}." for note in self.notes]))

    def __repr__(self) -> str:
        numbers = "; ".join(f"{_estimate(c)} ({_span(c.interval)}) {c.label}" for c in self.contrasts)
        shown = numbers if self.status == "identified" else self.status
        return f"<Effect of {spell(self.treatment)} on {spell(self.outcome)}: {shown}>"


@pickled_by_public_name
@dataclass(frozen=True, repr=False)
class EffectTable(Sequence[Effect]):
    """All the identified effects on one outcome, as `effects_on` gives them: a sequence of `Effect`.

    Each has its own adjustment set, so they are not the coefficients of one regression, and do not add up.

    Attributes:
        outcome: The column that responds.
        effects: The identified effects, in the order of the graph's vertices.
        unidentified: The columns that may cause the outcome, but whose effects are not identified.
        zero: The columns that do not cause it.
        notes: On the table as a whole, and on any effect that is identified but that the data cannot show.

    Examples:
        >>> graph = ADMG.from_string("a -> x <- b; x -> y")
        >>> found = effects_on(graph.to_pag(), simulate(graph), "y")
        >>> [each.treatment for each in found], found.unidentified
        (['x'], ('a', 'b'))
    """

    __hash__ = None  # type: ignore[assignment]
    outcome: Vertex
    effects: tuple[Effect, ...]
    unidentified: tuple[Vertex, ...]
    zero: tuple[Vertex, ...]
    notes: tuple[str, ...]

    def __len__(self) -> int:
        return len(self.effects)

    @overload
    def __getitem__(self, place: int) -> Effect: ...
    @overload
    def __getitem__(self, place: slice) -> Sequence[Effect]: ...
    def __getitem__(self, place: int | slice) -> Effect | Sequence[Effect]:
        return self.effects[place]

    def _rows(self) -> Iterator[tuple[Effect, Contrast]]:
        return ((effect, contrast) for effect in self.effects for contrast in effect.contrasts)

    def to_frame(self) -> "pd.DataFrame":
        """The table for pandas.

        Returns:
            A row for each contrast, with the columns treatment, contrast, estimate, low, high, adjusted_for and
            share_identified, which is empty for a graph.

        Examples:
            >>> from mimset import ADMG, effects_on, simulate
            >>> graph = ADMG.from_string("a -> b <- c")
            >>> len(effects_on(graph, simulate(graph, n=500), "b", kind="admg").to_frame())
            2
        """
        import pandas as pd

        rows = [
            (e.treatment, c.label, c.estimate, *c.interval, e.adjusted_for, e.shares and e.shares["identified"])
            for e, c in self._rows()
        ]
        names = ["treatment", "contrast", "estimate", "low", "high", "adjusted_for", "share_identified"]
        return pd.DataFrame(rows, columns=names)

    def _table(self) -> list[str]:
        risks = {risk_words(self.outcome, contrast.outcome_level) for _, contrast in self._rows()}
        shared = risks.pop() if len(risks) == 1 else ""
        rows = [("estimate", "95% interval", "contrast", "adjusted for")]
        for effect, c in self._rows():
            label = c.label.removesuffix(shared)
            rows += [(_estimate(c), _span(c.interval), label, _names(effect.adjusted_for))]
        widths = [max(len(row[k]) for row in rows) for k in range(3)]
        head = f"The identified effects {shared.removeprefix(', ') or f'on {spell(self.outcome)}'}:"
        return [head, *(f"  {a:>{widths[0]}}  {b:{widths[1]}}  {c:{widths[2]}}  {d}" for a, b, c, d in rows)]

    def __str__(self) -> str:
        lines, texts = [f"No effect on {spell(self.outcome)} is identified."], []
        if self.effects:
            lines, texts = self._table(), [SEARCHED if self.effects[0].allows_for_search else ORDINARY]
        texts += [f"Not identified: {_names(self.unidentified)}."] * bool(self.unidentified)
        texts += [f"Zero: {_names(self.zero)}."] * bool(self.zero)
        texts += [f"Note: {note}." for note in self.notes]
        for note in dict.fromkeys(note for effect in self.effects for note in effect.notes if note not in self.notes):
            texts += [f"Note on {_names(e.treatment for e in self.effects if note in e.notes)}: {note}."]
        return "\n".join(lines + _paragraphs(texts))

    def __repr__(self) -> str:
        return str(self)
