"""The command's arguments. This imports nothing heavy, so that --help is instant."""

import argparse
import re
from argparse import ArgumentParser, BooleanOptionalAction
from typing import Any

from mimset import __version__
from mimset._cli.examples import described

BAD_INPUT, INTERRUPTED, BROKEN_PIPE = 2, 130, 141  # exit statuses: argparse's, and a shell's for SIGINT and SIGPIPE
GRAPH = "a graph file, or edges such as 'a -> b <-> c'"
FORMATS = "tetrad, dagitty, edges, dot, pcalg, causal-learn, ggm"
TABLE = "a table or a covariance matrix, in any usual format; - for standard input"
STYLE: dict[str, Any] = {"allow_abbrev": False, "formatter_class": argparse.RawDescriptionHelpFormatter}


def _reading(parser: ArgumentParser, mends: bool = False) -> None:
    """The options for reading a table. A command that `mends` it has a few more."""
    group = parser.add_argument_group("reading the data (NAMES are parted by commas, or given by repeating the option)")
    for name, text in (
        ("columns", "use only these columns"),
        ("categorical", "take these as categories"),
        ("continuous", "take these as measurements"),
    ):
        group.add_argument(f"--{name}", metavar="NAMES", action="append", help=text)
    parser.add_argument("--exclude", metavar="NAMES", action="append", help="leave these columns out, such as: id,date")
    if mends:
        text = "take these as ordered; give the order of text as 'dose=low<middle<high'"
        group.add_argument("--ordinal", metavar="NAMES", action="append", help=text)
        group.add_argument("--weights", metavar="COLUMN", help="how many cases each row stands for")
        group.add_argument("--strict", action="store_true", help="refuse whatever would be mended, and list it all")
    text = "take these cells as gaps, such as -999,refused; 'age=99' is for one column"
    group.add_argument("--missing-values", metavar="CODES", action="append", help=text)
    group.add_argument("--not-missing", metavar="TEXTS", action="append", help="take these, such as NA, as levels")
    # argparse would take the codes in "--missing-values -999,-99" for an option.
    parser._negative_number_matcher = re.compile(r"-\.?\d|-inf")
    group.add_argument("--n", type=int, help="the sample size behind a correlation or covariance matrix")
    group.add_argument("--drop-missing", action="store_true", help="leave out incomplete rows")
    group.add_argument("--header", action=BooleanOptionalAction, help="whether the first row holds names")
    group.add_argument("--sep", help="the separator: a character, 'tab' or 'space'")
    group.add_argument("--decimal", help="the decimal mark")
    group.add_argument("--thousands", help="the mark between thousands")
    group.add_argument("--encoding", help="such as cp1250")
    group.add_argument("--skip-rows", type=int, default=0, metavar="N", help="pass over N lines first")
    group.add_argument(
        "--sheet", metavar="NAME", help="a spreadsheet's sheet, or one table of an archive or an R workspace"
    )


def _scoring(parser: ArgumentParser, chosen: bool = False, literal: bool = True) -> None:
    """The options for a model that is `chosen` from the data, and for a `literal` score."""
    group = parser.add_argument_group("the score")
    if chosen:
        text = "take a column as linear, normal-scores, curved, rating or category, such as age=curved"
        group.add_argument("--forms", metavar="NAME=FORM", action="append", help=text)
    group.add_argument("--penalty-discount", type=float, default=1.0, metavar="C", help="a factor on the BIC's penalty")
    group.add_argument("--normal-scores", action="store_true", help="use normal scores of the continuous columns")
    if literal:
        text = "score the table as it is, in this family" + ", in place of a model chosen from the data" * chosen
        group.add_argument("--family", choices=["auto", "gaussian", "multinomial", "mixed"], help=text)
        group.add_argument("--icf", action="store_true", help="use the exact Gaussian BIC in place of the closed form")


