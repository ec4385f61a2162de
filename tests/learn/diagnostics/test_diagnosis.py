import shlex

import numpy as np
import pandas as pd
import pytest

import mimset as ms
from mimset._cli.main import main
from mimset._learn.diagnostics import diagnose
from mimset._learn.diagnostics.evidence import gather
from mimset._learn.diagnostics.independences import _by_correlations
from mimset._learn.intake import TableOptions
from mimset._learn.problem import ModelOptions, pose
from mimset._parallel import Control

CHAIN = "a -> b -> c -> d"


def posed(data, knowledge=None):
    return pose(data, knowledge, None, TableOptions(), ModelOptions(), np.inf)


def diagnosed(data, graph, knowledge=None, control=None, **options):
    problem = posed(data, knowledge)
    mag = ms.ADMG.from_string(graph, nodes=problem.score.nodes)
    return diagnose(problem, mag, mag.to_pag(), control or Control(), **options)


def kinds(diagnosis):
    return [note.kind for note in diagnosis.notes]


def noise(names, rows=1000):
    return pd.DataFrame(np.random.default_rng(0).normal(size=(rows, len(names))), columns=list(names))


def chain(rows=1000):
    return noise("abcd", rows).cumsum(axis=1)


def markov_chain():
    return (noise("abcd", 2000) > 0.9).cumsum(axis=1) % 2


def sensors():
    """Two precise sensors, which both saturate in the sum of the same settings."""
    t = noise("xyzstu")
    signal = np.tanh(t.x + t.y + t.z)
    return t.assign(s=signal + 0.1 * t.s, t=signal + 0.1 * t.t)


SENSORS = "x -> s; y -> s; z -> s; x -> t; y -> t; z -> t; s -> t"


