import pickle
from itertools import combinations

import networkx as nx
import numpy as np
import pytest
from reference import Slow, random_admgs, random_order, subsets

import mimset as ms

GRAPHS = list(random_admgs(60, [2, 3, 4, 5, 6]))


def named(*words):
    return {frozenset(word) for word in words}


@pytest.mark.parametrize("g", GRAPHS, ids=str)
def test_every_notion_matches_its_definition(g):
    slow = Slow.of(g)
    connecting = slow.collider_connecting_sets()
    assert g.is_ancestral() == all(a not in slow.ancestors({b}) for b in g.nodes for a in slow.siblings({b}))
    assert g.is_consistent_order(g.consistent_order())
    assert g.is_consistent_order(g.consistent_order()[::-1]) == (not g.directed_edges)
    for s in subsets(g.nodes):
        for name in ("parents", "children", "siblings", "ancestors", "descendants", "district", "barren"):
            assert getattr(g, name)(s) == getattr(slow, name)(s)
        assert g.collider_connecting(s) == slow.co(s)
        assert g.is_ancestral_set(s) == (slow.ancestors(s) == s)
        assert g.is_collider_connecting_set(s) == (s in connecting)
        for mine, theirs in (
            (g.latent_projection(s), slow.latent_projection(s)),
            (g.induced_subgraph(s), slow.induced(s)),
        ):
            assert vars(Slow.of(mine)) == vars(theirs)
    assert g.ancestral_sets() == {s for s in subsets(g.nodes) if slow.ancestors(s) == s}
    assert g._graph.count_ancestral(1000) == (len(g.ancestral_sets()), sum(map(len, g.ancestral_sets())))
    assert g.collider_connecting_sets() == connecting
    assert g.heads_and_tails() == slow.heads_and_tails()
    assert g.parameterizing_sets() == slow.parameterizing_sets()
    assert g.constrained_sets() == slow.constrained_sets()
    assert g.districts() == {slow.district({v}) for v in g.nodes}
    for s in subsets(g.nodes)[:: 1 if len(g.nodes) < 6 else 9]:
        assert g.partition(s) == slow.partition(s)


@pytest.mark.parametrize("g", GRAPHS, ids=str)
def test_separation_and_mag(g):
    slow, rng = Slow.of(g), np.random.default_rng(0)
    for roles in rng.integers(4, size=(40, len(g.nodes))):
        a, b, given = ({v for v, role in zip(g.nodes, roles) if role == k} for k in range(3))
        assert g.m_separated(a, iter(b), given) == slow.separated(a, b, given)
    mag, facts = g.to_mag(), slow.independences()
    assert Slow.of(mag).independences() == facts
    apart = {pair for pair, _ in facts}
    assert {frozenset((a, b)) for a, _, b in mag.edges} == set(map(frozenset, combinations(g.nodes, 2))) - apart
    assert all(mag.ancestors(v) == g.ancestors(v) for v in g.nodes)
    assert all(a not in mag.ancestors(b) and b not in mag.ancestors(a) for a, b in mag.bidirected_edges)
    assert g.is_mag() == (g == mag)
    order = random_order(g, rng)
    dag = g.dominating_dag(order)
    for v in g.nodes:
        assert g.preceding(v, order) == set(order[: order.index(v) + 1])
        assert dag.parents(v) == slow.induced(g.preceding(v, order)).co({v}) - {v}
        assert g.markov_boundary(v) == slow.co({v}) - {v}


def test_markov_equivalence_is_equality_of_independences():
    graphs = list(random_admgs(70, [4], seed=1))
    facts = [Slow.of(g).independences() for g in graphs]
    answers = [(g.markov_equivalent(h), x == y) for (g, x), (h, y) in combinations(zip(graphs, facts), 2)]
    assert all(mine == true for mine, true in answers)
    assert {true for _, true in answers} == {True, False}


def test_the_papers_tables():
    g = ms.ADMG.from_string("a -> c; b -> d; a <-> d; b <-> c")
    assert {s for s in g.ancestral_sets() if len(s) > 1} == named("ab", "ac", "bd", "abc", "abd", "abcd")
    assert {s for s in g.collider_connecting_sets() if len(s) > 1} == named("ac", "ad", "bc", "bd", "abc", "abd")
    tails = {"a": "", "b": "", "c": "a", "d": "b", "ad": "b", "bc": "a"}
    assert g.heads_and_tails() == {frozenset(h): frozenset(t) for h, t in tails.items()}
    assert g.partition(g.nodes) == named("ad", "bc")
    assert ms.ADMG.from_string("a -> b -> c -> d; b <-> d").heads_and_tails()[frozenset("d")] == set("abc")


