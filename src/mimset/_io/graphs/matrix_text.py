"""A graph's matrix as CSV, under a header of names, and with or without row names."""

import csv
import io
import re
from itertools import dropwhile

from mimset._data.table import is_number
from mimset._graphs import marks
from mimset._graphs.base import MarkedGraph
from mimset._graphs.parsed import Parsed, text_names
from mimset._io.files import as_cell, from_cell


def parse(text: str, convention: str) -> Parsed:
    last = re.sub('"[^"]*"', "", text.strip().rpartition("\n")[2])
    sep = next((sep for sep in "\t;, " if sep in last), ",")
    if sep == " ":  # as R's write.table gives
        text = "\n".join(map(str.strip, text.split("\n")))
    try:
        reader = csv.reader(io.StringIO(text), delimiter=sep, skipinitialspace=True)
        lines = [row for row in reader if any(map(str.strip, row))]
    except csv.Error as error:
        raise ValueError(f"cannot read the matrix: {error}") from None
    if lines and len(lines[-1]) > 2:  # a title, or Excel's sep= line, fills one cell
        lines = list(dropwhile(lambda row: sum(map(bool, map(str.strip, row))) == 1, lines))
    header, *rows = lines or [[]]
    size = len(rows)
    if size and not any(row[-1].strip() for row in (header, *rows)):
        header, *rows = (row[:-1] for row in (header, *rows))
    if not rows or any(len(row) - size not in (0, 1) for row in (header, *rows)):
        raise ValueError("expected a square matrix under a header of names")
    if len(header) > size and all(map(is_number, header)):
        raise ValueError("the matrix has no header; put the vertices' names in a first row")
    names = [from_cell(name.strip()) for name in header[-size:]]
    numbered = [row[0].strip() for row in rows] in ([str(i + first) for i in range(size)] for first in (0, 1))
    for name, row in zip(names, rows):
        if len(row) > size and from_cell(row[0].strip()) != name and not numbered:
            raise ValueError(f"the row for {name!r} is named {row[0]!r}; put rows and columns in one order")
        for column, cell in zip(names, row[-size:]):
            if not is_number(cell):
                raise ValueError(f"the entry for {name!r} and {column!r} is {cell!r}, not a number")
    nodes, edges = marks.decode([[float(cell) for cell in row[-size:]] for row in rows], convention, names)
    return Parsed(dict.fromkeys(nodes), list(edges), mag_if_possible=convention == "pcalg")


def write(graph: MarkedGraph, convention: str) -> str:
    cells = [as_cell(name) for name in text_names(graph.nodes, "CSV", lambda name: name == name.strip()).values()]
    out = io.StringIO()
    rows = [["", *cells], *([name, *row] for name, row in zip(cells, graph.to_matrix(convention).tolist()))]
    csv.writer(out, quoting=csv.QUOTE_NONNUMERIC, lineterminator="\n").writerows(rows)
    return out.getvalue()
