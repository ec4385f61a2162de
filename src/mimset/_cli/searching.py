"""`mimset search`, and the search that any command's arguments describe."""

import sys
from argparse import Namespace
from collections.abc import Hashable

import mimset as ms
from mimset._cli.arguments import INTERRUPTED
from mimset._cli.inputs import knowledge_for, load_graph, load_knowledge, load_score, names_in, note, table_options
from mimset._cli.outputs import check_format, check_output, save
from mimset._graphs.marks import spell_edge
from mimset._learn.intake import TableOptions
from mimset._learn.job import run
from mimset._learn.plan import Plan
from mimset._learn.problem import ModelOptions


def _model_options(args: Namespace) -> ModelOptions:
    forms: dict[Hashable, str] = {}
    for item in names_in(args.forms):
        name, equals, form = item.rpartition("=")
        if not equals:
            raise ValueError(f"--forms takes NAME=FORM, such as age=curved, not {item!r}")
        forms[name.strip()] = form.strip()
    return ModelOptions(forms, args.penalty_discount, args.normal_scores)


def searched(args: Namespace) -> ms.SearchResult:
    knowledge, start = load_knowledge(args), None if args.start is None else load_graph(args.start, kind="pag")
    progress = sys.stderr.isatty() if args.progress is None else args.progress
    budget = args.seed, args.jobs, args.time_limit, args.effort, args.prior, args.bootstrap
    plan = Plan(*budget, method="auto", progress=progress, claims=args.claims, hidden_causes=args.hidden_causes)
    if args.family is None and not args.icf:
        return run(args.file, knowledge, start, plan, table_options(args), _model_options(args))
    score = load_score(args)
    return run(score, knowledge_for(knowledge, score, args), start, plan, TableOptions(), ModelOptions())


def _print_result(result: ms.SearchResult, full: bool, confidence: bool) -> None:
    print(result.summary(full=full))
    edges = result.pag.edges
    if confidence:
        print("\nRunners-up, by their gap in score, with the edges that they add (+) and lack (-):")
        for other in result.runners_up:
            theirs = other.pag.edges
            changes = [f"+ {spell_edge(e)}" for e in theirs if e not in edges]
            changes += [f"- {spell_edge(e)}" for e in edges if e not in theirs]
            print(f"  {other.gap:8.2f}  {'; '.join(changes)}")
    for table in (result.confidence if confidence else None, result.bootstrap):
        if table is not None:
            print(f"\nShares of {table.source}:\n{table}")
    if confidence or result.bootstrap is not None:
        print("\nShares are not probabilities; the claims are.")


def _print_json(result: ms.SearchResult) -> None:
    from mimset._learn.saved import format_result

    for text in result.notes:
        note(text.message)
    print(format_result(result), end="")


def search(args: Namespace) -> int:
    for path in args.output:
        check_output(path, [args.file, args.knowledge, args.blacklist, args.whitelist])
        check_format(path)
    try:
        result, status = searched(args), 0
    except ms.SearchInterrupted as interrupt:
        result, status = interrupt.result, INTERRUPTED
    if result.cut_short:
        note(f"{'interrupted' if status else 'cut short by the time limit'}; this is the best graph so far")
    try:
        if args.json:
            _print_json(result)
        else:
            _print_result(result, args.full, args.confidence)
    finally:  # also if the reader of a pipe has left, as `head` does
        for path in args.output:
            save(result, path)
    return status
