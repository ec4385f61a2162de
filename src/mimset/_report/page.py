"""A result as one HTML file. page.html, page.css and page.js are its template, its look and its behaviour."""

import hashlib
import json
import math
from base64 import b64encode
from collections.abc import Iterable
from dataclasses import replace
from html import escape
from importlib.resources import files
from pathlib import Path
from string import Template
from typing import Any

from mimset._checks import instance, real
from mimset._data.notes import Note
from mimset._graphs.labels import Vertex
from mimset._graphs.marks import Edge
from mimset._graphs.numbered import labels_of
from mimset._io.files import Target, write_atomically
from mimset._learn.result import SearchResult
from mimset._limits import MAX_DRAWN_VERTICES
from mimset._report.evidence import evidence
from mimset._report.repeating import CITATION, python_call
from mimset._report.scene import Content, Style, content_of, graph_layer, key_layer
from mimset._report.shapes import shown_name
from mimset._report.summary import heading
from mimset._report.svg import svg
from mimset._report.wording import FORMS, counted, findings, printable, sorted_notes

MOST_EDGES = 500  # in the picture: more cannot be read
CUT_SHORT = "the time limit or Ctrl-C stopped the search, so a better graph may exist; give it more time"


def _text(value: object) -> str:
    return escape(printable(str(value)))


def _section(name: str, title: str, body: str) -> str:
    return f'<section id="{name}">\n<h2>{title}</h2>\n{body}\n</section>' if body else ""


def _notes(notes: list[Note]) -> str:
    items = "\n".join(f'<li><span class="kind">{_text(n.kind)}</span> {_text(n.message)}</li>' for n in notes)
    return items and f'<ul class="notes">\n{items}\n</ul>'


def _table(titles: Iterable[str], rows: Iterable[Iterable[object]]) -> str:
    head = "".join(f'<th scope="col">{title}</th>' for title in titles)
    body = "\n".join(f"<tr>{''.join(f'<td>{_text(cell)}</td>' for cell in row)}</tr>" for row in rows)
    return body and f'<div class="scroll"><table><thead><tr>{head}</tr></thead><tbody>\n{body}\n</tbody></table></div>'


def _surest_part(result: SearchResult, content: Content) -> Content:
    """All of a graph that can be read, or else its most stable hidden causes and its surest edges."""
    if len(content.nodes) <= MAX_DRAWN_VERTICES and len(content.styles) <= MOST_EDGES:
        return content
    shares = result.bootstrap or result.confidence
    ranked = [f.edge for f in findings(result)] or sorted(content.styles, key=lambda e: -shares.adjacency(e[0], e[2]))
    kept, hidden, styles = set[Vertex](), [], dict[Edge, Style]()
    for cause in content.hidden:
        if len(kept | {*cause.columns}) > MAX_DRAWN_VERTICES // 2:
            break
        kept.update(cause.columns)
        hidden.append(cause)
    for edge in (edge for edge in ranked if edge in content.styles):
        if len(kept | {edge[0], edge[2]}) > MAX_DRAWN_VERTICES or len(styles) == MOST_EDGES:
            break
        kept.update((edge[0], edge[2]))
        styles[edge] = content.styles[edge]
    return Content(tuple(v for v in content.nodes if v in kept) or content.nodes[:1], styles, hidden, content.key)


def _view(result: SearchResult) -> tuple[str, dict[str, Any]]:
    """A picture with its key, and what each of its boxes and lines stands for."""
    whole, index = content_of(result), labels_of(result.pag).index
    content = _surest_part(result, whole)
    part = (
        f'<p class="aside">The graph is too large to draw whole. These are the surest {len(content.styles):,} of its'
        f" {counted(len(whole.styles), 'edge')}. The claims and the list of columns reach the rest.</p>"
    )
    picture = f'<div class="canvas">{svg(graph_layer(content), live=True)}</div>'
    key = f'<div class="key">{svg(key_layer(content.key))}</div>' * any(content.key)
    return f'<div class="view">{part * (content is not whole)}{picture}{key}</div>', {
        "nodes": [index[v] for v in content.nodes],
        "edges": [[index[a], index[b]] for a, _, b in content.styles],
        "hidden": len(content.hidden),
    }


