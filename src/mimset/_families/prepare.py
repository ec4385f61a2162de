"""From data or a covariance matrix to a family."""

import math
from typing import Any

import numpy as np

from mimset._checks import choice, listed, whole
from mimset._data.table import LEAVE_OUT, Column, Covariance, read_columns
from mimset._families._gaussian import standardise
from mimset._families.base import Family
from mimset._families.gaussian import Gaussian
from mimset._families.multinomial import Multinomial
from mimset._graphs.labels import Labels, Vertices
from mimset._limits import MAX_VERTICES, check_limit
from mimset._types import Floats, for_kernel

FAMILIES = ("auto", "gaussian", "multinomial", "mixed")


def from_covariance(cov: Any, n: int, nodes: Vertices | None, ddof: int, cache: int) -> Gaussian:
    n = whole(n, "n, the number of rows,", 2, 2**53)
    ddof = whole(ddof, "ddof", 0, n - 1)
    try:
        matrix = np.asarray(cov)
        matrix = np.asarray(matrix, dtype=float) if matrix.dtype.kind != "c" else np.empty(0)
    except (TypeError, ValueError, OverflowError) as error:
        raise ValueError(f"a covariance matrix must hold numbers only: {error}") from None
    if matrix.ndim != 2 or matrix.shape[0] != matrix.shape[1] or not matrix.size:
        raise ValueError(f"a covariance matrix must be square and real, and this has shape {np.shape(cov)}")
    labels = Labels(getattr(cov, "columns", tuple(range(len(matrix)))) if nodes is None else nodes)
    if len(labels) != len(matrix):
        raise ValueError(f"the matrix has {len(matrix)} rows, but there are {len(labels)} names")
    correlation, log_sd = np.empty(matrix.shape), np.empty(len(matrix))
    if not standardise(for_kernel(matrix), (n - ddof) / n, correlation, log_sd):
        raise ValueError(_covariance_fault(matrix, labels))
    return Gaussian(labels, "gaussian", correlation, log_sd, [1] * len(labels), n, cache)


def _covariance_fault(matrix: Floats, labels: Labels) -> str:
    names = labels.nodes
    for a, b in np.argwhere(~np.isfinite(matrix)):
        return f"the covariance of {names[a]!r} and {names[b]!r} is {matrix[a, b]}; give a finite number"
    for a in np.flatnonzero(matrix.diagonal() <= 0):
        return f"the variance of {names[a]!r} is {matrix[a, a]}, but must be positive; leave out a constant variable"
    with np.errstate(all="ignore"):
        sd = np.sqrt(matrix.diagonal())
        a, b = np.unravel_index(np.abs(matrix / sd / sd[:, None] - matrix.T / sd / sd[:, None]).argmax(), matrix.shape)
    entries = f"{matrix[a, b]} for ({names[a]!r}, {names[b]!r}) but {matrix[b, a]} the other way round"
    return f"the matrix is not symmetric: it has {entries}; correct one of them"


def from_data(data: Any, family: str, normal_scores: bool, cache: int) -> Family:
    choice(family, "family", FAMILIES)
    if isinstance(data, Covariance):
        if family not in ("auto", "gaussian") or normal_scores:
            raise ValueError(
                "a covariance matrix allows only the Gaussian family, without normal scores; give the rows"
            )
        return from_covariance(data.matrix, data.n, data.nodes, data.ddof, cache)
    labels, columns = read_columns(data)
    if family == "auto":
        if all(column.is_discrete() for column in columns):
            family = "multinomial"
        else:
            family = "mixed" if any(column.is_text for column in columns) else "gaussian"
    if family == "multinomial":
        codes, levels = zip(*(column.codes() for column in columns))
        return Multinomial.from_rows(labels, np.array(codes), list(levels), cache)
    if family == "gaussian" and (text := [c.name for c in columns if c.is_text and c.codes()[1] > 2]):
        remedy = "leave it out, or use BIC_MF's mixed family (without --icf)"
        raise ValueError(f"column {listed(text)} holds categories, which are not Gaussian; {remedy}")
    return _gaussian(labels, columns, family, normal_scores, cache)


def _gaussian(labels: Labels, columns: list[Column], name: str, normal_scores: bool, cache: int) -> Gaussian:
    rows = len(columns[0].values)
    coded = [c.codes() if c.is_text or (name == "mixed" and c.is_discrete()) else None for c in columns]
    widths = [1 if codes is None else codes[1] - 1 for codes in coded]
    widest = columns[int(np.argmax(widths))].name
    check_limit(sum(widths), MAX_VERTICES, "columns, counting one a category", f"{widest!r} has most; {LEAVE_OUT}")
    sample, log_sd, at = np.empty((sum(widths), rows)), np.empty(sum(widths)), 0
    for column, codes, width in zip(columns, coded, widths):
        if codes is not None:
            sample[at : at + width] = codes[0] == np.arange(1, width + 1)[:, None]
        else:
            sample[at] = _normal_scores(column.values) if normal_scores else column.values
        for i in range(at, at + width):
            log_sd[i] = _standardise(sample[i], column)
        at += width
    family = Gaussian(labels, name, sample @ sample.T / rows, log_sd, widths, rows, cache)
    family.sample, family.normal_scores = list(sample), bool(normal_scores)
    return family


def _standardise(values: Floats, column: Column) -> float:
    """In place. Returns the log of the standard deviation, which itself might overflow."""
    exponent = math.frexp(max(values.max(), -values.min()))[1]
    np.ldexp(values, -exponent, out=values)
    values -= values.mean()
    sd = math.sqrt(values @ values / len(values))
    if not sd > 1e-15:
        raise ValueError(f"column {column.name!r} is constant but for rounding; subtract its mean, or {LEAVE_OUT}")
    values -= values.mean()
    values /= sd
    return math.log(sd) + exponent * math.log(2)


def _normal_scores(values: Floats) -> Floats:
    """Van der Waerden's scores, with ties at their mean rank."""
    from scipy.special import ndtri

    _, inverse, counts = np.unique(values, return_inverse=True, return_counts=True)
    return ndtri((np.cumsum(counts) - (counts - 1) / 2) / (len(values) + 1))[inverse]
