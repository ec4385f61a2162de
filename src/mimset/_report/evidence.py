"""What the report knows of each pair and each column, as plain data for its script. Columns go by their positions."""

import math
import time
from collections import Counter
from collections.abc import Iterator
from itertools import zip_longest
from typing import Any

from mimset._checks import listed
from mimset._effects.identification import identify
from mimset._effects.study import Study
from mimset._graphs.frequencies import MarkFrequencies
from mimset._graphs.labels import Vertex
from mimset._graphs.marks import SYMBOLS
from mimset._graphs.numbered import labels_of, marks_of
from mimset._learn.perturb import FEWEST_SEARCHES
from mimset._learn.result import SearchResult
from mimset._limits import LimitError
from mimset._report.shapes import shown_name
from mimset._report.wording import FORMS, edges_among_items, findings, hypotheses, printable, sorted_notes

REPEATS_COST = 2  # the searches on resamples take about this many times as long as the search
Data = dict[str, Any]
GAINS_SHARE, CAUSES_SHARE, EFFECTS_SHARE = 0.1, 0.1, 0.8  # of the time limit
IDENTIFYING_SHARE = 0.4  # of the effects' time; the rest goes to estimates
MOST_EFFECTS = 5000  # which keeps them to about a megabyte


def _gains(result: SearchResult, until: float) -> dict[frozenset[Vertex], float]:
    """What the score loses without each edge, the least sure first, wherever what is left is a MAG."""
    gains, score = {}, result.scorer
    try:
        whole = score(result.mag) if score and time.monotonic() < until else 0.0
        for a, _, b in [f.edge for f in reversed(findings(result))] or result.pag.edges:
            if score is None or time.monotonic() > until:
                break
            if (rest := result.mag.with_edge(a, None, b)).is_mag():
                gains[frozenset((a, b))] = whole - score(rest)
    except LimitError:
        pass  # the closed form is past its size limit, and the page says that a gain is missing
    return gains


def _pairs(result: SearchResult, until: float) -> list[Data]:
    """Each edge, surest first, and then each other pair that a claim is made of."""
    pag, index, found = result.pag, labels_of(result.pag).index, {f.edge: f for f in findings(result)}
    edges = {frozenset((a, b)): (a, symbol, b) for a, symbol, b in found or pag.edges}
    among_items = edges_among_items(result)
    for claim in result.claims:
        edges.setdefault(frozenset((claim.a, claim.b)), (claim.a, "", claim.b))
    gains, repeats = _gains(result, until), [mag.to_pag(result.knowledge) for mag in result._perturbed]

    def shares(table: MarkFrequencies | None, a: Vertex, b: Vertex) -> list[float] | None:
        if table is None:
            return None
        ends = [(u, v, mark) for u, v in ((b, a), (a, b)) for mark in ("tail", "arrow", "circle")]
        return [round(x, 3) for x in (table.adjacency(a, b), *(table.mark(*end) for end in ends))]

    def votes(a: Vertex, b: Vertex) -> list[tuple[str, int]]:
        marks = ((marks_of(other), labels_of(other).index[a], labels_of(other).index[b]) for other in repeats)
        return Counter(SYMBOLS.get((m[j, i], m[i, j]), "") for m, i, j in marks).most_common()

    return [
        {
            "a": index[a],
            "b": index[b],
            "symbol": symbol,
            "words": (finding := found.get((a, symbol, b))) and finding.words,
            "probability": finding and finding.probability,
            "amongItems": (a, symbol, b) in among_items,
            "visible": symbol == "-->" and pag.is_visible(a, b),
            "gain": round(gains[pair], 1) if pair in gains else None,
            "votes": votes(a, b),
            "confidence": shares(result.confidence, a, b),
            "bootstrap": shares(result.bootstrap, a, b),
        }
        for pair, (a, symbol, b) in edges.items()
    ]


def _vertices(result: SearchResult, until: float) -> list[Data]:
    """Sets of causes are masks in hexadecimal, as lists of them would grow with the square of the columns."""
    pag, vertices = result.pag, []
    for v in pag.nodes:
        use = result.columns.get(v)
        definite = pag.definite_ancestors([v]) if time.monotonic() < until else None
        vertices.append(
            {
                "name": shown_name(v),
                "use": use and printable(f"Taken {FORMS.get(use.form, use.form)}: {use.reason}."),
                "possible": hex(labels_of(pag).mask(list(pag.possible_ancestors([v])))),
                "definite": definite and hex(labels_of(pag).mask(list(definite))),
            }
        )
    return vertices


