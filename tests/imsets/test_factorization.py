import re
from functools import cache

import numpy as np
import pytest
from reference import bidirected, phi, random_admgs, random_order
from scipy.stats import multivariate_normal

import mimset as ms


def gaussian_density(g, rng):
    cov = ms.simulate(g, 1, rng, return_parameters=True)[1].covariance
    points = rng.standard_normal((20, len(cov)))

    @cache
    def log_density(s):
        at = [g.nodes.index(v) for v in s]
        return multivariate_normal(cov=cov[np.ix_(at, at)]).logpdf(points[:, at]) if s else 0

    return log_density


def discrete_density(g, rng):
    """The exact margins of a random binary DAG model with a hidden vertex for each bi-directed edge."""
    n, operands = len(g.nodes), []
    for v in g.nodes:
        causes = [g.nodes.index(u) for u in g.parents([v])] + [
            n + i for i, e in enumerate(g.bidirected_edges) if v in e
        ]
        operands += [rng.dirichlet([1, 1], size=[2] * len(causes)), [*causes, g.nodes.index(v)]]
    joint = np.einsum(*operands, list(range(n)))
    joint /= joint.sum()
    return lambda s: np.log(joint.sum(tuple(i for i, v in enumerate(g.nodes) if v not in s), keepdims=True))


@pytest.mark.parametrize("density", [gaussian_density, discrete_density])
def test_both_directions_of_the_main_theorem(density):
    rng, outcomes = np.random.default_rng(0), []
    graphs = [g.to_mag() for g in random_admgs(14, [5], seed=7)]
    graphs += [ms.ADMG.from_string("a <-> b <-> c <-> d <-> e" + end) for end in ("", " <-> a")]
    for truth in graphs:
        log_density = density(truth, rng)
        for g in graphs:
            markov = all(truth.m_separated(*s) for s in ms.ordered_local_markov(g))
            order = random_order(g, rng)
            assert markov == (np.abs(ms.factorization(g, order, "full").residual(log_density)).max() < 1e-9)
            equations = ms.head_tail_factorizations(g).values()
            assert markov == all(np.abs(f.residual(log_density)).max() < 1e-9 for f in equations)
            if markov:
                assert np.abs(ms.factorization(g, order).residual(log_density)).max() < 1e-9
            outcomes.append(markov)
    assert len(graphs) < sum(outcomes) < len(outcomes)


@pytest.mark.parametrize("g", [*random_admgs(10, [5, 6], seed=8), bidirected(6, cycle=True)], ids=str)
def test_the_product_is_the_theorems_sum(g):
    rng = np.random.default_rng(0)
    h = cache(lambda s: rng.random() if s else 0)
    plain = sum(phi(h, s) for s in g.parameterizing_sets())
    assert ms.factorization(g).evaluate(h) == pytest.approx(plain)
    for adjustment, reduced in (("full", False), ("reduced", True)):
        expected = plain - ms.nie(g, reduced=reduced)[1].inner(lambda s: phi(h, s))
        assert ms.factorization(g, adjustment=adjustment).evaluate(h) == pytest.approx(expected)


def test_the_papers_printed_forms():
    g = ms.ADMG.from_string("a -> b -> c -> d; b <-> d")
    assert str(ms.factorization(g)) == "f(a, b, c, d) = f(d | a, b, c) f(c | b) f(b | a) f(a)"
    g = ms.ADMG.from_string("a -> b <-> c <-> d; a <- x").induced_subgraph(list("abcd"))
    assert (
        ms.factorization(g, list("adbc"))
        .to_latex()
        .startswith(r"\log f_{abcd}(x) = \log \left[ f_{c \mid abd}(x) \frac{")
    )
    g = ms.ADMG.from_string("a -> c; b -> d; a <-> d; b <-> c", nodes=list("abcd"))
    assert str(ms.head_tail_factorizations(g)[frozenset("abcd")]) == "f(a, b, c, d) = f(a, d | b) f(b, c | a)"


def test_the_printed_equation_is_the_one_that_is_evaluated():
    rng, equation = np.random.default_rng(0), ms.factorization(bidirected(6, cycle=True), adjustment="full")
    h = cache(lambda s: rng.random() if s else 0)
    total = 0
    for group in re.findall(r"\[.*?\]|f\(.*?\)", str(equation).split(" = ")[1]):
        for sign, side in zip((1, -1), group.split("/")):
            for target, given, power in re.findall(r"f\((\d)([^)]*)\)\^?(\d*)", side):
                others = frozenset(map(int, re.findall(r"\d", given)))
                total += sign * int(power or 1) * (h(others | {int(target)}) - h(others))
    assert "^" in str(equation) and total == pytest.approx(equation.evaluate(h))
    assert total == pytest.approx(sum(power * (h(a | b) - h(b)) for a, b, power in equation.terms))


def test_information_rates():
    rng = np.random.default_rng(0)
    h, nodes = cache(lambda s: rng.random() if s else 0), list("abcd")
    assert ms.interaction_information_rate(h, list("abc")) == pytest.approx(phi(h, frozenset("abc")))
    conditional = ms.Imset.conditional_identifier(nodes, ["a", "b"], given=["c", "d"])
    assert ms.interaction_information_rate(h, ["a", "b"], ["c", "d"]) == pytest.approx(
        conditional.inner(lambda s: phi(h, s))
    )
    mutual = ms.Imset.conditional_identifier(nodes, "a", ["b", "c"], given="d")
    assert ms.mutual_information_rate(h, "a", ["b", "c"], "d") == pytest.approx(mutual.inner(lambda s: phi(h, s)))
