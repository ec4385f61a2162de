import pickle
from collections import defaultdict
from itertools import combinations, product

import numpy as np
import pandas as pd
import pytest
from reference import common_marks, mags_on, members, random_admgs, random_knowledge

import mimset as ms
from mimset._classes import _classes
from mimset._core import Graph
from mimset._graphs.members import class_marks, mag_marks


@pytest.mark.parametrize("n, n_mags, n_classes", [(3, 56, 11), (4, 2492, 248), (5, 328_924, 24_259)])
def test_marks_are_those_common_to_each_class(n, n_mags, n_classes):
    classes = defaultdict(list)
    for code in product(".<>=", repeat=n * (n - 1) // 2):
        graph = _classes.decode(n, "".join(code))
        if len(graph.order()) == n and graph.mag() is graph:
            classes[_classes.signature(graph)].append(mag_marks(graph, n))
    assert (sum(map(len, classes.values())), len(classes)) == (n_mags, n_classes)
    for i, (signature, mags) in enumerate(classes.items()):
        common = np.where((np.array(mags) == mags[0]).all(axis=0), mags[0], 1)
        for marks in mags[:: max(1, len(mags) // 3)]:
            assert (class_marks(Graph.from_marks(marks), n) == common).all()
        if n < 5 or i % 10 == 0:
            assert _classes.signature(ms.PAG.from_matrix(common, "pcalg").to_mag()._graph) == signature


def walk_class(mag):
    """Equivalent MAGs are linked by changes of one mark (Zhang and Spirtes, 2005)."""

    def small_sets(g):  # these decide equivalence (Hu and Evans, 2020)
        return {s for s in g.parameterizing_sets() if len(s) <= 3}

    target, seen, todo = small_sets(mag), {mag}, [mag]
    while todo:
        g = todo.pop()
        for (a, old, b), new in product(g.edges, ("-->", "<--", "<->")):
            other = g._edited(a, new, b) if "<->" in (old, new) else None
            if other is not None and other not in seen and other.is_mag() and small_sets(other) == target:
                seen.add(other)
                todo.append(other)
    return list(seen)


@pytest.mark.parametrize("seed", range(40))
def test_larger_classes(seed):
    mag = ms.random_mag(10, 12 + seed % 7, 0.2 + 0.1 * (seed % 4), seed)
    pag = mag.to_pag()
    assert (pag.to_matrix("pcalg") == common_marks(walk_class(mag))).all()
    assert ms.PAG(pag.nodes, pag.edges).to_mag().parameterizing_sets() == mag.parameterizing_sets()


def test_exactly_the_pags_of_classes_are_legal():
    pairs = list(combinations(range(3), 2))
    symbols = [None, "-->", "<--", "<->", "o->", "<-o", "o-o", "---", "o--", "--o"]
    pags = [ms.PAG(range(3), [(a, s, b) for (a, b), s in zip(pairs, row) if s]) for row in product(symbols, repeat=3)]
    assert {pag for pag in pags if pag.is_valid()} == {g.to_pag() for g in ms.equivalence_classes(3)}


def test_a_changed_mark_is_legal_only_if_it_is_another_class():
    legal, rng = {g.to_pag() for g in ms.equivalence_classes(4)}, np.random.default_rng(0)
    for g in ms.equivalence_classes(4):
        for _ in range(8 * bool(g.edges)):
            matrix = g.to_pag().to_matrix("pcalg")
            matrix[tuple(rng.choice(np.argwhere(matrix)))] = rng.integers(1, 4)
            pag = ms.PAG.from_matrix(matrix, "pcalg")
            assert pag.is_valid() == (pag in legal)


@pytest.mark.parametrize(
    "text, reason",
    [
        ("a --- b", "selection bias"),
        ("a --> b --> c --> a", "the directed cycle a --> b --> c --> a"),
        ("a --> b --> c <-> a", "almost directed cycle: a <-> c, though a is an ancestor of c"),
        ("d o-> a <-> b o-> c <-o e", "circle at b"),
        ("a o-> b", "a o-> b would be a o-o b"),
        ("a o-o b o-o c o-o d o-o a", "would be"),
        ("; ".join(f"a{i} o-> b{i}" for i in range(8)), "a5 o-> b5 would be a5 o-o b5; and 2 more"),
        ("a <-> b <-> c <-> d; b --> d; c --> a", "inducing path between a and d"),
    ],
)
def test_reasons(text, reason):
    pag = ms.PAG.from_string(text)
    assert reason in pag.why_invalid()
    with pytest.raises(ValueError, match=reason):
        pag.to_mag()


def test_matrix_conventions():
    pag = ms.PAG.from_string("a o-> b --> c")
    assert pag.to_matrix("pcalg").tolist() == [[0, 2, 0], [1, 0, 2], [0, 3, 0]]
    assert pag.to_matrix("causal-learn").tolist() == [[0, 2, 0], [1, 0, -1], [0, 1, 0]]
    assert ms.ADMG.from_string("a -> b; a <-> b").to_matrix("ggm").tolist() == [[0, 101], [100, 0]]
    for g, convention in product(random_admgs(10, [5]), ("ggm", "causal-learn")):
        assert ms.ADMG.from_matrix(g.to_matrix(convention), convention, g.nodes) == g
    with pytest.raises(ValueError, match="cannot hold a o-> b"):
        pag.to_matrix("ggm")
    with pytest.raises(ValueError, match="'x' and 'y'|'y' and 'x'"):
        ms.PAG.from_matrix([[0, 2], [0, 0]], "pcalg", ["x", "y"])
    with pytest.raises(ValueError, match="convention"):
        pag.to_matrix("guess")


def test_a_frames_rows_must_follow_its_columns():
    graph = ms.ADMG.from_string("a -> b; c")
    frame = pd.DataFrame(graph.to_matrix("ggm"), graph.nodes, graph.nodes)
    assert ms.ADMG.from_matrix(frame, "ggm") == ms.ADMG.from_matrix(frame.reset_index(drop=True), "ggm") == graph
    with pytest.raises(ValueError, match="row 'c' stands where column 'a' does"):  # by position, it is c -> b
        ms.ADMG.from_matrix(frame[::-1], "ggm")
    assert ms.ADMG.from_matrix(pd.DataFrame([[0, 1], [0, 0]], columns=[1, 0]), "ggm").directed_edges == ((1, 0),)


def test_equality_minds_direction_but_not_spelling():
    first, second = ms.PAG.from_string("a o-o b <-> c o-> d"), ms.PAG.from_string("d <-o c <-> b o-o a")
    assert first == second and hash(first) == hash(second)
    assert first != ms.PAG.from_string("a o-o b <-> c <-o d") and first != ms.PAG([*first.nodes, "e"], first.edges)


def test_knowledge_that_the_marks_break_makes_them_illegal():
    pag = ms.PAG(["a", "b"], [("a", "-->", "b")], ms.Knowledge([["b"], ["a"]]))
    assert pag.why_invalid() == "no MAG has these marks and obeys the knowledge"


def test_definite_ancestors_with_knowledge_hold_in_every_member():
    rng, indirect = np.random.default_rng(2), 0
    for seed in range(40):
        mag = ms.random_mag(5, 4 + seed % 3, 0.2, seed)
        knowledge = random_knowledge(mag, rng)
        pag, obeying = mag.to_pag(knowledge), [g for g in members(mag) if not knowledge.violations(g)]
        rebuilt = ms.PAG(pag.nodes, pag.edges, knowledge)  # it has to work out the plain class by itself
        for v in mag.nodes:
            found = pag.definite_ancestors(v)
            assert rebuilt.definite_ancestors(v) == found == frozenset.intersection(*(g.ancestors(v) for g in obeying))
            indirect += found != mag.to_pag().definite_ancestors(v)
    assert indirect > 20


def test_knowledge_gives_the_marks_common_to_the_members_that_obey_it():
    rng, forced = np.random.default_rng(0), 0
    for seed in range(60):
        mag = ms.random_mag(5 + seed % 2, 4 + seed % 4, 0.25, seed)
        everyone = members(mag)
        for _ in range(6):
            knowledge = random_knowledge(mag, rng)
            pag = everyone[0].to_pag(knowledge)
            assert (pag.to_matrix("pcalg") == common_marks([g for g in everyone if not knowledge.violations(g)])).all()
            again = pickle.loads(pickle.dumps(pag))
            assert again.is_valid() and not knowledge.violations(again.to_mag())
            assert again.to_mag() in everyone
            forced += pag != mag.to_pag()
    assert forced > 100


def test_knowledge_that_no_member_obeys_is_refused():
    rng, refused = np.random.default_rng(1), 0
    mags = list(mags_on(range(4), [(0, 1), (1, 2), (2, 3), (0, 2), (1, 3)]))
    for first, second in rng.integers(len(mags), size=(60, 2)):
        knowledge = random_knowledge(mags[first], rng)
        if all(knowledge.violations(g) for g in members(mags[second])):
            refused += 1
            with pytest.raises(ValueError, match="no MAG of this class obeys"):
                mags[second].to_pag(knowledge)
        else:
            assert not knowledge.violations(mags[second].to_pag(knowledge).to_mag())
    assert refused > 5


def test_a_later_tier_justifies_no_tail():
    g = ms.ADMG.from_string("X -> Z -> Q -> Y; X -> Y; Z <-> Y")
    pag = g.to_pag(ms.Knowledge(tiers=[["X", "Z", "Q"], ["Y"]]))
    assert ("Z", "o->", "Y") in pag.edges


@pytest.mark.parametrize(
    "arguments, message",
    [
        ({"tiers": [["a"], ["a"]]}, "'a' is in two tiers"),
        ({"required": [("a", "b")], "forbidden": [("a", "b")]}, "both required and forbidden"),
        ({"required": [("b", "a")], "forbidden_adjacencies": [("a", "b")]}, "b -> a is required"),
        ({"required": [("a", "b"), ("b", "a")]}, "cycle"),
        ({"tiers": [["a"], ["b"]], "required": [("b", "m"), ("m", "a")]}, "'b' causes 'a'"),
    ],
)
def test_contradictory_knowledge(arguments, message):
    with pytest.raises(ValueError, match=message):
        ms.Knowledge(**arguments)


def test_compare():
    found = ms.compare(ms.PAG.from_string("c o-> b --> a; c o-o d"), ms.PAG.from_string("a o-> b <-o c; d"))
    assert (found.adjacency_precision, found.adjacency_recall) == (2 / 3, 1)
    assert (found.arrowhead_precision, found.arrowhead_recall, found.tail_precision) == (0.5, 0.5, 0)
    assert np.isnan(found.tail_recall)
    assert (found.wrong_marks, found.error) == (4, 1)
