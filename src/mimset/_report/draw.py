"""Pictures of graphs and results: as a matplotlib figure, as a file's bytes, and in Jupyter."""

import io
from importlib.util import find_spec
from typing import TYPE_CHECKING, Any

from mimset._graphs.base import MarkedGraph
from mimset._graphs.frequencies import MarkFrequencies
from mimset._learn.result import SearchResult
from mimset._report.routes import CORNER
from mimset._report.scene import content_of, scene
from mimset._report.shapes import FILL, HIDDEN, INK, RADIUS, SMALL_SIZE, Layer, Line, Text, arrowhead, circle
from mimset._report.svg import svg

if TYPE_CHECKING:
    from matplotlib.figure import Figure

MOST_NOTEBOOK_VERTICES, MOST_NOTEBOOK_EDGES = 100, 400  # more would make a cell wait for seconds
DPI, MOST_PIXELS = 150, 6000  # sharp in print; and no side so long that a viewer chokes


def require_matplotlib() -> None:
    if find_spec("matplotlib") is None:
        raise ImportError("figures, PNG and PDF need matplotlib: pip install 'mimset[plot]'. SVG and HTML do not")


def _text(axes: Any, text: Text, **more: Any) -> None:
    look = {"size": text.size, "color": text.colour, "ha": "center" if text.centred else "left", "va": "baseline"}
    axes.text(text.at[0], text.at[1] + 0.35 * text.size, text.text, parse_math=False, usetex=False, **look, **more)


def _line(axes: Any, line: Line) -> None:
    from matplotlib.patches import Circle, PathPatch, Polygon
    from matplotlib.path import Path

    path = Path(line.path, [Path.MOVETO, Path.LINETO, *[Path.CURVE4] * 3, Path.LINETO])
    dashes = (0, (4 / line.width, 3 / line.width)) if line.dashed else "-"
    axes.add_artist(PathPatch(path, fc="none", ec=line.colour, lw=line.width, ls=dashes, zorder=2))
    for end, mark in line.marks:
        if mark == "o":
            axes.add_artist(Circle(tuple(circle(end)), RADIUS, fc="white", ec=line.colour, lw=1.2, zorder=3))
        elif mark != "-":
            axes.add_artist(Polygon(arrowhead(end), fc=line.colour, ec="none", zorder=3))
    if line.label:
        clearing = {"fc": "white", "ec": "none", "pad": 0.8}
        _text(axes, Text(line.at(0.5), line.label, SMALL_SIZE - 1), bbox=clearing, zorder=4)


def _layer(axes: Any, layer: Layer) -> None:
    from matplotlib.patches import FancyBboxPatch

    axes.set(xlim=(0, layer.size[0]), ylim=(layer.size[1], 0))
    axes.set_axis_off()
    for line in layer.lines:
        _line(axes, line)
    for box in layer.boxes:
        look: dict[str, Any] = {"fc": "white", "ec": HIDDEN, "ls": "--"} if box.hidden else {"fc": FILL, "ec": INK}
        corner, (width, height), style = (
            tuple(box.centre - box.half),
            2 * box.half,
            f"round,pad=0,rounding_size={CORNER}",
        )
        axes.add_artist(FancyBboxPatch(corner, width, height, style, lw=0.8, zorder=5, **look))
    for text in (*layer.texts, *(text for box in layer.boxes for text in box.texts)):
        _text(axes, text, zorder=6)


def draw(graph: MarkedGraph | SearchResult, confidence: MarkFrequencies | None = None) -> "Figure":
    """Draw a graph, or a result's PAG, with a key.

    Causes stand above their effects where they can. For a result with claims, a line's weight is the probability of
    the link, and a pale line is in doubt. A result's hidden causes are dashed vertices. A questionnaire's
    traits replace the edges among its items, which `draw(result.pag)` shows. The layout takes about two seconds at 100
    vertices, and is the same each time.

    Args:
        graph: An ADMG, a PAG or a result.
        confidence: Shares to show in place of the claims, such as `result.bootstrap`. An edge that is not always
            present shows how often it is, and is dashed below 75%. A result without claims brings its own.

    Returns:
        A matplotlib figure. Its first axes hold the graph, and its second the key, if there are edges.

    Raises:
        ImportError: Without matplotlib, which the `plot` extra installs. `write_graph` writes SVG without it.
        LimitError: Past 300 vertices or 2,000 edges.
        ValueError: If the graph has no vertices.

    Examples:
        >>> figure = draw(PAG.from_string("a o-> b <-> c <-o d"))
        >>> [text.get_text() for text in figure.axes[0].texts]
        ['a', 'b', 'c', 'd']
        >>> figure.savefig("pag.png")  # doctest: +SKIP
    """
    layers = [layer for layer in scene(graph, confidence) if layer.size.all()]
    require_matplotlib()
    from matplotlib.figure import Figure

    width, height = max(layer.size[0] for layer in layers), sum(layer.size[1] for layer in layers)
    figure, top = Figure(figsize=(width / 72, height / 72)), 1.0
    for layer in layers:
        across, down = layer.size / (width, height)
        top -= down
        _layer(figure.add_axes(((1 - across) / 2, top, across, down)), layer)
    return figure


def render(graph: MarkedGraph | SearchResult, format: str) -> bytes:
    """The same bytes each time."""
    if format == "svg":
        return f'<?xml version="1.0" encoding="utf-8"?>\n{svg(*scene(graph))}'.encode()
    figure, out = draw(graph), io.BytesIO()
    undated = {"CreationDate": None} if format == "pdf" else None
    figure.savefig(out, format=format, dpi=min(DPI, MOST_PIXELS / figure.get_size_inches().max()), metadata=undated)
    return out.getvalue()


def notebook_svg(graph: MarkedGraph | SearchResult) -> str | None:
    """None, so that Jupyter shows text, for a graph too large to take in."""
    nodes = (graph.pag if isinstance(graph, SearchResult) else graph).nodes
    if not 0 < len(nodes) <= MOST_NOTEBOOK_VERTICES or len(content_of(graph).styles) > MOST_NOTEBOOK_EDGES:
        return None
    return svg(*scene(graph))
