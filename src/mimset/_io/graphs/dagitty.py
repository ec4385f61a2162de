"""dagitty's syntax."""

import re

from mimset._graphs.admg import ADMG
from mimset._graphs.marks import NO_SELECTION
from mimset._graphs.pag import PAG
from mimset._graphs.parsed import Parsed, kind_of, text_names
from mimset._io.graphs import braces

SYMBOLS = {"->": "-->", "<-": "<--", "<->": "<->", "--": "---", "@->": "o->", "<-@": "<-o", "@-@": "o-o"}
SYMBOLS |= {"@--": "o--", "--@": "--o"}
# A circle, a group, or attributes. Brackets that touch a name may belong to it, as in weight[kg] or x_{1}.
_SIGNS = re.compile(rf"@-[->@]|[<-]-@|(?<![_^])\{{|\s\[|\[\s*+(?:{'|'.join(braces.ROLES)})\b|\[[^\[\]=]*+=", re.I)
_SHORT_ROLE = re.compile(r"(?<![\w.])([\w.]++)\[[luesoa](?:,[luesoa])*+\]")


def lacks_only_a_head(text: str) -> bool:
    """Whether text without `dag {` has syntax that only dagitty has."""
    plain = re.sub(braces.QUOTED, "_", text)
    bare = set(re.findall(r"(?<![\w.])[\w.]++(?!\[)", plain))
    return bool(_SIGNS.search(plain) or re.search(r"(?<![\w.])_\[", plain) or bare & set(_SHORT_ROLE.findall(plain)))


def mark_latent(graph: Parsed, nodes: dict[str, braces.Attributes]) -> None:
    for name, attributes in nodes.items():
        roles = {key for key, value in attributes.items() if value.lower() not in ("false", "no", "0")}
        if roles & {"selected", "s"}:
            raise ValueError(f"{name!r} is a selection variable; {NO_SELECTION}")
        if roles & {"latent", "l", "unobserved", "u"}:
            graph.latent.append(name)


def parse(text: str) -> Parsed:
    found = braces.parse(text)
    graph = Parsed(dict.fromkeys(found.nodes), is_pag=found.type == "pag", is_mag=found.type == "mag")
    for a, symbol, b, attributes in found.edges:
        if drawn := attributes.keys() & {"arrowhead", "arrowtail", "dir"}:
            raise ValueError(f"the edge from {a!r} to {b!r} has DOT's {min(drawn)!r}; DOT opens with 'digraph {{'")
        graph.add_edge(a, SYMBOLS[symbol], b)
    mark_latent(graph, found.nodes)
    return graph


def write(graph: ADMG | PAG) -> str:
    def fits(name: str) -> bool:
        return name.isprintable() and "\\" not in name and name not in ("", "graph", "node")

    names = {
        label: name if re.fullmatch(r"[0-9a-zA-Z_.]+", name) else '"' + name.replace('"', '\\"') + '"'
        for label, name in text_names(graph.nodes, "dagitty", fits).items()
    }
    spelling = {ours: theirs for theirs, ours in SYMBOLS.items()}
    lines = [*names.values(), *(f"{names[a]} {spelling[symbol]} {names[b]}" for a, symbol, b in graph.edges)]
    return "\n".join([{"admg": "dag {", "mag": "mag {", "pag": "pag {"}[kind_of(graph)], *lines, "}", ""])
