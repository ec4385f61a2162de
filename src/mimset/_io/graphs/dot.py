"""Graphviz's DOT. An edge means what Graphviz draws: its marks are the shapes at its ends."""

import re

from mimset._graphs.admg import ADMG
from mimset._graphs.pag import PAG
from mimset._graphs.parsed import Parsed, kind_of, text_names
from mimset._io.graphs import braces, dagitty

_ARROW = re.compile("o?[lr]?(normal|vee)|open|halfopen|empty")
_DRAWN_ENDS = {"forward": (False, True), "back": (True, False), "both": (True, True), "none": (False, False)}


def _symbol(operator: str, attributes: braces.Attributes, edge: str) -> str:
    if operator not in ("->", "--"):  # dagitty reads a digraph too, with its own edges
        return dagitty.SYMBOLS[operator]
    direction = attributes.get("dir") or ("forward" if operator == "->" else "none")
    if direction not in _DRAWN_ENDS:
        raise ValueError(f"{edge} has dir={direction!r}; use forward, back, both or none")
    marks = []
    for key, arrow, drawn in zip(("arrowtail", "arrowhead"), "<>", _DRAWN_ENDS[direction]):
        shape = attributes.get(key) or ("normal" if drawn else "none")
        if not drawn and shape != "none" and "dir" not in attributes:
            raise ValueError(f"{edge} has {key}={shape}, which Graphviz does not draw; add dir=both, or remove it")
        if drawn and shape not in ("none", "odot") and not _ARROW.fullmatch(shape):
            raise ValueError(f"{edge} has {key}={shape!r}, which is no mark; use normal, none, or odot for a circle")
        marks.append({"none": "-", "odot": "o"}.get(shape, arrow) if drawn else "-")
    return "-".join(marks)


def _is_hidden(attributes: braces.Attributes) -> bool:
    """Invisible vertices and edges serve only the layout."""
    return "invis" in attributes.get("style", "")


def parse(text: str) -> Parsed:
    if braces.type_of(text) not in braces.DOT_TYPES:
        raise ValueError("expected DOT, such as 'digraph { a -> b }'")
    found = braces.parse(text)
    nodes = {name: attributes for name, attributes in found.nodes.items() if not _is_hidden(attributes)}
    # causal-learn and others number the vertices, and give the names as labels.
    labels = {name: attributes.get("label", "") for name, attributes in nodes.items()}
    numbered = all(map(str.isdecimal, nodes)) and len(set(labels.values()) - {"", "\\N"}) == len(nodes)
    names = labels if numbered else dict(zip(nodes, nodes))
    stated = found.options.get("comment")
    graph = Parsed(dict.fromkeys(names.values()), is_pag=stated == "pag", is_mag=stated == "mag")
    edges = found.edges
    if found.strict:  # a repeated edge amends the first
        merged: dict[tuple[str, str, str], braces.Attributes] = {}
        for a, operator, b, attributes in edges:
            merged[a, operator, b] = merged.get((a, operator, b), {}) | attributes
        edges = [(*edge, attributes) for edge, attributes in merged.items()]
    for a, operator, b, attributes in edges:
        if not _is_hidden(attributes):
            edge = f"the edge from {a!r} to {b!r}"
            if a not in names or b not in names:
                raise ValueError(f"{edge} ends at an invisible vertex; mark it [latent] if it is a hidden cause")
            graph.add_edge(names[a], _symbol(operator, attributes, edge), names[b])
    dagitty.mark_latent(graph, {names[name]: attributes for name, attributes in nodes.items()})
    squares = [names[name] for name, attributes in nodes.items() if attributes.get("shape") == "square"]
    if numbered and "dpi" in found.options and len(squares) < len(nodes):  # causal-learn's latent nodes
        graph.latent += squares
    return graph


def write(graph: ADMG | PAG) -> str:
    def quoted(text: str) -> str:
        return '"' + text.replace("\\", "\\\\").replace('"', '\\"') + '"'

    names = text_names(graph.nodes, "DOT", str.isprintable)
    ends = {"o": "odot", "-": "none", "<": "normal", ">": "normal"}
    # Graphviz reads entities in a label, so & needs one of its own.
    lines = [f"  {quoted(name)} [label={quoted(name.replace('&', '&amp;'))}];" for name in names.values()]
    lines += [
        f"  {quoted(names[a])} -> {quoted(names[b])} [dir=both, arrowtail={ends[s[0]]}, arrowhead={ends[s[2]]}];"
        for a, s, b in graph.edges
    ]
    lines += [f"  comment={kind_of(graph)};"] * (kind_of(graph) != "admg")
    return "\n".join(["digraph {", *lines, "}", ""])