def _knowledge(parser: ArgumentParser) -> None:
    text = "groups of columns in time order, such as: age,sex '*' outcome. '*', in quotes, is all the other columns"
    parser.add_argument("--tiers", nargs="+", action="extend", metavar="NAMES", help=text)
    parser.add_argument("--knowledge", metavar="FILE", help="a Tetrad or JSON knowledge file")
    group = parser.add_argument_group("knowledge from bnlearn")
    group.add_argument("--blacklist", metavar="FILE", help="a list of forbidden arcs")
    group.add_argument("--whitelist", metavar="FILE", help="a list of required arcs")


def _searching(parser: ArgumentParser) -> Any:
    group = parser.add_argument_group("the search")
    group.add_argument("--start", metavar="GRAPH", help=f"start from {GRAPH}")
    group.add_argument("--effort", type=float, default=1.0, help="a factor on the search's length (default 1)")
    text = "a factor on the sparsity prior (default 1); 0 turns it off"
    group.add_argument("--prior", type=float, default=1.0, help=text)
    text = "model hidden causes as vertices (default: for a table whose columns allow it)"
    group.add_argument("--hidden-causes", action=BooleanOptionalAction, help=text)
    group.add_argument("--seed", type=int, default=0, help="of all random choices (default 0)")
    group.add_argument("--jobs", type=int, metavar="N", help="threads (default: all cores)")
    group.add_argument("--progress", action=BooleanOptionalAction, help="a progress bar (default: on a terminal)")
    return group


def _format(parser: Any) -> None:
    parser.add_argument("--from", dest="format", metavar="FORMAT", help=f"{FORMATS}, json or xml; a matrix needs it")


def _search(sub: ArgumentParser) -> None:
    sub.add_argument("file", metavar="FILE", help=TABLE)
    text = (
        "also save a report (.html), a picture (.svg, .png, .pdf), the result (.json) or the graph (.txt for Tetrad,"
        " .dagitty, .dot); can be repeated"
    )
    sub.add_argument("-o", "--output", action="append", default=[], metavar="FILE", help=text)
    _knowledge(sub)
    sub.add_argument("--time-limit", type=float, metavar="SECONDS", help="return the best graph by then")
    sub.add_argument("--full", action="store_true", help="print every edge, note and column, not only a screen")
    _reading(sub, mends=True)
    group = _searching(sub)
    text = "give each claim a probability (default: yes, unless --family or --icf is given)"
    group.add_argument("--claims", action=BooleanOptionalAction, help=text)
    text = "repeat on N resamples, and show each mark's share"
    group.add_argument("--bootstrap", type=int, default=0, metavar="N", help=text)
    text = "show runners-up, and each mark's share of near-optimal graphs; these are not probabilities: see the claims"
    group.add_argument("--confidence", action="store_true", help=text)
    _scoring(sub, chosen=True)


def _effect(sub: ArgumentParser, of_one: bool = True) -> None:
    sub.add_argument("file", metavar="FILE", help=TABLE)
    if of_one:
        sub.add_argument("x", metavar="X", help="the treatment's column")
        sub.add_argument("--baseline", metavar="LEVEL", help="the level of X that the others are set against")
    sub.add_argument("y", metavar="Y", help="the outcome's column")
    _knowledge(sub)
    given = sub.add_mutually_exclusive_group()
    given.add_argument("--result", metavar="FILE", help="use what `mimset search -o FILE.json` saved")
    given.add_argument("--graph", help=f"take this as true, and do not search: {GRAPH}")
    text = (
        "what a -> b means in a graph without circles. admg: no hidden cause of both, as in a DAG; mag: there may be"
        " one; pag: any equivalent graph may be true"
    )
    sub.add_argument("--kind", choices=["admg", "mag", "pag"], help=text)
    _reading(sub, mends=True)
    _searching(sub).add_argument("--time-limit", type=float, metavar="SECONDS", help="end the first search by then")
    _scoring(sub, chosen=True, literal=False)
    _format(sub.add_argument_group("reading the graph"))
    sub.set_defaults(family=None, icf=False, bootstrap=0, claims=None)


def _rank(sub: ArgumentParser) -> None:
    sub.add_argument("file", metavar="FILE", help=TABLE)
    sub.add_argument("--top", type=int, default=10, metavar="N", help="how many to list (default 10)")
    _knowledge(sub)
    _reading(sub)
    _scoring(sub)


