import io
import json
import os
import shlex
import signal
import subprocess
import sys
from pathlib import Path

import numpy as np
import pytest

import mimset as ms
from mimset._cli import arguments
from mimset._cli.examples import EXAMPLES
from mimset._cli.main import main
from mimset._simulation.study import STUDY_GRAPH

GRAPH = "a -> b <-> c <- d"
HEAVY = {"pandas", "scipy", "joblib", "tqdm", "matplotlib"}
DATA = ms.simulate(ms.ADMG.from_string(GRAPH), 2000)


@pytest.fixture(autouse=True)
def data(run):
    DATA.to_csv("data.csv", index=False)


def test_simulate_into_search(run, monkeypatch):
    monkeypatch.setattr(sys, "stdin", io.StringIO(run("simulate", GRAPH, "-n", "2000").out))
    out, err = run("search", "-")
    assert all(text in out for text in ("  a o-> b", "  b <-> c", "  d o-> c", "gaussian family", "Marks:")) and not err


def test_a_search_with_knowledge_and_resamples_is_printed_and_saved(run, tmp_path):
    (tmp_path / "k.txt").write_text("requiredirect\na b\n")
    options = ["--knowledge", "k.txt", "--bootstrap", "5", "--time-limit", "1000", "--start", "a o-o b; c; d"]
    out = run("search", "data.csv", *options, "--confidence", "-o", "r.json", "-o", "g.txt").out
    assert "a --> b" in out and "Runners-up" in out and "5 bootstrap resamples" in out
    printed = ms.read_result(io.StringIO(run("search", "data.csv", *options, "--json").out))
    assert printed.pag == ms.read_result("r.json").pag == ms.read_graph("g.txt")
    assert run("check", "g.txt", "--knowledge", "k.txt").out == run("check", "r.json").out == "The PAG is legal.\n"
    assert "not legal" in run("check", "g.txt", status=1).out


def test_json_keeps_the_first_releases_keys(run):
    printed = json.loads(run("search", "data.csv", "--json").out)
    first = json.loads((Path(__file__).parents[1] / "io" / "saved" / "result-1.json").read_text())
    assert printed.keys() >= first.keys() | {"notes", "columns", "claims"}
    assert [column["name"] for column in printed["columns"]] == list(DATA)


def test_the_realistic_table_is_untidy_and_shows_its_graph(run, monkeypatch):
    monkeypatch.setattr(sys, "stdin", io.StringIO(run("simulate", "--realistic").out))
    result = ms.read_result(
        io.StringIO(run("search", "-", "--json", "--no-claims", "--no-hidden-causes", "--jobs", "1").out)
    )
    assert {edge[::2] for edge in result.pag.edges if edge[1] == "<->"} == {("bmi", "cholesterol")}
    assert ms.compare(result.pag, ms.ADMG.from_string(STUDY_GRAPH)).wrong_marks <= 2
    assert result.columns["patient"].form == "left-out" and result.columns["area"].form == "category"
    assert result.columns["cholesterol"].gaps > 100
    assert None in json.loads(run("simulate", "--realistic", "-n", "200", "--json").out)["cholesterol"]


def test_every_example_in_the_help_runs(run, capsys):
    pytest.importorskip("matplotlib")
    assert EXAMPLES.keys() == {"mimset", *arguments.COMMANDS}
    for name, examples in EXAMPLES.items():
        with pytest.raises(SystemExit):
            main([name, "--help"][name == "mimset" :])
        start = capsys.readouterr().out.splitlines()[:10]
        for line, _ in examples:
            assert any(line in shown for shown in start)
            words = shlex.split(line)[1:]
            if words[0] in ("search", "effect", "effects-on"):  # a few of the columns, to be quick
                words += ["--columns", f"age,sex,area,bmi,{'blood_pressure' if 'blood' in line else 'heart_disease'}"]
                words += ["--no-hidden-causes"]
            assert run(*words).out or "-o" in words or words[0] == "convert"


def test_a_picture(run, tmp_path):
    pytest.importorskip("matplotlib")
    run("search", "data.csv", "-o", "g.svg")
    assert ">d</text>" in (tmp_path / "g.svg").read_text()


def test_rank_and_score(run):
    best = json.loads(run("rank", "data.csv", "--top", "3", "--json").out)["classes"][0]
    scored = json.loads(run("score", "data.csv", GRAPH, "--json").out)
    assert best["score"] == pytest.approx(scored["score"]) == pytest.approx(ms.BICMF(DATA)(ms.ADMG.from_string(GRAPH)))
    assert "best 10 of 248 classes" in run("rank", "data.csv").out
    assert "BIC_ICF" in run("score", "data.csv", GRAPH, "--icf").out


def test_convert_check_and_compare(run):
    run("convert", GRAPH, "g.csv", "--as", "pag", "--to", "pcalg")
    assert "a @-> b" in run("convert", "g.csv", "--from", "pcalg", "--to", "dagitty").out
    assert "unshielded" in run("check", "a o-> b o-o c", status=1).out
    assert json.loads(run("compare", "a o-o b; c; d", GRAPH, "--json").out)["wrong_marks"] == 5


