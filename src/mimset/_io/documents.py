"""Versioned JSON: names, edges and knowledge. docs/files.md describes the formats."""

import json
import math
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from typing import Any, TypeVar

import numpy as np

from mimset._checks import check_version, instance
from mimset._graphs.admg import ADMG
from mimset._graphs.base import MarkedGraph
from mimset._graphs.knowledge import Knowledge
from mimset._graphs.labels import Vertex, sort_key
from mimset._graphs.marks import Edge
from mimset._graphs.pag import PAG

T = TypeVar("T")
VERSIONS = {"result": 2, "knowledge": 2}  # any other kind of document is at 1


def label_out(label: Any) -> Any:
    label = label.item() if isinstance(label, np.generic) else label
    if label is None or isinstance(label, str | int) or (isinstance(label, float) and math.isfinite(label)):
        return label
    if isinstance(label, tuple):
        return [label_out(part) for part in label]
    if isinstance(label, frozenset):
        return {"set": [label_out(part) for part in sorted(label, key=sort_key)]}
    if label is ...:
        return {"all": "others"}
    raise ValueError(f"JSON cannot hold the name {label!r}; use text, numbers or tuples as names, or pickle")


def label_in(value: Any) -> Any:
    if isinstance(value, dict):
        return ... if value == {"all": "others"} else frozenset(map(label_in, value["set"]))
    return tuple(map(label_in, value)) if isinstance(value, list) else value


def edges_out(graph: MarkedGraph) -> list[list[Any]]:
    return [[label_out(a), symbol, label_out(b)] for a, symbol, b in graph.edges]


def edges_in(edges: Any) -> list[Edge]:
    return [(label_in(a), symbol, label_in(b)) for a, symbol, b in edges]


def knowledge_out(knowledge: Knowledge) -> dict[str, Any]:
    return {name: label_out(part) for name, part in knowledge._parts().items()}


def knowledge_in(value: dict[str, Any]) -> Knowledge:
    parts = {name: label_in(part) for name, part in value.items() if name not in ("format", "version")}
    if value.get("version") == 2 and "tiers" not in parts:
        raise ValueError("knowledge of version 2 lists its tiers, and this does not")
    return Knowledge._of_parts(**parts)


def maybe(convert: Callable[[Any], T], value: Any) -> T | None:
    return None if value is None else convert(value)


def dumps(kind: str, content: dict[str, Any]) -> str:
    """One key a line."""
    items = ({"format": f"mimset-{kind}", "version": VERSIONS.get(kind, 1)} | content).items()
    return "{\n" + ",\n".join(f" {json.dumps(k)}: {json.dumps(v, allow_nan=False)}" for k, v in items) + "\n}\n"


@contextmanager
def reading_json(what: str) -> Iterator[None]:
    """Whatever a damaged document makes its reader raise becomes a ValueError about `what`."""
    try:
        yield
    except json.JSONDecodeError as error:
        raise ValueError(f"{what} is not valid JSON: {error}") from None
    except KeyError as error:
        raise ValueError(f"{what} lacks {error}") from None
    except (TypeError, AttributeError, OverflowError, RecursionError) as error:
        raise ValueError(f"{what} is damaged: {error}") from None


def loads(text: str, kind: str, build: Callable[[dict[str, Any]], T]) -> T:
    with reading_json(f"the {kind}"):
        document = json.loads(text)
        if not isinstance(document, dict) or document.get("format") != f"mimset-{kind}":
            raise ValueError(f"this JSON is not a saved mimset {kind}")
        check_version(document["version"], kind, VERSIONS.get(kind, 1))
        return build(document)


def format_knowledge(knowledge: Knowledge) -> str:
    """Version 1 wherever that will do, so that the first release can read it."""
    content = knowledge_out(knowledge)
    is_plain = ... not in knowledge._names() and not content.keys() & {"more_tiers", "tetrad"}
    return dumps("knowledge", {"version": 1 if is_plain else VERSIONS["knowledge"]} | content)


def parse_knowledge(text: str) -> Knowledge:
    return loads(text, "knowledge", knowledge_in)


def nodes_in(saved: dict[str, Any]) -> tuple[Vertex, ...]:
    return label_in(instance(saved["nodes"], "nodes", list))


def mag_in(nodes: tuple[Vertex, ...], edges: Any) -> ADMG:
    return ADMG.from_edges(nodes, edges_in(edges))._as_mag()


def pag_in(saved: dict[str, Any]) -> PAG:
    return PAG(nodes_in(saved), edges_in(saved["pag"]), maybe(knowledge_in, saved["knowledge"]))


def parse_result_graph(text: str, as_mag: bool) -> ADMG | PAG:
    """A saved result's PAG, or its MAG."""
    if as_mag:
        return loads(text, "result", lambda saved: mag_in(nodes_in(saved), saved["mag"]))
    return loads(text, "result", pag_in)
