"""Graph files, in every format that we read or write."""

import re
import unicodedata
from collections.abc import Callable
from functools import partial

from mimset._checks import choice, instance
from mimset._graphs import marks
from mimset._graphs.admg import ADMG
from mimset._graphs.pag import PAG
from mimset._graphs.parsed import KINDS, Parsed, checked
from mimset._io.documents import parse_result_graph
from mimset._io.files import Source, whole_text
from mimset._io.graphs import braces, dagitty, dot, edge_text, matrix_text, tetrad_markup, tetrad_text

READABLE = ("tetrad", "dagitty", "edges", "dot", "json", "xml", *marks.CODINGS)
WRITABLE = ("tetrad", "dagitty", "edges", "dot", *marks.CODINGS)


def _is_json(text: str) -> bool:
    return re.match(r'\s*+\{\s*+(?:"[^"]*+"\s*+:|\})', text) is not None


def _format_of(text: str) -> str:
    if not text.strip():
        raise ValueError("found no graph: the text is empty")
    if _is_json(text):
        return "json"
    if tetrad_markup.is_xml(text):
        return "xml"
    if tetrad_text.is_tetrad(text):
        return "tetrad"
    head = braces.type_of(text)
    if head in braces.DOT_TYPES:
        return "dot"
    return "dagitty" if head or dagitty.lacks_only_a_head(edge_text.without_comments(text)) else "edges"


def _refuse_look_alikes(parsed: Parsed) -> None:
    """An accent may be part of its letter or follow it, and a file with both would give one name two vertices."""
    seen: dict[str, str] = {}
    for name in map(str, parsed.nodes):
        if (first := seen.setdefault(unicodedata.normalize("NFC", name), name)) != name:
            raise ValueError(f"{name!r} is spelt in two ways, {first!a} and {name!a}; use one of them throughout")


def parse_graph(text: str, format: str | None = None, *, kind: str = "auto", keep_latent: bool = False) -> ADMG | PAG:
    """Read a graph from text, as `read_graph` does from a file.

    Args:
        text: What the file would hold.
        format: As in `read_graph`.
        kind: As in `read_graph`.
        keep_latent: Keep the vertices that the text marks as latent, rather than project them out.

    Returns:
        A `PAG` if the graph has circles or says that it is one, and otherwise an `ADMG`.

    Raises:
        ValueError: If the text is in no known format, or holds a cycle or selection bias.

    Examples:
        >>> print(parse_graph("dag { u [latent]  u -> {a b} }"))
        a <-> b
        >>> parse_graph("mag { x -> y }").kind
        'mag'
    """
    text = instance(text, "the text", str).removeprefix("\ufeff").replace("\r\n", "\n")
    choice(kind, "kind", KINDS)
    found = _format_of(text) if format is None else choice(format, "format", READABLE)
    # Each of these names serves two formats.
    if found == "tetrad" and (_is_json(text) or tetrad_markup.is_xml(text)):
        found = _format_of(text)
    elif found == "dagitty" and braces.type_of(text) in braces.DOT_TYPES:
        found = "dot"
    if found == "json" and not tetrad_markup.is_json(text):
        return parse_result_graph(text, as_mag=kind in ("admg", "mag"))
    parsers: dict[str, Callable[[str], Parsed]] = {
        "tetrad": tetrad_text.parse,
        "json": tetrad_markup.parse_json,
        "xml": tetrad_markup.parse_xml,
        "dagitty": dagitty.parse,
        "dot": dot.parse,
        "edges": partial(edge_text.parse, guessed=format is None),
    }
    parsed = matrix_text.parse(text, found) if found in marks.CODINGS else parsers[found](text)
    _refuse_look_alikes(parsed)
    return parsed.build(kind, keep_latent)


def read_graph(
    source: Source,
    format: str | None = None,
    *,
    kind: str = "auto",
    keep_latent: bool = False,
    encoding: str | None = None,
) -> ADMG | PAG:
    """Read a graph file.

    Args:
        source: A path, an open file, or "-" for standard input.
        format: "tetrad", "dagitty", "dot", "edges" (as `from_string` reads), "json" (a saved result, or Tetrad's) and
            "xml" (Tetrad's) are found from the content. A CSV matrix needs its convention: "pcalg", "causal-learn"
            or "ggm".
        kind: "admg" to insist on an `ADMG`; "mag" for one that stands for a MAG; or "pag". Only "pag" takes
            undirected edges, which make the PAG illegal. A saved result gives its MAG for "admg" and "mag".
        keep_latent: Keep the vertices that the file marks as latent, rather than project them out.
        encoding: The text's encoding, if it is not found rightly.

    Returns:
        A `PAG` if the graph has circles or says that it is one, and otherwise an `ADMG`, whose `kind` is "mag" if the
        file says so.

    Raises:
        ValueError: If the file is in no known format, or holds a cycle or selection bias.
        OSError: If the file cannot be opened.

    Examples:
        >>> import io
        >>> print(read_graph(io.StringIO("digraph { a -> b [dir=both, arrowtail=odot] }")))
        a o-> b
    """
    with whole_text(source, encoding) as text:
        return parse_graph(text, format, kind=kind, keep_latent=keep_latent)


def format_graph(graph: ADMG | PAG, format: str) -> str:
    """Spell a graph in another tool's format.

    Args:
        graph: The graph. A search's result stands for its PAG.
        format: "tetrad", "dagitty", "edges" or "dot"; or "pcalg", "causal-learn" or "ggm" for a matrix in CSV.

    Returns:
        The text of the file.

    Raises:
        ValueError: If the format cannot hold one of the names or edges. No name is ever changed.

    Examples:
        >>> print(format_graph(ADMG.from_string("x -> y").to_mag(), "dagitty"), end="")
        mag {
        x
        y
        x -> y
        }
    """
    graph = checked(graph)
    if choice(format, "format", WRITABLE) in marks.CODINGS:
        return matrix_text.write(graph, format)
    return {"tetrad": tetrad_text, "dagitty": dagitty, "dot": dot, "edges": edge_text}[format].write(graph)