@pytest.mark.parametrize("n", [63, 64, 65, 129, 2048])
def test_a_small_graph_scattered_over_many_words(n):
    rng = np.random.default_rng(n)
    for small in random_admgs(8 if n < 1000 else 2, [7], seed=n):
        nodes = list(range(n))
        places = list(dict.fromkeys([n - 1, 0, 62, min(63, n - 1), min(64, n - 1), *rng.permutation(n)]))
        for place, label in zip(places, small.nodes):
            nodes[place] = label
        wide = ms.ADMG(nodes, small.directed_edges, small.bidirected_edges)
        assert {h: t for h, t in wide.heads_and_tails().items() if h <= set(small.nodes)} == small.heads_and_tails()
        assert wide.to_mag().induced_subgraph(small.nodes) == small.to_mag()
        assert ms.PAG(small.nodes, wide.to_pag().edges) == small.to_pag()
        assert wide.to_pag().to_mag().markov_equivalent(wide)
        for a, b, *given in (rng.permutation(small.nodes)[: rng.integers(2, 8)] for _ in range(30)):
            assert wide.m_separated(a, b, given) == small.m_separated(a, b, given)
            assert wide.closure(a) == small.closure(a)


@pytest.mark.parametrize("n", [63, 64, 65, 129])
def test_separation_agrees_with_networkx_on_wide_graphs(n):
    g, rng = ms.random_admg(n, n, n // 3, seed=n), np.random.default_rng(0)
    dag = nx.DiGraph([*g.directed_edges, *((pair, end) for pair in g.bidirected_edges for end in pair)])
    dag.add_nodes_from(g.nodes)
    mag, answers = g.to_mag(), set()
    for a, b, *given in (rng.permutation(g.nodes)[: rng.integers(2, 25)] for _ in range(200)):
        answers.add(true := nx.is_d_separator(dag, {a}, {b}, set(given)))
        assert g.m_separated(a, b, given) == mag.m_separated(a, b, given) == true
    assert answers == {True, False}


@pytest.mark.parametrize("n", [0, 63, 64, 65, 130])
def test_counting_ancestral_sets_over_many_words(n):
    order = np.random.default_rng(n).permutation(n).tolist()
    g = ms.ADMG(range(n), list(zip(order, order[2:])))
    assert len(g.ancestral_sets()) == (n // 2 + 1) * (n - n // 2 + 1)
    assert g._graph.count_ancestral(10**6) == (len(g.ancestral_sets()), sum(map(len, g.ancestral_sets())))


def test_labels_of_any_kind():
    g = ms.ADMG([(1, 2), 1, 2, frozenset("x"), "long name"], [((1, 2), "long name"), (1, 2)], [(frozenset("x"), 1)])
    assert g.children((1, 2)) == {"long name"}
    assert g.children([1, 2]) == {2}
    assert not g.m_separated(frozenset("x"), 2)
    assert pickle.loads(pickle.dumps(g)) == g


def test_text_reads_back_and_order_does_not_matter():
    g = ms.ADMG(["a b", "o", "x->y", "é;", '"', "", "n-"], [("a b", "o"), ("n-", "")], [("a b", "o"), ("x->y", "é;")])
    again = ms.ADMG.from_string(str(g))
    assert again == g and hash(again) == hash(g)
    assert ms.ADMG.from_string("foo->bar<->o\nz<-o") == ms.ADMG.from_string("foo -> bar <-> o -> z")


def test_a_mag_stays_one_through_copies_and_edits():
    literal = ms.ADMG.from_string("a -> b -> c")
    for graph, kind in ((literal, "admg"), (literal.to_mag(), "mag")):
        copies = pickle.loads(pickle.dumps(graph)), graph.with_edge("a", "->", "c"), graph.induced_subgraph(["a", "b"])
        assert [other.kind for other in (graph, *copies)] == [kind] * 4
        assert graph.dominating_dag().kind == graph.latent_projection("b").kind == "admg"


def test_with_edge():
    g = ms.ADMG.from_string("a -> b -> c; a <-> b")
    assert g.with_edge("a", "<-", "b") == ms.ADMG.from_string("a <- b -> c")
    assert g.with_edge("b", None, "a") == ms.ADMG.from_string("a; b -> c")
    with pytest.raises(ValueError, match="cycle"):
        g.with_edge("c", "->", "a")


@pytest.mark.parametrize(
    "call, message",
    [
        (lambda g: ms.ADMG.from_string("x -> a -> b -> c -> a"), "cycle a -> b -> c -> a"),
        (lambda g: ms.ADMG(["a", "a"]), "repeated names: 'a'"),
        (lambda g: ms.ADMG(["a"], [("a", "z")]), "unknown vertex 'z'"),
        (lambda g: ms.ADMG(["a"], bidirected=[("a", "a")]), "'a' to itself"),
        (lambda g: ms.ADMG(["a", "b"], ("a", "b")), "not a pair"),
        (lambda g: ms.ADMG.from_string("a -> b\nb -> "), "line 2: expected a vertex"),
        (lambda g: ms.ADMG.from_string("a => b"), "expected an edge"),
        (lambda g: ms.ADMG.from_string("a -- b"), "selection bias"),
        (lambda g: ms.ADMG.from_string("a o-> b"), "PAG"),
        (lambda g: g.m_separated("a", "c", ["a"]), "share 'a'"),
        (lambda g: g.m_separated("a", "zz"), "unknown vertex 'zz'"),
        (lambda g: g.dominating_dag(["b", "a", "c"]), "'b' comes before its parent 'a'"),
        (lambda g: g.preceding("a", ["a", "b"]), "lacks 'c'"),
    ],
)
def test_errors_name_the_culprit(call, message):
    with pytest.raises(ValueError, match=message):
        call(ms.ADMG.from_string("a -> b -> c"))
