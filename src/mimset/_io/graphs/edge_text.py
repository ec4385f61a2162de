"""Our own list of edges, such as 'a -> b <-> c; d'."""

import json
import re

from mimset._graphs import marks
from mimset._graphs.base import MarkedGraph
from mimset._graphs.parsed import Parsed, text_names
from mimset._io.text import is_comment

_WITHIN_A_NAME = re.compile(r"[_^]\{\w*+\}|\([^()]*+\)|(?<=\w)\[[^\[\]|=]*+\]")  # x_{1}, log(a,2), weight[kg]
_SYNTAX = re.compile(r"[{}\[\]~`,←→↔]|=>|^[<>@=|]|[<>@=|]$|^-+$|^o-o|o-o$")


def without_comments(text: str) -> str:
    return "\n".join("" if is_comment(line) else line for line in text.split("\n"))


def _refuse_other_syntax(text: str, nodes: list[str]) -> None:
    """Almost any word is a name here, so a file in a format that we do not know would read as odd vertices."""
    declared = {name.strip() for name in text.strip().partition("\n")[0].split(";")}
    if len(nodes) > 1 and "\n" in text.strip() and declared.issuperset(nodes):  # as `write` lays it out
        return
    quoted = set(re.findall(r'"(?:[^"\\\n]|\\.)*+"', text))
    for name in nodes:
        spellings = {json.dumps(name), json.dumps(name, ensure_ascii=False)}
        if quoted.isdisjoint(spellings) and _SYNTAX.search(_WITHIN_A_NAME.sub("_", name)):
            raise ValueError(
                f"{name[:60]!r} looks like another format's syntax; part edges by ';' or by lines, and if it is a"
                " vertex, put it in double quotes"
            )


def parse(text: str, *, guessed: bool) -> Parsed:
    text = without_comments(text)
    nodes, edges = marks.parse(text)
    if not nodes or (not edges and '"' not in text and all("," in str(name) for name in nodes)):
        raise ValueError("found no graph; for a matrix, name its convention as the format")
    if guessed:
        _refuse_other_syntax(text, list(map(str, nodes)))
    return Parsed(dict.fromkeys(nodes), edges)


def write(graph: MarkedGraph) -> str:
    names = {
        label: json.dumps(name, ensure_ascii=not name.isprintable()) if _SYNTAX.search(name) else marks.spell(name)
        for label, name in text_names(graph.nodes, "text").items()
    }
    return "\n".join(["; ".join(names.values()), *(f"{names[a]} {s} {names[b]}" for a, s, b in graph.edges), ""])
