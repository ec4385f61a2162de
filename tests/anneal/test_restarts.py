import math
from dataclasses import replace

import numpy as np
import pandas as pd
import pytest
from reference import members

import mimset as ms
import mimset._anneal.waves
from mimset._anneal.chain import Outcome, run_chain
from mimset._anneal.clock import END_PHASE, GO_ON, STOP, Clock
from mimset._anneal.finalists import Checker, own_score
from mimset._anneal.quick import quick_search
from mimset._anneal.restarts import anneal
from mimset._anneal.workspace import Problem, Workspace
from mimset._graphs.numbered import aligned
from mimset._parallel import Control
from mimset._scores.objective import Budget, Objective


def drawn(size, edges, seed, rows=3000):
    return Objective.with_prior(ms.BICMF(ms.simulate(ms.random_mag(size, edges, seed=seed), rows, seed)), None, 1)


def checker(objective):
    return Checker(objective, Workspace(Problem(objective, None, 1, 0), 0, Clock(Control(), math.inf)))


def test_the_clock_says_nothing_until_time_is_up():
    control = Control()
    clock = Clock(control, math.inf)
    clock.phase(0.5)
    assert (clock(1e18), clock.cut_short) == (GO_ON, False)
    hasty = Clock(control, 0)
    assert (hasty(0), hasty.cut_short) == (END_PHASE, True)
    control.interrupted = True
    assert (clock(0), clock.cut_short) == (STOP, True)


def test_ratings_with_no_time_limit_are_not_cut_short():
    rng = np.random.default_rng(0)
    items = rng.normal(size=(2000, 3)) @ rng.normal(size=(3, 14)) + rng.normal(size=(2000, 14))
    found = anneal(Objective(ms.BICMF(np.digitize(items, [-2, -1, 0, 1, 2]), "multinomial")), Budget(effort=0.2))
    assert found.mag.edges and not found.cut_short


def test_progress_follows_the_work():
    control, shares = Control(), []
    control.report = lambda task, share: shares.append(share)
    run_chain(Problem(drawn(60, 90, 0).by_name(), None, 1, 0), 0, control, math.inf)
    assert shares == sorted(shares) and 0.9 < shares[-1] <= 1 and len(shares) > 15
    assert np.abs(shares - np.linspace(0, 1, len(shares))).max() < 0.25  # each report stands for as much work


@pytest.mark.parametrize("size, waves", [(12, [1, 2, 3]), (13, [1, 1, 1])])
def test_a_small_search_goes_on_until_two_chains_share_the_best_class(size, waves, monkeypatch):
    truth = ms.ADMG.from_string("; ".join(f"v{v} -> v{v + 1}" for v in range(size - 1)))
    objective = Objective(ms.BICMF(ms.simulate(truth, 5000))).by_name()
    nodes, edges = objective.labels.nodes, truth.edges
    for copies, expected in zip([{0, 3}, {1, 6}, {2}], waves):

        def scripted(problem, number, *_, copies=copies):
            mag = ms.ADMG.from_edges(nodes, edges if number in copies else edges[1:])  # the rest agree, but are worse
            return Outcome(mag, mag, None, [mag], False)

        monkeypatch.setattr(mimset._anneal.waves, "run_chain", scripted)
        outcomes = mimset._anneal.waves.run_chains(Problem(objective, None, 1, 0), Budget(), checker(objective))
        assert len(outcomes) == 4 * expected


def test_mark_frequencies_are_those_of_the_samples_pags():
    data = ms.simulate(ms.random_mag(8, 11, seed=3), 150).iloc[:, ::-1]
    for knowledge in (None, ms.Knowledge(tiers=[list(data)[:3], ...])):
        found = anneal(Objective(ms.BICMF(data), knowledge and knowledge.resolved(list(data), set())[0]), Budget())
        marks = np.array([mag.to_pag(found.pag.knowledge).to_matrix("pcalg") for mag in found.samples])
        assert len(np.unique(marks, axis=0)) > 3
        assert found.confidence(Control()).to_array() == pytest.approx((marks[..., None] == np.arange(4)).mean(axis=0))


def test_equivalent_mags_of_counts_get_one_checked_score():
    rng = np.random.default_rng(0)
    data = np.digitize(rng.normal(size=(4000, 2)) @ rng.normal(size=(2, 5)) + rng.normal(size=(4000, 5)), [0])
    objective = Objective(ms.BICMF(pd.DataFrame(data, columns=list("abcde")), "multinomial"))
    mags = list(members(ms.ADMG.from_string("a -> b <-> c <-> d <- e")))
    scores = [checker(objective)(aligned(mag, objective.labels)[0]).checked for mag in mags]
    assert len(mags) == 4 and len(set(scores)) == 1 and scores[0] < objective.score(mags[0]) + 1e-6


def test_more_effort_finds_better_classes():
    objectives = [drawn(16, 45, seed).by_name() for seed in range(5)]
    totals = [
        sum(checker(o)(quick_search(o, effort, 0, Control())._graph).value for o in objectives) for effort in (0.02, 4)
    ]
    assert totals[1] > totals[0] + 10


def test_a_quick_search_takes_from_a_known_answer_only_what_its_data_supports():
    objective = drawn(16, 40, 3).by_name()
    good, wrong = anneal(objective, Budget()).mag, ms.random_mag(objective.labels.nodes[::-1], 40, seed=9)
    check = checker(objective)
    alone, helped, misled = (
        check(quick_search(objective, 0.01, 0, Control(), known)._graph).value for known in (None, good, wrong)
    )
    assert helped > check(good._graph).value - 1 > alone and misled > alone - 1e-6
    assert quick_search(objective, 1, 0, Control(0)) is None


def test_a_strong_prior_leaves_a_fit_no_worse_than_the_dags():
    found = anneal(replace(objective := drawn(14, 30, 1, 500), edge_penalty=6, mark_penalty=2), Budget())
    assert objective.checked(found.mag) == pytest.approx(found.checked_score)
    assert found.checked_score > objective.checked(found.dag) - 1e-3


def test_a_long_closed_form_gives_way_to_the_time_limit():
    objective = Objective(ms.BICMF(np.random.default_rng(0).normal(size=(100, 16))))
    star = ms.ADMG.from_edges(range(16), [(0, "<->", v) for v in range(1, 16)])
    assert own_score(objective, star, 7.0, Control(0)) == 7.0
    assert own_score(objective, star, 7.0, Control()) == objective.score(star)


def test_a_large_graph_has_runners_up_and_varied_samples():
    objective = drawn(140, 150, 2)
    found = anneal(objective, Budget(effort=0.2))
    check = checker(objective)
    best, others = check(found.mag._graph), [check(other.mag._graph) for other in found.runners_up]
    assert len({best.pag, *(other.pag for other in others)}) == 1 + len(others) > 4
    assert [best.value - o.value for o in others] == pytest.approx([o.gap for o in found.runners_up], abs=1.5)
    assert len({check(sample._graph).pag for sample in found.samples}) > len(found.samples) / 2


def test_categories_too_wide_to_fit_together_are_refused_at_once():
    rng = np.random.default_rng(0)
    table = pd.DataFrame({name: pd.Categorical(rng.integers(150, size=3000)) for name in "ab"})
    objective = Objective(ms.BICMF(table.assign(c=rng.normal(size=3000)), "mixed"))
    dag = ms.ADMG.from_string("a -> b -> c")
    assert objective.checked(dag) == pytest.approx(objective.score(dag))
    assert objective.checked(ms.ADMG.from_string("a <-> b -> c")) is None