def custom():
    cov = chain().cov()
    fit = lambda margin: -500 * np.linalg.slogdet(cov.loc[sorted(margin), sorted(margin)])[1]  # noqa: E731
    return ms.BICMF.from_margins(fit, lambda margin: len(margin) * (len(margin) + 3) // 2, 1000, list("abcd"))


SOURCES = {
    "custom": custom,
    "table": chain,
    "gaps": lambda: chain().mask(np.random.default_rng(1).random((1000, 4)) < 0.1),
    "categories": markov_chain,
    "gaussian score": lambda: ms.BICMF(chain()),
    "exact score": lambda: ms.BICICF(chain()),
    "covariance": lambda: ms.BICMF.from_covariance(chain().cov(), 1000),
    "multinomial": lambda: ms.BICMF(markov_chain()),
    "mixed": lambda: ms.BICMF(chain().assign(a=lambda t: np.array(list("xyz"))[np.digitize(t.a, [-0.5, 0.5])])),
    "chosen score": lambda: posed(chain()).score,
}


@pytest.mark.parametrize("source", SOURCES)
def test_the_true_graph_passes_and_a_missing_edge_is_named(source):
    data = SOURCES[source]()
    sound, broken = diagnosed(data, CHAIN), diagnosed(data, "a -> b -> c")
    assert (sound.notes, sound.strain.max(), sound.dependence) == ((), 0, 0)
    assert kinds(broken) == ["misfit"]
    assert broken.notes[0].columns[:2] == ("c", "d")
    assert broken.strain[2:].min() == 1


def test_the_statistic_is_the_rows_times_the_squared_partial_correlation():
    evidence = gather(posed(ms.BICMF(chain())), Control())
    precision = np.linalg.inv(chain()[["a", "b", "d"]].cov())
    expected = (1000 - 2) * precision[1, 2] ** 2 / precision[1, 1] / precision[2, 2]
    assert _by_correlations(evidence, evidence.correlation, 3, [1], [0]) == pytest.approx([expected], rel=1e-3)


def test_many_weak_links_fail_together():
    weak = np.full((12, 12), 0.09) + 0.91 * np.eye(12)
    (note,) = diagnosed(ms.BICMF.from_covariance(weak, 1000, nodes=list("abcdefghijkl")), "").notes
    assert "many weak links" in note.message


def test_a_product_whose_factors_leave_no_linear_trace():
    t = noise("wxyz")
    diagnosis = diagnosed(ms.BICMF(t.assign(z=t.x * t.y + 0.5 * t.z)), "")
    assert "'z' depends on 'x' and 'y' in combination" in diagnosis.notes[0].message
    assert diagnosis.strain.tolist() == [0, 1, 1, 1]


def test_a_curve_troubles_a_linear_score_but_not_a_table():
    t = noise("xy").eval("y = abs(x) + 0.3 * y")
    assert "'y' follows a curve in 'x'" in diagnosed(ms.BICMF(t), "").notes[0].message
    assert diagnosed(t, "x -> y").notes == ()


def test_a_spread_that_follows_a_separated_column():
    t = noise("xy")
    assert "spread of 'y' varies with 'x'" in diagnosed(ms.BICMF(t.assign(y=t.y * np.exp(t.x))), "").notes[0].message


def test_noise_that_grows_with_the_signal():
    t = noise("y").assign(x=np.random.default_rng(1).random(1000))
    (note,) = diagnosed(ms.BICMF(t.assign(y=t.x * (1 + 0.1 * t.y))), "x -> y").notes
    assert "the noise in 'y' changes with its level" in note.message
    assert diagnosed(ms.BICMF(t.assign(y=t.x + 0.05 * t.y)), "x -> y").notes == ()


def test_a_linear_model_with_skewed_noise_fits():
    t = noise("xy", 2000)
    assert diagnosed(t.assign(y=t.x + np.exp(1.2 * t.y)), "x -> y").notes == ()


def test_an_edge_that_saturation_made_fades_and_a_true_one_does_not():
    diagnosis = diagnosed(sensors(), SENSORS)
    assert diagnosis.notes[0].columns == ("s", "t")
    assert [set(pair) for pair, doubt in diagnosis.false_edges.items() if doubt > 0.5] == [{"s", "t"}]
    assert diagnosis.strain[-1] == 0
    linear = noise("xyzst").eval("s = s + x + y + z").eval("t = t + s + x + y + z")
    assert not diagnosed(linear, SENSORS).false_edges


def test_units_and_the_order_of_columns_do_not_matter():
    table = sensors()
    usual, other = diagnosed(table, SENSORS), diagnosed((table * np.logspace(-8, 8, 6)).iloc[:, ::-1], SENSORS)
    assert usual.notes == other.notes
    assert usual.strain == pytest.approx(other.strain[::-1], abs=1e-4)


@pytest.mark.parametrize("as_matrix", [False, True])
def test_near_determinism_names_the_fewest_columns(as_matrix):
    t = noise("abcde").eval("c = a + b + 0.05 * c").eval("d = c + d")
    data = ms.BICMF.from_covariance(t.cov(), 1000) if as_matrix else t
    diagnosis = diagnosed(data, "a -> c <- b; c -> d")
    assert [(note.kind, note.columns) for note in diagnosis.notes] == [("near-determinism", ("c", "a", "b"))]
    assert diagnosis.strain.tolist() == [1, 1, 1, 0, 0]


def test_few_rows():
    assert kinds(diagnosed(chain(25), CHAIN)) == ["few-rows"]
    assert kinds(diagnosed(chain(100), CHAIN)) == []
    (note,) = diagnosed(chain(300).assign(d=lambda t: t.d[:30]), CHAIN).notes
    assert (note.kind, note.columns) == ("few-rows", ("d",))


def test_dependent_rows_stand_for_the_misfit_that_they_cause():
    assert kinds(diagnosed(noise("abcd").cumsum(), "")) == ["dependent-rows"]


def test_a_stop_is_obeyed_and_reported():
    diagnosis = diagnosed(sensors(), SENSORS, control=Control(0))
    assert (kinds(diagnosis), diagnosis.strain.tolist()) == (["unchecked"], [0] * 6)


def test_an_overrated_closed_form():
    assert "9.0 above" in diagnosed(ms.BICMF(chain()), CHAIN, excess=9).notes[0].message


def collider(name, levels=None):
    t = noise("xyz").eval("z = x + y + z")
    return t.assign(z=t.z if levels is None else np.array(levels)[1 * (t.z > 0)]).rename(columns={"z": name})


@pytest.mark.parametrize(
    ("name", "levels", "suggested"),
    [
        *((name, None, True) for name in ("age", "AGE_YEARS", "ageAtBaseline", "birth.year")),
        *((name, None, False) for name in ("wage", "stage", "age at death", "treatment", "sex")),
        ("Sex", [1, 2], True),
        ("q7", ["Female", "Male"], True),
        ("trt", [0, 1], True),
        ("group", ["drug", "placebo"], True),
        ("group", ["well", "ill"], False),
    ],
)
def test_which_columns_look_fixed(name, levels, suggested):
    assert ("suggestion" in kinds(diagnosed(collider(name, levels), f'x -> "{name}" <- y'))) == suggested


def test_nothing_is_suggested_without_an_arrow_or_against_the_users_tiers():
    assert "suggestion" not in kinds(diagnosed(collider("age"), "x <- age -> y"))
    assert diagnosed(collider("age"), "x -> age <- y", ms.Knowledge(tiers=[..., ["age"]])).notes == ()


def test_the_suggestion_can_be_pasted(tmp_path, capsys):
    table = collider("age, years")
    (note,) = diagnosed(table, 'x -> "age, years" <- y').notes
    flags, code = note.message.split("say so with ")[1].split(" or knowledge=")
    assert eval(code, vars(ms)).resolved(list(table))[0].tiers == (("age, years",), ("x", "y"))
    table.to_csv(path := tmp_path / "table.csv", index=False)
    assert not main(["search", str(path), "--no-claims", *shlex.split(flags)])
    assert "say so with" not in capsys.readouterr().out


@pytest.mark.parametrize("levels", [40, 60])
def test_a_score_with_a_category_too_wide_to_confound_says_so(levels):
    data = ms.simulate(ms.ADMG(list("abcdefg")), 1500)
    data["b"] = pd.Categorical(np.random.default_rng(0).integers(levels, size=len(data)))
    notes = ms.search(ms.BICMF(data, "mixed"), effort=0.1).notes
    assert [note.columns for note in notes if "hidden cause" in note.message] == [("b",)] * (levels > 50)
