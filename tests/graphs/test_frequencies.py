import numpy as np
import pytest

import mimset as ms

PAGS = [ms.PAG.from_string(text, list("abc")) for text in ("b o-> c", "b --> c", "b <-> c; a o-o b", "")]
SHARES = ms.MarkFrequencies._of_graphs(PAGS[0]._labels, [pag._marks for pag in PAGS], "four graphs")


def test_every_view_gives_the_counted_shares():
    assert (SHARES.to_array() == np.mean([np.eye(4)[pag.to_matrix("pcalg")] for pag in PAGS], axis=0)).all()
    for a, b in ("ab", "ba", "ac", "bc", "cb"):
        assert SHARES.adjacency(a, b) == np.mean([pag.mark(a, b) != "none" for pag in PAGS])
        for mark in ("none", "circle", "arrow", "tail"):
            assert SHARES.mark(a, b, mark) == np.mean([pag.mark(a, b) == mark for pag in PAGS])


def test_the_table_starts_with_the_commonest_pair_and_keeps_the_ends_apart():
    first, second = SHARES.rows()
    at_a = {"circle_at_a": 0.25, "arrow_at_a": 0.25, "tail_at_a": 0.25}
    assert first == {"a": "b", "b": "c", "edge": 0.75, **at_a, "circle_at_b": 0, "arrow_at_b": 0.75, "tail_at_b": 0}
    assert SHARES.to_frame(0.25).to_dict("records") == [first, second] and SHARES.rows(0.3) == [first]
    assert str(SHARES).splitlines()[1] == "b, c  0.75     0.25 0.25 0.25     0.00 0.75 0.00"


def test_a_pair_needs_both_ends():
    with pytest.raises(ValueError, match=r"\(0, 1\) do not fit"):
        ms.MarkFrequencies(["a", "b"], [(0, 1, 1, 0, 0)], "half an edge")
