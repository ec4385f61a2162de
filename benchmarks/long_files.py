"""A long CSV: `mimset search --no-claims` beside `pandas.read_csv` alone, and beside a tenth of the rows.

python benchmarks/long_files.py [ROWS [KIND ...]]

Each runs in a new process, imports included, with its default threads. They take turns, and each figure is the median
of three runs. The files stay in benchmarks/out; the longest takes about 1.7 GB.
"""

import compileall
import sys
from pathlib import Path

import numpy as np
import pyarrow as pa
from common import heading, in_new_process, output, row
from pyarrow import csv

import mimset

COLUMNS, BATCH, ROUNDS = 30, 100_000, 3
KINDS = "measurements", "six-decimals", "gaps", "indicators"


def batch(kind: str, slopes: np.ndarray, rng: np.random.Generator) -> pa.Table:
    values = np.linalg.inv(np.eye(COLUMNS) - slopes) @ rng.standard_normal((COLUMNS, BATCH))
    if kind != "measurements":
        values = values.round(6)
    columns = [pa.array(column, mask=rng.random(BATCH) < 0.05 if kind == "gaps" else None) for column in values]
    if kind == "indicators":
        columns[::3] = [pa.array(np.array(["low", "mid", "high"])[np.digitize(v, [-0.5, 0.5])]) for v in values[::3]]
    return pa.table(columns, [f"x{j}" for j in range(COLUMNS)])


def file_of(kind: str, rows: int) -> Path:
    if not (path := output(f"long-{kind}-{rows}.csv")).exists():
        rng, shape = np.random.default_rng(1), (COLUMNS, COLUMNS)
        slopes = np.tril(rng.uniform(0.3, 0.9, shape) * rng.choice([-1, 1], shape) * (rng.random(shape) < 0.1), -1)
        with open(unfinished := path.with_suffix(".part"), "wb") as file:
            for start in range(0, rows, BATCH):
                options = csv.WriteOptions(include_header=not start, quoting_style="none")
                csv.write_csv(batch(kind, slopes, rng).slice(0, rows - start), file, options)
        unfinished.rename(path)
    return path


def searched(path: Path) -> tuple[float, float]:
    arguments = ["mimset", "search", str(path), "--no-claims"]
    return in_new_process(f"import sys; sys.argv = {arguments!r}", "from mimset._cli.main import run; assert not run()")


def read_by_pandas(path: Path) -> tuple[float, float]:
    return in_new_process("", f"import pandas; pandas.read_csv({str(path)!r})")


def main(rows: int, kinds: list[str]) -> None:
    compileall.compile_dir(Path(mimset.__file__).parent, quiet=1)  # as pip does, and has done for pandas
    ratios = "time / pandas", "memory / pandas", "time / a tenth", "memory / a tenth"
    heading(f"{rows:,} rows by {COLUMNS} columns", ("kind", "seconds", "MB", "pandas' seconds", *ratios))
    for kind in kinds:
        long, short = file_of(kind, rows), file_of(kind, rows // 10)
        runs = [(read_by_pandas(long), searched(long), searched(short)) for _ in range(ROUNDS)]
        peer, own, tenth = np.median(runs, axis=0)
        row(kind, *own, peer[0], *own / peer, *own / tenth)


if __name__ == "__main__":
    main(int(sys.argv[1]) if sys.argv[1:] else 3_000_000, sys.argv[2:] or list(KINDS))
