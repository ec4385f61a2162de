"""From arguments to data, scores and graphs. Notes go to standard error."""

import os
import re
import sys
from argparse import Namespace
from collections.abc import Hashable
from typing import Any

import numpy as np

import mimset as ms
from mimset._checks import listed
from mimset._data.table import FEW_VALUES, Covariance, Table
from mimset._graphs.admg import ADMG
from mimset._graphs.knowledge import Knowledge
from mimset._graphs.pag import PAG
from mimset._io.tables.reading import read_table
from mimset._io.tables.sniff import Dialect
from mimset._io.text import filled_cells, split
from mimset._learn.intake import TableOptions
from mimset._report.wording import printable
from mimset._scores.base import Score

SKEWED = 3  # an exponential distribution's skewness is 2
SKEWED_SHARE = 1 / 4  # of the columns: normal scores change them all, so one or two are no reason
SKEW_ROWS = 20_000  # about so many are looked at


def note(text: str) -> None:
    print(f"mimset: {printable(text)}", file=sys.stderr)


def names_in(values: list[str] | None) -> list[str]:
    return [name for value in values or () for name in split(value, ",")]


def _skewed(table: Table) -> list[Any]:
    found = []
    for name, column in table.columns.items():
        if isinstance(column, np.ndarray):
            values = column[:: max(1, len(column) // SKEW_ROWS)].astype(float)
            if len(set(values.tolist())) > FEW_VALUES:
                values /= np.abs(values).max()
                values -= values.mean()
                found += [name] * bool(abs(np.mean(values**3)) > SKEWED * np.mean(values**2) ** 1.5)
    return found


def _orders(values: list[str] | None) -> dict[Hashable, list[str] | None]:
    """From `a,b`, or from `a=low<middle<high`."""
    orders: dict[Hashable, list[str] | None] = {}
    for item in names_in(values):
        name, equals, levels = item.partition("=")
        if equals and "<" in levels:
            # Where the signs have blanks around them, a level may hold one itself: "<5 < 5-9 < 10+".
            orders[name.strip()] = [level.strip() for level in levels.split(" < " if " < " in levels else "<")]
        else:
            orders[item] = None
    return orders


def table_options(args: Namespace) -> TableOptions:
    sep = {"tab": "\t", "\\t": "\t", "space": " "}.get(args.sep, args.sep)
    return TableOptions(
        columns=names_in(args.columns) or None,
        exclude=names_in(args.exclude),
        categorical=names_in(args.categorical),
        continuous=names_in(args.continuous),
        ordinal=_orders(getattr(args, "ordinal", None)),
        weights=getattr(args, "weights", None),
        missing_values=names_in(args.missing_values),
        not_missing=names_in(args.not_missing),
        n=args.n,
        drop_missing=args.drop_missing,
        strict=getattr(args, "strict", False),
        dialect=Dialect(args.header, sep, args.decimal, args.thousands, args.encoding, args.skip_rows, args.sheet),
    )


def knowledge_for(knowledge: Knowledge | None, score: Score, args: Namespace) -> Knowledge | None:
    """Without what it says of the columns that the user left out."""
    if knowledge is None:
        return None
    absent = knowledge.mentioned() if args.columns else names_in(args.exclude)
    knowledge, dropped = knowledge.resolved(score.nodes, [name for name in absent if name not in score.nodes])
    if dropped:
        from mimset._learn.problem import dropped_knowledge

        note(dropped_knowledge(dropped).message)
    return knowledge


def _load_data(args: Namespace) -> Table | Covariance:
    options = table_options(args)
    if options.ordinal or options.weights is not None or getattr(args, "forms", None):
        raise ValueError("--ordinal, --weights and --forms need a model chosen from the data; drop --family and --icf")
    data = read_table(args.file, options.dialect, options.choices(), spare_pandas=True)
    for text in data.notes if isinstance(data, Covariance) else data.attrs["notes"]:
        note(text)
    return data


def load_score(args: Namespace, adjustment: str = "none") -> Score:
    data, family = _load_data(args), args.family or "auto"
    options = {"penalty_discount": args.penalty_discount, "normal_scores": args.normal_scores}
    if args.icf and (family not in ("auto", "gaussian") or adjustment != "none"):
        raise ValueError("--icf is for the Gaussian family, and has no adjustment; drop --icf")
    score = ms.BICICF(data, **options) if args.icf else ms.BICMF(data, family, adjustment=adjustment, **options)
    if not isinstance(data, Covariance) and not args.normal_scores and score.family != "multinomial":
        skewed = _skewed(data)
        if len(skewed) >= SKEWED_SHARE * len(score.nodes):
            note(f"{listed(skewed, 5)} are heavily skewed; try --normal-scores")
    if score.family == "mixed":
        note("the mixed family treats categories as Gaussian indicator columns, which is an approximation")
    return score


def load_graph(text: str, format: str | None = None, **options: Any) -> ADMG | PAG:
    """A file if there is one; otherwise the text itself, unless it looks like a file's name."""
    if text != "-" and not os.path.exists(text) and re.search(r"->|<-|--|o-o|[;{]", text):
        return ms.parse_graph(text, format, **options)
    return ms.read_graph(text, format, **options)


def load_knowledge(args: Namespace) -> Knowledge | None:
    """What --knowledge and --tiers say together."""
    lists = {role: getattr(args, role, None) for role in ("blacklist", "whitelist")}
    has_file = args.knowledge is not None or any(lists.values())
    knowledge = ms.read_knowledge(args.knowledge, **lists) if has_file else None
    if not args.tiers:
        return knowledge
    tiers = [filled_cells(text, ",") for text in args.tiers]
    if len(tiers) < 2 or not all(tiers):
        raise ValueError("--tiers needs two or more tiers, earliest first, such as: --tiers age,sex '*' outcome")
    return (knowledge or Knowledge())._with_tiers(tiers)
