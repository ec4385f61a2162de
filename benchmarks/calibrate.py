"""Fits the claims' calibration to simulated tables, and writes it into the package.

Searches are kept in out/calibration, so a run that is stopped loses nothing. Delete them after changing the search.
"""

import argparse
import json
import pickle
from dataclasses import replace
from typing import Any, NamedTuple

import numpy as np
from common import heading, output, row
from joblib import Parallel, delayed
from scipy.optimize import minimize
from tables import Design, draw

import mimset as ms
from mimset._graphs.numbered import bitsets_of
from mimset._learn.claims import calibration
from mimset._learn.claims.calibration import OUTPUTS, Network, as_states
from mimset._learn.claims.evidence import Sources, are_ancestors, gather
from mimset._learn.claims.statements import possible_states
from mimset._learn.intake import TableOptions
from mimset._learn.job import Job
from mimset._learn.plan import Plan
from mimset._learn.problem import ModelOptions
from mimset._parallel import Control

SEED = 20_261  # no other benchmark uses it
KINDS = ["gaussian"] * 4 + ["interacting"] * 4 + ["mixed", "device"] * 2
KINDS += ["heavy", "skewed", "curved", "counts", "ratings", "binary", "nominal", "codes", "many-levels"]
KINDS += ["questionnaire"]
VARIED = 528  # tables of those kinds; the rest are larger networks, as experts build them
LARGE_KINDS = ["gates", "interacting", "summaries", "gates", "summaries", "gaussian"]
PROXIED = 672  # from here on, some columns only recode a hub
PROXIED_KINDS = ["summaries", "summaries", "gaussian", "nominal"]
NETWORKS = 6  # fitted from different starts and averaged, as each alone is too sure of tables unlike these
UNITS, DECAY, STEPS = 28, 30.0, 150  # chosen by the loss on held-out tables
TYPICAL_PAIRS = 60  # a table with more pairs than this counts for less than their number


def design_of(number: int, rng: np.random.Generator) -> Design:
    if number >= PROXIED:
        shape = int(rng.integers(10, 40)), int(rng.choice([1000, 2000, 5000])), rng.uniform(2, 3), 0.08
        return Design(PROXIED_KINDS[number % len(PROXIED_KINDS)], *shape, hubs=True, proxies=int(rng.integers(1, 4)))
    if number >= VARIED:
        shape = int(rng.integers(16, 50)), int(rng.choice([2000, 5000])), rng.uniform(2, 3.4), rng.choice([0.05, 0.12])
        return Design(LARGE_KINDS[number % len(LARGE_KINDS)], *shape, hubs=rng.random() < 0.5, strength=1.3)
    kind = KINDS[number % len(KINDS)]
    columns = rng.choice([4, 6, 8, 11, 15, 20, 26, 36, 60], p=np.array([6, 6, 8, 12, 18, 26, 11, 9, 4]) / 100)
    rows = rng.choice([60, 200, 600, 2000, 5000, 20_000], p=np.array([5, 12, 15, 30, 30, 8]) / 100)
    return Design(
        kind,
        int(columns),
        int(max(rows, 1000) if kind == "many-levels" else rows),
        degree=rng.uniform(1.6, 3.8),
        hidden=0.2 if kind == "questionnaire" else rng.choice([0, 0.1, 0.1, 0.2, 0.2, 0.3]),
        hubs=rng.random() < 0.3,
        pairs=rng.random() < 0.25 and kind != "device",
        gaps=0.12 * (rng.random() < 0.15 and rows <= 2000),
        strength=rng.choice([0.6, 1, 1, 1, 1.6]),
        memory=rng.choice([0.7, 0.95]) * (kind == "gaussian" and rng.random() < 0.15),
    )


