"""Start-up, whole commands, Ctrl-C and refusals: what a user waits for besides the search itself."""

import json
import signal
import statistics
import subprocess
import sys
import tempfile
import time
from functools import partial
from pathlib import Path

from common import heading, in_new_process, race, row, timed

import mimset as ms


def python(*arguments: object, folder: str | None = None) -> bytes:
    return subprocess.run([sys.executable, *map(str, arguments)], cwd=folder, capture_output=True, check=True).stdout


def ctrl_c(path: Path) -> float:
    """From the signal to the end of the process."""
    command = [sys.executable, "-m", "mimset", "search", path, "--effort", "1000", "--progress"]
    with subprocess.Popen(command, stdout=subprocess.PIPE, stderr=subprocess.PIPE) as child:
        child.stderr.read(1)
        time.sleep(3)
        child.send_signal(signal.SIGINT)
        (printed, _), seconds = timed(child.communicate)
    assert b"cut short" in printed
    return seconds


def searches(folder: Path) -> None:
    six, ten, twenty = (ms.simulate(ms.random_mag(size, 4 * size // 3), 1000) for size in (6, 10, 20))
    long = ms.simulate(ms.random_mag(10, 13), 10_000)
    noise = ms.simulate(ms.ADMG(list(six)), 30)
    ms.write_knowledge(ms.Knowledge([["X1", "X2"], ["X5", "X6"]]), tiers := folder / "tiers.txt")
    cases = {
        "6 variables": (six, []),
        "10 variables": (ten, []),
        "20 variables": (twenty, []),
        "10 variables, one of them text": (ten.assign(X1=(ten.X1 > 0).map({True: "yes", False: "no"})), []),
        "6 variables, with tiers": (six, ["--knowledge", tiers]),
        "6 variables, `--icf`": (six, ["--icf"]),
        "6 variables, 30 rows of noise": (noise, []),
        "the same, with tiers": (noise, ["--knowledge", tiers]),
        "10 variables and 10,000 rows, which pandas parses": (long, []),
    }
    calls = []
    for number, (data, options) in enumerate(cases.values()):
        data.to_csv(path := folder / f"{number}.csv", index=False)
        calls.append(partial(python, "-m", "mimset", "search", path, *options))
    script = f"import pandas; pandas.read_csv({str(folder / '1.csv')!r})"
    *ours, pandas = race(*calls, partial(python, "-c", script), rounds=15)
    for name, seconds in zip(cases, ours):
        row(f"`mimset search`: {name}", seconds, f"{seconds / pandas:.2f} of the script")


def main(folder: str) -> None:
    heading("Waiting times", ["task", "seconds", "beside"])
    numpy = statistics.median(in_new_process("", "import numpy")[0] for _ in range(9))
    for statement in ("import mimset", "from mimset import ADMG, BICMF, search"):
        seconds = statistics.median(in_new_process("import numpy", statement)[0] for _ in range(9))
        row(f"`{statement}` after NumPy", seconds, f"{seconds / numpy:.2f} of NumPy's import")
    searches(Path(folder))
    ms.simulate(ms.random_mag(300, 400), 1000).to_csv(wide := Path(folder, "wide.csv"), index=False)
    row("Ctrl-C during a search on 300 variables", ctrl_c(wide), "")
    refusals = json.loads(python(Path(__file__).resolve().parents[1] / "tests/hardening/past_limits.py", folder=folder))
    row(f"the slowest of {len(refusals)} refusals", max(refusals.values()), max(refusals, key=refusals.get))


if __name__ == "__main__":
    with tempfile.TemporaryDirectory() as scratch:
        main(scratch)
