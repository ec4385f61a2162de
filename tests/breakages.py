"""Break the package on purpose, in ways that would mislead a user silently, and check that a test notices each.

    python tests/breakages.py [WORD ...]

Words select the breakages whose names hold one. Each is made in a temporary copy of the built package. The exit
status is 1 if one survives, if its text is no longer in its file, or if the tests fail with nothing broken.
"""

import importlib.util
import os
import shutil
import subprocess
import sys
import tempfile
from pathlib import Path
from typing import NamedTuple

TESTS = Path(__file__).resolve().parent
FAILED = 1  # pytest's status for a failed test; a higher one means that the tests could not run


class Breakage(NamedTuple):
    name: str
    file: str
    sound: str  # it must stand once in the file
    broken: str
    test: str  # the one that must notice, as pytest names it from tests/


# fmt: off
BREAKAGES = [
    Breakage("search: marks are free", "_scores/objective.py",
        "prior * mark", "0 * mark",
        "learn/test_search.py::test_the_prior_grows_shows_and_can_be_turned_off"),
    Breakage("search: lucky edges are believed", "_scores/objective.py",
        "leniency * lucky_gain(n)", "0 * lucky_gain(n)",
        "learn/test_search.py::test_the_prior_grows_shows_and_can_be_turned_off"),
    Breakage("search: processes lose the knowledge", "_scores/objective.py",
        "(score, self.knowledge,", "(score, None,",
        "learn/test_parallel.py::test_processes_give_what_one_thread_gives"),
    Breakage("search: the prior ignores weak edges", "_scores/objective.py",
        "n = len(score.nodes)", "n, caution = len(score.nodes), 0.0",
        "learn/test_search.py::test_a_tables_prior_is_cautious_only_where_edges_are_weak"),
    Breakage("search: nothing is averaged", "_learn/answer.py",
        "bool(objective.caution)", "False",
        "learn/test_search.py::test_a_tables_answer_is_the_one_closest_to_the_samples"),
    Breakage("search: the average ignores the knowledge", "_learn/average.py",
        "objective.knowledge or Knowledge()", "Knowledge()",
        "learn/test_search.py::test_an_average_obeys_the_knowledge_where_a_vote_on_each_edge_would_not"),
    Breakage("search: the average lacks the marks that knowledge forces", "_learn/average.py",
        ".to_pag(objective.knowledge)", ".to_pag()",
        "learn/test_search.py::test_an_average_obeys_knowledge_that_the_data_contradicts"),
    Breakage("search: the average has another graph's score", "_learn/average.py",
        "score=score, checked_score=checked, ", "",
        "hidden/test_engine.py::test_a_planted_cause_is_found_and_mends_the_pag"),
    Breakage("search: the bootstrap's shares are of other columns", "_learn/bootstrap.py",
        "marks[back]", "marks",
        "learn/test_search.py::test_the_bootstrap"),
    Breakage("search: hidden vertices ignore the knowledge", "_hidden/problem.py",
        "objective.knowledge or Knowledge()", "Knowledge()",
        "hidden/test_engine.py::test_every_sample_obeys_the_knowledge"),
    Breakage("search: hidden causes are given other columns", "_hidden/engine.py",
        "order[v] for v in cause.columns", "cause.columns",
        "hidden/test_engine.py::test_workers_units_and_order_decide_nothing"),
    Breakage("search: hidden vertices count however they score", "_hidden/weight.py",
        "(1 + math.tanh(lead / 2)) / 2", "1",
        "hidden/test_engine.py::test_a_mag_that_no_few_causes_explain_keeps_its_answer"),
    Breakage("model: codes pass for ratings", "_families/forms.py",
        "self._in_time(doubtful)", "()",
        "families/test_choice.py::test_whole_numbers_that_act_out_of_order_are_codes"),
    Breakage("model: bends that go together are kept", "_families/shapes.py",
        "<= MOST_STRAY", "<= np.inf",
        "families/test_choice.py::test_precise_sensors_of_one_curved_cause_are_not_linked"),
    Breakage("model: heavy noise is taken by rank", "_families/shapes.py",
        "> VALUES_SHARE *", "> 1.5 *",
        "families/test_choice.py::test_linear_tables_with_heavy_noise_keep_their_values"),
    Breakage("model: gaps do not raise an edge's price", "_families/prices.py",
        "np.maximum(effective, survey.cases / UNSEEN)", "survey.cases",
        "families/test_choice.py::test_an_edge_needs_evidence_from_the_rows_that_have_both_columns"),
    Breakage("model: shared spread does not raise it", "_families/prices.py",
        "factor *= shared_spread(survey)", "pass",
        "families/test_choice.py::test_columns_that_only_share_their_spread_are_not_linked"),
    Breakage("model: interactions are missed", "_families/choose.py",
        "find_interactions(survey, cases)", "[]",
        "families/test_choice.py::test_causes_that_only_interact_are_found"),
    Breakage("model: ratings are not uncut", "_families/rows.py",
        "uncut(correlation, expansions(self.encodings))", "correlation",
        "families/test_choice.py::test_ratings_give_the_graph_of_what_was_cut"),
    Breakage("model: gaps are filled with means", "_families/rows.py",
        "moments(features, weights, control)", "moments(features, weights, control, 0)",
        "families/test_choice.py::test_gaps_that_depend_on_another_column_bias_nothing"),
    Breakage("model: prices go to other pairs", "_families/blocks.py",
        "matrix[pairs]", "matrix",
        "families/test_choice.py::test_the_scorer_prices_each_pair_and_triple_alike_in_any_order_of_columns"),
    Breakage("model: interactions go to other triples", "_families/blocks.py",
        "np.argsort(order).tolist()", "list(order)",
        "families/test_choice.py::test_the_scorer_prices_each_pair_and_triple_alike_in_any_order_of_columns"),
    Breakage("model: a column's shape ignores the weights", "_families/encodings.py",
        "self._places, weights[self.seen])", "self._places) * weights[self.seen].mean()",
        "families/test_choice.py::test_weights_equal_repeated_rows"),
    Breakage("model: resamples with gaps vary too little", "_families/rows.py",
        "converged(self.fit.covariance, self._sums, drawn.covariance)", "drawn.covariance",
        "families/test_resampling.py::test_resamples_vary_as_those_of_a_full_bootstrap"),
    Breakage("claims: a later tier may be a distant cause", "_learn/claims/statements.py",
        "~flags[LATER, a, b] & ", "",
        "learn/test_claims.py::test_claims_obey_even_false_knowledge"),
    Breakage("claims: a forbidden edge is claimed", "_learn/claims/statements.py",
        "~flags[BARRED, a, b]", "True",
        "learn/test_claims.py::test_claims_obey_even_false_knowledge"),
    Breakage("claims: the PAG's unlikely claims are left out", "_learn/claims/statements.py",
        "if is_made or probability", "if probability",
        "learn/test_claims.py::test_what_the_pag_claims_is_listed_however_unlikely"),
    Breakage("claims: only a direct cause is a cause", "_learn/claims/statements.py",
        "p[FORWARD] + p[FAR_FORWARD]", "p[FORWARD]",
        "learn/test_claims.py::test_a_cause_need_not_be_direct"),
    Breakage("claims: misfit casts no doubt", "_learn/claims/evidence.py",
        "self.sources.diagnosis.strain", "0 * self.sources.diagnosis.strain",
        "learn/test_claims.py::test_a_broken_assumption_lowers_the_claims"),
    Breakage("claims: dependent rows cast no doubt", "_learn/claims/evidence.py",
        "sources.diagnosis.dependence", "0.0",
        "learn/test_claims.py::test_a_broken_assumption_lowers_the_claims"),
    Breakage("claims: marks are read at the wrong end", "_learn/claims/evidence.py",
        "at_a, at_b = ", "at_b, at_a = ",
        "learn/test_claims.py::test_plain_facts_are_sure_and_undecided_marks_are_not"),
    Breakage("claims: a pair's features are in another order", "_learn/claims/evidence.py",
        "shares = answer, sampled, perturbed,", "shares = answer, perturbed, sampled,",
        "learn/test_claims.py::test_plain_facts_are_sure_and_undecided_marks_are_not"),
    Breakage("claims: confounding is seen from one side", "_learn/claims/calibration.py",
        "one[1] + other[1]", "one[1]",
        "learn/test_claims.py::test_the_network_sees_a_pair_alike_from_both_sides"),
    Breakage("claims: the network is too sure", "_learn/claims/calibration.py",
        "np.where(possible, logits,", "np.where(possible, 2 * logits,",
        "learn/test_claims.py::test_the_probabilities_mean_what_they_say"),
    Breakage("claims: the network is too timid", "_learn/claims/calibration.py",
        "np.where(possible, logits,", "np.where(possible, 0.6 * logits,",
        "learn/test_claims.py::test_plain_facts_are_sure_and_undecided_marks_are_not"),
    Breakage("claims: every resample is the table itself", "_families/blocks.py",
        "self._with_correlation(*self.source.resample(rng))", "self",
        "learn/test_claims.py::test_the_searches_behind_the_claims_are_of_other_rows"),
    Breakage("effects: weak edges do not widen the interval", "_effects/intervals.py",
        "INFLATION = 1.6", "INFLATION = 1.0",
        "effects/test_searched.py::test_the_interval_reaches_over_what_other_searches_say"),
    Breakage("effects: half the searches are overruled", "_effects/intervals.py",
        "OVERRULED = 1 / 8", "OVERRULED = 1 / 2",
        "effects/test_searched.py::test_the_interval_reaches_over_what_other_searches_say"),
    Breakage("effects: the repeated searches forget the knowledge", "_effects/repeats.py",
        "mag.to_pag(result.knowledge)", "mag.to_pag()",
        "effects/test_searched.py::test_an_unidentified_effect_has_no_number_and_its_remedy_works"),
    Breakage("effects: the interval is one of 90%", "_effects/intervals.py",
        "0.975", "0.95",
        "effects/test_estimates.py::test_a_slope_is_statsmodels"),
    Breakage("effects: gaps are imputed once", "_effects/imputation.py",
        "IMPUTATIONS = 12", "IMPUTATIONS = 1",
        "effects/test_estimates.py::test_gaps_that_depend_on_another_column_do_not_bias"),
    Breakage("effects: imputed values have no noise", "_effects/imputation.py",
        " + sd * self.rng.normal(size=unknown.shape[1])", "",
        "effects/test_estimates.py::test_gaps_that_depend_on_another_column_do_not_bias"),
    Breakage("effects: a slope is per standard deviation", "_effects/regression.py",
        "self.y.unit / self.x.unit", "self.y.unit",
        "effects/test_estimates.py::test_a_slope_is_statsmodels"),
    Breakage("effects: unequal variances are ignored", "_effects/regression.py",
        "squares @ (pull @ design) ** 2", "0",
        "effects/test_estimates.py::test_a_slope_is_statsmodels"),
    Breakage("effects: a covariance matrix gives a standardised slope", "_effects/sample.py",
        "slopes[0] * sd[0] / sd[1]", "slopes[0]",
        "effects/test_estimates.py::test_a_slope_is_statsmodels"),
    Breakage("effects: codes are adjusted for as a measurement", "_effects/study.py",
        "{name: use.form for name, use in columns.items()}", "{}",
        "effects/test_searched.py::test_numbers_that_the_search_took_as_codes_are_adjusted_for_as_a_category"),
    Breakage("effects: a new table gets the last one's answer", "_effects/rereading.py",
        "digest.update(variable.values.tobytes())", "pass",
        "effects/test_searched.py::test_the_searches_run_once_and_a_saved_result_repeats_them"),
    Breakage("effects: every directed edge is visible", "_effects/criterion.py",
        'if self.kind == "admg" else', "if True else",
        "effects/test_adjustment.py::test_one_graph_against_its_paths"),
]
# fmt: on