def _true_tiers(truth: ms.ADMG, rng: np.random.Generator) -> ms.Knowledge:
    order = truth.consistent_order()
    cut = rng.integers(1, max(2, len(order) // 2))
    return ms.Knowledge(tiers=[order[:cut], order[cut:]])


def simulate(number: int) -> None:
    if (path := output("calibration") / f"{number}.pickle").exists():
        return
    rng = np.random.default_rng([SEED, number])
    design = design_of(number, rng)
    table, truth = draw(design, rng)
    knowledge = _true_tiers(truth, rng) if rng.random() < 0.12 else None
    plan = Plan(n_jobs=1, progress=False, hidden_causes=False if rng.random() < 0.1 else None)
    job = Job(table, knowledge, None, plan, TableOptions(), ModelOptions())
    answer = job.answer()
    path.write_bytes(pickle.dumps((design.kind, job.sources(answer, job.diagnosis(answer)), truth)))


class Examples(NamedTuple):
    features: Any
    possible: Any
    states: Any  # the true ones
    weights: Any


def examples(sources: Sources, truth: ms.ADMG, searches: int | None, weight: float) -> Examples:
    evidence = gather(replace(sources, perturbed=sources.perturbed[:searches]), Control())
    assert evidence is not None
    place = np.array([truth.nodes.index(name) for name in sources.mag.nodes])
    a, b, marks = place[evidence.a], place[evidence.b], truth.to_matrix("pcalg")
    forward, backward = (are_ancestors(bitsets_of(truth), *ends) > 0 for ends in ((a, b), (b, a)))
    states = np.where(forward, 0, np.where(backward, 1, 2)) + 3 * (marks[a, b] == 0)
    weights = np.full(len(a), weight / max(1, len(a) / TYPICAL_PAIRS) ** 0.5)
    return Examples(evidence.features, possible_states(evidence, sources.objective), states, weights)


def joined(parts: list[Examples]) -> Examples:
    features, *others = zip(*parts)
    return Examples(np.concatenate(features, axis=1), *map(np.concatenate, others))


def fit_one(data: Examples, seed: int) -> Network:
    """By penalised maximum likelihood."""
    flat = data.features.reshape(-1, data.features.shape[2])
    size, rng = flat.shape[1] + 1, np.random.default_rng([SEED, seed])
    scales = flat.min(axis=0), flat.max(axis=0), flat.mean(axis=0), np.maximum(flat.std(axis=0), 0.1)
    x = Network(*scales, np.zeros(0), np.zeros(0)).inputs(flat).astype(np.float32)
    true = np.eye(6)[data.states]

    def parts(values: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        return values[: size * UNITS].reshape(size, UNITS), values[size * UNITS :].reshape(UNITS + size, OUTPUTS)

    def loss(values: np.ndarray) -> tuple[float, np.ndarray]:
        inner, outer = parts(values.astype(np.float32))
        units = np.tanh(x @ inner)
        p = as_states((units @ outer[:UNITS] + x @ outer[UNITS:]).reshape(2, -1, OUTPUTS).astype(float), data.possible)
        slope = (p - true) * data.weights[:, None]
        slope = np.concatenate([slope[:, [0, 2, 3]], slope[:, [1, 2, 4]]]).astype(np.float32)
        gradients = x.T @ (slope @ outer[:UNITS].T * (1 - units**2)), units.T @ slope, x.T @ slope
        value = -np.log((p * true).sum(axis=1)) @ data.weights + DECAY / 2 * values @ values
        return value, np.concatenate([part.ravel() for part in gradients]) + DECAY * values

    start = rng.normal(0, 0.1, size * UNITS + (UNITS + size) * OUTPUTS)
    return Network(*scales, *parts(minimize(loss, start, jac=True, method="L-BFGS-B", options={"maxiter": STEPS}).x))


def fit(data: Examples) -> Network:
    """The mean of several networks' outputs, which is again such a network."""
    networks = Parallel(-1)(delayed(fit_one)(data, seed) for seed in range(NETWORKS))
    outer = np.vstack([*(each.outer[:UNITS] for each in networks), sum(each.outer[UNITS:] for each in networks)])
    return networks[0]._replace(inner=np.hstack([each.inner for each in networks]), outer=outer / NETWORKS)


def mean_loss(network: Network, data: Examples) -> float:
    p = network.states(data.features, data.possible)[np.arange(len(data.states)), data.states]
    return float(np.average(-np.log(p), weights=data.weights))


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--tables", type=int, default=752)
    parser.add_argument("--jobs", type=int, default=-1)
    args = parser.parse_args()
    output("calibration").mkdir(exist_ok=True)
    Parallel(args.jobs)(delayed(simulate)(number) for number in range(args.tables))
    whole, hurried = [], []
    for number in range(args.tables):
        _, sources, truth = pickle.loads((output("calibration") / f"{number}.pickle").read_bytes())
        whole.append(examples(sources, truth, None, 1))
        if number % 2:  # as under a time limit
            hurried.append(examples(sources, truth, [0, 2, 5, 12][number // 2 % 4], 0.4))
    heading("Log loss for each pair", ["tables", "fitted on", "held out"])
    first, rest = joined([part for i, part in enumerate(whole) if i % 5]), joined(whole[::5])
    trial = fit(first)
    row(args.tables, mean_loss(trial, first), mean_loss(trial, rest))
    network = fit(joined(whole + hurried))
    lines = [f'"{name}": {json.dumps(values.round(4).tolist())}' for name, values in network._asdict().items()]
    calibration.FILE.write_text("{\n" + ",\n".join(lines) + "\n}\n")


if __name__ == "__main__":
    main()