def test_notes_go_to_standard_error(run):
    np.exp(2 * DATA).mask(DATA > 4).to_csv("skewed.csv", index=False)
    options = ["search", "skewed.csv", "--drop-missing", "--family", "gaussian"]
    out, err = run(*options, "--json")
    assert "--normal-scores" in err and "incomplete rows of 2000" in err and json.loads(out)["n"] < 2000
    assert "skewed" not in run(*options, "--normal-scores").err
    out, err = run("search", "skewed.csv", "--json")
    assert json.loads(out)["notes"][0]["message"] in err and json.loads(out)["n"] == 2000


@pytest.mark.parametrize(
    "words, culprit",
    [
        (["search", "absent.csv"], "absent.csv"),
        (["search", "data.csv", "--columns", "a,zz"], "'zz'"),
        (["search", "data.csv", "-o", "data.csv"], "is an input"),
        (["search", "data.csv", "-o", "g.xyz"], "g.xyz"),
        (["search", "data.csv", "-o", "absent/g.txt"], "absent"),
        (["search", "data.csv", "--knowledge", "data.csv"], "no knowledge"),
        (["search", "data.csv", "--time-limit", "nan"], "time_limit"),
        (["simulate", "g.edges", "-o", "g.edges"], "is an input"),
        (["score", "data.csv", "a -> b -> a; c; d"], "a -> b -> a"),
        (["simulate", "--realistic", "--levels", "3"], "--realistic"),
        (["rank", "data.csv", "--top", "0"], "top"),
        (["convert", "a --- b"], "selection bias"),
    ],
)
def test_bad_input_gets_one_line(run, tmp_path, words, culprit):
    (tmp_path / "g.edges").write_text(GRAPH)
    out, err = run(*words, status=2)
    assert not out and err.count("\n") == 1 and culprit in err


@pytest.mark.skipif(sys.platform == "win32", reason="a test cannot send Ctrl-C there")
def test_ctrl_c_prints_the_best_so_far(tmp_path):
    ms.simulate(ms.random_mag(40, 50), 500).to_csv(tmp_path / "wide.csv", index=False)
    command = [sys.executable, "-m", "mimset", "search", tmp_path / "wide.csv", "--effort", "10000", "--progress"]
    pipes = {"stdout": subprocess.PIPE, "stderr": subprocess.PIPE}
    with subprocess.Popen(command, **pipes, preexec_fn=lambda: signal.signal(signal.SIGINT, signal.SIG_DFL)) as child:
        try:
            child.stderr.read(300)  # the bar has moved, so the search is under way
            child.send_signal(signal.SIGINT)
            out, err = child.communicate(timeout=120)
        finally:
            child.kill()
    assert child.returncode == 130 and b"cut short" in out and b"o->" in out and b"Traceback" not in err


def test_import_loads_nothing_heavy():
    code = "import sys, mimset; mimset.ADMG, mimset.BICMF, mimset.search; print(*sys.modules)"
    loaded = subprocess.run([sys.executable, "-c", code], capture_output=True, text=True, check=True).stdout.split()
    assert "mimset._core" in loaded and not HEAVY & set(loaded)


def test_a_small_search_loads_nothing_heavy(tmp_path):
    DATA.assign(site=["x", "y"] * 1000).to_csv(tmp_path / "data.csv")
    code = "import sys; from mimset._cli.main import main; main(['search', 'data.csv']); print(*sys.modules)"
    printed = subprocess.run([sys.executable, "-c", code], cwd=tmp_path, capture_output=True, text=True, check=True)
    assert "mixed family" in printed.stdout and not HEAVY & set(printed.stdout.split())


@pytest.mark.parametrize(
    "words, unneeded",
    [
        (["search", "data.csv", "--icf"], ["_io.graphs", "_io.knowledge", "_report.export", "_learn.saved"]),
        (["rank", "data.csv", "--icf"], ["_learn.job", "_anneal", "_hidden", "_io.graphs"]),
    ],
)
def test_a_command_loads_only_what_it_uses(words, unneeded):
    code = f"import sys; from mimset._cli.main import main; main({words}); print(*sys.modules)"
    printed = subprocess.run([sys.executable, "-c", code], capture_output=True, text=True, check=True).stdout
    assert "BIC_ICF" in printed and not {*HEAVY, *(f"mimset.{name}" for name in unneeded)} & set(printed.split())


def test_the_files_are_saved_though_the_pipe_is_closed(tmp_path):
    reader, writer = os.pipe()
    os.close(reader)
    command = [sys.executable, "-u", "-m", "mimset", "search", "data.csv", "--family", "gaussian", "-o", "g.txt"]
    done = subprocess.run(command, stdout=writer, stderr=subprocess.PIPE)
    os.close(writer)
    assert ms.read_graph("g.txt") == ms.ADMG.from_string(GRAPH).to_pag() and b"Traceback" not in done.stderr
