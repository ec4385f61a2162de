"""What comes with a table, or is needed to read one."""

import copy
import pickle
import subprocess
import sys

import numpy as np
import pandas as pd
import pytest

import mimset as ms

TABLE = ms.simulate(ms.ADMG.from_string("a -> b <- c; b -> d"), 500)
QUICK = {"n_jobs": 1, "claims": False, "hidden_causes": False}


def test_a_csv_needs_no_extra(tmp_path):
    TABLE.assign(k=np.resize([*"xyz"], 500)).to_csv(tmp_path / "table.csv", index=False)
    code = """
import sys
sys.modules.update(dict.fromkeys("pyarrow openpyxl xlrd pyreadstat rdata polars sklearn matplotlib".split()))
import mimset as ms
print(len(ms.read_data("table.csv")), len(ms.search("table.csv", n_jobs=1, claims=False).pag.nodes))
"""
    done = subprocess.run([sys.executable, "-c", code], cwd=tmp_path, capture_output=True, text=True)
    assert (done.stdout, done.stderr) == ("500 5\n", "")


def test_a_start_may_lack_columns():
    result = ms.search(TABLE, start=ms.ADMG.from_string("a -> b"), method="annealing", **QUICK)
    assert result.pag == ms.PAG.from_string("a o-> b <-o c; b --> d")


def test_knowledge_of_an_excluded_column_is_dropped_with_a_note():
    result = ms.search(TABLE, ms.Knowledge(forbidden=[("d", "a")]), exclude="d", **QUICK)
    assert ("knowledge", ("d",)) in [(note.kind, note.columns) for note in result.notes]
    with pytest.raises(ValueError, match="'D '.*is it 'd'"):
        ms.search(TABLE, exclude="D ")


def test_a_copied_score_resamples_its_rows():
    score = ms.BICMF(np.exp(TABLE))
    scores = score, copy.deepcopy(score), pickle.loads(pickle.dumps(score))
    first, *others = (each._family.resample(np.random.default_rng(0)).correlation.tolist() for each in scores)
    assert others == [first, first]


def test_icf_on_categories_advises_what_works():
    table = TABLE.assign(k=np.resize([*"xyz"], 500))
    with pytest.raises(ValueError, match=r"mixed family \(without --icf\)"):
        ms.BICICF(table)
    assert ms.BICMF(table).family == "mixed"


def test_search_takes_the_options_that_a_files_messages_name(tmp_path):
    (tmp_path / "t.csv").write_text("a;b\n" + "".join(f"{i % 7 + 1},{i * 37 % 900 + 100};{i % 5}\n" for i in range(60)))
    with pytest.raises(ValueError, match="decimal=',' or thousands=','"):
        ms.search(tmp_path / "t.csv", **QUICK)
    small, large = (ms.search(tmp_path / "t.csv", **{mark: ","}, **QUICK) for mark in ("decimal", "thousands"))
    assert large._dataset.variables[0].values == pytest.approx(1000 * small._dataset.variables[0].values)
    pytest.importorskip("openpyxl")
    with pd.ExcelWriter(tmp_path / "t.xlsx") as book:
        for name in ("ab", "cd"):
            TABLE[[*name]].head(60).to_excel(book, sheet_name=name, index=False)
    assert ms.search(tmp_path / "t.xlsx", sheet="cd", **QUICK).pag.nodes == ("c", "d")
