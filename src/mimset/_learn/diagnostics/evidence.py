"""What a table or a score has to show for itself. Only this file knows one family from another."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import cached_property, singledispatch

import numpy as np

from mimset._data.dataset import Dataset, Variable
from mimset._data.thin import thinned
from mimset._families.base import Family
from mimset._families.blocks import Blocks
from mimset._families.encodings import Encoding, Marginal
from mimset._families.gaussian import Gaussian
from mimset._families.multinomial import Multinomial
from mimset._families.survey import Survey
from mimset._graphs.labels import Labels, Vertex
from mimset._learn.diagnostics.sample import Sample
from mimset._learn.problem import Problem
from mimset._limits import MAX_VERTICES
from mimset._parallel import Control
from mimset._scores.base import family_of
from mimset._types import Floats, Indices


@dataclass(frozen=True, eq=False)
class Evidence:
    """The variables are sorted by name, so that no finding depends on the order of the columns."""

    family: Family
    is_table: bool = False
    correlation: Floats | None = None  # of the features, of which each variable owns `widths[v]`
    widths: Sequence[int] = ()
    is_whole: bool = False  # whether the correlations are all that the family sees
    inflation: Floats | None = None  # for each pair, the factor on the variance of its correlations
    survey: Survey | None = None  # the features of a sample of rows
    table: Dataset | None = None  # all rows, in their own order

    @property
    def labels(self) -> Labels:
        return self.family.labels

    @cached_property
    def starts(self) -> Indices:
        return np.cumsum(self.widths) - self.widths

    @cached_property
    def sample(self) -> Sample | None:
        return None if self.survey is None else Sample(self.survey, self.is_table)

    def names(self, variables: Sequence[int]) -> tuple[Vertex, ...]:
        return tuple(self.labels.nodes[v] for v in variables)

    def features_of(self, variables: Sequence[int]) -> Indices:
        return np.array([self.starts[v] + j for v in variables for j in range(self.widths[v])], np.intp)


def _categories(name: Vertex, codes: Floats) -> Variable:
    levels, places = np.unique(codes, return_inverse=True)
    return Variable(name, places.astype(float), "category", tuple(levels.tolist()))


def _surveyed(table: Dataset, control: Control, encodings: Sequence[Encoding] | None = None) -> Survey:
    """By default, with the features that a score takes: the values of numbers, and the indicators of levels."""
    sample = thinned(table)
    if encodings is None:
        marginals = (Marginal(variable, table.weights) for variable in table.variables)
        encodings = [m.as_category() if m.variable.levels or m.levels == 2 else m.linear for m in marginals]
    return Survey(encodings, [variable.values for variable in sample.variables], sample.weights, control)


@singledispatch
def _of_family(family: Family) -> Evidence:
    return Evidence(family)


@_of_family.register
def _of_gaussian(family: Gaussian) -> Evidence:
    evidence = Evidence(family, correlation=family.correlation, widths=family.widths, is_whole=True)
    if family.sample is None:
        return evidence
    variables = []
    for name, start, width in zip(family.labels.nodes, evidence.starts, family.widths):
        if width == 1:
            variables.append(Variable(name, family.sample[start], "number"))
        else:  # a standardised indicator is positive at its level
            codes = sum(((family.sample[start + j] > 0) * (j + 1.0) for j in range(width)), np.zeros(family.rows))
            variables.append(_categories(name, codes))
    return replace(evidence, table=Dataset(tuple(variables), np.ones(family.rows)))


@_of_family.register
def _of_blocks(family: Blocks) -> Evidence:
    return replace(_of_gaussian(family), inflation=family.inflation)


@_of_family.register
def _of_counts(family: Multinomial) -> Evidence:
    """The rows have lost their order, but the correlations of their indicators show which columns go together."""
    table = Dataset(tuple(map(_categories, family.labels.nodes, family.codes)), family.weights.astype(float))
    if sum(family.levels) > MAX_VERTICES or min(len(variable.levels) for variable in table.variables) < 2:
        return Evidence(family)
    survey = _surveyed(table, Control())
    return Evidence(family, correlation=survey.correlation, widths=survey.widths.tolist())


def gather(problem: Problem, control: Control) -> Evidence:
    family = family_of(problem.score)
    order = family.labels.canonical_order()
    evidence = replace(_of_family(family.reordered(order)), is_table=problem.is_table)
    if problem.dataset is not None:
        table = replace(problem.dataset, variables=tuple(problem.dataset.variables[v] for v in order))
        return replace(evidence, table=table, survey=problem.survey)
    if isinstance(evidence.family, Blocks) and (rows := evidence.family.source):
        variables = (
            Variable(name, column, "category" if encoding.is_discrete else "number")
            for name, column, encoding in zip(evidence.labels.nodes, rows.columns, rows.encodings)
        )
        table = Dataset(tuple(variables), rows.weights)
        return replace(evidence, table=table, survey=_surveyed(table, control, rows.encodings))
    return evidence if evidence.table is None else replace(evidence, survey=_surveyed(evidence.table, control))
