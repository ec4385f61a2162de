"""What `search` makes of a table's columns."""

import pickle
from functools import partial

import numpy as np
import pandas as pd
import pytest

import mimset as ms

search = partial(ms.search, claims=False, hidden_causes=False, n_jobs=1)


def chain(rows, size=4, seed=0, slope=0.7, noise="standard_normal"):
    draw = getattr(np.random.default_rng(seed), noise)
    columns = [draw(size=rows)]
    for _ in range(size - 1):
        columns.append(slope * columns[-1] + np.sqrt(1 - slope**2) * draw(size=rows))
    return pd.DataFrame(dict(zip("abcdefghijkl", columns)))


def links(result):
    return {"".join(sorted((a, b))) for a, _, b in result.pag.edges}


def forms(result):
    return {name: use.form for name, use in result.columns.items()}


def test_clean_gaussian_data_keeps_its_family_and_scores():
    table = chain(800, 8)
    result, literal = search(table), ms.BICMF(table)
    assert result.family == "gaussian" and set(forms(result).values()) == {"linear"}
    for graph in (result.mag, ms.ADMG(list(table), bidirected=[("a", "b"), ("b", "c")])):
        assert result.scorer(graph) == pytest.approx(literal(graph), abs=1e-6)
        assert result.scorer.dimension(graph) == literal.dimension(graph)


def test_distorted_scales_are_taken_by_their_ranks():
    result = search(np.exp(1.5 * chain(2000)))
    assert set(forms(result).values()) == {"normal-scores"} and links(result) == {"ab", "bc", "cd"}


def test_linear_tables_with_heavy_noise_keep_their_values():
    result = search(chain(3000, 5, noise="exponential"))
    assert set(forms(result).values()) == {"linear"} and links(result) == {"ab", "bc", "cd", "de"}


def test_one_wild_row_makes_no_edge():
    table = pd.concat([chain(500, 3), chain(500, 3, seed=1).set_axis(list("xyz"), axis=1)], axis=1)
    table.loc[7, ["a", "z"]] = 60
    assert links(search(table)) == {"ab", "bc", "xy", "yz"}


def test_columns_that_only_share_their_spread_are_not_linked():
    found = 0
    for seed in range(8):
        rng = np.random.default_rng(seed)
        table = pd.DataFrame(rng.normal(size=(2000, 5)) * np.exp(0.6 * rng.normal(size=(2000, 1))))
        found += len(search(table, forms=dict.fromkeys(table, "linear")).pag.edges)
    assert found <= 8  # of 80 pairs; the plain BIC links 16


def test_a_u_shape_is_found_and_only_its_cause_is_bent():
    rng = np.random.default_rng(1)
    a = rng.normal(size=3000)
    table = pd.DataFrame({"a": a, "b": np.abs(a) + rng.normal(size=3000), "c": rng.normal(size=3000)})
    result = search(table)
    assert links(result) == {"ab"} and forms(result) == {"a": "curved", "b": "linear", "c": "linear"}
    assert not links(search(table, forms={"a": "linear"}))


def test_precise_sensors_of_one_curved_cause_are_not_linked():
    rng = np.random.default_rng(2)
    a, b = rng.random((2, 3000))
    sensors = {name: a**2 + w * b + 0.05 * rng.normal(size=3000) for name, w in zip("xyz", (0.3, 0.6, 1))}
    assert not links(search(pd.DataFrame({"a": a, "b": b, **sensors}))) & {"xy", "xz", "yz"}


def test_ratings_give_the_graph_of_what_was_cut():
    table = chain(4000, 8, slope=0.8).apply(lambda z: np.digitize(z, [-1.2, -0.3, 0.2, 1.0]) + 1)
    result = search(table)
    assert set(forms(result).values()) == {"rating"}
    assert links(result) == {a + b for a, b in zip("abcdefg", "bcdefgh")}


def test_whole_numbers_that_act_out_of_order_are_codes():
    rng = np.random.default_rng(3)
    k = rng.integers(5, size=1500)
    table = pd.DataFrame({"k": k, "x": np.array([0, 2, -1, 2, 0])[k], "y": np.array([1, -1, 2, -2, 1])[k]})
    table[["x", "y"]] += rng.normal(size=(1500, 2))
    result = search(table)
    assert forms(result)["k"] == "category" and links(result) == {"kx", "ky"}
    assert forms(search(table, continuous="k"))["k"] != "category"


@pytest.mark.parametrize("idle", [0, 6])
def test_causes_that_only_interact_are_found(idle):
    rng = np.random.default_rng(4)
    a, b = rng.random((2, 2000)) < 0.5
    table = pd.DataFrame({"a": a, "b": b, "c": a ^ b ^ (rng.random(2000) < 0.1)})
    table = table.assign(**{name: rng.random(2000) < 0.5 for name in "uvwxyz"[:idle]})
    # Each of the three is independent of each other one, so any may be the collider.
    assert len(found := links(search(table))) == 2 and found < {"ab", "ac", "bc"}


def test_hundreds_of_levels_keep_their_dependence_and_invent_none():
    rng = np.random.default_rng(5)
    town = rng.zipf(1.3, 5000) % 300
    table = chain(5000, 3).assign(t=[f"town {k}" for k in town])
    table["x"] = rng.normal(size=300)[town] + rng.normal(size=5000)
    result = search(table)
    assert forms(result)["t"] == "many-levels" and links(result) == {"ab", "bc", "tx"}


