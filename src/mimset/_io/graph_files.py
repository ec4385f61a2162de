"""Graph files, in every format that we read or write."""

from pathlib import Path

from mimset._checks import choice, instance
from mimset._graphs import marks
from mimset._graphs.admg import ADMG
from mimset._graphs.pag import PAG
from mimset._io import dagitty, dot, matrix_text, tetrad_text
from mimset._io.files import Source, Target, whole_text, write_atomically
from mimset._io.parsed import Parsed, checked, text_names
from mimset._io.results import parse_result
from mimset._io.sniff import is_comment
from mimset._search.result import SearchResult

READABLE = ("tetrad", "dagitty", "edges", "json", *marks.CODINGS)
WRITABLE = ("tetrad", "dagitty", "edges", "dot", *marks.CODINGS)
PICTURES = ("svg", "png", "pdf")
SUFFIXES = {".txt": "tetrad", ".dagitty": "dagitty", ".dag": "dagitty", ".edges": "edges", ".dot": "dot", ".gv": "dot"}


def parse_graph(text: str, format: str | None = None, *, kind: str = "auto", keep_latent: bool = False) -> ADMG | PAG:
    """A graph from text. The arguments are `read_graph`'s.

    Examples:
        >>> print(parse_graph("dag { u [latent]  u -> {a b} }"))
        a <-> b
    """
    instance(text, "the text", str)
    if format is None and not text.strip():
        raise ValueError("found no graph: the text is empty")
    if format is None:
        tests = {
            "json": text.lstrip()[:1] == "{",
            "tetrad": tetrad_text.is_tetrad(text),
            "dagitty": dagitty.is_dagitty(text),
        }
        format = next((name for name, found in tests.items() if found), "edges")
    if choice(format, "format", READABLE) == "json":
        result = parse_result(text)
        return result.mag if kind == "admg" else result.pag
    if format in marks.CODINGS:
        parsed = matrix_text.parse(text, format)
    elif format == "edges":
        nodes, edges = marks.parse("\n".join("" if is_comment(line) else line for line in text.split("\n")))
        if not nodes or (not edges and all("," in str(name) for name in nodes)):
            raise ValueError("found no graph; for a matrix, name its convention as the format")
        parsed = Parsed(dict.fromkeys(nodes), edges)
    else:
        parsed = (tetrad_text if format == "tetrad" else dagitty).parse(text)
    return parsed.build(kind, keep_latent)


def read_graph(
    source: Source,
    format: str | None = None,
    *,
    kind: str = "auto",
    keep_latent: bool = False,
    encoding: str | None = None,
) -> ADMG | PAG:
    """Read a graph file: a PAG if it has circles or says that it is one, and otherwise an ADMG.

    Args:
        source: A path, an open file, or "-" for standard input.
        format: "tetrad", "dagitty", "edges" (as `from_string` reads) and "json" (a saved result) are found from the
            content. A CSV matrix needs its convention: "pcalg", "causal-learn" or "ggm".
        kind: "admg" or "pag", to insist. Only "pag" takes undirected edges, which make the PAG illegal.
        keep_latent: Keep the vertices that the file marks as latent, rather than project them out.
        encoding: The text's encoding, if it is not found rightly.
    """
    with whole_text(source, encoding) as text:
        return parse_graph(text, format, kind=kind, keep_latent=keep_latent)


def format_graph(graph: ADMG | PAG, format: str) -> str:
    """A graph as "tetrad", "dagitty", "edges" or "dot" text, or as a "pcalg", "causal-learn" or "ggm" matrix in CSV.

    A name that the format cannot hold is refused.
    """
    names = text_names(checked(graph).nodes, "text")
    if choice(format, "format", WRITABLE) in marks.CODINGS:
        return matrix_text.write(graph, format)
    if format == "edges":
        return "\n".join(["; ".join(map(marks.spell, names)), *map(marks.spell_edge, graph.edges), ""])
    return {"tetrad": tetrad_text.write, "dagitty": dagitty.write, "dot": dot.write}[format](graph)


def format_of(path: Target, format: str | None) -> str:
    known = SUFFIXES | {f".{name}": name for name in PICTURES}
    if format is None and Path(path).suffix.lower() not in known:
        raise ValueError(f"cannot tell a format from the name {str(path)!r}; name one, or end in {', '.join(known)}")
    return choice(format or known[Path(path).suffix.lower()], "format", WRITABLE + PICTURES)


def write_graph(graph: ADMG | PAG | SearchResult, path: Target, format: str | None = None) -> None:
    """Write a graph or a result's PAG atomically, as `format_graph` spells it or as an "svg", "png" or "pdf" picture.

    The ending gives the format: .txt is Tetrad's, and .dagitty, .edges, .dot, .svg, .png and .pdf are their own.
    """
    format = format_of(path, format)
    if format in PICTURES:
        from mimset._io.draw import draw, render

        write_atomically(path, render(draw(graph), format))
    else:
        write_atomically(path, format_graph(graph.pag if isinstance(graph, SearchResult) else graph, format))
