import math

import numpy as np
import pytest
from reference import gaussian_margin

import mimset as ms
from mimset._graphs.numbered import bitsets_of
from mimset._scores.edges import edge_evidence
from mimset._scores.objective import Objective


def test_the_prior_tops_an_edge_up_and_spares_what_can_be_ranked():
    def with_prior(size, rows, prior=1.0, caution=0.0):
        return Objective.with_prior(ms.BICMF.from_covariance(np.eye(size), rows), None, prior, caution)

    small, plain, longer = with_prior(6, 10), with_prior(50, 100), with_prior(50, 400)
    assert small.edge_penalty == small.mark_penalty == with_prior(7, 10**9).edge_penalty == 0
    assert plain.edge_penalty - longer.edge_penalty == pytest.approx(math.log(4) / 2)
    double, cautious = with_prior(50, 100, prior=2), with_prior(50, 100, caution=1)
    assert (double.edge_penalty, double.mark_penalty) == (2 * plain.edge_penalty, 2 * plain.mark_penalty)
    assert cautious.edge_penalty < plain.edge_penalty and cautious.mark_penalty > plain.mark_penalty > 0


def test_an_edge_is_weighed_given_its_neighbours_among_its_ancestors():
    mag = ms.ADMG.from_string("a -> b; far -> c -> a; c -> b -> child; a <-> sibling")
    data = ms.simulate(mag, 200)
    h = gaussian_margin(data)

    def gain(*given):
        return sum(sign * h(frozenset([*part, *given])) for part, sign in (("ab", 1), ("a", -1), ("b", -1), ("", 1)))

    found = edge_evidence(Objective(ms.BICMF(data), edge_penalty=2), bitsets_of(mag), 0, 1)
    assert found == pytest.approx((gain("c"), gain(), 1, math.log(200) / 2 + 2))
