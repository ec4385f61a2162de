"""The plain search's speed against its targets: beside Tetrad's BOSS-FCI, on large sparse graphs, and with BICICF."""

import contextlib
import io
import re
import subprocess
import sys
import tempfile
import time
from pathlib import Path

import numpy as np
from common import heading, in_new_process, output, row, timed
from problems import SUITES, Suite, draws, hidden_dag

import mimset as ms

SEED = 15
BESIDE_BOSS = {"dag10": (40, 2.0), "dag20": (30, 1.0), "dag50": (10, 0.5)}  # problems, and the most time as a ratio
SIZES = {100: 10, 1000: 2}  # variables, and problems
WARM_UPS = 200  # searches, for Java's compiler
MOST_GROWTH = 30
MOST_MEGABYTES = 2000


class Stamped(io.StringIO):
    """Notes when a progress bar shows each share."""

    def __init__(self) -> None:
        super().__init__()
        self.shown: list[tuple[float, float]] = []

    def write(self, text: str) -> int:
        self.shown += [(time.perf_counter(), int(share) / 100) for share in re.findall(r"(\d+)%", text)]
        return len(text)


def peer() -> None:
    from peers import Peer

    columns = ["suite", "seconds", "BOSS-FCI's", "ratio", "target", "ratio with the notes", "error", "BOSS-FCI's"]
    heading("Median time of search(score), beside BOSS-FCI in a warm JVM", columns)
    problems = {name: list(draws(SUITES[name], count + 1, SEED)) for name, (count, _) in BESIDE_BOSS.items()}
    boss = Peer("BOSS-FCI", 60, WARM_UPS)
    answers = {name: [boss(data) for data, _ in drawn] for name, drawn in problems.items()}
    boss.close()  # or Java's compiler and collector would run on beside our search
    for name, (_, target) in BESIDE_BOSS.items():
        runs = []
        for (data, truth), (theirs, their_seconds) in zip(problems[name], answers[name]):
            result, seconds = timed(ms.search, ms.BICMF(data))
            their_error = np.nan if theirs is None else ms.compare(theirs, truth).error
            runs.append((result, seconds, their_seconds, ms.compare(result.pag, truth).error, their_error))
        # Afterwards, or the threads that the checks' matrix products leave spinning would slow the next search.
        figures = [(seconds + timed(getattr, result, "notes")[1], seconds, *rest) for result, seconds, *rest in runs]
        noted, ours, theirs = np.median(figures[1:], axis=0)[:3]  # the first run warms us up
        row(name, ours, theirs, ours / theirs, target, noted / theirs, *np.nanmean(figures[1:], axis=0)[3:])


def growth() -> None:
    heading("Sparse graphs", ["variables", "mean seconds", f"ratio (at most {MOST_GROWTH})", "error for each edge end"])
    ms.search(ms.BICMF(next(draws(SUITES["dag10"], 1, SEED))[0]))
    first = None
    for variables, count in SIZES.items():
        runs = []
        for data, truth in draws(hidden_dag(variables, 3), count, SEED):
            result, seconds = timed(ms.search, ms.BICMF(data))
            runs.append((seconds, ms.compare(result.pag, truth).error))
        seconds, error = np.mean(runs, axis=0)
        first = first or seconds
        row(variables, seconds, seconds / first, error)


def memory() -> None:
    heading("2,000 sparse variables", ["seconds", f"peak megabytes (at most {MOST_MEGABYTES:,})", "error"])
    data, truth = next(draws(suite := hidden_dag(2000, 3), 1, SEED))
    with tempfile.TemporaryDirectory() as folder:
        given, found = str(Path(folder, "correlation.npy")), str(Path(folder, "pag.npy"))
        np.save(given, np.corrcoef(data.to_numpy().T))
        setup = f"import numpy as np, mimset as ms; score = ms.BICMF.from_covariance(np.load({given!r}), {suite.rows})"
        seconds, megabytes = in_new_process(setup, f"np.save({found!r}, ms.search(score).pag.to_matrix('pcalg'))")
        marks = truth.to_pag().to_matrix("pcalg")
        row(seconds, round(megabytes), np.count_nonzero(np.load(found) != marks) / np.count_nonzero(marks))


def whole_job() -> None:
    columns = ["seconds", "error", "seconds before the bar", "its most error", "longest stall"]
    heading("The default job on 1,000 sparse columns", columns)
    data, truth = next(draws(hidden_dag(1000, 3), 1, SEED))
    with contextlib.redirect_stderr(bar := Stamped()):
        began, (result, seconds) = time.perf_counter(), timed(ms.search, data, progress=True)
    times, shares = np.array(bar.shown).T
    gap = np.abs((times - began) / seconds - shares).max()
    row(seconds, ms.compare(result.pag, truth).error, times[0] - began, gap, np.diff(times).max())


def icf() -> None:
    heading("`mimset search --icf` on six variables, within a second", ["problems", "median seconds", "most"])
    suites = {
        "MAGs, 5,000 rows": Suite(6, 8, 5000),
        "hidden vertices, 1,000 rows": Suite(6, 12, 1000, hidden=2),
        "few edges, 100 rows": Suite(6, 4, 100),
    }
    command = [sys.executable, "-m", "mimset", "search", path := output("six.csv"), "--icf"]
    for name, suite in suites.items():
        times = []
        for data, _ in draws(suite, 5, SEED):
            data.to_csv(path, index=False)
            times.append(timed(subprocess.run, command, check=True, capture_output=True)[1])
        row(name, np.median(times), max(times))


if __name__ == "__main__":
    for part in sys.argv[1:] or ("peer", "growth", "memory", "whole_job", "icf"):
        globals()[part]()
