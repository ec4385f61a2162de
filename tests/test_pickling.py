import copy
import copyreg
import pickle
from dataclasses import dataclass

import pytest

import mimset as ms
from mimset._pickling import pickled_by_public_name

GRAPH = ms.ADMG.from_string("a -> b <-> c")


class Subclass(ms.ADMG):
    pass


def objects():
    score = ms.BICMF.from_covariance([[1, 0.5], [0.5, 1]], n=100)
    ranking, knowledge = ms.rank(score), ms.Knowledge([["a"], ["b"]])
    statements, parameters = ms.nie_statements(GRAPH)[0], ms.simulate(GRAPH, 1, return_parameters=True)[1]
    yield from (GRAPH, GRAPH.to_pag(knowledge), knowledge, ms.compare(GRAPH, GRAPH), parameters)
    yield from (GRAPH.standard_imset(), statements, ms.Statement("a", "b"), ms.factorization(GRAPH))
    yield from (score, ranking, ranking[0], ranking.mark_probabilities())
    exact = ms.BICICF.from_covariance([[1, 0.5], [0.5, 1]], n=100)
    yield from (exact, exact.fit(ranking[0].mag), ms.LimitError("too many"))


@pytest.mark.parametrize("protocol", [0, 2, pickle.HIGHEST_PROTOCOL])
def test_pickles_name_no_private_module(protocol, monkeypatch):
    monkeypatch.delitem(copyreg.dispatch_table, ms.LimitError, raising=False)  # Dask takes over all errors
    for thing in objects():
        saved = pickle.dumps(thing, protocol)
        assert b"mimset._" not in saved and f"mimset:{type(thing).__name__}".encode() in saved
        for again in (pickle.loads(saved), copy.copy(thing), copy.deepcopy(thing)):
            assert type(again) is type(thing) and str(again) == str(thing)


@pytest.mark.parametrize("version, advice", [(2, "upgrade"), (0, "damaged"), ("1", "damaged"), (None, "damaged")])
def test_only_a_later_format_asks_for_an_upgrade(version, advice):
    with pytest.raises(ValueError, match=advice):
        ms.ADMG._restore(version, "a", (), ())


def test_a_subclass_keeps_its_own_name():
    assert type(copy.deepcopy(Subclass("a"))) is Subclass and Subclass("a").__reduce_ex__(4)[0] == Subclass._restore


def test_exceptions_and_dataclasses_with_slots(monkeypatch):
    @pickled_by_public_name
    class Failure(ValueError):
        pass

    @pickled_by_public_name
    @dataclass(frozen=True, slots=True)
    class Record:
        value: int

    for kind in (Failure, Record):  # being local, they cannot be pickled by their own paths
        monkeypatch.setattr(ms, kind.__name__, kind, raising=False)
        assert repr(pickle.loads(pickle.dumps(kind(3)))) == repr(copy.copy(kind(3))) == repr(kind(3))
