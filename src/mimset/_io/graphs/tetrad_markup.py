"""Tetrad's graphs in JSON and XML, which we read but do not write."""

import json
import re
from typing import Any

from mimset._checks import instance
from mimset._graphs import tetrad_parts
from mimset._graphs.parsed import Parsed
from mimset._io.documents import reading_json
from mimset._io.graphs import tetrad_text

# Older releases save a constant's position in place of its name.
_ENDPOINTS = ("TAIL", "ARROW", "CIRCLE", "STAR", "NULL")
_NODE_TYPES = ("MEASURED", "LATENT", "ERROR")
_SYMBOL = re.compile(rf"\s({tetrad_text.SYMBOL})\s")


def is_json(text: str) -> bool:
    return re.search(r'"edgesSet"\s*+:', text) is not None and '"mimset-result"' not in text


def _constant(value: Any, names: tuple[str, ...]) -> str:
    if isinstance(value, dict):
        return dict(enumerate(names)).get(value["ordinal"], str(value))
    return instance(value, "a type", str).upper()


def parse_json(text: str) -> Parsed:
    def name(node: Any) -> str:
        return instance(node["name"], "a node's name", str)

    with reading_json("Tetrad's graph"):
        saved = json.loads(text)
        saved = saved if "edgesSet" in saved else saved["graph"]
        graph = Parsed(is_pag=saved.get("pag") is True)
        for node in instance(saved["nodes"], "nodes", list):
            node_type = _constant(node.get("nodeType", "MEASURED"), _NODE_TYPES)
            tetrad_parts.add_node(graph, name(node), "SELECTION" if node.get("selectionBias") else node_type)
        for edge in instance(saved["edgesSet"], "edgesSet", list):
            at_a, at_b = (_constant(edge[key], _ENDPOINTS) for key in ("endpoint1", "endpoint2"))
            tetrad_parts.add_edge(graph, name(edge["node1"]), at_a, at_b, name(edge["node2"]))
    return graph


def is_xml(text: str) -> bool:
    return re.match(r"\s*+<(\?xml|!|graph)", text) is not None


def parse_xml(text: str) -> Parsed:
    from xml.etree import ElementTree

    if "<!DOCTYPE" in text:  # its entities could expand without bound
        raise ValueError("this XML has a DOCTYPE, which Tetrad's graphs have not")
    try:
        root = ElementTree.fromstring(text.strip())
    except ElementTree.ParseError as error:
        raise ValueError(f"the graph is not valid XML: {error}") from None
    sections = {section.tag: section for section in root}
    if root.tag != "graph" or not sections.keys() >= {"variables", "edges"} or len(sections) < len(root):
        raise ValueError("this XML is not a Tetrad graph: a <graph> with one <variables> and one <edges>")
    for section, tag in (("variables", "variable"), ("edges", "edge")):
        if odd := [element.tag for element in sections[section] if element.tag != tag]:
            raise ValueError(f"expected only <{tag}> in <{section}>, found <{odd[0]}>")
    graph = Parsed()
    for variable in sections["variables"]:
        tetrad_parts.add_node(graph, (variable.text or "").strip())
    for edge in sections["edges"]:
        line = (edge.text or "").strip()
        if not (symbol := _SYMBOL.search(line)):
            raise ValueError(f"expected an edge such as 'A --> B', found {line[:60]!r}")
        a, rest = line[: symbol.start()].strip(), line[symbol.end() :].strip()
        # A name may hold spaces. Bootstrap figures and properties may follow it.
        b = rest if rest in graph.nodes else re.split(r"\s(?:\[|(?:dd|pd|nl|pl)\b)", rest)[0].strip()
        tetrad_text.add_edge(graph, a, symbol[1], b, f"the edge {line[:60]!r}")
    return graph
