"""One function for each command. Each prints its result and returns the exit status.

Imports take longer than most commands do, so what only some need is imported where it is used, here and in `inputs`.
"""

import dataclasses
import json
import math
import sys
from argparse import Namespace
from typing import TYPE_CHECKING

import mimset as ms
from mimset._cli.inputs import knowledge_for, load_graph, load_knowledge, load_score
from mimset._cli.outputs import check_output
from mimset._io import documents
from mimset._io.files import as_cell, write_atomically
from mimset._report.wording import LEGEND, about_score

if TYPE_CHECKING:
    import pandas as pd

USUAL_GRAPH = "a -> b <-> c <- d; c -> e -> f"
USUAL_ROWS, STUDY_ROWS = 1000, 2000


def _about(score: "ms.Score") -> str:
    return about_score(isinstance(score, ms.BICICF), score.family, len(score.nodes), score.n)


def search(args: Namespace) -> int:
    from mimset._cli import searching

    return searching.search(args)


def effect(args: Namespace) -> int:
    from mimset._cli import effects

    sys.stdout.write(effects.effect(args))
    return 0


def effects_on(args: Namespace) -> int:
    from mimset._cli import effects

    sys.stdout.write(effects.effects_on(args))
    return 0


def rank(args: Namespace) -> int:
    score = load_score(args)
    ranking = ms.rank(score, args.top, knowledge=knowledge_for(load_knowledge(args), score, args))
    if args.json:
        classes = [
            {
                "rank": e.rank,
                "score": e.score,
                "weight": e.weight,
                "pag": documents.edges_out(e.pag),
                "mag": documents.edges_out(e.mag),
            }
            for e in ranking
        ]
        about = {"nodes": documents.label_out(score.nodes), "family": score.family, "n": score.n}
        print(documents.dumps("ranking", about | {"n_classes": ranking.n_classes, "classes": classes}), end="")
        return 0
    print(f"The best {len(ranking)} of {ranking.n_classes:,} classes ({_about(score)})\n")
    print(f"{'rank':>4} {'score':>14} {'weight':>7}  PAG")
    for entry in ranking:
        print(f"{entry.rank:4} {entry.score:14.4f} {entry.weight:7.3f}  {entry.pag}")
    print(f"\n{LEGEND}")
    return 0


def score(args: Namespace) -> int:
    graph, scorer = load_graph(args.graph, args.format), load_score(args, args.adjustment)
    values = {
        "score": scorer(graph),
        "log_likelihood": scorer.log_likelihood(graph),
        "dimension": scorer.dimension(graph),
    }
    if args.json:
        print(documents.dumps("score", values | {"family": scorer.family, "n": scorer.n}), end="")
    else:
        print(f"Score {values['score']:.4f} ({_about(scorer)})")
        print(f"Log-likelihood {values['log_likelihood']:.4f}\nDimension {values['dimension']}")
    return 0


def _simulated(args: Namespace) -> "pd.DataFrame":
    if args.realistic:
        from mimset._simulation.study import simulate_study

        if args.graph is not None or args.levels is not None:
            raise ValueError("--realistic has a graph and levels of its own; drop it, or them")
        return simulate_study(STUDY_ROWS if args.rows is None else args.rows, args.seed)
    graph = load_graph(USUAL_GRAPH if args.graph is None else args.graph)
    graph, rows = graph.to_mag() if isinstance(graph, ms.PAG) else graph, USUAL_ROWS if args.rows is None else args.rows
    if args.levels is None:
        return ms.simulate(graph, rows, args.seed)
    return ms.simulate_discrete(graph, rows, args.seed, levels=args.levels)


def simulate(args: Namespace) -> int:
    if args.output is not None:
        check_output(args.output, [args.graph])
    data = _simulated(args)
    if args.json:
        text = json.dumps(data.to_dict("list")) + "\n"
    else:
        text = data.to_csv(index=False, header=[as_cell(name) for name in data], lineterminator="\n")
    if args.output is None:
        sys.stdout.write(text)
    else:
        write_atomically(args.output, text)
    return 0


def convert(args: Namespace) -> int:
    if args.output is not None:
        check_output(args.output, [args.graph])
    graph = load_graph(args.graph, args.format, keep_latent=args.keep_latent)
    if args.form == "mag":
        graph = graph.to_mag()
    elif args.form == "pag" and isinstance(graph, ms.ADMG):
        graph = graph.to_pag()
    if args.output is None:
        sys.stdout.write(ms.format_graph(graph, args.to or "tetrad"))
    else:
        ms.write_graph(graph, args.output, args.to)
    return 0


def check(args: Namespace) -> int:
    pag = load_graph(args.graph, args.format, kind="pag")
    assert isinstance(pag, ms.PAG)
    reason = ms.PAG(pag.nodes, pag.edges, load_knowledge(args) or pag.knowledge).why_invalid()
    if args.json:
        print(documents.dumps("check", {"legal": reason is None, "reason": reason}), end="")
    else:
        print("The PAG is legal." if reason is None else f"The PAG is not legal: {reason}.")
    return int(reason is not None)


def compare(args: Namespace) -> int:
    values = dataclasses.asdict(ms.compare(load_graph(args.estimate, args.format), load_graph(args.truth, args.format)))
    values = {name: None if math.isnan(value) else value for name, value in values.items()}
    if args.json:
        print(documents.dumps("comparison", values), end="")
    else:
        for name, value in values.items():
            print(f"{name.replace('_', ' '):20} {'-' if value is None else round(value, 3)}")
    return 0
