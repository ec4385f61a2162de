"""A result in plain words, hedged by its claims' probabilities. The summary, the pictures and the report share them."""

from typing import TYPE_CHECKING, NamedTuple

from mimset._data.notes import Note
from mimset._graphs.labels import Vertex
from mimset._graphs.marks import Edge, spell

if TYPE_CHECKING:  # the commands that only score need words too, but no result
    from mimset._learn.result import SearchResult

SURE, LIKELY, EVEN = 0.9, 0.75, 0.5  # from these on: "very likely", "probably", "perhaps"
# Notes of these kinds can void the answer. The gravest come first.
WARNINGS = ("dependent-rows", "missing-code", "frequency-table", "few-rows", "traits", "misfit", "near-determinism")
ADVICE = ("suggestion", "hidden-fit", "hidden-causes")
FORMS = {
    "linear": "as plain numbers",
    "normal-scores": "as normal scores of ranks",
    "curved": "with a curve",
    "rating": "as ratings",
    "binary": "as binary",
    "category": "as categories",
    "many-levels": "as categories, by leading contrasts",
    "left-out": "left out",
}
LEGEND = (
    "Marks: a --> b, a causes b; a <-> b, a hidden cause acts on both; an arrowhead, that end does not cause the other;"
    " a circle, undecided."
)
_TELLING = ("-->", "<->", "o->", "o-o")  # among findings that are equally sure, those that say more come first


class Finding(NamedTuple):
    edge: Edge
    probability: float  # of the least sure thing that the edge says
    linked: float  # that there is an edge at all
    marks: float  # of what its marks say; 1 for two circles
    words: str


class Hypothesis(NamedTuple):
    """A hidden cause."""

    name: str
    columns: tuple[Vertex, ...]
    stability: float


def shown(probability: float) -> str:
    """Never 0 or 1, which no calibration could support."""
    return f"{min(max(probability, 0.01), 0.99):.2f}"


def _hedged(probability: float, before: str, after: str) -> str:
    if probability >= LIKELY:
        return f"{before} {'very likely' if probability >= SURE else 'probably'} {after}"
    return f"{'perhaps' if probability >= EVEN else 'doubtful that'} {before} {after}"


def _chances(result: "SearchResult") -> dict[tuple[str, Vertex, Vertex], float]:
    """The probabilities as they are shown, by kind and pair. A claim without a direction stands under both orders."""
    chance = {(claim.kind, claim.a, claim.b): float(shown(claim.probability)) for claim in result.claims}
    return {(kind, b, a): p for (kind, a, b), p in chance.items() if kind in ("adjacent", "confounded")} | chance


def _words(edge: Edge, linked: float, marks: float, brief: bool) -> str:
    a, symbol, b = spell(edge[0]), edge[1], spell(edge[2])
    pair = "they" if brief else f"{a} and {b}"
    link = _hedged(linked, f"{pair} are", "linked")
    if brief:
        link = link.replace("they are ", "") if linked >= EVEN else "a doubtful link"
    if symbol == "-->":
        cause = _hedged(marks, a, f"causes {b}")
        if marks < LIKELY <= linked:
            return f"{link} ({shown(linked)}); {cause}"
        if linked < min(marks, SURE):
            return f"{cause} ({shown(marks)}); {_hedged(linked, 'they are', 'linked directly')}"
        return cause
    if linked < EVEN:
        return link  # the marks of an edge that is likely false are beside the point
    if symbol == "<->":
        if marks < LIKELY <= linked:
            return f"{link} ({shown(linked)}); {_hedged(marks, 'they', 'share a hidden cause')}"
        return _hedged(min(marks, linked), pair, "share a hidden cause")
    if symbol == "o->" and marks < EVEN:
        return f"{link} ({shown(linked)}); which way is in doubt"
    return f"{link}; {_hedged(marks, b, f'does not cause {a}') if symbol == 'o->' else 'the data cannot tell how'}"


def findings(result: "SearchResult", *, brief: bool = False) -> list[Finding]:
    """One for each edge, surest first; none if the result has no claims. `brief` words need the edge beside them."""
    chance, found = _chances(result), []
    for a, symbol, b in result.pag.edges if chance else ():
        claim = {"-->": ("causes", a, b), "<->": ("confounded", a, b), "o->": ("does_not_cause", b, a)}.get(symbol)
        linked, marks = chance.get(("adjacent", a, b), 0.0), chance.get(claim, 0.0) if claim else 1.0
        edge = a, symbol, b
        found.append(Finding(edge, min(linked, marks), linked, marks, _words(edge, linked, marks, brief)))
    return sorted(found, key=lambda f: (-f.probability, (*_TELLING, f.edge[1]).index(f.edge[1])))


def hypotheses(result: "SearchResult") -> list[Hypothesis]:
    """The hidden causes, the most stable first, under names that no column has."""
    nodes, prefix = result.pag.nodes, "H"
    found = sorted(zip(result.hidden_causes, result.hidden_cause_stability), key=lambda pair: -pair[1])
    while {f"{prefix}{i + 1}" for i in range(len(found))} & set(map(str, nodes)):
        prefix += "H"
    return [
        Hypothesis(f"{prefix}{i + 1}", tuple(v for v in nodes if v in columns), stability)
        for i, (columns, stability) in enumerate(found)
    ]


def edges_among_items(result: "SearchResult") -> set[Edge]:
    """The edges among columns that measure a few traits. They stand in for those hidden causes, and mean no more."""
    items = {v for note in result.notes if note.kind == "traits" and result.hidden_causes for v in note.columns}
    return {edge for edge in result.pag.edges if edge[0] in items and edge[2] in items}


def sorted_notes(result: "SearchResult") -> tuple[list[Note], list[Note]]:
    """The warnings, gravest first; and the other notes, advice first."""
    warnings = sorted((n for n in result.notes if n.kind in WARNINGS), key=lambda note: WARNINGS.index(note.kind))
    return warnings, sorted((n for n in result.notes if n.kind not in WARNINGS), key=lambda n: n.kind not in ADVICE)


def printable(text: str) -> str:
    """With control characters spelled out, so that a name in a message cannot steer a terminal or spoil a file."""
    return "".join(letter if letter.isprintable() else ascii(letter)[1:-1] for letter in text)


def counted(count: int, noun: str) -> str:
    return f"{count:,} {noun}{'s' * (count != 1)}"


def about_score(is_exact: bool, family: str, variables: int, rows: int) -> str:
    return f"{'BIC_ICF' if is_exact else 'BIC_MF'}, {family} family, {variables} variables, {rows} rows"
