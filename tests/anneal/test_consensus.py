import numpy as np
import pytest

import mimset as ms
from mimset._anneal.consensus import CIRCLE_LEANING, consensus
from mimset._graphs.marks import CIRCLE
from mimset._graphs.rules import rules_of
from mimset._parallel import Control


def loss(mag, pags):
    """The wrong edge ends, on average, less what circles are granted."""
    marks = mag.to_pag().to_matrix("pcalg")
    return ((marks != pags).sum() - CIRCLE_LEANING * ((marks == CIRCLE) & (pags > 0)).sum()) / len(pags)


def neighbours(mag, count, changes, rng):
    found = []
    for _ in range(count):
        graph = mag
        for i in rng.choice(len(mag.edges), changes, replace=False):
            a, _, b = mag.edges[i]
            changed = graph._edited(a, [None, "->", "<-", "<->"][rng.integers(4)], b)
            graph = changed if changed is not None and changed.is_mag() else graph
        found.append(graph)
    return found, np.array([graph.to_pag().to_matrix("pcalg") for graph in found])


def average(mags, control=None):
    labels = mags[0]._labels
    graphs, rules = [mag._graph for mag in mags], rules_of(ms.Knowledge(), labels)
    graph = consensus(graphs, [1.0] * len(mags), rules, 0, control or Control())
    return ms.ADMG.from_edges(labels.nodes, ms.ADMG._wrap(labels, graph).edges)


@pytest.mark.parametrize("seed", range(8))
def test_it_is_the_closest_of_all_classes_on_four_vertices(seed):
    mags, pags = neighbours(ms.random_mag(4, 5, seed=seed), 9, 2, np.random.default_rng(seed))
    least = min(loss(mag, pags) for mag in ms.equivalence_classes(mags[0].nodes))
    assert loss(average(mags), pags) == pytest.approx(least, abs=0.03)


@pytest.mark.parametrize("size", [40, 200])
def test_it_sees_through_noise_that_every_sample_has(size):
    centre = ms.random_mag(size, 5 * size // 4, seed=size)
    mags, pags = neighbours(centre, 20, size // 4, np.random.default_rng(0))
    found = average(mags)
    assert found.is_mag() and loss(found, pags) < loss(centre, pags) + 1 < min(loss(mag, pags) for mag in mags)


def test_with_no_time_it_gives_the_first():
    mags, _ = neighbours(ms.random_mag(8, 10), 5, 3, np.random.default_rng(0))
    assert average(mags, Control(0)) == mags[0]
