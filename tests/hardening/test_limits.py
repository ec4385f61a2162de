"""How soon each refusal comes is measured by benchmarks/startup.py."""

import json
import os
import re
import subprocess
import sys
from pathlib import Path

import pytest
from hardening import past_limits

import mimset as ms
from mimset import _limits

CAPPED = sys.platform == "linux" and "libasan" not in os.environ.get("LD_PRELOAD", "")
needs_a_cap = pytest.mark.skipif(not CAPPED, reason="needs Linux's cap on memory, which sanitizers defeat")


@pytest.mark.parametrize(
    "limit, name", [(limit, name) for limit, cases in past_limits.BY_LIMIT.items() for name in cases]
)
def test_the_refusal_states_the_limit(limit, name, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    stated = rf"limit is {getattr(_limits, limit):,}(?!,?\d)"
    if limit == "MAX_STATEMENTS":  # it is lower where a vertex has many pairs
        stated = r"statements in NIE: the limit for this graph is \d"
    with pytest.raises(ms.LimitError, match=f"too many .*{stated}"):
        past_limits.CASES[name]()()


def test_a_file_is_refused_by_the_cells_that_it_declares(tmp_path, monkeypatch):
    ms.simulate(ms.ADMG(["a", "b"]), 30).to_parquet(tmp_path / "table.parquet")
    monkeypatch.setattr("mimset._io.tables.declared.MAX_FILE_CELLS", 59)  # a file past the real one is slow to write
    with pytest.raises(ms.LimitError, match="cells in the file: 60, and the limit is 59"):
        ms.read_data(tmp_path / "table.parquet")


def test_no_limit_lacks_a_request_past_it():
    elsewhere = {"MAX_FILE_CELLS", "MAX_UNPACKED_BYTES", "MAX_CONTRAST_LEVELS"}  # above, tests/io and tests/effects
    assert past_limits.BY_LIMIT.keys() | elsewhere == {name for name in vars(_limits) if name.startswith("MAX_")}


@needs_a_cap
def test_every_refusal_fits_in_512_megabytes(tmp_path):
    done = subprocess.run([sys.executable, past_limits.__file__], cwd=tmp_path, capture_output=True, check=True)
    assert list(json.loads(done.stdout)) == list(past_limits.CASES)


# How the row of each limit begins in the manual. Several limits share a value, so the value alone proves nothing.
ROWS = {
    "MAX_VERTICES": "vertices or columns",
    "MAX_SETS": "sets to list",
    "MAX_WIDE_SETS": "sets in a transform",
    "MAX_HEADS": "heads to list",
    "MAX_MEMBERS": "members of those sets",
    "MAX_DENSE_VARIABLES": "variables of a dense imset",
    "MAX_LP_VARIABLES": "variables that an imset uses",
    "MAX_MODEL_VARIABLES": "the same, for independences",
    "MAX_PAIRS": "pairs or heads of one vertex",
    "MAX_STATEMENTS": "NIE's statements",
    "MAX_FACTORS": "terms of a factorization",
    "MAX_EQUATIONS": "ancestral sets to factorize",
    "MAX_OLMP_STEPS": "steps of OLMP",
    "MAX_GAUSSIAN_TERMS": "terms of a Gaussian closed form",
    "MAX_MARGIN_TERMS": "terms of any other closed form",
    "MAX_LEVELS": "levels of a category",
    "MAX_RANK_VARIABLES": "variables to rank",
    "MAX_ADJUSTED_RANK_VARIABLES": "the same, with an adjustment",
    "MAX_SEARCH_VARIABLES": "variables to search",
    "MAX_UNIFORM_MAG_VERTICES": "vertices of a uniform MAG",
    "MAX_RANDOM_EDGES": "edges of a random graph",
    "MAX_SIMULATED_CELLS": "simulated cells",
    "MAX_LISTED_CUTS": "minimal sets to list",
    "MAX_CONTRAST_LEVELS": "levels of an effect's",
    "MAX_DRAWN_VERTICES": "vertices in a picture",
    "MAX_DRAWN_EDGES": "edges in a picture",
    "MAX_TEXT_BYTES": "bytes of a graph",
    "MAX_UNPACKED_BYTES": "bytes that an archive",
    "MAX_FILE_CELLS": "cells that a file declares",
    "MAX_FILE_COLUMNS": "columns in a text file",
    "MAX_GROUP_PAIRS": "pairs in a file's groups",
    "MAX_TIER_PAIRS": "pairs that tiers",
    "MAX_NESTING": "depth of nested groups",
}


def test_the_manual_lists_every_limit():
    page = (Path(__file__).parents[2] / "docs" / "limits.md").read_text(encoding="utf-8")
    rows = re.findall(r"^\| ([^|]+) \| (\d[\d,]*) \|", page, re.MULTILINE)
    stated = {name: [number for what, number in rows if what.startswith(start)] for name, start in ROWS.items()}
    assert stated == {name: [f"{value:,}"] for name, value in vars(_limits).items() if name.startswith("MAX_")}
    assert len(rows) == len(ROWS)


def in_capped_process(code):
    prelude = """
import itertools, resource, numpy as np, mimset as ms
def held(field):
    return int(open("/proc/self/statm").read().split()[field]) * resource.getpagesize()
def cap(room):
    resource.setrlimit(resource.RLIMIT_AS, (held(0) + room, resource.RLIM_INFINITY))
"""
    done = subprocess.run([sys.executable, "-c", prelude + code], capture_output=True, text=True)
    assert done.returncode == 0, done.stderr
    return done.stdout.split()


@needs_a_cap
def test_a_failed_allocation_is_a_memory_error():
    code = """
graph, kept = ms.ADMG(range(4096), [(0, 1)]), []
cap(2**26)
try:
    while True:
        kept.append(graph.with_edge(1, "->", 2))
except MemoryError:
    print(len(kept))
kept.clear()
print(graph.with_edge(1, "->", 2).ancestors(2) == {0, 1, 2})
"""
    count, recovered = in_capped_process(code)
    assert 0 < int(count) < 20 and recovered == "True"


@needs_a_cap
def test_memory_stays_flat_over_a_million_calls():
    code = """
truth = ms.random_mag(12, 10)
data, codes = ms.simulate(truth, 100), ms.simulate_discrete(truth, 30)
scores = [ms.BICMF(data, cache_bytes=2**14), ms.BICMF(codes, cache_bytes=2**16), ms.BICICF(data, cache_bytes=2**16)]
graphs = [ms.random_mag(12, 4, seed=seed) for seed in range(2000)]
calls = itertools.cycle([(score, graph) for graph in graphs for score in scores])
for count in (20_000, 1_000_000):
    for score, graph in itertools.islice(calls, count):
        score(graph)
    print(held(1))
"""
    before, after = map(int, in_capped_process(code))
    assert after - before < 2**20
