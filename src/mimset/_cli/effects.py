"""`mimset effect` and `mimset effects-on`."""

import os
from argparse import Namespace
from dataclasses import asdict, fields
from typing import Any

import mimset as ms
from mimset._checks import listed
from mimset._cli.inputs import load_graph, load_knowledge, note, table_options
from mimset._cli.searching import searched
from mimset._data.dataset import Dataset
from mimset._effects.study import Study
from mimset._graphs.labels import Vertex, sort_key
from mimset._io import documents
from mimset._io.documents import label_out, maybe
from mimset._learn.intake import TableOptions, load_dataset

MOST_READ_TWICE = 2**24  # bytes; reading more takes about as long as the search that a slip would waste


def _stated(args: Namespace) -> dict[str, Any]:
    """The table's options that were typed. The others are a saved result's."""
    given, usual = table_options(args), TableOptions()
    values = {part.name: getattr(given, part.name) for part in fields(given)}
    return {name: value for name, value in values.items() if value and value != getattr(usual, name)}


def _given_graph(args: Namespace) -> tuple[ms.ADMG | ms.PAG, str]:
    graph, knowledge = load_graph(args.graph, args.format), load_knowledge(args)
    kind = args.kind or ("pag" if isinstance(graph, ms.PAG) else "mag" if graph.kind == "mag" else None)
    if kind is None:
        raise ValueError(
            "say what the graph's edges mean: --kind admg if a -> b rules out a hidden cause of both, as in a DAG;"
            " --kind mag if it does not; or --kind pag for all equivalent graphs"
        )
    if knowledge is None:
        return graph, kind
    if kind != "pag":
        raise ValueError(f"knowledge narrows a PAG, and can add nothing to one graph (--kind {kind}); drop it")
    if isinstance(graph, ms.ADMG):
        return graph.to_pag(knowledge), kind
    informed = ms.PAG(graph.nodes, graph.edges, knowledge)  # its marks may hold the knowledge already
    return informed if informed.is_valid() else graph.to_mag().to_pag(knowledge), kind


def _check_names(args: Namespace, names: list[str]) -> None:
    """Before the search, so that a slip costs little. A pipe can be read only once, and a long file only slowly."""
    if os.path.isfile(args.file) and os.path.getsize(args.file) <= MOST_READ_TWICE:
        data = load_dataset(args.file, table_options(args))
        columns = (*data.names, *data.left_out) if isinstance(data, Dataset) else data.nodes
        if unknown := [name for name in names if _named(name, columns) not in columns]:
            raise ValueError(f"there is no column {listed(unknown)}; use one of {listed(columns, 30)}")


def _named(text: str, nodes: tuple[Vertex, ...]) -> Vertex:
    """The columns of a table without a header may be numbers."""
    return text if text in nodes else next((name for name in nodes if str(name) == text), text)


def _study(args: Namespace, names: list[str]) -> tuple[Study, list[Vertex]]:
    if args.graph is None and (args.kind or args.format):
        raise ValueError("--kind and --from describe a graph; give it with --graph")
    if args.graph is not None:
        graph, kind = _given_graph(args)
        study = Study(graph, args.file, kind, _stated(args))
    elif args.result is not None:
        if args.knowledge or args.tiers or args.blacklist or args.whitelist:
            raise ValueError("a saved result has its own knowledge; to add to it, search again, without --result")
        study = Study(ms.read_result(args.result), args.file, None, _stated(args), args.jobs, args.progress)
    else:
        _check_names(args, names)
        result = searched(args)
        if result.cut_short:
            note("the search was cut short by the time limit; this is from the best graph so far")
        table, options = (args.file, _stated(args)) if result._dataset is None else (None, {})
        study = Study(result, table, None, options, args.jobs, args.progress)
    for text in study.sample.data.notes:
        note(str(text))
    return study, [_named(name, study.reading.labels.nodes) for name in names]


def _level_out(level: Any) -> Any:
    try:
        return label_out(level)
    except ValueError:
        return str(level)


def _effect_out(found: ms.Effect) -> dict[str, Any]:
    levels = "level", "baseline", "outcome_level"
    return {
        "treatment": label_out(found.treatment),
        "outcome": label_out(found.outcome),
        **{name: getattr(found, name) for name in ("status", "estimate", "interval", "allows_for_search")},
        "adjusted_for": maybe(lambda names: label_out(tuple(sorted(names, key=sort_key))), found.adjusted_for),
        "contrasts": [asdict(c) | {name: _level_out(getattr(c, name)) for name in levels} for c in found.contrasts],
        **{name: getattr(found, name) for name in ("shares", "reason", "remedy", "n", "notes")},
        "helpful_knowledge": maybe(documents.knowledge_out, found.helpful_knowledge),
    }


def effect(args: Namespace) -> str:
    study, (x, y) = _study(args, [args.x, args.y])
    found = study.effect(x, y, args.baseline)
    return documents.dumps("effect", _effect_out(found)) if args.json else f"{found}\n"


def effects_on(args: Namespace) -> str:
    study, (y,) = _study(args, [args.y])
    found = study.effects_on(y)
    content = {name: label_out(getattr(found, name)) for name in ("outcome", "unidentified", "zero", "notes")}
    return documents.dumps("effects", content | {"effects": [*map(_effect_out, found)]}) if args.json else f"{found}\n"