def run_tests(tests, copy):
    """pytest's status, and the first test that failed."""
    options = ["-n0", "-x", "--tb=no", "-rfE", "-p", "no:cacheprovider"]
    done = subprocess.run(
        [sys.executable, "-m", "pytest", *options, *tests],
        cwd=TESTS,
        env=os.environ | {"PYTHONPATH": str(copy.parent)},
        capture_output=True,
        text=True,
    )
    failures = [line.split()[1] for line in done.stdout.splitlines() if line.startswith(("FAILED ", "ERROR "))]
    return done.returncode, failures[0] if failures else (done.stdout + done.stderr).strip()


def outcome(breakage, copy):
    path = copy / breakage.file
    text = path.read_text(encoding="utf-8") if path.exists() else ""
    if (count := text.count(breakage.sound)) != 1:
        return "STALE", f"{breakage.file} has {breakage.sound!r} {count} times"
    # Bytecode is judged by a source's size and its time in whole seconds, which a quick change may leave alike.
    bytecode = Path(importlib.util.cache_from_source(path))
    try:
        path.write_text(text.replace(breakage.sound, breakage.broken), encoding="utf-8")
        bytecode.unlink(missing_ok=True)
        status, detail = run_tests([breakage.test], copy)
    finally:
        path.write_text(text, encoding="utf-8")
        bytecode.unlink(missing_ok=True)
    return ("SURVIVED", breakage.test) if not status else ("caught" if status == FAILED else "NOT RUN", detail)


def main(words):
    chosen = [b for b in BREAKAGES if not words or any(word in b.name for word in words)]
    if not chosen:
        sys.exit(f"no breakage matches {' or '.join(words)}")
    with tempfile.TemporaryDirectory() as folder:
        copy = Path(folder) / "mimset"
        package = importlib.util.find_spec("mimset").submodule_search_locations[0]
        shutil.copytree(package, copy, ignore=shutil.ignore_patterns("*.c"))
        status, detail = run_tests(sorted({b.test for b in chosen}), copy)
        if status:
            sys.exit(f"the tests fail with nothing broken: {detail}")
        caught = 0
        for breakage in chosen:
            verdict, detail = outcome(breakage, copy)
            caught += verdict == "caught"
            print(f"{verdict:8} {breakage.name} ({detail})", flush=True)
    print(f"{caught} of {len(chosen)} were caught")
    return caught < len(chosen)


if __name__ == "__main__":
    sys.exit(main(sys.argv[1:]))
