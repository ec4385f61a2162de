from collections import Counter

import numpy as np
import pytest
from reference import bidirected, members
from scipy.stats import chisquare

import mimset as ms

G = ms.ADMG.from_string("a -> b <-> c <-> d <- e")


def test_simulate_follows_the_paper():
    data, truth = ms.simulate(G, 100_000, seed=1, return_parameters=True)
    assert list(data) == list(G.nodes) and data.equals(ms.simulate(G, 100_000, seed=1))
    assert data.cov().to_numpy() == pytest.approx(truth.covariance, abs=0.06)
    omega = truth.error_covariance
    sizes = np.abs([*truth.coefficients.values(), omega[1, 2], omega[2, 3]])
    assert ((sizes >= 0.3) & (sizes <= 0.7)).all() and ((omega.diagonal() >= 1) & (omega.diagonal() <= 3)).all()
    assert np.count_nonzero(omega) == 9
    assert np.polyfit(data.a, data.b, 1)[0] == pytest.approx(truth.coefficients["a", "b"], abs=0.02)


def test_simulate_ends_on_a_dense_district():
    g = ms.random_admg(40, 0, 780)
    assert np.linalg.eigvalsh(ms.simulate(g, 5, return_parameters=True)[1].error_covariance)[0] > 0


def test_discrete_data_has_the_graphs_independences():
    assert ms.rank(ms.simulate_discrete(G, 200_000, seed=0, levels=2))[0].pag == G.to_pag()
    assert ms.simulate_discrete(bidirected(3), 500, levels=4).nunique().tolist() == [4, 4, 4]


def test_random_graphs_are_as_asked():
    g = ms.random_admg(12, 15, 7)
    assert (len(g.directed_edges), len(g.bidirected_edges)) == (15, 7)
    mag = ms.ADMG.from_string(str(ms.random_mag(20, 30, 0.4)))
    assert mag.is_mag() and (len(mag.directed_edges), len(mag.bidirected_edges)) == (18, 12)
    dag, hidden = ms.random_dag(20, 36, hidden=4)
    assert dag.is_dag() and len(dag.edges) == 36 and all(len(dag.children(v)) >= 2 for v in hidden)
    assert len(dag.latent_projection(hidden).nodes) == 20
    with pytest.raises(ValueError, match="too few"):
        ms.random_dag(10, 3, hidden=4)


def test_each_repetition_has_its_own_stream():
    def draws(count, seed):
        return ms.repeat(lambda rng: rng.random(), count, seed, n_jobs=1)

    assert len({*draws(5, 0), *draws(5, 1)}) == 10 and draws(3, 0) == draws(5, 0)[:3]


def test_uniform_draws():
    rng = np.random.default_rng(0)
    mags = Counter(ms.uniform_mag(3, seed=rng) for _ in range(3000))
    assert len(mags) == 56 and chisquare(list(mags.values())).pvalue > 1e-3
    draws = Counter(ms.uniform_class(3, seed=rng) for _ in range(4000))
    assert chisquare(list(draws.values()), [4000 / 11 / len(members(g)) for g in draws]).pvalue > 1e-3
    assert {len(draw(5, (6, 7), rng).edges) for draw in (ms.uniform_mag, ms.uniform_class) for _ in range(30)} == {6, 7}
