import pickle
from itertools import product

import numpy as np
import pytest
from reference import Slow, bidirected, random_admgs, subsets

import mimset as ms
from mimset import Imset


@pytest.mark.parametrize("size", [10, 2**62, 10**40])
def test_transforms_are_the_sums_that_define_them(size):
    rng, sets = np.random.default_rng(0), subsets("abcd")
    u = Imset(list("abcd"), {s: int(rng.integers(-9, 9)) * size // 9 for s in sets})
    for s in sets:
        assert u.zeta()[s] == sum(u[t] for t in sets if s <= t)
        assert u.zeta("subsets")[s] == sum(u[t] for t in sets if t <= s)
        assert u.mobius()[s] == sum((-1) ** len(t - s) * u[t] for t in sets if s <= t)
        assert u.mobius("subsets")[s] == sum((-1) ** len(s - t) * u[t] for t in sets if t <= s)
    assert Imset.from_array(u.nodes, u.to_array()) == u == pickle.loads(pickle.dumps(u))


def test_transforms_on_many_variables_stay_sparse():
    u = Imset.semi_elementary(range(200), [0, 199], 64, given=[63, 128])
    assert u.zeta() == Imset.conditional_identifier(range(200), [0, 199], 64, given=[63, 128])
    assert u.zeta().mobius() == u
    top = Imset.identifier(range(30), range(2, 30))
    assert len(top.zeta("subsets")) == 4 and top.zeta("subsets").mobius("subsets") == top


def test_arithmetic_and_forms():
    u, v = Imset.elementary(["a", "b", "c"], "a", "b", "c"), Imset.identifier(["c", "b", "a"], "c", ["a", "c"])
    assert u.to_array().tolist() == [0, 0, 0, 0, 1, -1, -1, 1]
    assert (u + v)["c"] == 2 and (u - v)[["a", "c"]] == -2 and u @ v == 0 and u @ u == 4
    assert np.int64(3) * u == sum([u, u, u]) and not u - u
    assert hash(u + v) == hash(v + u)
    assert str(-2 * v) == "-2 δ{c} - 2 δ{c,a}"
    assert Imset.identifier(["x_1"], [], "x_1").to_latex() == r"\delta_{\emptyset} + \delta_{\text{x\_1}}"
    assert dict(Imset.conditional_identifier(u.nodes, "a", given="c").items()) == {
        frozenset("a"): 1,
        frozenset("ac"): 1,
    }
    with pytest.raises(ValueError, match="only one has 'c'"):
        u + Imset(["a", "b"])
    with pytest.raises(ValueError, match="0.5"):
        u * 0.5


@pytest.mark.parametrize("g", list(random_admgs(25, [3, 4, 5])), ids=str)
def test_a_graphs_imsets(g):
    constrained = Slow.of(g).constrained_sets()
    for s in subsets(g.nodes):
        assert g.non_m_connecting_imset()[s] == (s in constrained) == 1 - g.m_connecting_imset()[s]
    assert g.standard_imset() == g.non_m_connecting_imset().mobius()
    dag = g.dominating_dag()
    expected = Imset(g.nodes, [(g.nodes, 1), ((), -1)])
    expected += sum(Imset(g.nodes, [(dag.parents(v), 1), (dag.parents(v) | {v}, -1)]) for v in g.nodes)
    assert dag.standard_imset() == expected and dag.imset_defines_model()
    for s in subsets(g.nodes)[1:]:
        assert dag.characteristic_imset()[s] == any(s - {v} <= dag.parents(v) for v in s)


@pytest.mark.parametrize("g, represented, true", [(bidirected(5, cycle=True), 10, 15), (bidirected(6), 35, 111)])
def test_where_the_bounded_size_theorem_fails(g, represented, true):
    assert g.standard_imset().is_structural() and not g.imset_defines_model()
    assert len(g.standard_imset().independence_model()) == represented
    assert len(ms.nie(g)[0].mobius().independence_model()) == true == len(Slow.of(g).independences())


def test_a_statement_is_its_mirror_image_and_no_other():
    statement, mirrored = ms.Statement("a", ["b", "c"], "d"), ms.Statement(["c", "b"], "a", "d")
    assert statement == mirrored and hash(statement) == hash(mirrored)
    assert statement != ms.Statement("a", ["b", "c"]) and statement != ms.Statement(["a", "b"], "c", "d")
    with pytest.raises(ValueError, match="share 'b'"):
        ms.Statement("a", "b", "b")


def test_the_six_cycle_is_not_structural():
    n = bidirected(6, cycle=True).non_m_connecting_imset()
    assert [sum(len(s) == k for s, _ in n.items()) for k in (2, 3, 4)] == [9, 14, 9]
    assert not n.mobius().is_structural() and not n.mobius().represents(0, 2)


def test_certificates_are_exact_at_any_size():
    nodes = list("abcd")
    big, small = Imset.semi_elementary(nodes, "a", ["b", "c"], "d"), Imset.elementary(nodes, "b", "d")
    u = 10**30 * big + small
    total = {s: 0 for s in subsets(nodes)}
    for statement, k in u.elementary_decomposition().items():
        assert k > 0
        for s, value in Imset.semi_elementary(nodes, *statement).items():
            total[s] += k * value
    assert all(total[s] == u[s] for s in total)
    assert u.represents("b", "d") and not (10**30 * big).represents("b", "d")
    assert not (10**30 * big - small).is_structural()
    assert not Imset.identifier(nodes, "a").is_structural() and Imset(nodes).is_structural()


@pytest.mark.parametrize("g", list(random_admgs(12, [4, 5], seed=3)), ids=str)
def test_the_inclusion_imset_represents_the_graphs_model(g):
    u, true = ms.nie(g)[0].mobius(), set()
    for roles in product(range(4), repeat=len(g.nodes)):
        a, b, given = ([v for v, role in zip(g.nodes, roles) if role == k] for k in range(3))
        assert u.represents(a, b, given) == g.m_separated(a, b, given)
        if a and b and g.m_separated(a, b, given):
            true.add(ms.Statement(a, b, given))
    assert u.independence_model(elementary=False) == true
