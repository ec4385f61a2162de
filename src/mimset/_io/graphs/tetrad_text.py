"""Tetrad's graph text."""

import re

from mimset._graphs import tetrad_parts
from mimset._graphs.base import MarkedGraph
from mimset._graphs.marks import NO_SELECTION
from mimset._graphs.parsed import Parsed, text_names

SYMBOL = "[-<>o.][-.][-<>o.]"
_EDGE = re.compile(rf"(?:\d+\.\s+)?(\S+)\s+({SYMBOL})\s+([^\s,;]+)(?:[,;]*|\s.*)")
_OF_A_PAG = frozenset(("dd", "pd", "nl", "pl"))  # the properties that Tetrad gives the edges of a PAG
_LATER_SECTION = re.compile(r"graph (node )?attributes:|.*triples.*:", re.IGNORECASE)


def is_tetrad(text: str) -> bool:
    return re.search(r"^[ \t]*graph nodes:", text, re.IGNORECASE | re.MULTILINE) is not None


def parse(text: str) -> Parsed:
    """Edge properties, bootstrap figures and the sections after the edges are passed over, as Tetrad does."""
    graph, section = Parsed(), None
    for number, line in enumerate(map(str.strip, text.split("\n")), 1):
        heading = line.lower().rstrip(",; \t")
        if heading == "graph nodes:" and section is not None:
            raise ValueError(f"line {number}: a second graph starts here; keep one graph in a file")
        if heading in ("graph nodes:", "graph edges:"):
            section = heading
        elif not heading or section in (None, "later") or line.startswith(("# ", "//")):
            continue
        elif section == "graph edges:" and _LATER_SECTION.fullmatch(heading):
            section = "later"
        elif section == "graph nodes:":
            _add_nodes(graph, line, number)
        elif edge := _EDGE.fullmatch(line):
            a, symbol, b = edge.groups()
            add_edge(graph, a, symbol, b, f"line {number}")
            graph.mag_if_possible |= not graph.latent and not _OF_A_PAG.isdisjoint(line[edge.end(3) :].split())
        elif not line.startswith(("#", "//")):
            raise ValueError(f"line {number}: expected an edge such as '1. A --> B', found {line[:60]!r}")
    if section not in ("graph edges:", "later"):
        raise ValueError("expected a line 'Graph Nodes:', the names, a line 'Graph Edges:' and the edges")
    return graph


def add_edge(graph: Parsed, a: str, symbol: str, b: str, where: str) -> None:
    """Only the symbol's ends count, and a dot there stands for no edge."""
    tetrad_parts.check_declared(graph, a, b, where)
    if "." not in symbol:
        graph.add_edge(a, symbol[0].replace(">", "<") + "-" + symbol[2].replace("<", ">"), b)


def _add_nodes(graph: Parsed, line: str, number: int) -> None:
    for token in filter(None, map(str.strip, re.split("[;,]", line))):
        if token[0] + token[-1] == "[]":
            raise ValueError(f"line {number}: {token} is a selection variable; {NO_SELECTION}")
        name = token[1:-1] if token[0] + token[-1] == "()" else token
        if name in graph.nodes or len(name.split()) != 1:
            raise ValueError(f"line {number}: expected distinct names without spaces, parted by ';', found {token!r}")
        graph.nodes[name] = None
        graph.latent += [name] * (name != token)


def _fits(name: str) -> bool:
    return name.isprintable() and re.fullmatch(r"[^\s,;]+", name) is not None and name[0] + name[-1] not in ("()", "[]")


def write(graph: MarkedGraph) -> str:
    names = text_names(graph.nodes, "Tetrad's graph text", _fits)
    edges = [f"{i}. {names[a]} {symbol} {names[b]}" for i, (a, symbol, b) in enumerate(graph.edges, 1)]
    return "\n".join(["Graph Nodes:", ";".join(names.values()), "", "Graph Edges:", *edges, ""])