def _candidates(result: SearchResult) -> Iterator[tuple[Vertex, Vertex]]:
    """Every pair whose effect can be identified and not zero, the nearest first: paths must start on visible edges."""
    pag = result.pag
    onward: dict[Vertex, list[Vertex]] = {v: [] for v in pag.nodes}
    for a, symbol, b in pag.edges:
        onward[a] += [b] * (symbol != "<->")
        onward[b] += [a] * (symbol == "o-o")

    def rings(x: Vertex) -> Iterator[list[tuple[Vertex, Vertex]]]:
        ring, seen = [y for y in onward[x] if pag.is_visible(x, y)], {x}
        while ring:
            yield [(x, y) for y in ring]
            seen.update(ring)
            ring = list(dict.fromkeys(z for y in ring for z in onward[y] if z not in seen))

    for step in zip_longest(*map(rings, pag.nodes), fillvalue=()):
        yield from (pair for ring in step for pair in ring)


def _study(result: SearchResult, table: Any, seconds: float) -> Study | str:
    """What gives the estimates, or why there can be none."""
    if table is None and result._dataset is None:
        return "There are no estimates, as the result holds no rows. To get them, give write_report the table."
    study = Study(result, table, None, {})
    if study.absent:
        raise ValueError(
            f"the table lacks {listed(labels_of(result.pag).ordered(study.absent))}; give the one searched"
        )
    if len(result._perturbed) < FEWEST_SEARCHES and result.seconds * REPEATS_COST > seconds:
        return "There are no estimates, as the searches behind their intervals would not fit the report's time limit."
    return study


def _figures(values: tuple[float, ...]) -> list[str]:
    """An estimate and its interval, to two digits of the interval's width."""
    width = values[2] - values[1]
    if not 1e-5 < width < 1e9:
        return [f"{value:.3g}" for value in values]
    return [f"{value:,.{max(0, 1 - math.floor(math.log10(width)))}f}" for value in values]


def _estimate(result: SearchResult, study: Study, x: Vertex, y: Vertex) -> Data:
    try:
        found = study.effect(x, y)
    except ValueError as error:
        return {"notes": [f"there is no estimate: {error}"]}
    told = {note.message.rstrip("."): f"the note on {note.kind} bears on it" for note in result.notes}
    return {
        "contrasts": [[printable(c.label), *_figures((c.estimate, *c.interval))] for c in found.contrasts],
        "share": found.shares and round(found.shares["identified"], 2),
        "notes": list(dict.fromkeys(told.get(text, text) for text in found.notes)),
    }


def _identified(result: SearchResult, seconds: float) -> tuple[list[Data], bool]:
    """The effects that adjustment identifies, and whether these are all."""
    index, effects, until = labels_of(result.pag).index, list[Data](), time.monotonic() + seconds
    for x, y in _candidates(result):
        if time.monotonic() >= until or len(effects) == MOST_EFFECTS:
            return effects, False
        if (found := identify(result.pag, [x], [y])).status == "identified":
            adjusted = sorted(index[v] for v in found.adjust_for or ())
            effects.append({"x": index[x], "y": index[y], "adjusted": adjusted, "contrasts": [], "notes": []})
    return effects, True


def _effects(result: SearchResult, table: Any, seconds: float) -> Data:
    until, nodes = time.monotonic() + seconds, result.pag.nodes
    effects, complete = _identified(result, IDENTIFYING_SHARE * seconds)
    study, remarks = _study(result, table, seconds), dict[str, int]()  # many effects share a remark
    excuse = study if isinstance(study, str) else None
    for effect in effects:
        if isinstance(study, str) or time.monotonic() >= until:
            excuse = excuse or "The report's time limit left some without an estimate. mimset effect gives any."
            break
        effect |= _estimate(result, study, nodes[effect["x"]], nodes[effect["y"]])
        effect["notes"] = [remarks.setdefault(printable(text), len(remarks)) for text in effect["notes"]]
    return {"effects": effects, "remarks": list(remarks), "allEffects": complete, "noEstimates": excuse}


def evidence(result: SearchResult, table: Any, seconds: float) -> Data:
    """The dear parts stop after about `seconds`, and the page says what is then missing."""
    index, (warnings, notes) = labels_of(result.pag).index, sorted_notes(result)
    return {
        "pairs": _pairs(result, time.monotonic() + GAINS_SHARE * seconds),
        "vertices": _vertices(result, time.monotonic() + CAUSES_SHARE * seconds),
        **_effects(result, table, EFFECTS_SHARE * seconds),
        "claims": [[c.kind, index[c.a], index[c.b], c.probability] for c in result.claims],
        "hidden": [
            {"name": h.name, "columns": [index[v] for v in h.columns], "stability": h.stability}
            for h in hypotheses(result)
        ],
        "notes": [
            {
                "kind": printable(note.kind),
                "columns": [index[v] for v in note.columns if v in index],
                "message": printable(note.message),
                "warns": number < len(warnings),
            }
            for number, note in enumerate(warnings + notes)
        ],
        "repeats": len(result._perturbed),
        "confidence": printable(result.confidence.source),
        "bootstrap": result.bootstrap and printable(result.bootstrap.source),
    }