def _facts(result: SearchResult) -> str:
    counts = counted(len(result.pag.nodes), "column"), counted(result.n, "row"), counted(len(result.pag.edges), "edge")
    return f"A causal graph that allows for hidden causes (a PAG): {', '.join(counts)}."


def _settings(result: SearchResult) -> str:
    rows = [*result.settings.items(), ("knowledge", result.knowledge), ("seconds", f"{result.seconds:.1f}")]
    return _table(("Setting", "Value"), rows)


def _asset(name: str) -> str:
    return (files("mimset._report") / name).read_text(encoding="utf-8")


def format_report(result: SearchResult, title: str, table: Any, seconds: float) -> str:
    plain = [replace(result, hidden_causes=(), hidden_cause_stability=())] * bool(result.hidden_causes)
    views = [_view(shown_result) for shown_result in (result, *plain)]
    data = evidence(result, table, seconds) | {"views": [parts for _, parts in views]}
    (warnings, notes), script = sorted_notes(result), _asset("page.js")
    warnings += [Note("cut-short", (), CUT_SHORT)] * result.cut_short
    uses = [(shown_name(v), FORMS.get(u.form, u.form), u.reason, u.gaps or "") for v, u in result.columns.items()]
    return Template(_asset("page.html")).substitute(
        title=_text(title),
        facts=_facts(result),
        warnings=_section("warnings", "Warnings, which may void the answer", _notes(warnings)),
        notes=_section("notes", "Notes", _notes(notes)),
        views="\n".join(html for html, _ in views),
        columns=_section("columns", "How the columns were taken", _table(("Column", "Taken", "Why", "Gaps"), uses)),
        heading=_text(". ".join(heading(result))),
        call="\n".join(map(_text, python_call(result))),
        settings=_settings(result),
        version=_text(result.settings.get("mimset", "")),
        citation=CITATION,
        summary=escape(result.summary()),
        # With no "<" in it, nothing in the data can end its element.
        data=json.dumps(data, separators=(",", ":"), allow_nan=False).replace("<", "\\u003c"),
        style=_asset("page.css"),
        script=script,
        digest=b64encode(hashlib.sha256(script.encode()).digest()).decode(),
    )


def write_report(
    result: SearchResult, path: Target, *, table: Any = None, title: str | None = None, time_limit: float | None = 10
) -> None:
    """Write a result as one HTML file, which works offline and holds no rows of the data.

    It has the notes, the graph, the hidden causes, the claims, how each column was taken, and the settings and
    citation needed to repeat the search. A slider hides the claims below a probability. A click on an edge shows its
    evidence, and a click on a column its possible causes and identified effects. The write is atomic.

    Args:
        result: What `search` or `read_result` returned.
        path: The file to write.
        table: The table that was searched, for estimates of effects. A result fresh from `search(table)` needs none.
        title: The page's heading; by default the file's name.
        time_limit: Seconds to spend on evidence and effects, of which the nearest come first. The page says if any are
            missing. None sets no limit. The picture comes on top, and takes a few seconds at most.

    Raises:
        OSError: If the file cannot be written.
        ValueError: If `table` does not fit the result.

    Examples:
        >>> import pathlib, tempfile
        >>> result = search(simulate(ADMG.from_string("a -> b <- c; b -> d"), n=500))
        >>> with tempfile.TemporaryDirectory() as folder:
        ...     write_report(result, path := pathlib.Path(folder, "study.html"))
        ...     print(path.read_text(encoding="utf-8")[:15])
        <!DOCTYPE html>
    """
    instance(result, "the result", SearchResult)
    title = Path(path).stem if title is None else instance(title, "title", str)
    seconds = math.inf if time_limit in (None, math.inf) else real(time_limit, "time_limit")
    write_atomically(path, format_report(result, title, table, seconds))
