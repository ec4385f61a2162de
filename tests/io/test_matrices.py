"""Labelled correlation and covariance matrices."""

import io

import numpy as np
import pandas as pd
import pytest

import mimset as ms
from mimset._learn.intake import TableOptions, load_dataset

NAMES = ["age", "bmi", "sbp"]
R = pd.DataFrame([[1, 0.5, -0.25], [0.5, 1, 0.125], [-0.25, 0.125, 1]], NAMES, NAMES)
LOWER = np.tri(3, dtype=bool)
SPSS_OUTPUT = """Correlations,,,,
,,age,bmi,sbp
age,Pearson Correlation,1,.500**,-.250*
,Sig. (2-tailed),,.000,.012
,N,100,100,100
bmi,Pearson Correlation,.500**,1,.125
,Sig. (2-tailed),.000,,.215
,N,100,100,100
sbp,Pearson Correlation,-.250*,.125,1
,Sig. (2-tailed),.012,.215,
,N,100,100,100
**. Correlation is significant at the 0.01 level (2-tailed).,,,,
"""
MATRIX_DATA = "ROWTYPE_,VARNAME_,age,bmi,sbp\nN,,100,100,100\n" + "".join(
    f"CORR,{line}\n" for line in R.to_csv(header=False).splitlines()
)
AS_IN_A_PAPER = R.to_csv() + "Mean,50,25,120\nSD,9,4,15\nN,100,100,100\n"
FORMS = {
    "pandas": R.to_csv(),
    "write.csv": R.to_csv(quoting=2),
    "write.csv2": R.to_csv(sep=";", decimal=",", quoting=2),
    "write.table": R.to_csv(sep=" ", quoting=2, index_label=False),
    "printed": R.to_string(),
    "headed labels": R.to_csv(index_label="variable"),
    "lower": R.where(LOWER).to_csv(),
    "lower with NA": R.where(LOWER).to_csv(na_rep="NA"),
    "upper": R.where(LOWER.T).to_csv(sep="\t"),
    "ragged": "age bmi sbp\nage 1\nbmi .5 1\nsbp -.25 .125 1\n",
    "dashes on the diagonal": ",age,bmi,sbp\nage,-,,\nbmi,.5**,-,\nsbp,-.25*,.125,-\n",
    "no row labels": R.to_csv(index=False),
    "lower with no row labels": R.where(LOWER).to_csv(index=False),
    "ragged with no row labels": "age bmi sbp\n1\n.5 1\n-.25 .125 1\n",
}


def load(text, n=None):
    return load_dataset(io.StringIO(text), TableOptions(n=n))


@pytest.mark.parametrize("form", FORMS)
def test_a_matrix_asks_for_its_sample_size(form):
    with pytest.raises(ValueError, match="correlation or covariance matrix.*--n"):
        load(FORMS[form])
    for found in (load(FORMS[form], 100), ms.read_data(io.StringIO(FORMS[form]), n=100)):
        assert (found.n, list(found.nodes), found.matrix.tolist()) == (100, NAMES, R.to_numpy().tolist())


@pytest.mark.parametrize("text", [SPSS_OUTPUT, MATRIX_DATA, AS_IN_A_PAPER], ids=["output", "matrix data", "paper"])
def test_the_file_gives_the_sample_size(text):
    found = load(text)
    assert (found.n, list(found.nodes), found.matrix.tolist()) == (100, NAMES, R.to_numpy().tolist())


def test_a_frame_of_covariances_scores_like_its_rows():
    rows = ms.simulate(ms.ADMG.from_string("a -> b <- c"), 500)
    result = ms.search(rows.cov(), n=500, n_jobs=1, claims=False, hidden_causes=False)
    assert result.score == pytest.approx(ms.rank(ms.BICMF(rows))[0].score)


def test_a_matrix_labelled_by_numbers():
    found = load(pd.DataFrame(R.to_numpy()).to_csv(), 100)
    assert (found.nodes, found.matrix.tolist()) == ((*"012",), R.to_numpy().tolist())


@pytest.mark.parametrize(
    "old, new, count, message",
    [
        ("0.125", "0.7", 1, "not symmetric: the two cells of 'bmi' and 'sbp' differ"),
        ("0.125", "n.s.", 1, "'bmi' and 'sbp' is no number"),
        ("-0.25", "", 2, "'age' and 'sbp' is empty"),
        ("0.125", "1.25", 2, "'bmi' and 'sbp' is too large"),
        ("1.0", "0", 1, "'age' and 'age' is no variance"),
    ],
)
def test_a_faulty_cell_is_named(old, new, count, message):
    with pytest.raises(ValueError, match=message):
        load(R.to_csv().replace(old, new, count), 100)


def test_what_is_no_matrix():
    with pytest.raises(ValueError, match="this table is none"):
        load("a,b\n1,2\n3,5\n4,1\n", 100)


def test_matrix_data_with_deviations_gives_covariances_at_the_least_size():
    found = load(MATRIX_DATA.replace("100,100,100\n", "100,90,100\nSTDDEV,,2,3,4\n"))
    assert found.n == 90 and "90 to 100 cases" in found.notes[0]
    assert found.matrix.tolist() == (R * np.outer([2, 3, 4], [2, 3, 4])).to_numpy().tolist()