def test_gaps_that_depend_on_another_column_bias_nothing():
    table = chain(6000, 3, slope=0.8)
    whole = search(table).scorer
    table.loc[(table.a > 0) & (np.arange(6000) % 5 > 0), "b"] = np.nan
    result = search(table, forms=dict.fromkeys("abc", "linear"))
    assert result.n == 6000 and links(result) == {"ab", "bc"} and result.columns["b"].gaps == table.b.isna().sum()
    assert result.scorer._family.correlation == pytest.approx(whole._family.correlation, abs=0.02)


def test_an_edge_needs_evidence_from_the_rows_that_have_both_columns():
    found = 0
    for seed in range(10):
        table = pd.DataFrame(np.random.default_rng(seed).normal(size=(2000, 3)), columns=list("abc"))
        table.loc[1030:, "a"] = table.loc[:969, "b"] = np.nan
        found += "ab" in links(search(table))
    assert found <= 1


def test_more_columns_than_rows():
    table = pd.concat([chain(40, 2, seed, 0.9).add_suffix(str(seed)) for seed in range(25)], axis=1)
    found = links(search(table))
    assert len(found & {f"a{i}b{i}" for i in range(25)}) == 25 and len(found) <= 33


@pytest.fixture(scope="module")
def varied():
    z, rng = chain(900, 8, seed=6), np.random.default_rng(6)
    table = z.assign(a=np.exp(z.a), c=np.digitize(z.c, [-1, 0, 1]), e=np.where(z.e > 0, "yes", "no"))
    table["g"] = np.array(["red", "green", "blue"])[np.digitize(z.g, [-0.4, 0.5])]
    table.loc[rng.random(900) < 0.1, "b"] = table.loc[rng.random(900) < 0.1, "g"] = None
    return table


def test_units_order_and_names_of_levels_decide_nothing(varied):
    other = varied.assign(a=varied.a * 1000, b=32 - 1.8 * varied.b, c=varied.c * 10)
    other = other.replace({"yes": "1st", "no": "2nd", "red": "a", "green": "z"})[list("hcafdbge")]
    first, second = search(varied), search(other)
    assert forms(first) == forms(second) and len(set(forms(first).values())) >= 4
    assert first.mag.markov_equivalent(second.mag) and len(first.pag.edges) >= 7


def test_the_scorer_prices_each_pair_and_triple_alike_in_any_order_of_columns(varied):
    rng = np.random.default_rng(8)
    x, y = rng.random((2, len(varied))) < 0.5
    table = varied[list("abcg")].assign(x=x, y=y, z=x ^ y ^ (rng.random(len(varied)) < 0.1))
    first, second = (search(table[list(order)], effort=0.05).scorer for order in ("abcgxyz", "xagzbyc"))
    for edges in ("x -> z <- y", "a -> b", "g -> a", "c <-> x"):
        graph = ms.ADMG.from_edges(list(table), ms.ADMG.from_string(edges).edges)
        assert first(graph) == pytest.approx(second(graph), abs=1e-4)


def test_weights_equal_repeated_rows(varied):
    weights = np.random.default_rng(7).integers(0, 4, len(varied))
    weighted, repeated = search(varied, weights=weights), search(varied.loc[varied.index.repeat(weights)])
    assert weighted.pag == repeated.pag and weighted.columns == repeated.columns and weighted.n == weights.sum()
    assert weighted.score == pytest.approx(repeated.score)


def test_small_tables_are_ranked_exactly_by_the_chosen_score(varied):
    result = search(varied[list("abceg")])
    assert result.method == "exact" and result.pag == ms.rank(result.scorer, 1)[0].pag


def test_the_scorer_serves_other_searches(varied):
    result = search(varied)
    scorer = pickle.loads(pickle.dumps(result.scorer))
    assert scorer(result.mag) == pytest.approx(result.score)
    assert sum(scorer.local_score(v, result.dag.parents(v)) for v in scorer.nodes) == pytest.approx(scorer(result.dag))


def test_forms_that_cannot_be_are_refused(varied):
    for wrong, culprit in (({"g": "linear"}, "'g'"), ({"a": "wiggly"}, "wiggly"), ({"zz": "linear"}, "zz")):
        with pytest.raises(ValueError, match=culprit):
            search(varied, forms=wrong)


def test_many_indicators_without_time_are_narrowed_and_it_says_so():
    table = pd.DataFrame(np.random.default_rng(0).integers(11, size=(1500, 120))).astype("category")
    result = search(table, time_limit=0)
    assert result.cut_short and all("only one contrast" in use.reason for use in result.columns.values())
    assert result.scorer._family.widths == [1] * 120


def test_a_wide_table_finds_the_bend_of_its_last_column():
    rng = np.random.default_rng(9)
    table = pd.DataFrame(rng.normal(size=(500, 40))).add_prefix("n").assign(z=rng.normal(size=500))
    table["n0"] += 2 * np.abs(table.z)
    assert [name for name, form in forms(search(table, effort=0.01)).items() if form == "curved"] == ["z"]
