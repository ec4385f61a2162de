import numpy as np
import pytest

import mimset as ms
from mimset._exact.engine import rank_all
from mimset._scores.objective import EXPLOITED, Objective


def misleading_score():
    """Strong dependence that no sparse graph explains makes the closed form overrate large heads."""
    for seed in range(100):
        loadings = np.random.default_rng(seed).normal(size=(4, 5))
        closed, exact = (kind.from_covariance(loadings @ loadings.T, 200) for kind in (ms.BICMF, ms.BICICF))
        best = ms.rank(closed)[0]
        if best.score - exact(best.mag) > EXPLOITED and ms.rank(exact)[0].pag != best.pag:
            return closed, exact
    raise AssertionError("no draw misled the closed form")


def test_the_exact_score_decides_only_when_asked():
    closed, exact = misleading_score()
    for check, score in ((False, closed), (True, exact)):
        found, expected = rank_all(Objective(closed), check=check), ms.rank(score)
        assert found.pag == expected[0].pag
        assert (found.score, found.checked_score) == pytest.approx((closed(found.mag), exact(found.mag)))
        assert [gap for _, gap in found.runners_up] == pytest.approx(expected.scores[0] - expected.scores[1:], abs=1e-4)