def _score(sub: ArgumentParser) -> None:
    sub.add_argument("file", metavar="FILE", help=TABLE)
    sub.add_argument("graph", metavar="GRAPH", help=GRAPH)
    text = "the terms that make the closed form exact (default: none)"
    sub.add_argument("--adjustment", default="none", choices=["none", "paper", "full", "reduced"], help=text)
    _format(sub)
    _reading(sub)
    _scoring(sub)


def _simulate(sub: ArgumentParser) -> None:
    sub.add_argument("graph", nargs="?", metavar="GRAPH", help=f"{GRAPH} (default: one on six vertices)")
    text = "draw a made-up health study, with an identifier, categories, ratings and gaps, in place of a graph's data"
    sub.add_argument("--realistic", action="store_true", help=text)
    sub.add_argument("-n", "--rows", type=int, metavar="N", help="how many (default 1000; 2000 with --realistic)")
    sub.add_argument("--levels", type=int, metavar="K", help="draw categories with K levels, not Gaussian data")
    sub.add_argument("--seed", type=int, default=0, help="of all random choices (default 0)")
    sub.add_argument("-o", "--output", metavar="FILE", help="save the data rather than print it")


def _convert(sub: ArgumentParser) -> None:
    sub.add_argument("graph", metavar="GRAPH", help=GRAPH)
    text = "a file whose ending gives the format; without it, print"
    sub.add_argument("output", nargs="?", metavar="OUTPUT", help=text)
    sub.add_argument("--to", metavar="FORMAT", help=f"{FORMATS}, svg, png or pdf")
    sub.add_argument("--as", dest="form", choices=["mag", "pag"], help="turn the graph into its MAG or PAG first")
    sub.add_argument("--keep-latent", action="store_true", help="do not project out vertices marked as latent")
    _format(sub)


def _check(sub: ArgumentParser) -> None:
    sub.add_argument("graph", metavar="GRAPH", help=GRAPH)
    _knowledge(sub)
    _format(sub)


def _compare(sub: ArgumentParser) -> None:
    sub.add_argument("estimate", metavar="ESTIMATE", help=GRAPH)
    sub.add_argument("truth", metavar="TRUTH", help=GRAPH)
    _format(sub)


COMMANDS = {
    "search": (_search, "FILE", "find the best PAG for a table of data"),
    "effect": (_effect, "FILE X Y", "estimate the total effect of X on Y, or say why that cannot be done"),
    "effects-on": (lambda sub: _effect(sub, of_one=False), "FILE Y", "estimate every identified effect on Y"),
    "rank": (_rank, "FILE", "score every class on up to six variables"),
    "score": (_score, "FILE GRAPH", "score one graph"),
    "simulate": (_simulate, "[GRAPH]", "draw data from a graph, as CSV"),
    "convert": (_convert, "GRAPH [OUTPUT]", "write a graph in another format, or as a picture"),
    "check": (_check, "GRAPH", "say whether a PAG is legal, and why not; exit status 1 if it is not"),
    "compare": (_compare, "ESTIMATE TRUTH", "compare an estimated graph with the true one, as PAGs"),
}


def build() -> ArgumentParser:
    """Options that belong to no group are the few that most people need, and come first in the help."""
    about = described("mimset", "causal discovery with hidden confounders")
    parser = ArgumentParser("mimset", description=about, epilog="Each command has a --help of its own.", **STYLE)
    parser.add_argument("--version", action="version", version=f"mimset {__version__}")
    commands = parser.add_subparsers(title="commands", dest="command", required=True, metavar="COMMAND")
    for name, (add_arguments, operands, text) in COMMANDS.items():
        usage = f"mimset {name} {operands} [options]"
        sub = commands.add_parser(name, help=text, usage=usage, description=described(name, text), **STYLE)
        add_arguments(sub)
        if name != "convert":
            sub.add_argument("--json", action="store_true", help="print JSON, for programs")
    return parser
