"""Writing a graph or a result to a file, as text or as a picture."""

from pathlib import Path

from mimset._checks import choice
from mimset._graphs.admg import ADMG
from mimset._graphs.pag import PAG
from mimset._io.files import Target, write_atomically
from mimset._io.graphs.formats import WRITABLE, format_graph
from mimset._learn.result import SearchResult

PICTURES = ("svg", "png", "pdf")
SUFFIXES = {".txt": "tetrad", ".dagitty": "dagitty", ".dag": "dagitty", ".edges": "edges", ".dot": "dot", ".gv": "dot"}


def format_of(path: Target, format: str | None) -> str:
    known = SUFFIXES | {f".{name}": name for name in PICTURES}
    if format is None and Path(path).suffix.lower() not in known:
        raise ValueError(f"cannot tell a format from the name {str(path)!r}; name one, or end in {', '.join(known)}")
    return choice(format or known[Path(path).suffix.lower()], "format", WRITABLE + PICTURES)


def write_graph(graph: ADMG | PAG | SearchResult, path: Target, format: str | None = None) -> None:
    """Write a graph or a result's PAG atomically, as `format_graph` spells it or as an "svg", "png" or "pdf" picture.

    The ending gives the format: .txt is Tetrad's, and .dagitty, .edges, .dot, .svg, .png and .pdf are their own.

    Args:
        graph: An ADMG, a PAG, or a search's result.
        path: The file to write.
        format: One that `format_graph` knows, or "svg", "png" or "pdf". By default the path's ending decides.

    Raises:
        ValueError: If the format is unknown, or cannot hold this graph or its names.
        ImportError: For PNG or PDF without matplotlib, which the `plot` extra installs.
        LimitError: For a picture of over 300 vertices or 2,000 edges.
        OSError: If the file cannot be written.

    Examples:
        >>> import tempfile
        >>> from mimset import ADMG, read_graph
        >>> with tempfile.TemporaryDirectory() as folder:
        ...     write_graph(ADMG.from_string("a -> b <-> c"), f"{folder}/graph.dagitty")
        ...     print(read_graph(f"{folder}/graph.dagitty"))
        a --> b; b <-> c
    """
    format = format_of(path, format)
    if format in PICTURES:
        from mimset._report.draw import render

        write_atomically(path, render(graph, format))
    else:
        write_atomically(path, format_graph(graph.pag if isinstance(graph, SearchResult) else graph, format))
