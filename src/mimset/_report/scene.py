"""A graph or a result as shapes, with its key: the one layout behind every picture."""

from collections.abc import Collection
from typing import NamedTuple

import numpy as np

from mimset._checks import instance
from mimset._graphs.base import MarkedGraph
from mimset._graphs.frequencies import MarkFrequencies
from mimset._graphs.labels import Vertex
from mimset._graphs.marks import Edge
from mimset._graphs.parsed import checked
from mimset._learn.result import SearchResult
from mimset._limits import MAX_DRAWN_EDGES, MAX_DRAWN_VERTICES, check_limit
from mimset._report.layout import place
from mimset._report.routes import End, route, with_room_for_marks
from mimset._report.shapes import (
    CONFOUNDED,
    HIDDEN,
    INK,
    PALE,
    SMALL_SIZE,
    Box,
    Layer,
    Line,
    Text,
    named_box,
    shown_name,
    text_width,
)
from mimset._report.wording import EVEN, LIKELY, Hypothesis, counted, edges_among_items, findings, hypotheses, printable

MARGIN, KEY_ROW, SAMPLE = 12.0, 16.0, 36.0  # points: around a picture, a row of the key, and its sample of a line
DASHED_SHARE = LIKELY  # so that a dashed line means what a pale one does
FLOW = {"-->": 1.0, "o->": 0.6}  # how much an edge wants to point down
READINGS = {
    "-->": "a causes b",
    "<->": "a hidden cause acts on both",
    "o->": "b does not cause a",
    "o-o": "linked; the data cannot tell how",
}


class Style(NamedTuple):
    """How an edge is drawn."""

    colour: str = INK
    width: float = 1.3
    dashed: bool = False
    label: str = ""


class Entry(NamedTuple):
    """One item of the key."""

    words: str
    symbol: str = ""  # of the sample line, if there is one
    style: Style = Style()


class Content(NamedTuple):
    """What a picture shows."""

    nodes: tuple[Vertex, ...]
    styles: dict[Edge, Style]
    hidden: list[Hypothesis]
    key: list[list[Entry]]  # in columns


def line_width(probability: float) -> float:
    """Steep near 1, where a reader needs to tell probabilities apart."""
    return 0.45 + 2.15 * probability**3


def _colour(symbol: str) -> str:
    return CONFOUNDED if symbol == "<->" else INK


def _by_claims(result: SearchResult) -> tuple[dict[Edge, Style], list[Entry]]:
    found = findings(result)
    pale = {f.edge for f in found if f.marks < LIKELY or f.linked < EVEN}
    styles = {f.edge: Style(_colour(f.edge[1]), line_width(f.linked)) for f in found}
    styles |= {edge: styles[edge]._replace(colour=PALE[styles[edge].colour]) for edge in pale}
    key = [Entry(f"a link of probability {p}", "---", Style(width=line_width(p))) for p in (0.99, 0.75, 0.5)]
    doubt = Entry(f"pale: marks below {LIKELY}, or a link below {EVEN}", "-->", Style(PALE[INK], line_width(0.9)))
    return styles, key + [doubt] * bool(pale)


def _by_shares(edges: Collection[Edge], shares: MarkFrequencies) -> tuple[dict[Edge, Style], list[Entry]]:
    styles = {}
    for a, symbol, b in edges:
        share = shares.adjacency(a, b)
        styles[a, symbol, b] = Style(
            _colour(symbol), 0.75 * line_width(share), share < DASHED_SHARE, f"{share:.0%}" * (share < 0.995)
        )
    dashed = Entry(f"a share below {DASHED_SHARE:.0%}", "---", Style(width=0.75 * line_width(0.6), dashed=True))
    caption = f"Edges below 100% show their share of {printable(shares.source)}. A share is not a probability."
    return styles, [dashed] * any(style.dashed for style in styles.values()) + [Entry(caption)]


