"""Results as versioned JSON. docs/files.md describes the formats."""

from dataclasses import asdict
from typing import Any

from mimset._checks import instance, real, whole
from mimset._data.notes import Note
from mimset._families.forms import ColumnUse
from mimset._graphs.admg import ADMG
from mimset._graphs.frequencies import MarkFrequencies
from mimset._io.documents import (
    dumps,
    edges_in,
    edges_out,
    knowledge_out,
    label_in,
    label_out,
    loads,
    mag_in,
    maybe,
    pag_in,
)
from mimset._io.files import Source, Target, whole_text, write_atomically
from mimset._learn.result import Claim, RunnerUp, SearchResult

PLAIN_FIELDS = {
    "edge_penalty": float,
    "mark_penalty": float,
    "method": str,
    "family": str,
    "n": int,
    "cut_short": bool,
    "seconds": float,
    "settings": dict,
}


def _frequencies_out(table: MarkFrequencies) -> dict[str, Any]:
    return {"source": table.source, "shares": table._parts()[1]}


def format_result(result: SearchResult) -> str:
    content = {
        "nodes": label_out(instance(result, "the result", SearchResult).pag.nodes),
        "pag": edges_out(result.pag),
        "mag": edges_out(result.mag),
        "score": result.score,
        "checked_score": result.checked_score,
        **{name: getattr(result, name) for name in PLAIN_FIELDS},
        "knowledge": maybe(knowledge_out, result.knowledge),
        "dag": maybe(edges_out, result.dag),
        "runners_up": [{"gap": r.gap, "mag": edges_out(r.mag)} for r in result.runners_up],
        "confidence": _frequencies_out(result.confidence),
        "bootstrap": maybe(_frequencies_out, result.bootstrap),
        "notes": [{"kind": n.kind, "columns": label_out(n.columns), "message": n.message} for n in result.notes],
        "columns": [{"name": label_out(name), **asdict(use)} for name, use in result.columns.items()],
        "claims": [
            {"kind": c.kind, "a": label_out(c.a), "b": label_out(c.b), "probability": c.probability}
            for c in result.claims
        ],
        "hidden_causes": [
            {"columns": label_out(columns)["set"], "stability": stability}
            for columns, stability in zip(result.hidden_causes, result.hidden_cause_stability)
        ],
    }
    return dumps("result", content)


def _since_version_2(saved: dict[str, Any]) -> dict[str, Any]:
    def text(item: dict[str, Any], key: str) -> str:
        return instance(item[key], key, str)

    def names(item: dict[str, Any]) -> tuple[Any, ...]:
        return label_in(instance(item["columns"], "columns", list))

    return {
        "notes": tuple(Note(text(n, "kind"), names(n), text(n, "message")) for n in saved["notes"]),
        "columns": {
            label_in(c["name"]): ColumnUse(text(c, "form"), text(c, "reason"), whole(c["gaps"], "gaps"))
            for c in saved["columns"]
        },
        "claims": tuple(
            Claim(text(c, "kind"), label_in(c["a"]), label_in(c["b"]), real(c["probability"], "probability", most=1))
            for c in saved["claims"]
        ),
        "hidden_causes": tuple(frozenset(names(h)) for h in saved["hidden_causes"]),
        "hidden_cause_stability": tuple(real(h["stability"], "stability", most=1) for h in saved["hidden_causes"]),
    }


def _result_in(saved: dict[str, Any]) -> SearchResult:
    pag = pag_in(saved)
    nodes, knowledge = pag.nodes, pag.knowledge

    def graph(edges: Any) -> ADMG:
        return ADMG.from_edges(nodes, edges_in(edges))

    def frequencies(table: Any) -> MarkFrequencies:
        return MarkFrequencies(nodes, table["shares"], instance(table["source"], "source", str))

    whole(saved["n"], "n", 1)
    plain: dict[str, Any] = {
        name: float(saved[name]) if t is float else instance(saved[name], name, t) for name, t in PLAIN_FIELDS.items()
    }
    return SearchResult(
        pag=pag,
        mag=mag_in(nodes, saved["mag"]),
        score=float(saved["score"]),
        checked_score=maybe(float, saved["checked_score"]),
        dag=maybe(graph, saved["dag"]),
        runners_up=tuple(RunnerUp(mag_in(nodes, r["mag"]), float(r["gap"]), knowledge) for r in saved["runners_up"]),
        confidence=frequencies(saved["confidence"]),
        bootstrap=maybe(frequencies, saved["bootstrap"]),
        knowledge=knowledge,
        **plain,
        **(_since_version_2(saved) if saved["version"] > 1 else {}),
    )


def parse_result(text: str) -> SearchResult:
    return loads(text, "result", _result_in)


def write_result(result: SearchResult, path: Target) -> None:
    """Save a result, with its settings, as versioned JSON. The write is atomic.

    Args:
        result: What `search` returned. Its rows and its scorer are not saved.
        path: The file to write.

    Raises:
        ValueError: If a vertex's label cannot be written as JSON.

    Examples:
        >>> from mimset import ADMG, search, simulate
        >>> table = simulate(ADMG.from_string("a -> b <- c"), n=500)
        >>> import tempfile
        >>> result = search(table, claims=False)
        >>> with tempfile.TemporaryDirectory() as folder:
        ...     write_result(result, f"{folder}/result.json")
        ...     read_result(f"{folder}/result.json") == result
        True
    """
    write_atomically(path, format_result(result))


def read_result(source: Source) -> SearchResult:
    """Load what `write_result` or `mimset search --json` wrote, with this or any earlier release.

    Args:
        source: A path, or an open file.

    Returns:
        The result, without a `scorer`.

    Raises:
        ValueError: If the file is damaged, or was written by a later release.

    Examples:
        >>> from mimset import ADMG, search, simulate
        >>> table = simulate(ADMG.from_string("a -> b <- c"), n=500)
        >>> import tempfile
        >>> result = search(table, claims=False)
        >>> with tempfile.TemporaryDirectory() as folder:
        ...     write_result(result, f"{folder}/result.json")
        ...     print(read_result(f"{folder}/result.json").pag)
        a o-> b; c o-> b
    """
    with whole_text(source, None) as text:
        return parse_result(text)
