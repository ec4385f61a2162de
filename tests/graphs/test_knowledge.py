import fnmatch
import itertools
import pickle

import pytest

import mimset as ms
from mimset._graphs.patterns import matches

NAMES = ["age", "c1", "c2", "dose", "y"]


def test_wildcards_match_as_the_shell_does():
    for length, size in itertools.product(range(1, 6), range(5)):
        for pattern in map("".join, itertools.product("ab*", repeat=length)):
            for text in map("".join, itertools.product("ab", repeat=size) if "*" in pattern else ()):
                assert matches(pattern, text) == fnmatch.fnmatchcase(text, pattern)
    assert not matches("a.?[x]*", "abcx") and not matches("*a" * 50 + "*b", "a" * 5000)


@pytest.mark.parametrize("rest", [..., [...], "*", ["*"]])
def test_a_name_beats_a_wildcard_which_beats_the_rest(rest):
    knowledge = ms.Knowledge([["age", "c*"], rest, ["y", "c2"]])
    assert knowledge.mentioned() == ("age", "y", "c2")
    assert knowledge.resolved(NAMES) == (ms.Knowledge([["age", "c1"], ["dose"], ["y", "c2"]]), ())


def test_tiers_need_an_order():
    assert ms.Knowledge({"y": 5, "sex": 0, "dose": 1, "age": 0}).tiers == (("sex", "age"), ("dose",), ("y",))
    assert ms.Knowledge(dict.fromkeys(["b", "a"])).tiers == (("b",), ("a",))
    with pytest.raises(ValueError, match="the tier of 'early' must be a whole number"):
        ms.Knowledge({"early": ["age"], "late": ["y"]})
    with pytest.raises(ValueError, match="a set has none"):
        ms.Knowledge({"dose", "age"})


def test_equality_minds_every_part():
    pair, back = [("a", "b")], [("b", "a")]
    different = [ms.Knowledge(), ms.Knowledge(["a", "b"]), ms.Knowledge(["b", "a"]), ms.Knowledge((), (), (), pair)]
    different += [ms.Knowledge(**{part: pairs}) for part in ("forbidden", "required") for pairs in (pair, back)]
    assert all(first != second for first, second in itertools.combinations(different, 2))
    assert ms.Knowledge([["a", "b"], "c"], (), (), pair) == ms.Knowledge([["b", "a"], [], "c"], (), (), back)


def test_each_kind_of_violation_is_named():
    knowledge = ms.Knowledge([["c"], ["a"]], [("a", "b"), ("a", "c")], [("c", "d")], [("b", "c"), ("a", "d")])
    assert knowledge.violations(ms.ADMG.from_string("a -> b -> c <-> d")) == [
        "a -> b is forbidden",
        "c -> d is required",
        "b and c may not be adjacent",
        "'a' causes 'c', which is in an earlier tier",
    ]


def test_patterns_in_pairs():
    knowledge = ms.Knowledge(forbidden=[(..., "age")], required=[("c*", "y")], forbidden_adjacencies=[("c*", "c*")])
    expected = ms.Knowledge((), [(v, "age") for v in NAMES[1:]], [("c1", "y"), ("c2", "y")], [("c1", "c2")])
    assert knowledge.resolved(NAMES)[0] == expected


def test_a_real_column_with_a_star_is_no_wildcard():
    knowledge = ms.Knowledge([["a*b"], ["y"]])
    assert knowledge.resolved(["a*b", "ab", "y"])[0].tiers == (("a*b",), ("y",))
    assert knowledge.resolved(["ab", "y"], ["a*b"]) == (ms.Knowledge([["y"]]), ("a*b",))
    with pytest.raises(ValueError, match="to itself"):
        ms.Knowledge(forbidden=[("a*b", "a*b")]).resolved(["a*b", "ab"])


def test_what_is_known_of_left_out_columns_is_dropped():
    knowledge = ms.Knowledge([["age"], ["c*"], ...], [("y", "dose")], [("age", "c1")])
    kept, dropped = knowledge.resolved(["age", "c2", "y"], ["c1", "dose", "id"])
    assert kept == ms.Knowledge([["age"], ["c2"], ["y"]]) and dropped == ("c1", "dose")


@pytest.mark.parametrize(
    "tiers, message",
    [
        ([["Age"], ["y"]], "did you mean 'age' for 'Age'"),
        ([["blood.pressure"], ["y"]], "did you mean 'Blood Pressure'"),
        ([["C*"], ["y"]], "did you mean 'c1', 'c2'"),
        ([["q*"], ["y"]], r"names 'q\*', but the variables are [^?]*$"),
        ([["c*"], ["*1"]], "put 'c1' in two tiers"),
    ],
)
def test_refusals(tiers, message):
    with pytest.raises(ValueError, match=message):
        ms.Knowledge(tiers).resolved([*NAMES, "Blood Pressure"])


def test_patterns_work_wherever_knowledge_meets_names():
    graph, knowledge = ms.ADMG.from_string("a -> b -> c"), ms.Knowledge([["a"], ...])
    data, expected = ms.simulate(graph, 2000), ms.PAG.from_string("a o-> b --> c")
    found = [
        graph.to_pag(knowledge),
        ms.PAG(expected.nodes, expected.edges, knowledge),
        ms.rank(ms.BICMF(data), knowledge=knowledge)[0].pag,
        ms.search(ms.BICMF(data), knowledge, method="annealing", n_jobs=1).pag,
    ]
    for pag in found:
        assert pag == expected and pag.is_valid() and pag.knowledge.tiers == (("a",), ("b", "c"))
    assert knowledge.violations(ms.ADMG.from_string("b -> a; c")) == ["'b' causes 'a', which is in an earlier tier"]


def test_two_time_orders_both_hold(tmp_path):
    both = ms.Knowledge([["a"], ["b"]])._with_tiers([["c"], ["d"]])
    assert len(both.violations(ms.ADMG.from_string("b -> a; d -> c"))) == 2
    assert not both.violations(ms.ADMG.from_string("b -> c; d -> a"))
    assert ms.ADMG.from_string("a -> b; c -> d").to_pag(both) == ms.PAG.from_string("a o-> b; c o-> d")
    with pytest.raises(ValueError, match="a before b before a"):
        both._with_tiers([["b"], ["a"]])
    for knowledge in (both, ms.Knowledge([["a"], ...])):
        ms.write_knowledge(knowledge, tmp_path / "k.json")
        assert ms.read_knowledge(tmp_path / "k.json") == knowledge == pickle.loads(pickle.dumps(knowledge))
        assert '"version": 2' in (tmp_path / "k.json").read_text()