def content_of(graph: MarkedGraph | SearchResult, confidence: MarkFrequencies | None = None) -> Content:
    """Traits take the place of the edges among their items."""
    result = graph if isinstance(graph, SearchResult) else None
    graph = checked(graph.pag if isinstance(graph, SearchResult) else graph)
    key: list[Entry] = []
    if confidence is not None:
        styles, key = _by_shares(graph.edges, instance(confidence, "confidence", MarkFrequencies))
    elif result is None:
        styles = {edge: Style(_colour(edge[1])) for edge in graph.edges}
    elif result.claims:
        styles, key = _by_claims(result)
    else:
        styles, key = _by_shares(graph.edges, result.bootstrap or result.confidence)
    hidden, among_items = (hypotheses(result), edges_among_items(result)) if result else ([], set())
    styles = {edge: styles[edge] for edge in graph.edges if edge not in among_items}
    used = {symbol for _, symbol, _ in styles}
    marks = [Entry(words, symbol, Style(_colour(symbol))) for symbol, words in READINGS.items() if symbol in used]
    key *= bool(styles)
    if hidden:
        marks.append(Entry("a hidden cause: a hypothesis (its stability)", "-->", Style(HIDDEN, dashed=True)))
    if among_items:
        key.append(
            Entry(f"Not drawn: {counted(len(among_items), 'edge')} among the columns that measure these hidden causes.")
        )
    return Content(graph.nodes, styles, hidden, [marks, key])


def graph_layer(content: Content) -> Layer:
    """Boxes for the vertices and then the hidden causes; lines for the edges and then the hidden causes' arrows."""
    nodes, styles, hidden, _ = content
    check_limit(len(nodes), MAX_DRAWN_VERTICES, "vertices to draw", "write DOT for Graphviz instead")
    check_limit(len(styles), MAX_DRAWN_EDGES, "edges to draw", "write DOT for Graphviz instead")
    if not nodes:
        raise ValueError("a graph without vertices has no picture")
    index = {name: i for i, name in enumerate(nodes)}
    boxes = [named_box(shown_name(name)) for name in nodes]
    boxes += [named_box(f"{h.name}? ({h.stability:.2f})", hidden=True) for h in hidden]
    links = [(index[a], index[b], symbol, style) for (a, symbol, b), style in styles.items()]
    for i, h in enumerate(hidden, len(nodes)):
        links += [(i, index[v], "-->", Style(HIDDEN, 0.6 * line_width(h.stability) + 0.2, True)) for v in h.columns]
    pairs = np.array([link[:2] for link in links], dtype=np.intp).reshape(-1, 2)
    flow = np.array([0.5 if style.colour == HIDDEN else FLOW.get(symbol, 0.0) for _, _, symbol, style in links])
    halves = with_room_for_marks(np.array([box.half for box in boxes]), pairs)
    centres = place(halves, pairs, flow)
    lines = [Line(ends, link[2], *link[3]) for ends, link in zip(route(centres, halves, pairs), links)]

    extent = np.vstack([centres - halves, centres + halves, *(line.at(t) for line in lines for t in (0.3, 0.5, 0.7))])
    low = extent.min(axis=0) - MARGIN
    return Layer(
        [Box(centre - low, half, box.lines, box.hidden) for box, centre, half in zip(boxes, centres, halves)],
        [line.moved(-low) for line in lines],
        [],
        extent.max(axis=0) + MARGIN - low,
    )


def key_layer(key: list[list[Entry]]) -> Layer:
    """Each list's samples in a column, and then the captions."""
    lines, texts, right, left, rows = [], [], np.array([1.0, 0.0]), MARGIN, 0
    for samples in filter(None, ([entry for entry in entries if entry.symbol] for entries in key)):
        for row, (words, symbol, style) in enumerate(samples):
            start = np.array([left + 9, KEY_ROW * (row + 0.7)])
            end, middle = start + SAMPLE * right, start + SAMPLE / 2 * right
            lines.append(Line((End(start, right, middle), End(end, -right, middle)), symbol, *style))
            if words in READINGS.values():
                texts += [Text(start - 6 * right, "a", SMALL_SIZE), Text(end + 6 * right, "b", SMALL_SIZE)]
            texts.append(Text(end + 18 * right, words, SMALL_SIZE, centred=False))
        left += SAMPLE + 38 + max(text_width(entry.words, SMALL_SIZE) for entry in samples)
        rows = max(rows, len(samples))
    for words in (entry.words for entries in key for entry in entries if not entry.symbol):
        texts.append(Text(np.array([MARGIN, KEY_ROW * (rows + 0.7)]), words, SMALL_SIZE, centred=False))
        left, rows = max(left, text_width(words, SMALL_SIZE) + 2 * MARGIN), rows + 1
    return Layer([], lines, texts, np.array([left, KEY_ROW * (rows + 0.6) * bool(rows)]))


def scene(graph: MarkedGraph | SearchResult, confidence: MarkFrequencies | None = None) -> tuple[Layer, Layer]:
    """The graph, and the key that goes below it."""
    content = content_of(graph, confidence)
    return graph_layer(content), key_layer(content.key)
